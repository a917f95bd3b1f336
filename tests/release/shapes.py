"""The form of values and of signatures, as facts that hold no figure and no internal name."""

import datetime
import inspect
import numbers
import os
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pydantic

import gridfolio

# Described once under their own names. Any other object is described where it is found, even if its class is exported.
NAMED_CLASSES = ("AppraisalCase", "Fault", "OptionProject", "PlanResult", "SolarProject", "Study")
# The inputs capitalise every name of their own, so a key in this form is one of Gridfolio's.
_OWN_KEY = re.compile(r"[a-z][a-z0-9_]*")
# Which cost lines a plan has depends on its figures. Their names are held by the tour's plan that has them all.
_BY_COST_LINE = re.compile(r"\b(npv_)?lines$")
_LIBRARY_BASES = (pydantic.BaseModel, BaseException, tuple)
_SCALARS = (
    (type(None), "null"),
    (bool | np.bool_, "boolean"),
    (numbers.Integral, "integer"),
    (numbers.Real, "number"),
    (str, "text"),
    (bytes, "bytes"),
    (datetime.datetime, "time"),
    (datetime.date, "date"),
    (os.PathLike, "path"),
    (np.ndarray, "array"),
    (pd.Series, "series"),
)


def describe(facts, path, value):
    """Add the type of a value and of all that it holds."""
    kinds = facts.types[path]
    if kind := next((name for types, name in _SCALARS if isinstance(value, types)), None):
        kinds.add("zero" if kind == "integer" and value == 0 else kind)
    elif isinstance(value, pd.DataFrame):
        kinds.add("table")
        for column in value:
            _describe_column(facts, f"{path}[{column if _OWN_KEY.fullmatch(str(column)) else '*'}]", value[column])
    elif isinstance(value, Mapping):
        kinds.add("map")
        for key, item in value.items():
            is_own = _OWN_KEY.fullmatch(str(key)) and not _BY_COST_LINE.search(path)
            describe(facts, f"{path}.{key if is_own else '*'}", item)
    elif isinstance(value, list | tuple | set | frozenset) and not hasattr(value, "_fields"):
        kinds.add("list")
        for item in value:
            describe(facts, f"{path}[]", item)
    else:
        name = next((name for name in NAMED_CLASSES if isinstance(value, getattr(gridfolio, name, ()))), None)
        kinds.add(name or "object")
        _describe_members(facts, name or path, value)


def describe_signature(facts, path, function):
    """Add each argument's kind, place and default. A new argument must have a default and come last, or by name."""
    parameters = inspect.signature(function).parameters.values()
    for place, parameter in enumerate(parameters, start=1):
        where = "" if parameter.kind >= parameter.KEYWORD_ONLY else f" {place}"
        default = "no default" if parameter.default is parameter.empty else f"default {literal(parameter.default)}"
        facts.values[f"{path}({parameter.name})"] = f"{parameter.kind.description}{where}, {default}"
    needed = [each for each in parameters if each.default is each.empty and "variadic" not in each.kind.description]
    facts.values[f"{path}() needs"] = ", ".join(sorted(each.name for each in needed)) or "nothing"


def literal(value):
    """A default as text. An object's own text would name its class and list the fields that it gains later."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, float) and value.is_integer():
        return repr(int(value))
    return repr(value) if isinstance(value, str | numbers.Real | None) else "an object"


def _describe_column(facts, path, column):
    facts.types[path].update(["null"] if column.empty or column.hasnans else [])
    for cell in column.dropna().head(50):
        describe(facts, path, cell)


def _describe_members(facts, path, value):
    for name in dir(value):
        owner = next((base for base in type(value).__mro__ if name in vars(base)), None)
        if name.startswith("_") or (owner in _LIBRARY_BASES and name not in getattr(value, "__dict__", ())):
            continue
        # Constructors such as `of` take internal objects, so nobody outside can call them.
        if isinstance(inspect.getattr_static(value, name, None), classmethod | staticmethod):
            continue
        member = getattr(value, name)
        if inspect.isroutine(member):
            describe_signature(facts, f"{path}.{name}", member)
        else:
            describe(facts, f"{path}.{name}", member)
    if hasattr(value, "to_dict"):
        describe(facts, f"{path}.to_dict()", value.to_dict())
