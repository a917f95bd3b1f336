"""Sets of arcs that are still open at each node."""

from collections.abc import Sequence

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from .arrays import Policy, Problem, Stage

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


def lesser_actions(problem: Problem) -> Policy:
    """The policy in which every asset always takes its first arc."""
    policy: Policy = []
    for period, stage in enumerate(problem.stages):
        policy.append(stage.arcs.state_first[problem.states(policy, period)])
    return policy


def live(problem: Problem, arc_mask: ArcMask) -> ArcMask:
    """The open arcs that can be reached from the root, and that leave a way on whatever happens."""
    kept = [mask.copy() for mask in arc_mask]
    for period in range(len(kept) - 2, -1, -1):
        stage, after = problem.stages[period], problem.stages[period + 1]
        has_exit = np.logical_or.reduceat(kept[period + 1], after.arcs.state_first, axis=0)
        kept[period] &= np.logical_and.reduceat(has_exit, stage.outcomes.first_child, axis=1)[stage.arcs.target]
    reached = at_start(problem)
    for stage, mask in zip(problem.stages, kept, strict=True):
        mask &= reached[stage.arcs.source]
        reached = reached_by(stage, mask)
    return kept


def at_start(problem: Problem) -> Bools:
    """The states that the assets are in at each root: [states, N]."""
    reached = np.zeros((len(problem.stages[0].arcs.state_first), problem.start.shape[1]), dtype=bool)
    np.put_along_axis(reached, problem.start, True, axis=0)
    return reached


def reached_by(stage: Stage, mask: Bools) -> Bools:
    """The states that some arcs [E, N] lead to at each outcome."""
    arcs, nodes = np.nonzero(mask)
    reached = np.zeros((stage.arcs.target.max() + 1, stage.node_count), dtype=bool)
    reached[stage.arcs.target[arcs], nodes] = True
    return reached[:, stage.outcomes.parent]


def with_detours(problem: Problem, regrets: Sequence[Floats]) -> list[Floats]:
    """Reduced costs: each arc's regret against the best from its state, plus the least regret of getting there."""
    detour, found = np.where(at_start(problem), 0.0, np.inf), []
    for stage, regret in zip(problem.stages, regrets, strict=True):
        found.append(regret + detour[stage.arcs.source])
        if stage is not problem.stages[-1]:
            order = np.argsort(stage.arcs.target, kind="stable")
            starts = np.flatnonzero(np.diff(stage.arcs.target[order], prepend=-1))
            detour = np.minimum.reduceat(found[-1][order], starts, axis=0)[:, stage.outcomes.parent]
    return found


def choice_count(problem: Problem, arc_mask: ArcMask) -> int:
    """How many open arcs there are beyond one per asset and node."""
    return sum(int(mask.sum()) - problem.asset_count * mask.shape[1] for mask in arc_mask)


def formulation_size(problem: Problem, arc_mask: ArcMask) -> int:
    """Roughly how many variables the formulation has over the open arcs."""
    outputs = sum(stage.cases.load_mw.size * len(stage.generators) for stage in problem.stages)
    return outputs + sum(int(mask.sum()) for mask in arc_mask)


def cheapest_exits(stage: Stage, costs: Floats, states: Ints) -> Ints:
    """The least-cost arc out of each of the states [..., N], by `costs` [E, N]."""
    ends = np.append(stage.arcs.state_first, len(stage.arcs))
    best, last, nodes = ends[states], ends[states + 1] - 1, np.arange(stage.node_count)
    rival = best
    for _ in range((last - best).max()):
        rival = np.minimum(rival + 1, last)
        best = np.where(costs[rival, nodes] < costs[best, nodes], rival, best)
    return best
