"""The levels of single years at a period's outcomes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..model.study import Study
from ..model.study.forecast_values import Forecasts
from .tree import Floats, Ints, TreeStage, output_driver
from .trees.drivers import independent_drivers
from .trees.lattice import period_means


@dataclass(frozen=True, eq=False)
class Conditions:
    """Some outcomes, each in some years. The years vary fastest."""

    year: Ints
    levels: dict[str, Floats]
    forecasts: Forecasts

    @classmethod
    def of(cls, study: Study, period: int, stage: TreeStage, years: ArrayLike, outcomes: Ints | None = None) -> Self:
        """A drift goes on inside the period, and after the horizon. The weather there is as expected."""
        chosen = np.arange(len(stage)) if outcomes is None else outcomes
        year = np.tile(np.asarray(years, dtype=np.intp), len(chosen))
        levels = {name: np.repeat(level[chosen], np.size(years)) for name, level in stage.levels.items()}
        for name, driver in independent_drivers(study).items():
            if driver.drift:
                growth = (1 + driver.drift) ** year / period_means(driver.drift, study.period_years)[period]
                levels[name] = levels[name] * growth
        for name in levels:
            if name.startswith(output_driver("")):
                levels[name] = np.where(year < sum(study.period_years), levels[name], 1.0)
        return cls(year, levels, Forecasts(study.forecasts, study.start_year))

    def __len__(self) -> int:
        return len(self.year)

    def forecast(self, key: str, stated: float) -> Floats:
        """An input's forecast, or else its `stated` value."""
        return self.forecasts.values(key, self.year, stated)

    def level(self, driver: str) -> Floats:
        """A driver's level; 1 if it does not move."""
        return self.levels[driver] if driver in self.levels else np.ones(len(self))
