"""A plan together with the study that it was made for: what the Python API returns."""

import dataclasses
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...model.plan import PLAN_TABLES, Plan
from ...model.results import Result, in_json, renamed
from ...model.study import Study
from ...model.views.builds import Build, expected_builds
from ...model.views.choices import designs_now
from ...model.views.contingent import LaterDecision, later_decisions
from ...model.views.exchanges import Exchange, ZonePrice, expected_exchanges, expected_zone_prices
from ...model.views.paths import Spread, npv_spread, path_values
from ...model.views.shadow_prices import ShadowPrice, shadow_prices
from ...model.views.years import YEARLY_TABLES, Year, by_span, by_year, expected_years
from ..assumptions import AssumedColumn, assumed_columns
from .export import export_tables, tables_by_path


@dataclass(frozen=True)
class Shortfall:
    """A limit that the closest plan misses at one node, in the limit's own unit."""

    node: int
    period: int
    limit: str
    value: float
    allowed: float
    short_by: float
    tightest_in: str
    """The years, and for a reserve the block."""
    story: str
    """What has happened by that node."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanResult(Plan, Result):
    """The figures and tables of a plan. Money is in present values, and `npv_lines` add up to `expected_npv`.

    The figures are absent if no plan was found.
    """

    key_order = ("study", "currency", "run", "status", "expected_npv", "objective", "bound", "gap", ..., "notes")

    study: Study = dataclasses.field(repr=False)
    """The exact inputs, with what weather models contributed filled in."""
    run_id: int | None = dataclasses.field(default=None, metadata=renamed("run"))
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
    @in_json
    def spread(self) -> Spread | None:
        """The distribution of NPV over the paths."""
        return npv_spread(self.paths, self.study.risk.cvar_level) if self.found else None

    @cached_property
    def later(self) -> pd.DataFrame:
        """Actions after today: year, action, subjects, probability, when they are taken, and designs or sizes."""
        rows = [dataclasses.astuple(decision) for decision in self._later]
        return pd.DataFrame(rows, columns=[field.name for field in dataclasses.fields(LaterDecision)])

    @property
    @in_json
    def first_period_plants(self) -> dict[str, list[str]]:
        """Plant → what to do with it now, for the plants that have something."""
        now = self.decisions[(self.decisions["node"] == 0) & (self.decisions["kind"] == "plant")]
        return {str(plant): list(actions) for plant, actions in now.groupby("subject", sort=False)["action"]}

    @cached_property
    @in_json
    def first_period_designs(self) -> dict[str, str]:
        """Equipment → the design that replaces or converts it now."""
        return designs_now(self)

    @property
    @in_json
    def first_period_links(self) -> list[str]:
        """The links to start building now."""
        return self._taken_up_now("link")

    @property
    @in_json
    def first_period_contracts(self) -> list[str]:
        """The contracts to sign now."""
        return self._taken_up_now("contract")

    def _taken_up_now(self, kind: str) -> list[str]:
        return list(self.decisions["subject"][(self.decisions["node"] == 0) & (self.decisions["kind"] == kind)])

    @cached_property
    @in_json
    def _builds(self) -> list[Build]:
        """What is ordered of each technology, by year and zone."""
        return expected_builds(self)

    @cached_property
    @in_json
    def _exchanges(self) -> list[Exchange]:
        """A year of each store, link, contract and way of trading, by period."""
        return expected_exchanges(self, self.study)

    @cached_property
    @in_json
    def _zone_prices(self) -> list[ZonePrice]:
        """Each zone's mean price, by period."""
        return expected_zone_prices(self, self.study)

    @property
    def shortfalls(self) -> pd.DataFrame:
        """Where the plan that comes closest to the limits falls short, if it is proven that no plan meets them."""
        return self.limits[(self.limits["short_by"] > 0) & (self.status == "infeasible")]

    @property
    def measure(self) -> str:
        """The figure that plans are ranked by: `objective` if CVaR is weighted in, else `expected_npv`."""
        return "objective" if self.study.risk.cvar_weight else "expected_npv"

    def story(self, node: int) -> str:
        """What has happened by a `node`, in words."""
        parents, labels = self.nodes["parent"], self.nodes["label"]
        steps = []
        while node > 0:
            steps.append(labels.iat[node])
            node = parents.iat[node]
        return " → ".join(reversed(steps)) or "today"

    def by_path(self) -> dict[str, pd.DataFrame]:
        """Decisions, cash flows, operation and prices for every path and period."""
        return tables_by_path(self, self.study)

    def by_year(self) -> dict[str, pd.DataFrame]:
        """Operation, prices and limits, and any zone prices and exchanges, for every node and calendar year."""
        tables = {name: by_span(self, self.study, name) for name in YEARLY_TABLES}
        tables |= {name: rows for name in ("zone_prices", "exchanges") if len(rows := getattr(self, name))}
        return {name: by_year(spans) for name, spans in tables.items()}

    @cached_property
    @in_json
    def years(self) -> list[Year]:
        """Each year's energy, capacity, emissions and price, as means over all futures."""
        return expected_years(self, self.study)

    @property
    @in_json
    def shadow_prices(self) -> list[ShadowPrice]:
        """What each limit costs at the margin in each period."""
        return shadow_prices(self, self.study.currency)

    def export(self, target: str | os.PathLike[str], *, by_node: bool = False, overwrite: bool = False) -> list[Path]:
        """Write `by_path`, or the smaller tables `by_node`, and return the files.

        `target` is a folder for CSV files, or an .xlsx workbook. Files that are there are replaced with `overwrite`.
        """
        tables = {name: getattr(self, name) for name in PLAN_TABLES} if by_node or not self.found else self.by_path()
        return export_tables(self.to_dict(), tables, Path(target), overwrite=overwrite)

    @property
    @in_json
    def _study(self) -> str:
        return self.study.name

    @property
    @in_json
    def _currency(self) -> str:
        return self.study.currency

    @property
    @in_json
    def _first_period(self) -> dict[str, str]:
        """Equipment → the action to take now."""
        return self.first_period

    @cached_property
    @in_json
    def _later(self) -> list[LaterDecision]:
        """Actions after today, by year and then by probability."""
        return later_decisions(self)

    @property
    @in_json
    def _shortfalls(self) -> list[Shortfall]:
        """Where the closest plan falls short, if it is proven that there is none."""
        columns = [field.name for field in dataclasses.fields(Shortfall) if field.name != "story"]
        rows: list[Any] = self.shortfalls[columns].to_dict("records")
        return [Shortfall(**row, story=self.story(row["node"])) for row in rows]

    @property
    @in_json
    def _assumed(self) -> tuple[AssumedColumn, ...]:
        """The inputs that are assumed, not known."""
        return assumed_columns(self.study)
