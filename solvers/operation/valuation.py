"""Adds up what a policy costs, line by line, and checks it against every row."""

from dataclasses import dataclass

import numpy as np

from ...model.errors import SolverError
from ...model.tail import tail_weights
from ...scenarios.tree import Floats, Ints
from ..problem import Policy, Problem, Stage
from ..problem.lines import COST_LINES, LINE_INDEX, LINES
from .dispatch import Dispatch, dispatch_by_lp, dispatch_by_merit

_GROSS_COST_FLOOR = 1e-6


@dataclass(frozen=True)
class Valuation:
    """A feasible policy's costs. Income is negative."""

    lines: list[Floats]
    """Per period: [line, M]."""
    expected_lines: Floats
    path_cost: Floats
    risk_weights: Floats
    objective: float
    gross_cost: float


def violation(problem: Problem, policy: Policy) -> float:
    """The sum of all rows' relative excesses; 0 for a feasible policy."""
    rows = (stage.choice_rows for stage in problem.stages)
    return float(sum(row.violation(row.usage(taken)).sum() for row, taken in zip(rows, policy, strict=True)))


def quick_dispatch(stage: Stage, taken: Ints) -> Dispatch:
    """The fastest exact dispatch."""
    return dispatch_by_merit(stage, taken) if stage.has_merit_order else dispatch_by_lp(stage, taken)


def value_policy(problem: Problem, policy: Policy, dispatches: list[Dispatch] | None = None) -> Valuation:
    """Add up a feasible policy's costs, under the given dispatch of each period or the best one."""
    lines: list[Floats] = []
    path_cost = np.zeros(problem.start.shape[1])
    committed = np.zeros((1, *problem.stages[0].arcs.charges.shape[1:]))
    # Periods count from the end, so that a sub-tree finds its own in the arcs' charges.
    for period, (stage, taken) in enumerate(zip(problem.stages, policy, strict=True), start=-len(policy)):
        if not np.array_equal(stage.arcs.source[taken], problem.states(policy, len(lines))):
            raise SolverError("The plan takes an action that its earlier ones do not lead to.")
        committed = sum((stage.arcs.charges[arcs] for arcs in taken), committed)[stage.outcomes.parent]
        dispatch = dispatches[period] if dispatches else quick_dispatch(stage, taken)
        lines.append(committed[:, :, period].T + _running_lines(stage, taken, dispatch))
        path_cost = path_cost[stage.outcomes.parent] + lines[-1].sum(axis=0)
    expected = np.sum([part @ stage.outcomes.weight for part, stage in zip(lines, problem.stages, strict=True)], axis=0)
    weights = risk_weights(problem, path_cost)
    gross_cost = max(float(np.maximum(expected[-len(COST_LINES) :], 0).sum()), _GROSS_COST_FLOOR * problem.cost_scale)
    return Valuation(lines, expected, path_cost, weights, float(weights @ path_cost), gross_cost)


def risk_weights(problem: Problem, path_cost: Floats) -> Floats:
    """The weights of the paths under which the objective is the mean of their costs."""
    weights = problem.stages[-1].outcomes.weight
    if not problem.cvar_weight:
        return weights
    return (1 - problem.cvar_weight) * weights + problem.cvar_weight * tail_weights(
        -path_cost, weights, problem.cvar_level
    )


def _running_lines(stage: Stage, taken: Ints, dispatch: Dispatch) -> Floats:
    generators, outcomes, running = stage.generators, stage.outcomes, dispatch.generator
    hours = stage.hours * stage.annuity
    mwh = dispatch.output_mw @ hours
    sold = np.einsum("mab,mab,b->m", dispatch.output_mw, generators.market_price[running], hours)
    costs = {
        "tariff_revenue": -outcomes.revenue,
        "surplus_sales": -outcomes.surplus_price * (dispatch.surplus_mw @ hours),
        "market_sales": -outcomes.market_level * sold,
        "fixed_tariff_sales": -(mwh * generators.figure("fixed_price_per_mwh")[running]).sum(axis=1),
        "fuel": (mwh * np.take_along_axis(outcomes.fuel_cost.T, running, axis=1)).sum(axis=1),
        "co2": stage.co2_price * (mwh * generators.figure("co2_t_per_mwh")[running]).sum(axis=1),
        "variable_om": (mwh * generators.figure("variable_cost_per_mwh")[running]).sum(axis=1),
        "shortage_purchases": outcomes.shortage_price * (dispatch.shortage_mw @ hours),
    }
    lines = np.zeros((len(LINES), len(outcomes)))
    for line, cost in costs.items():
        lines[LINE_INDEX[line]] = cost
    for line, factors, values in zip(stage.series_lines, stage.arcs.exposure, outcomes.series, strict=True):
        lines[LINE_INDEX[line]] += factors[taken].sum(axis=0)[outcomes.parent] * values
    return lines


def first_period_cost(problem: Problem, taken: Ints, dispatch: Dispatch) -> float:
    """The weighted cost of the first period, with all that its arcs commit to for later ones."""
    stage = problem.stages[0]
    running = _running_lines(stage, taken, dispatch).sum(axis=0) @ stage.outcomes.weight
    return float(running + stage.arcs.cost[taken].sum(axis=0) @ stage.outcomes.node_weight)
