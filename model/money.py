"""Money over time. Year k counts from 0, and a year's flow is paid at its end."""

import math

import numpy as np
from numpy.typing import NDArray


def year_end_factors(rate: float, years: int) -> NDArray[np.float64]:
    """Present value of 1 paid at the end of each of the first `years` years."""
    return (1.0 + rate) ** -np.arange(1.0, years + 1)


def annuity_factor(rate: float, years: float) -> float:
    """Present value of 1 a year for `years` years; a sum over this is its level yearly payment."""
    if rate == 0:
        return float(years)
    return -math.expm1(-years * math.log1p(rate)) / rate
