"""Maximum likelihood for a failure rate that is a power of age: (β/η) (age/η)^(β−1).

It is both the hazard of a Weibull lifetime and the intensity of a machine that is repaired to the state just before
each failure, so one likelihood serves both: the rate at each failure, less its integral over the ages observed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

from ..errors import Fault, InputError
from ..results import Result

LEAST_FAILURES = 3
_LOG_SHAPES = (math.log(0.01), math.log(200.0))
_LOG_SCALE_REACH = 25.0
_CURVE_POINTS = 60

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class CurvePoint:
    """Failures per machine from the youngest age observed up to this one: Nelson-Aalen's estimate, and the fit's."""

    age_years: float
    observed: float
    fitted: float


@dataclass(frozen=True)
class WeibullFit(Result):
    """Shape and scale with profile-likelihood intervals. A bound is None where the records do not give one."""

    weibull_shape: float
    weibull_shape_low: float | None
    weibull_shape_high: float | None
    weibull_scale_years: float
    weibull_scale_years_low: float | None
    weibull_scale_years_high: float | None
    confidence: float
    failures: int
    machine_years: float
    log_likelihood: float
    curve: tuple[CurvePoint, ...]


def check_confidence(confidence: float) -> None:
    """Refuse a confidence level that is no probability."""
    if not 0 < confidence < 1:
        raise InputError(Fault(f"The confidence is {confidence:g}", "Give a fraction, such as 0.95 for 95%."))


class _Likelihood:
    """As a function of the logarithms of shape and scale, in which it cannot overflow."""

    def __init__(self, failure_ages: Floats, entry: Floats, leave: Floats) -> None:
        self.count, self._log_ages = len(failure_ages), float(np.log(failure_ages).sum())
        spells, self._weight = np.unique(entry + 1j * leave, return_counts=True)
        self._log_oldest = math.log(leave.max())
        self._log_leave = np.log(spells.imag) - self._log_oldest
        with np.errstate(divide="ignore"):
            self._log_ratio = np.log(spells.real / spells.imag)

    def _log_exposure(self, shape: float) -> float:
        """log Σ (leave^shape − entry^shape)."""
        terms = self._weight * np.exp(shape * self._log_leave) * -np.expm1(shape * self._log_ratio)
        return shape * self._log_oldest + math.log(max(terms.sum(), 1e-300))

    def at(self, log_shape: float, log_scale: float) -> float:
        shape = math.exp(log_shape)
        power = self._log_exposure(shape) - shape * log_scale
        # Past any plausible count the exponential goes on as a line, so that a search still finds its way down.
        expected = math.exp(min(power, 200.0)) * max(power - 199.0, 1.0)
        return self.count * (log_shape - shape * log_scale) + (shape - 1) * self._log_ages - expected

    def best_log_scale(self, log_shape: float) -> float:
        shape = math.exp(log_shape)
        return (self._log_exposure(shape) - math.log(self.count)) / shape

    def shape_profile(self, log_shape: float) -> float:
        return self.at(log_shape, self.best_log_scale(log_shape))

    def scale_profile(self, log_scale: float) -> float:
        return self.at(_best_log_shape(lambda log_shape: self.at(log_shape, log_scale)), log_scale)


def _best_log_shape(function: Callable[[float], float]) -> float:
    return optimize.minimize_scalar(lambda x: -function(x), bounds=_LOG_SHAPES, options={"xatol": 1e-9}).x


def fit_power_law(failure_ages: ArrayLike, entry: ArrayLike, leave: ArrayLike, confidence: float) -> WeibullFit:
    """Fit failures at these ages, seen during spells that each run from age `entry` to age `leave`, in years."""
    check_confidence(confidence)
    ages, entry, leave = (np.asarray(values, dtype=float) for values in (failure_ages, entry, leave))
    entry, leave = entry[leave > entry], leave[leave > entry]
    if len(ages) < LEAST_FAILURES or not len(leave):
        remedy = f"At least {LEAST_FAILURES} are needed: add older records, or those of like machines."
        raise InputError(Fault(f"Too few failures to fit: {len(ages)}", remedy))
    likelihood = _Likelihood(ages, entry, leave)
    log_shape = _best_log_shape(likelihood.shape_profile)
    log_scale = likelihood.best_log_scale(log_shape)
    if min(abs(log_shape - end) for end in _LOG_SHAPES) < 1e-3 or abs(log_scale) > 100:
        remedy = "Add records of machines that were watched, and failed, at other ages."
        raise InputError(Fault("The ages at failure do not settle a Weibull shape", remedy))
    best = likelihood.at(log_shape, log_scale)
    floor = best - float(special.chdtri(1, 1 - confidence)) / 2
    shape, scale = math.exp(log_shape), math.exp(log_scale)
    return WeibullFit(
        shape,
        _bound(likelihood.shape_profile, floor, log_shape, _LOG_SHAPES[0]),
        _bound(likelihood.shape_profile, floor, log_shape, _LOG_SHAPES[1]),
        scale,
        _bound(likelihood.scale_profile, floor, log_scale, log_scale - _LOG_SCALE_REACH),
        _bound(likelihood.scale_profile, floor, log_scale, log_scale + _LOG_SCALE_REACH),
        confidence,
        len(ages),
        float((leave - entry).sum()),
        best,
        _curve(ages, entry, leave, shape, scale),
    )


def _bound(profile: Callable[[float], float], floor: float, best: float, furthest: float) -> float | None:
    if profile(furthest) >= floor:
        return None
    if profile(best) <= floor:
        return math.exp(best)
    return math.exp(optimize.brentq(lambda x: profile(x) - floor, best, furthest, xtol=1e-8))


def _curve(ages: Floats, entry: Floats, leave: Floats, shape: float, scale: float) -> tuple[CurvePoint, ...]:
    ages, counts = np.unique(ages, return_counts=True)
    at_risk = np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(leave), ages)
    observed = np.cumsum(counts / np.maximum(at_risk, 1))
    fitted = (ages / scale) ** shape - (entry.min() / scale) ** shape
    shown = np.unique(np.linspace(0, len(ages) - 1, _CURVE_POINTS).round().astype(int))
    return tuple(CurvePoint(float(ages[at]), float(observed[at]), float(fitted[at])) for at in shown)
