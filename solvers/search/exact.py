"""The exact methods, as steps of a search."""

import math
from typing import TYPE_CHECKING

from ...model.errors import SolverError
from ...scenarios.tree import Floats
from ..induction import Induction
from ..problem import Policy, Problem
from ..problem.arrays import ROW_TOLERANCE
from ..problem.openings import Openings
from .record import EXACT_GAP, Record

if TYPE_CHECKING:
    from ..formulation.solve import Selection

_RISK_ROUNDS = 12
_EXPLAINING_SECONDS = 5.0


def under_risk(problem: Problem, weights: Floats) -> Problem:
    """The risk-neutral problem whose optimum bounds the CVaR blend, for any mix of valuations' `risk_weights`.

    A trace of the true probabilities keeps every node's weight above 0.
    """
    if not problem.cvar_weight:
        return problem
    return problem.reweighted((1 - 1e-10) * weights + 1e-10 * problem.layers[-1].outcomes.weight)


def run_induction(record: Record) -> None:
    """One pass is exact without CVaR. With it, each pass bounds it under an average of the tails seen so far."""
    record.begin("induction", "backward induction")
    problem = record.problem
    weights = record.valuation.risk_weights if record.valuation else problem.layers[-1].outcomes.weight
    for count in range(1, _RISK_ROUNDS + 1):
        weighted = under_risk(problem, weights)
        policy, optimum = Induction(weighted).solve(record.clock)
        record.prove(optimum)
        if policy is None:
            return
        valuation = record.offer(policy, on_tie=True)
        if valuation is None:
            raise SolverError("Internal check failed: induction chose a plan that breaks a limit.")
        record.confirm(optimum, float(valuation.path_cost @ weighted.layers[-1].outcomes.weight), "induction")
        if record.done:
            return
        weights = weights + (valuation.risk_weights - weights) / count


def run_milp(record: Record, openings: Openings, floor: float = math.inf) -> None:
    """Select among the open arcs by the formulation. No plan with a closed arc may cost less than `floor`."""
    from ..formulation.solve import select

    def watch(objective: float, bound: float) -> bool:
        record.prove(min(bound, floor))
        record.in_sight = objective
        return False

    record.begin("milp", "mixed-integer search")
    # The gap is a share of the plan's gross cost, which is known only once there is a plan, and can change with it.
    for _ in range(3):
        gaps = (record.slack / 2, 0.0) if record.policy else (0.0, record.target_gap / 2)
        found = select(record.problem, openings, record.clock, record.policy, gaps, watch)
        record.in_sight = math.inf
        record.prove(min(found.bound, floor))
        if found.policy is not None:
            _take(record, found, found.policy, floor)
        record.clock.check()
        if record.done:
            return


def _take(record: Record, found: "Selection", policy: Policy, floor: float) -> None:
    valuation = record.offer(policy)
    if valuation is None:
        raise SolverError("Internal check failed: HiGHS chose a plan that breaks a limit.")
    # A plan that is not proven best may also be dispatched badly, so it can only be worth more than claimed.
    record.confirm(min(found.objective, valuation.objective), valuation.objective, "the formulation")
    if found.objective - found.bound <= EXACT_GAP * record.gross_cost:
        # Proven best within HiGHS's tolerances, which are coarser than the rounding that a gap of 0 allows.
        record.confirm(found.objective, valuation.objective, "the formulation")
        record.prove(min(record.objective, floor))


def find_closest(record: Record) -> None:
    """Find a feasible plan whatever it costs, or prove that there is none and find the one that comes closest."""
    from ..formulation.solve import least_violation

    def watch(objective: float, bound: float) -> bool:
        """Once it is proven that there is no plan, the last word on how far off is not worth a long wait."""
        return bound > ROW_TOLERANCE and objective < math.inf and clock.elapsed_seconds > started + _EXPLAINING_SECONDS

    clock, started = record.clock, record.clock.elapsed_seconds
    record.stage = "checking whether the limits can be met"
    found = least_violation(record.problem, clock, record.closest, watch)
    record.explained = True
    if found.policy is not None:
        record.offer(found.policy)
    if record.policy is None and found.bound > ROW_TOLERANCE / 2:
        record.prove(math.inf)
