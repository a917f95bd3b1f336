"""The limits that are proven to rule out every plan, in words and as a plan's shortfalls."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...model.formats import amount, percent
from ...model.limit_units import ON_TECHNOLOGY, limit_unit
from ...model.phrases import first_few, years_text
from ...model.plan import PLAN_TABLES, PlanWarning
from ...model.study.settings import Limits
from ...scenarios.tree import Floats
from ..feasibility import Conflict, find_conflict, out_of_reach
from ..problem import Assembly
from ..problem.row_arrays import RowInfo
from .columns import node_numbers, table

_KIND = "infeasible"
_OTHER_WAYS = {
    "reserve_margin": "offer firm capacity that can be in service by then",
    "co2_cap_t": "let the machines that must run retire, or lower their min_utilization",
    "renewable_share": "offer renewable plants that can be in service by then",
    "capital_budget": "drop a rule that forces spending then, or widen its years",
    "max_overhauls": "drop a rule that forces an overhaul then, or widen its years",
}


class _Miss(NamedTuple):
    """A row that is out of reach, with figures [N] in its limit's unit."""

    period: int
    row: RowInfo
    allowed: Floats
    short_by: Floats

    @property
    def value(self) -> Floats:
        return self.allowed + self.row.sign * self.short_by

    @property
    def share(self) -> Floats:
        """Of what is allowed."""
        return self.short_by / np.abs(self.allowed).clip(1e-9)


class Obstacles:
    """Those that `plainly_infeasible` finds."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly, self.time = assembly, assembly.time

    def warnings(self) -> tuple[PlanWarning, ...]:
        """One for each limit and period, where it is missed by most; or else one for limits that conflict."""
        worst: dict[tuple[int, str], _Miss] = {}
        for miss in sorted(self._misses, key=lambda miss: (miss.period, -miss.share.max())):
            worst.setdefault((miss.period, miss.row.name), miss)
        if worst:
            return tuple(map(self._alone, worst.values()))
        conflict = find_conflict(self.assembly.problem)
        return (self._together(conflict),) if conflict else ()

    def tables(self) -> dict[str, Any]:
        """`limits` and `span_limits`, where each limit is taken alone."""
        spans = table("span_limits", map(self._columns, self._misses))
        worst = spans.loc[spans.groupby(["node", "limit"], sort=False)["short_by"].idxmax()].reset_index(drop=True)
        when = zip(worst["first_year"], worst["last_year"], worst["block"], strict=True)
        worst["tightest_in"] = [years_text(first, last) + f", {block}" * bool(block) for first, last, block in when]
        limits = worst.assign(shadow_method="")[list(PLAN_TABLES["limits"])].astype(PLAN_TABLES["limits"])
        return {"limits": limits, "span_limits": spans}

    @cached_property
    def _misses(self) -> list[_Miss]:
        return [miss for period in range(len(self.assembly.limits)) for miss in self._misses_of(period)]

    def _misses_of(self, period: int) -> Iterator[_Miss]:
        stage = self.assembly.problem.stages[period]
        if not out_of_reach(stage.arcs, stage.choice_rows).any():
            return
        rows = self.assembly.limits[period].for_search
        for row, cap, short_by in zip(rows.info, rows.cap, out_of_reach(stage.arcs, rows), strict=True):
            if not short_by.any():
                continue
            if row.implied and row.years:
                # Its own cap has the power that must be bought taken off.
                index = [own.name for own in stage.output_rows.info].index(row.name)
                at_span = stage.by_span(stage.cases.output_cap[index])[:, stage.spans.index(row.years)]
                row = row._replace(sign=stage.output_rows.info[index].sign)
                cap = np.minimum.reduceat(at_span, stage.outcomes.first_child)
            yield _Miss(period, row, row.sign * cap + 0.0, short_by)

    def _years(self, period: int, row: RowInfo) -> tuple[int, int]:
        years = row.years or self.time.periods[period][:1]
        return self.time.start_year + years[0], self.time.start_year + years[-1]

    def _columns(self, miss: _Miss) -> dict[str, Any]:
        place: dict[str, Any] = dict(zip(("first_year", "last_year"), self._years(miss.period, miss.row), strict=True))
        place |= {"node": node_numbers(self.assembly.tree, miss.period), "period": miss.period + 1}
        figures = {"value": miss.value, "allowed": miss.allowed, "short_by": miss.short_by, "shadow_price": np.nan}
        return place | figures | {"limit": miss.row.name, "block": miss.row.where, "keep": miss.short_by > 0}

    def _after(self, depth: int, node: int) -> str:
        """What has happened by a node, unless nothing else could."""
        stages, steps = self.assembly.tree.stages[:depth], []
        for stage in reversed(stages):
            steps += [stage.labels[node]] * (len(stage) > len(set(stage.parent)))
            node = stage.parent.item(node)
        return f", after {' → '.join(reversed(steps))}" if steps else ""

    def _alone(self, miss: _Miss) -> PlanWarning:
        row, node = miss.row, int(miss.share.argmax())
        value, allowed = miss.value.item(node), miss.allowed.item(node)
        unit = limit_unit(row.name).value.format(money=self.assembly.study.currency)
        best, verb = ("least", "allows") if row.sign > 0 else ("most", "asks for")
        when = years_text(*self._years(miss.period, row)) + f" (block {row.where})" * bool(row.where)
        after = "" if miss.short_by.all() and not np.ptp(miss.short_by) else self._after(miss.period, node)
        text = (
            f"No plan can meet {row.name} in {when}{after}: it {verb} {f'{amount(allowed)} {unit}'.strip()}, "
            f"and the {best} that any choice gives is {amount(value)}."
        )
        other_way = _OTHER_WAYS.get(row.name, "drop a rule or offer a candidate that bears on it")
        return PlanWarning(_KIND, text, None, f"{self._easing(miss, value, allowed)}, or {other_way}.")

    def _easing(self, miss: _Miss, value: float, allowed: float) -> str:
        """It is rounded the safe way. Other limits may ask for more."""
        name, key = miss.row.name, _key(miss.row.name)
        if name in ("reserve_margin", "renewable_share") and allowed > 0 and miss.row.years:
            base = name == "reserve_margin"
            reached = (base + float(self.time.limit(name, miss.row.years.start))) * value / allowed - base
            return f"Lower {key} to {percent(math.floor(reached * 1000 + 1e-9) / 1000)} or less for then"
        if name in Limits.model_fields and miss.row.sign > 0 and value >= 1:
            return f"Raise {key} to {math.ceil(value - 1e-9):,} or more for then"
        return f"Ease {key}"

    def _together(self, conflict: Conflict) -> PlanWarning:
        years: dict[str, list[str]] = {}
        for period, row in conflict.rows:
            years.setdefault(row.name, []).append(years_text(*self._years(period, row)))
        depth, node, stages = conflict.rows[-1][0], conflict.leaf, self.assembly.tree.stages
        for stage in reversed(stages[depth:]):
            node = stage.parent.item(node)
        limits = " together with ".join(f"{name} in {first_few(dict.fromkeys(own))}" for name, own in years.items())
        text = f"No plan can meet {limits}{self._after(depth, node)}."
        return PlanWarning(_KIND, text, None, f"Ease {' or '.join(map(_key, years))}, or offer other candidates.")


def _key(limit: str) -> str:
    """Where a user sets it."""
    if limit in Limits.model_fields:
        return f"limits.{limit}"
    return (
        limit
        if ON_TECHNOLOGY.fullmatch(limit) or limit.startswith("group ")
        else f"{limit.removesuffix(' (at least)')} in linear_limits"
    )
