"""Improves a policy one asset at a time: its best course over the whole tree, given what the others do."""

from collections.abc import Iterator

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..clock import Clock
from ..operation.dispatch import Dispatch
from ..problem import Policy
from ..problem.arrays import TIE_SHARE
from ..problem.row_arrays import ROW_TOLERANCE
from .ascent import ProblemScale
from .prices import Prices
from .relaxation import Relaxation, cheapest_exits
from .zones import Zones

_BROKEN_ROW_COST = 100.0
"""Per size of a row, as a multiple of the problem's money: mending a row comes before any saving."""
_MOST_SWEEPS = 8
_JOLT = 0.1
"""Added to any excess, in sizes of the row, so that a hair's breadth is mended too."""
_SOFT_SWEEPS = 25
_FIRST_STIFFNESS, _STIFFENING = 0.3, 3.0
_SMALLEST_SAVING = 1e-6


class Descent:
    """Holds a policy and changes it in place.

    Demand is met by exact dispatch. Output rows and energy limits are only priced, and stores and links keep their
    schedules, so there a move is a proposal.
    """

    def __init__(
        self, relaxation: Relaxation, policy: Policy, prices: list[Prices], band: float, clock: Clock, seed: int = 0
    ) -> None:
        """The schedules follow from the prices, smoothed over the `band` at which they were found."""
        self.problem = problem = relaxation.problem
        self.prices, self.clock, self._random = prices, clock, np.random.default_rng(seed)
        self._policy = [taken.copy() for taken in policy]
        periods = list(zip(relaxation.periods, prices, self._policy, strict=True))
        self.stacks = [Zones(period.earnings, own, band, taken) for period, own, taken in periods]
        self.usage = [period.stage.choice_rows.usage(taken) for period, _, taken in periods]
        self._has_choice = np.any([np.diff(stage.arcs.first) > 1 for stage in problem.stages], axis=0)
        self._penalties: list[tuple[Floats, Floats]] | None = None
        """While rows are soft, each one's price and stiffness per size, at each node."""

    @property
    def policy(self) -> Policy:
        return [taken.copy() for taken in self._policy]

    def hold(self, dispatches: list[Dispatch]) -> None:
        """Keep stores and links to a dispatch of the present policy. A machine then saves no less than seen."""
        for stack, dispatch in zip(self.stacks, dispatches, strict=True):
            stack.hold(dispatch)

    def settle(self, scales: ProblemScale, sweeps: int = _SOFT_SWEEPS) -> None:
        """Ease the policy into its choice rows, through an augmented Lagrangian.

        Under hard rows one asset cannot make room for another, and a plant's slots cannot change hands. So rows start
        as quadratic penalties at their prices, which stiffen where they are broken.
        """
        stages, money = self.problem.stages, _FIRST_STIFFNESS * scales.yearly_money.mean()
        self._penalties = [
            (own.choice * stage.choice_rows.size[:, None], np.full(own.choice.shape, money * stage.annuity))
            for stage, own in zip(stages, self.prices, strict=True)
        ]
        for _ in range(sweeps if self.problem.has_choice_rows else 0):
            self.sweep()
            broken = [stage.choice_rows.violation(usage) > 0 for stage, usage in zip(stages, self.usage, strict=True)]
            if not any(where.any() for where in broken):
                break
            for (_, penalty), where in zip(self._penalties, broken, strict=True):
                penalty[where] *= _STIFFENING
        self._penalties = None

    def descend(self) -> Iterator[Policy]:
        """The policy after each sweep, until little more is saved."""
        for _ in range(_MOST_SWEEPS):
            saved = self.sweep()
            yield self.policy
            if saved <= _SMALLEST_SAVING * self.problem.cost_scale * self.problem.weight:
                return

    def sweep(self, *, same_output: bool = False) -> float:
        """Move each asset once, in a random order, and return the sum of their savings.

        With `same_output`, only moves that leave the dispatch as it is are made; these are exact under any rows.
        """
        saved = 0.0
        order = self._random.permutation(self.problem.asset_count)
        for asset in order[self._has_choice[order]].tolist():
            if self.clock.expired():
                break
            costs = [self._costs(period, asset) for period in range(len(self.stacks))]
            for cost, stack in zip(costs, self.stacks, strict=True) if same_output else ():
                ways = stack.stage.arcs.way[stack.stage.arcs.of(asset), None]
                cost[ways != stack.stage.arcs.way[stack.taken[asset]]] = np.inf
            course = self._best_course(asset, costs)
            saving = self._saving(asset, costs, course)
            if saving > 0:
                self.move(asset, course)
                saved += saving
        return saved

    def move(self, asset: int, course: list[Ints]) -> None:
        """Let an asset take other arcs, [N] per period."""
        for stage, stack, usage, arcs in zip(self.problem.stages, self.stacks, self.usage, course, strict=True):
            if len(usage):
                own = stage.arcs.of(asset)
                coefficients = stage.choice_rows.coefficients[:, own]
                usage += coefficients[:, arcs - own.start] - coefficients[:, stack.taken[asset] - own.start]
            stack.move(asset, arcs)

    def _costs(self, period: int, asset: int) -> Floats:
        """What each arc costs at each node, weighted by the node: [arcs, N]."""
        stage = self.problem.stages[period]
        own = stage.arcs.of(asset)
        costs = self.stacks[period].costs(asset) + stage.arc_costs[own]
        costs += TIE_SHARE * self.problem.cost_scale * stage.arcs.rank[own, None]
        costs *= stage.outcomes.node_weight
        return costs + self._row_costs(period, asset) if len(stage.choice_rows) else costs

    def _row_costs(self, period: int, asset: int) -> Floats:
        stage = self.problem.stages[period]
        rows, own = stage.choice_rows, stage.arcs.of(asset)
        felt = np.flatnonzero(np.ptp(rows.coefficients[:, own], axis=1))
        figures, equal = rows.coefficients[felt, own], rows.equal[felt, None, None]
        others = self.usage[period][felt] - figures[:, self._policy[period][asset] - own.start]
        excess = (figures[..., None] + (others - rows.cap[felt])[:, None]) / rows.size[felt, None, None]
        broken = np.where(equal, np.abs(excess), excess) > ROW_TOLERANCE
        if self._penalties is None:
            return (broken * (np.abs(excess) + _JOLT)).sum(axis=0) * (_BROKEN_ROW_COST * self.problem.cost_scale)
        price, penalty = (part[felt, None] for part in self._penalties[period])
        force = price + penalty * (excess + _JOLT * np.sign(excess) * broken)
        return (np.where(equal | (force > 0), force, 0) ** 2 / (2 * penalty)).sum(axis=0) * stage.outcomes.node_weight

    def _best_course(self, asset: int, costs: list[Floats]) -> list[Ints]:
        stages = self.problem.stages
        onward = [cost.copy() for cost in costs]
        for period in range(len(stages) - 1, 0, -1):
            source = stages[period].arcs.source[stages[period].arcs.of(asset)]
            best = np.minimum.reduceat(onward[period], np.flatnonzero(np.diff(source, prepend=-1)), axis=0)
            before = stages[period - 1]
            onward[period - 1] += before.outcomes.total(best)[before.arcs.target[before.arcs.of(asset)] - source[0]]
        course, states = [], self.problem.start[asset]
        for stage, cost in zip(stages, onward, strict=True):
            course.append(cheapest_exits(stage, cost, states, stage.arcs.first[asset]))
            states = stage.arcs.target[course[-1]][stage.outcomes.parent]
        return course

    def _saving(self, asset: int, costs: list[Floats], course: list[Ints]) -> float:
        saving = 0.0
        for stage, cost, taken, arcs in zip(self.problem.stages, costs, self._policy, course, strict=True):
            first, nodes = stage.arcs.first[asset], np.arange(len(arcs))
            saving += (cost[taken[asset] - first, nodes] - cost[arcs - first, nodes]).sum()
        return saving
