"""Columns and constraints that follow from a record's fields, so that each is described once."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from sqlalchemy import BigInteger, Boolean, CheckConstraint, Column, Date, Double, ForeignKey, Integer, Text

from ...model.actions import ACTIONS
from ...model.validation import bounds, choices, kind_of

SQL_TYPES: dict[type, Any] = {str: Text, int: BigInteger, float: Double, bool: Boolean, datetime.date: Date}

_OPERATORS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def scalar_fields(record: type[BaseModel]) -> dict[str, FieldInfo]:
    """The fields that fit in one column each."""
    return {name: field for name, field in record.model_fields.items() if kind_of(field.annotation) in SQL_TYPES}


def record_columns(record: type[BaseModel]) -> Iterator[Any]:
    """A column for each scalar field, with a check of its range or choices."""
    for name, field in scalar_fields(record).items():
        nullable = type(None) in getattr(field.annotation, "__args__", ())
        yield Column(name, SQL_TYPES[kind_of(field.annotation)], nullable=nullable)
        if words := choices(field.annotation):
            # Actions go unchecked here, so that a new one needs no migration.
            yield from [] if set(ACTIONS) <= set(words) else [one_of(name, words)]
        elif limits := bounds(field):
            yield within(name, limits)


def one_of(column: str, words: Sequence[str]) -> CheckConstraint:
    """A check that a column holds one of some words."""
    listed = ", ".join(f"'{word}'" for word in words)
    return CheckConstraint(f'"{column}" IN ({listed})', name=f"{column}_valid")


def within(column: str, limits: Mapping[str, float]) -> CheckConstraint:
    """A check of a column against `gt`, `ge`, `lt` and `le`."""
    terms = [f'"{column}" {sign} {limits[name]:.15g}' for name, sign in _OPERATORS.items() if name in limits]
    return CheckConstraint(" AND ".join(terms), name=f"{column}_valid")


def owned_by(name: str, target: str) -> Column[int]:
    """The first key column of rows that are deleted with their owner, such as `runs.id`."""
    return Column(name, Integer, ForeignKey(target, ondelete="CASCADE"), primary_key=True, autoincrement=False)


def position_column(name: str = "position") -> Column[int]:
    """The key column that keeps rows in their order."""
    return Column(name, Integer, primary_key=True, autoincrement=False)
