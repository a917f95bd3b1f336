"""Limits that no plan can meet, proven without a search."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from ..scenarios.tree import Floats, Ints
from .highs import Program, solve_program
from .problem import Problem
from .problem.arrays import Arcs
from .problem.row_arrays import SIZED_ROW_TOLERANCE, ChoiceRows, RowInfo

_MOST_STEPS = 40
_CERTAIN = 2 * SIZED_ROW_TOLERANCE
"""Rows that are missed by this share of their sizes are missed under any tolerance."""


class Conflict(NamedTuple):
    """Rows on the way to one leaf that cannot all be met."""

    leaf: int
    rows: list[tuple[int, RowInfo]]
    """Each with its period."""


def plainly_infeasible(problem: Problem) -> bool:
    """Whether some row is out of reach, or some rows conflict. False proves nothing."""
    alone = (out_of_reach(stage.arcs, stage.choice_rows).any() for stage in problem.stages)
    return any(alone) or find_conflict(problem) is not None


def out_of_reach(arcs: Arcs, rows: ChoiceRows) -> Floats:
    """By how much each row is broken at each node, with every asset doing its best for that row alone: [J, N]."""
    excess = arcs.lowest(rows.matrix)[:, None] - rows.cap
    return np.where(excess > SIZED_ROW_TOLERANCE * rows.size[:, None], excess, 0.0)


def find_conflict(problem: Problem) -> Conflict | None:
    """Looks along the path on which each limit is tightest, as if machines came in fractions."""
    if sum(len(stage.choice_rows) for stage in problem.stages) < 2:
        return None
    for leaf in _tightest_leaves(problem):
        path = _Path(problem, leaf)
        if (weights := path.proof()) is not None:
            return Conflict(leaf, [path.rows[row] for row in np.flatnonzero(weights)])
    return None


def _tightest_leaves(problem: Problem) -> list[int]:
    """For each limit, the leaf on whose way its caps are lowest."""
    names = dict.fromkeys(row.name for stage in problem.stages for row in stage.choice_rows.info if not row.equal)
    leaves = []
    for name in names:
        room = np.zeros(1)
        for stage in problem.stages:
            rows = stage.choice_rows
            own = (rows.cap / rows.size[:, None])[[row.name == name for row in rows.info]]
            room = (room + own.sum(axis=0))[stage.outcomes.parent]
        leaves += [int(room.argmin())] * bool(np.ptp(room))
    return list(dict.fromkeys(leaves)) or [0]


class _Path:
    """The rows of the nodes on the way to a leaf, in shares of their sizes. Equalities are left out."""

    def __init__(self, problem: Problem, leaf: int) -> None:
        self.problem, self.rows = problem, list[tuple[int, RowInfo]]()
        self._coefficients: list[Floats] = []
        nodes, caps = [leaf], []
        for stage in reversed(problem.stages):
            nodes.insert(0, int(stage.outcomes.parent[nodes[0]]))
        for period, (stage, node) in enumerate(zip(problem.stages, nodes, strict=False)):
            rows, arcs = stage.choice_rows, stage.arcs
            kept = np.flatnonzero(~rows.equal & np.isfinite(rows.cap[:, node]))
            self.rows += [(period, rows.info[row]) for row in kept]
            shares = rows.matrix[kept].toarray() / rows.size[kept, None]
            self._coefficients.append(shares * arcs.size_range[1, arcs.asset])
            caps.append(rows.cap[kept, node] / rows.size[kept])
        self._cap, self._ends = np.concatenate(caps), np.cumsum(list(map(len, caps)))[:-1]

    def proof(self) -> Floats | None:
        """Weights under which the rows' sum is broken by every choice (Farkas' lemma), found by column generation."""
        if not self.rows:
            return None
        weights, excesses = np.full(len(self.rows), 1 / len(self.rows)), []
        for _ in range(_MOST_STEPS):
            excesses.append(excess := self._least_excess(weights))
            if weights @ excess > _CERTAIN:
                return self._fewest(weights)
            if excess.max() <= _CERTAIN or (found := _hardest_weights(np.array(excesses))) is None:
                return None
            weights = found
        return None

    def _fewest(self, weights: Floats) -> Floats:
        """Without the rows that the proof does not need, the latest first."""
        for row in np.flatnonzero(weights)[::-1]:
            fewer = np.where(np.arange(len(weights)) == row, 0.0, weights)
            weights = fewer if fewer @ self._least_excess(fewer) > _CERTAIN else weights
        return weights

    def _least_excess(self, weights: Floats) -> Floats:
        """Each row's excess when every asset takes the way through its life cycle that adds least to their sum."""
        stages, best = self.problem.stages, list[Ints]()
        value = np.zeros(stages[-1].arcs.target.max() + 1)
        for stage, own, rows in list(zip(stages, np.split(weights, self._ends), self._coefficients, strict=True))[::-1]:
            arcs = stage.arcs
            by_arc = own @ rows + value[arcs.target]
            value = np.minimum.reduceat(by_arc, arcs.state_first)
            cheapest = np.where(by_arc == value[arcs.source], np.arange(len(arcs)), len(arcs))
            best.insert(0, np.minimum.reduceat(cheapest, arcs.state_first))
        state, usage = self.problem.start[:, 0], []
        is_there = (stages[-1].arcs.size_range[0] > 0) | (value[state] < 0)
        for stage, arc_of, rows in zip(stages, best, self._coefficients, strict=True):
            usage.append(rows[:, arc_of[state]] @ is_there)
            state = stage.arcs.target[arc_of[state]]
        return np.concatenate(usage) - self._cap


def _hardest_weights(excesses: Floats) -> Floats | None:
    """Those under which the best of some choices [P, J] does worst; None if a mix of the choices meets every row."""
    choices, rows = excesses.shape
    # Columns are the weights and the least weighted excess, which is maximised.
    matrix = np.block([[-excesses.clip(-1e9, 1e9), np.ones((choices, 1))], [np.ones((1, rows)), np.zeros((1, 1))]])
    lower, cost = np.append(np.zeros(rows), -np.inf), np.append(np.zeros(rows), -1.0)
    sides = np.append(np.full(choices, -np.inf), 1.0), np.append(np.zeros(choices), 1.0)
    found = solve_program(Program(cost, lower, np.full(rows + 1, np.inf), csc_array(matrix), *sides)).values
    return None if found is None or found[-1] <= _CERTAIN else found[:-1].clip(0)
