"""A study's reliability limits, and how a policy stands against them in every year and branch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.errors import InputError
from ...model.study import Study
from ...model.study.faults import key_fault
from ...model.study.settings import RELIABILITY_LIMITS
from ...scenarios.tree import Floats, Ints
from ..clock import Clock
from ..problem import Assembly, Policy
from ..problem.arrays import Sizes
from .assessor import Assessor, no_days_fault
from .branches import Case, asset_name, cases, hardest
from .fleet import Holding, System, Unit
from .layout import Indices

_ROUNDING = 1e-9


class Standing(NamedTuple):
    """One index of one year and branch."""

    case: Case
    limit: str
    """The index."""
    value: float
    allowed: float
    taken: Ints
    """The arc of each asset: [A]."""
    size: Floats

    @property
    def is_broken(self) -> bool:
        return is_over(self.value, self.allowed)


def is_over(value: float, allowed: float) -> bool:
    """By more than rounding."""
    return value > allowed * (1 + _ROUNDING)


def reliability_limits(study: Study) -> list[str]:
    """The indices that it limits."""
    return [index for index in RELIABILITY_LIMITS if getattr(study.limits, index)]


class Fleets:
    """The systems that the policies of one problem leave."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly, self.problem, self.assessor = assembly, assembly.problem, Assessor(assembly.study)
        self.names = [asset_name(graph) for graph in assembly.graphs]
        self._units: dict[tuple[float, ...], list[Unit | None]] = {}

    def hardest_cases(self, period: int) -> list[Case]:
        """By node and year. No other outcome of a node has more risk than one of these."""
        return sorted(
            hardest(list(cases(self.assembly.study, self.assembly.tree, period))), key=lambda c: (c.node, c.year)
        )

    def last_cases(self, period: int, most: int) -> list[Case]:
        """A period's last year, at some outcomes from the highest demand to the lowest."""
        by_demand = np.argsort(-self.assembly.tree.stages[period].level("demand"), kind="stable")
        outcomes = by_demand[np.unique(np.linspace(0, len(by_demand) - 1, most).round().astype(int))].tolist()
        found = cases(self.assembly.study, self.assembly.tree, period, outcomes)
        return [case for case in found if case.year == self.assembly.time.periods[period][-1]]

    def system(self, case: Case, taken: Ints, size: Floats) -> System:
        arcs = self.problem.stages[case.period].arcs.details
        holdings = map(Holding, self.names, (arcs[arc] for arc in taken.tolist()), size.tolist())
        return System(self.assessor.resources.fleet(holdings, case.year, case.weather), case.demand_mwh)

    def units(self, case: Case) -> list[Unit | None]:
        """What each arc gives in a case, if it is there once: [E]."""
        if (key := (case.year, *case.weather.values())) not in self._units:
            arcs, unit = self.problem.stages[case.period].arcs, self.assessor.resources.unit
            holdings = map(Holding, (self.names[asset] for asset in arcs.asset.tolist()), arcs.details)
            self._units[key] = [unit(holding, case.year, case.weather) for holding in holdings]
        return self._units[key]


class ReliabilityLimit(Fleets):
    """It holds in every year, at every outcome, by the figures that `adequacy` gives."""

    def __init__(self, assembly: Assembly, clock: Clock) -> None:
        super().__init__(assembly)
        self.clock, self.indices = clock, reliability_limits(assembly.study)
        if "lole_days" in self.indices and not self.assessor.short_steps.has_days:
            fault = no_days_fault()
            raise InputError(key_fault("limits.lole_days", fault.problem, fault.remedy))
        self.cases = [self.hardest_cases(period) for period in range(len(self.problem.stages))]

    def allowed(self, index: str, case: Case) -> float:
        return float(self.assembly.time.limit(index, case.year))

    def standings(self, policy: Policy, sizes: Sizes | None, *, quick: bool = False) -> Iterator[Standing]:
        """If `quick`, it watches the clock, and what convolution already shows to be too risky is not simulated."""
        for period, taken in enumerate(policy):
            yield from self.standings_in(period, taken, sizes[period] if sizes else None, quick=quick)

    def standings_in(self, period: int, arcs: Ints, sizes: Floats | None, *, quick: bool = False) -> Iterator[Standing]:
        """Those of one period's arcs and sizes [A, N]."""
        allowed = {index: self.allowed(index, self.cases[period][0]) for index in self.indices}
        for case in self.cases[period]:
            taken, size = arcs[:, case.node], np.ones(len(arcs)) if sizes is None else sizes[:, case.node]
            system = self.system(case, taken, size)
            found = self._quick_indices(system, allowed) if quick else self.assessor.risk(system).indices
            yield from (Standing(case, i, getattr(found, i), allowed[i], taken, size) for i in self.indices)

    def _quick_indices(self, system: System, allowed: dict[str, float]) -> Indices:
        if not self.assessor.knows(system):
            self.clock.check()
        return self.assessor.risk(
            system, lambda least: any(getattr(least, i) > 2 * allowed[i] for i in allowed)
        ).indices
