"""Someone else's database: its address, and connections whose errors never show a password."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, NullPool, create_engine
from sqlalchemy.exc import NoSuchModuleError, SQLAlchemyError

from ...model.errors import Fault, InputError
from ..store.address import checked_url, sqlite_uri, without_password

PASSWORD_ENV = "GRIDFOLIO_SOURCE_PASSWORD"
CONNECT_SECONDS = 10
SILENT_SECONDS = 600

_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mysql+pymysql",
}
_EXTRAS = {"psycopg": '"psycopg[binary]"', "pymysql": "pymysql"}
_URL_REMEDY = "Write it like postgresql://USER@HOST:PORT/DATABASE, mysql://USER@HOST/DATABASE or sqlite:///FILE."
_MYSQL_READING = (
    "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
    "START TRANSACTION WITH CONSISTENT SNAPSHOT",
)
_READ_ONLY = {
    "postgresql": ("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY",),
    "mysql": _MYSQL_READING,
    "mariadb": _MYSQL_READING,
    "sqlite": ("PRAGMA query_only = 1", "BEGIN"),
    "oracle": ("SET TRANSACTION READ ONLY",),
}
# What a driver's message holds → the remedy.
_REMEDIES = {
    r"read.?only": "A sync only reads: use a plain SELECT. To publish, use an account that may write.",
    r"password|access denied|permission denied|command denied": "Check the user's rights, and the password in {env}.",
    r"lost connection|closed the connection|terminating connection|gone away": "The connection dropped. Try again.",
    r"connect|unknown database|unable to open": "Check the address, and that the server runs.",
    r"column|syntax|relation|table": "If the source has changed, change the mapping to match.",
}


class SourceError(InputError):
    """The database cannot be reached or used."""


@dataclass(frozen=True)
class Server:
    """A database that is not the store."""

    url: URL = field(repr=False)
    password_env: str = PASSWORD_ENV

    @property
    def address(self) -> str:
        """Safe to show and to store. A file goes by its name alone, which stays the same when its folder moves."""
        url = self.url
        if url.get_backend_name() == "sqlite":
            return Path(url.database or "").name
        return str(URL.create(url.get_backend_name(), None, None, url.host, url.port, url.database))

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One moment of the database. The server refuses writes where it can, and nothing is ever committed."""
        with self._translated(), self._connect(read_only=True) as connection:
            for statement in _READ_ONLY.get(connection.dialect.name, ()):
                connection.exec_driver_sql(statement)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction."""
        with self._translated(), self._connect(read_only=False) as connection, connection.begin():
            yield connection

    def _connect(self, *, read_only: bool) -> Connection:
        url = _read_only_file(self.url) if read_only and self.url.get_backend_name() == "sqlite" else self.url
        try:
            return create_engine(url, poolclass=NullPool, connect_args=_timeouts(url), hide_parameters=True).connect()
        except (ImportError, NoSuchModuleError):
            package = _EXTRAS.get(url.drivername.partition("+")[2])
            remedy = f"Install it with: pip install {package}" if package else "Install its SQLAlchemy driver."
            raise SourceError(Fault(f"There is no driver for {url.drivername}", remedy, self.address)) from None
        except (ValueError, TypeError, RuntimeError, OSError) as error:  # Drivers raise these for unusable options.
            problem = f"The driver refuses the URL: {without_password(str(error), self.url)}"
            raise SourceError(Fault(problem, _URL_REMEDY, self.address)) from None

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except SQLAlchemyError as error:
            reason = without_password(str(getattr(error, "orig", None) or error), self.url).strip().partition("\n")[0]
            remedies = (text for sign, text in _REMEDIES.items() if re.search(sign, reason, re.IGNORECASE))
            remedy = f"{next(remedies, '').format(env=self.password_env)} Nothing was changed.".strip()
            raise SourceError(Fault(f"The database cannot be used: {reason}", remedy, self.address)) from None


def parse_url(text: str) -> URL:
    """A database's URL. Faults never quote it."""
    try:
        return checked_url(text)
    except ValueError as error:
        problem, remedy = error.args
        remedy = f"{_URL_REMEDY} Put the password in {PASSWORD_ENV}. {remedy}".strip()
        raise SourceError(Fault(f"The database's {problem}", remedy)) from None


def _is_variable(name: str) -> bool:
    """Whether this can be the name of an environment variable, and not the password typed in its place."""
    return name in os.environ or re.fullmatch(r"[A-Z_][A-Z\d_]*", name) is not None


def server_at(url: URL, password_env: str | None = None, folder: Path = Path()) -> Server:
    """A database, with its password from the environment. A SQLite file's path starts from `folder`."""
    if url.get_backend_name() == "sqlite":
        if url.database in (None, "", ":memory:"):
            raise SourceError(Fault("The URL names no SQLite file", _URL_REMEDY))
        return Server(URL.create("sqlite", database=str((folder / Path(url.database or "").expanduser()).absolute())))
    if password_env and url.password in (None, password_env) and not _is_variable(password_env):
        remedy = "Set a variable to the password, and give its name, such as ASSET_DB_PASSWORD."
        raise SourceError(Fault("What is to name the password's variable is not the name of one that is set", remedy))
    if password_env and password_env not in os.environ and not url.password:
        raise SourceError(Fault("The variable that is to hold the password is not set", f"Set {password_env}."))
    password = url.password or os.environ.get(password_env or PASSWORD_ENV) or None
    url = url.set(drivername=_DRIVERS.get(url.drivername, url.drivername), password=password)
    return Server(url, password_env or PASSWORD_ENV)


def _read_only_file(url: URL) -> URL:
    path = Path(url.database or "")
    if not path.is_file():
        raise SourceError(Fault("There is no such database file", "Check the path. Nothing was changed.", str(path)))
    return url.set(database=sqlite_uri(path), query={"mode": "ro", "uri": "true"})


def _timeouts(url: URL) -> dict[str, Any]:
    """So that a server which falls silent gives an error and not an endless wait."""
    by_driver: dict[str, dict[str, Any]] = {
        "psycopg": {"connect_timeout": CONNECT_SECONDS, "keepalives_idle": 30, "client_encoding": "utf8"},
        "pymysql": {"connect_timeout": CONNECT_SECONDS, "read_timeout": SILENT_SECONDS, "charset": "utf8mb4"},
    }
    options = by_driver.get(url.drivername.partition("+")[2], {})
    return {key: value for key, value in options.items() if key not in url.query}
