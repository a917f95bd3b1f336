"""Changing any input of a study by name, for what-ifs, sweeps and edits. `gridfolio.change_study` has the syntax."""

import copy
import re
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ..db.files.cells import trim
from ..db.files.numbers import Percent
from ..db.files.study_checks import study_from_data
from ..db.files.values import coerce, forecast_percent_rule, from_text, percent_rule
from ..model.changes import Slot, find_input
from ..model.errors import Fault, InputError
from ..model.restating import alter_input, drop_forecast, make_way
from ..model.study import Study
from ..model.validation import is_record, item_type, kind_of

_ARITHMETIC = re.compile(r"\s*(\*=?|\+=|-=)(.+)", re.DOTALL)


def change_study(study: Study, changes: Mapping[str, Any]) -> Study:
    """A copy with the changes made in order, or InputError with every fault of the changes or of the result."""
    data, faults = study.model_dump(), []
    for key, value in changes.items():
        try:
            _change(data, key, value)
        except ValueError as error:
            faults.append(Fault(f"{key}: {error.args[0]}", *error.args[1:]))
    if faults:
        raise InputError(faults)
    return study_from_data(data)


def _change(data: dict[str, Any], key: str, value: Any) -> None:
    value = value.tolist() if hasattr(value, "tolist") else value  # NumPy values.
    if value is None or (isinstance(value, str) and not trim(value)):
        _empty(data, key)
    elif isinstance(value, str) and (match := _ARITHMETIC.fullmatch(value)) and _is_numeric(data, key):
        _alter(data, key, match[1][0], trim(match[2]))
    else:
        _set(data, key, value)


def _is_numeric(data: dict[str, Any], key: str) -> bool:
    annotation = find_input(dict(data), key)[2]
    return kind_of(item_type(annotation) if kind_of(annotation) is tuple else annotation) in (int, float)


def _empty(data: dict[str, Any], key: str) -> None:
    if drop_forecast(data, key):
        return
    slots, _, _ = find_input(data, key)
    make_way(data, key, slots, is_emptied=True)
    for holder, name in slots:
        holder.pop(name, None)
    data["forecasts"] = [point for point in data["forecasts"] if "value" in point]


def _alter(data: dict[str, Any], key: str, operator: str, text: str) -> None:
    slots, field, _ = find_input(dict(data), key)
    operand = from_text(text, float, "fraction" if operator == "*" else _percent(key, field, slots))
    if operand == (1 if operator == "*" else 0):
        data = copy.deepcopy(data)  # Checked like any other, but the study stays the same, and so its runs are reused.
    alter_input(data, key, find_input(data, key)[0], operator, operand)


def _set(data: dict[str, Any], key: str, value: Any) -> None:
    slots, field, annotation = find_input(data, key)
    if (is_record(annotation) or kind_of(annotation) is dict) and not isinstance(value, dict | BaseModel):
        raise ValueError("This is a whole section", "Name one of its keys, or leave the value empty to delete it.")
    value = value.model_dump() if isinstance(value, BaseModel) else copy.deepcopy(value)
    typed = coerce(trim(value) if isinstance(value, str) else value, annotation, _percent(key, field, slots))
    if isinstance(typed, dict | list | tuple) and kind_of(annotation) in (str, int, float, bool):
        raise ValueError("This takes one value", "Give a number or text, not a list or a section.")
    make_way(data, key, slots, is_emptied=False)
    for holder, name in slots:
        holder[name] = dict(typed) if isinstance(typed, dict) else typed


def _percent(key: str, field: FieldInfo, slots: list[Slot]) -> Percent:
    if not (key.startswith("forecasts.") and key.endswith(".value")):
        return percent_rule(key, field)
    rules = {forecast_percent_rule(point.get("input", "")) for point, _ in slots}
    return "refuse" if "refuse" in rules else "fraction"
