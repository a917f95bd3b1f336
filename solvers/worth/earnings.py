"""What one machine earns in each year, on the market or by what it saves the rest of the fleet."""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache

import numpy as np

from ...model.lifecycle import Generator, Timeline
from ...model.lifecycle.ownership import Ownership
from ...model.lifecycle.portfolio import Portfolio
from ...scenarios.tree import Floats, Tree
from ..distinct import distinct_columns
from ..economics import rates
from ..economics.arbitrage import Days, Store, arbitrage
from ..economics.profit import yearly_profit
from .fleet import Fleet
from .years import Yearly, Years

_ELEMENTS_AT_ONCE = 2_000_000
_KEPT = 256
"""Plants are valued one after the other, so only the latest results are asked for again."""


class Earnings:
    """Results are [distinct outcomes, years], a year's and undiscounted. Years may lie after the horizon."""

    def __init__(self, time: Timeline, tree: Tree, plants: Sequence[Ownership]) -> None:
        self.time, self.tree, self.yearly, self._plants = time, tree, Yearly(time, tree), plants
        self._unlimited, self.longer = lru_cache(_KEPT)(self._on_market), cache(self._over_periods)

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet(self.yearly, self._plants)

    def _over_periods(self, period_years: tuple[int, ...]) -> Portfolio:
        """The same plants, with more periods after the horizon."""
        return Portfolio(self.time.study.model_copy(update={"period_years": period_years, "accounting": "annuity"}))

    def on_market(self, generator: Generator, years: range, availability: Floats) -> Floats:
        """Its profit as a price taker."""
        if generator.machine.annual_energy_mwh is None:
            return self._unlimited(generator, years) * availability
        return self._on_market(generator, years, availability) * availability

    def _on_market(self, generator: Generator, years: range, availability: Floats | None = None) -> Floats:
        """For each unit of availability, which only an energy limit needs to know."""
        yearly, own_years = self.yearly, Years(years, years)
        at = yearly.conditions(own_years)
        divisor = 1.0 if availability is None else yearly.by_case(own_years, np.maximum(availability, 1e-12))
        figures = np.empty((3, len(at)))
        figures[0] = rates.market_prices(yearly.study, [generator], at)
        figures[1] = yearly.unit_cost([generator], own_years)
        figures[2] = generator.energy_mwh / divisor
        sample, index = distinct_columns(figures)
        size = max(1, _ELEMENTS_AT_ONCE // len(yearly.hours))
        parts = (figures[:, sample[first : first + size]] for first in range(0, len(sample), size))
        found = [
            best_profit(generator, yearly.days, np.outer(own, yearly.price_ratio), own_cost, most_mwh)
            for own, own_cost, most_mwh in parts
        ]
        return (np.concatenate(found)[index] * rates.output_levels([generator], at)[0]).reshape(-1, len(years))


def best_profit(generator: Generator, days: Days, price: Floats, cost: Floats, most_mwh: Floats) -> Floats:
    """A year's [K] of a machine or a store that is always available, at prices [K, B] that it does not move."""
    limit = None if generator.machine.annual_energy_mwh is None else most_mwh
    if generator.machine.storage_mwh:
        return arbitrage(days, Store.of(generator), price, cost, limit)
    return yearly_profit(
        price - cost[:, None], generator.min_mw * days.hours, generator.flexible_mw * days.hours, limit
    )
