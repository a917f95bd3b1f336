"""Hands the formulation to a solver, and reads the answer back as a policy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from ...scenarios.tree import Floats, Ints
from ..clock import Clock
from ..highs import Solution, solve_program
from ..problem import Policy, Problem
from ..problem.arrays import Sizes
from ..problem.masks import ArcMask, all_open
from ..problem.row_arrays import ROW_TOLERANCE
from .choices import Choices
from .model import Formulation
from .scaling import Compiled, compile_model

_OPTIONS = {"mip_feasibility_tolerance": ROW_TOLERANCE / 10}

Watch = Callable[[float, float], bool]
"""Is shown the best objective and bound now and then, and may return True to stop."""


@dataclass(frozen=True)
class Selection:
    """The best policy found among the open arcs. The bound is infinite if there is none to find."""

    policy: Policy | None
    objective: float
    bound: float
    sizes: Sizes | None = None


def select(
    problem: Problem,
    arc_mask: ArcMask,
    clock: Clock,
    start: Policy | None = None,
    gaps: tuple[float, float] = (0.0, 0.0),
    watch: Watch | None = None,
    solver: str | None = None,
) -> Selection:
    """Minimise the objective over live open arcs, until the absolute or the relative one of the `gaps` is met."""
    formulation = Formulation(problem, arc_mask, clock)
    compiled = compile_model(formulation.model, problem)
    options = {"mip_abs_gap": gaps[0] / compiled.cost_unit, "mip_rel_gap": gaps[1]}
    if solver is None:
        return _run(formulation, compiled, start, options, watch)
    from .other_solvers import solve_with

    gap = (gaps[0] or gaps[1] * problem.cost_scale) / compiled.cost_unit
    return _selection(formulation, compiled, solve_with(solver, compiled.program, gap, clock.remaining_seconds))


def least_violation(problem: Problem, clock: Clock, start: Policy | None, watch: Watch) -> Selection:
    """The policy that breaks the rows by the least sum of shares of their sizes, whatever it costs."""
    kind = Choices if all(stage.output_rows.settled_by_choices for stage in problem.stages) else Formulation
    choices = kind(problem, all_open(problem), clock, elastic=True)
    choices.model.missed = pyo.Objective(expr=sum(choices.missed_by.values()))
    compiled = compile_model(choices.model, problem, is_money=False)
    return _run(choices, compiled, start, {"mip_abs_gap": ROW_TOLERANCE / 10, "mip_rel_gap": 1e-6}, watch)


def relaxed_prices(problem: Problem, clock: Clock) -> list[Floats] | None:
    """Each period's prices of the choice rows [J, N], at weight 1, if fractions of actions could be taken."""
    formulation = Formulation(problem, all_open(problem), clock)
    compiled = compile_model(formulation.model, problem)
    solution = solve_program(replace(compiled.program, integer=None), {"time_limit": max(0.0, clock.remaining_seconds)})
    if solution.status != "optimal":
        return None
    duals = np.abs(solution.duals) * compiled.cost_unit / compiled.row_unit
    dual_of = dict(zip(map(id, compiled.constraints), duals.tolist(), strict=True))
    prices = [np.zeros(stage.choice_rows.cap.shape) for stage in problem.stages]
    for (t, j, n), constraint in formulation.limits.items():
        prices[t][j, n] = dual_of[id(constraint)] / problem.stages[t].outcomes.node_weight[n]
    return prices


def _run(
    choices: Choices, compiled: Compiled, start: Policy | None, options: dict[str, Any], watch: Watch | None
) -> Selection:
    def should_stop(objective: float, bound: float) -> bool:
        return bool(watch and watch(objective * compiled.cost_unit, bound * compiled.cost_unit)) or clock.expired()

    clock, hint = choices.clock, None
    clock.check()
    if start is not None and len(_arc_columns(choices, compiled)):
        keys, stages = _arc_columns(choices, compiled), choices.problem.stages
        hint = keys[:, 3], np.array([start[t][stages[t].arcs.asset[e], n] == e for t, n, e, _ in keys], dtype=float)
    limit = {"time_limit": max(0.0, clock.remaining_seconds)}
    return _selection(choices, compiled, solve_program(compiled.program, _OPTIONS | options | limit, hint, should_stop))


def _arc_columns(choices: Choices, compiled: Compiled) -> Ints:
    """A row of period, node, arc and column for each `take`."""
    column_of = compiled.column_of
    assets = [stage.arcs.asset.tolist() for stage in choices.problem.stages]
    takes = ((t, n, e, x) for (t, n), own in choices.take.items() for e, x in own.items())
    keys = [(t, n, e, column_of[id(x)]) for t, n, e, x in takes if assets[t][e] not in choices.sized]
    return np.array(keys, dtype=np.intp).reshape(-1, 4)


def _selection(choices: Choices, compiled: Compiled, solution: Solution) -> Selection:
    policy, sizes, problem = None, None, choices.problem
    if solution.values is not None:
        keys = _arc_columns(choices, compiled)
        taken = keys[solution.values[keys[:, 3]] > 0.5]
        policy = [np.repeat(stage.arcs.first[:-1, None], stage.node_count, axis=1) for stage in problem.stages]
        for period, stage in enumerate(problem.stages):
            _, nodes, arcs, _ = taken[taken[:, 0] == period].T
            policy[period][stage.arcs.asset[arcs], nodes] = arcs
        sizes = problem.inherited(list(_ordered(choices, compiled, solution.values)))
    return Selection(policy, solution.objective * compiled.cost_unit, solution.bound * compiled.cost_unit, sizes)


def _ordered(choices: Choices, compiled: Compiled, values: Floats) -> Iterator[Floats]:
    """The number of each of the modules at each node of its decision. One that no row or cost names is 0."""
    modules = choices.problem.modules
    for asset, t in zip(modules.asset.tolist(), modules.period.tolist(), strict=True):
        stage = choices.problem.stages[t]
        numbers = (choices.take[t, n][stage.arcs.first.item(asset)] for n in range(stage.node_count))
        yield np.array([values[compiled.column_of[id(x)]] if id(x) in compiled.column_of else 0.0 for x in numbers])
