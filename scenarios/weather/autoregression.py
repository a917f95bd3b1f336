"""Vector autoregressions on statsmodels, for series with gaps: a day is explained only by the days just before it."""

import inspect
from dataclasses import dataclass

import numpy as np
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.var_model import VARProcess

from ...model.errors import Fault, InputError
from ..tree import Floats
from .records import runs

MOST_LAGS = 7
ROWS_PER_COEFFICIENT = 10
FEWEST_ROWS = 300
UNIT_ROOT_LAGS = 7
FEWEST_UNIT_ROOT_DAYS = 60


@dataclass(frozen=True, eq=False)
class Autoregression:
    """x(t) = Σ coefficients[l] x(t − 1 − l) + residual, for series whose mean is zero."""

    coefficients: Floats
    residuals: Floats

    @property
    def covariance(self) -> Floats:
        """Of the residuals."""
        return self.residuals.T @ self.residuals / len(self.residuals)

    def autocovariances(self, most_lag: int) -> Floats:
        """Cov(x(t)[i], x(t − lag)[j]) at [lag, i, j]."""
        return np.asarray(VARProcess(self.coefficients, None, self.covariance).acf(most_lag))


def fit_autoregression(series: Floats, lags: int) -> Autoregression:
    """Least squares on the days that follow `lags` known days."""
    today, before = _lagged_rows(series, lags)
    if not _enough(before):
        problem = f"Only {len(today)} days follow {lags} day(s) on which every station has both values"
        raise InputError(Fault(problem, "Give longer records that overlap, or fewer stations or lags."))
    if np.linalg.cond(before) > 1e5:
        problem = "A series never varies, or is a copy of another"
        raise InputError(Fault(problem, "Check that no station is given twice under two names."))
    fitted = _least_squares(today, before, lags)
    if not VARProcess(fitted.coefficients, None, fitted.covariance).is_stable():
        raise InputError(Fault("The series drift without bound, unlike weather", "Check the columns and units."))
    return fitted


def lag_criteria(series: Floats) -> list[dict[str, float]]:
    """Akaike's and Schwarz's criterion for each order from 1, all on the same days."""
    most = next((lags for lags in range(MOST_LAGS, 1, -1) if _enough(_lagged_rows(series, lags)[1])), 1)
    fit_autoregression(series, 1)  # Refuses series that no order can fit.
    today, before = _lagged_rows(series, most)
    days, width = today.shape
    criteria = []
    for lags in range(1, most + 1):
        misfit = float(np.linalg.slogdet(_least_squares(today, before[:, : lags * width], lags).covariance)[1])
        size = lags * width**2 / days
        criteria.append({"lags": lags, "aic": misfit + 2 * size, "bic": misfit + float(np.log(days)) * size})
    return criteria


def unit_root_test(series: Floats) -> dict[str, float] | None:
    """Augmented Dickey-Fuller test with constant and trend, on the longest run without a gap, if long enough."""
    start, end = max(runs(np.isfinite(series)), key=lambda run: run[1] - run[0])
    if end - start < FEWEST_UNIT_ROOT_DAYS or np.ptp(series[start:end]) == 0:
        return None
    # statsmodels 0.15 warns unless told which form of result is wanted; 0.14 has no such argument.
    form = {"result_object": False} if "result_object" in inspect.signature(adfuller).parameters else {}
    statistic, p_value, *_ = adfuller(series[start:end], maxlag=UNIT_ROOT_LAGS, regression="ct", autolag=None, **form)
    return {"statistic": float(statistic), "p_value": float(p_value), "days": int(end - start)}


def _lagged_rows(series: Floats, lags: int) -> tuple[Floats, Floats]:
    rows = np.hstack([series[lags - lag : len(series) - lag] for lag in range(lags + 1)])
    rows = rows[np.isfinite(rows).all(axis=1)]
    return rows[:, : series.shape[1]], rows[:, series.shape[1] :]


def _enough(before: Floats) -> bool:
    return len(before) >= max(FEWEST_ROWS, ROWS_PER_COEFFICIENT * before.shape[1])


def _least_squares(today: Floats, before: Floats, lags: int) -> Autoregression:
    width = today.shape[1]
    weights = OLS(today, before).fit().params.reshape(lags * width, width)
    return Autoregression(weights.reshape(lags, width, width).transpose(0, 2, 1), today - before @ weights)
