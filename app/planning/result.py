"""A plan together with the study that it was made for: what the Python API returns."""

import dataclasses
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...model.plan import PLAN_TABLES, Plan
from ...model.study import Study
from ..assumptions import assumed_columns
from .contingent import later_decisions
from .export import export_tables, tables_by_path
from .paths import Spread, npv_spread, path_values


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanResult(Plan):
    """The figures and tables of a plan, with views of them."""

    study: Study = dataclasses.field(repr=False)
    """The exact inputs, with what weather models contributed filled in."""
    run_id: int | None = None
    """Its number in the store; None if it is not stored."""

    @classmethod
    def of(cls, plan: Plan, study: Study, run_id: int | None = None) -> "PlanResult":
        """Join a plan to its study."""
        figures = {field.name: getattr(plan, field.name) for field in dataclasses.fields(Plan)}
        return cls(**figures, study=study, run_id=run_id)

    @cached_property
    def paths(self) -> pd.DataFrame:
        """Each path's probability, NPV and story."""
        return path_values(self) if self.found else path_values(self).iloc[:0]

    @cached_property
    def spread(self) -> Spread | None:
        """The distribution of NPV over the paths."""
        return npv_spread(self.paths, self.study.risk.cvar_level) if self.found else None

    @cached_property
    def later(self) -> pd.DataFrame:
        """Actions after today: year, action, subjects, probability, and when they are taken."""
        rows = [dataclasses.astuple(decision) for decision in later_decisions(self)]
        return pd.DataFrame(rows, columns=["year", "action", "subjects", "probability", "when"])

    @property
    def first_period_plants(self) -> dict[str, list[str]]:
        """Plant → what to do with it now, for the plants that have something."""
        now = self.decisions[(self.decisions["node"] == 0) & (self.decisions["kind"] == "plant")]
        return {str(plant): list(actions) for plant, actions in now.groupby("subject", sort=False)["action"]}

    @property
    def shortfalls(self) -> pd.DataFrame:
        """Where the plan that comes closest to the limits falls short, if no plan was found."""
        return self.limits[self.limits["short_by"] > 0]

    def story(self, node: int) -> str:
        """What has happened by a node, in words."""
        parents, labels = self.nodes["parent"], self.nodes["label"]
        steps = []
        while node > 0:
            steps.append(labels.iat[node])
            node = parents.iat[node]
        return " → ".join(reversed(steps)) or "today"

    def by_path(self) -> dict[str, pd.DataFrame]:
        """Decisions, cash flows, operation and prices for every path and period."""
        return tables_by_path(self, self.study)

    def export(self, target: str | os.PathLike[str], *, by_node: bool = False, overwrite: bool = False) -> list[Path]:
        """Write `by_path`, or the smaller tables by node, as CSV files in a folder or as an .xlsx workbook."""
        tables = {name: getattr(self, name) for name in PLAN_TABLES} if by_node or not self.found else self.by_path()
        return export_tables(self, self.study, tables, Path(target), overwrite=overwrite)

    def to_dict(self) -> dict[str, Any]:
        """The headline results, as `--json` prints them."""
        figures = ("status", "expected_npv", "objective", "bound", "gap", "method", "solve_seconds", "npv_lines")
        shortfalls = self.shortfalls.to_dict("records")
        return {
            "study": self.study.name,
            "currency": self.study.currency,
            "run": self.run_id,
            **{name: getattr(self, name) for name in figures},
            "first_period": self.first_period,
            "first_period_plants": self.first_period_plants,
            "later": [row | {"subjects": list(row["subjects"])} for row in self.later.to_dict("records")],
            "spread": dataclasses.asdict(self.spread) if self.spread else None,
            "shortfalls": [row | {"story": self.story(row["node"])} for row in shortfalls],
            "assumed": [dataclasses.asdict(column) for column in assumed_columns(self.study)],
            "notes": list(self.notes),
        }
