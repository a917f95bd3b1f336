"""The prices of dispatching a fleet that may hold fractions of machines, for the cuts of a search."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..clock import Clock, OutOfTime
from ..compiled import in_parallel
from ..problem import Stage
from .merit import MeritOrder, suits_merit_order
from .program import DispatchProgram

_PENALTY_PER_PRICE = 10.0
_LEAST_BLOCKS_BY_MERIT = 100
"""With fewer, a batch of linear programs is as quick."""


class Probe(NamedTuple):
    """Of some cases."""

    price: Floats
    """[k, Z × B]."""
    output_price: Floats
    excess: Floats
    """[k, R]."""


def miss_penalty(stage: Stage, cases: Ints | slice = slice(None)) -> float:
    """A price for missing an output row that is well above all others in some cases."""
    return _PENALTY_PER_PRICE * float(
        max(np.abs(price[..., cases]).max() for price in stage.cases.prices.values()) or 1.0
    )


def probe(stage: Stage, running: Floats, cases: Ints, penalty: float, clock: Clock | None = None) -> Probe:
    """`running` is the factor on each generator's limits in each of the `cases`: [k, G]."""
    if len(stage.hours) < _LEAST_BLOCKS_BY_MERIT or not suits_merit_order(stage):
        found = DispatchProgram(stage, running, cases).solve(penalty, clock)
        return Probe(*(np.array([getattr(own, name) for own in found]) for name in Probe._fields))
    generators = stage.generators
    used = np.flatnonzero(running.any(axis=0) | (generators.storage_mwh > 0) | (np.arange(len(generators)) == 0))
    some = replace(stage, cases=stage.cases.select(cases))
    stores = np.flatnonzero(generators.storage_mwh[used])
    order = MeritOrder(some, np.tile(used, (len(cases), 1)), running[:, used].clip(0), stores)

    def probed(part: slice) -> Probe:
        own = np.arange(len(cases))[part]
        if clock and clock.is_up:
            raise OutOfTime
        if not len(stage.output_rows):
            return Probe(order.at(own, np.zeros(len(own))).price, *np.zeros((2, len(own), 0)))
        served, row_price, excess = order.within_limit(own, penalty)
        return Probe(served.price, row_price[:, None], excess[:, None])

    return Probe(*map(np.concatenate, zip(*in_parallel(probed, order.parts(len(cases))), strict=True)))
