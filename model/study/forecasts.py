"""Inputs that change by the year."""

import re
from collections import defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .fields import Id, Record, SignedAmount, Year

OPERATING_INPUTS = (
    "demand.annual_mwh",
    "demand.tariff_per_mwh",
    "demand.shortage_price_per_mwh",
    "demand.surplus_price_per_mwh",
    "demand.import_limit_mw",
    "demand.export_limit_mw",
    "market.price_per_mwh",
    "limits.co2_price_per_t",
    "limits.co2_cap_t",
    "limits.renewable_share",
    "limits.reserve_margin",
    "fuels.*.price_per_mwh_fuel",
    "fuels.*.price_per_mmbtu",
    "fuels.*.price_per_tonne",
    "fuels.*.price_per_kl",
    "contracts.*.price_per_mwh",
    "contracts.*.price_per_kw_year",
)
"""Those that are read in every year."""
DECISION_INPUTS = (
    "limits.capital_budget",
    "limits.max_overhauls",
    "designs.*.capital_cost",
    "plants.*.price",
    "links.*.price",
    "technologies.*.capital_cost_per_kw",
    "technologies.*.fixed_cost_per_kw_year",
    "technologies.*.max_mw_per_year",
)
"""Those that are read for a decision."""


class Forecast(Record):
    """An input's value in one year. It is linear between the years given, and level outside them."""

    input: Id
    """The input, named as for `whatif --set`, such as `demand.annual_mwh` or `fuels.gas.price_per_mwh_fuel`."""
    year: Year
    """Calendar year."""
    value: SignedAmount
    """Takes the place of the input's own value, in its unit. The tree's levels multiply it."""


def names_input(pattern: str, key: str) -> bool:
    """Whether a key fits a pattern, in which only * is special."""
    return pattern == key or ("*" in pattern and fnmatchcase(key, re.sub(r"[\[?]", r"[\g<0>]", pattern)))


class Forecasts:
    """A study's forecasts. Years count from 0 at `start_year`."""

    def __init__(self, rows: Iterable[Forecast], start_year: int) -> None:
        points = defaultdict(list)
        for row in rows:
            points[row.input].append((row.year - start_year, row.value))
        self._curves = {key: np.transpose(sorted(own)) for key, own in points.items()}
        self._patterns = [key for key in points if "*" in key]

    def named(self, key: str) -> str | None:
        """The forecast that gives an input, if one does. Its own name wins over a pattern."""
        return key if key in self._curves else next((own for own in self._patterns if names_input(own, key)), None)

    def values(self, key: str, years: ArrayLike, otherwise: ArrayLike) -> NDArray[np.float64]:
        """An input in some years: its forecast, or `otherwise`."""
        if (name := self.named(key)) is None:
            return np.zeros(np.shape(years)) + np.asarray(otherwise, dtype=float)
        return np.asarray(np.interp(np.asarray(years, dtype=float), *self._curves[name]))

    def value(self, key: str, year: int, otherwise: float) -> float:
        """The same for one year."""
        return float(self.values(key, year, otherwise)) if self._curves else otherwise

    def changes(self, horizon: int) -> set[int]:
        """The years in which an input of the dispatch differs from the year before."""
        operating = (key for key in self._curves if any(names_input(own, key) for own in OPERATING_INPUTS))
        steps = (np.diff(self.values(key, np.arange(horizon), 0.0)) for key in operating)
        return {int(year) + 1 for step in steps for year in np.flatnonzero(step)}
