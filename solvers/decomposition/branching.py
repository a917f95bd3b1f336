"""Branch and bound down the tree, for what prices alone leave open.

Prices let a fraction of a machine stand in for a whole one. Branching on a node's actions takes that away. Once they
are all fixed, the sub-trees that follow are independent, so their searches add up instead of multiplying.
"""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..clock import Clock
from ..operation.valuation import first_period_cost, value_policy, violation
from ..problem import Policy, Problem
from ..problem.arrays import Bools
from ..problem.openings import exits, tighten
from .ascent import Ascent, Gauge
from .descent import Descent
from .relaxation import Prices, Relaxation

TUNE = dict(sched=((3e-3, 25), (5e-4, 35)), sure=0.1, rise=2e-5, stiff=0.3, flow=5e-4)


@dataclass
class Tools:
    """What all parts of one search share."""

    whole: Relaxation
    gauge: Gauge
    clock: Clock

    def price(self, problem: Problem, prices: list[Prices], mask: Bools | None) -> tuple[Ascent, float]:
        """Better prices with only some of the first arcs open, and their bound."""
        ascent = Ascent(Relaxation(problem, self.whole), self.gauge, prices)
        ascent.relaxation.restrict([] if mask is None else [mask[:, None]])
        bounds = [ascent.climb(heat, iterations, self.clock) for heat, iterations in TUNE["sched"]]
        self.clock.check()
        return ascent, max(bounds)


@dataclass(eq=False)
class Branch:
    """The plans of a sub-tree whose first arcs lie in `mask`."""

    mask: Bools
    prices: list[Prices]
    bound: float
    flows: Floats | None = None
    """Of the first arcs, once the prices are this branch's own."""
    floors: Floats | None = None
    """For each first arc, a bound on the plans that take it."""
    first_cost: float = math.nan
    children: "list[Subtree] | None" = None
    """Once every first arc is fixed: the sub-trees that follow."""


class Subtree:
    """The search below one node, from given states."""

    def __init__(self, tools: Tools, problem: Problem, prices: list[Prices], bound: float) -> None:
        self.tools, self.problem, self.layer = tools, problem, problem.layers[0]
        self.policy: Policy | None = None
        self.cost = math.inf
        self.branches: list[Branch] = []
        self._add(exits(self.layer, problem.start)[:, 0], prices, bound)
        self._dived: Branch | None = None
        self._has_dived = False

    @property
    def bound(self) -> float:
        return min([self.cost, *(branch.bound for branch in self.branches)])

    @property
    def gap(self) -> float:
        return self.cost - self.bound if self.branches else 0.0

    def offer(self, policy: Policy) -> None:
        """Keep a policy if it is feasible and the best so far."""
        if not violation(self.problem, policy):
            self._keep(policy, value_policy(self.problem, policy).objective)

    def raise_bound(self) -> None:
        """One step on the branch that holds the bound down."""
        branch = min(self.branches, key=lambda branch: branch.bound)
        if branch.children is not None:
            max(branch.children, key=lambda child: child.gap).raise_bound()
            self._gather(branch)
        elif branch.flows is None and not self._is_fixed(branch):
            self._price(branch)
        else:
            self._split(branch)
        self._prune()

    def undived_gap(self) -> float:
        """The largest gap that `dive` could work on next."""
        if not self._has_dived:
            return self.gap
        children = self._dived.children if self._dived and self._dived in self.branches else None
        return max((child.undived_gap() for child in children or ()), default=0.0)

    def dive(self) -> None:
        """Seek a better plan: fix this node's arcs along the likelier branches or, if that is done, a later node's."""
        if not self._has_dived:
            self._has_dived = True
            self._dived = self._plunge()
        elif self._dived and self._dived.children:
            max(self._dived.children, key=lambda child: child.undived_gap()).dive()
            self._gather(self._dived)
        self._prune()

    def _plunge(self) -> Branch | None:
        choices = sorted(self.branches, key=lambda branch: branch.bound)[:1]
        passed_over: list[Branch] = []
        for _ in range(4 * self.problem.asset_count):
            before = min((branch.bound for branch in choices), default=math.inf)
            for branch in choices[:2]:
                if branch.flows is None and not self._is_fixed(branch):
                    self._price(branch)
                # The other branch is worth its time only if this one turned out dear.
                if branch.bound - before < TUNE["rise"] * self.problem.money * self.problem.weight:
                    break
            ready = [b for b in choices[:2] if (b.flows is not None or self._is_fixed(b)) and b.bound < self.cost]
            branch = min(ready, key=lambda branch: branch.bound, default=None)
            passed_over += [other for other in reversed(choices) if other is not branch]
            if branch is None:
                if not (passed_over := [other for other in passed_over if other.bound < self.cost]):
                    return None
                choices = [passed_over.pop()]
                continue
            if branch.children is None:
                choices = self._split(branch)
            if branch.children is not None and branch.bound < math.inf:
                return branch
        return None

    def _add(self, mask: Bools, prices: list[Prices], bound: float) -> list[Branch]:
        mask = tighten(self.layer, mask[:, None])[:, 0]
        added = [Branch(mask, prices, bound)] if mask.any() and bound < self.cost else []
        self.branches += added
        return added

    def _prune(self) -> None:
        tolerance = 1e-11 * self.problem.money * self.problem.weight
        self.branches = [branch for branch in self.branches if branch.bound < self.cost - tolerance]

    def _keep(self, policy: Policy, cost: float) -> None:
        if cost < self.cost:
            self.policy, self.cost = policy, cost

    def _is_fixed(self, branch: Branch) -> bool:
        return int(branch.mask.sum()) == self.problem.asset_count

    def _price(self, branch: Branch) -> None:
        ascent, bound = self.tools.price(self.problem, branch.prices, branch.mask)
        last_bound, regrets = ascent.relaxation.regrets(ascent.prices)
        flows = ascent.relaxation.flows(ascent.prices, self.tools.gauge.smoothing(self.problem, TUNE["flow"]))
        branch.prices, branch.bound = ascent.prices, max(branch.bound, bound)
        branch.flows, branch.floors = flows[0][:, 0], last_bound + regrets[0][:, 0]

    def _split(self, branch: Branch) -> list[Branch]:
        """Replace a branch by parts that cover it, the likeliest first; or, if it is fixed, open its sub-trees."""
        if self._is_fixed(branch):
            self._open(branch)
            return []
        assert branch.flows is not None and branch.floors is not None
        self.branches.remove(branch)
        arcs, floors = self.layer.arcs, branch.floors
        mask = branch.mask & (floors < self.cost)
        likely, doubt = self._likely_arcs(np.where(branch.mask, branch.flows, -1.0), branch.mask)
        parts = []
        weights = self.tools.gauge.yearly_money
        order = np.argsort(-doubt * weights)
        # Where little is in doubt, all assets are fixed at once, and each one's alternative waits with its own bound.
        for asset in order if doubt @ weights < TUNE["sure"] * weights.mean() else order[:1]:
            own = arcs.asset == asset
            if (other := mask & own & ~likely).any():
                parts += self._add(mask & ~own | other, branch.prices, max(branch.bound, floors[other].min()))
            mask = mask & (likely | ~own)
        return self._add(mask, branch.prices, branch.bound) + parts

    def _likely_arcs(self, flows: Floats, mask: Bools) -> tuple[Bools, Floats]:
        """Each asset's likeliest arc, and the flow outside it. Whether a plant is held is settled first."""
        arcs, starts = self.layer.arcs, self.layer.arcs.first[:-1]
        likely = np.zeros(len(arcs), dtype=bool)
        likely[[first + flows[first:stop].argmax() for first, stop in pairwise(arcs.first)]] = True
        held = np.array([arc.holding == "held" for arc in arcs.details])
        held_flow = np.add.reduceat(flows * (held & mask), starts)
        unsure = (np.abs(held_flow - 0.5) < 0.4)[arcs.asset]
        likely = np.where(unsure, mask & (held == (held_flow > 0.5)[arcs.asset]), likely)
        has_choice = np.add.reduceat(mask & ~likely, starts) > 0
        return likely, has_choice * (1e-9 + np.add.reduceat(flows * (mask & ~likely), starts))

    def _open(self, branch: Branch) -> None:
        """Cost the fixed first period exactly, and start a search below each of its outcomes."""
        taken: Ints = np.flatnonzero(branch.mask)[:, None]
        first_cost, children = first_period_cost(self.problem, taken), []
        if len(self.problem.layers) > 1:
            below, _ = self.problem.subtrees(1, self.problem.states([taken], 1))
            ascent, bound = self.tools.price(below, branch.prices[1:], None)
            branch.bound = max(branch.bound, first_cost + bound)
            if branch.bound >= self.cost:
                return
            children = list(self._children(ascent))
        branch.first_cost, branch.children = first_cost, children
        self._gather(branch)

    def _children(self, ascent: Ascent):
        below, tools = ascent.relaxation.problem, self.tools
        descent = Descent(below, ascent.relaxation.policy(ascent.prices), ascent.prices, tools.clock)
        descent.settle(tools.gauge, TUNE["stiff"])
        policy = deque(descent.descend(), maxlen=1).pop()
        for node in range(below.start.shape[1]):
            problem, runs = below.subtrees(0, below.start[:, [node]], node)
            prices = [own.select(*ends) for own, ends in zip(ascent.prices, pairwise(runs), strict=True)]
            child = Subtree(tools, problem, prices, Relaxation(problem, tools.whole).bound(prices))
            child.offer([taken[:, nodes] for taken, nodes in zip(policy, runs, strict=False)])
            child._prune()
            yield child

    def _gather(self, branch: Branch) -> None:
        """Bring the children's bounds and plans up to a fixed branch."""
        assert branch.children is not None
        branch.bound = max(branch.bound, branch.first_cost + sum(child.bound for child in branch.children))
        policies = [child.policy for child in branch.children if child.policy is not None]
        if len(policies) == len(branch.children):
            later = [np.hstack(period) for period in zip(*policies, strict=True)]
            cost = branch.first_cost + sum(child.cost for child in branch.children)
            self._keep([np.flatnonzero(branch.mask)[:, None], *later], cost)
        if not any(child.branches for child in branch.children):
            branch.bound = math.inf if branch.bound == math.inf else max(branch.bound, self.cost)
