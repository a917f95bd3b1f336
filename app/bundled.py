"""The examples that come with Gridfolio, and the starter study."""

import json
import os
import re
from pathlib import Path

from ..db.files.study import read_study, write_study
from ..db.files.study.sources import SETTINGS_FILE
from ..db.files.study.write import write_folder
from ..model.errors import Fault, InputError
from ..model.names import quoted, suggest
from .changes import change_study

EXAMPLES = Path(__file__).parent / "examples"
STARTER = "starter"


def list_examples() -> dict[str, str]:
    """Name → summary, which is the first line of the example's README."""
    readmes = sorted(EXAMPLES.glob("*/README.md"))
    return {path.parent.name: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in readmes}


def copy_example(name: str, folder: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
    """Copy a bundled example.

    Args:
        name: One of those that `gridfolio example` lists.
        folder: Where to put its files.
        overwrite: Replace files that are there.

    Returns:
        The files written.
    """
    return write_folder(_files(name), Path(folder), overwrite=overwrite)


def init_study(target: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
    """Write a small, commented study to start from.

    Args:
        target: A folder, or a workbook if it ends in .xlsx. The study is named after it.
        overwrite: Replace files that are there.

    Returns:
        The files written.
    """
    path = Path(target)
    is_workbook = path.suffix.lower() == ".xlsx"
    name = (path.stem if is_workbook else path.resolve().name).encode(errors="replace").decode()
    study = change_study(read_study(EXAMPLES / STARTER), {"name": name.strip()[:200] or STARTER})
    if is_workbook:
        return write_study(study, path, overwrite=overwrite)
    files = _files(STARTER)
    del files["README.md"]  # The folder may well have its own.
    in_quotes = json.dumps(study.name, ensure_ascii=False).encode()
    files[SETTINGS_FILE] = re.sub(rb'(?m)(?<=^name = )"[^"]*"', lambda _: in_quotes, files[SETTINGS_FILE])
    return write_folder(files, path, overwrite=overwrite)


def _files(name: str) -> dict[str, bytes]:
    if name not in (names := list_examples()):
        raise InputError(Fault(f"There is no example {quoted(name)}", suggest(name, names)))
    folder = EXAMPLES / name
    paths = [path for path in sorted(folder.rglob("*")) if path.is_file() and "__pycache__" not in path.parts]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
