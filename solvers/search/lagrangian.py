"""Price decomposition as steps of a search: better prices give both a higher bound and a better plan."""

import math
from contextlib import suppress

import numpy as np

from ...scenarios.tree import Floats
from ..decomposition.ascent import Ascent, ProblemScale, first_prices
from ..decomposition.descent import Descent
from ..decomposition.relaxation import Relaxation
from ..decomposition.rounding import tightened
from ..operation.valuation import Valuation, quick_dispatch, risk_weights, violation
from ..problem import Policy, Problem
from ..problem.masks import ArcMask, all_open, live, taken_by
from .exact import under_risk
from .incumbent import Incumbent
from .loss_limit import LimitBroken

# The temperature of each round's smoothing, and its iterations. Choice rows add prices that have far to go.
_ROUNDS = ((3e-2, 25), (1e-2, 35), (3e-3, 60), (1e-3, 80), (3e-4, 100), (1e-4, 150))
_ROUNDS_WITH_ROWS = ((1e-1, 30), (3e-2, 60), (1e-2, 80), (3e-3, 100), (1e-3, 120), (3e-4, 150))
_ROUNDS_WITH_CUTS = ((3e-3, 40), (3e-3, 40), (3e-3, 40), (1e-3, 60), (1e-3, 60), (5e-4, 80))
_STALLED, _STALLED_WITH_CUTS = 0.4, 0.05
"""Shares of what is still to close. A round that gains less is the last."""
_WORTH_OFFERING = 0.5
"""The share of it that a plan from the search down the tree must save to be dispatched at once."""
_FIRST_PLANNED_ROUND = 2
_TOLERANCE_OF_SLACK = 0.05
_EARLY_VETS = 5
"""Restarts during which even infeasible policies are tested against the loss limit, to learn its cuts cheaply."""


class LagrangianSearch:
    """The prices of one search, and the problem, risk-weighted if need be, that they belong to."""

    def __init__(self, incumbent: Incumbent, earlier: "LagrangianSearch | None" = None) -> None:
        """An `earlier` search of the same problem with fewer rows hands on its prices."""
        self.whole = whole = incumbent.problem
        self.incumbent, self.scales = incumbent, ProblemScale.of(whole)
        self.weights: Floats = earlier.weights if earlier else whole.stages[-1].outcomes.weight
        self.temperature = math.inf
        """That of the last round."""
        self._tails_seen = 0
        self._restarts: int = earlier._restarts + 1 if earlier else 0
        self._round: int = min(earlier._round, _FIRST_PLANNED_ROUND) if earlier else 0
        prices = first_prices(whole, self.scales.price)
        for period, old in enumerate(earlier.ascent.prices if earlier else ()):
            prices[period] = old._replace(choice=np.vstack([old.choice, prices[period].choice[len(old.choice) :]]))
        self.ascent: Ascent = Ascent(Relaxation(under_risk(whole, self.weights)), self.scales, prices)

    @property
    def problem(self) -> Problem:
        return self.ascent.relaxation.problem

    def first_plan(self) -> None:
        """Any plan and any bound, at once, so that an early stop has something to return."""
        self.incumbent.prove(self.ascent.relaxation.bound(self.ascent.prices))
        # Such a rough plan is no guide to the portfolios that the loss limit should be tested on.
        with suppress(LimitBroken):
            self.incumbent.offer(self.ascent.relaxation.policy(self.ascent.prices))

    def run(self) -> None:
        """Go through the rounds until the gap is closed."""
        incumbent = self.incumbent
        rounds = _ROUNDS_WITH_ROWS if self.problem.has_choice_rows else _ROUNDS
        descend_below_gap = math.inf
        for temperature, iterations in rounds[self._round :]:
            gain = self._climb(self.ascent, temperature, iterations)
            self.temperature = temperature
            late = self._round >= _FIRST_PLANNED_ROUND
            if late or not self.problem.has_choice_rows:
                policy = self.ascent.relaxation.policy(self.ascent.prices)
                if self._restarts < _EARLY_VETS:
                    incumbent.vet(policy)
                self._offer(policy)
                if late and not incumbent.done and incumbent.gap <= descend_below_gap:
                    self.descend(policy, seed=self._round)
                    # Another descent pays only near the target; far from it, branching finds better plans.
                    descend_below_gap = incumbent.wanted_gap * (1.2 if self.problem.has_choice_rows else 3)
            if incumbent.done:
                return
            incumbent.clock.check()
            self._follow_tail(temperature)
            self._round += 1
            if late and self.problem.has_choice_rows and gain < _STALLED * self._to_close < math.inf:
                return

    def looks_infeasible(self) -> bool:
        """A row that cannot be met drives its price out of all proportion."""
        periods = zip(self.problem.stages, self.ascent.prices, strict=True)
        on_choices = max((np.abs(own.choice).T * stage.choice_rows.size).max(initial=0.0) for stage, own in periods)
        periods = zip(self.problem.stages, self.ascent.prices, strict=True)
        on_output = max((own.output.T * stage.output_rows.size).max(initial=0.0) for stage, own in periods)
        return bool(on_choices > self.problem.cost_scale or on_output > 1e3 * self.scales.price)

    def break_ties(self) -> None:
        """Take lesser actions where they are worth the same."""
        incumbent = self.incumbent
        for same_output in (False, True):
            if incumbent.policy is not None and incumbent.valuation is not None:
                problem = under_risk(incumbent.problem, incumbent.valuation.risk_weights)
                relaxation = Relaxation(problem, self.ascent.relaxation)
                descent = Descent(relaxation, incumbent.policy, self.ascent.prices, self._band, incumbent.clock)
                if incumbent.dispatches:
                    descent.hold(incumbent.dispatches)
                if descent.sweep(same_output=same_output):
                    with suppress(LimitBroken):
                        incumbent.offer(descent.policy, on_tie=True)

    def descend(self, policy: Policy, seed: int) -> None:
        """Improve a policy asset by asset, offering it on the way."""
        incumbent = self.incumbent
        incumbent.activity = "improving the plan"
        descent = Descent(self.ascent.relaxation, policy, self.ascent.prices, self._band, incumbent.clock, seed)
        descent.settle(self.scales)
        for candidate in descent.descend():
            before = incumbent.objective
            valuation = self._offer(candidate, descent)
            # Where the gap is far beyond what sweeps still save, better prices are the better use of time.
            if incumbent.done or (
                valuation and before - valuation.objective < 0.2 * (incumbent.objective - incumbent.bound)
            ):
                return

    @property
    def _band(self) -> float:
        return self.scales.band(min(self.temperature, _ROUNDS[0][0]))

    @property
    def _to_close(self) -> float:
        """What the bound and the plan must still gain between them."""
        return self.incumbent.objective - self.incumbent.bound - self.incumbent.slack

    def _climb(self, ascent: Ascent, temperature: float, iterations: int) -> float:
        """Improve some prices, and return what the bound gains."""
        incumbent, before = self.incumbent, self.incumbent.bound
        incumbent.begin("decomposition", "pricing")
        incumbent.prove(ascent.climb(temperature, iterations, incumbent.clock))
        return incumbent.bound - before

    def _offer(self, policy: Policy, descent: Descent | None = None) -> Valuation | None:
        """A dispatch by linear programs is dear, so the incumbent keeps it, and a `descent` takes its schedules."""
        problem, dispatches = self.incumbent.problem, None
        if not (any(stage.has_merit_order for stage in problem.stages) or violation(problem, policy)):
            dispatches = list(map(quick_dispatch, problem.stages, policy))
        valuation = self.incumbent.offer(policy, dispatches=dispatches)
        if descent and dispatches and valuation:
            descent.hold(dispatches)
        return valuation

    def branch(self) -> None:
        """Tighten the limits on choices, then search down the tree until the gap is closed or nothing is left."""
        ascent = self._round_off()
        if not self.incumbent.done:
            self._search_down(ascent)

    def _round_off(self) -> Ascent:
        """Add rounding cuts while they pay. The search's own prices stay those of the study's rows."""
        incumbent, ascent = self.incumbent, self.ascent
        for temperature, iterations in _ROUNDS_WITH_CUTS:
            if not (tighter := tightened(ascent, temperature)):
                break
            ascent = tighter
            gain = self._climb(ascent, temperature, iterations)
            incumbent.clock.check()
            if incumbent.done or gain < _STALLED_WITH_CUTS * self._to_close:
                break
        return ascent

    def _search_down(self, ascent: Ascent) -> None:
        from ..decomposition.branching import Subtree, Tools

        incumbent = self.incumbent
        tools = Tools(ascent.relaxation, self.scales, incumbent.clock, _TOLERANCE_OF_SLACK * incumbent.slack)
        root = Subtree(tools, ascent.relaxation.problem, ascent.prices)
        if incumbent.policy is not None:
            root.offer(incumbent.policy, incumbent.dispatches)
        offered = vetted = root.policy
        try:
            while root.gap and not incumbent.done:
                incumbent.begin("milp", "searching down the tree")
                root.step()
                if root.policy is not vetted and root.policy:
                    incumbent.vet(root.policy)
                    vetted = root.policy
                # The sub-trees have valued the plan, except under CVaR. To do so again takes a dispatch of them all.
                is_due = incumbent.objective - root.cost >= _WORTH_OFFERING * self._to_close
                if vetted is not offered and (is_due or incumbent.problem.cvar_weight) and (offered := vetted):
                    self._offer(offered)
                incumbent.prove(root.bound)
        finally:
            if vetted is not offered and vetted:
                self._offer(vetted)

    def open_arcs(self) -> tuple[ArcMask, float]:
        """The arcs that a plan better than the incumbent's could take, with its own; and a bound on all other plans."""
        incumbent = self.incumbent
        if incumbent.policy is None:
            return all_open(incumbent.problem), math.inf
        floor = incumbent.objective + 1e-7 * incumbent.gross_cost
        bound, reduced_costs = self.ascent.relaxation.reduced_costs(self.ascent.prices)
        own = taken_by(incumbent.problem, incumbent.policy)
        return live(
            incumbent.problem, [(bound + rise < floor) | kept for rise, kept in zip(reduced_costs, own, strict=True)]
        ), floor

    def _follow_tail(self, temperature: float) -> None:
        """Under CVaR, shift the weights towards the worst paths of the plans that the prices now suggest."""
        whole = self.incumbent.problem
        if not whole.cvar_weight:
            return
        cost = self.ascent.relaxation.path_costs(self.ascent.prices, self.scales.smoothing(whole, temperature))
        self._tails_seen += 1
        self.weights = self.weights + (risk_weights(whole, cost) - self.weights) / max(self._tails_seen - 1, 1)
        relaxation = Relaxation(under_risk(whole, self.weights), self.ascent.relaxation)
        self.ascent = Ascent(relaxation, self.scales, self.ascent.prices)
