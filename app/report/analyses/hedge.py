"""The page of a weather derivative: its price, and what it does for a project."""

import calendar
from typing import TYPE_CHECKING

from ..blocks import Block, Notes, Row, Section, Table, Text, Tile, Tiles
from ..charts import Axis, Chart, Guide, Series
from ..page import Page
from ..units import Scale, in_full, level, money
from .weather import per_year, simulation_text

if TYPE_CHECKING:
    from ...weather.hedging import Effect, HedgeAnalysis, Pricing


def hedge_page(analysis: "HedgeAnalysis") -> Page:
    """The contract, its fair price against the quote, and the cash flow with and without it."""
    contract = analysis.contract
    opening: list[Block] = [Text(_terms(contract, analysis) if contract else "No put is needed to break even.", "lead")]
    opening += [*([_tiles(contract, analysis.currency)] if contract else []), Notes(analysis.notes)]
    sections = [
        Section("The weather index", [Row([_index_chart(analysis), *_replay_chart(analysis)])]),
        Section(
            "What it does for the project", _effect(contract.effect, analysis) if contract and contract.effect else []
        ),
        Section("The best put for the budget", _design(analysis)),
        Section("Cases", [_cases(analysis)] if analysis.cases else []),
    ]
    return Page(f"Weather hedge at {analysis.station}", simulation_text(analysis), opening, sections)


def _terms(contract: "Pricing", analysis: "HedgeAnalysis") -> str:
    terms, unit, currency = contract.terms, analysis.unit, analysis.currency
    first, last = (calendar.month_name[analysis.months[end]] for end in (0, -1))
    text = (
        f"The {'break-even put' if contract.break_even else terms.contract} pays "
        f"{in_full(terms.payout_per_unit, currency)} for each {'hour' if unit == 'h' else unit} by which the "
        f"{'sunshine' if terms.weather_index == 'sunshine_hours' else 'irradiation'} of "
        f"{first if first == last else f'{first} to {last}'} falls below {in_full(terms.strike, unit)}"
    )
    text += (
        ""
        if terms.contract == "put"
        else f", and costs as much above {in_full(terms.upper_strike or terms.strike, unit)}"
    )
    return text + (f", up to {money(terms.cap_per_year, currency)} a year." if terms.cap_per_year else ".")


def _tiles(contract: "Pricing", currency: str) -> Tiles:
    errors = f"±{money(contract.sampling_error, currency)} from sampling, ±{money(contract.record_error, currency)}"
    tiles = [Tile("Fair premium a year", money(contract.fair_premium, currency), f"{errors} from the record's length")]
    if loading := contract.loading:
        margin = f"{money(abs(loading.amount), currency)} {'above' if loading.amount >= 0 else 'below'} the fair one"
        tiles.append(Tile("Quoted premium a year", money(contract.premium, currency), margin))
    if replay := contract.replay:
        name = f"Mean payoff in {len(replay.years)} past seasons"
        tiles.append(Tile(name, money(replay.premium, currency), f"±{money(replay.error, currency)}"))
    return Tiles([*tiles, Tile("Chance that it pays in a year", f"{contract.payout_chance:.1%}")])


def _index_chart(analysis: "HedgeAnalysis") -> Chart:
    terms = analysis.contract.terms if analysis.contract else None
    strikes = {"Strike": terms.strike, "Upper strike": terms.upper_strike} if terms else {}
    guides = [Guide(name, value) for name, value in strikes.items() if value is not None]
    bars = Series("", analysis.index_histogram.edges, analysis.index_histogram.shares, "bars")
    axes = Axis("Total of the season", analysis.unit), Axis("Share of years", "%")
    return Chart("Simulated seasons", *axes, [bars], guides)


def _replay_chart(analysis: "HedgeAnalysis") -> list[Chart]:
    if not (analysis.contract and analysis.contract.replay):
        return []
    paid = {season.year: season.payoff for season in analysis.contract.replay.years}
    years = range(min(paid), max(paid) + 1)
    bars = Series("", [year - 0.5 for year in (*years, years.stop)], [paid.get(year, 0.0) for year in years], "bars")
    note = "Seasons with an incomplete record are blank." if len(paid) < len(years) else ""
    axes = Axis("Year in which the season ends", kind="year"), Axis("Payoff", analysis.currency, from_zero=True)
    premium = Guide("Premium", analysis.contract.premium, "y")
    return [Chart("What it would have paid", *axes, [bars], [premium], note)]


def _effect(effect: "Effect", analysis: "HedgeAnalysis") -> list[Block]:
    sides, unit = {"Without": effect.unhedged, "With": effect.hedged}, per_year(analysis.currency)
    # The two histograms may have bins of different widths, so their running totals are what can be compared.
    curves = [
        Series(
            f"{name} the hedge",
            side.histogram.edges,
            [sum(side.histogram.shares[:end]) for end in range(len(side.histogram.edges))],
        )
        for name, side in sides.items()
    ]
    chart = Chart(
        "Cash flow, premium paid", Axis("Cash flow", unit), Axis("Chance of this or less", "%", from_zero=True), curves
    )
    sums = {
        "Mean": [side.cash_flow.mean for side in sides.values()],
        "Exceeded nine years in ten (P90)": [side.cash_flow.p90 for side in sides.values()],
        f"Mean of the worst {level(analysis.downside_share)} of years": [side.downside for side in sides.values()],
    }
    scale = Scale.of([sum_ for pair in sums.values() for sum_ in pair], unit)
    rows = [(name, *map(scale.text, pair)) for name, pair in sums.items()]
    rows.append(("Years with a loss", *(f"{side.loss_chance:.1%}" for side in sides.values())))
    return [Row([chart, Table(f"Cash flow ({scale.unit})", ("Figure", *sides), rows)]), *_basis_risk(effect, analysis)]


def _basis_risk(effect: "Effect", analysis: "HedgeAnalysis") -> list[Block]:
    if not (basis := effect.basis_risk):
        return []
    text = (
        f"The index and the cash flow have a correlation of {basis.correlation:.2f}. The contract pays nothing in "
        f"{basis.bad_years_unpaid:.1%} of the project's worst {level(analysis.downside_share)} of years."
    )
    return [Text(text)]


def _design(analysis: "HedgeAnalysis") -> list[Block]:
    if not (design := analysis.design):
        return []
    currency, worst = analysis.currency, f"the mean cash flow of the worst {level(analysis.downside_share)} of years"
    terms = f"For at most {money(design.budget, currency)} a year, at a seller's margin of {design.loading:.0%}"
    if not (put := design.put):
        return [Text(f"{terms}, no put lifts {worst}.")]
    text = (
        f"{terms}: a strike of {in_full(put.strike, analysis.unit)} and a payout of "
        f"{in_full(put.payout_per_unit, currency)} per {analysis.unit}, for {money(put.premium_per_year, currency)}. "
        f"It lifts {worst} from {money(design.unhedged_downside, currency)} to {money(put.downside, currency)}."
    )
    return [Text(text)]


def _cases(analysis: "HedgeAnalysis") -> Table:
    rows = []
    for name, priced in analysis.cases.items():
        if priced is None or priced.effect is None:
            rows.append([name, "No put is needed", "", "", "", ""])
            continue
        terms = [in_full(priced.terms.strike, analysis.unit), in_full(priced.terms.payout_per_unit, analysis.currency)]
        losses = [f"{side.loss_chance:.1%}" for side in (priced.effect.unhedged, priced.effect.hedged)]
        rows.append([name, *terms, money(priced.fair_premium, analysis.currency), *losses])
    header = (
        "Case",
        "Strike",
        f"Payout per {analysis.unit}",
        "Fair premium a year",
        "Loss years without",
        "Loss years with",
    )
    return Table("", header, rows, layout="cards")
