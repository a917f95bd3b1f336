"""Add figures by age, a planner's own limits, and a plan's years, shadow prices and warnings."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

MONEY = "# >= -1e+18 AND # <= 1e+18"
LIFE = "# >= 1 AND # <= 200"


def column(name: str, kind: Any, check: str = "", *, nullable: bool = False) -> list[Any]:
    """A column and its check, in which # stands for the column."""
    checks = [sa.CheckConstraint(check.replace("#", f'"{name}"'), name=f"{name}_valid")] if check else []
    return [sa.Column(name, kind, nullable=nullable), *checks]


def create(table: str, owner_column: str, owner: str, *parts: list[Any]) -> None:
    """A table of ordered rows that are deleted with their owner."""
    op.create_table(
        table,
        *column(owner_column, sa.Integer),
        *column("position", sa.Integer),
        *(item for part in parts for item in part),
        sa.PrimaryKeyConstraint(owner_column, "position", name=f"pk_{table}"),
        sa.ForeignKeyConstraint([owner_column], [f"{owner}.id"], name=f"fk_{table}_{owner_column}", ondelete="CASCADE"),
    )


def create_for_study(table: str, key: str, *parts: list[Any]) -> None:
    unique = sa.UniqueConstraint("revision_id", *key.split(), name=f"uq_{table}")
    create(table, "revision_id", "revisions", *parts, [unique])


def create_for_plan(table: str, *names: str, texts: str, figures: str) -> None:
    wholes = (column(name, sa.BigInteger) for name in names)
    words = (column(name, sa.Text) for name in texts.split())
    create(table, "run_id", "runs", *wholes, *words, *(column(n, sa.Double, nullable=True) for n in figures.split()))


def add(table: str, name: str, kind: Any, check: str = "", old_value: Any = None) -> None:
    """A column that may be empty, unless old rows get a value."""
    op.add_column(table, sa.Column(name, kind))
    if old_value is not None:
        op.execute(sa.table(table, sa.column(name, kind)).update().values({name: old_value}))
    if check or old_value is not None:
        with op.batch_alter_table(table) as batch:
            batch.alter_column(name, nullable=old_value is None, existing_type=kind)
            if check:
                batch.create_check_constraint(f"{name}_valid", check.replace("#", f'"{name}"'))


def upgrade() -> None:
    add("study_settings", "dispatch_every_year", sa.Boolean, old_value=False)
    add("study_demand", "purchased_co2_t_per_mwh", sa.Double, "# >= 0 AND # <= 2", old_value=0.0)
    add("study_equipment", "overhaul_life_years", sa.BigInteger, LIFE)
    add("study_designs", "overhaul_life_years", sa.BigInteger, LIFE)
    add("study_designs", "replacement", sa.Text)
    for table in ("study_rules", "study_groups"):
        with op.batch_alter_table(table) as batch:
            batch.drop_constraint("action_valid", type_="check")
    create_for_study(
        "study_ages",
        "machine age_years",
        column("machine", sa.Text),
        column("age_years", sa.BigInteger, "# >= 0 AND # <= 200"),
        column("running_cost", sa.Double, "# >= 0 AND # <= 1e+18", nullable=True),
        column("output_ratio", sa.Double, "# >= 0 AND # <= 1", nullable=True),
        column("salvage_value", sa.Double, MONEY, nullable=True),
    )
    create_for_study(
        "study_linear_limits",
        "limit period",
        column("limit", sa.Text),
        column("period", sa.BigInteger, "# >= 1", nullable=True),
        column("at_least", sa.Double, MONEY, nullable=True),
        column("at_most", sa.Double, MONEY, nullable=True),
    )
    create_for_study(
        "study_limit_terms",
        "limit quantity subject",
        column("limit", sa.Text),
        column("quantity", sa.Text),
        column("subject", sa.Text, nullable=True),
        column("coefficient", sa.Double, MONEY),
    )
    add("plan_limits", "tightest_in", sa.Text, old_value="")
    add("plan_limits", "shadow_price", sa.Double)
    add("plan_limits", "shadow_method", sa.Text, old_value="")
    span = ("node", "first_year", "last_year")
    operation, prices = "capacity_mw generation_mwh utilization co2_t", "load_mw shortage_mw surplus_mw"
    create_for_plan("plan_span_operation", *span, texts="equipment fuel", figures=operation)
    create_for_plan("plan_span_prices", *span, texts="block", figures=f"{prices} marginal_price_per_mwh")
    create_for_plan(
        "plan_span_limits", *span, "period", texts="limit block", figures="value allowed short_by shadow_price"
    )
    create_for_plan("plan_warnings", texts="kind text remedy", figures="at_stake")
