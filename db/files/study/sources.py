"""Finding the settings and tables of a study in a folder or a workbook."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ....model.errors import Fault, InputError
from ....model.names import closest, normal_name
from ....model.study import TABLES
from ....model.study.hourly import HOURLY, LOAD, PRICE, TIME
from ..cells import Grid, OptionNames
from ..grid import header_matches, read_grid
from ..sheets import Workbook
from ..together import finish_writing
from ..toml import Document, read_document
from .rows import columns_of
from .settings_sheet import SETTINGS_SHEET, read_settings_sheet

SETTINGS_FILE = "study.toml"

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_OPTIONS = OptionNames(encoding="--encoding, which `gridfolio check` and `gridfolio import` take")
_SET_ASIDE = ("_", ".", "~")
_MOST_BYTES_PEEKED = 1_000_000
_TABLE_NAMES = {normal_name(name): name for name in (*(spec.name for spec in TABLES), HOURLY)}


@dataclass
class Source:
    """The parts of a study, each read when asked for."""

    settings: Callable[[], Document]
    label: Callable[[str], str]
    """What faults call a table that is absent."""
    grids: dict[str, Callable[[], Grid]] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    misnamed: set[str] = field(default_factory=set)
    paths: dict[str, Path] = field(default_factory=dict)
    """Of the tables that are files."""


def study_files(folder: Path) -> list[Path]:
    """The files in a folder that would be read as part of a study."""
    files = _files(folder) if folder.is_dir() else []
    return [path for path in files if path.name.lower() == SETTINGS_FILE or table_in(path)]


def folder_source(folder: Path, encoding: str | None) -> Source:
    """The study in a folder."""
    files = _files(folder)
    settings = next((path for path in files if path.name.lower() == SETTINGS_FILE), None)
    if settings is None:
        near = closest(SETTINGS_FILE, [path.name for path in files])
        remedy = f"If '{near}' is meant, rename it." if near else "`gridfolio init FOLDER` writes a starter study."
        raise InputError(Fault(f"The folder has no {SETTINGS_FILE}", remedy, str(folder)))
    source = Source(
        partial(read_document, settings, name=settings.name, encoding=encoding, option=_OPTIONS.encoding),
        "{}.csv".format,
    )
    columns = {spec.name: list(columns_of(spec)) for spec in TABLES} | {HOURLY: [TIME, LOAD, PRICE]}
    for path in files:
        if table := table_in(path):
            read = partial(read_grid, path, name=path.name, encoding=encoding, columns=columns[table], options=_OPTIONS)
            _add_table(source, table, path.name, read)
            source.paths.setdefault(table, path)
    for path in files:
        if path.suffix.lower() in _TABLE_SUFFIXES and not table_in(path):
            _refuse_misnamed(source, path.name.split(".")[0], path.name, partial(_peek, path, encoding))
    return source


def workbook_source(book: Workbook) -> Source:
    """The study in a workbook."""
    source = Source(lambda: read_settings_sheet(book.grid(SETTINGS_SHEET)), lambda name: f"{book.name}, sheet {name}")
    sheets = [sheet for sheet in book.sheet_names if not sheet.startswith(_SET_ASIDE)]
    for sheet in sheets:
        if table := _TABLE_NAMES.get(normal_name(sheet)):
            _add_table(source, table, source.label(sheet), partial(book.grid, sheet))
    for sheet in sheets:
        if normal_name(sheet) not in (*_TABLE_NAMES, SETTINGS_SHEET):
            _refuse_misnamed(source, sheet, source.label(sheet), partial(book.grid, sheet))
    return source


def _files(folder: Path) -> list[Path]:
    finish_writing(folder)
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith(_SET_ASIDE) and not path.is_dir())
    except OSError as error:
        raise InputError(
            Fault(f"The folder cannot be read: {error.strerror}", "Check the path.", str(folder))
        ) from None


def table_in(path: Path) -> str | None:
    """The table that a file holds, going by its name."""
    return _TABLE_NAMES.get(normal_name(path.stem)) if path.suffix.lower() in _TABLE_SUFFIXES else None


def _add_table(source: Source, table: str, label: str, read: Callable[[], Grid]) -> None:
    if table in source.grids:
        source.faults.append(Fault(f"The table {table} is given twice", "Delete one, or start its name with _.", label))
    source.grids.setdefault(table, read)


def _peek(path: Path, encoding: str | None) -> Grid:
    is_small = path.is_file() and path.stat().st_size <= _MOST_BYTES_PEEKED
    return read_grid(path, encoding=encoding) if is_small else Grid(path.name, [], [])


def _refuse_misnamed(source: Source, name: str, label: str, read: Callable[[], Grid]) -> None:
    """A table under a wrong name would otherwise be left out of the plan unnoticed."""
    absent = [spec.name for spec in TABLES if spec.name not in source.grids]
    meant = closest(name, [spec.name for spec in TABLES], or_longer=False) or next(_tables_like(read, absent), None)
    if meant in absent:
        remedy = f"Name it {meant}, or start its name with _ to set it aside."
        source.faults.append(Fault(f"This looks like the table {meant} under another name", remedy, label))
        source.misnamed.add(meant)


def _tables_like(read: Callable[[], Grid], names: Collection[str]) -> Iterator[str]:
    """Tables whose required columns all stand in one row of a grid."""
    with suppress(InputError):
        rows = read().rows[:20]
        for spec in TABLES:
            required = [name for name, each in columns_of(spec).items() if each.is_required()]
            if spec.name in names and len(required) > 1 and len(required) in header_matches(rows, required):
                yield spec.name
