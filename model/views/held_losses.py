"""The loss risk of the plants that a plan holds in its first period."""

from dataclasses import dataclass

from ..losses import Holding, LossModel
from ..plan import Plan
from ..study import Study


@dataclass(frozen=True)
class HeldLosses:
    """VaR of the present value of losses, at the level and over the years set in the study's `[limits]`."""

    var: float
    var_gamma: float
    var_ratio: float | None
    """None unless every held plant has an asset value."""
    level: float
    years: int


def holding_now(study: Study, plan: Plan) -> Holding:
    """The plants in service after today's decisions, and the insurance taken."""
    now = plan.decisions[(plan.decisions["node"] == 0) & (plan.decisions["kind"] == "plant")]
    by_action = {action: set(rows["subject"]) for action, rows in now.groupby("action")}
    owned = {plant.plant for plant in study.plants if plant.status == "owned"}
    quick = {plant.plant for plant in study.plants if not plant.lead_time_years}
    sold, bought, built, insured = (by_action.get(action, set()) for action in ("sell", "buy", "build", "insure"))
    held = sorted((owned - sold) | bought | (built & quick))
    return Holding(held, [name for name in held if name in insured], study.limits.loss_var_years)


def held_losses(study: Study, plan: Plan) -> HeldLosses | None:
    """The loss risk of `holding_now`. None with no risk events."""
    if not (study.risk_events and plan.found):
        return None
    holding, losses, level = holding_now(study, plan), LossModel(study), study.limits.loss_var_level
    var = losses.tail(holding, level).var
    values = [plant.asset_value for plant in study.plants if plant.plant in holding.plants]
    total = 0.0 if None in values else sum(value or 0.0 for value in values)
    gamma = losses.moments(holding).gamma_var(level)
    return HeldLosses(var, gamma, var / total if total else None, level, study.limits.loss_var_years)
