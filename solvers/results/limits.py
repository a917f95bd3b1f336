"""How a policy stands against each limit, year by year and period by period."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...model.limit_units import limit_unit
from ...model.plan import PLAN_TABLES, empty_table
from ...scenarios.tree import Floats, Ints
from ..adequacy.limit import is_over
from ..operation.dispatch import output_usage
from ..problem.row_arrays import RowInfo
from ..search.loss_limit import LIMIT_NAME
from ..search.reliability_limit import ReliabilitySearch
from ..search.strategy import Search
from .columns import Columns, node_numbers, table
from .shadow import ChoicePrices
from .solved import Period, Solved


class LimitTables:
    """Unless it `is_plan`, the policy is only the closest to one. Without `prices`, no limit gets a shadow price."""

    def __init__(self, solved: Solved, search: Search, prices: ChoicePrices | None, *, is_plan: bool = True) -> None:
        self.solved, self.loss_limit, self.prices, self.is_plan = solved, search.loss_limit, prices, is_plan
        self.reliability = search.limit if isinstance(search, ReliabilitySearch) else None
        self.time, self.tree = solved.time, solved.assembly.tree
        self._methods: dict[str, str] = {}
        self._yearly: set[str] = set()

    def all(self) -> dict[str, Any]:
        """`limits` and `span_limits`."""
        makers = (self._on_choices, self._on_output, self._on_losses, self._on_reliability)
        rows = table(
            "span_limits", (part for period in self.solved.periods for make in makers for part in make(period))
        )
        if rows.empty:
            return {"limits": empty_table("limits"), "span_limits": rows}
        spans = self._tightest(rows, ["node", "period", "limit", "first_year"], rows["shadow_price"])
        years = (range(first, last + 1) for first, last in self._years(spans).itertuples(index=False))
        share = [self.time.present_value(own) for own in years] / self._period_values(spans)
        is_yearly = spans["limit"].isin(self._yearly)
        limits = self._tightest(
            spans, ["node", "period", "limit"], spans["shadow_price"] * np.where(is_yearly, share, 1)
        )
        when = limits["first_year"].astype(str) + ("–" + limits["last_year"].astype(str)).where(
            limits["last_year"] > limits["first_year"], ""
        )
        limits["tightest_in"] = when + (", " + limits["block"]).where(limits["block"] != "", "")
        limits["shadow_method"] = limits["limit"].map(self._methods)
        return {"limits": limits[list(PLAN_TABLES["limits"])].astype(PLAN_TABLES["limits"]), "span_limits": spans}

    def _years(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[["first_year", "last_year"]] - self.time.start_year

    def _period_values(self, rows: pd.DataFrame) -> Floats:
        return np.array([self.time.present_value(years) for years in self.time.periods])[rows["period"] - 1]

    @staticmethod
    def _tightest(rows: pd.DataFrame, keys: list[str], price: "pd.Series[float]") -> pd.DataFrame:
        """Of each group, the row that is missed by most or has least room, with the sum of the group's prices."""
        room = (rows["allowed"] - rows["value"]).abs().where(rows["short_by"] <= 0, -rows["short_by"])
        groups = [rows[key] for key in keys]
        priced = rows.assign(shadow_price=price.groupby(groups).transform("sum").where(price.notna()))
        return priced.loc[room.groupby(groups, sort=False).idxmin()].reset_index(drop=True)

    def _on_choices(self, period: Period) -> Iterator[Columns]:
        rows, nodes = self.solved.assembly.limits[period.number].reported, node_numbers(self.tree, period.number)
        usage = rows.usage(period.taken, period.stage.size)
        for row, used, cap, broken in zip(
            rows.info, usage, rows.cap, period.stage.broken(rows, period.taken), strict=True
        ):
            short_by = np.where(broken > 0, used - cap, 0.0)
            price = self._choice_price(period.number, row)
            yield self._columns(period.number, row, nodes, used, cap, short_by, price) | {"keep": np.isfinite(cap)}

    def _on_output(self, period: Period) -> Iterator[Columns]:
        t, stage, _, dispatch = period
        if not len(stage.output_rows):
            return
        prices = self.solved.marginals[t].output if self.prices else np.nan * dispatch.excess
        figures = output_usage(stage, dispatch), stage.cases.output_cap, dispatch.excess.T, prices.T
        # Where there is no plan, a shortfall is put down to the decision that cannot avoid it.
        nodes = node_numbers(self.tree, t + 1) if self.is_plan else node_numbers(self.tree, t)[stage.outcomes.parent]
        for row, *own in zip(stage.output_rows.info, *map(stage.by_span, figures), strict=True):
            self._methods[row.name] = "dispatch" if self.prices else ""
            for span, years in enumerate(stage.spans):
                at_span = (figure[:, span] for figure in own)
                yield self._columns(t, row._replace(years=years), nodes, *at_span)

    def _on_losses(self, period: Period) -> Iterator[Columns]:
        t, limit = period.number, self.loss_limit
        for years in (run for run in limit.exposures if run.start in self.time.periods[t]) if limit else ():
            assert limit is not None
            var, value = limit.held(self.solved.policy, years)
            row, ratios = RowInfo(LIMIT_NAME, 1.0, years=years), var / np.where(value > 0, value, 1.0)
            short_by, price = np.maximum(ratios - limit.ratio, 0.0), self._choice_price(t, row) * value
            yield self._columns(t, row, node_numbers(self.tree, t), ratios, limit.ratio, short_by, price)

    def _on_reliability(self, period: Period) -> Iterator[Columns]:
        """At each decision, the worst outcome that can follow it."""
        t, limit, worst = period.number, self.reliability, dict[tuple[str, int, float], Floats]()
        for each in limit.standings_in(t, period.taken, period.stage.size) if limit else ():
            values = worst.setdefault((each.limit, each.case.year, each.allowed), np.zeros(period.stage.node_count))
            values[each.case.node] = max(values[each.case.node], each.value)
        for (name, year, allowed), values in worst.items():
            row = RowInfo(name, 1.0, years=range(year, year + 1))
            short_by = (values - allowed) * [is_over(value, allowed) for value in values]
            yield self._columns(
                t, row, node_numbers(self.tree, t), values, allowed, short_by, self._choice_price(t, row)
            )

    def _choice_price(self, period: int, row: RowInfo) -> Floats:
        """In money of the decision's year, or for a yearly limit, of each year that the row is about."""
        self._methods[row.name] = self.prices.method if self.prices else ""
        if self.prices is None:
            return np.full(1, np.nan)
        factor = self.time.present_value(row.years) if row.years else self.time.lump(self.time.periods[period].start)
        return self.prices.by_row[period][row.described] / factor

    def _columns(
        self, period: int, row: RowInfo, nodes: Ints, used: Floats, cap: Any, short_by: Floats, price: Floats
    ) -> Columns:
        if row.years:
            self._yearly.add(row.name)
        years = row.years or self.time.periods[period][:1]
        return {
            "node": nodes,
            "period": period + 1,
            "first_year": self.time.start_year + years[0],
            "last_year": self.time.start_year + years[-1],
            "limit": row.name,
            "block": row.where,
            "value": row.sign * used + 0.0,
            "allowed": row.sign * cap + 0.0,
            "short_by": short_by + 0.0,
            "shadow_price": price * limit_unit(row.name).priced_amount + 0.0,
        }
