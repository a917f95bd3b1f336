"""The most that a store earns at given prices, exactly and without a solver.

With ν the value of a MWh in the store, the dual of its linear program is, over the steps of a cycle,

    min Σ MWh of power × [(price − wear − ν / η_out)⁺ + (η_in ν − price)⁺] + MWh of store × Σ (ν_next − ν)⁺.

Each term is an integral over a threshold θ of a term in the indicators ν > θ alone. So the minimum is the integral of
a two-state dynamic program round the cycle, and that changes only where θ passes a step's own two prices.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...model.lifecycle import Generator
from ...model.study.load import Block
from ...scenarios.tree import Floats, Ints
from ..compiled import in_parallel

_ELEMENTS_AT_ONCE = 30_000
_GOLDEN, _GOLDEN_STEPS = (5**0.5 - 1) / 2, 40


class Days(NamedTuple):
    """The blocks as the steps of cycles."""

    steps: tuple[Ints, ...]
    """For each length of cycle, the blocks of its days: [days, steps]."""
    previous: Ints
    """The block before each; before a day's first comes its last."""
    duration_hours: Floats
    hours: Floats

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> Self:
        by_day, by_length = defaultdict(list), defaultdict(list)
        for index, block in enumerate(blocks):
            by_day[block.day].append(index)
        previous = np.arange(len(blocks))
        for own in by_day.values():
            by_length[len(own)].append(own)
            previous[own] = np.roll(own, 1)
        duration_hours, hours = np.array([[block.duration_hours, block.hours] for block in blocks]).T
        # Steps whose hours were rounded agree on their day's weight only nearly; energy must balance exactly.
        for own in by_day.values():
            duration_hours[own] = hours[own] * duration_hours[own].sum() / hours[own].sum()
        return cls(tuple(map(np.array, by_length.values())), previous, duration_hours, hours)


class Store(NamedTuple):
    """A storage machine when fully available."""

    power_mw: Floats
    """Either way, at the grid: [B]."""
    storage_mwh: float
    charge_efficiency: float
    discharge_efficiency: float

    @classmethod
    def of(cls, generator: Generator) -> Self:
        row = generator.machine
        return cls(generator.flexible_mw, row.storage_mwh or 0.0, row.charge_efficiency, row.discharge_efficiency)


def arbitrage(days: Days, store: Store, price: Floats, wear: Floats, most_mwh: Floats | None = None) -> Floats:
    """A year's profit [K] at prices [K, B], with a cost [K] for each MWh discharged, and at most `most_mwh` of them."""
    if most_mwh is None:
        return _unlimited(days, store, price, wear)

    def priced(value: Floats) -> Floats:
        """Convex in the value of a MWh of the allowance, and never below the profit."""
        return _unlimited(days, store, price, wear + value) + value * most_mwh

    round_trip = store.charge_efficiency * store.discharge_efficiency
    low, high = np.zeros(len(price)), np.maximum(price.max(axis=1) - price.min(axis=1) / round_trip - wear, 0.0)
    least = np.minimum(priced(low), priced(high))
    for _ in range(_GOLDEN_STEPS):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        at_left, at_right = priced(left), priced(right)
        low, high = np.where(at_left < at_right, low, left), np.where(at_left < at_right, right, high)
        least = np.minimum(least, np.minimum(at_left, at_right))
    return least


def _unlimited(days: Days, store: Store, price: Floats, wear: Floats) -> Floats:
    def profit(first: int) -> Floats:
        cases = slice(first, first + size)
        total = np.zeros(len(price[cases]))
        for steps in days.steps:
            step_mwh, own = (store.power_mw * days.duration_hours)[steps], price[cases][:, steps]
            sell, buy = (own - wear[cases, None, None]) * store.discharge_efficiency, own / store.charge_efficiency
            total += _cycles(store, step_mwh, sell, buy) @ (days.hours[steps[:, 0]] / days.duration_hours[steps[:, 0]])
        return total

    size = max(1, _ELEMENTS_AT_ONCE // price.shape[1])
    return np.concatenate([np.zeros(0), *in_parallel(profit, range(0, len(price), size))])


def _cycles(store: Store, step_mwh: Floats, sell: Floats, buy: Floats) -> Floats:
    """One run of each day [K, days], where a MWh in the store sells and is bought for [K, days, steps]."""
    edges = np.sort(np.concatenate([sell, buy], axis=-1), axis=-1)
    # Many steps have the same price, so repeats are moved to the end and dropped.
    repeats = np.diff(edges, axis=-1, prepend=-np.inf) == 0
    edges = np.sort(np.where(repeats, edges[..., -1:], edges), axis=-1)[..., : (~repeats).sum(axis=-1).max(initial=1)]
    threshold = (edges[..., 1:] + edges[..., :-1]) / 2
    # The least cost of ending below and above the threshold, for a cycle that began below it and above it.
    below, above = np.zeros((2, 2, *threshold.shape))
    below[1] = above[0] = np.inf
    for step, mwh in enumerate(step_mwh.T[..., None]):
        below, above = np.minimum(below, above), np.minimum(above, below + store.storage_mwh)
        below += (threshold < sell[..., step, None]) * (mwh / store.discharge_efficiency)
        above += (threshold > buy[..., step, None]) * (mwh * store.charge_efficiency)
    return (np.minimum(below[0], above[1]) * np.diff(edges, axis=-1)).sum(axis=-1)
