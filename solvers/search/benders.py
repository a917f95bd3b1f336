"""Benders decomposition as steps of a search: fractions of choices find the cuts, and whole ones the plans."""

import math

import numpy as np

from ...scenarios.tree import Floats
from ..benders.branching import BranchAndPrice
from ..benders.cuts import DispatchModel
from ..benders.relaxed import RelaxedMaster
from ..benders.splicing import Dispatched, spliced
from ..benders.whole import Proposal, dive, policy_flows, search, whole_policy
from ..clock import GRACE_SECONDS, OutOfTime
from ..operation.valuation import quick_dispatch, violation
from ..problem import Policy
from ..problem.arrays import Sizes
from ..problem.masks import ArcMask, live
from .incumbent import Incumbent

_LEAST_TOLERANCE = 1e-7
"""Of the costs. The master's own tolerances are hardly finer."""
_SAMPLED_FROM_BALANCES = 48
"""With this many zones × blocks, a step dispatches only the cases whose cuts are most in doubt."""
_MOST_STEPS, _MOST_PRICINGS, _MOST_MENDINGS, _MOST_WIDENINGS = 150, 30, 6, 12
_FIRST_ARCS, _FIRST_NODES, _LEAST_MARGIN = 1000, 20, 1e-4
_MOST_BRANCHINGS, _PATIENCE = 60, 5
_TIME_FOR_FRACTIONS = 0.8
"""A share of what is left after keeping back the time to dispatch a plan."""


class BendersSearch:
    """The cuts of one search. An `earlier` one of the same problem with fewer rows hands on its own."""

    def __init__(self, incumbent: Incumbent, earlier: "BendersSearch | None" = None) -> None:
        self.incumbent, self.problem, self.clock = incumbent, incumbent.problem, incumbent.clock
        self.models: list[DispatchModel] = earlier.models if earlier else list(map(DispatchModel, self.problem.stages))
        self.relaxed = RelaxedMaster(self.problem, self.models, self.clock)
        self.rounds = self._widenings = 0
        self._is_sampled = self.problem.stages[0].zone_share.size >= _SAMPLED_FROM_BALANCES
        self._dispatch_seconds = self._margin = 0.0
        self._has_missed = False
        """Whether the last policy could not be dispatched within the limits on output."""
        self._tried: set[bytes] = set()

    def round(self) -> bool:
        """Better the cuts, try the best policy by them, and raise the bound. Returns whether another could do more."""
        incumbent, before = self.incumbent, self.incumbent.objective
        incumbent.begin("benders", "pricing the dispatch")
        self._relax()
        if incumbent.done or (incumbent.policy is None and self.rounds > 2 and self.relaxed.misses_rows):
            return False
        self.rounds += 1
        is_dive = self._has_missed or not self._widenings
        found = self._dive(0) if is_dive else self._search()
        is_new = not incumbent.done and self._try(found)
        if is_dive and self._margin:
            self._margin *= 2 if is_new and self._has_missed else 0.5
        # Where the cuts no longer mislead, only a wider and deeper search can close the gap.
        is_true = incumbent.objective - found.objective <= (incumbent.objective - incumbent.bound) / 4 < math.inf
        self._widenings += not is_new or (before < math.inf and (is_true or self._has_missed))
        self._has_missed &= is_new and not (is_dive and before < math.inf)
        # Branching can only gain what whole choices cost by the cuts.
        if not incumbent.done and incumbent.objective - incumbent.bound < 10 * (found.objective - incumbent.bound):
            self._branch()
        if incumbent.policy:
            self._mend()
        return is_new or self._widenings < _MOST_WIDENINGS

    def start_from(self, policy: Policy, sizes: Sizes | None) -> None:
        """Offer a first plan, however late that makes it. Then take cuts and a bound from its dispatch."""
        incumbent, problem, started = self.incumbent, self.problem.sized(sizes), self.clock.elapsed_seconds
        if violation(problem, policy) or self.clock.interrupted:
            return
        incumbent.activity = "dispatching a plan"
        dispatches = list(map(quick_dispatch, problem.stages, policy))
        self._dispatch_seconds = self.clock.elapsed_seconds - started
        incumbent.offer(policy, sizes, dispatches=dispatches)
        flows = policy_flows(self.problem, policy, sizes)
        with self.clock.extended(GRACE_SECONDS):
            for model, own, dispatch in zip(self.models, flows, dispatches, strict=True):
                self.clock.check()
                model.learn(own, dispatch)
            self._tighten(flows)
            self._settle()

    def open_arcs(self, most: float = math.inf) -> tuple[ArcMask, float]:
        """Those that a better plan could take, or the likeliest of them; and a bound on plans that take another."""
        incumbent, pricing = self.incumbent, self.relaxed.pricing
        reduced_costs = pricing.reduced_costs()
        rise = incumbent.objective + _LEAST_TOLERANCE * incumbent.gross_cost - pricing.bound
        positive = np.concatenate([own[own > 0] for own in reduced_costs])
        if len(positive) > most:
            rise = min(rise, float(np.partition(positive, int(most))[int(most)]))
        used = zip(self.relaxed.flows, self._incumbent_flows() or self.relaxed.flows, reduced_costs, strict=True)
        wanted = [(cost < rise) | (cost <= 0) | (relaxed > 0) | (own > 0) for relaxed, own, cost in used]
        return live(self.problem, pricing.completed(wanted)), pricing.bound + rise

    def choice_prices(self) -> list[Floats]:
        """Those of the choice rows [J, N] at weight 1, where fractions of actions can be taken."""
        periods = zip(self.problem.stages, self.relaxed.duals.choice, strict=True)
        return [np.abs(own) / stage.outcomes.node_weight for stage, own in periods]

    @property
    def _tolerance(self) -> float:
        """What a part of the search may leave open. Before there is a plan, its costs are guessed from the master's."""
        incumbent, scale = self.incumbent, self.problem.cost_scale
        revenue = sum(stage.outcomes.revenue @ stage.outcomes.weight for stage in self.problem.stages)
        cost = (
            incumbent.gross_cost if incumbent.policy else np.clip(self.relaxed.objective + revenue, scale / 10, scale)
        )
        return max(incumbent.wanted_gap / (4 + 2 * self.rounds), _LEAST_TOLERANCE) * float(cost)

    @property
    def _spare_seconds(self) -> float:
        return self.clock.remaining_seconds - 1.3 * self._dispatch_seconds

    def _relax(self) -> None:
        """Dispatch the master's solutions until the cuts are true there, and its bound has met its objective."""
        relaxed, clock, started = self.relaxed, self.clock, self.clock.elapsed_seconds
        if self.rounds:
            self._settle()
        for _ in range(_MOST_STEPS):
            error, spent = self._probe(relaxed.flows), clock.elapsed_seconds - started
            is_late, estimate = spent > _TIME_FOR_FRACTIONS * (spent + self._spare_seconds), relaxed.objective + error
            if is_late or error <= 2 * self._tolerance:
                self._settle()
                if is_late or self.incumbent.done or estimate - relaxed.objective <= 3 * self._tolerance:
                    return
            else:
                self.incumbent.prove(self._solve(relaxed, in_steps=True, most=3))
                relaxed.move()
                relaxed.forget()
        self._settle()

    def _probe(self, flows: list[Floats]) -> float:
        """Dispatch at some flows. Returns about how far the cuts were below the truth there."""
        started, count, total = self.clock.elapsed_seconds, 0, sum(len(s.cases) for s in self.problem.stages)
        for model, own in zip(self.models, flows, strict=True):
            self.clock.check()
            every = np.arange(len(model.stage.cases))
            cases = model.sample(self._tolerance / len(self.models)) if self._is_sampled else every
            model.probe(own, cases, self.clock)
            count += len(cases)
        if count and not self._tried:
            # Cases that follow each other in a span start from nearly the right basis.
            share = count / total
            self._dispatch_seconds = (self.clock.elapsed_seconds - started) / share**0.75
        return self._tighten(flows) + sum(model.doubt for model in self.models) / 2

    def _tighten(self, flows: list[Floats]) -> float:
        """By how much the cuts rise at some flows."""
        least, periods = self._tolerance / 20 / len(self.models), zip(self.models, flows, strict=True)
        return float(sum(model.tighten(own, least) @ model.stage.outcomes.weight for model, own in periods))

    def _solve(self, relaxed: RelaxedMaster, *, in_steps: bool, most: int) -> float:
        """Solve a master again while known prices give better cuts, or pricing better arcs. Returns its bound."""
        last, bound = math.inf, -math.inf
        for _ in range(most):
            relaxed.solve(in_steps=in_steps)
            bound = max(bound, relaxed.pricing.bound)
            left = abs(last - relaxed.objective) if in_steps else relaxed.objective - bound
            if max(self._tighten(relaxed.flows), left) <= self._tolerance / 8 or bound >= self._enough:
                break
            last = relaxed.objective
        return bound

    def _settle(self) -> None:
        self.incumbent.prove(self._solve(self.relaxed, in_steps=False, most=_MOST_PRICINGS))

    @property
    def _enough(self) -> float:
        """A bound that closes the gap."""
        return self.incumbent.objective - self.incumbent.slack

    def _branch(self) -> None:
        """Raise the bound for as long as that promises to close the gap."""

        def settle(leaf: RelaxedMaster) -> float:
            bound = self._solve(leaf, in_steps=False, most=_MOST_PRICINGS // 3)
            leaf.forget()
            return bound

        incumbent = self.incumbent
        incumbent.activity = "branching on the first choices"
        tree = BranchAndPrice(self.relaxed, settle)
        bounds = [tree.bound]
        while not incumbent.done and len(bounds) <= _MOST_BRANCHINGS and tree.step():
            incumbent.prove(tree.bound)
            bounds.append(tree.bound)
            worthwhile = max((self._enough - tree.bound) / 3, self._tolerance / 2)
            if len(bounds) > _PATIENCE and tree.bound - bounds[-_PATIENCE] < worthwhile:
                return

    def _mend(self) -> None:
        """Choose the best plan's later periods again, now that the cuts are true there, for as long as each pays.

        The last period is mended even once the gap is closed: it is cheap, and counts for little in the gap.
        """
        incumbent, last = self.incumbent, len(self.models) - 1
        for depth in range((last + 1) // 2, last + 1) if last else ():
            for _ in range(_MOST_MENDINGS if depth == last else 1):
                before, is_due = incumbent.objective, not incumbent.done or (depth == last and self._is_sampled)
                if not is_due or self._spare_seconds < 0 or not self._try(self._dive(depth), depth):
                    break
                if before - incumbent.objective < self._tolerance / 4:
                    break

    def _dive(self, depth: int) -> Proposal:
        """Above the `depth`, the best plan is kept."""
        self.incumbent.activity = "choosing whole machines"
        if any(model.misses_limits for model in self.models) and self.rounds == 1:
            self._keep_margin()
        (arc_mask, floor), kept = self.open_arcs(_FIRST_ARCS), (self._incumbent_flows() or [])[:depth]
        found = dive(self.relaxed, arc_mask, self._tolerance, self._margin, kept)
        if not (self._margin or depth):
            self.incumbent.prove(min(found.bound, floor))
        return found

    def _keep_margin(self) -> None:
        """Cuts close in on a limit from outside, so once one has been missed, dives keep a margin from all."""
        self._margin = self._margin or max(self.incumbent.wanted_gap / 2, _LEAST_MARGIN)

    def _search(self) -> Proposal:
        self.incumbent.activity = "searching the whole tree"
        arc_mask, floor = self.open_arcs(_FIRST_ARCS * 2**self._widenings)
        effort = _FIRST_NODES * 4**self._widenings, self._spare_seconds / 2
        found = search(self.relaxed, arc_mask, self._tolerance, effort, self._incumbent_flows())
        self.incumbent.prove(min(found.bound, floor))
        return found

    def _try(self, found: Proposal, depth: int = 0) -> bool:
        """Dispatch a policy, learn its cuts, and offer it. Returns whether it was new.

        If it is the best plan above a `depth`, only its better sub-trees are offered.
        """
        if (flows := found.flows) is None:
            return False
        key = b"".join(np.flatnonzero(own).tobytes() + own[own > 0].round(7).tobytes() for own in flows)
        if key in self._tried:
            return False
        self._tried.add(key)
        incumbent, plan = self.incumbent, self._dispatched(flows, depth)
        for model, own, dispatch in list(zip(self.models, flows, plan.dispatches, strict=True))[depth:]:
            model.learn(own, dispatch)
        self._tighten(flows)
        if any(dispatch.excess.any() for dispatch in plan.dispatches):
            self._keep_margin()
            self._has_missed |= not depth
        elif not depth:
            self._has_missed = False
        if depth and incumbent.policy and incumbent.dispatches:
            best = Dispatched(incumbent.policy, incumbent.sizes, incumbent.dispatches)
            plan = spliced(self.problem, best, plan, depth)
        incumbent.offer(plan.policy, plan.sizes, dispatches=plan.dispatches)
        return True

    def _dispatched(self, flows: list[Floats], depth: int) -> Dispatched:
        incumbent, started = self.incumbent, self.clock.elapsed_seconds
        plan = Dispatched(*whole_policy(self.relaxed.twins, flows), (incumbent.dispatches or [])[:depth])
        incumbent.vet(plan.policy)
        incumbent.activity = "dispatching a plan"
        periods = list(zip(self.problem.sized(plan.sizes).stages, plan.policy, strict=True))
        for stage, taken in periods[len(plan.dispatches) :]:
            # A first plan is worth running late for.
            if self.clock.expired() and incumbent.policy:
                raise OutOfTime
            plan.dispatches.append(quick_dispatch(stage, taken))
        self._dispatch_seconds = self._dispatch_seconds if depth else self.clock.elapsed_seconds - started
        return plan

    def _incumbent_flows(self) -> list[Floats] | None:
        policy = self.incumbent.policy
        return policy_flows(self.problem, policy, self.incumbent.sizes) if policy else None
