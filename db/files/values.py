"""Typed text as the value that a record's field expects."""

import datetime
from typing import Any

from pydantic.fields import FieldInfo

from ...model.names import normal_name, quoted
from ...model.study.forecast_inputs import forecast_field
from ...model.validation import bounds, choices, is_record, item_type, kind_of
from .cells import Exact, narrow, trim
from .dates import parse_dates
from .numbers import Percent, parse_number

_TRUTHS = dict.fromkeys(("true", "yes", "y", "t", "1", "wahr", "vrai", "ja", "はい", "○"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "n", "f", "0", "falsch", "faux", "nein", "いいえ", "×"), False)
_SHARE_WORDS = (
    "ratio",
    "rate",
    "rate_per_year",
    "share",
    "demand",
    "fuel_price",
    "market_price",
    "fuels",
    "up",
    "down",
    "moves",
)


def percent_rule(name: str, field: FieldInfo) -> Percent:
    """Percent signs make sense only in shares, rates and levels."""
    limits = bounds(field)
    is_share = limits.get("le", limits.get("lt", 3)) <= 2 or name.endswith(_SHARE_WORDS) or not limits
    return "fraction" if is_share else "refuse"


def forecast_percent_rule(name: str) -> Percent:
    """That of the input which a forecast gives."""
    return percent_rule(name, field) if (field := forecast_field(name)) else "fraction"


def from_text(text: str, annotation: Any, percent: Percent = "fraction") -> Any:
    """One typed value. ValueError carries a problem and a remedy; ranges are left to the record."""
    kind = kind_of(annotation)
    if kind is tuple:
        return tuple(from_text(item, item_type(annotation), percent) for item in _items(text))
    if kind in (int, float):
        return parse_number(text, decimal=None if "," in narrow(text) else ".", percent=percent)
    if kind is bool:
        if (truth := _TRUTHS.get(narrow(text).lower())) is None:
            raise ValueError(f"{quoted(text)} is not true or false", "Write true or false.")
        return truth
    if kind is datetime.date:
        (moment,), problems = parse_dates([text])
        if moment is None:
            raise ValueError(*problems.get(0, ("The date is empty", "Fill it in.")))
        return moment.date()
    return next((word for word in choices(annotation) if normal_name(word) == normal_name(text)), str(text))


def coerce(value: Any, annotation: Any, percent: Percent = "fraction") -> Any:
    """A value from TOML, JSON or Python, where text may stand for a number and one item for a list."""
    kind = kind_of(annotation)
    if isinstance(value, bool) and kind in (int, float, str):
        raise ValueError(f"{str(value).lower()} is not {'text' if kind is str else 'a number'}", "Correct it.")
    if isinstance(value, str) and not is_record(annotation) and kind is not dict:
        is_free_text = kind is str and not choices(annotation)
        return str(value) if is_free_text else from_text(_trimmed(value), annotation, percent)
    if kind is tuple and value is not None:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(coerce(item, item_type(annotation), percent) for item in items)
    return str(value) if kind is str and isinstance(value, int) else value


def _trimmed(text: str) -> str:
    return text if isinstance(text, Exact) else trim(text)


def _items(text: str) -> list[str]:
    """The items of "[5,10]", "5, 10" or "5; 10". A comma with no space after it may be part of a number."""
    if isinstance(text, Exact):
        return [text]
    bare = narrow(text).replace("、", ";")
    bracketed = bare.startswith("[") and bare.endswith("]")
    bare = bare[1:-1] if bracketed else bare
    separator = next((mark for mark in (";", ", ", "," if bracketed else ";") if mark in bare), None)
    if separator is None and "," in bare and not bare.lstrip("-").startswith("0,"):
        remedy = "Put a space after each comma of a list; write one number without commas."
        raise ValueError(f"{quoted(text)} could be one number or a list", remedy)
    if separator is None and " " in bare.replace(" %", "%").strip():
        raise ValueError(f"{quoted(text)} could be one number or a list", "Write a list as 5, 10, 15.")
    return [item.strip() for item in bare.split(separator or ";") if item.strip()]
