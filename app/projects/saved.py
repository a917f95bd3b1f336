"""Finding and storing appraisal cases and option projects. The store is imported only when needed: it is slow."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ...db.files.write import refuse_existing
from ...db.projects.files import read_case, read_project, write_toml
from ...model.appraisal.case import AppraisalCase
from ...model.appraisal.checks import check_case
from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.options.checks import check_project
from ...model.options.project import OptionProject
from ..studies import PathLike

if TYPE_CHECKING:
    from ...db.projects.tables import NamedTables
    from ...db.store import Store

Kept = TypeVar("Kept", AppraisalCase, OptionProject)


@dataclass(frozen=True)
class Shelf(Generic[Kept]):
    """One kind of input, wherever the user keeps it."""

    record: type[Kept]
    noun: str
    command: str
    read: Callable[[Path], Kept]
    check: Callable[[Kept], None]

    def open(self, source: Kept | PathLike, db: PathLike | None = None) -> Kept:
        """A checked record. A file wins over a stored name."""
        if isinstance(source, self.record):
            self.check(source)
            return source
        assert isinstance(source, str | os.PathLike)
        # os.path answers False for a name too long to be a path, where pathlib raises.
        if not isinstance(source, str) or os.path.isfile(source):  # noqa: PTH113
            return self.read(Path(source))
        return self._load(source, db, f"file or stored {self.noun}")

    def save(self, source: Kept | PathLike, db: PathLike | None = None, *, overwrite: bool = False) -> str:
        """Store a record under its `name`, and return that."""
        record = self.open(source, db)
        store, tables = self._store(db)
        with store.writing() as connection:
            taken = record.name in tables.descriptions(connection)
            if taken and not overwrite and tables.read(connection, record.name) != record:
                problem = f"The store has a different {self.noun} named {quoted(record.name)}"
                raise InputError(Fault(problem, "Change the name, or use --force to replace it."))
            tables.write(connection, record)
        return record.name

    def descriptions(self, db: PathLike | None = None) -> dict[str, str]:
        """The description of each stored name. Asking does not create a store."""
        from ...db.store.address import sqlite_file, store_url

        if (file := sqlite_file(store_url(db))) and not os.path.lexists(file):
            return {}
        store, tables = self._store(db)
        with store.reading() as connection:
            return tables.descriptions(connection)

    def export(self, name: str, file: PathLike, db: PathLike | None = None, *, overwrite: bool = False) -> None:
        """Write a stored record as a TOML file."""
        refuse_existing([] if overwrite else [Path(file)])
        write_toml(self._load(name, db, f"stored {self.noun}"), Path(file))

    def delete(self, name: str, db: PathLike | None = None) -> None:
        """Remove a stored record."""
        self._require(name, self.descriptions(db), f"stored {self.noun}")
        store, tables = self._store(db)
        with store.writing() as connection:
            tables.delete(connection, name)

    def _load(self, name: str, db: PathLike | None, sought: str) -> Kept:
        self._require(name, self.descriptions(db), sought)
        store, tables = self._store(db)
        with store.reading() as connection:
            self._require(name, tables.descriptions(connection), sought)  # It may have been deleted meanwhile.
            return tables.read(connection, name)

    def _require(self, name: str, stored: dict[str, str], sought: str) -> None:
        if name not in stored:
            remedy = suggest(name, stored, f"`gridfolio {self.command} list` shows the stored names.")
            raise InputError(Fault(f"There is no {sought} {quoted(name)}", remedy))

    def _store(self, db: PathLike | None) -> "tuple[Store, NamedTables]":
        from ...db.projects.tables import TABLES_OF
        from ...db.store import open_store

        return open_store(db), TABLES_OF[self.record]


CASES = Shelf(AppraisalCase, "case", "case", read_case, check_case)
PROJECTS = Shelf(OptionProject, "project", "option", read_project, check_project)
SHELVES: dict[str, Shelf[Any]] = {"case": CASES, "project": PROJECTS}
