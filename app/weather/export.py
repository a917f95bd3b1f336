"""Simulated weather as a CSV file, written as it is drawn."""

import csv
import itertools
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...db.files.cells import guard
from ...db.files.write import refuse_existing, replacing, write_csv
from ...db.store.address import Address
from ...model.errors import Fault, InputError
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.sample import sample_records
from ...scenarios.weather.simulate import BATCH_PATHS, check_size, monthly_batches, ratio_batches
from ...scenarios.weather.sun import DAYS_IN_MONTH, MONTH_OF_DAY
from .stored import load_weather_model

MOST_ROWS = 20_000_000
_TIME_COLUMNS = {"year": ["year"], "month": ["year", "month"], "day": ["year", "month", "day"]}
_STEPS_PER_YEAR = {"year": 1, "month": 12, "day": 365}


def simulate_weather(
    weather_model: str,
    file: str | os.PathLike[str],
    *,
    step: str = "year",
    paths: int = 1000,
    years: int = 20,
    seed: int = 0,
    force: bool = False,
    db: Address = None,
) -> int:
    """Write simulated irradiation, in MJ/m², and hours of sunshine for every path and station.

    Args:
        weather_model: A stored model's name.
        file: The CSV file to write.
        step: Totals per "year", "month" or "day".
        paths, years, seed: Number of simulated paths, years in each, and the seed.
        force: Replace a file that is there.
        db: The store, as in `plan`.

    Returns:
        The number of rows written.
    """
    check_size(paths, years, seed)
    if step not in _TIME_COLUMNS:
        raise InputError(Fault(f"There is no step {step!r}", "Choose year, month or day."))
    model = load_weather_model(weather_model, db=db)
    rows = paths * years * _STEPS_PER_YEAR[step] * len(model.stations)
    if rows > MOST_ROWS:
        raise InputError(
            Fault(f"The file would have {rows:,} rows; the limit is {MOST_ROWS:,}", "Ask for fewer paths.")
        )
    refuse_existing([] if force else [Path(file)])
    encoding = "ascii" if "".join(model.stations).isascii() else "utf-8-sig"
    with replacing(Path(file)) as scratch, scratch.open("w", encoding=encoding, newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["path", *_TIME_COLUMNS[step], "station", "irradiation_mj_m2", "sunshine_hours"])
        writer.writerows(_rows(model, step, paths, years, seed))
    return rows


def _rows(model: WeatherModel, step: str, paths: int, years: int, seed: int) -> Iterator[tuple[object, ...]]:
    """In order of path within each batch; daily rows in order of month, since whole paths are never held."""
    stations = list(map(guard, model.stations))
    pieces = _days(model, paths, years, seed) if step == "day" else _totals(model, step, paths, years, seed)
    for first, times, values in pieces:
        keys = itertools.product(range(first + 1, first + len(values) + 1), times, stations)
        for (path, time, station), pair in zip(keys, values.reshape(-1, 2).round(2).tolist(), strict=True):
            yield path, *time, station, *pair


_Piece = tuple[int, list[tuple[int, ...]], np.ndarray]
"""Paths before it, its times, and its values (paths × times × series)."""


def _totals(model: WeatherModel, step: str, paths: int, years: int, seed: int) -> Iterator[_Piece]:
    times = list(itertools.product(range(1, years + 1), *([range(1, 13)] if step == "month" else [])))
    for batch, monthly in enumerate(monthly_batches(model, paths, years, seed)):
        yield batch * BATCH_PATHS, times, monthly if step == "month" else monthly.sum(axis=2)


def _days(model: WeatherModel, paths: int, years: int, seed: int) -> Iterator[_Piece]:
    for batch, months in enumerate(ratio_batches(model, paths, years, seed)):
        for (year, month), ratios in zip(np.ndindex(years, 12), months, strict=True):
            times: list[tuple[int, ...]] = [(year + 1, month + 1, day + 1) for day in range(DAYS_IN_MONTH[month])]
            yield batch * BATCH_PATHS, times, ratios.transpose(2, 0, 1) * model.ceilings[month == MONTH_OF_DAY]


def write_sample_weather(file: str | os.PathLike[str], *, force: bool = False) -> None:
    """Write the simulated sample's daily records, as a table that `fit_weather` reads."""
    refuse_existing([] if force else [Path(file)])
    rows = (
        (record.station, record.latitude, day, *values)
        for record in sample_records()
        for day, values in zip(record.dates.tolist(), record.values.tolist(), strict=True)
    )
    write_csv(Path(file), ["station", "latitude", "date", "irradiation_mj_m2", "sunshine_hours"], rows)
