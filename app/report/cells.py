"""Making the cells of tables, and spelling them out where there is only text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from ...model.formats import amount, percent, range_text, signed
from .blocks import Act, Assumed, Bar, Cell, Figure, Minor, Noted, Rows, Table, Tile
from .units import Scale, in_full, money, proven_range

Item = TypeVar("Item")
Lines = Mapping[str, Callable[[Item], Cell]]
"""Label → how to read that figure from an item."""


def number(value: float | None, form: str = "", *, sign: bool = False) -> Figure:
    """As `amount` writes it, or in a format such as ".2f"."""
    text = format(value, form) if form and value is not None else signed(value) if sign else amount(value)
    return Figure(text, value=value)


def share(value: float | None, digits: int = 1) -> Figure:
    """A fraction, written as a percentage."""
    return Figure(percent(value, digits), value=value)


def cash(value: float | None, currency: str, *, sign: bool = False) -> Figure:
    """A sum in full, and on a page rounded and with its currency."""
    return Figure(number(value, sign=sign).text, money(value, currency, sign=sign), value)


def proven(low: float | None, high: float | None, currency: str) -> Figure:
    """The range that the gaps leave open."""
    return Figure(range_text(low, high), proven_range(low, high, currency))


def cash_tile(label: str, value: float | None, currency: str, note: str = "") -> Tile:
    """A headline sum. Without a note, a page gives it in full beneath."""
    return Tile(label, Figure(in_full(value, currency), money(value, currency), value), note)


def mainly(rows: Iterable[Sequence[Cell]], most: int) -> Rows:
    """The rows, of which those after the first `most` are minor."""
    return [row if index < most else Minor(row) for index, row in enumerate(rows)]


def scaled(rows: Sequence[Sequence[Cell | float | None]], unit: str) -> tuple[Scale, list[list[Cell]]]:
    """One scale for the bare floats among the cells, and the rows with those as its figures."""
    scale = Scale.of([cell for row in rows for cell in row if isinstance(cell, float)], unit)
    return scale, [[scale.figure(cell) if isinstance(cell, float | None) else cell for cell in row] for row in rows]


def side_by_side(title: str, items: Sequence[tuple[str, Item]], lines: Lines[Item]) -> Table:
    """A column for each named item, and a row for each figure."""
    rows = [(label, *(read(item) for _, item in items)) for label, read in lines.items()]
    return Table(title, ("Figure", *(name for name, _ in items)), rows)


def spelt(cell: Cell, *, whole: bool = False) -> str:
    """A cell as text. With `whole`, no list of names is cut short."""
    match cell:
        case Figure():
            return cell.text
        case Act():
            return f"{cell.action} {(whole and cell.every_subject) or cell.subjects}"
        case Assumed():
            return f"{cell.text}*"
        case Noted():
            return f"{spelt(cell.text)} ({cell.note})" if cell.note else spelt(cell.text)
        case Bar():
            return ", ".join(f"{span.tone} {percent(span.width)}" for span in cell.spans)
    return str(cell)


def worded_columns(table: Table) -> list[int]:
    """The columns that hold more than a picture. A picture's has no header."""
    return [at for at, name in enumerate(table.header) if name or not any(isinstance(r[at], Bar) for r in table.rows)]
