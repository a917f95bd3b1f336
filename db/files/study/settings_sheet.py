"""The settings as a sheet of keys and values."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ....model.validation import Location, is_record, item_type, kind_of
from ..cells import Grid
from ..table import find_table
from ..toml import Document, normal_location

SETTINGS_SHEET = "study"


def read_settings_sheet(grid: Grid) -> Document:
    """Dotted keys and their values as nested data. A key with no value keeps its default."""
    table = find_table(grid, ("key", "value"))
    table.raise_faults()
    data: dict[str, Any] = {}
    rows: dict[Location, int] = {}
    for index, (key, value) in enumerate(zip(table.text("key"), table.text("value"), strict=True)):
        steps = _steps(key)
        for end in range(1, len(steps) + 1):
            rows.setdefault(normal_location(steps[:end]), table.row_numbers[index])
        if value and not key:
            table.add_fault(index, "key", "The value has no key", "Fill it in, or delete the row.")
        elif value and not _put(data, steps, value):
            table.add_fault(index, "key", f"{key} is given twice", "Keep one of the rows.")
    table.raise_faults()
    return Document(grid.file, data, rows)


def flat_settings(
    record: type[BaseModel], values: BaseModel | None = None, prefix: str = ""
) -> Iterator[tuple[str, FieldInfo, Any]]:
    """Every dotted key with its field and its value, which is None in a section that is absent."""
    for name, field in record.model_fields.items():
        value = getattr(values, name, None)
        if is_record(field.annotation):
            yield from flat_settings(kind_of(field.annotation), value, f"{prefix}{name}.")
        elif kind_of(field.annotation) is dict:
            for key, section in (value or {}).items():
                yield from flat_settings(item_type(field.annotation), section, f"{prefix}{name}.{key}.")
        else:
            yield prefix + name, field, value


def _steps(key: str) -> tuple[str, ...]:
    """A key's parts. Only a fuel's name, in `tree.fuels.NAME.key`, can hold a dot of its own."""
    steps = key.split(".")
    return (*steps[:2], ".".join(steps[2:-1]), steps[-1]) if len(steps) > 4 else tuple(steps)


def _put(data: dict[str, Any], steps: tuple[str, ...], value: str) -> bool:
    for step in steps[:-1]:
        data = data.setdefault(step, {})
        if not isinstance(data, dict):
            return False
    is_new = steps[-1] not in data
    data[steps[-1]] = value
    return is_new
