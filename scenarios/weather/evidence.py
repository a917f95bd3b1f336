"""How well a weather model fits: its simulation beside the record, and a test on years that it has not seen."""

from dataclasses import dataclass

import numpy as np

from ...model.errors import Fault, InputError
from . import compare
from .compare import Coverage, Statistics
from .fit import Fit, fit_model
from .history import linear_trend
from .records import VARIABLES, StationRecord
from .station import StationSummary

Tests = dict[str, list[Coverage]]
"""Method → coverage by series."""


@dataclass(frozen=True)
class StationFit(StationSummary):
    """One station's record beside its simulation."""

    observed: Statistics
    simulated: Statistics
    others: dict[str, Statistics]
    """The other methods' simulations, if they were compared."""
    annual_totals: dict[str, dict[int, float]]
    """Variable → nearly complete year → observed total."""
    unit_roots: dict[str, dict[str, float] | None]
    out_of_sample: dict[str, dict[str, Coverage]]
    """Method → variable → how the years after the split fell in the band of a model fitted up to it."""


@dataclass(frozen=True)
class Trial:
    """The size and seed of the simulations."""

    paths: int
    years: int
    seed: int

    def compare(
        self, records: list[StationRecord], fits: dict[str, Fit], tests: Tests
    ) -> tuple[list[StationFit], dict[str, list[list[float]]]]:
        """The first of `fits` is the model chosen."""
        runs = {
            name: compare.simulated_statistics(fit.model, self.paths, self.years, self.seed)
            for name, fit in fits.items()
        }
        (method, fit), *_ = fits.items()
        history = fit.model.history
        observed, annual = compare.observed_statistics(fit.panel, history), history.season()
        results = []
        for at, record in enumerate(records):
            own = dict(zip(VARIABLES, (2 * at, 2 * at + 1), strict=True))
            totals = {name: zip(history.years.tolist(), annual[:, s].tolist(), strict=True) for name, s in own.items()}
            results.append(
                StationFit(
                    **vars(StationSummary.of(record)),
                    observed=observed[at],
                    simulated=runs[method][0][at],
                    others={name: run[0][at] for name, run in runs.items() if name != method},
                    annual_totals={name: {y: v for y, v in pairs if np.isfinite(v)} for name, pairs in totals.items()},
                    unit_roots={name: fit.unit_roots[s] for name, s in own.items() if s in fit.unit_roots},
                    out_of_sample={each: {name: test[s] for name, s in own.items()} for each, test in tests.items()},
                )
            )
        anomalies = {"observed": annual - linear_trend(annual), "simulated": runs[method][1]}
        return results, {name: compare.station_correlations(values) for name, values in anomalies.items()}

    def test(
        self, records: list[StationRecord], whole: Fit, split: int, lags: int | None, level: str
    ) -> list[Coverage]:
        """Fit on the years before `split` only, and see where the later ones fall."""
        history = whole.model.history
        later = [totals[np.isfinite(totals)] for totals in history.season()[history.years >= split].T]
        if not all(map(len, later)):
            raise InputError(Fault(f"Not every station has a full year from {split} on", "Test from an earlier year."))
        early = fit_model(
            [record.between(None, split - 1) for record in records], whole.model.method, lags=lags, level=level
        )
        _, simulated = compare.simulated_statistics(early.model, self.paths, self.years, self.seed)
        return [compare.coverage(simulated[:, series], totals) for series, totals in enumerate(later)]
