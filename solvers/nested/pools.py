"""Pools of cuts, and the dispatches that fill those on the costs of dispatch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..decomposition.prices import Prices
from ..distinct import distinct_rows
from ..economics.margins import dispatch_bound
from ..operation.probes import miss_penalty, probe
from ..problem import Stage
from .arrays import NO_CUT, Pool

_MOST_CUTS, _LEAST_CUTS, _BYTES = 96, 12, 4e7
_FIRST_FACTORS = (0.5, 0.8, 1.25, 2.0)
_FIRST_CUTS = 8


def new_pool(costs: int, places: int, pools: int = 1) -> Pool:
    """An empty one, of some that share the memory."""
    cuts = int(np.clip(_BYTES / 8 / max(pools * costs * places, 1), _LEAST_CUTS, _MOST_CUTS))
    return Pool(
        np.zeros((costs * places, cuts)),
        np.full((costs, cuts), NO_CUT),
        np.full((costs, cuts), -1.0),
        np.zeros(costs, dtype=np.intp),
    )


def add_cuts(pool: Pool, costs: Ints, slopes: Floats, constants: Floats, clock: float) -> None:
    """One on each of some distinct costs, with `slopes` [costs, places], in place of the one longest unused."""
    cuts = pool.last_used[costs].argmin(axis=1)
    pool.slopes.reshape(len(pool.filled), -1, pool.slopes.shape[1])[costs, : slopes.shape[1], cuts] = slopes
    pool.constant[costs, cuts], pool.last_used[costs, cuts] = constants, clock + 0.5
    pool.filled[costs] = np.maximum(pool.filled[costs], cuts + 1)


def proven(pool: Pool, costs: Ints, there: Floats) -> Floats:
    """The most that the pool proves of some costs, given what is there: [costs, places]."""
    places = np.flatnonzero(there.any(axis=0))
    slopes = pool.slopes[costs[:, None] * (len(pool.slopes) // len(pool.filled)) + places]
    return (pool.constant[costs] + (there[:, None, places] @ slopes)[:, 0]).max(axis=1)


class DispatchCuts:
    """Those on a year's dispatch in the periods of one tier. Cases that are equal share theirs."""

    def __init__(self, stages: Sequence[Stage], generators: Sequence[Ints], money: float) -> None:
        """`generators` are those of the first twins."""
        self.stages, self.generators, self.money, count = stages, generators, money, 0
        self.cost_of: list[Ints] = []
        """Each case's number in the pool."""
        for stage in stages:
            sample, kind = distinct_rows(np.column_stack([stage.case_signature, stage.case_span]))
            self.cost_of.append(count + kind)
            count += len(sample)
        self.pool = new_pool(count, max(map(len, generators)))

    def start(self, prices: Sequence[Prices]) -> None:
        """From the prices of some of each kind of case, and from prices around them, since dispatch costs curve."""
        for period, (own, costs) in enumerate(zip(prices, self.cost_of, strict=True)):
            order = np.argsort(costs, kind="stable")
            _, first, count = np.unique(costs[order], return_index=True, return_counts=True)
            tries = [(order[first], factor) for factor in _FIRST_FACTORS]
            tries += [
                (order[(first + turn * count // _FIRST_CUTS)[(turn * count) % _FIRST_CUTS < count]], 1.0)
                for turn in range(_FIRST_CUTS)
            ]
            for cases, factor in (each for each in tries if len(each[0])):
                cut = self._cuts(period, cases, own.energy[:, cases] * factor, own.output[:, cases] * factor)
                add_cuts(self.pool, costs[cases], *cut, 0.0)

    def probe(self, period: int, cases: Ints, available: Floats, clock: float) -> Floats:
        """Dispatch some cases with the first twins' generators `available` [cases, generators].

        Adds the cuts that prove more than is known, and returns by how much in each case.
        """
        stage, running = self.stages[period], np.zeros((len(cases), len(self.stages[period].generators)))
        running[:, self.generators[period]] = available
        found = probe(stage, running * stage.cases.output_level.T[cases], cases, miss_penalty(stage, cases))
        costs = self.cost_of[period][cases]
        slopes, constants = self._cuts(period, cases, found.price.T, found.output_price.T)
        gain = constants + (slopes * available).sum(axis=1) - proven(self.pool, costs, available)
        order = np.argsort(-gain, kind="stable")
        best = order[np.unique(costs[order], return_index=True)[1]]
        best = best[gain[best] > 1e-10]
        add_cuts(self.pool, costs[best], slopes[best], constants[best], clock)
        return gain.clip(0)

    def _cuts(self, period: int, cases: Ints, price: Floats, output_price: Floats) -> tuple[Floats, Floats]:
        stage = self.stages[period]
        profits, rest = dispatch_bound(replace(stage, cases=stage.cases.select(cases)), price, output_price)
        return -profits[self.generators[period]].T / self.money, rest / self.money
