"""Trees given as a table of nodes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...model.study import Study
from ...model.study.futures import Node
from ..tree import Tree, TreeStage
from .drivers import independent_drivers, is_reduced, level_columns
from .lattice import period_means


def children_by_parent(nodes: Sequence[Node]) -> dict[str | None, list[Node]]:
    children = defaultdict(list)
    for node in nodes:
        children[node.parent].append(node)
    return children


def generations(nodes: Sequence[Node]) -> Iterator[list[Node]]:
    """The nodes of each period, sorted by parent. Those on or below a cycle or a missing parent never come."""
    children = children_by_parent(nodes)
    generation = children.pop(None, [])
    while generation:
        yield generation
        generation = [child for node in generation for child in children.pop(node.node, [])]


def possible(nodes: Sequence[Node]) -> list[Node]:
    return [node for node in nodes if node.probability > 0]


def listed_stages(study: Study) -> Iterator[TreeStage]:
    """The stages of a study's `nodes` table.

    A reduction by release 0.1 gave each period the growth of its end, so levels are held to their drivers' drift.
    """
    tree = Tree(tuple(explicit_stages(study.nodes)))
    drifts = {name: driver.drift for name, driver in independent_drivers(study).items() if is_reduced(study)}
    means = {name: period_means(drift, study.period_years) for name, drift in drifts.items() if drift}
    for period, (stage, reach) in enumerate(zip(tree.stages, tree.reach, strict=True)):
        held = {name: stage.level(name) * own[period] / (reach @ stage.level(name)) for name, own in means.items()}
        yield replace(stage, levels=stage.levels | held)


def explicit_stages(nodes: Sequence[Node]) -> Iterator[TreeStage]:
    """The stages of a checked table, without impossible nodes and what follows them."""
    drivers = level_columns(nodes)
    position: dict[str | None, int] = {None: 0}
    for rows in generations(possible(nodes)):
        parent = np.array([position[row.parent] for row in rows], dtype=np.intp)
        weight = np.array([row.probability for row in rows])
        columns = level_columns(rows)
        levels = {driver: np.array(columns.get(driver, [1.0] * len(rows))) for driver in drivers}
        labels = tuple(row.label or row.node for row in rows)
        yield TreeStage(parent, weight / np.bincount(parent, weight)[parent], levels, labels)
        position = {row.node: index for index, row in enumerate(rows)}
