"""Warnings that go with every answer from a weather model."""

from collections.abc import Iterator

import numpy as np

from ...model.hedges.contracts import INDEX_UNITS
from ...model.names import quoted
from ...model.study.weather import HedgeTerms
from ...scenarios.tree import Floats
from ...scenarios.weather.history import detrended_sd, linear_trend
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.processes import DEFAULT_METHOD
from ...scenarios.weather.records import VARIABLES
from ..formats import amount

TRUSTED_YEARS = 20
CLEAR_TREND_ERRORS = 2.5


def model_notes(name: str, model: WeatherModel) -> Iterator[str]:
    """What a reader of the model's figures should know about it."""
    subject = f"Weather model {quoted(name)}"
    if model.simulated_source:
        yield f"{subject} rests on SIMULATED records of invented stations, not on observations."
    if model.method != DEFAULT_METHOD:
        yield f"{subject} is {model.method}, which misses the seasons and makes bad years too rare."
    annual = model.history.season()
    if (years := int(np.isfinite(annual).sum(axis=0).min())) < TRUSTED_YEARS:
        error = 1 / np.sqrt(2 * (years - 2))
        yield f"{subject} has only {years} full years, so its spread of years is uncertain by about {error:.0%}."
    if (model.level == 1).all() and (trends := list(_trends(model, annual))):
        yield (
            f"{subject} holds the record's mean level, though {' and '.join(trends)} a decade. "
            "To take the level of the last ten years, fit with --level recent."
        )


def strike_notes(terms: HedgeTerms, index: Floats) -> Iterator[str]:
    """A strike outside all simulated years is usually in another unit, or for another season."""
    if terms.strike is not None and not index.min() < terms.strike < index.max():
        yield (
            f"The strike of {amount(terms.strike)} lies outside all simulated totals ({amount(index.min())} to "
            f"{amount(index.max())} {INDEX_UNITS[terms.weather_index]}): check its unit and the season."
        )


def _trends(model: WeatherModel, annual: Floats) -> Iterator[str]:
    slopes, sds = np.diff(linear_trend(annual)[:2], axis=0)[0], detrended_sd(annual)
    for series, totals in enumerate(annual.T):
        years = np.flatnonzero(np.isfinite(totals))
        if len(years) > 10 and abs(slopes[series]) > CLEAR_TREND_ERRORS * sds[series] / (
            years.std() * np.sqrt(len(years))
        ):
            change = 10 * slopes[series] / np.nanmean(totals)
            yield f"{VARIABLES[series % 2]} at {model.stations[series // 2]} changed by {change:+.1%}"
