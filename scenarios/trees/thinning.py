"""Branching in chosen periods only."""

import math
from collections.abc import Sequence
from itertools import zip_longest

from ...model.study import Study
from ..tree import Floats
from .drivers import factors_label, full_moves, independent_drivers, is_reduced, lattice_moves
from .outcomes import Outcomes


def branches_in(study: Study, period: int) -> bool:
    """Whether the tree may branch in a period, counted from 0."""
    return study.tree.branch_periods is None or period + 1 in study.tree.branch_periods


def tree_moves(study: Study) -> list[list[Outcomes]]:
    """For each independent source of change, its moves in each period of the tree that is planned on."""
    if is_reduced(study):
        return []
    lattices = (lattice_moves(study, name, study.tree.branch_periods) for name in independent_drivers(study))
    return [lattice or _thinned(study, source) for source, lattice in zip_longest(full_moves(study), lattices)]


def _thinned(study: Study, source: Sequence[Outcomes]) -> list[Outcomes]:
    """A period that does not branch moves by the mean; the next that does makes up for the spread left out."""
    moves, first_skipped = [], 0
    for period, law in enumerate(source):
        if branches_in(study, period):
            moves.append(_widened(source[first_skipped : period + 1]))
            first_skipped = period + 1
        else:
            moves.append(law.averaged())
    return moves


def _widened(span: Sequence[Outcomes]) -> Outcomes:
    last = span[-1]
    if len(span) == 1:
        return last
    values = {driver: _stretched(span, driver) for driver in last.values}
    # A label that quotes its factors must quote the widened ones.
    labels = tuple(
        factors_label({driver: moves[index] for driver, moves in values.items()}) if "×" in label else label
        for index, label in enumerate(last.labels)
    )
    return Outcomes(last.probability, values, labels)


def _stretched(span: Sequence[Outcomes], driver: str) -> Floats:
    """The last period's moves, stretched about their mean to the variance of the whole span.

    A linear stretch keeps the mean, the probabilities and the correlations. It stops where the lowest move reaches
    the lowest that the span could, so no level turns negative.
    """
    last = span[-1]
    moves, mean = last.values[driver], last.mean(driver)
    if not moves.min() < mean < moves.max():
        return moves
    variance = math.prod(1 + law.relative_variance(driver) for law in span) - 1
    floor = math.prod(law.values[driver].min() / law.mean(driver) for law in span)
    stretch = min(math.sqrt(variance / last.relative_variance(driver)), (1 - floor) / (1 - moves.min() / mean))
    return (mean + stretch * (moves - mean)).clip(min=0)
