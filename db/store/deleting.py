"""Deleting studies, revisions and runs, each with all that rests on it and nothing more."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import Connection, delete, select, update

from ...model.errors import Fault, InputError
from ...model.names import quoted
from ...model.results import Result, in_json
from ..connectors.tables import SyncRow
from ..jobs.tables import JOBS
from ..sweeps.tables import SWEEPS
from .errors import ConflictError, NotStoredError
from .history import revisions_of
from .run_tables import RunRow
from .schema import full_metadata
from .store import Store
from .study_tables import HOURLY_COLUMNS, HOURLY_SERIES, ROW_TABLES, RevisionRow, StudyRow

_MOST_PARAMETERS = 500


@dataclass(frozen=True)
class Deletion(Result):
    """All that a deletion takes from the store: the names of studies, and the numbers of the rest."""

    studies: tuple[str, ...] = ()
    revisions: tuple[int, ...] = ()
    runs: tuple[int, ...] = ()
    sweeps: tuple[int, ...] = ()
    """A sweep goes with its base run."""
    jobs: tuple[int, ...] = ()
    """The server's records of what was asked, which hold a copy of the answer."""
    syncs: tuple[int, ...] = ()
    """Entries in the log of syncs."""

    def __bool__(self) -> bool:
        return any(getattr(self, field.name) for field in fields(self))

    @property
    @in_json
    def in_words(self) -> str:
        """All of it, as part of a sentence."""
        numbered = [_named(kind, own) for kind, own in vars(self).items() if own and kind != "studies"]
        return "; ".join([f"the study {quoted(name)}" for name in self.studies] + numbered)


def numbers_text(numbers: Sequence[int]) -> str:
    """Rising numbers as 1-3, 7."""
    groups = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ranges = ([number for _, number in group] for _, group in groups)
    return ", ".join(f"{each[0]}-{each[-1]}" if each[1:] else str(each[0]) for each in ranges)


def _named(plural: str, numbers: Sequence[int]) -> str:
    return f"{plural if numbers[1:] else plural.removesuffix('s')} {numbers_text(numbers)}"


def of_study(store: Store, name: str) -> Deletion:
    """Everything under a name, also one that was planned but never imported."""
    revisions = revisions_of(store, name)
    studies = (name,) if any(each.current for each in revisions) else ()
    return _with_dependents(store, studies, [each.revision for each in revisions], ())


def of_runs(store: Store, run_ids: Iterable[int]) -> Deletion:
    """Their inputs stay, as revisions."""
    return _with_dependents(store, (), (), [store.run(run_id).id for run_id in run_ids])


def of_revisions(store: Store, name: str, numbers: Sequence[int] | None, keep: int, with_runs: bool) -> Deletion:
    """Those numbered, or else all old ones but the newest `keep`. One that has runs goes only `with_runs`."""
    known = {each.revision: each for each in revisions_of(store, name)}
    if numbers is None:
        old = [each.revision for each in known.values() if not each.current and (with_runs or not each.runs)]
        return _with_dependents(store, (), old[keep:], ())
    for number in numbers:
        if (revision := known.get(number)) is None:
            remedy = "`gridfolio revisions NAME` lists them."
            raise NotStoredError(Fault(f"The study {quoted(name)} has no revision {number}", remedy, store.address))
        if revision.current:
            problem = f"Revision {number} is the current one of {quoted(name)}"
            raise InputError(Fault(problem, "Import another first, or delete the whole study."))
        if revision.runs and not with_runs:
            problem = f"Revision {number} holds the inputs of {_named('runs', revision.runs)}"
            raise InputError(Fault(problem, "Delete its runs first, or with it: --with-runs (with_runs)."))
    return _with_dependents(store, (), numbers, ())


def remove(store: Store, deletion: Deletion) -> None:
    """Delete what was found in this same transaction."""
    owners: tuple[tuple[Any, Sequence[Any]], ...] = (
        (JOBS.c.id, deletion.jobs),
        (SyncRow.id, deletion.syncs),
        (SWEEPS.c.id, deletion.sweeps),
        (RunRow.id, deletion.runs),
        (StudyRow.name, deletion.studies),
        # Left to cascade, each plant's deletion would search all the machines of its revision.
        *(
            (table.c.revision_id, deletion.revisions)
            for table in reversed(full_metadata().sorted_tables)
            if table in ROW_TABLES.values()
        ),
        (RevisionRow.id, deletion.revisions),
    )
    with store.writing() as connection:
        for batch in _batches(deletion.revisions):
            later_syncs = update(SyncRow).where(SyncRow.previous_revision_id.in_(batch))
            connection.execute(later_syncs.values(previous_revision_id=None))
        for column, keys in owners:
            for batch in _batches(keys):
                connection.execute(delete(column.table).where(column.in_(batch)))
        connection.execute(delete(HOURLY_SERIES).where(HOURLY_SERIES.c.digest.not_in(select(HOURLY_COLUMNS.c.digest))))


def _with_dependents(store: Store, studies: tuple[str, ...], revisions: Sequence[int], runs: Sequence[int]) -> Deletion:
    with store.reading() as connection:
        all_runs = {*runs, *_referring(connection, RunRow.revision_id, revisions)}
        jobs = _referring(connection, JOBS.c.revision_id, revisions) | _referring(connection, JOBS.c.run_id, all_runs)
        if busy := jobs & _referring(connection, JOBS.c.status, ["queued", "running"]):
            problem = f"Job {min(busy)} of the server is still to solve this"
            raise ConflictError(Fault(problem, "Wait for it, or cancel it. If its server is gone, start one."))
        sweeps = _referring(connection, SWEEPS.c.base_run_id, all_runs)
        syncs = _referring(connection, SyncRow.revision_id, revisions)
    return Deletion(studies, *(tuple(sorted(set(each))) for each in (revisions, all_runs, sweeps, jobs, syncs)))


def _referring(connection: Connection, column: Any, keys: Iterable[Any]) -> set[int]:
    """The numbers of the rows that hold one of the keys in a column."""
    queries = (select(column.table.c.id).where(column.in_(batch)) for batch in _batches(keys))
    return {number for query in queries for number in connection.scalars(query)}


def _batches(keys: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(keys)
    while batch := list(itertools.islice(remaining, _MOST_PARAMETERS)):
        yield batch
