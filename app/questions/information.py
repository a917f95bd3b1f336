"""What uncertainty costs, and what planning for it gains."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...model.actions import EQUIPMENT_ACTIONS, PLANT_ACTIONS
from ...model.plan import Plan
from ...model.solving import SolveOptions
from ...model.study import Study
from ...model.study.rules import Rule
from ...model.tail import tail_weights
from ...scenarios.branching import build_tree, mean_path
from ...scenarios.tree import Floats, Ints, Tree
from ..planning.result import PlanResult
from ..planning.words import status_text
from .compare import difference
from .planner import Planner
from .sides import decision_years, rule_in

DEFAULT_PATHS = 256


@dataclass(frozen=True)
class Worth:
    """A gain in objective, with the range that the solves' gaps leave. No figures if `message` says why not."""

    value: float | None = None
    low: float | None = None
    high: float | None = None
    standard_error: float | None = None
    """Only where paths were sampled; the range does not hold this error."""
    message: str = ""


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


def choose_paths(base: PlanResult, most: int) -> tuple[Ints, Ints | None]:
    """Every path; or if there are too many, a sample by probability, with how often each was drawn."""
    chance = base.paths["probability"].to_numpy()
    if len(chance) <= most:
        return np.arange(len(chance)), None
    drawn = np.random.default_rng(base.study.seed).choice(len(chance), most, p=chance / chance.sum())
    leaves, draws = np.unique(drawn, return_counts=True)
    return leaves, draws


def solve_path(
    study: Study, path: Tree, options: SolveOptions, cancelled: Callable[[], bool] | None = None
) -> tuple[float, float] | None:
    """The best NPV found on a path that is known in advance, and its bound. None if interrupted."""
    planner = Planner(options, cancelled=cancelled)
    plan = planner.trial(_risk_neutral(study), tree=path)
    found = -math.inf if plan.objective is None else plan.objective, math.inf if plan.bound is None else plan.bound
    return None if planner.interrupted else found


def perfect_information(
    base: PlanResult, leaves: Ints, draws: Ints | None, solved: Sequence[tuple[float, float]]
) -> Worth:
    """Foresight gives each path its own optimum; the objective, CVaR included, rises with every path's NPV."""
    assert base.objective is not None
    own = base.paths["npv"].to_numpy()[leaves]
    best, bound = np.maximum(np.array(solved), own[:, None]).T
    chance = base.paths["probability"].to_numpy() if draws is None else draws / draws.sum()

    def gain(npv: Floats, chance: Floats) -> float:
        # Against the plan on the same paths, so that most of a sample's noise cancels.
        return _objective(base.study, npv, chance) - _objective(base.study, own, chance)

    value = gain(best, chance)
    low = 0.0 if base.bound is None else max(value - (base.bound - base.objective), 0.0)
    high = gain(bound, chance) if np.isfinite(bound).all() else None
    if draws is None:
        return Worth(value, low, high)
    again = np.random.default_rng(base.study.seed).multinomial(draws.sum(), chance, 400) / draws.sum()
    return Worth(value, low, high, float(np.std([gain(best, resampled) for resampled in again], ddof=1)))


def solve_forecast(
    base: PlanResult, options: SolveOptions, cancelled: Callable[[], bool] | None = None
) -> tuple[Worth, Worth] | None:
    """The loss from following the mean forecast's plan today, and throughout. None if interrupted."""
    planner, study = Planner(options, cancelled=cancelled), base.study
    forecast = planner.trial(_risk_neutral(study), tree=mean_path(build_tree(study)))
    years = decision_years(study)
    if forecast.found:
        worths = _loss(base, forecast, years[:1], planner), _loss(base, forecast, years, planner)
    else:
        worths = (Worth(message=f"The mean forecast has no plan. {status_text(forecast)}"),) * 2
    return None if planner.interrupted else worths


def _risk_neutral(study: Study) -> Study:
    """On one path CVaR is the NPV, and the solve is quicker without it."""
    return study.model_copy(update={"risk": study.risk.model_copy(update={"cvar_weight": 0.0})})


def _objective(study: Study, npv: Floats, chance: Floats) -> float:
    weight = study.risk.cvar_weight
    return float(((1 - weight) * chance + weight * tail_weights(npv, chance, study.risk.cvar_level)) @ npv)


def _loss(base: PlanResult, forecast: Plan, years: Sequence[int], planner: Planner) -> Worth:
    rules = (*base.study.rules, *_following(base.study, forecast, years))
    followed = planner.trial(base.study.model_copy(update={"rules": rules}))
    if (change := difference(followed, base)) is not None:
        return Worth(change.value, max(change.low or 0.0, 0.0), change.high)
    limits = ", ".join(dict.fromkeys(followed.shortfalls["limit"])) or "a limit"
    broken = f"Those decisions break {limits} in some outcomes."
    return Worth(message=broken if followed.status == "infeasible" else status_text(followed))


def _following(study: Study, plan: Plan, years: Sequence[int]) -> Iterator[Rule]:
    """Rules that leave just a one-path plan's decisions open. Forbidding is preferred: it adds no states."""
    taken = set(zip(plan.decisions["year"], plan.decisions["subject"], plan.decisions["action"], strict=True))
    machines = product((unit.equipment for unit in study.equipment), EQUIPMENT_ACTIONS)
    plants = product((plant.plant for plant in study.plants), PLANT_ACTIONS)
    for year, (subject, action) in product(years, [*machines, *plants]):
        if (year, subject, action) not in taken:
            yield rule_in(year, "forbid", subject, action)
        elif action == "replace" or action in PLANT_ACTIONS:
            yield rule_in(year, "force", subject, action)
