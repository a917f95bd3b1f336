"""The document of a solar project's weather risk."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..blocks import Block, Cell, Figure, Fold, InDepth, Notes, Row, Section, Table, Text, Tile, Tiles
from ..cells import cash_tile, number, scaled, share
from ..charts import COLOURS, Axis, Chart, Guide, Series
from ..page import Page
from ..units import in_full, level

if TYPE_CHECKING:
    from ....model.hedges.cash import Spread
    from ....model.hedges.risk import CashRisk, YearRisk
    from ...weather.hedging import HedgeAnalysis
    from ...weather.risk import SolarRisk


def risk_page(risk: "SolarRisk", by_year: bool = False) -> Page:
    """How bad a year can be. Each year of operation is in depth unless `by_year`."""
    total, currency = risk.total, risk.currency
    lead = (
        f"The chance that a year makes a loss is {total.loss_chance:.1%}. "
        f"The chance of at least one such year in {risk.years} is {total.any_loss_chance:.1%}."
    )
    tiles = [
        Tile("Output in a median year (P50)", _mwh(total.output_mwh.p50)),
        Tile("Output in a dull year (P90)", _mwh(total.output_mwh.p90), "Exceeded nine years in ten"),
        cash_tile("Mean cash flow a year", total.cash_flow.mean, currency, "After the loan"),
        cash_tile(f"In the worst {level(risk.downside_share)} of years", total.downside, currency, "On average"),
    ]
    years = _parts("Year", [(year.year, year) for year in total.by_year], currency)
    sections = [
        Section("Output and cash flow", [Row(_risk_charts(total, currency)), _spreads(total, currency)]),
        Section("By plant", [_parts("Plant", [*risk.plants.items()], currency)]),
        Section("By case", [_parts("Case", [*risk.cases.items()], currency)]),
        Section("By year", [years if by_year else InDepth.of(Fold("Each year", [years]))]),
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


def _mwh(output: float) -> Figure:
    return Figure(in_full(output, "MWh"), value=output)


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
        ("Output in year 1", "MWh"): risk.by_year[0].output_mwh,
        ("Output in any year", "MWh"): risk.output_mwh,
        (f"Mean output of {len(risk.by_year)} years", "MWh"): risk.lifetime_mean_output_mwh,
        ("Revenue in any year", currency): risk.revenue,
        ("Cash flow after the loan", currency): risk.cash_flow,
        ("Owner's NPV", currency): risk.npv,
        ("Least debt cover", "times"): risk.least_debt_cover,
    }
    rows = []
    for (name, unit), spread in spreads.items():
        if spread:
            scale, (cells,) = scaled([(spread.mean, spread.p50, spread.p90, spread.p99)], unit)
            rows.append((scale.label(name), *cells))
    note = "P90 is exceeded nine times in ten, and P99 ninety-nine times in a hundred."
    return Table("", ("Figure", "Mean", "P50", "P90", "P99"), rows, note=note)


def _parts(subject: str, parts: Sequence[tuple[Cell, "CashRisk | YearRisk"]], currency: str) -> Table:
    sums: list[Sequence[Cell | float]] = [
        (
            name,
            *map(number, (part.output_mwh.p50, part.output_mwh.p90, part.output_mwh.p99)),
            *(part.cash_flow.p50, part.cash_flow.p90, part.cash_flow.p99, share(part.loss_chance)),
        )
        for name, part in parts
    ]
    scale, rows = scaled(sums, per_year(currency))
    header = (subject, "P50 MWh", "P90", "P99", "P50 cash", "P90", "P99", "Loss years")
    return Table(scale.label("Output, and cash flow"), header, rows, layout="wide")
