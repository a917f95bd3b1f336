"""Where the store is, and how to name it without showing a password."""

import os
import re
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from ...model.errors import Fault
from .errors import StoreError

Address = str | os.PathLike[str] | None
"""A database URL, or the path of a SQLite file. None: $GRIDFOLIO_DB, else a file in the user's home folder."""

_REMEDY = "Give a SQLite file, or postgresql://USER@HOST:PORT/DATABASE with the password in PGPASSWORD."


def store_url(db: Address = None) -> URL:
    """The store's URL, with an absolute path for SQLite."""
    given = os.fspath(db or os.environ.get("GRIDFOLIO_DB") or Path.home() / ".gridfolio" / "store.db")
    looks_like_url = re.search(r"://|password\s*=|^[\w+]{2,}:.*@", given)
    url = _parse(given) if looks_like_url else URL.create("sqlite", database=given)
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


def without_password(text: str, url: URL) -> str:
    """A driver's message, safe to show."""
    secrets = [value for key, values in url.normalized_query.items() if "password" in key.lower() for value in values]
    for secret in filter(None, (url.password, *secrets)):
        text = text.replace(secret, "***")
    return text


def _parse(text: str) -> URL:
    """Faults never quote the text: in a malformed URL, any part may be the password."""
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise StoreError(Fault("The store's address is not a valid URL", _REMEDY)) from None
    if url.get_backend_name() != "sqlite" and url.password and "@" in text.split(":", 2)[2].partition("@")[2]:
        raise StoreError(Fault("The store's URL has more than one @", f"Write @ in a password as %40. {_REMEDY}"))
    return url
