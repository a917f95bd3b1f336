"""The parser's own errors quote the arguments that they refuse, and one of those may be an address with a password."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer.core import TyperGroup

from ...model.addresses import HIDDEN, may_hold_password


class DiscreetGroup(TyperGroup):
    """The group of all commands, whose errors pass through it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """As the base class."""
        self._arguments = list(args)
        with _hiding(self._arguments):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        """As the base class."""
        with _hiding(self._arguments):
            return super().invoke(ctx)


@contextmanager
def _hiding(arguments: list[str]) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Typer has its own copy of Click's classes in some versions, and not in others.
        if hasattr(error, "format_message") and isinstance(message := getattr(error, "message", None), str):
            values = (each.partition("=")[2] if each.startswith("--") and "=" in each else each for each in arguments)
            for value in sorted(filter(may_hold_password, values), key=len, reverse=True):
                message = message.replace(repr(value)[1:-1], HIDDEN).replace(value, HIDDEN)
            vars(error)["message"] = message
        raise
