"""Laws of loss size fitted by maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class SizeLaw:
    """A fitted law. A lower `aic` is better; `largest_gap` is the Kolmogorov-Smirnov distance from the sample."""

    distribution: str
    mean: float
    cv: float
    aic: float
    largest_gap: float


def fit_sizes(losses: Floats) -> tuple[SizeLaw, ...]:
    """The lognormal and the gamma for losses above 0, the better first; neither if the losses hardly differ."""
    if losses.std() < 1e-3 * losses.mean():
        return ()
    ordered = np.sort(losses)
    return tuple(sorted([_lognormal(ordered), _gamma(ordered)], key=lambda law: law.aic))


def _lognormal(losses: Floats) -> SizeLaw:
    logs = np.log(losses)
    centre, sigma = float(logs.mean()), float(logs.std())
    log_likelihood = -len(logs) * (centre + math.log(sigma) + (1 + math.log(2 * math.pi)) / 2)
    gap = _largest_gap(special.ndtr((logs - centre) / sigma))
    log_spread = min(sigma**2, 700.0)
    mean, cv = math.exp(centre + log_spread / 2), math.sqrt(math.expm1(log_spread))
    return SizeLaw("lognormal", mean, cv, 4 - 2 * log_likelihood, gap)


def _gamma(losses: Floats) -> SizeLaw:
    mean, mean_log = float(losses.mean()), float(np.log(losses).mean())
    excess = math.log(mean) - mean_log
    # log k − ψ(k) lies between 1/(2k) and 1/k.
    shape = optimize.brentq(lambda k: math.log(k) - special.digamma(k) - excess, 0.4 / excess, 1.1 / excess)
    per_loss = shape * (math.log(shape) - excess - 1) - mean_log - math.lgamma(shape)
    gap = _largest_gap(special.gammainc(shape, losses * shape / mean))
    return SizeLaw("gamma", mean, shape**-0.5, 4 - 2 * len(losses) * per_loss, gap)


def _largest_gap(cumulative: Floats) -> float:
    steps = np.linspace(0, 1, len(cumulative) + 1)
    return float(max((steps[1:] - cumulative).max(), (cumulative - steps[:-1]).max()))
