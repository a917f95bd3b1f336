"""What the pages and the API share: the store, the queue and the helper processes."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from typing import Annotated, Any

from fastapi import Depends, Request

from ...db.jobs.store import Job, JobStore
from ...db.store import NotStoredError, open_store
from ...db.store.study_tables import SETTINGS_TABLES
from ...model.errors import Fault
from ...model.names import quoted
from ...model.study import Study
from ..jobs.helper_pool import HelperPool
from ..jobs.runner import Runner
from ..report.drawn import Drawn


class Service:
    """Requests reach studies by stored name and revision alone. `open_study` would take a name for a path."""

    def __init__(self, db: str | None, *, workers: int, most_queued: int) -> None:
        self.db = db
        self.store = open_store(db, pooled=True)
        self.jobs = JobStore(self.store)
        self.runner = Runner(self.jobs, db, workers=workers, most_queued=most_queued)
        self.helpers = HelperPool(f"{__package__}.slow_requests")
        self._revision = lru_cache(maxsize=16)(self.store.load_revision)
        self.currency = lru_cache(maxsize=100_000)(self._currency)

    @contextmanager
    def running(self) -> Iterator[None]:
        """The processes, from start to end."""
        with closing(self.store), closing(self.helpers):
            self.helpers.start()
            self.runner.start()
            with closing(self.runner):
                yield

    def revision(self, revision: int) -> Study:
        """The store is asked first, since a kept study may outlive its revision."""
        self.store.name_of(revision)
        return self._revision(revision)

    def job(self, job_id: int) -> Job:
        """One job by its number."""
        return held.job if (held := self.runner.held.get(job_id)) else self.jobs.job(job_id)

    def result(self, job: Job) -> dict[str, Any] | None:
        """What a job answered, if it has."""
        if held := self.runner.held.get(job.id):
            return held.ending.result
        return self.jobs.result(job.id) if job.ended else None

    def study(self, name: str, revision: int | None = None) -> tuple[Study, int]:
        """A stored study and its revision, which is the current one unless another of that name is given."""
        revision = self.store.stored_study(name).revision if revision is None else revision
        if (study := self.revision(revision)).name != name:
            raise NotStoredError(Fault(f"The study {quoted(name)} has no revision {revision}", "Check the number."))
        return study, revision

    def about_runs(self, function: str, *run_ids: int) -> Any:
        """A helper's answer about runs. The store is asked first, since a kept answer may outlive its run."""
        with self.store.reading():
            for run_id in run_ids:
                self.store.run(run_id)
        return self.helpers.once(function, self.db, *run_ids)

    def report(self, job: Job) -> Drawn | None:
        """The report of a job that has an answer."""
        if (held := self.runner.held.get(job.id)) and held.report:
            return held.report
        if job.run_id is None:
            return None
        if job.kind == "plan":
            drawn: Drawn = self.about_runs("run_page", job.run_id)
            return drawn
        try:
            self.store.run((self.result(job) or {})["base"]["run"] or 0)
        except NotStoredError:
            return None
        drawn = self.helpers.once("what_if_page", self.db, job.id)
        return drawn

    def _currency(self, revision: int) -> str:
        """From the settings alone: a list of runs names many revisions, whose tables are slow to load."""
        with self.store.reading() as connection:
            return str(SETTINGS_TABLES.read(connection, revision)["currency"])


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service)]
