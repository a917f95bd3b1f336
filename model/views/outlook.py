"""What a plan leads to, period by period, on average over the tree."""

import pandas as pd

from ..plan import Plan
from ..study import Study
from .choices import choices
from .paths import period_table


def expected_mix(plan: Plan, figure: str) -> pd.DataFrame:
    """A column of `operation`, such as capacity_mw: one row per period and one column per fuel, the largest first."""
    mix = _expected(plan, plan.operation, "fuel", figure)
    return mix[mix.sum().sort_values(ascending=False, kind="stable").index]


def expected_present_values(plan: Plan) -> pd.DataFrame:
    """One row per period and one column per line. They add up to the expected NPV."""
    return _expected(plan, plan.cash_flows, "line", "present_value")


def expected_yearly_flows(plan: Plan, study: Study) -> pd.DataFrame:
    """`expected_present_values` as the level yearly sums that have that present value over each period."""
    return expected_present_values(plan).div(period_table(study).set_index("period")["annuity"], axis="index")


def action_chances(plan: Plan) -> dict[tuple[str, str], dict[int, dict[str, float]]]:
    """(kind, subject) → year → action → the probability that it is taken."""
    decisions = choices(plan)
    reach = decisions["node"].map(plan.nodes.set_index("node")["probability"]).astype(float)
    sums = reach.groupby([decisions[name] for name in ("kind", "subject", "year", "action")], sort=False).sum()
    found: dict[tuple[str, str], dict[int, dict[str, float]]] = {}
    for (kind, subject, year, action), probability in zip(sums.index, sums.tolist(), strict=True):
        found.setdefault((kind, subject), {}).setdefault(int(year), {})[action] = probability
    return found


def tightest_limits(plan: Plan) -> pd.DataFrame:
    """The row of `limits` where each limit has least room, or is missed by most."""
    limits = plan.limits
    room = (limits["allowed"] - limits["value"]).abs() / limits["allowed"].abs().clip(lower=1e-300)
    room = room.where(limits["short_by"] <= 0, -limits["short_by"])
    return limits.loc[room.groupby(limits["limit"], sort=False).idxmin()]


def _expected(plan: Plan, table: pd.DataFrame, by: str, figure: str) -> pd.DataFrame:
    nodes = plan.nodes.set_index("node")
    weighted = table[figure] * table["node"].map(nodes["probability"])
    sums = weighted.groupby([table["node"].map(nodes["period"]).rename("period"), table[by]], sort=False).sum()
    return sums.unstack(fill_value=0).reindex(range(1, nodes["period"].max() + 1), fill_value=0.0)
