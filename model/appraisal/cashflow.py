"""A project's yearly cash flows and the measures taken from them.

The last axis of every array is the year, with each flow paid at its year's end; any axes before it are simulated
paths or cases, and are kept in the result. `upfront` is paid at the start. Rates are annual effective.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import Fault, InputError
from ..money import annuity_factor, year_end_factors

Floats = NDArray[np.float64]

# Values of ln(1 + rate) between which an IRR is sought, from -95% to about 100,000%, closest around zero.
_LOG_RATES = np.concatenate([-np.geomspace(3, 1e-3, 80), [0.0], np.geomspace(1e-3, 7, 240)])
_BISECTIONS = 50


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
    """Internal rate of return: the rate above which the NPV is negative.

    NaN where there is none above -95%, and where the NPV is zero at several positive rates, so that none is the return.
    """
    yearly, outlay = np.broadcast_arrays(np.asarray(flows, dtype=float), np.asarray(upfront, dtype=float)[..., None])
    cash = np.concatenate([-outlay[..., :1], yearly], axis=-1)
    cash /= np.abs(cash).max(axis=-1, keepdims=True).clip(min=1.0)  # Low rates would overflow large sums.
    gains = cash @ np.exp(-np.outer(np.arange(cash.shape[-1]), _LOG_RATES)) > 0
    crossings = gains[..., :-1] != gains[..., 1:]
    single = crossings.any(axis=-1) & ~gains[..., -1] & (crossings[..., _LOG_RATES[:-1] >= 0].sum(axis=-1) <= 1)
    last = crossings.shape[-1] - 1 - crossings[..., ::-1].argmax(axis=-1)
    return np.where(single, np.expm1(_bisect(cash, _LOG_RATES[last], _LOG_RATES[last + 1])), np.nan)


def _bisect(cash: Floats, low: Floats, high: Floats) -> Floats:
    """The log rate between `low` and `high` at which each path's NPV turns negative."""
    by_year = np.ascontiguousarray(np.moveaxis(cash, -1, 0))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        gains = np.polynomial.polynomial.polyval(np.exp(-middle), by_year, tensor=False) > 0
        low, high = np.where(gains, middle, low), np.where(gains, high, middle)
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
