"""Where each value of a study came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from ...db.connectors.log import LoggedSync, logged_syncs
from ...db.connectors.merge import Ledger
from ...db.store import open_store
from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.results import Result
from ...model.study import Study
from ...model.study.marks import MARKABLE, assumed_values, holds, row_name
from ..assumptions import AssumedColumn, assumed_columns, assumption_summary
from ..studies import PathLike, StudySource, list_studies, open_study


@dataclass(frozen=True)
class ValueOrigin(Result):
    """One value. It is a source's, or assumed, or the planner's in place of a source's (`edited`) or alone (`own`)."""

    table: str
    row: str
    column: str
    value: Any
    origin: Literal["source", "assumed", "edited", "own"]
    detail: str


@dataclass(frozen=True)
class ColumnOrigin:
    """Where a sync reads one column."""

    source: str
    table: str
    column: str
    read_from: str


@dataclass(frozen=True)
class StudyOrigins(Result):
    """What a study assumes, what it reads from sources, and its syncs, newest first, if it is stored."""

    assumptions: str | None
    assumed: tuple[AssumedColumn, ...]
    columns: tuple[ColumnOrigin, ...]
    syncs: tuple[LoggedSync, ...]


def study_origins(study: StudySource, db: PathLike | None = None) -> StudyOrigins:
    """The origins of a whole study, column by column."""
    opened, syncs = open_study(study, db, any_tree_size=True), []
    if study == opened.name and any(each.name == study for each in list_studies(db)):
        with open_store(db).reading() as connection:
            syncs = logged_syncs(connection, opened.name)
    columns = tuple(ColumnOrigin(**dict(each)) for each in opened.source_columns)
    return StudyOrigins(assumption_summary(opened), assumed_columns(opened), columns, tuple(syncs))


def value_origins(study: StudySource, row: str, db: PathLike | None = None) -> tuple[ValueOrigin, ...]:
    """Trace where the values of a row came from.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        row: A machine, plant, fuel, design or block. TABLE.NAME picks one table's.
        db: The store, as in `plan`.

    Returns:
        Each value, and whether it is a source's, assumed, edited or your own.
    """
    study = open_study(study, db, any_tree_size=True)
    rows = {
        (table, row_name(spec, record)): record for table, spec in MARKABLE.items() for record in getattr(study, table)
    }
    if not (keys := [key for key in rows if row in (key[1], ".".join(key))]):
        remedy = suggest(row, [name for _, name in rows], "Name a machine, plant, fuel, design or block.")
        raise InputError(Fault(f"The study has no row {quoted(row)}", remedy))
    return tuple(origin for key in keys for origin in _origins(study, key, rows[key]))


def _origins(study: Study, key: tuple[str, str], record: Any) -> Iterator[ValueOrigin]:
    assumed = {each.column: each.why for each in assumed_values(study) if (each.table, each.row) == key}
    read_from = {(each.source, each.column): each.read_from for each in study.source_columns if each.table == key[0]}
    sources = [mark.source for mark in study.synced_rows if (mark.table, mark.row) == key]
    given = {source: Ledger(study, source).given(key) for source in sources}
    for column, value in record:
        offers = [
            (values[column], read_from.get((name, column), name)) for name, values in given.items() if column in values
        ]
        place = (*key, column, value)
        if agreeing := [where for text, where in offers if holds(value, text)]:
            yield ValueOrigin(*place, "source", agreeing[0])
        elif column in assumed:
            yield ValueOrigin(*place, "assumed", assumed[column])
        elif offers:
            yield ValueOrigin(*place, "edited", f"The source has {offers[0][0]}: {offers[0][1]}")
        elif value not in (type(record).model_fields[column].default, {}) and column not in MARKABLE[key[0]].key:
            yield ValueOrigin(*place, "own", "")
