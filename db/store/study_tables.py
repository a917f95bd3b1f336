"""The tables that hold studies, derived from the records in `model.study`."""

import datetime
from typing import Any

from sqlalchemy import Column, Double, ForeignKey, ForeignKeyConstraint, LargeBinary, Table, Text, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from ...model.study import TABLES, TableSpec
from ...model.study.settings import Settings
from .columns import owned_by, position_column, record_columns
from .schema import Base, metadata
from .sections import SectionTables


class RevisionRow(Base):
    """One state of a study. Its rows are never changed, so whatever points at it keeps its exact inputs."""

    __tablename__ = "revisions"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    study_name: Mapped[str] = mapped_column(index=True)
    created_at: Mapped[datetime.datetime]


class StudyRow(Base):
    """A name, and the revision that it stands for now."""

    __tablename__ = "studies"

    name: Mapped[str] = mapped_column(primary_key=True)
    revision_id: Mapped[int] = mapped_column(ForeignKey("revisions.id"))
    saved_at: Mapped[datetime.datetime]


def _row_table(spec: TableSpec) -> Table:
    name, keys = f"study_{spec.name}", {each.name: each.key for each in TABLES}
    constraints: list[Any] = [UniqueConstraint("revision_id", *spec.key, name=f"uq_{name}")] if spec.key else []
    # A row may name a later row of its own table, which a foreign key would refuse.
    for column, target in (each for each in spec.references.items() if each[1] != spec.name):
        remote = [f"study_{target}.revision_id", f"study_{target}.{keys[target][0]}"]
        constraints.append(_cascading(["revision_id", column], remote, f"fk_{name}_{column}"))
    columns = (owned_by("revision_id", "revisions.id"), position_column(), *record_columns(spec.record))
    return Table(name, metadata, *columns, *constraints)


def _fuel_table(spec: TableSpec) -> Table:
    name, rows = f"study_{spec.name}_fuels", f"study_{spec.name}"
    return Table(
        name,
        metadata,
        owned_by("revision_id", "revisions.id"),
        position_column(),
        position_column("fuel_position"),
        Column("fuel", Text, nullable=False),
        Column("level", Double, nullable=False),
        _cascading(["revision_id", "position"], [f"{rows}.revision_id", f"{rows}.position"], f"fk_{name}_position"),
    )


def _cascading(columns: list[str], remote: list[str], name: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(columns, remote, name=name, ondelete="CASCADE")


HOURLY_SERIES = Table(
    "hourly_series", metadata, Column("digest", Text, primary_key=True), Column("packed", LargeBinary, nullable=False)
)
HOURLY_COLUMNS = Table(
    "study_hourly",
    metadata,
    owned_by("revision_id", "revisions.id"),
    position_column(),
    Column("name", Text, nullable=False),
    Column("digest", Text, ForeignKey("hourly_series.digest"), nullable=False),
)
SETTINGS_TABLES = SectionTables("study", Settings, "revision_id", "revisions.id")
ROW_TABLES = {spec.name: _row_table(spec) for spec in TABLES}
FUEL_TABLES = {spec.name: _fuel_table(spec) for spec in TABLES if "fuels" in spec.record.model_fields}
