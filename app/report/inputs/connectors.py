"""The documents of a drafted mapping, of a sync, and of where a study's values came from."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ....db.connectors.merge import RowRef, ValueChange
from ....model.study.marks import value_text
from ...connectors.connect import DraftedMapping
from ...connectors.origins import StudyOrigins, ValueOrigin
from ...connectors.results import SourceSummary, SyncResult
from ..assumed import SOURCES_HINT, assumed_table
from ..blocks import Block, Notes, Rows, Section, Table, Text
from ..cells import mainly, number
from ..page import Page
from ..units import listed

MOST_NAMES = 6
_MOST_CHANGES = 20


def draft_page(drafted: DraftedMapping) -> Page:
    """What the mapping reads, and what is left to settle."""
    rows = [(table, *pair) for table, columns in drafted.columns.items() for pair in columns.items()]
    step = f"{'Then' if drafted.questions else 'Next'}: gridfolio sync {shlex.quote(str(drafted.path))} --write"
    sections = [
        Section("Check that these are right", [Table("", ("Table", "Column", "Read from"), rows, 3)]),
        *(_source(drafted.summary, MOST_NAMES) if drafted.summary else ()),
        Section("Notes", [Notes(drafted.notes)]),
        Section("What to do", [Notes([f"To settle first: {each}" for each in drafted.questions]), Text(step, "hint")]),
    ]
    origin = f" from the ready mapping {drafted.ready}" if drafted.ready else ""
    return Page(f"Wrote {drafted.path}{origin}.", "", [], sections)


def sync_page(result: SyncResult, most_names: int | None = None) -> Page:
    """How the study differs from its source. Lists of rows are cut short after `most_names`."""
    gone = "Gone from the source, and still in the study and its plans: --delete removes them"
    both = "Changed on both sides: yours are kept, unless --take-source names them"
    assumed = [Text(result.assumptions, "warning"), SOURCES_HINT] if result.assumptions else []
    sections = [
        *_source(result.summary, most_names),
        _rows("Added", result.added, most_names),
        _changes("Changed", ("Was", "Now"), result.changed, _MOST_CHANGES),
        _rows(gone, result.gone, most_names),
        _rows("Deleted", result.deleted, most_names),
        _changes(both, ("Yours", "Source's"), result.conflicts, _MOST_CHANGES),
        _changes("Your edits, kept", ("Yours", "Source's"), result.kept_edits, 5),
        _rows("Deleted by you, and kept out", result.kept_out, most_names),
        Section("Notes", [Notes(result.notes)]),
        Section("Outcome", [*assumed, Text(_verdict(result), "lead")]),
    ]
    return Page(f"Source {result.source}, study {result.name}", "", [], sections)


def origins_page(origins: StudyOrigins) -> Page:
    """What a study assumes, what it reads from sources, and its syncs."""
    columns = [(each.source, each.table, each.column, each.read_from) for each in origins.columns]
    syncs: Rows = [
        (
            *(f"{each.synced_at:%Y-%m-%d %H:%M}", each.source, each.revision_id),
            *map(number, (each.rows_added, each.values_changed, each.rows_deleted)),
        )
        for each in origins.syncs
    ]
    header = ("Time (UTC)", "Source", "Revision", "Rows added", "Values changed", "Rows deleted")
    blocks: list[Block] = [
        Text(origins.assumptions or "Nothing is marked as assumed.", "lead"),
        assumed_table(origins.assumed),
        Table("Read from sources", ("Source", "Table", "Column", "Read from"), columns, 4),
        Table("Latest syncs", header, mainly(syncs, _MOST_CHANGES), 2),
    ]
    return Page("Where the study's values come from", "", blocks)


def values_page(values: Sequence[ValueOrigin]) -> Page:
    """The origin of each value of some rows."""
    tables = []
    for table, row in dict.fromkeys((each.table, each.row) for each in values):
        rows = [(each.column, _shown(each.value), each.origin, each.detail) for each in values if each.table == table]
        tables.append(Table(f"{row}, in {table}", ("Column", "Value", "Origin", ""), rows, 4))
    return Page("Where each value comes from", "", tables)


def _verdict(result: SyncResult) -> str:
    if result.outcome == "unchanged":
        return "There is nothing to write." if result.gone else "The study is in step: there is nothing to write."
    if not result.written:
        return f"This is a preview. Add --write to {'create' if result.outcome == 'created' else 'change'} the study."
    places = ", ".join(result.written) + (f", as revision {result.revision}" if result.revision else "")
    return f"{result.outcome.capitalize()} {result.name} in {places}."


def _source(summary: SourceSummary, most: int | None) -> list[Section]:
    totals = [(each.kind, each.machines, each.capacity_mw) for each in summary.kinds]
    totals += [("all", summary.machines, summary.capacity_mw)] if totals[1:] else []
    rows = [(kind, number(machines), number(mw, ",.1f")) for kind, machines, mw in totals]
    lines = [f"{len(each.rows):,} of {each.table}, {each.why}: {_names(each.rows, most)}" for each in summary.left_out]
    table = Table("", ("Kind", "Number", "MW"), rows, total=len(rows) > 1)
    return [Section("Machines in the source", [table]), Section("Rows left out", [Notes(lines)])]


def _rows(title: str, rows: Sequence[RowRef], most: int | None) -> Section:
    by_table = defaultdict(list)
    for each in rows:
        by_table[each.table].append(each.row)
    return Section(title, [Notes([f"{len(own):,} in {table}: {_names(own, most)}" for table, own in by_table.items()])])


def _changes(title: str, sides: tuple[str, str], changes: Sequence[ValueChange], most: int) -> Section:
    # What the source said comes before the defaults that follow from it.
    rows = [
        (each.table, each.row, each.column, _shown(each.study_value), _shown(each.source_value, each.assumed))
        for each in sorted(changes, key=lambda each: each.assumed)
    ]
    return Section(title, [Table("", ("Table", "Row", "Column", *sides), mainly(rows, most), 3)])


def _names(names: Sequence[str], most: int | None) -> str:
    return listed(list(dict.fromkeys(names)), most or len(names))


def _shown(value: Any, assumed: bool = False) -> str:
    text = f"{value:,.12g}" if isinstance(value, float) else value_text(value) or "(empty)"
    return f"{text} (assumed)" if assumed else text
