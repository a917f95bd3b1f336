"""The exact dispatch cost of a period if one asset changes what it does and the others do not."""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..problem import Stage


class MeritStack:
    """Each block's supply curve at each outcome, over all generators, those not running at 0 MW.

    Costs are clipped to the trading prices. A machine outside them runs flat out or at its least whatever the load,
    so the difference is a cost of its own.
    """

    def __init__(self, stage: Stage, unit_cost: Floats, taken: Ints) -> None:
        generators, outcomes = stage.generators, stage.outcomes
        self.stage, self.taken = stage, taken
        self.unit_cost = unit_cost
        self.clipped = np.clip(unit_cost, outcomes.surplus_price, outcomes.shortage_price)
        self.order = np.argsort(self.clipped.T, axis=1, kind="stable")
        self.place = np.argsort(self.order, axis=1).T
        self.step_cost = np.take_along_axis(self.clipped.T, self.order, axis=1)
        self.min_mw = generators.min_mw * generators.pooled[:, None]
        self.flexible_mw = generators.flexible_mw * generators.pooled[:, None]
        blocks, steps = len(stage.hours), len(generators)
        # Curves are searched all at once, so each is lifted above the one before.
        height = self.flexible_mw.max(axis=1) @ outcomes.output_level.max(axis=1) + 1.0
        self.lift = height * np.arange(len(outcomes) * blocks).reshape(-1, blocks)
        self.supply_mw = np.zeros((len(outcomes), blocks, steps + 1))
        self.lifted_mw, self.total_cost = np.zeros(self.supply_mw.shape), np.zeros(self.supply_mw.shape)
        self.open_load_mw = np.zeros((len(outcomes), blocks))
        self._rebuild(np.arange(len(outcomes)))
        arcs = stage.arcs
        ways, way_of_arc = np.unique(np.vstack([arcs.generator, arcs.scale]), axis=1, return_inverse=True)
        self.way_generator, self.way_scale, self.way_of_arc = ways[0].astype(np.intp), ways[1], way_of_arc.ravel()

    def move(self, asset: int, arcs: Ints) -> None:
        """Let an asset take other arcs [N]."""
        changed = self.way_of_arc[self.taken[asset]] != self.way_of_arc[arcs]
        self.taken[asset] = arcs
        if changed.any():
            self._rebuild(np.flatnonzero(changed[self.stage.outcomes.parent]))

    def _rebuild(self, which: Ints) -> None:
        arcs, outcomes = self.stage.arcs, self.stage.outcomes
        taken = self.taken[:, outcomes.parent[which]].T
        running = np.zeros((len(which), len(self.min_mw)))
        np.put_along_axis(running, arcs.generator[taken], arcs.scale[taken], axis=1)
        running *= outcomes.output_level[:, which].T
        self.open_load_mw[which] = outcomes.load_mw.T[which] - running @ self.min_mw
        order = self.order[which]
        running, cost = np.take_along_axis(running, order, axis=1), self.step_cost[which]
        for block, flexible_mw in enumerate(self.flexible_mw.T):
            step_mw = running * flexible_mw[order]
            self.supply_mw[which, block, 1:] = np.cumsum(step_mw, axis=1)
            self.total_cost[which, block, 1:] = np.cumsum(step_mw * cost, axis=1)
        self.lifted_mw[which] = self.supply_mw[which] + self.lift[which, :, None]

    def costs(self, asset: int) -> Floats:
        """Expected present dispatch cost under each of the asset's arcs, up to a constant per node: [arcs, N]."""
        stage, outcomes = self.stage, self.stage.outcomes
        ways = self.way_of_arc[stage.arcs.of(asset)]
        span = slice(ways.min(), ways.max() + 1)
        generator = self.way_generator[span]
        running = (self.way_scale[span, None] * outcomes.output_level[generator]).T[:, None]
        cost = self.unit_cost[generator].T[:, None]
        min_mw, flexible_mw = (
            running * mw[generator].T for mw in (stage.generators.min_mw, stage.generators.flexible_mw)
        )
        if stage.generators.pooled[generator].any():
            clipped = self.clipped[generator].T[:, None]
            own = min_mw * cost + flexible_mw * np.minimum(cost - clipped, 0)
            own += self._shared_cost(asset, generator, min_mw, flexible_mw, clipped)
        else:
            cost = cost - outcomes.market_level[:, None, None] * stage.generators.market_price[generator].T
            own = min_mw * cost + flexible_mw * np.minimum(cost, 0)
        return outcomes.mean(stage.annuity * (stage.hours @ own).T)[ways - span.start]

    def _shared_cost(self, asset: int, generator: Ints, min_mw: Floats, flexible_mw: Floats, cost: Floats) -> Floats:
        """Cost [M, B, ways] of the load above all minimums, with each way in place of the asset's present one."""
        arcs, outcomes = self.stage.arcs, self.stage.outcomes
        each, now = np.arange(len(outcomes)), self.taken[asset, outcomes.parent]
        old = arcs.generator[now]
        old_running = (arcs.scale[now] * outcomes.output_level[old, each])[:, None, None]
        old_mw, old_place = old_running * self.flexible_mw[old, :, None], self.place[old, each][:, None, None]
        place = self.place[generator].T[:, None]
        curve = np.arange(self.lift.size).reshape(*self.lift.shape, 1) * self.supply_mw.shape[2]
        cheaper_mw = self.supply_mw.take(curve + place) - old_mw * (old_place < place)
        load_mw = self.open_load_mw[..., None] + old_running * self.min_mw[old, :, None] - min_mw
        own_mw = np.clip(load_mw - cheaper_mw, 0, flexible_mw)
        rest_mw = load_mw - own_mw
        # The curve still holds the asset's present step: the others' load jumps over it.
        skipped_mw = old_mw * (rest_mw > self.supply_mw.take(curve + old_place))
        return (
            own_mw * cost
            + self._curve_cost(rest_mw + skipped_mw, curve)
            - skipped_mw * self.clipped[old, each][:, None, None]
        )

    def _curve_cost(self, load_mw: Floats, curve: Ints) -> Floats:
        outcomes, steps = self.stage.outcomes, self.step_cost.shape[1]
        met_mw = np.clip(load_mw, 0, self.supply_mw[..., -1:])
        found = np.searchsorted(self.lifted_mw.ravel(), met_mw + self.lift[..., None], side="right")
        step = np.clip(found - 1 - curve, 0, steps - 1)
        slope = self.step_cost.take(step + steps * np.arange(len(outcomes))[:, None, None])
        inside = self.total_cost.take(curve + step) + slope * (met_mw - self.supply_mw.take(curve + step))
        price = np.where(
            load_mw > met_mw, outcomes.shortage_price[:, None, None], outcomes.surplus_price[:, None, None]
        )
        return inside + price * (load_mw - met_mw)
