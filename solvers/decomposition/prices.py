"""The prices of the coupling rows."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenarios.tree import Floats


class Prices(NamedTuple):
    """One period's prices, or the slopes of the bound along them."""

    energy: Floats
    """Per MWh of demand: [Z × B, K]."""
    stored: Floats
    """Per MWh in the stores of each class, in each block: [C × B, K]."""
    output: Floats
    """Per unit of each output row: [R, K]."""
    water: Floats
    """Per MWh of each energy limit: [L, K]."""
    choice: Floats
    """Per unit of each choice row: [J, N]."""


def flattened(prices: Iterable[Prices]) -> Floats:
    """Those of all periods as one vector."""
    return np.concatenate([part.ravel() for period in prices for part in period])


def shaped(flat: NDArray[Any], like: Sequence[Prices]) -> list[Prices]:
    """Views of the start of such a vector."""
    periods, first = [], 0
    for period in like:
        parts = []
        for part in period:
            parts.append(flat[first : first + part.size].reshape(part.shape))
            first += part.size
        periods.append(Prices(*parts))
    return periods
