"""Wildcards in arguments that name files. The shells of Windows leave them to the program.

Other arguments are left alone, since `*` has its own meaning in `--set` and `--profile`.
"""

import glob
import os
from typing import Any


def expand_wildcards(values: list[Any] | None) -> list[Any]:
    """A callback for a list of files, each of which may be `NAME=FILE`. What matches nothing stays as it was."""
    return [type(value)(each) for value in values or () for each in _expanded(os.fspath(value))]


def _expanded(text: str) -> list[str]:
    name, equals, pattern = text.partition("=")
    if os.path.lexists(text) or os.path.lexists(pattern):
        return [text]
    return _matches(text) or [name + equals + each for each in _matches(pattern)] or [text]


def _matches(pattern: str) -> list[str]:
    """As on Windows, brackets are ordinary characters. The lock files of Office are no data."""
    found = glob.glob(pattern.replace("[", "[[]"))  # noqa: PTH207
    return sorted(each for each in found if not os.path.basename(each).startswith("~$"))  # noqa: PTH119
