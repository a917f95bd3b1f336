"""Any table with a date and a column of irradiation or sunshine whose header gives its unit."""

import re
import unicodedata

from ...model.errors import Fault, InputError
from ...model.names import normal_name, quoted, suggest
from ...scenarios.weather.records import IRRADIATION, SUNSHINE, VARIABLES
from ..files.cells import Grid
from ..files.table import Table, table_below
from .readings import Contents, Layout, not_daily, read_moments, read_values, split_readings

_DATE_NAMES = ("date", "datum", "fecha", "日付", "年月日", "yyyymmdd", "datetime", "timestamp", "time", "day", "tag")
_DATE_PARTS = (("year", "jahr", "yyyy", "年"), ("month", "monat", "mo", "mm", "月"), ("day", "tag", "dy", "dd", "日"))
_DAY_OF_YEAR = ("doy", "dayofyear")
_STATION_NAMES = ("station", "stationname", "stationid", "site", "location", "地点")
_LATITUDE_NAMES = ("latitude", "lat", "緯度")
HEADER_WORDS = (*_DATE_NAMES, "year", "month", "station", "irradiation_mj_m2", "sunshine_hours")

_WORDS = {
    IRRADIATION: re.compile(r"radia|radiac|strahlung|straling|insolation|\bghi\b|solar|allsky sfc sw|日射"),
    SUNSHINE: re.compile(r"sunshine|\bsun ?(hours|hrs|duration)|sonnenschein|zonneschijn|日照"),
}
_OTHER_QUANTITY = re.compile(
    r"diffus|direct|beam|\bnet\b|long ?wave|clear ?sky|extraterr|tilt|\buv|flag|quality|\bqc\b|ratio\b|%|possible|率"
)
# Unit → its spellings, and the factor to MJ/m² or hours. A unit in watts is the mean over 24 hours.
_PER_M2 = r"(?: |per)*(?:m ?(?:2|-2)|sq ?m)"
UNITS = {
    IRRADIATION: {
        "MJ/m2": (rf"\bmj{_PER_M2}", 1.0),
        "kJ/m2": (rf"\bkj{_PER_M2}", 1e-3),
        "J/m2": (rf"\bj{_PER_M2}", 1e-6),
        "J/cm2": (r"\bj(?: |per)*cm ?-?2", 0.01),
        "kWh/m2": (rf"\bkw[ -]?hr?{_PER_M2}", 3.6),
        "Wh/m2": (rf"\bwh{_PER_M2}", 0.0036),
        "W/m2": (rf"\bw{_PER_M2}", 0.0864),
        "cal/cm2": (r"\bcal(?: |per)*cm ?-?2|\blangleys?\b", 0.04184),
    },
    SUNSHINE: {
        "h": (r"\b(?:h|hrs?|hours?|std|stunden?|uur)\b|(?<!日照)時間", 1.0),
        "min": (r"\b(?:min|mins|minutes?|minuten)\b|分", 1 / 60),
        "s": (r"\b(?:s|sec|seconds?)\b|秒", 1 / 3600),
    },
}
_SCALE = re.compile(r"(?<![\d.,])(0[.,]0*1)(?!\d)")
_HEADER_SEARCH_ROWS = 100


def read_generic(grid: Grid, layout: Layout) -> Contents:
    """A `station` column splits the rows, and a `latitude` column places each station."""
    start, header = _header(grid, layout)
    table = table_below(grid, start, header)
    columns = []
    for variable, named, unit in _stated(layout):
        if column := _value_column(table, header, variable, named):
            factor = _unit_factor(table, column, variable, unit)
            columns.append((variable, column, factor * read_values(table, column, layout)))
    moments = read_moments(table, _date_columns(table, layout), layout)
    station = _named(table, _STATION_NAMES)
    stations = [name or None for name in table.text(station or "", required=station is not None)]
    latitudes = table.numbers(_named(table, _LATITUDE_NAMES) or "")
    places = {name: latitude for name, latitude in zip(stations, latitudes, strict=True) if latitude is not None}
    return Contents(split_readings(table, moments, stations, columns), places)


def _stated(layout: Layout) -> list[tuple[int, str | None, str | None]]:
    return [
        (IRRADIATION, layout.irradiation_column, layout.irradiation_unit),
        (SUNSHINE, layout.sunshine_column, layout.sunshine_unit),
    ]


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.sub(r"[_/()\[\]^*·]", " ", spaced.casefold().replace("−", "-")).split())


def _variable_of(name: str) -> int | None:
    words = _words(name)
    found = [variable for variable in (SUNSHINE, IRRADIATION) if _WORDS[variable].search(words)]
    return found[0] if found and not _OTHER_QUANTITY.search(words) else None


def _header(grid: Grid, layout: Layout) -> tuple[int, list[str]]:
    """The last header row's index, and the columns' names, to which a row of units below them is joined."""
    stated = {normal_name(name) for name in (layout.irradiation_column, layout.sunshine_column) if name}
    dates = {*_DATE_NAMES, *_DATE_PARTS[0], normal_name(layout.date_column or "date")}
    scores = {
        index: (any(normal_name(cell) in dates for cell in row), sum(map(bool, row)))
        for index, row in enumerate(grid.rows[:_HEADER_SEARCH_ROWS])
        if sum(map(bool, row)) > 1 and any(normal_name(c) in stated or _variable_of(c) is not None for c in row)
    }
    if not scores:
        remedy = (
            "Head the columns like date, irradiation_mj_m2 and sunshine_hours, "
            "or name them with --irradiation-column and --sunshine-column."
        )
        raise InputError(Fault("No column of irradiation or sunshine was found", remedy, grid.file))
    start = max(scores, key=lambda index: scores[index])
    header = [" ".join(cell.split()) for cell in grid.rows[start]]
    below = [*(grid.rows[start + 1] if start + 1 < len(grid.rows) else []), *[""] * len(header)]
    units = [bool(_units_in(cell, IRRADIATION) or _units_in(cell, SUNSHINE)) for cell in below]
    if any(units) and not any(re.search(r"\d{4}", cell) for cell in below):
        return start + 1, [
            f"{name} ({unit})" if is_unit else name for name, unit, is_unit in zip(header, below, units, strict=False)
        ]
    return start, header


def _value_column(table: Table, header: list[str], variable: int, named: str | None) -> str | None:
    flag = f"--{VARIABLES[variable]}-column"
    if named:
        found = [name for name in header if normal_name(named) in map(normal_name, (name, name.rsplit(" (", 1)[0]))]
        if not found:
            raise _header_error(table, None, f"There is no column {quoted(named)}", suggest(named, table.cells))
    else:
        found = [name for name in header if _variable_of(name) == variable]
    if len(found) > 1:
        problem = f"The {VARIABLES[variable]} could be any of {', '.join(map(quoted, found))}"
        raise _header_error(table, None, problem, f"Keep one, or choose with {flag}.")
    return found[0] if found else None


def _units_in(text: str, variable: int) -> list[float]:
    plain = " ".join(re.sub(r"[_/()\[\]^*·]", " ", unicodedata.normalize("NFKC", text).casefold()).split())
    spellings = (_words(text), plain)
    return [factor for pattern, factor in UNITS[variable].values() if any(re.search(pattern, s) for s in spellings)]


def _unit_factor(table: Table, column: str, variable: int, stated: str | None) -> float:
    text = stated or column
    factors = _units_in(text, variable)
    if len(factors) != 1:
        problem = f"{quoted(stated)} is not a known unit" if stated else "The header does not give one unit"
        remedy = f"Put one of {', '.join(UNITS[variable])} in the header, or in --{VARIABLES[variable]}-unit."
        raise _header_error(table, column, problem, remedy)
    scale = _SCALE.search(text)
    return factors[0] * (float(scale[1].replace(",", ".")) if scale else 1)


def _date_columns(table: Table, layout: Layout) -> list[str]:
    if layout.date_column:
        if column := _named(table, (normal_name(layout.date_column),)):
            return [column]
        problem = f"There is no column {quoted(layout.date_column)}"
        raise _header_error(table, None, problem, suggest(layout.date_column, table.cells))
    year, month, day = (_named(table, names) for names in _DATE_PARTS)
    if year and month and day:
        return [year, month, day]
    if year and (day_of_year := _named(table, _DAY_OF_YEAR)):
        return [year, day_of_year]
    if column := _named(table, _DATE_NAMES) or next(
        (c for c in table.cells if re.search(r"\bdate\b", _words(c))), None
    ):
        return [column]
    if year or month:
        raise not_daily(table.file, "monthly" if month else "yearly")
    raise _header_error(table, None, "No date column was found", "Head it date, or name it with --date-column.")


def _named(table: Table, names: tuple[str, ...]) -> str | None:
    by_name = {normal_name(column): column for column in table.cells}
    return next((by_name[name] for name in names if name in by_name), None)


def _header_error(table: Table, column: str | None, problem: str, remedy: str) -> InputError:
    return InputError(Fault(problem, remedy, table.file, table.header_row, column))
