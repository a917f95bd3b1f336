"""Dated series, and how those from several files are put on one clock."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ...model.errors import Fault, InputError
from .summer_time import HOUR, Summers, find_summers, in_summer, never_shown

DAY = pd.Timedelta(days=1)
FIRST_YEAR, LAST_YEAR = 1800, 2200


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
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a time is, if the file says."""
    zone: str | None = None
    """A zone with summer time that the file names."""
    summers: Summers = ()
    """Those whose clock times have been put in standard time."""

    @property
    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.frame.index)

    def fault(self, position: int, problem: str, remedy: str, column: str | None = None) -> Fault:
        return Fault(problem, remedy, self.source, self.rows[position] if self.rows else None, column)

    def moved(self, by: pd.Timedelta | pd.TimedeltaIndex) -> "Dated":
        return replace(self, frame=self.frame.set_axis(self.times + by))

    def noting(self, note: str) -> "Dated":
        return replace(self, notes=(*self.notes, f"{self.source}: {note}"))


def time_step(series: Dated) -> pd.Timedelta:
    """The usual time between rows: an hour or a whole fraction of one, on which every row lies."""
    step = _usual_step(series)
    if len(stray := np.flatnonzero((series.times - series.times.normalize()) % step)):
        problem = f"{series.times[stray[0]]} is not on the file's {step / HOUR * 60:.0f}-minute steps"
        raise InputError(series.fault(stray[0], problem, "Use one step throughout, starting on the hour."))
    return step


def regular(series: Dated) -> Dated:
    """The series in time order and standard time, with each interval once, stamped by its start."""
    step = _usual_step(series)
    series = _stamped_by_start(series, step)
    time_step(series)
    if series.times[0] > series.times[-1]:  # Which of a repeated hour's rows came first is told by their order.
        series = _rows(series, np.arange(len(series.times))[::-1])
    series = _in_standard_time(series, step)
    if len(repeated := np.flatnonzero(series.times.duplicated())):
        problem = f"{series.times[repeated[0]]:%Y-%m-%d %H:%M} comes twice ({len(repeated):,} rows repeat a time)"
        remedy = "Keep one row for each time, with a column for each series."
        raise InputError(series.fault(repeated[0], problem, remedy))
    return _rows(series, series.times.argsort())


def _usual_step(series: Dated) -> pd.Timedelta:
    gaps = series.times.unique().sort_values().to_series().diff().dropna()
    step = pd.Timedelta(gaps.mode().min()) if len(gaps) else DAY
    if step > HOUR or HOUR % step:
        problem = f"Rows are {step / HOUR:.4g} hours apart, and blocks need an hour or a whole fraction of one"
        raise InputError(Fault(problem, "Give hourly or half-hourly rows, with the time of day.", series.source))
    return step


def _rows(series: Dated, positions: np.ndarray) -> Dated:
    rows = tuple(np.array(series.rows)[positions].tolist()) if series.rows else ()
    return replace(series, frame=series.frame.iloc[positions], rows=rows)


def _stamped_by_start(series: Dated, step: pd.Timedelta) -> Dated:
    times, first, last = series.times, series.times.min(), series.times.max()
    late = ((times - times.normalize()) % step).unique()
    if len(late) == 1 and late[0]:
        back, note = (
            late[0],
            f"every time is {late[0] / HOUR * 60:g} minutes into its interval, and stands for all of it.",
        )
    elif series.stamps == "end":
        back, note = step, "each time is read as the end of its interval."
    elif series.stamps is None and first == first.normalize() + step and last == last.normalize():
        back, note = step, f"times run from {first:%H:%M} to midnight, so each is read as the end of its interval."
    else:
        return replace(series, stamps="start")
    return replace(series.moved(-back), stamps="start").noting(note)


def _in_standard_time(series: Dated, step: pd.Timedelta) -> Dated:
    """Every hour keeps its value and its place in the year."""
    # Some publishers keep a row for the skipped hour, and leave it blank.
    is_blank = series.frame.isna().all(axis=1).to_numpy() & ~series.times.duplicated(keep=False)
    if is_blank.all() or not (summers := find_summers(series.times[~is_blank], step, series.zone)):
        return series
    unreal = never_shown(series.times, summers)
    if (filled := unreal & ~is_blank).any():
        days = ", ".join(series.times[filled].strftime("%Y-%m-%d %H:%M"))
        series = series.noting(f"left out, since the clock skipped that time: {days}.")
    days = ", ".join(series.times[series.times.duplicated()].strftime("%Y-%m-%d").unique())
    series = _rows(series, np.flatnonzero(~unreal))
    ahead = in_summer(series.times, summers)
    series = replace(series.moved(pd.to_timedelta(-ahead.astype(int), "h")), zone=None, summers=summers)
    sign = f"daylight saving repeats an hour on {days}" if days else "its clock keeps daylight saving"
    return series.noting(f"{sign}; every hour keeps its place, on one clock all year.")
