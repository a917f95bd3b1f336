"""Reading the sheets of an Excel workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, Self

from ...model.errors import Fault, InputError
from ...model.names import normal_name, suggest
from .cells import Exact, Grid, check_size, trim

MAX_UNPACKED_BYTES = 500_000_000

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SAVE_AS_XLSX = "Save it from Excel as an .xlsx workbook without a password, or as CSV."
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):\1(\d+)"')


def is_workbook(data: bytes) -> bool:
    """Whether the content, whatever the file is called, is a workbook."""
    return data.startswith((b"PK\x03\x04", _OLD_OFFICE))


class Workbook:
    """An open workbook. Formulas give their last calculated value."""

    def __init__(self, data: bytes, name: str) -> None:
        import openpyxl

        self.name = name
        if data.startswith(_OLD_OFFICE):
            raise InputError(Fault("This is an old .xls workbook, or has a password", _SAVE_AS_XLSX, name))
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in self._archive.infolist()) > MAX_UNPACKED_BYTES:
                problem = f"Unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB"
                raise InputError(Fault(problem, "Save the sheet that you need as CSV.", name))
            self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        self.sheet_names: list[str] = [sheet.title for sheet in self._book.worksheets]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._book.close()

    def grid(self, sheet_name: str) -> Grid:
        """One sheet, named in any case or spacing."""
        sheet = self._book[self._title(sheet_name)]
        name = f"{self.name}, sheet {sheet.title}"
        with self._reading():
            # openpyxl's streaming mode shows neither merged cells nor formulas without a value.
            source = self._archive.read(sheet._worksheet_path)
            _refuse_uncalculated(source, name)
            rows = _text_rows(sheet, name)
            _fill_merged(rows, source)
        return Grid(name, list(rows.values()), list(rows))

    def _title(self, wanted: str) -> str:
        alike = [title for title in self.sheet_names if normal_name(title) == normal_name(wanted)]
        if not alike:
            remedy = f"Add it, or check that this is the right workbook: it has {', '.join(self.sheet_names)}."
            remedy = suggest(wanted, self.sheet_names, remedy)
            raise InputError(Fault(f"There is no sheet '{wanted}'", remedy, self.name))
        return wanted if wanted in alike else alike[0]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                yield
        except InputError:
            raise
        except Exception as error:  # A damaged workbook fails with whatever zip, XML or openpyxl raise.
            raise InputError(Fault("This is not a readable .xlsx workbook", _SAVE_AS_XLSX, self.name)) from error


def _refuse_uncalculated(source: bytes, name: str) -> None:
    if b"<f" in source and (cell := _UNCALCULATED.search(source)):
        remedy = "Open the workbook in Excel and save it, or type the value."
        raise InputError(Fault("A formula has no calculated value", remedy, name, int(cell[2]), cell[1].decode()))


def _text_rows(sheet: Any, name: str) -> dict[int, list[str]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    rows, cell_count = {}, 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        cell_count += len(cells)
        check_size(number, cell_count, name)
        if any(row := [_cell_text(cell) for cell in cells]):
            rows[number] = row
    return rows


def _fill_merged(rows: dict[int, list[str]], source: bytes) -> None:
    """A cell merged down over several rows holds for each of them."""
    from openpyxl.utils import column_index_from_string

    for letters, first, last in _MERGED_DOWN.findall(source):
        column = column_index_from_string(letters.decode()) - 1
        top = rows.get(int(first), [])
        for number in range(int(first) + 1, min(int(last), max(rows, default=0)) + 1):
            if column < len(top) and (row := rows.get(number)):
                row.extend([""] * (column + 1 - len(row)))
                row[column] = top[column]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return trim(value or "")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.datetime):
        return Exact(value.isoformat(" ").removesuffix(" 00:00:00"))
    if not isinstance(value, int | float):
        return Exact(value)
    shown_as = cell.number_format or ""
    if "%" in shown_as and not re.search(r'\\%|"[^"]*%[^"]*"', shown_as):
        return Exact(f"{Decimal(repr(value)).scaleb(2):f}%")
    if value == int(value) and abs(value) < 1e16:
        return Exact(str(int(value)).zfill(len(shown_as) if set(shown_as) == {"0"} else 0))
    return Exact(repr(value))
