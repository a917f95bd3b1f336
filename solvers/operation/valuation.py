"""Adds up what a policy costs, line by line, and checks it against every row."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.errors import SolverError
from ...model.lines import COST_LINES, LINE_INDEX, LINES
from ...model.tail import tail_weights
from ...scenarios.tree import Floats, Ints
from ..problem import Policy, Problem, Stage
from .by_lp import dispatch_by_lp
from .dispatch import Dispatch
from .merit import dispatch_by_merit, suits_merit_order

_GROSS_COST_FLOOR = 1e-6
_COSTS = [LINE_INDEX[line] for line in COST_LINES]


@dataclass(frozen=True)
class Valuation:
    """A policy's costs. Income is negative."""

    lines: list[Floats]
    """Per period: [line, M]."""
    expected_lines: Floats
    path_cost: Floats
    risk_weights: Floats
    objective: float
    gross_cost: float
    excess: float
    """The sum of the output rows' excesses, in years of the largest machine. Unless it is 0, the costs mean nothing."""


def violation(problem: Problem, policy: Policy) -> float:
    """The sum of all choice rows' relative excesses; 0 for a feasible policy."""
    periods = zip(problem.stages, policy, strict=True)
    return float(sum(stage.broken(stage.choice_rows, taken).sum() for stage, taken in periods))


def output_scale(stage: Stage) -> Floats:
    """A typical magnitude of each output row's terms."""
    generators = stage.generators
    most_mwh = (generators.min_mw + generators.flexible_mw)[generators.is_machine] @ stage.hours
    return stage.output_rows.size * (most_mwh.max(initial=0.0) or 1.0)


def quick_dispatch(stage: Stage, taken: Ints) -> Dispatch:
    """The fastest exact dispatch."""
    return dispatch_by_merit(stage, taken) if suits_merit_order(stage) else dispatch_by_lp(stage, taken)


def value_policy(problem: Problem, policy: Policy, dispatches: list[Dispatch] | None = None) -> Valuation:
    """Add up a policy's costs, under the given dispatch of each period or the best one."""
    lines: list[Floats] = []
    excess = 0.0
    path_cost = np.zeros(problem.start.shape[1])
    committed = np.zeros((1, 1, 1))
    # Periods count from the end, so that a sub-tree finds its own in the arcs' charges.
    for period, (stage, taken) in enumerate(zip(problem.stages, policy, strict=True), start=-len(policy)):
        if not np.array_equal(stage.arcs.source[taken], problem.states(policy, len(lines))):
            raise SolverError("The plan takes an action that its earlier ones do not lead to.")
        committed = (committed + stage.arcs.charged(taken, stage.size))[stage.outcomes.parent]
        dispatch = dispatches[period] if dispatches else quick_dispatch(stage, taken)
        excess += float((dispatch.excess / output_scale(stage)).sum())
        lines.append(committed[:, :, period].T + _running_lines(stage, taken, dispatch))
        path_cost = path_cost[stage.outcomes.parent] + lines[-1].sum(axis=0)
    expected = np.sum([part @ stage.outcomes.weight for part, stage in zip(lines, problem.stages, strict=True)], axis=0)
    weights = risk_weights(problem, path_cost)
    gross_cost = max(float(np.maximum(expected[_COSTS], 0).sum()), _GROSS_COST_FLOOR * problem.cost_scale)
    return Valuation(lines, expected, path_cost, weights, float(weights @ path_cost), gross_cost, excess)


def risk_weights(problem: Problem, path_cost: Floats) -> Floats:
    """The weights of the paths under which the objective is the mean of their costs."""
    weights = problem.stages[-1].outcomes.weight
    if not problem.cvar_weight:
        return weights
    return (1 - problem.cvar_weight) * weights + problem.cvar_weight * tail_weights(
        -path_cost, weights, problem.cvar_level
    )


def yearly_running_costs(stage: Stage, dispatch: Dispatch) -> Iterator[tuple[str, Floats]]:
    """Lines, some more than once, with what a year of each case adds to them: [K]."""
    cases, hours = stage.cases, stage.hours
    own, mwh = (dispatch.generator, np.arange(len(cases))[:, None]), dispatch.output_mwh
    yield from ((line, (rate[own] * mwh).sum(axis=1)) for line, rate in cases.rates.items())
    yield from ((line, rate * (dispatch.shortage_mw @ hours)) for line, rate in cases.shortage_rates.items())
    yield "surplus_sales", -cases.surplus_price * (dispatch.surplus_mw @ hours)
    if not stage.generators.only_supply:
        yield "shortage_purchases", (cases.shortage_markup.T * dispatch.shortage_mw) @ hours
        yield "surplus_sales", (cases.surplus_markdown.T * dispatch.surplus_mw) @ hours
    if stage.generators.has_merchants:
        price, weight = cases.market_price[own], hours * stage.price_ratio
        sales = price * dispatch.market_mwh
        buys = stage.generators.figure(lambda each: each.market_sign < 0)[dispatch.generator]
        charging = price[:, stage.generators.two_way_assets] * (dispatch.intake_mw @ weight)
        yield "market_sales", -(sales * (1 - buys)).sum(axis=1)
        yield "market_purchases", charging.sum(axis=1) - (sales * buys).sum(axis=1)


def _running_lines(stage: Stage, taken: Ints, dispatch: Dispatch) -> Floats:
    outcomes = stage.outcomes
    lines = np.zeros((len(LINES), len(outcomes)))
    lines[LINE_INDEX["tariff_revenue"]] = -outcomes.revenue
    for line, cost in yearly_running_costs(stage, dispatch):
        lines[LINE_INDEX[line]] += stage.present(cost)
    if stage.series_lines:
        chosen = np.zeros((len(stage.arcs), stage.node_count))
        np.put_along_axis(chosen, taken, stage.sizes(taken), axis=0)
        costs = (stage.arcs.exposure @ chosen)[:, outcomes.parent] * outcomes.series
        np.add.at(lines, [LINE_INDEX[line] for line in stage.series_lines], costs)
    return lines
