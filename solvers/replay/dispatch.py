"""One year's flows over a timetable, ready to be dispatched at any costs."""

from typing import NamedTuple

import numpy as np

from ...model.errors import SolverError
from ...scenarios.tree import Floats, Ints
from .fleet import Fleet
from .merit import add_shapes, merit_order
from .network import first_basis, network_simplex
from .timetable import CYCLES, FLAT, Timetable

_LEAST_SAVING = 1e-11
"""Per MWh, as a share of the dearest cost."""
_PASSES_OF_A_SIMPLEX = 20


class Downtime(NamedTuple):
    """A year's outages. A machine's spells do not overlap, and are in hours of the year."""

    when_up: Floats
    """The share of each machine's capacity that it gives while it is in service."""
    machine: Ints
    first: Ints
    stop: Ints


def part_shapes(fleet: Fleet, table: Timetable) -> Ints:
    shapes = np.array([table.shape_of.get(part.profile, FLAT) for part in fleet.parts], dtype=np.intp)
    return np.where(fleet.is_carried[fleet.pool], CYCLES, shapes)


def capacities(
    fleet: Fleet, table: Timetable, weather: Floats, downtime: Downtime | None
) -> tuple[Floats, Ints, Floats]:
    """What each flow can add in each step [flows, steps]; the flows that must run; and their least [those, steps]."""
    count, shapes = len(fleet.flows), part_shapes(fleet, table)
    share = weather * (np.append(downtime.when_up, 1.0)[fleet.owner] if downtime else fleet.availability)
    bound = np.flatnonzero(fleet.least_mw)
    running, place = np.unique(fleet.pool[bound], return_inverse=True)
    parts = np.append(np.arange(len(shapes)), bound)
    rows = np.append(fleet.pool, count + place)
    sizes = np.append(fleet.most_mw - fleet.least_mw, fleet.least_mw[bound]) * share[parts]
    alike, kind = np.unique(rows * len(table.shapes) + shapes[parts], return_inverse=True)
    places = np.column_stack([*np.divmod(alike, len(table.shapes)), 0 * alike, 0 * alike + len(table)])
    amounts = np.bincount(kind, sizes).astype(float)
    if downtime:
        # A store that is out keeps its energy.
        own = np.flatnonzero(shapes[parts] != CYCLES)
        starts = np.searchsorted(downtime.machine, np.arange(len(fleet.machines) + 2))
        first, counts = starts[fleet.owner[parts[own]]], np.diff(starts)[fleet.owner[parts[own]]]
        own = np.repeat(own, counts)
        spell = np.arange(len(own)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        steps = (np.searchsorted(table.clock, hours[spell]) for hours in (downtime.first, downtime.stop))
        places = np.vstack([places, np.column_stack([rows[own], shapes[parts[own]], *steps])])
        amounts = np.append(amounts, -sizes[own])
    found = np.zeros((count + len(running), len(table)))
    add_shapes(len(alike) * len(table), found, table.shapes, places, amounts)
    return found[:count], running, found[count:]


class Dispatcher:
    """Calling it with each flow's cost gives its MWh, and its MWh times its curve: [2, flows]."""

    def __init__(
        self, fleet: Fleet, table: Timetable, limits: tuple[Floats, Ints, Floats], demand_mwh: float, curves: Floats
    ) -> None:
        self.fleet, self.table, self.curves = fleet, table, curves
        self.room, running, least = limits
        self.least, self.need = np.zeros((2, len(fleet.flows))), np.zeros((len(fleet.slack), len(table)))
        self.need[: fleet.zone_count] = table.load_mwh[: fleet.zone_count] * demand_mwh
        for flow, mwh in zip(running, least, strict=True):
            self.least[:, flow] = mwh.sum(), (mwh * curves[0]).sum() if fleet.exposure[flow] else 0.0
            if (zone := fleet.ends[flow, 0]) >= 0:
                self.need[zone] -= fleet.gains[flow, 0] * mwh
        is_own = np.arange(len(fleet.flows)) >= fleet.slack_count
        is_supply = (fleet.ends[:, 1] < 0) & (fleet.ends[:, 0] >= 0) & (fleet.gains[:, 0] > 0) & (fleet.exposure == 0)
        self.supplies, self.merchants = np.flatnonzero(is_own & is_supply), np.flatnonzero(fleet.ends[:, 0] < 0)
        rest = np.flatnonzero(is_own & ~is_supply & (fleet.ends[:, 0] >= 0))
        self.by_merit = len(fleet.slack) <= 1 and not self.room[rest].any() and not curves[1:].any()
        self._state: tuple[Floats, Floats, Floats, Ints] | None = None

    def __call__(self, cost: Floats) -> Floats:
        return self.least + (self._merit_order(cost) if self.by_merit else self._network(cost))

    def _order(self, cost: Floats) -> Ints:
        """The supplies that are cheaper than a shortage."""
        order = self.supplies[np.argsort(cost[self.supplies], kind="stable")]
        return order[: np.searchsorted(cost[order], cost[0])] if self.fleet.zone_count else order[:0]

    def _merit_order(self, cost: Floats) -> Floats:
        totals = np.zeros(self.least.shape)
        if self.fleet.zone_count:
            order = self._order(cost)
            in_full = int(np.searchsorted(cost[order], -cost[1]))
            work = len(order) * len(self.table)
            totals[0, :2] = merit_order(work, order, in_full, self.room, self.need[0], totals[0])
        for flow in self.merchants:
            mwh = self.room[flow] * (cost[flow] + self.fleet.exposure[flow] * self.curves[0] < 0)
            totals[:, flow] = mwh.sum(), (mwh * self.curves[0]).sum()
        return totals

    def _network(self, cost: Floats) -> Floats:
        """Each dispatch starts from the one before."""
        fleet, table = self.fleet, self.table
        if self._state is None:
            room, need = self.room.T.copy(), self.need.T.copy()
            room[:, : fleet.slack_count] = np.inf
            flow, basis = np.zeros(room.shape), np.zeros((*need.shape, 2), dtype=np.intp)
            first_basis(room.size, self._order(cost), fleet.ends, room, need, fleet.slack, flow, basis)
            self._state = room, need, flow, basis
        room, _, flow, basis = self._state
        cycles = table.cycles if fleet.is_carried.any() else np.arange(len(table) + 1)
        tolerance = _LEAST_SAVING * float(np.abs(cost).max() + np.abs(self.curves[0]).max())
        wiring = cycles, fleet.ends, fleet.gains, fleet.is_carried
        prices = cost, fleet.exposure, fleet.curve, self.curves
        if not network_simplex(_PASSES_OF_A_SIMPLEX * room.size, *wiring, *prices, room, flow, basis, tolerance):
            raise SolverError(f"The replay could not dispatch the year {fleet.inputs.study.start_year + fleet.year}.")
        totals = np.zeros(self.least.shape)
        totals[0] = flow.sum(axis=0)
        for own in np.flatnonzero(fleet.exposure):
            totals[1, own] = (flow[:, own] * self.curves[fleet.curve[own]]).sum()
        return totals
