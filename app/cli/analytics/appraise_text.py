"""An appraisal as the terminal shows it."""

from collections.abc import Callable, Sequence
from typing import Any

from ....model.appraisal.benefit import Appraisal, SweepPoint
from ....model.study.risks import RiskEvent
from ...formats import amount, percent
from ..output import print_table, say

Line = tuple[str, str, Callable[[Any], str]]


def _chance(probability: float) -> str:
    return f"{100 * probability:.4g}%"


def _rate(rate: float | None) -> str:
    return percent(rate, 2)


_TOTALS: tuple[Line, ...] = (
    ("Currency", "currency", str),
    ("Permanent stop, each year", "permanent_stop_probability", _chance),
    ("Output left by temporary stops", "availability", _rate),
    ("Expected benefit", "expected_benefit", amount),
    ("  of which certificates", "green_benefit", amount),
    ("Total cost", "total_cost", amount),
    ("  loan payments", "loan_payments", amount),
    ("  equity", "equity", amount),
    ("  upkeep", "upkeep", amount),
    ("  repairs", "repair_cost", amount),
    ("Benefit over cost", "benefit_cost_ratio", amount),
    ("Break-even price per kWh", "break_even_price_per_kwh", amount),
)
_DISCOUNTED: tuple[Line, ...] = (
    ("Discount rate", "discount_rate", _rate),
    ("NPV", "npv", amount),
    ("IRR", "irr", _rate),
    ("NPV after the loan", "equity_npv", amount),
    ("IRR after the loan", "equity_irr", _rate),
    ("Benefit over cost", "discounted_benefit_cost_ratio", amount),
    ("Break-even price per kWh", "discounted_break_even_price_per_kwh", amount),
    ("LCOE per kWh", "lcoe_per_kwh", amount),
    ("Lowest yearly debt cover", "min_debt_cover", amount),
    ("Loan life cover", "loan_life_cover", amount),
)


def print_appraisal(
    result: Appraisal, others: Sequence[Appraisal], sweep: Sequence[SweepPoint], *, cash_flows: bool
) -> None:
    """Print the verdict, the figures of all cases side by side, and the first case's details."""
    say(
        f"{result.name} {'pays' if result.npv >= 0 else 'does not pay'} at a discount rate of "
        f"{_rate(result.discount_rate)}: its expected NPV is {amount(result.npv)} {result.currency}.",
        style="bold",
    )
    cases = (result, *others)
    for title, lines in (("Over the life, undiscounted", _TOTALS), ("Discounted", _DISCOUNTED)):
        rows = [[label, *(show(getattr(case, key)) for case in cases)] for label, key, show in lines]
        print_table(title, ["", *(case.name for case in cases)], rows)
    if result.outcomes:
        _print_outcomes(result)
    if cash_flows:
        _print_years(result)
    if sweep:
        _print_sweep(sweep)


def _print_outcomes(result: Appraisal) -> None:
    rows = [
        [
            " > ".join((end.hazard, *end.path)),
            "for good" if end.destroyed else f"{end.stop_days:g} days, {_chance(end.stop_share)} of output",
            amount(end.rate_per_year),
            amount(end.cost),
        ]
        for end in result.outcomes
    ]
    print_table("Event trees", ["Outcome", "Stop", "Times a year", "Cost"], rows, text_columns=2)


def _print_years(result: Appraisal) -> None:
    header = ["Year", "In service", "kWh", "Benefit", "Upkeep", "Repairs", "Loan", "Debt cover"]
    keys = ("energy_kwh", "benefit", "upkeep", "repair_cost", "loan_payment", "debt_cover")
    rows = [[year.year, _rate(year.survival), *(amount(getattr(year, key)) for key in keys)] for year in result.years]
    print_table("Expected flows", header, rows)


def _print_sweep(sweep: Sequence[SweepPoint]) -> None:
    header = ["Life", "Stop probability", "Price", "Benefit", "Cost", "Benefit over cost", "Break-even price", "NPV"]
    keys = ("price_per_kwh", "expected_benefit", "total_cost", "benefit_cost_ratio", "break_even_price_per_kwh", "npv")
    rows = [
        [point.life_years, _chance(point.permanent_stop_probability), *(amount(getattr(point, key)) for key in keys)]
        for point in sweep
    ]
    print_table("Sweep (undiscounted, but for the NPV)", header, rows, text_columns=0)


def print_events(events: Sequence[RiskEvent], study: str) -> None:
    """Print the risk events that were written onto a study."""
    keys = ("rate_per_year", "loss", "repair_days", "lost_revenue_per_day")
    rows = [[event.event, *(amount(getattr(event, key)) for key in keys)] for event in events]
    header = ["Event", "Times a year", "Loss", "Days out", "Revenue lost a day"]
    print_table(f"Written to {study} for {events[0].plant}", header, rows)
