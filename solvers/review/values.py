"""Money at a plan's own prices, and how much of it is worth a warning."""

import numpy as np

from ...model.lifecycle import Generator
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats
from ..economics import rates
from ..results.solved import Solved
from ..worth.earnings import best_profit

_WORTH_SAYING = 1e-4
"""Of the plan's gross cost: a tenth of the default gap."""


def matters(solved: Solved, stake: float) -> bool:
    """Whether a present value is enough to speak of."""
    return stake > _WORTH_SAYING * solved.valuation.gross_cost


def zone_prices(solved: Solved, period: int) -> Floats:
    """[K, Z, B]."""
    return solved.marginals[period].energy.reshape(-1, *solved.periods[period].stage.zone_share.shape)


def yearly_earnings(
    solved: Solved, generator: Generator, period: int, years: range, price_index: Floats | float = 1.0
) -> Floats:
    """What a machine that is always available would make at each outcome in each year: [M, years].

    After the horizon, the balance keeps the prices of its last year, times an index [M, years].
    """
    study, stage = solved.study, solved.periods[period].stage
    at = Conditions.of(study, period, solved.assembly.tree.stages[period], years)
    price = np.outer(rates.market_prices(study, [generator], at), stage.price_ratio)
    spans = np.searchsorted([span.start for span in stage.spans], years, side="right") - 1
    cases = np.arange(len(stage.outcomes))[:, None] * len(stage.spans) + spans
    for zone, mw in generator.feeds.items():
        place = study.zones.index(zone) if zone and len(study.zones) > 1 else 0
        price += mw * zone_prices(solved, period)[cases.ravel(), place] * np.reshape(price_index, (-1, 1))
    cost = np.sum([*rates.running_rates(solved.time, [generator], at).values()], axis=(0, 1))
    profit = best_profit(generator, stage.days, price, cost, np.full(len(at), generator.energy_mwh))
    return (profit * rates.output_levels([generator], at)[0]).reshape(cases.shape)
