"""Runs jobs on a Dask cluster. The scheduler and every worker need the same Gridfolio, but no access to the store."""

import contextlib
import pickle
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from ...model.errors import Fault, GridfolioError, InputError
from ...model.version import VERSION
from .pool import POLL_SECONDS, WORKER_DIED, Arrivals, Failure, Numbered, Pool, attempt, check_workers, choose_pool

CONNECT_SECONDS = 10.0
WAIT_FOR_WORKERS_SECONDS = 120.0
_JOBS_PER_WORKER = 2
_FETCH_SECONDS = 5.0
_SOLVING = threading.Lock()
"""HiGHS hangs if two threads of one process solve at once."""
_RESUME_THE_SWEEP = "The results so far are stored: run the same sweep again to go on."


class ClusterError(GridfolioError):
    """The cluster went away in the middle of its work."""


class Cluster:
    """A connection to a scheduler, which itself gives a dead worker's jobs to another."""

    def __init__(self, address: str, remedy_if_lost: str = _RESUME_THE_SWEEP) -> None:
        self._remedy = remedy_if_lost
        try:
            from distributed import Client
        except ImportError:
            remedy = "Install Gridfolio with its cluster extra: gridfolio[cluster]."
            raise InputError(Fault("--scheduler needs Dask", remedy)) from None
        refusal = Fault("No Dask scheduler answers at that address", "Start one, and give it as tcp://HOST:PORT.")
        if not address.strip():
            raise InputError(refusal)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False)
        except (OSError, ValueError, RuntimeError):
            raise InputError(refusal) from None
        self._worker_seen = time.monotonic()

    def close(self) -> None:
        """Disconnect. Jobs that have not started are dropped."""
        self._client.close()

    def run(self, jobs: Iterable[Numbered], stopped: Callable[[], bool]) -> Arrivals:
        busy: dict[Any, int] = {}
        waiting, exhausted = iter(jobs), False
        self._worker_seen = time.monotonic()
        while not stopped() and (busy or not exhausted):
            places = max(self._workers(), 1) * _JOBS_PER_WORKER
            while len(busy) < places and not exhausted:
                if item := next(waiting, None):
                    busy[self._client.submit(run_packed, VERSION, pickle.dumps(item[1]), pure=False)] = item[0]
                exhausted = item is None
            arrived = [
                (future, result) for future in busy if future.done() and (result := _fetch(future, self._remedy))
            ]
            for future, result in arrived:
                yield busy.pop(future), result
            time.sleep(0.0 if arrived else POLL_SECONDS)

    def _workers(self) -> int:
        try:
            count = len(self._client.nthreads()) if self._client.status == "running" else None
        except (OSError, RuntimeError, AttributeError, CancelledError):
            count = None
        if count is None:
            raise ClusterError(f"The connection to the Dask scheduler was lost. {self._remedy}")
        self._worker_seen = time.monotonic() if count else self._worker_seen
        if time.monotonic() - self._worker_seen > WAIT_FOR_WORKERS_SECONDS:
            raise ClusterError(f"The Dask cluster has had no worker for {WAIT_FOR_WORKERS_SECONDS:g} s. {self._remedy}")
        return count


def run_packed(version: str, packed: bytes) -> Any:
    """Run a job on a worker, whose answers must be this version's."""
    if version != VERSION:
        return Failure(f"The worker runs Gridfolio {VERSION}, not {version}. Install the same version everywhere.")
    with _SOLVING:
        return attempt(pickle.loads(packed))


def _fetch(future: Any, remedy: str) -> Any:
    """A finished job's result; None if it died with its worker and is being made again."""
    from distributed import KilledWorker

    try:
        return future.result(_FETCH_SECONDS)
    except TimeoutError:
        return None
    except KilledWorker:
        return WORKER_DIED
    except (CancelledError, OSError):
        raise ClusterError(f"The Dask scheduler dropped the work. {remedy}") from None
    except Exception as error:
        return Failure(f"The worker could not run it: {type(error).__name__}: {error}")


def check_pool(workers: int | None, scheduler: str | None) -> None:
    """Refuse a choice of where to run that makes no sense."""
    check_workers(workers)
    if workers is not None and scheduler is not None:
        raise InputError(Fault("A cluster brings its own workers", "Give --workers or --scheduler, not both."))


@contextlib.contextmanager
def open_pool(
    workers: int | None, scheduler: str | None, seconds: float | None = None, remedy_if_lost: str = _RESUME_THE_SWEEP
) -> Iterator[Pool]:
    """The cluster at an address, or else as `choose_pool` says."""
    if scheduler is None:
        yield choose_pool(workers, seconds)
    else:
        with contextlib.closing(Cluster(scheduler, remedy_if_lost)) as cluster:
            yield cluster
