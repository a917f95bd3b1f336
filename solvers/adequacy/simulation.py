"""Loss-of-load indices by sequential Monte Carlo simulation, for systems with stores, energy limits or zones."""

from collections import OrderedDict, defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...model.outages import sample_outages
from ...model.streams import name_keys, subkeys
from ...scenarios.tree import Floats, Ints
from ..compiled import in_parallel
from .chronology import run_years
from .fleet import Resource, Unit
from .layout import Indices, Layout, Risk
from .steps import Steps

_MOST_KEPT_OUTAGES = 20_000_000
_YEARS_IN_A_PART = 125


class Draws:
    """Seeded outages. A unit's follow from its name, so fleets that are compared differ by no luck of the others."""

    def __init__(self, steps: Steps, samples: int, seed: int) -> None:
        self.samples, self.seed = -(-samples // len(steps.years)) * len(steps.years), seed
        """As many of each year of the history."""
        longest = max(steps.years, key=len)
        self._starts = steps.start[: len(longest)]
        self._kept: OrderedDict[Unit, tuple[Ints, np.ndarray]] = OrderedDict()
        self._size = 0

    def of(self, unit: Unit) -> tuple[Ints, np.ndarray]:
        """Where each sample's outages start [S + 1], and their ranges of steps, for all of its modules together."""
        key = unit._replace(resource=Resource(0.0, unit.resource.outage_rate, unit.resource.repair_hours))
        if key not in self._kept:
            self._kept[key] = self._draw(key)
            self._size += len(self._kept[key][1])
        self._kept.move_to_end(key)
        found = self._kept[key]
        while self._size > _MOST_KEPT_OUTAGES:
            self._size -= len(self._kept.popitem(last=False)[1][1])
        return found

    def _draw(self, unit: Unit) -> tuple[Ints, np.ndarray]:
        sample, module = np.divmod(np.arange(self.samples * unit.number), unit.number)
        keys = subkeys(name_keys([unit.name]), self.seed, sample, module)
        rate, hours = (np.full(len(keys), each) for each in (unit.resource.outage_rate, unit.resource.repair_hours))
        process, *ends = sample_outages(keys, rate, hours, int(self._starts[-1]) + 1)
        order = np.argsort(process, kind="stable")
        step_at = np.searchsorted(self._starts, np.arange(int(self._starts[-1]) + 2)).astype(np.int32)
        first = np.searchsorted(sample[process[order]], np.arange(self.samples + 1))
        return first, step_at[np.column_stack(ends)[order]]


class Simulation:
    """Sample s lives through year s of the history, going round. Stores start each year full."""

    def __init__(self, layout: Layout, draws: Draws) -> None:
        self.layout, self.steps, self.draws = layout, layout.steps, draws
        parts = [part for unit in layout.supplies for part in _apart(unit)]
        limited = [unit for unit in parts if unit.resource.storage_mwh or unit.resource.energy_mwh]
        zones, others = len(layout.load), [unit for unit in parts if unit not in limited]
        by_zone = [[unit for unit in others if unit.resource.zone == zone] for zone in range(zones)]
        pools: dict[tuple[Resource, str], list[Unit]] = defaultdict(list)
        for unit in limited:
            pools[unit.resource, unit.name * bool(unit.resource.planned_days)].append(unit)
        self._rows = [*by_zone, *pools.values()]
        self._supply = np.array([layout.total_mw(units) for units in self._rows])
        self._supply[:zones] -= layout.load
        self._reserves = np.reshape([self._reserve(pool) for pool in pools.values()], (-1, 5))
        links = [unit.resource for unit in layout.system.fleet if unit.resource.is_link]
        self._links = np.reshape([(r.zone, r.to_zone, r.mw, 1 - r.loss_fraction) for r in links], (-1, 4))

    def risk(self, added_mw: Floats | None = None) -> Risk:
        """With some more load [Z, T]."""
        steps, zones, supply = self.steps, len(self.layout.load), self._supply.copy()
        supply[:zones] -= 0.0 if added_mw is None else added_mw
        each = self.draws.samples // len(steps.years) if self._failing[0].size else 1
        wishes, clock = self._wishes(supply[:zones]), self._clock(supply)
        parts = [
            (year, range(year * each + first, year * each + min(first + _YEARS_IN_A_PART, each)))
            for year in range(len(steps.years))
            for first in range(0, each, _YEARS_IN_A_PART)
        ]
        found = in_parallel(lambda part: self._run(supply, wishes, clock, *part), parts)
        samples, short = np.concatenate([own for own, _ in found]), np.zeros((zones + 1, len(steps)))
        for (year, _), (_, own) in zip(parts, found, strict=True):
            short[:, steps.years[year].start : steps.years[year].stop] += own / each
        samples[:, 1] = samples[:, 1] if steps.has_days else np.nan
        samples = np.repeat(samples, self.draws.samples // len(samples), axis=0)
        return Risk(Indices(*samples.mean(axis=0).tolist()), short[-1], None, samples, short[:-1] @ steps.weight)

    def _run(self, supply: Floats, wishes: Floats, clock: Floats, year: int, samples: range) -> tuple[Floats, Floats]:
        own, (units, shapes, first, outages) = self.steps.years[year], self._failing
        supply, wishes, clock, shapes = (
            each[:, own.start : own.stop].copy() for each in (supply, wishes, clock, shapes)
        )
        first = first[:, samples.start : samples.stop + 1].copy()
        indices, short = np.zeros((len(samples), 3)), np.zeros((len(wishes) + 1, len(own)))
        arguments = supply, wishes, self._reserves, self._links, clock, units, shapes, first, outages
        run_years(
            len(samples) * supply.size * 20 * (1 + len(self._links)),
            *arguments,
            self.layout.tolerance_mw,
            indices,
            short,
        )
        return indices, short

    def _reserve(self, pool: list[Unit]) -> tuple[float, ...]:
        """Like units are run as one."""
        own, number = pool[0].resource, sum(unit.number for unit in pool)
        efficiencies = own.charge_efficiency, own.discharge_efficiency
        energy_mwh = own.energy_mwh * number
        if own.must_run:
            flexible_mwh = float(self.layout.total_mw(pool, mean=True) @ self.steps.weight)
            energy_mwh -= flexible_mwh * own.must_run / (1 - own.must_run)
        return own.zone, own.storage_mwh * number, *efficiencies, max(energy_mwh, 0.0) if own.energy_mwh else np.inf

    @cached_property
    def _failing(self) -> tuple[Floats, Floats, Ints, np.ndarray]:
        """The kernel's `units`, `shapes`, `first` and `outages`."""
        units, shapes, firsts, outages, count = [], dict[tuple[str, str], tuple[int, Floats]](), [], [], 0
        for row, unit in ((row, u) for row, own in enumerate(self._rows) for u in own if u.resource.outage_rate):
            key = unit.resource.profile, unit.name * bool(unit.resource.planned_days)
            if key not in shapes:
                shapes[key] = len(shapes), self.layout.shape(unit)
            first, ranges = self.draws.of(unit)
            units.append((row, unit.resource.mw, shapes[key][0]))
            firsts.append(first + count)
            outages.append(ranges)
            count += len(ranges)
        return (
            np.reshape(units, (-1, 3)),
            np.reshape([shape for _, shape in shapes.values()], (-1, len(self.steps))),
            np.array(firsts, dtype=np.intp).reshape(-1, self.draws.samples + 1),
            np.concatenate([np.zeros((0, 2), np.int32), *outages]),
        )

    def _wishes(self, margins: Floats) -> Floats:
        """Each zone's margin, less its share of the system's by load."""
        return margins - self.layout.added_load(scaled=False) * np.maximum(margins.sum(axis=0), 0.0)

    def _clock(self, supply: Floats) -> Floats:
        """A day's peaks are where the system, or a zone, has least to spare."""
        steps, zones, is_peak = self.steps, len(self.layout.load), np.zeros(len(self.steps))
        unlimited = supply[:zones].sum(axis=0) + supply[zones:][self._reserves[:, 1] == 0].sum(axis=0)
        for margin in (unlimited, *supply[: zones * (zones > 1)]):
            is_peak[np.lexsort((margin, steps.day))[steps.day_first]] = 1.0
        return np.array([steps.duration, steps.weight * len(steps.years), steps.day, is_peak])


def _apart(unit: Unit) -> Iterator[Unit]:
    """A limited unit's least output is not its to hold back. Both parts have its name, and so fail together."""
    own = unit.resource
    if own.must_run:
        yield unit._replace(resource=own._replace(mw=own.mw * own.must_run, energy_mwh=0.0, must_run=0.0))
    if own.must_run < 1:
        yield unit._replace(resource=own._replace(mw=own.mw * (1 - own.must_run)))
