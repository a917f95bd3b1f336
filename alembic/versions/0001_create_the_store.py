"""Create the store."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def required(name: str, kind: Any, check: str = "", **options: Any) -> list[Any]:
    """A column and its check, in which # stands for the column."""
    column = sa.Column(name, kind, **{"nullable": False, **options})
    return [column, sa.CheckConstraint(check.replace("#", f'"{name}"'), name=f"{name}_valid")] if check else [column]


def optional(name: str, kind: Any, check: str = "", **options: Any) -> list[Any]:
    return required(name, kind, check, nullable=True, **options)


def refers(name: str, columns: str, table: str, remote: str, ondelete: str | None = "CASCADE") -> Any:
    targets = [f"{table}.{column}" for column in remote.split()]
    return sa.ForeignKeyConstraint(columns.split(), targets, name=name, ondelete=ondelete)


def owned(table: str, column: str, owner: str) -> list[Any]:
    """The key of ordered rows that are deleted with their owner."""
    return [
        *required(column, sa.Integer),
        *required("position", sa.Integer),
        sa.PrimaryKeyConstraint(column, "position", name=f"pk_{table}"),
        refers(f"fk_{table}_{column}", column, owner, "id"),
    ]


def upgrade() -> None:
    op.create_table(
        "appraisal_cases",
        *required("id", sa.Integer),
        *required("name", sa.Text),
        *required("description", sa.Text),
        *required("currency", sa.Text),
        *required("capacity_kw", sa.Double, "# > 0 AND # <= 1e+18"),
        *required("net_generation_kwh", sa.Double, "# > 0 AND # <= 1e+18"),
        *required("capital_cost_per_kw", sa.Double, "# > 0 AND # <= 1e+18"),
        *required("upkeep_per_kw_year", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("life_years", sa.BigInteger, "# >= 1 AND # <= 200"),
        *required("interest_rate", sa.Double, "# >= 0 AND # < 1"),
        *required("price_per_kwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("green_certified_kwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("green_price_per_kwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("permanent_stop_probability", sa.Double, "# >= 0 AND # <= 1"),
        *required("upkeep_after_stop", sa.Boolean),
        *optional("discount_rate", sa.Double, "# >= 0 AND # < 1"),
        *required("loan_share", sa.Double, "# >= 0 AND # <= 1"),
        *optional("loan_years", sa.BigInteger, "# >= 1 AND # <= 200"),
        *required("degradation", sa.Double, "# >= 0 AND # <= 0.5"),
        *required("price_escalation", sa.Double, "# >= -0.5 AND # <= 0.5"),
        *required("cost_escalation", sa.Double, "# >= -0.5 AND # <= 0.5"),
        sa.PrimaryKeyConstraint("id", name="pk_appraisal_cases"),
        sa.UniqueConstraint("name", name="uq_appraisal_cases_name"),
    )
    op.create_table(
        "option_projects",
        *required("id", sa.Integer),
        *required("name", sa.Text),
        *required("description", sa.Text),
        *required("currency", sa.Text),
        *required("rate", sa.Double, "# >= -0.5 AND # < 1"),
        *required("years", sa.Double, "# > 0 AND # <= 200"),
        *optional("steps", sa.BigInteger, "# >= 1 AND # <= 20000"),
        *optional("value", sa.Double, "# > 0 AND # <= 1e+18"),
        *optional("payout_yield", sa.Double, "# >= -0.5 AND # < 1"),
        *optional("price", sa.Double, "# > 0 AND # <= 1e+18"),
        *optional("output_per_year", sa.Double, "# > 0 AND # <= 1e+18"),
        *optional("running_cost_per_year", sa.Double, "# >= 0 AND # <= 1e+18"),
        *optional("price_growth", sa.Double, "# >= -0.5 AND # <= 0.5"),
        *optional("life_years", sa.Double, "# > 0 AND # <= 200"),
        *optional("end_year", sa.Double, "# > 0 AND # <= 200"),
        *optional("volatility", sa.Double, "# >= 0 AND # <= 5"),
        *optional("up", sa.Double, "# > 0 AND # <= 1000"),
        *optional("down", sa.Double, "# > 0 AND # <= 1000"),
        *optional("p_up", sa.Double, "# > 0 AND # < 1"),
        *required("lattice", sa.Text, "# IN ('crr', 'centred')"),
        *required("exclusive", sa.Boolean),
        *required("undiscounted", sa.Boolean),
        sa.PrimaryKeyConstraint("id", name="pk_option_projects"),
        sa.UniqueConstraint("name", name="uq_option_projects_name"),
    )
    op.create_table(
        "revisions",
        *required("id", sa.Integer),
        *required("digest", sa.Text),
        *required("study_name", sa.Text),
        *required("created_at", sa.DateTime),
        sa.PrimaryKeyConstraint("id", name="pk_revisions"),
        sa.UniqueConstraint("digest", name="uq_revisions_digest"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_revisions_study_name", "revisions", ["study_name"])
    op.create_table(
        "weather_models",
        *required("name", sa.Text),
        *required("method", sa.Text),
        *required("stations", sa.JSON),
        *required("fitted_at", sa.DateTime),
        *required("parameters", sa.JSON),
        sa.PrimaryKeyConstraint("name", name="pk_weather_models"),
    )
    op.create_table(
        "weather_stations",
        *required("id", sa.Integer),
        *required("series_name", sa.Text),
        *required("station", sa.Text),
        *optional("latitude", sa.Double, "# >= -90 AND # <= 90"),
        sa.PrimaryKeyConstraint("id", name="pk_weather_stations"),
        sa.UniqueConstraint("series_name", "station", name="uq_weather_stations_series_name"),
    )
    op.create_table(
        "appraisal_branches",
        *owned("appraisal_branches", "owner_id", "appraisal_cases"),
        *required("hazard", sa.Text),
        *required("branch", sa.Text),
        *optional("parent", sa.Text),
        *required("probability", sa.Double, "# >= 0 AND # <= 1"),
        *required("destroyed", sa.Boolean),
        *required("stop_days", sa.Double, "# >= 0 AND # <= 3650"),
        *required("stop_share", sa.Double, "# > 0 AND # <= 1"),
        *required("cost", sa.Double, "# >= 0 AND # <= 1e+18"),
    )
    op.create_table(
        "appraisal_hazards",
        *owned("appraisal_hazards", "owner_id", "appraisal_cases"),
        *required("hazard", sa.Text),
        *optional("rate_per_year", sa.Double, "# >= 0 AND # <= 1000"),
        *optional("return_period_years", sa.Double, "# >= 0.001 AND # <= 1000000000"),
    )
    op.create_table(
        "option_prices",
        *owned("option_prices", "owner_id", "option_projects"),
        *required("date", sa.Date),
        *required("price", sa.Double, "# > 0 AND # <= 1e+18"),
    )
    op.create_table(
        "option_rights",
        *owned("option_rights", "owner_id", "option_projects"),
        *required("kind", sa.Text, "# IN ('defer', 'abandon', 'expand', 'contract')"),
        *required("strike", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *optional("scale", sa.Double, "# > 0 AND # <= 100"),
        *required("strike_growth", sa.Double, "# >= -0.5 AND # <= 0.5"),
        *required("exercise", sa.Text, "# IN ('early', 'final', 'committed')"),
        *required("from_year", sa.Double, "# >= 0 AND # <= 200"),
        *optional("until_year", sa.Double, "# >= 0 AND # <= 200"),
    )
    op.create_table(
        "runs",
        *required("id", sa.Integer),
        *required("revision_id", sa.Integer),
        *required("created_at", sa.DateTime),
        *required("kind", sa.Text),
        *required("label", sa.Text),
        *required("version", sa.Text),
        *required("seed", sa.Integer),
        *required("requested_method", sa.Text),
        *optional("requested_gap", sa.Double),
        *optional("time_limit_seconds", sa.Double),
        *required("status", sa.Text, "# IN ('optimal', 'within_gap', 'time_limit', 'interrupted', 'infeasible')"),
        *required("method", sa.Text),
        *required("solve_seconds", sa.Double),
        *optional("expected_npv", sa.Double),
        *optional("objective", sa.Double),
        *optional("bound", sa.Double),
        *optional("gap", sa.Double),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
        refers("fk_runs_revision_id", "revision_id", "revisions", "id", None),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_runs_revision_id", "runs", ["revision_id"])
    op.create_table(
        "studies",
        *required("name", sa.Text),
        *required("revision_id", sa.Integer),
        *required("saved_at", sa.DateTime),
        sa.PrimaryKeyConstraint("name", name="pk_studies"),
        refers("fk_studies_revision_id", "revision_id", "revisions", "id", None),
    )
    op.create_table(
        "study_assumptions",
        *owned("study_assumptions", "revision_id", "revisions"),
        *required("table", sa.Text),
        *optional("row", sa.Text),
        *required("values", sa.Text),
        *required("why", sa.Text),
        *optional("source", sa.Text),
    )
    op.create_table(
        "study_blocks",
        *owned("study_blocks", "revision_id", "revisions"),
        *required("block", sa.Text),
        *required("hours", sa.Double, "# > 0 AND # <= 8784"),
        *required("load_ratio", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("price_ratio", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *optional("solar_share", sa.Double, "# >= 0 AND # <= 1"),
        *optional("from_month", sa.BigInteger, "# >= 1 AND # <= 12"),
        *optional("to_month", sa.BigInteger, "# >= 1 AND # <= 12"),
        *optional("from_hour", sa.BigInteger, "# >= 0 AND # <= 23"),
        *optional("to_hour", sa.BigInteger, "# >= 0 AND # <= 24"),
        sa.UniqueConstraint("revision_id", "block", name="uq_study_blocks"),
    )
    op.create_table(
        "study_demand",
        *owned("study_demand", "revision_id", "revisions"),
        *required("at_path", sa.Text),
        *optional("at_key", sa.Text),
        *required("annual_mwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("tariff_per_mwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("shortage_price_per_mwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("surplus_price_per_mwh", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *required("tariff_escalation", sa.Double, "# >= -0.5 AND # <= 0.5"),
        *required("fuel_pass_through", sa.Double, "# >= 0 AND # <= 1"),
        *optional("pass_through_fuel", sa.Text),
        *required("prices_follow_market", sa.Boolean),
    )
    op.create_table(
        "study_driver",
        *owned("study_driver", "revision_id", "revisions"),
        *required("at_path", sa.Text),
        *optional("at_key", sa.Text),
        *optional("up", sa.Double, "# >= 0 AND # <= 1000"),
        *optional("down", sa.Double, "# >= 0 AND # <= 1000"),
        *optional("p_up", sa.Double, "# >= 0 AND # <= 1"),
        *optional("volatility", sa.Double, "# >= 0 AND # <= 2"),
        *required("estimate_volatility", sa.Boolean),
        *required("drift", sa.Double, "# >= -0.5 AND # <= 0.5"),
        *required("measure", sa.Text, "# IN ('real_world', 'risk_neutral')"),
        *optional("moves_count", sa.Integer),
        *optional("probabilities_count", sa.Integer),
    )
    op.create_table(
        "study_fuels",
        *owned("study_fuels", "revision_id", "revisions"),
        *required("fuel", sa.Text),
        *required("price_per_mwh_fuel", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *required("co2_t_per_mwh_fuel", sa.Double, "# >= 0 AND # <= 2"),
        *required("renewable", sa.Boolean),
        sa.UniqueConstraint("revision_id", "fuel", name="uq_study_fuels"),
    )
    op.create_table(
        "study_groups",
        *owned("study_groups", "revision_id", "revisions"),
        *required("group", sa.Text),
        *required("subject", sa.Text),
        *required(
            "action",
            sa.Text,
            "# IN ('keep', 'overhaul', 'replace', 'retire', 'buy', 'build', 'sell', 'insure', 'hedge')",
        ),
        sa.UniqueConstraint("revision_id", "group", "subject", "action", name="uq_study_groups"),
    )
    op.create_table(
        "study_hazards",
        *owned("study_hazards", "revision_id", "revisions"),
        *required("hazard", sa.Text),
        *required("rate_per_year", sa.Double, "# >= 0 AND # <= 1000000"),
        sa.UniqueConstraint("revision_id", "hazard", name="uq_study_hazards"),
    )
    op.create_table(
        "study_limits",
        *owned("study_limits", "revision_id", "revisions"),
        *required("at_path", sa.Text),
        *optional("at_key", sa.Text),
        *optional("loss_var_ratio", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("loss_var_level", sa.Double, "# > 0 AND # < 1"),
        *required("loss_var_years", sa.BigInteger, "# >= 1 AND # <= 200"),
        *optional("capital_budget_count", sa.Integer),
        *optional("reserve_margin_count", sa.Integer),
        *optional("co2_price_per_t_count", sa.Integer),
        *optional("co2_cap_t_count", sa.Integer),
        *optional("renewable_share_count", sa.Integer),
        *optional("max_overhauls_count", sa.Integer),
    )
    op.create_table(
        "study_lists",
        *owned("study_lists", "revision_id", "revisions"),
        *required("at_path", sa.Text),
        *optional("at_key", sa.Text),
        *optional("number", sa.Double),
        *optional("text", sa.Text),
    )
    op.create_table(
        "study_loss_samples",
        *owned("study_loss_samples", "revision_id", "revisions"),
        *required("sample", sa.Text),
        *required("loss", sa.Double, "# >= 0 AND # <= 1e+18"),
    )
    op.create_table(
        "study_market",
        *owned("study_market", "revision_id", "revisions"),
        *required("at_path", sa.Text),
        *optional("at_key", sa.Text),
        *required("price_per_mwh", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *required("escalation", sa.Double, "# >= -0.5 AND # <= 0.5"),
    )
    op.create_table(
        "study_moves",
        *owned("study_moves", "revision_id", "revisions"),
        *required("demand", sa.Double, "# >= 0 AND # <= 1000"),
        *required("fuel_price", sa.Double, "# >= 0 AND # <= 1000"),
        *required("market_price", sa.Double, "# >= 0 AND # <= 1000"),
        *required("move", sa.Text),
        *required("probability", sa.Double, "# >= 0 AND # <= 1"),
        *optional("period_years", sa.BigInteger, "# >= 1 AND # <= 100"),
        sa.UniqueConstraint("revision_id", "move", name="uq_study_moves"),
    )
    op.create_table(
        "study_nodes",
        *owned("study_nodes", "revision_id", "revisions"),
        *required("demand", sa.Double, "# >= 0 AND # <= 1000"),
        *required("fuel_price", sa.Double, "# >= 0 AND # <= 1000"),
        *required("market_price", sa.Double, "# >= 0 AND # <= 1000"),
        *required("node", sa.Text),
        *optional("parent", sa.Text),
        *required("probability", sa.Double, "# >= 0 AND # <= 1"),
        *optional("label", sa.Text),
        sa.UniqueConstraint("revision_id", "node", name="uq_study_nodes"),
    )
    op.create_table(
        "study_plants",
        *owned("study_plants", "revision_id", "revisions"),
        *required("plant", sa.Text),
        *required("kind", sa.Text, "# IN ('thermal', 'solar', 'wind', 'hydro')"),
        *required("status", sa.Text, "# IN ('owned', 'for_sale', 'buildable')"),
        *optional("asset_value", sa.Double, "# >= 0 AND # <= 1e+18"),
        *optional("life_years", sa.BigInteger, "# >= 1 AND # <= 200"),
        *optional("price", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("lead_time_years", sa.BigInteger, "# >= 0 AND # <= 50"),
        *optional("acquire_from_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *optional("acquire_until_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *optional("sale_price", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *optional("sell_from_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *optional("sell_until_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *required("price_basis", sa.Text, "# IN ('declining', 'fixed')"),
        *optional("sells_to", sa.Text, "# IN ('demand', 'market')"),
        *optional("fixed_tariff_per_mwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *optional("fixed_tariff_until_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *optional("weather_model", sa.Text),
        *optional("weather_station", sa.Text),
        *required("performance_ratio", sa.Double, "# > 0 AND # <= 1.5"),
        sa.UniqueConstraint("revision_id", "plant", name="uq_study_plants"),
    )
    op.create_table(
        "study_price_history",
        *owned("study_price_history", "revision_id", "revisions"),
        *required("driver", sa.Text),
        *required("date", sa.Date),
        *required("price", sa.Double, "# > 0 AND # <= 1e+18"),
        sa.UniqueConstraint("revision_id", "driver", "date", name="uq_study_price_history"),
    )
    op.create_table(
        "study_risk",
        *owned("study_risk", "revision_id", "revisions"),
        *required("at_path", sa.Text),
        *optional("at_key", sa.Text),
        *required("cvar_weight", sa.Double, "# >= 0 AND # <= 1"),
        *required("cvar_level", sa.Double, "# > 0 AND # < 1"),
    )
    op.create_table(
        "study_rules",
        *owned("study_rules", "revision_id", "revisions"),
        *required("subject", sa.Text),
        *required(
            "action",
            sa.Text,
            "# IN ('keep', 'overhaul', 'replace', 'retire', 'buy', 'build', 'sell', 'insure', 'hedge')",
        ),
        *required("rule", sa.Text, "# IN ('force', 'forbid')"),
        *optional("from_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *optional("until_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
    )
    op.create_table(
        "study_settings",
        *owned("study_settings", "revision_id", "revisions"),
        *required("at_path", sa.Text),
        *optional("at_key", sa.Text),
        *required("name", sa.Text),
        *required("description", sa.Text),
        *required("currency", sa.Text),
        *required("start_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *required("discount_rate", sa.Double, "# >= 0 AND # < 1"),
        *required("personnel_growth", sa.Double, "# >= -0.5 AND # <= 0.5"),
        *required("cost_escalation", sa.Double, "# >= -0.5 AND # <= 0.5"),
        *required("accounting", sa.Text, "# IN ('annuity', 'depreciation')"),
        *optional("depreciation_rate", sa.Double, "# > 0 AND # <= 1"),
        *required("seed", sa.BigInteger, "# >= 0 AND # < 2147483648"),
        *optional("period_years_count", sa.Integer),
    )
    op.create_table(
        "study_source_columns",
        *owned("study_source_columns", "revision_id", "revisions"),
        *required("source", sa.Text),
        *required("table", sa.Text),
        *required("column", sa.Text),
        *required("read_from", sa.Text),
    )
    op.create_table(
        "study_synced_rows",
        *owned("study_synced_rows", "revision_id", "revisions"),
        *required("table", sa.Text),
        *required("row", sa.Text),
        *required("source", sa.Text),
        *optional("values", sa.Text),
    )
    op.create_table(
        "study_tree_settings",
        *owned("study_tree_settings", "revision_id", "revisions"),
        *required("at_path", sa.Text),
        *optional("at_key", sa.Text),
        *required("weather_branches", sa.BigInteger, "# >= 1 AND # <= 5"),
        *required("mix_measures", sa.Boolean),
        *optional("reduced_from", sa.Text),
        *optional("fuels_count", sa.Integer),
        *optional("branch_periods_count", sa.Integer),
    )
    op.create_table(
        "syncs",
        *required("id", sa.Integer),
        *required("study_name", sa.Text),
        *required("source", sa.Text),
        *required("address", sa.Text),
        *required("synced_at", sa.DateTime),
        *optional("previous_revision_id", sa.Integer),
        *required("revision_id", sa.Integer),
        *required("rows_added", sa.Integer),
        *required("values_changed", sa.Integer),
        *required("rows_deleted", sa.Integer),
        sa.PrimaryKeyConstraint("id", name="pk_syncs"),
        refers("fk_syncs_previous_revision_id", "previous_revision_id", "revisions", "id", None),
        refers("fk_syncs_revision_id", "revision_id", "revisions", "id", None),
    )
    op.create_index("ix_syncs_study_name", "syncs", ["study_name"])
    op.create_table(
        "weather_days",
        *required("station_id", sa.Integer),
        *required("date", sa.Date),
        *optional("irradiation_mj_m2", sa.Double),
        *optional("sunshine_hours", sa.Double),
        sa.PrimaryKeyConstraint("station_id", "date", name="pk_weather_days"),
        refers("fk_weather_days_station_id", "station_id", "weather_stations", "id"),
    )
    op.create_table(
        "jobs",
        *required("id", sa.Integer),
        *required("kind", sa.Text, "# IN ('plan', 'whatif')"),
        *required("revision_id", sa.Integer),
        *required("label", sa.Text),
        *required("status", sa.Text, "# IN ('queued', 'running', 'done', 'cancelled', 'failed', 'interrupted')"),
        *required("created_at", sa.DateTime),
        *optional("finished_at", sa.DateTime),
        *optional("server", sa.Text),
        *optional("seen_at", sa.DateTime),
        *required("cancel_asked", sa.Boolean),
        *optional("run_id", sa.Integer),
        *optional("error", sa.Text),
        *required("request", sa.Text),
        *optional("result", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_jobs"),
        refers("fk_jobs_revision_id", "revision_id", "revisions", "id", None),
        refers("fk_jobs_run_id", "run_id", "runs", "id", "SET NULL"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_jobs_revision_id", "jobs", ["revision_id"])
    op.create_index("ix_jobs_status", "jobs", ["status"])
    op.create_table(
        "plan_cash_flows",
        *owned("plan_cash_flows", "run_id", "runs"),
        *required("node", sa.BigInteger),
        *required("line", sa.Text),
        *optional("present_value", sa.Double),
    )
    op.create_table(
        "plan_decisions",
        *owned("plan_decisions", "run_id", "runs"),
        *required("node", sa.BigInteger),
        *required("period", sa.BigInteger),
        *required("year", sa.BigInteger),
        *required("kind", sa.Text),
        *required("subject", sa.Text),
        *required("action", sa.Text),
    )
    op.create_table(
        "plan_levels",
        *owned("plan_levels", "run_id", "runs"),
        *required("node", sa.BigInteger),
        *required("driver", sa.Text),
        *optional("level", sa.Double),
    )
    op.create_table(
        "plan_limits",
        *owned("plan_limits", "run_id", "runs"),
        *required("node", sa.BigInteger),
        *required("period", sa.BigInteger),
        *required("limit", sa.Text),
        *optional("value", sa.Double),
        *optional("allowed", sa.Double),
        *optional("short_by", sa.Double),
    )
    op.create_table(
        "plan_nodes",
        *owned("plan_nodes", "run_id", "runs"),
        *required("node", sa.BigInteger),
        *required("parent", sa.BigInteger),
        *required("period", sa.BigInteger),
        *optional("probability", sa.Double),
        *required("label", sa.Text),
    )
    op.create_table("plan_notes", *owned("plan_notes", "run_id", "runs"), *required("note", sa.Text))
    op.create_table(
        "plan_npv_lines",
        *owned("plan_npv_lines", "run_id", "runs"),
        *required("line", sa.Text),
        *required("present_value", sa.Double),
    )
    op.create_table(
        "plan_operation",
        *owned("plan_operation", "run_id", "runs"),
        *required("node", sa.BigInteger),
        *required("equipment", sa.Text),
        *required("fuel", sa.Text),
        *optional("capacity_mw", sa.Double),
        *optional("generation_mwh", sa.Double),
        *optional("utilization", sa.Double),
        *optional("co2_t", sa.Double),
    )
    op.create_table(
        "plan_prices",
        *owned("plan_prices", "run_id", "runs"),
        *required("node", sa.BigInteger),
        *required("block", sa.Text),
        *optional("load_mw", sa.Double),
        *optional("shortage_mw", sa.Double),
        *optional("surplus_mw", sa.Double),
        *optional("marginal_price_per_mwh", sa.Double),
    )
    op.create_table(
        "study_designs",
        *owned("study_designs", "revision_id", "revisions"),
        *optional("fuel", sa.Text),
        *required("capacity_mw", sa.Double, "# > 0 AND # <= 1000000"),
        *optional("efficiency", sa.Double, "# > 0 AND # <= 1"),
        *required("min_utilization", sa.Double, "# >= 0 AND # <= 1"),
        *required("max_utilization", sa.Double, "# >= 0 AND # <= 1"),
        *required("personnel_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("other_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("variable_cost_per_mwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *optional("weibull_shape", sa.Double, "# > 0 AND # <= 20"),
        *optional("weibull_scale_years", sa.Double, "# >= 0.001 AND # <= 1000000000"),
        *required("failure_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("repair_days", sa.Double, "# >= 0 AND # <= 3650"),
        *optional("overhaul_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("overhaul_efficiency_gain", sa.Double, "# >= 0 AND # <= 1"),
        *required("overhaul_days", sa.Double, "# >= 0 AND # <= 365"),
        *optional("max_life_years", sa.BigInteger, "# >= 1 AND # <= 200"),
        *optional("retirement_cost", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *optional("annual_energy_mwh", sa.Double, "# > 0 AND # <= 1e+18"),
        *required("degradation_per_year", sa.Double, "# >= 0 AND # <= 0.2"),
        *optional("capacity_credit", sa.Double, "# >= 0 AND # <= 1"),
        *required("design", sa.Text),
        *required("capital_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("life_years", sa.BigInteger, "# >= 1 AND # <= 200"),
        *required("replacement_days", sa.Double, "# >= 0 AND # <= 365"),
        sa.UniqueConstraint("revision_id", "design", name="uq_study_designs"),
        refers("fk_study_designs_fuel", "revision_id fuel", "study_fuels", "revision_id fuel"),
    )
    op.create_table(
        "study_hedges",
        *owned("study_hedges", "revision_id", "revisions"),
        *required("contract", sa.Text, "# IN ('put', 'collar', 'swap')"),
        *required("weather_index", sa.Text, "# IN ('sunshine_hours', 'irradiation_mj_m2', 'irradiation_kwh_m2')"),
        *optional("station", sa.Text),
        *required("from_month", sa.BigInteger, "# >= 1 AND # <= 12"),
        *required("to_month", sa.BigInteger, "# >= 1 AND # <= 12"),
        *optional("strike", sa.Double, "# > 0 AND # <= 1e+18"),
        *optional("upper_strike", sa.Double, "# > 0 AND # <= 1e+18"),
        *optional("payout_per_unit", sa.Double, "# > 0 AND # <= 1e+18"),
        *optional("cap_per_year", sa.Double, "# > 0 AND # <= 1e+18"),
        *required("plant", sa.Text),
        *required("premium_per_year", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *optional("expected_payoff_per_year", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        sa.UniqueConstraint("revision_id", "plant", name="uq_study_hedges"),
        refers("fk_study_hedges_plant", "revision_id plant", "study_plants", "revision_id plant"),
    )
    op.create_table(
        "study_insurance",
        *owned("study_insurance", "revision_id", "revisions"),
        *required("plant", sa.Text),
        *required("premium_per_year", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("deductible", sa.Double, "# >= 0 AND # <= 1e+18"),
        *optional("limit", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("covers_lost_revenue", sa.Boolean),
        sa.UniqueConstraint("revision_id", "plant", name="uq_study_insurance"),
        refers("fk_study_insurance_plant", "revision_id plant", "study_plants", "revision_id plant"),
    )
    op.create_table(
        "study_moves_fuels",
        *required("revision_id", sa.Integer),
        *required("position", sa.Integer),
        *required("fuel_position", sa.Integer),
        *required("fuel", sa.Text),
        *required("level", sa.Double),
        sa.PrimaryKeyConstraint("revision_id", "position", "fuel_position", name="pk_study_moves_fuels"),
        refers("fk_study_moves_fuels_position", "revision_id position", "study_moves", "revision_id position"),
        refers("fk_study_moves_fuels_revision_id", "revision_id", "revisions", "id"),
    )
    op.create_table(
        "study_nodes_fuels",
        *required("revision_id", sa.Integer),
        *required("position", sa.Integer),
        *required("fuel_position", sa.Integer),
        *required("fuel", sa.Text),
        *required("level", sa.Double),
        sa.PrimaryKeyConstraint("revision_id", "position", "fuel_position", name="pk_study_nodes_fuels"),
        refers("fk_study_nodes_fuels_position", "revision_id position", "study_nodes", "revision_id position"),
        refers("fk_study_nodes_fuels_revision_id", "revision_id", "revisions", "id"),
    )
    op.create_table(
        "study_profiles",
        *owned("study_profiles", "revision_id", "revisions"),
        *required("plant", sa.Text),
        *required("block", sa.Text),
        *required("capacity_factor", sa.Double, "# >= 0 AND # <= 1"),
        sa.UniqueConstraint("revision_id", "plant", "block", name="uq_study_profiles"),
        refers("fk_study_profiles_block", "revision_id block", "study_blocks", "revision_id block"),
        refers("fk_study_profiles_plant", "revision_id plant", "study_plants", "revision_id plant"),
    )
    op.create_table(
        "study_risk_events",
        *owned("study_risk_events", "revision_id", "revisions"),
        *required("event", sa.Text),
        *required("plant", sa.Text),
        *required("rate_per_year", sa.Double, "# >= 0 AND # <= 1000000"),
        *required("loss", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("loss_distribution", sa.Text, "# IN ('fixed', 'lognormal', 'gamma', 'observed')"),
        *optional("loss_cv", sa.Double, "# >= 0 AND # <= 20"),
        *optional("loss_sample", sa.Text),
        *optional("max_loss", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("repair_days", sa.Double, "# >= 0 AND # <= 3650"),
        *optional("lost_revenue_per_day", sa.Double, "# >= 0 AND # <= 1e+18"),
        *optional("hazard", sa.Text),
        *required("insurable", sa.Boolean),
        sa.UniqueConstraint("revision_id", "plant", "event", name="uq_study_risk_events"),
        refers("fk_study_risk_events_plant", "revision_id plant", "study_plants", "revision_id plant"),
    )
    op.create_table(
        "study_weather_branches",
        *owned("study_weather_branches", "revision_id", "revisions"),
        *required("period", sa.BigInteger, "# >= 1"),
        *required("branch", sa.Text),
        *required("plant", sa.Text),
        *required("probability", sa.Double, "# >= 0 AND # <= 1"),
        *required("output_ratio", sa.Double, "# >= 0 AND # <= 1e+18"),
        *optional("hedge_payoff_per_year", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        sa.UniqueConstraint("revision_id", "period", "branch", "plant", name="uq_study_weather_branches"),
        refers("fk_study_weather_branches_plant", "revision_id plant", "study_plants", "revision_id plant"),
    )
    op.create_table(
        "sweeps",
        *required("id", sa.Integer),
        *required("base_run_id", sa.Integer),
        *required("created_at", sa.DateTime),
        *required("kind", sa.Text, "# IN ('sensitivity', 'grid', 'batch')"),
        *required("trade", sa.Text),
        *required("context", sa.Text),
        *required("digest", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_sweeps"),
        refers("fk_sweeps_base_run_id", "base_run_id", "runs", "id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_sweeps_base_run_id", "sweeps", ["base_run_id"])
    op.create_index("ix_sweeps_context", "sweeps", ["context"])
    op.create_table(
        "study_equipment",
        *owned("study_equipment", "revision_id", "revisions"),
        *optional("fuel", sa.Text),
        *required("capacity_mw", sa.Double, "# > 0 AND # <= 1000000"),
        *optional("efficiency", sa.Double, "# > 0 AND # <= 1"),
        *required("min_utilization", sa.Double, "# >= 0 AND # <= 1"),
        *required("max_utilization", sa.Double, "# >= 0 AND # <= 1"),
        *required("personnel_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("other_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("variable_cost_per_mwh", sa.Double, "# >= 0 AND # <= 1e+18"),
        *optional("weibull_shape", sa.Double, "# > 0 AND # <= 20"),
        *optional("weibull_scale_years", sa.Double, "# >= 0.001 AND # <= 1000000000"),
        *required("failure_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("repair_days", sa.Double, "# >= 0 AND # <= 3650"),
        *optional("overhaul_cost", sa.Double, "# >= 0 AND # <= 1e+18"),
        *required("overhaul_efficiency_gain", sa.Double, "# >= 0 AND # <= 1"),
        *required("overhaul_days", sa.Double, "# >= 0 AND # <= 365"),
        *optional("max_life_years", sa.BigInteger, "# >= 1 AND # <= 200"),
        *optional("retirement_cost", sa.Double, "# >= -1e+18 AND # <= 1e+18"),
        *optional("annual_energy_mwh", sa.Double, "# > 0 AND # <= 1e+18"),
        *required("degradation_per_year", sa.Double, "# >= 0 AND # <= 0.2"),
        *optional("capacity_credit", sa.Double, "# >= 0 AND # <= 1"),
        *required("equipment", sa.Text),
        *required("plant", sa.Text),
        *optional("built_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *optional("overhauled_year", sa.BigInteger, "# >= 1800 AND # <= 2500"),
        *optional("replacement", sa.Text),
        *required("book_value", sa.Double, "# >= 0 AND # <= 1e+18"),
        sa.UniqueConstraint("revision_id", "equipment", name="uq_study_equipment"),
        refers("fk_study_equipment_fuel", "revision_id fuel", "study_fuels", "revision_id fuel"),
        refers("fk_study_equipment_plant", "revision_id plant", "study_plants", "revision_id plant"),
        refers("fk_study_equipment_replacement", "revision_id replacement", "study_designs", "revision_id design"),
    )
    op.create_table(
        "sweep_cases",
        *owned("sweep_cases", "sweep_id", "sweeps"),
        *required("digest", sa.Text),
        *required("label", sa.Text),
        *required("status", sa.Text),
        *required("message", sa.Text),
        *optional("expected_npv", sa.Double),
        *optional("objective", sa.Double),
        *optional("bound", sa.Double),
        *optional("gap", sa.Double),
        *optional("cvar", sa.Double),
        *optional("loss_var_ratio", sa.Double),
        *optional("co2_t", sa.Double),
        *optional("delta_npv", sa.Double),
        *optional("delta_objective", sa.Double),
        *optional("delta_objective_low", sa.Double),
        *optional("delta_objective_high", sa.Double),
        *optional("verdict", sa.Text),
        *optional("delta_cvar", sa.Double),
        *optional("delta_loss_var_ratio", sa.Double),
        *optional("delta_co2_t", sa.Double),
        *optional("break_even_price", sa.Double),
        *optional("break_even_low", sa.Double),
        *optional("break_even_high", sa.Double),
        *required("changes_today", sa.Text),
        *optional("solve_seconds", sa.Double),
    )
    op.create_table(
        "sweep_inputs",
        *owned("sweep_inputs", "sweep_id", "sweeps"),
        *required("case_position", sa.Integer),
        *required("input", sa.Text),
        *required("value", sa.Text),
    )
