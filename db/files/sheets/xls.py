"""Workbooks in the binary format of Excel 97 to 2003."""

import datetime
import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd

from .contents import Contents, Merge, cell_text

# Records and tokens of BIFF8.
_FORMULA, _END_OF_SHEET = 0x0006, 0x000A
_EMPTY_TEXT_RESULT = b"\x03\x00\x00\x00\x00\x00\xff\xff"
_EMPTY_TEXT_TOKEN, _SHARED_FORMULA_TOKEN = b"\x17\x00", b"\x01"
_CALCULATE_ALWAYS_AND_ON_LOAD = 0x03


class XlsBook:
    """Read with xlrd."""

    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.sheet_names: list[str] = self._book.sheet_names()

    def close(self) -> None:
        self._book.release_resources()

    def contents(self, title: str, name: str, most_rows: int | None = None) -> Contents:
        sheet, contents = self._book.sheet_by_name(title), Contents()
        for number, cells in enumerate(sheet.get_rows(), start=1):
            if texts := {column: text for column, cell in enumerate(cells, start=1) if (text := self._text(cell))}:
                contents.rows[number] = texts
            if len(contents.rows) == most_rows:
                return contents
        contents.merges = [Merge(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells]
        contents.uncalculated = list(self._uncalculated(sheet.number)) if self._book.biff_version >= 80 else []
        return contents

    def _text(self, cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value <= 1:
            return cell_text(datetime.timedelta(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, self._book.datemode))
        shown_as = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return cell_text(cell.value, shown_as.format_str or "" if shown_as else "")

    def _uncalculated(self, sheet_number: int) -> Iterator[tuple[int, int]]:
        """xlrd hides formulas. Writers that cannot calculate store empty text, or a 0 marked for calculation."""
        stream, position, code = self._book.mem, self._book._sh_abs_posn[sheet_number], 0
        while code != _END_OF_SHEET:
            code, length = struct.unpack_from("<HH", stream, position)
            record, position = stream[position + 4 : position + 4 + length], position + 4 + length
            if code != _FORMULA:
                continue
            row, column, _, result, flags = struct.unpack_from("<HHH8sH", record)
            may_be_text = _EMPTY_TEXT_TOKEN in record[22:] or record[22:23] == _SHARED_FORMULA_TOKEN
            is_marked = flags == _CALCULATE_ALWAYS_AND_ON_LOAD
            if (result == _EMPTY_TEXT_RESULT and not may_be_text) or (not any(result) and is_marked):
                yield row + 1, column + 1
