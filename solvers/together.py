"""Runs several solvers at once, each on a thread of its own."""

from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import copy_context

from .compiled import thread_count
from .solve import Solver

_POLL_SECONDS = 0.1


def run_together(work: Sequence[tuple[Solver, float | None]], seconds: float) -> list[bool]:
    """`Solver.run` of each to its tolerance, within `seconds` in all. They share nothing, so threads change no result.

    Only this thread reports progress, that of the last solver, and asks whether to stop.
    """
    if thread_count() < len(work):
        return [solver.run(seconds / len(work), tolerance) for solver, tolerance in work]
    with ThreadPoolExecutor(len(work)) as pool:
        runs = [pool.submit(copy_context().run, solver.run_quietly, seconds, tolerance) for solver, tolerance in work]
        watched = work[-1][0].clock
        try:
            while not watched.interrupted and (state := wait(runs, _POLL_SECONDS, FIRST_EXCEPTION)).not_done:
                if any(run.exception() for run in state.done):
                    break
                watched.expired()
        finally:
            for (solver, _), run in zip(work, runs, strict=True):
                while not run.done():
                    solver.clock.interrupted = True
                    wait([run], _POLL_SECONDS)
    return [run.result() for run in runs]
