"""Reading a study, with all its faults at once, each at its file, row and column."""

from dataclasses import replace
from pathlib import Path

from ....model.errors import Fault, InputError
from ....model.study import TABLES, Study, TableSpec
from ....model.study.faults import SETTINGS
from ....model.study.hourly import HOURLY
from ....model.study.settings import Settings
from ..sheets import Workbook, is_workbook
from ..study_checks import Draft, finish
from ..table import Table
from ..text import read_bytes
from ..toml import Document
from .hourly import plain_hourly, read_hourly
from .rows import columns_of, rows_of, table_of
from .sources import SETTINGS_FILE, Source, folder_source, workbook_source
from .year_columns import YearColumns, year_columns


def read_study(path: str | Path, *, encoding: str | None = None, any_tree_size: bool = False) -> Study:
    """Read and validate a study folder or workbook. `encoding` is for text files that are not Unicode."""
    path = Path(path)
    folder = path.parent if path.name.lower() == SETTINGS_FILE else path
    if folder.is_dir():
        return _Reader(folder_source(folder, encoding)).study(any_tree_size)
    if not is_workbook(data := read_bytes(path)):
        remedy = f"Give the folder that holds {SETTINGS_FILE}, or an .xlsx workbook."
        raise InputError(Fault("This is not a study", remedy, str(path)))
    with Workbook(data, path.name) as book:
        return _Reader(workbook_source(book)).study(any_tree_size)


class _Reader:
    """Keeps where everything was read from, to place the faults that turn up later."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._draft = Draft(faults=list(source.faults), unreadable=set(source.misnamed))
        self._document = Document(SETTINGS_FILE, {}, {})
        self._tables: dict[str, Table] = {}
        self._by_year: dict[str, YearColumns] = {}

    def study(self, any_tree_size: bool) -> Study:
        try:
            self._document = self._source.settings()
            self._draft.settings = self._document.record(Settings)
        except InputError as error:
            self._draft.faults += error.faults
        for spec in TABLES:
            if spec.name in self._source.grids:
                self._read_table(spec)
        if HOURLY in self._source.grids:
            self._read_hourly()
        return finish(self._draft, self._place, any_tree_size=any_tree_size)

    def _read_hourly(self) -> None:
        path = self._source.paths.get(HOURLY)
        try:
            plain = plain_hourly(read_bytes(path, path.name)) if path else None
            self._draft.hourly = plain or read_hourly(self._source.grids[HOURLY]())
        except InputError as error:
            self._draft.faults += error.faults

    def _read_table(self, spec: TableSpec) -> None:
        draft = self._draft
        fuels = [row["fuel"] for row in draft.tables.get("fuels", ()) if "fuel" in row]
        try:
            grid = self._source.grids[spec.name]()
            if wide := (year_columns(grid) if spec.name == "forecasts" else None):
                self._by_year[spec.name] = wide
            table = self._tables[spec.name] = wide.table if wide else table_of(grid, spec, fuels)
        except InputError as error:
            draft.faults += error.faults
            draft.unreadable.add(spec.name)
            return
        draft.tables[spec.name] = rows_of(table, spec, fuels)
        draft.faults += map(wide.place, table.faults) if wide else table.faults
        # A fault of the header leaves every row in doubt; it has no index.
        indexes = {row: index for index, row in enumerate(table.row_numbers)}
        draft.unread_cells |= {(spec.name, indexes.get(fault.row or 0), fault.column) for fault in table.faults}
        absent = [name for name, field in columns_of(spec).items() if field.is_required() and name not in table]
        draft.unread_cells |= {(spec.name, None, name) for name in absent}
        if set(absent) & set(spec.key):
            draft.unreadable.add(spec.name)
            del draft.tables[spec.name]

    def _place(self, fault: Fault) -> Fault:
        if fault.file == SETTINGS:
            return self._document.fault(tuple((fault.column or "").split(".")), fault.problem, fault.remedy)
        if wide := self._by_year.get(fault.file or ""):
            return replace(wide.place(fault), file=wide.table.file)
        if table := self._tables.get(fault.file or ""):
            return replace(fault, file=table.file, row=fault.row and table.row_numbers[fault.row - 1])
        is_table = fault.file == HOURLY or any(spec.name == fault.file for spec in TABLES)
        return replace(fault, file=self._source.label(fault.file or "")) if is_table else fault
