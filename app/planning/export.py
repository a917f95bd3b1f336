"""A plan's tables as files."""

from pathlib import Path
from typing import Any

import pandas as pd

from ...db.files.write import refuse_address, refuse_existing, write_frame
from ...model.errors import Fault, InputError
from ...model.plan import PLAN_TABLES, Plan
from ...model.study import Study
from ...model.views.paths import path_steps, path_values, period_table

_TABLE_NAMES = ("summary", "paths", "periods", *PLAN_TABLES)
_FIRST_ITEMS = ("study", "currency", "status", "expected_npv", "objective", "bound", "gap")


def tables_by_path(plan: Plan, study: Study) -> dict[str, pd.DataFrame]:
    """Tables with a row for every path and period; paths that share a node repeat its figures. Spans stay by node."""
    steps = path_steps(plan).merge(period_table(study), on="period")
    keys = steps[["path", "period", "year", "node"]]
    levels = plan.levels.pivot_table(index="node", columns="driver", values="level", sort=False).add_suffix("_level")
    decided = steps[["path", "decision_node"]].rename(columns={"decision_node": "node"})
    flows = steps.merge(plan.cash_flows, on="node")
    flows["per_year"] = flows["present_value"] / flows["annuity"]
    built = {"builds": decided.merge(plan.builds, on="node")} if len(plan.builds) else {}
    by_span = {name: getattr(plan, name) for name, columns in PLAN_TABLES.items() if "first_year" in columns}
    return {
        "paths": path_values(plan),
        "periods": keys.merge(plan.nodes[["node", "probability", "label"]], on="node").join(levels, on="node"),
        "decisions": decided.merge(plan.decisions, on="node"),
        "cash_flows": flows[[*keys.columns, "line", "present_value", "per_year"]],
        "operation": keys.merge(plan.operation, on="node"),
        "prices": keys.merge(plan.prices, on="node"),
        "limits": plan.limits,
        **{name: spans for name, spans in by_span.items() if len(spans)},
        **built,
    }


def check_target(target: Path, *, overwrite: bool) -> None:
    """Refuse a place that results must not go to. Called before a solve too, so that none is wasted."""
    refuse_address(target)
    if (target / "study.toml").exists():
        remedy = "Choose another folder; one inside it will do."
        raise InputError(Fault("Results would be mixed up with this study's own tables", remedy, str(target)))
    if not overwrite:
        refuse_existing([target] if _is_workbook(target) else [target / f"{name}.csv" for name in _TABLE_NAMES])


def export_tables(
    answer: dict[str, Any], tables: dict[str, pd.DataFrame], target: Path, *, overwrite: bool
) -> list[Path]:
    """Write tables as CSV files or as one workbook, after a summary of the plan's JSON."""
    check_target(target, overwrite=overwrite)
    tables = {"summary": _summary(answer)} | tables
    if _is_workbook(target):
        from ...db.files.workbook import write_workbook

        write_workbook(target, tables)
        return [target]
    for name, frame in tables.items():
        write_frame(target / f"{name}.csv", frame)
    return [target / f"{name}.csv" for name in tables]


def _summary(answer: dict[str, Any]) -> pd.DataFrame:
    """Every single figure. New ones come after the lines, so that a spreadsheet's references stay true."""
    figures = {key: value for key, value in answer.items() if not isinstance(value, dict | list) and key != "spread"}
    items = {key: answer[key] for key in _FIRST_ITEMS} | answer["npv_lines"] | figures
    return pd.DataFrame([*items.items(), *(("note", note) for note in answer["notes"])], columns=["item", "value"])


def _is_workbook(target: Path) -> bool:
    return target.suffix.lower() == ".xlsx"
