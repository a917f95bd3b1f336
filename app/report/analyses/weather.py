"""The pages of a fitted weather model, and of a solar project's risk."""

import calendar
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ..blocks import Block, Notes, Row, Section, Table, Text, Tile, Tiles
from ..charts import COLOURS, Axis, Chart, Guide, Series
from ..page import Page
from ..units import Scale, chance, counted, in_full, level, money

if TYPE_CHECKING:
    from ....model.hedges.cash import Spread
    from ...weather.fitting import StationFit, WeatherFit
    from ...weather.hedging import HedgeAnalysis
    from ...weather.risk import CashRisk, SolarRisk

_MONTHS = Axis("Month", ticks=[(month, calendar.month_abbr[month][0]) for month in range(1, 13)])
_VARIABLES = {
    "sunshine": ("Sunshine", "h", "sunshine_hours"),
    "irradiation": ("Irradiation", "MJ/m²", "irradiation_mj_m2"),
}
_FIGURES = {
    "annual_sunshine_hours": "Sunshine a year (h)",
    "annual_sunshine_sd_hours": "Its standard deviation about the trend (h)",
    "annual_irradiation_mj_m2": "Irradiation a year (MJ/m²)",
    "annual_irradiation_sd_mj_m2": "Its standard deviation about the trend (MJ/m²)",
    "annual_correlation": "Correlation of the two yearly totals",
}


def fit_page(fit: "WeatherFit") -> Page:
    """Each station's record beside its simulation."""
    about = f"{fit.method} with {counted(fit.lags, 'lag')} · {fit.paths:,} paths of {fit.years} years, seed {fit.seed}"
    lead = Text("The closer the simulated figures are to the observed ones, the better the model fits.", "lead")
    sections = [Section(f"Station {station.station}", _station(station, fit)) for station in fit.stations]
    return Page(f"Weather model {fit.name}", about, [lead, Notes(fit.notes)], sections)


def risk_page(risk: "SolarRisk") -> Page:
    """How bad a solar project's year can be."""
    total, currency = risk.total, risk.currency
    lead = (
        f"The chance that a year makes a loss is {total.loss_chance:.1%}. "
        f"The chance of at least one such year in {risk.years} is {total.any_loss_chance:.1%}."
    )
    tiles = [
        Tile("Output in a median year (P50)", in_full(total.output_mwh.p50, "MWh")),
        Tile("Output in a dull year (P90)", in_full(total.output_mwh.p90, "MWh"), "Exceeded nine years in ten"),
        Tile("Mean cash flow a year", money(total.cash_flow.mean, currency), "After the loan"),
        Tile(f"In the worst {level(risk.downside_share)} of years", money(total.downside, currency), "On average"),
    ]
    sections = [
        Section("Output and cash flow", [Row(_risk_charts(total, currency)), _spreads(total, currency)]),
        Section("By plant", _parts("Plant", risk.plants, currency)),
        Section("By case", _parts("Case", risk.cases, currency)),
    ]
    opening: list[Block] = [Text(lead, "lead"), Tiles(tiles), Notes(risk.notes)]
    return Page("Weather risk of a solar project", simulation_text(risk), opening, sections)


def simulation_text(result: "SolarRisk | HedgeAnalysis") -> str:
    """What a page's figures were simulated from."""
    unit = f"Money in {result.currency}" if result.currency else "No currency is named: money is in that of the inputs"
    return f"Weather model {result.weather_model} · {result.paths:,} paths of {result.years} years · {unit}"


def per_year(currency: str) -> str:
    """The unit of a yearly sum."""
    return f"{currency} a year".strip()


def _station(station: "StationFit", fit: "WeatherFit") -> list[Block]:
    record = f"{station.days:,} days with both values, from {station.first_day} to {station.last_day}."
    columns = {"Observed": station.observed, fit.method: station.simulated, **station.others}
    rows = [(name, *(in_full(getattr(each, key)) for each in columns.values())) for key, name in _FIGURES.items()]
    charts = []
    for name, unit, key in _VARIABLES.values():
        series = [
            Series(label, range(1, 13), getattr(each, f"monthly_{key}"), "points" if label == "Observed" else "line")
            for label, each in columns.items()
        ]
        charts.append(Chart(f"{name} by month", _MONTHS, Axis("Mean", f"{unit} a day", from_zero=True), series))
    charts += [_annual_chart(station, variable) for variable, totals in station.annual_totals.items() if totals]
    return [Text(record), Row(charts), Table("Observed and simulated", ("Figure", *columns), rows), _test(station, fit)]


def _annual_chart(station: "StationFit", variable: str) -> Chart:
    (name, unit, key), totals = _VARIABLES[variable], station.annual_totals[variable]
    years = range(min(totals), max(totals) + 1)
    observed = Series("Observed", years, [totals.get(year, float("nan")) for year in years], "dotted line")
    mean = Guide("Simulated mean", getattr(station.simulated, f"annual_{key}"), "y")
    return Chart(f"{name} by year", Axis("Year", kind="year"), Axis("Total", f"{unit} a year"), [observed], [mean])


def _test(station: "StationFit", fit: "WeatherFit") -> Table:
    rows = [
        (f"{method}: {variable}", str(found.below), str(found.inside), str(found.above), f"{found.mean_error:+.1%}")
        for method, tests in station.out_of_sample.items()
        for variable, found in tests.items()
    ]
    title = f"Years from {fit.test_from_year}, against the 80% band of a fit to the earlier ones"
    return Table(title, ("Model", "Below", "Inside", "Above", "Error of the mean"), rows)


def _risk_charts(risk: "CashRisk", currency: str) -> list[Chart]:
    years, cash = [year.year for year in risk.by_year], Axis("Cash flow", per_year(currency))
    when, shares = Axis("Year of operation", kind="year"), risk.cash_flow_histogram
    bars, p90 = Series("", shares.edges, shares.shares, "bars"), Guide("P90", risk.cash_flow.p90)
    losses = Series("", years, [year.loss_chance for year in risk.by_year], "dotted line")
    return [
        Chart("Cash flow in any one year", cash, Axis("Share of years", "%"), [bars], [p90]),
        Chart("Cash flow by year", when, cash, _fan(years, [year.cash_flow for year in risk.by_year])),
        Chart("Output by year", when, Axis("Output", "MWh"), _fan(years, [year.output_mwh for year in risk.by_year])),
        *[Chart("Loss-making years", when, Axis("Chance", "%", from_zero=True), [losses])] * bool(risk.loss_chance),
    ]


def _fan(years: Sequence[int], spreads: Sequence["Spread"]) -> list[Series]:
    return [
        Series("Median (P50)", years, [spread.p50 for spread in spreads]),
        Series("P90", years, [spread.p90 for spread in spreads], "dashes"),
        Series("P99", years, [spread.p99 for spread in spreads], "dashes", colour=COLOURS[5]),
    ]


def _spreads(risk: "CashRisk", currency: str) -> Table:
    spreads = {
        ("Output in any year", "MWh"): risk.output_mwh,
        ("Revenue in any year", currency): risk.revenue,
        ("Cash flow after the loan", currency): risk.cash_flow,
        ("Owner's NPV", currency): risk.npv,
        ("Least debt cover", "times"): risk.least_debt_cover,
    }
    rows = []
    for (name, unit), spread in spreads.items():
        if spread:
            scale = Scale.of(figures := (spread.mean, spread.p50, spread.p90, spread.p99), unit)
            rows.append((f"{name} ({scale.unit})" if scale.unit else name, *map(scale.text, figures)))
    note = "P90 is exceeded nine times in ten, and P99 ninety-nine times in a hundred."
    return Table("", ("Figure", "Mean", "P50", "P90", "P99"), rows, note=note)


def _parts(subject: str, parts: Mapping[str, "CashRisk"], currency: str) -> list[Block]:
    cash = {name: (part.cash_flow.p50, part.cash_flow.p90) for name, part in parts.items()}
    scale = Scale.of([sum_ for pair in cash.values() for sum_ in pair], per_year(currency))
    rows = [(name, *map(scale.text, cash[name]), chance(part.loss_chance)) for name, part in parts.items()]
    return [Table(f"Cash flow ({scale.unit})", (subject, "P50", "P90", "Years with a loss"), rows)] if rows else []
