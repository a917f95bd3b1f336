"""A period's generators as offers: power that flows one way if its margin at the prices is above 0.

Y counts the balances: the zones, then the classes of stores. X counts the offers: each generator's output, and then
its intake if it has one.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, hstack

from ...scenarios.tree import Bools, Floats, Ints
from ..distinct import distinct_rows
from ..economics.margins import net_costs, price_floor
from ..economics.profit import huber
from ..problem import Stage
from .layout import OfferArrays, Rows, terms
from .prices import Prices

_CONDUITS = ("link", "import", "export")


class Offers:
    """Those of one stage."""

    def __init__(self, stage: Stage) -> None:
        generators, usable_mw, is_unpriced = stage.generators, _usable_mw(stage), _is_unpriced(stage)
        self.stores, store_class = store_classes(stage)
        self.unpriced = np.flatnonzero(is_unpriced)
        self.with_extra = np.unique(np.concatenate([self.unpriced, self.stores, generators.limited]))
        """The generators that earn something beside their offers."""
        self.generator = np.repeat(np.arange(len(generators)), ~is_unpriced * (1 + generators.is_two_way))
        self.is_output = np.diff(self.generator, prepend=-1) > 0
        is_output, flat_out = self.is_output[:, None], _always_runs(stage)[self.generator, None]
        mwh = usable_mw[self.generator] * stage.hours
        self.sure_mwh = generators.min_mw[self.generator] * stage.hours * is_output + mwh * flat_out
        """What runs at any prices: [X, B]."""
        self.flexible_mwh = mwh * ~flat_out
        in_class = np.zeros((len(generators), store_class.max(initial=-1) + 1))
        in_class[self.stores, store_class] = 1.0
        charging, discharging = generators.efficiencies.T[..., None]
        forth, back = (
            np.hstack([generators.feeds, -in_class / discharging]),
            np.hstack([generators.back_feeds, in_class * charging]),
        )
        self.feeds = np.where(is_output, forth[self.generator], back[self.generator])
        """What a MW of each offer adds to each balance: [X, Y]."""
        self.storage_mwh = (in_class * generators.storage_mwh[:, None])[self.stores]
        """[stores, C]."""
        self.draw_mw = _most_mw(stage, usable_mw, -1.0)
        """The most that exports, stores, links and contracts can take from each zone: [Z, B]."""

    def scheduled_mw(self, stage: Stage, prices: Prices, band: float, taken: Ints) -> Floats:
        """What stores and links add to each zone at prices that are smoothed over a `band`: [Z, B, K]."""
        generators, (zones, blocks) = stage.generators, stage.zone_share.shape
        fed_mw = np.zeros((zones, blocks, len(stage.cases)))
        for offer in np.flatnonzero(generators.is_two_way[self.generator]).tolist():
            own, price = self.generator[offer], np.vstack([prices.energy, prices.stored])
            margin = np.tensordot(self.feeds[offer], price.reshape(-1, *fed_mw.shape[1:]), 1)
            margin -= self.is_output[offer] * net_costs(stage, prices.output, prices.water)[own]
            huber(margin, band, share := np.empty(margin.shape))
            generator, scale = (part[:, 0] for part in stage.scales(taken[[generators.asset[own]]]))
            mw = share * (self.flexible_mwh[offer] / stage.hours)[:, None] * scale * (generator == own)
            fed_mw += self.feeds[offer, :zones, None, None] * mw
        return fed_mw


def no_prices(stage: Stage) -> Prices:
    """All at 0."""
    cases, classes = stage.cases, store_classes(stage)[1].max(initial=-1) + 1
    balances = (np.zeros((count * len(stage.hours), len(cases))) for count in (len(stage.zone_share), classes))
    return Prices(
        *balances, *(np.zeros(caps.shape) for caps in (cases.output_cap, cases.energy_mwh, stage.choice_rows.cap))
    )


def offer_arrays(
    stages: Sequence[Stage], offers: Sequence[Offers], starts: Ints, constants: Rows, extras: Rows
) -> OfferArrays:
    """`starts` [T, 5] are the places of each period's `Prices`."""
    rows, counts, uses, feeds = [], [np.zeros(1, dtype=np.intp)], [], []
    for stage, own, (energy_at, _, output_at, _, _) in zip(stages, offers, starts.tolist(), strict=True):
        cases, count, limited = stage.cases, len(stage.generators), stage.generators.limited
        extra = np.full(count, -1)
        extra[own.with_extra] = extras.add(np.zeros((len(own.with_extra), len(cases)))) + len(cases) * np.arange(
            len(own.with_extra)
        )
        unit_cost = constants.add_some(cases.unit_cost, np.arange(count))
        market_price = constants.add_some(cases.market_price, np.flatnonzero(cases.market_price.any(axis=1)))
        level = constants.add_some(cases.output_level, np.flatnonzero((cases.output_level != 1).any(axis=1)))
        rows.append((unit_cost, market_price, level, extra))
        counts.append(np.bincount(own.generator, minlength=count))
        water = csr_array((np.ones(len(limited)), (limited, np.arange(len(limited)))), (count, len(limited)))
        uses.append((hstack([csr_array(stage.output_rows.coefficients.T), water]), output_at, len(cases)))
        feeds.append((own.feeds, energy_at, cases.load_mw.size))
    unit_cost, market_price, level, extra = map(np.concatenate, zip(*rows, strict=True))
    return OfferArrays(
        unit_cost=unit_cost,
        market_price=market_price,
        output_level=level,
        priced_use=terms(uses),
        extra_profit=extra,
        first_offer=np.cumsum(np.concatenate(counts)),
        feeds=terms(feeds),
        sure_mwh=np.vstack([own.sure_mwh for own in offers]),
        flexible_mwh=np.vstack([own.flexible_mwh for own in offers]),
        price_ratio=np.ascontiguousarray(stages[0].price_ratio),
    )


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
