"""The value of a forecast input in any year."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .forecasts import OPERATING_INPUTS, Forecast, names_input


class Forecasts:
    """A study's forecasts. Years count from 0 at `start_year`."""

    def __init__(self, rows: Iterable[Forecast], start_year: int) -> None:
        points = defaultdict(list)
        for row in rows:
            points[row.input].append((row.year - start_year, row.value))
        self._curves = {key: np.transpose(sorted(own)) for key, own in points.items()}
        self.years_given = {key: [year for year, _ in own] for key, own in points.items()}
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
