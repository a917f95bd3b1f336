"""From uploaded bytes to a study. A file's name never decides where it is written."""

import io
import re
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...db.files.study import read_study, write_study
from ...db.files.study.sources import SETTINGS_FILE, study_files, table_in
from ...model.errors import Fault, InputError
from ...model.names import quoted
from ...model.study import Study
from . import limits

_ZIP = b"PK\x03\x04"
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]')
_MOST_NAME_BYTES = 200


class TooLargeError(InputError):
    """A request past a stated size limit."""


class Upload(NamedTuple):
    name: str
    data: bytes


def read_upload(uploads: Sequence[Upload], encoding: str | None = None, base: Study | None = None) -> Study:
    """The study in one workbook, one zipped folder, or a folder's files. With `base`, some tables are enough."""
    files = _Unpacker().files(uploads)
    is_whole = any(name.lower() == SETTINGS_FILE for name in files)
    with tempfile.TemporaryDirectory(prefix="gridfolio-") as scratch:
        folder = Path(scratch)
        workbook = None if is_whole else _study_workbook(files)
        if not (is_whole or workbook):
            _write_other_tables(base, files, folder)
        for name, data in files.items():
            (folder / name).write_bytes(data)
        try:
            return read_study(folder / workbook if workbook else folder, encoding=encoding)
        except InputError as error:
            raise InputError(_without_folder(fault, folder) for fault in error.faults) from None


def _study_workbook(files: dict[str, bytes]) -> str | None:
    name = next(iter(files), "")
    return name if len(files) == 1 and name.lower().endswith(("xlsx", "xlsm", "xls")) and not _table(name) else None


def _table(name: str) -> str | None:
    return table_in(Path(name))


def _write_other_tables(base: Study | None, files: dict[str, bytes], folder: Path) -> None:
    if base is None or not files:
        remedy = f"Choose one .xlsx workbook, a .zip of the study's folder, or {SETTINGS_FILE} with all its tables."
        raise InputError(Fault("These files are not a whole study", remedy))
    if strangers := [name for name in files if not _table(name)]:
        remedy = "Name each file after its table, such as equipment.csv."
        raise InputError(Fault("This is not a table of a study", remedy, name) for name in strangers)
    write_study(base, folder)
    replaced = set(map(_table, files))
    for path in study_files(folder):
        if table_in(path) in replaced:
            path.unlink()


def _without_folder(fault: Fault, folder: Path) -> Fault:
    return replace(fault, file=fault.file and (fault.file.removeprefix(str(folder)).lstrip("/\\") or None))


class _Unpacker:
    """Counts everything that one upload unpacks to against one limit."""

    def __init__(self) -> None:
        self._room = limits.UNPACKED_BYTES

    def files(self, uploads: Sequence[Upload]) -> dict[str, bytes]:
        """Plain name → content."""
        if len(uploads) == 1 and uploads[0].name.lower().endswith(".zip"):
            uploads = list(_study_folder(self._entries(uploads[0])))
        files: dict[str, bytes] = {}
        for upload in uploads:
            name = _plain_name(upload.name)
            if name.casefold() in map(str.casefold, files):
                raise InputError(Fault("Two files have this name", "Send one of them.", name))
            files[name] = self._repacked(upload) if upload.data.startswith(_ZIP) else upload.data
        return files

    def _repacked(self, workbook: Upload) -> bytes:
        """An archive states its own sizes, so the workbook reader gets one whose sizes have been measured."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, data in self._entries(workbook).items():
                archive.writestr(name, data)
        return packed.getvalue()

    def _entries(self, upload: Upload) -> dict[str, bytes]:
        name = _plain_name(upload.name)
        try:
            with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
                parts = [part for part in archive.infolist() if not part.is_dir()]
                self._make_room(parts, name)
                return {part.filename: _content(archive, part) for part in parts}
        except InputError:
            raise
        except Exception:  # A damaged archive fails with whatever zipfile or zlib raise.
            remedy = "Save or zip it again in the usual way, without a password."
            raise InputError(Fault("This is not a readable workbook or zip file", remedy, name)) from None

    def _make_room(self, parts: list[zipfile.ZipInfo], name: str) -> None:
        self._room -= sum(part.file_size for part in parts)
        if self._room < 0 or len(parts) > limits.ARCHIVE_ENTRIES:
            limit = f"{limits.UNPACKED_BYTES / 1e6:g} MB or {limits.ARCHIVE_ENTRIES:,} parts"
            problem = f"Unpacked, the upload is over the limit of {limit}"
            raise TooLargeError(Fault(problem, "Leave out what is not part of the study.", name))


def _content(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """No more than the stated size is ever unpacked, which only these two methods can promise."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with archive.open(part) as file:
        return file.read(part.file_size + 1)


def _study_folder(entries: dict[str, bytes]) -> Iterator[Upload]:
    """The files beside the topmost study.toml, or else the topmost files."""
    paths = {PurePosixPath(name.replace("\\", "/")): data for name, data in entries.items()}
    paths = {path: data for path, data in paths.items() if "__MACOSX" not in path.parts and path.name[:1] != "."}
    marks = [path for path in paths if path.name.lower() == SETTINGS_FILE] or list(paths)
    depth = min((len(path.parts) for path in marks), default=0)
    folders = {path.parent for path in marks if len(path.parts) == depth}
    if len(folders) > 1:
        raise InputError(Fault("The zip file holds several folders that could be the study", "Zip just one."))
    return (Upload(path.name, data) for path, data in paths.items() if path.parent in folders)


def _plain_name(given: str) -> str:
    name = _UNSAFE.sub("-", re.split(r"[/\\]", given)[-1]).rstrip(". ")
    if not 0 < len(name.encode()) <= _MOST_NAME_BYTES:
        raise InputError(Fault(f"{quoted(_UNSAFE.sub('-', given))} cannot be the name of a file", "Rename it."))
    return name
