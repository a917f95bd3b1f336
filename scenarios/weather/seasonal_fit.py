"""Fit the default model.

Each month keeps its observed distribution of ratios. A VAR on their normal scores gives the persistence from day to
day. Alone, it makes dull seasons too rare, so a slow part is added, just large enough for the spread of annual totals
to equal the observed one. Correlations are set so that the ratios and totals, not only the scores, match the record.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from ..tree import Floats
from .autoregression import Autoregression
from .history import History, correlation, detrended_sd, linear_trend
from .moments import MONTHS_APART, Marginals
from .processes import CELL_EDGES, SeasonalVar
from .records import Panel
from .sun import COMMON_YEAR, ceilings, sum_by_month

SLOW_PERSISTENCES = (0.0, 0.3, 0.6, 0.8, 0.9)
MOST_SLOW_SHARE = 0.8
# Below this many shared years, the correlation of annual totals is too uncertain to aim at.
FEWEST_YEARS_TO_CORRELATE = 10


def normal_scores(panel: Panel) -> Floats:
    """Each ratio's normal score among the days of its calendar month."""
    scores = np.full_like(panel.ratios, np.nan)
    for month, series in np.ndindex(12, scores.shape[1]):
        days = (panel.months == month) & np.isfinite(panel.ratios[:, series])
        scores[days, series] = ndtri((rankdata(panel.ratios[days, series]) - 0.5) / days.sum())
    return scores


def fit_seasonal(panel: Panel, history: History, daily: Autoregression) -> SeasonalVar:
    """Complete a VAR of the detrended normal scores to the whole model."""
    quantiles = _monthly_quantiles(panel)
    most = np.hstack([ceilings(latitude, COMMON_YEAR) for latitude in panel.latitudes])
    marginals = Marginals.of(quantiles, most)
    autocovariances = daily.autocovariances(364)
    width = quantiles.shape[1]
    slow = _Slow(np.zeros((12, width)), np.eye(width), 0.0)
    # Each part shifts the other's target a little; two rounds settle both.
    for _ in range(2):
        mix = _root(_fast_correlations(panel, marginals, slow)) @ np.linalg.inv(_root(autocovariances[0]))
        slow = _fit_slow(history, marginals, mix @ autocovariances @ mix.T)
    return SeasonalVar(
        quantiles=quantiles,
        coefficients=mix @ daily.coefficients @ np.linalg.inv(mix),
        shock_root=mix @ _root(daily.covariance),
        slow_share=slow.shares,
        slow_root=_root(slow.correlations),
        slow_persistence=np.array(slow.persistence),
    )


@dataclass(frozen=True, eq=False)
class _Slow:
    shares: Floats
    correlations: Floats
    persistence: float


def _monthly_quantiles(panel: Panel) -> Floats:
    """Weighting days by their ceiling makes the monthly mean of the values, not of the ratios, come out right."""
    levels = ndtr((CELL_EDGES[:-1] + CELL_EDGES[1:]) / 2)
    quantiles = np.zeros((12, panel.ratios.shape[1], len(levels)))
    for month, series in np.ndindex(quantiles.shape[:2]):
        days = (panel.months == month) & np.isfinite(panel.ratios[:, series])
        if days.any():
            ratios, weights = panel.ratios[days, series], panel.ceilings[days, series]
            quantiles[month, series] = np.quantile(ratios, levels, weights=weights, method="inverted_cdf")
    return quantiles


def _pooled(monthly: Floats) -> Floats:
    """One month's figure is noisy, so add its neighbours' and those of the station's other variable."""
    by_station = monthly.reshape(12, -1, 2).sum(axis=2)
    pooled = np.sum([(3 - abs(shift)) * np.roll(by_station, shift, axis=0) for shift in range(-2, 3)], axis=0)
    return np.repeat(pooled, 2, axis=1)


def _fast_correlations(panel: Panel, marginals: Marginals, slow: _Slow) -> Floats:
    """Correlations of the daily part under which the ratios correlate as observed."""

    def solve(i: int, j: int) -> float:
        fast_weight = np.sqrt((1 - slow.shares[:, i]) * (1 - slow.shares[:, j]))
        slow_part = np.sqrt(slow.shares[:, i] * slow.shares[:, j]) * slow.correlations[i, j]
        observed = correlation(panel.ratios[:, i], panel.ratios[:, j])
        return _solve(lambda r: marginals.daily_correlation(i, j, fast_weight * r + slow_part), observed, -1, 1)

    return _correlation_matrix(panel.ratios.shape[1], solve)


def _fit_slow(history: History, marginals: Marginals, fast: Floats) -> _Slow:
    """Of the slow parts that give the annual spread, the one that comes closest to the spread of single months."""
    width = fast.shape[1]
    covariances = [marginals.monthly_covariance(series, series, fast) for series in range(width)]
    annual = detrended_sd(history.season()) ** 2
    monthly = np.array([detrended_sd(history.season((month,))) ** 2 for month in range(1, 13)])
    without = np.column_stack([_own(covariance, np.zeros(12), 0.0).diagonal() for covariance in covariances])
    monthly = np.where(np.isnan(monthly), without, monthly)
    shapes = _seasonal_shapes(marginals, monthly - without)

    def shares_at(persistence: float) -> Floats:
        return np.column_stack([_shares(covariances[s], shapes[:, s], persistence, annual[s]) for s in range(width)])

    def monthly_misfit(persistence: float) -> float:
        shares = candidates[persistence]
        modelled = np.array([_own(covariances[s], shares[:, s], persistence).trace() for s in range(width)])
        return float(np.sum(np.log(modelled / monthly.sum(axis=0)) ** 2))

    candidates = {persistence: shares_at(persistence) for persistence in SLOW_PERSISTENCES}
    best = min(candidates, key=monthly_misfit)
    sds = np.sqrt([_own(covariances[s], candidates[best][:, s], best).sum() for s in range(width)])
    return _Slow(candidates[best], _slow_correlations(history, marginals, fast, candidates[best], best, sds), best)


def _own(covariance: Callable[[Floats, Floats], Floats], shares: Floats, persistence: float) -> Floats:
    """Covariance of one series' monthly totals."""
    return covariance(np.column_stack([shares, shares]), persistence**MONTHS_APART)


def _shares(covariance: Callable[[Floats, Floats], Floats], shape: Floats, persistence: float, annual: float) -> Floats:
    """Slow shares of this shape that give the annual variance; none if the daily part alone exceeds it."""
    return shape * _solve(lambda size: _own(covariance, size * shape, persistence).sum(), annual, 0, MOST_SLOW_SHARE)


def _seasonal_shapes(marginals: Marginals, excess_variance: Floats) -> Floats:
    """When in the year the slow part acts, at most 1: where months vary more than the daily part explains."""
    response = (sum_by_month(marginals.ceilings) * marginals.terms[0]) ** 2
    scale = response.sum(axis=0)
    needed = np.maximum(_pooled(excess_variance / scale) / np.maximum(_pooled(response / scale), 1e-9), 0)
    shapes = needed + needed.mean(axis=0) / 4 + 1e-3
    return shapes / shapes.max(axis=0)


def _slow_correlations(
    history: History, marginals: Marginals, fast: Floats, shares: Floats, persistence: float, annual_sds: Floats
) -> Floats:
    """Correlations of the slow part under which annual totals correlate as observed, as far as they can."""
    annual = history.season()
    annual = annual - linear_trend(annual)

    def solve(i: int, j: int) -> float:
        shared_years = np.isfinite(annual[:, i] + annual[:, j]).sum()
        if shared_years < FEWEST_YEARS_TO_CORRELATE or not (shares[:, i].any() and shares[:, j].any()):
            return float(fast[0, i, j])
        covariance = marginals.monthly_covariance(i, j, fast)
        target = correlation(annual[:, i], annual[:, j]) * annual_sds[i] * annual_sds[j]
        return _solve(lambda r: covariance(shares[:, [i, j]], r * persistence**MONTHS_APART).sum(), target, -1, 1)

    return _correlation_matrix(len(annual_sds), solve)


def _solve(rising: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Where a rising function meets the target, or the nearer end of the range."""
    if rising(low) >= target:
        return low
    if rising(high) <= target:
        return high
    return float(brentq(lambda x: rising(x) - target, low, high, xtol=1e-5))


def _correlation_matrix(width: int, entry: Callable[[int, int], float]) -> Floats:
    """Entries found pair by pair need not fit together, so negative eigenvalues are lifted."""
    matrix = np.eye(width)
    for i, j in itertools.combinations(range(width), 2):
        matrix[i, j] = matrix[j, i] = entry(i, j)
    root = _root(matrix)
    lifted = root @ root
    return lifted / np.sqrt(np.outer(lifted.diagonal(), lifted.diagonal()))


def _root(matrix: Floats) -> Floats:
    """The symmetric square root."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 1e-4)) @ vectors.T
