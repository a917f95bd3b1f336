"""A workbook of either format, as grids of text."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from ....model.errors import Fault, InputError
from ....model.names import normal_name, suggest
from ..cells import Grid
from .contents import Book

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether the content, whatever the file is called, is a workbook."""
    return data.startswith((b"PK\x03\x04", _OLD_OFFICE))


class Workbook:
    """An open workbook. Formulas give their last calculated value."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self._is_old = data.startswith(_OLD_OFFICE)
        with self._reading():
            self._book = self._open(data)
        self.sheet_names = self._book.sheet_names

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._book.close()

    def grid(self, sheet_name: str) -> Grid:
        """One sheet, named in any case or spacing."""
        title = self._title(sheet_name)
        name = f"{self.name}, sheet {title}"
        with self._reading():
            contents = self._book.contents(title, name)
        return contents.grid(name)

    def first_rows(self, sheet_name: str, count: int) -> list[list[str]]:
        """Enough to tell what a sheet holds. Its faults wait until it is chosen."""
        with self._reading():
            contents = self._book.contents(self._title(sheet_name), self.name, count)
        return [list(cells.values()) for cells in contents.rows.values()]

    def _open(self, data: bytes) -> Book:
        if self._is_old:
            from .xls import XlsBook

            return XlsBook(data)
        from .xlsx import XlsxBook

        return XlsxBook(data, self.name)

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
        except Exception as error:  # A damaged workbook fails with whatever zip, XML, openpyxl or xlrd raise.
            kind = ".xls workbook, or it has a password" if self._is_old else ".xlsx workbook"
            remedy = "Save it from Excel as an .xlsx workbook without a password, or as CSV."
            raise InputError(Fault(f"This is not a readable {kind}", remedy, self.name)) from error
