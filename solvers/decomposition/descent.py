"""Improves a policy one asset at a time: its best course over the whole tree, given what the others do."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...scenarios.tree import Floats, Ints
from ..clock import Clock
from ..operation.dispatch import Dispatch
from ..problem import Policy, Stage
from ..problem.arrays import TIE_SHARE
from ..problem.row_arrays import ROW_TOLERANCE
from .ascent import ProblemScale
from .layout import scratch
from .moves import RowState, Work, move_assets
from .prices import Prices, shaped
from .relaxation import Relaxation
from .stacks import empty_stacks

_BROKEN_ROW_COST = 100.0
"""Per size of a row, as a multiple of the problem's money: mending a row comes before any saving."""
_MOST_SWEEPS = 8
_SOFT_SWEEPS = 25
_FIRST_STIFFNESS, _STIFFENING = 0.3, 3.0
_SMALLEST_SAVING = 1e-6
_STEPS_AT_ONCE = 3e7
"""Between looks at the clock."""
_NO_ARCS = np.zeros((0, 0), dtype=np.intp)


class Descent:
    """Holds a policy and changes it in place.

    Demand is met by exact dispatch. Output rows and energy limits are only priced, and stores and links keep their
    schedules, so there a move is a proposal.
    """

    def __init__(
        self, relaxation: Relaxation, policy: Policy, prices: list[Prices], band: float, clock: Clock, seed: int = 0
    ) -> None:
        """The schedules follow from the prices, smoothed over the `band` at which they were found."""
        self.relaxation, self.problem, stages = relaxation, relaxation.problem, relaxation.problem.stages
        self.prices, self.clock, self._random = prices, clock, np.random.default_rng(seed)
        self._layout, self._vector = relaxation.exact(prices)
        for own in shaped(self._vector, prices):
            own.choice[:] = 0.0
        self._room = scratch(self._layout.tree, self._layout.graphs)
        course = np.zeros(self._layout.tree.first_node[-1], dtype=np.intp)
        self._work = Work(np.zeros(self._room.arcs.shape), np.zeros(self._room.arcs.shape, dtype=bool), course)
        self._tie_cost = TIE_SHARE * self.problem.cost_scale * np.concatenate([stage.arcs.rank for stage in stages])
        self._rows: RowState
        periods = zip(stages, relaxation.offers, prices, policy, strict=True)
        self._start(policy, [offers.scheduled_mw(stage, own, band, taken) for stage, offers, own, taken in periods])

    @property
    def policy(self) -> Policy:
        return self.relaxation.by_period(self._taken)

    def hold(self, dispatches: list[Dispatch]) -> None:
        """Keep stores and links to a dispatch of the present policy. A machine then saves no less than seen."""
        if self._stacks.is_scheduled.any():
            self._start(self.policy, list(map(_dispatched_mw, self.problem.stages, dispatches)))

    def settle(self, scales: ProblemScale) -> None:
        """Ease the policy into its choice rows, through an augmented Lagrangian.

        Under hard rows one asset cannot make room for another, and a plant's slots cannot change hands. So rows start
        as quadratic penalties at their prices, which stiffen where they are broken.
        """
        if not self.problem.has_choice_rows:
            return
        hard, stages = self._rows, self.problem.stages
        price = self._by_row([own.choice for own in self.prices]) * hard.size
        stiffness = self._by_row([_FIRST_STIFFNESS * scales.yearly_money.mean() * stage.annuity for stage in stages])
        self._rows = hard._replace(price=price, stiffness=stiffness)
        for _ in range(_SOFT_SWEEPS):
            self.sweep()
            is_broken = np.where(hard.is_equal, np.abs(hard.excess), hard.excess) > ROW_TOLERANCE * hard.size
            if not is_broken.any():
                break
            stiffness[is_broken] *= _STIFFENING
        self._rows = hard

    def descend(self) -> Iterator[float]:
        """What each sweep saves, until that is little."""
        for _ in range(_MOST_SWEEPS):
            yield (saved := self.sweep())
            if saved <= _SMALLEST_SAVING * self.problem.cost_scale * self.problem.weight:
                return

    def sweep(self, *, same_output: bool = False) -> float:
        """Move each asset once, in a random order, and return the sum of their savings.

        With `same_output`, only moves that leave the dispatch as it is are made; these are exact under any rows.
        """
        order = self._random.permutation(self.problem.asset_count)
        return self.move(order[self.problem.has_choice[order]], same_output=same_output)

    def move(self, assets: Ints, *, same_output: bool = False) -> float:
        """Move some assets in turn."""
        batches = np.array_split(assets, 1 + int(self.relaxation.steps[assets].sum() // _STEPS_AT_ONCE))
        return sum(self._move(batch, _NO_ARCS, same_output) for batch in batches if not self.clock.expired())

    def _move(self, assets: Ints, given: Ints, same_output: bool) -> float:
        state = self._layout, self._vector, self._stacks, self._rows, self._tie_cost, self._taken
        steps = 2 * self.relaxation.steps[assets].sum()
        return float(move_assets(steps, *state, assets, given, same_output, self._room, self._work))

    def _start(self, policy: Policy, scheduled_mw: list[Floats]) -> None:
        """Fill the stacks and the rows, with what stores and links add to each zone: [Z, B, K]."""
        stages, rows = self.problem.stages, [stage.choice_rows for stage in self.problem.stages]
        load_mw = [s.zone_share[..., None] * s.cases.load_mw - mw for s, mw in zip(stages, scheduled_mw, strict=True)]
        self._stacks = empty_stacks(self.relaxation, self.prices, load_mw)
        self._rows = RowState(
            excess=self._by_row([-own.cap for own in rows]),
            size=self._by_row([own.size[:, None] for own in rows]),
            is_equal=self._by_row([own.equal[:, None] for own in rows]) > 0,
            price=self._by_row([_BROKEN_ROW_COST * self.problem.cost_scale / s.outcomes.node_weight for s in stages]),
            stiffness=np.zeros(self.relaxation.price_count),
        )
        given = np.hstack(
            [taken + first for taken, first in zip(policy, self._layout.graphs.first_arc[:, 0], strict=True)]
        )
        self._taken = np.full(given.shape, -1)
        self._move(np.arange(len(given)), np.ascontiguousarray(given), False)

    def _by_row(self, figures: Sequence[ArrayLike]) -> Floats:
        """Each period's [J, N], placed as the prices are."""
        flat = np.zeros(self.relaxation.price_count)
        for view, own in zip(shaped(flat, self.prices), figures, strict=True):
            view.choice[:] = own
        return flat


def _dispatched_mw(stage: Stage, dispatch: Dispatch) -> Floats:
    generators, assets = stage.generators, stage.generators.two_way_assets
    if not len(assets):
        return np.zeros(1)
    generator = dispatch.generator[:, assets]
    fed_mw = generators.feeds[generator].swapaxes(1, 2) @ dispatch.output_mw[:, assets]
    return np.moveaxis(fed_mw + generators.back_feeds[generator].swapaxes(1, 2) @ dispatch.intake_mw, 0, -1)
