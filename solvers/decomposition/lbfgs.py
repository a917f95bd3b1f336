"""Minimises a smooth convex function within bounds, by projected L-BFGS (Nocedal, 1980; Bertsekas, 1982).

SciPy's L-BFGS-B takes longer to import than a mid-sized fleet takes to price, and gains no more in a step.
"""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ...scenarios.tree import Floats

_MOST_PAIRS, _MOST_BYTES = 12, 4e8
_SUFFICIENT_DECREASE, _MOST_BACKTRACKS = 1e-4, 20


def minimise(
    function: Callable[[Floats], tuple[float, Floats]], point: Floats, lower: Floats, upper: Floats, scale: float
) -> Iterator[tuple[Floats, float]]:
    """Each new point and what it gained, until no step gains. `scale` is a guess at 1 / the curvature."""
    pairs: deque[tuple[Floats, Floats, float]] = deque(
        maxlen=int(np.clip(_MOST_BYTES / 2 / point.nbytes, 2, _MOST_PAIRS))
    )
    point = np.clip(point, lower, upper)
    value, slopes = function(point)
    while True:
        is_free = ~(((point <= lower) & (slopes > 0)) | ((point >= upper) & (slopes < 0)))
        direction, length = _direction(slopes * is_free, pairs, scale) * is_free, 1.0
        for _ in range(_MOST_BACKTRACKS):
            tried = np.clip(point - length * direction, lower, upper)
            step = tried - point
            if (promised := float(step @ slopes)) >= 0:
                length /= 4
                continue
            new_value, new_slopes = function(tried)
            if new_value <= value + _SUFFICIENT_DECREASE * promised:
                break
            length *= min(max(-promised / 2 / (new_value - value - promised), 0.1), 0.5)
        else:
            if not pairs:
                return
            pairs.clear()
            continue
        change = (new_slopes - slopes) * (step != 0)
        if (curvature := float(step @ change)) > -1e-8 * promised:
            pairs.append((step, change, curvature))
            scale = curvature / float(change @ change)
        else:
            # The function was straight along the step, so a longer one is due.
            pairs.clear()
            scale = 4 * float(step @ step) / -promised
        gain, point, value, slopes = value - new_value, tried, new_value, new_slopes
        yield point, gain


def _direction(slopes: Floats, pairs: deque[tuple[Floats, Floats, float]], scale: float) -> Floats:
    """The two-loop recursion. `slopes` is overwritten."""
    weights = []
    for step, change, curvature in reversed(pairs):
        weights.append(step @ slopes / curvature)
        slopes -= weights[-1] * change
    slopes *= scale
    for (step, change, curvature), weight in zip(pairs, reversed(weights), strict=True):
        slopes += (weight - change @ slopes / curvature) * step
    return slopes
