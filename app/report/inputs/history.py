"""The documents of blocks and moves that are fitted to a history."""

from collections.abc import Mapping

from ....model.formats import percent
from ....scenarios.history.blocks import BlockFit
from ....scenarios.history.moves import MovesFit, PeriodMoves
from ....scenarios.history.year import LATER_SHARE
from ....scenarios.trees.drivers import column_name, level_columns
from ..blocks import Block, Cell, InDepth, Notes, Rows, Table, Text
from ..cells import number, share
from ..page import Page

_MOST_PROFILE_COLUMNS = 6
_FIGURE_NAMES = {
    "annual_mwh": "Load, MWh a year",
    "peak_mw": "Peak load, MW",
    "solar_mwh": "Solar output, MWh a year",
    "wind_mwh": "Wind output, MWh a year",
    "net_peak_mw": "Peak of load less output, MW",
    "load_during_solar_mw": "Load weighted by solar output, MW",
    "load_during_wind_mw": "Load weighted by wind output, MW",
    "mean_price_per_mwh": "Mean price per MWh",
    "load_weighted_price_per_mwh": "Price weighted by load",
    "solar_weighted_price_per_mwh": "Price that solar earns",
    "wind_weighted_price_per_mwh": "Price that wind earns",
    "highest_price_per_mwh": "Highest price per MWh",
    "arbitrage_revenue": "A store's revenue a year",
    "dispatch_cost": "Dispatch cost a year",
    "later_dispatch_cost": f"The same with sun and wind for {LATER_SHARE:.0%} of the load",
}


def blocks_page(fit: BlockFit) -> Page:
    """The blocks and profiles, and how well they hold the history."""
    figures = [
        (
            *(_FIGURE_NAMES[each.name], number(each.history), number(each.blocks)),
            share(round(each.blocks / each.history - 1, 3) if each.history else None),
        )
        for each in fit.figures
    ]
    note = _shares("Variance kept", fit.variance_kept, 0) + _shares(
        "Duration curves are off by", fit.duration_curve_errors, 1
    )
    table = Table("What the blocks keep", ("Figure", "History", "Blocks", "Difference"), figures, note=note.strip())
    made = (
        f"{len(fit.days)} days of {len(fit.blocks) // len(fit.days)} steps" if fit.days else f"{len(fit.blocks)} blocks"
    )
    tables = (
        [_days(fit), InDepth(lambda: [_blocks(fit), _profiles(fit)])] if fit.days else [_blocks(fit), _profiles(fit)]
    )
    return Page(
        f"{made} from {fit.first_day} to {fit.last_day}",
        "",
        [*tables, table, Notes(fit.notes), *(Text(each, "warning") for each in fit.warnings)],
    )


def moves_page(fit: MovesFit) -> Page:
    """The past spread of each series, and the moves that keep it."""
    rows: Rows = [
        (name, share(fit.past_growth[name]), share(monthly), *(share(each.volatility[name]) for each in fit.periods))
        for name, monthly in fit.monthly_volatility.items()
    ]
    lengths = [f"for {each.period_years}-year moves" for each in fit.periods]
    yearly = Table("Per year", ("Series", "Past growth", "Volatility month to month", *lengths), rows)
    blocks: list[Block] = [yearly, *map(_moves, fit.periods), Notes(fit.notes)]
    title = f"Moves from {fit.months} months, {fit.first_month} to {fit.last_month}"
    return Page(title, f"Mean growth is set to {fit.drift:.1%} a year", blocks)


def _shares(label: str, shares: Mapping[str, float], digits: int) -> str:
    listed = ", ".join(f"{name.replace('_', ' ')} {percent(part, digits)}" for name, part in shares.items())
    return f"{label}: {listed}. " if listed else ""


def _days(fit: BlockFit) -> Table:
    rows = [(each.day, ", ".join(each.hardest_for), number(each.days_a_year, ",.4g")) for each in fit.days]
    return Table("Days", ("Day", "Hardest for", "Days a year"), rows, 2)


def _blocks(fit: BlockFit) -> Table:
    columns = {"Hours": [number(block.hours) for block in fit.blocks]}
    if fit.peak_mw is not None:
        columns["Load, MW"] = [number(block.load_ratio * fit.peak_mw) for block in fit.blocks]
    for name in ("load_ratio", "price_ratio", "solar_share"):
        if name in fit.blocks[0].model_fields_set:
            columns[name] = [number(getattr(block, name), ".3f") for block in fit.blocks]
    names = [block.block for block in fit.blocks]
    return Table("Blocks", ("Block", *columns), list(zip(names, *columns.values(), strict=True)))


def _profiles(fit: BlockFit) -> Table:
    factors: dict[str, list[Cell]] = {}
    for profile in fit.profiles:
        factors.setdefault(profile.plant, []).append(number(profile.capacity_factor, ".3f"))
    shown = list(factors)[:_MOST_PROFILE_COLUMNS]
    rows = [(block.block, *(factors[plant][at] for plant in shown)) for at, block in enumerate(fit.blocks) if shown]
    note = f"{len(shown)} of {len(factors)} plants; --json has all." if len(factors) > len(shown) else ""
    return Table("Capacity factors", ("Block", *shown), rows, note=note)


def _moves(period: PeriodMoves) -> Table:
    columns = level_columns(period.moves)
    rows = [
        (number(move.probability, "g"), *(number(levels[at]) for levels in columns.values()))
        for at, move in enumerate(period.moves)
    ]
    pairs = [f"{a} and {b} {value:.2f}" for a, row in period.correlation.items() for b, value in row.items() if a < b]
    title = f"Moves in a {period.period_years}-year period, from changes over {period.horizon_months} months"
    note = f"Correlation: {'; '.join(pairs)}." if pairs else ""
    return Table(title, ("probability", *map(column_name, columns)), rows, 0, note=note)
