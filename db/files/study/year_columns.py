"""Forecasts laid out with one row for each input and one column for each year."""

import re
from dataclasses import dataclass, replace

from ....model.errors import Fault
from ....model.names import normal_name
from ..cells import Grid, narrow
from ..table import Table, find_table
from .rows import is_note

_YEAR = re.compile(r"(?:[CF]Y ?)?(\d{4})(?:\.0|年度?)?", re.IGNORECASE)
_HEADER_ROWS = 200


@dataclass(frozen=True)
class YearColumns:
    """Such a table as one of input, year and value, whose rows count from 1."""

    table: Table
    cells: list[tuple[int, str]]
    """The row and column in the file of each value."""

    def place(self, fault: Fault) -> Fault:
        """A fault of `table`, at its cell in the file."""
        if not fault.row:
            return fault
        row, year = self.cells[fault.row - 1]
        return replace(fault, row=row, column=year if fault.column in ("year", "value") else fault.column)


def year_columns(grid: Grid) -> YearColumns | None:
    """None if the years are not columns. InputError if they are, but the table cannot be made out."""
    spellings = _years_in_header(grid)
    if not spellings:
        return None
    wide = find_table(grid, ["input"], spellings, aliases=spellings, refuse_others=True, ignore=is_note)
    wide.log_notes()
    filled = [[year for year in sorted(spellings) if wide.cells[year][index]] for index in range(len(wide))]
    for index in (index for index, years in enumerate(filled) if not years):
        wide.add_fault(index, "input", "The row has no value in any year", "Give at least one, or delete the row.")
    wide.raise_faults()
    points = [(index, year) for index, years in enumerate(filled) for year in years]
    cells = {
        "input": [wide.cells["input"][index] for index, _ in points],
        "year": [year for _, year in points],
        "value": [wide.cells[year][index] for index, year in points],
    }
    long = replace(wide, cells=cells, row_numbers=list(range(1, len(points) + 1)), figure_columns=["value"])
    return YearColumns(long, [(wide.row_numbers[index], year) for index, year in points])


def _years_in_header(grid: Grid) -> dict[str, list[str]]:
    """Each year with the ways in which it is spelt."""
    header = next((row for row in grid.rows[:_HEADER_ROWS] if "input" in map(normal_name, row)), [])
    spellings: dict[str, list[str]] = {}
    for cell in header if "year" not in map(normal_name, header) else ():
        if match := _YEAR.fullmatch(narrow(cell)):
            spellings.setdefault(match[1], []).append(cell)
    return spellings
