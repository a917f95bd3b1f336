"""The years, periods and spans of a study."""

from collections.abc import Iterator
from functools import cache, cached_property
from itertools import accumulate, pairwise, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..money import annuity_factor, year_end_factors
from ..study import Study
from ..study.contracts import Term
from ..study.fields import in_window
from ..study.forecast_values import Forecasts

Floats = NDArray[np.float64]
NEVER = 10_000
"""A year after every horizon."""
_YEARS_AHEAD = 500
"""More than the longest horizon, lead time and life together."""


class Timeline:
    """Years count from 0 at `start_year`; periods count from 0."""

    def __init__(self, study: Study) -> None:
        self.study, self.start_year, self.rate = study, study.start_year, study.discount_rate
        self.periods = [range(*ends) for ends in pairwise(accumulate(study.period_years, initial=0))]
        self.horizon = self.periods[-1].stop
        self.forecasts = Forecasts(study.forecasts, study.start_year)
        self.year_end = year_end_factors(self.rate, _YEARS_AHEAD)
        """Present value of 1 paid at the end of each year; below, of a cost of 1 in year 0 that has grown since."""
        self.cost_factor = self.year_end * (1 + study.cost_escalation) ** np.arange(_YEARS_AHEAD)
        personnel_factor = self.year_end * (1 + study.personnel_growth) ** np.arange(_YEARS_AHEAD)
        self.fixed_cost_factors = np.array([personnel_factor, self.cost_factor, self.cost_factor])
        """The same for each of the `FIXED_LINES`."""
        self.present_value, self.by_period = cache(self._present_value), cache(self._by_period)
        self.by_span = cache(self._by_span)

    @cached_property
    def spans(self) -> list[list[range]]:
        """For each period, the runs of years that are dispatched together, since no input changes inside them.

        They follow from the inputs alone, never from rules or windows: a plan is then worth the same whatever else
        is forced or forbidden.
        """
        dates = range(self.horizon) if _changes_yearly(self.study) else set(self._dates())
        firsts = [[year for year in years if year == years.start or year in dates] for years in self.periods]
        return [
            [range(*ends) for ends in pairwise([*own, years.stop])]
            for own, years in zip(firsts, self.periods, strict=True)
        ]

    @cached_property
    def peak_block(self) -> int:
        return int(np.argmax([block.load_ratio for block in self.study.blocks]))

    def lump(self, year: int) -> float:
        """Present value of 1 paid at the start of a year."""
        return (1 + self.rate) ** -year

    def _present_value(self, years: range, growth: float = 0.0) -> float:
        """Present value of (1 + growth)^k paid in each year k of `years`."""
        if not growth:
            return self.lump(years.start) * annuity_factor(self.rate, len(years))
        return float(self.year_end[years] @ (1 + growth) ** np.array(years))

    def _by_period(self, life: range) -> list[tuple[int, float]]:
        """Each period that holds some of `life`, and the present value of 1 in each of those years."""
        parts = (overlap(years, life.start, life.stop) for years in self.periods)
        return [(period, self.present_value(years)) for period, years in enumerate(parts) if years]

    def _by_span(self, period: int, years: range) -> list[tuple[slice, int]]:
        """For each span of a period, which of `years` lie in it, by their place, and how many those are."""
        parts = (overlap(span, years.start, years.stop) for span in self.spans[period])
        return [(slice(part.start - years.start, part.stop - years.start), len(part)) for part in parts]

    def period_of(self, year: int) -> int:
        """The period that holds a year; the last one for years after the horizon."""
        return sum(years.start <= year for years in self.periods) - 1

    def limit(self, name: str, years: ArrayLike) -> Floats:
        """A key of `[limits]` in some years: its forecast, or else their periods' values, or 0."""
        stated = getattr(self.study.limits, name) or (0.0,)
        periods = np.searchsorted([own.start for own in self.periods], years, side="right") - 1
        return self.forecasts.values(f"limits.{name}", years, np.take(stated, periods, mode="clip"))

    def in_window(self, period: int, from_year: int | None, until_year: int | None) -> bool:
        """Whether a period's decision falls between two calendar years, either of which may be open."""
        return in_window(self.start_year + self.periods[period].start, from_year, until_year)

    def _dates(self) -> Iterator[int]:
        """Every year in which a forecast moves, a tariff ends, or a machine or contract could start or stop."""
        study, decisions = self.study, [years.start for years in self.periods]
        yield from self.forecasts.changes(self.horizon)
        openings = {}
        for plant in study.plants:
            built = [year + plant.lead_time_years for year in decisions] if plant.status == "buildable" else [0]
            openings[plant.plant] = built, plant.status == "buildable"
            yield from map(sum, product(built, (0, plant.life_years or NEVER)))
            if plant.fixed_tariff_until_year is not None:
                yield plant.fixed_tariff_until_year + 1 - self.start_year
        for row in study.contracts:
            signing = decisions if row.status == "offered" else [0]
            for year in map(max, product(signing, openings[row.plant][0] if row.plant in openings else [0])):
                if years := Term.of(row, self.start_year, year).years:
                    yield from (years.start, years.stop)
        converted_lives = {design.max_life_years for design in study.designs if design.retrofit}
        for unit in study.equipment:
            built, is_new = openings[unit.plant]
            for year in built if is_new else [(unit.built_year or 0) - self.start_year]:
                yield from (year + (life or NEVER) for life in (unit.max_life_years, *converted_lives))
        machines = (*study.equipment, *study.designs)
        if any(m.overhaul_days for m in machines) or any(design.replacement_days for design in study.designs):
            yield from (year + 1 for year in decisions)
        yield from map(sum, product(decisions, {design.max_life_years or NEVER for design in study.designs}))


def _changes_yearly(study: Study) -> bool:
    """Whether some input of the dispatch differs from each year to the next."""
    tree, machines = study.tree, (*study.equipment, *study.designs)
    drivers = (tree.demand, tree.fuel_price, tree.market_price, *tree.fuels.values())
    return bool(
        study.dispatch_every_year
        or any(driver.drift for driver in drivers if driver)
        or (
            study.market
            and study.market.escalation
            and (study.trades_with_market or any(map(study.sells_to_market, study.plants)))
        )
        or (study.cost_escalation and any(machine.variable_cost_per_mwh for machine in machines))
        or any(row.output_ratio is not None for row in study.ages)
    )


def overlap(years: range, first: int, stop: int) -> range:
    """The years that also lie in first ≤ year < stop."""
    return range(max(years.start, first), min(years.stop, stop))
