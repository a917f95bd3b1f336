"""Writing and reading revisions of studies."""

import datetime
import hashlib
import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, insert, select

from ...model.errors import Fault
from ...model.study import TABLES, Study, TableSpec
from ...model.study.hourly import HOURLY
from .bulk import insert_rows, owned_rows
from .columns import scalar_fields
from .errors import NotStoredError
from .hourly import read_hourly, write_hourly
from .schema import now
from .study_tables import FUEL_TABLES, ROW_TABLES, SETTINGS_TABLES, RevisionRow


@dataclass(frozen=True)
class StoredStudy:
    """A name in the store, and the revision that it stands for."""

    name: str
    revision: int
    saved_at: datetime.datetime


def study_digest(study: Study) -> str:
    """A fingerprint of the content. Defaults are left out, so a column added later does not change it."""
    content = study.model_dump(mode="json", exclude_defaults=True)
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write_revision(connection: Connection, study: Study) -> int:
    """The revision with this content, stored now if there is none."""
    digest = study_digest(study)
    if (found := connection.scalar(select(RevisionRow.id).where(RevisionRow.digest == digest))) is not None:
        return found
    new = insert(RevisionRow).values(digest=digest, study_name=study.name, created_at=now())
    revision = inserted_id(connection, new)
    SETTINGS_TABLES.write(connection, revision, study)
    for spec in TABLES:
        _write_table(connection, revision, spec, getattr(study, spec.name))
    if study.hourly:
        write_hourly(connection, revision, study.hourly)
    return revision


def read_revision(connection: Connection, revision: int) -> Study:
    """The study exactly as it was stored."""
    revision_name(connection, revision)
    tables = {spec.name: _read_table(connection, revision, spec) for spec in TABLES}
    return Study.model_validate(
        SETTINGS_TABLES.read(connection, revision) | tables | {HOURLY: read_hourly(connection, revision)}
    )


def revision_name(connection: Connection, revision: int) -> str:
    """The name of its study. An unknown revision is an error."""
    query = select(RevisionRow.study_name).where(RevisionRow.id == revision)
    if not is_row_id(revision) or (name := connection.scalar(query)) is None:
        raise NotStoredError(Fault(f"The store has no revision {revision}", "`gridfolio revisions NAME` lists them."))
    return name


def inserted_id(connection: Connection, statement: Any) -> int:
    """Insert one row and return the number that it got."""
    key: Any = connection.execute(statement).inserted_primary_key
    return int(key[0])


def is_row_id(number: int) -> bool:
    """Whether a number fits a key column; a larger one would fail in the driver."""
    return 0 < number < 2**31


def _write_table(connection: Connection, revision: int, spec: TableSpec, records: tuple[Any, ...]) -> None:
    names = list(scalar_fields(spec.record))
    rows = ([revision, position, *(getattr(row, name) for name in names)] for position, row in enumerate(records))
    insert_rows(connection, ROW_TABLES[spec.name], rows)
    if spec.name in FUEL_TABLES:
        levels = (
            (revision, position, index, *entry)
            for position, row in enumerate(records)
            for index, entry in enumerate(row.fuels.items())
        )
        insert_rows(connection, FUEL_TABLES[spec.name], levels)


def _read_table(connection: Connection, revision: int, spec: TableSpec) -> list[dict[str, Any]]:
    names = list(scalar_fields(spec.record))
    rows = [dict(zip(names, row[2:], strict=True)) for row in owned_rows(connection, ROW_TABLES[spec.name], revision)]
    for level in owned_rows(connection, FUEL_TABLES[spec.name], revision) if spec.name in FUEL_TABLES else ():
        rows[level.position].setdefault("fuels", {})[level.fuel] = level.level
    return rows
