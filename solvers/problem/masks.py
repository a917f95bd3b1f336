"""Sets of arcs that are still open at each node."""

import numpy as np

from ...scenarios.tree import Bools
from .arrays import Policy, Problem

ArcMask = list[Bools]
"""Per period: [E, N]."""


def all_open(problem: Problem) -> ArcMask:
    """Every arc at every node."""
    return [np.ones((len(stage.arcs), stage.node_count), dtype=bool) for stage in problem.stages]


def taken_by(problem: Problem, policy: Policy) -> ArcMask:
    """Only the arcs of a policy."""
    arc_mask = [~mask for mask in all_open(problem)]
    for mask, taken in zip(arc_mask, policy, strict=True):
        np.put_along_axis(mask, taken, True, axis=0)
    return arc_mask


def live(problem: Problem, arc_mask: ArcMask) -> ArcMask:
    """The open arcs that can be reached from the root, and that leave a way on whatever happens."""
    kept = [mask.copy() for mask in arc_mask]
    for period in range(len(kept) - 2, -1, -1):
        stage, after = problem.stages[period], problem.stages[period + 1]
        has_exit = np.logical_or.reduceat(kept[period + 1], after.arcs.state_first, axis=0)
        kept[period] &= np.logical_and.reduceat(has_exit, stage.outcomes.first_child, axis=1)[stage.arcs.target]
    reached = np.zeros((len(problem.stages[0].arcs.state_first), problem.start.shape[1]), dtype=bool)
    np.put_along_axis(reached, problem.start, True, axis=0)
    for stage, mask in zip(problem.stages, kept, strict=True):
        mask &= reached[stage.arcs.source]
        arcs, nodes = np.nonzero(mask)
        reached = np.zeros((stage.arcs.target.max() + 1, stage.node_count), dtype=bool)
        reached[stage.arcs.target[arcs], nodes] = True
        reached = reached[:, stage.outcomes.parent]
    return kept


def choice_count(problem: Problem, arc_mask: ArcMask) -> int:
    """How many open arcs there are beyond one per asset and node."""
    return sum(int(mask.sum()) - problem.asset_count * mask.shape[1] for mask in arc_mask)


def formulation_size(problem: Problem, arc_mask: ArcMask) -> int:
    """Roughly how many variables the formulation has over the open arcs."""
    outputs = sum(stage.cases.load_mw.size * len(stage.generators) for stage in problem.stages)
    return outputs + sum(int(mask.sum()) for mask in arc_mask)


def plainly_infeasible(problem: Problem) -> bool:
    """Whether some row is broken even with every asset doing its best for that row alone."""
    for stage in problem.stages:
        rows = stage.choice_rows
        least = -stage.arcs.highest(-rows.coefficients)[:, None]
        if rows.violation(np.maximum(least, rows.cap)).any():
            return True
    return False
