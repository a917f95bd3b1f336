"""Drafts, syncs and origins in the terminal."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ....db.connectors.merge import RowRef, ValueChange
from ....model.study.marks import value_text
from ...connectors.connect import DraftedMapping
from ...connectors.origins import StudyOrigins, ValueOrigin
from ...connectors.results import SourceSummary, SyncResult
from ..output import print_table, say

_MOST_NAMES = 6
_MOST_CHANGES = 20


def print_draft(drafted: DraftedMapping) -> None:
    say(f"Wrote {drafted.path}" + (f" from the ready mapping {drafted.ready}." if drafted.ready else "."), style="bold")
    if drafted.columns:
        rows = [(table, *pair) for table, columns in drafted.columns.items() for pair in columns.items()]
        print_table("Check that these are right", ("Table", "Column", "Read from"), rows, text_columns=3)
    if drafted.summary:
        _print_summary(drafted.summary, _MOST_NAMES)
    _print_lines("Notes", drafted.notes)
    _print_lines("To settle first", list(map(str, drafted.questions)))
    say()
    say(f"{'Then' if drafted.questions else 'Next'}: gridfolio sync {shlex.quote(str(drafted.path))} --write")


def print_sync(result: SyncResult, *, every_row: bool) -> None:
    names, changes = (None, None) if every_row else (_MOST_NAMES, _MOST_CHANGES)
    say(f"Source {result.source}, study {result.name}", style="bold")
    _print_summary(result.summary, names)
    _print_rows("Added", result.added, names)
    _print_changes("Changed", ("Was", "Now"), result.changed, changes)
    _print_rows("Gone from the source, and still in the study and its plans: --delete removes them", result.gone, names)
    _print_rows("Deleted", result.deleted, names)
    title = "Changed on both sides: yours are kept, unless --take-source names them"
    _print_changes(title, ("Yours", "Source's"), result.conflicts, changes)
    _print_changes("Your edits, kept", ("Yours", "Source's"), result.kept_edits, None if every_row else 5)
    _print_rows("Deleted by you, and kept out", result.kept_out, names)
    _print_lines("Notes", result.notes)
    say()
    if result.assumptions:
        say(f"{result.assumptions} `gridfolio sources` lists them.")
    say(_verdict(result), style="bold")


def print_study_origins(origins: StudyOrigins) -> None:
    say(origins.assumptions or "Nothing is marked as assumed.", style="bold")
    if origins.assumed:
        rows = [(each.table, each.column, each.why, each.values, f"{each.rows:,}") for each in origins.assumed]
        print_table("Assumed", ("Table", "Column", "Why", "Values", "Rows"), rows, text_columns=3)
    if origins.columns:
        columns = [(each.source, each.table, each.column, each.read_from) for each in origins.columns]
        print_table("Read from sources", ("Source", "Table", "Column", "Read from"), columns, text_columns=4)
    if origins.syncs:
        syncs = [
            (f"{each.synced_at:%Y-%m-%d %H:%M}", each.source, each.revision_id, *counts)
            for each in origins.syncs[:_MOST_CHANGES]
            for counts in [(f"{each.rows_added:,}", f"{each.values_changed:,}", f"{each.rows_deleted:,}")]
        ]
        header = ("Time (UTC)", "Source", "Revision", "Rows added", "Values changed", "Rows deleted")
        print_table("Latest syncs", header, syncs, text_columns=2)


def print_value_origins(values: Sequence[ValueOrigin]) -> None:
    for table, row in dict.fromkeys((each.table, each.row) for each in values):
        rows = [(each.column, _shown(each.value), each.origin, each.detail) for each in values if each.table == table]
        print_table(f"{row}, in {table}", ("Column", "Value", "Origin", ""), rows, text_columns=4)


def _verdict(result: SyncResult) -> str:
    if result.outcome == "unchanged":
        return "There is nothing to write." if result.gone else "The study is in step: there is nothing to write."
    if not result.written:
        return f"This is a preview. Add --write to {'create' if result.outcome == 'created' else 'change'} the study."
    places = ", ".join(result.written) + (f", as revision {result.revision}" if result.revision else "")
    return f"{result.outcome.capitalize()} {result.name} in {places}."


def _print_summary(summary: SourceSummary, most: int | None) -> None:
    if summary.kinds:
        rows = [(each.kind, f"{each.machines:,}", f"{each.capacity_mw:,.1f}") for each in summary.kinds]
        total = [("all", f"{summary.machines:,}", f"{summary.capacity_mw:,.1f}")] if rows[1:] else []
        print_table("Machines in the source", ("Kind", "Number", "MW"), rows + total)
    lines = [f"{len(each.rows):,} of {each.table}, {each.why}: {_names(each.rows, most)}" for each in summary.left_out]
    _print_lines("Rows left out", lines)


def _print_rows(title: str, rows: Sequence[RowRef], most: int | None) -> None:
    by_table = defaultdict(list)
    for each in rows:
        by_table[each.table].append(each.row)
    _print_lines(title, [f"{len(names):,} in {table}: {_names(names, most)}" for table, names in by_table.items()])


def _print_changes(title: str, sides: tuple[str, str], changes: Sequence[ValueChange], most: int | None) -> None:
    if changes:
        # What the source said comes before the defaults that follow from it.
        shown = sorted(changes, key=lambda each: each.assumed)[:most]
        rows = [
            (each.table, each.row, each.column, _shown(each.study_value), _shown(each.source_value, each.assumed))
            for each in shown
        ]
        print_table(title, ("Table", "Row", "Column", *sides), rows, text_columns=3)
        if len(changes) > len(shown):
            say(f"  and {len(changes) - len(shown):,} more; --all lists them.")


def _print_lines(title: str, lines: Sequence[str]) -> None:
    if lines:
        say()
        say(title, style="bold")
        say("\n".join(f"  {line}" for line in lines))


def _names(names: Sequence[str], most: int | None) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if most and names[most:] else "")


def _shown(value: Any, assumed: bool = False) -> str:
    text = f"{value:,.12g}" if isinstance(value, float) else value_text(value) or "(empty)"
    return f"{text} (assumed)" if assumed else text
