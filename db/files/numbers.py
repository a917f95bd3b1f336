"""Numbers as people spell them. A column is read as a whole, since one cell often cannot say what 1,234 means."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Literal

from ...model.names import quoted
from .cells import Exact, narrow

Percent = Literal["fraction", "points", "refuse"]
"""What 42% gives: 0.42, 42, or a fault."""
Problems = dict[int, tuple[str, str]]
"""Index of a cell → its problem and remedy."""

# Plain spellings, except those like 1.234, where the point may separate thousands.
_PLAIN = re.compile(r"(?![+-]?[1-9]\d{0,2}\.\d{3}$)[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_PLAIN_WITH_COMMA = re.compile(r"(?!-?[1-9]\d{0,2},\d{3}$)-?\d{1,30},\d+", re.ASCII)
_EITHER_MARK = re.compile(r"-?\d{1,30}([.,])\d+|-?\d{1,30}", re.ASCII)
_CURRENCY = re.compile(r"^([+-]?) ?(?:US\$|[$€£¥￥\\]) ?| ?[$€£¥￥円]$")
_MINUS_SIGNS = str.maketrans("−–‐▲△’", "-----'")


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    whole = rf"(?P<whole>\d*|{grouped}{lakhs})"
    return re.compile(rf"(?P<sign>[+-]?) ?{whole}(?:[{decimal}](?P<part>\d*))?(?P<power>[eE][+-]?\d{{1,3}})?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def parse_number(text: str, *, decimal: str | None = None, percent: Percent = "fraction") -> float:
    """One number. `decimal` is the mark that settles 1,234 and 1.234. ValueError carries a problem and a remedy."""
    readings = _readings(text)
    if not readings:
        raise ValueError(f"{quoted(text)} is not a number", "Write a number such as 1234.5, or leave it empty.")
    if len(set(readings.values())) > 1 and decimal is None:
        small, large = sorted(readings.values(), key=abs)
        problem = f"{quoted(text)} could be {small.normalize():f} or {large:f}"
        raise ValueError(problem, f"Write {large:f} without a separator, or add a zero after the decimals.")
    value = readings.get(decimal or ".", next(iter(readings.values())))
    if narrow(text).rstrip(")").endswith("%"):
        if percent == "refuse":
            raise ValueError(f"{quoted(text)} is a percentage, but this is not a share", "Write a plain number.")
        value = value.scaleb(-2) if percent == "fraction" else value
    if not math.isfinite(number := float(value)):
        raise ValueError(f"{quoted(text)} is too large", "Check the number.")
    return number


def parse_numbers(
    cells: Sequence[str], *, fallback: Callable[[], str | None] = lambda: None, percent: Percent = "fraction"
) -> tuple[list[float | None], Problems]:
    """A column's numbers, None where empty or faulty. `fallback` gives the decimal mark if no cell here shows it."""
    if all(map(_PLAIN.fullmatch, filter(None, cells))):
        plain = [float(cell) if cell else None for cell in cells]
        if math.inf not in plain and -math.inf not in plain:
            return plain, {}
    marks = decimal_marks(cells)
    decimal = min(marks) if len(marks) == 1 else None if marks else fallback()
    values: list[float | None] = [None] * len(cells)
    problems: Problems = {}
    for index, cell in enumerate(cells):
        try:
            if (simple := _EITHER_MARK.fullmatch(cell)) and simple[1] in (None, decimal):
                values[index] = float(cell.replace(",", "."))
            elif cell:
                values[index] = parse_number(cell, decimal=decimal, percent=percent)
        except ValueError as error:
            problems[index] = error.args
    return values, problems | (_mixed_marks(cells) if len(marks) > 1 else {})


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that cells show beyond doubt, as 0,5 and 1,234,567 do."""
    typed = {cell for cell in cells if not isinstance(cell, Exact)}
    return {mark for cell in typed if (mark := _mark_shown(cell))}


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    return bool(_readings(text))


def whole_text(text: str) -> str:
    """A whole number that a program wrote as 12.0 or 1.2E+01, as 12. Any other text stays."""
    if not re.fullmatch(r"\d{1,9}(?:[.,]0+|(?:\.\d{1,15})?[eE]\+?0?\d)", text):
        return text
    value = float(text.replace(",", "."))
    return str(int(value)) if value.is_integer() else text


def is_ambiguous(text: str) -> bool:
    """Whether its value depends on the decimal mark."""
    return len(set(_readings(text).values())) > 1


def _mark_shown(cell: str) -> str | None:
    if _PLAIN.fullmatch(cell):
        return "." if "." in cell and not isinstance(cell, Exact) else None
    if _EITHER_MARK.fullmatch(cell):
        return "," if _PLAIN_WITH_COMMA.fullmatch(cell) else None
    readings = _readings(cell)
    return min(readings) if len(readings) == 1 and not isinstance(cell, Exact) else None


def _mixed_marks(cells: Sequence[str]) -> Problems:
    shown = [_mark_shown(cell) for cell in cells]
    rarer = min(",.", key=shown.count)
    remedy = "Use one decimal mark in the whole column."
    return {
        index: (f"{quoted(cells[index])} has another decimal mark than the rest of its column", remedy)
        for index, mark in enumerate(shown)
        if mark == rarer
    }


def _readings(text: str) -> dict[str, Decimal]:
    """Decimal mark → the value under it, for each mark that fits."""
    bare = narrow(text).translate(_MINUS_SIGNS).strip()
    if bare.startswith("(") and bare.endswith(")"):  # Accountants' negative.
        bare = f"-{bare[1:-1].strip()}"
    bare = _CURRENCY.sub(lambda match: match[1] or "", bare.removesuffix("%").rstrip())
    if bare.endswith("-"):
        bare = f"-{bare[:-1]}"
    readings = {}
    for mark in "." if isinstance(text, Exact) else ".,":
        match = _SPELLINGS[mark].fullmatch(bare)
        if match and (match["whole"] or match["part"]) and not (match["group"] and match["power"]):
            whole = re.sub(r"\D", "", match["whole"])
            readings[mark] = Decimal(f"{match['sign']}{whole or 0}.{match['part'] or ''}{match['power'] or ''}")
    return readings
