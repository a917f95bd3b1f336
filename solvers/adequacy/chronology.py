"""The kernel that runs years of a system hour by hour, to lose as little load as it can with no foresight.

A zone serves itself first, and then others, by the ways that lose least (successive highest-gain paths; Onaga, 1967).
Stores and limited units run only to avoid a loss, those that can run longest first (Evans, Tindemans and Angeli,
Minimizing unserved energy using heterogeneous storage units, 2019), and stores refill as soon as power is spare.

Sizes: Z zones, K stores and limited units, L links, U units that can fail, S years to run and T steps.
"""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..compiled import Kernel, subroutine

# The columns of `reserves`, which has a row for each store and limited unit.
ZONE, STORAGE_MWH, CHARGE, DISCHARGE, ENERGY_MWH = range(5)
# Those of `links`.
FROM_ZONE, TO_ZONE, CAPACITY_MW, ARRIVING = range(4)
# The rows of their state. Like modules are one reserve, and `UP` is the share of them that is up.
LEVEL_MWH, LEFT_MWH, POWER_MW, UP, IS_USED = range(5)
_TINY = 1e-12


@subroutine
def _share(margin: Floats, flow: Floats, links: Floats, gain: Floats, via: Ints, tolerance: float) -> None:
    """Send spare power to the zones that lack some. `flow` [2 L] is what each link sends forth and back."""
    for _ in range(8 * len(flow)):
        end = _best_way(margin, flow, links, gain, via, tolerance)
        if end < 0:
            break
        # `sent` is measured where the path starts, so `gain` times it passes each zone on the way.
        sent, start, length = -margin[end] / gain[end], end, 0
        while via[start] >= 0 and length < len(margin):
            way = via[start]
            start, length = int(links[way // 2, way % 2]), length + 1
            sent = min(sent, _residual(flow, links, way)[1] / gain[start])
        if via[start] >= 0:
            break
        sent = min(sent, margin[start])
        margin[start] -= sent
        margin[end] += sent * gain[end]
        while end != start:
            way = via[end]
            end = int(links[way // 2, way % 2])
            if flow[way ^ 1] > _TINY:
                flow[way ^ 1] -= sent * gain[end] / links[way // 2, ARRIVING]
            else:
                flow[way] += sent * gain[end]


@subroutine
def _best_way(margin: Floats, flow: Floats, links: Floats, gain: Floats, via: Ints, tolerance: float) -> int:
    """The zone in want at which most of a spare MW arrives, or -1. Sets that share, and the last way, of every zone."""
    for zone in range(len(margin)):
        gain[zone] = 1.0 if margin[zone] > tolerance else 0.0
        via[zone] = -1
    for _ in range(len(margin)):
        is_changed = False
        for way in range(len(flow)):
            source, sink = int(links[way // 2, way % 2]), int(links[way // 2, 1 - way % 2])
            factor, room = _residual(flow, links, way)
            if room > tolerance and margin[sink] <= tolerance and gain[source] * factor > gain[sink] + _TINY:
                gain[sink], via[sink], is_changed = gain[source] * factor, way, True
        if not is_changed:
            break
    end, best = -1, 0.0
    for zone in range(len(margin)):
        if margin[zone] < -tolerance and gain[zone] > best:
            end, best = zone, gain[zone]
    return end


@subroutine
def _residual(flow: Floats, links: Floats, way: int) -> tuple[float, float]:
    """What arrives of a MW more, and how many can be sent. Sending less the other way saves its losses."""
    arriving = links[way // 2, ARRIVING]
    if flow[way ^ 1] > _TINY:
        return 1 / arriving, flow[way ^ 1] * arriving
    return arriving, links[way // 2, CAPACITY_MW] - flow[way]


@subroutine
def _cover(
    margin: Floats,
    flow: Floats,
    links: Floats,
    gain: Floats,
    via: Ints,
    reserves: Floats,
    state: Floats,
    hours: float,
    tolerance: float,
    sink: int,
) -> bool:
    """Meet what zones lack from other zones, then from reserves. Returns whether that took more than other zones.

    With a `sink`, only that zone matters, and stores do not run.
    """
    best, offered, is_tight = -1, 0.0, False
    for _ in range(len(reserves) + 1):
        _share(margin, flow, links, gain, via, tolerance)
        if best >= 0:
            zone = int(reserves[best, ZONE])
            unused = min(max(margin[zone], 0.0), offered)
            margin[zone] -= unused
            mwh = (offered - unused) * hours
            state[LEVEL_MWH, best] -= mwh / reserves[best, DISCHARGE] / state[UP, best]
            state[LEFT_MWH, best] -= mwh
            state[POWER_MW, best] = unused if mwh <= 0 or not reserves[best, STORAGE_MWH] else 0.0
        lacking = 0.0
        for zone in range(len(margin)):
            lacking = max(lacking, -margin[zone] * (sink < 0 or zone == sink))
        if lacking <= tolerance:
            break
        best, longest, is_tight = -1, 0.0, True
        for k in range(len(reserves)):
            if state[POWER_MW, k] > tolerance and not state[IS_USED, k] and (sink < 0 or not reserves[k, STORAGE_MWH]):
                mwh = min(state[LEFT_MWH, k], state[LEVEL_MWH, k] * reserves[k, DISCHARGE] * state[UP, k])
                if mwh / state[POWER_MW, k] > longest:
                    best, longest = k, mwh / state[POWER_MW, k]
        if best < 0:
            break
        offered, state[IS_USED, best] = state[POWER_MW, best] * min(1.0, longest / hours), 1.0
        margin[int(reserves[best, ZONE])] += offered
    for k in range(len(reserves)):
        state[IS_USED, k] = 0.0
    return is_tight


@subroutine
def _emptiest(reserves: Floats, state: Floats, margin: Floats, tolerance: float) -> int:
    """The store that could still charge in this step and would run out first; -1 if there is none."""
    best, shortest = -1, np.inf
    for k in range(len(reserves)):
        has_room = state[LEVEL_MWH, k] < reserves[k, STORAGE_MWH] - tolerance
        if has_room and state[POWER_MW, k] > tolerance and margin[int(reserves[k, ZONE])] >= -tolerance:
            lasts = state[LEVEL_MWH, k] * state[UP, k] / state[POWER_MW, k]
            if lasts < shortest:
                best, shortest = k, lasts
    return best


@subroutine
def _take_out(left: Floats, units: Floats, shapes: Floats, first: Ints, outages: np.ndarray, year: int) -> None:
    for unit in range(len(units)):
        row, mw, shape = left[int(units[unit, 0])], units[unit, 1], shapes[int(units[unit, 2])]
        for outage in range(first[unit, year], first[unit, year + 1]):
            # Unsigned, so that Numba need not allow for indexes from the end.
            for t in range(np.uint64(outages[outage, 0]), np.uint64(min(outages[outage, 1], len(row)))):
                row[t] -= mw * shape[t]


@Kernel
def run_years(
    supply: Floats,
    wishes: Floats,
    reserves: Floats,
    links: Floats,
    clock: Floats,
    units: Floats,
    shapes: Floats,
    first: Ints,
    outages: np.ndarray,
    tolerance: float,
    indices: Floats,
    short: Floats,
) -> None:
    """Fill `indices` [S, 3], and add to `short` [Z + 1, T] in how many years each zone, and any, loses load.

    `supply` [Z + K, T] is each zone's margin and each reserve's power with all units up. Flows that would meet the
    margins `wishes` [Z, T] are tried first, and most steps need no others. `clock` [4, T] is each step's duration,
    weight, day, and whether it is that day's peak. `units` [U, 3] are their row of `supply`, MW and row of `shapes`.
    A unit's outages in year s are the rows `first[u, s]` to `first[u, s + 1]` of `outages`, as ranges of steps.
    """
    zones, count, steps = len(wishes), len(reserves), supply.shape[1]
    left, state = np.empty(supply.shape), np.zeros((5, count))
    margin, gain, via, flow = np.empty(zones), np.empty(zones), np.empty(zones, np.intp), np.empty(2 * len(links))
    relief = np.zeros((zones, steps))
    for t in range(steps if len(links) else 0):
        for zone in range(zones):
            margin[zone] = wishes[zone, t]
        flow.fill(0.0)
        _share(margin, flow, links, gain, via, tolerance)
        for zone in range(zones):
            relief[zone, t] = margin[zone] - wishes[zone, t]
    for s in range(len(indices)):
        for row in range(len(supply)):
            for t in range(steps):
                left[row, t] = supply[row, t]
        _take_out(left, units, shapes, first, outages, s)
        for k in range(count):
            state[LEVEL_MWH, k], state[LEFT_MWH, k] = reserves[k, STORAGE_MWH] or np.inf, reserves[k, ENERGY_MWH]
        is_full, lost_day, tight_day, counted_day = True, -1.0, -1.0, -1.0
        for t in range(steps):
            is_easy = is_full
            for zone in range(zones):
                is_easy &= left[zone, t] + relief[zone, t] >= -tolerance
            if is_easy:
                continue
            hours, weight, day = clock[0, t], clock[1, t], clock[2, t]
            for zone in range(zones):
                margin[zone] = left[zone, t]
            for k in range(count):
                state[POWER_MW, k], state[UP, k] = (
                    left[zones + k, t],
                    left[zones + k, t] / (supply[zones + k, t] or 1.0),
                )
            flow.fill(0.0)
            # First the load is met, and then each store in turn asks for power as a load would.
            store, sink, wanted = -1, -1, 0.0
            for _ in range(count + 1):
                is_tight = _cover(margin, flow, links, gain, via, reserves, state, hours, tolerance, sink)
                if store >= 0:
                    missing = min(max(-margin[sink], 0.0), wanted)
                    margin[sink] += missing
                    state[LEVEL_MWH, store] += (wanted - missing) * hours * reserves[store, CHARGE] / state[UP, store]
                    state[POWER_MW, store] = 0.0
                elif is_tight and clock[3, t]:
                    tight_day = day
                store = _emptiest(reserves, state, margin, tolerance)
                if store < 0:
                    break
                room = (reserves[store, STORAGE_MWH] - state[LEVEL_MWH, store]) * state[UP, store]
                sink, wanted = int(reserves[store, ZONE]), room / reserves[store, CHARGE] / hours
                wanted = min(wanted, state[POWER_MW, store])
                margin[sink] -= wanted
            is_full, lost_mw = True, 0.0
            for k in range(count):
                is_full &= state[LEVEL_MWH, k] >= reserves[k, STORAGE_MWH] - tolerance
            for zone in range(zones):
                if margin[zone] < -tolerance:
                    lost_mw -= margin[zone]
                    short[zone, t] += 1
            if lost_mw:
                short[zones, t] += 1
                indices[s, 0] += weight
                indices[s, 2] += weight * lost_mw
                lost_day = day
            if lost_day == day and tight_day == day and counted_day != day:
                indices[s, 1] += weight / hours
                counted_day = day
