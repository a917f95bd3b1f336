"""Add forecasts, technologies, storage, zones, market trade, contracts and mothballing."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

SIGNED = "# >= -1e+18 AND # <= 1e+18"
AMOUNT = "# >= 0 AND # <= 1e+18"
SHARE = "# >= 0 AND # <= 1"
YEAR = "# >= 1800 AND # <= 2500"
LIFE = "# >= 1 AND # <= 200"
EFFICIENCY = "# > 0 AND # <= 1"
KEYS = {"plants": "plant", "fuels": "fuel", "designs": "design", "blocks": "block"}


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


def create_for_study(table: str, key: str, *parts: list[Any], **references: str) -> None:
    constraints: list[Any] = [sa.UniqueConstraint("revision_id", *key.split(), name=f"uq_{table}")]
    for name, target in references.items():
        remote = [f"study_{target}.revision_id", f"study_{target}.{KEYS[target]}"]
        constraints.append(
            sa.ForeignKeyConstraint(["revision_id", name], remote, name=f"fk_{table}_{name}", ondelete="CASCADE")
        )
    create(table, "revision_id", "revisions", *parts, constraints)


def add(table: str, *parts: list[Any], **old_values: Any) -> None:
    """Columns that may be empty, unless old rows get a value."""
    for new, *_ in parts:
        op.add_column(table, sa.Column(new.name, new.type))
    if old_values:
        op.execute(sa.table(table, *(sa.column(new.name, new.type) for new, *_ in parts)).update().values(old_values))
    with op.batch_alter_table(table) as batch:
        for new, *checks in parts:
            batch.alter_column(new.name, nullable=new.nullable, existing_type=new.type)
            for check in checks:
                batch.create_check_constraint(check.name, check.sqltext)


def upgrade() -> None:
    with op.batch_alter_table("study_plants") as batch:
        batch.drop_constraint("kind_valid", type_="check")
        batch.create_check_constraint("kind_valid", "\"kind\" IN ('thermal', 'solar', 'wind', 'hydro', 'storage')")
    with op.batch_alter_table("study_fuels") as batch:
        batch.alter_column("price_per_mwh_fuel", nullable=True, existing_type=sa.Double)
    add(
        "study_blocks",
        column("day", sa.Text, nullable=True),
        column("duration_hours", sa.Double, "# > 0 AND # <= 8784"),
        duration_hours=1.0,
    )
    add(
        "study_demand",
        column("import_limit_mw", sa.Double, AMOUNT),
        column("export_limit_mw", sa.Double, AMOUNT),
        column("import_capacity_credit", sa.Double, SHARE),
        column("market_zone", sa.Text, nullable=True),
        import_limit_mw=0.0,
        export_limit_mw=0.0,
        import_capacity_credit=0.0,
    )
    add(
        "study_fuels",
        column("price_per_mmbtu", sa.Double, SIGNED, nullable=True),
        column("price_per_tonne", sa.Double, SIGNED, nullable=True),
        column("price_per_kl", sa.Double, SIGNED, nullable=True),
        column("gj_per_tonne", sa.Double, "# >= 1 AND # <= 150", nullable=True),
        column("gj_per_kl", sa.Double, "# >= 1 AND # <= 60", nullable=True),
    )
    add(
        "study_plants",
        column("zone", sa.Text, nullable=True),
    )
    add(
        "study_rules",
        column("design", sa.Text, nullable=True),
        column("capacity_mw", sa.Double, AMOUNT, nullable=True),
    )
    add(
        "plan_decisions",
        column("design", sa.Text),
        design="",
    )
    add(
        "study_designs",
        column("heat_rate_btu_per_kwh", sa.Double, "# >= 3413 AND # <= 100000", nullable=True),
        column("heat_rate_kj_per_kwh", sa.Double, "# >= 3600 AND # <= 100000", nullable=True),
        column("storage_mwh", sa.Double, "# > 0 AND # <= 10000000000", nullable=True),
        column("charge_efficiency", sa.Double, EFFICIENCY),
        column("discharge_efficiency", sa.Double, EFFICIENCY),
        column("mothballed_cost", sa.Double, AMOUNT, nullable=True),
        column("mothballing_cost", sa.Double, AMOUNT),
        column("restart_cost", sa.Double, AMOUNT),
        column("retrofit", sa.Boolean),
        charge_efficiency=1.0,
        discharge_efficiency=1.0,
        mothballing_cost=0.0,
        restart_cost=0.0,
        retrofit=False,
    )
    add(
        "study_equipment",
        column("heat_rate_btu_per_kwh", sa.Double, "# >= 3413 AND # <= 100000", nullable=True),
        column("heat_rate_kj_per_kwh", sa.Double, "# >= 3600 AND # <= 100000", nullable=True),
        column("storage_mwh", sa.Double, "# > 0 AND # <= 10000000000", nullable=True),
        column("charge_efficiency", sa.Double, EFFICIENCY),
        column("discharge_efficiency", sa.Double, EFFICIENCY),
        column("mothballed_cost", sa.Double, AMOUNT, nullable=True),
        column("mothballing_cost", sa.Double, AMOUNT),
        column("restart_cost", sa.Double, AMOUNT),
        column("mothballed", sa.Boolean),
        charge_efficiency=1.0,
        discharge_efficiency=1.0,
        mothballing_cost=0.0,
        restart_cost=0.0,
        mothballed=False,
    )
    create_for_study(
        "study_forecasts",
        "input year",
        column("input", sa.Text),
        column("year", sa.BigInteger, YEAR),
        column("value", sa.Double, SIGNED),
    )
    create_for_study(
        "study_links",
        "link",
        column("link", sa.Text),
        column("from_zone", sa.Text),
        column("to_zone", sa.Text),
        column("capacity_mw", sa.Double, "# > 0 AND # <= 1000000"),
        column("loss_fraction", sa.Double, "# >= 0 AND # < 1"),
        column("status", sa.Text, "# IN ('owned', 'buildable')"),
        column("price", sa.Double, AMOUNT, nullable=True),
        column("other_cost", sa.Double, AMOUNT),
        column("life_years", sa.BigInteger, LIFE, nullable=True),
        column("lead_time_years", sa.BigInteger, "# >= 0 AND # <= 50"),
        column("acquire_from_year", sa.BigInteger, YEAR, nullable=True),
        column("acquire_until_year", sa.BigInteger, YEAR, nullable=True),
    )
    create(
        "plan_builds",
        "run_id",
        "runs",
        column("node", sa.BigInteger),
        column("period", sa.BigInteger),
        column("year", sa.BigInteger),
        column("technology", sa.Text),
        column("zone", sa.Text),
        column("online_year", sa.BigInteger),
        column("capacity_mw", sa.Double, nullable=True),
        column("storage_mwh", sa.Double, nullable=True),
        column("capital_cost", sa.Double, nullable=True),
    )
    create(
        "plan_exchanges",
        "run_id",
        "runs",
        column("node", sa.BigInteger),
        column("first_year", sa.BigInteger),
        column("last_year", sa.BigInteger),
        column("kind", sa.Text),
        column("name", sa.Text),
        column("zone", sa.Text),
        column("capacity_mw", sa.Double, nullable=True),
        column("out_mwh", sa.Double, nullable=True),
        column("in_mwh", sa.Double, nullable=True),
        column("margin", sa.Double, nullable=True),
    )
    create(
        "plan_schedules",
        "run_id",
        "runs",
        column("node", sa.BigInteger),
        column("first_year", sa.BigInteger),
        column("last_year", sa.BigInteger),
        column("kind", sa.Text),
        column("name", sa.Text),
        column("zone", sa.Text),
        column("block", sa.Text),
        column("out_mw", sa.Double, nullable=True),
        column("in_mw", sa.Double, nullable=True),
        column("stored_mwh", sa.Double, nullable=True),
    )
    create(
        "plan_zone_prices",
        "run_id",
        "runs",
        column("node", sa.BigInteger),
        column("first_year", sa.BigInteger),
        column("last_year", sa.BigInteger),
        column("zone", sa.Text),
        column("block", sa.Text),
        column("load_mw", sa.Double, nullable=True),
        column("shortage_mw", sa.Double, nullable=True),
        column("surplus_mw", sa.Double, nullable=True),
        column("marginal_price_per_mwh", sa.Double, nullable=True),
    )
    create_for_study(
        "study_contracts",
        "contract",
        column("contract", sa.Text),
        column("kind", sa.Text, "# IN ('ppa_in', 'ppa_out', 'cfd', 'fip', 'capacity')"),
        column("status", sa.Text, "# IN ('held', 'offered')"),
        column("plant", sa.Text, nullable=True),
        column("share", sa.Double, SHARE),
        column("capacity_mw", sa.Double, "# > 0 AND # <= 1000000", nullable=True),
        column("profile", sa.Text, nullable=True),
        column("zone", sa.Text, nullable=True),
        column("price_per_mwh", sa.Double, SIGNED, nullable=True),
        column("price_per_kw_year", sa.Double, AMOUNT),
        column("min_take", sa.Double, SHARE),
        column("from_year", sa.BigInteger, YEAR, nullable=True),
        column("until_year", sa.BigInteger, YEAR, nullable=True),
        column("term_years", sa.BigInteger, LIFE, nullable=True),
        column("sign_from_year", sa.BigInteger, YEAR, nullable=True),
        column("sign_until_year", sa.BigInteger, YEAR, nullable=True),
        column("co2_t_per_mwh", sa.Double, "# >= 0 AND # <= 2"),
        column("renewable", sa.Boolean),
        column("capacity_credit", sa.Double, SHARE, nullable=True),
        plant="plants",
        profile="plants",
    )
    create_for_study(
        "study_technologies",
        "technology",
        column("efficiency", sa.Double, EFFICIENCY, nullable=True),
        column("heat_rate_btu_per_kwh", sa.Double, "# >= 3413 AND # <= 100000", nullable=True),
        column("heat_rate_kj_per_kwh", sa.Double, "# >= 3600 AND # <= 100000", nullable=True),
        column("technology", sa.Text),
        column("defaults", sa.Text, nullable=True),
        column("kind", sa.Text, "# IN ('thermal', 'solar', 'wind', 'hydro', 'storage')", nullable=True),
        column("zone", sa.Text, nullable=True),
        column("fuel", sa.Text, nullable=True),
        column("module_mw", sa.Double, "# > 0 AND # <= 1000000", nullable=True),
        column("capital_cost_per_kw", sa.Double, AMOUNT, nullable=True),
        column("fixed_cost_per_kw_year", sa.Double, AMOUNT, nullable=True),
        column("variable_cost_per_mwh", sa.Double, AMOUNT, nullable=True),
        column("lead_time_years", sa.BigInteger, "# >= 0 AND # <= 50"),
        column("life_years", sa.BigInteger, LIFE, nullable=True),
        column("profile", sa.Text, nullable=True),
        column("max_mw_per_year", sa.Double, AMOUNT, nullable=True),
        column("max_total_mw", sa.Double, AMOUNT, nullable=True),
        column("acquire_from_year", sa.BigInteger, YEAR, nullable=True),
        column("acquire_until_year", sa.BigInteger, YEAR, nullable=True),
        column("min_utilization", sa.Double, SHARE),
        column("max_utilization", sa.Double, SHARE),
        column("degradation_per_year", sa.Double, "# >= 0 AND # <= 0.2"),
        column("capacity_credit", sa.Double, SHARE, nullable=True),
        column("storage_hours", sa.Double, "# > 0 AND # <= 8784", nullable=True),
        column("charge_efficiency", sa.Double, EFFICIENCY, nullable=True),
        column("discharge_efficiency", sa.Double, EFFICIENCY, nullable=True),
        column("sells_to", sa.Text, "# IN ('demand', 'market')", nullable=True),
        fuel="fuels",
        profile="plants",
    )
    create_for_study(
        "study_zone_loads",
        "zone block",
        column("zone", sa.Text),
        column("block", sa.Text, nullable=True),
        column("share", sa.Double, SHARE),
        block="blocks",
    )
    create_for_study(
        "study_replacements",
        "machine design",
        column("machine", sa.Text),
        column("design", sa.Text),
        design="designs",
    )
