"""What a plan orders of each technology."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..formats import amount
from ..plan import Plan

_NOISE_SHARE = 1e-6
"""Of the plan's largest order: anything smaller is the solver's rounding."""
_MOST_RANGES = 3
_ALIKE_SHARE = 0.25
"""Sizes within this share of a year's largest order are told as one range."""


@dataclass(frozen=True)
class Build:
    """What is ordered of one technology in one zone at one year's decision. Today's is certain."""

    year: int
    technology: str
    zone: str
    """Empty in a study with no zones."""
    online_year: int
    probability: float
    """That any is ordered."""
    capacity_mw: float
    storage_mwh: float
    capital_cost: float
    """These three are means over all futures. The cost is as paid in `year`."""
    least_mw: float
    most_mw: float
    """Over the futures in which any is ordered."""


def real_builds(plan: Plan) -> pd.DataFrame:
    """The plan's `builds` without the solver's rounding."""
    sizes = plan.builds["capacity_mw"]
    return plan.builds[sizes > _NOISE_SHARE * max(sizes.max(), 1.0)] if len(sizes) else plan.builds


def expected_builds(plan: Plan) -> list[Build]:
    """By year, and then in the study's order."""
    chances, found = plan.nodes.set_index("node")["probability"], []
    for _, rows in real_builds(plan).groupby(["year", "technology", "zone"], sort=False):
        first, chance, sizes = rows.iloc[0], rows["node"].map(chances), rows["capacity_mw"]
        mw, mwh, cost = (float(rows[column] @ chance) for column in ("capacity_mw", "storage_mwh", "capital_cost"))
        place = int(first["year"]), str(first["technology"]), str(first["zone"]), int(first["online_year"])
        probability = round(float(chance.sum()), 12)
        found.append(Build(*place, probability, mw, mwh, cost, float(sizes.min()), float(sizes.max())))
    return found


def orders(plan: Plan) -> pd.DataFrame:
    """Each node's MW of each technology in all zones, and the range of like orders in its year that it falls in."""
    keys = ["node", "period", "year", "technology"]
    rows = real_builds(plan).groupby(keys, sort=False)[["capacity_mw"]].sum().reset_index()
    if rows.empty:
        return rows.assign(least_mw=np.nan, most_mw=np.nan)
    ranges = rows.groupby(["year", "technology"])["capacity_mw"].transform(lambda own: _ranges(own.to_numpy()))
    alike = rows.groupby([rows["year"], rows["technology"], ranges])["capacity_mw"]
    return rows.assign(least_mw=alike.transform("min"), most_mw=alike.transform("max"))


def megawatts(least_mw: float, most_mw: float | None = None) -> str:
    """A size or a range of sizes. One that is no round figure gets three significant digits."""
    ends = dict.fromkeys(_rounded(mw) for mw in (least_mw, least_mw if most_mw is None else most_mw))
    return f"{'–'.join(ends)} MW"


def _rounded(mw: float) -> str:
    return amount(round(mw, 1) if abs(mw - round(mw, 1)) < _NOISE_SHARE * mw else float(f"{mw:.3g}"))


def _ranges(sizes: NDArray[np.float64]) -> NDArray[np.intp]:
    """Each size's range, by number. The widest range is cut at the gap that best parts it, while it is wide."""
    parts = [np.unique(sizes)]
    while len(parts) < _MOST_RANGES:
        parts.sort(key=np.ptp)
        if np.ptp(widest := parts[-1]) <= _ALIKE_SHARE * sizes.max():
            break
        cut = 1 + int(np.argmin(np.maximum(widest[:-1] - widest[0], widest[-1] - widest[1:])))
        parts[-1:] = widest[:cut], widest[cut:]
    return np.searchsorted(sorted(part[-1] for part in parts), sizes)
