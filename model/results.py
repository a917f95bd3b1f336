"""A result is a typed, frozen dataclass. Its JSON, and the schema of that JSON, follow from the class.

The JSON has a key for each field that the repr shows, and for each property marked `in_json`.
"""

import dataclasses
import datetime
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from pathlib import PurePath
from types import EllipsisType
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel

Getter = TypeVar("Getter", bound=Callable[..., Any])
KeyOrder = tuple[str | EllipsisType, ...]


class Result:
    """What a public function or a command answers with."""

    key_order: ClassVar[KeyOrder] = (...,)
    """Keys to put first and last; `...` stands for the rest."""

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, under the keys that `--json` prints."""
        found: dict[str, Any] = plain(self)
        return found


@dataclasses.dataclass(frozen=True)
class Member:
    """A field or property that is in the JSON."""

    name: str
    key: str
    merged: tuple[str, ...] | None = None
    """These of its own keys stand in its place; all of them if none is named."""


def in_json(getter: Getter) -> Getter:
    """Put a property in the JSON, under its name without any leading underscore. It replaces a field of that key."""
    vars(getter)["in_json"] = True
    return getter


def renamed(key: str) -> dict[str, Any]:
    """Metadata of a field that has another name in the JSON."""
    return {"key": key}


def merged(*keys: str) -> dict[str, Any]:
    """Metadata of a field whose own keys, or just these, stand beside those of its holder."""
    return {"merged": keys}


def plain(value: Any) -> Any:
    """Any result, or collection of results, as the dicts, lists and scalars that JSON holds."""
    if isinstance(value, str | int | float | None):
        return value
    if dataclasses.is_dataclass(value):
        return in_key_order(type(value), dict(_items(value)))
    if isinstance(value, BaseModel):
        return plain(value.model_dump())
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(value) if isinstance(value, PurePath) else value


@cache
def members(kind: Any) -> tuple[Member, ...]:
    """Of a dataclass: its fields, then its marked properties."""
    found = [
        Member(field.name, field.metadata.get("key", field.name), field.metadata.get("merged"))
        for field in dataclasses.fields(kind)
        if field.repr
    ]
    names = (name for owner in reversed(kind.__mro__) for name in vars(owner))
    found += [Member(name, name.lstrip("_")) for name in names if hasattr(getter_of(kind, name), "in_json")]
    return tuple({member.key: member for member in found}.values())


def getter_of(kind: type, name: str) -> Callable[..., Any] | None:
    """The function behind a property, cached or not. None for any other attribute."""
    attribute = getattr(kind, name, None)
    return attribute.func if isinstance(attribute, cached_property) else getattr(attribute, "fget", None)


def in_key_order(kind: type, items: dict[str, Any]) -> dict[str, Any]:
    """The items as the class wants them listed."""
    order = getattr(kind, "key_order", Result.key_order)
    return dict(sorted(items.items(), key=lambda item: order.index(item[0] if item[0] in order else ...)))


def _items(record: Any, only: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    kind: type = type(record)
    for member in members(kind):
        if member.merged is not None:
            yield from _items(getattr(record, member.name), member.merged)
        elif not only or member.key in only:
            yield member.key, plain(getattr(record, member.name))
