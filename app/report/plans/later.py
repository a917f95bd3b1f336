"""What the plan does after today: as a tree, and along each machine's life."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import groupby

from ....model.actions import ACTIONS, COVER_ACTIONS, TRADE_ACTIONS, action_noun
from ....model.formats import percent
from ....model.views.branches import Action, Branch, Event, decision_tree
from ....model.views.builds import expected_builds, megawatts
from ....model.views.contingent import LaterDecision, later_decisions
from ....model.views.outlook import action_chances
from ...planning.result import PlanResult
from ..blocks import (
    Bar,
    Block,
    Cell,
    Figure,
    Fold,
    Fork,
    InDepth,
    Key,
    Limb,
    Noted,
    Rows,
    Section,
    Span,
    Table,
    Text,
)
from ..cells import cash, mainly, number
from ..units import chance, counted, in_full, listed
from .outcomes import period_names
from .words import act, acts

_MOST_BRANCHES = 120
_MOST_OPEN_BRANCHES = 24
_MOST_CONDITIONS = 4
_ROWS_PER_YEAR = 8
_COLUMNS_PER_TIMELINE = 6
Chances = Mapping[int, Mapping[str, float]]


def contingent_plan(plan: PlanResult) -> Section:
    """In depth, the tree as far as it stays legible; then each later action with its conditions."""
    title = "Later, depending on what happens"
    if not (later := later_decisions(plan)):
        return Section(title, [Text("No later action is needed, whatever happens.")])
    return Section(title, [InDepth(partial(_tree, plan)), _later_actions(later)])


def builds(plan: PlanResult) -> Section:
    """What is ordered of each technology, year by year and zone by zone."""
    zoned, rows = bool(plan.study.zones), list[Sequence[Cell]]()
    for row in expected_builds(plan):
        size, cost = megawatts(row.least_mw, row.most_mw), cash(row.capital_cost, plan.study.currency)
        what: list[Cell] = [row.year, row.technology, *[row.zone] * zoned, row.online_year]
        rows.append((*what, _odds(row.probability), size, number(row.capacity_mw), cost))
    header = ("Ordered", "Technology", *["Zone"] * zoned, "Online", "Chance", "If so", "Mean MW", "Mean cost")
    note = "Means are over all futures. A cost is paid in the year of the order, and is not discounted."
    return Section("New capacity", [Table("", header, rows, 3 + zoned, "cards", note=note)])


def timeline(plan: PlanResult) -> Section:
    """Each machine and plant with the chance of each action at each decision."""
    return Section("Timeline of each plant and machine", [InDepth(partial(_timeline, plan))])


def _tree(plan: PlanResult) -> list[Block]:
    today, shaper = decision_tree(plan, _MOST_BRANCHES), _TreeShaper(plan)
    open_depth = _open_depth(today)
    intro = (
        "Only today's decisions are commitments. Each branch says what to do in its year if events have gone that "
        "way; futures that call for the same actions are one branch. Machines that are not named are kept."
    )
    root = Limb(["Now"], "", plan.study.start_year, acts(today.actions, 8), shaper.fork(today, open_depth))
    tree = Fork(plan.study.start_year, (), [root])
    export = Text("Every decision in every future is in the run's export.", "aside")
    return [Text(intro), tree, export]


def _timeline(plan: PlanResult) -> list[Block]:
    chances, years = action_chances(plan), plan.study.decision_years
    machines, kept = [], []
    for unit in plan.study.equipment:
        own = chances.get(("equipment", unit.equipment), {})
        if own and all(set(taken) == {"keep"} for taken in own.values()):
            kept.append(unit.equipment)
        elif own:
            built = f", built {unit.built_year}" if unit.built_year else ""
            machines.append((Noted(unit.equipment, f"{in_full(unit.capacity_mw, 'MW')}{built}"), own))
    intro = (
        "Each bar is divided by the chance of each action in that year. The empty part is the chance of none: "
        "a plant is left as it is, or a machine is not held, not yet in service, or closed."
    )
    plants, used = (
        _plant_rows(plan, chances),
        {action for own in chances.values() for c in own.values() for action in c},
    )
    blocks: list[Block] = [Text(intro), Key([action for action in ACTIONS if action in used])]
    for kind in ("technology", "link", "contract"):
        blocks += _timelines(kind.title(), [(name, own) for (its, name), own in chances.items() if its == kind], years)
    blocks += [*_timelines("Plant", plants, years), *_timelines("Machine", machines, years)]
    blocks += [Text(f"Never overhauled, replaced or retired early: {listed(kept, 60)}.")] if kept else []
    return blocks if used else []


def _open_depth(today: Branch) -> int:
    depth, level, count = 1, list(today.children), len(today.children)
    while (level := [child for branch in level for child in branch.children]) and (
        count := count + len(level)
    ) <= _MOST_OPEN_BRANCHES:
        depth += 1
    return depth


class _TreeShaper:
    def __init__(self, plan: PlanResult) -> None:
        self.years = plan.study.decision_years
        self._spans = period_names(plan)

    def fork(self, branch: Branch, open_depth: int) -> Fork | None:
        children = branch.children
        if not children:
            return None
        shared = [one for one in children[0].actions if children[1:] and all(one in c.actions for c in children)]
        limbs = [self._limb(child, set(shared), open_depth) for child in children]
        return Fork(self.years[branch.depth + 1], acts(shared), limbs, branch.depth >= open_depth)

    def _limb(self, branch: Branch, shared: Collection[Action], open_depth: int) -> Limb:
        texts = [self._condition(events) for events in branch.conditions if events]
        when = [f"{'or if' if index else 'If'} {text}" for index, text in enumerate(texts[:_MOST_CONDITIONS])]
        when += [f"or in {counted(len(texts) - len(when), 'more case')}"] if len(texts) > len(when) else []
        own = acts(action for action in branch.actions if action not in shared)
        odds, fork = f"Chance from today: {chance(branch.probability)}", self.fork(branch, open_depth)
        return Limb(when or ["Whatever happens"], odds, self.years[branch.depth], own, fork)

    def _condition(self, events: Sequence[Event]) -> str:
        periods = groupby(events, key=lambda event: event[0])
        return "; then ".join(f"{listed([name for _, name in own])} in {self._spans[at - 1]}" for at, own in periods)


def _odds(probability: float) -> Figure:
    return Figure(percent(probability), chance(probability), probability)


def _later_actions(later: Sequence[LaterDecision]) -> Block:
    rows: Rows = []
    for year, own in groupby(later, key=lambda row: row.year):
        cells = ((year, act(row.action, row.worded_subjects), row.when, _odds(row.probability)) for row in own)
        rows += mainly(cells, _ROWS_PER_YEAR)
    note = "Levels are those of the period just ended; today's are 1.00. A history is one route through the tree."
    table = Table("", ("Year", "Action", "When", "Chance"), rows, 3, "cards", note=note)
    return table if len(rows) <= _ROWS_PER_YEAR else Fold("Each later action, with its conditions", [table])


def _plant_rows(plan: PlanResult, chances: Mapping[tuple[str, str], Chances]) -> list[tuple[Cell, Chances]]:
    """A plant can be bought, insured and hedged at one decision, so cover has rows of its own."""
    rows: list[tuple[Cell, Chances]] = []
    for plant in plan.study.plants:
        years = chances.get(("plant", plant.plant), {})
        for note, actions in (
            (plant.kind, TRADE_ACTIONS),
            *((action_noun(cover), (cover,)) for cover in COVER_ACTIONS),
        ):
            own = {year: {a: p for a, p in taken.items() if a in actions} for year, taken in years.items()}
            rows += [(Noted(plant.plant, note), own)] if any(own.values()) else []
    return rows


def _timelines(subject: str, rows: Sequence[tuple[Cell, Chances]], years: Sequence[int]) -> list[Table]:
    """Many periods are split over several tables, so that each fits a phone."""
    parts = [years[start : start + _COLUMNS_PER_TIMELINE] for start in range(0, len(years), _COLUMNS_PER_TIMELINE)]
    return [
        Table(
            "",
            (subject, *map(str, part)),
            [
                (name, *(_chance_bar(own.get(year, {})) for year in part))
                for name, own in rows
                if any(map(own.get, part))
            ],
            len(part) + 1,
            "timeline",
        )
        for part in parts
    ]


def _chance_bar(chances: Mapping[str, float]) -> Bar:
    spans, words, start = [], [], 0.0
    for action in (action for action in ACTIONS if action in chances):
        spans.append(Span(start, chances[action], action))
        start += chances[action]
        if action != "keep":
            words.append(action if chances[action] > 1 - 1e-9 else f"{action} {chance(chances[action])}")
    return Bar(spans, words=words)
