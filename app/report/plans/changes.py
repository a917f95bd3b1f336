"""One plan against another: two runs, or a what-if against its base."""

from typing import TYPE_CHECKING

from ....model.formats import percent
from ....model.lines import line_name
from ....model.plan import EARLIER_MODEL
from ....model.trades.terms import is_held
from ....model.views.builds import megawatts
from ...planning.result import PlanResult
from ...planning.words import status_text
from ...questions.compare import Comparison, compare_plans
from ...questions.words import change_texts, headlines
from ..assumed import assumed_table, assumed_warning
from ..bars import bar_table
from ..blocks import Act, Block, Figure, InDepth, Minor, Notes, Row, Rows, Section, Table, Text, Tile, Tiles
from ..cells import cash, cash_tile, number, share
from ..charts import Axis, Chart
from ..distributions import cumulative
from ..page import Page
from ..units import chance, proven_range
from .basis import limits
from .doubts import doubts, one_of_each_kind
from .words import capital, horizon, measure_name, run_name, subtitle

if TYPE_CHECKING:
    from ...questions.whatif import WhatIf

Sides = dict[str, PlanResult]
"""The first plan and the second, by the names that the page gives them."""
_NOISE = 1e-9
_LATER_ROWS = 10
_VERDICTS = {
    "better": "Proven better",
    "worse": "Proven worse",
    "same": "No change",
    "unsure": "Too close to call",
}
_FIGURES = {
    "expected_npv": "Expected NPV",
    "objective": "Risk-weighted objective",
    "cvar": "Downside: mean of the worst paths (CVaR)",
    "p10": "Downside: 10th percentile",
    "worst": "Downside: worst path",
    "loss_var": "Loss VaR of the plants held now",
    "loss_var_ratio": "Loss VaR over asset value",
    "co2_t": "Expected CO2 over the horizon, t",
    "purchased_co2_t": "Expected CO2 of power bought, t",
}


def what_if_page(result: "WhatIf") -> Page:
    """A what-if beside its base."""
    study = result.trade.study
    sections = _sections(_sides(result), result.comparison)
    sections.append(Section("Assumptions", [InDepth(lambda: [assumed_table(study)])]))
    about = subtitle(study, study.name, horizon(study))
    # A held contract that is being valued has run out in the base, which is no fault of the inputs.
    holds = any(is_held(study, trade.plant) for trade in result.question.trades)
    of_base = [warning for warning in result.base.warnings if not (holds and warning.kind == "no_effect")]
    warnings = doubts(one_of_each_kind(result.trade.warnings, of_base), study.currency)
    opening = [*_answer(result), *warnings, *assumed_warning(study)]
    return Page(f"What if: {result.question.label}", about, opening, sections)


def what_if_section(result: "WhatIf") -> Section:
    """A what-if in short, for the document of its base."""
    blocks, sides = _answer(result), _sides(result)
    if result.found:
        blocks += [_pictures(sides, result.comparison), _decisions(sides, result.comparison)]
    return Section(f"What if: {result.question.label}", blocks)


def comparison_page(before: PlanResult, after: PlanResult) -> Page:
    """A second run against a first."""
    comparison, first, second = compare_plans(before, after), run_name(before, "First"), run_name(after, "Second")
    sides = {first: before, second if second != first else f"{second} again": after}
    lead = change_texts(comparison, before.study.currency, weighted=_weighted(sides)) if comparison.objective else []
    opening = [Text("\n".join(lead), "lead"), InDepth.of(Tiles(_tiles(sides, comparison))), *_unlike(before, after)]
    opening += [
        Text(f"{name} was made by an earlier model, so some of the difference may be corrections.", "warning")
        for name, plan in sides.items()
        if EARLIER_MODEL in plan.warnings
    ]
    opening += dict.fromkeys([*assumed_warning(before.study), *assumed_warning(after.study)])
    about = [f"{name}: {plan.study.name}, {horizon(plan.study)}" for name, plan in sides.items()]
    about.append(f"Money in {before.study.currency} at constant prices")
    return Page(f"{second} against {first.lower()}", " · ".join(about), opening, _sections(sides, comparison))


def worst_shortfalls(name: str, plan: PlanResult) -> Section:
    """Each limit that a side with no plan misses, where it misses it most."""
    tables = [] if plan.found else limits(plan, most_shortfalls=0).blocks
    return Section(f"{name}: where it falls short most", tables)


def _sides(result: "WhatIf") -> Sides:
    return {"Base": result.base, "What-if": result.trade}


def _weighted(sides: Sides) -> bool:
    return any(plan.study.risk.cvar_weight for plan in sides.values())


def _answer(result: "WhatIf") -> list[Block]:
    currency = result.base.study.currency
    prices = [
        cash_tile(
            f"Break-even price to {even.action}" + f" {', '.join(even.split)}" * (even.action == "sign"),
            even.price,
            f"{currency} {even.price_unit}".strip(),
            capital(proven_range(even.low, even.high, currency)),
        )
        for even in result.break_evens
    ]
    splits = [
        Table("The break-even price is split as", ("Plant", currency), [(p, number(v)) for p, v in even.split.items()])
        for even in result.break_evens
        if len(even.split) > 1
    ]
    tiles = Tiles([*prices, *_tiles(_sides(result), result.comparison)])
    return [Text("\n".join(headlines(result)), "lead"), InDepth.of(tiles), *splits, Notes(result.notes)]


def _tiles(sides: Sides, comparison: Comparison) -> list[Tile]:
    studies = [plan.study for plan in sides.values()]
    currency = studies[0].currency
    tiles = [
        cash_tile(f"{name}: expected NPV", plan.expected_npv, currency)
        if plan.found
        else Tile(name, "No plan", status_text(plan))
        for name, plan in sides.items()
    ]
    if change := comparison.objective:
        note = ": ".join(filter(None, [_VERDICTS[change.verdict], proven_range(change.low, change.high, currency)]))
        tiles.append(Tile(f"Change in {measure_name(*studies)}", cash(change.value, currency, sign=True), note))
    return tiles


def _sections(sides: Sides, comparison: Comparison) -> list[Section]:
    proofs = [
        f"{', '.join(dict.fromkeys([name, run_name(plan, name)]))}: {status_text(plan)}" for name, plan in sides.items()
    ]
    sections = [worst_shortfalls(name, plan) for name, plan in sides.items()]
    if comparison.objective:
        sections.append(Section("Decisions that change", [_decisions(sides, comparison)]))
        sections.append(Section("Where the change comes from", [_pictures(sides, comparison)]))
    return [*sections, Section("Side by side", [_figures(sides, comparison), Notes(proofs)])]


def _figures(sides: Sides, comparison: Comparison) -> Table:
    rows = []
    for key, label in _FIGURES.items():
        before, after, change = (
            getattr(each, key) for each in (comparison.before, comparison.after, comparison.change)
        )
        if (before, after) == (None, None) or (key == "objective" and not _weighted(sides)):
            continue
        if key == "loss_var_ratio":
            points = Figure("n/a" if change is None else f"{100 * change:+.2f} points", value=change)
            rows.append((label, share(before, 2), share(after, 2), points))
        else:
            rows.append((label, number(before), number(after), number(change, sign=True)))
    title = f"In {next(iter(sides.values())).study.currency}, unless a row says otherwise"
    return Table(title, ("Figure", *sides, "Change"), rows, layout="cards")


def _pictures(sides: Sides, comparison: Comparison) -> Row:
    """The change in each line, and in the distribution of NPV."""
    before = next(iter(sides.values()))
    currency, noise = before.study.currency, _NOISE * max(map(abs, [0.0, *before.npv_lines.values()]))
    lines = [(line_name(line), value) for line, value in comparison.npv_lines.items() if abs(value) > noise]
    lines.sort(key=lambda line: -line[1])
    total = ("Expected NPV", (comparison.change.expected_npv or 0.0) if lines else 0.0)
    bars = bar_table("Change in expected present value", "Line", lines, currency, total=total, sign=True)
    if all(len(plan.paths) == 1 for plan in sides.values()):
        return Row([bars])
    curves = [cumulative(name, plan.paths["npv"], plan.paths["probability"]) for name, plan in sides.items()]
    axes = Axis("NPV", currency), Axis("Chance of this NPV or less", "%", from_zero=True)
    return Row([bars, Chart("NPV over all futures", *axes, curves, note="A curve further to the right is better.")])


def _decisions(sides: Sides, comparison: Comparison) -> Block:
    """All of today's, and the largest of the later ones."""
    if not comparison.decisions:
        return Text("Every action is as likely in one plan as in the other.")
    today = next(iter(sides.values())).study.start_year
    later = [row for row in comparison.decisions if row.year != today]
    smaller = set(sorted(later, key=lambda row: -row.extent)[_LATER_ROWS:])
    rows: Rows = []
    for row in comparison.decisions:
        taken = _taken(row.chance_before, row.mw_before), _taken(row.chance_after, row.mw_after)
        cells = (row.year, Act(row.action, row.target), *taken)
        rows.append(Minor(cells) if row in smaller else cells)
    sized = any(row.mw_before is not None for row in comparison.decisions)
    note = "For a technology: what is ordered, as a mean over all futures." * sized
    return Table("The chance that each action is taken", ("Year", "Action", *sides), rows, 2, note=note)


def _taken(probability: float, mw: float | None) -> Figure:
    if mw is not None:
        return Figure(megawatts(mw), value=mw)
    if 0 < probability < 1:
        return Figure(percent(probability), chance(probability), probability)
    return Figure("yes" if probability else "no", value=probability)


def _unlike(before: PlanResult, after: PlanResult) -> list[Block]:
    first, second = ((horizon(p.study), p.study.discount_rate, p.study.accounting) for p in (before, after))
    text = "The runs differ in horizon, discount rate or accounting, so their values are not measured alike."
    return [Text(text, "warning")] if first != second else []
