"""Daily files of the Dutch (KNMI) and German (DWD) weather services."""

import re

import numpy as np

from ...model.errors import Fault, InputError
from ...scenarios.weather.records import IRRADIATION, SUNSHINE
from ..files.cells import Grid
from ..files.table import Table, find_table
from .readings import Column, Contents, Layout, not_daily, read_moments, read_values, skip_summaries, split_readings
from .units import Unit

# Column → its variable, and the factor to MJ/m² or hours.
_KNMI_COLUMNS = {"Q": (IRRADIATION, 0.01), "SQ": (SUNSHINE, 0.1)}
_DWD_COLUMNS = {"FG_STRAHL": (IRRADIATION, 0.01), "SD_STRAHL": (SUNSHINE, 1.0), "SDK": (SUNSHINE, 1.0)}
_DWD_FINER_COLUMNS = ("FG_LBERG", "SD_LBERG", "SD_SO", "GS_10", "SD_10")
_KNMI_STATION = re.compile(r"#\s*(\d{3}):?\s+-?\d+\.\d+\s+(-?\d+\.\d+)\s+-?\d+\.\d+")
KNMI_LESS_THAN_STEP = -1

HEADER_WORDS = ("STN", "YYYYMMDD", "STATIONS_ID", "MESS_DATUM", "Geogr.Breite", *_KNMI_COLUMNS, *_DWD_COLUMNS)


def read_knmi(grid: Grid, layout: Layout) -> Contents:
    """Q is in J/cm² and SQ in tenths of an hour, where -1 stands for less than 0.05 h."""
    table = find_table(grid, ["YYYYMMDD"], ["STN", "HH", "H", *_KNMI_COLUMNS])
    if "HH" in table or "H" in table:
        raise not_daily(grid.file, "hourly")
    contents = _read(table, "STN", "YYYYMMDD", _KNMI_COLUMNS, layout)
    for readings in contents.readings:
        if readings.variable == SUNSHINE:
            readings.values[np.isclose(readings.values, KNMI_LESS_THAN_STEP * 0.1)] = 0
    stations = (_KNMI_STATION.match(row[0]) for row in grid.rows[:200])
    contents.latitudes = {match[1]: float(match[2]) for match in stations if match}
    return contents


def read_dwd(grid: Grid, layout: Layout) -> Contents:
    """The solar product (FG_STRAHL in J/cm², SD_STRAHL in hours), or the climate product's sunshine (SDK)."""
    table = find_table(grid, ["MESS_DATUM"], ["STATIONS_ID", *_DWD_COLUMNS, *_DWD_FINER_COLUMNS])
    if any(column in table for column in _DWD_FINER_COLUMNS):
        raise not_daily(grid.file, "hourly or finer")
    return _read(table, "STATIONS_ID", "MESS_DATUM", _DWD_COLUMNS, layout)


def read_dwd_geography(grid: Grid) -> Contents:
    """Each station's latest latitude."""
    table = find_table(grid, ["Stations_id", "Geogr.Breite"])
    places = zip(table.text("Stations_id"), table.numbers("Geogr.Breite"), strict=True)
    table.raise_faults()
    return Contents(latitudes={station.lstrip("0"): latitude for station, latitude in places if latitude is not None})


def _read(table: Table, station: str, date: str, known: dict[str, tuple[int, float]], layout: Layout) -> Contents:
    table.raise_faults()
    table.decimal = layout.decimal
    skip_summaries(table, [date])
    columns = [
        Column(variable, name, read_values(table, name, layout), Unit(factor))
        for name, (variable, factor) in known.items()
        if name in table
    ]
    if not columns:
        remedy = f"Download a file with {' or '.join(known)}."
        raise InputError(Fault("There is neither irradiation nor sunshine here", remedy, table.file))
    stations = [name.lstrip("0") or None for name in table.text(station, required=station in table)]
    return Contents(split_readings(table, read_moments(table, [date], layout), stations, columns), notes=table.notes)
