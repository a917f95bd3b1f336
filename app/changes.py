"""Changing any input of a study by name, for what-ifs, sweeps and edits. `gridfolio.change_study` has the syntax."""

import copy
import re
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from ..db.files.cells import trim
from ..db.files.study_checks import study_from_data
from ..db.files.values import coerce, from_text, percent_rule
from ..model.changes import alter, find_input
from ..model.errors import Fault, InputError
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
    slots, field, annotation = find_input(data, key)
    value = value.tolist() if hasattr(value, "tolist") else value  # NumPy values.
    is_numeric = kind_of(item_type(annotation) if kind_of(annotation) is tuple else annotation) in (int, float)
    if is_numeric and isinstance(value, str) and (match := _ARITHMETIC.fullmatch(value)):
        percent = "fraction" if "*" in match[1] else percent_rule(key, field)
        alter(slots, match[1][0], from_text(trim(match[2]), float, percent))
    elif value is None or (isinstance(value, str) and not trim(value)):
        for holder, name in slots:
            holder.pop(name, None)
    elif (is_record(annotation) or kind_of(annotation) is dict) and not isinstance(value, dict | BaseModel):
        raise ValueError("This is a whole section", "Name one of its keys, or leave the value empty to delete it.")
    else:
        value = value.model_dump() if isinstance(value, BaseModel) else copy.deepcopy(value)
        typed = coerce(trim(value) if isinstance(value, str) else value, annotation, percent_rule(key, field))
        for holder, name in slots:
            holder[name] = dict(typed) if isinstance(typed, dict) else typed
