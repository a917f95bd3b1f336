"""Charts with two axes, described as data. drawing.py turns them into SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

# Okabe and Ito's colours, which colour-blind readers tell apart, then darker and lighter ones.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#6b5b95", "#8c6d31", "#b5c94a", "#8a949e"),
)
INK = "#1c2733"


@dataclass(frozen=True)
class Axis:
    """What an axis measures. Large values are scaled, and the unit says so. A unit of "%" takes fractions."""

    title: str
    unit: str = ""
    kind: Literal["linear", "log", "year"] = "linear"
    from_zero: bool = False
    ticks: Sequence[tuple[float, str]] = ()
    """Places and labels, where round numbers will not do."""


@dataclass(frozen=True)
class Series:
    """Values to draw. NaN leaves a gap.

    `bars` stand between the edges in `x`, which has one more value than `y`, and stack on earlier bars of the same
    sign. `steps` take such edges too. `labels` are written beside points.
    """

    name: str
    x: Sequence[float]
    y: Sequence[float]
    mark: Literal["line", "dashes", "steps", "points", "dotted line", "bars"] = "line"
    labels: Sequence[str] = ()
    colour: str | None = None


@dataclass(frozen=True)
class Guide:
    """A line across the chart at a value of one axis."""

    name: str
    value: float
    axis: Literal["x", "y"] = "x"


@dataclass(frozen=True)
class Chart:
    """Titles, names and units are set as HTML around the drawing, so that they wrap and use the reader's fonts."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    guides: Sequence[Guide] = ()
    note: str = ""
