"""Price decomposition as steps of a search: better prices give both a higher bound and a better plan."""

import math
from contextlib import suppress

import numpy as np

from ...scenarios.tree import Floats
from ..clock import OutOfTime
from ..decomposition.ascent import Ascent, ProblemScale, carried_over, first_prices
from ..decomposition.descent import Descent
from ..decomposition.relaxation import Relaxation
from ..operation.valuation import Valuation, quick_dispatch, risk_weights, violation
from ..problem import Policy, Problem
from ..problem.masks import ArcMask, all_open, live, taken_by
from .exact import under_risk
from .incumbent import Incumbent
from .loss_limit import LimitBroken

# The temperature of each round's smoothing, and its iterations. Choice rows add prices that have far to go.
_ROUNDS = ((3e-2, 20), (1e-2, 30), (3e-3, 50), (1e-3, 80), (3e-4, 100), (1e-4, 150))
_ROUNDS_WITH_ROWS = ((1e-1, 30), (3e-2, 60), (1e-2, 80), (3e-3, 100), (1e-3, 120), (3e-4, 150))
_STALLED = 0.4
"""A share of what is still to close. A round that gains less is the last."""
_FIRST_PLANNED_ROUND = 2
_EARLY_VETS = 5
"""Restarts during which even infeasible policies are tested against the loss limit, to learn its cuts cheaply."""


class LagrangianSearch:
    """The prices of one search, and the problem, risk-weighted if need be, that they belong to."""

    def __init__(self, incumbent: Incumbent, earlier: "LagrangianSearch | None" = None) -> None:
        """An `earlier` search of the same problem with fewer rows, or of a related one, hands on its prices."""
        self.whole = whole = incumbent.problem
        self.incumbent, self.scales = incumbent, ProblemScale.of(whole)
        is_restart = bool(earlier and earlier.incumbent is incumbent)
        self.weights: Floats = earlier.weights if earlier and is_restart else whole.stages[-1].outcomes.weight
        self.temperature = math.inf
        """That of the last round."""
        self._tails_seen = 0
        self._restarts: int = earlier._restarts + 1 if earlier and is_restart else 0
        self._round: int = min(earlier._round, _FIRST_PLANNED_ROUND) if earlier else 0
        prices = first_prices(whole, self.scales.price)
        if earlier:
            prices = list(map(carried_over, earlier.whole.stages, earlier.ascent.prices, whole.stages, prices))
        self.ascent: Ascent = Ascent(Relaxation(under_risk(whole, self.weights)), self.scales, prices)

    @property
    def problem(self) -> Problem:
        return self.ascent.relaxation.problem

    def first_plan(self) -> None:
        """Any plan and any bound, at once, so that an early stop has something to return."""
        bound, policy = self.ascent.relaxation.policy(self.ascent.prices)
        self.incumbent.prove(bound)
        if self.incumbent.policy is None:
            # Such a rough plan is no guide to the portfolios that the loss limit should be tested on.
            with suppress(LimitBroken):
                self._offer(policy)

    def run(self, *, with_plans: bool) -> None:
        """Go through the rounds until the gap is closed. Without plans, only until the prices are roughly right."""
        incumbent, has_rows = self.incumbent, self.problem.has_choice_rows
        rounds = _ROUNDS_WITH_ROWS if has_rows else _ROUNDS
        descend_below_gap = math.inf
        for temperature, iterations in rounds[
            self._round : None if with_plans or self.whole.cvar_weight else _FIRST_PLANNED_ROUND + 1
        ]:
            if not self.ascent.has_time(incumbent.clock):
                raise OutOfTime
            gain = self._climb(temperature, iterations)
            late = self._round >= _FIRST_PLANNED_ROUND
            if not incumbent.done and (late or not has_rows):
                policy = self.ascent.relaxation.policy(self.ascent.prices)[1]
                if self._restarts < _EARLY_VETS:
                    incumbent.vet(policy)
                if with_plans:
                    self._offer(policy)
                if with_plans and late and not incumbent.done and incumbent.gap <= descend_below_gap:
                    self.descend(policy, seed=self._round)
                    # Another descent pays only near the target; far from it, branching finds better plans.
                    descend_below_gap = incumbent.wanted_gap * (1.2 if has_rows else 3)
            if incumbent.done:
                return
            incumbent.clock.check()
            self._follow_tail(temperature)
            is_stalled = late and has_rows and gain < _STALLED * self._to_close < math.inf
            self._round = len(rounds) if is_stalled else self._round + 1
            if is_stalled:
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
                relaxation = (
                    self.ascent.relaxation if problem is self.problem else Relaxation(problem, self.ascent.relaxation)
                )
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
        for _ in descent.descend():
            before = incumbent.objective
            valuation = self._offer(descent.policy, descent)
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

    def _climb(self, temperature: float, iterations: int) -> float:
        """Improve the prices, and return what the bound gains."""
        incumbent, before = self.incumbent, self.incumbent.bound
        incumbent.begin("decomposition", "pricing")
        incumbent.prove(
            self.ascent.climb(temperature, iterations, incumbent.clock, incumbent.objective - incumbent.slack)
        )
        self.temperature = temperature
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
