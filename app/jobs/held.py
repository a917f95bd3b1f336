"""Answers of jobs that the store has not taken in full. The server gives them out from memory while it runs."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from ...db.jobs.store import Ending, Job, JobStore
from ...db.store import StoreError
from ...db.store.schema import now
from ..report.drawn import Drawn

_MOST_HELD = 100

_log = logging.getLogger("gridfolio")


@dataclass
class Held:
    """A job as it ended. It has a `report` if its runs are not stored."""

    job: Job
    ending: Ending
    report: Drawn | None
    is_recorded: bool = False


class HeldJobs:
    """Records how jobs end, and outlasts a store that is away or full."""

    def __init__(self, jobs: JobStore) -> None:
        self._jobs, self._held = jobs, dict[int, Held]()

    def get(self, job_id: int) -> Held | None:
        return self._held.get(job_id)

    def end(self, job: Job, ending: Ending, report: Drawn | None) -> None:
        """Record a job's end now if the store allows, and else hold it."""
        ended = replace(job, status=ending.status, finished_at=now(), run_id=ending.run_id, error=ending.error)
        held = Held(ended, ending, report)
        if report or not self._record(held):
            _log.error("Job %d: the store did not take its answer, which lasts only while this server runs", job.id)
            self._held[job.id] = held
            self.forget(list(self._held)[:-_MOST_HELD])
            self.retry()

    def retry(self) -> None:
        """Record what could not be before."""
        for held in list(self._held.values()):
            if not held.is_recorded:
                self._record(held)

    def forget(self, job_ids: Iterable[int]) -> None:
        for job_id in job_ids:
            self._held.pop(job_id, None)

    def _record(self, held: Held) -> bool:
        with suppress(StoreError):
            self._jobs.end(held.job.id, held.ending)
            held.is_recorded = True
        return held.is_recorded
