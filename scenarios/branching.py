"""From a study to its scenario tree."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..model.errors import InputError, abridged
from ..model.study import Study
from .tree import Floats, Tree, TreeStage
from .trees.checks import check_tree
from .trees.drivers import driver_volatility
from .trees.explicit import listed_stages
from .trees.notes import tree_notes
from .trees.outcomes import Outcomes, combined, joined
from .trees.thinning import tree_moves
from .trees.weather_branches import weather_outcomes

__all__ = ["build_tree", "driver_volatility", "leaf_path", "mean_path", "tree_notes"]

_NO_BRANCH = "as expected"


def build_tree(study: Study) -> Tree:
    """Every combination of a study's nodes, drivers, joint moves and weather. InputError if faulty or too large."""
    if faults := check_tree(study):
        raise InputError(abridged(faults))
    periods, sources = range(len(study.period_years)), tree_moves(study)
    stages = _grown([combined(source[period] for source in sources) for period in periods], compound=True)
    if study.nodes and periods:
        stages = _product(listed_stages(study), stages)
    return Tree(tuple(_product(stages, _grown([weather_outcomes(study, period) for period in periods]), _NO_BRANCH)))


def mean_path(tree: Tree) -> Tree:
    """The one-path tree of each period's probability-weighted mean levels."""
    return _one_path(
        ({driver: np.array([reach @ level]) for driver, level in stage.levels.items()}, _NO_BRANCH)
        for stage, reach in zip(tree.stages, tree.reach, strict=True)
    )


def leaf_path(tree: Tree, leaf: int) -> Tree:
    """The one-path tree that ends in an outcome of the last stage."""
    steps, nodes = [], []
    for stage in reversed(tree.stages):
        steps.append(({driver: level[[leaf]] for driver, level in stage.levels.items()}, stage.labels[leaf]))
        nodes.append(leaf := int(stage.parent[leaf]))
    return Tree(_one_path(reversed(steps)).stages, (tree, tuple(reversed(nodes))))


def _one_path(steps: Iterable[tuple[dict[str, Floats], str]]) -> Tree:
    return Tree(tuple(TreeStage(np.zeros(1, dtype=np.intp), np.ones(1), levels, (label,)) for levels, label in steps))


def _grown(laws: Sequence[Outcomes], *, compound: bool = False) -> Iterator[TreeStage]:
    """Every outcome branches by the next period's law, whose values multiply the levels or else replace them."""
    stage = TreeStage(np.zeros(1, dtype=np.intp), np.ones(1), {}, ("",))
    for law in laws:
        parent, move = np.divmod(np.arange(len(stage) * len(law)), len(law))
        levels = {
            driver: value[move] * (stage.level(driver)[parent] if compound else 1)
            for driver, value in law.values.items()
        }
        stage = TreeStage(parent, law.probability[move], levels, law.labels * len(stage))
        yield stage


def _product(first: Iterable[TreeStage], second: Iterable[TreeStage], unlabelled: str = "") -> Iterator[TreeStage]:
    """Two independent trees as one. `left` and `right` are the outcomes of each that a joint outcome pairs."""
    left = right = np.zeros(1, dtype=np.intp)
    for one, other in zip(first, second, strict=True):
        widths = np.bincount(other.parent)[right]
        counts = np.bincount(one.parent)[left] * widths
        parent = np.repeat(np.arange(len(counts)), counts)
        down, across = np.divmod(np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent], widths[parent])
        left, right = one.first_child[left][parent] + down, other.first_child[right][parent] + across
        levels = {driver: level[left] for driver, level in one.levels.items()}
        levels |= {driver: level[right] for driver, level in other.levels.items()}
        pairs = zip(left.tolist(), right.tolist(), strict=True)
        labels = tuple(joined(one.labels[i], other.labels[j]) or unlabelled for i, j in pairs)
        yield TreeStage(parent, one.probability[left] * other.probability[right], levels, labels)
