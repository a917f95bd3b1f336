"""The margins of a stage's generators when its rows have prices."""

from typing import TYPE_CHECKING

import numpy as np

from ...scenarios.tree import Floats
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


def block_margin(stage: "Stage", block: int, energy_price: Floats, net_cost: Floats) -> Floats:
    """What each generator makes on a MWh in one block, whose demand has a price [K]: [G, K]."""
    if not stage.generators.has_merchants:
        return energy_price - net_cost
    margin = stage.cases.market_price * stage.price_ratio[block]
    margin[stage.generators.pooled] += energy_price
    margin -= net_cost
    return margin


def dispatch_bound(stage: "Stage", energy_price: Floats, output_price: Floats) -> tuple[Floats, Floats]:
    """At any prices [Z × B, K], a year's dispatch costs at least the priced load less every machine's best profit.

    Returns that profit for each unit of availability [G, K], and the rest [K].
    """
    cases, (zones, blocks) = stage.cases, stage.zone_share.shape
    dearest = purchase_price(stage, output_price) + cases.shortage_markup
    price = np.clip(energy_price.reshape(zones, blocks, -1), cases.surplus_price - cases.surplus_markdown, dearest)
    price, cost = np.ascontiguousarray(price.swapaxes(1, 2)), net_costs(stage, output_price)
    step = max(1, _ELEMENTS_AT_ONCE // (blocks * len(cost)))
    parts = (slice(first, first + step) for first in range(0, len(cases), step))
    profits = np.hstack([_profits(stage, price[:, own], cost[:, own], own) for own in parts])
    _store_profits(stage, price, cost, profits)
    rest = ((price * stage.zone_share[:, None]).sum(axis=0) * cases.load_mw.T) @ stage.hours
    return profits * cases.output_level, rest - (output_price * cases.output_cap).sum(axis=0)


def _profits(stage: "Stage", price: Floats, cost: Floats, cases: slice) -> Floats:
    """At the zones' prices [Z, k, B]. A link also earns by sending back."""
    generators, limited, two_way = stage.generators, stage.generators.limited, stage.generators.is_two_way
    margin = np.tensordot(generators.feeds, price, 1) - cost[..., None]
    if generators.has_merchants:
        margin += stage.cases.market_price[:, cases, None] * stage.price_ratio
    min_mwh, flexible_mwh = (mw[:, None] * stage.hours for mw in (generators.min_mw, generators.flexible_mw))
    profits = profit(margin, min_mwh, flexible_mwh).sum(axis=-1)
    if len(limited):
        limits = min_mwh[limited], flexible_mwh[limited], stage.cases.energy_mwh[:, cases]
        profits[limited] = yearly_profit(margin[limited], *limits)
    back = np.tensordot(generators.back_feeds[two_way], price, 1)
    profits[two_way] += profit(back, 0.0, flexible_mwh[two_way]).sum(axis=-1)
    return profits


def _store_profits(stage: "Stage", price: Floats, cost: Floats, profits: Floats) -> None:
    """Put in those of the stores. Like ones, such as a technology's of several years, are worked out once."""
    generators, known = stage.generators, dict[bytes, Floats]()
    most_mwh = dict(zip(generators.limited.tolist(), stage.cases.energy_mwh, strict=True))
    for g in np.flatnonzero(generators.storage_mwh).tolist():
        store = Store(generators.flexible_mw[g], generators.storage_mwh[g], *generators.efficiencies[g])
        key = np.hstack(
            [*store, generators.feeds[g], cost[g], stage.cases.market_price[g], most_mwh.get(g, 0.0)]
        ).tobytes()
        if key not in known:
            own = np.tensordot(generators.feeds[g], price, 1) + np.outer(stage.cases.market_price[g], stage.price_ratio)
            known[key] = arbitrage(stage.days, store, own, cost[g], most_mwh.get(g))
        profits[g] = known[key]
