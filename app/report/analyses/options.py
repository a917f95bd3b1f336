"""The page of a project's real options."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..bars import bar_table
from ..blocks import Block, Row, Section, Table, Text, Tile, Tiles
from ..charts import Axis, Chart, Series
from ..page import Page
from ..units import in_full, money

if TYPE_CHECKING:
    from ....model.options.valuation import OptionValuation, Threshold

_VALUES = {
    "option_value": "Value of the options",
    "project_value": "Project with its options",
    "static_value": "Project run from today, no options",
    "flexibility_value": "Gain from having the choice",
}


def option_page(result: "OptionValuation", others: Sequence["OptionValuation"] = ()) -> Page:
    """What the options are worth, and when to use them."""
    currency = result.currency
    lead = f"Today, {_act(result.action_now)}. The options are worth {money(result.option_value, currency)}."
    tiles = Tiles([Tile(name, money(getattr(result, key), currency)) for key, name in _VALUES.items()])
    sections = [
        Section("When to act", _thresholds(result)),
        Section("What each option is worth", _contributions(result)),
        Section("Side by side", [_beside([result, *others])] if others else []),
    ]
    volatility = "" if result.volatility is None else f"Volatility {result.volatility:.1%} a year · "
    unit = f"Present values in {currency}" if currency else "No currency is named: money is in that of the inputs"
    opening: list[Block] = [Text(lead, "lead"), tiles, *(Text(text, "warning") for text in result.warnings)]
    return Page(result.name, f"{volatility}A lattice of {result.steps:,} steps · {unit}", opening, sections)


def _act(option: str) -> str:
    return "build" if option == "defer" else option


def _ends(found: "Threshold", as_prices: bool) -> tuple[float | None, float | None]:
    return (found.low_price, found.high_price) if as_prices else (found.low, found.high)


def _thresholds(result: "OptionValuation") -> list[Block]:
    first = [found for found in result.thresholds if not found.after]
    if not first:
        return [Text("No option is worth using at any level that was searched.")]
    as_prices = any(found.low_price or found.high_price for found in first)
    axis = Axis("Price", "same unit as today's price") if as_prices else Axis("Project value", result.currency)
    years, options = sorted({found.year for found in first}), list(dict.fromkeys(found.option for found in first))
    series = [line for option in options for line in _boundaries(option, first, years, as_prices)]
    note = "At other levels, wait. Options other than building are for a project built today that has not changed size."
    cells: dict[tuple[float, str], list[str]] = {}
    for found in first:
        cells.setdefault((found.year, found.option), []).append(_range_text(*_ends(found, as_prices)))
    rows = [(f"{year:.4g}", *(", ".join(cells.get((year, option), "–")) for option in options)) for year in years]
    title = f"{axis.title} at which to act" + (f" ({axis.unit})" if axis.unit else "")
    table = Table(title, ("Year", *(_act(option).capitalize() for option in options)), rows)
    charts = (
        [Chart("Where each option is used", Axis("Years from today"), axis, series)] if series and years[1:] else []
    )
    return [Text(note), Row([*charts, table])]


def _boundaries(
    option: str, thresholds: Sequence["Threshold"], years: Sequence[float], as_prices: bool
) -> list[Series]:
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


def _contributions(result: "OptionValuation") -> list[Block]:
    if len(result.contributions) < 2:
        return []
    alone = [(part.option.capitalize(), part.alone) for part in result.contributions]
    added = [(part.option.capitalize(), part.added) for part in result.contributions]
    bars = {"As the only option": alone, "Lost if it is taken away": added}
    tables = [bar_table(title, "Option", values, result.currency) for title, values in bars.items()]
    return [Row(tables), Text("Options overlap, so their values do not add up.", "aside")]


def _beside(results: Sequence["OptionValuation"]) -> Table:
    rows = [(each.name, *(money(getattr(each, key), each.currency) for key in _VALUES)) for each in results]
    return Table("", ("Project", *_VALUES.values()), rows, layout="cards")
