"""A source's tables as columns of text, so that a database and a file are read by the same rules."""

import datetime
import math
import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from ...model.addresses import is_address
from ...model.errors import Fault, InputError
from ...model.names import closest, normal_name, quoted
from ..files.cells import Exact, Grid, OptionNames, trim
from ..files.grid import read_grid
from ..files.table import Table, find_table, table_below
from ..store.address import without_secrets
from .database import Server, SourceError, parse_url, server_at
from .mapping import Place, Source
from .mapping_file import OpenMapping
from .relations import Catalogue, query_columns, query_rows, table_rows

_IN_MAPPING = OptionNames(sheet="the key sheet of the mapping", encoding="the key encoding in [source] of the mapping")
_SAMPLE_CELLS = 2_000_000
_QUOTED_OR_COMMENT = re.compile(r"'[^']*'|\"[^\"]*\"|--[^\n]*|/\*.*?\*/", re.DOTALL)


class Day(str):
    """The date of a database's timestamp, which keeps its time for those that measure a span."""

    moment: datetime.datetime


@dataclass
class Reader:
    """An open source."""

    source: Source
    folder: Path = Path()
    connection: Connection | None = None
    address: str = ""
    options: OptionNames = _IN_MAPPING
    _grids: dict[tuple[str, str | None], Grid] = field(default_factory=dict)

    @cached_property
    def catalogue(self) -> Catalogue:
        """The tables of a database."""
        assert self.connection is not None
        return Catalogue(self.connection, self.address)

    def is_file(self, place: Place) -> bool:
        """Whether the rows have numbers that a user can look up."""
        return bool(place.file or self.source.file)

    def name(self, place: Place) -> str:
        """What messages and the study call a table."""
        if file := place.file or self.source.file:
            return Path(file).name + (f", sheet {place.sheet}" if place.sheet else "")
        return f"{self.address}, " + (f"table {place.table}" if place.table else "query")

    def read(self, place: Place, columns: Collection[str]) -> Table:
        """The columns, under the names asked for. A missing column, or a table with no rows, is an error."""
        found = self._from_file(place, columns) if self.is_file(place) else self._from_database(place, columns)
        if not len(found):
            remedy = "Check the source; if it is meant to be empty, take it out of the mapping. Nothing was changed."
            raise SourceError(Fault("The table has no rows", remedy, found.file))
        return found

    def grid(self, place: Place, columns: Collection[str] = ()) -> Grid:
        """A file's cells, read once however many sections use them."""
        key = (place.file or self.source.file or "", place.sheet)
        if key not in self._grids:
            path = self.folder / Path(key[0]).expanduser()
            if is_address(key[0]) and not os.path.lexists(path):
                remedy = "Check the path. A database is given as url, without its password."
                raise InputError(Fault("There is no such file", remedy, key[0]))
            self._grids[key] = read_grid(
                path, sheet=place.sheet, encoding=self.source.encoding, columns=columns, options=self.options
            )
        return self._grids[key]

    def sample(self, place: Place, headers: Sequence[str]) -> Table:
        """Every column, to judge what it holds. Of a large table in a database, only the first rows."""
        if not self.is_file(place):
            single = [name for name in headers if headers.count(name) == 1]
            return self._from_database(place, single, _SAMPLE_CELLS // max(len(headers), 20))
        grid = self.grid(place)
        rows = enumerate([" ".join(cell.split()) for cell in row] for row in grid.rows)
        return table_below(grid, *next(each for each in rows if list(filter(None, each[1])) == list(headers)))

    def query_columns(self, place: Place) -> list[str]:
        """The columns that a query gives."""
        return query_columns(self.catalogue.connection, _one_select(place.query or "", self.name(place)))

    def _from_file(self, place: Place, columns: Collection[str]) -> Table:
        # Two spellings of one column would otherwise compete for it.
        spellings = {normal_name(name): name for name in columns}
        grid = self.grid(place, columns)
        header = next((row for row in grid.rows[:200] if set(columns) <= set(row)), None)
        found = find_table(grid, (), columns if header else spellings.values(), decimal=self.source.decimal)
        for name in columns:
            if name not in found and (twin := spellings[normal_name(name)]) in found:
                found.cells[name] = found.cells[twin]
        absent = [name for name in columns if name not in found]
        others = [name for name in found.cells if name not in columns]
        found.faults += [replace(_missing(name, others, found.file), row=found.header_row) for name in absent]
        # The last row may be one of totals, whose fault stands only if no filter leaves it out.
        if any([fault.row] != found.row_numbers[-1:] for fault in found.faults):
            found.raise_faults()
        return found

    def _from_database(self, place: Place, columns: Collection[str], most: int | None = None) -> Table:
        name, connection = self.name(place), self.catalogue.connection
        if place.table:
            relation = self.catalogue.find(place.table)
            spelt = _spellings(columns, self.catalogue.columns(relation), name)
            header = list(dict.fromkeys(spelt.values()))
            rows = table_rows(connection, relation, header, name, most)
        else:
            header = self.query_columns(place)
            spelt = _spellings(columns, header, name)
            rows = query_rows(connection, _one_select(place.query or "", name), len(header), name, most)
        cells = {wanted: cells_at(rows, header.index(actual)) for wanted, actual in spelt.items()}
        return Table(name, cells, list(range(1, len(rows) + 1)), 0, decimal=self.source.decimal)


@contextmanager
def open_source(mapping: OpenMapping) -> Iterator[Reader]:
    """A mapping's source. All tables of a database are read as of one moment."""
    source = mapping.keys.source
    if source.file:
        yield Reader(source, mapping.folder)
        return
    server = server_of(mapping)
    with server.reading() as connection:
        yield Reader(source, mapping.folder, connection, server.address)


def server_of(mapping: OpenMapping, password_env: str | None = None) -> Server:
    """The database that a mapping names, with the password in another variable if one is given."""
    source = mapping.keys.source
    if source.url_env and not os.environ.get(source.url_env):
        raise mapping.error(("source", "url_env"), "The variable is not set", "Set it to the database's URL.")
    url = parse_url(os.environ[source.url_env] if source.url_env else source.url or "")
    if source.url and url != without_secrets(url):
        remedy = 'Put it in an environment variable, and name that: password_env = "ASSET_DB_PASSWORD".'
        raise mapping.error(("source", "url"), "A mapping must not hold a password", remedy)
    return server_at(url, password_env or source.password_env, mapping.folder)


def cells_at(rows: Sequence[Any], position: int) -> list[str]:
    """One column of a database's rows, as a workbook's cells would be."""
    return [trim(value) if type(value := row[position]) is str else _cell(value) for row in rows]


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):
        value = int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    if isinstance(value, int | float):
        return "" if isinstance(value, float) and math.isnan(value) else Exact(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        day = Day(value.isoformat()[:10])
        day.moment = value.replace(tzinfo=None)
        return day
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bytes):  # MySQL's BIT(1), or a binary key.
        return str(value[0]) if value in (b"\0", b"\1") else value.hex()
    return trim(str(value))


def _spellings(wanted: Collection[str], present: Sequence[str], place: str) -> dict[str, str]:
    found, faults = {}, []
    for name in wanted:
        exact = [each for each in present if each == name]
        alike = exact or [each for each in present if normal_name(each) == normal_name(name)]
        if len(alike) == 1:
            found[name] = alike[0]
        elif alike:
            faults.append(Fault("Several columns have this name", "Give each its own.", place, None, name))
        else:
            faults.append(_missing(name, [each for each in present if each not in wanted], place))
    if faults:
        raise SourceError(faults)
    return found


def _missing(name: str, others: Sequence[str], place: str) -> Fault:
    near = closest(name, others)
    hint = f"If it is now {quoted(near)}, change the mapping" if near else "If it was renamed, change the mapping"
    unused = f" Columns not in use: {', '.join(others[:15])}{', …' if others[15:] else ''}." if others else ""
    return Fault("The column is missing", f"{hint}.{'' if near else unused} Nothing was changed.", place, None, name)


def _one_select(query: str, place: str) -> str:
    statement = query.strip().removesuffix(";")
    bare = _QUOTED_OR_COMMENT.sub(" ", statement)
    if ";" in bare or not re.match(r"[\s(]*(select|with)\b", bare, re.IGNORECASE):
        raise InputError(Fault("A query must be one SELECT statement", "A sync only reads.", place))
    return statement
