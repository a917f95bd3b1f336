"""Weighted k-means with no random start, so that the same points always give the same clusters.

SciPy's k-means takes no weights and may return empty clusters.
"""

import numpy as np

from .tree import Floats, Ints

_MAX_ROUNDS = 100
_SETTLED = 1e-5
"""A round that gains less than this share of the squared error is the last."""
_NEGLIGIBLE = 1e-18
"""Squared error per unit of weight below which points in standard units count as equal."""


def standardised(points: Floats, weights: Floats) -> Floats:
    """Each column in standard deviations from its mean; 0 if it does not vary."""
    mean = np.average(points, axis=0, weights=weights)
    sd = np.sqrt(np.average((points - mean) ** 2, axis=0, weights=weights))
    return (points - mean) / np.where(sd > 1e-10 * np.abs(mean), sd, np.inf)


def cluster_means(points: Floats, weights: Floats, labels: Ints) -> Floats:
    """The weighted mean of each cluster's rows."""
    sums = [np.bincount(labels, weights * column) for column in points.T]
    return np.column_stack(sums) / np.bincount(labels, weights)[:, None]


def cluster(points: Floats, weights: Floats, count: int) -> Ints:
    """Each row's cluster, numbered from 0. There are fewer than `count` only if fewer rows differ."""
    labels = np.zeros(len(points), dtype=np.intp)
    for new in range(1, count):
        offsets = points - cluster_means(points, weights, labels)[labels]
        errors = np.bincount(labels, weights * (offsets**2).sum(axis=1))
        members = np.flatnonzero(labels == errors.argmax())
        if errors.max() <= _NEGLIGIBLE * weights[members].sum():
            break
        labels[members[_far_side(offsets[members], weights[members])]] = new
    return _settled(points, weights, labels) if labels.any() else labels


def _far_side(offsets: Floats, weights: Floats) -> Ints:
    """The rows beyond the cut across the principal axis that removes most squared error along it."""
    axis = np.linalg.eigh((offsets.T * weights) @ offsets)[1][:, -1]
    position = offsets @ (axis * np.sign(axis[np.abs(axis).argmax()]))
    order = np.argsort(position, kind="stable")
    below, above = np.cumsum(weights[order])[:-1], np.cumsum(weights[order][::-1])[::-1][1:]
    gain = np.cumsum((weights * position)[order])[:-1] ** 2 / (below * above)
    gain[np.diff(position[order]) == 0] = -1
    return order[gain.argmax() + 1 :]


def _settled(points: Floats, weights: Floats, labels: Ints) -> Ints:
    """Lloyd's rounds, stopping short of any that would empty a cluster."""
    error, norms = np.inf, (points**2).sum(axis=1)
    for _ in range(_MAX_ROUNDS):
        centres = cluster_means(points, weights, labels)
        distance = (centres**2).sum(axis=1) - 2 * points @ centres.T
        nearest = distance.argmin(axis=1)
        if not np.bincount(nearest, minlength=len(centres)).all():
            break
        previous, error = error, weights @ (norms + distance[np.arange(len(points)), nearest])
        labels, unchanged = nearest, np.array_equal(nearest, labels)
        if unchanged or previous - error <= _SETTLED * error:
            break
    return labels
