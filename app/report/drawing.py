"""Draws a chart with Matplotlib, as SVG that needs no inline style and keeps its text as text."""

import hashlib
import io
import itertools
import threading
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .charts import COLOURS, INK, Axis, Chart, Series
from .units import Scale

# A phone's width, so that the type is legible there. A laptop and a sheet of paper take two side by side.
_SIZE_INCHES = (4.8, 2.9)
_MARGINS = {"left": 0.115, "right": 0.96, "bottom": 0.09, "top": 0.965}
_WIDTH_PER_DIGIT = 0.018
_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "font.size": 11, "text.parse_math": False}
_GUIDE_DASHES = ((5, 2), (1.2, 1.8), (7, 2, 1.2, 2))
_MOST_PARTED_BARS = 40
_SETTINGS_LOCK = threading.Lock()
"""Matplotlib's settings are global."""


@dataclass(frozen=True)
class Swatch:
    """An entry of the legend."""

    name: str
    mark: str
    colour: str
    dashes: str = "none"


@dataclass(frozen=True)
class Drawing:
    """The picture, and the words to set around it."""

    svg: Markup
    x_title: str
    y_title: str
    legend: list[Swatch]


def draw(chart: Chart) -> Drawing:
    """The same chart always gives the same bytes."""
    palette = itertools.cycle(COLOURS)
    colours = [series.colour or next(palette) for series in chart.series]
    salt, file = hashlib.sha256(repr(chart).encode()).hexdigest(), io.StringIO()
    with _SETTINGS_LOCK, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE | {"svg.hashsalt": salt})
        figure = Figure(figsize=_SIZE_INCHES)
        figure.subplots_adjust(**_MARGINS)
        axes = figure.add_subplot()
        _plot(axes, chart, colours)
        titles = _fit_axis(axes, "x", chart.x), _fit_axis(axes, "y", chart.y)
        _dress(axes)
        figure.savefig(file, format="svg", transparent=True)
    return Drawing(_embeddable(file.getvalue(), chart.title), *titles, _legend(chart, colours))


def _plot(axes: Axes, chart: Chart, colours: list[str]) -> None:
    stacks: dict[bool, Any] = {True: 0.0, False: 0.0}
    for series, colour in zip(chart.series, colours, strict=True):
        if series.mark == "bars":
            _stack_bars(axes, series, colour, stacks)
        else:
            _trace(axes, series, colour)
    for guide, dashes in zip(chart.guides, itertools.cycle(_GUIDE_DASHES)):
        across = axes.axvline if guide.axis == "x" else axes.axhline
        across(guide.value, color=INK, linewidth=1.2, dashes=dashes)


def _stack_bars(axes: Axes, series: Series, colour: str, stacks: dict[bool, Any]) -> None:
    edges, heights = np.asarray(series.x, float), np.nan_to_num(np.asarray(series.y, float))
    bottoms, shown = np.where(heights >= 0, stacks[True], stacks[False]), heights != 0
    parting = 0.3 if len(heights) <= _MOST_PARTED_BARS else 0.0
    places = edges[:-1][shown], heights[shown], np.diff(edges)[shown], bottoms[shown]
    for bar in axes.bar(*places, align="edge", color=colour, edgecolor="white", linewidth=parting):
        bar.sticky_edges.y[:] = [0.0]
    stacks[True], stacks[False] = stacks[True] + heights.clip(min=0), stacks[False] + heights.clip(max=0)


def _trace(axes: Axes, series: Series, colour: str) -> None:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    if series.mark == "steps":
        axes.stairs(y, x, baseline=None, color=colour, linewidth=2)
    else:
        line = {"points": "none", "dashes": "--"}.get(series.mark, "-")
        marker = "o" if series.mark in ("points", "dotted line") or len(x) == 1 else ""
        axes.plot(x, y, color=colour, linestyle=line, linewidth=1.8, marker=marker, markersize=5)
    # Above and below in turn, so that close neighbours do not collide.
    for label, left, up, rise in zip(series.labels, x, y, itertools.cycle((6, -14))):
        axes.annotate(label, (left, up), xytext=(0, rise), textcoords="offset points", ha="center", color=INK)
        axes.margins(0.12)


def _fit_axis(axes: Axes, name: str, axis: Axis) -> str:
    """Set an axis's range and ticks, and return its title with the unit that the ticks are in."""
    ruler = getattr(axes, f"{name}axis")
    if axis.kind == "log":
        axes.set(**{f"{name}scale": "log"})
    low, high = getattr(axes, f"get_{name}lim")()
    if axis.from_zero:
        is_negative = getattr(axes.dataLim, f"{name}min") < 0
        low, high = getattr(axes, f"set_{name}lim")(low if is_negative else 0.0, max(high, 0.0))
    scale = Scale(0.01, "%", 0) if axis.unit == "%" else Scale.of([low, high], axis.unit, least=5)
    if axis.ticks:
        ruler.set_ticks(*zip(*axis.ticks, strict=True))
    elif axis.kind == "year":
        ruler.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        ruler.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))
    else:
        ruler.set_major_locator(LogLocator() if axis.kind == "log" else MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        ruler.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(value / scale.size)))
    ruler.set_minor_locator(NullLocator())
    unit = axis.unit if axis.ticks or axis.kind == "year" else scale.unit
    return f"{axis.title} ({unit})" if unit else axis.title


def _tick_text(value: float) -> str:
    return f"{round(value, 9) + 0.0:,.8g}".replace("-", "−")


def _dress(axes: Axes) -> None:
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color("#8a949e")
    axes.tick_params(length=0, pad=5, labelcolor="#4a5866")
    axes.grid(color="#e3e8ed", linewidth=0.8)
    axes.set_axisbelow(True)
    widest = max((len(label.get_text()) for label in axes.get_yticklabels()), default=0)
    axes.figure.subplots_adjust(left=max(_MARGINS["left"], _WIDTH_PER_DIGIT * (widest + 1)))
    if axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color="#8a949e", linewidth=0.9)


def _legend(chart: Chart, colours: list[str]) -> list[Swatch]:
    drawn = [
        Swatch(series.name, series.mark, colour, "5 2" if series.mark == "dashes" else "none")
        for series, colour in zip(chart.series, colours, strict=True)
    ]
    guides = [
        Swatch(guide.name, "line", INK, " ".join(map(str, dashes)))
        for guide, dashes in zip(chart.guides, itertools.cycle(_GUIDE_DASHES))
    ]
    return [swatch for swatch in drawn + guides if swatch.name]


def _embeddable(document: str, title: str) -> Markup:
    """Without what a page that holds several charts, under a strict content security policy, cannot have."""
    root = ElementTree.fromstring(document)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    for element in root.iter():
        element[:] = [child for child in element if child.tag.rpartition("}")[2] not in ("metadata", "style")]
        own = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        if element.tag == "g":
            own.pop("id", None)
        element.attrib = _presentation(own.pop("style", "")) | own
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": title, "class": "gf-plot"}
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def _presentation(style: str) -> dict[str, str]:
    """A style's declarations as attributes. The page's stylesheet sets the type."""
    declared = (declaration.partition(":") for declaration in style.split(";"))
    return {name.strip(): value.strip() for name, _, value in declared if value and "font" not in name}
