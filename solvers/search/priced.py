"""Price decomposition as a step of a search: better prices give both a higher bound and a better plan."""

import numpy as np

from ..clock import Clock
from ..decomposition.ascent import Ascent, first_prices, typical_price
from ..decomposition.descent import Descent
from ..decomposition.relaxation import Prices, Relaxation
from ..problem import Policy, Problem
from .exact import under_risk
from .record import Record

# Smoothing and iterations of each round. Plans are sought from the third on; earlier prices are too rough.
ROUNDS = ((3e-2, 30), (1e-2, 40), (3e-3, 60), (1e-3, 80), (3e-4, 100), (1e-4, 150))
_FIRST_PLANNED_ROUND = 2
_STIFFNESS = (0.03, 0.1, 0.3, 1.0, 3.0)


class PricedSearch:
    """The prices of one search, and the problem, risk-weighted if need be, that they belong to."""

    def __init__(self, record: Record) -> None:
        self.record, self.weighted = record, record.problem
        self.price, self.prices = typical_price(record.problem), first_prices(record.problem)
        self.random = np.random.default_rng(0)
        self._weights, self._tails_seen = record.problem.layers[-1].outcomes.weight, 0

    def first_plan(self) -> None:
        """Any plan and any bound, at once, so that an early stop has something to return."""
        relaxation = Relaxation(self.weighted)
        self.record.prove(relaxation.bound(self.prices))
        self.record.offer(relaxation.policy(self.prices))

    def run(self) -> None:
        """Go through the rounds until the gap is closed."""
        record, ascent = self.record, None
        for index, (heat, iterations) in enumerate(ROUNDS):
            record.begin("decomposition", "pricing")
            if ascent is None or record.problem.cvar_weight:
                self.weighted = under_risk(record.problem, self._weights)
                ascent = Ascent(self.weighted, self.price, self.prices)
            record.prove(ascent.climb(heat, iterations, record.clock))
            self.prices = ascent.prices
            policy = ascent.relaxation.policy(self.prices)
            self.offer(policy)
            if not record.done and (
                index >= _FIRST_PLANNED_ROUND or record.policy is None or record.problem.cvar_weight
            ):
                record.stage = "improving the plan"
                self.descend(policy)
            if record.done:
                return
            record.clock.check()

    def offer(self, policy: Policy) -> None:
        """Offer a policy to the record, and learn from it which paths make the tail."""
        valuation = self.record.offer(policy)
        if valuation is not None and valuation is self.record.valuation:
            self._tails_seen += 1
            self._weights = self._weights + (valuation.risk_weights - self._weights) / min(self._tails_seen, 2)

    def descend(self, policy: Policy) -> None:
        """Improve a policy asset by asset, offering it on the way."""
        record = self.record
        for candidate in descents(self.weighted, policy, self.prices, self.price, record.clock, self.random):
            self.offer(candidate)
            if record.done:
                return


def descents(
    problem: Problem, policy: Policy, prices: list[Prices], price: float, clock: Clock, random: np.random.Generator
):
    descent = Descent(problem, policy, prices)
    if problem.has_choice_rows:
        for stiffness in _STIFFNESS:
            descent.sweep(
                random.permutation(problem.asset_count),
                clock,
                stiffness * problem.money / problem.asset_count / sum(l.annuity for l in problem.layers),
            )
    for _ in range(8):
        saved = descent.sweep(random.permutation(problem.asset_count), clock)
        yield descent.policy
        if saved <= 1e-6 * problem.money * problem.layers[0].outcomes.node_weight[0]:
            return
