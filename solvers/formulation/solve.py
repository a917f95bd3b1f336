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
from ..problem.arrays import ROW_TOLERANCE
from ..problem.openings import Openings, live
from .model import Choices, Formulation

_OPTIONS = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": ROW_TOLERANCE / 10}


@dataclass(frozen=True)
class Selection:
    """The best policy found among the open arcs. `finished` says that the gap was met, or that there is none."""

    policy: Policy | None
    objective: float
    bound: float
    finished: bool


def select(
    problem: Problem,
    openings: Openings,
    clock: Clock,
    *,
    start: Policy | None = None,
    absolute_gap: float = 0.0,
    options: dict[str, Any] | None = None,
    watch: Callable[[float, float], None] | None = None,
) -> Selection:
    """Minimise the objective over the open arcs. `watch` is shown the best objective and bound now and then."""
    openings = live(problem, openings)
    if not _each_can_start(problem, openings):
        return Selection(None, math.inf, math.inf, True)
    formulation = Formulation(problem, openings, clock)
    unit = formulation.money_unit * formulation.root_weight
    return _run(formulation, unit, clock, start, {"mip_abs_gap": absolute_gap / unit} | (options or {}), watch)


def least_violation(problem: Problem, openings: Openings, clock: Clock, start: Policy | None) -> Selection:
    """The policy that breaks the rows by the least sum of shares of their sizes, whatever it costs."""
    choices = Choices(problem, live(problem, openings), clock, elastic=True)
    choices.model.objective = pyo.Objective(expr=sum(choices.model.broken_by.values()))
    return _run(choices, 1.0, clock, start, {"mip_abs_gap": ROW_TOLERANCE / 10, "mip_rel_gap": 0.01}, None)


def _each_can_start(problem: Problem, openings: Openings) -> bool:
    return bool(np.logical_or.reduceat(openings[0][:, 0], problem.layers[0].arcs.first[:-1]).all())


def _run(
    choices: Choices,
    unit: float,
    clock: Clock,
    start: Policy | None,
    options: dict[str, Any],
    watch: Callable[[float, float], None] | None,
) -> Selection:
    def should_stop(objective: float, bound: float) -> bool:
        if watch:
            watch(objective * unit, bound * unit)
        return clock.expired()

    program, column_of = _compile(choices.model)
    clock.check()
    keys = np.array(list(choices.model.take.keys()))
    columns = np.array([column_of[id(variable)] for variable in choices.model.take.values()])
    hint = None
    if start is not None:
        layers = choices.problem.layers
        hint = columns, np.array([start[t][layers[t].arcs.asset[e], n] == e for t, n, e in keys], dtype=float)
    limit = {"time_limit": max(0.0, min(clock.remaining_seconds, options.get("time_limit", math.inf)))}
    solution = solve_program(program, _OPTIONS | options | limit, hint, should_stop)
    policy = None if solution.values is None else _policy(choices.problem, keys[solution.values[columns] > 0.5])
    return Selection(policy, solution.objective * unit, solution.bound * unit, solution.status != "stopped")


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
    policy = [np.full((problem.asset_count, layer.node_count), -1) for layer in problem.layers]
    for period, layer in enumerate(problem.layers):
        _, nodes, arcs = taken[taken[:, 0] == period].T
        policy[period][layer.arcs.asset[arcs], nodes] = arcs
    return policy
