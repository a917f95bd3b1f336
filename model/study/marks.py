"""The `column=value` lists of `assumptions` and `synced_rows`, and which assumptions still hold."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from ..errors import Fault
from ..names import quoted, suggest
from ..validation import is_record, kind_of
from .faults import SETTINGS, row_fault
from .origins import Assumption
from .settings import Settings
from .study import TABLES, Study, TableSpec

MARKABLE = {spec.name: spec for spec in TABLES if spec.key}

_CACHED = 32_768
_PAIR = re.compile(r'\s*([\w.]+)\s*=\s*("(?:[^"\\]|\\.)*"|[^;"]*?)\s*(?:;|$)')


@dataclass(frozen=True, slots=True)
class AssumedValue:
    """A value of the study that is still as it was assumed. Settings have the table `settings` and no row."""

    table: str
    row: str | None
    column: str
    value: Any
    why: str


@lru_cache(maxsize=_CACHED, typed=True)
def value_text(value: Any) -> str:
    """A value as a mark spells it, with every digit."""
    if isinstance(value, tuple):
        return ", ".join(map(value_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else "" if value is None else str(value)


def holds(value: Any, text: str) -> bool:
    """Whether a value is the one that a mark names."""
    return value_text(value) == text or (isinstance(value, int | float) and _number(text) == value)


def join_values(values: Mapping[str, Any]) -> str:
    """Values as one cell."""
    return "; ".join([_pair(column, value) for column, value in values.items()])


@lru_cache(maxsize=_CACHED)
def split_values(cell: str) -> Mapping[str, str]:
    """Column → text of its value. ValueError if the cell is no such list."""
    values, position = {}, 0
    while position < len(cell):
        if not (match := _PAIR.match(cell, position)):
            raise ValueError(cell)
        values[match[1]] = json.loads(match[2]) if match[2].startswith('"') else match[2]
        position = match.end()
    return values


def row_name(spec: TableSpec, record: Any) -> str:
    """What marks call a row."""
    return " / ".join([str(getattr(record, column)) for column in spec.key])


def live_marks(study: Study) -> Iterator[tuple[Assumption, Collection[str], Any]]:
    """Each mark with the columns whose values have not been changed since, and the row or study that holds them."""
    tables = {mark.table for mark in study.assumptions} & MARKABLE.keys()
    rows = {name: {row_name(MARKABLE[name], row): row for row in getattr(study, name)} for name in tables}
    for mark in study.assumptions:
        holder = study if mark.table == SETTINGS else rows.get(mark.table, {}).get(mark.row or "")
        if holder is None:
            continue
        columns: Collection[str] = (typed := _typed_values(mark.table, mark.values))
        if not typed.items() <= vars(holder).items():  # Most rows are untouched, which this finds at once.
            texts = split_values(mark.values)
            columns = [name for name in texts if texts[name] and holds(_value_at(holder, name), texts[name])]
        if columns:
            yield mark, columns, holder


def assumed_values(study: Study) -> Iterator[AssumedValue]:
    """Each marked value that has not been changed since."""
    for mark, columns, holder in live_marks(study):
        yield from (AssumedValue(mark.table, mark.row, name, _value_at(holder, name), mark.why) for name in columns)


def check_assumptions(study: Study) -> Iterator[Fault]:
    """A misspelt mark would lapse unnoticed. A mark of a row that was deleted is harmless."""
    for index, mark in enumerate(study.assumptions):
        if mark.table != SETTINGS and mark.table not in MARKABLE:
            remedy = suggest(mark.table, [SETTINGS, *MARKABLE])
            yield row_fault("assumptions", index, "table", f"{quoted(mark.table)} has no named rows", remedy)
        elif mark.table != SETTINGS and mark.row is None:
            yield row_fault("assumptions", index, "row", "The cell is empty", "Name the row that is assumed.")
        elif finding := _values_finding(mark.table, mark.values):
            yield row_fault("assumptions", index, "values", *finding)


@lru_cache(maxsize=_CACHED)
def _values_finding(table: str, cell: str) -> tuple[str, str] | None:
    try:
        values = split_values(cell)
    except ValueError:
        return f"{quoted(cell)} is not a list of values", "Write it like efficiency=0.38; repair_days=30."
    kinds = _column_kinds(Settings if table == SETTINGS else MARKABLE[table].record)
    for column, text in values.items():
        if column not in kinds:
            return f"There is no {quoted(column)} in {table}", suggest(column, kinds)
        if kinds[column] in (int, float) and _number(text) is None:
            return f"{quoted(text)} is not a plain number", "Write it like 0.38."
    return None


@lru_cache(maxsize=_CACHED)
def _typed_values(table: str, cell: str) -> dict[str, Any]:
    kinds = _column_kinds(Settings if table == SETTINGS else MARKABLE[table].record)
    values = split_values(cell).items()
    return {name: _number(text) if text and kinds.get(name) in (int, float) else text for name, text in values}


@lru_cache
def _column_kinds(record: type[BaseModel]) -> dict[str, Any]:
    kinds: dict[str, Any] = {}
    for name, field in record.model_fields.items():
        kind = kind_of(field.annotation)
        inner = _column_kinds(kind) if is_record(field.annotation) else None
        kinds |= {f"{name}.{key}": each for key, each in inner.items()} if inner else {name: kind}
    return kinds


@lru_cache(maxsize=_CACHED, typed=True)
def _pair(column: str, value: Any) -> str:
    text = value_text(value)
    if text.isprintable() and ";" not in text and '"' not in text:
        return f"{column}={text}"
    return f"{column}={json.dumps(text, ensure_ascii=not text.isprintable())}"


def _value_at(holder: Any, dotted: str) -> Any:
    for name in dotted.split("."):
        holder = getattr(holder, name, None)
    return None if isinstance(holder, dict) else holder


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
