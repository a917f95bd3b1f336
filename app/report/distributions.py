"""Charts of distributions, which several pages share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...model.losses.results import Quantile
from .blocks import Row, Table
from .cells import scaled
from .charts import Axis, Chart, Guide, Series
from .units import level

_BINS = 24
_TABLED_LEVELS = (0.5, 0.9, 0.95, 0.99, 0.999)


def histogram(name: str, values: ArrayLike, chances: ArrayLike) -> Series:
    """The chance of each of equal ranges."""
    values = np.asarray(values, float)
    low, high = values.min(), values.max()
    room = max(abs(high) * 0.01, 0.5) if high - low <= 1e-9 * abs(high) else 0.0
    heights, edges = np.histogram(values, _BINS, (low - room, high + room), weights=np.asarray(chances, float))
    return Series(name, edges.tolist(), heights.tolist(), "bars")


def cumulative(name: str, values: ArrayLike, chances: ArrayLike) -> Series:
    """The chance of each value or less."""
    order = np.argsort(values)
    reached = np.cumsum(np.asarray(chances, float)[order])
    x, y = np.repeat(np.asarray(values, float)[order], 2), np.repeat(np.append(0.0, reached), 2)[1:-1]
    return Series(name, x.tolist(), y.tolist())


def loss_chart(quantiles: Sequence[Quantile], currency: str, var_level: float) -> Row:
    """The exact law beside the gamma approximation, drawn and tabled."""
    beyond = [1 - point.level for point in quantiles]
    series = [
        Series("Exact", [point.var for point in quantiles], beyond, "dotted line"),
        Series("Gamma approximation", [point.var_gamma for point in quantiles], beyond, "dashes"),
    ]
    x, y = Axis("Loss in present value", currency, from_zero=True), Axis("Chance of a larger loss", "%", "log")
    chart = Chart("Loss curve", x, y, series, [Guide(f"VaR at {level(var_level)}", 1 - var_level, "y")])
    shown = [point for point in quantiles if point.level in (*_TABLED_LEVELS, var_level)]
    scale, rows = scaled([(level(point.level), point.var, point.var_gamma) for point in shown], currency)
    note = "The gamma uses only the mean and variance. Where the two differ, rely on the exact figure."
    return Row([chart, Table(scale.label("Value at risk"), ("Level", "Exact", "Gamma"), rows, note=note)])
