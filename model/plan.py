"""The result of planning a study."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "within_gap", "time_limit", "interrupted", "infeasible"]

_OPERATION = {"equipment": str, "fuel": str} | dict.fromkeys(
    ("capacity_mw", "generation_mwh", "utilization", "co2_t"), float
)
_PRICES = {"block": str} | dict.fromkeys(("load_mw", "shortage_mw", "surplus_mw", "marginal_price_per_mwh"), float)
_BUILT = dict.fromkeys(("capacity_mw", "storage_mwh", "capital_cost"), float)
_EXCHANGE = {"kind": str, "name": str, "zone": str}
_LIMITS = {"limit": str, "value": float, "allowed": float, "short_by": float}
_SPAN = {"node": int, "first_year": int, "last_year": int}

# Column types of each table of a plan. Node 0 is today. Any other node is an outcome of its `period` (counted
# from 1), and is also where the next period's decisions are taken.
PLAN_TABLES: dict[str, dict[str, type]] = {
    # `parent` is -1 at node 0. `probability` is that of reaching the node. `label` names the move into it.
    "nodes": {"node": int, "parent": int, "period": int, "probability": float, "label": str},
    "levels": {"node": int, "driver": str, "level": float},
    # `node` is where the decision is taken, at the start of `year`. `kind` is "plant" or "equipment". Equipment has
    # a row while it is held and not retired; a plant has a row for each of buy, build, sell, insure and hedge.
    # A link or a contract that is taken up has its own `kind`. `design` is the one that replaces, or else empty.
    "decisions": {"node": int, "period": int, "year": int, "kind": str, "subject": str, "action": str, "design": str},
    # Signed, not weighted by probability: along a path they add up to that path's NPV.
    "cash_flows": {"node": int, "line": str, "present_value": float},
    # One row for each machine in service, as a mean over the period's years. `fuel` is the plant's kind if it has none.
    # A store generates nothing; its `utilization` is that of discharging.
    "operation": {"node": int, **_OPERATION},
    # Means over the period's years; that of the price is weighted by their discount factors.
    "prices": {"node": int, **_PRICES},
    # Each limit where it applies, in the year and block that it is `tightest_in`. `short_by` is 0 where it is met; an
    # infeasible plan lists what falls short. `shadow_price` is for easing it in every year of the period.
    "limits": {"node": int, "period": int, **_LIMITS, "tightest_in": str, "shadow_price": float, "shadow_method": str},
    # The same three for each span of like years. A period that is all one span has no rows in the first two.
    "span_operation": {**_SPAN, **_OPERATION},
    "span_prices": {**_SPAN, **_PRICES},
    "span_limits": {**_SPAN, "period": int, **_LIMITS, "block": str, "shadow_price": float},
    # What is ordered of each technology at a decision, and what is paid for it then. `zone` is empty with no zones.
    "builds": {"node": int, "period": int, "year": int, "technology": str, "zone": str, "online_year": int, **_BUILT},
    # For every span of a study with zones. `prices` then holds their sums, and their price weighted by load.
    "zone_prices": {**_SPAN, "zone": str, **_PRICES},
    # A year of all that moves power and does not make it. `kind` is storage, link, import, export or contract.
    # `out_mwh` is discharged, sent from a link's `from_zone`, or traded; `in_mwh` is charged, or sent the other way.
    # `margin` is a year's earnings at the prices of the zones or the market, less running costs.
    "exchanges": {**_SPAN, **_EXCHANGE, **dict.fromkeys(("capacity_mw", "out_mwh", "in_mwh", "margin"), float)},
    # The same block by block, in the first span of each period. `stored_mwh` is the level at the block's end.
    "schedules": {**_SPAN, **_EXCHANGE, "block": str, **dict.fromkeys(("out_mw", "in_mw", "stored_mwh"), float)},
}


@dataclass(frozen=True)
class PlanWarning:
    """Something that makes a plan's answer doubtful."""

    kind: str
    text: str
    at_stake: float | None
    """Roughly how much of the NPV hangs on it, where that can be told."""
    remedy: str
    """The input that mends it."""

    def sentence(self, currency: str) -> str:
        """All of it in one note."""
        stake = f" At stake: about {float(f'{self.at_stake:.3g}'):,.0f} {currency}." if self.at_stake else ""
        return f"{self.text}{stake} {self.remedy}"


LINEARISED_BOUND = "linearised_bound"
"""The kind of warning which says that a plan's bound holds only under the reliability limit as it was linearised."""
EARLIER_MODEL = PlanWarning(
    "earlier_model",
    "This run was made by an earlier model, which ran all years of a period alike and could misprice trades.",
    None,
    "Its figures are shown as they were stored. Plan the study again.",
)


def empty_table(name: str) -> pd.DataFrame:
    """A table of a plan with no rows."""
    return _empty_table(name).copy()


@cache
def _empty_table(name: str) -> pd.DataFrame:
    import pandas as pd  # Here, so that opening the store does not wait for it.

    return pd.DataFrame({column: pd.Series(dtype=kind) for column, kind in PLAN_TABLES[name].items()})


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """What to do at every node, and what comes of it. The figures are None where no plan was found."""

    status: Status
    method: str
    solve_seconds: float
    expected_npv: float | None = None
    objective: float | None = None
    bound: float | None = None
    """No plan has a higher objective."""
    gap: float | None = None
    """(bound − objective) over the plan's gross expected present cost."""
    npv_lines: dict[str, float] = field(default_factory=dict)
    warnings: tuple[PlanWarning, ...] = ()
    """The most money first."""
    notes: tuple[str, ...] = ()
    """Every warning as a sentence, then what else a reader should know."""
    nodes: pd.DataFrame = field(default_factory=lambda: empty_table("nodes"), repr=False)
    levels: pd.DataFrame = field(default_factory=lambda: empty_table("levels"), repr=False)
    decisions: pd.DataFrame = field(default_factory=lambda: empty_table("decisions"), repr=False)
    cash_flows: pd.DataFrame = field(default_factory=lambda: empty_table("cash_flows"), repr=False)
    operation: pd.DataFrame = field(default_factory=lambda: empty_table("operation"), repr=False)
    prices: pd.DataFrame = field(default_factory=lambda: empty_table("prices"), repr=False)
    limits: pd.DataFrame = field(default_factory=lambda: empty_table("limits"), repr=False)
    span_operation: pd.DataFrame = field(default_factory=lambda: empty_table("span_operation"), repr=False)
    span_prices: pd.DataFrame = field(default_factory=lambda: empty_table("span_prices"), repr=False)
    span_limits: pd.DataFrame = field(default_factory=lambda: empty_table("span_limits"), repr=False)
    builds: pd.DataFrame = field(default_factory=lambda: empty_table("builds"), repr=False)
    zone_prices: pd.DataFrame = field(default_factory=lambda: empty_table("zone_prices"), repr=False)
    exchanges: pd.DataFrame = field(default_factory=lambda: empty_table("exchanges"), repr=False)
    schedules: pd.DataFrame = field(default_factory=lambda: empty_table("schedules"), repr=False)

    @property
    def found(self) -> bool:
        """Whether there is a plan that meets every limit."""
        return self.expected_npv is not None

    @property
    def first_period(self) -> dict[str, str]:
        """Equipment → the action to take now."""
        now = self.decisions[(self.decisions["node"] == 0) & (self.decisions["kind"] == "equipment")]
        return dict(zip(now["subject"], now["action"], strict=True))
