"""Moving many rows in and out of a table."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Table, select

_BATCH_ROWS = 50_000
_MOST_PARAMETERS = 999
"""Of one statement, in any version of SQLite."""


def insert_rows(connection: Connection, table: Table, rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of Python values in the table's column order, by the fastest way that the database has."""
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(quote(column.name) for column in table.columns)})"
    remaining = iter(rows)
    while batch := _bound(connection, table, list(itertools.islice(remaining, _BATCH_ROWS))):
        if connection.dialect.name == "sqlite":
            _insert(connection, target, batch)
        else:
            _copy(connection, target, batch)


def owned_rows(connection: Connection, table: Table, owner_id: int) -> Sequence[Any]:
    """The rows whose first column is `owner_id`, in the order of their key."""
    return connection.execute(select(table).where(table.columns[0] == owner_id).order_by(*table.primary_key)).all()


def _bound(connection: Connection, table: Table, rows: list[Sequence[Any]]) -> list[tuple[Any, ...]]:
    """Rows as the driver takes them. Only dates and times need SQLAlchemy's conversion."""
    tuples = list(map(tuple, rows))
    for index, column in enumerate(table.columns):
        kind = column.type.dialect_impl(connection.dialect)
        if "DATE" in str(column.type) and (convert := kind.bind_processor(connection.dialect)):
            tuples = [(*row[:index], convert(row[index]), *row[index + 1 :]) for row in tuples]
    return tuples


def _insert(connection: Connection, target: str, rows: list[tuple[Any, ...]]) -> None:
    """Many rows in one statement take half the time."""
    width, values = len(rows[0]), tuple(itertools.chain.from_iterable(rows))
    size, row = max(_MOST_PARAMETERS // width, 1) * width, f"({', '.join('?' * width)})"
    for length, parts in itertools.groupby((values[at : at + size] for at in range(0, len(values), size)), len):
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES {', '.join([row] * (length // width))}", list(parts))


def _copy(connection: Connection, target: str, rows: Iterable[Sequence[Any]]) -> None:
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
