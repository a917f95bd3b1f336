"""One store against a merit order, exactly and without a solver.

Let θ be the value of a MWh in the store. It fixes what each step would add, q(θ), and changes that only where it passes
a machine's cost, before or after losses. Forward dynamic programming then comes down to one level for each range of θ:

    level(θ) ← clip(level(θ) + q(θ), 0, size),

and the same backward. A day's own value of θ at each step is where the two meet. The schedule is traced back through
the forward levels, from the one level at which it also begins.
"""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..compiled import Kernel, subroutine

_NUDGE = 1e-10
"""Of the store's size. Taken off each step, it picks the highest prices where there are several."""
_MOST_TRIES = 100


@Kernel
def cycle_store(
    blocks: tuple[Ints, Ints, Floats, Floats, Floats],
    fleet: tuple[Ints, Floats, Floats],
    store: tuple[Floats, Floats, Floats, float, float],
    values: tuple[Floats, Ints, Ints],
    results: tuple[Floats, Floats, Floats],
) -> None:
    """Fill each case's net intake (which starts as the load), level and price: [K, B].

    `blocks`: all in the order of their days, where each day starts, their hours, and the generators' limits [G, B].
    `fleet`: generators and scales [K, A] in merit order, and their costs [K, A + 2] between the two trading prices.
    `store`: MW for each MWh of its size [B], its size and wear [K], and its two efficiencies.
    `values`: those of θ in order [K, M]; and for each range of θ, how many costs are cheap enough to charge from,
    and too cheap to discharge against [K, M + 1].
    """
    order, starts, hours, min_mw, flexible_mw = blocks
    generator, scale, cost = fleet
    power, size, wear, charging, discharging = store
    value, cheap, too_cheap = values
    intake_mw, stored_mwh, price = results
    assets, ranges, longest = generator.shape[1], cheap.shape[1], 0
    for day in range(len(starts) - 1):
        longest = max(longest, starts[day + 1] - starts[day])
    spare = np.zeros((longest, assets + 3))
    added, ahead, behind = np.zeros((longest, ranges)), np.zeros((longest + 1, ranges)), np.zeros((longest + 1, ranges))
    path = np.zeros(longest + 1)
    for k in range(len(generator)):
        for day in range(len(starts) - 1):
            first, steps = starts[day], starts[day + 1] - starts[day]
            for t in range(steps):
                b = order[first + t]
                most_mw, mw = power[b] * size[k], -intake_mw[k, b]
                for a in range(assets):
                    mw += scale[k, a] * min_mw[generator[k, a], b]
                spare[t, 0], spare[t, 1], spare[t, assets + 2] = -np.inf, mw, np.inf
                for a in range(assets):
                    spare[t, a + 2] = spare[t, a + 1] + scale[k, a] * flexible_mw[generator[k, a], b]
                for m in range(ranges):
                    taken = min(max(spare[t, cheap[k, m]], 0.0), most_mw) * charging
                    added[t, m] = hours[b] * (taken + min(max(spare[t, too_cheap[k, m]], -most_mw), 0.0) / discharging)
            _periodic(added, steps, size[k], 0.0, 1, ahead)
            _close(added, ahead, steps, size[k], path)
            _periodic(added, steps, size[k], _NUDGE * size[k], 1, ahead)
            _periodic(added, steps, size[k], _NUDGE * size[k], -1, behind)
            for t in range(steps):
                b, m = order[first + t], 1
                while m < ranges - 1 and ahead[t, m] + added[t, m] - _NUDGE * size[k] <= behind[t + 1, m]:
                    m += 1
                bid, offer = value[k, m - 1] * charging, value[k, m - 1] / discharging + wear[k]
                most_mw, rise = power[b] * size[k], (path[t + 1] - path[t]) / hours[b]
                price[k, b] = _clearing(spare, t, cost, k, bid, offer, most_mw)
                intake_mw[k, b] = min(rise / charging, most_mw) if rise > 0 else max(rise * discharging, -most_mw)
                stored_mwh[k, b] = path[t + 1]


@subroutine
def _periodic(added: Floats, steps: int, size: float, nudge: float, way: int, levels: Floats) -> None:
    """The levels [steps + 1, ranges] that repeat day after day, forward (1) or backward (−1).

    A day takes any level to clip(level + its sum, low, high), so one day from full or empty ends at the repeating one.
    """
    start, ranges = 0 if way > 0 else steps, added.shape[1]
    for m in range(ranges):
        levels[start, m] = -steps * nudge
    for t in range(steps):
        for m in range(ranges):
            levels[start, m] += added[t, m]
    for m in range(ranges):
        levels[steps - start, m] = size if way * levels[start, m] > 0 else 0.0
    for _ in range(2):
        for m in range(ranges):
            levels[start, m] = levels[steps - start, m]
        for count in range(steps):
            here = start + way * count
            t = min(here, here + way)
            for m in range(ranges):
                levels[here + way, m] = min(max(levels[here, m] + way * (added[t, m] - nudge), 0.0), size)


@subroutine
def _close(added: Floats, ahead: Floats, steps: int, size: float, path: Floats) -> None:
    """The `path` that ends at the level at which it begins. What it begins above its end falls as the end rises."""
    low, high, above_low, above_high, end = 0.0, size, 0.0, 0.0, 0.0
    for count in range(_MOST_TRIES):
        path[steps] = end
        for t in range(steps - 1, -1, -1):
            m = 1
            while m < added.shape[1] - 1 and ahead[t, m] + added[t, m] < path[t + 1]:
                m += 1
            least, most = ahead[t, m - 1] + added[t, m - 1], ahead[t, m] + added[t, m]
            share = min(max((path[t + 1] - least) / (most - least), 0.0), 1.0) if most > least else 0.0
            path[t] = ahead[t, m - 1] + share * (ahead[t, m] - ahead[t, m - 1])
        above = path[0] - end
        if abs(above) <= 1e-13 * size:
            return
        if above > 0:
            low, above_low = end, above
        else:
            high, above_high = end, above
        if count == 0:
            end = path[0]
        elif above_high == 0:
            end = size
        else:
            end = low + (high - low) * (0.5 if count % 3 == 0 else above_low / (above_low - above_high))


@subroutine
def _clearing(spare: Floats, t: int, cost: Floats, k: int, bid: float, offer: float, most_mw: float) -> float:
    """The least price at which more than the load is offered, with the store buying below `bid` and selling above."""
    without, with_charging, with_discharging, tolerance = np.inf, np.inf, np.inf, 1e-9 * most_mw
    for level in range(cost.shape[1] - 1, -1, -1):
        mw = spare[t, level + 1] - tolerance
        with_charging = cost[k, level] if mw > most_mw else with_charging
        without = cost[k, level] if mw > 0 else without
        with_discharging = cost[k, level] if mw > -most_mw else with_discharging
    return min(with_charging, max(without, bid), max(with_discharging, offer))
