"""The systems that a plan leaves in each year and branch."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.errors import Fault, InputError
from ...model.lifecycle import Arc, Graph
from ...model.plan import Plan
from ...model.study import Study
from ...model.study.stand_ins import StandIn, role_of
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Tree, output_driver
from ..economics.rates import demand_mwh
from .fleet import Holding

Holdings = list[list[list[Holding]]]
"""Per period and decision node, one for each asset."""


class Case(NamedTuple):
    """One year, counted from 0, at one outcome of a period."""

    period: int
    outcome: int
    node: int
    """The decision node that it follows, counted within the period."""
    year: int
    demand_mwh: float
    weather: dict[str, float]
    """Plant → the level of its output."""


def cases(study: Study, tree: Tree, period: int, outcomes: Sequence[int] = ()) -> Iterator[Case]:
    """Those of a period, or of some of its outcomes, the years varying fastest."""
    first, stage = sum(study.period_years[:period]), tree.stages[period]
    years = range(first, first + study.period_years[period])
    chosen = np.array(outcomes or range(len(stage)))
    demands = demand_mwh(study, Conditions.of(study, period, stage, years, chosen)).reshape(len(chosen), -1).tolist()
    prefix = output_driver("")
    outputs = {name.removeprefix(prefix): own for name, own in stage.levels.items() if name.startswith(prefix)}
    for outcome, node, own in zip(chosen.tolist(), stage.parent[chosen].tolist(), demands, strict=True):
        weather = {plant: levels.item(outcome) for plant, levels in outputs.items()}
        yield from (Case(period, outcome, node, *each, weather) for each in zip(years, own, strict=True))


def hardest(found: Sequence[Case]) -> list[Case]:
    """Of each node, year and weather, the case with the highest demand."""
    by_demand = sorted(found, key=lambda case: case.demand_mwh)
    return list({(case.node, case.year, *case.weather.values()): case for case in by_demand}.values())


def asset_name(graph: Graph) -> str:
    """It differs from all others, and stays the same in a changed study."""
    return graph.equipment or graph.plant


def followed(graphs: Sequence[Graph], tree: Tree, plan: Plan | None) -> Holdings:
    """What a plan's tables decide, as arcs. With no plan, all is kept as it is."""
    decided = _Decided(plan)
    if plan is not None and len(plan.nodes) != tree.first_node(len(tree.stages) + 1):
        raise InputError(_STALE)
    holdings: Holdings = []
    for period in range(len(tree.stages)):
        parents = tree.stages[period - 1].parent.tolist() if period else [0]
        ways = [_by_source(graph.arcs[period]) for graph in graphs]
        level = []
        for node, parent in enumerate(parents, start=tree.first_node(period)):
            before: Sequence[Holding | None] = holdings[-1][parent] if period else [None] * len(graphs)
            level.append([decided.holding(node, *each) for each in zip(graphs, ways, before, strict=True)])
        holdings.append(level)
    return holdings


_STALE = Fault("The run's decisions do not fit its study under this version", "Plan the study again.")


def _by_source(arcs: Sequence[Arc]) -> dict[int, list[Arc]]:
    ways: dict[int, list[Arc]] = {}
    for arc in arcs:
        ways.setdefault(arc.source, []).append(arc)
    return ways


class _Decided:
    def __init__(self, plan: Plan | None) -> None:
        self._has_plan = plan is not None
        self._works: dict[tuple[int, str], tuple[str, str]] = {}
        self._trades: dict[tuple[int, str], str] = {}
        self._signed: set[tuple[int, str]] = set()
        self._built: dict[tuple[int, str, str], float] = {}
        if plan is None:
            return
        columns = (plan.decisions[name].tolist() for name in ("node", "kind", "subject", "action", "design"))
        for node, kind, subject, action, design in zip(*columns, strict=True):
            if kind == "equipment":
                self._works[node, subject] = action, design
            elif action == "sign":
                self._signed.add((node, subject))
            elif action in ("buy", "build", "sell"):
                self._trades[node, subject] = action
        columns = (plan.builds[name].tolist() for name in ("node", "technology", "zone", "capacity_mw"))
        self._built = {(node, name, zone): mw for node, name, zone, mw in zip(*columns, strict=True)}

    def holding(self, node: int, graph: Graph, ways: dict[int, list[Arc]], before: Holding | None) -> Holding:
        """The first arc that fits: a plant's cover, and contracts on it, do not change what its machines can give."""
        arcs, plant = ways[before.arc.target if before else 0], graph.ownership.plant
        if isinstance(plant, StandIn) and plant.role == "technology" and graph.slot:
            size = before.size if before else 0.0
            if arcs[0].trade == "build":
                size = self._built.get((node, plant.source.technology, plant.zone or ""), 0.0)
                size = float(np.round(size / graph.slot.equipment.capacity_mw, 12))
            return Holding(asset_name(graph), arcs[0], size)
        if (arc := next((arc for arc in arcs if self._fits(node, graph, arc)), None)) is None:
            raise InputError(_STALE)
        return Holding(asset_name(graph), arc)

    def _fits(self, node: int, graph: Graph, arc: Arc) -> bool:
        role = role_of(graph.ownership.plant)
        if role == "contract":
            return bool(arc.signs) == ((node, graph.plant) in self._signed)
        if arc.trade != self._trades.get((node, graph.plant)):
            return False
        if role or not self._has_plan:
            return True
        action, design = self._works.get((node, graph.equipment or ""), (None, ""))
        return arc.action == action and (not design or bool(arc.unit and arc.unit.machine.name == design))
