"""Cells of text, and what keeps a user's text from becoming a formula."""

import re
from dataclasses import dataclass

from ...model.errors import Fault, InputError
from ...model.names import composed

MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000

_RISKY_START = re.compile(r"'*(?:[=+\-@＝＋－＠\t\r]|# )")
_EDGE = " \t\r\n\u00a0\u3000\u200b\ufeff\u202f\u2009"
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | dict.fromkeys(map(ord, "\u00a0\u3000\u202f\u2009"), 32)


class Exact(str):
    """The text of a cell that a workbook holds as a number or date, so its spelling is never ambiguous."""

    __slots__ = ()


@dataclass(frozen=True)
class OptionNames:
    """The options that say what a file leaves open, for remedies to name. None where the command has none."""

    sheet: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None


NO_OPTIONS = OptionNames()
FLAGS = OptionNames("--sheet", "--encoding", "--date-order", "--decimal")


@dataclass(frozen=True)
class Grid:
    """The rows of a file or sheet that are not empty, as trimmed text. Rows may differ in length."""

    file: str
    """What faults call it."""
    rows: list[list[str]]
    row_numbers: list[int]
    """Of each row, as an editor shows it."""
    separator: str | None = None
    """None for a sheet."""
    ends_mid_line: bool = False
    options: OptionNames = NO_OPTIONS


def trim(text: str) -> str:
    """Text without surrounding spaces, visible or not, and with accents composed."""
    return text.strip() if text.isascii() else composed(text).strip().strip(_EDGE)


def narrow(text: str) -> str:
    """Full-width digits, letters and spaces as ASCII. Unlike NFKC, it does not turn 10² into 102."""
    return text if text.isascii() else text.translate(_NARROW)


def guard(text: str) -> str:
    """Text that a spreadsheet will not run, nor the reader take for a comment."""
    return f"'{text}" if _RISKY_START.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`, and the ="001" by which exports keep leading zeros."""
    if text.startswith("'") and _RISKY_START.match(text):
        return text[1:]
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def check_size(rows: int, cells: int, name: str) -> None:
    """Refuse a table past the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        problem = f"The table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
        raise InputError(Fault(problem, "Split it, or delete what is not needed.", name))
