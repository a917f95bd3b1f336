"""A plan seen path by path, and the spread of its NPV."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..money import annuity_factor
from ..plan import Plan
from ..study import Study
from ..tail import tail_weights


@dataclass(frozen=True)
class Spread:
    """The distribution of NPV over the tree's paths. `p10` is undercut with a chance of at most 10%."""

    mean: float
    sd: float
    worst: float
    p10: float
    median: float
    p90: float
    best: float
    cvar: float
    """Mean of the worst 1 − `cvar_level` of paths."""
    cvar_level: float
    chance_of_loss: float


def path_steps(plan: Plan) -> pd.DataFrame:
    """One row per path and period: `path` (from 1), `period`, the outcome `node` and its `decision_node`."""
    nodes = plan.nodes.set_index("node")
    node = nodes.index[nodes["period"] == nodes["period"].max()].to_numpy()
    steps = []
    for period in range(nodes["period"].max(), 0, -1):
        parent = nodes["parent"].loc[node].to_numpy()
        path = np.arange(1, len(node) + 1)
        steps.append(pd.DataFrame({"path": path, "period": period, "node": node, "decision_node": parent}))
        node = parent
    return pd.concat(steps).sort_values(["path", "period"], ignore_index=True)


def path_values(plan: Plan) -> pd.DataFrame:
    """One row per path: its last `node`, `probability`, `npv` and `story`."""
    nodes, steps = plan.nodes.set_index("node"), path_steps(plan)
    by_node = plan.cash_flows.groupby("node")["present_value"].sum().reindex(nodes.index, fill_value=0.0)
    route = steps["node"].to_numpy().reshape(steps["path"].max(), -1)
    return pd.DataFrame(
        {
            "path": np.arange(1, len(route) + 1),
            "node": route[:, -1],
            "probability": nodes["probability"].to_numpy()[route[:, -1]],
            "npv": by_node.to_numpy()[route].sum(axis=1),
            "story": [" → ".join(labels) for labels in nodes["label"].to_numpy()[route]],
        }
    )


def npv_spread(paths: pd.DataFrame, cvar_level: float) -> Spread:
    """Summary figures of `path_values`."""
    ordered = paths.sort_values("npv")
    npv, chance = ordered["npv"].to_numpy(), ordered["probability"].to_numpy()
    mean = float(chance @ npv)
    p10, median, p90 = npv[np.searchsorted(np.cumsum(chance), np.array([0.1, 0.5, 0.9]) - 1e-12)].tolist()
    return Spread(
        mean=mean,
        sd=float(np.sqrt(chance @ (npv - mean) ** 2)),
        worst=float(npv[0]),
        p10=p10,
        median=median,
        p90=p90,
        best=float(npv[-1]),
        cvar=float(tail_weights(npv, chance, cvar_level) @ npv),
        cvar_level=cvar_level,
        chance_of_loss=min(float(chance[npv < 0].sum()), 1.0),
    )


def period_table(study: Study) -> pd.DataFrame:
    """Each period's first and last calendar `year`, and the present value of 1 in each of its years."""
    years = np.array(study.period_years)
    starts = np.cumsum(years) - years
    factors = [annuity_factor(study.discount_rate, length) for length in study.period_years]
    return pd.DataFrame(
        {
            "period": np.arange(1, len(years) + 1),
            "year": study.start_year + starts,
            "last_year": study.start_year + starts + years - 1,
            "annuity": factors * (1 + study.discount_rate) ** -starts.astype(float),
        }
    )
