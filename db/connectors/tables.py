"""The store's log of the syncs that changed a stored study."""

import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from ..store.schema import Base


class SyncRow(Base):
    """One sync, with the revisions before and after it."""

    __tablename__ = "syncs"

    id: Mapped[int] = mapped_column(primary_key=True)
    study_name: Mapped[str] = mapped_column(index=True)
    source: Mapped[str]
    address: Mapped[str]
    synced_at: Mapped[datetime.datetime]
    previous_revision_id: Mapped[int | None] = mapped_column(ForeignKey("revisions.id"))
    revision_id: Mapped[int] = mapped_column(ForeignKey("revisions.id"))
    rows_added: Mapped[int]
    values_changed: Mapped[int]
    rows_deleted: Mapped[int]
