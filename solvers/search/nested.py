"""Nested branch and price as steps of a search: it closes what prices alone leave open."""

import math
from bisect import bisect

import numpy as np

from ..decomposition.ascent import Ascent
from ..nested.branching import Subtree
from ..nested.counts import asset_mw
from ..nested.first_cuts import FirstCuts
from ..nested.picks import Pick, Settings
from ..nested.plans import whole_policy
from ..nested.segments import Segment, Start
from ..nested.tiers import Tier, tier_periods
from ..nested.tightening import tighten
from ..operation.valuation import quick_dispatch, violation
from ..problem import Problem
from .incumbent import Incumbent

_TOLERANCE_OF_SLACK, _TOLERANCE_OF_GAP, _LEAST_TOLERANCE = 0.15, 0.05, 1e-6
_LARGE_SHARE = 0.3
"""Of the largest machine that has a choice."""
_MOST_ASSETS, _MOST_BRANCHES, _QUICK_ARCS = 1500, 100, 400_000
_MOST_PASSES, _WORTH_A_PASS, _STALLED = 12, 2.0, 0.9
_FIRST_HEAD_START, _HEAD_START, _STEPS_PER_FINISHING_STEP = 1.0, 0.3, 4
_SOLVES_PER_PLANNING_SOLVE = 6
_FAIR_SOLVES, _LAGGARDS_SHARE = 1000, 0.1
"""What each tree gets, and its share of the leader's work after that if its bound rose less for the same work."""


def suits_nested(problem: Problem) -> bool:
    """Its programs are dense, with a row for each asset and several for each branch of a node."""
    fans = (np.bincount(stage.outcomes.parent).max() for stage in problem.stages[:-1])
    return problem.asset_count <= _MOST_ASSETS and max(fans, default=0) <= _MOST_BRANCHES


def is_quick_by_nodes(problem: Problem) -> bool:
    """Whether it finds a plan soon, where moving one asset at a time finds poor ones: under rows, stores or links."""
    is_tied = problem.has_choice_rows or not all(stage.has_merit_order for stage in problem.stages)
    return is_tied and suits_nested(problem) and sum(len(s.arcs) * s.node_count for s in problem.stages) <= _QUICK_ARCS


class _Tree:
    """One search from the root, with its own idea of a large machine."""

    def __init__(self, settings: Settings, segment: Segment, start: Start) -> None:
        self.settings, self.root = settings, Subtree(settings, segment, start)
        self.solves = self.next_plan_at = 0
        self.gap_when_closed = math.inf
        self.planned: tuple[Pick | None, float] = None, math.inf
        self.history = [(0, self.root.bound)]

    def bound_after(self, solves: int) -> float:
        return self.history[bisect(self.history, (solves, math.inf)) - 1][1]

    @property
    def is_plan_due(self) -> bool:
        """When it has a new best solution; but a plan takes a pass over the whole tree, so not too often."""
        root, (pick, cost), least = self.root, self.planned, self.settings.tolerance / 2
        is_new = root.cost < root.cutoff - least and (root.best is not pick or root.cost < cost - least)
        return is_new and (not root.is_open or self.solves > self.next_plan_at)


class NestedSearch:
    """It can be run again, and goes on where it stopped.

    Leaving small machines to prices saves countless picks in one fleet, and flatters the bound in another. So two trees
    share the cuts, one that does and one that does not, and the one with the higher bound gets most of the work.
    """

    def __init__(self, incumbent: Incumbent, ascent: Ascent) -> None:
        relaxation, prices = ascent.relaxation, ascent.prices
        self.incumbent, self.problem, self.twins = incumbent, relaxation.problem, relaxation.twins
        self.tiers = [Tier(self.twins, periods, ascent.scales) for periods in tier_periods(self.problem)]
        for tier in self.tiers:
            tier.dispatch.start(prices[tier.periods.start : tier.periods.stop])
        self.money, self.segment = self.tiers[0].money, Segment(self.tiers, 0, FirstCuts(relaxation, prices))
        self.start = Start.fixed(self.tiers[0].class_size)
        self._sizes_mw = asset_mw(self.problem)[self.problem.has_choice]
        self.trees: list[_Tree] | None = None
        self._is_spent = False

    def run(self) -> None:
        """Until the gap is closed, or nothing is left to try."""
        incumbent = self.incumbent
        incumbent.begin("branch and price", "pricing node by node")
        if self.trees is None:
            self._first_passes()
            large_mw = _LARGE_SHARE * self._sizes_mw.max(initial=0.0)
            sizes = (large_mw, 0.0) if (self._sizes_mw < large_mw).any() else (0.0,)
            self.trees = [_Tree(self._settings(mw), self.segment, self.start) for mw in sizes]
        trees = self.trees
        while not (incumbent.done or self._is_spent):
            incumbent.clock.check()
            least = min(tree.solves for tree in trees)
            leader = max(trees, key=lambda tree: tree.bound_after(least))
            tree = min(
                trees, key=lambda tree: (tree.solves - _FAIR_SOLVES) * (_LAGGARDS_SHARE if tree is leader else 1)
            )
            solves = self._solves
            self._step(tree)
            tree.solves += self._solves - solves + 1
            tree.history.append((tree.solves, tree.root.bound))

    def _step(self, tree: _Tree) -> None:
        incumbent, root, settings = self.incumbent, tree.root, self._settings(tree.settings.least_mw)
        incumbent.activity = "branching node by node"
        tree.settings.tolerance, tree.settings.usual_gap = settings.tolerance, settings.usual_gap
        root.cutoff = incumbent.objective / self.money
        is_finishing = (root.steps + 1) % _STEPS_PER_FINISHING_STEP == 0
        root.step(is_finishing * settings.usual_gap * (_HEAD_START if root.best else _FIRST_HEAD_START))
        self._prove(root.bound)
        if tree.is_plan_due and not incumbent.done:
            solves = self._solves
            self._plan(settings, root.best)
            tree.planned, tree.next_plan_at = (
                (root.best, root.cost),
                tree.solves + _SOLVES_PER_PLANNING_SOLVE * (self._solves - solves),
            )
        if not (root.is_open or incumbent.done):
            self._reopen(tree)

    def _reopen(self, tree: _Tree) -> None:
        """It has closed without closing the gap. Go on with smaller machines and truer cuts, while that gains."""
        gap, settings = self.incumbent.objective - self.incumbent.bound, tree.settings
        self._is_spent = not (settings.least_mw or gap < _STALLED * tree.gap_when_closed)
        tree.gap_when_closed = math.inf if settings.least_mw else gap
        settings.least_mw = self._sizes_mw[self._sizes_mw < settings.least_mw].max(initial=0.0) / 2
        for tier in self.tiers:
            tier.error = math.inf
        tree.root.reopen()

    def _settings(self, least_mw: float) -> Settings:
        """The tolerance follows the gap down to a share of the one that is wanted."""
        incumbent = self.incumbent
        gap = max(min(incumbent.objective - incumbent.bound, incumbent.gross_cost / 200), 0.0)
        wanted = max(_TOLERANCE_OF_SLACK * incumbent.slack, _TOLERANCE_OF_GAP * gap)
        tolerance = max(min(wanted, gap / 8) / self.money, _LEAST_TOLERANCE)
        return Settings(incumbent.clock, tolerance, least_mw, max(gap / self.money, tolerance))

    def _first_passes(self) -> None:
        """Make the cuts true where fractions of machines would lead, and follow them to a first plan."""
        incumbent, last = self.incumbent, -math.inf
        for turn in range(_MOST_PASSES):
            settings = self._settings(0.0)
            bound = tighten(settings, self.segment, self.start, probe=True).bound
            self._prove(bound)
            incumbent.clock.check()
            is_last = not bound - last > _WORTH_A_PASS * settings.tolerance or turn == _MOST_PASSES - 1
            if not incumbent.done and incumbent.policy is None and (is_last or turn >= 1):
                self._plan(settings, None)
            if is_last or incumbent.done:
                return
            last = bound

    def _prove(self, bound: float) -> None:
        """That there is no plan at all is left to the formulation, which also says what stands in the way."""
        if (bound := min(bound * self.money, self.incumbent.objective)) < math.inf:
            self.incumbent.prove(bound)

    @property
    def _solves(self) -> int:
        return sum(tier.solves for tier in self.tiers)

    def _plan(self, settings: Settings, guide: Pick | None) -> None:
        incumbent = self.incumbent
        incumbent.activity = "choosing whole machines"
        policy, cost = whole_policy(settings, self.twins, self.segment, self.start, guide) or (None, math.inf)
        if policy and cost < incumbent.objective / self.money and not violation(self.problem, policy):
            incumbent.vet(policy)
            incumbent.offer(policy, dispatches=list(map(quick_dispatch, self.problem.stages, policy)))
