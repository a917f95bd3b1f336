"""A record with nested sections and lists, such as a TOML file holds, as real tables."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import BaseModel
from sqlalchemy import Column, Connection, Double, Integer, Table, Text

from ...model.validation import is_record, item_type, kind_of
from .bulk import insert_rows, owned_rows
from .columns import owned_by, position_column, record_columns, scalar_fields
from .schema import metadata

_COLLECTIONS = (tuple, list, dict)

Rows = dict[Table, list[list[Any]]]
Found = dict[str, list[Any]]
"""Path of a field → the rows stored there."""


class SectionTables:
    """One table for each kind of section, and `PREFIX_lists` for the items of lists and dicts of plain values.

    A row's `at_path` is its field's dotted path, and `at_key` its key in a dict. A list or dict has a column
    `NAME_count` in its section, which tells an empty one from none.
    """

    def __init__(self, prefix: str, record: type[BaseModel], owner_column: str, owner: str) -> None:
        def table(name: str, *columns: Any) -> Table:
            place = (Column("at_path", Text, nullable=False), Column("at_key", Text))
            return Table(
                f"{prefix}_{name}", metadata, owned_by(owner_column, owner), position_column(), *place, *columns
            )

        self._record = record
        self._lists = table("lists", Column("number", Double), Column("text", Text))
        self._tables = {
            kind: table(
                re.sub(r"(?<=.)(?=[A-Z])", "_", kind.__name__).lower(),
                *record_columns(kind),
                *(Column(f"{name}_count", Integer) for name in _collection_fields(kind)),
            )
            for kind in dict.fromkeys(_section_kinds(record))
        }

    def write(self, connection: Connection, owner_id: int, record: BaseModel) -> None:
        """Store a record under its owner's row."""
        rows: Rows = defaultdict(list)
        self._flatten(record, self._record, ("", None, ""), rows)
        for table, values in rows.items():
            insert_rows(connection, table, ([owner_id, position, *row] for position, row in enumerate(values)))

    def read(self, connection: Connection, owner_id: int) -> dict[str, Any]:
        """The record's data, ready for `model_validate`."""
        found: Found = defaultdict(list)
        for table in (*self._tables.values(), self._lists):
            for row in owned_rows(connection, table, owner_id):
                found[row.at_path].append(row._mapping)
        return _rebuild(found[""][0], self._record, "", found)

    def _flatten(self, value: Any, annotation: Any, place: tuple[str, str | None, str], rows: Rows) -> None:
        """`place` is the value's path and key, and the prefix of the paths inside it."""
        path, key, prefix = place
        if not is_record(annotation):
            rows[self._lists].append([path, key, *((None, value) if isinstance(value, str) else (float(value), None))])
            return
        kind = kind_of(annotation)
        counts = [None if (items := getattr(value, name)) is None else len(items) for name in _collection_fields(kind)]
        rows[self._tables[kind]].append([path, key, *(getattr(value, name) for name in scalar_fields(kind)), *counts])
        for name, field in kind.model_fields.items():
            child, path = getattr(value, name), prefix + name
            if child is not None and is_record(field.annotation):
                self._flatten(child, field.annotation, (path, None, f"{path}."), rows)
            elif child is not None and kind_of(field.annotation) in _COLLECTIONS:
                for index, (key, item) in enumerate(_entries(child)):
                    self._flatten(item, item_type(field.annotation), (path, key, f"{path}.{index}."), rows)


def _entries(collection: Any) -> Iterable[tuple[str | None, Any]]:
    return collection.items() if isinstance(collection, dict) else ((None, item) for item in collection)


def _rebuild(row: Any, annotation: Any, prefix: str, found: Found) -> Any:
    if not is_record(annotation):
        return row["number"] if row["text"] is None else row["text"]
    kind = kind_of(annotation)
    data = {name: row[name] for name in scalar_fields(kind)}
    for name, field in kind.model_fields.items():
        path, rows = prefix + name, found[prefix + name]
        if is_record(field.annotation):
            data[name] = _rebuild(rows[0], field.annotation, f"{path}.", found) if rows else None
        elif name not in data and row[f"{name}_count"] is not None:
            items = [_rebuild(each, item_type(field.annotation), f"{path}.{i}.", found) for i, each in enumerate(rows)]
            keys = (each["at_key"] for each in rows)
            data[name] = dict(zip(keys, items, strict=True)) if kind_of(field.annotation) is dict else items
    # What a later version adds has no rows in older data, and takes its default.
    return {name: value for name, value in data.items() if value is not None or not _is_implied(kind, name)}


def _is_implied(kind: type[BaseModel], name: str) -> bool:
    return kind.model_fields[name].default_factory is not None


def _collection_fields(record: type[BaseModel]) -> list[str]:
    return [name for name, field in record.model_fields.items() if kind_of(field.annotation) in _COLLECTIONS]


def _section_kinds(record: type[BaseModel]) -> Iterator[type[BaseModel]]:
    yield record
    for name, field in record.model_fields.items():
        is_collection = kind_of(field.annotation) in _COLLECTIONS
        inner = item_type(field.annotation) if is_collection else field.annotation
        if is_record(inner):
            yield from _section_kinds(kind_of(inner))
        elif kind_of(inner) not in (str, int, float) and name not in scalar_fields(record):
            raise TypeError(f"{record.__name__}.{name} has a type that cannot be stored")
