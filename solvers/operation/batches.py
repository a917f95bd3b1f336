"""Many small linear programs that share one matrix, by the compiled dual simplex, each from the basis of the last.

An answer counts only if its duals prove it optimal. HiGHS has the others.
"""

from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Bools, Floats
from ..compiled import BareKernel, in_parallel
from ..tableau import Tableau, dual_simplex, move, new_tableau
from ..vectors import add, fill

_CASES_AT_ONCE = 64
"""Each run starts afresh, so rounding errors do not build up, and runs are shared out among the cores."""
_TOLERANCE = 1e-10


class Batch(NamedTuple):
    """For each program, along the first axis: minimise cost @ x, with floor ≤ matrix @ x ≤ cap and 0 ≤ x ≤ upper."""

    cost: Floats
    upper: Floats
    floor: Floats
    cap: Floats


def solve_batch(matrix: Floats, batch: Batch) -> tuple[Floats, Floats, Bools]:
    """The values, the rows' duals, and whether they are proven optimal."""
    finite = np.where(np.isinf(batch.upper), 0.0, batch.upper)
    far = 2 * (finite.sum(axis=1, keepdims=True) + np.abs(batch.cap).sum(axis=1, keepdims=True)) + 1.0
    unit = np.median(far) / 1000
    boxed = Batch(batch.cost, *(np.clip(own, -far, far) / unit for own in batch[1:]))
    values, duals = np.zeros(batch.cost.shape), np.zeros(batch.cap.shape)

    def solve(first: int) -> None:
        own, lp = slice(first, first + _CASES_AT_ONCE), new_tableau(len(matrix) + 1, matrix.shape[1], sum(matrix.shape))
        _solve_all(
            5 * matrix.size * len(values),
            lp,
            matrix,
            Batch(*(np.ascontiguousarray(part[own]) for part in boxed)),
            values[own],
            duals[own],
        )

    in_parallel(solve, range(0, len(values), _CASES_AT_ONCE))
    values = np.clip(values * unit, 0, batch.upper)
    return values, duals, _is_optimal(matrix, batch, values, duals, far)


def _is_optimal(matrix: Floats, batch: Batch, values: Floats, duals: Floats, far: Floats) -> Bools:
    """Feasible, with no duality gap, and well inside the bounds that stood in for infinite ones."""
    usage, size = values @ matrix.T, values.max(axis=1, keepdims=True) + 1.0
    is_feasible = (np.maximum(batch.floor - usage, usage - batch.cap) <= _TOLERANCE * size).all(axis=1)
    reduced = batch.cost - duals @ matrix
    gap = (reduced * np.where(reduced > 0, values, values - np.minimum(batch.upper, far))).sum(axis=1)
    gap += np.abs(duals * (usage - np.where(duals > 0, np.maximum(batch.floor, -far), batch.cap))).sum(axis=1)
    is_inside = (np.maximum(size, np.abs(usage).max(axis=1, keepdims=True)) < 0.9 * far)[:, 0]
    return np.asarray(is_feasible & is_inside & (gap <= _TOLERANCE * np.abs(batch.cost * values).sum(axis=1)))


@BareKernel
def _solve_all(lp: Tableau, matrix: Floats, batch: Batch, values: Floats, duals: Floats) -> int:
    """The variables are the columns, and then what they make of each row. Returns how many had a solution."""
    rows, columns, solved = len(matrix), len(matrix[0]), 0
    lp.size[0], lp.size[1] = rows + 1, columns
    for column in range(columns):
        lp.nonbasic[column], lp.place[column] = column, -1 - column
    for row in range(rows):
        lp.basic[row + 1], lp.place[columns + row] = columns + row, row + 1
        add(lp.slopes[row + 1], matrix[row], 1.0)
    for case in range(len(values)):
        fill(lp.value, 0.0)
        for column in range(columns):
            lp.upper[column] = batch.upper[case, column]
            lp.slopes[0, column] = batch.cost[case, lp.nonbasic[column]] if lp.nonbasic[column] < columns else 0.0
        for row in range(rows):
            lp.lower[columns + row], lp.upper[columns + row] = batch.floor[case, row], batch.cap[case, row]
            if lp.basic[row + 1] < columns:
                add(lp.slopes[0], lp.slopes[row + 1], batch.cost[case, lp.basic[row + 1]])
        for column in range(columns):
            variable = lp.nonbasic[column]
            # A row with no price stays at its cap, since its floor may be far off.
            is_low = lp.slopes[0, column] > (-1e-12 if variable < columns else 1e-9)
            move(lp, column, lp.lower[variable] if is_low else lp.upper[variable])
        solved += dual_simplex(lp)
        add(values[case], lp.value, 1.0)
        for row in range(rows):
            duals[case, row] = lp.slopes[0, -1 - lp.place[columns + row]] if lp.place[columns + row] < 0 else 0.0
    return solved
