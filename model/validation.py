"""Pydantic's validation errors as faults that a user can act on."""

import types
import typing
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from .names import quoted, suggest

Location = tuple[str | int, ...]

_BOUND_WORDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_KIND_WORDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text in quotes",
    "date": "a date such as 2024-02-01",
    "tuple": "a list in [brackets]",
    "list": "a list in [brackets]",
    "dict": "a section",
    "model": "a section",
}


def bare_type(annotation: Any) -> Any:
    """An annotation without its constraints and its `| None`."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return bare_type(arguments[0])
    if origin in (typing.Union, types.UnionType):
        others = [each for each in arguments if each is not type(None)]
        return bare_type(others[0]) if len(others) == 1 else annotation
    return annotation


def kind_of(annotation: Any) -> Any:
    """The plain class of an annotation: float, tuple, a record, or str for a choice of words."""
    bare = bare_type(annotation)
    return type(typing.get_args(bare)[0]) if typing.get_origin(bare) is Literal else typing.get_origin(bare) or bare


def item_type(annotation: Any) -> Any:
    """The annotation of a list's items or a dict's values."""
    arguments = typing.get_args(bare_type(annotation)) or (Any,)
    return arguments[-1] if kind_of(annotation) is dict else arguments[0]


def is_record(annotation: Any) -> bool:
    """Whether the annotation is a section or row with fields of its own."""
    kind = kind_of(annotation)
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def choices(annotation: Any) -> tuple[str, ...]:
    """The words that a field allows; empty if it is not a choice."""
    bare = bare_type(annotation)
    return tuple(map(str, typing.get_args(bare))) if typing.get_origin(bare) is Literal else ()


def bounds(field: FieldInfo) -> dict[str, float]:
    """A field's `gt`, `ge`, `lt` and `le`, or those of its items."""
    marks = list(_constraints(field))
    return {name: value for mark in marks for name in _BOUND_WORDS if (value := getattr(mark, name, None)) is not None}


def range_in_words(limits: Mapping[str, float]) -> str:
    """Bounds as "above 0 and at most 1"."""
    return " and ".join(f"{word} {limits[name]:.15g}" for name, word in _BOUND_WORDS.items() if name in limits)


def explain(error: ValidationError, record: type[BaseModel]) -> Iterator[tuple[Location, str, str]]:
    """The location, problem and remedy of each error."""
    for detail in error.errors(include_url=False):
        yield (detail["loc"], *_in_words(detail, *_field_at(record, detail["loc"])))


def _constraints(source: Any) -> Iterator[Any]:
    if isinstance(source, FieldInfo):
        yield from source.metadata
        source = source.annotation
    for argument in typing.get_args(source):
        yield from _constraints(argument)


def _field_at(record: type[BaseModel], location: Location) -> tuple[FieldInfo | None, list[str]]:
    """The field at a location, and the names of its siblings."""
    annotation: Any = record
    field, siblings = None, []
    for step in location:
        if not is_record(annotation):
            annotation = item_type(annotation)
            continue
        fields = {each.alias or name: each for name, each in kind_of(annotation).model_fields.items()}
        field, siblings = fields.get(str(step)), list(fields)
        annotation = field.annotation if field else Any
    return field, siblings


def _in_words(detail: Mapping[str, Any], field: FieldInfo | None, siblings: list[str]) -> tuple[str, str]:
    kind, value = detail["type"], detail["input"]
    meaning = " ".join((field.description or "").split()) if field else ""
    if kind == "missing":
        return "A value is needed", f"Fill it in. {meaning}".strip()
    if kind == "extra_forbidden":
        return "There is no such key", suggest(str(detail["loc"][-1]), siblings)
    if kind == "literal_error":
        allowed = choices(field.annotation) if field else ()
        return f"{quoted(value)} is not allowed", suggest(str(value), allowed) or f"{detail['msg']}."
    if kind.startswith(("greater_than", "less_than")) and isinstance(value, int | float):
        return out_of_range(value, (bounds(field) if field else {}) | detail["ctx"])
    if kind.endswith(("_type", "_parsing", "_from_float", "_number")) and kind.split("_")[0] in _KIND_WORDS:
        return f"{quoted(value)} is not {_KIND_WORDS[kind.split('_')[0]]}", f"Correct it. {meaning}".strip()
    return detail["msg"].removeprefix("Value error, "), meaning


def out_of_range(value: float, limits: Mapping[str, float]) -> tuple[str, str]:
    """The problem and remedy of a value outside its `bounds`."""
    shown = f"{value:.12g}" if isinstance(value, float) else quoted(value).strip("'")
    problem = f"{shown} is out of range: it must be {range_in_words(limits)}"
    top, bottom = limits.get("le", limits.get("lt", 100)), limits.get("ge", limits.get("gt", 0))
    if top <= 2 and 1 <= abs(value) <= 100 * top and value >= 100 * bottom:
        return problem, f"If you mean {shown}%, write {value / 100:.12g}."
    return problem, "Check the value and its unit."
