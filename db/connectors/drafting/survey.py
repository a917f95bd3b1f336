"""The tables of a source, with their columns and links, and which of them look like what."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sqlalchemy.engine.reflection import ObjectKind

from ....model.errors import Fault, InputError
from ....model.names import normal_name
from ...files.numbers import is_number
from ...files.sheets import Workbook, is_workbook
from ...files.text import read_bytes
from ...files.units import BRACKETED
from ..mapping import Place
from ..readers import Reader
from ..relations import Catalogue, Relation, full_name
from ..targets import targets
from .vocabulary import COLUMNS, is_unit, ranked, split_unit, words

_HEADER_SEARCH_ROWS = 30
_MOST_TABLES = 2000
_MOST_BESIDE = 20
_BESIDE = re.compile(
    r"(?:\w+ )?(?:work ?orders?|wo|jobs?|fuels?(?: \w+)?|(?:maintenance|outage|failure)s?(?: \w+)?|assetspec)"
)
"""The names of tables that may hold a register's work, fuel prices or specifications."""


@dataclass(frozen=True)
class Link:
    """A column that points at the rows of another table: a foreign key, or one that its name suggests."""

    column: str
    place: Place
    key: str


@dataclass(frozen=True)
class Candidate:
    """A table, view, query or sheet."""

    place: Place
    headers: list[str]
    links: list[Link] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    """What a column holds, where its own name does not say."""
    above: Sequence[str] = ()
    """The lines above a file's header."""
    units: dict[str, str] = field(default_factory=dict)
    """The cells of a row of units below a file's header."""

    @property
    def name(self) -> str:
        """Without its schema."""
        return (self.place.table or "").rpartition(".")[2] or (self.place.sheet or "").replace(".", " ")

    def all_links(self, candidates: "Sequence[Candidate]") -> list[Link]:
        """Its foreign keys, then the links that names suggest, since views and sheets declare none."""
        declared, places = {link.column for link in self.links}, {each.place for each in candidates}
        return [link for link in self.links if link.place in places] + [
            Link(header, other.place, other.headers[0])
            for header in self.headers[1:]
            if header not in declared and re.search(r"\b(?:id|key|code|cd|no)$", words(header))
            for other in candidates
            if other is not self and other.headers and words(header) in other._names_of_key()
        ]

    def _names_of_key(self) -> set[str]:
        key, name = words(self.headers[0]), words(self.name)
        return {key, f"{name} {key}", f"{name.removesuffix('s')} {key}"}

    def matches(self, section: str) -> dict[str, list[str]]:
        """For each column of a section, the headers that could fill it, the likeliest first."""
        found = {}
        for name, patterns in COLUMNS[section].items():
            quantity = targets(section)[name].quantity if name in targets(section) else None
            split = {header: split_unit(self.labels.get(header, header), quantity) for header in self.headers}
            if fitting := ranked(patterns, {header: text for header, (text, units) in split.items() if text or units}):
                found[name] = fitting
        return found


def survey(reader: Reader, chosen: Place) -> list[Candidate]:
    """Every table of the source; or the one that the user chose, and then those that go with it."""
    if reader.connection is None:
        sheets: list[str | None] = [chosen.sheet] if chosen.sheet else []
        sheets += [sheet for sheet in _sheets(reader) if normal_name(sheet) != normal_name(chosen.sheet or "")]
        return [each for sheet in sheets or [None] if (each := sheet_candidate(reader, Place(sheet=sheet)))]
    catalogue = reader.catalogue
    if chosen.table:
        relation = catalogue.find(chosen.table)
        first, schema = _table(catalogue, relation), relation[0]
    elif chosen.query:
        first, schema = Candidate(chosen, reader.query_columns(chosen)), None
    elif len(known := catalogue.relations()) > _MOST_TABLES:
        raise InputError(Fault(f"The database has over {_MOST_TABLES:,} tables", "Name one with --table."))
    else:
        return _tables(catalogue, known.values())
    beside = _tables(catalogue, _beside(catalogue, first, schema))
    linked = {link.place for each in beside for link in each.links} - {each.place for each in (first, *beside)}
    beside += _tables(catalogue, [catalogue.find(place.table or "") for place in linked])
    return [first, *(each for each in beside if each.place != first.place)]


def _beside(catalogue: Catalogue, register: Candidate, schema: str | None) -> set[Relation]:
    """The tables that a register points at, and a few that go by the name of its work orders or fuels."""
    stems = {re.sub(r" (?:id|key|code|cd|no)$", "", text) for text in map(words, register.headers)}
    names = {name: words(name) for name in catalogue.names(schema)}
    fitting = [name for name, text in names.items() if _BESIDE.fullmatch(text) or {text, text[:-1]} & stems]
    linked = {catalogue.find(link.place.table or "") for link in register.links}
    return linked | {(schema, name) for name in sorted(fitting, key=len)[:_MOST_BESIDE]}


def _sheets(reader: Reader) -> list[str]:
    path = reader.folder / Path(reader.source.file or "")
    if not is_workbook(data := read_bytes(path, str(path))):
        return []
    with Workbook(data, str(path)) as book:
        return book.sheet_names


def sheet_candidate(reader: Reader, place: Place) -> Candidate | None:
    """The header is the row in which most columns are recognised."""
    rows = [[" ".join(cell.split()) for cell in row] for row in reader.grid(place).rows[: _HEADER_SEARCH_ROWS + 1]]
    tried = [Candidate(place, list(filter(None, row))) for row in rows[:_HEADER_SEARCH_ROWS]]
    scores = [(sum(len(row.matches(each)) for each in COLUMNS), len(row.headers)) for row in tried]
    if not scores:
        return None
    start = scores.index(max(scores))
    below = rows[start + 1] if rows[start + 1 :] else []
    has_units = any(map(is_unit, below)) and not any(map(is_number, filter(None, below)))
    units = {name: cell for name, cell in zip(rows[start], below, strict=False) if has_units and name and is_unit(cell)}
    labels = {name: f"{name} {unit}" for name, unit in units.items() if not any(map(is_unit, BRACKETED.findall(name)))}
    return replace(tried[start], labels=labels, above=[" ".join(row) for row in rows[:start]], units=units)


def _tables(catalogue: Catalogue, relations: Iterable[Relation]) -> list[Candidate]:
    """Those that can be read, by name."""
    wanted, found = sorted(relations, key=full_name), {}
    if catalogue.connection.dialect.name == "postgresql":  # It describes many tables in one query.
        for schema in {schema for schema, _ in wanted}:
            names = [name for own, name in wanted if own == schema]
            keys = catalogue.inspector.get_multi_foreign_keys(schema, names)
            for relation, columns in catalogue.inspector.get_multi_columns(schema, names, ObjectKind.ANY).items():
                found[relation] = _candidate(relation, [each["name"] for each in columns], keys.get(relation, ()))
    for relation in (each for each in wanted if each not in found):
        with catalogue.if_readable():
            found[relation] = _table(catalogue, relation)
    return [found[relation] for relation in wanted if relation in found]


def _table(catalogue: Catalogue, relation: Relation) -> Candidate:
    headers, keys = catalogue.columns(relation), []
    with catalogue.if_readable():
        keys = catalogue.inspector.get_foreign_keys(relation[1], relation[0])
    sound = [key for key in keys if key["referred_table"] in catalogue.names(key["referred_schema"])]
    return _candidate(relation, headers, sound)


def _candidate(relation: Relation, headers: list[str], keys: Iterable[Any]) -> Candidate:
    links = []
    for key in (key for key in keys if len(key["referred_columns"]) == 1):
        target = Place(table=full_name((key["referred_schema"], key["referred_table"])))
        links.append(Link(key["constrained_columns"][0], target, key["referred_columns"][0]))
    return Candidate(Place(table=full_name(relation)), headers, links)
