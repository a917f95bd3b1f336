"""The rows of one section of a mapping: looked up, filtered and converted."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...model.errors import Fault, InputError, abridged
from ...model.names import normal_name, quoted
from ..files.table import Table
from .columns import ColumnReader, code_key, rule_in_words
from .mapping import PLACEHOLDER, Feed, LeaveOut, Lookup, Rule
from .readers import Reader
from .targets import CLOSING_YEAR, REQUIRED, WORK_ORDERS, targets

_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum", "合計", "小計", "総計", "計")
_NOTE_LENGTH = 25
_MOST_VALUES = 20


@dataclass(frozen=True)
class LeftOut:
    """Rows of the source that are not taken, and why."""

    table: str
    why: str
    rows: tuple[str, ...]


@dataclass(frozen=True)
class FeedRows:
    """A section's rows in the study's columns and units. Empty cells are absent."""

    place: str
    rows: list[dict[str, Any]]
    row_numbers: Sequence[int] | None
    """None for a database, whose rows have no order."""
    key: str
    read_from: dict[str, str]
    left_out: tuple[LeftOut, ...]
    notes: Sequence[str] = ()

    def fault(self, index: int, column: str | None, problem: str, remedy: str) -> Fault:
        """A fault in one row, under the row's name and, in a file, its number."""
        name = self.rows[index].get(self.key)
        place = self.place if name is None else f"{self.place}, {self.key} {quoted(name)}"
        return Fault(problem, remedy, place, self.row_numbers[index] if self.row_numbers else None, column)


def read_feed(reader: Reader, section: str, feed: Feed, start_year: int) -> FeedRows:
    """Read a section, or raise InputError with all its faults."""
    whole = read_with_lookups(reader, feed)
    reasons = reasons_to_leave_out(reader, whole, feed, start_year)
    if reasons[-1] is not None:
        whole.faults[:] = [fault for fault in whole.faults if fault.row != whole.row_numbers[-1]]
    whole.faults[:] = [replace(fault, remedy=_in_mapping(fault.problem, fault.remedy)) for fault in whole.faults]
    whole.raise_faults()
    kept = [index for index, why in enumerate(reasons) if why is None]
    if not kept:
        remedy = "Check the source and the filters. Nothing was changed."
        raise InputError(Fault(f"All {len(whole):,} rows are left out", remedy, whole.file))
    table = whole if len(kept) == len(whole) else _only(whole, kept)
    _refuse_unknown_values(table, feed)
    key, name = REQUIRED[section][0], reader.name(feed)
    found = FeedRows(
        table.file,
        _rows(ColumnReader(table, reader.source), section, feed),
        table.row_numbers if reader.is_file(feed) else None,
        key,
        {column: f"{name}, {rule_in_words(rule)}" for column, rule in feed.columns.items()},
        _left_out(section, whole, feed, reasons),
        whole.notes,
    )
    indexes = {number: index for index, number in enumerate(table.row_numbers)} if table.faults else {}
    faults = [(indexes[fault.row or 0], fault.column, fault.problem, fault.remedy) for fault in table.faults]
    if faults := faults or list(_row_findings(section, feed, found.rows)):
        raise InputError(_listed(found, faults))
    return found


def _refuse_unknown_values(table: Table, feed: Feed) -> None:
    """A status that nobody has looked at must not pass for one of a machine in service."""
    for column, listed in feed.keep.items():
        cells, known = table.text(column), set(map(code_key, listed))
        for cell in [cell for cell in dict.fromkeys(cells) if code_key(cell) not in known][:_MOST_VALUES]:
            problem = f"It is not known whether to take rows with {quoted(cell)} (there are {cells.count(cell):,})"
            remedy = "In the mapping, add it to keep, or to the one_of of a filter that leaves it out."
            table.add_fault(cells.index(cell), column, problem, remedy)
    table.raise_faults()


def _listed(found: FeedRows, findings: Sequence[tuple[int, str | None, str, str]]) -> list[Fault]:
    """Abridged by column first, since each row's own name would make every fault a class of its own."""
    plain = dict.fromkeys(
        Fault(problem, _in_mapping(problem, remedy), found.place, at + 1, name)
        for at, name, problem, remedy in findings
    )
    return [
        found.fault(fault.row - 1, fault.column, fault.problem, fault.remedy) if fault.row else fault
        for fault in abridged(sorted(plain, key=lambda fault: fault.row or 0))
    ]


def _in_mapping(problem: str, remedy: str) -> str:
    """An export is rarely the user's to rewrite, so an ambiguity is better settled in the mapping."""
    if "day or the month first" in problem or "four-digit year" in problem:
        return 'Add date_order = "dmy", "mdy" or "ymd" to [source] in the mapping.'
    if " could be " in problem:
        return 'Give the decimal mark in [source] of the mapping: decimal = "." or decimal = ",".'
    return remedy


def read_with_lookups(reader: Reader, feed: Feed) -> Table:
    """Every column that a section names, as text."""
    used = [name for rule in feed.columns.values() for name in rule.source_columns]
    used += [*(test.column for test in feed.leave_out), *feed.keep]
    used += [name for lookup in feed.lookups.values() for name in (lookup.on, *lookup.same)]
    wanted = defaultdict(list)
    for name in dict.fromkeys(used):
        owner = name.partition(".")[0]
        wanted[owner if owner in feed.lookups and "." in name else None].append(name)
    if not wanted[None]:
        raise InputError(Fault("No column of this table is used", "Map at least one.", reader.name(feed)))
    table = reader.read(feed, wanted[None])
    for owner, lookup in feed.lookups.items():
        if lookup.on not in table:
            problem = f"The lookup {quoted(owner)} starts from {quoted(lookup.on)}, which is not known yet"
            raise InputError(Fault(problem, "Put it after the lookup that gives that column.", table.file))
        table.cells |= _looked_up(reader, lookup, _keys(table, lookup.on, lookup.same), wanted[owner])
    return table


def _keys(table: Table, column: str, more: Sequence[str]) -> list[str]:
    rows = zip(*map(table.text, (column, *more)), strict=True)
    return [" / ".join(row) if row[0] else "" for row in rows] if more else table.text(column)


def _looked_up(reader: Reader, lookup: Lookup, pointers: list[str], names: list[str]) -> dict[str, list[str]]:
    own = {name: name.partition(".")[2] for name in names}
    other = reader.read(lookup, dict.fromkeys((lookup.key, *lookup.same, *lookup.where, *own.values())))
    other.raise_faults()
    for column, value in lookup.where.items():
        other = _only(other, [at for at, cell in enumerate(other.text(column)) if code_key(cell) == code_key(value)])
    positions: dict[str, int] = {}
    for index, key in enumerate(_keys(other, lookup.key, lookup.same)):
        if key and positions.setdefault(key, index) != index:
            problem = f"Several rows have {quoted(key)}"
            raise InputError(Fault(problem, "A lookup needs a key that is unique.", other.file, None, lookup.key))
    if not positions.keys() >= set(filter(None, pointers)):
        alike = {code_key(key): index for key, index in positions.items()}
        loose = {each: alike[code_key(each)] for each in set(pointers) if code_key(each) in alike}
        positions = (loose if len(alike) == len(positions) else {}) | positions
    if lookup.where:
        pointers = [each if each in positions else "" for each in pointers]
    if dangling := next((each for each in pointers if each and each not in positions), None):
        remedy = f"Add it, or correct {lookup.on} in the row that points at it. Nothing was changed."
        raise InputError(Fault(f"No row has {quoted(dangling)}", remedy, other.file, None, lookup.key))
    return {name: [other.cells[own[name]][positions[each]] if each else "" for each in pointers] for name in names}


def reasons_to_leave_out(reader: Reader, table: Table, feed: Feed, start_year: int) -> list[str | None]:
    """For each row, why it is left out; None if it is kept."""
    tests = [(test.why, partial(_fitting, test, start_year)) for test in feed.leave_out]
    if closing := feed.columns.get(CLOSING_YEAR):
        tests.append((f"closed by {start_year}", partial(_closed, closing, start_year)))
    reasons: list[str | None] = [None] * len(table)
    for index in _footnotes(table) if reader.is_file(feed) else ():
        reasons[index] = "a note under the table"
    for why, test in tests:
        rest = [index for index, reason in enumerate(reasons) if reason is None]
        for index, fits in zip(rest, test(ColumnReader(_only(table, rest), reader.source)), strict=True):
            reasons[index] = why if fits else None
    return reasons


def _closed(rule: Rule, start_year: int, columns: ColumnReader) -> list[bool]:
    years = columns.values(rule, targets("equipment")[CLOSING_YEAR])
    return [year is not None and year <= start_year for year in years]


def _footnotes(table: Table) -> Iterator[int]:
    """The last rows, while they hold one sentence and nothing else."""
    for index in range(len(table) - 1, 0, -1):
        filled = {cells[index] for cells in table.cells.values() if cells[index]}
        if len(table.cells) < 2 or len(filled) != 1 or len(min(filled)) < _NOTE_LENGTH:
            return
        yield index


def _fitting(test: LeaveOut, start_year: int, columns: ColumnReader) -> list[bool]:
    cells = columns.table.text(test.column)
    keys = {cell: code_key(cell) for cell in set(cells)}
    tests = []
    for listed, inside in ((test.one_of, True), (test.not_one_of, False)):
        if listed is not None:
            wanted = set(map(code_key, listed))
            tests.append([(keys[cell] in wanted) == inside for cell in cells])
    for limit, sign in ((test.below, -1), (test.above, 1)):
        if limit is not None:
            figures = columns.numbers(test.column, "points")
            tests.append([figure is not None and sign * figure > sign * limit for figure in figures])
    if test.after_start_year:
        tests.append([year is not None and year > start_year for year in columns.years(test.column, True)])
    return [all(row) for row in zip(*tests, strict=True)]


def _only(table: Table, indexes: list[int]) -> Table:
    """Some rows, whose faults go to the same list."""
    cells = {name: [column[index] for index in indexes] for name, column in table.cells.items()}
    return replace(table, cells=cells, row_numbers=[table.row_numbers[index] for index in indexes])


def _rows(columns: ColumnReader, section: str, feed: Feed) -> list[dict[str, Any]]:
    known, values = targets(section), dict[str, list[Any]]()
    for name in sorted(feed.columns, key=lambda name: name != "capacity_mw"):  # Costs per kW need it.
        values[name] = columns.values(feed.columns[name], known[name], values.get("capacity_mw", ()))
    rows = zip(*values.values(), strict=True)
    return [{name: value for name, value in zip(values, row, strict=True) if value is not None} for row in rows]


def _row_findings(section: str, feed: Feed, rows: list[dict[str, Any]]) -> Iterator[tuple[int, str | None, str, str]]:
    # An open work order has no date yet, and one on a building has no machine.
    for name in ("kind",) if section == WORK_ORDERS else REQUIRED[section]:
        source = " or ".join(feed.columns[name].source_columns)
        optional = " A template's part may be empty if written {COLUMN?}." if feed.columns[name].template else ""
        remedy = f"Fill it in, or leave the row out in the mapping.{optional}"
        for index in (index for index, row in enumerate(rows) if name not in row):
            yield index, source, f"It is empty, and {name} is needed", remedy
    for index, row in enumerate(rows if section == "equipment" else ()):
        if len(name := row.get("equipment", "")) < 12 and normal_name(name) in _TOTALS:
            yield index, None, "This looks like a row of totals", "Delete it, or leave it out in the mapping."


def _left_out(section: str, table: Table, feed: Feed, reasons: list[str | None]) -> tuple[LeftOut, ...]:
    rule = feed.columns[REQUIRED[section][0]]
    template = rule.template or " ".join(f"{{{name}}}" for name in rule.source_columns)
    names = defaultdict(list)
    for index, why in enumerate(reasons):
        if why is not None:
            cells = {name: table.cells[name][index] for name in rule.source_columns}
            named = any(cells.values())
            names[why].append(_filled(template, cells) if named else f"row {table.row_numbers[index]}")
    return tuple(LeftOut(section, why, tuple(sorted(rows))) for why, rows in names.items())


def _filled(template: str, cells: dict[str, str]) -> str:
    return PLACEHOLDER.sub(lambda match: cells.get(match[1], ""), template).strip()
