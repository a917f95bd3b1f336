"""When a search has no plan: whether there is one at all, and which choices come closest to the limits."""

import math

from ..feasibility import plainly_infeasible
from ..problem import Problem
from ..problem.masks import all_open, choice_count, formulation_size
from ..problem.row_arrays import ROW_TOLERANCE
from .incumbent import Incumbent
from .loss_limit import Breach, LossLimit

_EXPLAINING_SECONDS = 5.0
_EXPLAINING_ROUNDS = 8
_QUICK_COLUMNS, _MOST_COLUMNS = 5000, 1_000_000
"""Up to which the closest plan is found at once, and up to which its formulation is worth the memory."""


def _columns(problem: Problem) -> int:
    count = choice_count if all(s.output_rows.settled_by_choices for s in problem.stages) else formulation_size
    return count(problem, all_open(problem))


def find_closest(incumbent: Incumbent) -> None:
    """Find a feasible plan whatever it costs, or prove that there is none and find the one that comes closest."""
    if _columns(incumbent.problem) > _MOST_COLUMNS:
        return
    from ..formulation.solve import least_violation

    def watch(objective: float, bound: float) -> bool:
        """Once it is proven that there is no plan, the last word on how far off is not worth a long wait."""
        return bound > ROW_TOLERANCE and objective < math.inf and clock.elapsed_seconds > started + _EXPLAINING_SECONDS

    clock, started = incumbent.clock, incumbent.clock.elapsed_seconds
    incumbent.activity = "checking whether the limits can be met"
    found = least_violation(incumbent.problem, clock, incumbent.closest, watch)
    incumbent.explained = True
    if found.policy is not None:
        incumbent.offer(found.policy, found.sizes)
    if incumbent.policy is None and found.bound > ROW_TOLERANCE / 2:
        incumbent.prove(math.inf)


def explain_failure(incumbent: Incumbent, base: Problem, limit: LossLimit | None, breaches: list[Breach]) -> None:
    """Find the plan that comes closest. For the loss limit that takes guides: a cut does not say how far off."""
    if _columns(base) > _QUICK_COLUMNS and plainly_infeasible(base):
        return
    if limit is None:
        if not incumbent.explained:
            find_closest(incumbent)
        return
    for _ in range(_EXPLAINING_ROUNDS):
        probe = Incumbent(limit.with_guides(base, breaches), 0.0, incumbent.clock)
        find_closest(probe)
        incumbent.closest = probe.policy or probe.closest
        incumbent.closest_sizes = probe.sizes or probe.closest_sizes
        new = [b for b in limit.breaches(incumbent.closest) if b not in breaches] if incumbent.closest else []
        if not new:
            return
        breaches += new
