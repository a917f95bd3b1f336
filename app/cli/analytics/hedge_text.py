"""A solar project's risk, and a hedge's price and effect, as text."""

import calendar
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...formats import amount, percent
from ..output import print_table, say
from .weather_text import print_notes

if TYPE_CHECKING:
    from ....model.hedges.cash import Spread
    from ...weather.hedging import Design, Effect, HedgeAnalysis, Pricing
    from ...weather.risk import CashRisk, SolarRisk

_SPREAD = ["Mean", "P50", "P90", "P99"]


def print_risk(risk: "SolarRisk", *, by_year: bool) -> None:
    """How bad a year can be."""
    total = risk.total
    say(f"Chance that a year makes a loss: {percent(total.loss_chance)}", style="bold")
    say(f"Chance of at least one such year in {risk.years}: {percent(total.any_loss_chance)}")
    say(f"Mean cash flow of the worst {percent(risk.downside_share, 0)} of years: {amount(total.downside)}")
    spreads = {
        "Output in year 1, MWh": total.by_year[0].output_mwh,
        "Output in any year, MWh": total.output_mwh,
        f"Mean output of {risk.years} years, MWh": total.lifetime_mean_output_mwh,
        "Revenue in any year": total.revenue,
        "Cash flow after the loan": total.cash_flow,
        "Owner's NPV": total.npv,
        "Least debt cover": total.least_debt_cover,
    }
    rows = ([label, *_cells(spread)] for label, spread in spreads.items() if spread)
    print_table(f"{_basis(risk)}; P90 is exceeded nine times in ten", ["", *_SPREAD], rows)
    for title, parts in (("Plant", risk.plants), ("Case", risk.cases)):
        if parts:
            header = [title, "P50 MWh", "P90 MWh", "P50 cash", "P90 cash", "P99 cash", "Loss years"]
            print_table(f"By {title.lower()}", header, ([name, *_summary(part)] for name, part in parts.items()))
    if by_year:
        years = (
            [y.year, *_cells(y.output_mwh)[1:], *_cells(y.cash_flow)[1:], percent(y.loss_chance)] for y in total.by_year
        )
        print_table("By year", ["Year", "P50 MWh", "P90", "P99", "P50 cash", "P90", "P99", "Loss chance"], years)
    print_notes(risk.notes)


def print_hedge(analysis: "HedgeAnalysis") -> None:
    """The contract, its price and its effect."""
    contract, index = analysis.contract, analysis.index
    say(_terms(contract, analysis.unit) if contract else "No put is needed to break even.", style="bold")
    season = " to ".join(calendar.month_name[month] for month in (analysis.months[0], analysis.months[-1]))
    say(f"Index at {analysis.station}, {season}: mean {amount(index.mean)} {analysis.unit}, sd {amount(index.sd)}.")
    say(f"{_basis(analysis)}.")
    if contract:
        print_table("Price a year", ["", "", ""], _price_rows(contract), text_columns=1)
    if contract and contract.effect:
        _print_effect(contract.effect, analysis.downside_share)
    if analysis.design:
        _print_design(analysis.design, analysis)
    if analysis.cases:
        header = ["Case", "Strike", "Payout", "Fair premium", "Stays profit", "Saved", "Made a loss", "Stays loss"]
        rows = ([name, *_case_cells(priced)] for name, priced in analysis.cases.items())
        print_table("Cases: simulated years by what the hedge does to them", header, rows)
        if contract and contract.loading:
            say(f"Each case pays {amount(contract.premium)} a year; no seller takes less than the fair premium.")
    print_notes(analysis.notes)


def _basis(result: "SolarRisk | HedgeAnalysis") -> str:
    money = f", money in {result.currency}" if result.currency else ""
    return f"Model '{result.weather_model}', {result.paths:,} paths of {result.years} years{money}"


def _cells(spread: "Spread") -> list[str]:
    return [amount(value) for value in (spread.mean, spread.p50, spread.p90, spread.p99)]


def _summary(risk: "CashRisk") -> list[str]:
    return [*_cells(risk.output_mwh)[1:3], *_cells(risk.cash_flow)[1:], percent(risk.loss_chance)]


def _terms(contract: "Pricing", unit: str) -> str:
    terms = contract.terms
    name = "Break-even put" if contract.break_even else terms.contract.capitalize()
    above = "" if terms.contract == "put" else f", costs as much above {amount(terms.upper_strike or terms.strike)}"
    cap = f", at most {amount(terms.cap_per_year)} a year" if terms.cap_per_year else ""
    return f"{name}: pays {amount(terms.payout_per_unit)} per {unit} below {amount(terms.strike)} {unit}{above}{cap}."


def _price_rows(contract: "Pricing") -> Iterator[list[str]]:
    yield ["Fair premium (sampling error)", amount(contract.fair_premium), f"± {amount(contract.sampling_error)}"]
    yield ["  error from the record's length", "", f"± {amount(contract.record_error)}"]
    if replay := contract.replay:
        yield [f"Replay of {len(replay.years)} past seasons", amount(replay.premium), f"± {amount(replay.error)}"]
        yield ["  with their trend removed", amount(replay.detrended_premium), ""]
    yield ["Chance that it pays", percent(contract.payout_chance), ""]
    if loading := contract.loading:
        yield ["Quoted premium", amount(contract.premium), ""]
        yield ["  loading over the fair premium", amount(loading.amount), percent(loading.share, 0)]
        yield ["  in standard deviations of the payoff", amount(loading.payoff_sds), ""]
        yield ["  as Wang's price of risk", amount(loading.wang_lambda), ""]


def _print_effect(effect: "Effect", share: float) -> None:
    outcomes = {"Without hedge": effect.unhedged, "With hedge": effect.hedged}
    rows = ([name, *_cells(o.cash_flow), amount(o.downside), percent(o.loss_chance)] for name, o in outcomes.items())
    print_table("Cash flow a year, premium paid", ["", *_SPREAD, f"Worst {percent(share, 0)}", "Loss years"], rows)
    counts = effect.year_counts
    cells = [
        ["Profit with hedge", f"{counts.profit_stays_profit:,}", f"{counts.loss_becomes_profit:,}"],
        ["Loss with hedge", f"{counts.profit_becomes_loss:,}", f"{counts.loss_stays_loss:,}"],
    ]
    print_table("Simulated years", ["", "Profit without", "Loss without"], cells)
    if basis := effect.basis_risk:
        figures = [
            ["Correlation of index and cash flow", f"{basis.correlation:.3f}"],
            ["Sd of cash flow that the best swap would leave", amount(basis.unhedgeable_sd)],
            ["Variance that this contract removes", percent(basis.variance_removed)],
            [f"Worst {percent(share, 0)} of years in which it pays nothing", percent(basis.bad_years_unpaid)],
        ]
        print_table("Basis risk", ["", ""], figures)


def _print_design(design: "Design", analysis: "HedgeAnalysis") -> None:
    say(
        f"\nBest put for at most {amount(design.budget)} a year, at a loading of {percent(design.loading, 0)}",
        style="bold",
    )
    worst = f"the mean cash flow of the worst {percent(analysis.downside_share, 0)} of years"
    if not (put := design.put):
        say(f"None: at this loading no put lifts {worst}.")
        return
    say(
        f"Strike {amount(put.strike)} {analysis.unit}, payout {amount(put.payout_per_unit)}, "
        f"premium {amount(put.premium_per_year)}."
    )
    say(f"It lifts {worst} from {amount(design.unhedged_downside)} to {amount(put.downside)}.")
    say(f"With it, {percent(put.loss_chance)} of years make a loss.")


def _case_cells(priced: "Pricing | None") -> list[str]:
    if priced is None or priced.effect is None:
        return ["not needed", *[""] * 6]
    figures = (priced.terms.strike, priced.terms.payout_per_unit, priced.fair_premium)
    return [*map(amount, figures), *(f"{count:,}" for count in vars(priced.effect.year_counts).values())]
