"""Rates and sizes of risk events from a dated log of losses."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ..errors import Fault, InputError
from ..names import quoted
from ..results import Result
from .loss_sizes import SizeLaw, fit_sizes
from .power_law import LEAST_FAILURES, check_confidence
from .records import DAYS_PER_YEAR, check_period, look_alikes, record_fault, refuse

DISTRIBUTIONS = ("auto", "fixed", "lognormal", "gamma", "observed")
_ENOUGH_TO_RESAMPLE = 50
_RARE = 0.01


@dataclass(frozen=True)
class Loss:
    """One loss, before insurance, in the study's currency and constant prices."""

    date: datetime.date
    loss: float
    event: str = "loss"
    plant: str | None = None


@dataclass(frozen=True)
class EventFit:
    """One event at one plant. `loss` is always the sample's mean, so that expected losses match the log."""

    event: str
    plant: str | None
    count: int
    rate_per_year: float
    rate_per_year_low: float
    rate_per_year_high: float
    loss: float
    loss_distribution: str
    loss_cv: float | None
    largest_loss: float
    size_laws: tuple[SizeLaw, ...]
    losses: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True)
class LossLogFit(Result):
    """The events of a log that covers `years`."""

    years: float
    confidence: float
    events: tuple[EventFit, ...]
    warnings: tuple[str, ...]
    kind: str = "losses"


def fit_losses(
    losses: Sequence[Loss],
    *,
    since: datetime.date | None = None,
    until: datetime.date | None = None,
    distribution: str = "auto",
    confidence: float = 0.95,
) -> LossLogFit:
    """A Poisson rate with its exact interval, and a law of size, for each event and plant with enough losses."""
    _check(losses, distribution)
    check_period(since, until)
    check_confidence(confidence)
    seen = [row for row in losses if row.loss > 0 and (since or row.date) <= row.date <= (until or row.date)]
    groups = _groups(seen)
    years = _years_covered([row.date for row in seen], since, until)
    events, warnings = [], list(_assumptions(len(losses) - len(seen), years, since, until))
    for (plant, event), rows in groups.items():
        name = quoted(event) + (f" at {quoted(plant)}" if plant else "")
        if len(rows) < LEAST_FAILURES:
            warnings.append(f"Too few losses to fit {name}: {len(rows)}. Its risk is in none of these figures.")
            continue
        events.append(_fit_event(rows, years, distribution, confidence))
        warnings += [f"{name}: {doubt}" for doubt in _doubts(events[-1], rows)]
    return LossLogFit(years, confidence, tuple(events), tuple(warnings))


def _check(losses: Sequence[Loss], distribution: str) -> None:
    if distribution not in DISTRIBUTIONS:
        raise InputError(Fault(f"There is no distribution {quoted(distribution)}", f"Use {', '.join(DISTRIBUTIONS)}."))
    refuse(
        record_fault(index, "loss", f"The loss is {row.loss:g}", "Give an amount from 0 to 1e18.")
        for index, row in enumerate(losses)
        if not 0 <= row.loss <= 1e18
    )
    refuse(fault for name in ("event", "plant") for fault in look_alikes((getattr(row, name) for row in losses), name))


def _groups(losses: Sequence[Loss]) -> dict[tuple[str | None, str], list[Loss]]:
    groups = defaultdict(list)
    for row in losses:
        groups[row.plant, row.event].append(row)
    if (most := max(map(len, groups.values()), default=0)) < LEAST_FAILURES:
        remedy = f"At least {LEAST_FAILURES} of one event at one plant are needed: add older records."
        raise InputError(Fault(f"Too few losses to fit: {most}", remedy))
    return groups


def _years_covered(dates: Sequence[datetime.date], since: datetime.date | None, until: datetime.date | None) -> float:
    """An end that is not given lies one mean gap past the outermost loss, which makes the length unbiased."""
    open_ends = (since is None) + (until is None)
    days = ((until or max(dates)) - (since or min(dates))).days + 1 - open_ends / 2
    if open_ends and days < 1:
        raise InputError(
            Fault("All losses fall on one day", "Give the days that the log covers, with --from and --to.")
        )
    return days * (len(dates) + 1) / (len(dates) + 1 - open_ends) / DAYS_PER_YEAR


def _assumptions(
    left_out: int, years: float, since: datetime.date | None, until: datetime.date | None
) -> Iterator[str]:
    if not (since and until):
        yield f"The log is taken to cover {years:.2f} years, judged from its dates. Give --from and --to if known."
    if left_out:
        yield f"Losses of 0 or outside the period, left out: {left_out}."


def _fit_event(rows: Sequence[Loss], years: float, distribution: str, confidence: float) -> EventFit:
    sizes, count, outside = np.array([row.loss for row in rows], dtype=float), len(rows), (1 - confidence) / 2
    laws = fit_sizes(sizes)
    if not laws:
        distribution = "fixed"
    elif distribution == "auto":
        distribution = "observed" if count >= _ENOUGH_TO_RESAMPLE else laws[0].distribution
    return EventFit(
        event=rows[0].event,
        plant=rows[0].plant,
        count=count,
        rate_per_year=count / years,
        rate_per_year_low=float(special.gammaincinv(count, outside)) / years,
        rate_per_year_high=float(special.gammainccinv(count + 1, outside)) / years,
        loss=float(sizes.mean()),
        loss_distribution=distribution,
        loss_cv=next((law.cv for law in laws if law.distribution == distribution), None),
        largest_loss=float(sizes.max()),
        size_laws=laws,
        losses=tuple(sizes.tolist()),
    )


def _doubts(fit: EventFit, rows: Sequence[Loss]) -> Iterator[str]:
    for law in fit.size_laws:
        if law.distribution == fit.loss_distribution and special.kolmogorov(law.largest_gap * fit.count**0.5) < _RARE:
            yield f"the {law.distribution} fits the sizes badly. The observed distribution follows them."
    if _is_uneven([row.date for row in rows]):
        yield "the number of losses varies between years more than a steady rate allows, so VaR may be too low."


def _is_uneven(dates: Sequence[datetime.date]) -> bool:
    """Fisher's test of dispersion on the whole calendar years between the first and the last loss."""
    years = np.array([date.year for date in dates])
    counts = np.bincount(years - years.min())[1:-1]
    if len(counts) < 3 or counts.mean() < 1:
        return False
    dispersion = math.fsum((counts - counts.mean()) ** 2) / counts.mean()
    return bool(special.chdtrc(len(counts) - 1, dispersion) < _RARE)
