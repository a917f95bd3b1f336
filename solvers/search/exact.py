"""The exact methods, as steps of a search."""

import math
from typing import TYPE_CHECKING

from ...model.errors import SolverError
from ...scenarios.tree import Floats
from ..induction import Induction
from ..problem import Policy, Problem
from ..problem.masks import ArcMask
from .incumbent import EXACT_GAP, Incumbent

if TYPE_CHECKING:
    from ..formulation.solve import Selection

_RISK_ROUNDS = 12


def under_risk(problem: Problem, weights: Floats) -> Problem:
    """The risk-neutral problem whose optimum bounds the CVaR blend, for any mix of valuations' `risk_weights`.

    A trace of the true probabilities keeps every node's weight above 0.
    """
    if not problem.cvar_weight:
        return problem
    return problem.reweighted((1 - 1e-10) * weights + 1e-10 * problem.stages[-1].outcomes.weight)


def run_induction(incumbent: Incumbent) -> None:
    """One pass is exact without CVaR. With it, each pass bounds it under an average of the tails seen so far."""
    incumbent.begin("induction", "backward induction")
    problem = incumbent.problem
    weights = incumbent.valuation.risk_weights if incumbent.valuation else problem.stages[-1].outcomes.weight
    for count in range(1, _RISK_ROUNDS + 1):
        weighted = under_risk(problem, weights)
        policy, optimum = Induction(weighted).solve(incumbent.clock)
        incumbent.prove(optimum)
        if policy is None:
            return
        valuation = incumbent.offer(policy, on_tie=True)
        if valuation is None:
            raise SolverError("Internal check failed: induction chose a plan that breaks a limit.")
        incumbent.confirm(optimum, float(valuation.path_cost @ weighted.stages[-1].outcomes.weight), "induction")
        if incumbent.done:
            return
        weights = weights + (valuation.risk_weights - weights) / count


def run_milp(incumbent: Incumbent, arc_mask: ArcMask, floor: float = math.inf, solver: str | None = None) -> None:
    """Select among the open arcs by the formulation. No plan with a closed arc may cost less than `floor`."""
    from ..formulation.solve import select

    def watch(objective: float, bound: float) -> bool:
        incumbent.prove(min(bound, floor))
        incumbent.in_sight = objective
        return False

    incumbent.begin(f"milp ({solver})" if solver else "milp", "mixed-integer search")
    # The gap is a share of the plan's gross cost, which is known only once there is a plan, and can change with it.
    for _ in range(3):
        gaps = (incumbent.slack / 2, 0.0) if incumbent.policy else (0.0, incumbent.wanted_gap / 2)
        proven = incumbent.bound
        try:
            found = select(incumbent.problem, arc_mask, incumbent.clock, incumbent.policy, gaps, watch, solver)
        finally:
            # What was watched may come from a run that HiGHS then rejected.
            incumbent.in_sight, incumbent.bound = math.inf, proven
        incumbent.prove(min(found.bound, floor))
        if found.policy is not None:
            _take(incumbent, found, found.policy, floor)
        incumbent.clock.check()
        if incumbent.done:
            return


def _take(incumbent: Incumbent, found: "Selection", policy: Policy, floor: float) -> None:
    valuation = incumbent.offer(policy, found.sizes)
    if valuation is None:
        raise SolverError("Internal check failed: the solver chose a plan that breaks a limit.")
    # A plan that is not proven best may also be dispatched badly, so it can only be worth more than claimed.
    incumbent.confirm(min(found.objective, valuation.objective), valuation.objective, "the formulation")
    if found.objective - found.bound <= EXACT_GAP * incumbent.gross_cost:
        # Proven best within HiGHS's tolerances, which are coarser than the rounding that a gap of 0 allows.
        incumbent.confirm(found.objective, valuation.objective, "the formulation")
        incumbent.prove(min(incumbent.objective, floor))
