"""Means and standard errors over futures.

The plan's own mean is known, so only each future's differences from it are averaged. What is left of the luck of the
draw is then taken out by control variates (Glasserman, Monte Carlo Methods in Financial Engineering, section 4.1).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...scenarios.tree import Floats
from .branches import Branches
from .simulate import CAUSES, Future, Settings

_FUTURES_PER_CONTROL = 8
"""In each half. With fewer, fitting a control adds more error than it takes out."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Each future's estimate of what each cause does to each line."""

    planned: Floats
    changes: Floats
    """[futures, causes, lines]."""
    weights: Floats
    is_exact: bool
    """Whether the futures are all the paths of the tree."""

    @classmethod
    def of(cls, futures: Sequence[Future], branches: Branches, settings: Settings) -> Self:
        steps, planned = np.array([future.lines for future in futures]), branches.probability @ branches.planned
        changes = np.diff(steps, axis=1)
        if settings.seed is None:
            return cls(planned, changes, branches.probability, True)
        if "levels" in settings.causes:
            # These futures do not reach the branches with the tree's probabilities.
            changes[:, CAUSES.index("levels")] += steps[:, 0] - planned
        controls = np.array([future.controls for future in futures])
        return cls(planned, _controlled(changes, controls), np.full(len(futures), 1 / len(futures)), False)

    @property
    def npv(self) -> Floats:
        """Each future's estimate of the mean NPV."""
        return np.asarray(self.planned.sum() + self.changes.sum(axis=(1, 2)))

    def mean(self, values: Floats) -> tuple[float, float]:
        """Of one figure of each future, with its standard error."""
        error = 0.0 if self.is_exact else values.std(ddof=1) / np.sqrt(len(values))
        return float(self.weights @ values), float(error)


def _controlled(values: Floats, controls: Floats) -> Floats:
    """Less the part that goes with controls whose mean is 0. Each half takes the other's slopes, which avoids bias."""
    sizes = controls.std(axis=0)
    varies = sizes > 1e-9
    controls = controls[:, varies] / sizes[varies]
    if not 0 < 2 * _FUTURES_PER_CONTROL * controls.shape[1] <= len(values):
        return values
    flat = values.reshape(len(values), -1)
    found = flat.copy()
    for half in range(2):
        x, y = controls[1 - half :: 2], flat[1 - half :: 2]
        slopes = np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(axis=0))[0]
        found[half::2] -= controls[half::2] @ slopes
    return found.reshape(values.shape)
