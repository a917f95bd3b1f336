"""What a period's dispatch costs if one asset changes what it does, while stores and links keep their schedules."""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..operation.dispatch import Dispatch
from .earnings import Earnings
from .merit import MeritStack
from .prices import Prices


class Zones:
    """Each zone has a merit stack. Stores, links and merchants are in none: they are worth their priced profit."""

    def __init__(self, earnings: Earnings, prices: Prices, band: float, taken: Ints) -> None:
        """Schedules start as those of the prices, smoothed over a `band`. `taken` changes in place."""
        self.stage = stage = earnings.stage
        self.prices, self.taken, generators = prices, taken, stage.generators
        self._profits = earnings.profits(prices, 0.0)
        two_way = np.flatnonzero(generators.is_two_way & generators.pooled).tolist()
        if two_way:
            earnings.profits(prices, band)
        self._schedules = {generator: earnings.schedule(generator) for generator in two_way}
        self._load_mw = stage.zone_share[:, None] * stage.cases.load_mw.T
        """What is left to the stacks: [Z, K, B]."""
        for asset in generators.two_way_assets.tolist():
            self._load_mw -= self._scheduled_mw(asset)
        self._stack_of: dict[int, MeritStack] = {}
        for feeds, load_mw in zip(generators.feeds.T, self._load_mw, strict=True):
            if len(assets := np.setdiff1d(generators.asset[feeds != 0], generators.two_way_assets)):
                self._stack_of |= dict.fromkeys(assets.tolist(), MeritStack(stage, prices, taken, assets, load_mw))
        self._arc_of_way = np.unique(stage.arcs.way, return_index=True)[1]
        self._case_share = np.outer(stage.outcomes.conditional, stage.span_annuity).ravel()
        self._way_costs = np.zeros((len(self._arc_of_way), stage.node_count))
        self._is_stale = np.ones(taken.shape, dtype=bool)
        """Where an asset's `_way_costs` are out of date: [A, N]."""

    def hold(self, dispatch: Dispatch) -> None:
        """Keep to the schedules of a dispatch of the present fleet."""
        stage, generators, assets = self.stage, self.stage.generators, self.stage.generators.two_way_assets
        if not self._schedules:
            return
        generator = dispatch.generator[:, assets]
        self._is_stale[list(self._stack_of)] = True
        fed_mw = generators.feeds[generator].swapaxes(1, 2) @ dispatch.output_mw[:, assets]
        fed_mw += generators.back_feeds[generator].swapaxes(1, 2) @ dispatch.intake_mw
        self._load_mw[:] = stage.zone_share[:, None] * stage.cases.load_mw.T - fed_mw.swapaxes(0, 1)

    def move(self, asset: int, arcs: Ints) -> None:
        """Let an asset take other arcs [N]."""
        changed = self.stage.arcs.way[self.taken[asset]] != self.stage.arcs.way[arcs]
        is_scheduled = changed.any() and asset in self.stage.generators.two_way_assets
        if is_scheduled:
            self._load_mw += self._scheduled_mw(asset)
        self.taken[asset] = arcs
        if is_scheduled:
            self._load_mw -= self._scheduled_mw(asset)
            self._is_stale[list(self._stack_of)] |= changed
        elif changed.any() and (stack := self._stack_of.get(asset)):
            stack.rebuild(np.flatnonzero(changed[self.stage.case_node]))
            self._is_stale[stack.assets[stack.assets != asset]] |= changed

    def costs(self, asset: int) -> Floats:
        """Expected present dispatch cost under each of the asset's arcs, up to a constant per node: [arcs, N]."""
        stage, is_stale = self.stage, self._is_stale[asset]
        ways = stage.arcs.way[stage.arcs.of(asset)]
        if is_stale.any():
            own, which = slice(ways.min(), ways.max() + 1), np.flatnonzero(is_stale[stage.case_node])
            present = self._yearly_costs(asset, self._arc_of_way[own], which) * self._case_share[which]
            node_first = np.flatnonzero(np.diff(stage.case_node[which], prepend=-1))
            self._way_costs[own, is_stale] = np.add.reduceat(present, node_first, axis=1)
            is_stale[:] = False
        return self._way_costs[ways]

    def _yearly_costs(self, asset: int, arcs: Ints, which: Ints) -> Floats:
        """Under some of an asset's arcs, in some cases."""
        stage = self.stage
        generator, scale = stage.arcs.generator[arcs], stage.arcs.scale[arcs][:, stage.case_span[which]]
        if not (stack := self._stack_of.get(asset)):
            return -scale * self._profits[generator][:, which]
        running = scale * stage.cases.output_level[generator][:, which]
        yearly = stack.costs(asset, generator, running, which)
        # A priced energy limit charges for each MWh, and pays back for the whole allowance.
        limited, rows = np.nonzero(generator[:, None] == stage.generators.limited)
        yearly[limited] -= running[limited] * (self.prices.water[rows] * stage.cases.energy_mwh[rows])[:, which]
        return yearly

    def _scheduled_mw(self, asset: int) -> Floats:
        """What a store or link adds to each zone: [Z, K, B]."""
        generator, scale = (part[:, 0] for part in self.stage.scales(self.taken[[asset]]))
        fed_mw = np.zeros(self._load_mw.shape)
        for own in self._schedules.keys() & set(generator.tolist()):
            fed_mw += (self._schedules[own] * scale * (generator == own)).swapaxes(1, 2)
        return fed_mw
