"""Weather series and fits as text."""

import calendar
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from ...formats import amount, percent
from ...weather import plain
from ..output import print_json, print_table, say

if TYPE_CHECKING:
    from ....db.weather.store import StoredWeather
    from ...weather.fitting import StationFit, WeatherFit
    from ...weather.series import StationSummary, WeatherSeries

_GAPS_SHOWN = 3
_FIGURES = {
    "annual_sunshine_hours": ("Annual sunshine, h", ",.0f"),
    "annual_sunshine_sd_hours": ("  sd about its trend", ",.0f"),
    "annual_irradiation_mj_m2": ("Annual irradiation, MJ/m²", ",.0f"),
    "annual_irradiation_sd_mj_m2": ("  sd about its trend", ",.0f"),
    "annual_correlation": ("Correlation of annual totals", ".3f"),
    "clearness_mean": ("Mean clearness", ".4f"),
    "sunshine_ratio_mean": ("Mean sunshine ratio", ".4f"),
    "clearness_variance": ("Variance of clearness", ".4f"),
    "sunshine_ratio_variance": ("Variance of sunshine ratio", ".4f"),
    "daily_correlation": ("Their daily correlation", ".4f"),
}


def show(result: Any, print_text: Callable[[Any], None], as_json: bool) -> None:
    """Print a result one way or the other."""
    if as_json:
        print_json(plain.as_json(result))
    else:
        print_text(result)


def print_notes(notes: Iterable[str]) -> None:
    """Print what qualifies the figures above."""
    for index, note in enumerate(notes):
        say(("\n" if index == 0 else "") + f"Note: {note}")


def print_series(series: "WeatherSeries") -> None:
    """What was read."""
    say(f"Stored the series '{series.name}'.", style="bold")
    for station in series.stations:
        _print_record(station)
    print_notes(series.notes)


def print_stored(entries: "list[StoredWeather]") -> None:
    """The store's weather."""
    if not entries:
        say("No weather is stored. `gridfolio weather fit FILE…` stores a series and its model.")
        return
    rows = (
        (
            e.name,
            ", ".join(e.stations),
            "yes" if e.has_series else "no",
            e.method or "none",
            f"{e.fitted_at or ''}"[:10],
        )
        for e in entries
    )
    print_table("Stored weather", ["Name", "Stations", "Series", "Model", "Fitted"], rows, text_columns=5)


def print_fit(fit: "WeatherFit") -> None:
    """Simulated beside observed, and the tests."""
    say(f"Stored the weather model '{fit.name}': {fit.method} with {fit.lags} lag(s).", style="bold")
    say(f"Simulated figures come from {fit.paths:,} paths of {fit.years} years, seed {fit.seed}.")
    for station in fit.stations:
        _print_record(station)
        _print_figures(station, fit.method)
        _print_months(station)
        if station.out_of_sample:
            _print_test(station, fit.test_from_year)
    if len(fit.stations) > 1:
        _print_correlations(fit)
    _print_diagnostics(fit)
    print_notes(fit.notes)


def _print_record(station: "StationSummary") -> None:
    place = "" if station.latitude is None else f" (latitude {station.latitude:g})"
    say(f"\nStation {station.station}{place}: {station.first_day} to {station.last_day}", style="bold")
    say(
        f"{station.days:,} days with both values "
        f"({station.irradiation_days:,} with irradiation, {station.sunshine_days:,} with sunshine)."
    )
    if station.gaps:
        longest = sorted(station.gaps, key=lambda gap: -gap.days)[:_GAPS_SHOWN]
        spans = "; ".join(f"{gap.first} to {gap.last}" if gap.days > 1 else str(gap.first) for gap in longest)
        say(f"{len(station.gaps):,} gap(s), {sum(gap.days for gap in station.gaps):,} day(s) in all. Longest: {spans}.")


def _print_figures(station: "StationFit", method: str) -> None:
    columns = {"Observed": station.observed, method: station.simulated, **station.others}
    rows = (
        [label, *(format(getattr(each, key), form) for each in columns.values())]
        for key, (label, form) in _FIGURES.items()
    )
    full_years = len(station.annual_totals["sunshine"])
    print_table(f"Observed ({full_years} nearly complete years) and simulated", ["", *columns], rows)


def _print_months(station: "StationFit") -> None:
    def cells(key: str, month: int) -> list[str]:
        observed, simulated = (getattr(each, key)[month] for each in (station.observed, station.simulated))
        return [f"{observed:.2f}", f"{simulated:.2f}", f"{simulated / observed - 1:+.1%}" if observed else "n/a"]

    rows = (
        [calendar.month_abbr[m + 1], *cells("monthly_sunshine_hours", m), *cells("monthly_irradiation_mj_m2", m)]
        for m in range(12)
    )
    header = ["Month", "Sunshine, h", "Simulated", "Error", "Irradiation, MJ/m²", "Simulated", "Error"]
    print_table("Means per day", header, rows)


def _print_test(station: "StationFit", split: int | None) -> None:
    rows = (
        [
            method,
            name,
            " to ".join(map(amount, c.band)),
            c.below,
            f"{c.inside} of {c.years}",
            c.above,
            percent(c.mean_error),
        ]
        for method, tests in station.out_of_sample.items()
        for name, c in tests.items()
    )
    header = ["Model", "Annual total", "80% band", "Below", "Inside", "Above", "Error of mean"]
    print_table(f"Years from {split}, against a fit to the earlier years", header, rows, text_columns=2)


def _print_correlations(fit: "WeatherFit") -> None:
    names, found = [station.station for station in fit.stations], fit.station_correlations
    rows = (
        [f"{first} and {names[j]}", f"{found['observed'][i][j]:.2f}", f"{found['simulated'][i][j]:.2f}"]
        for i, first in enumerate(names)
        for j in range(i + 1, len(names))
    )
    print_table("Correlation of annual irradiation", ["Stations", "Observed", "Simulated"], rows)


def _print_diagnostics(fit: "WeatherFit") -> None:
    tests = (
        [station.station, variable, f"{test['days']:,}", f"{test['statistic']:.1f}", f"{test['p_value']:.3f}"]
        for station in fit.stations
        for variable, test in station.unit_roots.items()
        if test
    )
    title = "Unit roots (augmented Dickey-Fuller on the longest unbroken run; p below 0.05 rules one out)"
    print_table(title, ["Station", "Series", "Days", "Statistic", "p"], tests, text_columns=2)
    criteria = ([name.upper(), *(f"{row[name]:.4f}" for row in fit.lag_criteria)] for name in ("aic", "bic"))
    print_table("Lag order (lower is better)", ["", *(str(row["lags"]) for row in fit.lag_criteria)], criteria)
