"""Rows that a reliability limit proves: they cut off a fleet that breaks it, and no fleet that does not.

Risk never rises with more MW, more energy or fewer outages. So if a fleet still breaks the limit after some of its
machines are made as good as any choice could make them, one of the others has to be better than it is.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...scenarios.tree import Floats
from ..problem import Problem
from ..problem.rows import Row, add_rows, make_row
from .branches import Case
from .fleet import Resource, System, Unit
from .layout import Indices
from .limit import ReliabilityLimit, Standing, is_over

_STANDARD_ERRORS = 3
_HALVINGS = 30


def out_of_reach(limit: ReliabilityLimit) -> Iterator[tuple[Case, str, float]]:
    """Each period's case and index, with its value, that is furthest over the limit with every asset at its best."""
    for period, cases in enumerate(limit.cases):
        arcs, found = limit.problem.stages[period].arcs, []
        by_demand = sorted(cases, key=lambda case: case.demand_mwh)
        for case in {(case.year, *case.weather.values()): case for case in by_demand}.values():
            limit.clock.check()
            best = (_best(limit.units(case)[arcs.of(asset)], most) for asset, most in enumerate(arcs.size_range[1]))
            system = System(tuple(filter(None, best)), case.demand_mwh)
            for index in limit.indices:
                if _breaks(limit, system, index, allowed := limit.allowed(index, case)):
                    value = getattr(limit.assessor.risk(system).indices, index)
                    found.append((value / allowed, case, index, value))
        if found:
            yield max(found, key=lambda each: each[0])[1:]


def with_cuts(limit: ReliabilityLimit, problem: Problem, standings: Iterable[Standing]) -> Problem | None:
    """With a cut for the worst breach of each distinct fleet. None if no row can cut off any of them."""
    broken = sorted((each for each in standings if each.is_broken), key=lambda each: each.value / each.allowed)
    worst = {(each.case.period, each.taken.tobytes(), each.size.tobytes()): each for each in broken}
    rows: dict[int, list[Row]] = defaultdict(list)
    for standing in reversed(worst.values()):
        case, own = standing.case, rows[standing.case.period]
        if not any(row.coefficients[standing.taken] @ standing.size > np.ravel(row.cap)[case.node] for row in own):
            own += filter(None, [_Cut(limit, standing).row()])
    stages = (replace(own, choice_rows=add_rows(own.choice_rows, rows[t])) for t, own in enumerate(problem.stages))
    return replace(problem, stages=tuple(stages)) if any(rows.values()) else None


class _Cut:
    def __init__(self, limit: ReliabilityLimit, standing: Standing) -> None:
        self.limit, self.standing, self.case = limit, standing, standing.case
        self.arcs, self.units = limit.problem.stages[self.case.period].arcs, limit.units(self.case)
        self.sized = [asset for asset in limit.problem.modules.asset.tolist() if self.units[standing.taken[asset]]]
        self.whole = [asset for asset in range(len(standing.taken)) if asset not in set(limit.problem.modules.asset)]
        self.fleet = {asset: _best([self.units[standing.taken[asset]]]) for asset in self.whole}
        self.modules: dict[Resource, list[int]] = defaultdict(list)
        """Vintages that are alike in this year count together."""
        for asset in self.sized:
            self.modules[self._module(asset).resource].append(asset)
        self.numbers = {resource: float(standing.size[own].sum()) for resource, own in self.modules.items()}

    def row(self) -> Row | None:
        """Σ arcs that are better than the fleet's + Σ modules / the least that would be more than its ≥ 1."""
        terms = self._lifted() if self._breaks() else None if self.sized else self._just_this_fleet()
        if terms is None or terms[self.standing.taken] @ self.standing.size > 1 - 1e-5:
            return None
        case, least = self.case, np.zeros(self.limit.problem.stages[self.case.period].node_count)
        for other in self.limit.cases[case.period]:
            is_harder = other.demand_mwh >= case.demand_mwh if self._breaks() else other.demand_mwh == case.demand_mwh
            if other.year == case.year and other.weather == case.weather and is_harder:
                least[other.node] = 1.0
        return make_row("reliability", terms, least, sign=-1.0, reported=False, years=range(case.year, case.year + 1))

    def _just_this_fleet(self) -> Floats:
        """Where the breach hangs on the timing of planned work or on the luck of a sample, nothing else follows."""
        held = [self.units[arc] for arc in self.standing.taken[self.arcs.asset].tolist()]
        return np.array([unit != own for unit, own in zip(self.units, held, strict=True)], dtype=float)

    def _lifted(self) -> Floats:
        options = [(asset, unit) for asset in self.whole for unit in dict.fromkeys(self.units[self.arcs.of(asset)])]
        for asset, unit in sorted(options, key=lambda each: _mean_mw(each[1]) - _mean_mw(self.fleet[each[0]])):
            before = self.fleet[asset]
            self.fleet[asset] = _best([before, unit])
            if self.fleet[asset] != before and not self._breaks():
                self.fleet[asset] = before
        terms = np.zeros(len(self.arcs))
        for asset in self.whole:
            own = self.fleet[asset]
            terms[self.arcs.of(asset)] = [_best([own, unit]) != own for unit in self.units[self.arcs.of(asset)]]
        for resource in sorted(self.modules, key=lambda resource: -self.numbers[resource]):
            terms[self.arcs.first[self.modules[resource]]] = 1 / max(self._least_enough(resource), 1e-6)
        return terms

    def _least_enough(self, resource: Resource) -> float:
        """Raise a number of modules while the limit stays broken. Returns the least that is more than it."""
        modules, own = self.limit.problem.modules, self.modules[resource]
        is_whole = bool(modules.is_whole[np.isin(modules.asset, own)].all())
        low, high = self.numbers[resource], float(self.arcs.size_range[1, own].sum()) + 1
        for _ in range(_HALVINGS):
            if is_whole and high - low <= 1:
                break
            middle = self.numbers[resource] = min((low + high) // 2, 2 * low + 1) if is_whole else (low + high) / 2
            low, high = (middle, high) if self._breaks() else (low, middle)
        self.numbers[resource] = low
        return low + is_whole

    def _module(self, asset: int) -> Unit:
        unit = self.units[self.arcs.first[asset]]
        assert unit is not None
        return unit

    def _breaks(self) -> bool:
        self.limit.clock.check()
        modules = [
            Unit(self._module(own[0]).name, *((kind, round(number)) if kind.outage_rate else (kind.times(number), 1)))
            for kind, own in self.modules.items()
            if (number := self.numbers[kind])
        ]
        system = System((*filter(None, self.fleet.values()), *modules), self.case.demand_mwh)
        return _breaks(self.limit, system, self.standing.limit, self.standing.allowed)


def _breaks(limit: ReliabilityLimit, system: System, index: str, allowed: float) -> bool:
    """Beyond the doubt of a simulation."""
    risk = limit.assessor.risk(system)
    drawn = None if risk.samples is None else risk.samples[:, Indices._fields.index(index)]
    doubt = 0.0 if drawn is None else _STANDARD_ERRORS * float(drawn.std()) / len(drawn) ** 0.5
    return is_over(getattr(risk.indices, index) - doubt, allowed)


def _mean_mw(unit: Unit | None) -> float:
    return unit.resource.mw * (1 - unit.resource.outage_rate) if unit else 0.0


def _best(options: Iterable[Unit | None], times: float = 1.0) -> Unit | None:
    """One that is as good as each of an asset's in every way, with no planned work. A sale is best not made."""
    listed = list(options)
    units = [unit for unit in listed if unit]
    if not (units and times) or (None in listed and units[0].resource.mw < 0):
        return None
    own = [unit.resource for unit in units]
    most = ("mw", "storage_mwh", "charge_efficiency", "discharge_efficiency", "energy_mwh")
    best = own[0]._replace(**{name: max(getattr(each, name) for each in own) for name in most})
    steadiest = min(own, key=lambda each: each.outage_rate)
    best = best._replace(outage_rate=steadiest.outage_rate * (times == 1), repair_hours=steadiest.repair_hours)
    best = best._replace(
        planned_days=0, must_run=0.0, energy_mwh=best.energy_mwh * all(each.energy_mwh for each in own)
    )
    return Unit(units[0].name, best.times(times))
