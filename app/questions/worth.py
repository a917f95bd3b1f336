"""What a plan's actions of today are worth, as far as can be found in a given time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ...model.actions import ACTIONS
from ...model.solving import SolveOptions
from ...model.trades.following import waiting
from ...model.views.choices import actions_now
from ...model.views.differences import Difference, difference
from ...solvers.pair import Precision
from ..planning.result import PlanResult
from ..sweeps.batch import Batch, Tally, Task
from .alternatives import Alternative, Reversal, reversals, solve_reversal
from .effort import SearchEffort
from .planner import Planner

_PRECISION = Precision(share=0.1)
"""A report rounds its figures."""


@dataclass(frozen=True)
class Waiting:
    """The best plan that takes no action today, keeping aside."""

    status: str
    gain: Difference | None
    """The plan's objective less this one's."""
    breaks: tuple[str, ...]
    """The limits that waiting misses."""


@dataclass(frozen=True)
class TodaysWorth:
    """Figures are of the objective. What was not solved in time is left out."""

    waiting: Waiting | None
    alternatives: dict[tuple[str, str], Alternative]
    """By subject and action."""
    no_choice: frozenset[tuple[str, str]]
    """Actions that the study leaves no way around."""


def todays_worth(
    plan: PlanResult,
    seconds: float,
    *,
    each: bool = True,
    workers: int | None = None,
    progress: Callable[[Tally], None] | None = None,
) -> TodaysWorth:
    """Plan again without all of today's actions, then without `each`, until `seconds` have passed."""
    taken = {(subject, action) for subject, action in actions_now(plan) if action != "keep"}
    rules = [rule for rule in reversals(plan) if (rule.subject, rule.action) in taken]
    rules.sort(key=lambda rule: ACTIONS.index(rule.action))
    no_choice = frozenset(taken - {(rule.subject, rule.action) for rule in rules})
    if not rules:
        return TodaysWorth(None, {}, no_choice)
    rules = rules if each else []
    planner = Planner(SearchEffort(SolveOptions(time_limit=seconds), _PRECISION, fixes_base=True))
    pool = planner.pool(workers, plan, 1 + len(rules))
    steps: list[Task] = [partial(_wait, plan), *(partial(solve_reversal, plan, rule) for rule in rules)]
    tasks = (partial(step, effort) for step, effort in zip(steps, planner.shares(len(steps), pool), strict=False))
    waited, *others = Batch(progress, None).results(pool, tasks, ["waiting", *(rule.subject for rule in rules)])
    solved = (other for other in others if isinstance(other, Reversal))
    found = {(other.rule.subject, str(other.rule.action)): other.against(plan) for other in solved}
    return TodaysWorth(waited if isinstance(waited, Waiting) else None, found, no_choice)


def _wait(plan: PlanResult, effort: SearchEffort, cancelled: Callable[[], bool] | None = None) -> Waiting | None:
    """None if interrupted. Raises InputError if the study's rules demand an action today."""
    planner = Planner(effort, cancelled=cancelled)
    with planner.solving():
        planner.solve_beside(plan, idle := planner.trial(waiting(plan.study)))
        other = planner.result(idle)
    if planner.interrupted:
        return None
    gain = difference(other, plan, narrower="before")
    return Waiting(other.status, gain, tuple(dict.fromkeys(other.shortfalls["limit"])))
