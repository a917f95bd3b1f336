"""Join the readings of many files into one record per station, refusing what cannot be true."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...model.errors import Fault, InputError
from ...scenarios.tree import Floats, Ints
from ...scenarios.weather.records import UNITS, VARIABLES, StationRecord, day_of_year, year_of
from ...scenarios.weather.sun import ceilings
from .readings import Readings

# Two files agree if they differ by no more than rounding to tenths.
SAME_WITHIN = 0.051
# Twilight, rounding and a day cut at another midnight can carry a value this far past its ceiling.
CEILING_MARGIN = 0.5
MOST_ANYWHERE = (48.6, 24.0)
# In a year of any climate, the brightest days reach well over this share of their ceiling.
LEAST_BRIGHTEST = 0.4
_FAULTS_SHOWN = 3


def check_against_sun(
    readings: Readings, latitude: float | None, years: tuple[int | None, int | None], *, drop: bool
) -> tuple[Readings, int]:
    """Refuse values in these years that the sun cannot produce, or with `drop` blank them and say how many."""
    most = np.full(len(readings.dates), MOST_ANYWHERE[readings.variable])
    if latitude is not None:
        most = ceilings(latitude, day_of_year(readings.dates))[:, readings.variable]
    calendar = year_of(readings.dates)
    used = np.isfinite(readings.values) & (calendar >= (years[0] or -np.inf)) & (calendar <= (years[1] or np.inf))
    impossible = used & ((readings.values < 0) | (readings.values > most + CEILING_MARGIN))
    widespread = impossible.sum() > max(_FAULTS_SHOWN, 0.01 * used.sum())
    if impossible.any() and (widespread or not drop):
        raise InputError(_impossible_faults(readings, impossible, most, latitude, widespread=bool(widespread)))
    lit = used & (most > 1)
    if latitude is not None and lit.sum() >= 300:
        _require_bright_days(readings, float(np.quantile(readings.values[lit] / most[lit], 0.99)))
    return replace(readings, values=np.where(impossible, np.nan, readings.values)), int(impossible.sum())


def merge_station(
    station: str, latitude: float | None, parts: Sequence[Readings], *, prefer_last: bool
) -> tuple[StationRecord, list[str]]:
    """One record from all of a station's readings, and notes on their overlaps."""
    dates = np.arange(min(part.dates.min() for part in parts), max(part.dates.max() for part in parts) + 1)
    values = np.full((len(dates), 2), np.nan)
    notes = []
    for variable, name in enumerate(VARIABLES):
        if not (own := [part for part in parts if part.variable == variable]):
            continue
        places = np.array([(n, i) for n, part in enumerate(own) for i in np.flatnonzero(np.isfinite(part.values))])
        days = np.concatenate([(part.dates - dates[0])[np.isfinite(part.values)].astype(int) for part in own])
        known = np.concatenate([part.values[np.isfinite(part.values)] for part in own])
        order = np.argsort(days, kind="stable")
        repeats = np.flatnonzero(np.diff(days[order]) == 0)
        clashes = repeats[np.abs(np.diff(known[order]))[repeats] > SAME_WITHIN]
        if len(clashes) and not prefer_last:
            raise InputError(_clash(own, places[order[at : at + 2]], len(clashes)) for at in clashes[:_FAULTS_SHOWN])
        last = np.delete(order, repeats)
        values[days[last], variable] = known[last]
        if len(repeats):
            agreement = f"{len(clashes):,} differed, and the last was kept" if len(clashes) else "they agree"
            notes.append(f"{station}: {len(repeats):,} {name} values were given more than once; {agreement}.")
    return StationRecord(station, latitude, dates, values), notes


def _impossible_faults(
    readings: Readings, impossible: NDArray[np.bool_], most: Floats, latitude: float | None, *, widespread: bool
) -> Iterator[Fault]:
    name, unit = VARIABLES[readings.variable], UNITS[readings.variable]
    place = "anywhere" if latitude is None else f"that day at latitude {latitude:g}"
    remedy = "Mend it, declare it with --missing if it is a code, or leave such days out with --drop-impossible."
    if widespread:
        remedy = "Check the unit, the latitude (south is negative), that the values are daily, and any --missing code."
    for index in np.flatnonzero(impossible)[:_FAULTS_SHOWN]:
        value = readings.values[index]
        cause = "is negative" if value < 0 else f"exceeds the {most[index]:.1f} {unit} that the sun can give {place}"
        count = f" ({impossible.sum():,} such values)" if impossible.sum() > _FAULTS_SHOWN else ""
        yield readings.fault(index, f"The {name} of {value:g} {unit} on {readings.dates[index]} {cause}{count}", remedy)


def _require_bright_days(readings: Readings, brightest: float) -> None:
    if brightest < LEAST_BRIGHTEST:
        problem = f"Even the brightest days have only {brightest:.0%} of the {VARIABLES[readings.variable]} possible"
        remedy = "Check the column's unit: kWh/m² read as MJ/m² looks like this."
        raise InputError(Fault(problem, remedy, readings.file, None, readings.column))


def _clash(parts: Sequence[Readings], places: Ints, count: int) -> Fault:
    first, second = places
    (earlier, i), (later, j) = (parts[first[0]], first[1]), (parts[second[0]], second[1])
    where = earlier.file if earlier.rows is None else f"{earlier.file}, row {earlier.rows[i]}"
    problem = (
        f"The {VARIABLES[later.variable]} on {later.dates[j]} is {later.values[j]:g} here but {earlier.values[i]:g} "
        f"in {where} ({count:,} day(s) differ)"
    )
    remedy = "If these are two stations, name each as NAME=FILE. If one file revises the other, use --prefer-last."
    return later.fault(j, problem, remedy)
