"""The bad end of a discrete distribution of gains."""

import numpy as np
from numpy.typing import NDArray


def tail_weights(gains: NDArray[np.float64], probabilities: NDArray[np.float64], level: float) -> NDArray[np.float64]:
    """Weights, adding up to 1, of the worst 1 − level of outcomes; `weights @ gains` is the CVaR."""
    order = np.argsort(gains, kind="stable")
    reached = np.minimum(np.cumsum(probabilities[order]) / (1 - level), 1.0)
    weights = np.empty(len(gains))
    weights[order] = np.diff(reached, prepend=0.0)
    return weights
