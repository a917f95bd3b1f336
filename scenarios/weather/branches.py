"""A few branches that stand for a period's weather in the scenario tree."""

import math

import numpy as np

from ..tree import Floats

_NAMES = {
    2: ("dull", "sunny"),
    3: ("dull", "usual", "sunny"),
    4: ("very dull", "dull", "sunny", "very sunny"),
    5: ("very dull", "dull", "usual", "sunny", "very sunny"),
}


def standard_branches(count: int) -> dict[str, float]:
    """Names and probabilities, dullest first. Binomial weights put the outer branches in the tails."""
    return {name: math.comb(count - 1, index) / 2 ** (count - 1) for index, name in enumerate(_NAMES[count])}


def period_means(yearly: Floats, years: int) -> Floats:
    """Means over every run of `years` simulated years, taken round in a circle so that all years count equally."""
    running = np.cumsum(np.concatenate([[0.0], yearly.ravel(), yearly.ravel()[: years - 1]]))
    return (running[years:] - running[:-years]) / years


def branch_values(output: Floats, payoff: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Output over its mean, and the hedge's payoff, in each branch from the dullest up.

    A branch is a slice of the outcomes in order of output. The slices' means keep the overall means but lose the
    spread within slices, so both are stretched about their means until the output has its full standard deviation.
    The payoff stretches only as far as the contract can pay.
    """
    order = np.argsort(output)
    outputs, payoffs = (_slice_means(values[order], probabilities) - values.mean() for values in (output, payoff))
    spread = np.sqrt(probabilities @ outputs**2)
    stretch = output.std() / spread if spread > 1e-9 * output.mean() else 1.0
    room = np.where(payoffs > 0, payoff.max(), payoff.min()) - payoff.mean()
    most = np.min(room[payoffs != 0] / payoffs[payoffs != 0], initial=stretch)
    hedged = np.clip(payoff.mean() + most * payoffs, payoff.min(), payoff.max())
    return 1 + stretch * outputs / output.mean(), hedged


def _slice_means(values: Floats, probabilities: Floats) -> Floats:
    integral = np.concatenate([[0.0], np.cumsum(values)]) / len(values)
    edges = np.interp(np.concatenate([[0.0], np.cumsum(probabilities)]), np.linspace(0, 1, len(integral)), integral)
    return np.diff(edges) / np.maximum(probabilities, 1e-300)
