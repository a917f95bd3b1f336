"""Shows a long solve's progress on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...model.formats import amount, percent
from ...model.solving import Progress
from .output import console

_SECONDS_BETWEEN_LINES = 5.0


def _text(progress: Progress) -> str:
    best = "no plan yet" if progress.objective is None else f"best {amount(progress.objective)}"
    gap = "" if progress.gap is None else f", gap {percent(progress.gap, 4)}"
    return f"{progress.elapsed_seconds:.0f} s, {progress.stage}: {best}{gap}"


@contextmanager
def showing_progress() -> Iterator[Callable[[Progress], None]]:
    """One live line on a terminal; elsewhere, a line every few seconds. It serves several solves in turn."""
    screen = console(stderr=True)
    if screen.is_terminal:
        with screen.status("Preparing") as status:
            yield lambda progress: status.update(f"{_text(progress)} (Ctrl-C keeps the best plan so far)")
        return
    shown = 0

    def log(progress: Progress) -> None:
        nonlocal shown
        due = int(progress.elapsed_seconds / _SECONDS_BETWEEN_LINES)
        if due > shown:
            screen.print(_text(progress))
        shown = due

    yield log
