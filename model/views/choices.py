"""All that a plan decides, in one table: its decisions, and what it orders of each technology."""

import pandas as pd

from ..plan import Plan
from .builds import megawatts, orders, real_builds


def choices(plan: Plan) -> pd.DataFrame:
    """The columns of `decisions` and `orders`. Only the `kind` "technology", whose action is to build, has MW."""
    ordered = (
        orders(plan).rename(columns={"technology": "subject"}).assign(kind="technology", action="build", design="")
    )
    decided = plan.decisions.assign(**dict.fromkeys(("capacity_mw", "least_mw", "most_mw"), 0.0))
    return pd.concat([ordered[decided.columns], decided], ignore_index=True) if len(ordered) else decided


def actions_taken(plan: Plan) -> pd.DataFrame:
    """`choices`, keeping aside."""
    rows = choices(plan)
    return rows[rows["action"] != "keep"]


def actions_now(plan: Plan) -> set[tuple[str, str]]:
    """Today's subjects and actions."""
    rows = choices(plan)
    now = rows[rows["node"] == 0]
    return set(zip(now["subject"], now["action"], strict=True))


def designs_now(plan: Plan) -> dict[str, str]:
    """Equipment → the design that replaces or converts it today. A run of an earlier model names none."""
    now = plan.decisions[(plan.decisions["node"] == 0) & (plan.decisions["design"] != "")]
    return dict(zip(now["subject"], now["design"], strict=True))


def sized(plan: Plan, action: str, subject: str) -> str:
    """The subject of one of today's actions, with its size if it is a technology."""
    rows = real_builds(plan)
    ordered_mw = float(rows["capacity_mw"][(rows["node"] == 0) & (rows["technology"] == subject)].sum())
    return worded(subject, least_mw=ordered_mw) if action == "build" else subject


def worded(subject: str, design: str = "", least_mw: float | None = None, most_mw: float | None = None) -> str:
    """What an action is done to, such as "1,500 MW of Solar" or "Unit 1 (with CCGT)"."""
    if least_mw:
        return f"{megawatts(least_mw, most_mw)} of {subject}"
    return f"{subject} (with {design})" if design else subject
