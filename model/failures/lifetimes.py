"""Weibull lifetimes from right-censored, left-truncated records."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..errors import Fault
from .power_law import WeibullFit, fit_power_law
from .records import record_fault, refuse

_FEW_FAILURES = 15
_OLDEST_YEARS = 200


@dataclass(frozen=True)
class Lifetime:
    """A machine watched from age `entry` to age `time`, in years, when it failed (`event`) or was last seen working."""

    time: float
    event: bool
    entry: float = 0.0


@dataclass(frozen=True)
class FailureFit(WeibullFit):
    """A fit with what it rests on. A log of repairs also names its machines, and may give the mean cost and days."""

    kind: str
    warnings: tuple[str, ...] = ()
    equipment: tuple[str, ...] = ()
    failure_cost: float | None = None
    repair_days: float | None = None


def fit_lifetimes(lifetimes: Sequence[Lifetime], *, confidence: float = 0.95) -> FailureFit:
    """The Weibull law of the age at failure."""
    refuse(_faults(lifetimes))
    times = [record.time for record in lifetimes]
    failure_ages = [record.time for record in lifetimes if record.event]
    fit = fit_power_law(failure_ages, [record.entry for record in lifetimes], times, confidence)
    warnings = doubts(fit)
    if max(times) > _OLDEST_YEARS:
        warnings.append(f"Ages reach {max(times):,.0f} years. If they are hours or days, state it with --time-unit.")
    return FailureFit(**vars(fit), kind="lifetimes", warnings=tuple(warnings))


def doubts(fit: WeibullFit) -> list[str]:
    """What a planner should know before relying on the fit."""
    found = []
    if fit.failures < _FEW_FAILURES:
        found.append(f"With only {fit.failures} failures the shape tends to be too high, and its interval too narrow.")
    if (fit.weibull_shape_low or 0.0) <= 1 < fit.weibull_shape:
        found.append("The shape's interval includes 1: the records do not show that failures grow with age.")
    return found


def _faults(lifetimes: Sequence[Lifetime]) -> Iterator[Fault]:
    for index, record in enumerate(lifetimes):
        if record.event not in (0, 1):
            yield record_fault(index, "event", "The event is neither 1 nor 0", "Use 1 for failed, 0 for still working.")
        if not 0 <= record.time < math.inf or (record.event and record.time == 0):
            yield record_fault(index, "time", f"The age is {record.time:g}", "Give an age above 0.")
        elif not 0 <= record.entry <= record.time:
            remedy = "Give the age at which watching began: from 0 up to its time."
            yield record_fault(index, "entry", "The entry age is negative, or later than the time", remedy)
