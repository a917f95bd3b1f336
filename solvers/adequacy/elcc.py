"""Effective load carrying capability (Garver, 1966): the load that something lets a fleet add at the same risk."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, get_args

import numpy as np

from ...model.errors import Fault
from ...model.lifecycle import Graph
from ...model.lifecycle.running import InstalledUnit
from ...model.names import quoted, suggest
from ...model.study.assets import Kind
from ...model.study.stand_ins import StandIn, role_of
from .assessor import Assessor, Model, carrying_capability
from .branches import Case, asset_name
from .fleet import Fleet, Holding, System
from .layout import Indices

_RESOLUTION = 1e-5
"""Of the capacity that is valued."""
_SHARE_OF_PEAK = 0.01
"""How much of a technology with no module is valued, unless a size is given."""


class Capability(NamedTuple):
    """Both are None where the index cannot tell."""

    mw: float | None
    standard_error: float | None


class Subject(NamedTuple):
    """What is valued, and the rest of the fleet."""

    name: str
    units: Fleet
    capacity_mw: float
    in_service: bool
    others: Fleet


def elcc(
    assessor: Assessor, without: System, having: System, index: str, capacity_mw: float, *, scaled: bool = False
) -> Capability:
    """The load that `having` can carry, less that which `without` can, with an index held at its value `without`."""
    before, after = assessor.pair(without, having)
    target, added = getattr(before.risk().indices, index), before.layout.added_load(scaled=scaled)
    if not target > 0:
        return Capability(None, None)
    least, most = (carrying_capability(own, index, target, added, _RESOLUTION * capacity_mw) for own in (before, after))
    if not math.isfinite(most - least):
        return Capability(None, None)
    column, (first, second) = Indices._fields.index(index), (before.risk(), after.risk(most * added))
    if first.samples is None or second.samples is None:
        return Capability(most - least, 0.0)
    error = float(np.std((second.samples - first.samples)[:, column], ddof=1)) / len(first.samples) ** 0.5
    return Capability(most - least, error * _mw_per_unit(after, index, target, added, most))


def _mw_per_unit(model: Model, index: str, target: float, added: np.ndarray, at_mw: float) -> float:
    """The load that goes with one more of an index, from how much must go for it to fall by a quarter."""
    resolution_mw = 1e-4 * float(model.layout.total_load.max())
    return (at_mw - carrying_capability(model, index, 0.75 * target, added, resolution_mw, at_mw)) / (0.25 * target)


class Subjects:
    """Finds what a name stands for: a plant, machine, link, contract or technology, or all in service of a kind."""

    def __init__(self, assessor: Assessor, graphs: Sequence[Graph]) -> None:
        self.assessor, self.graphs = assessor, [graph for graph in graphs if graph.slot]
        self._by_name: dict[str, list[Graph]] = {}
        for graph in self.graphs:
            plant = graph.ownership.plant
            name = plant.source.technology if isinstance(plant, StandIn) and plant.role == "technology" else graph.plant
            self._by_name.setdefault(name, []).append(graph)
        self._by_name = {asset_name(graph): [graph] for graph in self.graphs if not _role(graph)} | self._by_name

    def check(self, name: str, mw: float | None) -> Iterator[Fault]:
        """That it is known, serves the load, and has a size only if it is a technology."""
        graphs = self._by_name.get(name, [])
        if not graphs and name not in get_args(Kind):
            remedy = suggest(name, [*self._by_name, *get_args(Kind)], "Name a plant with machines, or a technology.")
            yield Fault(f"There is no {quoted(name)} to give the ELCC of", remedy)
        elif graphs and self.assessor.study.sells_to_market(graphs[0].ownership.plant):
            yield Fault(f"{quoted(name)} sells to the market, so it carries no load", "Set its sells_to to demand.")
        elif mw is not None and not (graphs and _role(graphs[0]) == "technology"):
            yield Fault(f"{quoted(name)} is not a technology, so it has a size of its own", "Leave out the MW.")
        elif mw is not None and not 0 < mw <= 1e6:
            yield Fault(f"{mw:g} MW of {quoted(name)} cannot be valued", "Give a size above 0, up to a million.")

    def of(self, name: str, mw: float | None, holdings: Sequence[Holding], case: Case) -> Iterator[Subject]:
        """As it is in the fleet, or else added to it. A technology is always added, in each zone that offers it."""
        fleet = self.assessor.resources.fleet(holdings, case.year, case.weather)
        graphs = self._by_name.get(name) or [
            graph
            for graph in self.graphs
            if graph.ownership.plant.kind == name and _role(graph) in (None, "technology")
        ]
        if name in self._by_name and _role(graphs[0]) == "technology":
            zones = {graph.ownership.plant.zone: graph for graph in graphs}
            for zone, graph in zones.items():
                label = f"{name} in {zone}" if len(zones) > 1 else name
                yield self._subject(label, [self._added(graph, case, self._size(graph, mw, case))], case, fleet, False)
            return
        names = set(map(asset_name, graphs)) & {unit.name for unit in fleet}
        if names or name not in self._by_name:
            others = tuple(unit for unit in fleet if unit.name not in names)
            yield self._subject(name, [each for each in holdings if each.name in names], case, others, True)
        else:
            yield self._subject(name, [self._added(graph, case) for graph in graphs], case, fleet, False)

    def _subject(self, name: str, own: list[Holding], case: Case, others: Fleet, in_service: bool) -> Subject:
        capacity_mw = sum(each.size * each.arc.unit.machine.row.capacity_mw for each in own if each.arc.unit)
        units = self.assessor.resources.fleet(own, case.year, case.weather)
        return Subject(name, units, capacity_mw, in_service, others)

    def _size(self, graph: Graph, mw: float | None, case: Case) -> float:
        plant = graph.ownership.plant
        assert graph.slot is not None and isinstance(plant, StandIn)
        module_mw = graph.slot.equipment.capacity_mw
        if plant.source.module_mw:
            return max(1, round((mw or 0.0) / module_mw))
        return (mw or _SHARE_OF_PEAK * case.demand_mwh * self.assessor.peak_per_mwh) / module_mw

    def _added(self, graph: Graph, case: Case, size: float = 1.0) -> Holding:
        """Today's machine at the age that it would then have, or a new one."""
        assert graph.slot is not None
        unit = (graph.slot.today() or InstalledUnit(graph.slot.first_machine, case.year, case.year))._replace(
            mothballed=False
        )
        running = graph.slot.site.run(unit, case.period, range(case.year, case.year + 1))
        arc = graph.arcs[case.period][0]._replace(action=None, unit=unit, running=running)
        return Holding(f"another {asset_name(graph)}", arc, size)


def _role(graph: Graph) -> str | None:
    return role_of(graph.ownership.plant)
