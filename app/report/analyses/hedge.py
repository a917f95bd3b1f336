"""The page of a weather derivative: its price, and what it does for a project."""

import calendar
from functools import partial
from typing import TYPE_CHECKING

from ..blocks import Block, InDepth, Notes, Row, Rows, Section, Table, Text, Tile, Tiles
from ..cells import cash, cash_tile, number, scaled, share
from ..charts import Axis, Chart, Guide, Series
from ..page import Page
from ..units import in_full, level, money
from .solar import per_year, simulation_text

if TYPE_CHECKING:
    from ....model.hedges.valuation import Effect, Pricing
    from ...weather.hedging import HedgeAnalysis


def hedge_page(analysis: "HedgeAnalysis") -> Page:
    """The contract, its fair price against the quote, and the cash flow with and without it."""
    contract = analysis.contract
    opening: list[Block] = [Text(_terms(contract, analysis) if contract else "No put is needed to break even.", "lead")]
    opening += [*([InDepth.of(_tiles(contract, analysis.currency))] if contract else []), Notes(analysis.notes)]
    sections = [
        Section("Price a year", [_price(contract, analysis.currency)] if contract else []),
        Section("The weather index", [_index_text(analysis), Row([_index_chart(analysis), *_replay_chart(analysis)])]),
        Section(
            "What it does for the project", _effect(contract.effect, analysis) if contract and contract.effect else []
        ),
        Section("Best put for the budget", _design(analysis)),
        Section("Cases", [_cases(analysis)]),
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
    tiles = [cash_tile("Fair premium a year", contract.fair_premium, currency)]
    if loading := contract.loading:
        margin = f"{money(abs(loading.amount), currency)} {'above' if loading.amount >= 0 else 'below'} the fair one"
        tiles.append(cash_tile("Quoted premium a year", contract.premium, currency, margin))
    return Tiles([*tiles, Tile("Chance that it pays in a year", share(contract.payout_chance))])


def _price(contract: "Pricing", currency: str) -> Table:
    sum_ = partial(cash, currency=currency)
    rows: Rows = [
        ("Fair premium, with its sampling error", sum_(contract.fair_premium), sum_(contract.sampling_error)),
        ("  error from the record's length", "", sum_(contract.record_error)),
    ]
    if replay := contract.replay:
        rows.append((f"Replay of {len(replay.years)} past seasons", sum_(replay.premium), sum_(replay.error)))
        rows.append(("  with their trend removed", sum_(replay.detrended_premium), ""))
    rows.append(("Chance that it pays", share(contract.payout_chance), ""))
    if loading := contract.loading:
        rows += [
            ("Quoted premium", sum_(contract.premium), ""),
            ("  loading over the fair premium", sum_(loading.amount), ""),
            ("  as a share of it", share(loading.share, 0), ""),
            ("  in standard deviations of the payoff", number(loading.payoff_sds), ""),
            ("  as Wang's price of risk", number(loading.wang_lambda), ""),
        ]
    return Table("", ("Figure", "Value", "±"), rows)


def _index_text(analysis: "HedgeAnalysis") -> Text:
    season = " to ".join(calendar.month_name[analysis.months[end]] for end in (0, -1))
    return Text(f"{season}: mean {in_full(analysis.index.mean, analysis.unit)}, sd {in_full(analysis.index.sd)}.")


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
        "Median (P50)": [side.cash_flow.p50 for side in sides.values()],
        "Exceeded nine years in ten (P90)": [side.cash_flow.p90 for side in sides.values()],
        "P99": [side.cash_flow.p99 for side in sides.values()],
        f"Mean of the worst {level(analysis.downside_share)} of years": [side.downside for side in sides.values()],
    }
    scale, rows = scaled([(name, *pair) for name, pair in sums.items()], unit)
    rows.append(["Years with a loss", *(share(side.loss_chance) for side in sides.values())])
    table = Table(scale.label("Cash flow, premium paid"), ("Figure", *sides), rows)
    return [Row([chart, table, _year_counts(effect), _basis_risk(effect, analysis)])]


def _year_counts(effect: "Effect") -> Table:
    counts = effect.year_counts
    rows = [
        ("Profit with the hedge", number(counts.profit_stays_profit), number(counts.loss_becomes_profit)),
        ("Loss with the hedge", number(counts.profit_becomes_loss), number(counts.loss_stays_loss)),
    ]
    return Table("Simulated years", ("", "Profit without", "Loss without"), rows)


def _basis_risk(effect: "Effect", analysis: "HedgeAnalysis") -> Table:
    rows = []
    if basis := effect.basis_risk:
        rows = [
            ("Correlation of index and cash flow", number(basis.correlation, ".3f")),
            ("Sd of cash flow that the best swap would leave", cash(basis.unhedgeable_sd, analysis.currency)),
            ("Variance that this contract removes", share(basis.variance_removed)),
            (
                f"Worst {level(analysis.downside_share)} of years in which it pays nothing",
                share(basis.bad_years_unpaid),
            ),
        ]
    return Table("Basis risk", ("Figure", "Value"), rows)


def _design(analysis: "HedgeAnalysis") -> list[Block]:
    if not (design := analysis.design):
        return []
    currency, worst = analysis.currency, f"the mean cash flow of the worst {level(analysis.downside_share)} of years"
    terms = f"For at most {in_full(design.budget, currency)} a year, at a seller's margin of {design.loading:.0%}"
    if not (put := design.put):
        return [Text(f"{terms}, no put lifts {worst}.")]
    text = (
        f"{terms}: a strike of {in_full(put.strike, analysis.unit)} and a payout of "
        f"{in_full(put.payout_per_unit, currency)} per {analysis.unit}, for {in_full(put.premium_per_year, currency)}. "
        f"It lifts {worst} from {in_full(design.unhedged_downside)} to {in_full(put.downside, currency)}. "
        f"With it, {put.loss_chance:.1%} of years make a loss."
    )
    return [Text(text)]


def _cases(analysis: "HedgeAnalysis") -> Table:
    rows: Rows = []
    for name, priced in analysis.cases.items():
        if priced is None or priced.effect is None:
            rows.append((name, "not needed", *[""] * 6))
            continue
        terms = number(priced.terms.strike), number(priced.terms.payout_per_unit)
        counts = map(number, vars(priced.effect.year_counts).values())
        rows.append((name, *terms, cash(priced.fair_premium, analysis.currency), *counts))
    header = ("Case", "Strike", "Payout", "Fair premium", "Stays profit", "Saved", "Made a loss", "Stays loss")
    quoted = analysis.contract.premium if analysis.contract and analysis.contract.loading else None
    note = (
        ""
        if quoted is None
        else f"Each case pays {in_full(quoted)} a year; no seller takes less than the fair premium."
    )
    return Table("Simulated years, by what the hedge does to them", header, rows, layout="cards", note=note)
