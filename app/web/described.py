"""The OpenAPI schema of a result's JSON, read from the result's own class."""

import ast
import dataclasses
import inspect
import itertools
import pkgutil
import sys
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel, Field, GetJsonSchemaHandler, TypeAdapter, create_model

from ...model.results import getter_of, in_key_order, members

# Generated clients name their classes after these.
_SCHEMA_NAMES = {
    "PlanResult": "PlanAnswer",
    "WhatIf": "WhatIfAnswer",
    "Run": "RunEntry",
    "StoredStudy": "StudyEntry",
    "Progress": "SolveProgress",
    "Fault": "FaultEntry",
}


@dataclass(frozen=True)
class JsonOf:
    """Describes an `Any` as the JSON of a public class, which is imported only when the description is asked for.

    Nothing is validated, so an answer that an earlier release stored is served as it is.
    """

    name: str

    def __get_pydantic_json_schema__(self, _: object, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        model: Any = json_model(pkgutil.resolve_name(f"gridfolio:{self.name}"))
        # As the item of a list it is referred to by name; alone, it would be written out in each place.
        reference: dict[str, Any] = handler(TypeAdapter(list[model]).core_schema)["items"]
        return reference


@cache
def json_model(kind: type) -> type[BaseModel]:
    """A model with the keys, types and descriptions of a dataclass's JSON."""
    return create_model(_SCHEMA_NAMES.get(kind.__name__, kind.__name__), __doc__=kind.__doc__, **_keys(kind))


def _keys(kind: type) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for member in members(kind):
        annotation, description = _declaration(kind, member.name)
        if member.merged is None:
            keys[member.key] = (_json_type(annotation), Field(description=description))
        else:
            keys |= {key: each for key, each in _keys(annotation).items() if key in (member.merged or (key,))}
    return in_key_order(kind, keys)


def _declaration(kind: type, name: str) -> tuple[Any, str | None]:
    """Type and docstring. Fields are resolved one by one, since hidden ones may name what is never imported."""
    if getter := getter_of(kind, name):
        return get_type_hints(getter)["return"], inspect.getdoc(getter)
    owner = next(owner for owner in kind.__mro__ if name in inspect.get_annotations(owner))
    alone = SimpleNamespace(__annotations__={name: inspect.get_annotations(owner)[name]})
    return get_type_hints(alone, vars(sys.modules[owner.__module__]))[name], _field_docstrings(owner).get(name)


@cache
def _field_docstrings(owner: type) -> dict[str, str]:
    (definition,) = ast.parse(inspect.getsource(owner)).body
    return {
        ast.unparse(field.target): inspect.cleandoc(ast.literal_eval(after.value))
        for field, after in itertools.pairwise(ast.iter_child_nodes(definition))
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def _json_type(annotation: Any) -> Any:
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        return json_model(annotation)
    origin = get_origin(annotation)
    container: Any = Union if origin is UnionType else origin
    return container[tuple(map(_json_type, get_args(annotation)))] if origin else annotation
