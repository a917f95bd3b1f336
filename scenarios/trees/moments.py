"""Each period's mean and spread: of the drivers themselves, and of a tree that stands in for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.results import in_json
from ..tree import Floats, Tree
from .outcomes import Outcomes


@dataclass(frozen=True, eq=False)
class Moments:
    """One level's moments in each period."""

    mean: Floats
    sd: Floats


@dataclass(frozen=True)
class MomentMatch:
    """How well a tree holds one level in one period, counted from 1."""

    period: int
    driver: str
    target_mean: float
    tree_mean: float
    target_sd: float
    tree_sd: float

    @property
    @in_json
    def variance_kept(self) -> float | None:
        """The tree's variance over the target's; None if the target has none."""
        return (self.tree_sd / self.target_sd) ** 2 if self.target_sd > 1e-12 * self.target_mean else None


def compounded_moments(sources: Sequence[Sequence[Outcomes]]) -> dict[str, Moments]:
    """Exact moments of levels that are products of independent moves. No tree is built."""
    moments = {}
    for source in filter(None, sources):
        for driver in source[0].values:
            mean = np.cumprod([law.mean(driver) for law in source], dtype=np.float64)
            spread = np.expm1(np.cumsum(np.log1p([law.relative_variance(driver) for law in source])))
            moments[driver] = Moments(mean, mean * np.sqrt(spread))
    return moments


def weighted_moments(weights: Sequence[Floats], levels: Sequence[Floats]) -> Moments:
    """Moments from each period's probabilities and levels."""
    mean = np.array([weight @ level for weight, level in zip(weights, levels, strict=True)])
    variance = [weight @ (level - centre) ** 2 for weight, level, centre in zip(weights, levels, mean, strict=True)]
    return Moments(mean, np.sqrt(variance))


def tree_moments(tree: Tree, driver: str) -> Moments:
    return weighted_moments(tree.reach, [stage.level(driver) for stage in tree.stages])


def matches(target: Mapping[str, Moments], held: Mapping[str, Moments]) -> tuple[MomentMatch, ...]:
    """The two sets of moments side by side, by driver and period."""
    return tuple(
        MomentMatch(period, driver, *map(float, figures))
        for driver, wanted in target.items()
        for period, figures in enumerate(
            zip(wanted.mean, held[driver].mean, wanted.sd, held[driver].sd, strict=True), start=1
        )
    )
