"""Where the store or another database is, and how to name it without showing a password."""

import os
import re
from pathlib import Path, PurePath
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from ...model.addresses import is_address, states_secret
from ...model.errors import Fault
from .errors import StoreError

Address = str | os.PathLike[str] | None
"""A database URL, or the path of a SQLite file. None: $GRIDFOLIO_DB, else a file in the user's home folder."""

_REMEDY = "Give a SQLite file, or postgresql://USER@HOST:PORT/DATABASE with the password in PGPASSWORD."
_SECRET_OPTION = re.compile(
    r"pass(?!file)|pwd?$|secret|token|credential|(?:api|access)_?key|odbc_connect", re.IGNORECASE
)


def store_url(db: Address = None) -> URL:
    """The store's URL, with an absolute path for SQLite."""
    given = os.fspath(db or os.environ.get("GRIDFOLIO_DB") or Path.home() / ".gridfolio" / "store.db")
    try:
        url = checked_url(given) if is_address(given) else URL.create("sqlite", database=given)
    except ValueError as error:
        problem, remedy = error.args
        raise StoreError(Fault(f"The store's {problem}", f"{_REMEDY} {remedy}".strip())) from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise StoreError(Fault(f"The store runs on SQLite or PostgreSQL (psycopg), not {url.drivername}", _REMEDY))
    if url.database in (None, "", ":memory:"):
        raise StoreError(Fault("A store in memory would keep nothing", _REMEDY))
    return URL.create("sqlite", database=str(Path(os.path.expanduser(url.database or "")).absolute()))  # noqa: PTH111


def sqlite_file(url: URL) -> Path | None:
    """The store's file; None for a server."""
    return Path(url.database or "") if url.drivername == "sqlite" else None


def shown_address(url: URL) -> str:
    """The address for messages. Query options are left out, since they can hold a password too."""
    bare = URL.create("postgresql", url.username, None, url.host, url.port, url.database)
    return str(sqlite_file(url) or bare)


def sqlite_uri(path: PurePath) -> str:
    r"""An absolute path as a SQLite URI. That takes no host, so \\server\share follows an empty one."""
    text = re.sub(r"^//\?/(?:UNC(/)|(?=\w:))", r"/\1", path.as_posix(), flags=re.IGNORECASE)
    return f"file://{'' if text.startswith('/') else '/'}{quote(text, safe='/:')}"


def without_secrets(url: URL) -> URL:
    """The URL as a file may hold it."""
    query = {key: value for key, value in url.query.items() if not _SECRET_OPTION.search(key)}
    return URL.create(url.drivername, url.username, None, url.host, url.port, url.database, query)


def without_password(text: str, url: URL) -> str:
    """A driver's message, safe to show."""
    options = [value for key, values in url.normalized_query.items() if _SECRET_OPTION.search(key) for value in values]
    secrets = [each for each in (url.password, *options) if each]
    spellings = {
        spelt for each in secrets for spelt in (each, quote(each, safe=""), quote_plus(each), repr(each)[1:-1])
    }
    for secret in sorted(spellings, key=len, reverse=True):
        text = text.replace(secret, "***")
    return text


def checked_url(text: str) -> URL:
    """A URL whose secrets are all in their place, so that its other parts can be shown.

    ValueError carries a problem and a remedy, and never the text: in a malformed URL, any part may be the password.
    """
    try:
        url = make_url(text.strip())
    except (ArgumentError, ValueError):
        remedy = "" if "://" in text else "If it is the path of a file, start it with ./"
        raise ValueError("address is not a valid URL", remedy) from None
    is_file = url.get_backend_name() == "sqlite"
    if not is_file and url.password and "@" in text.split(":", 2)[2].partition("@")[2]:
        raise ValueError("URL has more than one @", "Write @ in a password as %40.")
    options = [f"{key} {value}" for key, values in without_secrets(url).normalized_query.items() for value in values]
    if any(states_secret(part or "") for part in (url.username, url.host, url.database, *options)) or (
        not is_file and _is_split_wrongly(url)
    ):
        raise ValueError("address has a password, or a sign such as ; or @, out of place", "")
    return url


def _is_split_wrongly(url: URL) -> bool:
    """As USER/X@HOST is, or an @ in an option's value: the parser then takes a password for a host or a database."""
    return bool(
        re.search(r"[\s;&=@]", url.host or "")
        or re.search(r"[;@]", url.database or "")
        or re.search(r"[;?]", url.username or "")
        or re.match(r"\d+(?:/[^?]*)?\?.*=", url.password or "")
    )
