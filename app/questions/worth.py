"""What a plan's actions of today are worth, as far as can be found in a given time."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ...model.actions import ACTIONS
from ...model.solving import SolveOptions
from ...model.trades.following import waiting
from ...model.views.choices import actions_now
from ...model.views.differences import Difference, difference
from ..planning.result import PlanResult
from ..sweeps.batch import Batch, Tally, Task
from ..sweeps.pool import choose_pool
from .alternatives import Alternative, reversals, solve_alternative
from .planner import Planner

_WIDEST_GAP = 0.02
_GAP_ALLOWANCE = 1.25
"""Each solve stops a little short of the plan's own gap, whose last part is the slowest to close."""
_SHARE_OF_TIME = 1 / 3
"""The most for one solve, so that a hard one leaves time for others."""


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
    deadline = time.monotonic() + seconds
    taken = {(subject, action) for subject, action in actions_now(plan) if action != "keep"}
    rules = [rule for rule in reversals(plan) if (rule.subject, rule.action) in taken]
    rules.sort(key=lambda rule: ACTIONS.index(rule.action))
    no_choice = frozenset(taken - {(rule.subject, rule.action) for rule in rules})
    if not rules:
        return TodaysWorth(None, {}, no_choice)
    gap = min(_GAP_ALLOWANCE * max(plan.gap or 0.0, 0.0), _WIDEST_GAP)
    options = SolveOptions(gap, seconds * (_SHARE_OF_TIME if each else 1))
    rules = rules if each else []
    tasks: list[Task] = [partial(_wait, plan, options)]
    tasks += [partial(solve_alternative, plan, rule, options) for rule in rules]
    pool = choose_pool(workers, min(plan.solve_seconds * len(tasks), seconds))
    batch = Batch(progress, lambda: time.monotonic() > deadline)
    waited, *others = batch.results(pool, tasks, ["waiting", *(rule.subject for rule in rules)])
    found: dict[tuple[str, str], Alternative] = {
        (rule.subject, rule.action): other
        for rule, other in zip(rules, others, strict=True)
        if isinstance(other, Alternative)
    }
    return TodaysWorth(waited if isinstance(waited, Waiting) else None, found, no_choice)


def _wait(plan: PlanResult, options: SolveOptions, cancelled: Callable[[], bool] | None = None) -> Waiting | None:
    """None if interrupted. Raises InputError if the study's rules demand an action today."""
    planner = Planner(options, cancelled=cancelled)
    other = planner.trial(waiting(plan.study))
    if planner.interrupted:
        return None
    return Waiting(other.status, difference(other, plan), tuple(dict.fromkeys(other.shortfalls["limit"])))
