"""Writing files: whole or not at all, never over a user's own unasked, and with text that stays text."""

import csv
import io
import math
import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...model.addresses import shows_password
from ...model.errors import Fault, InputError
from .cells import guard

if TYPE_CHECKING:
    import pandas as pd


def refuse_address(path: Path) -> None:
    """Or its password would become the name of a folder."""
    if shows_password(path.as_posix()):
        remedy = "Give a file or folder. The store is named by --db, and `gridfolio publish` writes to a database."
        raise InputError(Fault("The place to write to looks like a database's address", remedy))


def refuse_existing(paths: Iterable[Path]) -> None:
    """Raise if any of the files is already there."""
    remedy = "Choose another place, or use --force to overwrite it."
    if faults := [Fault("The file already exists", remedy, str(path)) for path in paths if os.path.lexists(path)]:
        raise InputError(faults)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once it is complete. Missing folders are made."""
    refuse_address(path := Path(path))
    scratch = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Close it if it is open in another program, or choose another place."
        raise InputError(Fault(f"The file cannot be written: {error.strerror}", remedy, str(path))) from None


def write_bytes(path: str | Path, data: bytes) -> None:
    """Write a file, replacing any that is there."""
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """A table as UTF-8 CSV. Text beyond ASCII gets the byte-order mark that Excel needs."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(cell_text, header))
    writer.writerows(map(cell_text, row) for row in rows)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table, replacing any file that is there."""
    write_bytes(path, csv_bytes(header, rows))


def frame_rows(frame: "pd.DataFrame") -> Iterator[tuple[Any, ...]]:
    """A frame's rows as Python values, without its index; None where a value is missing."""
    columns = (column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items())
    return zip(*columns, strict=True)


def write_frame(path: str | Path, frame: "pd.DataFrame") -> None:
    """Write a DataFrame, without its index, as `write_csv` does."""
    write_csv(path, list(map(str, frame.columns)), frame_rows(frame))


def cell_text(value: Any) -> str:
    """A value as CSV holds it, with every digit."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, str):
        return guard(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
