"""Many solves with one progress display and one way to stop them."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...solvers.clock import Clock
from .pool import InProcess, Pool

Task = Callable[..., Any]
"""A job that takes `cancelled`, and returns None if it was interrupted."""


@dataclass(frozen=True)
class Tally:
    """How far a batch has come. `label` names the case that has just ended."""

    done: int
    total: int
    label: str = ""


class Batch:
    """Runs tasks in a pool. Ctrl-C, or `cancelled` returning True, ends it with the results so far."""

    def __init__(self, progress: Callable[[Tally], None] | None, cancelled: Callable[[], bool] | None) -> None:
        self._report = progress or (lambda tally: None)
        self._clock = Clock(cancelled=cancelled)

    @property
    def interrupted(self) -> bool:
        return self._clock.interrupted

    def arrivals(
        self, pool: Pool, tasks: Iterable[tuple[int, Task]], labels: Sequence[str], done: int = 0
    ) -> Iterator[tuple[int, Any]]:
        """Each task's number with its result or Failure, as it arrives. `done` of the `labels` are done already."""
        cancelled = self._clock.expired if isinstance(pool, InProcess) else None
        jobs = ((number, partial(task, cancelled=cancelled)) for number, task in tasks)
        self._report(Tally(done, len(labels)))
        with self._clock.catching_ctrl_c(), contextlib.closing(pool.run(jobs, self._clock.expired)) as results:
            for count, (number, result) in enumerate(results, start=done + 1):
                if result is None:
                    self._clock.interrupted = True
                    return
                yield number, result
                self._report(Tally(count, len(labels), labels[number]))

    def results(self, pool: Pool, tasks: Iterable[Task], labels: Sequence[str]) -> list[Any]:
        """Each task's result or Failure in their order; None for those that an interruption left undone."""
        found = dict(self.arrivals(pool, enumerate(tasks), labels))
        return [found.get(number) for number in range(len(labels))]
