"""A year's least-cost operation under limits on its totals, by Dantzig–Wolfe decomposition.

The year is dispatched at trial prices on the limits. A small master program mixes those dispatches, and its duals are
the next prices. They are kept in a box that grows as needed (Marsten, Hogan and Blankenship's boxstep method).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.errors import SolverError
from ...scenarios.tree import Floats

_DEAREST = 1e4
"""The most that a MWh of a limit is worth, in multiples of the dearest MWh. Beyond that the limit is missed."""
_MOST_TRIALS, _MOST_PIVOTS = 5000, 5000
_ROUNDING = 1e-13


class Trial(NamedTuple):
    """A dispatch that is best at some prices."""

    cost: float
    """Without those prices."""
    excess: Floats
    """Over each limit, in MWh."""
    totals: Floats


class Units(NamedTuple):
    """The sizes of a year's figures."""

    mwh: float
    usual_price: float
    top_price: float


def within_limits(
    dispatch: Callable[[Floats], Trial], starts: Floats, units: Units, tolerance: float
) -> tuple[Trial, Floats]:
    """The best mix of dispatches, whose cost is proven within `tolerance` × MWh × usual price.

    `starts` are prices to try first: [trials, limits]. Those of the mix are returned for a like year to start from.
    """
    money, ceiling = units.mwh * units.usual_price, _DEAREST * units.top_price / units.usual_price
    waiting = list(np.minimum(starts / units.usual_price, ceiling))[::-1]
    tried = [best := waiting.pop()]
    trials = [dispatch(best * units.usual_price)]
    if (trials[0].excess <= 0).all() and best @ trials[0].excess >= -tolerance * units.mwh:
        return trials[0], starts[:1]
    reach = np.tile(np.where(best > 0, 0.1 * best + 0.02, 0.5), (2, 1))
    master, bound = _Master(trials[0].excess / units.mwh), -np.inf
    while len(trials) < _MOST_TRIALS:
        cost, excess = (trials[-1].cost - trials[0].cost) / money, trials[-1].excess / units.mwh
        master.add(cost, excess)
        if has_risen := (value := cost + tried[-1] @ excess) > bound:
            bound, best = value, tried[-1]
        if not waiting:
            low, high = np.maximum(best - reach[0], 0.0), np.minimum(best + reach[1], ceiling)
            weights, (under, over), prices, mixed_cost = master.solve(low, high)
            over = over * (over > _ROUNDING)
            missed = ceiling * over.sum()
            if mixed_cost + missed - bound <= (allowed := tolerance + 1e-11 * missed):
                used = np.flatnonzero(weights)
                totals = sum(weights[own] * trials[own].totals for own in used)
                mix = Trial(trials[0].cost + mixed_cost * money, over * units.mwh, np.asarray(totals))
                return mix, units.usual_price * np.array([tried[own] for own in used])
            is_spent = mixed_cost + high @ over - low @ under - bound <= allowed
            if has_risen or is_spent:
                reach[np.array([under, over]) > 0] *= 4.0 if is_spent else 2.0
            waiting.append(prices)
        tried.append(waiting.pop())
        trials.append(dispatch(tried[-1] * units.usual_price))
    raise SolverError("The replay could not dispatch a year within its yearly limits.")


class _Master:
    """min Σ weight × cost + high · over − low · under, where Σ weight × excess = over − under and Σ weight = 1.

    It has a row for each limit and changes a little at a time, so a dense simplex beats a solver's call.
    """

    def __init__(self, first_excess: Floats) -> None:
        self.rows = rows = len(first_excess)
        self.matrix = np.hstack([np.eye(rows + 1, rows), -np.eye(rows + 1, rows)])
        self.costs = np.zeros(2 * rows)
        self.basis = np.append(np.arange(rows) + rows * (first_excess > 0), 2 * rows)

    def add(self, cost: float, excess: Floats) -> None:
        self.matrix, self.costs = np.column_stack([self.matrix, [*excess, 1.0]]), np.append(self.costs, cost)

    def solve(self, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats, float]:
        """The weights, what is under and over each limit, the limits' prices, and the cost of the mix."""
        rows, costs, basis = self.rows, self.costs, self.basis
        costs[:rows], costs[rows : 2 * rows] = -low, high
        for _ in range(_MOST_PIVOTS):
            inverse = np.linalg.inv(self.matrix[:, basis])
            values, duals = inverse[:, -1].clip(0), costs[basis] @ inverse
            reduced = costs - duals @ self.matrix
            reduced[basis] = 0.0
            if reduced[entering := reduced.argmin()] >= -_ROUNDING * (10 + np.abs(duals).sum()):
                break
            change = inverse @ self.matrix[:, entering]
            falling = np.flatnonzero(change > 1e-9 * np.abs(change).max())
            basis[falling[((values[falling] + 1e-15) / change[falling]).argmin()]] = entering
        else:
            raise SolverError("The replay could not price a year's limits.")
        found = np.zeros(len(costs))
        found[basis] = values
        weights = found[2 * rows :]
        prices = np.clip(-duals[:rows], low, high)
        return weights, found[: 2 * rows].reshape(2, rows), prices, float(weights @ costs[2 * rows :])
