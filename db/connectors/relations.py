"""The tables and views of a database: finding one by name, and reading its rows within the limits."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Inspector, column, inspect, literal_column, select, table
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ...model.errors import Fault
from ...model.names import quoted, suggest
from ..files import cells
from .database import SourceError

Relation = tuple[str | None, str]
"""A schema, None for the default one, and a bare name."""

_BATCH_ROWS = 20_000
_SYSTEM_SCHEMAS = ("information_schema", "sys", "mysql", "performance_schema")
_MYSQL = ("mysql", "mariadb")
_DUPLICATE_COLUMN = 1060


@dataclass
class Catalogue:
    """Only names are listed, which is quick however many tables there are, and works though a view is broken."""

    connection: Connection
    address: str
    _names: dict[str | None, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.inspector: Inspector = inspect(self.connection)

    def names(self, schema: str | None) -> list[str]:
        """Tables, views, materialized views and foreign tables."""
        if schema not in self._names:
            inspector, found = self.inspector, list[str]()
            if schema or inspector.default_schema_name or self.connection.dialect.name not in _MYSQL:
                found += [*inspector.get_table_names(schema), *inspector.get_view_names(schema)]
                with suppress(NotImplementedError):
                    found += inspector.get_materialized_view_names(schema)
                if foreign := getattr(inspector, "get_foreign_table_names", None):
                    found += foreign(schema)
            self._names[schema] = sorted(found)
        return self._names[schema]

    def relations(self) -> dict[str, Relation]:
        """Each by the name that a mapping gives it."""
        # In MySQL another schema is another database, which the URL did not name. In Oracle it is another user's.
        has_schemas = self.connection.dialect.name in ("postgresql", "mssql")
        schemas = self._other_schemas() if has_schemas or not self.names(None) else []
        return {full_name((schema, name)): (schema, name) for schema in (None, *schemas) for name in self.names(schema)}

    def find(self, name: str) -> Relation:
        """A table as it is spelt, else in any case, else in any schema."""
        for found in self._readings(name):
            if len(found) == 1:
                return found[0]
            if found:
                remedy = f"Name one of them: {', '.join(map(full_name, found[:12]))}. Nothing was changed."
                raise SourceError(Fault(f"Several tables go by {quoted(name)}", remedy, self.address))
        remedy = f"{suggest(name, self.relations()) or 'The database has no tables.'} Nothing was changed."
        raise SourceError(Fault(f"There is no table {quoted(name)}", remedy, self.address))

    def columns(self, relation: Relation) -> list[str]:
        """The names of a table's columns."""
        return [each["name"] for each in self.inspector.get_columns(relation[1], relation[0])]

    @contextmanager
    def if_readable(self) -> Iterator[None]:
        """Pass over a broken view, or a table that the user may not read."""
        try:
            with self.connection.begin_nested() if self.connection.dialect.name == "postgresql" else nullcontext():
                yield
        except SQLAlchemyError as error:
            if isinstance(error, DBAPIError) and error.connection_invalidated:
                raise

    def _readings(self, name: str) -> Iterator[list[Relation]]:
        yield [(None, each) for each in _alike(name, self.names(None))]
        schema, dot, bare = (part.strip('"`[]') for part in name.partition("."))
        if dot:
            for found in _alike(schema, self.inspector.get_schema_names()):
                own = None if found == self.inspector.default_schema_name else found
                yield [(own, each) for each in _alike(bare, self.names(own))]
        yield [each for each in self.relations().values() if each[1].casefold() == name.strip('"`[]').casefold()]
        # A synonym is in no list.
        relation = (schema, bare) if dot and self.connection.dialect.name != "sqlite" else (None, name)
        yield [relation] if self.inspector.has_table(relation[1], relation[0]) else []

    def _other_schemas(self) -> list[str]:
        skipped = (*_SYSTEM_SCHEMAS, (self.inspector.default_schema_name or "").lower())
        if self.connection.dialect.name in _MYSQL and self.inspector.default_schema_name:
            return []
        return [name for name in self.inspector.get_schema_names() if name.lower() not in skipped]


def full_name(relation: Relation) -> str:
    """As a mapping gives it."""
    return ".".join(filter(None, relation))


def _alike(name: str, known: Sequence[str]) -> list[str]:
    return [name] if name in known else [each for each in known if each.casefold() == name.casefold()]


def table_rows(
    connection: Connection, relation: Relation, columns: Sequence[str], name: str, most: int | None = None
) -> list[Any]:
    """Some columns of a table: all rows, or the first `most`. The server is first asked for a row past the limit."""
    source, width = table(relation[1], schema=relation[0]), len(columns) if most is None else 1
    probe: Any = select(literal_column("1")).select_from(source).offset(_most_rows(width)).limit(1)
    if connection.dialect.name != "mssql" and connection.execute(probe).first():  # It skips rows only in an order.
        _refuse(width, name)
    chosen: Any = select(*map(column, columns)).select_from(source).limit(most)
    return _fetched(connection.execute(chosen, execution_options={"stream_results": True}), name, most)


def query_columns(connection: Connection, query: str) -> list[str]:
    """The columns that a query gives."""
    with _first_rows(connection, query, 0) as result:
        return list(result.keys()) if result.returns_rows else []


def query_rows(connection: Connection, query: str, width: int, name: str, most: int | None = None) -> list[Any]:
    """As `table_rows`, with all `width` columns of a query."""
    if connection.dialect.name in ("sqlite", "postgresql", *_MYSQL):
        with _unless_columns_repeat():
            if _run(connection, f"SELECT 1 FROM (\n{query}\n) AS given LIMIT 1 OFFSET {_most_rows(width)}").all():
                _refuse(width, name)
    return _fetched(_run(connection, query) if most is None else _first_rows(connection, query, most), name, most)


def _first_rows(connection: Connection, query: str, rows: int) -> Any:
    """MySQL sends every row of a result, however few are read."""
    if connection.dialect.name in _MYSQL:
        with _unless_columns_repeat():
            return _run(connection, f"SELECT * FROM (\n{query}\n) AS given LIMIT {rows}")
    return _run(connection, query)


@contextmanager
def _unless_columns_repeat() -> Iterator[None]:
    """MySQL takes no query inside another if two of its columns have one name."""
    try:
        yield
    except DBAPIError as error:
        if getattr(error.orig, "args", ())[:1] != (_DUPLICATE_COLUMN,):
            raise


def _most_rows(width: int) -> int:
    return min(cells.MAX_ROWS, cells.MAX_CELLS // max(width, 1))


def _refuse(width: int, name: str) -> None:
    rows = _most_rows(width) + 1
    cells.check_size(rows, rows * width, name)


def _run(connection: Connection, statement: str) -> Any:
    return connection.exec_driver_sql(statement, execution_options={"no_parameters": True, "stream_results": True})


def _fetched(result: Any, name: str, most: int | None) -> list[Any]:
    rows: list[Any] = []
    with result:
        for batch in result.partitions(_BATCH_ROWS):
            rows += batch
            if most is not None and len(rows) >= most:
                break
            cells.check_size(len(rows), len(rows) * len(batch[0]), name)
    return rows
