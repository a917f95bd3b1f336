"""What is proven of the difference between two plans, and which of their decisions differ."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from ..plan import Plan

Verdict = Literal["better", "worse", "same", "unsure"]
_ROUNDING = 1e-9
_LEAST_CHANGE_IN_CHANCE = 1e-6


@dataclass(frozen=True)
class Difference:
    """One plan's objective less another's. The difference of the two true optima lies from `low` to `high`."""

    value: float
    low: float | None
    high: float | None
    """An end is None while a solve has no bound."""
    verdict: Verdict


@dataclass(frozen=True)
class DecisionChange:
    """An action that the two plans take with different probabilities. Today's are 0 or 1."""

    year: int
    subject: str
    action: str
    chance_before: float
    chance_after: float

    @property
    def label(self) -> str:
        """The action, or "no ACTION" if it became less likely."""
        return f"{'' if self.chance_after > self.chance_before else 'no '}{self.action} {self.subject}"


def difference(before: Plan, after: Plan) -> Difference | None:
    """Each optimum lies between its plan's objective and its bound, which gives the range."""
    if before.objective is None or after.objective is None:
        return None
    low = None if before.bound is None else after.objective - before.bound
    high = None if after.bound is None else after.bound - before.objective
    noise = _ROUNDING * max(map(abs, [0.0, *before.npv_lines.values(), *after.npv_lines.values()]))
    return Difference(after.objective - before.objective, low, high, _verdict(low, high, noise))


def actions_now(plan: Plan) -> set[tuple[str, str]]:
    """Today's subjects and actions."""
    now = plan.decisions[plan.decisions["node"] == 0]
    return set(zip(now["subject"], now["action"], strict=True))


def decision_changes(before: Plan, after: Plan) -> tuple[DecisionChange, ...]:
    """The actions whose chance differs, by year and then by how much. Keeping is left out."""
    first, second = _chances(before).to_dict(), _chances(after).to_dict()
    keys: list[Any] = [*(first | second)]
    rows = [DecisionChange(key[0], key[1], key[2], first.get(key, 0.0), second.get(key, 0.0)) for key in keys]
    changed = [row for row in rows if abs(row.chance_after - row.chance_before) > _LEAST_CHANGE_IN_CHANCE]
    return tuple(sorted(changed, key=lambda row: (row.year, -abs(row.chance_after - row.chance_before), row.subject)))


def _verdict(low: float | None, high: float | None, noise: float) -> Verdict:
    if low is not None and low > noise:
        return "better"
    if high is not None and high < -noise:
        return "worse"
    return "same" if low is not None and high is not None and low >= -noise and high <= noise else "unsure"


def _chances(plan: Plan) -> "pd.Series[float]":
    acts = plan.decisions[plan.decisions["action"] != "keep"]
    chance = acts["node"].map(plan.nodes.set_index("node")["probability"]).astype(float)
    return chance.groupby([acts["year"], acts["subject"], acts["action"]]).sum().round(12)
