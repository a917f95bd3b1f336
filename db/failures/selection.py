"""Filters on a log. One that picks failures must not drop the years in which machines ran without them."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...model.errors import Fault, InputError
from ...model.failures.records import folded
from ...model.names import normal_name, quoted, suggest
from ..files.dates import DateOrder, parse_dates
from ..files.table import Table
from .words import LIFE_EVENTS, has_failed

SELECTS = ("machines", "failures")

_OF_MACHINES = re.compile(
    r".*(?:model|make|maker|manufacturer|vendor|oem|technology|plant|site|station|fleet|family"
    r"|series|fuel|size|capacity|region|owner|vintage)(?:name|id|code|type)?|(?:unit|machine|turbine)(?:type|class)"
)
_OF_FAILURES = re.compile(
    r"kind|event|date|cost|repairdays|.*(?:cause|mode(?!l)|fault|failure|severity|component|symptom).*"
)


@dataclass(frozen=True)
class Filter:
    """The rows in which a column has a value."""

    column: str
    value: str
    cells: Sequence[str]

    def fits(self) -> list[bool]:
        """For each row."""
        return [folded(cell) == folded(self.value) for cell in self.cells]


def selected(table: Table, kind: str, filters: Sequence[Filter], selects: str | None, order: DateOrder | None) -> Table:
    """Rows of other machines are dropped. Other failures of the same machines stay, as time in service only."""
    if selects not in (None, *SELECTS):
        raise InputError(Fault(f"A filter cannot select {quoted(selects)}", f"Use {' or '.join(SELECTS)}."))
    _refuse_empty(table, filters)
    kept, muted = set(range(len(table))), set[int]()
    for each in filters:
        others = {row for row, fits in enumerate(each.fits()) if not fits}
        if kind == "losses" or not others:
            kept -= others
        elif _picks_machines(table, kind, each, selects):
            kept -= others - _unlabelled(table, each)
        else:
            muted |= others - _life_events(table, each)
    cells = {name: list(column) for name, column in table.cells.items()}
    if muted:
        kept -= _mute_lifetimes(cells, muted) if kind == "lifetimes" else _mute_repairs(cells, muted, order)
    rows = sorted(kept)
    cells = {name: [column[row] for row in rows] for name, column in cells.items()}
    return replace(table, cells=cells, row_numbers=[table.row_numbers[row] for row in rows])


def _refuse_empty(table: Table, filters: Sequence[Filter]) -> None:
    left = [True] * len(table)
    for each in filters:
        if not any(left := [all(pair) for pair in zip(left, each.fits(), strict=True)]):
            remedy = suggest(each.value, dict.fromkeys(filter(None, each.cells)))
            raise InputError(Fault(f"No row is left with {quoted(each.value)}", remedy, table.file, column=each.column))


def _picks_machines(table: Table, kind: str, test: Filter, selects: str | None) -> bool:
    """Where the values and the column's name disagree, or both are silent, a note says how it was read."""
    name = normal_name(test.column)
    if name in ("equipment", "installed", "entry"):
        return True
    if selects:
        return selects == "machines"
    shown = _of_lifetimes(table, test) if kind == "lifetimes" else _of_repairs(table, test)
    named = False if _OF_FAILURES.fullmatch(name) else True if _OF_MACHINES.fullmatch(name) else None
    if len(signs := {shown, named} - {None}) == 1:
        return bool(signs.pop())
    picks = bool(shown) if signs else kind == "lifetimes" or _is_steady(table, test)
    other, reading = ("failures", "only those machines count") if picks else ("machines", "every machine's years count")
    table.notes.append(
        f"{test.column}={test.value} is taken to select {SELECTS[not picks]}, so {reading}. "
        f"If it selects {other}, add --where-selects {other}."
    )
    return picks


def _of_lifetimes(table: Table, test: Filter) -> bool | None:
    """A machine that still works has a make, but no cause of failure."""
    working = {
        folded(cell) for cell, event in zip(test.cells, table.text("event"), strict=True) if not has_failed(event)
    }
    failed = {folded(cell) for cell, event in zip(test.cells, table.text("event"), strict=True) if has_failed(event)}
    if folded(test.value) in working:
        return True
    return False if working and (working == {""} or test.column == "event") and failed else None


def _of_repairs(table: Table, test: Filter) -> bool | None:
    """A machine has one make but failures of many causes, and a row with no date describes only the machine."""
    if test.column == "kind" or any(len(values) > 1 for values in _values_by_machine(table, test).values()):
        return False
    return any(cell and not date for cell, date in zip(test.cells, table.text("date"), strict=True)) or None


def _values_by_machine(table: Table, test: Filter) -> dict[str, Counter[str]]:
    found = defaultdict[str, Counter[str]](Counter)
    for machine, cell in zip(table.text("equipment"), test.cells, strict=True):
        if cell:
            found[machine][folded(cell)] += 1
    return found


def _is_steady(table: Table, test: Filter) -> bool:
    """Whether machines with different values each repeat their own, which failures of mixed causes would not."""
    counts = _values_by_machine(table, test).values()
    return len({value for each in counts for value, count in each.items() if count > 1}) > 1


def _unlabelled(table: Table, test: Filter) -> set[int]:
    """Rows of the chosen machines that leave the column empty, as when only a machine's first row has its make."""
    names = table.text("equipment")
    chosen = {name for name, fits in zip(names, test.fits(), strict=True) if fits and name and test.value}
    return {row for row, name in enumerate(names) if name in chosen and not test.cells[row]}


def _life_events(table: Table, test: Filter) -> set[int]:
    """Installations, renewals and retirements of the whole machine, without which its ages would be wrong."""
    rows = enumerate(zip(table.text("kind"), test.cells, strict=True))
    return {
        row for row, (work, cell) in rows if normal_name(work) in LIFE_EVENTS and (not cell or test.column == "kind")
    }


def _mute_lifetimes(cells: dict[str, list[str]], rows: set[int]) -> set[int]:
    """A failure of another cause ends the watch, as a survivor's last day does."""
    for row in rows:
        cells["event"][row] = "0"
    return set()


def _mute_repairs(cells: dict[str, list[str]], rows: set[int], order: DateOrder | None) -> set[int]:
    """Keep only that the machine was there. Returns the rows that name no machine."""
    cells.setdefault("kind", [""] * len(cells["date"]))
    _, unreadable = parse_dates(cells["date"], order)
    for row in rows:
        cells["kind"][row] = "other"
        for name in ("cost", "repair_days", *(("date",) if row in unreadable else ())):
            if name in cells:
                cells[name][row] = ""
    return {row for row in rows if not cells["equipment"][row]}
