"""Printing for every command. Users' text is never read as markup or as a terminal control code."""

import codecs
import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console

from ...model.errors import GridfolioError, InputError
from .layout import fitted_table

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PIPE_WIDTH = 160
_STAND_IN_ERRORS = "gridfolio-stand-in"
_STAND_INS = {"Δ": "Change in", "≤": "<=", "≥": ">=", "→": "->", "–": "-", "−": "-", "×": "x", "█": "#", "·": "."}


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """ASCII for our own symbols. Other characters are escaped, so that two names never look alike."""
    assert isinstance(error, UnicodeEncodeError)
    text = "".join(_STAND_INS.get(character, character) for character in error.object[error.start : error.end])
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(_STAND_IN_ERRORS, _stand_in)


def tolerate_any_encoding() -> None:
    """Keep printing where a stream lacks a character, as redirected output on Windows does."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_STAND_IN_ERRORS)


def console(*, stderr: bool = False) -> Console:
    """A console for the current stream; wide when piped, so that tables are not folded."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _PIPE_WIDTH
    return Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def plain(text: object) -> str:
    """Text without terminal control codes."""
    return _CONTROL_CODES.sub(" ", str(text))


def _printable(text: object) -> str:
    """Text as standard output will show it, so that columns are measured right."""
    encoding = sys.stdout.encoding or "utf-8"
    return plain(text).encode(encoding, _STAND_IN_ERRORS).decode(encoding)


def say(text: str = "", *, style: str | None = None, wrap: bool = False) -> None:
    """Print a line of the answer. With `wrap`, a screen breaks it between words; a pipe always gets it whole."""
    console().print(_printable(text), style=style, soft_wrap=not (wrap and sys.stdout.isatty()))


def announce(text: str) -> None:
    """Say what is being done, on standard error, where it cannot spoil `--json`."""
    console(stderr=True).print(plain(text), soft_wrap=True)


def warn(text: str) -> None:
    """Print a warning, likewise."""
    console(stderr=True).print(plain(text), style="yellow", soft_wrap=True)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` are aligned left and the rest, figures, right."""
    cells = [[_printable(cell) for cell in row] for row in rows]
    table = fitted_table([_printable(name) for name in header], cells, text_columns, console().width)
    if title:
        say(title, style="bold", wrap=True)
    console().print(table)


def print_json(answer: object) -> None:
    """Print the whole of a command's standard output. NaN and infinity are refused: pass None."""
    from ...model import results  # It imports pydantic.

    print(json.dumps(results.plain(answer), indent=2, allow_nan=False))


def print_answer(answer: object, text: str, as_json: bool) -> None:
    """Print an answer that takes only a sentence."""
    print_json(answer) if as_json else say(text)


def print_error(error: GridfolioError, *, as_json: bool, answer: dict[str, object] | None = None) -> None:
    """Print an error to standard error, and with `--json` as an object too, beside any answer that there is."""
    console(stderr=True).print(plain(error), style="red", soft_wrap=True)
    if as_json:
        faults = error.faults if isinstance(error, InputError) else ()
        print_json({**(answer or {}), "error": str(error), "faults": faults})


@contextmanager
def writing_files(unprinted: Callable[[], dict[str, object]] | None = None) -> Iterator[None]:
    """Around writing a result to files. If that fails, the JSON that is still `unprinted` is printed all the same."""
    try:
        yield
    except GridfolioError as error:
        print_error(error, as_json=unprinted is not None, answer=unprinted() if unprinted else None)
        sys.exit(error.exit_code)
