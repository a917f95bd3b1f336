"""Loss-of-load indices by convolution: exact for one zone whose units have no limit on energy.

Stores and limited units count at full power, and links as unlimited, so with those it is the least the risk can be.
"""

from collections import Counter
from functools import cached_property

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..distinct import distinct_rows
from .fleet import Unit
from .layout import Indices, Layout, Risk
from .outage_table import Group, OutageTable, outage_table

_MOST_TABLES = 64
_MOST_VARIANCE_SHARE = 0.1


class Convolution:
    """A table of outages for each set of steps in which the units that can fail have the same capacities."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.steps = layout, layout.steps
        self.margin_mw = layout.total_mw(layout.supplies) - layout.total_load
        failing = [unit for unit in layout.supplies if unit.resource.outage_rate]
        profiles = dict.fromkeys(unit.resource.profile for unit in failing if unit.resource.profile)
        uneven = {name for name in profiles if len(np.unique(layout.profile(name))) > _MOST_TABLES}
        if len(self._parts([unit for unit in failing if unit.resource.profile not in uneven], False)) > _MOST_TABLES:
            uneven = set(profiles)
        self._tabled = [unit for unit in failing if unit.resource.profile not in uneven]
        self._uneven = [unit for unit in failing if unit.resource.profile in uneven]

    @property
    def holds_outages(self) -> bool:
        """Whether the outages of units whose capacity changes every hour are few or small enough for `_two_points`."""
        if sum(unit.number for unit in self._uneven) <= 1:
            return True
        spread = sum(u.number * u.resource.mw**2 * _variance(u) * (u.resource.profile == "") for u in self._tabled)
        return bool(self._moments[1].max() <= _MOST_VARIANCE_SHARE * spread)

    def risk(self, added_mw: Floats | None = None) -> Risk:
        """With some more load [Z, T]."""
        margin_mw = self.margin_mw if added_mw is None else self.margin_mw - added_mw.sum(axis=0)
        found = np.zeros((2, len(margin_mw)))
        for out_mw, chance in self._two_points:
            left_mw = margin_mw - out_mw
            for part, table in self._tables:
                found[:, part] += chance[part] * np.array(table.shortfall(left_mw[part], self.layout.tolerance_mw))
        (lolp, short_mw), steps = found, self.steps
        days = np.maximum.reduceat(lolp * steps.weight / steps.duration, steps.day_first).sum()
        indices = lolp @ steps.weight, days if steps.has_days else np.nan, short_mw @ steps.weight
        return Risk(Indices(*map(float, indices)), lolp, short_mw)

    def _parts(self, units: list[Unit], with_planned: bool = True) -> list[Ints | slice]:
        """The sets of steps in which none of the units changes."""
        shapes = [self.layout.profile(name) for name in dict.fromkeys(u.resource.profile for u in units) if name]
        shapes += [self.layout.planned[u.name].astype(float) for u in units if u.resource.planned_days and with_planned]
        if not shapes:
            return [slice(None)]
        by_step = np.array(shapes).T
        changes = np.append(True, (by_step[1:] != by_step[:-1]).any(axis=1))
        kind = distinct_rows(by_step[changes])[1][np.cumsum(changes) - 1]
        return list(np.split(np.argsort(kind, kind="stable"), np.cumsum(np.bincount(kind))[:-1]))

    @cached_property
    def _tables(self) -> list[tuple[Ints | slice, OutageTable]]:
        layout, tables = self.layout, []
        steady = Counter[tuple[float, float]]()
        varying = []
        for unit in self._tabled:
            if unit.resource.profile or unit.resource.planned_days:
                varying.append((unit, layout.shape(unit)))
            else:
                steady[unit.resource.mw, unit.resource.outage_rate] += unit.number
        for steps in self._parts(self._tabled):
            numbers = steady.copy()
            for (_, resource, number), shape in varying:
                numbers[resource.mw * shape[steps].item(0), resource.outage_rate] += number
            tables.append((steps, outage_table(tuple(sorted(Group(*key, n) for key, n in numbers.items() if key[0])))))
        return tables

    @cached_property
    def _moments(self) -> Floats:
        """The mean, variance and third central moment of the uneven units' outage: [3, T]."""
        moments = np.zeros((3, len(self.steps)))
        for unit in self._uneven:
            mw, rate = unit.resource.mw * self.layout.shape(unit), unit.resource.outage_rate
            spread = unit.number * _variance(unit) * mw * mw
            moments += unit.number * rate * mw, spread, spread * mw * (1 - 2 * rate)
        return moments

    @cached_property
    def _two_points(self) -> list[tuple[Floats | float, Floats]]:
        """Gauss's rule: two outages [T] and their chances that have those moments. It is exact for a single unit."""
        if not self._uneven:
            return [(0.0, np.ones(len(self.steps)))]
        mean, variance, third = self._moments
        skew = third / np.where(variance > 0, 2 * variance, 1.0)
        reach = np.sqrt(variance + skew**2)
        high = (1 - skew / np.where(reach > 0, reach, 1.0)) / 2
        return [(mean + skew - reach, 1 - high), (mean + skew + reach, high)]


def _variance(unit: Unit) -> float:
    return unit.resource.outage_rate * (1 - unit.resource.outage_rate)
