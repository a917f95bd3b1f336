"""The years and periods of a study."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from ..money import year_end_factors
from ..study import Study


class Timeline:
    """Years count from 0 at `start_year`; periods count from 0."""

    def __init__(self, study: Study) -> None:
        self.start_year = study.start_year
        self.rate = study.discount_rate
        self.periods = [range(*ends) for ends in pairwise(accumulate(study.period_years, initial=0))]
        self.horizon = self.periods[-1].stop
        self.year_end: list[float] = year_end_factors(self.rate, self.horizon).tolist()

    def lump(self, year: int) -> float:
        """Present value of 1 paid at the start of a year."""
        return (1 + self.rate) ** -year

    def present_value(self, years: range, growth: float = 0.0) -> float:
        """Present value of (1 + growth)^k paid in each year k of `years`."""
        return sum(self.year_end[year] * (1 + growth) ** year for year in years)

    def in_window(self, period: int, from_year: int | None, until_year: int | None) -> bool:
        """Whether a period's decision falls between two calendar years, either of which may be open."""
        year = self.start_year + self.periods[period].start
        return (from_year is None or from_year <= year) and (until_year is None or year <= until_year)


def overlap(years: range, first: int, stop: int) -> range:
    """The years that also lie in first ≤ year < stop."""
    return range(max(years.start, first), min(years.stop, stop))


def of_period(values: Sequence[float], period: int) -> float:
    """A period's entry in a list that holds one value per period, or one for all."""
    return values[period if len(values) > 1 else 0]
