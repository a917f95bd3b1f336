"""Downloads from the Japan Meteorological Agency (過去の気象データ・ダウンロード).

The header has a row of stations, a row of elements, and up to two rows that mark a column as something other than the
observation: a normal, a time of day, a quality code. Which of these appear depends on the options chosen.
Users often flatten them into one row, or delete all but the elements.
"""

import itertools
import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from ...model.errors import Fault, InputError
from ...scenarios.weather.records import IRRADIATION, SUNSHINE, VARIABLES
from ..files.cells import Grid, narrow
from ..files.dates import parse_dates
from ..files.numbers import is_number
from ..files.table import Table, table_below
from .flags import HOMOGENEITY, NO_PHENOMENON, QUALITY, is_flag_like, is_jma_quality, unusable_by_jma
from .generic import without_footnotes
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
from .units import Unit

_ELEMENT = re.compile(r"(?P<sunshine>日照時間 ?\(時間\))|(?:合計)?全天日射量 ?\(MJ/m2\)", re.IGNORECASE)
_IN_ANY_UNIT = re.compile(r"(?:日照時間|(?:合計)?全天日射量) ?\(.*\)")
HEADER_WORDS = ("年月日", "年月日時", "年月", "日照時間(時間)", "合計全天日射量(MJ/㎡)")
_DATE_LABELS = ("年月日", "年月日時", "年月", "年", "月", "日", "時")
_FLAGS = (QUALITY, HOMOGENEITY, NO_PHENOMENON)
# What a data frame adds to names that were empty or repeated.
_FRAME_SUFFIX = re.compile(r"Unnamed: ?\d+(?:_level_\d+)?|[._]\d+$|\bnan\b")
_HEADER_SEARCH_ROWS = 30


@dataclass(frozen=True)
class _Column:
    station: str | None
    element: str
    marks: tuple[str, ...]

    @property
    def variable(self) -> int | None:
        match = _ELEMENT.fullmatch(self.element)
        return None if not match else SUNSHINE if match["sunshine"] else IRRADIATION


def element_row(grid: Grid) -> int | None:
    """Index of the row of elements, if this is a JMA download."""
    rows = [[_flattened(cell) for cell in row] for row in grid.rows[:_HEADER_SEARCH_ROWS]]
    if not any(column.element in _DATE_LABELS or QUALITY in column.marks for row in rows for column in row):
        return None
    return next((index for index, row in enumerate(rows) if any(column.variable is not None for column in row)), None)


def read_jma(grid: Grid, elements: int, layout: Layout) -> Contents | None:
    """Every station's sunshine and irradiation, less what JMA rules out. None for other columns or units."""
    last = _last_header_row(grid, elements)
    columns = _columns(grid, elements, last)
    if any(column.variable is None and _IN_ANY_UNIT.fullmatch(column.element) for column in columns):
        return None
    names = [f"{position + 1} ({column.element or ''.join(column.marks)})" for position, column in enumerate(columns)]
    table = table_below(without_footnotes(grid), last, names, decimal=layout.decimal)
    dates = [names[position] for position in _date_positions(columns, grid.file)]
    skip_summaries(table, dates)
    columns = _with_lost_marks(columns, [table.cells[name] for name in names])
    if (chosen := _chosen(table, columns, layout)) is None:
        return None
    moments = read_moments(table, dates, layout)
    contents = Contents(notes=table.notes)
    for position, variable in chosen.items():
        station = columns[position].station
        flags = {mark: names[at] for mark, at in _flag_positions(columns, position).items()}
        column = _values(table, names[position], variable, flags.get(QUALITY), layout)
        contents.readings += split_readings(table, moments, [station] * len(table), [column])
        if changes := _method_changes(table, flags.get(HOMOGENEITY)):
            days = ", ".join(f"{moments[index]:%Y-%m-%d}" for index in changes[:5])
            change = f"site or instrument for {VARIABLES[variable]}"
            contents.notes.append(f"{station or grid.file}: JMA marks a change of {change} on {days}.")
    return contents


def _flattened(cell: str) -> _Column:
    """A header cell, into which a user may have joined the station above it and the marks below."""
    text = _FRAME_SUFFIX.sub("", unicodedata.normalize("NFKC", cell)).strip(" _")
    if not (match := _ELEMENT.search(text)):
        marks = tuple(flag for flag in _FLAGS if flag in text)
        return _Column(None, "" if text in marks else text, marks)
    before, after = text[: match.start()], text[match.end() :]
    marks = tuple(re.findall(r"[^\W_]+(?:\([^)]*\))?", after))
    if before and not re.search(r"[\W_]$", before):  # Another element, such as a mean or a maximum.
        return _Column(None, text, marks)
    return _Column(re.sub(r"^[\W_]+|[\W_]+$", "", before) or None, match[0], marks)


def _with_lost_marks(columns: list[_Column], cells: list[list[str]]) -> list[_Column]:
    """Where the rows of marks were deleted, a repeated element that holds only codes is a flag of the one before."""
    marked, mark = list(columns), None
    for position, (before, column) in enumerate(itertools.pairwise(columns), start=1):
        is_repeat = column.element in ("", before.element)
        if column.marks or column.station != before.station or not is_repeat or not is_flag_like(cells[position]):
            mark = None
            continue
        mark = QUALITY if is_jma_quality(cells[position]) else HOMOGENEITY if mark == QUALITY else NO_PHENOMENON
        marked[position] = replace(column, marks=(mark,))
    return marked


def _chosen(table: Table, columns: list[_Column], layout: Layout) -> dict[int, int] | None:
    """The position of each observation → its variable."""
    chosen: dict[int, int] = {}
    for variable, named in ((IRRADIATION, layout.irradiation_column), (SUNSHINE, layout.sunshine_column)):
        own = [at for at, column in enumerate(columns) if column.variable == variable and not column.marks]
        if named and (position := position_named(named, [column.element for column in columns])) is not None:
            if columns[position].variable != variable:
                return None
            if position not in own:
                problem = f"Column {position + 1} is a flag or a normal ({columns[position].marks[0]})"
                raise InputError(Fault(problem, f"Choose one of: {', '.join(str(at + 1) for at in own)}.", table.file))
            own = [position]
        elif named and _flattened(named).variable != variable:
            return None
        if len({columns[at].station for at in own}) < len({(columns[at].station, *_cells(table, at)) for at in own}):
            problem = f"The {VARIABLES[variable]} could be any of the columns {', '.join(str(at + 1) for at in own)}"
            remedy = f"Choose by number, such as --{VARIABLES[variable]}-column {own[0] + 1}."
            raise InputError(Fault(problem, remedy, table.file, table.header_row))
        chosen |= dict.fromkeys(own, variable)
    return dict(sorted(chosen.items()))


def _cells(table: Table, position: int) -> list[str]:
    return list(table.cells.values())[position]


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
    above = above if sum(map(bool, above)) > 1 or not "".join(above[:1]) else []  # A title is no station.
    stations, names, *below = ([*row, *[""] * width][:width] for row in (above, *grid.rows[elements : last + 1]))
    columns, station = [], None
    for position in range(width):
        # People keep sums in spare header cells; a station's name may then survive only further left.
        if _is_label(stations[position]) and not stations[position].startswith(("ダウンロード", "集計")):
            station = stations[position]
        marks = tuple(narrow(row[position]) for row in below if _is_mark(row[position]))
        own = _flattened(names[position])
        station = own.station or station
        columns.append(_Column(station, own.element, (*own.marks, *marks)))
    return columns


def _is_label(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and not cell.startswith(("#", "="))


def _is_mark(cell: str) -> bool:
    """JMA's marks are words in Japanese; a user may have added a row of units."""
    return _is_label(cell) and not unicodedata.normalize("NFKC", cell).isascii() and cell.strip("(（）)") != "時間"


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


def _values(table: Table, column: str, variable: int, quality: str | None, layout: Layout) -> Column:
    """Without quality columns, symbols follow the value: ) nearly normal, ] incomplete, # doubtful; -- is none."""
    cells = table.cells[column]
    unusable = np.array([narrow(cell).endswith(("]", "#")) for cell in cells], dtype=bool)
    table.cells[column] = [_without_symbols(cell) for cell in cells]
    if quality:
        unusable |= unusable_by_jma(table, quality)
    return Column(variable, column, read_values(table, column, layout), Unit(1.0), unusable)


def _without_symbols(cell: str) -> str:
    text = narrow(cell)
    bare = text if text.startswith("(") else re.sub(r" ?[)\]#]$", "", text)
    return "0" if bare == "--" else cell if bare == text else bare


def _method_changes(table: Table, column: str | None) -> list[int]:
    known = [(index, number) for index, number in enumerate(table.text(column) if column else []) if number]
    return [index for (_, before), (index, number) in itertools.pairwise(known) if number != before]
