"""A report's file, and how long it may take. Commands check both before they solve anything."""

import math
import os
from pathlib import Path

from ...model.errors import Fault, InputError
from .page import Page

WORTH_SECONDS = 30.0
"""How long a run's report may plan again to value today's decisions."""


def check_seconds(seconds: float) -> None:
    """Refuse a time that makes no sense."""
    if not 0 <= seconds < math.inf:
        raise InputError(Fault(f"Today's decisions cannot be valued in {seconds:g} seconds", "Give 0 or more."))


def check_target(path: str | os.PathLike[str], *, overwrite: bool = False, flag: str = "--force") -> Path:
    """Refuse a path that is not for a report, or whose file is there already. `flag` is what overwrites."""
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm", ".xlsx") or target.is_dir():
        raise InputError(
            Fault("A report is one HTML file or workbook", "Give a name that ends in .html or .xlsx.", str(target))
        )
    if os.path.lexists(target) and not overwrite:
        remedy = f"Choose another place, or use {flag} to overwrite it."
        raise InputError(Fault("The file already exists", remedy, str(target)))
    return target


def write_page(page: Page, target: Path) -> Path:
    """Write a document in the form that its name asks for, whole or not at all, over any file that is there."""
    if target.suffix.lower() == ".xlsx":
        from .workbook import write_workbook

        write_workbook(page, target)
    else:
        from ...db.files.write import write_bytes
        from .html import document

        write_bytes(target, document(page).encode())
    return target
