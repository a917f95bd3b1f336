"""The trades of a plant that sells to the market."""

import math
from functools import cached_property, partial

import numpy as np

from ...model.lifecycle.capital import share_inside
from ...model.lifecycle.ownership import Tenure
from ...model.lifecycle.running import Running
from ...model.lifecycle.timeline import NEVER
from ...scenarios.tree import Floats
from .earnings import Earnings
from .holding import Futures, HoldingValue, Options
from .trades import TradePrices

_MOST_LATER_PERIODS = 4
"""Decisions after the horizon that a plant's worth allows for."""


class MerchantPrices(TradePrices):
    """A plant that sells to the market is worth what it earns there, year by year to the end of its life."""

    def building_correction(self, period: int, tenure: Tenure) -> Floats | float:
        share = share_inside(self.time, range(tenure.online_year, self._end(tenure)))
        if share == 1 or self.time.study.accounting == "depreciation":
            return 0.0
        values = ((self._in_horizon, 1.0), (self._to_the_end, -share))
        return sum(sign * value.of_building(index, period, tenure) for value, sign in values for index in self.slots)

    def _holding(self, action: str, tenure: Tenure) -> HoldingValue:
        return self._in_horizon

    def _whole_of_slot(self, action: str, tenure: Tenure, index: int, year: int) -> Floats:
        is_endless = self.ownership.earning_end(index, tenure) >= NEVER
        return (self._in_horizon if is_endless else self._to_the_end).as_quoted(index, tenure, year)

    def _end(self, tenure: Tenure) -> int:
        ends = (self.ownership.earning_end(index, tenure) for index in self.slots)
        return max((end for end in ends if end < NEVER), default=0)

    @cached_property
    def _in_horizon(self) -> HoldingValue:
        return HoldingValue(self.futures, partial(_gross, self.earnings))

    @cached_property
    def _to_the_end(self) -> HoldingValue:
        study, plant = self.time.study, self.ownership.plant
        last_built = self.time.periods[-1].start + plant.lead_time_years if plant.status == "buildable" else 0
        end = self._end(Tenure("held", last_built))
        if plant.life_years and (self.ownership.hedge or any(self.ownership.yearly_loss.values())):
            # Its losses and cover go on once its machines have stopped.
            end = last_built + plant.life_years
        if (later := end - self.time.horizon) <= 0:
            return self._in_horizon
        length = max(study.period_years[-1], math.ceil(later / _MOST_LATER_PERIODS))
        periods = (*study.period_years, *(min(length, later - done) for done in range(0, later, length)))
        futures = Futures(self.earnings.longer(periods).ownership(plant), self.tree, None)
        return HoldingValue(futures, self._in_horizon.gross)


def _gross(earnings: Earnings, options: Options) -> Floats:
    def of(running: Running) -> Floats:
        assert running.generator is not None
        years, time = running.years, earnings.time
        inside = years.start < time.horizon
        availability = earnings.yearly.availability([running], years)[0] if inside else np.array(running.availability)
        return earnings.on_market(running.generator, years, availability) @ time.year_end[years.start : years.stop]

    return np.array([of(running) for running in options.runs])
