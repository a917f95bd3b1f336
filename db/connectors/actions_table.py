"""The table in a user's database that takes a plan's actions."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Column, Connection, DateTime, Double, Integer, MetaData, Table, Unicode, delete, insert, inspect

from ...model.errors import Fault, InputError
from ...model.names import quoted
from .database import Server

_LONGEST_NAME = 63
COLUMNS: dict[str, Any] = {
    "study": Unicode(200),
    "run_id": Integer(),
    "planned_at": DateTime(),
    "plan_status": Unicode(20),
    "node": Integer(),
    "parent_node": Integer(),
    "outcome": Unicode(400),
    "probability": Double(),
    "decision_year": Integer(),
    "kind": Unicode(20),
    "subject": Unicode(200),
    "action": Unicode(20),
    "assumed_values": Integer(),
}


def write_actions(server: Server, name: str, rows: Sequence[Mapping[str, Any]], replacing: Mapping[str, Any]) -> int:
    """In one transaction, put rows in place of those that match `replacing`, and return how many those were."""
    table = _table(name)
    with server.writing() as connection:
        if inspect(connection).has_table(table.name, table.schema):
            _refuse_foreign(connection, table, server.address)
        else:
            table.create(connection)
        removed = connection.execute(delete(table).where(*(table.c[key] == value for key, value in replacing.items())))
        if rows:
            connection.execute(insert(table), list(rows))
        return removed.rowcount


def _table(name: str) -> Table:
    *schema, bare = parts = name.split(".")
    if len(parts) > 2 or not all(part.isprintable() and 0 < len(part.encode()) <= _LONGEST_NAME for part in parts):
        remedy = f"Write NAME or SCHEMA.NAME, each of up to {_LONGEST_NAME} bytes."
        raise InputError(Fault(f"{quoted(name)} cannot name a table", remedy))
    columns: list[Column[Any]] = [Column(column, kind) for column, kind in COLUMNS.items()]
    # MySQL would otherwise take the studies "north" and "North" for one.
    options: dict[str, Any] = {f"{dialect}_collate": "utf8mb4_bin" for dialect in ("mysql", "mariadb")}
    return Table(bare, MetaData(), *columns, schema=schema[0] if schema else None, **options)


def _refuse_foreign(connection: Connection, table: Table, address: str) -> None:
    present = {column["name"].lower() for column in inspect(connection).get_columns(table.name, table.schema)}
    if absent := [column for column in COLUMNS if column not in present]:
        problem = f"The table {quoted(table.fullname)} exists, and lacks the columns {', '.join(absent)}"
        raise InputError(Fault(problem, "Name a new table. Nothing was changed.", address))
