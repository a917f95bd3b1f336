"""The metadata that every stored table joins."""

import datetime
import importlib
from typing import Any, ClassVar

from sqlalchemy import DateTime, Dialect, Double, MetaData, Text, TypeDecorator
from sqlalchemy.orm import DeclarativeBase

# Modules that define tables, relative to this package. A subject with tables of its own adds its module here.
TABLE_MODULES = (
    ".study_tables",
    ".run_tables",
    "..connectors.tables",
    "..jobs.tables",
    "..projects.tables",
    "..sweeps.tables",
    "..weather.tables",
)

# Every constraint has a name: SQLite migrations rebuild a table, and drop the checks that have none.
metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)


class UtcDateTime(TypeDecorator[datetime.datetime]):
    """A moment, stored in UTC and read back with its zone on every database."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime.datetime | None, dialect: Dialect) -> datetime.datetime | None:
        return value and value.astimezone(datetime.UTC).replace(tzinfo=None)

    def process_result_value(self, value: Any, dialect: Dialect) -> datetime.datetime | None:
        return value and value.replace(tzinfo=datetime.UTC)


class Base(DeclarativeBase):
    """Base of the tables that are written out as classes."""

    metadata = metadata
    type_annotation_map: ClassVar = {str: Text, float: Double, datetime.datetime: UtcDateTime}


def now() -> datetime.datetime:
    """The time to stamp on a row."""
    return datetime.datetime.now(datetime.UTC)


def full_metadata() -> MetaData:
    """The metadata with every subject's tables in it."""
    for name in TABLE_MODULES:
        importlib.import_module(name, __package__)
    return metadata
