"""Where a report may be written. Commands check this before they solve anything, so its imports are light."""

import os
from pathlib import Path

from ...db.files.write import refuse_existing
from ...model.errors import Fault, InputError

WORTH_SECONDS = 30.0


def check_target(path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Refuse a path that is not for an HTML file, or whose file is there already."""
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm") or target.is_dir():
        raise InputError(Fault("A report is one HTML file", "Give a name that ends in .html.", str(target)))
    if not overwrite:
        refuse_existing([target])
    return target
