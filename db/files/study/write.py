"""Writing a study as a folder or a workbook that reads back the same."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ....model.study import TABLES, Study
from ....model.study.hourly import HOURLY
from ....model.study.settings import Settings
from ..together import write_together
from ..write import csv_bytes, refuse_address, refuse_existing
from .hourly import hourly_csv
from .rows import flat_table
from .sources import SETTINGS_FILE, study_files
from .workbook import write_study_workbook


def write_study(study: Study, path: str | Path, *, overwrite: bool = False) -> list[Path]:
    """Write a folder, or a workbook if the path ends in .xlsx, and return the files written."""
    path = Path(path)
    if path.suffix.lower() == ".xlsx":
        refuse_existing([] if overwrite else [path])
        write_study_workbook(study, path)
        return [path]
    files = {f"{spec.name}.csv": csv_bytes(*flat_table(study, spec)) for spec in TABLES if getattr(study, spec.name)}
    files |= {f"{HOURLY}.csv": hourly_csv(study.hourly)} if study.hourly else {}
    return write_folder(files | {SETTINGS_FILE: _settings_toml(study).encode()}, path, overwrite=overwrite)


def write_folder(files: Mapping[str, bytes], folder: Path, *, overwrite: bool = False) -> list[Path]:
    """Write files by relative path. Overwriting a study deletes its other tables, which would mix with the new one."""
    refuse_address(folder)
    paths = [folder / name for name in files]
    old = study_files(folder) if SETTINGS_FILE in files else []
    refuse_existing([] if overwrite else dict.fromkeys([*old, *paths]))
    write_together(folder, dict(zip(paths, files.values(), strict=True)), old)
    return paths


def settings_data(study: Study) -> dict[str, Any]:
    """The settings that differ from their defaults, as TOML holds them."""
    return study.model_dump(mode="json", include=set(Settings.model_fields), exclude_defaults=True)


def _settings_toml(study: Study) -> str:
    import tomlkit

    return tomlkit.dumps(settings_data(study))
