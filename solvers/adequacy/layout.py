"""One system laid over the steps of a year: its load, what each unit can give, and when it is out for planned work."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.hours import Hours
from ...model.outages import planned_outage_starts
from ...model.study.hourly import HOURS_PER_DAY
from ...scenarios.tree import Bools, Floats
from .fleet import System, Unit
from .steps import Steps

_TOLERANCE = 1e-7
"""Of the peak. Load is scaled from a rounded yearly demand, which must not turn a tie into a loss."""


class Indices(NamedTuple):
    """Expected figures of one year."""

    lole_hours: float
    lole_days: float
    """NaN where the blocks make no days."""
    eens_mwh: float


class Risk(NamedTuple):
    """The indices, and what they come from."""

    indices: Indices
    lolp: Floats
    """The chance of losing load in each step: [T]."""
    short_mw: Floats | None = None
    """The expected shortfall in each step, unless simulated."""
    samples: Floats | None = None
    """The indices of each simulated year: [S, 3]."""
    zone_hours: Floats | None = None
    """The `lole_hours` of each zone, if simulated."""


class Layout:
    """Arrays are by step."""

    def __init__(self, system: System, hours: Hours, steps: Steps, planned_like: "Layout | None" = None) -> None:
        """`planned_like` has the net load that planned work is timed by, so that only what is compared differs."""
        self.system, self.hours, self.steps, self._planned_like = system, hours, steps, planned_like
        self.load = system.demand_mwh * self._by_step(hours.load)
        """[Z, T]."""
        self.total_load = self.load.sum(axis=0)
        self.tolerance_mw = _TOLERANCE * float(self.total_load.max())
        self.supplies = [unit for unit in system.fleet if not unit.resource.is_link]

    def _by_step(self, by_row: Floats) -> Floats:
        return by_row if self.hours.is_hourly else by_row[..., self.steps.row]

    def profile(self, name: str) -> Floats:
        """The capacity factors of a `Resource.profile`."""
        return self._by_step(self.hours.profiles[name]) if name else np.ones(len(self.steps))

    def shape(self, unit: Unit) -> Floats:
        """What it can give when it is up, as a share of its MW."""
        profile = self.profile(unit.resource.profile)
        return profile * ~self.planned[unit.name] if unit.resource.planned_days else profile

    def total_mw(self, units: Sequence[Unit], *, mean: bool = False) -> Floats:
        """What some units can give if all are up, or on average."""
        total, by_profile = np.zeros(len(self.steps)), defaultdict[str, float](float)
        for unit in units:
            mw = unit.number * unit.resource.mw * (1 - mean * unit.resource.outage_rate)
            if unit.resource.planned_days:
                total += mw * self.shape(unit)
            else:
                by_profile[unit.resource.profile] += mw
        return sum((mw * self.profile(name) for name, mw in by_profile.items()), total)

    @cached_property
    def daily_peaks(self) -> Floats:
        """Of the load less the output that follows a profile, the highest over the history's years."""
        varying = [
            u._replace(resource=u.resource._replace(planned_days=0)) for u in self.supplies if u.resource.profile
        ]
        peaks = np.full(self.steps.day_of_year.max() + 1, -np.inf)
        np.maximum.at(peaks, self.steps.day_of_year, self.total_load - self.total_mw(varying))
        return np.where(np.isfinite(peaks), peaks, peaks.max())

    @cached_property
    def planned(self) -> dict[str, Bools]:
        """By unit, the steps of its overhaul or replacement."""
        peaks = (self._planned_like or self).daily_peaks
        works = sorted((unit for unit in self.supplies if unit.resource.planned_days), key=lambda unit: unit.resource)
        sizes = [(own.mw * self.profile(own.profile).mean(), own.planned_days) for _, own, _ in works]
        starts = planned_outage_starts(np.repeat(peaks, HOURS_PER_DAY), sizes)
        return {
            unit.name: (self.steps.day_of_year - start) % len(peaks) < unit.resource.planned_days
            for unit, start in zip(works, starts, strict=True)
        }

    def added_load(self, *, scaled: bool) -> Floats:
        """One more MW: in every hour, or at the peak of a load of the same shape. [Z, T]."""
        shape = self._by_step(self.hours.load)
        if scaled:
            return shape / shape.sum(axis=0).max()
        return np.outer(shape @ self.steps.weight, np.ones(len(self.steps)))
