"""The tables of a source, with their columns and links, and which of them look like what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import inspect
from sqlalchemy.engine.reflection import ObjectKind

from ....model.errors import Fault, InputError
from ....model.names import normal_name
from ...files.sheets import Workbook, is_workbook
from ...files.text import read_bytes
from ..mapping import Place
from ..readers import Reader, find_relation, relations
from ..targets import targets
from .vocabulary import COLUMNS, ranked, split_unit, words

_HEADER_SEARCH_ROWS = 30
_MOST_TABLES = 2000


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

    @property
    def name(self) -> str:
        """Without its schema."""
        return (self.place.table or "").rpartition(".")[2] or (self.place.sheet or "").replace(".", " ")

    def all_links(self, candidates: "Sequence[Candidate]") -> list[Link]:
        """Its foreign keys, then the links that names suggest, since views and sheets declare none."""
        declared = {link.column for link in self.links}
        return self.links + [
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
            split = {header: split_unit(header, quantity) for header in self.headers}
            if fitting := ranked(patterns, {header: text for header, (text, units) in split.items() if text or units}):
                found[name] = fitting
        return found


def survey(reader: Reader, chosen: Place) -> list[Candidate]:
    """Every table of the source. One that the user chose comes first."""
    if reader.connection is None:
        sheets: list[str | None] = [chosen.sheet] if chosen.sheet else []
        sheets += [sheet for sheet in _sheets(reader) if normal_name(sheet) != normal_name(chosen.sheet or "")]
        return [each for sheet in sheets or [None] if (each := _sheet(reader, Place(sheet=sheet)))]
    known = relations(reader.connection)
    if len(known) > _MOST_TABLES and not (chosen.table or chosen.query):
        raise InputError(Fault(f"The database has over {_MOST_TABLES:,} tables", "Name one with --table."))
    found = _tables(reader, known)
    if chosen.query:
        return [Candidate(chosen, reader.query_columns(chosen)), *found.values()]
    if chosen.table:
        relation = find_relation(reader.connection, chosen.table, reader.address)
        first = found.get(relation) or _tables(reader, {chosen.table: relation})[relation]
        return [first, *(each for each in found.values() if each is not first)]
    return list(found.values())


def _sheets(reader: Reader) -> list[str]:
    path = reader.folder / Path(reader.source.file or "")
    if not is_workbook(data := read_bytes(path, str(path))):
        return []
    with Workbook(data, str(path)) as book:
        return book.sheet_names


def _sheet(reader: Reader, place: Place) -> Candidate | None:
    """The header is the row in which most columns are recognised."""
    rows = [
        Candidate(place, [" ".join(cell.split()) for cell in row if cell])
        for row in reader.grid(place).rows[:_HEADER_SEARCH_ROWS]
    ]
    return max(rows, key=lambda row: (sum(len(row.matches(each)) for each in COLUMNS), len(row.headers)), default=None)


def _tables(reader: Reader, known: dict[str, tuple[str | None, str]]) -> dict[tuple[str | None, str], Candidate]:
    assert reader.connection is not None
    inspector, names = inspect(reader.connection), {relation: name for name, relation in known.items()}
    found = {}
    for schema in dict.fromkeys(schema for schema, _ in known.values()):
        keys = inspector.get_multi_foreign_keys(schema)
        for relation, columns in inspector.get_multi_columns(schema, kind=ObjectKind.ANY).items():
            links = [
                Link(key["constrained_columns"][0], Place(table=names[target]), key["referred_columns"][0])
                for key in keys.get(relation, ())
                if len(key["referred_columns"]) == 1
                and (target := (key["referred_schema"], key["referred_table"])) in names
            ]
            if relation in names:
                found[relation] = Candidate(Place(table=names[relation]), [each["name"] for each in columns], links)
    return dict(sorted(found.items(), key=lambda item: item[1].place.table or ""))
