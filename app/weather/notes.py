"""Warnings that go with every answer from a weather model."""

from collections.abc import Iterator

import numpy as np

from ...model.formats import amount
from ...model.hedges.contracts import INDEX_UNITS
from ...model.hedges.valuation import PastSeasons
from ...model.names import quoted
from ...model.study.weather import HedgeTerms
from ...scenarios.tree import Floats
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.processes import DEFAULT_METHOD
from ...scenarios.weather.records import VARIABLES
from ...scenarios.weather.seasons import clear_trends

TRUSTED_YEARS = 20
SPREAD_TOLERANCE = 0.2


def model_notes(name: str, model: WeatherModel) -> Iterator[str]:
    """What a reader of the model's figures should know about it."""
    subject = f"Weather model {quoted(name)}"
    if model.simulated_source:
        yield f"{subject} rests on SIMULATED records of invented stations, not on observations."
    if model.estimated_sunshine:
        yield (
            f"{subject} has no measured sunshine at {', '.join(model.estimated_sunshine)}, only an estimate from "
            "irradiation. A hedge on sunshine will look closer than it is: use an index of irradiation."
        )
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


def spread_notes(index: Floats, past: PastSeasons) -> Iterator[str]:
    """The model is matched to whole years, so a short season may vary more or less than on record."""
    if abs((simulated := float(index.std())) - past.sd) > SPREAD_TOLERANCE * past.sd:
        yield (
            f"This index has a standard deviation of {amount(simulated)} in the model but {amount(past.sd)} in "
            f"the {len(past.years)} seasons on record: weigh the replay price too."
        )


def _trends(model: WeatherModel, annual: Floats) -> Iterator[str]:
    for series, change in clear_trends(annual):
        yield f"{VARIABLES[series % 2]} at {model.stations[series // 2]} changed by {change:+.1%}"
