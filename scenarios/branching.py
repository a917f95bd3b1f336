"""From a study to its scenario tree."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..model.study import Study
from .tree import Floats, Stage, Tree
from .trees.explicit import explicit_stages
from .trees.outcomes import Outcomes, combined, joined
from .trees.thinning import tree_moves
from .trees.weather_branches import weather_outcomes

_NO_BRANCH = "as expected"


def build_tree(study: Study) -> Tree:
    """The tree of a study: its `nodes` table, or else its drivers and joint moves, times the weather's branches."""
    stages = explicit_stages(study.nodes) if study.nodes else _generated_stages(study)
    weather = [weather_outcomes(study, period) for period in range(len(study.period_years))]
    return Tree(tuple(_with_weather(stages, weather)))


def mean_path(tree: Tree) -> Tree:
    """The one-path tree of each period's probability-weighted mean levels."""
    return _one_path(
        ({driver: np.array([reach @ level]) for driver, level in stage.levels.items()}, _NO_BRANCH)
        for stage, reach in zip(tree.stages, tree.reach, strict=True)
    )


def leaf_path(tree: Tree, leaf: int) -> Tree:
    """The one-path tree that ends in an outcome of the last stage."""
    steps = []
    for stage in reversed(tree.stages):
        steps.append(({driver: level[[leaf]] for driver, level in stage.levels.items()}, stage.labels[leaf]))
        leaf = int(stage.parent[leaf])
    return _one_path(reversed(steps))


def _one_path(steps: Iterable[tuple[dict[str, Floats], str]]) -> Tree:
    return Tree(tuple(Stage(np.zeros(1, dtype=np.intp), np.ones(1), levels, (label,)) for levels, label in steps))


def _generated_stages(study: Study) -> Iterator[Stage]:
    sources = tree_moves(study)
    stage = Stage(np.zeros(1, dtype=np.intp), np.ones(1), {}, ("",))
    for period in range(len(study.period_years)):
        moves = combined(source[period] for source in sources)
        parent, move = np.divmod(np.arange(len(stage) * len(moves)), len(moves))
        levels = {driver: stage.level(driver)[parent] * factor[move] for driver, factor in moves.values.items()}
        stage = Stage(parent, moves.probability[move], levels, moves.labels * len(stage))
        yield stage


def _with_weather(stages: Iterable[Stage], weather: Sequence[Outcomes]) -> Iterator[Stage]:
    """Split every outcome by the weather. `origin` is the outcome without weather that each new one copies."""
    origin = np.zeros(1, dtype=np.intp)
    for stage, law in zip(stages, weather, strict=True):
        counts = np.bincount(stage.parent)[origin] * len(law)
        parent = np.repeat(np.arange(len(origin)), counts)
        sibling, branch = np.divmod(np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent], len(law))
        origin = stage.first_child[origin][parent] + sibling
        levels = {driver: level[origin] for driver, level in stage.levels.items()}
        levels |= {driver: value[branch] for driver, value in law.values.items()}
        pairs = zip(origin.tolist(), branch.tolist(), strict=True)
        labels = tuple(joined(stage.labels[index], law.labels[kind]) or _NO_BRANCH for index, kind in pairs)
        yield Stage(parent, stage.probability[origin] * law.probability[branch], levels, labels)
