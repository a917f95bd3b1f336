"""Changing several files of a folder, all or none, whenever the process is stopped.

Their old and new contents first go into one journal. Until that is whole, nothing has changed; from then on, whoever
next opens the folder finishes the job.
"""

import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ...model.errors import Fault, InputError
from .text import MAX_FILE_BYTES, read_bytes
from .write import replacing

# The journal's name says which of its two sides the folder is to end on.
_JOURNALS = {"new": "_unfinished_write.zip", "old": "_unfinished_undo.zip"}

Contents = dict[Path, bytes]


def write_together(folder: Path, files: Mapping[Path, bytes], deleted: Iterable[Path] = ()) -> None:
    """Write and delete files below `folder`. If one of them cannot be changed, the others are put back."""
    finish_writing(folder)
    old = {path: read_bytes(path) for path in (*deleted, *files) if os.path.isfile(path)}  # noqa: PTH113
    journal = folder / _JOURNALS["new"]
    with replacing(journal) as scratch:
        with zipfile.ZipFile(scratch, "w") as archive:
            for side, contents in (("old", old), ("new", files)):
                for path, data in contents.items():
                    archive.writestr(f"{side}/{path.relative_to(folder).as_posix()}", data)
        _flush(scratch)
    try:
        _change(old, files)
    except BaseException:
        with suppress(OSError, InputError):  # The journal then stays, for the next to open the folder.
            journal = journal.replace(folder / _JOURNALS["old"])
            _change(files, old)
            journal.unlink()
        raise
    _delete(journal)


def finish_writing(folder: Path) -> None:
    """Complete a `write_together` that was cut short, if there was one."""
    for side, name in _JOURNALS.items():
        if os.path.isfile(journal := folder / name):  # noqa: PTH113
            sides = _read_journal(journal)
            wanted, other = sides.pop(side), sides.popitem()[1]
            _refuse_edits(wanted, other)
            _change(other, wanted)
            _delete(journal)


def _change(before: Mapping[Path, bytes], after: Mapping[Path, bytes]) -> None:
    """Deletions come first, since names that differ in case can be one file."""
    for path in before.keys() - after.keys():
        if os.path.isfile(path):  # noqa: PTH113
            _delete(path)
    for path, data in after.items():
        if _content(path) != data:
            with replacing(path) as scratch:
                scratch.write_bytes(data)
                _flush(scratch)


def _read_journal(journal: Path) -> dict[str, Contents]:
    sides: dict[str, Contents] = {side: {} for side in _JOURNALS}
    folder = journal.parent
    try:
        with zipfile.ZipFile(journal) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > 10 * MAX_FILE_BYTES:
                raise ValueError
            for entry in archive.namelist():
                side, _, name = entry.partition("/")
                (folder / name).parent.resolve().relative_to(folder.resolve())  # A folder may come from anyone.
                sides[side][folder / name] = archive.read(entry)
    except (OSError, ValueError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error):
        remedy = "Restore the folder from a copy, or check its files and then delete this one."
        raise InputError(Fault("The record of an interrupted write cannot be used", remedy, str(journal))) from None
    return sides


def _refuse_edits(*sides: Contents) -> None:
    known = {(str(path).casefold(), data) for side in sides for path, data in side.items()}
    problem = "A write to this folder was interrupted, and the file has been edited since"
    remedy = "Move it out of the folder and run the command again, which finishes the write. Then repeat your edits."
    paths = sorted({path for side in sides for path in side})
    edited = [path for path in paths if (data := _content(path)) and (str(path).casefold(), data) not in known]
    if edited:
        raise InputError(Fault(problem, remedy, str(path)) for path in edited)


def _content(path: Path) -> bytes | None:
    return read_bytes(path) if os.path.isfile(path) else None  # noqa: PTH113


def _flush(path: Path) -> None:
    """Onto the disk, or a power cut could keep the file's new name and lose its content."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _delete(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Close it if it is open in another program, and check that the folder may be changed."
        raise InputError(Fault(f"The file cannot be deleted: {error.strerror}", remedy, str(path))) from None
