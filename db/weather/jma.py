"""Downloads from the Japan Meteorological Agency (過去の気象データ・ダウンロード).

The header has a row of stations, a row of elements, and up to two rows that mark a column as something other than the
observation: a normal, a time of day, a quality code. Which of these appear depends on the options chosen.
"""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from ...model.errors import Fault, InputError
from ...model.names import normal_name
from ...scenarios.tree import Floats
from ...scenarios.weather.records import IRRADIATION, SUNSHINE, VARIABLES
from ..files.cells import Grid, narrow
from ..files.dates import parse_dates
from ..files.numbers import is_number
from ..files.table import Table, table_below
from .readings import Contents, Layout, not_daily, read_moments, read_values, split_readings

_ELEMENTS = {
    normal_name("日照時間(時間)"): SUNSHINE,
    normal_name("合計全天日射量(MJ/㎡)"): IRRADIATION,
    normal_name("全天日射量(MJ/㎡)"): IRRADIATION,
}
HEADER_WORDS = ("年月日", "年月日時", "年月", "日照時間(時間)", "合計全天日射量(MJ/㎡)")
_DATE_LABELS = ("年月日", "年月日時", "年月", "年", "月", "日", "時")
_QUALITY, _HOMOGENEITY = "品質情報", "均質番号"
# 8 is normal and 5 nearly so. 4 rests on too few hours, 2 is doubtful, 1 is missing and 0 is not observed.
_USABLE_CODES, _UNUSABLE_CODES = (8, 5), (4, 2, 1, 0)
_HEADER_SEARCH_ROWS = 30


@dataclass(frozen=True)
class _Column:
    station: str | None
    element: str
    marks: tuple[str, ...]


def element_row(grid: Grid) -> int | None:
    """Index of the row of elements, if this is a JMA download."""
    rows = grid.rows[:_HEADER_SEARCH_ROWS]
    if not any(narrow(cell) in (*_DATE_LABELS, _QUALITY) for row in rows for cell in row):
        return None
    named = (index for index, row in enumerate(rows) if any(normal_name(cell) in _ELEMENTS for cell in row))
    return next(named, None)


def read_jma(grid: Grid, elements: int, layout: Layout) -> Contents:
    """Every station's sunshine and irradiation, without the values that JMA marks as unusable."""
    last = _last_header_row(grid, elements)
    columns = _columns(grid, elements, last)
    names = [f"{position + 1} ({column.element or ''.join(column.marks)})" for position, column in enumerate(columns)]
    table = table_below(grid, last, names)
    moments = read_moments(table, [names[position] for position in _date_positions(columns, grid.file)], layout)
    contents = Contents()
    for position, column in enumerate(columns):
        variable = _ELEMENTS.get(normal_name(column.element))
        if variable is None or column.marks:
            continue
        flags = {mark: names[at] for mark, at in _flag_positions(columns, position).items()}
        values, dropped = _usable_values(table, names[position], flags.get(_QUALITY), layout)
        own = split_readings(table, moments, [column.station] * len(table), [(variable, names[position], values)])
        contents.readings.append(replace(own[0], flagged=dropped))
        if changes := _method_changes(table, flags.get(_HOMOGENEITY)):
            dates = ", ".join(str(own[0].dates[index]) for index in changes[:5])
            change = f"site or instrument for {VARIABLES[variable]}"
            contents.notes.append(f"{column.station or grid.file}: JMA marks a change of {change} on {dates}.")
    return contents


def _last_header_row(grid: Grid, elements: int) -> int:
    last = elements
    while last < min(elements + 3, len(grid.rows) - 1) and not _starts_with_date(grid.rows[last + 1]):
        last += 1
    return last


def _starts_with_date(row: list[str]) -> bool:
    dated = any(parse_dates([cell], order)[0][0] for cell in row[:2] for order in ("dmy", "mdy") if cell)
    return dated or (len(row) > 2 and all(map(is_number, row[:2])))


def _columns(grid: Grid, elements: int, last: int) -> list[_Column]:
    width = max(len(row) for row in grid.rows[elements : last + 1])
    above = grid.rows[elements - 1] if elements else []
    stations, names, *below = ([*row, *[""] * width][:width] for row in (above, *grid.rows[elements : last + 1]))
    columns, station = [], None
    for position in range(width):
        # People keep sums in spare header cells; a station's name may then survive only further left.
        if _is_label(stations[position]) and not stations[position].startswith(("ダウンロード", "集計")):
            station = stations[position]
        marks = tuple(narrow(row[position]) for row in below if _is_label(row[position]))
        columns.append(_Column(station, narrow(names[position]), marks))
    return columns


def _is_label(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and not cell.startswith(("#", "="))


def _date_positions(columns: list[_Column], file: str) -> list[int]:
    labels = [column.element or "".join(column.marks) for column in columns]
    if labels.count("年月日") > 1 or labels.count("年") > 1:
        raise not_daily(file, "ten-day (旬別) or other multi-day")
    if "年月日時" in labels or "時" in labels:
        raise not_daily(file, "hourly")
    if "年月日" in labels:
        return [labels.index("年月日")]
    if {"年", "月", "日"} <= set(labels):
        return [labels.index(label) for label in "年月日"]
    if "年月" in labels or "年" in labels:
        raise not_daily(file, "monthly")
    raise InputError(Fault("There is no date column", "Name it 年月日, or 年, 月 and 日.", file))


def _flag_positions(columns: list[_Column], value: int) -> dict[str, int]:
    """The flags that follow an observation. Those of a normal carry a second mark, and are passed over."""
    found: dict[str, int] = {}
    for position, column in enumerate(columns[value + 1 :], start=value + 1):
        if column.element not in ("", columns[value].element) or not column.marks:
            break
        if len(column.marks) == 1:
            found.setdefault(column.marks[0], position)
    return found


def _usable_values(table: Table, column: str, quality: str | None, layout: Layout) -> tuple[Floats, int]:
    """Without quality columns, symbols follow the value: ) nearly normal, ] incomplete, # doubtful; -- is none."""
    cells = table.cells[column]
    unusable = np.array([narrow(cell).endswith(("]", "#")) for cell in cells], dtype=bool)
    table.cells[column] = [_without_symbols(cell) for cell in cells]
    values = read_values(table, column, layout)
    if quality:
        codes = read_values(table, quality, layout)
        for index in np.flatnonzero(np.isfinite(codes) & ~np.isin(codes, _USABLE_CODES + _UNUSABLE_CODES)).tolist():
            table.add_fault(index, quality, f"{codes[index]:g} is not a JMA quality code", "Check for shifted cells.")
        unusable |= np.isin(codes, _UNUSABLE_CODES)
    return np.where(unusable, np.nan, values), int((unusable & np.isfinite(values)).sum())


def _without_symbols(cell: str) -> str:
    text = narrow(cell)
    bare = text if text.startswith("(") else re.sub(r" ?[)\]#]$", "", text)
    return "0" if bare == "--" else cell if bare == text else bare


def _method_changes(table: Table, column: str | None) -> list[int]:
    known = [(index, number) for index, number in enumerate(table.text(column) if column else []) if number]
    return [index for (_, before), (index, number) in itertools.pairwise(known) if number != before]
