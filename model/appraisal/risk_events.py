"""A case's event trees as risk events of a study."""

from ..errors import Fault, InputError
from ..study.risks import RiskEvent
from .case import AppraisalCase
from .checks import check_case
from .event_trees import DAYS_PER_YEAR, TreeEnd, outcomes


def risk_events(case: AppraisalCase, plant: str) -> tuple[RiskEvent, ...]:
    """One event for each harmful end of a tree.

    The ends of one tree exclude each other, so each is a Poisson process of its own and none names a shared hazard.
    A risk event can recur, so a destroyed plant is rebuilt: it loses its capital cost on top of the branch's cost.
    """
    check_case(case)
    if not (ends := outcomes(case)):
        raise InputError(Fault("The case has no event tree that ends in harm", "Add [[hazards]] and [[branches]]."))
    revenue = case.net_generation_kwh * case.price_per_kwh + case.green_certified_kwh * case.green_price_per_kwh
    return tuple(
        RiskEvent(
            event=_name(end),
            plant=plant,
            rate_per_year=end.rate_per_year,
            loss=end.cost + (case.capital_cost if end.destroyed else 0.0),
            repair_days=end.stop_days,
            lost_revenue_per_day=end.stop_share * revenue / DAYS_PER_YEAR if end.stop_days else None,
        )
        for end in ends
    )


def _name(end: TreeEnd) -> str:
    return f"{end.hazard}: {end.path[-1]}"
