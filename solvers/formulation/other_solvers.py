"""Hands the scaled formulation to any other solver that Pyomo can drive."""

import logging
import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import LinearExpression

from ...model.errors import Fault, InputError, SolverError
from ...model.names import quoted, suggest
from ..highs import Program, Solution, check_numbers

# The options for a relative gap, an absolute gap and the time limit, by the start of the solver's name.
_OPTIONS: dict[str, tuple[str, str | None, str]] = {
    "cbc": ("ratioGap", "allowableGap", "seconds"),
    "cplex": ("mip_tolerances_mipgap", "mip_tolerances_absmipgap", "timelimit"),
    "glpk": ("mipgap", None, "tmlim"),
    "gurobi": ("MIPGap", "MIPGapAbs", "TimeLimit"),
    "highs": ("mip_rel_gap", "mip_abs_gap", "time_limit"),
    "scip": ("limits/gap", "limits/absgap", "limits/time"),
    "xpress": ("miprelstop", "mipabsstop", "timelimit"),
}
_CONDITION = pyo.TerminationCondition


def find_solver(name: str) -> Any:
    """One that Pyomo knows and this machine has. Any other name would be run as a program, so it is refused."""
    known = sorted(each for each in pyo.SolverFactory if not each.startswith("_"))
    if name not in known:
        remedy = suggest(name, known, "Name one such as gurobi, cplex, cbc or glpk.")
        raise InputError(Fault(f"Pyomo knows no solver {quoted(name)}", remedy))
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            remedy = "Install it and put it on the PATH, or leave --solver out to use HiGHS."
            raise InputError(Fault(f"The solver {quoted(name)} is not installed", remedy))
    return solver


def solve_with(name: str, program: Program, absolute_gap: float, seconds: float) -> Solution:
    """A solver's own gap is relative to an objective that lacks the constant, so only an absolute one is asked for."""
    program = check_numbers(program)
    solver, model = find_solver(name), _as_pyomo(program)
    keys = next((keys for family, keys in _OPTIONS.items() if name.removeprefix("appsi_").startswith(family)), None)
    limit = max(1, math.ceil(min(seconds, 1e6)))
    settings: dict[str, Any] = {"timelimit": limit}
    if keys:
        settings = {"options": {key: value for key, value in zip(keys, (0, absolute_gap, limit), strict=True) if key}}
    try:
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            results = solver.solve(model, load_solutions=False, **settings)
            if len(results.solution):
                model.solutions.load_from(results)
    except (ApplicationError, PyomoException, RuntimeError, ValueError) as error:
        raise SolverError(f"The solver {name} failed: {error}") from None
    condition = results.solver.termination_condition
    if condition in (_CONDITION.infeasible, _CONDITION.infeasibleOrUnbounded):
        return Solution("infeasible", None, np.zeros(0), math.inf, math.inf)
    values = _feasible_point(program, model) if len(results.solution) or condition == _CONDITION.optimal else None
    objective = math.inf if values is None else float(program.cost @ values)
    is_optimal = condition == _CONDITION.optimal and values is not None
    bound = objective - absolute_gap * bool(keys[1]) if is_optimal and keys else results.problem.lower_bound
    bound = bound if isinstance(bound, float | int) and bound <= objective and bound < math.inf else -math.inf
    status: Any = "optimal" if is_optimal else "stopped"
    return Solution(status, values, np.zeros(0), objective + program.offset, bound + program.offset)


def _as_pyomo(program: Program) -> Any:
    def finite(value: Any) -> float | None:
        return float(value) if math.isfinite(value) else None

    model, matrix = pyo.ConcreteModel(), program.matrix.tocsr()
    model.x = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, j: pyo.Binary if program.integer is not None and program.integer[j] else pyo.Reals,
        bounds=lambda _, j: (finite(program.lower[j]), finite(program.upper[j])),
    )
    x = list(model.x.values())
    model.cost = pyo.Objective(expr=LinearExpression(linear_coefs=program.cost.tolist(), linear_vars=x))
    model.rows = pyo.ConstraintList()
    for row, (first, stop) in enumerate(zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)):
        columns = [x[j] for j in matrix.indices[first:stop]]
        body = LinearExpression(linear_coefs=matrix.data[first:stop].tolist(), linear_vars=columns)
        lower, upper = finite(program.row_lower[row]), finite(program.row_upper[row])
        if lower is not None or upper is not None:
            model.rows.add(body == upper if lower == upper else (lower, body, upper))
    return model


def _feasible_point(program: Program, model: Any) -> Any:
    """Some solvers hand back the relaxation's solution when they stop with no plan."""
    values = np.array([variable.value or 0.0 for variable in model.x.values()])
    usage, whole = program.matrix @ values, values[program.integer]
    missed = np.maximum(program.row_lower - usage, usage - program.row_upper) / (1 + abs(program.matrix) @ abs(values))
    return values if missed.max() < 1e-5 and np.abs(whole - whole.round()).max() < 1e-4 else None
