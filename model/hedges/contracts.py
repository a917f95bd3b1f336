"""What puts, collars and swaps pay."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..study.weather import HedgeTerms

Floats = NDArray[np.float64]

INDEX_UNITS = {"sunshine_hours": "h", "irradiation_mj_m2": "MJ/m²", "irradiation_kwh_m2": "kWh/m²"}


def months_between(first: int, last: int) -> tuple[int, ...]:
    """Months from `first` to `last`, both included, over the new year if need be."""
    return tuple((first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1))


def payoff(terms: HedgeTerms, index: Floats) -> Floats:
    """What the holder receives for each value of the index, before the premium; negative where the holder pays."""
    if terms.strike is None or terms.payout_per_unit is None:
        raise ValueError("The contract has no strike or no payout")
    units = np.maximum(terms.strike - index, 0)
    if terms.contract != "put":
        units = units - np.maximum(index - (terms.upper_strike or terms.strike), 0)
    cap = terms.cap_per_year or np.inf
    return np.clip(terms.payout_per_unit * units, -cap, cap)


def term_problems(terms: HedgeTerms) -> Iterator[tuple[str, str, str]]:
    """Key, problem and remedy for each term that contradicts another."""
    if terms.strike is not None and terms.payout_per_unit is None:
        yield "payout_per_unit", "A strike needs a payout", "Give the payment for each unit of the index."
    if terms.strike is None and (terms.payout_per_unit is not None or terms.contract != "put"):
        yield "strike", f"The {terms.contract} has no strike", "Give the total below which it pays."
    if terms.contract != "collar":
        if terms.upper_strike is not None:
            yield "upper_strike", f"A {terms.contract} has no upper strike", "Remove it, or make the contract a collar."
    elif terms.upper_strike is None:
        yield "upper_strike", "A collar needs an upper strike", "Give the total above which the holder pays."
    elif terms.upper_strike < (terms.strike or 0):
        yield "upper_strike", "The upper strike is below the strike", "Swap them."
