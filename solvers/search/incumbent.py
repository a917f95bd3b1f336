"""The best plan and the best bound so far. Every method reports here."""

import math
from collections.abc import Callable

from ...model.errors import SolverError
from ..clock import Clock
from ..operation.dispatch import Dispatch
from ..operation.valuation import Valuation, value_policy, violation
from ..problem import Policy, Problem
from ..problem.arrays import Sizes

EXACT_GAP = 1e-9
"""A gap this small is rounding."""
AGREEMENT = 1e-6
"""Two ways of adding up one plan may differ by this share of its costs."""


class Incumbent:
    """In terms of cost: `objective` is the least found, and no plan is below `bound`."""

    def __init__(self, problem: Problem, target_gap: float, clock: Clock) -> None:
        self.problem, self.target_gap, self.clock = problem, max(target_gap, EXACT_GAP), clock
        self.tolerance: float | None = None
        """If set, the gap to close, in money, in place of `target_gap`."""
        self.policy: Policy | None = None
        self.sizes: Sizes | None = None
        self.dispatches: list[Dispatch] | None = None
        self.valuation: Valuation | None = None
        self.bound = -math.inf
        self.closest: Policy | None = None
        """Of the infeasible policies seen, the one that breaks the rows least."""
        self.closest_sizes: Sizes | None = None
        self._least_violation = math.inf
        self.explained = False
        """Whether `closest` is the result of a search for it."""
        self.vet: Callable[[Policy], None] = lambda policy: None
        """Sees each policy that is about to become the best, and raises to refuse it."""
        self.in_sight = math.inf
        """The objective of a plan that a running method holds but has not handed over; for display only."""
        self.activity = "preparing"
        self.methods: list[str] = []

    @property
    def objective(self) -> float:
        return self.valuation.objective if self.valuation else math.inf

    @property
    def gross_cost(self) -> float:
        return self.valuation.gross_cost if self.valuation else self.problem.cost_scale

    @property
    def gap(self) -> float:
        return max(self.objective - self.bound, 0.0) / self.gross_cost if self.valuation else math.inf

    @property
    def wanted_gap(self) -> float:
        return self.target_gap if self.tolerance is None else max(self.tolerance / self.gross_cost, EXACT_GAP)

    @property
    def slack(self) -> float:
        """How far below the objective the bound may stay, with a hair to spare."""
        return 0.999 * self.wanted_gap * self.gross_cost

    @property
    def done(self) -> bool:
        """Whether the gap is closed, or it is proven that there is no plan."""
        return self.gap <= self.wanted_gap or self.bound == math.inf

    def begin(self, method: str, activity: str) -> None:
        """Note what is about to run, for the progress display and the plan's `method`."""
        self.activity = activity
        if method not in self.methods:
            self.methods.append(method)

    def use(self, problem: Problem) -> None:
        """Go on with the same arcs under other rows."""
        self.problem, self.closest, self._least_violation = problem, None, math.inf

    def offer(
        self,
        policy: Policy,
        sizes: Sizes | None = None,
        *,
        on_tie: bool = False,
        dispatches: list[Dispatch] | None = None,
    ) -> Valuation | None:
        """Keep a policy if it is the best so far. Returns its valuation, or None if it is infeasible.

        Its `dispatches`, if they are given, must be by linear programs. They are kept with it.
        """
        problem = self.problem.sized(sizes)
        if broken := violation(problem, policy) or (valuation := value_policy(problem, policy, dispatches)).excess:
            if broken < self._least_violation:
                self.closest, self.closest_sizes, self._least_violation = policy, sizes, broken
            return None
        if valuation.objective < self.objective + on_tie * EXACT_GAP / 10 * self.gross_cost:
            self.vet(policy)
            self.policy, self.sizes, self.valuation, self.dispatches = policy, sizes, valuation, dispatches
        return valuation

    def prove(self, bound: float) -> None:
        """Take note that no plan costs less than `bound`."""
        self.bound = max(self.bound, bound)

    def confirm(self, claimed: float, found: float, what: str) -> None:
        """Stop rather than report a figure on which two computations disagree."""
        if not abs(claimed - found) <= AGREEMENT * max(self.gross_cost, self.problem.cost_scale, abs(found)):
            raise SolverError(
                f"Internal check failed: {what} gives {-claimed:,.2f}, but the plan's cost lines add up to "
                f"{-found:,.2f}. No result is reported. Please send the study to the maintainers."
            )
