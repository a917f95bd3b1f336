"""Plain calls and puts for many underlying values at once. Rates and yields are annual effective."""

from typing import Literal

import numpy as np
import scipy  # Its modules load on first use, and most plans need none.
from numpy.typing import ArrayLike, NDArray

from .steps import centred_step

Floats = NDArray[np.float64]
_CHUNK = 128


def american_value(
    kind: Literal["call", "put"],
    values: ArrayLike,
    strike: ArrayLike,
    *,
    rate: float,
    volatility: float,
    years: float,
    payout_yield: float = 0.0,
    steps: int = 500,
) -> Floats:
    """Value of the right to buy (call) or sell (put) at `strike` at any time within `years`.

    `values` and `strike` are zero or more, and broadcast. The underlying grows at (1 + rate) / (1 + payout_yield) − 1.
    Broadie and Detemple's method: Black-Scholes over the last step, and extrapolation from half as many steps.
    """
    spot, cash = np.broadcast_arrays(np.asarray(values, dtype=float), np.asarray(strike, dtype=float))
    if kind == "call":
        # McDonald and Schroder: a call is a put with value and strike, and rate and yield, exchanged.
        spot, cash, rate, payout_yield = cash, spot, payout_yield, rate
    payoff = np.maximum(cash - spot, 0.0)
    if years <= 0 or not spot.size:
        return payoff
    ratios, index = np.unique(spot / np.where(cash > 0, cash, 1.0), return_inverse=True)
    half = max(steps // 2, 1)
    unit_values = [
        2 * _unit_put(chunk, rate, payout_yield, volatility, years, 2 * half)
        - _unit_put(chunk, rate, payout_yield, volatility, years, half)
        for chunk in np.split(ratios, range(_CHUNK, len(ratios), _CHUNK))
    ]
    return np.maximum(cash * np.concatenate(unit_values)[index].reshape(spot.shape), payoff)


def _unit_put(spots: Floats, rate: float, payout_yield: float, volatility: float, years: float, steps: int) -> Floats:
    """American puts with strike 1, on one lattice for each spot."""
    step_years = years / steps
    up, down, _ = centred_step(volatility, (1 + rate) / (1 + payout_yield) - 1, step_years)
    discount = (1 + rate) ** -step_years
    ups = np.arange(steps)
    levels = np.outer(up**ups * down ** ups[::-1], spots)
    held = _black_put(levels * (up + down) / 2, volatility * np.sqrt(step_years))
    worth = np.maximum(discount * held, 1 - levels)
    for _ in range(steps - 1):
        levels = levels[:-1] / down
        worth = np.maximum(discount / 2 * (worth[:-1] + worth[1:]), 1 - levels)
    return worth[0]


def _black_put(forwards: Floats, spread: float) -> Floats:
    """Mean of max(1 − X, 0) for a lognormal X with these means and this standard deviation of its log."""
    if spread == 0:
        return np.maximum(1 - forwards, 0.0)
    with np.errstate(divide="ignore"):
        distance = np.log(forwards) / spread
    return scipy.special.ndtr(spread / 2 - distance) - forwards * scipy.special.ndtr(-spread / 2 - distance)
