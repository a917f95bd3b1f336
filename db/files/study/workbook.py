"""A study as one workbook, with every column and key explained, so that it also serves as a template."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from ....model.study import TABLES, Study, TableSpec
from ....model.study.hourly import HOURLY
from ....model.study.settings import Settings
from ....model.validation import choices
from ..workbook import Sheet, write_sheets
from .dictionary import allowed_values, default_in_words, meaning, unit
from .hourly import hourly_table
from .rows import flat_table
from .settings_sheet import SETTINGS_SHEET, flat_settings


def write_study_workbook(study: Study, path: Path) -> None:
    """Write every table, empty ones too."""
    header = ["key", "value", "unit", "notes"]
    settings = Sheet(SETTINGS_SHEET, header, list(_settings_rows(study)), widths=[36, 22, 16, 130])
    hourly = [Sheet(HOURLY, *hourly_table(study.hourly))] if study.hourly else []
    write_sheets(path, [settings, *(_table_sheet(study, spec) for spec in TABLES), *hourly])


def _settings_rows(study: Study) -> Iterator[list[Any]]:
    for key, field, value in flat_settings(Settings, study):
        if value == field.default:
            value = None  # So that clearing the cells in sight removes a section.
        if isinstance(value, tuple):
            value = f"[{', '.join(repr(item).removesuffix('.0') for item in value)}]"
        yield [key, value, unit(key, field, study.currency), _notes(field, " ")]


def _table_sheet(study: Study, spec: TableSpec) -> Sheet:
    header, rows = flat_table(study, spec, every_column=True)
    fields = [spec.record.model_fields.get(name) or spec.record.model_fields["fuels"] for name in header]
    units = [unit(name, field, study.currency) for name, field in zip(header, fields, strict=True)]
    notes = [
        _notes(field, "\n") + (f"\nUnit: {each}" if each else "") for field, each in zip(fields, units, strict=True)
    ]
    options = [choices(field.annotation) for field in fields]
    text = [name for name, field in zip(header, fields, strict=True) if allowed_values(field) == "text"]
    return Sheet(spec.name, header, rows, notes=notes, options=options, text_columns=text)


def _notes(field: FieldInfo, joint: str) -> str:
    default = default_in_words(field)
    status = "Required." if field.is_required() else f"Default: {default}." if default else ""
    return joint.join(filter(None, (meaning(field), f"Values: {allowed_values(field)}.", status)))
