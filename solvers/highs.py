"""The only module that talks to HiGHS."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import highspy
import numpy as np
from scipy.sparse import csc_array

from ..model.errors import SolverError
from ..scenarios.tree import Bools, Floats

# HiGHS misreads larger numbers without a word, so they are refused. Callers scale money and power.
LARGEST_COEFFICIENT = 1e13
_LOOSE_TOLERANCE = 1e-6
_STATUS = highspy.HighsModelStatus
_STOPPED = (_STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit, _STATUS.kIterationLimit)
# A `Resolver` needs no lock: each thread has its own scheduler, and its serial simplex makes no callback into Python.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Program:
    """Minimise offset + cost @ x, with row_lower ≤ matrix @ x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: csc_array
    row_lower: Floats
    row_upper: Floats
    integer: Bools | None = None
    offset: float = 0.0


@dataclass(frozen=True)
class Solution:
    """`values` is None if no feasible point was found. `duals` are those of a linear program."""

    status: Literal["optimal", "stopped", "infeasible"]
    values: Floats | None
    duals: Floats
    objective: float
    bound: float


def solve_program(
    program: Program,
    options: dict[str, Any] | None = None,
    start: tuple[Any, Floats] | None = None,
    should_stop: Callable[[float, float], bool] | None = None,
) -> Solution:
    """Solve with a fresh solver, so that no option lingers.

    `start` gives some columns and their values. `should_stop` is asked now and then, with the best objective and bound.
    """
    program = check_numbers(program)
    highs = _solver(options or {})
    _load(highs, program)
    if start is not None:
        highs.setSolution(len(start[0]), np.asarray(start[0], dtype=np.int32), start[1])
    if should_stop:
        highs.cbMipInterrupt.subscribe(_interrupt_if, should_stop)
    with _ONE_AT_A_TIME:
        highs.run()
        if highs.getModelStatus() == _STATUS.kSolveError:
            # Rounding in a row of large figures can exceed a tight tolerance. Callers check the plan themselves.
            highs.setOptionValue("mip_feasibility_tolerance", _LOOSE_TOLERANCE)
            highs.run()
    return _read(highs, is_integer=program.integer is not None and bool(program.integer.any()))


class Resolver:
    """Solves linear programs that share one matrix, each from the basis of the last."""

    def __init__(self, options: dict[str, Any], basis: Any = None) -> None:
        """The first starts from the `basis` of another of the same shape, if one is given."""
        self._options, self._highs, self._start = options, _solver(options), basis
        self._last: Program | None = None

    @property
    def basis(self) -> Any:
        return self._highs.getBasis()

    def solve(self, program: Program) -> Solution:
        """A start that leads to trouble is dropped for a fresh one."""
        program, last, highs = check_numbers(program), self._last, self._highs
        self._last = program
        if last is None:
            _load(highs, program)
            if self._start is not None and self._start.valid:
                highs.setBasis(self._start)
        else:
            moved = np.flatnonzero(program.cost != last.cost).astype(np.int32)
            highs.changeColsCost(len(moved), moved, program.cost[moved])
            moved = np.flatnonzero((program.lower != last.lower) | (program.upper != last.upper)).astype(np.int32)
            highs.changeColsBounds(len(moved), moved, program.lower[moved], program.upper[moved])
            rows = np.flatnonzero((program.row_lower != last.row_lower) | (program.row_upper != last.row_upper))
            bounds = rows.astype(np.int32), program.row_lower[rows], program.row_upper[rows]
            if hasattr(highs, "changeRowsBounds"):
                highs.changeRowsBounds(len(rows), *bounds)
            else:  # Older versions of highspy take them one by one.
                for row in zip(*(each.tolist() for each in bounds), strict=True):
                    highs.changeRowBounds(*row)
            highs.changeObjectiveOffset(program.offset)
        highs.run()
        if highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            return solve_program(program, self._options)
        return _read(highs, is_integer=False)


def _interrupt_if(event: Any) -> None:
    """highspy 1.10 lacks `event.interrupt`."""
    event.data_in.user_interrupt = event.user_data(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)


def _solver(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "small_matrix_value": 1e-12} | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name} = {value!r}.")
    return highs


def check_numbers(program: Program) -> Program:
    """The program as a solver can take it, or SolverError."""
    # People type a huge cap for "no limit". Dropping it keeps bounds valid, and plans are checked against every row.
    program = replace(program, row_upper=np.where(program.row_upper >= LARGEST_COEFFICIENT, np.inf, program.row_upper))
    limits = np.concatenate([program.lower, program.upper, program.row_lower, program.row_upper])
    for numbers in (program.cost, program.matrix.data, limits[~np.isinf(limits)]):
        if not np.all(np.abs(numbers) < LARGEST_COEFFICIENT):
            raise SolverError(
                "The study's figures span too wide a range to be solved reliably. Look for a cost, price or "
                "Weibull figure that is millions of times out of line; leave a cost empty to rule an action out."
            )
    return program


def _load(highs: Any, program: Program) -> None:
    matrix, columns = program.matrix, len(program.cost)
    integrality = np.zeros(columns) if program.integer is None else program.integer
    status = highs.passModel(
        *(columns, len(program.row_lower), matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), program.offset),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float)),
        integrality.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model.")


def _read(highs: Any, *, is_integer: bool) -> Solution:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
        return Solution("infeasible", None, np.zeros(0), math.inf, math.inf)
    if status != _STATUS.kOptimal and status not in _STOPPED:
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}.")
    optimal = status == _STATUS.kOptimal
    found = optimal or info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    objective = info.objective_function_value if found else math.inf
    solution = highs.getSolution()
    return Solution(
        "optimal" if optimal else "stopped",
        np.fromiter(solution.col_value, float) if found else None,
        np.zeros(0) if is_integer else np.fromiter(solution.row_dual, float),
        objective,
        info.mip_dual_bound if is_integer else objective if optimal else -math.inf,
    )
