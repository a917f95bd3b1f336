"""Mean and variance of discounted losses, in closed form, and the gamma law that matches them."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # Its modules load on first use, and most plans need none.

from .families import Floats


@dataclass(frozen=True)
class Moments:
    """Mean and variance of a present value of losses."""

    mean: float
    variance: float

    @property
    def sd(self) -> float:
        """Standard deviation."""
        return math.sqrt(self.variance)

    def gamma_var(self, level: float) -> float:
        """VaR of the gamma law with this mean and variance. It misleads where a rare event is much the largest."""
        if self.mean <= 0 or self.variance <= 0:
            return self.mean
        return float(scipy.special.gammaincinv(self.mean**2 / self.variance, level)) * self.variance / self.mean


def discounted_years(force: float, years: Floats) -> Floats:
    """The integral of exp(−force × t) from 0 to `years`."""
    return -np.expm1(-force * years) / force if force else years


def hazard_covariances(rate: float, loss_per_strike: Floats, squared_years: Floats) -> Floats:
    """Each member's covariance with all others that one hazard strikes. A pair is exposed while both live."""
    order = np.argsort(squared_years)
    loss, years = loss_per_strike[order], squared_years[order]
    shorter = np.concatenate([[0.0], np.cumsum(loss * years)[:-1]])
    longer = np.concatenate([np.cumsum(loss[::-1])[-2::-1], [0.0]])
    covariances = np.empty(len(order))
    covariances[order] = rate * loss * (shorter + years * longer)
    return covariances
