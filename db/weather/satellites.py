"""Irradiation for any place: the CSV files of NASA POWER, PVGIS and NSRDB."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...model.errors import Fault, InputError
from ...model.names import normal_name
from ...scenarios.weather.records import IRRADIATION
from ..files.cells import Grid
from ..files.numbers import is_number, parse_number
from ..files.table import Table, table_below
from ..files.units import comment_lines
from . import generic
from .readings import Column, Contents, Layout, not_daily, read_moments, read_values, split_readings

_PVGIS_PARTS = ("Gb(i)", "Gd(i)", "Gr(i)")
HEADER_WORDS = ("ALLSKY_SFC_SW_DWN", "MO", "DY", "DOY", "G(i)", "G(h)", "H_sun", "T2m", "GHI", "Minute", *_PVGIS_PARTS)
_FIGURE = r"\W*?([-−]?\d+(?:[.,]\d+)?)"
_POWER_PARAMETER = re.compile(r"(?:ALLSKY|CLRSKY|TOA)[_ ][\w ]+", re.IGNORECASE)
_HEADER_SEARCH_ROWS = 100


def read_satellite(grid: Grid, layout: Layout) -> Contents | None:
    """None if the file is from none of these."""
    for index, row in enumerate(grid.rows[:_HEADER_SEARCH_ROWS]):
        names = set(map(normal_name, row))
        if {"parameter", "jan", "dec"} <= names or ("month" in names and names & {"hhm", "hioptm", "him"}):
            raise not_daily(grid.file, "monthly")
        if names & {"time", "timeutc"} and names & {"gi", "gh", "gbi"} and names & {"hsun", "t2m"}:
            return _read_pvgis(grid, index, layout)
        if {"source", "latitude", "timezone"} <= names and len(grid.rows) > index + 2:
            return _read_nsrdb(grid, index, layout)
        if "year" in names and any(map(_POWER_PARAMETER.fullmatch, row)):
            return _read_power(grid, index, layout)
    return None


def _read_power(grid: Grid, start: int, layout: Layout) -> Contents:
    """The unit, which depends on the user community chosen, and the place stand above the table."""
    text = "\n".join(comment_lines(grid, grid.rows[:start]))
    hours_ahead = (_figure(text, "longitude") or 0) / 15 if re.search(r"\bUTC\b", text) else 0
    return _placed(generic.read_generic(grid, layout, hours_ahead), _figure(text, "latitude"))


def _read_nsrdb(grid: Grid, start: int, layout: Layout) -> Contents:
    """Two rows describe the site. Times are those of its `Time Zone`, which is 0 in a download in UTC."""
    site = dict(zip(map(normal_name, grid.rows[start]), grid.rows[start + 1], strict=False))
    latitude, longitude, zone = (_number(site.get(key, "")) for key in ("latitude", "longitude", "timezone"))
    layout = replace(layout, irradiation_unit=layout.irradiation_unit or site.get("ghiunits") or "W/m2")
    below = replace(grid, rows=grid.rows[start + 2 :], row_numbers=grid.row_numbers[start + 2 :])
    return _placed(generic.read_generic(below, layout, (longitude or 0) / 15 if zone == 0 else 0), latitude)


def _read_pvgis(grid: Grid, start: int, layout: Layout) -> Contents:
    """Hourly W/m² in UTC, on the plane that the user chose: whole, or as beam, diffuse and reflected parts."""
    text = "\n".join(comment_lines(grid, grid.rows[:start]))
    last = start + sum(map(generic.is_text, grid.rows[start + 1 : start + 2]))
    table = table_below(generic.without_footnotes(grid), last, grid.rows[start], decimal=layout.decimal or ".")
    names = _level_columns(table, _figure(text, "slope"))
    values = sum((read_values(table, name, layout) for name in names[1:]), read_values(table, names[0], layout))
    unit = generic.unit_of(table, names[0], IRRADIATION, layout.irradiation_unit or "W/m2")
    moments = read_moments(table, [next(name for name in table.cells if name.lower().startswith("time"))], layout)
    column = Column(IRRADIATION, " + ".join(names), values, unit)
    readings = split_readings(table, moments, [None] * len(table), [column], (_figure(text, "longitude") or 0) / 15)
    return _placed(Contents(readings, notes=table.notes), _figure(text, "latitude"))


def _level_columns(table: Table, slope: float | None) -> Sequence[str]:
    spelt = {normal_name(name): name for name in table.cells}
    if "gh" in spelt:
        return [spelt["gh"]]
    names = [spelt[key] for key in (["gi"] if "gi" in spelt else map(normal_name, _PVGIS_PARTS)) if key in spelt]
    if slope != 0 or (len(names) < 2 and "gi" not in spelt):
        plane = f"slopes by {slope:g}°" if slope else "is not stated to be fixed and level"
        problem = f"The plane of this irradiance {plane}, but the model needs global irradiation on a level surface"
        raise InputError(Fault(problem, "Download it again with a fixed slope of 0, and keep its header.", table.file))
    return names


def _placed(contents: Contents, latitude: float | None) -> Contents:
    if latitude is not None and not contents.latitudes:
        contents.latitudes[None] = latitude
    return contents


def _figure(text: str, label: str) -> float | None:
    match = re.search(rf"\b{label}(?: \([^)]*\))?{_FIGURE}", text.replace("\n", " x "), re.IGNORECASE)
    return _number(match[1]) if match else None


def _number(text: str) -> float | None:
    return parse_number(text.replace(",", "."), decimal=".") if is_number(text.replace(",", ".")) else None
