"""Stores that really refuse a write, even to root. Each gives its address, and the database's words for it."""

import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy

from gridfolio.db.store import Store, open_store


def set_read_only(file, read_only=True):
    """SQLite only reads a file whose header names a write version that it does not know."""
    with Path(file).open("r+b") as stream:
        stream.seek(18)
        stream.write(b"\3" if read_only else b"\1")


def read_only_file(request):
    open_store(file := request.getfixturevalue("tmp_path") / "read-only.db")
    set_read_only(file)
    return str(file), "readonly database"


def full_file(request):
    """It cannot grow, which SQLite reports as it does a full disk."""

    def limit(connection, _):
        if isinstance(connection, sqlite3.Connection):
            connection.execute("PRAGMA max_page_count = 1")

    with closing(sqlite3.connect(file := request.getfixturevalue("tmp_path") / "full.db")) as empty:
        empty.executescript("PRAGMA page_size = 512; VACUUM")  # A small run would fit into larger empty pages.
    open_store(file)
    sqlalchemy.event.listen(sqlalchemy.Engine, "connect", limit)
    request.addfinalizer(lambda: sqlalchemy.event.remove(sqlalchemy.Engine, "connect", limit))
    return str(file), "disk is full"


def reading_account(request):
    open_store(url := request.getfixturevalue("postgres_url"))
    reader = sqlalchemy.make_url(url).update_query_dict({"options": "-c role=pg_read_all_data"})
    return reader.render_as_string(hide_password=False), "permission denied"


def lost_server(request):
    """It stops taking connections to the database as the first solve ends."""
    url, save_run = request.getfixturevalue("postgres_url"), Store.save_run
    server = sqlalchemy.make_url(url).set(drivername="postgresql+psycopg")
    admin = sqlalchemy.create_engine(server.set(database="postgres"), poolclass=sqlalchemy.NullPool)

    def save_too_late(*arguments):
        with admin.begin() as connection:
            connection.exec_driver_sql(f"ALTER DATABASE {server.database} ALLOW_CONNECTIONS false")
        return save_run(*arguments)

    request.getfixturevalue("monkeypatch").setattr(Store, "save_run", save_too_late)
    return url, "not currently accepting connections"
