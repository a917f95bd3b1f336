"""A list of values as it is typed on the command line."""

import re
from decimal import Decimal

from ...model.errors import Fault, InputError
from ...model.names import quoted

MOST_VALUES = 10_000
_OPERATOR = re.compile(r"\*=?|[+-]=")
_SWING = re.compile(r"(?:±|\+/?-)\s*(\d+(?:\.\d+)?)\s*%")
_SPAN = re.compile(r"([-+.\deE]+):([-+.\deE]+):([-+.\deE]+)")


def parse_values(key: str, text: str) -> list[str]:
    """The values of "80,90", "80:100:5" or "±10%". A leading `*=`, `+=` or `-=` goes with each."""
    if swing := _SWING.fullmatch(text):
        return [f"*{1 + sign * Decimal(swing[1]) / 100}" for sign in (-1, 1)]
    operator = match[0] if (match := re.match(r"[*+-]=", text)) else ""
    if span := _SPAN.fullmatch(text.removeprefix(operator).strip()):
        return [operator + value for value in _steps(key, *span.groups())]
    # Commas inside brackets belong to a list, which is one value.
    pieces = [piece.strip() for piece in re.split(";" if ";" in text else r",(?![^\[]*\])", text)] if text else []
    if any(re.fullmatch(r"0\d\d(\.\d*)?", piece) or not piece for piece in pieces):
        remedy = "Write numbers without thousands separators, and one comma between two values."
        raise InputError(Fault(f"{key}: {quoted(text)} is not a clear list of values", remedy))
    return [piece if _OPERATOR.match(piece) else operator + piece for piece in pieces]


def _steps(key: str, *texts: str) -> list[str]:
    try:
        first, last, step = map(Decimal, texts)
        count = (last - first) / step
    except ArithmeticError:
        count = Decimal(-1)
    if count < 0:
        raise InputError(Fault(f"{key}: {':'.join(texts)} never arrives", "Write FROM:TO:STEP, such as 80:100:5."))
    if count >= MOST_VALUES:
        raise InputError(Fault(f"{key}: {':'.join(texts)} is more than {MOST_VALUES:,} values", "Take longer steps."))
    return [f"{float(first + index * step):.15g}" for index in range(int(count) + 1)]
