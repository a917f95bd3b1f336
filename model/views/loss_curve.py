"""The whole law of the losses of the plants that a plan holds in its first period."""

from dataclasses import dataclass

from ..losses import LossModel
from ..losses.exact import exact_vars
from ..losses.results import Quantile
from ..plan import Plan
from ..study import Study
from .held_losses import holding_now

_LEVELS = (0.1, 0.25, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999)


@dataclass(frozen=True)
class LossCurve:
    """Present values over the years set in the study's `[limits]`, whose level is among the quantiles."""

    mean: float
    quantiles: tuple[Quantile, ...]


def loss_curve(study: Study, plan: Plan) -> LossCurve | None:
    """For the plants in service after today's decisions, net of the insurance taken. None with no risk events."""
    if not (study.risk_events and plan.found):
        return None
    exposure = LossModel(study).exposure(holding_now(study, plan))
    exact = exact_vars(exposure, sorted({*_LEVELS, study.limits.loss_var_level}))
    quantiles = tuple(Quantile(at, var, exposure.moments.gamma_var(at)) for at, var in sorted(exact.items()))
    return LossCurve(exposure.moments.mean, quantiles)
