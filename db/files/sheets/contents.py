"""The cells of a sheet, whatever format they came in, and how they become a grid."""

import bisect
import datetime
import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple, Protocol

from ....model.errors import Fault, InputError, abridged
from ..cells import Exact, Grid, check_size, trim

_WIDEST_GAP = 100
_PERCENT_AS_TEXT = re.compile(r'\\%|"[^"]*%[^"]*"')


class Merge(NamedTuple):
    """Rows and columns count from 1, and include both ends."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Contents:
    """Only filled cells are kept, so one far from the table costs nothing."""

    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    """The row and column of each formula that has no true value."""

    def grid(self, name: str) -> Grid:
        """A merged cell holds for each cell that it covers."""
        if self.uncalculated:
            raise InputError(abridged(_uncalculated(name, *place) for place in self.uncalculated))
        numbers = sorted(self.rows)
        self._fill_merged(numbers, name)
        positions = _positions({column for cells in self.rows.values() for column in cells})
        widths = [positions[max(self.rows[number])] + 1 for number in numbers]
        check_size(len(numbers), sum(widths), name)
        rows = [[""] * width for width in widths]
        for row, number in zip(rows, numbers, strict=True):
            for column, text in self.rows[number].items():
                row[positions[column]] = text
        return Grid(name, rows, numbers)

    def _fill_merged(self, numbers: list[int], name: str) -> None:
        # A column that only widens its neighbour has nothing of its own in the table's rows.
        width = max(map(len, self.rows.values()), default=0)
        own = sorted({column for cells in self.rows.values() if 2 * len(cells) > width for column in cells})
        filled = 0
        for merge in self.merges:
            if (text := (top := self.rows.get(merge.top, {})).get(merge.left)) is None:
                continue
            beside = _within(own, merge.left + 1, merge.right)
            is_title = merge.left == min(top) and (len(top) == 1 or 2 * len(beside) >= width)
            cells = dict.fromkeys([merge.left, *(() if is_title else beside)], text)
            below = _within(numbers, merge.top, merge.bottom)
            check_size(0, filled := filled + len(cells) * len(below), name)
            for number in below:
                self.rows[number].update(cells)


class Book(Protocol):
    """A workbook in one of the formats."""

    sheet_names: list[str]

    def contents(self, title: str, name: str, most_rows: int | None = None) -> Contents:
        """A sheet, or its first filled rows. `name` is what faults call it."""

    def close(self) -> None:
        """Release the file."""


def cell_text(value: Any, shown_as: str = "") -> str:
    """A cell's value as text. Its number format gives it a percent sign or leading zeros."""
    if value is None or isinstance(value, str):
        return trim(value or "")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.datetime):
        return Exact(value.isoformat(" ").removesuffix(" 00:00:00"))
    if isinstance(value, datetime.timedelta):  # The format [h]:mm, in which a day can end at 24:00.
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return Exact(f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}")
    if not isinstance(value, int | float) or not math.isfinite(value):
        return Exact(value)
    if "%" in shown_as and not _PERCENT_AS_TEXT.search(shown_as):
        return Exact(f"{Decimal(repr(value)).scaleb(2):f}%")
    if value == int(value) and abs(value) < 1e16:
        return Exact(str(int(value)).zfill(len(shown_as) if set(shown_as) == {"0"} else 0))
    return Exact(repr(value))


def _within(ordered: list[int], first: int, last: int) -> list[int]:
    return ordered[bisect.bisect_left(ordered, first) : bisect.bisect_right(ordered, last)]


def _positions(columns: set[int]) -> dict[int, int]:
    """Each column's place in a row. A long run of empty columns shrinks to one."""
    positions, last, place = {}, 0, -1
    for column in sorted(columns):
        place += column - last if column - last <= _WIDEST_GAP else 2
        positions[column], last = place, column
    return positions


def _uncalculated(name: str, row: int, column: int) -> Fault:
    from openpyxl.utils import get_column_letter

    remedy = "Open the workbook in Excel, recalculate it (Ctrl+Alt+F9) and save it, or type the value."
    return Fault("A formula has no calculated value", remedy, name, row, get_column_letter(column))
