"""Sets of arcs that are still open at each node."""

import numpy as np

from .arrays import Bools, Policy, Problem

Openings = list[Bools]
"""Per period: [E, N]."""


def all_open(problem: Problem) -> Openings:
    """Every arc at every node."""
    return [np.ones((len(layer.arcs), layer.node_count), dtype=bool) for layer in problem.layers]


def taken_by(problem: Problem, policy: Policy) -> Openings:
    """Only the arcs of a policy."""
    openings = [~mask for mask in all_open(problem)]
    for mask, taken in zip(openings, policy, strict=True):
        np.put_along_axis(mask, taken, True, axis=0)
    return openings


def live(problem: Problem, openings: Openings) -> Openings:
    """The open arcs that can be reached from the root, and that leave a way on whatever happens."""
    kept = [mask.copy() for mask in openings]
    for period in range(len(kept) - 2, -1, -1):
        layer, after = problem.layers[period], problem.layers[period + 1]
        has_exit = np.logical_or.reduceat(kept[period + 1], after.arcs.state_first, axis=0)
        kept[period] &= np.logical_and.reduceat(has_exit, layer.outcomes.first_child, axis=1)[layer.arcs.target]
    reached = np.zeros((len(problem.layers[0].arcs.state_first), problem.start.shape[1]), dtype=bool)
    np.put_along_axis(reached, problem.start, True, axis=0)
    for layer, mask in zip(problem.layers, kept, strict=True):
        mask &= reached[layer.arcs.source]
        arcs, nodes = np.nonzero(mask)
        reached = np.zeros((layer.arcs.target.max() + 1, layer.node_count), dtype=bool)
        reached[layer.arcs.target[arcs], nodes] = True
        reached = reached[:, layer.outcomes.parent]
    return kept


def choice_count(problem: Problem, openings: Openings) -> int:
    """How many open arcs there are beyond one per asset and node."""
    return sum(int(mask.sum()) - problem.asset_count * mask.shape[1] for mask in openings)


def plainly_infeasible(problem: Problem) -> bool:
    """Whether some row is broken even with every asset doing its best for that row alone."""
    for layer in problem.layers:
        rows = layer.choice_rows
        least = np.minimum.reduceat(rows.coefficients, layer.arcs.first[:-1], axis=1).sum(axis=1, keepdims=True)
        if rows.violation(np.maximum(least, rows.cap)).any():
            return True
    return False
