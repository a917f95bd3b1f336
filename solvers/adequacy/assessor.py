"""The risk of any fleet of one study, by the method that it needs, and the load that a fleet can carry."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np

from ...model.errors import Fault
from ...model.hours import study_hours
from ...model.study import Study
from ...scenarios.tree import Floats
from .convolution import Convolution
from .fleet import Resources, System, Unit
from .layout import Indices, Layout, Risk
from .simulation import Draws, Simulation
from .steps import Steps, steps_of

Method = Literal["auto", "convolution", "simulation"]
Model = Convolution | Simulation
DEFAULT_SAMPLES, MOST_SAMPLES = 1000, 100_000

_NEGLIGIBLE_HOURS = 1e-6
_AMPLE_ENERGY = 10
"""An energy limit does not matter if it is this many times what emergencies are expected to take."""


class Assessor:
    """It remembers the indices of each system."""

    def __init__(self, study: Study, method: Method = "auto", samples: int = DEFAULT_SAMPLES) -> None:
        self.study, self.method, self.samples = study, method, samples
        self.hours = study_hours(study)
        self.resources = Resources(study, self.hours)
        self.short_steps = steps_of(self.hours, study.blocks, whole_year=False)
        self.peak_per_mwh = float(self.hours.load.sum(axis=0).max())
        self._known: dict[System, Risk] = {}

    @cached_property
    def steps(self) -> Steps:
        """Of a whole year."""
        return self.short_steps if self.hours.is_hourly else steps_of(self.hours, self.study.blocks, whole_year=True)

    @cached_property
    def draws(self) -> Draws:
        return Draws(self.steps, self.samples, self.study.seed)

    def knows(self, system: System) -> bool:
        return system in self._known

    def risk(self, system: System, is_enough: Callable[[Indices], bool] = lambda least: False) -> Risk:
        """Without its figures by step. Nothing is simulated if the least that the indices can be `is_enough`."""
        if system not in self._known:
            exact = self.convolution(system)
            found = None if self.method == "simulation" else exact.risk()
            if found and is_enough(found.indices):
                return found
            if not (found and (self.method == "convolution" or self.is_exact(exact))):
                found = self.simulation(system).risk()
            self._known[system] = found._replace(lolp=np.zeros(0), short_mw=None)
        return self._known[system]

    def simulation(self, system: System, like: Model | None = None) -> Simulation:
        return Simulation(Layout(system, self.hours, self.steps, like.layout if like else None), self.draws)

    def pair(self, first: System, second: System) -> tuple[Model, Model]:
        """Models of two systems that differ by nothing else: not by method, nor by how planned work is timed."""
        exact = [self.convolution(system, whole_year=_has_works(first, second)) for system in (first, second)]
        if self.method == "convolution" or (self.method == "auto" and all(map(self.is_exact, exact))):
            return self.model(first, exact[1]), exact[1]
        simulated = self.simulation(second)
        return self.model(first, simulated), simulated

    def risks_alike(self, first: System, second: System) -> tuple[Risk, Risk]:
        """Both by one method, so that their difference is not that of two methods."""
        one, other = self.risk(first), self.risk(second)
        if (one.samples is None) == (other.samples is None):
            return one, other
        before, after = self.pair(first, second)
        return before.risk(), after.risk()

    def model(self, system: System, like: Model | None = None) -> Model:
        """One that is to be compared with `like` gets its method, and the same timing of planned work."""
        if isinstance(like, Simulation) or (like is None and self.method == "simulation"):
            return self.simulation(system, like)
        if like:
            return Convolution(Layout(system, self.hours, like.steps, like.layout))
        exact = self.convolution(system)
        if self.method == "convolution" or self.is_exact(exact):
            return exact
        return self.simulation(system)

    def convolution(self, system: System, *, whole_year: bool = False) -> Convolution:
        """Blocks need no order in time, unless some of their hours have planned work."""
        is_timed = whole_year or _has_works(system)
        return Convolution(Layout(system, self.hours, self.steps if is_timed else self.short_steps))

    def is_exact(self, model: Convolution, added_mw: Floats | None = None) -> bool:
        """Whether no store, energy limit or link can change its figures, with some more load."""
        layout = model.layout
        if len(layout.load) > 1 or not model.holds_outages:
            return False
        limited = [unit for unit in layout.supplies if unit.resource.storage_mwh or unit.resource.energy_mwh]
        if not limited:
            return True
        without = layout.system._replace(fleet=tuple(unit for unit in layout.supplies if unit not in limited))
        needed = self.model(without, model).risk(added_mw).indices
        if needed.lole_hours <= _NEGLIGIBLE_HOURS:
            return True
        lasting_hours = min(_spare_hours(unit, layout) for unit in limited)
        given_mwh = needed.eens_mwh - model.risk(added_mw).indices.eens_mwh
        power_mw = float(np.average(layout.total_mw(limited, mean=True), weights=layout.steps.weight))
        return lasting_hours > 0 and _AMPLE_ENERGY * given_mwh <= lasting_hours * power_mw


def no_days_fault() -> Fault:
    """Why `lole_days` cannot be given."""
    remedy = "Give the study its hours with `gridfolio history blocks`, or use lole_hours."
    return Fault("Days of lost load cannot be counted on blocks that make no days", remedy)


def _has_works(*systems: System) -> bool:
    return any(unit.resource.planned_days for system in systems for unit in system.fleet)


def _spare_hours(unit: Unit, layout: Layout) -> float:
    """How long its energy lasts at full output, beside what it must give anyway. A store's does not count."""
    own = unit.resource
    most_mwh = own.mw * float(layout.profile(own.profile) @ layout.steps.weight)
    if own.storage_mwh or own.must_run >= 1 or own.energy_mwh >= most_mwh:
        return 0.0 if own.storage_mwh else math.inf
    return (own.energy_mwh - own.must_run * most_mwh) / (own.mw * (1 - own.must_run))


def carrying_capability(
    model: Model,
    index: str,
    target: float,
    added: Floats,
    resolution_mw: float,
    guess_mw: float = 0.0,
    within: float = 0.0,
) -> float:
    """The most MW, each of which adds `added` [Z, T] to the load, with which an index is at or under `target`.

    Negative if load must go. Infinite if the index never passes the target. The search ends early at a load at which
    the logarithm of the index is `within` so much of the target's.
    """
    from scipy.optimize import brentq

    known: dict[float, float] = {}

    def excess(mw: float) -> float:
        """Indices grow about exponentially, and one that equals the target is within it."""
        if mw not in known:
            value = getattr(model.risk(mw * added).indices, index)
            known[mw] = math.log((value + 1e-4 * target + 1e-300) / (target * (1 + 1e-4 + 1e-10) + 2e-300))
        return known[mw] * (abs(known[mw]) >= within)

    size_mw = float(model.layout.total_load.max()) + sum(abs(u.resource.mw) * u.number for u in model.layout.supplies)
    return _root(excess, guess_mw, size_mw, lambda low, high: brentq(excess, low, high, xtol=resolution_mw, disp=False))


def _root(
    excess: Callable[[float], float], start: float, size: float, between: Callable[[float, float], float]
) -> float:
    direction, step = (-1 if excess(start) > 0 else 1), size / 128
    while step < 64 * size:
        if not excess(start):
            return start
        if (excess(end := start + direction * step) > 0) == (direction > 0):
            return float(between(min(start, end), max(start, end)))
        start, step = end, 2 * step
    return direction * math.inf
