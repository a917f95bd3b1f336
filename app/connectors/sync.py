"""Keeping a study in step with an asset database or a register."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ...db.connectors.log import LoggedSync, log_sync
from ...db.connectors.mapping_file import OpenMapping, read_mapping
from ...db.connectors.scaffold import next_steps, stated_settings
from ...db.connectors.synced import Synced, synced_study
from ...db.files.study import read_study, rewrite_study, write_study
from ...db.files.study.sources import study_files
from ...db.files.together import finish_writing
from ...db.store import ConflictError, open_store
from ...model.addresses import is_address, may_hold_password
from ...model.collector import without_collections
from ...model.errors import Fault, InputError
from ...model.names import closest, quoted
from ...model.study import Study
from ..assumptions import assumption_summary
from ..studies import PathLike, list_studies
from .results import SyncResult, summarize_source


@dataclass(frozen=True)
class _Home:
    """Where a study is kept, and the study if it exists yet."""

    name: str
    path: Path | None = None
    study: Study | None = None
    revision: int = 0
    notes: tuple[str, ...] = ()


def sync(
    mapping: PathLike,
    study: PathLike | None = None,
    *,
    write: bool = False,
    delete: bool = False,
    take_source: Collection[str] = (),
    db: PathLike | None = None,
) -> SyncResult:
    """Compare a study with its source, and bring it in step.

    Args:
        mapping: A file as `connect` drafts it.
        study: A stored name, by default the mapping's, or the path of a folder or workbook. It is created if need be.
        write: Change the study. Without it, this is a preview.
        delete: Delete rows that have left the source.
        take_source: Your edits to give up for the source's values, as "equipment.U1.efficiency".
        db: The store, as in `plan`.

    Returns:
        What is added, changed and gone, and the study after the sync.
    """
    if is_address(os.fspath(mapping)):
        raise InputError(Fault("A sync needs a mapping file, not a URL", "`gridfolio connect URL` drafts one."))
    if study is not None and may_hold_password(os.fspath(study)):
        raise InputError(Fault("A study is a name or a path, not an address", "Give a store with --db."))
    opened = read_mapping(Path(mapping))
    with without_collections():
        home = _home(opened, study, db)
        choices = [take_source] if isinstance(take_source, str) else take_source
        synced = synced_study(opened, home.study, home.name, delete=delete, take_source=choices)
        written, revision = (
            _write(home, synced, db) if write and synced.study is not home.study else ((), home.revision)
        )
        return SyncResult(
            name=synced.study.name,
            source=synced.offer.source,
            outcome="unchanged" if synced.study is home.study else "created" if home.study is None else "updated",
            written=written,
            revision=revision or None,
            summary=summarize_source(synced.offer),
            **{name: tuple(rows) for name, rows in vars(synced.differences).items()},
            notes=(*home.notes, *synced.offer.notes, *next_steps(synced.study)),
            assumptions=assumption_summary(synced.study),
            study=synced.study,
        )


def _home(mapping: OpenMapping, study: PathLike | None, db: PathLike | None) -> _Home:
    stated = stated_settings(mapping).get("name")
    name = os.fspath(study) if study is not None else str(stated or mapping.keys.name)
    finish_writing(Path(name))
    if os.path.isfile(f"{name}/study.toml") or (study is not None and os.path.isfile(name)):  # noqa: PTH113
        return _Home(name, Path(name), read_study(Path(name), any_tree_size=True))
    stored = {each.name: each for each in list_studies(db)}
    if isinstance(study, str | None) and name in stored:
        return _Home(name, None, open_store(db).load_revision(stored[name].revision), stored[name].revision)
    if study is not None and (not isinstance(study, str) or _looks_like_path(name)):
        _refuse_stray_tables(Path(name))
        return _Home(str(stated or Path(name).resolve().name.removesuffix(".xlsx")), Path(name))
    near = closest(name, stored)
    return _Home(name, notes=(f"This makes a new study. The store also has {quoted(near)}.",) if near else ())


def _refuse_stray_tables(folder: Path) -> None:
    """They would be overwritten by the new study, or become part of it."""
    remedy = "Name another folder for the study, or move the file away."
    problem = "The folder has no study.toml, but holds this table of a study"
    if faults := [Fault(problem, remedy, str(path)) for path in study_files(folder)]:
        raise InputError(faults)


def _looks_like_path(name: str) -> bool:
    return "/" in name or os.sep in name or name.lower().endswith(".xlsx") or name == "."


def _write(home: _Home, synced: Synced, db: PathLike | None) -> tuple[tuple[str, ...], int]:
    if home.path is None:
        return _store(home, synced, db)
    if home.study is None:
        return tuple(map(str, write_study(synced.study, home.path))), 0
    if read_study(home.path, any_tree_size=True) != home.study:
        raise ConflictError(Fault("The study was edited during the sync", "Sync again.", str(home.path)))
    return tuple(map(str, rewrite_study(synced.study, home.path))), 0


def _store(home: _Home, synced: Synced, db: PathLike | None) -> tuple[tuple[str, ...], int]:
    store, offer, found = open_store(db), synced.offer, synced.differences
    with store.writing() as connection:
        saved = store.save_study(synced.study, expected_revision=home.revision)
        revisions = (home.revision or None, saved.revision)
        counts = (len(found.added), len(found.changed), len(found.deleted))
        log_sync(connection, LoggedSync(saved.name, offer.source, offer.address, saved.saved_at, *revisions, *counts))
    return (store.address,), saved.revision
