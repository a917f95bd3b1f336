"""The table that holds the server's jobs."""

from typing import Literal, get_args

from sqlalchemy import Boolean, Column, ForeignKey, Integer, Table, Text

from ..store.columns import one_of
from ..store.run_tables import RunRow
from ..store.schema import UtcDateTime, metadata
from ..store.study_tables import RevisionRow

JobKind = Literal["plan", "whatif"]
JobStatus = Literal["queued", "running", "done", "cancelled", "failed", "interrupted"]

JOBS = Table(
    "jobs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("revision_id", Integer, ForeignKey(RevisionRow.id), nullable=False, index=True),
    Column("label", Text, nullable=False),
    Column("status", Text, nullable=False, index=True),
    Column("created_at", UtcDateTime, nullable=False),
    Column("finished_at", UtcDateTime),
    # The server that runs it, and when that last showed it was alive.
    Column("server", Text),
    Column("seen_at", UtcDateTime),
    Column("cancel_asked", Boolean, nullable=False),
    Column("run_id", Integer, ForeignKey(RunRow.id, ondelete="SET NULL")),
    Column("error", Text),
    # JSON, exactly as the API took and gave it.
    Column("request", Text, nullable=False),
    Column("result", Text),
    one_of("kind", get_args(JobKind)),
    one_of("status", get_args(JobStatus)),
    sqlite_autoincrement=True,
)
