"""Observed totals by month, season and year."""

from dataclasses import dataclass

import numpy as np

from ..tree import Floats, Ints
from .records import Panel, year_of
from .sun import DAYS_IN_MONTH

# A year or season counts as observed if no more than this share of its days is missing.
MOST_MISSING = 0.1
WHOLE_YEAR = tuple(range(1, 13))


@dataclass(frozen=True, eq=False)
class History:
    """Monthly totals (years × 12 × series), with each missing day taken as usual for its date."""

    first_year: int
    totals: Floats
    missing_days: Ints

    @classmethod
    def of(cls, panel: Panel) -> "History":
        """Add up a panel's days."""
        missing = np.isnan(panel.values)
        filled = np.where(missing, _usual_values(panel), panel.values)
        starts = np.flatnonzero(np.diff(panel.months, prepend=-1))
        shape = (-1, 12, panel.values.shape[1])
        return cls(
            int(year_of(panel.dates)[0]),
            np.add.reduceat(filled, starts).reshape(shape),
            np.add.reduceat(missing.astype(np.intp), starts).reshape(shape),
        )

    @property
    def years(self) -> Ints:
        """The calendar year of each row."""
        return self.first_year + np.arange(len(self.totals))

    def season(self, months: tuple[int, ...] = WHOLE_YEAR) -> Floats:
        """Each year's total over these months (years × series); NaN unless nearly complete."""
        allowed = MOST_MISSING * DAYS_IN_MONTH[np.array(months) - 1].sum()
        missing = season_totals(self.missing_days.astype(float), months)
        return np.where(missing <= allowed, season_totals(self.totals, months), np.nan)


def season_totals(monthly: Floats, months: tuple[int, ...]) -> Floats:
    """Add up months (… × years × 12 × series). A season over the new year counts in the year in which it ends.

    The first year of such a season is NaN.
    """
    index = np.array(months) - 1
    early = index > index[-1]
    totals = monthly[..., index[~early], :].sum(axis=-2)
    if early.any():
        totals[..., 1:, :] += monthly[..., :-1, index[early], :].sum(axis=-2)
        totals[..., 0, :] = np.nan
    return totals


def linear_trend(values: Floats) -> Floats:
    """The least-squares line through each column's known values, at every row. Level if fewer than three are known."""
    known = np.isfinite(values)
    count = np.maximum(known.sum(axis=0), 1)
    time = np.arange(len(values), dtype=float)[:, None]
    time = time - (time * known).sum(axis=0) / count
    slope = np.nansum(time * values, axis=0) / np.maximum((time**2 * known).sum(axis=0), 1e-12)
    return np.nansum(values, axis=0) / count + np.where(count >= 3, slope, 0) * time


def detrended_sd(values: Floats) -> Floats:
    """Each column's standard deviation about its linear trend; NaN with fewer than three known values."""
    freedom = np.isfinite(values).sum(axis=0) - 2.0
    squares = np.nansum((values - linear_trend(values)) ** 2, axis=0)
    return np.sqrt(squares / np.where(freedom > 0, freedom, np.nan))


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's correlation over the rows that both have; 0 if either never varies."""
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < 3 or np.ptp(first[both]) == 0 or np.ptp(second[both]) == 0:
        return 0.0
    return float(np.corrcoef(first[both], second[both])[0, 1])


def _usual_values(panel: Panel) -> Floats:
    """Each day's ceiling times the long-run ratio of its calendar month."""
    known_ceilings = np.where(np.isnan(panel.values), 0, panel.ceilings)
    ratios = [
        np.nansum(panel.values[days], axis=0) / np.maximum(known_ceilings[days].sum(axis=0), 1e-12)
        for days in (panel.months == month for month in range(12))
    ]
    return np.array(ratios)[panel.months] * panel.ceilings
