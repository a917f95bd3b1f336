"""Runs independent jobs here, in local processes or on a cluster, and hands back each result as it arrives."""

import contextlib
import multiprocessing
import os
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any, Protocol

from ...model.errors import Fault, GridfolioError, InputError
from ...solvers.compiled import thread_count

Job = Callable[[], Any]
"""Picklable, with all that it needs inside."""
Numbered = tuple[int, Job]
Arrivals = Generator[tuple[int, Any], None, None]

MOST_ATTEMPTS = 3
MOST_WORKERS = 256
POLL_SECONDS = 0.2
_SECONDS_WORTH_A_POOL = 8.0
"""A process takes a second or two to start."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Failure:
    """Why a job has no result."""

    message: str


WORKER_DIED = Failure(f"Its worker died {MOST_ATTEMPTS} times. It may have run out of memory: try fewer workers.")


class Pool(Protocol):
    """Somewhere to run jobs."""

    def run(self, jobs: Iterable[Numbered], stopped: Callable[[], bool]) -> Arrivals:
        """Each job's number with its result or Failure, in any order, until all are done or `stopped()`."""
        ...


def attempt(job: Job) -> Any:
    """A job's result, or its error as a Failure, so that one job cannot stop the rest."""
    try:
        return job()
    except GridfolioError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


class InProcess:
    """One job after another, with nothing to start."""

    def run(self, jobs: Iterable[Numbered], stopped: Callable[[], bool]) -> Arrivals:
        for number, job in jobs:
            if stopped():
                return
            yield number, attempt(job)


class LocalPool:
    """Fresh processes, each in an executor of its own: when one dies, only its own job is lost and tried again."""

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def run(self, jobs: Iterable[Numbered], stopped: Callable[[], bool]) -> Arrivals:
        lanes = [_Lane(max(thread_count() // self.workers, 1)) for _ in range(self.workers)]
        idle = deque(lanes)
        busy: dict[Future[Any], tuple[_Lane, int, Job]] = {}
        deaths, waiting = Counter[int](), iter(jobs)
        try:
            while not stopped():
                while idle and (item := next(waiting, None)):
                    lane = idle.popleft()
                    busy[lane.submit(item[1])] = (lane, *item)
                if not busy:
                    return
                for future in wait(busy, POLL_SECONDS, FIRST_COMPLETED).done:
                    lane, number, job = busy.pop(future)
                    died = isinstance(future.exception(), BrokenProcessPool)
                    deaths[number] += died
                    if died and deaths[number] < MOST_ATTEMPTS:
                        busy[lane.submit(job)] = (lane, number, job)
                    else:
                        idle.append(lane)
                        yield number, WORKER_DIED if died else attempt(future.result)
        finally:
            for lane in lanes:
                lane.close()


class _Lane:
    """One worker process, started when first needed and again after it dies."""

    def __init__(self, threads: int) -> None:
        self._executor: Any = None
        self._settings = _ONE_THREAD | {"GRIDFOLIO_THREADS": str(threads)}

    def submit(self, job: Job) -> "Future[Any]":
        # Unlike multiprocessing, loky does not run the caller's script again in each worker.
        from loky import ProcessPoolExecutor

        if self._executor:
            with contextlib.suppress(BrokenProcessPool):
                return self._executor.submit(attempt, job)
            self.close()
        self._executor = ProcessPoolExecutor(1, initializer=_start_worker, initargs=(os.getpid(),), env=self._settings)
        return self._executor.submit(attempt, job)

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1.0)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        # Nothing forks here. Under any other method, Pyomo's lock outlives a killed worker and Python warns of it.
        multiprocessing.set_start_method("fork", force=True)
        threading.Thread(target=watch, daemon=True).start()


def check_workers(workers: int | None) -> None:
    """Refuse a number of processes that makes no sense."""
    if workers is not None and not 0 <= workers <= MOST_WORKERS:
        remedy = f"Give 1 to {MOST_WORKERS}, or 0 to solve in this process."
        raise InputError(Fault(f"There cannot be {workers} workers", remedy))


def choose_pool(workers: int | None, seconds: float | None = None) -> Pool:
    """By default a process per core, unless the work is known to take so few `seconds` that they would not pay."""
    from loky import cpu_count

    if workers is None:
        cores = cpu_count()
        workers = cores if seconds is None or (cores > 1 and seconds > _SECONDS_WORTH_A_POOL) else 0
    return LocalPool(workers) if workers else InProcess()
