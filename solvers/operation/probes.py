"""The prices of dispatching a fleet that may hold fractions of machines, for the cuts of a search."""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..problem import Stage
from .program import DispatchProgram

_PENALTY_PER_PRICE = 10.0


def probe_prices(stage: Stage, running: Floats, cases: Ints) -> tuple[Floats, Floats]:
    """Those of the balances [Z × B, k] and of the output rows [R, k], which may be missed at a penalty."""
    penalty = _PENALTY_PER_PRICE * float(
        max(np.abs(price[..., cases]).max() for price in stage.cases.prices.values()) or 1.0
    )
    found = DispatchProgram(stage, running, cases).solve(penalty)
    return np.array([own.price for own in found]).T, np.array([own.output_price for own in found]).T
