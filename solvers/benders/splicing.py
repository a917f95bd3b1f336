"""The better of two dispatched policies, sub-tree by sub-tree."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Bools, Floats
from ..operation.dispatch import Dispatch
from ..operation.valuation import value_policy
from ..problem import Policy, Problem
from ..problem.arrays import Sizes


class Dispatched(NamedTuple):
    """A policy and all that follows from it."""

    policy: Policy
    sizes: Sizes | None
    dispatches: list[Dispatch]


def spliced(problem: Problem, feasible: Dispatched, other: Dispatched, depth: int) -> Dispatched:
    """The two agree above a `depth`. Below each of its nodes, take the other if it is cheaper and within the limits."""
    saving = (_path_costs(problem, feasible) - _path_costs(problem, other)) * problem.stages[-1].outcomes.weight
    for stage, dispatch in list(zip(problem.stages, other.dispatches, strict=True))[depth:][::-1]:
        misses = stage.by_span(dispatch.excess.sum(axis=1)).any(axis=1)
        saving = stage.outcomes.total(np.where(misses, -np.inf, saving))
    is_other = saving > 0
    policy, sizes, dispatches = list(feasible.policy), list(feasible.sizes or ()), list(feasible.dispatches)
    for period, stage in list(enumerate(problem.stages))[depth:]:
        policy[period] = np.where(is_other, other.policy[period], policy[period])
        if other.sizes:
            sizes[period] = np.where(is_other, other.sizes[period], sizes[period])
        dispatches[period] = _by_case(is_other[stage.case_node], other.dispatches[period], dispatches[period])
        is_other = is_other[stage.outcomes.parent]
    return Dispatched(policy, sizes or None, dispatches)


def _path_costs(problem: Problem, plan: Dispatched) -> Floats:
    return value_policy(problem.sized(plan.sizes), plan.policy, plan.dispatches).path_cost


def _by_case(is_first: Bools, first: Dispatch, second: Dispatch) -> Dispatch:
    pairs = ((getattr(first, field.name), getattr(second, field.name)) for field in fields(Dispatch))
    return Dispatch(*(np.where(is_first, one.T, other.T).T for one, other in pairs))
