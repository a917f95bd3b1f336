"""What can be asked of a store."""

from typing import Any

from sqlalchemy import Select, false, insert, select, update

from ...model.errors import Fault
from ...model.names import quoted, suggest
from ...model.plan import Plan
from ...model.study import Study
from .address import Address, sqlite_file, store_url
from .database import Database
from .errors import ConflictError, NotStoredError, StoreError
from .migrate import bring_up_to_date
from .run_tables import RunRow
from .runs import Run, RunRequest, read_plan, select_runs, write_run
from .schema import now
from .studies import StoredStudy, is_row_id, read_revision, revision_name, write_revision
from .study_tables import RevisionRow, StudyRow


def open_store(db: Address = None, *, pooled: bool = False) -> "Store":
    """The store at `db`, created or upgraded if need be. Only a `pooled` one, for a server, needs closing."""
    store = Store(url := store_url(db), pooled=pooled)
    if file := sqlite_file(url):
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            problem = f"The store's folder cannot be made: {error.strerror}"
            raise StoreError(Fault(problem, "Name another file with --db.", store.address)) from None
    bring_up_to_date(store)
    return store


class Store(Database):
    """Studies and runs. Each method is one transaction, or part of the `writing()` around it."""

    def check_writable(self) -> None:
        """Raise StoreError if a run could not be stored now."""
        tables = (RevisionRow, RunRow)
        self.try_writing(*(insert(each).from_select(["id"], select(each.id).where(false())) for each in tables))

    def save_study(self, study: Study, *, expected_revision: int | None = None) -> StoredStudy:
        """Make a valid study the current one of its name. With `expected_revision`, only in place of that one.

        An `expected_revision` of 0 requires a new name.
        """
        with self.writing() as connection:
            old = self.find_study(study.name)
            if expected_revision not in (None, old.revision if old else 0):
                raise ConflictError(_conflict(study.name, expected_revision))
            new = StoredStudy(study.name, write_revision(connection, study), now())
            if old and old.revision == new.revision:
                return old
            values = {"revision_id": new.revision, "saved_at": new.saved_at}
            change = (
                update(StudyRow).where(StudyRow.name == new.name) if old else insert(StudyRow).values(name=new.name)
            )
            connection.execute(change.values(values))
            return new

    def studies(self) -> list[StoredStudy]:
        """All stored studies, by name."""
        with self.reading() as connection:
            rows = connection.execute(select(StudyRow.name, StudyRow.revision_id, StudyRow.saved_at))
            return sorted((StoredStudy(*row) for row in rows), key=lambda stored: stored.name)

    def find_study(self, name: str) -> StoredStudy | None:
        """The stored study of that name, if there is one."""
        return next((stored for stored in self.studies() if stored.name == name), None)

    def stored_study(self, name: str) -> StoredStudy:
        """As `find_study`, but an unknown name is an error."""
        if stored := self.find_study(name):
            return stored
        remedy = suggest(name, [each.name for each in self.studies()], "`gridfolio import FOLDER` stores one.")
        raise NotStoredError(Fault(f"The store has no study {quoted(name)}", remedy, self.address))

    def load_study(self, name: str) -> Study:
        """The current revision of a name."""
        return self.load_revision(self.stored_study(name).revision)

    def load_revision(self, revision: int) -> Study:
        """A study exactly as it was at a revision, such as a run's."""
        with self.reading() as connection:
            return read_revision(connection, revision)

    def name_of(self, revision: int) -> str:
        """The name of the study that a revision belongs to."""
        with self.reading() as connection:
            return revision_name(connection, revision)

    def save_run(self, study: Study, plan: Plan, request: RunRequest | None = None) -> Run:
        """Store a plan with its inputs. The stored study of that name, if any, stays as it is."""
        with self.writing() as connection:
            return self.run(write_run(connection, study, plan, request or RunRequest()))

    def runs(self, study_name: str | None = None, *, kind: str | None = None, limit: int | None = None) -> list[Run]:
        """Runs, newest first."""
        query = select_runs().limit(limit)
        if study_name is not None:
            query = query.where(RevisionRow.study_name == study_name)
        return self._runs(query if kind is None else query.where(RunRow.kind == kind))

    def run(self, run_id: int) -> Run:
        """One run by its number."""
        if is_row_id(run_id) and (found := self._runs(select_runs().where(RunRow.id == run_id))):
            return found[0]
        raise NotStoredError(Fault(f"The store has no run {run_id}", "`gridfolio runs` lists them.", self.address))

    def load_plan(self, run_id: int) -> Plan:
        """A run's plan. Its inputs are `load_revision(run.revision_id)`."""
        with self.reading() as connection:
            return read_plan(connection, self.run(run_id))

    def _runs(self, query: Select[Any]) -> list[Run]:
        with self.reading() as connection:
            return [Run(**row._mapping) for row in connection.execute(query)]


def _conflict(name: str, expected_revision: int | None) -> Fault:
    if expected_revision == 0:
        return Fault(f"The store already has a study {quoted(name)}", "Choose another name.")
    return Fault(f"The study {quoted(name)} has changed since it was read", "Open it again and repeat the edit.")
