"""The opening of a report: what the plan is worth, and what to do now."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....model.actions import ACTIONS, EQUIPMENT_ACTIONS
from ....model.study import Study
from ....model.views.choices import actions_now, sized, worded
from ...assumptions import live_assumptions
from ...planning.result import PlanResult
from ..blocks import Act, Block, Cell, Fold, InDepth, Noted, Section, Table, Text, Tile, Tiles
from ..cells import cash_tile, share
from ..units import counted, listed, money, proven_range
from .meanings import Place, design_now, meaning, ordered_now
from .words import act, acts, capital, changes_text, limit_name, measure_name

if TYPE_CHECKING:
    from ...questions.alternatives import Alternative
    from ...questions.worth import TodaysWorth, Waiting

_MOST_NAMED_ACTIONS = 6
_MOST_ROWS = 12
_MOST_KEPT_NAMES = 12
_PROVEN_SHARE = 0.75
Pairs = list[tuple[str, str]]
"""Actions and their subjects."""


def headline(plan: PlanResult, worth: TodaysWorth | None) -> list[Block]:
    """The recommendation in a sentence or two, and the main figures."""
    waiting = _waiting_text(plan.study, worth.waiting) if worth and worth.waiting else ""
    return [Text(f"{_advice(plan)} {waiting}".strip(), "lead"), _tiles(plan)]


def decide_now(plan: PlanResult, worth: TodaysWorth | None) -> Section:
    """A row for each action of today. Of many, only those valued first get one; the rest are gathered by action."""
    taken, worth = _taken(plan), worth if worth and (worth.alternatives or worth.no_choice) else None
    header = ("Decision", "What it means", *(("If not", "Worth") if worth else ()))
    if worth:
        taken.sort(key=lambda pair: pair[::-1] not in worth.alternatives)
    shown = len(taken) if len(taken) <= _MOST_ROWS else _MOST_ROWS // 2 if worth else 0
    first, rest = taken[:shown], taken[shown:]

    def table(pairs: Pairs) -> Table:
        assumed = {(each.table, each.row, each.column) for each in live_assumptions(plan.study)} if pairs else set()
        return Table("", header, [_row(plan, *pair, worth, assumed) for pair in pairs], 3, "decisions")

    gathered = [(each,) for each in _gathered(plan, rest)]
    blocks: list[Block] = [table(first), Table("", ("Also now" if first else "Decision",), gathered)]
    blocks.append(InDepth(lambda: [Fold(f"These {len(rest)} in detail", [table(rest)])]))
    if taken and worth:
        blocks.append(Text(_worth_note(plan, worth, len(taken)), "aside"))
    return Section(f"Decide now, in {plan.study.start_year}", blocks if taken or gathered else [Text("Nothing.")])


def _gathered(plan: PlanResult, pairs: Pairs) -> list[Act]:
    """These actions with every subject, and then the machines that are kept."""
    units, kept = {unit.equipment: unit for unit in plan.study.equipment}, _kept(plan)
    named = [
        (
            action,
            worded(name, design_now(plan, units[name]).design) if action == "replace" else sized(plan, action, name),
        )
        for action, name in pairs
    ]
    return acts(named, len(named)) + ([act("keep", kept, _MOST_KEPT_NAMES)] if kept else [])


def _taken(plan: PlanResult) -> Pairs:
    pairs = [(action, subject) for subject, action in actions_now(plan) if action != "keep"]
    return sorted(pairs, key=lambda pair: (ACTIONS.index(pair[0]), pair[1]))


def _kept(plan: PlanResult) -> list[str]:
    """A machine of a plant that is still to be built has nothing to keep."""
    sites = {row.plant for row in plan.study.plants if row.status == "buildable"}
    unbuilt = {row.equipment for row in plan.study.equipment if row.plant in sites}
    idle = {row.equipment for row in plan.study.equipment if row.mothballed}
    kept = (name for name, action in plan.first_period.items() if action == "keep" and name not in unbuilt)
    return [name + " (mothballed)" * (name in idle) for name in kept]


def _advice(plan: PlanResult) -> str:
    taken, year = _taken(plan), plan.study.start_year
    if not taken:
        return f"In {year}, change nothing."
    parts = []
    for action in dict.fromkeys(action for action, _ in taken):
        names = [subject for own, subject in taken if own == action]
        ordered = [name for name in names if action == "build" and ordered_now(plan, name)]
        rest = [name for name in names if name not in ordered]
        if len(taken) > _MOST_NAMED_ACTIONS and len(rest) > 1:
            rest = [counted(len(rest), _noun(plan.study, action, rest))]
        parts.append(f"{action} {listed([*(sized(plan, action, name) for name in ordered), *rest])}")
    return f"In {year}, {'; '.join(parts) if any(' and ' in part for part in parts) else listed(parts)}."


def _noun(study: Study, action: str, names: list[str]) -> str:
    if action == "build" and (links := sum(row.link in names for row in study.links)):
        return "link" if links == len(names) else "project"
    return "machine" if action in EQUIPMENT_ACTIONS else "contract" if action == "sign" else "plant"


def _waiting_text(study: Study, waiting: Waiting) -> str:
    later = f"waiting until {study.start_year + study.period_years[0]}" if study.period_years[1:] else "doing nothing"
    if waiting.status == "infeasible":
        return f"The {listed([*map(limit_name, waiting.breaks)]) or 'limits'} cannot be met by {later}."
    if waiting.gain is None:
        return ""
    gain, currency = waiting.gain, study.currency
    if gain.verdict != "better" or gain.low is None:
        proven = proven_range(gain.low, gain.high, currency)
        return f"Its gain over {later} is {'nothing' if gain.verdict == 'same' else f'not proven ({proven})'}."
    return f"That is worth {_gain_text(gain.value, gain.low, currency)} more than {later}."


def _gain_text(found: float, least: float, currency: str) -> str:
    """A hasty search for the other plan overstates a gain, so one that is far from proven is not quoted."""
    if money(found, currency) == money(least, currency):
        return money(found, currency)
    return f"about {money(found, currency)}" if least >= _PROVEN_SHARE * found else f"at least {money(least, currency)}"


def _tiles(plan: PlanResult) -> Tiles:
    currency, spread = plan.study.currency, plan.spread
    assert spread is not None
    name = "Expected net present value (NPV)"
    tiles = [cash_tile(name, plan.expected_npv, currency)]
    if len(plan.paths) > 1:
        futures = f"Over {len(plan.paths):,} possible futures"
        tiles.append(cash_tile("NPV in a bad future", spread.p10, currency, "At most a 10% chance of less"))
        tiles.append(Tile("Chance of a negative NPV", share(spread.chance_of_loss), futures))
    return Tiles([*tiles, _quality(plan)])


def _quality(plan: PlanResult) -> Tile:
    if plan.status == "optimal":
        return Tile("A better plan could add", "Nothing", "Proven optimal")
    if plan.bound is None or plan.objective is None or plan.gap is None:
        return Tile("A better plan could add", "Not known", "No bound is proven")
    room, currency = plan.bound - plan.objective, plan.study.currency
    return cash_tile(
        "A better plan could add at most", room, currency, f"Proven: a gap of {100 * plan.gap:.2g}% of costs"
    )


def _row(plan: PlanResult, action: str, subject: str, worth: TodaysWorth | None, assumed: set[Place]) -> list[Cell]:
    text, quoted = meaning(plan, action, subject)
    guesses = [*dict.fromkeys(place[2] for place in quoted if place in assumed)]
    note = f"Assumed, not known: {listed(guesses)}"
    cells: list[Cell] = [Act(action, sized(plan, action, subject)), Noted(text, note) if guesses else text]
    if worth is None:
        return cells
    if other := worth.alternatives.get((subject, action)):
        return [*cells, _instead(other), _worth(other, plan)]
    return [*cells, "", "No choice" if (subject, action) in worth.no_choice else "Not valued"]


def _instead(other: Alternative) -> Cell:
    if other.next_best is None:
        return ""
    action, _, rest = other.next_best.partition(" ")
    own = f"do not {rest} now" if action == "no" else f"{action} it {rest}".strip()
    changes = changes_text(other.knock_on, 2) if other.verdict == "worse" else ""
    return Noted(capital(own), f"Also: {changes}" if changes else "")


def _worth(other: Alternative, plan: PlanResult) -> Cell:
    """A search that was cut short can leave a range wider than all the plan's money, which says nothing."""
    currency, width = plan.study.currency, (other.cost_high or 0.0) - (other.cost_low or 0.0)
    if other.cost is None or (other.verdict == "unsure" and width > sum(map(abs, plan.npv_lines.values()))):
        return Noted("Needed", other.message) if other.status == "infeasible" else "Not valued"
    proven = proven_range(other.cost_low, other.cost_high, currency)
    if other.verdict == "worse" and other.cost_low is not None:
        return Noted(capital(_gain_text(other.cost, other.cost_low, currency)), proven)
    return "Nothing: a tie" if other.verdict == "same" else Noted("Not proven", proven)


def _worth_note(plan: PlanResult, worth: TodaysWorth, actions: int) -> str:
    text = (
        f"A decision's worth is the {measure_name(plan.study)} lost by deciding otherwise, with all else planned anew. "
        "Worths do not add up. Ranges are proven; where one includes 0, either choice may be the better."
    )
    solved = sum(other.cost is not None or other.status == "infeasible" for other in worth.alternatives.values())
    left = actions - solved - len(worth.no_choice)
    return text + (f" The time allowed for the report left {counted(left, 'decision')} unvalued." if left else "")
