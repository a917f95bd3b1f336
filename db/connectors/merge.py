"""A three-way merge of what the source said last time, what it says now, and what the study holds."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.study import TABLES, Study
from ...model.study.marks import holds, join_values, split_values
from .defaults import Guess, Guesses
from .offer import Offer, Offered
from .targets import INDIRECT, SYNCED, TECHNOLOGY

Row = dict[str, Any]
Key = tuple[str, str]
"""A table and the name of a row."""


@dataclass(frozen=True, slots=True)
class RowRef:
    """A row of the study."""

    table: str
    row: str


@dataclass(frozen=True, slots=True)
class ValueChange:
    """A value of the study, and the source's."""

    table: str
    row: str
    column: str
    study_value: Any
    source_value: Any
    assumed: bool
    """Whether `source_value` is only a default."""


@dataclass
class Differences:
    """How a study and its source differ."""

    added: list[RowRef] = field(default_factory=list)
    changed: list[ValueChange] = field(default_factory=list)
    gone: list[RowRef] = field(default_factory=list)
    deleted: list[RowRef] = field(default_factory=list)
    conflicts: list[ValueChange] = field(default_factory=list)
    kept_edits: list[ValueChange] = field(default_factory=list)
    kept_out: list[RowRef] = field(default_factory=list)


class Ledger:
    """One source's marks on a study, and the marks of others."""

    def __init__(self, study: Study, source: str) -> None:
        self.synced: dict[Key, Row] = {}
        self.assumed: dict[Key, list[Row]] = defaultdict(list)
        self.assumed_by_others: dict[Key, dict[str, str]] = defaultdict(dict)
        self.synced_by_others = {(mark.table, mark.row) for mark in study.synced_rows if mark.source != source}
        for synced in study.synced_rows:
            if synced.source == source:
                self.synced[synced.table, synced.row] = vars(synced)
        for mark in study.assumptions:
            if mark.source == source:
                self.assumed[mark.table, mark.row or ""].append(vars(mark))
            else:
                self.assumed_by_others[mark.table, mark.row or ""] |= split_values(mark.values)

    def given(self, key: Key) -> Mapping[str, str]:
        """The source's own values at the last sync."""
        try:
            return split_values(self.synced[key]["values"] or "") if key in self.synced else {}
        except ValueError:
            problem = f"The values of {quoted(key[1])} are damaged"
            raise InputError(Fault(problem, "Delete that row; the next sync writes it again.", "synced_rows")) from None

    def base(self, key: Key) -> dict[str, str]:
        """Every value that the last sync offered."""
        values: dict[str, str] = {}
        for mark in self.assumed.get(key, ()):
            values.update(split_values(mark["values"]))
        values.update(self.given(key))
        return values


class Merge:
    """The study's tables, as plain rows, with a source's offer merged in."""

    def __init__(self, study: Study, offer: Offer, *, delete: bool = False, take_source: Collection[str] = ()) -> None:
        self.tables = {spec.name: [vars(row) for row in getattr(study, spec.name)] for spec in TABLES}
        self.differences = Differences()
        self._offer, self._delete, self._ledger = offer, delete, Ledger(study, offer.source)
        self._take = dict.fromkeys(take_source, False)
        self._marks: dict[str, list[Row]] = {"synced_rows": [], "assumptions": []}
        self._refuse_emptied_columns()
        for table in SYNCED:
            self._merge_table(table)
        self._refuse_unused_choices()
        self._drop_deleted_profiles()
        self._replace_marks()

    def _merge_table(self, table: str) -> None:
        key_column, offered, named = SYNCED[table].key[0], self._offer.tables[table], self._named(table)
        defaults = {name: each.default for name, each in SYNCED[table].record.model_fields.items()}
        present = {row[key_column]: row for row in self.tables[table]}
        rows = []
        for name, row in present.items():
            if name in offered:
                rows.append(self._updated((table, name), row, offered[name], defaults))
            elif self._survives((table, name), name in named):
                rows.append(row)
        for name, new in offered.items():
            if name not in present and self._enters((table, name), new, name in named):
                rows.append({key_column: name, **_offered_values(new)})
        self.tables[table] = rows

    def _named(self, table: str) -> set[str]:
        """The rows of a table that others refer to. A profile alone does not keep a plant, nor a design itself."""
        return {
            row.get(column)
            for spec in TABLES
            for column, target in spec.references.items()
            if target == table and spec.name != "profiles"
            for row in self.tables[spec.name]
            if spec.name != table or row.get(column) != row[spec.key[0]]
        }

    def _enters(self, key: Key, new: Offered, is_named: bool) -> bool:
        """Whether a row that the study lacks is added. One that the planner deleted stays out, unless it is needed."""
        if not is_named and key[0] != "equipment" and new.index is None:
            return False
        if not new.given and not new.assumed and key[0] != "plants" and new.index is None:
            return False  # Nothing is known of this fuel, which the study's own checks then say.
        self._mark(key, new.given, new.assumed)
        stays_out = key in self._ledger.synced and not is_named and not self._takes(key)
        (self.differences.kept_out if stays_out else self.differences.added).append(RowRef(*key))
        return not stays_out

    def _survives(self, key: Key, is_named: bool) -> bool:
        """Whether a row that the source lacks stays. Only one that came from it, and that nothing needs, is gone."""
        if key not in self._ledger.synced or key in self._ledger.synced_by_others:
            return True
        if self._delete and not is_named:
            self.differences.deleted.append(RowRef(*key))
            return False
        if not is_named:
            self.differences.gone.append(RowRef(*key))
        self._keep_marks(key)
        return True

    def _updated(self, key: Key, row: Row, new: Offered, defaults: Mapping[str, Any]) -> Row:
        known = key in self._ledger.synced
        if not known and new.index is None and not new.given:
            return row  # The planner's own fuel or design needs no placeholder.
        offered, changes = _offered_values(new), {}
        if known and offered.items() <= row.items() and self._is_as_marked(key, new):
            self._keep_marks(key)
            return row
        base = self._ledger.base(key)
        for column in offered | base:
            current, value = row.get(column), offered.get(column, defaults.get(column))
            if current == value or column not in defaults or (column not in offered and _is_required(key, column)):
                continue
            change = ValueChange(*key, column, current, value, column in new.assumed)
            if self._follows(change, base, known, defaults[column]) or self._takes(key, column):
                changes[column] = value
                self.differences.changed.append(change)
            elif column in new.given and not (column in base and holds(value, base[column])):
                self.differences.conflicts.append(change)
            elif column in offered:
                self.differences.kept_edits.append(change)
        # A default that the study holds without a mark is one that the planner has accepted.
        marked = {name: guess for name, guess in new.assumed.items() if name in base or row[name] != guess[0]}
        self._mark(key, new.given, marked)
        return row | changes if changes else row

    def _follows(self, change: ValueChange, base: Mapping[str, str], known: bool, default: Any) -> bool:
        """Whether the study's value is not the planner's own, and so follows the source."""
        if change.column in base and holds(change.study_value, base[change.column]):
            return True
        guess = self._ledger.assumed_by_others.get((change.table, change.row), {}).get(change.column)
        if guess is not None and holds(change.study_value, guess):
            return not change.assumed and change.source_value != default
        return change.column not in base and change.study_value == default and (known or not change.assumed)

    def _takes(self, key: Key, column: str | None = None) -> bool:
        if not self._take:
            return False
        table, row = key
        names = ["*", table, f"{table}.{row}", *([f"{table}.{row}.{column}", f"{table}.*.{column}"] if column else [])]
        chosen = [name for name in names if name in self._take]
        self._take |= dict.fromkeys(chosen, True)
        return bool(chosen)

    def _is_as_marked(self, key: Key, new: Offered) -> bool:
        marked = tuple([(mark["why"], mark["values"]) for mark in self._ledger.assumed.get(key, ())])
        same_given = (self._ledger.synced[key]["values"] or "") == join_values(new.given)
        return same_given and marked == _by_reason(tuple(new.assumed.items()))

    def _keep_marks(self, key: Key) -> None:
        self._marks["synced_rows"].append(self._ledger.synced[key])
        self._marks["assumptions"] += self._ledger.assumed.get(key, ())

    def _mark(self, key: Key, given: Mapping[str, Any], assumed: Guesses) -> None:
        place = {"table": key[0], "row": key[1], "source": self._offer.source}
        self._marks["synced_rows"].append(place | {"values": join_values(given) or None})
        reasons = _by_reason(tuple(assumed.items()))
        self._marks["assumptions"] += [place | {"values": values, "why": why} for why, values in reasons]

    def _replace_marks(self) -> None:
        """Marks stand in the order of their sources' names, so that syncs of several sources do not reorder them."""
        source = self._offer.source
        self._marks["source_columns"] = [
            {"source": source, "table": table, "column": column, "read_from": " ".join(text.split())[:3000].strip()}
            for (table, column), text in self._offer.read_from.items()
        ]
        for name, marks in self._marks.items():
            others = [mark for mark in self.tables[name] if mark["source"] != source or mark["table"] not in SYNCED]
            self.tables[name] = sorted(others + marks, key=lambda mark: mark["source"] or "")

    def _drop_deleted_profiles(self) -> None:
        plants = {each.row for each in self.differences.deleted if each.table == "plants"}
        self.tables["profiles"] = [row for row in self.tables["profiles"] if row["plant"] not in plants]

    def _refuse_emptied_columns(self) -> None:
        """A column that is suddenly empty is a fault of the source, not news about every machine."""
        for section, feed in self._offer.feeds.items():
            for mapped, read_from in feed.read_from.items():
                table, column = INDIRECT.get(mapped, (section, mapped))
                rows = self._offer.tables.get(table, {})
                if column not in (feed.key, TECHNOLOGY) and not any(column in row.given for row in rows.values()):
                    before = sum(column in self._ledger.given((table, name)) for name in rows)
                    if before > 1:
                        problem = f"The column is empty, but had {before:,} values at the last sync"
                        remedy = f"Check the source. If that is meant, delete {mapped} from the mapping."
                        raise InputError(Fault(problem, f"{remedy} Nothing was changed.", read_from))

    def _refuse_unused_choices(self) -> None:
        edits = (*self.differences.conflicts, *self.differences.kept_edits)
        for name in (name for name, used in self._take.items() if not used and name != "*"):
            known = [f"{each.table}.{each.row}.{each.column}" for each in edits]
            remedy = suggest(name, known, "Write TABLE, TABLE.ROW, TABLE.ROW.COLUMN, TABLE.*.COLUMN or *.")
            raise InputError(Fault(f"{quoted(name)} names no edit that differs from the source", remedy))


@lru_cache(maxsize=32_768)
def _by_reason(guesses: tuple[tuple[str, Guess], ...]) -> tuple[tuple[str, str], ...]:
    """Each reason with its values. Machines of one technology and size share them."""
    rows: dict[str, Row] = defaultdict(dict)
    for column, (value, why) in guesses:
        rows[why][column] = value
    return tuple((why, join_values(row)) for why, row in rows.items())


def _offered_values(new: Offered) -> Row:
    return new.given | {column: guess[0] for column, guess in new.assumed.items()}


def _is_required(key: Key, column: str) -> bool:
    """A value that no row can lack stays as it is when its source falls silent."""
    return SYNCED[key[0]].record.model_fields[column].is_required()
