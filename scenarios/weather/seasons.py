"""What the seasons on record say, beside a model that was fitted to them."""

from collections.abc import Iterator

import numpy as np

from ...model.hedges.valuation import PastSeasons
from ..tree import Floats
from .history import detrended_sd, linear_trend
from .indexes import Index
from .model import WeatherModel

CLEAR_TREND_ERRORS = 2.5
_LEAST_YEARS_FOR_A_TREND = 11


def past_seasons(model: WeatherModel, index: Index) -> PastSeasons:
    """An index as it was observed."""
    observed = index.factor * model.history.season(index.months)[:, [index.series]]
    known = np.isfinite(observed[:, 0])
    totals = observed[known, 0]
    level = totals.sum() / max(len(totals), 1) * model.level[index.series]
    detrended = (observed - linear_trend(observed))[known, 0] + level
    return PastSeasons(model.history.years[known].tolist(), totals, detrended, float(detrended_sd(observed)[0]))


def clear_trends(annual: Floats) -> Iterator[tuple[int, float]]:
    """Each column of yearly totals whose slope is well beyond its standard error, and its relative change a decade."""
    slopes, sds = np.diff(linear_trend(annual)[:2], axis=0)[0], detrended_sd(annual)
    for series, totals in enumerate(annual.T):
        years = np.flatnonzero(np.isfinite(totals))
        if len(years) < _LEAST_YEARS_FOR_A_TREND:
            continue
        if abs(slopes[series]) > CLEAR_TREND_ERRORS * sds[series] / (years.std() * np.sqrt(len(years))):
            yield series, float(10 * slopes[series] / np.nanmean(totals))
