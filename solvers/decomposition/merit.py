"""The exact dispatch cost of a zone if one asset changes what it does and the others do not."""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..economics.margins import net_costs, price_ceiling, price_floor
from ..economics.profit import profit
from ..problem import Stage
from .prices import Prices


class MeritStack:
    """Each block's supply curve in each case, over all generators of some assets, those not running at 0 MW.

    Costs are clipped to the trading prices. A machine outside them runs flat out or at its least whatever the load,
    so the difference is a profit of its own. What takes power, such as an export, is a load that can be bought off.
    Costs have an axis of blocks, which has length 1 unless they differ by block.
    """

    def __init__(self, stage: Stage, prices: Prices, taken: Ints, assets: Ints, load_mw: Floats) -> None:
        """`taken` is that of all assets, and changes in place. `load_mw` is [K, B]."""
        generators, cases = stage.generators, stage.cases
        self.stage, self.taken, self.assets, self.load_mw = stage, taken, assets, load_mw
        members = np.flatnonzero(np.isin(generators.asset, assets))
        self.member = np.zeros(len(generators), dtype=np.intp)
        self.member[members] = np.arange(len(members))
        sign, sales = generators.feeds[members].sum(axis=1, keepdims=True), cases.market_price[members]
        self.flexible_mw = generators.flexible_mw[members] * np.abs(sign)
        self.min_mw = generators.min_mw[members] * sign - self.flexible_mw * (sign < 0)
        by_block = slice(None if sales.any() or cases.shortage_markup.any() or cases.surplus_markdown.any() else 1)
        cost = net_costs(stage, prices.output, prices.water)[members].T[:, None]
        self.unit_cost = (cost - sales.T[:, None] * stage.price_ratio[by_block, None]) * np.where(sign.T < 0, -1, 1)
        self.floor = price_floor(stage).T[:, by_block, None]
        self.ceiling = price_ceiling(stage, prices.output).T[:, by_block, None]
        self.clipped = np.clip(self.unit_cost, self.floor, self.ceiling)
        self.order = np.argsort(self.clipped, axis=2, kind="stable")
        self.place = np.argsort(self.order, axis=2)
        self.step_cost = np.take_along_axis(self.clipped, self.order, axis=2)
        # Curves are searched all at once, so each is lifted above the one before.
        height = self.flexible_mw.max(axis=1) @ cases.output_level[members].max(axis=1)
        self.lift = (height * max(stage.arcs.scale.max(), 1.0) + 1.0) * np.arange(load_mw.size).reshape(load_mw.shape)
        self.supply_mw = np.zeros((*load_mw.shape, len(members) + 1))
        self.lifted_mw, self.total_cost = np.zeros(self.supply_mw.shape), np.zeros(self.supply_mw.shape)
        self.least_mw = np.zeros(load_mw.shape)
        self.rebuild(np.arange(len(cases)))

    def rebuild(self, which: Ints) -> None:
        """Take in what the assets now do in some cases."""
        running, (generator, scale) = (
            np.zeros((len(which), len(self.min_mw))),
            self.stage.scales(self.taken[self.assets], which),
        )
        np.put_along_axis(running, self.member[generator], scale, axis=1)
        self.least_mw[which] = running @ self.min_mw
        for block, flexible_mw in enumerate(self.flexible_mw.T):
            if block < self.order.shape[1]:
                order, cost = self.order[which, block], self.step_cost[which, block]
                ranked = np.take_along_axis(running, order, axis=1)
            step_mw = ranked * flexible_mw[order]
            self.supply_mw[which, block, 1:] = np.cumsum(step_mw, axis=1)
            self.total_cost[which, block, 1:] = np.cumsum(step_mw * cost, axis=1)
        self.lifted_mw[which] = self.supply_mw[which] + self.lift[which, :, None]

    def costs(self, asset: int, generator: Ints, running: Floats, which: Ints) -> Floats:
        """A year's cost [ways, k] in some cases, up to a constant for each, with other generators in an asset's place.

        `running` is the factor on their limits: [ways, k].
        """
        member, running = self.member[generator], running.T[:, None]
        cost, clipped = self.unit_cost[..., member][which], self.clipped[..., member][which]
        min_mw, flexible_mw = (running * mw[member].T for mw in (self.min_mw, self.flexible_mw))
        place = self.place[..., member][which]
        own_mw, others_cost = self._shared(asset, place, min_mw, flexible_mw, which)
        total = (min_mw + own_mw) * clipped + others_cost
        if (clipped != cost).any():
            total -= profit(clipped - cost, min_mw, flexible_mw)
        return (self.stage.hours @ total).T

    def _shared(
        self, asset: int, place: Ints, min_mw: Floats, flexible_mw: Floats, which: Ints
    ) -> tuple[Floats, Floats]:
        """Of the load above all minimums, each way's own MW and the cost of the rest: [k, B, ways]."""
        generators, scales = self.stage.scales(self.taken[[asset]], which)
        old, old_running = self.member[generators[:, 0]], scales[:, 0, None, None]
        old_mw, old_place = old_running * self.flexible_mw[old, :, None], self.place[which, :, old, None]
        _, blocks, points = self.supply_mw.shape
        curve = (which[:, None] * blocks + np.arange(blocks))[..., None] * points
        cheaper_mw = self.supply_mw.take(curve + place) - old_mw * (old_place < place)
        open_mw = self.load_mw[which] - self.least_mw[which]
        load_mw = open_mw[..., None] + old_running * self.min_mw[old, :, None] - min_mw
        own_mw = np.clip(load_mw - cheaper_mw, 0, flexible_mw)
        rest_mw = load_mw - own_mw
        # The curve still holds the asset's present step: the others' load jumps over it.
        skipped_mw = old_mw * (rest_mw > self.supply_mw.take(curve + old_place))
        cost = self._curve_cost(rest_mw + skipped_mw, curve, which)
        return own_mw, cost - skipped_mw * self.clipped[which, :, old, None]

    def _curve_cost(self, load_mw: Floats, curve: Ints, which: Ints) -> Floats:
        _, blocks, steps = self.step_cost.shape
        met_mw = np.clip(load_mw, 0, self.supply_mw[which, :, -1:])
        found = np.searchsorted(self.lifted_mw.ravel(), met_mw + self.lift[which, :, None], side="right")
        step = np.clip(found - 1 - curve, 0, steps - 1)
        slope = self.step_cost.take(step + (which[:, None] * blocks + np.arange(blocks))[..., None] * steps)
        inside = self.total_cost.take(curve + step) + slope * (met_mw - self.supply_mw.take(curve + step))
        return inside + np.where(load_mw > met_mw, self.ceiling[which], self.floor[which]) * (load_mw - met_mw)
