"""The outages of a path's machines in one future, and the failures that are paid for."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import special

from ...model.outages import planned_outage_starts, sample_outages
from ...model.streams import name_keys, subkeys, uniforms
from ...model.study.hourly import HOURS_PER_DAY
from ...scenarios.tree import Floats, Ints
from .dispatch import Downtime
from .fleet import Fleet
from .timetable import Timetable

_YEAR_HOURS = 8784
_SHORTEST_REPAIR_HOURS = 0.5
"""Shorter outages only lower the capacity, as they do in a plan."""
_AGEING, _FORCED, _COUNT = range(3)
_PROCESS = ("keys", "rate", "mean_hours")


class Breakdowns:
    """One fleet's two processes for each machine: the failures of its age, and its forced outages."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, machines = fleet, fleet.machines
        keys = np.array([_key(machine.slot) for machine in machines], dtype=np.uint64)
        self.keys = subkeys(np.tile(keys, 2), fleet.year, np.repeat([_AGEING, _FORCED], len(machines)))
        rate = np.array([*(own.failed_share for own in machines), *(own.row.forced_outage_rate for own in machines)])
        repair_hours = [HOURS_PER_DAY * own.row.repair_days for own in machines]
        self.mean_hours = np.array([*repair_hours, *(own.row.mean_repair_hours for own in machines)], dtype=float)
        self.rate = rate * (self.mean_hours >= _SHORTEST_REPAIR_HOURS)
        unseen = (1 - rate + self.rate).reshape(2, -1).prod(axis=0)
        self.when_up = unseen * [own.output_share for own in machines]
        self.open_share = np.array([own.open_share for own in machines])
        self.failures = np.array([own.failures for own in machines])
        self.failure_cost = np.array([own.row.failure_cost for own in machines]) * fleet.inputs.escalation(fleet.year)
        self.planned = cache(self._planned)

    def _planned(self, table: Timetable) -> tuple[Floats, Ints]:
        """Each machine's share of capacity while up, and the spells [3, spells] of overhauls and installations.

        Those lie in the seasons of low load where the hours are a real year's. Otherwise they lower the capacity.
        """
        machines = self.fleet.machines
        days = np.array([int(own.planned_days) for own in machines]) * table.has_seasons
        if not (worked := np.flatnonzero(days)).size:
            return self.when_up * self.open_share, np.zeros((3, 0), dtype=np.intp)
        works = [(machines[own].row.capacity_mw, days[own]) for own in worked]
        demand_mwh = self.fleet.inputs.of_demand("annual_mwh", self.fleet.year)
        # With no demand, it is the price that makes a season dear.
        load_mw = table.load_mw.sum(axis=0) * demand_mwh if demand_mwh else table.price_ratio * 1e9
        first = HOURS_PER_DAY * np.array(planned_outage_starts(load_mw, works))
        stop = first + HOURS_PER_DAY * days[worked]
        spells = np.hstack(
            [[worked, first, stop.clip(0, len(table))], [worked, 0 * first, (stop - len(table)).clip(0)]]
        )
        left = 1 - HOURS_PER_DAY * days / len(table)
        return self.when_up * np.minimum(self.open_share / left.clip(1e-9), 1.0), spells


def draw_outages(
    years: Sequence[Breakdowns], tables: Sequence[Timetable], seed: int, future: int
) -> list[tuple[Downtime, float]]:
    """For each year, its outages, and by how much its failures cost more than expected."""
    keys, rate, mean_hours = (np.concatenate([getattr(own, name) for own in years]) for name in _PROCESS)
    keys = subkeys(keys, seed, future)
    hours = max(_YEAR_HOURS, *(table.clock.item(-1) + 1 for table in tables))
    spells = np.array(sample_outages(keys, rate, mean_hours, hours))
    spells = spells[:, np.argsort(spells[0], kind="stable")]
    # Failures are counted by the outages that begin, but for those that leave no trace in the hours.
    begun = np.bincount(spells[0], spells[1] > 0, len(rate))
    usual = (hours - 1) * (rate * (rate < 1)) * -np.expm1(-1 / mean_hours.clip(_SHORTEST_REPAIR_HOURS))
    found, ends = [], np.cumsum([0, *(len(own.rate) for own in years)])
    for own, table, (first, stop) in zip(years, tables, pairwise(ends), strict=True):
        count = len(own.failures)
        ageing = slice(first, first + count)
        failures = own.failures * begun[ageing] / usual[ageing].clip(1e-300)
        if (unseen := (usual[ageing] == 0) & (own.failures > 0)).any():
            chances = uniforms(subkeys(keys[ageing][unseen], _COUNT))
            failures[unseen] = np.ceil(special.pdtrik(chances, own.failures[unseen]))
        process, *times = spells[:, slice(*np.searchsorted(spells[0], [first, stop]))]
        when_up, planned = own.planned(table)
        joined = _joined(np.hstack([[(process - first) % max(count, 1), *times], planned]), hours)
        found.append((Downtime(when_up, *joined), float((failures - own.failures) @ own.failure_cost)))
    return found


@cache
def _key(slot: str) -> np.uint64:
    return name_keys([f"outages {slot}"])[0]


def _joined(spells: Ints, hours: int) -> tuple[Ints, Ints, Ints]:
    """In order, and without the hours in which a machine is out already."""
    machine, first, stop = spells[:, np.argsort(spells[0] * (hours + 1) + spells[1], kind="stable")]
    offset = machine * (hours + 1)
    first[1:] = np.maximum(first[1:], np.maximum.accumulate(offset + stop)[:-1] - offset[1:])
    return machine[stop > first], first[stop > first], stop[stop > first]
