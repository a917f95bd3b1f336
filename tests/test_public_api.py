"""The public names: lazy, documented, and whole."""

import dataclasses
import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import gridfolio

FUNCTIONS = [name for name in gridfolio.__all__ if inspect.isfunction(getattr(gridfolio, name))]


def test_importing_loads_no_library():
    code = "import sys, gridfolio; assert not {'pydantic', 'numpy', 'sqlalchemy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_misspelt_name_is_refused():
    with pytest.raises(AttributeError, match="plann"):
        gridfolio.plann  # noqa: B018


def test_every_name_is_documented_and_in_the_manual():
    manual = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
    assert all(getattr(gridfolio, name).__doc__ for name in gridfolio.__all__)
    assert [name for name in gridfolio.__all__ if not re.search(f"`{name}[`(]", manual)] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_explains_each_argument_and_the_result(name):
    function = getattr(gridfolio, name)
    signature, (arguments, _, result) = inspect.signature(function), inspect.getdoc(function).partition("\nReturns:\n")
    entries = re.findall(r"^    (\w+(?:, \w+)*): \S", arguments.partition("\nArgs:\n")[2], re.MULTILINE)
    assert sorted(", ".join(entries).split(", ")) == sorted(signature.parameters)
    assert bool(result) == (signature.return_annotation is not None)


def classes_in(annotation):
    yield from [annotation] if dataclasses.is_dataclass(annotation) else ()
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_class_of_each_result_is_public(name):
    public = {each: getattr(gridfolio, each) for each in gridfolio.__all__}
    returned = typing.get_type_hints(getattr(gridfolio, name), localns=public)["return"]
    assert set(classes_in(returned)) <= set(public.values())
