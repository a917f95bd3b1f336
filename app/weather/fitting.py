"""Fit a weather model, compare it with its record, and test it on years that it has not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...db.store.address import Address
from ...db.weather.reader import Latitudes
from ...model.errors import Fault, InputError
from ...model.results import Result
from ...scenarios.weather.evidence import StationFit, Trial
from ...scenarios.weather.fit import fit_model
from ...scenarios.weather.model import WeatherModel
from ...scenarios.weather.processes import DEFAULT_METHOD, PROCESSES
from ...scenarios.weather.records import SUNSHINE, StationRecord
from ...scenarios.weather.sample import SAMPLE_STATIONS
from ...scenarios.weather.simulate import check_size
from . import stored
from .notes import model_notes
from .series import Source, WeatherReading, read_series

UNIT_ROOT_LEVEL = 0.05
SPREAD_TOLERANCE = 0.1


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
    """Fit daily irradiation and sunshine at several stations jointly, and store the model and any series read.

    Args:
        sources, latitude, name, stations, reading: As in `import_weather`.
        method: "seasonal-var", "paper-var" or "paper-ar".
        from_year, to_year: The first and last year to fit.
        lags: In days. Default: the least BIC; 1 in the paper's models.
        level: "mean" of the record, or "recent" for its last ten years.
        compare_methods: Simulate the other methods too.
        test_from_year: Also fit the earlier years alone, and test on the rest.
        paths, years, seed: Number of simulated paths, years in each, and the seed.
        db: The store, as in `plan`.

    Returns:
        The model, and its simulation beside the record, in MJ/m² and hours.
    """
    check_size(paths, years, seed)
    if from_year and to_year and from_year > to_year:
        raise InputError(Fault(f"The first year, {from_year}, is after the last, {to_year}", "Swap them."))
    span = (from_year, to_year)
    series = read_series(sources, name=name, latitude=latitude, stations=stations, years=span, reading=reading, db=db)
    estimated = tuple(record.station for record in series.records if _lacks_only_sunshine(record))
    records = [
        (own.with_estimated_sunshine() if own.station in estimated else own).between(*span) for own in series.records
    ]
    methods = [method, *(other for other in PROCESSES if compare_methods and other != method)]
    fits = {each: fit_model(records, each, lags=lags, level=level) for each in methods}
    fit = fits[method]
    trial = Trial(paths, years, seed)
    tests = {each: trial.test(records, fits[each], test_from_year, lags, level) for each in methods if test_from_year}
    results, correlations = trial.compare(records, fits, tests)
    is_simulated = not SAMPLE_STATIONS.keys().isdisjoint(fit.model.stations)
    model = replace(fit.model, simulated_source=is_simulated, estimated_sunshine=estimated)
    model_name = series.name if name or method == DEFAULT_METHOD else f"{series.name}-{method}"
    notes = [*series.notes, *model_notes(model_name, model), *_fit_notes(results, method)]
    notes += stored.save_series(series.name, series.records, db) if series.from_files else []
    notes += stored.save_model(model_name, model, db)
    settings = (paths, years, seed, test_from_year)
    return WeatherFit(model_name, method, fit.lags, fit.lag_criteria, *settings, results, correlations, notes, model)


def _lacks_only_sunshine(record: StationRecord) -> bool:
    """As satellites' records do."""
    return record.latitude is not None and bool(np.isnan(record.values[:, SUNSHINE]).all())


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
