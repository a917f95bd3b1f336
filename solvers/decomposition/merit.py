"""The exact dispatch cost of a period if one asset changes what it does and the others do not."""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..economics.margins import net_costs, purchase_price
from ..economics.profit import profit
from ..problem import Stage
from .relaxation import Prices


class MeritStack:
    """Each block's supply curve in each case, over all generators, those not running at 0 MW.

    Costs are clipped to the trading prices. A machine outside them runs flat out or at its least whatever the load,
    so the difference is a profit of its own.
    """

    def __init__(self, stage: Stage, prices: Prices, taken: Ints) -> None:
        generators, cases = stage.generators, stage.cases
        self.stage, self.taken = stage, taken
        self.unit_cost = net_costs(stage, prices.output, prices.water)
        self.shortage_price = purchase_price(stage, prices.output)
        self.clipped = np.clip(self.unit_cost, cases.surplus_price, self.shortage_price)
        self.order = np.argsort(self.clipped.T, axis=1, kind="stable")
        self.place = np.argsort(self.order, axis=1).T
        self.step_cost = np.take_along_axis(self.clipped.T, self.order, axis=1)
        self.min_mw = generators.min_mw * generators.pooled[:, None]
        self.flexible_mw = generators.flexible_mw * generators.pooled[:, None]
        blocks, steps = len(stage.hours), len(generators)
        # Curves are searched all at once, so each is lifted above the one before.
        height = self.flexible_mw.max(axis=1) @ cases.output_level.max(axis=1) + 1.0
        self.lift = height * np.arange(len(cases) * blocks).reshape(-1, blocks)
        self.supply_mw = np.zeros((len(cases), blocks, steps + 1))
        self.lifted_mw, self.total_cost = np.zeros(self.supply_mw.shape), np.zeros(self.supply_mw.shape)
        self.open_load_mw = np.zeros((len(cases), blocks))
        self._rebuild(np.arange(len(cases)))
        self.arc_of_way = np.unique(stage.arcs.way, return_index=True)[1]

    def move(self, asset: int, arcs: Ints) -> None:
        """Let an asset take other arcs [N]."""
        changed = self.stage.arcs.way[self.taken[asset]] != self.stage.arcs.way[arcs]
        self.taken[asset] = arcs
        if changed.any():
            self._rebuild(np.flatnonzero(changed[self.stage.case_node]))

    def _rebuild(self, which: Ints) -> None:
        running = np.zeros((len(which), len(self.min_mw)))
        np.put_along_axis(running, *self.stage.scales(self.taken, which), axis=1)
        self.open_load_mw[which] = self.stage.cases.load_mw.T[which] - running @ self.min_mw
        order = self.order[which]
        running, cost = np.take_along_axis(running, order, axis=1), self.step_cost[which]
        for block, flexible_mw in enumerate(self.flexible_mw.T):
            step_mw = running * flexible_mw[order]
            self.supply_mw[which, block, 1:] = np.cumsum(step_mw, axis=1)
            self.total_cost[which, block, 1:] = np.cumsum(step_mw * cost, axis=1)
        self.lifted_mw[which] = self.supply_mw[which] + self.lift[which, :, None]

    def costs(self, asset: int) -> Floats:
        """Expected present dispatch cost under each of the asset's arcs, up to a constant per node: [arcs, N]."""
        stage, generators = self.stage, self.stage.generators
        ways = stage.arcs.way[stage.arcs.of(asset)]
        arcs = self.arc_of_way[ways.min() : ways.max() + 1]
        generator = stage.arcs.generator[arcs]
        running = (stage.arcs.scale[arcs][:, stage.case_span] * stage.cases.output_level[generator]).T[:, None]
        cost = self.unit_cost[generator].T[:, None]
        min_mw, flexible_mw = (running * mw[generator].T for mw in (generators.min_mw, generators.flexible_mw))
        if generators.pooled[generator].any():
            clipped = self.clipped[generator].T[:, None]
            own = self._shared_cost(asset, generator, min_mw, flexible_mw, clipped) + min_mw * clipped
            if (clipped != cost).any():
                own -= profit(clipped - cost, min_mw, flexible_mw)
        else:
            price = stage.cases.market_price[generator].T[:, None] * stage.price_ratio[:, None]
            own = -profit(price - cost, min_mw, flexible_mw)
        return stage.outcomes.mean(stage.present((stage.hours @ own).T))[ways - ways.min()]

    def _shared_cost(self, asset: int, generator: Ints, min_mw: Floats, flexible_mw: Floats, cost: Floats) -> Floats:
        """Cost [K, B, ways] of the load above all minimums, with each way in place of the asset's present one."""
        generators, scales = self.stage.scales(self.taken[[asset]])
        each, old, old_running = np.arange(len(generators)), generators[:, 0], scales[:, 0, None, None]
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
        cases, steps = self.stage.cases, self.step_cost.shape[1]
        met_mw = np.clip(load_mw, 0, self.supply_mw[..., -1:])
        found = np.searchsorted(self.lifted_mw.ravel(), met_mw + self.lift[..., None], side="right")
        step = np.clip(found - 1 - curve, 0, steps - 1)
        slope = self.step_cost.take(step + steps * np.arange(len(cases))[:, None, None])
        inside = self.total_cost.take(curve + step) + slope * (met_mw - self.supply_mw.take(curve + step))
        price = np.where(load_mw > met_mw, self.shortage_price[:, None, None], cases.surplus_price[:, None, None])
        return inside + price * (load_mw - met_mw)
