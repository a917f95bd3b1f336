"""Printing for every command. Users' text is never read as markup or as a terminal control code."""

import dataclasses
import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from ...model.errors import GridfolioError, InputError

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PIPE_WIDTH = 160


def console(*, stderr: bool = False) -> Console:
    """A console for the current stream; wide when piped, so that tables are not folded."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _PIPE_WIDTH
    return Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def plain(text: object) -> str:
    """Text without terminal control codes."""
    return _CONTROL_CODES.sub(" ", str(text))


def say(text: str = "", *, style: str | None = None) -> None:
    """Print a line of the answer."""
    console().print(plain(text), style=style, soft_wrap=True)


def warn(text: str) -> None:
    """Print a line to standard error, where it cannot spoil `--json`."""
    console(stderr=True).print(plain(text), style="yellow", soft_wrap=True)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` are aligned left and the rest, figures, right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for index, name in enumerate(header):
        table.add_column(plain(name), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    say()
    say(title, style="bold")
    console().print(table)


def print_json(answer: dict[str, Any]) -> None:
    """Print the whole of a command's standard output. NaN and infinity are refused: pass None."""
    print(json.dumps(answer, indent=2, allow_nan=False))


def print_error(error: GridfolioError, *, as_json: bool) -> None:
    """Print an error to standard error, and with `--json` as an object too."""
    console(stderr=True).print(plain(error), style="red", soft_wrap=True)
    if as_json:
        faults = error.faults if isinstance(error, InputError) else ()
        print_json({"error": str(error), "faults": [dataclasses.asdict(fault) for fault in faults]})
