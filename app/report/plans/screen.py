"""The document of every single trade that could be made today."""

from collections.abc import Sequence

from ....model.formats import amount
from ...planning.words import status_text
from ...questions.screen import Screen, ScreenedTrade
from ...questions.words import unsolved_text
from ..assumed import assumed_warning
from ..blocks import Noted, Rows, Table, Text
from ..cells import cash, number, proven
from ..page import Page
from .doubts import doubts
from .words import horizon, measure_name, subtitle


def screen_page(result: Screen) -> Page:
    """The ranking, in which trades with no price stand apart."""
    study = result.base.study
    solved = [row for row in result.trades if row.outcome.delta_objective is not None]
    blocks = [
        Text(f"Each is set against the best plan that does not make it today. Base: {status_text(result.base)}"),
        *doubts(result.base.warnings, study.currency),
        *assumed_warning(study),
        _priced([row for row in solved if row.trade.price_source != "none"], measure_name(study), study.currency),
        _unpriced([row for row in solved if row.trade.price_source == "none"], study.currency),
        _unranked([row for row in result.trades if row.outcome.delta_objective is None], result.interrupted),
        Text("Gains do not add up: try trades together with `gridfolio whatif`.", "aside"),
    ]
    return Page(f"Every single trade today in {study.name}", subtitle(study, horizon(study)), blocks)


def _priced(trades: Sequence[ScreenedTrade], measure: str, currency: str) -> Table:
    rows: Rows = [
        (
            Noted(row.trade.label, "" if row.on_offer else "window closed"),
            row.outcome.verdict or "",
            Noted(cash(row.trade.price, currency), row.trade.price_unit),
            cash(row.outcome.delta_objective, currency, sign=True),
            proven(row.outcome.delta_objective_low, row.outcome.delta_objective_high, currency),
            Noted(cash(row.outcome.break_even_price, currency), row.trade.price_unit),
            cash(row.outcome.delta_cvar, currency, sign=True),
            number(row.outcome.delta_co2_t, sign=True),
        )
        for row in trades
    ]
    header = ("Trade", "Verdict", "Price", f"Δ {measure}", "Proven", "Break-even", "Δ CVaR", "Δ CO2, t")
    return Table("At the study's prices, the best first", header, rows, 2, "cards")


def _unpriced(trades: Sequence[ScreenedTrade], currency: str) -> Table:
    rows = [
        (
            row.trade.label,
            number(row.capacity_mw),
            cash(row.outcome.break_even_price, currency),
            proven(row.outcome.break_even_low, row.outcome.break_even_high, currency),
            number(row.break_even_per_kw),
            number(row.outcome.delta_co2_t, sign=True),
        )
        for row in trades
    ]
    header = ("Trade", "MW", "Break-even", "Proven", "Per kW", "Δ CO2, t")
    return Table("With no price in the study, the cheapest to part with first", header, rows, layout="cards")


def _unranked(trades: Sequence[ScreenedTrade], interrupted: bool) -> Table:
    rows = []
    for row in trades:
        price = row.outcome.break_even_price
        affordable = "" if price is None else f" Break-even price: {amount(price)}."
        rows.append((row.trade.label, (row.outcome.message or unsolved_text(interrupted)) + affordable))
    return Table("Not ranked", ("Trade", "Why"), rows, 2, "cards")
