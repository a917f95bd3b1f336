"""Daily totals from hourly or finer rows."""

import numpy as np

from ...model.errors import Fault, InputError
from ...scenarios.tree import Floats, Ints
from ...scenarios.weather.records import Dates

_DAY = np.timedelta64(1, "D")
_HOUR = np.timedelta64(1, "h")


def row_hours(times: Dates) -> float:
    """The usual time between rows; a day if it is not less."""
    steps = np.diff(np.unique(times)) / _HOUR
    usual = float(np.median(steps)) if len(steps) else 24.0
    return usual if usual < 21.6 else 24.0


def daily_totals(times: Dates, values: Floats, rows: Ints, file: str) -> tuple[Dates, Floats, Ints]:
    """Each day, its total, and its first row. The total is NaN if a step is lacking at a time that is ever lit."""
    step = np.timedelta64(round(3600 * row_hours(times)), "s")
    days, first, day_of_row = np.unique(times.astype("datetime64[D]"), return_index=True, return_inverse=True)
    if _DAY % step or step > 3 * _HOUR:
        raise InputError(Fault(f"Rows are {step / _HOUR:.4g} hours apart", "Give daily, hourly or finer values.", file))
    _refuse_typical_year(days, file)
    slots = (times - days[day_of_row]) // step
    totals, counts = np.zeros((2, len(days), _DAY // step))
    known = np.isfinite(values)
    # Instruments read a little below 0 at night; anything lower is left for the check against the sun.
    noise = 0.02 * np.nanmax(values, initial=0)
    np.add.at(totals, (day_of_row[known], slots[known]), np.where(values > -noise, values.clip(0), values)[known])
    np.add.at(counts, (day_of_row[known], slots[known]), 1)
    if (repeated := (counts > 1) & (totals > noise)).any():
        problem = f"{days[repeated.any(axis=1)][0]} has the same time of day twice"
        raise InputError(Fault(problem, "Keep one row for each time, or add a column named station.", file))
    seen = counts.any(axis=0)
    # A file may leave the night out, but is then short of no more than the dark half of the day.
    is_whole = counts[:, (totals > 0).any(axis=0)].all(axis=1) & (_has_both_twilights(totals, seen) or seen.all())
    return days, np.where(is_whole & counts.any(axis=1), totals.sum(axis=1), np.nan), rows[first]


def _has_both_twilights(totals: Floats, seen: np.ndarray) -> bool:
    light = totals.sum(axis=0)[seen]
    return len(light) > 2 and max(light[0], light[-1]) <= 0.02 * light.max()


def _refuse_typical_year(days: Dates, file: str) -> None:
    months, counts = np.unique(days.astype("datetime64[M]"), return_counts=True)
    whole = months[counts >= 27].astype(int)
    if len(whole) == len(set(whole % 12)) == 12 and np.ptp(whole) > 24:
        problem = "This is a typical year, made of months from several years, so it cannot show how years differ"
        raise InputError(Fault(problem, "Download the hourly series of the years themselves.", file))
