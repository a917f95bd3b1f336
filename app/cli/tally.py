"""Shows the progress of many solves on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from ..sweeps.batch import Tally
from .output import console, plain

_SECONDS_BETWEEN_LINES = 5.0
_LABEL_WIDTH = 40


@contextmanager
def showing_tally(at_first: str = "planning the base") -> Iterator[Callable[[Tally], None]]:
    """A bar on a terminal; elsewhere, a line every few seconds."""
    screen = console(stderr=True)
    if screen.is_terminal:
        label = TextColumn("{task.description}", markup=False)
        with Progress(
            BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), label, console=screen, transient=True
        ) as bar:
            task = bar.add_task(at_first, total=None)
            yield lambda tally: bar.update(
                task, completed=tally.done, total=tally.total, description=plain(tally.label)[:_LABEL_WIDTH]
            )
        return
    last = time.monotonic()

    def log(tally: Tally) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            screen.print(f"{tally.done} of {tally.total} done")

    yield log
