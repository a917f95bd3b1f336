"""From many paths to a small tree, by clustering each node's paths on the levels of the next period only.

Clustering on later levels would fit better, but would tell the planner the future.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.errors import Fault, InputError
from ...model.study.futures import MAX_LEVEL, Node
from ..clustering import cluster, cluster_means, standardised
from ..tree import Floats, Ints, Tree, TreeStage
from .drivers import factors_label, level_fields, spoken
from .moments import MomentMatch, matches, tree_moments
from .paths import Paths


@dataclass(frozen=True, eq=False)
class Reduction:
    """A tree that stands in for a set of paths, and what was lost."""

    tree: Tree
    moments: tuple[MomentMatch, ...]
    transport_distance: float
    """Root mean square distance from each path to its path in the tree, in standard deviations of each level.

    It bounds the Wasserstein distance of order 2 from above. 0 is no loss; one mean path scores 1.
    """


def reduce_paths(paths: Paths, shape: Sequence[int]) -> Reduction:
    """A tree with at most `shape[t]` children per node in period t. A node holds the mean of its paths."""
    stages: list[TreeStage] = []
    errors = []
    before = np.zeros(len(paths.probability), dtype=np.intp)
    target = paths.moments()
    for period, branches in enumerate(shape):
        points = paths.levels[period]
        node, parent = _split(standardised(points, paths.probability), paths.probability, before, branches)
        weight = np.bincount(node, paths.probability)
        probability = weight / np.bincount(parent, weight)[parent]
        levels = dict(zip(paths.drivers, cluster_means(points, paths.probability, node).T, strict=True))
        previous = {driver: stages[-1].levels[driver] if stages else np.ones(1) for driver in levels}
        for driver, moments in (paths.exact or {}).items():
            growth = _ratio(moments.mean, np.r_[1, moments.mean[:-1]])[period]
            levels[driver] = _with_means(levels[driver], parent, probability, previous[driver] * growth)
        stages.append(TreeStage(parent, probability, levels, _labels(levels, previous, parent)))
        errors += _squared_errors(points, np.column_stack(list(levels.values()))[node], paths.probability)
        before = node
    tree = Tree(tuple(stages))
    held = {driver: tree_moments(tree, driver) for driver in paths.drivers}
    return Reduction(tree, matches(target, held), float(np.sqrt(np.mean(errors))) if errors else 0.0)


def node_rows(tree: Tree) -> Iterator[Node]:
    """A tree as a `nodes` table. The names are ones that a spreadsheet takes for neither numbers nor dates."""
    for period, stage in enumerate(tree.stages, start=1):
        _refuse_huge_levels(stage, period)
        for index, parent in enumerate(stage.parent):
            yield Node(
                node=f"p{period}n{index + 1}",
                parent=f"p{period - 1}n{parent + 1}" if period > 1 else None,
                probability=_short(stage.probability[index]),
                label=stage.labels[index][:200] or None,
                **level_fields({driver: _short(level[index]) for driver, level in stage.levels.items()}),
            )


def _split(points: Floats, weights: Floats, before: Ints, branches: int) -> tuple[Ints, Ints]:
    """Each path's new node, and each new node's parent."""
    if branches == 1:
        return before, np.arange(before.max() + 1)
    child = np.empty_like(before)
    for members in np.split(np.argsort(before, kind="stable"), np.cumsum(np.bincount(before))[:-1]):
        child[members] = cluster(points[members], weights[members], branches)
    used, node = np.unique(before * branches + child, return_inverse=True)
    return node, used // branches


def _with_means(level: Floats, parent: Ints, probability: Floats, wanted: Floats) -> Floats:
    """Scale siblings to the mean that the drivers expect of them. A plan would otherwise trade on sampling noise."""
    found = np.bincount(parent, probability * level).astype(np.float64)
    return np.where(found[parent] > 0, level * _ratio(wanted, found)[parent], wanted[parent])


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0)


def _labels(levels: dict[str, Floats], previous: dict[str, Floats], parent: Ints) -> tuple[str, ...]:
    moves = {driver: _ratio(level, previous[driver][parent]) for driver, level in levels.items()}
    return tuple(
        factors_label({driver: round(move[index], 2) for driver, move in moves.items()})
        if siblings > 1
        else "no branch"
        for index, siblings in enumerate(np.bincount(parent)[parent])
    )


def _squared_errors(points: Floats, stand_ins: Floats, weights: Floats) -> list[float]:
    """For each driver that varies, the mean squared error over its variance."""
    mean = weights @ points
    variance = weights @ (points - mean) ** 2
    varies = variance > (1e-10 * mean) ** 2
    return list((weights @ (points - stand_ins) ** 2)[varies] / variance[varies])


def _refuse_huge_levels(stage: TreeStage, period: int) -> None:
    for driver, level in stage.levels.items():
        if level.max() > MAX_LEVEL:
            problem = f"{spoken(driver)} reaches {level.max():,.0f} times today's level in period {period}"
            raise InputError(Fault(problem, f"A node's level is at most {MAX_LEVEL:,}: use smaller moves."))


def _short(value: float) -> float:
    return float(f"{value:.12g}")
