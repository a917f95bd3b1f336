"""Hands the formulation to HiGHS, and reads the answer back as a policy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csc_array

from ..clock import Clock
from ..highs import Program, solve_program
from ..problem import Policy, Problem
from ..problem.arrays import ROW_TOLERANCE, Bools
from ..problem.masks import ArcMask, all_open
from .model import Choices, Formulation
from .one_node import Cut, OneNode

_OPTIONS = {"mip_feasibility_tolerance": ROW_TOLERANCE / 10}
_QUICK_NODES = 300
# With a few dozen binaries, plain branching is several times faster than HiGHS's heuristics and restarts.
_SMALL_MODEL_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rens", "rins", "root_reduced_cost")},
}


Watch = Callable[[float, float], bool]
"""Is shown the best objective and bound now and then, and may return True to stop."""


@dataclass(frozen=True)
class Selection:
    """The best policy found among the open arcs. The bound is infinite if there is none to find."""

    policy: Policy | None
    objective: float
    bound: float


def select(
    problem: Problem,
    arc_mask: ArcMask,
    clock: Clock,
    start: Policy | None = None,
    gaps: tuple[float, float] = (0.0, 0.0),
    watch: Watch | None = None,
) -> Selection:
    """Minimise the objective over live open arcs, until the absolute or the relative one of the `gaps` is met."""
    formulation = Formulation(problem, arc_mask, clock)
    unit = formulation.money_unit * problem.weight
    return _run(formulation, unit, start, {"mip_abs_gap": gaps[0] / unit, "mip_rel_gap": gaps[1]}, watch)


def select_one_node(
    problem: Problem, mask: Bools, cuts: list[Cut], clock: Clock, absolute_gap: float, *, look_ahead: bool
) -> Selection:
    """The best of the open arcs [E, 1] at a problem's first node, whose other costs are known through cuts."""
    if not np.logical_or.reduceat(mask[:, 0], problem.stages[0].arcs.first[:-1]).all():
        return Selection(None, math.inf, math.inf)
    node = OneNode(problem, mask, cuts, clock, look_ahead=look_ahead)
    options = _SMALL_MODEL_OPTIONS | {"mip_abs_gap": absolute_gap / node.money_unit}
    found = _run(node, node.money_unit, None, options | {"mip_max_nodes": _QUICK_NODES}, None)
    undecided = found.policy is None and found.bound < math.inf
    return _run(node, node.money_unit, None, options, None) if undecided else found


def least_violation(problem: Problem, clock: Clock, start: Policy | None, watch: Watch) -> Selection:
    """The policy that breaks the rows by the least sum of shares of their sizes, whatever it costs."""
    choices = Choices(problem, all_open(problem), clock, elastic=True)
    choices.model.objective = pyo.Objective(expr=sum(choices.model.broken_by.values()))
    return _run(choices, 1.0, start, {"mip_abs_gap": ROW_TOLERANCE / 10, "mip_rel_gap": 1e-6}, watch)


def _run(
    choices: Choices, unit: float, start: Policy | None, options: dict[str, Any], watch: Watch | None
) -> Selection:
    def should_stop(objective: float, bound: float) -> bool:
        return bool(watch and watch(objective * unit, bound * unit)) or clock.expired()

    clock = choices.clock
    program, column_of = _compile(choices.model)
    clock.check()
    keys = np.array(list(choices.model.take.keys()))
    columns = np.array([column_of[id(variable)] for variable in choices.model.take.values()])
    hint = None
    if start is not None:
        stages = choices.problem.stages
        hint = columns, np.array([start[t][stages[t].arcs.asset[e], n] == e for t, n, e in keys], dtype=float)
    limit = {"time_limit": max(0.0, clock.remaining_seconds)}
    solution = solve_program(program, _OPTIONS | options | limit, hint, should_stop)
    policy = None if solution.values is None else _policy(choices.problem, keys[solution.values[columns] > 0.5])
    return Selection(policy, solution.objective * unit, solution.bound * unit)


def _compile(model: Any) -> tuple[Program, dict[int, int]]:
    """Pyomo's own compiler gives the matrices; the column of each variable is keyed by its id."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense, rhs = np.array([int(row.bound_type) for row in form.rows]), np.array(form.rhs, dtype=float)
    limits = np.array([variable.bounds for variable in form.columns], dtype=float)
    program = Program(
        cost=form.c.toarray()[0],
        lower=np.nan_to_num(limits[:, 0], nan=-np.inf),
        upper=np.nan_to_num(limits[:, 1], nan=np.inf),
        matrix=csc_array(form.A),
        row_lower=np.where(sense <= 0, rhs, -np.inf),
        row_upper=np.where(sense >= 0, rhs, np.inf),
        integer=np.array([variable.is_binary() for variable in form.columns]),
        offset=float(form.c_offset[0]),
    )
    return program, {id(variable): column for column, variable in enumerate(form.columns)}


def _policy(problem: Problem, taken: Any) -> Policy:
    policy = [np.full((problem.asset_count, stage.node_count), -1) for stage in problem.stages]
    for period, stage in enumerate(problem.stages):
        _, nodes, arcs = taken[taken[:, 0] == period].T
        policy[period][stage.arcs.asset[arcs], nodes] = arcs
    return policy
