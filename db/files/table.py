"""The one table reader: it finds the header, reads whole columns, and collects every fault."""

import datetime
import logging
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ...model.errors import Fault, InputError, abridged
from ...model.names import closest, normal_name, quoted, suggest
from ...model.phrases import first_few
from .cells import NO_OPTIONS, Exact, Grid, OptionNames, narrow, unguard
from .dates import DateOrder, order_remedy, parse_dates, series_order
from .grid import header_matches, read_grid
from .numbers import Percent, Problems, decimal_marks, is_ambiguous, is_number, parse_numbers
from .totals import totals_rows

Aliases = Mapping[str, Collection[str]]
"""Column → other names that it may have in the file."""


@dataclass
class Table:
    """Columns of text. Reading one as numbers or dates adds to `faults`; call `raise_faults` when done."""

    file: str
    cells: dict[str, list[str]]
    """Expected columns under their expected names, and others as the file spells them."""
    row_numbers: list[int]
    header_row: int = 1
    separator: str | None = None
    decimal: str | None = None
    """The decimal mark, if the user stated it."""
    faults: list[Fault] = field(default_factory=list)
    figure_columns: Collection[str] | None = None
    """Columns that may show the table's decimal mark. None: those that hold nothing but numbers."""
    options: OptionNames = NO_OPTIONS
    notes: list[str] = field(default_factory=list)
    """What was left out or assumed, for the user to see."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def text(self, column: str, *, required: bool = False) -> list[str]:
        """A column as it was typed; all empty if the file lacks it."""
        cells = self.cells.get(column) or [""] * len(self)
        if required:
            self._add(column, {i: ("The cell is empty", "Fill it in.") for i, cell in enumerate(cells) if not cell})
        return [unguard(cell) if cell.startswith(("'", "=")) else cell for cell in cells]

    def numbers(
        self, column: str, *, required: bool = False, missing: Collection[str] = (), percent: Percent = "fraction"
    ) -> list[float | None]:
        """A column's numbers; None where empty, faulty or spelt as one of `missing`."""
        cells = self._present(column, required, missing)
        values, problems = parse_numbers(cells, fallback=lambda: self._decimal_mark(cells), percent=percent)
        if option := self.options.decimal:
            unsure = [index for index in problems if is_ambiguous(cells[index]) and values[index] is None]
            _once(problems, unsure, f'State the decimal mark with {option} "." or {option} ",".')
        self._add(column, problems)
        return values

    def datetimes(
        self, column: str, *, required: bool = False, missing: Collection[str] = (), order: DateOrder | None = None
    ) -> list[datetime.datetime | None]:
        """A column's dates with their clock times; None where empty, faulty or spelt as one of `missing`."""
        cells = self._present(column, required, missing)
        values, problems = parse_dates(cells, order)
        if problems and (option := self.options.date_order) and (remedy := order_remedy(cells, problems, option)):
            _once(problems, list(problems), remedy)
        self._add(column, problems)
        return values

    def series_datetimes(self, column: str, order: DateOrder | None) -> list[datetime.datetime | None]:
        """As `datetimes`, for rows that follow each other in time, which can settle where a two-digit year stands."""
        if order is None and (order := series_order(cells := self.text(column))):
            first = next(filter(None, cells))
            reading = f"{quoted(first)} is read as {parse_dates([first], order)[0][0] or ''}".removesuffix(" 00:00:00")
            setting = f" ({self.options.date_order} {order})" if self.options.date_order else ""
            self.notes.append(f"{self.file}: {reading}{setting}, since only then do the days follow each other.")
        return self.datetimes(column, required=True, order=order)

    def dates(
        self, column: str, *, required: bool = False, missing: Collection[str] = (), order: DateOrder | None = None
    ) -> list[datetime.date | None]:
        """As `datetimes`, without the times."""
        moments = self.datetimes(column, required=required, missing=missing, order=order)
        return [moment.date() if moment else None for moment in moments]

    def add_fault(self, index: int | None, column: str | None, problem: str, remedy: str = "") -> None:
        """Record a fault in the row at `index`, counted from 0, or in the header if that is None."""
        row = self.header_row if index is None else self.row_numbers[index]
        self.faults.append(Fault(problem, remedy, self.file, row, column))

    def skip_totals(self, indexes: Collection[int]) -> None:
        """Take out rows that sum up others, with a note."""
        if not (skipped := set(indexes)):
            return
        rows = first_few([str(self.row_numbers[index]) for index in sorted(skipped)])
        self.notes.append(f"{self.file}: left out as totals: row{'s' * (len(skipped) > 1)} {rows}.")
        kept = [index for index in range(len(self)) if index not in skipped]
        self.cells = {name: [cells[index] for index in kept] for name, cells in self.cells.items()}
        self.row_numbers = [self.row_numbers[index] for index in kept]

    def log_notes(self) -> None:
        """For a reader whose result has no notes of its own. They reach the terminal."""
        for note in self.notes:
            logging.getLogger("gridfolio").warning(note)

    def raise_faults(self) -> None:
        """Raise all faults so far, if there are any."""
        if self.faults:
            raise InputError(abridged(sorted(self.faults, key=lambda fault: fault.row or 0)))

    def _present(self, column: str, required: bool, missing: Collection[str]) -> list[str]:
        cells, blanks = self.text(column, required=required), {each.casefold() for each in missing}
        return ["" if cell.casefold() in blanks else cell for cell in cells] if blanks else cells

    def _add(self, column: str, problems: Problems) -> None:
        for index, (problem, remedy) in problems.items():
            self.add_fault(index, column, problem, remedy)

    def _decimal_mark(self, cells: Sequence[str]) -> str | None:
        """For a column that does not show its mark: that of the other columns, or a point between commas."""
        if self.decimal:
            return self.decimal
        if self._marks == {"."} or (self._marks == {","} and self.separator != ","):
            return min(self._marks)
        has_comma = any("," in narrow(cell) for cell in cells)
        if self._marks == {","}:  # Between commas, 1.234 is too likely a decimal to be read as thousands.
            return "," if not any("." in narrow(cell) for cell in cells) else None
        return "." if self.separator in (",", None) and not has_comma else None

    @cached_property
    def _marks(self) -> set[str]:
        names = self.figure_columns
        if names is None:
            names = [name for name, cells in self.cells.items() if all(map(is_number, filter(None, cells[:50])))]
        return decimal_marks(cell for name in names for cell in self.cells[name][:2000])


def read_table(
    path: str | Path,
    required: Collection[str] = (),
    optional: Collection[str] = (),
    *,
    aliases: Aliases | None = None,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    refuse_others: bool = False,
    options: OptionNames = NO_OPTIONS,
) -> Table:
    """Read a CSV file or a sheet. A file that cannot be read, or lacks a required column, raises InputError."""
    names = [*required, *optional, *(alias for each in (aliases or {}).values() for alias in each)]
    grid = read_grid(path, name=name, sheet=sheet, encoding=encoding, columns=names, options=options)
    table = find_table(grid, required, optional, aliases=aliases, decimal=decimal, refuse_others=refuse_others)
    if not all(column in table for column in required):
        table.raise_faults()
    return table


def find_table(
    grid: Grid,
    required: Collection[str] = (),
    optional: Collection[str] = (),
    *,
    aliases: Aliases | None = None,
    decimal: str | None = None,
    refuse_others: bool = False,
    ignore: Callable[[str], bool] = lambda column: False,
) -> Table:
    """The table under the row that names the most expected columns. Faults of the header are in its `faults`."""
    if not grid.rows:
        raise InputError(Fault("There is no table here", "Add a header row and the data.", grid.file))
    known = {normal_name(alias): column for column, each in (aliases or {}).items() for alias in each}
    known |= {normal_name(column): column for column in (*required, *optional)}
    start = _header_index(grid.rows, known)
    expected = {*required, *optional, *known.values()}
    spelt = grid.rows[start]
    header = [cell if cell in expected else known.get(normal_name(cell), " ".join(cell.split())) for cell in spelt]
    table = table_below(grid, start, header, decimal=decimal, refuse_others=refuse_others)
    table.cells = {name: cells for name, cells in table.cells.items() if name in expected or not ignore(name)}
    _check_header(table, header, required, expected, refuse_others)
    _skip_totals(table)
    if refuse_others:
        _check_units_row(table)
        _check_nothing_lost(table, grid, start)
    return table


def table_below(
    grid: Grid, start: int, header: Sequence[str], *, decimal: str | None = None, refuse_others: bool = False
) -> Table:
    """The rows after index `start`, under names of the caller's choice. Columns named "" are left out."""
    width = len(header)
    kept = [index for index in range(start + 1, len(grid.rows)) if _is_data(grid.rows[index], grid.rows[start])]
    rows = [grid.rows[index] for index in kept]
    cells: dict[str, list[str]] = {}
    for position, name in enumerate(header):
        if name and name not in cells:
            cells[name] = [row[position] if position < len(row) else "" for row in rows]
    numbers = [grid.row_numbers[index] for index in kept]
    table = Table(grid.file, cells, numbers, grid.row_numbers[start], grid.separator, decimal, options=grid.options)
    if grid.separator or refuse_others:  # In text, a cell too many means that the row has shifted.
        last_named = max((position for position, name in enumerate(header) if name), default=0)
        _check_stray_cells(table, rows, last_named + 1 if refuse_others else width)
    if grid.separator == "," and refuse_others:
        _check_split_numbers(table, rows, width)
    return table


def _once(problems: Problems, indexes: list[int], remedy: str) -> None:
    """Cells that one option settles make one fault."""
    for index in indexes[1:]:
        del problems[index]
    for index in indexes[:1]:
        problems[index] = (problems[index][0], remedy)


def _is_data(row: list[str], header: list[str]) -> bool:
    """Neither a comment nor the header again, as pasted-together files have."""
    if row[0].startswith("#") and not any(row[1:]):
        return not (row[0].startswith("# ") or len(row) < len(header))
    is_comment = row[0].startswith("# ") and len(row) < len(header) and not any(isinstance(c, Exact) for c in row)
    return not is_comment and (row != header or len(header) == 1)


def _header_index(rows: list[list[str]], known: Collection[str]) -> int:
    matches = header_matches(rows, known)
    filled = [sum(map(bool, row)) for row in rows[: len(matches)]]
    if max(matches):
        return max(range(len(matches)), key=lambda index: (matches[index], filled[index] > 1))
    usual = Counter(filled).most_common(1)[0][0]
    wide = [index for index, count in enumerate(filled) if count >= max(usual, 0.6 * max(filled))]
    return wide[0]


def _check_header(
    table: Table, header: list[str], required: Collection[str], expected: set[str], refuse_others: bool
) -> None:
    for name, count in Counter(header).items():
        if count > 1 and name in expected:
            table.add_fault(None, name, "The column appears more than once", "Keep one of them.")
    others = [name for name in table.cells if name not in expected]
    absent = [name for name in required if name not in table]
    for name in others if refuse_others else ():
        remedy = suggest(name, sorted(expected - set(header)), "Delete it, or start its name with 'note'.")
        table.add_fault(None, name, "There is no such column", remedy)
        if (meant := closest(name, sorted(expected - set(header)))) in absent:
            absent.remove(meant)
    for name in absent:
        near = closest(name, others)
        remedy = f"If {quoted(near)} is meant, rename it." if near else "Add it to the header row."
        table.add_fault(None, name, "The column is missing", remedy)


def _check_stray_cells(table: Table, rows: list[list[str]], width: int) -> None:
    remedy = "Name its column in the header, or put quotes around a value that holds the separator."
    for index, row in enumerate(rows):
        if len(row) > width and (stray := next(filter(None, row[width:]), None)):
            table.add_fault(index, None, f"{quoted(stray)} stands beyond the last column", remedy)


def _check_split_numbers(table: Table, rows: list[list[str]], width: int) -> None:
    """An unquoted 1,500 shifts its row, and if the last cell was empty, only the row's length shows it."""
    if len(rows) > 1 and len({max(len(row), width) for row in rows}) == 1:
        return
    for index, row in enumerate(rows):
        is_shifted = len(row) > width and row[width - 1] and not any(row[width:])
        if is_shifted and (split := re.search(r"(?:^|,)(-?\d+,\d[\d.]*%?),", ",".join(row))):
            problem = f"The row has more cells than the header, so {quoted(split[1])} may be one number"
            table.add_fault(index, None, problem, "Write numbers without commas, or delete the comma at the end.")


def _skip_totals(table: Table) -> None:
    totals = dict(totals_rows(list(table.cells.values())))
    if totals.get(len(table) - 1) is False:
        remedy = "Delete it, or rename it if it is no total."
        table.add_fault(len(table) - 1, None, "This row is the total of those above it", remedy)
    table.skip_totals([index for index, is_sure in totals.items() if is_sure])


def _check_units_row(table: Table) -> None:
    """Its units may not be those that the columns' names call for, so it cannot be passed over."""
    rests = {name: list(filter(None, cells[1:20])) for name, cells in table.cells.items()}
    firsts = [table.cells[name][0] for name, rest in rests.items() if rest and all(map(is_number, rest))]
    labels = [table.cells[name][0] for name, rest in rests.items() if rest and not is_number(rest[0])]
    if any(firsts) and not any(map(is_number, firsts)) and all(len(label.strip("-–")) == 0 for label in labels[:1]):
        remedy = "Delete it, once the figures are in the units that the columns' names give."
        raise InputError(Fault("This looks like a row of units", remedy, table.file, table.row_numbers[0]))


def _check_nothing_lost(table: Table, grid: Grid, start: int) -> None:
    """Data above the header, under no name, or cut off, would otherwise drop out unnoticed."""
    header = grid.rows[start]
    for row, number in zip(grid.rows[:start], grid.row_numbers, strict=False):
        if sum(map(bool, row)) >= max(2, 0.7 * len(table.cells)) and any(map(is_number, row[1:])) and row[0][:1] != "#":
            table.faults.append(Fault("Data stand above the header", "Move the header up.", grid.file, number))
    named = [position for position, name in enumerate(header) if name]
    if nameless := set(range(named[0], named[-1])) - set(named):
        for position in sorted(nameless & {at for row in grid.rows[start + 1 :] for at, c in enumerate(row) if c}):
            table.add_fault(None, None, f"Column {position + 1} has values but no name", "Name it or delete it.")
    *earlier, last = grid.rows[start:]
    if len(table) and grid.ends_mid_line and all(len(last) < len(row) for row in earlier) and last[0][:1] != "#":
        table.add_fault(len(table) - 1, None, "The file seems cut off in this row", "Complete the row.")
