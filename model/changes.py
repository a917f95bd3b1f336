"""Finding any input of a study by its key, and altering it, in the study's plain values."""

import re
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from .errors import Fault, InputError
from .names import quoted, suggest
from .study import TABLES, Study, TableSpec
from .study.forecast_inputs import forecast_field
from .study.forecasts import names_input
from .study.settings import Settings
from .validation import is_record, item_type, kind_of

FUEL_COLUMN = "fuel_price_"
"""Followed by a fuel's name, it is the column of that fuel's level."""
Slot = tuple[dict[str, Any], str]
"""The section or row that holds a value, and its key there."""


def current_values(study: Study, key: str) -> list[Any]:
    """The values that a key of `change_study` names."""
    try:
        slots, _, _ = find_input(study.model_dump(), key)
    except ValueError as error:
        raise InputError(Fault(f"{key}: {error.args[0]}", *error.args[1:])) from None
    return [holder.get(name) for holder, name in slots]


def alter(slots: list[Slot], operator: str, operand: float) -> None:
    """Apply *, + or - to each value that is there. ValueError carries a problem and a remedy."""

    def altered(old: float) -> float:
        # Fifteen digits drop the noise that would make 10 × 1.1 no whole number.
        return float(f"{old * operand if operator == '*' else old + float(f'{operator}1') * operand:.15g}")

    filled = [(holder, name) for holder, name in slots if holder.get(name) is not None]
    if not filled:
        raise ValueError("There is no value to alter", "Give a number instead.")
    for holder, name in filled:
        old = holder[name]
        holder[name] = tuple(map(altered, old)) if isinstance(old, tuple) else altered(old)


def find_input(data: dict[str, Any], key: str) -> tuple[list[Slot], FieldInfo, Any]:
    """The places that a key names, their field, and the type of their values. Raises as `alter` does."""
    first, _, rest = key.partition(".")
    spec = next((spec for spec in TABLES if spec.name == first), None)
    if spec is None:
        _field(Study, first, "input")
        return _find_setting(data, key.split("."))
    pattern, _, column = rest.rpartition(".")
    if not pattern:
        raise ValueError("A table needs a row and a column", f"Write {first}.ROW.COLUMN, with * for all rows.")
    if first == "forecasts" and column == "value":
        _add_year(data, pattern)
    rows = _matching_rows(spec, data[first], pattern)
    if "fuels" in spec.record.model_fields and column.startswith(FUEL_COLUMN):
        field, fuel = spec.record.model_fields["fuels"], column.removeprefix(FUEL_COLUMN)
        return [(row.setdefault("fuels", {}), fuel) for row in rows], field, item_type(field.annotation)
    field = _field(spec.record, column, "column")
    return [(row, column) for row in rows], field, field.annotation


def _add_year(data: dict[str, Any], row_name: str) -> None:
    """A forecast gains a year when that is named, at first on the line that it already follows."""
    name, _, year = row_name.rpartition(".")
    rows = (row for row in data["forecasts"] if row.get("input") == name)
    points = {row["year"]: row["value"] for row in rows if None not in (row.get("year"), row.get("value"))}
    is_new = re.fullmatch(r"[0-9]{4}", year) and int(year) not in points
    if is_new and (points or (forecast_field(name) and "*" not in name)):
        value = float(np.interp(int(year), *np.transpose(sorted(points.items())))) if points else None
        data["forecasts"] = [*data["forecasts"], {"input": name, "year": int(year), "value": value}]


def _find_setting(data: dict[str, Any], steps: list[str]) -> tuple[list[Slot], FieldInfo, Any]:
    annotation: Any = Settings
    for position, step in enumerate(steps):
        if is_record(annotation):
            field = _field(kind_of(annotation), step, "key")
            annotation = field.annotation
        elif kind_of(annotation) is dict:
            annotation = item_type(annotation)
        else:
            raise ValueError(f"{quoted(steps[position - 1])} has no keys of its own", "Change it as a whole.")
    for step in steps[:-1]:
        data[step] = data.get(step) or {}
        data = data[step]
    return [(data, steps[-1])], field, annotation


def _field(record: type[BaseModel], name: str, noun: str) -> FieldInfo:
    if name not in record.model_fields:
        raise ValueError(f"There is no {noun} {quoted(name)}", suggest(name, record.model_fields))
    return record.model_fields[name]


def _matching_rows(spec: TableSpec, rows: list[dict[str, Any]], pattern: str) -> list[dict[str, Any]]:
    names = [
        ".".join(str(row[column]) for column in spec.key if row.get(column) is not None) or str(number)
        for number, row in enumerate(rows, start=1)
    ]
    wanted = {pattern} if pattern in names else {name for name in names if names_input(pattern, name)}
    if not wanted:
        raise ValueError(
            f"No row of {spec.name} is {quoted(pattern)}", suggest(pattern, names) or "The table is empty."
        )
    return [row for name, row in zip(names, rows, strict=True) if name in wanted]
