"""Bar charts of named things. They are tables, so that long names wrap and every bar has its figure."""

from collections.abc import Sequence

from .blocks import Bar, Cell, Span, Table
from .units import Scale


def bar_table(
    title: str,
    subject: str,
    values: Sequence[tuple[str, float]],
    unit: str,
    *,
    total: tuple[str, float] | None = None,
    sign: bool = False,
    note: str = "",
) -> Table:
    """One bar from zero for each value. `total` is a last row."""
    named = [*values, *([total] if total else [])]
    figures = [value for _, value in named]
    scale, bars = Scale.of(figures, unit), range_bars([(value, value) for value in figures])
    rows: list[list[Cell]] = [
        [name, bar, scale.figure(value, sign=sign)] for (name, value), bar in zip(named, bars, strict=True)
    ]
    return Table(title, (subject, "", scale.label()), rows, 2, "bars", total is not None, note)


def range_bars(ends: Sequence[tuple[float, float]], centre: float = 0.0) -> list[Bar]:
    """Bars on one scale, each from the centre down to its low end and up to its high one."""
    least, most = min([centre, *(low for low, _ in ends)]), max([centre, *(high for _, high in ends)])
    width = (most - least) or 1.0
    axis = (centre - least) / width

    def bar(low: float, high: float) -> Bar:
        below, above = max(centre - low, 0.0) / width, max(high - centre, 0.0) / width
        spans = (Span(axis - below, below, "down"), Span(axis, above, "up"))
        return Bar([span for span in spans if span.width], axis)

    return [bar(low, high) for low, high in ends]
