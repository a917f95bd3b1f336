"""Add forced outages, reliability limits and the hourly history."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def add(table: str, name: str, kind: Any, check: str = "", old_value: Any = None) -> None:
    """A column that may be empty, unless old rows get a value. In its check, # stands for the column."""
    op.add_column(table, sa.Column(name, kind))
    if old_value is not None:
        op.execute(sa.table(table, sa.column(name, kind)).update().values({name: old_value}))
    if check or old_value is not None:
        with op.batch_alter_table(table) as batch:
            batch.alter_column(name, nullable=old_value is None, existing_type=kind)
            if check:
                batch.create_check_constraint(f"{name}_valid", check.replace("#", f'"{name}"'))


def upgrade() -> None:
    op.create_table(
        "plan_packed",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("packed", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("run_id", "position", name="pk_plan_packed"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_plan_packed_run_id", ondelete="CASCADE"),
    )
    for table in ("study_equipment", "study_designs", "study_technologies"):
        add(table, "forced_outage_rate", sa.Double, "# >= 0 AND # < 1", 0.0)
        add(table, "mean_repair_hours", sa.Double, "# >= 1 AND # <= 8760", 48.0)
    for limit in ("lole_hours", "lole_days", "eens_mwh"):
        add("study_limits", f"{limit}_count", sa.Integer)
    op.create_table(
        "hourly_series",
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("packed", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_hourly_series"),
    )
    op.create_table(
        "study_hourly",
        sa.Column("revision_id", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("revision_id", "position", name="pk_study_hourly"),
        sa.ForeignKeyConstraint(
            ["revision_id"], ["revisions.id"], name="fk_study_hourly_revision_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["digest"], ["hourly_series.digest"], name="fk_study_hourly_digest"),
    )
