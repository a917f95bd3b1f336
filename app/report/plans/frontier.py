"""The page of the trade-off between expected NPV and its downside."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...planning.words import status_text
from ..assumed import assumed_warning
from ..blocks import Block, Noted, Section, Table, Text
from ..cells import share
from ..charts import COLOURS, Axis, Chart, Series
from ..page import Page
from ..units import Scale, level, money
from .changes import worst_shortfalls
from .words import capital, changes_text, horizon, run_name, subtitle

if TYPE_CHECKING:
    from ...questions.frontier import Frontier, FrontierPoint

_MOST_LABELS = 8


def frontier_page(result: "Frontier") -> Page:
    """One point for each distinct plan."""
    first, worst = result.base, f"the worst {level(1 - result.cvar_level)} of futures"
    title, about = f"Value against risk in {first.study.name}", subtitle(first.study, horizon(first.study))
    distinct = [point for point in result.points if point.plan.found and point.same_as is None]
    if not distinct:
        return Page(title, about, [Text(status_text(first), "warning")], [worst_shortfalls("The study", first)])
    opening: list[Block] = [Text(_trade_off(distinct, worst), "lead"), *assumed_warning(first.study)]
    opening += [Text("Interrupted: higher weights were not solved.", "warning")] if result.interrupted else []
    note = f"CVaR is the mean NPV of {worst}. Each plan maximises (1 − weight) × expected NPV + weight × CVaR."
    blocks: list[Block] = [Text(note), _chart(distinct), _table(result.points)]
    return Page(title, about, opening, [Section("The best plan for each weight of the downside", blocks)])


def _figures(point: "FrontierPoint") -> tuple[float, float]:
    assert point.plan.spread is not None
    return point.plan.spread.cvar, point.plan.spread.mean


def _trade_off(points: Sequence["FrontierPoint"], worst: str) -> str:
    currency, efficient = points[0].plan.study.currency, sorted(_figures(p) for p in points if not p.dominated)
    if len(efficient) == 1:
        return f"Of the plans found, one is best both on average and in {worst}."
    (bold_cvar, bold_npv), (safe_cvar, safe_npv) = efficient[0], efficient[-1]
    return (
        f"The most cautious plan gives up {money(bold_npv - safe_npv, currency)} of expected NPV, "
        f"and gains {money(safe_cvar - bold_cvar, currency)} on average in {worst}."
    )


def _chart(points: Sequence["FrontierPoint"]) -> Chart:
    efficient = sorted((point for point in points if not point.dominated), key=_figures)
    labels = [f"{point.cvar_weight:g}" for point in efficient] if len(efficient) <= _MOST_LABELS else []
    cvars, npvs = zip(*map(_figures, efficient), strict=True)
    series = [Series("Plans, with their weights" if labels else "Plans", cvars, npvs, "dotted line", labels=labels)]
    if beaten := [_figures(point) for point in points if point.dominated]:
        cvars, npvs = zip(*beaten, strict=True)
        series.append(Series("Beaten by another plan", cvars, npvs, "points", colour=COLOURS[-1]))
    currency = points[0].plan.study.currency
    axes = Axis("Downside: CVaR", currency), Axis("Expected NPV", currency)
    return Chart("The frontier", *axes, series, note="Higher and further to the right is better.")


def _table(points: Sequence["FrontierPoint"]) -> Table:
    scale = Scale.of([figure for p in points for figure in (p.expected_npv, p.cvar)], points[0].plan.study.currency)
    scale = replace(scale, decimals=scale.decimals + 1)  # Neighbouring plans differ little.
    rows = [
        (
            Noted(f"Weight {point.cvar_weight:g}", run_name(point.plan, "")),
            _remark(point),
            *(scale.figure(point.expected_npv), scale.figure(point.cvar)),
            share(point.plan.gap, 4),
        )
        for point in points
    ]
    header = ("Plan", "Today, against the first", scale.label("Expected NPV"), scale.label("CVaR"), "Gap")
    note = "Gaps can leave one plan beaten by another, as can a tie at weight 0 or 1."
    return Table("", header, rows, 2, "cards", note=note if any(point.dominated for point in points) else "")


def _remark(point: "FrontierPoint") -> str:
    if not point.plan.found:
        return status_text(point.plan)
    if point.same_as is not None:
        return f"Same as weight {point.same_as:g}"
    now = [change.label for change in point.changes if change.year == point.plan.study.start_year]
    text = changes_text(now, 6) or ("the same; later decisions differ" if point.changes else "")
    return capital(text) + (" (beaten by another plan)" if point.dominated else "")
