"""The years for which earnings are worked out, and what holds in them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Generator, Timeline
from ...model.lifecycle.running import Running
from ...model.study.forecasts import names_input
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats, Tree
from ..economics import rates
from ..economics.arbitrage import Days

_INPUTS_OF_SAVINGS = (
    "demand.annual_mwh",
    "demand.s*_price_per_mwh",
    "market.price_per_mwh",
    "limits.co2_price_per_t",
    "fuels.*",
    "contracts.*.price_per_mwh",
)


class Years(NamedTuple):
    """Some years of one period, or after the horizon."""

    served: Sequence[int]
    """Those whose machines and levels hold."""
    read: Sequence[int]
    """Those whose forecasts hold."""


class Yearly:
    """The K cases of some years are their period's distinct outcomes, each in all of them."""

    def __init__(self, time: Timeline, tree: Tree) -> None:
        self.time, self.study, self.tree, self.days = time, time.study, tree, Days.of(time.study.blocks)
        self.hours, self.price_ratio = np.array([[block.hours, block.price_ratio] for block in self.study.blocks]).T
        self.conditions = cache(self._conditions)
        self._span_of = [number for spans in time.spans for number, span in enumerate(spans) for _ in span]

    def of_spans(self, period: int) -> Years:
        """Nothing changes inside a span, so its first year stands for all."""
        firsts = tuple(span.start for span in self.time.spans[period])
        return Years(firsts, firsts)

    def under_forecasts(self, read: tuple[int, ...]) -> Years:
        """The horizon's last year, under the forecasts of some others."""
        return Years((self.time.horizon - 1,) * len(read), read)

    def by_case(self, years: Years, by_year: Floats) -> Floats:
        """[..., years] → [..., K]."""
        return by_year.take(np.arange(len(self.conditions(years))) % len(years.read), axis=-1)

    def availability(self, runs: Sequence[Running], years: Sequence[int]) -> Floats:
        """In each of some years of one period, as the plan's dispatch sees it: [runs, years]."""
        spans = [(year, self._span_of[year]) for year in years]
        shares = [[run.scale[span] if year in run.years else 0.0 for year, span in spans] for run in runs]
        return np.array(shares).reshape(len(runs), len(years))

    def unit_cost(self, generators: Sequence[Generator], years: Years) -> Floats:
        """[G, K]."""
        first, *others = rates.running_rates(self.time, generators, self.conditions(years)).values()
        return sum(others, first)

    def _conditions(self, years: Years) -> Conditions:
        period = self.time.period_of(years.served[0])
        stage = self.tree.stages[period]
        at = Conditions.of(self.study, period, stage, years.served, stage.distinct)
        return replace(at, year=np.tile(years.read, len(stage.distinct)))


def forecast_years(time: Timeline, years: range, most: int) -> tuple[int, ...]:
    """Up to `most` of some years, between which what a MWh saves is taken as linear. None if no forecast moves it."""
    points = time.forecasts.years_given
    read = (key for key in points if any(names_input(own, key) for own in _INPUTS_OF_SAVINGS))
    given = [year for key in read if np.ptp(time.forecasts.values(key, years or [0], 0.0)) for year in points[key]]
    chosen = np.unique(np.clip(given, years.start, years.stop - 1).astype(int))
    if len(chosen) > most:
        chosen = chosen[np.linspace(0, len(chosen) - 1, most).round().astype(int)]
    while 1 < len(chosen) < most and (gaps := np.diff(chosen)).max() > 1:
        chosen = np.insert(chosen, gaps.argmax() + 1, chosen[gaps.argmax()] + gaps.max() // 2)
    return tuple(chosen.tolist())


def between(values: Floats, given: tuple[int, ...], years: range) -> Floats:
    """[..., given] → [..., years]: linear between the years given, and level outside them."""
    return values @ _weights(given, years)


@lru_cache
def _weights(given: tuple[int, ...], years: range) -> Floats:
    return np.array([np.interp(years, given, own) for own in np.eye(len(given))])
