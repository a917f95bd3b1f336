"""Workbooks in Office Open XML."""

import io
import re
import zipfile
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from ....model.errors import Fault, InputError
from ..cells import Exact, check_size
from .contents import Contents, Merge, cell_text

MAX_UNPACKED_BYTES = 500_000_000

_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcCompleted=["'](?:0|false)""")
_OPERAND = re.compile(r"[A-Z]{1,3}\d+(?::[A-Z]{1,3}\d+)?|\d*\.?\d+")
_MOST_CELLS_SUMMED = 1000


class XlsxBook:
    """openpyxl's public streaming mode shows neither merges nor which values are formulas, so its parser is used."""

    def __init__(self, data: bytes, name: str) -> None:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            problem = f"Unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB"
            raise InputError(Fault(problem, "Save the sheet that you need as CSV.", name))
        if {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist()):
            raise InputError(Fault("This is a zip archive, not a table", "Unpack it, and give the file inside.", name))
        self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        self.sheet_names: list[str] = [sheet.title for sheet in self._book.worksheets]
        # Libraries that cannot calculate store 0, and ask Excel to calculate on opening.
        settings = (archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
        self._awaits_calculation = any(map(_AWAITS_CALCULATION.search, settings))

    def close(self) -> None:
        self._book.close()

    def contents(self, title: str, name: str, most_rows: int | None = None) -> Contents:
        sheet, contents, count = self._book[title], Contents(), 0
        formats: dict[int, str] = {}
        with sheet._get_source() as source:
            parser = _Parser(source, sheet)
            for number, cells in parser.parse():
                for cell in (cell for cell in cells if cell["value"] is not None):
                    if (style := cell["style_id"] or 0) not in formats:
                        formats[style] = ReadOnlyCell(sheet, **cell | {"style_id": style}).number_format or ""
                    if text := cell_text(cell["value"], formats[style]):
                        contents.rows.setdefault(number, {})[cell["column"]] = text
                check_size(len(contents.rows), count := count + len(cells), name)
                if len(contents.rows) == most_rows:
                    return contents
        merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
        contents.merges = [Merge(*range_boundaries(merge.ref)) for merge in merged]
        contents.uncalculated = [
            place
            for place, formula in parser.blank_formulas.items()
            if formula is None or self._awaits_calculation or _cannot_be_zero(formula, contents)
        ]
        return contents


class _Parser(WorkSheetParser):
    """Notes each formula whose stored value is 0 or empty text, and as None each that has none at all."""

    def __init__(self, source: Any, sheet: Any) -> None:
        book = sheet.parent
        super().__init__(source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        self.blank_formulas: dict[tuple[int, int], str | None] = {}

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        if (formula := element.findtext(FORMULA_TAG)) is not None:
            stored = element.findtext(VALUE_TAG)
            if cell["value"] is None and not (stored == "" and element.get("t") == "str"):
                self.blank_formulas[cell["row"], cell["column"]] = None
            elif not cell["value"] or stored in ("0", "0.0"):
                self.blank_formulas[cell["row"], cell["column"]] = formula
        return cell


def _cannot_be_zero(formula: str, contents: Contents) -> bool:
    """Sums, products and quotients of positive numbers: a stored 0 gives away a writer that left no other sign."""
    formula = formula.replace("$", "")
    if not formula or not re.fullmatch(r"(?:SUM\(|[=+*/^(), ])*", _OPERAND.sub("", formula)):
        return False
    return all(_is_positive(operand, contents) for operand in _OPERAND.findall(formula))


def _is_positive(operand: str, contents: Contents) -> bool:
    texts: list[str] = [Exact(operand)]
    if operand[0].isalpha():
        left, top, right, bottom = range_boundaries(operand)
        if not 0 < (right - left + 1) * (bottom - top + 1) <= _MOST_CELLS_SUMMED:
            return False
        rows = (contents.rows.get(number, {}) for number in range(top, bottom + 1))
        texts = [row.get(column, "") for row in rows for column in range(left, right + 1)]
    return all(isinstance(text, Exact) and re.fullmatch(r"[\d.]+%?", text) and text.strip("0.%") for text in texts)
