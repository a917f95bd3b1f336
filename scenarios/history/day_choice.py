"""Which days of a history stand for the rest.

The hardest days stand for themselves. The others are grouped by their shapes, and one real day is taken from each
group. The most central days would be too smooth and too mild, so the days are chosen together, to match the year in
the means of many daily measures: each series' level, its duration curve, its swing within the day, and what coincides.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..clustering import cluster, cluster_means, standardised
from ..tree import Floats, Ints
from .year import LOAD, NET_LOAD, PRICE, SOLAR, WIND

Shapes = Mapping[str, Floats]
"""Each curve as [days, steps]."""

_LATER = "later_net_load"
_QUANTILES = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97)
_SWING_HOURS = (1, 3, 6, 12)
_MOST_CANDIDATES = 600


class ChosenDay(NamedTuple):
    """A day by its place in the history."""

    place: int
    stands_for: int
    """How many of the history's days, itself included."""
    hardest: tuple[str, ...] = ()
    """What it is the hardest day for."""


def choose_days(shapes: Shapes, daily_means: Floats, later_growth: float, count: int) -> list[ChosenDay]:
    """In the order of time; fewer than `count` only if fewer days differ. `daily_means` is [days, single series]."""
    if later_growth > 1:
        shapes = {**shapes, _LATER: shapes[LOAD] - later_growth * (shapes[LOAD] - shapes[NET_LOAD])}
    hardest = _hardest(shapes, count)
    rest = np.setdiff1d(np.arange(len(daily_means)), list(hardest))
    chosen = [ChosenDay(day, 1, tuple(reasons)) for day, reasons in hardest.items()]
    if count >= len(daily_means):
        return sorted(chosen + [ChosenDay(int(day), 1) for day in rest])
    points, ones = np.hstack([_in_deviations(shape[rest]) for shape in shapes.values()]), np.ones(len(rest))
    labels = cluster(points, ones, count - len(hardest))
    distance = ((points - cluster_means(points, ones, labels)[labels]) ** 2).sum(axis=1)
    of_curves = standardised(np.column_stack(list(_measures(shapes)))[rest], ones)
    # However many plants and zones there are, their own means together weigh as much as one curve.
    of_series = standardised(daily_means[rest], ones) * np.sqrt(len(_QUANTILES) / daily_means.shape[1])
    picks = _matching(np.hstack([of_curves, of_series]), labels, distance)
    sizes = np.bincount(labels)
    return sorted(chosen + [ChosenDay(int(rest[pick]), int(size)) for pick, size in zip(picks, sizes, strict=True)])


def _hardest(shapes: Shapes, count: int) -> dict[int, list[str]]:
    """By falling importance, as many as leave two thirds of the days, or at least one, for the rest of the year."""
    tests = (
        ("peak load", LOAD, lambda shape: shape.max(axis=1)),
        ("peak net load", NET_LOAD, lambda shape: shape.max(axis=1)),
        ("highest price", PRICE, lambda shape: shape.max(axis=1)),
        ("least sun and wind for its load", _LATER, lambda shape: shape.mean(axis=1)),
        ("widest price swing", PRICE, lambda shape: _swing(shape, 3)),
        ("most negative price", PRICE, lambda shape: -shape.min(axis=1).clip(max=0)),
    )
    found: dict[int, list[str]] = {}
    for reason, curve, hardness in tests:
        if curve in shapes and np.ptp(daily := hardness(shapes[curve])) > 0:
            day = int(daily.argmax())
            if day in found or len(found) < min(count - 1, max(1, count // 3)):
                found.setdefault(day, []).append(reason)
    return found


def _in_deviations(shape: Floats) -> Floats:
    return standardised(shape.reshape(-1, 1), np.ones(shape.size)).reshape(shape.shape)


def _swing(shape: Floats, hours: float) -> Floats:
    """By how much each day's highest hours exceed its lowest."""
    steps, ordered = max(1, round(hours / 24 * shape.shape[1])), np.sort(shape, axis=1)
    return np.asarray(ordered[:, -steps:].mean(axis=1) - ordered[:, :steps].mean(axis=1))


def _measures(shapes: Shapes) -> Iterator[Floats]:
    """A figure for each day, whose mean over the year the chosen days should have too."""
    for name, shape in shapes.items():
        yield from ((shape - level).clip(min=0).mean(axis=1) for level in np.quantile(shape, _QUANTILES))
        if name not in (SOLAR, WIND):
            yield from (_swing(shape, hours) for hours in _SWING_HOURS)
            yield np.abs(shape - np.roll(shape, max(1, shape.shape[1] // 6), axis=1)).mean(axis=1)
    deviations = [_in_deviations(shapes[name]) for name in (LOAD, PRICE, SOLAR, WIND) if name in shapes]
    yield from ((one * other).mean(axis=1) for one, other in combinations(deviations, 2))


def _matching(measures: Floats, labels: Ints, distance: Floats) -> Ints:
    """A member of each cluster. From the most central ones, two at a time are exchanged while the match improves."""
    sizes = np.bincount(labels)
    nearest = [np.flatnonzero(labels == label) for label in range(len(sizes))]
    share = min(1.0, _MOST_CANDIDATES / len(labels))
    nearest = [own[np.argsort(distance[own], kind="stable")][: max(1, int(share * len(own)))] for own in nearest]
    picks, candidates = np.array([own[0] for own in nearest]), np.concatenate(nearest)
    group, weights = labels[candidates], sizes / len(labels)
    rivals = group[:, None] == group
    while True:
        # The measures have a mean of 0, so the weighted sum of the picks is their error.
        error = weights @ measures[picks]
        moves = weights[group, None] * (measures[candidates] - measures[picks[group]])
        single = (moves * (2 * error + moves)).sum(axis=1)
        change = np.where(rivals, np.inf, single[:, None] + single + 2 * moves @ moves.T)
        np.fill_diagonal(change, single)
        if change.min() > -1e-9:
            return picks
        for best in np.unravel_index(change.argmin(), change.shape):
            picks[group[best]] = candidates[best]
