"""The expected value of perfect information (EVPI), from the NPVs of paths."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .tail import tail_weights

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
_RESAMPLES = 400


@dataclass(frozen=True)
class Worth:
    """A gain in objective, with the range that the solves' gaps leave. No figures if `message` says why not."""

    value: float | None = None
    low: float | None = None
    high: float | None = None
    standard_error: float | None = None
    """Only where paths were sampled; the range does not hold this error."""
    message: str = ""


@dataclass(frozen=True, eq=False)
class ForeseenPaths:
    """Paths that were each planned as if known in advance. Every array has one entry for each."""

    probability: Floats
    planned_npv: Floats
    """Under the plan that does not know the path."""
    foreseen_npv: Floats
    bound: Floats
    """On the NPV with foresight; infinite if there is none."""
    draws: Ints | None
    """How often each was drawn, if they are a sample."""


def choose_paths(probability: Floats, most: int, seed: int) -> tuple[Ints, Ints | None]:
    """Every path; or if there are over `most`, a sample by probability, with how often each was drawn."""
    if len(probability) <= most:
        return np.arange(len(probability)), None
    drawn = np.random.default_rng(seed).choice(len(probability), most, p=probability / probability.sum())
    leaves, draws = np.unique(drawn, return_counts=True)
    return leaves, draws


def risk_weighted(npv: Floats, probability: Floats, cvar_weight: float, cvar_level: float) -> float:
    """The objective: (1 − w) E[NPV] + w CVaR(NPV)."""
    return float(((1 - cvar_weight) * probability + cvar_weight * tail_weights(npv, probability, cvar_level)) @ npv)


def expected_value_of_perfect_information(
    paths: ForeseenPaths, slack: float, cvar_weight: float, cvar_level: float, seed: int
) -> Worth:
    """EVPI = objective(NPV with foresight) − objective(NPV as planned).

    Foresight gives each path its own optimum, since the objective, CVaR included, rises with every path's NPV.
    `slack` is the plan's bound less its objective. A sample's standard error is found by the bootstrap.
    """
    own, draws = paths.planned_npv, paths.draws
    best, bound = np.maximum(paths.foreseen_npv, own), np.maximum(paths.bound, own)
    chance = paths.probability if draws is None else draws / draws.sum()

    def gain(npv: Floats, chance: Floats) -> float:
        # Against the plan on the same paths, so that most of a sample's noise cancels.
        return risk_weighted(npv, chance, cvar_weight, cvar_level) - risk_weighted(own, chance, cvar_weight, cvar_level)

    value = gain(best, chance)
    low, high = max(value - slack, 0.0), gain(bound, chance) if np.isfinite(bound).all() else None
    if draws is None:
        return Worth(value, low, high)
    again = np.random.default_rng(seed).multinomial(draws.sum(), chance, _RESAMPLES) / draws.sum()
    return Worth(value, low, high, float(np.std([gain(best, resampled) for resampled in again], ddof=1)))
