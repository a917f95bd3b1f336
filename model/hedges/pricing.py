"""Prices of a contract from simulated or observed values of its index. Premium and payoff fall in the same year."""

import numpy as np
import scipy  # Its modules load on first use, and most prices need none.

from ..study.weather import HedgeTerms
from .contracts import Floats, payoff

MOST_WANG_LAMBDA = 4.0


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean of paths × years, and its standard error. Paths are independent; a path's years need not be."""
    by_path = values.reshape(len(values), -1).mean(axis=1)
    return float(by_path.mean()), float(by_path.std(ddof=1) / np.sqrt(len(by_path)))


def record_error(terms: HedgeTerms, index: Floats, observed_years: int) -> float:
    """Standard error of the fair premium from knowing the index's mean and spread from so few years only.

    Each is moved by its own standard error, and the two effects add in squares.
    """
    shift = index.std() / np.sqrt(observed_years)
    stretch = (index - index.mean()) / np.sqrt(2 * max(observed_years - 2, 1))
    effects = [
        (payoff(terms, index + move).mean() - payoff(terms, index - move).mean()) / 2 for move in (shift, stretch)
    ]
    return float(np.hypot(*effects))


def wang_price(payoffs: Floats, risk_price: float) -> float:
    """Mean payoff after Wang's transform, which moves each probability of exceedance `risk_price` normal scores up."""
    return _wang(*_exceedance(payoffs), risk_price)


def implied_wang_lambda(payoffs: Floats, premium: float) -> float | None:
    """The price of risk at which Wang's transform gives the premium, if there is a believable one."""
    values, scores = _exceedance(payoffs)
    if not _wang(values, scores, -MOST_WANG_LAMBDA) < premium < _wang(values, scores, MOST_WANG_LAMBDA):
        return None
    return float(
        scipy.optimize.brentq(lambda each: _wang(values, scores, each) - premium, -MOST_WANG_LAMBDA, MOST_WANG_LAMBDA)
    )


def _exceedance(payoffs: Floats) -> tuple[Floats, Floats]:
    values, counts = np.unique(payoffs, return_counts=True)
    return values, scipy.special.ndtri(1 - np.cumsum(counts)[:-1] / payoffs.size)


def _wang(values: Floats, scores: Floats, risk_price: float) -> float:
    return float(values[0] + np.diff(values) @ scipy.special.ndtr(scores + risk_price))
