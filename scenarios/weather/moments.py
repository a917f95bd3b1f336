"""Moments of the seasonal model without simulation.

If X and Y are standard normal with correlation r, then Cov(f(X), g(Y)) = Σ f_k g_k r^k over k ≥ 1, where f_k and g_k
are the coefficients of f and g in normalised Hermite polynomials (Mehler's formula).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import eval_hermitenorm, factorial

from ..tree import Floats, Ints
from .processes import CELL_EDGES, CELL_PROBABILITIES
from .sun import DAYS_IN_MONTH, MEAN_DAYS_IN_MONTH, MONTH_OF_DAY

HERMITE_TERMS = 24
MONTHS_APART = np.abs(np.subtract.outer(np.arange(12), np.arange(12)))


@dataclass(frozen=True, eq=False)
class Marginals:
    """What the moments need of each series: mean ratio and Hermite terms by month, and its daily ceilings."""

    means: Floats
    terms: Floats
    """Terms × 12 × series."""
    ceilings: Floats

    @classmethod
    def of(cls, quantiles: Floats, ceilings: Floats) -> "Marginals":
        """Expand step functions of the score; each step adds its height times a closed-form integral."""
        edges, orders = CELL_EDGES[1:-1], np.arange(HERMITE_TERMS)[:, None]
        density = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
        integrals = eval_hermitenorm(orders, edges) * density / np.sqrt(factorial(orders + 1))
        terms = np.einsum("ke,mse->kms", integrals, np.diff(quantiles))
        stretch = (MEAN_DAYS_IN_MONTH / DAYS_IN_MONTH)[MONTH_OF_DAY, None]
        return cls(quantiles @ CELL_PROBABILITIES, terms, ceilings * stretch)

    def daily_correlation(self, first: int, second: int, score_correlation: Floats) -> float:
        """Correlation of two series' ratios over all sunlit days, given that of their scores in each month."""
        lit = (self.ceilings[:, first] > 0) & (self.ceilings[:, second] > 0)
        weights = np.bincount(MONTH_OF_DAY[lit], minlength=12) / lit.sum()
        deviations = self.means - weights @ self.means

        def covariance(i: int, j: int, correlation: Floats) -> float:
            within = _mehler(self.terms[:, :, i] * self.terms[:, :, j], correlation)
            return float(weights @ (within + deviations[:, i] * deviations[:, j]))

        variances = covariance(first, first, np.ones(12)) * covariance(second, second, np.ones(12))
        return covariance(first, second, score_correlation) / np.sqrt(variances)

    def monthly_covariance(self, first: int, second: int, fast: Floats) -> Callable[[Floats, Floats], Floats]:
        """Covariance of two series' monthly totals (12 × 12) as a function of their slow parts.

        `fast` holds the daily part's autocorrelations for lags 0 to 364. The function takes the slow shares
        (12 × 2) and the slow parts' correlation between any two months (12 × 12).
        """
        group, month_pair, lag = _day_pairs()
        weight = np.bincount(group, np.outer(self.ceilings[:, first], self.ceilings[:, second]).ravel())
        daily = np.where(lag >= 0, fast[np.abs(lag), first, second], fast[np.abs(lag), second, first])
        products = self.terms[:, month_pair // 12, first] * self.terms[:, month_pair % 12, second]

        def covariance(shares: Floats, slow: Floats) -> Floats:
            fast_part = np.sqrt(np.outer(*(1 - shares).T)).ravel()[month_pair] * daily
            slow_part = (np.sqrt(np.outer(*shares.T)) * slow).ravel()[month_pair]
            sums = np.bincount(month_pair, weight * _mehler(products, fast_part + slow_part))
            return sums.astype(float).reshape(12, 12)

        return covariance


def _mehler(products: Floats, correlation: Floats) -> Floats:
    total = np.zeros_like(correlation)
    for product in products[::-1]:
        total = (total + product) * correlation
    return total


@cache
def _day_pairs() -> tuple[Ints, Ints, Ints]:
    """Group all pairs of days by their months and their distance: each pair's group, each group's months and lag."""
    days = np.arange(365)
    keys = np.add.outer(12 * MONTH_OF_DAY, MONTH_OF_DAY) * 729 + np.subtract.outer(days, days) + 364
    distinct, group = np.unique(keys.ravel(), return_inverse=True)
    return group, distinct // 729, distinct % 729 - 364
