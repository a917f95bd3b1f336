"""Dated series, and how those from several files are put on one clock."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...model.errors import Fault, InputError

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
FIRST_YEAR, LAST_YEAR = 1800, 2200
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_CLOCK_CHANGE_HOURS = (23, 0, 1, 2, 3)


@dataclass(frozen=True, eq=False)
class Dated:
    """Columns of numbers from one table, indexed by the start of each interval. NaN is a blank."""

    source: str
    frame: pd.DataFrame
    rows: tuple[int, ...] = ()
    """Each line's row in the file, for messages."""
    utc_offset: pd.Timedelta | None = None
    """Of the index, if the file states it."""
    notes: tuple[str, ...] = ()

    @property
    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.frame.index)

    def fault(self, position: int, problem: str, remedy: str, column: str | None = None) -> Fault:
        return Fault(problem, remedy, self.source, self.rows[position] if self.rows else None, column)

    def noting(self, note: str) -> "Dated":
        return replace(self, notes=(*self.notes, f"{self.source}: {note}"))


def time_step(series: Dated) -> pd.Timedelta:
    """The usual time between rows: an hour or a whole fraction of one, on which every row lies."""
    gaps = series.times.unique().sort_values().to_series().diff().dropna()
    step = pd.Timedelta(gaps.mode().min()) if len(gaps) else DAY
    if step > HOUR or HOUR % step:
        problem = f"Rows are {step / HOUR:.4g} hours apart, and blocks need an hour or a whole fraction of one"
        raise InputError(Fault(problem, "Give hourly or half-hourly rows, with the time of day.", series.source))
    if len(stray := np.flatnonzero((series.times - series.times.normalize()) % step)):
        problem = f"{series.times[stray[0]]} is not on the file's {step / HOUR * 60:.0f}-minute steps"
        raise InputError(series.fault(stray[0], problem, "Use one step throughout, starting on the hour."))
    return step


def regular(series: Dated) -> Dated:
    """The series in time order with each interval once, stamped by its start."""
    step = time_step(series)
    series = _without_repeats(series, step)
    first, last = series.times.min(), series.times.max()
    if first == first.normalize() + step and last == last.normalize():
        series = replace(series, frame=series.frame.set_axis(series.times - step))
        series = series.noting(f"times run from {first:%H:%M} to midnight, so each is read as the end of its interval.")
    order = series.times.argsort()
    rows = tuple(np.array(series.rows)[order].tolist()) if series.rows else ()
    return replace(series, frame=series.frame.iloc[order], rows=rows)


def _without_repeats(series: Dated, step: pd.Timedelta) -> Dated:
    """The hour that autumn's clock change repeats takes the place of the one that spring's skips: no energy is lost."""
    times = series.times
    repeated = np.flatnonzero(times.duplicated())
    if not len(repeated):
        return series
    _refuse_other_repeats(series, repeated, step)
    missing = pd.date_range(times.min(), times.max(), freq=step).difference(times)
    skipped = missing[_at_clock_change(missing) & (missing - HOUR).isin(times) & (missing + HOUR).isin(times)]
    moved, dropped = repeated[: len(skipped)], repeated[len(skipped) :]
    stamps = times.to_numpy().copy()
    stamps[moved] = skipped[: len(moved)]
    kept = np.delete(np.arange(len(times)), dropped)
    rows = tuple(series.rows[position] for position in kept) if series.rows else ()
    fate = "is left out, as no hour is skipped" if len(dropped) else "takes the place of the skipped one"
    days = ", ".join(times[repeated].strftime("%Y-%m-%d").unique())
    changed = replace(series, frame=series.frame.set_axis(pd.DatetimeIndex(stamps)).iloc[kept], rows=rows)
    return changed.noting(f"daylight saving repeats an hour on {days}; it {fate}.")


def _at_clock_change(times: pd.DatetimeIndex) -> np.ndarray:
    """Clocks change in the small hours around a weekend in spring or autumn."""
    weekend = (times - HOUR).day_of_week >= 3
    return times.month.isin(_CLOCK_CHANGE_MONTHS) & times.hour.isin(_CLOCK_CHANGE_HOURS) & weekend


def _refuse_other_repeats(series: Dated, repeated: np.ndarray, step: pd.Timedelta) -> None:
    times = series.times[repeated]
    in_year = times.year.value_counts().reindex(times.year).to_numpy()
    other = repeated[~_at_clock_change(times) | (in_year != HOUR // step)]
    if len(other):
        problem = f"{series.times[other[0]]:%Y-%m-%d %H:%M} comes twice ({len(repeated):,} rows repeat a time)"
        raise InputError(series.fault(other[0], problem, "Keep one row for each time, with a column for each series."))
