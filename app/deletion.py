"""Listing a study's revisions, and deleting studies, revisions and runs."""

from collections.abc import Callable, Iterable

from ..db.store import ConflictError, Store, open_store
from ..db.store.deleting import Deletion, of_revisions, of_runs, of_study, remove
from ..db.store.history import Revision, revisions_of
from ..model.errors import Fault, InputError
from .studies import PathLike

Confirm = Callable[[Deletion], bool]


def list_revisions(name: str, db: PathLike | None = None) -> list[Revision]:
    """List a stored study's history.

    Args:
        name: The study's name.
        db: The store, as in `plan`.

    Returns:
        Each revision with its runs, newest first.
    """
    return revisions_of(open_store(db), name)


def delete_study(name: str, db: PathLike | None = None, *, confirm: Confirm | None = None) -> Deletion:
    """Delete a study from the store for good, with all its revisions, runs and sweeps. No file is touched.

    Args:
        name: The study's name.
        db: The store, as in `plan`.
        confirm: Called with what would go. Nothing is deleted unless it returns True.

    Returns:
        What was deleted.
    """
    return delete(open_store(db), lambda store: of_study(store, name), confirm)


def delete_runs(runs: int | Iterable[int], db: PathLike | None = None, *, confirm: Confirm | None = None) -> Deletion:
    """Delete runs for good, with the sweeps that they are the base of. Their inputs stay.

    Args:
        runs: One number or several, from `list_runs`.
        db, confirm: As in `delete_study`.

    Returns:
        What was deleted.
    """
    numbers = _numbers(runs)
    return delete(open_store(db), lambda store: of_runs(store, numbers), confirm)


def delete_revisions(
    name: str,
    revisions: int | Iterable[int] | None = None,
    db: PathLike | None = None,
    *,
    keep: int = 0,
    with_runs: bool = False,
    confirm: Confirm | None = None,
) -> Deletion:
    """Delete old revisions of a study for good. The current one always stays.

    Args:
        name: The study's name.
        revisions: One number or several, from `list_revisions`. Default: all that may go.
        keep: Spare the newest so many of those that would go by default.
        with_runs: Let revisions that have runs go too, and the runs with them.
        db, confirm: As in `delete_study`.

    Returns:
        What was deleted.
    """
    if keep < 0 or (keep and revisions is not None):
        raise InputError(Fault(f"Cannot keep {keep} revisions", "Give 0 or more, and then no revision's number."))
    numbers = None if revisions is None else _numbers(revisions)
    return delete(open_store(db), lambda store: of_revisions(store, name, numbers, keep, with_runs), confirm)


def delete(store: Store, find: Callable[[Store], Deletion], confirm: Confirm | None = None) -> Deletion:
    """All or nothing. The store is not held while someone makes up their mind, so it is looked at again after."""
    with store.reading():
        found = find(store)
    if not found or (confirm and not confirm(found)):
        return Deletion()
    with store.writing():
        if find(store) != found:
            raise ConflictError(Fault("The store has changed meanwhile, and nothing is deleted", "Ask again."))
        remove(store, found)
    store.shrink()
    return found


def _numbers(given: int | Iterable[int]) -> list[int]:
    """Text is one number, not a list of digits. NumPy's integers, as in `list_runs`, become plain ones."""
    return [int(each) for each in (given if isinstance(given, Iterable) and not isinstance(given, str) else [given])]
