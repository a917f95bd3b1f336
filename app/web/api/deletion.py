"""Routes that list a study's revisions, and delete from the store."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query

from ....db.store import Store
from ....db.store.deleting import Deletion, of_revisions, of_runs, of_study
from ....db.store.history import revisions_of
from ...deletion import delete
from ..schemas import Deleted, Revisions
from ..service import Served, Service
from .filters import StudyName

router = APIRouter(tags=["History and deletion"])

DryRun = Annotated[bool, Query(description="Only say what would be deleted.")]


@router.get("/revisions", response_model=Revisions)
def list_revisions(service: Served, study: StudyName) -> Any:
    """A study's history, newest first."""
    return {"revisions": revisions_of(service.store, study)}


@router.delete("/studies/{name:path}", response_model=Deleted)
def delete_study(service: Served, name: str, dry_run: DryRun = False) -> Any:
    """Delete a study for good, with all its revisions, runs, sweeps and jobs. While a job is to come, it is 409."""
    return _delete(service, lambda store: of_study(store, name), dry_run)


@router.delete("/revisions/{revision}", response_model=Deleted)
def delete_revision(
    service: Served,
    revision: int,
    with_runs: Annotated[bool, Query(description="Without this, one that has runs is refused.")] = False,
    dry_run: DryRun = False,
) -> Any:
    """Delete an old revision for good."""
    name = service.store.name_of(revision)
    return _delete(service, lambda store: of_revisions(store, name, [revision], 0, with_runs), dry_run)


@router.delete("/runs/{run}", response_model=Deleted)
def delete_run(service: Served, run: int, dry_run: DryRun = False) -> Any:
    """Delete a run for good, with its job and the sweeps that it is the base of."""
    return _delete(service, lambda store: of_runs(store, [run]), dry_run)


def _delete(service: Service, find: Callable[[Store], Deletion], dry_run: bool) -> dict[str, Any]:
    if dry_run:
        return find(service.store).to_dict()
    deleted = delete(service.store, find)
    service.runner.held.forget(deleted.jobs)
    return deleted.to_dict()
