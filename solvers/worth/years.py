"""The years for which earnings are worked out, and what holds in them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...model.lifecycle import Generator, Timeline
from ...model.lifecycle.running import Running
from ...model.study.forecasts import names_input
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats, Tree
from ..economics import rates
from ..economics.arbitrage import Days

Years = range | tuple[int, ...]
"""Some years of one period, or after the horizon. A tuple is the horizon's last year, under those years' forecasts."""
_INPUTS_OF_SAVINGS = (
    "demand.annual_mwh",
    "demand.s*_price_per_mwh",
    "market.price_per_mwh",
    "limits.co2_price_per_t",
    "fuels.*",
    "contracts.*.price_per_mwh",
)


class Yearly:
    """The K cases of some years are their period's distinct outcomes, each in all of them."""

    def __init__(self, time: Timeline, tree: Tree) -> None:
        self.time, self.study, self.tree, self.days = time, time.study, tree, Days.of(time.study.blocks)
        self.hours, self.price_ratio = np.array([[block.hours, block.price_ratio] for block in self.study.blocks]).T
        self.conditions, self.unit_cost = cache(self._conditions), cache(self._unit_cost)

    def served(self, years: Years) -> Sequence[int]:
        """The years whose machines run."""
        return years if isinstance(years, range) else [self.time.horizon - 1] * len(years)

    def by_case(self, years: Years, by_year: Floats) -> Floats:
        """[..., years] → [..., K]."""
        return np.tile(by_year, len(self.conditions(years)) // len(years))

    def availability(self, running: Running, years: Sequence[int]) -> Floats:
        """In each of some years of one period, as the plan's dispatch sees it."""
        time, period = self.time, self.time.period_of(years[0])
        by_year = np.repeat(running.scale, [len(span) for span in time.spans[period]])
        return np.array([by_year[year - time.periods[period].start] * (year in running.years) for year in years])

    def _conditions(self, years: Years) -> Conditions:
        served = self.served(years)
        period = self.time.period_of(served[0])
        stage = self.tree.stages[period]
        at = Conditions.of(self.study, period, stage, served, stage.distinct)
        return replace(at, year=np.tile(years, len(stage.distinct)))

    def _unit_cost(self, generator: Generator, years: Years) -> Floats:
        return np.sum([*rates.running_rates(self.time, [generator], self.conditions(years)).values()], axis=(0, 1))


def forecast_years(time: Timeline, years: range, most: int) -> tuple[int, ...]:
    """Up to `most` of some years, between which what a MWh saves is taken as linear. None if no forecast moves it."""
    rows = [row for row in time.study.forecasts if any(names_input(key, row.input) for key in _INPUTS_OF_SAVINGS)]
    moving = {key for key in {row.input for row in rows} if np.ptp(time.forecasts.values(key, years or [0], 0.0))}
    given = [row.year - time.start_year for row in rows if row.input in moving]
    chosen = np.unique(np.clip(given, years.start, years.stop - 1).astype(int))
    if len(chosen) > most:
        chosen = chosen[np.linspace(0, len(chosen) - 1, most).round().astype(int)]
    while 1 < len(chosen) < most and (gaps := np.diff(chosen)).max() > 1:
        chosen = np.insert(chosen, gaps.argmax() + 1, chosen[gaps.argmax()] + gaps.max() // 2)
    return tuple(chosen.tolist())


def between(values: Floats, given: Sequence[int], years: range) -> Floats:
    """[..., given] → [..., years]: linear between the years given, and level outside them."""
    return values @ np.array([np.interp(years, given, own) for own in np.eye(len(given))])
