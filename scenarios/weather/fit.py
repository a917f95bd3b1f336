"""From station records to a model, with the tests behind its choices."""

import calendar
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.errors import Fault, InputError
from ..tree import Floats
from .autoregression import MOST_LAGS, fit_autoregression, lag_criteria, unit_root_test
from .history import MOST_MISSING, History, linear_trend
from .model import WeatherModel
from .paper_fit import fit_paper_ar, fit_paper_var
from .processes import DEFAULT_METHOD, PROCESSES, Process, to_logit
from .records import IRRADIATION, VARIABLES, Panel, StationRecord
from .seasonal_fit import fit_seasonal, normal_scores

FEWEST_YEARS = 3
FEWEST_DAYS_OF_A_MONTH = 40
MOST_STATIONS = 20
LEVELS = ("mean", "recent")
RECENT_YEARS = 10


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, the days that it was fitted to, and its diagnostics."""

    model: WeatherModel
    panel: Panel
    lags: int
    lag_criteria: list[dict[str, float]]
    unit_roots: dict[int, dict[str, float] | None]
    """By series."""


def fit_model(
    records: Sequence[StationRecord], method: str = DEFAULT_METHOD, *, lags: int | None = None, level: str = "mean"
) -> Fit:
    """Fit all stations jointly. Without `lags`, the default takes the order of least BIC, the paper's models 1."""
    if faults := [*_setting_faults(len(records), method, lags, level), *_record_faults(records)]:
        raise InputError(faults)
    panel = Panel.of(records)
    history = History.of(panel)
    _require_years(panel.stations, history)
    _require_months(panel)
    series = normal_scores(panel) if method == DEFAULT_METHOD else to_logit(panel.ratios)
    modelled = range(IRRADIATION, series.shape[1], 2) if method == "paper-ar" else range(series.shape[1])
    deviations = (series - linear_trend(series))[:, modelled]
    criteria = lag_criteria(deviations)
    lags = lags or (int(min(criteria, key=lambda row: row["bic"])["lags"]) if method == DEFAULT_METHOD else 1)
    process: Process
    if method == "paper-ar":
        process = fit_paper_ar(panel, series[:, modelled], lags)
    elif method == "paper-var":
        process = fit_paper_var(series, fit_autoregression(deviations, lags))
    else:
        process = fit_seasonal(panel, history, fit_autoregression(deviations, lags))
    model = WeatherModel(method, panel.stations, panel.latitudes, process, history, _level(history, level))
    return Fit(model, panel, lags, criteria, {index: unit_root_test(series[:, index]) for index in modelled})


def _level(history: History, level: str) -> Floats:
    annual = [column[np.isfinite(column)] for column in history.season().T]
    return np.array([totals[-RECENT_YEARS:].mean() / totals.mean() if level == "recent" else 1.0 for totals in annual])


def _setting_faults(stations: int, method: str, lags: int | None, level: str) -> Iterator[Fault]:
    if method not in PROCESSES:
        yield Fault(f"There is no weather model {method!r}", f"Choose from: {', '.join(PROCESSES)}.")
    if level not in LEVELS:
        yield Fault(f"There is no level {level!r}", f"Choose from: {', '.join(LEVELS)}.")
    if lags is not None and not 1 <= lags <= MOST_LAGS:
        yield Fault(f"A model cannot have {lags} lags", f"Give 1 to {MOST_LAGS}.")
    if not 1 <= stations <= MOST_STATIONS:
        yield Fault(f"There are {stations} stations", f"Fit 1 to {MOST_STATIONS} at once; --station picks some.")


def _record_faults(records: Sequence[StationRecord]) -> Iterator[Fault]:
    for record in records:
        absent = [name for name, column in zip(VARIABLES, record.values.T, strict=True) if np.isnan(column).all()]
        if absent and not (absent == ["sunshine"] and record.latitude is None):
            problem = f"Station {record.station} has no {' or '.join(absent)} values in the years chosen"
            yield Fault(problem, "Add a file with them, or choose other years with --from and --to.")
        elif record.latitude is None:
            yield Fault(f"The latitude of station {record.station} is not known", "Give it with --latitude.")
        elif not record.complete.any():
            yield Fault(f"Station {record.station} never has both values on one day", "Give files of the same years.")


def _require_years(stations: tuple[str, ...], history: History) -> None:
    counts = np.isfinite(history.season()[:, IRRADIATION::2]).sum(axis=0)
    faults = [
        Fault(
            f"Station {station} has {count} calendar year(s) with both values on {1 - MOST_MISSING:.0%} of the days",
            f"A model needs at least {FEWEST_YEARS}, and 20 or more to be trusted: add earlier years.",
        )
        for station, count in zip(stations, counts, strict=True)
        if count < FEWEST_YEARS
    ]
    if faults:
        raise InputError(faults)


def _require_months(panel: Panel) -> None:
    """A year can be nearly complete without one month, and every year can lack the same one."""
    for station, values in zip(panel.stations, panel.values[:, IRRADIATION::2].T, strict=True):
        days = np.bincount(panel.months[np.isfinite(values)], minlength=12)
        if days.min() < FEWEST_DAYS_OF_A_MONTH:
            problem = f"Station {station} has only {days.min()} days of {calendar.month_name[int(days.argmin()) + 1]}"
            raise InputError(Fault(problem, f"Each month needs {FEWEST_DAYS_OF_A_MONTH} over all years: add data."))
