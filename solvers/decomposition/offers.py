"""A period's generators as offers: power that flows one way if its margin at the prices is above 0.

Y counts the balances: the zones, then the classes of stores. X counts the offers: output first, then intake.
"""

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..distinct import distinct_rows
from ..economics.margins import price_floor
from ..problem import Stage

_CONDUITS = ("link", "import", "export")


class Offers:
    """Built on a stage of the whole tree, and good for any part of it."""

    def __init__(self, stage: Stage) -> None:
        generators, hours = stage.generators, stage.hours
        self.flexible_mw = _usable_mw(stage)
        """[G, B]."""
        self.stores, self.store_class = store_classes(stage)
        is_fixed = _is_unpriced(stage)
        self.unpriced = np.flatnonzero(is_fixed)
        flat_out = _always_runs(stage) & ~is_fixed
        self.sure_mwh = (generators.min_mw * ~is_fixed[:, None] + self.flexible_mw * flat_out[:, None]) * hours
        """What runs at any prices: [G, B]."""
        self.sure_feeds = (generators.feeds[..., None] * self.sure_mwh[:, None]).reshape(len(generators), -1)
        """[G, Z × B]."""
        offered = self.flexible_mw.any(axis=1) & ~is_fixed & ~flat_out
        self.outputs, self.intakes = np.flatnonzero(offered), np.flatnonzero(offered & generators.is_two_way)
        self.generator = np.concatenate([self.outputs, self.intakes])
        self.mwh = self.flexible_mw[self.generator] * hours
        """[X, B]."""
        in_class = np.zeros((len(generators), self.store_class.max(initial=-1) + 1))
        in_class[self.stores, self.store_class] = 1.0
        charging, discharging = generators.efficiencies.T[..., None]
        self.feeds = np.vstack(
            [
                np.hstack([generators.feeds, -in_class / discharging])[self.outputs],
                np.hstack([generators.back_feeds, in_class * charging])[self.intakes],
            ]
        )
        """What a MW of each offer adds to each balance: [X, Y]."""
        self.storage_mwh = in_class * generators.storage_mwh[:, None]
        """[G, C]."""
        self.draw_mw = _most_mw(stage, self.flexible_mw, -1.0)
        """The most that exports, stores, links and contracts can take from each zone: [Z, B]."""


def _is_unpriced(stage: Stage) -> Bools:
    """Which generators are in no row, so that their profit is the same at any prices."""
    generators = stage.generators
    unpriced = ~generators.pooled & ~stage.output_rows.coefficients.any(axis=0)
    unpriced[generators.limited] = False
    return unpriced


def store_classes(stage: Stage) -> tuple[Ints, Ints]:
    """The stores that are in some row, and the class of each. Those of a class differ only in size."""
    generators = stage.generators
    stores = np.flatnonzero((generators.storage_mwh > 0) & ~_is_unpriced(stage))
    if not len(stores):
        return stores, stores
    traits = [
        generators.feeds[stores],
        generators.efficiencies[stores],
        (generators.flexible_mw[stores] / generators.storage_mwh[stores, None]).round(9),
        generators.figure(lambda each: each.machine.variable_cost_per_mwh)[stores],
        stage.output_rows.coefficients.T[stores],
        np.where(np.isin(stores, generators.limited), stores, -1),
    ]
    return stores, distinct_rows(np.column_stack(traits))[1]


def _always_runs(stage: Stage) -> Bools:
    """Which generators cost no more than the lowest price of energy, and are in no other row."""
    generators, cases = stage.generators, stage.cases
    runs = (cases.unit_cost <= price_floor(stage).min(axis=0)).all(axis=1) & ~cases.market_price.any(axis=1)
    runs &= (generators.feeds.sum(axis=1) == 1) & ~generators.is_two_way & ~stage.output_rows.coefficients.any(axis=0)
    runs[generators.limited] = False
    return runs


def _usable_mw(stage: Stage) -> Floats:
    """`flexible_mw`, with links and trade cut down to what is of use: a huge limit is a cliff in the dual.

    Nothing is gained by power that is both bought and sold, or that goes round a loop. So some best dispatch has only
    flows that start at a machine or contract, or end at a load, store or contract. But at a price below 0 it pays to
    lose power on links, so there they keep their limits and count among those ends.
    """
    generators = stage.generators
    is_conduit = generators.figure(lambda each: each.role in _CONDUITS) > 0
    if not is_conduit.any() or (stage.output_rows.coefficients[:, is_conduit] < 0).any():
        return generators.flexible_mw
    is_link, net = is_conduit & generators.is_two_way, generators.feeds.sum(axis=1)
    arrives = (1 + net[is_link].min(initial=0.0)) ** (len(stage.zone_share) - 1)
    is_cut = is_conduit[:, None] & ~np.outer(is_link, (price_floor(stage).min(axis=1) < 0) & (arrives < 1))
    made_mw, taken_mw = (_most_mw(stage, generators.flexible_mw * ~is_cut, sign).sum(axis=0) for sign in (1.0, -1.0))
    taken_mw = (taken_mw + stage.cases.load_mw.max(axis=1)) / max(arrives, 1e-9)
    useful_mw = np.outer(is_link | (net < 0), made_mw) + np.outer(is_link | (net > 0), taken_mw)
    least = np.ones(len(generators))
    np.minimum.at(least, stage.arcs.generator, np.where(stage.arcs.scale > 0, stage.arcs.scale, 1.0).min(axis=1))
    return np.minimum(generators.flexible_mw, np.where(is_cut, useful_mw / least[:, None], np.inf))


def _most_mw(stage: Stage, flexible_mw: Floats, sign: float) -> Floats:
    """The most that any fleet can add to each zone, or with a `sign` of −1 take from it: [Z, B]."""
    generators, running = stage.generators, np.zeros(len(stage.generators))
    np.maximum.at(running, stage.arcs.generator, stage.arcs.scale.max(axis=1))
    running *= stage.cases.output_level.max(axis=1) * stage.arcs.size_range[1, generators.asset]
    feeds = np.maximum(sign * generators.feeds, sign * generators.back_feeds).clip(0) * running[:, None]
    most_mw = feeds[..., None] * (generators.min_mw + flexible_mw)[:, None]
    return np.maximum.reduceat(most_mw, np.flatnonzero(np.diff(generators.asset, prepend=-1))).sum(axis=0)
