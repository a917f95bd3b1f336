"""A document as a workbook: its words and headline figures on the first sheet, and a sheet for each table."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...db.files.workbook import Sheet, write_sheets
from .blocks import Block, Cell, Figure, Noted, Notes, Section, Table, Text, Tiles, contents
from .cells import spelt, worded_columns
from .page import Page

_HEADER = ("Section", "Item", "Value", "Note")
_WIDTHS = (28, 70, 22, 50)


def write_workbook(page: Page, path: Path) -> None:
    """Figures are numbers with every digit, and no row is left out. Pictures are."""
    lines: list[tuple[Any, ...]] = [("", page.title, None, page.subtitle)]
    tables: list[Sheet] = []
    for section in (Section("", page.opening), *page.sections):
        for block in contents(section.blocks):
            if isinstance(block, Table):
                title = spelt(block.title) or section.title or spelt(block.header[0])
                tables.append(_sheet(f"{len(tables) + 1} {title}", block))
                lines.append((section.title, title, f"Sheet {len(tables)}", block.note))
            lines += [(section.title, *line) for line in _lines(block)]
    write_sheets(path, [Sheet("Summary", _HEADER, lines, widths=_WIDTHS), *tables])


def _lines(block: Block) -> Iterator[tuple[str, Any, str]]:
    match block:
        case Text() if block.tone != "hint":
            yield from ((line, None, "") for line in block.text.splitlines())
        case Notes():
            yield from ((item, None, "") for item in block.items)
        case Tiles():
            yield from ((tile.label, _value(tile.value), tile.note) for tile in block.tiles)


def _sheet(name: str, table: Table) -> Sheet:
    """Small print gets a column of its own, so that the figure above it stays a number."""
    columns: list[tuple[str, list[Any]]] = []
    for index in worded_columns(table):
        cells = [row[index] for row in table.rows]
        columns.append((spelt(table.header[index]), list(map(_value, cells))))
        if any(notes := [cell.note if isinstance(cell, Noted) else None for cell in cells]):
            columns.append((f"{columns[-1][0]}: note", notes))
    header, values = zip(*columns, strict=True)
    return Sheet(name, header, list(zip(*values, strict=True)))


def _value(cell: Cell) -> Any:
    if isinstance(cell, Noted):
        return _value(cell.text)
    if isinstance(cell, Figure) and cell.value is not None and math.isfinite(cell.value):
        return cell.value
    return cell if isinstance(cell, int) else spelt(cell, whole=True)
