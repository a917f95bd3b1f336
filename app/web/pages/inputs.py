"""Pages that show a study's tables and settings, and the forms that correct them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic.fields import FieldInfo

from ....db.files.study.dictionary import allowed_values, default_in_words, meaning, unit
from ....db.files.study.rows import columns_of, flat_table
from ....db.files.study.settings_sheet import flat_settings
from ....db.store import NotStoredError
from ....model.changes import FUEL_COLUMN
from ....model.errors import Fault
from ....model.study import TABLES, Study, TableSpec
from ....model.study.faults import SETTINGS
from ....model.study.marks import row_name, value_text
from ....model.study.settings import Settings
from ....model.validation import choices, kind_of
from ...assumptions import live_assumptions
from ...edits import study_at, table_spec
from ..rendering import render
from ..service import Served, Service

router = APIRouter()

_ROWS_A_PAGE = 25
_BOOKKEEPING = ("assumptions", "synced_rows", "source_columns")
_SHOWN_FIRST = ("plants", "equipment", "risk_events")


@dataclass(frozen=True)
class Entry:
    """One value, as a cell of a table or a field of a form."""

    name: str
    text: str
    unit: str
    meaning: str
    allowed: str
    default: str
    options: tuple[str, ...]
    required: bool
    assumed: str | None
    """Why the value is assumed, if it is."""


@router.get("/study/inputs")
def inputs_page(
    service: Served, name: str, table: str = "plants", find: str = "", page: Annotated[int, Query(ge=1)] = 1
) -> Response:
    stored = service.store.stored_study(name)
    study = service.revision(stored.revision)
    common = {
        "stored": stored,
        "table": table,
        "counts": _row_counts(study),
        "has_assumptions": bool(study.assumptions),
    }
    if table == SETTINGS:
        return render("settings.html", **common, sections=_settings(study, _reasons(service, stored.revision)))
    header, rows = _table(service, stored.revision, table_spec(table).name)
    rows = [row for row in rows if not find or any(find.casefold() in text.casefold() for text, _ in row[1])]
    pages = max(math.ceil(len(rows) / _ROWS_A_PAGE), 1)
    page = min(page, pages)
    shown = rows[(page - 1) * _ROWS_A_PAGE : page * _ROWS_A_PAGE]
    return render("table.html", **common, header=header, rows=shown, find=find, page=page, pages=pages)


@router.get("/study/edit")
def row_page(service: Served, name: str, revision: int, table: str, row: int | None = None) -> Response:
    study, spec = study_at(service.store, name, revision), table_spec(table)
    records = getattr(study, spec.name)
    if row is not None and not 1 <= row <= len(records):
        raise NotStoredError(Fault(f"The table {spec.name} has no row {row}", "Go back to the table."))
    record = records[row - 1] if row else None
    label = row_name(spec, record) if record else ""
    entries = list(_row_entries(study, spec, record, _reasons(service, revision), label))
    back_page = (row or len(records) + 1) - 1
    values = {"table": table, "row": row, "label": label, "page": back_page // _ROWS_A_PAGE + 1}
    return render("row.html", stored=service.store.stored_study(name), revision=revision, entries=entries, **values)


Reasons = dict[tuple[str, str | None, str], str]


@lru_cache(maxsize=8)
def _reasons(service: Service, revision: int) -> Reasons:
    return {(each.table, each.row, each.column): each.why for each in live_assumptions(service.revision(revision))}


@lru_cache(maxsize=32)
def _table(service: Service, revision: int, table: str) -> tuple[list[Entry], list[tuple[int, list[Any]]]]:
    """The columns in use, and each row's number with the text of its cells and why they are assumed."""
    study, spec, reasons = service.revision(revision), table_spec(table), _reasons(service, revision)
    names, rows = flat_table(study, spec)
    labels = [row_name(spec, record) for record in getattr(study, table)]
    cells = [
        [(_text(value), reasons.get((table, label, name))) for name, value in zip(names, row, strict=True)]
        for label, row in zip(labels, rows, strict=True)
    ]
    return [_entry(study, name, _field(spec, name)) for name in names], list(enumerate(cells, start=1))


def _row_counts(study: Study) -> dict[str, int]:
    names = dict.fromkeys((*_SHOWN_FIRST, *(spec.name for spec in TABLES if spec.name not in _BOOKKEEPING)))
    return {name: len(getattr(study, name)) for name in names}


def _settings(study: Study, reasons: Reasons) -> dict[str, list[Entry]]:
    sections: dict[str, list[Entry]] = {}
    for key, field, value in flat_settings(Settings, study):
        if key != "name":
            entry = _entry(study, key, field, value, reasons.get((SETTINGS, None, key)))
            sections.setdefault(key.rpartition(".")[0], []).append(entry)
    return sections


def _row_entries(study: Study, spec: TableSpec, record: Any, reasons: Reasons, label: str) -> Iterator[Entry]:
    for name, field in columns_of(spec).items():
        target = table_spec(spec.references[name]) if name in spec.references else None
        known = tuple(row_name(target, row) for row in getattr(study, target.name)) if target else ()
        yield _entry(study, name, field, getattr(record, name, None), reasons.get((spec.name, label, name)), known)
    for fuel in study.fuels if "fuels" in spec.record.model_fields else ():
        name = FUEL_COLUMN + fuel.fuel
        yield _entry(study, name, _field(spec, name), record.fuels.get(fuel.fuel) if record else None)


def _field(spec: TableSpec, column: str) -> FieldInfo:
    return spec.record.model_fields.get(column) or spec.record.model_fields["fuels"]


def _entry(
    study: Study, name: str, field: FieldInfo, value: Any = None, why: str | None = None, known: tuple[str, ...] = ()
) -> Entry:
    options = (
        known or tuple(choices(field.annotation)) or (("true", "false") if kind_of(field.annotation) is bool else ())
    )
    words = unit(name, field, study.currency), meaning(field).replace("`", ""), allowed_values(field)
    return Entry(name, _text(value), *words, default_in_words(field), options, field.is_required(), why)


def _text(value: Any) -> str:
    """Every digit. Separators start at a million, from where they cannot be read as a decimal comma."""
    return f"{value:,}".removesuffix(".0") if isinstance(value, float) and abs(value) >= 1e6 else value_text(value)
