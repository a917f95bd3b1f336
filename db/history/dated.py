"""Any table with a row per time: finding its header, its time stamps and the columns that a user means."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ...model.errors import Fault, InputError
from ...model.names import normal_name, quoted, suggest
from ...scenarios.history.series import Dated
from ..files.cells import FLAGS, Grid, OptionNames
from ..files.dates import DateOrder
from ..files.grid import read_grid
from ..files.numbers import is_number
from ..files.table import Table, table_below
from ..files.totals import is_summary
from ..files.units import comment_lines
from ..files.zones import zone_named
from .stamps import TIME_PARTS, Times, is_date, read_stamps, time_part
from .wide import VALUE, one_row_per_interval

_BLANKS = ("…", "...", "..", ".", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "n/e")
_LARGEST = 1e15
_HEADER_SEARCH_ROWS = 200
_MOST_HEADER_ROWS = 3
_LAYOUT_REMEDY = "Give a header row, then rows that start with a date such as 2024-02-01 13:00."
_UNIT_COLUMN = re.compile(r"(?:value|measure(?:ment)?)?units?(?:ofmeasure(?:ment)?)?|uom|einheit|単位")
_ZONE_STATEMENT = re.compile(r"(?:\btime(?:s|stamps?| ?zone| standard)?|zeit\w*)\W+(?:are |is )?(?:in )?([^,;]*)", re.I)


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot always say of itself."""

    sheet: str | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: str | None = None
    names: OptionNames = FLAGS


@dataclass(frozen=True, eq=False)
class DatedTable:
    """A file's time stamps, and its other columns as text."""

    table: Table
    times: Times
    headings: dict[str, tuple[str, ...]]
    """Column of numbers → its cells in every header row, which may add a unit or a code."""
    skipped: tuple[str, ...] = ()
    """Columns that hold no number."""
    comments: tuple[str, ...] = ()
    """The lines above and below the table."""

    def find(self, wanted: str) -> str | None:
        """The column with this name or code, else the only one whose name holds it."""
        typed = normal_name(wanted)
        names = {column: [normal_name(cell) for cell in cells] for column, cells in self.headings.items()}
        exact = [column for column, cells in names.items() if typed in cells]
        found = exact or [column for column, cells in names.items() if typed and typed in cells[0]]
        if len(found) > 1 and wanted not in found:
            raise self.error(f"{quoted(wanted)} could mean several columns", f"Use one of: {'; '.join(found)}.")
        return wanted if wanted in found else next(iter(found), None)

    def column(self, wanted: str) -> str:
        """As `find`, where the column must exist."""
        if (found := self.find(wanted)) is None:
            raise self.error(f"There is no column {quoted(wanted)}", suggest(wanted, self.headings))
        return found

    def series(self, columns: dict[str, str]) -> Dated:
        """The numbers of some columns, each under a name of the caller's choice."""
        numbers = {
            column: self.table.numbers(column, missing=_BLANKS, percent="refuse") for column in set(columns.values())
        }
        for column, values in numbers.items():
            if all(value is None for value in values) and not self.table.faults:
                self.table.add_fault(None, column, "The column holds no number", "Choose another.")
            for index in (index for index, value in enumerate(values) if value and abs(value) > _LARGEST):
                self.table.add_fault(index, column, f"{values[index]:g} is too large", "Leave unknown values blank.")
        self.table.raise_faults()
        chosen = {name: numbers[column] for name, column in columns.items()}
        frame = pd.DataFrame(chosen, self.times.index, dtype=float)
        rows, notes = tuple(self.table.row_numbers), tuple(self.table.notes)
        utc_offset, zone = self._clock()
        return Dated(self.table.file, frame, rows, utc_offset, notes, self.times.stamps, zone)

    def _clock(self) -> tuple[pd.Timedelta | None, str | None]:
        """Standard time's offset from UTC, and a zone with summer time: from the times, their header or a comment."""
        if self.times.utc_offset is not None:
            return self.times.utc_offset, None
        stated = [match[1] for line in self.comments if (match := _ZONE_STATEMENT.search(line))]
        stated += ["UTC" for line in self.comments if "PVGIS" in line]
        is_local = "local" in self.times.columns[0].lower()
        found = next(filter(None, map(zone_named, [*self.times.columns, *(() if is_local else stated)])), None)
        return (pd.Timedelta(minutes=found[0]), found[1]) if found else (None, None)

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(Fault(problem, remedy, self.table.file, self.table.header_row))


def read_dated(path: str | Path, wanted: Collection[str] = (), options: ReadOptions | None = None) -> DatedTable:
    """Read a CSV file or a sheet. The names of `wanted` columns help to find the sheet."""
    options = options or ReadOptions()
    if options.decimal not in (None, ".", ","):
        raise InputError(Fault(f"{quoted(options.decimal)} is not a decimal mark", "Use a point or a comma."))
    columns = [*TIME_PARTS, *wanted]
    grid = read_grid(path, sheet=options.sheet, encoding=options.encoding, columns=columns, options=options.names)
    top, first = _header_rows(grid)
    names = _column_names(grid.rows[top], grid.rows[first])
    end = _end_of_data(grid)
    table = table_below(replace(grid, rows=grid.rows[:end]), first - 1, names, decimal=options.decimal)
    table.header_row = grid.row_numbers[top]
    if not (len(table) and table.cells):
        raise InputError(Fault("No rows with a date and a number were found", _LAYOUT_REMEDY, grid.file))
    if not any(time_part(name) == "clock" for name in names) and (long := one_row_per_interval(table)):
        # A day's total or peak is no series of its own.
        table = replace(long, cells={name: cells for name, cells in long.cells.items() if not is_summary(name)})
        names = [*(name if name in table else "" for name in names), VALUE]
    times = read_stamps(table, options.date_order)
    headings = {
        name: (name, *(row[position] for row in grid.rows[top + 1 : first] if position < len(row)))
        for position, name in enumerate(names)
        if name and name not in times.columns and any(map(is_number, table.cells[name]))
    }
    skipped = tuple(name for name in table.cells if name not in headings and name not in times.columns)
    remarks = [row for row in grid.rows[top + 1 : first] if _filled(row) == 1 and row[0]]
    comments = (*comment_lines(grid, [*grid.rows[:top], *remarks, *grid.rows[end:]]), *_unit_columns(table, skipped))
    dated = DatedTable(table, times, headings, skipped, comments)
    if not headings:
        raise dated.error("No column beside the dates holds numbers", "Give a date column and a column per series.")
    return dated


def _unit_columns(table: Table, names: Collection[str]) -> list[str]:
    """A column that gives each row's unit, as comments."""
    columns = [name for name in names if _UNIT_COLUMN.fullmatch(normal_name(name))]
    return [f"unit: {unit}" for name in columns for unit in list(dict.fromkeys(filter(None, table.cells[name])))[:5]]


def _header_rows(grid: Grid) -> tuple[int, int]:
    """The positions of the row of names and of the first row of data. Units and codes may lie between them."""
    rows = grid.rows[:_HEADER_SEARCH_ROWS]
    first = next((index for index in range(len(rows)) if _starts_data(rows[index : index + 8])), None)
    if first is None:  # Under a header, a cell that is no date can be named.
        below = (index for index in range(1, len(rows)) if _names_a_time(rows[index - 1]) and _has_figure(rows[index]))
        first = next(below, None)
    if not first:
        problem = "No rows with a date and a number were found" if first is None else "The table has no header"
        raise InputError(Fault(problem, _LAYOUT_REMEDY, grid.file))
    above = range(first - 1, -1, -1)
    named = [index for index in above if _filled(rows[index]) > 1 and _names_a_time(rows[index])]
    top = named[0] if named else _top_of_header(rows, first)
    # A row of data with a faulty cell must be reported, not taken for a row of units.
    return top, next((index for index in range(top + 1, first) if _has_figure(rows[index])), first)


def _starts_data(rows: list[list[str]]) -> bool:
    """Titles hold dates too, but a header follows them. The second row may leave its date to the first."""
    if not _is_data(rows[0]) or any(_names_a_time(row) and not _has_figure(row) for row in rows):
        return False
    return all(_is_data(row) or _is_data([a or b for a, b in zip(row, rows[0], strict=False)]) for row in rows[1:2])


def _has_figure(row: list[str]) -> bool:
    return any(is_number(cell) or is_date(cell) for cell in row if cell)


def _top_of_header(rows: list[list[str]], first: int) -> int:
    top = first - 1
    while top and first - top < _MOST_HEADER_ROWS and _filled(rows[top - 1]) >= max(_filled(rows[first - 1]), 2):
        top -= 1
    return top


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _names_a_time(row: list[str]) -> bool:
    return any(map(time_part, filter(None, row)))


def _is_data(row: list[str]) -> bool:
    """Whether the row has a date or a year, and another cell that is a number or marks a blank."""
    if _names_a_time(row) or row[0].startswith("#"):
        return False
    figures = {index for index, cell in enumerate(row) if is_number(cell) or cell.casefold() in ("", *_BLANKS)}
    return any(figures - {index} and is_date(cell) for index, cell in enumerate(row) if cell)


def _column_names(header: list[str], first_row: list[str]) -> list[str]:
    """A nameless column of dates, as pandas and the World Bank write it, is named; repeated names are numbered."""
    names = [" ".join(cell.split()) for cell in header]
    start = next(position for position, cell in enumerate(first_row) if cell)
    if start < len(names) and not names[start] and is_date(first_row[start]):
        names[start] = "date"
    counts: Counter[str] = Counter()
    for position, name in enumerate(names):
        counts[name] += 1
        names[position] = f"{name} ({counts[name]})" if name and counts[name] > 1 else name
    return names


def _end_of_data(grid: Grid) -> int:
    """Lines of text may follow the table, such as its source."""
    end = len(grid.rows)
    while not _has_figure(grid.rows[end - 1]):
        end -= 1
    return end
