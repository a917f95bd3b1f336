"""The opening of a report: what the plan is worth, and what to do now."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from ....model.actions import ACTIONS, EQUIPMENT_ACTIONS, TRADE_ACTIONS
from ....model.lifecycle.machines import Ageing
from ....model.study import Study
from ....model.views.differences import actions_now
from ...assumptions import live_assumptions
from ...planning.result import PlanResult
from ..blocks import Act, Block, Cell, Fold, InDepth, Noted, Section, Table, Text, Tile, Tiles
from ..cells import cash_tile, share
from ..units import counted, in_full, listed, money, proven_range
from .words import act, acts, capital, changes_text, limit_name, measure_name

if TYPE_CHECKING:
    from ...questions.alternatives import Alternative
    from ...questions.worth import TodaysWorth, Waiting

_MOST_NAMED_ACTIONS = 6
_MOST_ROWS = 12
_MOST_KEPT_NAMES = 12
_PROVEN_SHARE = 0.75
_QUOTED_COLUMNS = {
    "buy": ("price",),
    "build": ("price", "lead_time_years"),
    "sell": ("sale_price",),
    "replace": ("capacity_mw", "capital_cost"),
    "retire": ("retirement_cost",),
    "overhaul": ("overhaul_cost",),
}
Pairs = list[tuple[str, str]]
"""Actions and their subjects."""
Place = tuple[str, str | None, str]
"""An input's table, row and column."""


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
        return Table("", header, [_row(plan.study, *pair, worth, assumed) for pair in pairs], 3, "decisions")

    gathered = [(each,) for each in _gathered(plan, rest)]
    blocks: list[Block] = [table(first), Table("", ("Also now" if first else "Decision",), gathered)]
    blocks.append(InDepth(lambda: [Fold(f"These {len(rest)} in detail", [table(rest)])]))
    if taken and worth:
        blocks.append(Text(_worth_note(plan, worth, len(taken)), "aside"))
    return Section(f"Decide now, in {plan.study.start_year}", blocks if taken or gathered else [Text("Nothing.")])


def _gathered(plan: PlanResult, pairs: Pairs) -> list[Act]:
    """These actions with every subject, and then the machines that are kept."""
    designs, kept = {unit.equipment: unit.replacement for unit in plan.study.equipment}, _kept(plan)
    named = [(action, f"{name} (with {designs[name]})" if action == "replace" else name) for action, name in pairs]
    return acts(named, len(named)) + ([act("keep", kept, _MOST_KEPT_NAMES)] if kept else [])


def _taken(plan: PlanResult) -> Pairs:
    pairs = [(action, subject) for subject, action in actions_now(plan) if action != "keep"]
    return sorted(pairs, key=lambda pair: (ACTIONS.index(pair[0]), pair[1]))


def _kept(plan: PlanResult) -> list[str]:
    """A machine of a plant that is still to be built has nothing to keep."""
    sites = {row.plant for row in plan.study.plants if row.status == "buildable"}
    unbuilt = {row.equipment for row in plan.study.equipment if row.plant in sites}
    return [name for name, action in plan.first_period.items() if action == "keep" and name not in unbuilt]


def _advice(plan: PlanResult) -> str:
    taken, year = _taken(plan), plan.study.start_year
    if not taken:
        return f"In {year}, change nothing."
    parts = []
    for action, count in Counter(action for action, _ in taken).items():
        named = len(taken) <= _MOST_NAMED_ACTIONS or count == 1
        names = [subject for own, subject in taken if own == action]
        parts.append(f"{action} {listed(names) if named else counted(count, _noun(action))}")
    return f"In {year}, {'; '.join(parts) if any(' and ' in part for part in parts) else listed(parts)}."


def _noun(action: str) -> str:
    return "machine" if action in EQUIPMENT_ACTIONS else "plant"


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


def _row(study: Study, action: str, subject: str, worth: TodaysWorth | None, assumed: set[Place]) -> list[Cell]:
    meaning = (
        _machine_text(study, action, subject) if action in EQUIPMENT_ACTIONS else _plant_text(study, action, subject)
    )
    guesses = [*dict.fromkeys(place[2] for place in _quoted(study, action, subject) if place in assumed)]
    note = f"Assumed, not known: {listed(guesses)}"
    cells: list[Cell] = [Act(action, subject), Noted(meaning, note) if guesses else meaning]
    if worth is None:
        return cells
    if other := worth.alternatives.get((subject, action)):
        return [*cells, _instead(other), _worth(other, study.currency)]
    return [*cells, "", "No choice" if (subject, action) in worth.no_choice else "Not valued"]


def _quoted(study: Study, action: str, name: str) -> list[Place]:
    """The inputs that the text of a decision quotes."""
    if action in ("insure", "hedge"):
        return [("insurance" if action == "insure" else "hedges", name, "premium_per_year")]
    if action not in EQUIPMENT_ACTIONS:
        sizes = [("equipment", unit.equipment, "capacity_mw") for unit in study.equipment if unit.plant == name]
        return [*sizes, *(("plants", name, column) for column in _QUOTED_COLUMNS.get(action, ()))]
    design = next(unit.replacement for unit in study.equipment if unit.equipment == name)
    payer = ("designs", design) if action == "replace" else ("equipment", name)
    own = [("equipment", name, column) for column in ("capacity_mw", "built_year")]
    return [*own, *((*payer, column) for column in _QUOTED_COLUMNS.get(action, ()))]


def _machine_text(study: Study, action: str, name: str) -> str:
    unit = next(unit for unit in study.equipment if unit.equipment == name)
    what = f"{in_full(unit.capacity_mw, 'MW')}, built {unit.built_year}"
    if action == "replace":
        new = next(design for design in study.designs if design.design == unit.replacement)
        cost = money(new.capital_cost, study.currency)
        return f"{what}, gives way to {new.design} ({in_full(new.capacity_mw, 'MW')}) for {cost}"
    machine = Ageing(unit, [row for row in study.ages if row.machine == name])
    bill = machine.retirement_cost.item(study.start_year - (unit.built_year or study.start_year))
    if (payment := {"overhaul": unit.overhaul_cost, "retire": bill}.get(action)) is None:
        return what
    return f"{what}; {'costs' if payment >= 0 else 'brings in'} {money(abs(payment), study.currency)}"


def _plant_text(study: Study, action: str, name: str) -> str:
    if action in ("insure", "hedge"):
        quotes = study.insurance if action == "insure" else study.hedges
        premium = next(quote.premium_per_year for quote in quotes if quote.plant == name)
        return f"A premium of {money(premium, study.currency)} a year"
    plant = next(plant for plant in study.plants if plant.plant == name)
    size = sum(unit.capacity_mw for unit in study.equipment if unit.plant == name)
    price = money(plant.sale_price if action == "sell" else plant.price, study.currency)
    ready = f", in service from {study.start_year + plant.lead_time_years}" if action == "build" else ""
    what = f"{in_full(size, 'MW') + ' ' if size else ''}{plant.kind} plant"
    return f"{what}, priced at {price}{ready}" if action in TRADE_ACTIONS else what


def _instead(other: Alternative) -> Cell:
    if other.next_best is None:
        return ""
    own = "Do not" + other.next_best[2:] + " now" if other.next_best.startswith("no ") else f"{other.next_best} it"
    changes = changes_text(other.knock_on, 2) if other.verdict == "worse" else ""
    return Noted(own.capitalize(), f"Also: {changes}" if changes else "")


def _worth(other: Alternative, currency: str) -> Cell:
    if other.cost is None:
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
