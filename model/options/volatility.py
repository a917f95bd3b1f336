"""Volatility and drift of a price, estimated from its history."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its modules load on first use, and most plans need none.
from numpy.typing import ArrayLike, NDArray

from ..errors import Fault, InputError
from ..results import Result

DAYS_PER_YEAR = 365.25
MIN_PRICES = 4


@dataclass(frozen=True)
class VolatilityEstimate(Result):
    """A geometric Brownian motion fitted to prices."""

    volatility: float
    """Standard deviation of a year's log return."""
    volatility_low: float
    """Lower end of its 95% confidence interval, if returns are normal and independent."""
    volatility_high: float
    """Upper end of that interval."""
    drift: float
    """Annual effective growth of the mean price."""
    returns: int
    """Number of price changes used."""
    span_years: float
    """Time from the first price to the last."""


def estimate_volatility(dates: ArrayLike, prices: ArrayLike) -> VolatilityEstimate:
    """Fit prices at any spacing and in any order. `dates` are dates, ISO strings, or numbers of years.

    Squared log returns about their trend are divided by the time they cover. That is unbiased at uneven spacing, and,
    unlike weighting each return by its own gap, also for markets that stand still over weekends.
    """
    years, levels = _as_years(dates), np.asarray(prices, dtype=float)
    _check(years, levels)
    order = np.argsort(years)
    gaps, returns = np.diff(years[order]), np.diff(np.log(levels[order]))
    span = gaps.sum()
    trend = returns.sum() / span
    variance = np.sum((returns - trend * gaps) ** 2) / (span - gaps @ gaps / span)
    # Satterthwaite: a few long gaps carry most of the sum, and leave fewer degrees of freedom.
    freedom = max(span**2 / (gaps @ gaps) - 1, 1.0)
    low, high = np.sqrt(variance * freedom / scipy.special.chdtri(freedom, [0.025, 0.975]))
    with np.errstate(over="ignore"):
        drift = np.expm1(trend + variance / 2)
    return VolatilityEstimate(float(np.sqrt(variance)), float(low), float(high), float(drift), len(gaps), float(span))


def _as_years(dates: ArrayLike) -> NDArray[np.float64]:
    given = np.asarray(dates)
    if given.dtype.kind in "iuf":
        return given.astype(float)
    return (given.astype("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "D") / DAYS_PER_YEAR


def _check(years: NDArray[np.float64], prices: NDArray[np.float64]) -> None:
    if years.ndim != 1 or years.shape != prices.shape or not np.isfinite(years).all():
        raise InputError(Fault("Dates and prices do not pair up", "Give one date for each price."))
    if len(prices) < MIN_PRICES:
        raise InputError(Fault(f"{len(prices)} prices are too few for a volatility", f"Give at least {MIN_PRICES}."))
    if not (np.isfinite(prices) & (prices > 0)).all():
        raise InputError(
            Fault("A price is missing, zero or negative, so it has no log return", "Use means over longer periods.")
        )
    if len(np.unique(years)) < len(years):
        raise InputError(Fault("Two prices have the same date", "Keep one price for each date."))
