"""Nested branch and price as steps of a search: it closes what prices alone leave open."""

import math

import numpy as np

from ..decomposition.ascent import Ascent
from ..nested.branching import Subtree
from ..nested.counts import asset_mw
from ..nested.picks import Pick, Settings
from ..nested.plans import whole_policy
from ..nested.segments import FirstCuts, Segment, Start
from ..nested.tiers import Tier, tier_periods
from ..nested.tightening import tighten
from ..operation.valuation import quick_dispatch, violation
from ..problem import Policy, Problem
from .incumbent import Incumbent

_TOLERANCE_OF_SLACK, _TOLERANCE_OF_GAP = 0.1, 0.02
_LEAST_TOLERANCE = 1e-6
_LARGE_SHARE = 0.3
"""Of the largest machine that has a choice."""
_MOST_ASSETS, _MOST_BRANCHES, _QUICK_ARCS = 1500, 100, 400_000
_MOST_PASSES, _MOST_REOPENINGS = 12, 8
_HEAD_START, _STEPS_PER_FINISHING_STEP = 0.3, 4


def suits_nested(problem: Problem) -> bool:
    """Its programs are dense, with a row for each asset and several for each branch of a node."""
    fans = (np.bincount(stage.outcomes.parent).max() for stage in problem.stages[:-1])
    return problem.asset_count <= _MOST_ASSETS and max(fans, default=0) <= _MOST_BRANCHES


def is_quick_by_nodes(problem: Problem) -> bool:
    """Whether it finds a plan soon, where moving one asset at a time finds poor ones: under rows, stores or links."""
    is_tied = problem.has_choice_rows or not all(stage.has_merit_order for stage in problem.stages)
    return is_tied and suits_nested(problem) and sum(len(s.arcs) * s.node_count for s in problem.stages) <= _QUICK_ARCS


class NestedSearch:
    """It can be run again, and goes on where it stopped."""

    def __init__(self, incumbent: Incumbent, ascent: Ascent) -> None:
        relaxation, prices = ascent.relaxation, ascent.prices
        self.incumbent, self.problem, self.twins = incumbent, relaxation.problem, relaxation.twins
        self.tiers = [Tier(self.twins, periods, ascent.scales) for periods in tier_periods(self.problem)]
        for tier in self.tiers:
            tier.dispatch.start(prices[tier.periods.start : tier.periods.stop])
        self.money, self.segment = self.tiers[0].money, Segment(self.tiers, 0, FirstCuts(relaxation, prices))
        has_choice = np.any([np.diff(stage.arcs.first) > 1 for stage in self.problem.stages], axis=0)
        self._sizes_mw = asset_mw(self.problem)[has_choice]
        self.settings = Settings(incumbent.clock, 0.0, _LARGE_SHARE * self._sizes_mw.max(initial=0.0))
        self.start = Start.fixed(self.tiers[0].class_size)
        self._planned: Pick | None = None
        self.root: Subtree | None = None
        self._reopenings, self._planned_cost, self._solves_at_plan = 0, math.inf, 0

    def run(self) -> None:
        """Until the gap is closed, or nothing is left to try."""
        incumbent = self.incumbent
        incumbent.begin("branch and price", "pricing node by node")
        self._set_tolerance()
        root = self.root = self.root or self._first_passes()
        while not incumbent.done and self._reopenings <= _MOST_REOPENINGS:
            incumbent.clock.check()
            self._set_tolerance()
            incumbent.activity = "branching node by node"
            root.cutoff = incumbent.objective / self.money
            is_finishing = root.best is None or root.steps % _STEPS_PER_FINISHING_STEP == 0
            root.step(self.settings.usual_gap * (_HEAD_START if root.best else 10.0) * is_finishing)
            incumbent.prove(min(root.bound * self.money, incumbent.objective))
            if self._is_plan_due(root):
                self._plan(root)
            if not (root.is_open or incumbent.done):
                self._reopen(root)

    def _set_tolerance(self) -> None:
        incumbent = self.incumbent
        gap = min(incumbent.objective - incumbent.bound, incumbent.gross_cost / 50)
        wanted = max(_TOLERANCE_OF_SLACK * incumbent.slack, _TOLERANCE_OF_GAP * gap)
        self.settings.tolerance = max(min(wanted, gap / 10) / self.money, _LEAST_TOLERANCE)
        self.settings.usual_gap = max(gap / self.money, self.settings.tolerance)

    def _first_passes(self) -> Subtree:
        last = -math.inf
        for _ in range(_MOST_PASSES):
            bound = tighten(self.settings, self.segment, self.start, probe=True).bound
            self.incumbent.prove(min(bound * self.money, self.incumbent.objective))
            self.incumbent.clock.check()
            if not bound - last > self.settings.tolerance or self.incumbent.done:
                break
            last = bound
        root = Subtree(self.settings, self.segment, self.start)
        if not self.incumbent.done:
            self._plan(root)
        return root

    @property
    def _solves(self) -> int:
        return sum(tier.solves for tier in self.tiers)

    def _is_plan_due(self, root: Subtree) -> bool:
        is_better = root.cost < root.cutoff - self.settings.tolerance / 2 and (
            root.best is not self._planned or root.cost < self._planned_cost - self.settings.tolerance / 2
        )
        return is_better and (not root.is_open or self._solves > self._solves_at_plan)

    def _plan(self, root: Subtree) -> None:
        incumbent, solves = self.incumbent, self._solves
        incumbent.activity = "choosing whole machines"
        found = whole_policy(self.settings, self.twins, root)
        self._planned, self._planned_cost, self._solves_at_plan = (
            root.best,
            root.cost,
            self._solves + 2 * (self._solves - solves),
        )
        if found and found[1] < incumbent.objective / self.money and not violation(self.problem, found[0]):
            self._offer(found[0])

    def _offer(self, policy: Policy) -> None:
        self.incumbent.vet(policy)
        dispatches = list(map(quick_dispatch, self.problem.stages, policy))
        self.incumbent.offer(policy, dispatches=dispatches)

    def _reopen(self, root: Subtree) -> None:
        smaller = self._sizes_mw[self._sizes_mw < self.settings.least_mw]
        self.settings.least_mw = smaller.max(initial=0.0) / 2
        self._reopenings, self._planned_cost = self._reopenings + 1, math.inf
        for tier in self.tiers:
            tier.error = math.inf
        root.reopen()
