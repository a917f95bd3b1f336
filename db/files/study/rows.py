"""Between a table's columns of text and a record's fields."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic.fields import FieldInfo

from ....model.changes import FUEL_COLUMN
from ....model.names import normal_name, quoted
from ....model.study import Study, TableSpec
from ....model.study.forecasts import Forecast
from ....model.validation import choices, kind_of
from ..cells import Grid, narrow
from ..table import Table, find_table
from ..values import forecast_percent_rule, from_text, percent_rule

_NOTE_WORDS = ("note", "comment", "remark", "備考", "メモ")


def columns_of(spec: TableSpec) -> dict[str, FieldInfo]:
    """A table's fixed columns: those that say what a row is about, then the rest."""
    fields = {name: field for name, field in spec.record.model_fields.items() if kind_of(field.annotation) is not dict}
    leading = [name for name in (*spec.key, *spec.references) if name in fields and fields[name].is_required()]
    return {name: fields[name] for name in (*leading, *fields)}


def table_of(grid: Grid, spec: TableSpec, fuels: Sequence[str]) -> Table:
    """Find a study table in a grid. Columns of notes are ignored; any other unknown column is a fault."""
    fields = columns_of(spec)
    required = [name for name, field in fields.items() if field.is_required()]
    table = find_table(grid, required, [*fields, *_fuel_columns(spec, fuels)], refuse_others=True, ignore=is_note)
    table.log_notes()
    table.figure_columns = [name for name in table.cells if name not in fields or _kind(fields[name]) in (int, float)]
    return table


def rows_of(table: Table, spec: TableSpec, fuels: Sequence[str]) -> list[dict[str, Any]]:
    """The table's values by field. Empty and unreadable cells are left out, the latter with a fault in the table."""
    columns = {name: _values(table, name, field) for name, field in columns_of(spec).items() if name in table}
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for name, values in columns.items():
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                row[name] = value
    for column in filter(table.__contains__, _fuel_columns(spec, fuels)):
        for row, level in zip(rows, table.numbers(column), strict=True):
            if level is not None:
                row.setdefault("fuels", {})[column.removeprefix(FUEL_COLUMN)] = level
    return rows


def flat_table(study: Study, spec: TableSpec, *, every_column: bool = False) -> tuple[list[str], list[list[Any]]]:
    """A table's header and rows. Columns that hold only their default are left out, unless `every_column`."""
    records = getattr(study, spec.name)
    fields = columns_of(spec)
    used = [name for name, field in fields.items() if any(getattr(row, name) != field.default for row in records)]
    header = list(fields) if every_column else used
    fuels = list(dict.fromkeys(fuel for row in records for fuel in getattr(row, "fuels", ())))
    rows = [[getattr(row, name) for name in header] + [row.fuels.get(fuel) for fuel in fuels] for row in records]
    return header + [FUEL_COLUMN + fuel for fuel in fuels], rows


def _kind(field: FieldInfo) -> Any:
    return kind_of(field.annotation)


def is_note(column: str) -> bool:
    return normal_name(column).startswith(_NOTE_WORDS)


def _fuel_columns(spec: TableSpec, fuels: Sequence[str]) -> list[str]:
    return [FUEL_COLUMN + fuel for fuel in fuels] if "fuels" in spec.record.model_fields else []


def _values(table: Table, name: str, field: FieldInfo) -> Sequence[Any]:
    if field is Forecast.model_fields["value"]:
        return _forecast_values(table)
    if _kind(field) in (int, float):
        return table.numbers(name, percent=percent_rule(name, field))
    if _kind(field) is datetime.date:
        return table.dates(name)
    if _kind(field) is str and not choices(field.annotation):
        return [str(cell) or None for cell in table.text(name)]
    return list(_words(table, name, field))


def _forecast_values(table: Table) -> list[float | None]:
    """A percentage is read only where the row's input is a share."""
    values = table.numbers("value")
    for index, (name, cell) in enumerate(zip(table.text("input"), table.text("value"), strict=True)):
        if values[index] is not None and "%" in narrow(cell) and forecast_percent_rule(name) == "refuse":
            problem = f"{quoted(cell)} is a percentage, but this input is not a share"
            table.add_fault(index, "value", problem, "Write the input's own value in that year, not its growth.")
            values[index] = None
    return values


def _words(table: Table, name: str, field: FieldInfo) -> Iterator[Any]:
    for index, cell in enumerate(table.text(name)):
        try:
            yield from_text(cell, field.annotation) if cell else None
        except ValueError as error:
            table.add_fault(index, name, *error.args)
            yield None
