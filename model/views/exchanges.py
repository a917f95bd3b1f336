"""What a plan's stores, links, market trade and contracts move, and its prices by zone."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..plan import Plan
from ..study import Study
from .blocks import over_blocks


@dataclass(frozen=True)
class Exchange:
    """A year of one store, link, contract or way of trading, as a mean over a period's years and all futures."""

    period: int
    kind: str
    """storage, link, import, export or contract."""
    name: str
    zone: str
    """For a link, its `from_zone`."""
    capacity_mw: float
    out_mwh: float
    """Discharged, sent from that zone, or traded."""
    in_mwh: float
    """Charged, or sent the other way."""
    margin: float
    """Earnings at the plan's own prices, less running costs; fixed costs and capital are not taken off."""


@dataclass(frozen=True)
class ZonePrice:
    """One zone's year, as a mean over a period's years and all futures."""

    period: int
    zone: str
    price_per_mwh: float
    """The mean over the year's hours."""
    demand_mwh: float
    shortage_mwh: float
    surplus_mwh: float


def expected_exchanges(plan: Plan, study: Study) -> list[Exchange]:
    """By period."""
    rows = plan.exchanges
    return [
        Exchange(*each) for each in _means(plan, study, rows, ["kind", "name", "zone"], rows.loc[:, "capacity_mw":])
    ]


def expected_zone_prices(plan: Plan, study: Study) -> list[ZonePrice]:
    """By period. Empty with no zones."""
    rows = over_blocks(plan.zone_prices, study)
    figures = rows[["marginal_price_per_mwh", "load_mw", "shortage_mw", "surplus_mw"]]
    return [ZonePrice(*each) for each in _means(plan, study, rows, ["zone"], figures)]


def typical_schedule(plan: Plan) -> pd.DataFrame:
    """The `schedules` of one node: the likeliest in the first period in which a store runs, or else anything does."""
    rows = plan.schedules
    moving = rows[(rows["out_mw"] > 0) | (rows["in_mw"] > 0)]
    stores = moving[moving["kind"] == "storage"]
    nodes = plan.nodes[plan.nodes["node"].isin((moving if stores.empty else stores)["node"])]
    first = nodes.sort_values(["period", "probability"], ascending=[True, False], kind="stable").head(1)
    return rows[rows["node"].isin(first["node"])]


def _means(plan: Plan, study: Study, spans: pd.DataFrame, keys: list[str], figures: pd.DataFrame) -> list[Any]:
    """Rows of period, keys and figures."""
    if spans.empty:
        return []
    nodes = plan.nodes.set_index("node")
    period = spans["node"].map(nodes["period"]).rename("period")
    share = (spans["last_year"] - spans["first_year"] + 1) / period.map(dict(enumerate(study.period_years, start=1)))
    weighted = figures.mul(share * spans["node"].map(nodes["probability"]), axis="index")
    means = weighted.groupby([period, *(spans[key] for key in keys)], sort=False).sum()
    return list(means.reset_index().to_dict("split")["data"])
