"""The margins of a stage's generators when its rows have prices."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..compiled import in_parallel
from .arbitrage import Store, arbitrage
from .profit import profit, yearly_profit

if TYPE_CHECKING:
    from ..problem import Stage

_ELEMENTS_AT_ONCE = 300_000


def net_costs(stage: "Stage", output_price: Floats, water_value: Floats | None = None) -> Floats:
    """Each generator's cost per MWh with the output rows [R, K] and the energy limits [L, K] priced: [G, K]."""
    if not (len(stage.output_rows) or len(stage.generators.limited)):
        return stage.cases.unit_cost
    cost = stage.cases.unit_cost + stage.output_rows.coefficients.T @ output_price
    if water_value is not None:
        cost[stage.generators.limited] += water_value
    return cost


def purchase_price(stage: "Stage", output_price: Floats) -> Floats:
    """The cost of a MWh bought, with its part in the output rows priced: [K]."""
    return stage.cases.shortage_price + stage.output_rows.per_bought @ output_price


def price_floor(stage: "Stage") -> Floats:
    """What surplus is sold for, below which no zone's price falls: [B, K]."""
    return stage.cases.surplus_price - stage.cases.surplus_markdown


def price_ceiling(stage: "Stage", output_price: Floats) -> Floats:
    """What shortage is bought for, with its part in the output rows priced: [B, K]."""
    return purchase_price(stage, output_price) + stage.cases.shortage_markup


def dispatch_bound(stage: "Stage", energy_price: Floats, output_price: Floats) -> tuple[Floats, Floats]:
    """At any prices [Z × B, K], a year's dispatch costs at least the priced load less every machine's best profit.

    Returns that profit for each unit of availability [G, K], and the rest [K].
    """
    cases, (zones, blocks) = stage.cases, stage.zone_share.shape
    price = np.clip(energy_price.reshape(zones, blocks, -1), price_floor(stage), price_ceiling(stage, output_price))
    price = np.ascontiguousarray(price.swapaxes(1, 2))
    profits = generator_profits(stage, price, net_costs(stage, output_price), np.arange(len(stage.generators)))
    rest = ((price * stage.zone_share[:, None]).sum(axis=0) * cases.load_mw.T) @ stage.hours
    return profits * cases.output_level, rest - (output_price * cases.output_cap).sum(axis=0)


def feasibility_bound(stage: "Stage", cases: Ints, energy_price: Floats, output_price: Floats) -> tuple[Floats, Floats]:
    """`dispatch_bound` of some of the cases, with all costs at 0.

    By Farkas' lemma, no prices may then prove a cost above 0 for a fleet that can meet the output rows.
    """
    own = stage.cases.select(cases)
    free = replace(stage, cases=replace(own, **{name: 0 * price for name, price in own.prices.items()}))
    return dispatch_bound(free, energy_price[:, cases], output_price[:, cases])


def generator_profits(stage: "Stage", price: Floats, cost: Floats, which: Ints) -> Floats:
    """A year's profit [some, K] of some generators, at the zones' prices [Z, K, B] and all generators' costs [G, K]."""
    step = max(1, _ELEMENTS_AT_ONCE // (len(stage.hours) * len(which)))
    parts = (slice(first, first + step) for first in range(0, len(stage.cases), step))
    profits = np.hstack(in_parallel(lambda own: _profits(stage, price[:, own], cost[which, own], which, own), parts))
    if (is_store := stage.generators.storage_mwh[which] > 0).any():
        profits[is_store] = store_profits(stage, price, cost, which[is_store])
    return profits


def _profits(stage: "Stage", price: Floats, cost: Floats, which: Ints, cases: slice) -> Floats:
    """A link also earns by sending back."""
    generators = stage.generators
    margin = np.tensordot(generators.feeds[which], price, 1) - cost[..., None]
    if generators.has_merchants:
        margin += stage.cases.market_price[which, cases, None] * stage.price_ratio
    min_mwh, flexible_mwh = (mw[which, None] * stage.hours for mw in (generators.min_mw, generators.flexible_mw))
    profits = profit(margin, min_mwh, flexible_mwh).sum(axis=-1)
    if len(generators.limited):
        _, limited, rows = np.intersect1d(which, generators.limited, return_indices=True)
        limits = min_mwh[limited], flexible_mwh[limited], stage.cases.energy_mwh[rows, cases]
        profits[limited] = yearly_profit(margin[limited], *limits)
    if (two_way := generators.is_two_way[which]).any():
        back = np.tensordot(generators.back_feeds[which[two_way]], price, 1)
        profits[two_way] += profit(back, 0.0, flexible_mwh[two_way]).sum(axis=-1)
    return profits


def store_profits(stage: "Stage", price: Floats, cost: Floats, stores: Ints, *, limits: bool = True) -> Floats:
    """The same for some stores, with or without their energy `limits`. Like ones are worked out once."""
    generators, known, profits = stage.generators, dict[bytes, Floats](), []
    most_mwh = dict(zip(generators.limited.tolist(), stage.cases.energy_mwh, strict=True)) if limits else {}
    for g in stores.tolist():
        store = Store(generators.flexible_mw[g], generators.storage_mwh[g], *generators.efficiencies[g])
        key = np.hstack(
            [*store, generators.feeds[g], cost[g], stage.cases.market_price[g], most_mwh.get(g, 0.0)]
        ).tobytes()
        if key not in known:
            own = np.tensordot(generators.feeds[g], price, 1) + np.outer(stage.cases.market_price[g], stage.price_ratio)
            known[key] = arbitrage(stage.days, store, own, cost[g], most_mwh.get(g))
        profits.append(known[key])
    return np.array(profits)
