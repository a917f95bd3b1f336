"""The documents of a project's real options, and of a price's volatility."""

import math
from collections.abc import Sequence
from functools import partial

from ....model.formats import amount, percent
from ....model.options.valuation import WHOLE_LATTICE_STEPS, OptionValuation, Threshold
from ....model.options.volatility import VolatilityEstimate
from ..bars import bar_table
from ..blocks import Block, Figure, Fold, InDepth, Row, Rows, Section, Table, Text, Tile, Tiles
from ..cells import Lines, cash, cash_tile, number, share, side_by_side
from ..charts import Axis, Chart, Series
from ..page import Page
from ..units import in_full, money

_VALUES = {
    "Option value": "option_value",
    "Project with its options": "project_value",
    "Project run from today, no options": "static_value",
    "Gain from having the choice": "flexibility_value",
}
_LATTICE: Lines[OptionValuation] = {
    "Volatility": lambda result: share(result.volatility, 2),
    "Steps": lambda result: number(result.steps, ","),
    "Risk-neutral probability of a rise": lambda result: number(result.p_up),
}
_MARKS = {"wait": "", "defer": " B", "abandon": " A", "expand": " E", "contract": " C"}


def option_page(result: OptionValuation, others: Sequence[OptionValuation] = (), show_lattice: bool = False) -> Page:
    """What the options are worth, and when to use them. A large lattice is shown only if asked for."""
    currency = result.currency
    lead = f"Today, {_act(result.action_now)}. The options are worth {money(result.option_value, currency)}."
    tiles = Tiles([cash_tile(name, getattr(result, key), currency) for name, key in _VALUES.items()])
    lines = {name: partial(_value, key) for name, key in _VALUES.items()}
    figures = side_by_side("", [(each.name, each) for each in (result, *others)], {**lines, **_LATTICE})
    lattice = [_triangle(result)] if result.steps <= WHOLE_LATTICE_STEPS else [_nodes(result)] if show_lattice else []
    sections = [
        Section("Present values", [figures]),
        Section("What each option is worth", _contributions(result)),
        Section("When to act", _thresholds(result)),
        Section("The lattice", [Fold("Every node", lattice)]),
    ]
    unit = f"Present values in {currency}" if currency else "No currency is named: money is in that of the inputs"
    opening = InDepth.of(tiles, *(Text(text, "warning") for text in result.warnings))
    return Page(result.name, unit, [Text(lead, "lead"), opening], sections)


def volatility_page(estimate: VolatilityEstimate) -> Page:
    """A fitted volatility with its uncertainty."""
    low, high = percent(estimate.volatility_low, 2), percent(estimate.volatility_high, 2)
    tile = Tile("Volatility a year", share(estimate.volatility, 2), f"95% interval {low} to {high}")
    caution = "If the price swings about a mean, this overstates its risk over years: compare --average year."
    about = f"From {estimate.returns:,} log returns over {estimate.span_years:.1f} years"
    return Page(
        "Volatility", about, [Tiles([tile]), Text(caution if estimate.returns > 2 * estimate.span_years else "")]
    )


def _value(key: str, result: OptionValuation) -> Figure:
    return cash(getattr(result, key), result.currency)


def _act(option: str) -> str:
    return "build" if option == "defer" else option


def _ends(found: Threshold, as_prices: bool) -> tuple[float | None, float | None]:
    return (found.low_price, found.high_price) if as_prices else (found.low, found.high)


def _thresholds(result: OptionValuation) -> list[Block]:
    if not result.thresholds:
        return [Text("No option is worth using at any level that was searched.")]
    as_prices = any(found.low_price or found.high_price for found in result.thresholds)
    axis = Axis("Price", "same unit as today's price") if as_prices else Axis("Project value", result.currency)
    first = [found for found in result.thresholds if not found.after]
    years, options = sorted({found.year for found in first}), list(dict.fromkeys(found.option for found in first))
    series = [line for option in options for line in _boundaries(option, first, years, as_prices)]
    charts = (
        [Chart("Where each option is used", Axis("Years from today"), axis, series)] if series and years[1:] else []
    )
    title = f"{axis.title} at which to act"
    note = "At other levels, wait. Options other than building are for a project built today that has not changed size."
    changed = _ranges(f"{title} after a change of size, where it differs", _after_changes(result, as_prices), as_prices)
    return [Text(note), Row([*charts, _ranges(title, first, as_prices)]), changed]


def _after_changes(result: OptionValuation, as_prices: bool) -> list[Threshold]:
    """The thresholds after a change of size, for the options where they are not those from before it."""
    shown: dict[tuple[str, tuple[str, ...]], list[tuple[float, str]]] = {}
    for found in result.thresholds:
        shown.setdefault((found.option, found.after), []).append((found.year, _range_text(*_ends(found, as_prices))))
    return [found for found in result.thresholds if shown[found.option, found.after] != shown.get((found.option, ()))]


def _ranges(title: str, thresholds: Sequence[Threshold], as_prices: bool) -> Table:
    cells: dict[float, dict[str, list[str]]] = {}
    for found in thresholds:
        column = _act(found.option).capitalize() + (f" after {' and '.join(found.after)}" if found.after else "")
        cells.setdefault(found.year, {}).setdefault(column, []).append(_range_text(*_ends(found, as_prices)))
    columns = sorted({column for row in cells.values() for column in row}, key=lambda name: (name != "Build", name))
    rows: Rows = [(number(year), *(", ".join(row.get(name, "–")) for name in columns)) for year, row in cells.items()]
    return Table(title, ("Year", *columns), rows)


def _boundaries(option: str, thresholds: Sequence[Threshold], years: Sequence[float], as_prices: bool) -> list[Series]:
    """The outer ends of the levels at which an option is used. The table has any gaps between them."""
    lines = []
    for end, side, outermost in ((0, "above", min), (1, "below", max)):
        levels = []
        for year in years:
            ends = [
                _ends(found, as_prices)[end] for found in thresholds if (found.option, found.year) == (option, year)
            ]
            closed = [level for level in ends if level is not None]
            levels.append(outermost(closed) if closed and len(closed) == len(ends) else math.nan)
        if not all(map(math.isnan, levels)):
            lines.append(Series(f"{_act(option).capitalize()} {side}", years, levels, "dotted line"))
    return lines


def _range_text(low: float | None, high: float | None) -> str:
    if low is None:
        return "any" if high is None else f"below {in_full(high)}"
    return f"above {in_full(low)}" if high is None else f"{in_full(low)} to {in_full(high)}"


def _contributions(result: OptionValuation) -> list[Block]:
    if len(result.contributions) < 2:
        return []
    alone = [(part.option.capitalize(), part.alone) for part in result.contributions]
    added = [(part.option.capitalize(), part.added) for part in result.contributions]
    bars = {"As the only option": alone, "Lost without it": added}
    tables = [bar_table(title, "Option", values, result.currency) for title, values in bars.items()]
    return [Row(tables), Text("Options overlap, so their values do not add up.", "aside")]


def _triangle(result: OptionValuation) -> Table:
    columns = [
        [amount(worth) + _MARKS[action] for worth, action in zip(date.option_values, date.actions, strict=True)]
        for date in result.lattice
    ]
    rows = [[column[falls] if falls < len(column) else "" for column in columns] for falls in range(len(columns))]
    key = ", ".join(f"{_MARKS[part.option].strip()}: {_act(part.option)}" for part in result.contributions)
    header = [f"{date.year:.3g}" for date in result.lattice]
    return Table(f"Option value by year; a rise goes right, a fall down ({key})", header, rows, 0, "wide")


def _nodes(result: OptionValuation) -> Table:
    rows: Rows = [
        (number(date.year), _act(action), *map(number, figures))
        for date in result.lattice
        for action, *figures in zip(date.actions, date.underlying, date.option_values, date.project_values, strict=True)
    ]
    header = ("Year", "Action", result.underlying.capitalize(), "Option value", "Project with options")
    return Table("Nodes", header, rows, 2)
