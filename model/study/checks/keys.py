"""Unique keys, references between tables, and names that every file and store can hold."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from ...errors import Fault
from ...names import quoted, suggest
from ..faults import row_fault
from ..study import TABLES, TableSpec

Rows = Sequence[Mapping[str, Any]]

_UNFIT = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]|^[\s\u200b\ufeff]|[\s\u200b\ufeff]$")
_MOST_SUGGESTIONS = 20
# Rows belong together by these names alone, so a slip in one would quietly split the group.
_GROUPING_COLUMNS = {
    "blocks": "day",
    "groups": "group",
    "loss_samples": "sample",
    "price_history": "driver",
    "risk_events": "hazard",
    "weather_branches": "branch",
    "zone_loads": "zone",
}


def check_keys(tables: Mapping[str, Rows], unreadable: Collection[str] = ()) -> Iterator[Fault]:
    """Works on plain rows, so that a row with another fault still counts as present."""
    specs = {spec.name: spec for spec in TABLES}
    for spec in TABLES:
        rows = tables.get(spec.name, ())
        yield from _unfit_names(spec, rows)
        yield from _duplicates(spec, rows)
        yield from _look_alikes(spec, rows)
        for column, target in spec.references.items():
            if target not in unreadable:
                names = [row.get(specs[target].key[0]) for row in tables.get(target, ())]
                yield from _unknown(spec, rows, column, target, [name for name in names if isinstance(name, str)])


def is_unfit(name: str) -> bool:
    """Whether a name has control characters or surrounding spaces, which a file would not keep."""
    return _UNFIT.search(name) is not None


def _unfit_names(spec: TableSpec, rows: Rows) -> Iterator[Fault]:
    for index, row in enumerate(rows):
        for column, value in row.items():
            if isinstance(value, str) and is_unfit(value):
                problem = f"{value[:60]!r} has a line break, a control character or a space at an end"
                yield row_fault(spec.name, index, column, problem, "Remove it.")


def _duplicates(spec: TableSpec, rows: Rows) -> Iterator[Fault]:
    seen = set()
    for index, row in enumerate(rows if spec.key else ()):
        key = tuple(str(row.get(column)) for column in spec.key)
        if key in seen and any(row.get(column) is not None for column in spec.key):
            names = " and ".join(
                f"{column} {quoted(row[column])}" for column in spec.key if row.get(column) is not None
            )
            yield row_fault(spec.name, index, spec.key[-1], f"An earlier row has {names} too", "Rename or delete one.")
        seen.add(key)


def _look_alikes(spec: TableSpec, rows: Rows) -> Iterator[Fault]:
    column = _GROUPING_COLUMNS.get(spec.name, "")
    spellings: dict[str, str] = {}
    for index, row in enumerate(rows):
        if isinstance(name := row.get(column), str):
            first = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
            if name != first:
                remedy = "Spell them the same, or make them clearly different."
                yield row_fault(spec.name, index, column, f"{quoted(name)} is nearly {quoted(first)}", remedy)


def _unknown(spec: TableSpec, rows: Rows, column: str, target: str, names: list[str]) -> Iterator[Fault]:
    known, otherwise = set(names), f"Add it to {target}, or correct the name."
    unknown = [
        (i, name) for i, row in enumerate(rows) if isinstance(name := row.get(column), str) and name not in known
    ]
    for count, (index, name) in enumerate(unknown):
        remedy = suggest(name, names, otherwise) if count < _MOST_SUGGESTIONS else otherwise
        yield row_fault(spec.name, index, column, f"{quoted(name)} is not in {target}", remedy)
