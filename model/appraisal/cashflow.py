"""A project's yearly cash flows and the measures taken from them.

The last axis of every array is the year, with each flow paid at its year's end; any axes before it are simulated
paths or cases, and are kept in the result. `upfront` is paid at the start. Rates are annual effective.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import Fault, InputError
from ..money import annuity_factor, year_end_factors

Floats = NDArray[np.float64]

# Flows below this share of the largest, and log rates this near zero, are rounding errors.
_ROUNDING = 1e-12
_BISECTIONS = 64


def loan_payments(principal: float, rate: float, term_years: int, years: int) -> Floats:
    """Interest plus repayment in each of `years` years: level over the loan's term, then zero."""
    if not 1 <= term_years <= years:
        raise InputError(
            Fault(f"A loan of {term_years} years does not fit a life of {years}", f"Give a term from 1 to {years}.")
        )
    return np.where(np.arange(years) < term_years, principal / annuity_factor(rate, term_years), 0.0)


def npv(flows: ArrayLike, rate: float, upfront: ArrayLike = 0.0) -> Floats:
    """Present value of the flows, less the upfront outlay."""
    yearly = np.asarray(flows, dtype=float)
    return yearly @ year_end_factors(rate, yearly.shape[-1]) - np.asarray(upfront, dtype=float)


def irr(flows: ArrayLike, upfront: ArrayLike) -> Floats:
    """Internal rate of return: the rate above which the NPV is negative. Years before the first flow do not count.

    NaN where the NPV never changes sign; where it does so at several positive rates, so that none is the return; and
    where money comes in before any goes out, so that the rate is a cost of borrowing.
    """
    yearly, outlay = np.broadcast_arrays(np.asarray(flows, dtype=float), np.asarray(upfront, dtype=float)[..., None])
    return np.apply_along_axis(_path_irr, -1, np.concatenate([-outlay[..., :1], yearly], axis=-1))


def _path_irr(cash: Floats) -> float:
    years = np.flatnonzero(np.abs(cash) > _ROUNDING * np.abs(cash).max())
    if not years.size or cash[years[0]] > 0:
        return np.nan
    # By Cauchy's bound on a polynomial's roots, the NPV is not zero beyond this log rate, either way.
    widest = np.log(2 / _ROUNDING)
    roots = _sign_changes(cash[years], years, -widest, widest)
    return float(np.expm1(roots[-1])) if roots and sum(root > _ROUNDING for root in roots) <= 1 else np.nan


def _sign_changes(cash: Floats, years: NDArray[np.intp], low: float, high: float) -> list[float]:
    """Every x = ln(1 + rate) in (low, high) at which f(x) = Σ cash × exp(−years × x) changes sign, in rising order.

    With m between two flows of opposite sign, the derivative of exp(m x) f(x) is a like sum whose flows change sign
    once less. By Rolle's theorem its roots separate those of f, so none is missed, however close they lie.
    """
    turns = np.flatnonzero(np.diff(cash > 0))
    if not turns.size:
        return []
    cash = cash / np.abs(cash).max()

    def gains(x: float) -> bool:
        exponents = -years * x
        return bool(cash @ np.exp(exponents - exponents.max()) > 0)

    edges = [low, *_sign_changes(cash * (years[turns[0]] + 0.5 - years), years, low, high), high]
    return [_bisect(gains, left, right) for left, right in pairwise(edges) if gains(left) != gains(right)]


def _bisect(test: Callable[[float], bool], low: float, high: float) -> float:
    """Where the test's answer changes between `low` and `high`."""
    at_low = test(low)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if test(middle) == at_low else (low, middle)
    return (low + high) / 2


def lcoe(costs: ArrayLike, energy: ArrayLike, rate: float, upfront: ArrayLike = 0.0) -> Floats:
    """Levelised cost per unit of `energy`: the constant price that makes the NPV zero. NaN with no energy."""
    return _ratio(npv(costs, rate) + np.asarray(upfront, dtype=float), npv(energy, rate))


def debt_cover(operating_cash: ArrayLike, payments: ArrayLike) -> Floats:
    """Each year's debt service cover ratio: cash before financing over the loan payment. NaN with no payment."""
    return _ratio(operating_cash, payments)


def min_debt_cover(operating_cash: ArrayLike, payments: ArrayLike) -> Floats:
    """The lowest debt cover of any year. NaN with no loan."""
    return np.fmin.reduce(debt_cover(operating_cash, payments), axis=-1)


def loan_life_cover(operating_cash: ArrayLike, payments: ArrayLike, loan_rate: float) -> Floats:
    """Present value, at the loan's rate, of the cash before financing during its term, over the debt."""
    during_term = np.where(np.asarray(payments, dtype=float) > 0, operating_cash, 0.0)
    return _ratio(npv(during_term, loan_rate), npv(payments, loan_rate))


def _ratio(above: ArrayLike, below: ArrayLike) -> Floats:
    divisor = np.asarray(below, dtype=float)
    return np.asarray(above, dtype=float) / np.where(divisor > 0, divisor, np.nan)
