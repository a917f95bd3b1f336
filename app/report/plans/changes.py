"""One plan against another: two runs, or a what-if against its base."""

from collections.abc import Sequence

from ...planning.result import PlanResult
from ...planning.words import line_name, status_text
from ...questions.compare import Comparison, DecisionChange
from ...questions.whatif import WhatIf
from ...questions.words import figure_rows, headlines
from ..bars import bar_table
from ..blocks import Act, Block, Fold, Notes, Row, Section, Table, Text, Tile, Tiles
from ..charts import Axis, Chart
from ..distributions import cumulative
from ..units import chance, in_full, money
from .basis import limits
from .words import capital, measure_name, proven_range, run_name

Sides = dict[str, PlanResult]
"""The first plan and the second, by the names that the page gives them."""
_NOISE = 1e-9
_LATER_ROWS = 10
_MOST_FOLDED_ROWS = 500
_VERDICTS = {
    "better": "Proven better",
    "worse": "Proven worse",
    "same": "No change",
    "unsure": "Too close to call",
}


def what_if_answer(result: WhatIf) -> list[Block]:
    """The answer in words and headline figures."""
    currency = result.base.study.currency
    prices = [
        Tile(
            f"Break-even price to {even.action}",
            money(even.price, currency),
            capital(proven_range(even.low, even.high, currency)),
        )
        for even in result.break_evens
    ]
    splits = [
        Table("The break-even price is split as", ("Plant", currency), [(p, in_full(v)) for p, v in even.split.items()])
        for even in result.break_evens
        if len(even.split) > 1
    ]
    tiles = [*prices, *change_tiles(what_if_sides(result), result.comparison)]
    return [Text(" ".join(headlines(result)), "lead"), Tiles(tiles), *splits, Notes(result.notes)]


def what_if_sides(result: WhatIf) -> Sides:
    """The two plans of a what-if."""
    return {"Base": result.base, "What-if": result.trade}


def change_tiles(sides: Sides, comparison: Comparison) -> list[Tile]:
    """Each side's value, and the change."""
    studies = [plan.study for plan in sides.values()]
    currency = studies[0].currency
    tiles = [
        Tile(f"{name}: expected NPV", money(plan.expected_npv, currency), in_full(plan.expected_npv, currency))
        if plan.found
        else Tile(name, "No plan", status_text(plan))
        for name, plan in sides.items()
    ]
    if change := comparison.objective:
        note = ": ".join(filter(None, [_VERDICTS[change.verdict], proven_range(change.low, change.high, currency)]))
        tiles.append(Tile(f"Change in {measure_name(*studies)}", money(change.value, currency, sign=True), note))
    return tiles


def change_sections(sides: Sides, comparison: Comparison) -> list[Section]:
    """Decisions, money and risk side by side."""
    before, after = sides.values()
    weighted = bool(before.study.risk.cvar_weight or after.study.risk.cvar_weight)
    title = f"In {before.study.currency}, unless a row says otherwise"
    figures = Table(title, ("Figure", *sides, "Change"), figure_rows(comparison, weighted=weighted), layout="cards")
    proofs = [
        f"{', '.join(dict.fromkeys([name, run_name(plan, name)]))}: {status_text(plan)}" for name, plan in sides.items()
    ]
    sections = [Section(f"{name}: where it falls short", limits(p).blocks) for name, p in sides.items() if not p.found]
    if comparison.objective:
        sections.append(Section("Decisions that change", decision_changes(sides, comparison)))
        sections.append(Section("Where the change comes from", [change_pictures(sides, comparison)]))
    return [*sections, Section("Side by side", [figures, Notes(proofs)])]


def change_pictures(sides: Sides, comparison: Comparison) -> Row:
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


def decision_changes(sides: Sides, comparison: Comparison) -> list[Block]:
    """All of today's, and the largest of the later ones."""
    if not comparison.decisions:
        return [Text("Every action is as likely in one plan as in the other.")]
    today = next(iter(sides.values())).study.start_year
    later = [row for row in comparison.decisions if row.year != today]
    smaller = sorted(later, key=lambda row: -abs(row.chance_after - row.chance_before))[_LATER_ROWS:]
    hidden = set(smaller)
    shown = _decision_table(sides, [row for row in comparison.decisions if row not in hidden])
    folded = smaller[:_MOST_FOLDED_ROWS]
    summary = f"{len(folded):,}{'' if folded == smaller else f' of {len(smaller):,}'} smaller changes"
    return [shown, Fold(summary, [_decision_table(sides, folded)])] if smaller else [shown]


def _decision_table(sides: Sides, changes: Sequence[DecisionChange]) -> Table:
    rows = [
        (str(row.year), Act(row.action, row.subject), _taken(row.chance_before), _taken(row.chance_after))
        for row in changes
    ]
    return Table("The chance that each action is taken", ("Year", "Action", *sides), rows, 2)


def _taken(probability: float) -> str:
    return "no" if probability == 0 else "yes" if probability >= 1 else chance(probability)
