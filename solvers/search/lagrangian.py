"""Price decomposition as steps of a search: better prices give both a higher bound and a better plan."""

import math
from contextlib import suppress

import numpy as np

from ...scenarios.tree import Floats
from ..decomposition.ascent import Ascent, ProblemScale, first_prices
from ..decomposition.descent import Descent
from ..decomposition.relaxation import Relaxation
from ..operation.valuation import Valuation, quick_dispatch, risk_weights, violation
from ..problem import Policy, Problem
from ..problem.masks import ArcMask, all_open, live, taken_by
from .exact import under_risk
from .incumbent import Incumbent
from .loss_limit import LimitBroken

# The temperature of each round's smoothing, and its iterations. Choice rows add prices that have far to go.
_ROUNDS = ((3e-2, 25), (1e-2, 35), (3e-3, 60), (1e-3, 80), (3e-4, 100), (1e-4, 150))
_ROUNDS_WITH_ROWS = ((1e-1, 30), (3e-2, 60), (1e-2, 80), (3e-3, 100), (1e-3, 120), (3e-4, 150))
_FIRST_PLANNED_ROUND = 2
_TOLERANCE_OF_SLACK = 0.05
_EARLY_VETS = 5
"""Restarts during which even infeasible policies are tested against the loss limit, to learn its cuts cheaply."""


class LagrangianSearch:
    """The prices of one search, and the problem, risk-weighted if need be, that they belong to."""

    def __init__(self, incumbent: Incumbent, earlier: "LagrangianSearch | None" = None) -> None:
        """An `earlier` search of the same problem with fewer rows hands on its prices."""
        whole = incumbent.problem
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
            incumbent.begin("decomposition", "pricing")
            incumbent.prove(self.ascent.climb(temperature, iterations, incumbent.clock))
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
                    descend_below_gap = incumbent.target_gap * (1.2 if self.problem.has_choice_rows else 3)
            if incumbent.done:
                return
            incumbent.clock.check()
            self._follow_tail(temperature)
            self._round += 1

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
                descent = self._descent(Relaxation(problem, self.ascent.relaxation), incumbent.policy)
                if incumbent.dispatches:
                    descent.hold(incumbent.dispatches)
                if descent.sweep(same_output=same_output):
                    with suppress(LimitBroken):
                        incumbent.offer(descent.policy, on_tie=True)

    def descend(self, policy: Policy, seed: int = 0) -> None:
        """Improve a policy asset by asset, offering it on the way."""
        incumbent = self.incumbent
        incumbent.activity = "improving the plan"
        descent = self._descent(self.ascent.relaxation, policy, seed)
        descent.settle(self.scales)
        for candidate in descent.descend():
            before = incumbent.objective
            valuation = self._offer(candidate, descent)
            # Where the gap is far beyond what sweeps still save, better prices are the better use of time.
            if incumbent.done or (
                valuation and before - valuation.objective < 0.2 * (incumbent.objective - incumbent.bound)
            ):
                return

    def _descent(self, relaxation: Relaxation, policy: Policy, seed: int = 0) -> Descent:
        band = self.scales.band(min(self.temperature, _ROUNDS[0][0]))
        return Descent(relaxation, policy, self.ascent.prices, band, self.incumbent.clock, seed)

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
        """Search down the tree until the gap is closed, or until there is no more to search."""
        from ..decomposition.branching import Subtree, Tools

        incumbent = self.incumbent
        tolerance = _TOLERANCE_OF_SLACK * incumbent.slack
        root = Subtree(
            Tools(self.ascent.relaxation, self.scales, incumbent.clock, tolerance), self.problem, self.ascent.prices
        )
        if incumbent.policy is not None:
            root.offer(incumbent.policy)
        offered = root.policy
        while root.gap and not incumbent.done:
            incumbent.begin("milp", "searching down the tree")
            root.step()
            if root.policy is not offered and (offered := root.policy):
                incumbent.offer(offered)
            incumbent.prove(root.bound)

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
