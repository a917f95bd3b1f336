"""Finding, checking, storing and exporting studies. The store is imported only when needed: it is slow to load."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..db.files.study import read_study, rewrite_study, write_study
from ..db.files.study_checks import validate_study
from ..model.errors import Fault, InputError
from ..model.names import quoted, suggest
from ..model.results import Result
from ..model.study import TABLES, Study
from ..model.study.checks import check_plannable
from .changes import change_study as apply_changes

if TYPE_CHECKING:
    from ..db.store import StoredStudy

PathLike = str | os.PathLike[str]
StudySource = Study | PathLike
"""A study, its folder, its workbook, or the name under which it is stored."""


@dataclass(frozen=True)
class StudySummary(Result):
    """What a valid study holds."""

    name: str
    rows: dict[str, int]
    """Of each table that has any."""
    lacks_for_a_plan: tuple[Fault, ...]


@dataclass(frozen=True)
class Imported(Result):
    """What an import did. A study that was updated keeps its earlier revision, and the runs made from it."""

    name: str
    revision: int
    outcome: Literal["created", "updated", "unchanged"]
    store: str


def open_study(
    source: StudySource, db: PathLike | None = None, *, encoding: str | None = None, any_tree_size: bool = False
) -> Study:
    """Read and check a study. InputError lists all its faults.

    Args:
        source: A `Study`, its folder or workbook, or its stored name. Files win over a stored name.
        db: The store, as in `plan`.
        encoding: Of text files that are not Unicode, such as cp1250.
        any_tree_size: Accept a tree that is too large to plan on.

    Returns:
        The valid study.
    """
    if isinstance(source, Study):
        return validate_study(source, any_tree_size=any_tree_size)
    if not _is_study_path(source) and (stored := _stored(os.fspath(source), db)):
        return validate_study(stored, any_tree_size=any_tree_size)
    return read_study(Path(source), encoding=encoding, any_tree_size=any_tree_size)


def change_study(study: StudySource, changes: Mapping[str, Any], *, db: PathLike | None = None) -> Study:
    """Change inputs by name. InputError lists every fault of the changes or of the result.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        changes: Key → value, made in order. A key is a setting (`demand.tariff_per_mwh`) or `table.ROW.column`. ROW is
            the row's key, its parts joined by dots, or its number if the table has no key; `*` stands for any text. A
            value is a number in the input's own unit, a list, text as in a file, None for the default, or "*1.1", "+=5"
            or "-=5" to alter a number. An input's forecast is altered with it, or replaced by a new value.
        db: The store, as in `plan`.

    Returns:
        A checked copy.
    """
    return apply_changes(study if isinstance(study, Study) else open_study(study, db, any_tree_size=True), changes)


def summarize_study(study: Study) -> StudySummary:
    """The size of a valid study, and whether it can be planned."""
    rows = {spec.name: count for spec in TABLES if (count := len(getattr(study, spec.name)))}
    rows |= {"hourly": study.hourly.hour_count} if study.hourly else {}
    return StudySummary(study.name, rows, tuple(check_plannable(study)))


def import_study(source: StudySource, db: PathLike | None = None, *, encoding: str | None = None) -> Imported:
    """Store a study under its `name`, whole or not at all.

    Args:
        source: A `Study`, its folder or workbook, or its stored name.
        db: The store, as in `plan`.
        encoding: Of text files that are not Unicode, such as cp1250.

    Returns:
        Its revision, and whether that is new.
    """
    from ..db.store import open_store

    study = open_study(source, db, encoding=encoding)
    store = open_store(db)
    with store.writing():
        old, new = store.find_study(study.name), store.save_study(study)
    return Imported(
        new.name, new.revision, "unchanged" if old == new else "updated" if old else "created", store.address
    )


def export_study(
    source: StudySource,
    target: PathLike,
    db: PathLike | None = None,
    *,
    revision: int | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a study as files.

    Args:
        source: A `Study`, its folder or workbook, or its stored name. Here a stored name wins over files.
        target: A folder, or a workbook if it ends in .xlsx.
        db: The store, as in `plan`.
        revision: An earlier revision of a stored study.
        overwrite: Replace files that are there.

    Returns:
        The files written.
    """
    if revision is not None:
        study: Study | None = _revision(str(source), revision, db)
    else:
        study = _stored(source, db) if isinstance(source, str) else None
    return write_study(study or open_study(source, db, any_tree_size=True), Path(target), overwrite=overwrite)


def update_study(source: PathLike, study: Study, db: PathLike | None = None) -> list[str]:
    """Put a changed, valid study back where `source` keeps it, and return the places written."""
    if _is_study_path(source):
        return list(map(str, rewrite_study(study, Path(source))))
    from ..db.store import open_store

    store = open_store(db)
    store.save_study(study, expected_revision=store.stored_study(os.fspath(source)).revision)
    return [store.address]


def list_studies(db: PathLike | None = None) -> "list[StoredStudy]":
    """List the stored studies. Asking does not create a store.

    Args:
        db: The store, as in `plan`.

    Returns:
        Each one's name and current revision, by name.
    """
    from ..db.store import open_store
    from ..db.store.address import sqlite_file, store_url

    file = sqlite_file(store_url(db))
    return [] if file and not os.path.exists(file) else open_store(db).studies()  # noqa: PTH110


def store_address(db: PathLike | None = None) -> str:
    """Where the store is, without any password."""
    from ..db.store.address import shown_address, store_url

    return shown_address(store_url(db))


def _revision(name: str, revision: int, db: PathLike | None) -> Study:
    from ..db.store import open_store

    study = open_store(db).load_revision(revision)
    if study.name != name:
        problem = f"Revision {revision} belongs to {quoted(study.name)}, not {quoted(name)}"
        raise InputError(Fault(problem, "Check the number and the name."))
    return study


def _is_study_path(source: PathLike) -> bool:
    """A folder of results may share a stored study's name; a study's folder has a study.toml."""
    # os.path answers False for a name too long to be a path, where pathlib raises.
    return not isinstance(source, str) or any(map(os.path.isfile, (source, f"{source}/study.toml")))


def _stored(name: str, db: PathLike | None) -> Study | None:
    """None if it is not stored but is a path."""
    from ..db.store import open_store

    names = [stored.name for stored in list_studies(db)]
    if name in names:
        return open_store(db).load_study(name)
    if os.path.lexists(name):
        return None
    remedy = suggest(name, names, "Check the path; `gridfolio studies` lists the stored names.")
    raise InputError(Fault(f"There is no folder, workbook or stored study {quoted(name)}", remedy))
