"""Jobs in the store. Each change of status is one transaction, so several servers can share a queue."""

import datetime
import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Select, func, insert, select, update

from ...model.errors import Fault, InputError
from ..store import NotStoredError, Store
from ..store.schema import now
from ..store.studies import inserted_id, is_row_id
from ..store.study_tables import RevisionRow
from .tables import JOBS, JobKind, JobStatus


class BusyError(InputError):
    """There is no room for more work now."""


@dataclass(frozen=True)
class Job:
    """A solve that was asked for, without its result."""

    id: int
    kind: JobKind
    study: str
    revision_id: int
    label: str
    status: JobStatus
    created_at: datetime.datetime
    finished_at: datetime.datetime | None
    server: str | None
    seen_at: datetime.datetime | None
    cancel_asked: bool
    run_id: int | None
    error: str | None
    request: dict[str, Any]
    """Keyword arguments of the use case."""

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


@dataclass(frozen=True)
class Ending:
    """How a job came out."""

    status: JobStatus
    run_id: int | None = None
    result: dict[str, Any] | None = None
    error: str | None = None


_SELECT = select(*(column for column in JOBS.c if column.name != "result"), RevisionRow.study_name.label("study")).join(
    RevisionRow
)


class JobStore:
    """The queue, and the jobs that have left it."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def add(self, kind: JobKind, revision: int, label: str, request: dict[str, Any], *, most_queued: int) -> Job:
        """Queue a job, unless the queue is full."""
        values = {"kind": kind, "revision_id": revision, "label": label, "request": json.dumps(request)}
        with self._store.writing() as connection:
            queued = connection.scalar(select(func.count()).where(JOBS.c.status == "queued")) or 0
            if queued >= most_queued:
                raise BusyError(Fault(f"The queue is full: {queued} waiting", "Try again later, or cancel a job."))
            new = insert(JOBS).values(**values, status="queued", created_at=now(), cancel_asked=False)
            return self.job(inserted_id(connection, new))

    def job(self, job_id: int) -> Job:
        """One job by its number."""
        if is_row_id(job_id) and (found := self._jobs(_SELECT.where(JOBS.c.id == job_id))):
            return found[0]
        raise NotStoredError(Fault(f"The store has no job {job_id}", "Check the number."))

    def jobs(self, study: str | None = None, *, limit: int | None = None) -> list[Job]:
        """Jobs, newest first."""
        query = _SELECT.order_by(JOBS.c.id.desc()).limit(limit)
        return self._jobs(query if study is None else query.where(RevisionRow.study_name == study))

    def with_status(self, status: JobStatus) -> list[Job]:
        """Oldest first."""
        return self._jobs(_SELECT.where(JOBS.c.status == status).order_by(JOBS.c.id))

    def result(self, job_id: int) -> dict[str, Any] | None:
        """What the use case answered, if it did."""
        with self._store.reading() as connection:
            return json.loads(connection.scalar(select(JOBS.c.result).where(JOBS.c.id == job_id)) or "null")

    def claim(self, server: str) -> Job | None:
        """Take the job that has waited longest."""
        for job in self.with_status("queued"):
            if self._change(job.id, "queued", status="running", server=server, seen_at=now()):
                return self.job(job.id)
        return None

    def mark_alive(self, job_id: int) -> None:
        """Tell other servers that a running job is still looked after."""
        self._change(job_id, "running", seen_at=now())

    def cancel(self, job_id: int) -> Job:
        """Drop a queued job, or ask a running one to stop. One that has ended stays as it is."""
        with self._store.writing():
            self.job(job_id)
            self._change(job_id, "queued", status="cancelled", cancel_asked=True, finished_at=now())
            self._change(job_id, "running", cancel_asked=True)
            return self.job(job_id)

    def end(self, job_id: int, ending: Ending) -> None:
        """Record how a running job came out."""
        result = None if ending.result is None else json.dumps(ending.result)
        values = {"status": ending.status, "run_id": ending.run_id, "result": result, "error": ending.error}
        self._change(job_id, "running", finished_at=now(), **values)

    def _change(self, job_id: int, from_status: JobStatus, **values: Any) -> bool:
        with self._store.writing() as connection:
            change = update(JOBS).where(JOBS.c.id == job_id, JOBS.c.status == from_status).values(values)
            return bool(connection.execute(change).rowcount)

    def _jobs(self, query: Select[Any]) -> list[Job]:
        with self._store.reading() as connection:
            rows = connection.execute(query).mappings().all()
        return [Job(**dict(row) | {"request": json.loads(row["request"])}) for row in rows]
