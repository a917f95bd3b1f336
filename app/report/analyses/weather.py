"""The documents of a weather series, and of a model fitted to it."""

import calendar
from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from ....model.formats import amount
from ..blocks import Block, Cell, Fold, Notes, Row, Rows, Section, Table, Text
from ..cells import number, share
from ..charts import Axis, Chart, Guide, Series
from ..page import Page
from ..units import counted

if TYPE_CHECKING:
    from ....scenarios.weather.evidence import StationFit
    from ....scenarios.weather.station import StationSummary
    from ...weather.fitting import WeatherFit
    from ...weather.series import WeatherSeries

_GAPS_SHOWN = 3
_MONTHS = Axis("Month", ticks=[(month, calendar.month_abbr[month][0]) for month in range(1, 13)])
_VARIABLES = {
    "sunshine": ("Sunshine", "h", "sunshine_hours"),
    "irradiation": ("Irradiation", "MJ/m²", "irradiation_mj_m2"),
}
_FIGURES = {
    "annual_sunshine_hours": ("Sunshine a year (h)", ",.0f"),
    "annual_sunshine_sd_hours": ("  sd about its trend", ",.0f"),
    "annual_irradiation_mj_m2": ("Irradiation a year (MJ/m²)", ",.0f"),
    "annual_irradiation_sd_mj_m2": ("  sd about its trend", ",.0f"),
    "annual_correlation": ("Correlation of annual totals", ".3f"),
    "clearness_mean": ("Mean clearness", ".4f"),
    "sunshine_ratio_mean": ("Mean sunshine ratio", ".4f"),
    "clearness_variance": ("Variance of clearness", ".4f"),
    "sunshine_ratio_variance": ("Variance of sunshine ratio", ".4f"),
    "daily_correlation": ("Their daily correlation", ".4f"),
}


def series_page(series: "WeatherSeries") -> Page:
    """What was read."""
    opening: list[Block] = [Text(f"Stored as '{series.name}'.", "hint"), Notes(series.notes)]
    return Page(f"Weather series {series.name}", "", opening, [_record(station) for station in series.stations])


def fit_page(fit: "WeatherFit") -> Page:
    """Each station's record beside its simulation, and the tests of the model."""
    about = f"{fit.method} with {counted(fit.lags, 'lag')} · {fit.paths:,} paths of {fit.years} years, seed {fit.seed}"
    lead = Text("The closer the simulated figures are to the observed ones, the better the model fits.", "lead")
    sections = [_record(station, *_simulation(station, fit), _test(station, fit)) for station in fit.stations]
    sections.append(Section("Tests of the model", [_correlations(fit), Fold("Unit roots and lags", _diagnostics(fit))]))
    opening: list[Block] = [lead, Text(f"Stored as '{fit.name}'.", "hint"), Notes(fit.notes)]
    return Page(f"Weather model {fit.name}", about, opening, sections)


def _record(station: "StationSummary", *more: Block) -> Section:
    place = "" if station.latitude is None else f" (latitude {station.latitude:g})"
    text = (
        f"{station.days:,} days with both values, from {station.first_day} to {station.last_day} "
        f"({station.irradiation_days:,} with irradiation, {station.sunshine_days:,} with sunshine)."
    )
    if gaps := sorted(station.gaps, key=lambda gap: -gap.days):
        spans = "; ".join(
            f"{gap.first} to {gap.last}" if gap.days > 1 else str(gap.first) for gap in gaps[:_GAPS_SHOWN]
        )
        text += (
            f" {counted(len(gaps), 'gap')}, {counted(sum(gap.days for gap in gaps), 'day')} in all. Longest: {spans}."
        )
    return Section(f"Station {station.station}{place}", [Text(text), *more])


def _simulation(station: "StationFit", fit: "WeatherFit") -> list[Block]:
    columns = {"Observed": station.observed, fit.method: station.simulated, **station.others}
    rows: Rows = [
        (name, *(number(getattr(each, key), form) for each in columns.values()))
        for key, (name, form) in _FIGURES.items()
    ]
    charts = []
    for name, unit, key in _VARIABLES.values():
        series = [
            Series(label, range(1, 13), getattr(each, f"monthly_{key}"), "points" if label == "Observed" else "line")
            for label, each in columns.items()
        ]
        charts.append(Chart(f"{name} by month", _MONTHS, Axis("Mean", f"{unit} a day", from_zero=True), series))
    charts += [_annual_chart(station, variable) for variable, totals in station.annual_totals.items() if totals]
    title = f"Observed ({len(station.annual_totals['sunshine'])} nearly complete years) and simulated"
    return [Row(charts), Table(title, ("Figure", *columns), rows), Fold("By month", [_months(station)])]


def _months(station: "StationFit") -> Table:
    def cells(month: int) -> Iterator[Cell]:
        for _, _, key in _VARIABLES.values():
            seen, drawn = (getattr(each, f"monthly_{key}")[month] for each in (station.observed, station.simulated))
            yield from (number(seen, ".2f"), number(drawn, ".2f"), number(drawn / seen - 1 if seen else None, "+.1%"))

    header = ("Month", "Sunshine, h", "Simulated", "Error", "Irradiation, MJ/m²", "Simulated", "Error")
    return Table("Means per day", header, [(calendar.month_abbr[month + 1], *cells(month)) for month in range(12)])


def _annual_chart(station: "StationFit", variable: str) -> Chart:
    (name, unit, key), totals = _VARIABLES[variable], station.annual_totals[variable]
    years = range(min(totals), max(totals) + 1)
    observed = Series("Observed", years, [totals.get(year, float("nan")) for year in years], "dotted line")
    mean = Guide("Simulated mean", getattr(station.simulated, f"annual_{key}"), "y")
    return Chart(f"{name} by year", Axis("Year", kind="year"), Axis("Total", f"{unit} a year"), [observed], [mean])


def _test(station: "StationFit", fit: "WeatherFit") -> Table:
    rows: Rows = [
        (
            *(method, variable, " to ".join(map(amount, found.band))),
            *(found.below, f"{found.inside} of {found.years}", found.above, share(found.mean_error)),
        )
        for method, tests in station.out_of_sample.items()
        for variable, found in tests.items()
    ]
    header = ("Model", "Annual total", "80% band", "Below", "Inside", "Above", "Error of mean")
    return Table(f"Years from {fit.test_from_year}, against a fit to the earlier years", header, rows, 2)


def _correlations(fit: "WeatherFit") -> Table:
    found = [fit.station_correlations[side] for side in ("observed", "simulated")]
    rows: Rows = [
        (f"{first.station} and {second.station}", *(number(side[i][j], ".2f") for side in found))
        for (i, first), (j, second) in combinations(enumerate(fit.stations), 2)
    ]
    return Table("Correlation of annual irradiation", ("Stations", "Observed", "Simulated"), rows)


def _diagnostics(fit: "WeatherFit") -> list[Block]:
    tests = [
        (station.station, name, number(test["days"]), number(test["statistic"], ".1f"), number(test["p_value"], ".3f"))
        for station in fit.stations
        for name, test in station.unit_roots.items()
        if test
    ]
    note = "Augmented Dickey-Fuller on the longest unbroken run; p below 0.05 rules one out."
    criteria: Rows = [
        (name.upper(), *(number(row[name], ".4f") for row in fit.lag_criteria)) for name in ("aic", "bic")
    ]
    return [
        Table("Unit roots", ("Station", "Series", "Days", "Statistic", "p"), tests, 2, note=note),
        Table("Lag order (lower is better)", ("Lags", *(str(row["lags"]) for row in fit.lag_criteria)), criteria),
    ]
