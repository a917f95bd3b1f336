"""The same statistics for observed and simulated weather, and a test on years that the model has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..tree import Floats
from .history import History, correlation, detrended_sd, linear_trend
from .model import WeatherModel
from .records import IRRADIATION, SUNSHINE, Panel
from .simulate import month_total, ratio_batches
from .sun import MEAN_DAYS_IN_MONTH, MONTH_OF_DAY

HISTOGRAM_BINS = 20
BAND = (0.1, 0.9)


@dataclass(frozen=True)
class Statistics:
    """One station's weather. Monthly figures are means per day; annual spreads are about a linear trend."""

    monthly_sunshine_hours: list[float]
    monthly_irradiation_mj_m2: list[float]
    annual_sunshine_hours: float
    annual_irradiation_mj_m2: float
    annual_sunshine_sd_hours: float
    annual_irradiation_sd_mj_m2: float
    annual_correlation: float
    clearness_mean: float
    sunshine_ratio_mean: float
    clearness_variance: float
    sunshine_ratio_variance: float
    daily_correlation: float
    """Of clearness and sunshine ratio."""
    clearness_histogram: list[float]
    """Share of days in each of 20 equal bins from 0 to 1."""
    sunshine_ratio_histogram: list[float]


@dataclass(frozen=True)
class Coverage:
    """How the annual totals of later years fell in a model's 80% band, from P90 to P10."""

    years: int
    below: int
    inside: int
    above: int
    band: tuple[float, float]
    mean_error: float
    """The model's mean over the later years' mean, less 1."""


def observed_statistics(panel: Panel, history: History) -> list[Statistics]:
    """By station. Annual figures come from the nearly complete years."""
    monthly = np.array([np.nanmean(panel.values[panel.months == month], axis=0) for month in range(12)])
    annual = history.season()
    days = [_Days() for _ in panel.stations]
    for station, tally in enumerate(days):
        ratios = panel.ratios[:, 2 * station : 2 * station + 2]
        tally.add(ratios[np.isfinite(ratios).all(axis=1)].T, histogram=True)
    return _by_station(monthly, annual, annual - linear_trend(annual), detrended_sd(annual), days)


def simulated_statistics(model: WeatherModel, paths: int, years: int, seed: int) -> tuple[list[Statistics], Floats]:
    """By station, with the annual totals (years × series) behind them."""
    monthly = np.zeros((12, len(model.level)))
    days = [_Days() for _ in model.stations]
    batches = []
    for batch in ratio_batches(model, paths, years, seed):
        totals = []
        for index, ratios in enumerate(batch):
            totals.append(month_total(model, index % 12, ratios))
            monthly[index % 12] += totals[-1].sum(axis=0)
            lit = model.ceilings[index % 12 == MONTH_OF_DAY, IRRADIATION::2] > 0
            for station, tally in enumerate(days if index < 48 else ()):  # Four years' days are plenty.
                pair = ratios[lit[:, station], 2 * station : 2 * station + 2]
                tally.add(pair.transpose(1, 0, 2).reshape(2, -1).astype(float), histogram=index < 12)
        batches.append(np.reshape(totals, (years, 12, *totals[0].shape)).sum(axis=1).reshape(-1, len(model.level)))
    annual = np.concatenate(batches)
    monthly /= len(annual) * MEAN_DAYS_IN_MONTH[:, None]
    return _by_station(monthly, annual, annual - annual.mean(axis=0), annual.std(axis=0), days), annual


def coverage(simulated: Floats, later: Floats) -> Coverage:
    """Count the later years' totals below, inside and above the simulated band."""
    low, high = np.quantile(simulated, BAND).tolist()
    below, above = int((later < low).sum()), int((later > high).sum())
    error = float(simulated.mean() / later.mean() - 1)
    return Coverage(len(later), below, len(later) - below - above, above, (low, high), error)


def station_correlations(annual: Floats) -> list[list[float]]:
    """Correlation of the stations' annual irradiation."""
    columns = annual[:, IRRADIATION::2].T
    return [[correlation(first, second) for second in columns] for first in columns]


class _Days:
    """Running sums over one station's daily pairs of ratios."""

    def __init__(self) -> None:
        self.count, self.sums, self.products = 0, np.zeros(2), np.zeros((2, 2))
        self.bins = np.zeros((2, HISTOGRAM_BINS))

    def add(self, pairs: Floats, *, histogram: bool) -> None:
        self.count += pairs.shape[1]
        self.sums += pairs.sum(axis=1)
        self.products += pairs @ pairs.T
        if histogram:
            self.bins += [np.histogram(row, HISTOGRAM_BINS, (0, 1))[0] for row in pairs]


def _by_station(
    monthly: Floats, annual: Floats, anomalies: Floats, sds: Floats, days: Sequence[_Days]
) -> list[Statistics]:
    statistics = []
    for station, tally in enumerate(days):
        light, hours = 2 * station + IRRADIATION, 2 * station + SUNSHINE
        means = tally.sums / tally.count
        covariance = tally.products / tally.count - np.outer(means, means)
        known = np.isfinite(anomalies[:, light])
        statistics.append(
            Statistics(
                monthly_sunshine_hours=monthly[:, hours].tolist(),
                monthly_irradiation_mj_m2=monthly[:, light].tolist(),
                annual_sunshine_hours=float(annual[known, hours].mean()),
                annual_irradiation_mj_m2=float(annual[known, light].mean()),
                annual_sunshine_sd_hours=float(sds[hours]),
                annual_irradiation_sd_mj_m2=float(sds[light]),
                annual_correlation=correlation(anomalies[:, light], anomalies[:, hours]),
                clearness_mean=float(means[IRRADIATION]),
                sunshine_ratio_mean=float(means[SUNSHINE]),
                clearness_variance=float(covariance[IRRADIATION, IRRADIATION]),
                sunshine_ratio_variance=float(covariance[SUNSHINE, SUNSHINE]),
                daily_correlation=float(covariance[0, 1] / np.sqrt(covariance.diagonal().prod())),
                clearness_histogram=(tally.bins[IRRADIATION] / tally.bins[IRRADIATION].sum()).tolist(),
                sunshine_ratio_histogram=(tally.bins[SUNSHINE] / tally.bins[SUNSHINE].sum()).tolist(),
            )
        )
    return statistics
