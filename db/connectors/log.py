"""Writing and reading the store's log of syncs."""

import datetime
from dataclasses import dataclass, fields

from sqlalchemy import Connection, insert, select

from ...model.results import in_json
from .tables import SyncRow


@dataclass(frozen=True)
class LoggedSync:
    """A sync that changed a stored study."""

    study_name: str
    source: str
    address: str
    synced_at: datetime.datetime
    previous_revision_id: int | None
    revision_id: int
    rows_added: int
    values_changed: int
    rows_deleted: int

    @property
    @in_json
    def _synced_at(self) -> str:
        """With a space between the day and the time."""
        return str(self.synced_at)


def log_sync(connection: Connection, sync: LoggedSync) -> None:
    """Add a sync, in the transaction that stores its study."""
    connection.execute(insert(SyncRow).values(vars(sync)))


def logged_syncs(connection: Connection, study_name: str) -> list[LoggedSync]:
    """A study's syncs, newest first."""
    columns = [getattr(SyncRow, each.name) for each in fields(LoggedSync)]
    query = select(*columns).where(SyncRow.study_name == study_name).order_by(SyncRow.id.desc())
    return [LoggedSync(*row) for row in connection.execute(query)]
