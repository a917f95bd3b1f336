"""Trees given as a table of nodes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...model.study.futures import Node
from ..tree import TreeStage
from .drivers import level_columns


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
