"""Valued options as the terminal and `--json` show them."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from ....model.options.valuation import WHOLE_LATTICE_STEPS, OptionValuation, Threshold
from ....model.options.volatility import VolatilityEstimate
from ...formats import amount, percent
from ..output import print_json, print_table, say, warn

_ACTS = {"defer": "build"}
_MARKS = {"wait": "", "defer": " B", "abandon": " A", "expand": " E", "contract": " C"}


def print_valuations(
    result: OptionValuation, others: Sequence[OptionValuation], *, show_lattice: bool, as_json: bool
) -> None:
    """Print the figures of all projects side by side, and the first one's details."""
    for each in (result, *others):
        for warning in each.warnings:
            warn(f"{each.name}: {warning}" if others else warning)
    if as_json:
        print_json(_answer(result, show_lattice) | {"beside": [_answer(other, show_lattice) for other in others]})
        return
    worth = f"{amount(result.option_value)} {result.currency}".strip()
    say(f"{result.name}: option value {worth}. Today: {_act(result.action_now)}.", style="bold")
    _print_summary((result, *others))
    if len(result.contributions) > 1:
        rows = [[part.option, amount(part.alone), amount(part.added)] for part in result.contributions]
        print_table("Each option", ["Option", "Alone", "Lost without it"], rows)
    _print_thresholds(result)
    if result.steps <= WHOLE_LATTICE_STEPS:
        _print_triangle(result)
    elif show_lattice:
        _print_nodes(result)


def _act(action: str) -> str:
    return _ACTS.get(action, action)


def _answer(result: OptionValuation, show_lattice: bool) -> dict[str, Any]:
    if show_lattice or result.steps <= WHOLE_LATTICE_STEPS:
        return dataclasses.asdict(result)
    return dataclasses.asdict(dataclasses.replace(result, lattice=())) | {"lattice": None}


def _print_summary(results: Sequence[OptionValuation]) -> None:
    sums = {
        "Option value": "option_value",
        "Project with options": "project_value",
        "Project run from today, no options": "static_value",
        "Gain from having the choice": "flexibility_value",
    }
    rows = [[label, *(amount(getattr(result, key)) for result in results)] for label, key in sums.items()]
    rows.append(["Volatility", *(percent(result.volatility, 2) for result in results)])
    rows.append(["Steps", *(f"{result.steps:,}" for result in results)])
    rows.append(["Risk-neutral probability of a rise", *(amount(result.p_up) for result in results)])
    print_table("Present values", ["", *(result.name for result in results)], rows)


def _print_thresholds(result: OptionValuation) -> None:
    as_prices = any(found.low_price or found.high_price for found in result.thresholds)
    title = f"{'Price' if as_prices else 'Project value'} at which to act"
    shown: dict[tuple[str, tuple[str, ...]], list[tuple[float, str]]] = {}
    for found in result.thresholds:
        shown.setdefault((found.option, found.after), []).append((found.year, _range(found, as_prices)))
    first = [found for found in result.thresholds if not found.after]
    later = [found for found in result.thresholds if shown[found.option, found.after] != shown.get((found.option, ()))]
    _print_ranges(f"{title} (otherwise wait)", first, as_prices)
    _print_ranges(f"{title} after a change of size, for the options where it differs", later, as_prices)


def _print_ranges(title: str, thresholds: Sequence[Threshold], as_prices: bool) -> None:
    cells: dict[float, dict[str, list[str]]] = {}
    for found in thresholds:
        column = _act(found.option).capitalize() + (f" after {' and '.join(found.after)}" if found.after else "")
        cells.setdefault(found.year, {}).setdefault(column, []).append(_range(found, as_prices))
    columns = sorted({column for row in cells.values() for column in row}, key=lambda name: (name != "Build", name))
    rows = [[f"{year:.4g}", *(", ".join(row.get(name, ["-"])) for name in columns)] for year, row in cells.items()]
    if rows:
        print_table(title, ["Year", *columns], rows)


def _range(found: Threshold, as_prices: bool) -> str:
    low, high = (found.low_price, found.high_price) if as_prices else (found.low, found.high)
    if low is None:
        return "any" if high is None else f"below {amount(high)}"
    return f"above {amount(low)}" if high is None else f"{amount(low)} to {amount(high)}"


def _print_triangle(result: OptionValuation) -> None:
    columns = [
        [amount(worth) + _MARKS[action] for worth, action in zip(date.option_values, date.actions, strict=True)]
        for date in result.lattice
    ]
    rows = [[column[falls] if falls < len(column) else "" for column in columns] for falls in range(len(columns))]
    key = ", ".join(f"{_MARKS[part.option].strip()}: {_act(part.option)}" for part in result.contributions)
    header = [f"{date.year:.3g}" for date in result.lattice]
    print_table(f"Option value by year; a rise goes right, a fall down ({key})", header, rows, text_columns=0)


def _print_nodes(result: OptionValuation) -> None:
    rows = [
        [f"{date.year:.4g}", _act(action), *map(amount, figures)]
        for date in result.lattice
        for action, *figures in zip(date.actions, date.underlying, date.option_values, date.project_values, strict=True)
    ]
    header = ["Year", "Action", result.underlying.capitalize(), "Option value", "Project with options"]
    print_table("Nodes", header, rows, text_columns=2)


def print_volatility(estimate: VolatilityEstimate) -> None:
    """Print a fitted volatility with its uncertainty."""
    low, high = percent(estimate.volatility_low, 2), percent(estimate.volatility_high, 2)
    say(f"Volatility {percent(estimate.volatility, 2)} a year (95% interval {low} to {high}).", style="bold")
    say(f"From {estimate.returns:,} log returns over {estimate.span_years:.1f} years.")
    if estimate.returns > 2 * estimate.span_years:
        say("If the price swings about a mean, this overstates its risk over years: compare --average year.")
