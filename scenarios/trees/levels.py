"""Each level's mean, spread and range in each period, found without building the tree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.study import Study
from ..tree import Floats, Tree
from .explicit import listed_stages
from .moments import compounded_moments, weighted_moments
from .notes import driver_matches
from .thinning import tree_moves
from .weather_branches import weather_outcomes

_Row = tuple[str, int, tuple[float, float, float, float]]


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


def level_summaries(study: Study) -> tuple[LevelSummary, ...]:
    """By level, and then by period."""
    kept = {(match.driver, match.period): match.variance_kept for match in driver_matches(study)}
    rows = (*_moved_levels(study), *_listed_levels(study))
    order = list(dict.fromkeys(driver for driver, _, _ in rows))
    return tuple(
        LevelSummary(driver, period, *figures, kept.get((driver, period)))
        for driver, period, figures in sorted(rows, key=lambda row: order.index(row[0]))
    )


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
    tree = Tree(tuple(listed_stages(study)))
    for period, (stage, reach) in enumerate(zip(tree.stages, tree.reach, strict=True), start=1):
        yield from (_row(driver, period, reach, level) for driver, level in stage.levels.items())
    for period in range(len(study.period_years)):
        law = weather_outcomes(study, period)
        yield from (_row(driver, period + 1, law.probability, level) for driver, level in law.values.items())


def _row(driver: str, period: int, probability: Floats, level: Floats) -> _Row:
    moments = weighted_moments([probability], [level])
    return driver, period, (moments.mean.item(), moments.sd.item(), float(level.min()), float(level.max()))
