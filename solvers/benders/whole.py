"""The master over whole arcs and modules: a policy to try, and a bound on all that keep to the open arcs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_array, csc_array

from ...scenarios.tree import Bools, Floats, Ints
from ..clock import Clock
from ..highs import Program, Solution, solve_program
from ..problem import Policy, Problem
from ..problem.arrays import Sizes
from ..problem.masks import ArcMask
from ..problem.row_arrays import ROW_TOLERANCE
from ..problem.twins import Twins
from .master import Master
from .relaxed import RelaxedMaster, flows_of

_OPTIONS = {"mip_feasibility_tolerance": ROW_TOLERANCE / 10, "mip_rel_gap": 0.0, "mip_allow_restart": False}
_LIGHT = {
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
}
_DIVING_NODES = 200


class Proposal(NamedTuple):
    """The bound is infinite if the open arcs hold no policy."""

    flows: list[Floats] | None
    objective: float
    bound: float


def dive(relaxed: RelaxedMaster, arc_mask: ArcMask, gap: float, margin: float, kept: list[Floats]) -> Proposal:
    """Relax and fix: make one period's choices whole while later ones may be fractions, then go on to the next.

    Below choices that are fixed the sub-trees part, and each is solved alone. The first periods take the flows that
    are `kept`; with none, the first step gives a bound.
    """
    relaxed.write_near_rows()
    while True:
        master = Master(relaxed.twins, relaxed.models, arc_mask, relaxed.row_mask, whole=True, margin=margin)
        found = _dive(master, gap / master.money, relaxed.clock, kept)
        if (proposal := _read(relaxed, master, found)) is not None:
            return proposal


def search(
    relaxed: RelaxedMaster,
    arc_mask: ArcMask,
    gap: float,
    effort: tuple[int, float],
    start: list[Floats] | None,
) -> Proposal:
    """Branch and bound over the whole tree, for some nodes or seconds. A `start` is the flows of a known policy."""
    clock, (nodes, seconds) = relaxed.clock, effort
    deadline = clock.elapsed_seconds + seconds

    def should_stop(objective: float, _: float) -> bool:
        return clock.expired() or (objective < np.inf and clock.elapsed_seconds > deadline)

    while True:
        clock.check()
        master = Master(relaxed.twins, relaxed.models, arc_mask, relaxed.row_mask, whole=True)
        options = _OPTIONS | _until(clock) | {"mip_abs_gap": gap / master.money, "mip_max_nodes": nodes}
        found = solve_program(master.program, options, master.point(start) if start else None, should_stop)
        if (proposal := _read(relaxed, master, found)) is not None:
            return proposal


def _until(clock: Clock) -> dict[str, Any]:
    return {"time_limit": max(clock.remaining_seconds, 0.0)}


def _read(relaxed: RelaxedMaster, master: Master, found: Solution) -> Proposal | None:
    """None if it breaks rows that the master had not seen, which it now will."""
    figures = found.objective * master.money, found.bound * master.money
    if found.values is None:
        return Proposal(None, *figures)
    if relaxed.write_broken_rows(flows := master.flows(found.values)):
        return None
    return Proposal(policy_flows(relaxed.problem, *whole_policy(relaxed.twins, flows)), *figures)


def _dive(master: Master, gap: float, clock: Clock, kept: list[Floats]) -> Solution:
    program, bound = master.program, -np.inf
    assert program.integer is not None
    values, is_fixed = program.lower.clip(0), program.lower == program.upper
    columns, taken = master.point(kept)
    values[columns], is_fixed[columns] = taken, True
    for period, columns in list(enumerate(master.decided))[len(kept) :]:
        is_now = np.isin(np.arange(len(values)), columns)
        parts = list(_parts(replace(program, integer=program.integer & is_now), values, is_fixed))
        options = _LIGHT | {
            "mip_abs_gap": gap / len(master.decided) / max(len(parts), 1),
            "mip_max_nodes": _DIVING_NODES,
        }
        least = float(program.cost @ (values * is_fixed))
        for own, part in parts:
            if period > len(kept) and (np.abs(values[own] - values[own].round())[part.integer] < 1e-9).all():
                continue
            clock.check()
            found = solve_program(part, _OPTIONS | options | _until(clock), None, lambda *_: clock.expired())
            least += found.bound
            if found.values is None:
                return replace(found, bound=bound if period else found.bound if found.bound == np.inf else -np.inf)
            values[own] = found.values
        bound = bound if period else least
        values[program.integer & is_now] = values[program.integer & is_now].round()
        is_fixed |= is_now
        is_fixed[master.threshold] = True
    return Solution("stopped", values, np.zeros(0), float(program.cost @ values), bound)


def _parts(program: Program, values: Floats, is_fixed: Bools) -> Iterator[tuple[Ints, Program]]:
    """The independent programs that are left once some columns are fixed at their `values`, and their columns."""
    from scipy.sparse.csgraph import connected_components  # Slow to import, and most plans never get here.

    free, used = np.flatnonzero(~is_fixed), program.matrix @ (values * is_fixed)
    matrix = program.matrix[:, free]
    _, part = connected_components(block_array([[None, matrix.T], [matrix, None]]), directed=False)
    assert program.integer is not None
    for number in np.unique(part[: len(free)]):
        own, rows = free[part[: len(free)] == number], np.flatnonzero(part[len(free) :] == number)
        bounds = program.lower[own], program.upper[own]
        limits = (program.row_lower - used)[rows], (program.row_upper - used)[rows]
        yield (
            own,
            Program(program.cost[own], *bounds, csc_array(program.matrix[:, own][rows]), *limits, program.integer[own]),
        )


def whole_policy(twins: Twins, flows: list[Floats]) -> tuple[Policy, Sizes | None]:
    """From flows that are whole over each class of twins, but for rounding."""
    problem, modules = twins.problem, twins.problem.modules
    policy = twins.shared_out([twins.summed(period, own) for period, own in enumerate(flows)])
    ordered = [flows[t][problem.stages[t].arcs.first[a]] for a, t in zip(modules.asset, modules.period, strict=True)]
    return policy, problem.inherited(ordered)


def policy_flows(problem: Problem, policy: Policy, sizes: Sizes | None) -> list[Floats]:
    """The reverse."""
    return [flows_of(stage, taken) for stage, taken in zip(problem.sized(sizes).stages, policy, strict=True)]
