"""A what-if's results in plain words."""

from typing import TYPE_CHECKING

from ...model.formats import amount, range_text, signed
from ...model.study.stand_ins import KW_PER_MW
from ...model.views.differences import Difference
from ..planning.words import status_text
from .break_even import BreakEven, pays_price
from .compare import Comparison

if TYPE_CHECKING:
    from .whatif import WhatIf


def headlines(result: "WhatIf") -> list[str]:
    """The answer in a few sentences. The break-even price leads if a price was left open."""
    currency = result.base.study.currency
    prices = [_break_even_text(even, result) for even in result.break_evens]
    if result.comparison.objective:
        changes = change_texts(result.comparison, currency, weighted=result.measure == "objective")
    else:
        sides = (("base", result.base), ("what-if", result.trade))
        changes = [f"The {name} has no plan. {status_text(plan)}" for name, plan in sides if not plan.found]
        changes += ["The what-if does meet all the limits."] if result.trade.found else []
    priced = all(trade.price_source == "given" for trade in result.question.trades)
    return changes + prices if priced else prices + changes


def change_texts(comparison: Comparison, currency: str, *, weighted: bool) -> list[str]:
    """The change in value between two plans that were both found."""
    assert comparison.objective is not None
    if not weighted:
        return [_change_text("Expected NPV", comparison.objective, currency)]
    return [
        _change_text("The risk-weighted objective", comparison.objective, currency),
        f"Expected NPV changes by {signed(comparison.change.expected_npv)} {currency}.",
    ]


def unsolved_text(interrupted: bool) -> str:
    """Why a row of a table is empty."""
    return "Not solved: interrupted." if interrupted else "Not solved: the time ran out."


def _break_even_text(even: BreakEven, result: "WhatIf") -> str:
    """A break-even price, and which side of it pays."""
    study = result.trade.study
    names = ", ".join(even.split) + (" together" if len(even.split) > 1 else "")
    price = f"{amount(even.price)} {study.currency} {even.price_unit}".strip()
    text = f"Break-even price of {names}: {price}{_proven(even.low, even.high)}."
    if even.action == "sign":
        return f"{text} It gains {'below' if pays_price(study, names) else 'above'} that."
    if mw := next((trade.ordered_mw for trade in result.question.trades if [trade.plant] == [*even.split]), None):
        text += f" That is {amount(even.price / (KW_PER_MW * mw))} {study.currency} per kW."
    surely_negative = even.high is not None and even.high < 0
    if even.action == "sell":
        return f"{text} " + ("It is worth paying to be rid of." if surely_negative else "Selling gains above it.")
    if even.set_by_budget:
        return f"{text} The budget sets it: the purchase still gains here, but its plan has no room to pay more."
    return f"{text} " + ("It is not worth having for nothing." if surely_negative else "Buying gains below it.")


def _proven(low: float | None, high: float | None) -> str:
    text = range_text(low, high)
    return "" if text == "exact" else " (no range is proven)" if text == "unproven" else f" (proven: {text})"


def _change_text(name: str, change: Difference, currency: str) -> str:
    if change.verdict == "same":
        return f"{name} does not change."
    text = f"{name} changes by {signed(change.value)} {currency}{_proven(change.low, change.high)}."
    if change.verdict != "unsure":
        return text
    if (change.low == 0) != (change.high == 0):
        return f"{text} " + (
            "It cannot gain, but no loss is proven." if change.high == 0 else "It cannot lose, but no gain is proven."
        )
    return f"{text} The sign is unsure: a narrower range would settle it."
