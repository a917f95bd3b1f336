"""The document of a replay."""

from collections.abc import Sequence

from ....model.formats import percent
from ....model.lines import line_name
from ....model.views.paths import Spread
from ...replay.result import Cause, Replay
from ..blocks import Block, Cell, InDepth, Notes, Row, Rows, Section, Table, Text, Tile, Tiles
from ..cells import Lines, cash, cash_tile, number, scaled, share, side_by_side
from ..charts import Axis, Chart, Guide, Series
from ..distributions import cumulative, histogram
from ..page import Page
from ..units import counted, level, money
from .words import horizon, run_name, subtitle

_CAUSES = {
    "years": ("Like years", "Each year is dispatched on its own"),
    "levels": ("The coarse tree", "Demand and prices move off the tree"),
    "weather": ("Weather years", "Each year has its own sunshine"),
    "hours": ("Blocks", "The hourly history stands in their place"),
    "outages": ("Outages", "Machines fail whole and at random"),
    "risk_events": ("Risk events", "Losses strike at random"),
}
_SURE = 2.0
"""Standard errors."""


def replay_page(result: Replay) -> Page:
    """The answer, its causes and its lines, for each run."""
    study, runs = result.plan.study, [result, *filter(None, [result.other])]
    names = [run_name(own.plan, otherwise) for own, otherwise in zip(runs, ("First plan", "Second plan"), strict=False)]
    warnings = dict.fromkeys(
        f"{name}: {text}" if result.other and text not in _shared(runs) else text
        for name, own in zip(names, runs, strict=True)
        for text in own.warnings
    )
    opening = [*(_pair(result, names) if result.other else _headline(result))]
    opening += [Text(f"Warning: {text}", "warning") for text in warnings]
    titles = [f"{name}: " * (result.other is not None) for name in names]
    sections = [
        *(Section(f"{title}From planned to replayed", _account(own)) for title, own in zip(titles, runs, strict=True)),
        Section("The spread of NPV", _spread(runs, names)),
        *(Section(f"{title}Year by year", [_years(own)]) for title, own in zip(titles, runs, strict=True)),
    ]
    drawn = f"{counted(result.futures, 'future')}, seed {result.seed}" if result.seed is not None else "Nothing drawn"
    return Page(
        f"Replay of {study.name}, {horizon(study)}", subtitle(study, " and ".join(names), drawn), opening, sections
    )


def _shared(runs: Sequence[Replay]) -> set[str]:
    return set(runs[0].warnings).intersection(runs[-1].warnings)


def _headline(result: Replay) -> list[Block]:
    currency, change = result.plan.study.currency, result.replayed_npv - result.planned_npv
    if _is_rounding(result, change):
        answer = "The replay equals the plan."
    elif abs(change) <= _SURE * result.standard_error:
        answer = "The replayed NPV agrees with the planned one, within two standard errors."
    else:
        main = max(result.causes, key=lambda cause: cause.change / change)
        answer = (
            f"The plan is worth {money(abs(change), currency)} {'less' if change < 0 else 'more'} than planned. "
            f"The largest cause: {_CAUSES[main.cause][0].lower()}."
        )
    tiles = [
        cash_tile("Planned NPV", result.planned_npv, currency),
        cash_tile("Replayed NPV", result.replayed_npv, currency),
        cash_tile("Standard error", result.standard_error, currency),
        cash_tile("NPV in a bad future", result.spread.p10, currency, "At most a 10% chance of less"),
    ]
    return [Text(answer, "lead"), Tiles(tiles)]


def _pair(result: Replay, names: Sequence[str]) -> list[Block]:
    assert result.other and result.difference
    currency, gap, (first, second) = result.plan.study.currency, result.difference, names
    if _is_rounding(result, gap.replayed):
        answer = "The two are worth the same."
    elif abs(gap.replayed) <= _SURE * gap.standard_error:
        answer = "These futures cannot tell the two apart: they differ by less than two standard errors."
    else:
        better, worse = (second, first) if gap.replayed > 0 else (first, second)
        answer = f"{better} is worth {money(abs(gap.replayed), currency)} more than {worse.lower()}."
        if gap.planned * gap.replayed < 0 and not _is_rounding(result, gap.planned):
            answer += " The plans' own figures rank them the other way."
    rows: Rows = [
        (
            label,
            *(cash(getattr(own, key), currency) for own in (result, result.other)),
            cash(change, currency, sign=sign),
        )
        for label, key, change, sign in (
            ("Planned NPV", "planned_npv", gap.planned, True),
            ("Replayed NPV", "replayed_npv", gap.replayed, True),
            ("Standard error", "standard_error", gap.standard_error, False),
        )
    ]
    chance = gap.chance_higher
    tiles = [] if chance is None else [Tile(f"{second} does better in", percent(chance), "of the futures")]
    return [Text(answer, "lead"), Table("On the same draws", ("Figure", *names, "Difference"), rows), Tiles(tiles)]


def _is_rounding(result: Replay, change: float) -> bool:
    return abs(change) <= 1e-9 * sum(abs(line.planned) for line in result.lines)


def _account(result: Replay) -> list[Block]:
    currency = result.plan.study.currency

    def tidy(*values: float) -> list[float]:
        return [0.0 if _is_rounding(result, value) else value for value in values]

    def step(own: Cause) -> Sequence[Cell | float]:
        return [*_CAUSES[own.cause], *tidy(own.change, own.standard_error)]

    steps: list[Sequence[Cell | float]] = [
        ("Planned NPV", "", result.planned_npv, ""),
        *map(step, result.causes),
        ("Replayed NPV", "", result.replayed_npv, result.standard_error),
    ]
    scale, rows = scaled(steps, currency)
    header = ("Cause", "In the replay", "NPV", "Standard error")
    note = "Each cause is measured after those above it."
    causes = Table(scale.label("Causes of the difference"), header, rows, 2, total=True, note=note)
    figures = [(line_name(own.line), own.planned, own.replayed, own.standard_error) for own in result.lines]
    figures.append(("NPV", result.planned_npv, result.replayed_npv, result.standard_error))
    scale, rows = scaled([(name, *tidy(one, two, two - one, error)) for name, one, two, error in figures], currency)
    header_of_lines = ("Line", "Planned", "Replayed", "Difference", "Standard error")
    return [causes, Table(scale.label("Line by line"), header_of_lines, rows, total=True), Notes(result.notes)]


def _spread(runs: Sequence[Replay], names: Sequence[str]) -> list[Block]:
    currency, both = runs[0].plan.study.currency, len(runs) > 1
    columns = [
        (f"{name}, {kind}" if both else kind.capitalize(), spread)
        for name, own in zip(names, runs, strict=True)
        for kind, spread in (("planned", own.planned_spread), ("replayed", own.spread))
        if spread
    ]
    lines: Lines[Spread] = {
        "Standard deviation": lambda own: cash(own.sd, currency),
        "Worst": lambda own: cash(own.worst, currency),
        "CVaR": lambda own: cash(own.cvar, currency),
        "10% chance of less": lambda own: cash(own.p10, currency),
        "Median": lambda own: cash(own.median, currency),
        "10% chance of more": lambda own: cash(own.p90, currency),
        "Best": lambda own: cash(own.best, currency),
        "Chance of a negative NPV": lambda own: share(own.chance_of_loss),
    }
    tail = level(1 - runs[0].spread.cvar_level)
    note = f"CVaR is the mean of the worst {tail}. The planned spread is that of the tree alone."
    return [side_by_side("", columns, lines), Text(note, "aside"), InDepth(lambda: [_charts(runs, names)])]


def _charts(runs: Sequence[Replay], names: Sequence[str]) -> Row:
    first, axis = runs[0], Axis("NPV", runs[0].plan.study.currency)
    curves = [
        cumulative(f"{name}, {kind}", table["npv"], table["probability"])
        for name, own in zip(names, runs, strict=True)
        for kind, table in (("planned", own.plan.paths), ("replayed", own.by_future))
    ]
    bars = histogram(names[0], first.by_future["npv"], first.by_future["probability"])
    return Row(
        [
            Chart("Replayed NPV", axis, Axis("Chance", "%"), [bars], [Guide("Planned NPV", first.planned_npv)]),
            Chart("Chance of this NPV or less", axis, Axis("Chance", "%"), curves),
        ]
    )


def _years(result: Replay) -> InDepth:
    years = [own.year for own in result.years]
    keys = ("planned_shortage_mwh", "shortage_mwh", "planned_co2_t", "co2_t")
    columns = [[getattr(own, key) for own in result.years] for key in keys]
    charts = [
        Chart(
            title,
            Axis("Year", kind="year"),
            Axis(title, unit, from_zero=True),
            [Series("Planned", years, planned, "dashes"), Series("Replayed", years, replayed)],
        )
        for title, unit, (planned, replayed) in (("Shortage", "MWh", columns[:2]), ("CO2", "t", columns[2:]))
        if any(planned) or any(replayed)
    ]
    header = ("Year", "Shortage planned, MWh", "Replayed", "CO2 planned, t", "Replayed")
    rows: Rows = [(str(year), *map(number, own)) for year, *own in zip(years, *columns, strict=True)]
    return InDepth.of(Row(charts), Table("Means over the futures", header, rows)) if charts else InDepth.of()
