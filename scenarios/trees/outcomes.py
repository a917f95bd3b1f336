"""What can happen in one period, as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..tree import Floats


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A discrete law for one or more drivers. The probabilities are above 0 and sum to 1."""

    probability: Floats
    values: dict[str, Floats]
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.probability)

    def mean(self, driver: str) -> float:
        return float(self.probability @ self.values[driver])

    def relative_variance(self, driver: str) -> float:
        """Variance over squared mean; 0 for a driver that is always 0."""
        mean = self.mean(driver)
        return float(self.probability @ (self.values[driver] / mean - 1) ** 2) if mean else 0.0

    def averaged(self) -> "Outcomes":
        """The one outcome that has every driver's mean."""
        return Outcomes(np.ones(1), {driver: np.array([self.mean(driver)]) for driver in self.values}, ("",))


def outcomes(probabilities: Sequence[float], values: dict[str, Sequence[float]], labels: Sequence[str]) -> Outcomes:
    """The law as a user gave it, without impossible outcomes and rounding in the sum."""
    weights = np.asarray(probabilities, dtype=float)
    kept = np.flatnonzero(weights > 0)
    return Outcomes(
        weights[kept] / weights.sum(),
        {driver: np.asarray(column, dtype=float)[kept] for driver, column in values.items()},
        tuple(labels[index] for index in kept.tolist()),
    )


def joined(*labels: str) -> str:
    return ", ".join(label for label in labels if label)


def combined(parts: Iterable[Outcomes]) -> Outcomes:
    """Every combination of independent laws, the first varying slowest."""
    return reduce(_pair, parts, Outcomes(np.ones(1), {}, ("",)))


def _pair(first: Outcomes, second: Outcomes) -> Outcomes:
    values = {driver: np.repeat(column, len(second)) for driver, column in first.values.items()}
    values |= {driver: np.tile(column, len(first)) for driver, column in second.values.items()}
    labels = tuple(joined(left, right) for left in first.labels for right in second.labels)
    return Outcomes(np.outer(first.probability, second.probability).ravel(), values, labels)
