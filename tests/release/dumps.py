"""A store as SQL text in its own database's dialect, and as plain rows."""

import contextlib
import itertools
import re
import sqlite3
import subprocess

import sqlalchemy

_ROWS_PER_INSERT = 500


def dialect(db):
    return "postgresql" if db.startswith("postgresql") else "sqlite"


def dump(db):
    if dialect(db) == "sqlite":
        with contextlib.closing(sqlite3.connect(db)) as connection:
            return "".join(_grouped(connection.iterdump()))
    command = ["pg_dump", "--no-owner", "--no-privileges", f"--rows-per-insert={_ROWS_PER_INSERT}", db]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    # Comments, psql's own commands and session settings differ between servers.
    return re.sub(r"^(--.*|\\.*|SET .*|SELECT pg_catalog\.set_config.*|)\n", "", text, flags=re.MULTILINE)


def _grouped(statements):
    """One INSERT for all rows of a table, which halves the text."""
    parts = (statement.partition(" VALUES") for statement in statements)
    for head, group in itertools.groupby(parts, key=lambda part: part[0]):
        rows = ",\n".join(row.removesuffix(";") for _, _, row in group)
        yield f"{head} VALUES\n{rows};\n" if rows else f"{head}\n"


def restore(text, db):
    if dialect(db) == "sqlite":
        with contextlib.closing(sqlite3.connect(db)) as connection:
            connection.executescript(text)
    else:
        with _connection(db) as connection:
            connection.exec_driver_sql(text, execution_options={"no_parameters": True})


def columns(db):
    """Table → its columns."""
    with _connection(db) as connection:
        tables = sqlalchemy.inspect(connection).get_multi_columns()
    return {table: [column["name"] for column in own] for (_, table), own in tables.items()}


def rows(db, tables):
    """Table → its rows, in the given columns alone and in a fixed order."""
    found = {}
    with _connection(db) as connection:
        for table, names in tables.items():
            query = sqlalchemy.select(sqlalchemy.table(table, *map(sqlalchemy.column, names)))
            found[table] = sorted(map(dict, connection.execute(query).mappings()), key=repr)
    return found


def _connection(db):
    url = db.replace("postgresql:", "postgresql+psycopg:", 1) if dialect(db) == "postgresql" else f"sqlite:///{db}"
    return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).begin()
