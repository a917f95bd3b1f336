"""Telling the user, and a calling script, that the store did not take a result."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .output import warn

NOT_STORED_EXIT_CODE = 4


class _Trouble(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.levels: dict[str, int] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self.levels:
            warn(text)
        self.levels[text] = record.levelno


@contextmanager
def watching_the_store() -> Iterator[None]:
    """Show the store's troubles as they come. A command that succeeds but for storing has its own exit code."""
    log, trouble = logging.getLogger("gridfolio.store"), _Trouble()
    log.addHandler(trouble)
    try:
        yield
    except SystemExit as stop:
        if not stop.code and logging.ERROR in trouble.levels.values():
            sys.exit(NOT_STORED_EXIT_CODE)
        raise
    finally:
        log.removeHandler(trouble)
