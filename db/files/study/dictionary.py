"""A field in words, for the workbook template and the data dictionary."""

import datetime
import re
from typing import Any

from pydantic.fields import FieldInfo

from ....model.validation import bounds, choices, item_type, kind_of, range_in_words
from ..write import cell_text

_KINDS = {str: "text", int: "whole number", float: "number", bool: "true or false", datetime.date: "date"}
# Bounds this large only keep arithmetic finite.
_NO_BOUND = 1e15
# The first ending that fits gives the unit.
_UNITS = (
    ("co2_t_per_mwh_fuel", "t/MWh of heat"),
    ("co2_t_per_mwh", "t/MWh"),
    ("btu_per_kwh", "Btu/kWh"),
    ("kj_per_kwh", "kJ/kWh"),
    ("gj_per_tonne", "GJ/t"),
    ("gj_per_kl", "GJ/kL"),
    ("per_mmbtu", "{money}/MMBtu"),
    ("per_kl", "{money}/kL"),
    ("per_kw", "{money}/kW"),
    ("per_kw_year", "{money}/kW/year"),
    ("mw_per_year", "MW/year"),
    ("storage_mwh", "MWh"),
    ("(storage|duration|repair)_hours", "h"),
    ("lole_hours", "h/year"),
    ("lole_days", "days/year"),
    ("per_mwh_fuel", "{money}/MWh of heat"),
    ("per_mwh", "{money}/MWh"),
    ("per_t|per_tonne", "{money}/t"),
    ("per_day", "{money}/day"),
    ("rate_per_year", "1/year"),
    ("(premium|payoff|cap)_per_year|personnel_cost|other_cost|mothballed_cost", "{money}/year"),
    ("_mwh", "MWh/year"),
    ("_mw", "MW"),
    ("_t", "t/year"),
    ("_years", "years"),
    ("_days", "days"),
    ("^hours", "h/year"),
    ("_cost|_value|_budget|^price|sale_price|loss|deductible|^limit", "{money}"),
)


def meaning(field: FieldInfo) -> str:
    """The field's docstring on one line."""
    return " ".join((field.description or "").split())


def unit(name: str, field: FieldInfo, currency: str) -> str:
    """The unit that a field's name and range imply; empty if it has none."""
    if _scalar_kind(field) not in (int, float):
        return ""
    last = name.rpartition(".")[2]
    if found := next((text for ending, text in _UNITS if re.search(f"(?:{ending})$", last)), None):
        return found.format(money=currency)
    limits = bounds(field)
    return "fraction" if _scalar_kind(field) is float and limits.get("le", limits.get("lt", 3)) <= 2 else ""


def allowed_values(field: FieldInfo) -> str:
    """The kind of value and its range."""
    if words := choices(field.annotation):
        return ", ".join(words)
    limits = {name: limit for name, limit in bounds(field).items() if abs(limit) < _NO_BOUND}
    text = ", ".join(filter(None, (_KINDS[_scalar_kind(field)], range_in_words(limits))))
    return f"list; each a {text}" if kind_of(field.annotation) is tuple else text


def default_in_words(field: FieldInfo) -> str:
    """The default; empty if there is none."""
    return cell_text(field.default) if isinstance(field.default, str | int | float) else ""


def _scalar_kind(field: FieldInfo) -> Any:
    kind = kind_of(field.annotation)
    return kind_of(item_type(field.annotation)) if kind in (tuple, dict) else kind
