"""The trade-off between expected NPV and its downside."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...db.files.values import coerce
from ...model.errors import Fault, InputError
from ...model.results import Result, in_json, merged
from ...model.solving import Method, Progress, SolveOptions
from ...model.study import Study
from ...model.views.differences import DecisionChange, decision_changes, noise
from ...solvers.transfer import Decisions
from ..changes import change_study
from ..planning.result import PlanResult
from ..planning.run import prepare
from ..studies import PathLike, StudySource, open_study
from ..sweeps.values import parse_values
from .answer import Answer
from .effort import SearchEffort
from .planner import Attempt, Planner

DEFAULT_WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)
MOST_WEIGHTS = 101


@dataclass(frozen=True, eq=False)
class FrontierPoint(Result):
    """The best plan for one weight of CVaR."""

    key_order = ("cvar_weight", "expected_npv", "cvar", "dominated", "same_as", ..., "run", "changes")

    cvar_weight: float
    plan: PlanResult = field(metadata=merged("status", "objective", "bound", "gap", "run"))
    dominated: bool
    """Another point is at least as good in both figures and better in one."""
    same_as: float | None
    """The lowest other weight that gave the same two figures."""
    changes: tuple[DecisionChange, ...]
    """Against the plan of the lowest weight."""

    @property
    @in_json
    def expected_npv(self) -> float | None:
        return self.plan.expected_npv

    @property
    @in_json
    def cvar(self) -> float | None:
        return self.plan.spread.cvar if self.plan.spread else None


@dataclass(frozen=True, eq=False)
class Frontier(Answer):
    """Points by rising weight. They stop at the first weight that is interrupted or has no feasible plan."""

    points: tuple[FrontierPoint, ...]
    cvar_level: float
    interrupted: bool

    @property
    def table(self) -> pd.DataFrame:
        """One row per weight."""
        return pd.DataFrame([point.to_dict() for point in self.points]).drop(columns="changes")

    @property
    def base(self) -> PlanResult:
        """The plan of the lowest weight."""
        return self.points[0].plan


def frontier(
    study: StudySource,
    *,
    weights: str | Iterable[float] = DEFAULT_WEIGHTS,
    level: float | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    method: Method = "auto",
    db: PathLike | None = None,
    store: bool = True,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Frontier:
    """Trace how much expected NPV it costs to improve the downside.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        weights: Weights of CVaR from 0 to 1, as numbers, "0,0.5,1" or "0:1:0.25".
        level: CVaR is the mean NPV of the worst 1 − `level` of paths. Default: the study's `cvar_level`.
        gap, time_limit, method, db: As in `plan`. A time limit is for the whole call; without one, each weight has
            the default.
        store: Reuse stored runs of the same inputs, and store new ones.
        progress: Called with each solve's `Progress`.
        cancelled: Polled while solving; True stops early, with what has been found.

    Returns:
        The best plan for each weight.
    """
    planner = Planner(SearchEffort(SolveOptions(gap, time_limit, method)), db, store, progress, cancelled)
    inputs, ordered, last = open_study(study, db), _checked(weights), None
    inputs = inputs if level is None else change_study(inputs, {"risk.cvar_level": level})
    prepared, notes = prepare(inputs, db)
    plans: list[PlanResult] = []
    with planner.solving():
        for weight in ordered:
            risk = prepared.risk.model_copy(update={"cvar_weight": weight})
            attempt = _attempt(planner, prepared.model_copy(update={"risk": risk}), notes)
            seconds = min(planner.seconds_for_rows / (len(ordered) - len(plans)), planner.options.limit_seconds)
            plans.append(planner.solve(attempt, seconds, last))
            last = attempt.solver
            if planner.interrupted or plans[-1].status == "infeasible":
                break
        plans = [_best_of(plans, plan, planner, notes) for plan in plans]
    return Frontier(tuple(_point(plan, plans) for plan in plans), inputs.risk.cvar_level, planner.interrupted)


def _attempt(planner: Planner, study: Study, notes: Sequence[str], known: PlanResult | None = None) -> Attempt:
    return planner.shown(study, notes, "frontier", f"CVaR weight {study.risk.cvar_weight:g}", known=known)


def _best_of(plans: Sequence[PlanResult], own: PlanResult, planner: Planner, notes: Sequence[str]) -> PlanResult:
    """Every weight's plan is open to every other weight, so gaps need not leave a point beaten by another."""
    weight = own.study.risk.cvar_weight
    scores = {plan: (1 - weight) * plan.spread.mean + weight * plan.spread.cvar for plan in plans if plan.spread}
    if own not in scores or scores[best := max(scores, key=scores.__getitem__)] <= scores[own] + noise(own):
        return own
    attempt = _attempt(planner, own.study, notes, own)
    attempt.solver.offer(Decisions.of_plan(best))
    return planner.result(attempt)


def _checked(weights: str | Iterable[float]) -> list[float]:
    try:
        given = parse_values("weights", weights) if isinstance(weights, str) else weights
        ordered = sorted({float(coerce(weight, float)) for weight in given})
    except ValueError:
        ordered = []
    if not 1 <= len(ordered) <= MOST_WEIGHTS or not all(0 <= weight <= 1 for weight in ordered):
        raise InputError(Fault("These are not weights of CVaR", f"Give 1 to {MOST_WEIGHTS} numbers from 0 to 1."))
    return ordered


def _point(plan: PlanResult, plans: Sequence[PlanResult]) -> FrontierPoint:
    weight, found = plan.study.risk.cvar_weight, [other for other in plans if other.found]
    if not plan.found:
        return FrontierPoint(weight, plan, False, None, ())
    figures = np.array([(other.spread.mean, other.spread.cvar) for other in found if other.spread])
    lead, rounding = figures - figures[found.index(plan)], noise(plan)
    dominated = bool(((lead >= -rounding).all(axis=1) & (lead > rounding).any(axis=1)).any())
    twin = found[int(np.argmax((np.abs(lead) <= rounding).all(axis=1)))]
    same_as = None if twin is plan else twin.study.risk.cvar_weight
    return FrontierPoint(weight, plan, dominated, same_as, decision_changes(found[0], plan))
