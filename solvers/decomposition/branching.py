"""Search down the tree, node by node, for what prices alone leave open.

Prices let a fraction of a machine stand in for a whole one. Here the formulation picks whole actions for one node,
seeing the future through linear bounds that prices give (Benders cuts). Each pick is priced afresh, which adds cuts,
and is then barred, so the formulation bounds all picks not yet made. Below a pick the sub-trees are independent:
their searches add up instead of multiplying.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import numpy as np

from ...scenarios.tree import Bools, Ints
from ..clock import Clock
from ..formulation.solve import select_one_node
from ..operation.dispatch import Dispatch
from ..operation.valuation import first_period_cost, quick_dispatch, value_policy, violation
from ..problem import Policy, Problem
from ..problem.arrays import Arcs
from ..problem.rows import Row, add_rows, make_row
from .ascent import Ascent, ProblemScale
from .cuts import CutPool, Place, feasibility_cut
from .descent import Descent
from .prices import Prices
from .relaxation import Relaxation

_PRICE_FACTORS = (0.7, 1.4, 0.88, 1.14, 1.0)
_PRICING_ROUNDS = ((5e-3, 30), (7e-4, 40))
_SOFT_SWEEPS, _HARD_SWEEPS = 9, 2
"""Where a descent needs more, its plan is poor, and picks do better."""
_FIRST_PICKS = 2
"""Made before any is followed up, unless one is already as good as the rest can be."""
_LEAD_FOR_ANOTHER_PICK = 0.08
_HEAD_START = 0.25
"""Both are shares of what is still open between a pick's bound and the best plan."""
_TIRING = 0.5
"""Each step spent on a sub-tree makes its gap count for less, so that a stubborn one does not take all the time."""


@dataclass
class Tools:
    """What all parts of one search share. `tolerance` is the gap, at weight 1, that is not worth closing."""

    whole: Relaxation
    scales: ProblemScale
    clock: Clock
    tolerance: float
    cuts: CutPool = field(default_factory=CutPool)


@dataclass(eq=False)
class MasterSolution:
    """One choice of arcs [A, 1] at a node, and the search below it."""

    taken: Ints
    first_cost: float
    bound_slack: float
    bound: float
    prices: list[Prices]
    children: "list[Subtree] | None" = None
    is_open: bool = True


class Subtree:
    """The search below one node, from given states."""

    def __init__(self, tools: Tools, problem: Problem, prices: list[Prices], place: Place = (0, 0)) -> None:
        self.tools, self.problem, self.prices, self.place = tools, problem, prices, place
        self.policy: Policy | None = None
        self.cost = math.inf
        self.steps = 0
        self.picks: list[MasterSolution] = []
        self._barred: list[Bools] = []
        self._feasibility_cuts: list[Row] = []
        self._exhausted = False
        self._rest, reduced_costs = Relaxation(problem, tools.whole).reduced_costs(prices)
        """A bound on all picks not yet made."""
        self._floors = self._rest + reduced_costs[0]
        parents = tools.whole.problem.stages[place[0]].outcomes.parent
        self._below = [(place[0] + 1, node) for node in np.flatnonzero(parents == place[1]).tolist()]

    @property
    def bound(self) -> float:
        return min([self.cost, self._rest, *(pick.bound for pick in self.picks)])

    @property
    def gap(self) -> float:
        """0 once the search is over, even if there is no plan."""
        return self.cost - self.bound if self._can_pick() or self._open_picks() else 0.0

    @property
    def _tolerance(self) -> float:
        return self.tools.tolerance * self.problem.weight

    def offer(self, policy: Policy, dispatches: list[Dispatch] | None = None) -> None:
        """Keep a policy if it is feasible and the best so far."""
        if violation(self.problem, policy):
            return
        if not (valuation := value_policy(self.problem, policy, dispatches)).excess:
            self._keep(policy, valuation.objective)

    def step(self) -> None:
        """Make another pick, or work below the most promising one: whichever has more to give."""
        self.tools.clock.check()
        self.steps += 1
        best = min(self._open_picks(), key=self._promise, default=None)
        if best is None or self._should_pick(best):
            self._pick()
            return
        if best.children is None:
            best.children = list(self._children(best))
        else:
            max(best.children, key=lambda child: child.gap / (1 + _TIRING * child.steps)).step()
        self._gather(best)

    def _can_pick(self) -> bool:
        return not self._exhausted and self._rest < self.cost - self._tolerance

    def _open_picks(self) -> list[MasterSolution]:
        return [pick for pick in self.picks if pick.is_open and pick.bound < self.cost - self._tolerance]

    def _promise(self, pick: MasterSolution) -> float:
        """Its bound, with a head start if work on it has begun: hopping between picks would finish no plan."""
        if pick.children is None:
            return pick.bound
        return pick.bound - _HEAD_START * min(self.cost - pick.bound, self.problem.cost_scale)

    def _should_pick(self, best: MasterSolution) -> bool:
        lead = best.bound - self._rest
        if lead <= self._tolerance or not self._can_pick():
            return False
        made = len(self._barred)
        return made < _FIRST_PICKS or lead > _LEAD_FOR_ANOTHER_PICK * made * (self.cost - best.bound)

    def _pick(self) -> None:
        if not self._barred:
            self._first_cuts()
        tools, (stage, *later) = self.tools, self.problem.stages
        bars = (make_row("", arcs.astype(float), self.problem.asset_count - 1.0) for arcs in self._barred)
        rows = add_rows(stage.choice_rows, [*bars, *self._feasibility_cuts])
        problem = replace(self.problem, stages=(replace(stage, choice_rows=rows), *later))
        # Prices do not see that whole machines may not fit the later rows; that is checked once there is a sign of it.
        look_ahead = any(pick.bound == math.inf for pick in self.picks)
        cuts = tools.cuts.cuts(self._below, stage)
        found = select_one_node(
            problem, self._floors < self.cost, cuts, tools.clock, self._tolerance / 2, look_ahead=look_ahead
        )
        self._rest = max(self._rest, min(found.bound, self.cost))
        tools.clock.check()
        if found.policy is not None and found.bound < self.cost - self._tolerance:
            taken, costs = found.policy[0], stage.arc_costs[:, 0] * problem.weight
            self._barred.append(_alike(stage.arcs, taken[:, 0]))
            cheapest = np.minimum.reduceat(np.where(self._barred[-1], costs, np.inf), stage.arcs.first[:-1])
            bound_slack = min(costs[taken].sum() - cheapest.sum(), found.objective - found.bound)
            self.picks.append(self._price(taken, max(bound_slack, 0.0)))
        else:
            self._exhausted = True

    def _price(self, taken: Ints, bound_slack: float) -> MasterSolution:
        """Cost a pick's own period exactly and bound the rest. Arcs like its own may be `bound_slack` cheaper."""
        stage, tools = self.problem.stages[0], self.tools
        dispatch = quick_dispatch(stage, taken)
        if dispatch.excess.any():
            self._feasibility_cuts.append(feasibility_cut(stage, dispatch))
            return MasterSolution(taken, math.inf, 0.0, math.inf, [], is_open=False)
        tools.cuts.add_running(self._below, stage, dispatch.price.T, dispatch.output_price.T)
        first_cost = first_period_cost(self.problem, taken, dispatch)
        if len(self.problem.stages) == 1:
            self._keep([taken], first_cost)
            return MasterSolution(taken, first_cost, bound_slack, first_cost - bound_slack, [], is_open=False)
        relaxation = Relaxation(self._later(stage.arcs.target[taken]), tools.whole)
        ascent = Ascent(relaxation, tools.scales, self.prices[1:])
        onward = max(
            [ascent.climb(temperature, iterations, tools.clock) for temperature, iterations in _PRICING_ROUNDS]
        )
        tools.cuts.add_onward(self._below, relaxation, ascent.prices)
        return MasterSolution(
            taken, first_cost, bound_slack, max(self._rest, first_cost - bound_slack + onward), ascent.prices
        )

    def _later(self, states: Ints) -> Problem:
        return self.problem.subtrees(1, np.repeat(states, len(self._below), axis=1))[0]

    def _first_cuts(self) -> None:
        """From the prices handed down; for a new node also from prices around them, since dispatch costs curve."""
        cuts, stages, prices = self.tools.cuts, self.problem.stages, self.prices[0]
        for factor in (1.0,) if cuts.knows(self._below[0]) else _PRICE_FACTORS:
            cuts.add_running(self._below, stages[0], prices.energy * factor, prices.output * factor)
        if len(stages) > 1:
            any_states = stages[1].arcs.source[stages[1].arcs.first[:-1], None]
            cuts.add_onward(self._below, Relaxation(self._later(any_states), self.tools.whole), self.prices[1:])

    def _children(self, pick: MasterSolution) -> Iterator["Subtree"]:
        """The searches below a pick, each with a first plan from one descent over them all."""
        below, tools = self._later(self.problem.stages[0].arcs.target[pick.taken]), self.tools
        relaxation, band = Relaxation(below, tools.whole), tools.scales.band(_PRICING_ROUNDS[-1][0])
        descent = Descent(relaxation, relaxation.policy(pick.prices), pick.prices, band, tools.clock)
        descent.settle(tools.scales, _SOFT_SWEEPS)
        policy = list(islice(descent.descend(), _HARD_SWEEPS))[-1]
        for index, place in enumerate(self._below):
            problem, runs = below.subtrees(0, below.start[:, [index]], index)
            periods = zip(pick.prices, below.stages, pairwise(runs), strict=True)
            prices = [own.select(nodes, stage.cases_of(outcomes)) for own, stage, (nodes, outcomes) in periods]
            child = Subtree(tools, problem, prices, place)
            child.offer([taken[:, nodes] for taken, nodes in zip(policy, runs, strict=False)])
            yield child

    def _gather(self, pick: MasterSolution) -> None:
        """Bring the children's bounds and plans up to their pick."""
        children = pick.children or []
        pick.bound = max(pick.bound, pick.first_cost - pick.bound_slack + sum(child.bound for child in children))
        pick.is_open = any(child.gap for child in children)
        policies = [child.policy for child in children if child.policy is not None]
        if len(policies) == len(children):
            later = [np.hstack(period) for period in zip(*policies, strict=True)]
            self._keep([pick.taken, *later], pick.first_cost + sum(child.cost for child in children))

    def _keep(self, policy: Policy, cost: float) -> None:
        if cost < self.cost:
            self.policy, self.cost = policy, cost


def _alike(arcs: Arcs, taken: Ints) -> Bools:
    """The arcs that run and end as their asset's taken one does, such as the same with insurance."""
    own = taken[arcs.asset]
    return (arcs.target == arcs.target[own]) & (arcs.way == arcs.way[own])
