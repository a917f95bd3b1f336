"""Fit a weather model, compare it with its record, and test it on years that it has not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...db.store.address import Address
from ...db.weather.reader import Latitudes
from ...model.errors import Fault, InputError
from ...model.results import Result
from ...scenarios.weather import compare
from ...scenarios.weather.compare import Coverage, Statistics
from ...scenarios.weather.fit import Fit, fit_model
from ...scenarios.weather.history import linear_trend
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.processes import DEFAULT_METHOD, PROCESSES
from ...scenarios.weather.records import VARIABLES, StationRecord
from ...scenarios.weather.sample import SAMPLE_STATIONS
from ...scenarios.weather.simulate import check_size
from . import stored
from .notes import model_notes
from .series import Source, StationSummary, WeatherReading, read_series

UNIT_ROOT_LEVEL = 0.05
SPREAD_TOLERANCE = 0.1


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
class WeatherFit(Result):
    """A stored model, with the evidence on how well it fits."""

    name: str
    method: str
    lags: int
    lag_criteria: list[dict[str, float]]
    paths: int
    years: int
    seed: int
    test_from_year: int | None
    stations: list[StationFit]
    station_correlations: dict[str, list[list[float]]]
    """Of annual irradiation about its trend, observed and simulated."""
    notes: list[str]
    model: WeatherModel = field(repr=False, compare=False)


def fit_weather(
    sources: Source | Sequence[Source],
    *,
    latitude: Latitudes = None,
    name: str | None = None,
    method: str = DEFAULT_METHOD,
    stations: Sequence[str] = (),
    from_year: int | None = None,
    to_year: int | None = None,
    lags: int | None = None,
    level: str = "mean",
    compare_methods: bool = False,
    test_from_year: int | None = None,
    paths: int = 1000,
    years: int = 20,
    seed: int = 0,
    reading: WeatherReading | None = None,
    db: Address = None,
) -> WeatherFit:
    """Fit the stations of these files or stored series jointly, and store the model and any series read."""
    check_size(paths, years, seed)
    if from_year and to_year and from_year > to_year:
        raise InputError(Fault(f"The first year, {from_year}, is after the last, {to_year}", "Swap them."))
    span = (from_year, to_year)
    series = read_series(sources, name=name, latitude=latitude, stations=stations, years=span, reading=reading, db=db)
    records = [record.between(*span) for record in series.records]
    methods = [method, *(other for other in PROCESSES if compare_methods and other != method)]
    fits = {each: fit_model(records, each, lags=lags, level=level) for each in methods}
    fit = fits[method]
    trial = _Trial(paths, years, seed)
    tests = {each: trial.test(records, fits[each], test_from_year, lags, level) for each in methods if test_from_year}
    results, correlations = trial.compare(records, fits, tests)
    model = replace(fit.model, simulated_source=not SAMPLE_STATIONS.keys().isdisjoint(fit.model.stations))
    model_name = series.name if name or method == DEFAULT_METHOD else f"{series.name}-{method}"
    notes = [*series.notes, *model_notes(model_name, model), *_fit_notes(results, method)]
    notes += stored.save_series(series.name, series.records, db) if series.from_files else []
    notes += stored.save_model(model_name, model, db)
    settings = (paths, years, seed, test_from_year)
    return WeatherFit(model_name, method, fit.lags, fit.lag_criteria, *settings, results, correlations, notes, model)


Tests = dict[str, list[Coverage]]
"""Method → coverage by series."""


@dataclass(frozen=True)
class _Trial:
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


def _fit_notes(results: list[StationFit], method: str) -> Iterator[str]:
    for result in results:
        for variable, test in result.unit_roots.items():
            if test and test["p_value"] > UNIT_ROOT_LEVEL:
                yield f"{result.station}: {variable} may have a unit root; look for a drifting or changed instrument."
        wider = max(
            getattr(result.simulated, key) / max(getattr(result.observed, key), 1e-9) - 1
            for key in ("annual_sunshine_sd_hours", "annual_irradiation_sd_mj_m2")
        )
        if method == DEFAULT_METHOD and wider > SPREAD_TOLERANCE:
            yield (
                f"{result.station}: the years on record happen to vary less than their own day-to-day weather implies. "
                "The model keeps the wider spread, which is the safer one."
            )
