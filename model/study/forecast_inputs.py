"""Which inputs the name of a forecast stands for. It works on plain values, so that changes can use it too."""

from collections.abc import Mapping
from typing import Any

from pydantic.fields import FieldInfo

from ..validation import kind_of
from .assets import FUEL_PRICES
from .forecasts import DECISION_INPUTS, OPERATING_INPUTS, names_input
from .settings import Settings
from .study import TABLES

_SPECS = {spec.name: spec for spec in TABLES}
FORECASTABLE = (*OPERATING_INPUTS, *DECISION_INPUTS)
_IDLE_PRICE = {"capacity": "price_per_mwh", "cfd": "price_per_kw_year", "fip": "price_per_kw_year"}


def parts_of(name: str) -> tuple[str, str, str]:
    """Section or table, row (empty in a section), and key or column."""
    first, _, rest = name.partition(".")
    row, _, last = rest.rpartition(".")
    return first, row, last


def forecast_field(name: str) -> FieldInfo | None:
    """The field that a forecast of this name would give; None if no such input can be forecast."""
    first, row, last = parts_of(name)
    if (f"{first}.*.{last}" if row else name) not in FORECASTABLE:
        return None
    record = _SPECS[first].record if row else kind_of(Settings.model_fields[first].annotation)
    return record.model_fields[last]


def input_name(first: str, row: Mapping[str, Any], last: str) -> str:
    """The name of a section's key, or of a table's cell in some row."""
    return f"{first}.{row.get(_SPECS[first].key[0])}.{last}" if first in _SPECS else f"{first}.{last}"


def inputs_named(data: Mapping[str, Any], name: str) -> dict[str, str | None]:
    """The inputs that fit a name that can be forecast, each with the reason why it would not be read, if any."""
    first, pattern, column = parts_of(name)
    if not pattern:
        return {name: None if data.get(first) or first == "limits" else f"the study has no [{first}]"}
    key = _SPECS[first].key[0]
    rows = (row for row in data[first] if names_input(pattern, str(row.get(key))))
    return {input_name(first, row, column): _why_unread(first, row, column) for row in rows}


def inputs_read(data: Mapping[str, Any], name: str) -> list[str]:
    """Those of `inputs_named` on which a forecast has an effect."""
    return [key for key, why_unread in inputs_named(data, name).items() if not why_unread]


def _why_unread(table: str, row: Mapping[str, Any], column: str) -> str | None:
    if table == "fuels" and row.get(column) is None:
        stated = next((own for own in FUEL_PRICES if row.get(own) is not None), None)
        return f"the fuel is priced by {stated}" if stated else None
    if table in ("plants", "links") and row.get("status") != "buildable":
        return "only the price of what is buildable can be forecast"
    if table == "contracts" and _IDLE_PRICE.get(row.get("kind", "")) == column:
        return f"a contract of the kind {row['kind']} has no such price"
    return None
