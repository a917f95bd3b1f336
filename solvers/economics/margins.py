"""The margins of a stage's generators when its rows have prices."""

from typing import TYPE_CHECKING

import numpy as np

from ...scenarios.tree import Floats
from .profit import profit, rationed

if TYPE_CHECKING:
    from ..problem import Stage


def net_costs(stage: "Stage", output_price: Floats, water_value: Floats | None = None) -> Floats:
    """Each generator's cost per MWh with the output rows [R, K] and the energy limits [L, K] priced: [G, K]."""
    if stage.has_merit_order:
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
    """At any prices, a year's dispatch costs at least the priced load less every machine's best profit.

    Returns that profit for each unit of availability [G, K], and the rest [K].
    """
    generators, cases = stage.generators, stage.cases
    energy_price = np.clip(energy_price, cases.surplus_price, purchase_price(stage, output_price))
    cost = net_costs(stage, output_price)
    margin = np.stack([block_margin(stage, b, price, cost) for b, price in enumerate(energy_price)], axis=-1)
    min_mwh, flexible_mwh = (mw[:, None] * stage.hours for mw in (generators.min_mw, generators.flexible_mw))
    profits, limited = profit(margin, min_mwh, flexible_mwh), generators.limited
    if len(limited):
        allowed_mwh = rationed(margin[limited], min_mwh[limited], flexible_mwh[limited], cases.energy_mwh)
        profits[limited] = profit(margin[limited], min_mwh[limited], allowed_mwh)
    rest = stage.hours @ (energy_price * cases.load_mw) - (output_price * cases.output_cap).sum(axis=0)
    return profits.sum(axis=-1) * cases.output_level, rest
