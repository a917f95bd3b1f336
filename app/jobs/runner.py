"""Takes jobs from the stored queue to worker processes, and clears up after servers that have died."""

import dataclasses
import datetime
import logging
import socket
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

from ...db.jobs.store import Ending, Job, JobStore
from ...db.jobs.tables import JobKind
from ...db.store import StoreError
from ...db.store.address import Address
from ...db.store.schema import now
from ...model.errors import GridfolioError
from ...model.solving import Progress
from ..report.drawn import Drawn
from .faults import public_text
from .held import HeldJobs
from .worker import Worker

# Longer than a writer waits for the store, so that a busy store does not make a live server look dead.
SILENCE_SECONDS = 150
STOP_GRACE_SECONDS = 20
_BEAT_SECONDS = 5
_IDLE_SECONDS = 2
_SOLVER_NICENESS = 5
_INTERRUPTED = "The server stopped before this job ended."

_log = logging.getLogger("gridfolio")


class Runner:
    """One thread and one process for each solve that may run at once."""

    def __init__(self, jobs: JobStore, db: Address, *, workers: int, most_queued: int) -> None:
        self._jobs, self._db, self._most_queued = jobs, db, most_queued
        self._name = server_name(psutil.Process())
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(workers)]
        self._news = threading.Semaphore(0)
        self._closing = threading.Event()
        self._running: dict[int, _Watch] = {}
        self.held = HeldJobs(jobs)

    def start(self) -> None:
        """Mark what a crash cut short, and take up the jobs that were waiting."""
        self._mark_orphans()
        for thread in self._threads:
            thread.start()

    @property
    def closing(self) -> bool:
        return self._closing.is_set()

    def wind_down(self) -> None:
        """Ask the running jobs to stop, keeping their best plans. Queued jobs wait for the next server."""
        self._closing.set()

    def close(self) -> None:
        """Wind down, and wait until it is done."""
        self.wind_down()
        self._news.release(len(self._threads) + 1)
        for thread in self._threads:
            thread.join()
        self.held.retry()

    def submit(self, kind: JobKind, revision: int, label: str, request: dict[str, Any]) -> Job:
        """Queue a checked request, or raise BusyError."""
        job = self._jobs.add(kind, revision, label, request, most_queued=self._most_queued)
        self._news.release()
        return job

    def cancel(self, job_id: int) -> Job:
        """Cancel a job. If another server runs it, that one hears within a few seconds."""
        job = self._jobs.cancel(job_id)
        if watch := self._running.get(job_id):
            watch.cancelled = True
        return job

    def progress(self, job_id: int) -> Progress | None:
        """The latest word from a job that this server runs."""
        watch = self._running.get(job_id)
        return watch.progress if watch else None

    def _work(self) -> None:
        worker = Worker(f"{__package__}.solves", niceness=_SOLVER_NICENESS)
        while not self._closing.is_set():
            try:
                worker.start()
                self.held.retry()
                self._mark_orphans()
                if job := self._jobs.claim(self._name):
                    try:
                        self.held.end(job, *self._run(job, worker))
                    finally:
                        self._running.pop(job.id, None)
                    continue
            except Exception:
                _log.exception("The queue cannot be served; trying again")
            self._news.acquire(timeout=_IDLE_SECONDS)
        worker.close()

    def _run(self, job: Job, worker: Worker) -> tuple[Ending, Drawn | None]:
        watch = self._running[job.id] = _Watch(self._jobs, job.id)
        try:
            ending, report = worker.call(
                "run_job",
                self._db,
                job,
                on_report=watch.note,
                should_stop=lambda: watch.is_cancelled() or self._closing.is_set(),
                grace_seconds=STOP_GRACE_SECONDS,
            )
        except GridfolioError as error:
            _log.warning("Job %d: %r", job.id, str(error))
            stopped = watch.cancelled or self._closing.is_set()
            ending, report = Ending("cancelled" if stopped else "failed", error=public_text(error)), None
        watch.progress = None
        if ending.status == "cancelled" and not watch.cancelled:
            ending = dataclasses.replace(ending, status="interrupted", error=_INTERRUPTED)
        return ending, report

    def _mark_orphans(self) -> None:
        """They are not run again unasked: one of them may be what brought the server down."""
        for job in self._jobs.with_status("running"):
            if job.id not in self._running and not self.held.get(job.id) and _is_orphan(job):
                self._jobs.end(job.id, Ending("interrupted", error=_INTERRUPTED))


class _Watch:
    """A running job. Its progress stays in memory, since every write to a SQLite store holds up its readers."""

    def __init__(self, jobs: JobStore, job_id: int) -> None:
        self.progress: Progress | None = None
        self.cancelled = False
        self._jobs, self._job_id = jobs, job_id
        self._next_beat = time.monotonic() + _BEAT_SECONDS

    def note(self, progress: Progress) -> None:
        self.progress = progress

    def is_cancelled(self) -> bool:
        """Every few seconds this also marks the job alive, and hears what other servers have done to it."""
        if time.monotonic() >= self._next_beat:
            with suppress(StoreError):
                self._jobs.mark_alive(self._job_id)
                if (job := self._jobs.job(self._job_id)).cancel_asked or job.ended:
                    self.cancelled = True
            self._next_beat = time.monotonic() + _BEAT_SECONDS
        return self.cancelled


def server_name(process: psutil.Process) -> str:
    """Machine, process number and start time, since the number alone is given out again."""
    return f"{socket.gethostname()} {process.pid} {process.create_time() - psutil.boot_time():.0f}"


def _is_orphan(job: Job) -> bool:
    """A dead server on this machine is known at once; one elsewhere, by its silence."""
    if not (job.server and job.seen_at) or now() - job.seen_at > datetime.timedelta(seconds=SILENCE_SECONDS):
        return True
    machine, pid, started = job.server.rsplit(" ", 2)
    if machine != socket.gethostname():
        return False
    try:
        process = psutil.Process(int(pid))
        is_same = abs(int(server_name(process).rpartition(" ")[2]) - int(started)) <= 2  # Clocks get adjusted.
        return not is_same or process.status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
