"""Writing formatted workbooks in which text stays text and numbers keep every digit."""

import datetime
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...model.errors import Fault, InputError
from .cells import unguard
from .write import frame_rows, replacing

if TYPE_CHECKING:
    import pandas as pd

MAX_SHEET_ROWS = 1_048_576

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ROWS_MEASURED = 200
_ROWS_WITH_OPTIONS = 5000


@dataclass(frozen=True)
class Sheet:
    """A table to write. The optional lists have one entry for each column."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    """Shown above the header."""
    options: Sequence[Sequence[str]] = ()
    """Words to offer in a drop-down list."""
    widths: Sequence[float] = ()
    text_columns: Collection[str] = ()
    """Columns in which Excel must leave what is typed, such as 001, as it is."""


def write_workbook(path: str | Path, tables: Mapping[str, "pd.DataFrame"]) -> None:
    """Write each DataFrame, without its index, to a sheet of that name, replacing any file that is there."""
    _refuse_long({name: len(frame) for name, frame in tables.items()}, path)
    sheets = (Sheet(name, list(map(str, frame.columns)), list(frame_rows(frame))) for name, frame in tables.items())
    write_sheets(path, sheets)


def write_sheets(path: str | Path, sheets: Iterable[Sheet]) -> None:
    """Write a workbook, replacing any file that is there."""
    import openpyxl

    sheets = list(sheets)
    _refuse_long({sheet.name: len(sheet.rows) for sheet in sheets}, path)
    with replacing(path) as scratch, scratch.open("wb") as file:
        book = openpyxl.Workbook(write_only=True)
        for sheet in sheets:
            _write_sheet(book.create_sheet(re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "_", sheet.name)[:31]), sheet)
        book.save(file)


def _refuse_long(lengths: Mapping[str, int], path: str | Path) -> None:
    for name, length in lengths.items():
        if length > MAX_SHEET_ROWS - 2:
            problem = f"The table {name} has {length:,} rows, more than an Excel sheet holds"
            raise InputError(Fault(problem, "Write CSV files instead.", str(path)))


def _write_sheet(target: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    formats = [_number_format(name, [row[i] for row in sheet.rows]) for i, name in enumerate(sheet.header)]
    _lay_out(target, sheet, formats)
    if sheet.notes:
        target.row_dimensions[1].height = 150
        style = {"font": Font(size=9, color="595959"), "alignment": Alignment(wrap_text=True, vertical="top")}
        target.append([_cell(target, note, **style) for note in sheet.notes])
    style = {"font": Font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", fgColor="1F4E78")}
    target.append([_cell(target, name, **style) for name in sheet.header])
    formats = ["@" if name in sheet.text_columns else each for name, each in zip(sheet.header, formats, strict=True)]
    for row in sheet.rows:
        target.append([_cell(target, value, each) for value, each in zip(row, formats, strict=True)])


def _lay_out(target: Any, sheet: Sheet, formats: Sequence[str | None]) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    top = 2 if sheet.notes else 1
    target.freeze_panes = f"B{top + 1}"
    for index, name in enumerate(sheet.header):
        letter = get_column_letter(index + 1)
        column = target.column_dimensions[letter]
        longest = max(_width(value) for value in (name, *(row[index] for row in sheet.rows[:_ROWS_MEASURED])))
        column.width = sheet.widths[index] if sheet.widths else min(60, max(longest + 4, 22 if sheet.notes else 0))
        column.number_format = "@" if name in sheet.text_columns else formats[index] or "General"
        if sheet.options and sheet.options[index]:
            options = DataValidation(type="list", formula1=f'"{",".join(sheet.options[index])}"', allow_blank=True)
            options.add(f"{letter}{top + 1}:{letter}{_ROWS_WITH_OPTIONS}")
            target.data_validations.append(options)
        target.auto_filter.ref = f"A{top}:{letter}{top + len(sheet.rows)}"


def _width(value: Any) -> int:
    if isinstance(value, float):
        return max(11, len(f"{value:,.0f}"))
    return sum(1 if character < "\u1100" else 2 for character in str(value))


def _number_format(name: str, values: Sequence[Any]) -> str | None:
    """Thousands separators for columns of large amounts. A column that mixes kinds of value is left alone."""
    present = [value for value in values if value is not None]
    if not present or not all(isinstance(value, float) for value in present) or name.endswith("year"):
        return None
    smallest = min((abs(value) for value in present if value), default=0)
    return None if max(map(abs, present)) < 10_000 else "#,##0" if smallest >= 100 else "#,##0.00##"


def _cell(target: Any, value: Any, number_format: str | None = None, **style: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, int) or (isinstance(value, datetime.date) and not getattr(value, "tzinfo", None)):
        return value
    is_figure = isinstance(value, float) and math.isfinite(value)
    # As text with the type set by hand: openpyxl would round a figure to 16 digits, and run text that starts with =.
    cell = WriteOnlyCell(target, repr(float(value)) if is_figure else _kept_text(str(value)))
    cell.data_type = "n" if is_figure else "s"
    if not is_figure and cell.value.startswith(("=", "+", "-", "@", "'")):
        cell.quotePrefix = True
    for attribute, setting in ({"number_format": number_format} if number_format else style).items():
        setattr(cell, attribute, setting)
    return cell


def _kept_text(text: str) -> str:
    """Text that the table reader gives back unchanged."""
    text = _NOT_IN_XML.sub(" ", text)
    return text if unguard(text) == text else f"'{text}"
