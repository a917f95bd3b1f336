"""The loss risk of the plants that a plan holds in its first period."""

from dataclasses import dataclass

from ...model.losses import Holding, LossModel
from ...model.plan import Plan
from ...model.study import Study


@dataclass(frozen=True)
class HeldLosses:
    """VaR of the present value of losses, at the level and over the years set in the study's `[limits]`."""

    var: float
    var_gamma: float
    var_ratio: float | None
    """None unless every held plant has an asset value."""
    level: float
    years: int


def held_losses(study: Study, plan: Plan) -> HeldLosses | None:
    """For the plants in service after today's decisions, net of the insurance taken. None with no risk events."""
    if not (study.risk_events and plan.found):
        return None
    now = plan.decisions[(plan.decisions["node"] == 0) & (plan.decisions["kind"] == "plant")]
    acts = set(zip(now["subject"], now["action"], strict=True))
    held = [
        plant
        for plant in study.plants
        if (plant.status == "owned" and (plant.plant, "sell") not in acts)
        or (plant.plant, "buy") in acts
        or ((plant.plant, "build") in acts and plant.lead_time_years < study.period_years[0])
    ]
    names, level, years = [plant.plant for plant in held], study.limits.loss_var_level, study.limits.loss_var_years
    holding = Holding(plants=names, insured=[name for name in names if (name, "insure") in acts], years=years)
    losses = LossModel(study)
    var = losses.tail(holding, level).var
    values = [plant.asset_value for plant in held if plant.asset_value is not None]
    ratio = var / sum(values) if len(values) == len(held) and sum(values) else None
    return HeldLosses(var, losses.moments(holding).gamma_var(level), ratio, level, years)
