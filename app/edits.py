"""Correcting a stored study. An edit names the revision that it was made to, so none overwrites another unseen."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..db.files.cells import trim
from ..db.files.study.rows import columns_of
from ..db.files.study_checks import study_from_data
from ..db.files.values import coerce, forecast_percent_rule, percent_rule
from ..db.store import ConflictError, Store, StoredStudy
from ..model.changes import FUEL_COLUMN
from ..model.errors import Fault, InputError
from ..model.names import quoted, suggest
from ..model.study import TABLES, Study, TableSpec
from ..model.study.faults import key_fault, row_fault
from ..model.study.settings import Settings
from ..model.validation import item_type
from .changes import change_study

SPECS = {spec.name: spec for spec in TABLES}


@dataclass(frozen=True)
class RowEdit:
    """New values for a row, which is added if it has no number. Rows count from 1, as they stood before the edit."""

    table: str
    row: int | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    delete: bool = False


def edit_study(
    store: Store, name: str, revision: int, settings: Mapping[str, Any], rows: Sequence[RowEdit]
) -> StoredStudy:
    """Change rows and then settings, all or none. ConflictError if the study is no longer at `revision`."""
    study = study_at(store, name, revision)
    _check_settings_keys(settings)
    study = _with_rows(study, rows) if rows else study
    study = _with_settings(study, settings) if settings else study
    return store.save_study(study, expected_revision=revision)


def study_at(store: Store, name: str, revision: int) -> Study:
    """A stored study that is about to be changed, provided that it is still at `revision`."""
    stored = store.stored_study(name)
    if stored.revision != revision:
        problem = f"The study {quoted(name)} was changed at {stored.saved_at:%Y-%m-%d %H:%M} UTC, since you read it"
        raise ConflictError(Fault(problem, "Nothing was saved. Open it again and repeat your edit."))
    return store.load_revision(revision)


def table_spec(name: str) -> TableSpec:
    """The table of that name."""
    if name not in SPECS:
        raise InputError(Fault(f"There is no table {quoted(name)}", suggest(name, SPECS)))
    return SPECS[name]


def _check_settings_keys(settings: Mapping[str, Any]) -> None:
    if "name" in settings:
        raise InputError(Fault("An edit cannot rename a study", "Upload it under the new name."))
    if unknown := [key for key in settings if key.partition(".")[0] not in Settings.model_fields]:
        raise InputError(
            Fault(f"There is no setting {quoted(key)}", suggest(key, Settings.model_fields)) for key in unknown
        )


def _with_settings(study: Study, settings: Mapping[str, Any]) -> Study:
    """A what-if's value takes the place of a forecast, but an edit must not delete one unasked."""
    changed = change_study(study, settings)
    lost = {row.input for row in study.forecasts} - {row.input for row in changed.forecasts}
    if lost:
        remedy = "Edit or delete its rows in forecasts."
        raise InputError(key_fault(name, "A forecast takes the place of this value", remedy) for name in sorted(lost))
    return changed


def _with_rows(study: Study, edits: Sequence[RowEdit]) -> Study:
    data = study.model_dump()
    tables = {name: dict(enumerate(data[name])) for name in SPECS}
    faults: list[Fault] = []
    for edit in edits:
        spec = table_spec(edit.table)
        faults += _apply(edit, spec, tables[spec.name], len(data[spec.name]))
    if faults:
        raise InputError(faults)
    return study_from_data(data | {name: list(rows.values()) for name, rows in tables.items()})


def _apply(edit: RowEdit, spec: TableSpec, rows: dict[int, dict[str, Any]], count: int) -> Iterator[Fault]:
    index = max(count, max(rows, default=-1) + 1) if edit.row is None else edit.row - 1
    if edit.delete and (edit.row is None or edit.values):
        yield row_fault(spec.name, None, None, "A row to delete needs its number, and no values")
    elif edit.row is not None and not (index < count and index in rows):
        yield row_fault(spec.name, None, None, f"There is no row {edit.row}", f"The table has {count:,} rows.")
    elif edit.delete:
        del rows[index]
    else:
        row = rows.setdefault(index, {})
        for column, value in edit.values.items():
            try:
                _put(spec, row, column, trim(value) if isinstance(value, str) else value)
            except ValueError as error:
                yield row_fault(spec.name, index, column, *error.args[:2])


def _put(spec: TableSpec, row: dict[str, Any], column: str, value: Any) -> None:
    """Text is read as a cell of a file would be. No value means the default."""
    columns = columns_of(spec)
    if column in columns:
        info, kind = columns[column], columns[column].annotation
    elif (fuels := spec.record.model_fields.get("fuels")) and column.startswith(FUEL_COLUMN):
        info, kind = fuels, item_type(fuels.annotation)
        row, column = row.setdefault("fuels", {}), column.removeprefix(FUEL_COLUMN)
    else:
        raise ValueError("There is no such column", suggest(column, columns))
    if value is None or value == "":
        row.pop(column, None)
    elif (spec.name, column) == ("forecasts", "value"):
        row[column] = coerce(value, kind, forecast_percent_rule(row["input"]) if "input" in row else "refuse")
    else:
        row[column] = coerce(value, kind, percent_rule(column, info))
