"""What uncertainty costs, and what planning for it gains."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.information import ForeseenPaths, Worth, expected_value_of_perfect_information
from ...model.plan import Plan
from ...model.study import Study
from ...model.trades.following import following
from ...model.views.differences import difference
from ...scenarios.branching import build_tree, mean_path
from ...scenarios.tree import Ints, Tree
from ..planning.result import PlanResult
from ..planning.words import status_text
from .effort import SearchEffort
from .planner import Planner

DEFAULT_PATHS = 256


@dataclass(frozen=True)
class Information:
    """The worth of knowing the future, and of planning for not knowing it."""

    perfect_information: Worth
    """What would be gained by knowing the whole path today."""
    stochastic_solution: Worth
    """What is lost by taking today's decisions from the mean forecast, and planning well from then on."""
    adapting: Worth
    """What is lost by following the mean forecast's whole schedule, whatever happens."""
    paths_solved: int
    paths: int


def solve_path(
    study: Study, path: Tree, effort: SearchEffort, cancelled: Callable[[], bool] | None = None
) -> tuple[float, float] | None:
    """The best NPV found on a path that is known in advance, and its bound. None if interrupted."""
    planner = Planner(effort, cancelled=cancelled)
    with planner.solving():
        plan = planner.solve(planner.trial(_risk_neutral(study), tree=path), planner.clock.remaining_seconds)
    found = -math.inf if plan.objective is None else plan.objective, math.inf if plan.bound is None else plan.bound
    return None if planner.interrupted else found


def perfect_information(
    base: PlanResult, leaves: Ints, draws: Ints | None, solved: Sequence[tuple[float, float]]
) -> Worth:
    """From what `solve_path` gave for the paths that `choose_paths` chose."""
    assert base.objective is not None
    (best, bounds), risk = np.array(solved).T, base.study.risk
    paths = ForeseenPaths(
        base.paths["probability"].to_numpy()[leaves], base.paths["npv"].to_numpy()[leaves], best, bounds, draws
    )
    slack = math.inf if base.bound is None else base.bound - base.objective
    return expected_value_of_perfect_information(paths, slack, risk.cvar_weight, risk.cvar_level, base.study.seed)


def solve_forecast(
    base: PlanResult, effort: SearchEffort, cancelled: Callable[[], bool] | None = None
) -> tuple[Worth, Worth] | None:
    """The loss from following the mean forecast's plan today, and throughout. None if interrupted."""
    planner, study = Planner(effort, cancelled=cancelled), base.study
    years, on_mean_path = study.decision_years, planner.trial(_risk_neutral(study), tree=mean_path(build_tree(study)))
    with planner.solving():
        if (forecast := planner.solve(on_mean_path, planner.clock.remaining_seconds / 4)).found:
            worths = _loss(base, forecast, years[:1], planner, 2 / 3), _loss(base, forecast, years, planner, 1.0)
        else:
            worths = (Worth(message=f"The mean forecast has no plan. {status_text(forecast)}"),) * 2
    return None if planner.interrupted else worths


def _risk_neutral(study: Study) -> Study:
    """On one path CVaR is the NPV, and the solve is quicker without it."""
    return study.model_copy(update={"risk": study.risk.model_copy(update={"cvar_weight": 0.0})})


def _loss(base: PlanResult, forecast: Plan, years: Sequence[int], planner: Planner, of_time: float) -> Worth:
    start, held = planner.trial(base.study, known=base).solver, planner.trial(following(base.study, forecast, years))
    followed = planner.solve(held, of_time * planner.clock.remaining_seconds, start)
    if (change := difference(followed, base, narrower="before")) is not None:
        return Worth(change.value, change.low, change.high)
    limits = ", ".join(dict.fromkeys(followed.shortfalls["limit"])) or "a limit"
    broken = f"Those decisions break {limits} in some outcomes."
    return Worth(message=broken if followed.status == "infeasible" else status_text(followed))
