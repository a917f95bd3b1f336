"""The documents of a study's tree, and of a tree cut down."""

from typing import TYPE_CHECKING

from ....scenarios.trees.drivers import spoken
from ....scenarios.trees.size import spoken_count
from ..blocks import Block, Notes, Rows, Table, Text
from ..cells import number, share
from ..page import Page

if TYPE_CHECKING:
    from ...trees.reduce import ReducedTree
    from ...trees.summary import TreeSummary


def tree_page(tree: "TreeSummary") -> Page:
    """Its size, and where its levels go."""
    size = (
        f"{spoken_count(tree.paths)} paths, {spoken_count(tree.decision_nodes)} decision nodes, "
        f"{spoken_count(tree.nodes)} nodes in all (limit {tree.node_limit:,})."
    )
    periods = [(each.period, each.first_year, each.years, spoken_count(each.outcomes)) for each in tree.periods]
    levels: Rows = [
        (spoken(x.driver), x.period, *map(number, (x.mean, x.sd, x.lowest, x.highest)), share(x.variance_kept, 0))
        for x in tree.levels
    ]
    blocks: list[Block] = [
        Text(size, "lead"),
        *(Text(problem, "warning") for problem in tree.problems),
        Table("Periods", ("Period", "From", "Years", "Outcomes"), periods, 0),
        Table("Levels (today = 1)", ("Level", "Period", "Mean", "SD", "Lowest", "Highest", "Variance kept"), levels),
        Notes(tree.notes),
    ]
    return Page("Scenario tree", "", blocks)


def reduction_page(tree: "ReducedTree") -> Page:
    """Its size, and what was lost."""
    source = "read" if tree.seed is None else f"sampled with seed {tree.seed}"
    rows: Rows = [
        (
            *(spoken(match.driver), match.period),
            *map(number, (match.target_mean, match.tree_mean, match.target_sd, match.tree_sd)),
            share(match.variance_kept, 0),
        )
        for match in tree.moments
    ]
    blocks: list[Block] = [
        Text(f"The tree now has {tree.paths:,} paths and {tree.nodes:,} nodes.", "lead"),
        Text(f"Transport distance: {tree.transport_distance:.3f} (0: nothing lost; 1: as a single mean path)."),
        Table("Moments", ("Level", "Period", "Mean", "in the tree", "SD", "in the tree", "Variance kept"), rows),
        Notes(tree.notes),
    ]
    return Page("Reduced tree", f"{tree.source_paths:,} paths {source}", blocks)
