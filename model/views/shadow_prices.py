"""What each limit costs at the margin, period by period."""

from dataclasses import dataclass

from ..limit_units import limit_unit
from ..plan import Plan


@dataclass(frozen=True)
class ShadowPrice:
    """The gain from easing a limit by one unit throughout a period, in money of the year in which it is eased."""

    limit: str
    period: int
    mean: float
    highest: float
    """These two are over the period's nodes."""
    unit: str
    method: str
    """How it was obtained."""


def shadow_prices(plan: Plan, currency: str) -> list[ShadowPrice]:
    """Those of every limit that has one."""
    priced, found = plan.limits.dropna(subset="shadow_price"), []
    chance = plan.nodes.set_index("node")["probability"]
    for _, rows in priced.groupby(["limit", "period"]):
        first, prices = rows.iloc[0], rows["shadow_price"]
        mean, unit = float(prices @ rows["node"].map(chance)), limit_unit(first["limit"]).price.format(money=currency)
        found.append(
            ShadowPrice(first["limit"], int(first["period"]), mean, float(prices.max()), unit, first["shadow_method"])
        )
    return found
