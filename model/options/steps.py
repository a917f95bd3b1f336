"""One step of a binomial lattice. Growth is annual effective; volatility is that of log returns over a year."""

import math
from typing import NamedTuple


class Step(NamedTuple):
    """The level is multiplied by `up` with probability `p_up`, else by `down`."""

    up: float
    down: float
    p_up: float


def centred_step(volatility: float, drift: float, step_years: float) -> Step:
    """Even odds around the drift, so that any volatility and step length are valid.

    The mean is exactly (1 + drift)^step_years, and the variance of the log exactly volatility² × step_years.
    """
    spread = volatility * math.sqrt(step_years)
    centre = (1 + drift) ** step_years / math.cosh(spread)
    return Step(centre * math.exp(spread), centre * math.exp(-spread), 0.5)


def crr_step(volatility: float, drift: float, step_years: float) -> Step:
    """Cox, Ross and Rubinstein's step. Its probability leaves 0 to 1 where the drift outruns the moves."""
    up = math.exp(volatility * math.sqrt(step_years))
    return explicit_step(up, 1 / up, drift, step_years)


def explicit_step(up: float, down: float, drift: float, step_years: float) -> Step:
    """Given moves, with the probability that makes the mean grow at the drift. NaN if the moves are equal."""
    growth = (1 + drift) ** step_years
    return Step(up, down, (growth - down) / (up - down) if up != down else math.nan)
