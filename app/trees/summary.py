"""A tree's size and levels. The tree is never built, so one past the limit can be looked at too."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.errors import Fault, InputError
from ...model.results import Result
from ...model.study import Study
from ...scenarios.tree import Floats, Tree
from ...scenarios.trees.checks import check_tree
from ...scenarios.trees.explicit import explicit_stages
from ...scenarios.trees.moments import compounded_moments, weighted_moments
from ...scenarios.trees.notes import driver_matches, tree_notes
from ...scenarios.trees.size import tree_size
from ...scenarios.trees.thinning import tree_moves
from ...scenarios.trees.weather_branches import weather_outcomes
from ..studies import PathLike, StudySource, open_study


@dataclass(frozen=True)
class LevelSummary:
    """One level in one period, counted from 1."""

    driver: str
    period: int
    mean: float
    sd: float
    lowest: float
    highest: float
    variance_kept: float | None
    """Share of the drivers' own variance that the tree holds. None if they have none."""


@dataclass(frozen=True)
class PeriodSummary:
    """One period, counted from 1."""

    period: int
    first_year: int
    years: int
    outcomes: int


@dataclass(frozen=True)
class TreeSummary(Result):
    """How large a study's tree is, and where its levels go."""

    nodes: int
    decision_nodes: int
    paths: int
    node_limit: int
    periods: tuple[PeriodSummary, ...]
    levels: tuple[LevelSummary, ...]
    notes: tuple[str, ...]
    problems: tuple[str, ...]
    """Why the tree cannot be planned on as it stands; empty if it can."""


def describe_tree(study: StudySource, db: PathLike | None = None) -> TreeSummary:
    """The size of a study's tree, and each level's mean, spread and range in each period."""
    study = open_for_tree(study, db)
    size = tree_size(study)
    starts = itertools.accumulate(study.period_years, initial=study.start_year)
    kept = {(match.driver, match.period): match.variance_kept for match in driver_matches(study)}
    rows = (*_moved_levels(study), *_listed_levels(study))
    order = list(dict.fromkeys(driver for driver, _, _ in rows))
    return TreeSummary(
        nodes=size.nodes,
        decision_nodes=size.decision_nodes,
        paths=size.paths,
        node_limit=size.node_limit,
        periods=tuple(map(PeriodSummary, itertools.count(1), starts, study.period_years, size.outcomes)),
        levels=tuple(
            LevelSummary(driver, period, *figures, kept.get((driver, period)))
            for driver, period, figures in sorted(rows, key=lambda row: order.index(row[0]))
        ),
        notes=tree_notes(study),
        problems=tuple(f"{fault.problem}. {fault.remedy}" for fault in check_tree(study)),
    )


def open_for_tree(source: StudySource, db: PathLike | None) -> Study:
    """A valid study with periods, whose tree may be past the limit or in need of a new reduction."""
    study = open_study(source, db, any_tree_size=True)
    if not study.period_years:
        raise InputError(Fault("A tree needs periods", "Add their lengths, such as period_years = [5, 5, 10]."))
    return study


_Row = tuple[str, int, tuple[float, float, float, float]]


def _moved_levels(study: Study) -> Iterator[_Row]:
    for source in tree_moves(study):
        for driver, moments in compounded_moments([source]).items():
            lowest = np.cumprod([law.values[driver].min() for law in source])
            highest = np.cumprod([law.values[driver].max() for law in source])
            for period, (mean, sd, low, high) in enumerate(
                np.c_[moments.mean, moments.sd, lowest, highest].tolist(), 1
            ):
                yield driver, period, (mean, sd, low, high)


def _listed_levels(study: Study) -> Iterator[_Row]:
    """The levels of the nodes table and of the weather."""
    tree = Tree(tuple(explicit_stages(study.nodes)))
    for period, (stage, reach) in enumerate(zip(tree.stages, tree.reach, strict=True), start=1):
        yield from (_row(driver, period, reach, level) for driver, level in stage.levels.items())
    for period in range(len(study.period_years)):
        law = weather_outcomes(study, period)
        yield from (_row(driver, period + 1, law.probability, level) for driver, level in law.values.items())


def _row(driver: str, period: int, probability: Floats, level: Floats) -> _Row:
    moments = weighted_moments([probability], [level])
    return driver, period, (moments.mean.item(), moments.sd.item(), float(level.min()), float(level.max()))
