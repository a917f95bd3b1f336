"""The continuous laws of damage, scaled to a mean of 1 and described by their coefficient of variation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # Its modules load on first use, and most plans need none.
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
UpperMoments = tuple[Floats, Floats, Floats]

# Stands for "no limit": its square is finite, so that it times a zero probability is zero.
UNLIMITED = 1e100


@dataclass(frozen=True)
class Family:
    """`upper_moments(cv, x)` is E[Y^k; Y > x] for k = 0, 1, 2. `edges(cv, u)` spreads u in [0, 1] over the law."""

    upper_moments: Callable[[Floats, Floats], UpperMoments]
    edges: Callable[[Floats, Floats], Floats]


def _lognormal_moments(cv: Floats, x: Floats) -> UpperMoments:
    sigma = np.sqrt(np.log1p(cv**2))
    with np.errstate(divide="ignore"):
        score = -np.log(x) / sigma - sigma / 2
    return (
        scipy.special.ndtr(score),
        scipy.special.ndtr(score + sigma),
        (1 + cv**2) * scipy.special.ndtr(score + 2 * sigma),
    )


def _lognormal_edges(cv: Floats, u: Floats) -> Floats:
    sigma = np.sqrt(np.log1p(cv**2))
    return np.exp(sigma * (-4.5 + u * (11.5 + sigma) - sigma / 2))


def _gamma_moments(cv: Floats, x: Floats) -> UpperMoments:
    shape = cv**-2.0
    scaled = x * shape
    beyond = scipy.special.gammaincc(shape, scaled)
    step = np.exp(scipy.special.xlogy(shape, scaled) - scaled - scipy.special.gammaln(shape + 1))
    return beyond, beyond + step, (1 + cv**2) * (beyond + step * (1 + scaled / (shape + 1)))


def _gamma_edges(cv: Floats, u: Floats) -> Floats:
    """Even in the cube root, in which a gamma is nearly normal; in a higher root where its mass piles up near 0."""
    shape = cv**-2.0
    root = np.clip(shape, 0.1, 1 / 3)
    low, high = scipy.special.gammaincinv(shape, 1e-6) / shape, scipy.special.gammainccinv(shape, 1e-12) / shape
    return (low**root + u * (high**root - low**root)) ** (1 / root)


FAMILIES = {"lognormal": Family(_lognormal_moments, _lognormal_edges), "gamma": Family(_gamma_moments, _gamma_edges)}


def two_point_bins(family: Family, cv: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """Values and probabilities, a row for each law, that keep the mass, mean and variance between each two edges."""
    mass, first, second = (np.maximum(-np.diff(moment), 0.0) for moment in family.upper_moments(cv, edges))
    low, high, divisor = edges[:, :-1], edges[:, 1:], np.maximum(mass, 1e-300)
    mean = np.clip(first / divisor, low, high)
    spread = np.sqrt(np.maximum(second / divisor - mean**2, 0.0))
    spread = np.minimum(spread, np.minimum(mean - low, high - mean))
    return np.hstack([mean - spread, mean + spread]), np.hstack([mass, mass]) / 2
