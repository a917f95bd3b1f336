"""The tables that hold runs and their plans."""

import datetime
import typing

from sqlalchemy import Column, Double, ForeignKey, LargeBinary, Table, Text
from sqlalchemy.orm import Mapped, mapped_column

from ...model.plan import PLAN_TABLES, Status
from .columns import SQL_TYPES, one_of, owned_by, position_column
from .schema import Base, metadata
from .study_tables import RevisionRow


class RunRow(Base):
    """One solve: what was asked, of which revision, and how it ended."""

    __tablename__ = "runs"
    # With AUTOINCREMENT, SQLite never gives a deleted run's number to another.
    __table_args__ = (one_of("status", typing.get_args(Status)), {"sqlite_autoincrement": True})

    id: Mapped[int] = mapped_column(primary_key=True)
    revision_id: Mapped[int] = mapped_column(ForeignKey(RevisionRow.id), index=True)
    created_at: Mapped[datetime.datetime]
    kind: Mapped[str]
    label: Mapped[str]
    version: Mapped[str]
    seed: Mapped[int]
    requested_method: Mapped[str]
    requested_gap: Mapped[float | None]
    time_limit_seconds: Mapped[float | None]
    status: Mapped[str]
    method: Mapped[str]
    solve_seconds: Mapped[float]
    expected_npv: Mapped[float | None]
    objective: Mapped[float | None]
    bound: Mapped[float | None]
    gap: Mapped[float | None]


def _plan_table(name: str, *columns: Column[typing.Any]) -> Table:
    return Table(f"plan_{name}", metadata, owned_by("run_id", "runs.id"), position_column(), *columns)


LINES = _plan_table("npv_lines", Column("line", Text, nullable=False), Column("present_value", Double, nullable=False))
NOTES = _plan_table("notes", Column("note", Text, nullable=False))
WARNINGS = _plan_table(
    "warnings",
    *(Column(name, Text, nullable=False) for name in ("kind", "text")),
    Column("at_stake", Double),
    Column("remedy", Text, nullable=False),
)
PACKED = _plan_table("packed", Column("name", Text, nullable=False), Column("packed", LargeBinary, nullable=False))
# A figure that does not apply is NaN in a plan and NULL here: SQLite has no NaN.
FRAME_TABLES = {
    name: _plan_table(
        name, *(Column(column, SQL_TYPES[kind], nullable=kind is float) for column, kind in kinds.items())
    )
    for name, kinds in PLAN_TABLES.items()
}
