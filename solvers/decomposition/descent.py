"""Improves a policy one asset at a time: its best course over the whole tree, given what the others do."""

from collections.abc import Iterable

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..clock import Clock
from ..problem import Policy, Problem
from ..problem.arrays import ROW_TOLERANCE, TIE_SHARE
from .merit import MeritStack
from .relaxation import Prices, cheapest_exits, net_costs

_BROKEN_ROW_COST = 100.0
"""Per size of a row, as a multiple of the problem's money: mending a row comes before any saving."""


class Descent:
    """Holds a policy and changes it in place.

    Demand is met by exact dispatch. Output rows and energy limits are only priced, so there a move is a proposal.
    """

    def __init__(self, problem: Problem, policy: Policy, prices: list[Prices]) -> None:
        self.problem, self.prices = problem, prices
        self._policy = [taken.copy() for taken in policy]
        periods = list(zip(problem.layers, prices, self._policy, strict=True))
        self.stacks = [MeritStack(layer, net_costs(layer, own), taken) for layer, own, taken in periods]
        self.usage = [layer.choice_rows.usage(taken) for layer, _, taken in periods]

    @property
    def policy(self) -> Policy:
        return [taken.copy() for taken in self._policy]

    def sweep(self, assets: Iterable[int], clock: Clock, stiffness: float | None = None) -> float:
        """Move each asset once, and return the sum of their savings.

        With a `stiffness`, choice rows are soft: priced, plus that much money per squared size of excess.
        """
        saved = 0.0
        for asset in assets:
            if clock.expired():
                break
            costs = [self._costs(period, asset, stiffness) for period in range(len(self.stacks))]
            course = self._best_course(asset, costs)
            saving = self._cost_of(asset, costs, [taken[asset] for taken in self._policy])
            saving -= self._cost_of(asset, costs, course)
            if saving > 0:
                self.move(asset, course)
                saved += saving
        return saved

    def move(self, asset: int, course: list[Ints]) -> None:
        """Let an asset take other arcs, [N] per period."""
        for layer, stack, usage, arcs in zip(self.problem.layers, self.stacks, self.usage, course, strict=True):
            if len(usage):
                own = layer.arcs.of(asset)
                coefficients = layer.choice_rows.coefficients[:, own].toarray()
                usage += coefficients[:, arcs - own.start] - coefficients[:, stack.taken[asset] - own.start]
            stack.move(asset, arcs)

    def _costs(self, period: int, asset: int, stiffness: float | None) -> Floats:
        """What each arc costs at each node, weighted by the node: [arcs, N]."""
        layer = self.problem.layers[period]
        own = layer.arcs.of(asset)
        costs = self.stacks[period].costs(asset) + layer.arc_costs(own) + self._water_credit(period, own)
        costs += TIE_SHARE * self.problem.money * layer.arcs.rank[own, None]
        costs *= layer.outcomes.node_weight
        return costs + self._row_costs(period, asset, stiffness) if len(layer.choice_rows) else costs

    def _water_credit(self, period: int, own: slice) -> Floats | float:
        """A priced energy limit charges for each MWh, and pays back for the whole allowance."""
        layer = self.problem.layers[period]
        generators, limited = layer.generators, layer.generators.limited
        if not np.isin(layer.arcs.generator[own], limited).any():
            return 0.0
        credit = np.zeros((len(generators), layer.node_count))
        allowance_mwh = generators.energy_mwh[limited, None] * layer.outcomes.output_level[limited]
        credit[limited] = layer.outcomes.mean(self.prices[period].water * allowance_mwh)
        return -layer.annuity * layer.arcs.scale[own, None] * credit[layer.arcs.generator[own]]

    def _row_costs(self, period: int, asset: int, stiffness: float | None) -> Floats:
        layer = self.problem.layers[period]
        rows, own = layer.choice_rows, layer.arcs.of(asset)
        coefficients = rows.coefficients[:, own].toarray()
        costs = np.zeros((coefficients.shape[1], layer.node_count))
        for row in np.flatnonzero(np.ptp(coefficients, axis=1)):
            info, figures = rows.info[row], coefficients[row]
            others = self.usage[period][row] - figures[self._policy[period][asset] - own.start]
            excess = (figures[:, None] + (others - rows.cap[row])) / info.size
            if stiffness is None or info.equal:
                excess = np.abs(excess) if info.equal else excess
                costs += (excess > ROW_TOLERANCE) * (excess + 0.01) * (_BROKEN_ROW_COST * self.problem.money)
            else:
                pressure = self.prices[period].choice[row] * info.size + stiffness * layer.annuity * excess
                costs += np.maximum(pressure, 0) ** 2 * (layer.outcomes.node_weight / (2 * stiffness * layer.annuity))
        return costs

    def _best_course(self, asset: int, costs: list[Floats]) -> list[Ints]:
        layers = self.problem.layers
        onward = [cost.copy() for cost in costs]
        for period in range(len(layers) - 1, 0, -1):
            source = layers[period].arcs.source[layers[period].arcs.of(asset)]
            best = np.minimum.reduceat(onward[period], np.flatnonzero(np.diff(source, prepend=-1)), axis=0)
            before = layers[period - 1]
            onward[period - 1] += before.outcomes.total(best)[before.arcs.target[before.arcs.of(asset)] - source[0]]
        course, states = [], self.problem.start[asset, None]
        for layer, cost in zip(layers, onward, strict=True):
            course.append(cheapest_exits(layer, cost, states, layer.arcs.first[asset]))
            states = layer.arcs.target[course[-1]][layer.outcomes.parent]
        return course

    def _cost_of(self, asset: int, costs: list[Floats], course: list[Ints]) -> float:
        periods = zip(self.problem.layers, costs, course, strict=True)
        return sum(cost[arcs - layer.arcs.first[asset], np.arange(len(arcs))].sum() for layer, cost, arcs in periods)
