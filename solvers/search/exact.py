"""The exact methods, as steps of a search."""

import math

from ...model.errors import SolverError
from ...scenarios.tree import Floats
from ..induction import Induction
from ..problem import Problem
from ..problem.openings import Openings
from .record import Record

_RISK_ROUNDS = 12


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
        record.confirm(optimum, valuation.path_cost @ weighted.layers[-1].outcomes.weight, "induction")
        if record.done:
            return
        weights = weights + (valuation.risk_weights - weights) / count


def run_milp(record: Record, openings: Openings, floor: float = math.inf, seconds: float = math.inf) -> None:
    """Select among the open arcs by the formulation. No plan with a closed arc may cost less than `floor`."""
    from ..formulation.solve import select

    def watch(objective: float, bound: float) -> None:
        record.prove(min(bound, floor))
        record.in_sight = objective

    record.begin("milp", "mixed-integer search")
    # The gap is a share of the plan's gross cost, which is known only once there is a plan, and can change with it.
    for _ in range(3):
        options = {"time_limit": seconds} | ({} if record.policy else {"mip_rel_gap": record.target_gap / 2})
        found = select(
            record.problem,
            openings,
            record.clock,
            start=record.policy,
            absolute_gap=record.slack / 2 if record.target_gap < 1e-8 else record.slack * (record.policy is not None),
            options=options,
            watch=watch,
        )
        record.prove(min(found.bound, floor))
        if found.policy is not None:
            valuation = record.offer(found.policy)
            if valuation is None:
                raise SolverError("Internal check failed: HiGHS chose a plan that breaks a limit.")
            # A plan that is not proven best may also be dispatched badly, so it can only be worth more than claimed.
            record.confirm(min(found.objective, valuation.objective), valuation.objective, "the formulation")
            if found.finished and found.objective - found.bound <= record.slack < 1e-8 * record.gross_cost:
                record.confirm(found.objective, valuation.objective, "the formulation")
                record.prove(min(record.objective, floor))
        if record.done or not found.finished:
            return


def find_closest(record: Record, openings: Openings) -> None:
    """Find a feasible plan whatever it costs, or prove that there is none and find the one that comes closest."""
    from ..formulation.solve import least_violation

    record.stage = "checking whether the limits can be met"
    found = least_violation(record.problem, openings, record.clock, record.closest)
    if found.policy is not None:
        record.offer(found.policy)
    if record.policy is None and found.bound > 0:
        record.prove(math.inf)
