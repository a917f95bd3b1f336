"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from sqlalchemy import URL, Connection, Engine, Executable, NullPool, create_engine, text
from sqlalchemy.exc import DBAPIError

from ...model.errors import Fault
from .address import shown_address, without_password
from .errors import StoreError

WAIT_SECONDS = 120

_POOL: dict[str, Any] = {"pool_size": 20, "max_overflow": 0, "pool_timeout": WAIT_SECONDS, "pool_use_lifo": True}
_WRITE_LOCK = int.from_bytes(b"gridfoli")
_WORTH_SHRINKING = 0.25
_MAKE_ROOM = "Make room on its disk, or name another store with --db."
# What a driver's message holds → the remedy.
_REMEDIES = {
    "not a database": "This is not a Gridfolio store. Name another file with --db.",
    "malformed": "The file is damaged. Restore it from a backup, or name another with --db.",
    "lock": "Another program is using the store. Try again when it has finished.",
    "readonly": "Allow writing to the file and its folder, or name another with --db.",
    "read-only": "Name a server that takes writes, or a SQLite file, with --db.",
    "permission denied": "Ask for the right to write to its tables, or name another store with --db.",
    "disk": _MAKE_ROOM,
    "No space left": _MAKE_ROOM,
    "unable to open": "Check the path and its permissions, or name another file with --db.",
    "connect": "Check that the server runs, that the database exists, and the user and password.",
}


class Database:
    """Writers take turns, and a reader sees one moment. Unless `pooled`, no connection outlives its transaction."""

    def __init__(self, url: URL, *, pooled: bool = False) -> None:
        self.address = shown_address(url)
        """Safe to show."""
        self._url = url
        self._engine = _engine(url, pooled)
        self._open = threading.local()

    def close(self) -> None:
        """Give up pooled connections."""
        self._engine.dispose()

    def reading(self) -> AbstractContextManager[Connection]:
        """A transaction for reading."""
        return self._transaction(write=False)

    def writing(self, *, foreign_keys: bool = True) -> AbstractContextManager[Connection]:
        """A transaction that is stored whole or not at all. This thread's calls inside it become part of it."""
        return self._transaction(write=True, foreign_keys=foreign_keys)

    def try_writing(self, *statements: Executable) -> None:
        """Raise what writing these would raise. It changes nothing, and waits for no other writer."""
        try:
            with self._impatient() as connection:
                if connection.dialect.name == "sqlite":
                    # Changing the header needs the journal, and so the folder and some room.
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                    connection.exec_driver_sql("PRAGMA user_version = 1")
                for statement in statements:
                    connection.execute(statement)
        except DBAPIError as error:
            if "database is locked" not in str(error.orig):
                raise self._failure(error.orig or error) from None

    def shrink(self) -> None:
        """Give a SQLite file's empty pages back to the disk, if they are many. Failing that, they are used again."""
        if self._engine.dialect.name == "sqlite":
            with suppress(DBAPIError), self._impatient() as connection:
                empty, pages = (connection.scalar(text(f"PRAGMA {name}_count")) for name in ("freelist", "page"))
                if empty > _WORTH_SHRINKING * pages:
                    connection.exec_driver_sql("VACUUM")

    @contextmanager
    def _impatient(self) -> Iterator[Connection]:
        """A connection that waits for no other writer, and commits nothing."""
        with self._engine.connect() as connection:
            if connection.dialect.name == "sqlite":
                connection.detach()  # Or the next user of a pooled one would not wait either.
                connection.exec_driver_sql("PRAGMA busy_timeout = 0")
            yield connection

    @contextmanager
    def _transaction(self, *, write: bool, foreign_keys: bool = True) -> Iterator[Connection]:
        if outer := getattr(self._open, "connection", None):
            if write and not self._open.writes:
                raise RuntimeError("A write cannot be part of a transaction for reading")
            yield outer
            return
        try:
            with self._engine.begin() as connection:
                for statement in _opening_statements(connection.dialect.name, write, foreign_keys):
                    connection.exec_driver_sql(statement)
                self._open.connection, self._open.writes = connection, write
                yield connection
        except (DBAPIError, OverflowError, self._engine.dialect.loaded_dbapi.Error) as error:
            raise self._failure(getattr(error, "orig", error)) from None
        finally:
            self._open.connection = None

    def _failure(self, error: BaseException) -> StoreError:
        reason = without_password(str(error), self._url).strip().partition("\n")[0]
        remedy = next((advice for sign, advice in _REMEDIES.items() if sign in reason), "Nothing was changed.")
        return StoreError(Fault(f"The store cannot be used: {reason}", remedy, self.address))


def _engine(url: URL, pooled: bool) -> Engine:
    options: dict[str, Any]
    if url.drivername == "sqlite":
        # The driver's own transactions start late and leave out table changes, so they are begun by hand.
        options = {"isolation_level": None, "timeout": WAIT_SECONDS}
    else:
        options = {"client_encoding": "utf8", "connect_timeout": url.query.get("connect_timeout", 10)}
    pool = _POOL | {"pool_pre_ping": url.drivername != "sqlite"} if pooled else {"poolclass": NullPool}
    try:
        return create_engine(url, connect_args=options, hide_parameters=True, **pool)
    except ImportError:
        remedy = 'Install it with: pip install "psycopg[binary]"'
        raise StoreError(Fault("The PostgreSQL driver is not installed", remedy)) from None


def _opening_statements(dialect: str, write: bool, foreign_keys: bool) -> list[str]:
    if dialect == "sqlite":
        # The pragma does nothing once a transaction has begun.
        return [f"PRAGMA foreign_keys = {int(foreign_keys)}", "BEGIN IMMEDIATE" if write else "BEGIN"]
    if write:
        return [f"SET LOCAL lock_timeout = '{WAIT_SECONDS}s'", f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"]
    return ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"]
