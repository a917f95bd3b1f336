"""Any table with a date and a column of irradiation or sunshine whose unit is stated."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.errors import Fault, InputError
from ...model.names import normal_name, quoted, suggest
from ...scenarios.weather.records import IRRADIATION, SUNSHINE, VARIABLES
from ..files.cells import Grid
from ..files.dates import ORDERS, parse_dates
from ..files.numbers import is_number
from ..files.table import Table, table_below
from ..files.units import BRACKETED, UnitError, comment_lines
from .flags import FLAG_WORDS, is_flag_like, unusable_by
from .readings import (
    Column,
    Contents,
    Layout,
    not_daily,
    position_named,
    read_moments,
    read_values,
    skip_summaries,
    split_readings,
)
from .units import UNITS, Unit, read_unit, stated_unit

_DATE_NAMES = ("date", "datum", "fecha", "日付", "年月日", "yyyymmdd", "datetime", "timestamp", "time", "day", "tag")
_DATE_PARTS = (("year", "jahr", "yyyy", "年"), ("month", "monat", "mo", "mm", "月"), ("day", "tag", "dy", "dd", "日"))
_HOUR_NAMES, _MINUTE_NAMES, _CLOCK_NAMES = ("hour", "hr", "時"), ("minute", "分"), ("time", "uhrzeit", "時刻")
_DAY_OF_YEAR = ("doy", "dayofyear")
_STATION_NAMES = ("station", "stationname", "stationid", "site", "location", "地点")
_LATITUDE_NAMES, _LONGITUDE_NAMES = ("latitude", "lat", "緯度"), ("longitude", "lon", "経度")
HEADER_WORDS = (*_DATE_NAMES, "year", "month", "station", "irradiation_mj_m2", "sunshine_hours")

_WORDS = {
    IRRADIATION: re.compile(r"radia|radiac|strahlung|straling|insolation|\bghi\b|solar|sky sfc sw|\bd[nh]i\b|日射"),
    SUNSHINE: re.compile(r"sunshine|\bsun ?(hours|hrs|duration)|sonnenschein|zonneschijn|日照"),
}
_NOT_GLOBAL = re.compile(
    r"dif+us|dire[ck]t|beam|\b(?:d[nh]i|bni|bhi|dirh?|diff|poa|gti|net|toa|par|up|uv[ab]?|lw)\b|normal\b|long ?wave"
    r"|cle?a?r ?sky|extraterr|tilt|inclin|plane of|in.plane|reflect|upward|outgoing|photosynth|直達|散乱|傾斜|反射"
)
_OTHER_QUANTITY = re.compile(
    r"ratio\b|%|possible|\bmax|zenith|azimuth|angle|elevation|uncert|\bsource|\bstd ?dev|率|最大|可照|平年"
)
_HEADER_SEARCH_ROWS = 100


def read_generic(grid: Grid, layout: Layout, hours_ahead: float = 0) -> Contents:
    """A `station` column splits the rows, and a `latitude` column places each station."""
    top, start, header = _header(grid, layout)
    body = without_footnotes(grid)
    comments = comment_lines(grid, [*grid.rows[:top], *grid.rows[max(len(body.rows), start + 1) :]])
    names = [f"{name} (column {at + 1})" if name and name in header[:at] else name for at, name in enumerate(header)]
    table = table_below(body, start, names, decimal=layout.decimal)
    dates = _date_columns(table, layout)
    skip_summaries(table, dates)
    columns = []
    for variable, named, unit in _stated(layout):
        if (at := _value_column(table, header, names, variable, named)) is not None:
            own = unit_of(table, header[at], variable, unit, comments)
            flags = [unusable_by(table, names[flag]) for flag in _flag_columns(table, header, names, at)]
            values = read_values(table, names[at], layout)
            columns.append(Column(variable, names[at], values, own, np.any(flags, axis=0) if flags else None))
    if not columns:
        raise _no_values(table.file, header)
    moments = read_moments(table, _with_clock(table, dates), layout)
    latitudes = table.numbers(_named(table, _LATITUDE_NAMES) or "")
    stations = _stations(table)
    places = {name: latitude for name, latitude in zip(stations, latitudes, strict=True) if latitude is not None}
    return Contents(split_readings(table, moments, stations, columns, hours_ahead), places, table.notes)


def without_footnotes(grid: Grid) -> Grid:
    """Lines of text may follow a table, such as its legend."""
    end = len(grid.rows)
    while end > 1 and is_text(grid.rows[end - 1]):
        end -= 1
    return replace(grid, rows=grid.rows[:end])


def unit_of(table: Table, column: str, variable: int, given: str | None, comments: Sequence[str] = ()) -> Unit:
    """That which the user gives, or else the file."""
    problem = f"{quoted(given)} is not a known unit" if given else "The header does not give one unit"
    try:
        if unit := read_unit(given, variable) if given else stated_unit(column, variable, comments, table.cells):
            return unit
    except UnitError as error:
        problem = f"The unit in {quoted(error.args[0])} is not understood beyond doubt"
    remedy = f"Set --{VARIABLES[variable]}-unit to one of {', '.join(UNITS[variable])}, with any factor before it."
    raise _header_error(table, column, problem, remedy)


def _is_date(cell: str) -> bool:
    return any(parse_dates([cell], order)[0][0] for order in ORDERS)


def _stations(table: Table) -> list[str | None]:
    """By name, or else by place, as a download for a region has them."""
    if station := _named(table, _STATION_NAMES):
        return [name or None for name in table.text(station, required=True)]
    places = [table.text(_named(table, names) or "") for names in (_LATITUDE_NAMES, _LONGITUDE_NAMES)]
    names: list[str | None] = [" ".join(place) for place in zip(*places, strict=True)]
    return names if all(map(all, places)) and len(set(names)) > 1 else [None] * len(table)


def _stated(layout: Layout) -> list[tuple[int, str | None, str | None]]:
    return [
        (IRRADIATION, layout.irradiation_column, layout.irradiation_unit),
        (SUNSHINE, layout.sunshine_column, layout.sunshine_unit),
    ]


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.sub(r"[_/()\[\]^*·]", " ", spaced.casefold().replace("−", "-")).split())


def _subject_of(name: str) -> int | None:
    """The variable that a header speaks of, if only as a flag or a part of it."""
    return next((variable for variable in (SUNSHINE, IRRADIATION) if _WORDS[variable].search(_words(name))), None)


def _is_no_value(name: str, variable: int) -> bool:
    """Global may be explained as direct and diffuse in brackets."""
    words = _words(BRACKETED.sub("", name) if "global" in name.casefold() and "+" in name else name)
    return bool(FLAG_WORDS.search(words) or (variable == IRRADIATION and _NOT_GLOBAL.search(words)))


def _header(grid: Grid, layout: Layout) -> tuple[int, int, list[str]]:
    """The first and last header row's index, and the columns' names, to which a row of units below them is joined."""
    stated = {normal_name(name) for name in (layout.irradiation_column, layout.sunshine_column) if name}
    dates = {*_DATE_NAMES, *_DATE_PARTS[0], normal_name(layout.date_column or "date")}
    scores = {}
    for index, row in enumerate(grid.rows[:_HEADER_SEARCH_ROWS]):
        is_dated = any(normal_name(BRACKETED.sub("", cell)) in dates for cell in row)
        has_values = any(
            normal_name(cell) in stated or _subject_of(cell) is not None for cell in row if not is_number(cell)
        )
        if sum(map(bool, row)) > 1 and (has_values or (stated and is_dated)):
            scores[index] = (is_dated, has_values, sum(map(bool, row)))
    if not scores:
        raise _no_values(grid.file, [])
    start = max(scores, key=lambda index: scores[index])
    header = [" ".join(cell.split()) for cell in grid.rows[start]]
    below = [*(grid.rows[start + 1] if start + 1 < len(grid.rows) else []), *[""] * len(header)]
    if not any(below) or not is_text(below):
        return start, start, header
    more = (cell.strip("-–") for cell in below)
    return start, start + 1, [f"{name} ({own})" if own else name for name, own in zip(header, more, strict=False)]


def is_text(row: list[str]) -> bool:
    """Whether a row holds no figure or date, as a footnote or a row of units does."""
    return not any(is_number(cell) or _is_date(cell) for cell in row)


def _no_values(file: str, header: list[str]) -> InputError:
    if parts := [quoted(name) for name in header if _subject_of(name) == IRRADIATION]:
        problem = f"The file has no global irradiation on a level surface, only {', '.join(parts[:5])}"
        return InputError(Fault(problem, "Download GHI (NASA POWER: ALLSKY_SFC_SW_DWN).", file))
    remedy = (
        "Head the columns like date, irradiation_mj_m2 and sunshine_hours, "
        "or name them with --irradiation-column and --sunshine-column."
    )
    return InputError(Fault("No column of irradiation or sunshine was found", remedy, file))


def _value_column(table: Table, header: list[str], names: list[str], variable: int, named: str | None) -> int | None:
    """Its position. Under a repeated header, a column of codes is a flag of the first."""
    if named and (position := position_named(named, header)) is not None:
        found = [position] if header[position] else []
    elif named:
        spellings = ((name, name.rsplit(" (", 1)[0]) for name in header)
        found = [at for at, own in enumerate(spellings) if own[0] and normal_name(named) in map(normal_name, own)]
    else:
        found = [at for at, name in enumerate(header) if _is_value(name, variable)]
    if named and not found:
        raise _header_error(table, None, f"There is no column {quoted(named)}", suggest(named, table.cells))
    if named and all(_is_no_value(header[at], variable) for at in found):
        problem = f"{quoted(header[found[0]])} is a flag, or not global irradiation on a level surface"
        raise _header_error(table, None, problem, "Choose another column, or rename it if it is.")
    found = [at for at in found if not _is_no_value(header[at], variable)]
    found = [at for at in found if not any(at in _flag_columns(table, header, names, other) for other in found)]
    if len(found) > 1:
        choices = ", ".join(f"{at + 1} ({quoted(header[at])})" for at in found)
        remedy = f"Choose by name or number, such as --{VARIABLES[variable]}-column {found[0] + 1}."
        raise _header_error(table, None, f"The {VARIABLES[variable]} could be any of the columns {choices}", remedy)
    return found[0] if found else None


def _is_value(name: str, variable: int) -> bool:
    return (
        _subject_of(name) == variable and not _is_no_value(name, variable) and not _OTHER_QUANTITY.search(_words(name))
    )


def _flag_columns(table: Table, header: list[str], names: list[str], value: int) -> list[int]:
    """Those that follow a column of values as its flags, and any elsewhere that name its quantity."""
    subject, found, is_next = _subject_of(header[value]), [], True
    for at, name in [*enumerate(header)][value + 1 :] + [*enumerate(header)][:value]:
        is_next = is_next and at > value and bool(name)
        is_repeat = is_next and re.sub(r"[._]\d+$", "", name) == header[value] and is_flag_like(table.cells[names[at]])
        is_flag = bool(FLAG_WORDS.search(_words(name)))
        is_next = is_next and (is_repeat or (is_flag and _subject_of(name) in (None, subject)))
        names_it = subject is not None and _subject_of(name) == subject and not _NOT_GLOBAL.search(_words(name))
        if is_next or (is_flag and names_it):
            found.append(at)
    return found


def _with_clock(table: Table, dates: list[str]) -> list[str]:
    """With the time of day, where it has columns of its own."""
    if len(dates) == len(_DATE_PARTS) and (hour := _named(table, _HOUR_NAMES)):
        return [*dates, hour, *filter(None, [_named(table, _MINUTE_NAMES)])]
    clock = _named(table, _CLOCK_NAMES + _HOUR_NAMES)
    if len(dates) == 1 and clock not in (None, dates[0]) and len(set(table.cells[dates[0]])) < len(table) / 2:
        pairs = zip(table.cells[dates[0]], table.text(clock or ""), strict=True)
        table.cells[dates[0]] = [f"{day} {time}{':00' * time.isdecimal()}" for day, time in pairs]
    return dates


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
    by_name = {normal_name(BRACKETED.sub("", column)): column for column in reversed(table.cells)}
    by_name |= {normal_name(column): column for column in table.cells}
    return next((by_name[name] for name in names if name in by_name), None)


def _header_error(table: Table, column: str | None, problem: str, remedy: str) -> InputError:
    return InputError(Fault(problem, remedy, table.file, table.header_row, column))
