"""Putting changes back into a user's own files, and losing nothing in doing so."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ....model.names import normal_name
from ....model.study import TABLES, Study
from ....model.study.hourly import HOURLY
from ..text import decode, read_bytes
from ..together import write_together
from ..toml import plain_toml
from ..write import csv_bytes, write_bytes
from .hourly import hourly_csv
from .read import read_study
from .rows import flat_table
from .sources import SETTINGS_FILE, study_files, table_in
from .workbook import write_study_workbook
from .write import settings_data

BACKUP_FOLDER = "_previous"


def rewrite_study(study: Study, path: Path) -> list[Path]:
    """Rewrite only the files that differ, and return them. Each is first copied to a folder `_previous` beside it."""
    path = path.parent if path.name.lower() == SETTINGS_FILE else path
    old = read_study(path, any_tree_size=True)
    if old == study:
        return []
    if path.is_dir():
        return _rewrite_folder(old, study, path)
    _back_up(path)
    write_study_workbook(study, target := path.with_suffix(".xlsx"))
    return [target]


def _rewrite_folder(old: Study, new: Study, folder: Path) -> list[Path]:
    existing = {table_in(path): path for path in study_files(folder)}
    changed = [spec for spec in TABLES if getattr(old, spec.name) != getattr(new, spec.name)]
    files = {
        folder / f"{spec.name}.csv": csv_bytes(*flat_table(new, spec)) for spec in changed if getattr(new, spec.name)
    }
    replaced = [existing[spec.name] for spec in changed if spec.name in existing]
    if old.hourly != new.hourly:
        files |= {folder / f"{HOURLY}.csv": hourly_csv(new.hourly)} if new.hourly else {}
        replaced += [existing[HOURLY]] if HOURLY in existing else []
    if settings_data(old) != settings_data(new):
        replaced.append(existing[None])
        files[existing[None]] = _edited_toml(existing[None], settings_data(old), settings_data(new)).encode()
    for path in replaced:
        _back_up(path)
    write_together(folder, files, replaced)
    return list(files)


def _back_up(path: Path) -> None:
    names = (path.parent / BACKUP_FOLDER / f"{path.stem}-{number}{path.suffix}" for number in itertools.count(1))
    write_bytes(next(name for name in names if not name.exists()), read_bytes(path))


def _edited_toml(path: Path, old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """The file with its comments and order kept."""
    import tomlkit

    document = tomlkit.parse(plain_toml(decode(read_bytes(path), path.name)))
    _edit(document, old, new)
    return tomlkit.dumps(document)


def _edit(section: Any, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    spellings = {normal_name(key): key for key in section}
    for name in {**old, **new}:
        key = name if name in section else spellings.get(normal_name(name), name)
        if name not in new:
            del section[key]
        elif isinstance(new[name], dict) and key in section:
            _edit(section[key], old.get(name, {}), new[name])
        elif old.get(name) != new[name]:
            section[key] = new[name]
