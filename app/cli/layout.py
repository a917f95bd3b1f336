"""Fitting a table to a narrow terminal without ever breaking a figure across lines."""

from collections.abc import Sequence

from rich import box
from rich.cells import cell_len
from rich.table import Table

# A longer run of text with no space, such as a path or a Japanese sentence, may be folded.
_LONGEST_WHOLE_WORD = 26

Rows = Sequence[Sequence[str]]


def fitted_table(header: Sequence[str], rows: Rows, text_columns: int, width: int) -> Table:
    """Columns if they fit `width`, closer together if need be; else each row as a list of labelled values."""
    columns = [[name, *(row[index] for row in rows if index < len(row))] for index, name in enumerate(header)]
    wanted = [max(map(cell_len, cells)) for cells in columns]
    least = [_least_width(cells) for cells in columns]
    for padding in (1, 0):
        room = width - (2 * padding + 1) * len(header) + 1
        if sum(least) <= room:
            return _columns(header, rows, text_columns, _share(room, least, wanted), padding)
    return _records(header, rows)


def _least_width(cells: Sequence[str]) -> int:
    return min(max((cell_len(word) for cell in cells for word in cell.split()), default=0), _LONGEST_WHOLE_WORD)


def _share(room: int, least: Sequence[int], wanted: Sequence[int]) -> list[int]:
    """Spare room goes round the columns that still wrap, one character at a time."""
    widths, spare = list(least), room - sum(least)
    while spare and (wrapping := [index for index, width in enumerate(widths) if width < wanted[index]][:spare]):
        for index in wrapping:
            widths[index] += 1
        spare -= len(wrapping)
    return widths


def _columns(header: Sequence[str], rows: Rows, text_columns: int, widths: Sequence[int], padding: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=any(header), padding=(0, padding))
    for index, (name, width) in enumerate(zip(header, widths, strict=True)):
        table.add_column(name, justify="left" if index < text_columns else "right", overflow="fold", width=width)
    for row in rows:
        table.add_row(*row)
    return table


def _records(header: Sequence[str], rows: Rows) -> Table:
    table = Table(box=None, show_header=False)
    table.add_column(overflow="fold")
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row()
        for name, cell in zip(header, row, strict=False):
            if cell:
                table.add_row(name, cell)
    return table
