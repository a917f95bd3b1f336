"""Trees, and what history gives them, as the terminal and `--json` show them."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from ....scenarios.history.blocks import BlockFit
from ....scenarios.history.moves import MovesFit
from ....scenarios.trees.drivers import column_name, level_columns, spoken
from ....scenarios.trees.size import spoken_count
from ...formats import amount, percent
from ...trees.reduce import ReducedTree
from ...trees.summary import TreeSummary
from ..output import print_table, say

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
}


def print_summary(tree: TreeSummary) -> None:
    say(
        f"{spoken_count(tree.paths)} paths, {spoken_count(tree.decision_nodes)} decision nodes, "
        f"{spoken_count(tree.nodes)} nodes in all (limit {tree.node_limit:,})."
    )
    periods = [(p.period, p.first_year, p.years, spoken_count(p.outcomes)) for p in tree.periods]
    print_table("Periods", ["Period", "From", "Years", "Outcomes"], periods, text_columns=0)
    if tree.levels:
        rows = [
            (spoken(x.driver), x.period, *map(amount, (x.mean, x.sd, x.lowest, x.highest)), percent(x.variance_kept, 0))
            for x in tree.levels
        ]
        print_table("Levels (today = 1)", ["Level", "Period", "Mean", "SD", "Lowest", "Highest", "Variance kept"], rows)
    _print_notes([*tree.notes, *tree.problems])


def print_reduction(tree: ReducedTree) -> None:
    source = "read" if tree.seed is None else f"sampled with seed {tree.seed}"
    say(f"{tree.source_paths:,} paths {source}. The tree now has {tree.paths:,} paths and {tree.nodes:,} nodes.")
    say(f"Transport distance: {tree.transport_distance:.3f} (0: nothing lost; 1: as a single mean path).")
    rows = [
        (
            spoken(match.driver),
            match.period,
            *map(amount, (match.target_mean, match.tree_mean, match.target_sd, match.tree_sd)),
            percent(match.variance_kept, 0),
        )
        for match in tree.moments
    ]
    print_table("Moments", ["Level", "Period", "Mean", "in the tree", "SD", "in the tree", "Variance kept"], rows)
    _print_notes(tree.notes)


def reduction_json(tree: ReducedTree) -> dict[str, Any]:
    moments = [dataclasses.asdict(match) | {"variance_kept": match.variance_kept} for match in tree.moments]
    return {name: value for name, value in vars(tree).items() if name != "study"} | {"moments": moments}


def print_blocks(fit: BlockFit) -> None:
    say(f"{len(fit.blocks)} blocks from {fit.first_day} to {fit.last_day}.")
    columns: dict[str, Iterable[str]] = {"Hours": [amount(block.hours) for block in fit.blocks]}
    if fit.peak_mw is not None:
        columns["Load, MW"] = [amount(block.load_ratio * fit.peak_mw) for block in fit.blocks]
    for name in ("load_ratio", "price_ratio", "solar_share"):
        if name in fit.blocks[0].model_fields_set:
            columns[name] = [f"{getattr(block, name):.3f}" for block in fit.blocks]
    print_table("Blocks", ["Block", *columns], zip((b.block for b in fit.blocks), *columns.values(), strict=True))
    _print_profiles(fit)
    figures = [
        (_FIGURE_NAMES[x.name], amount(x.history), amount(x.blocks), _difference(x.blocks, x.history))
        for x in fit.figures
    ]
    print_table("What the blocks keep", ["Figure", "History", "Blocks", "Difference"], figures)
    kept = ", ".join(f"{name} {percent(share, 0)}" for name, share in fit.variance_kept.items())
    _print_notes([*([f"Variance kept: {kept}."] if kept else []), *fit.notes])


def blocks_json(fit: BlockFit) -> dict[str, Any]:
    return vars(fit) | {
        "blocks": [
            block.model_dump(include={"block", "hours", "load_ratio", "price_ratio", "solar_share"})
            for block in fit.blocks
        ],
        "profiles": [profile.model_dump() for profile in fit.profiles],
        "first_day": str(fit.first_day),
        "last_day": str(fit.last_day),
        "figures": {figure.name: {"history": figure.history, "blocks": figure.blocks} for figure in fit.figures},
    }


def print_moves(fit: MovesFit) -> None:
    say(
        f"{fit.months} months from {fit.first_month} to {fit.last_month}. Mean growth is set to {fit.drift:.1%} a year."
    )
    header = [f"for {each.period_years}-year moves" for each in fit.periods]
    rows = [
        (name, percent(fit.past_growth[name]), percent(monthly), *(percent(p.volatility[name]) for p in fit.periods))
        for name, monthly in fit.monthly_volatility.items()
    ]
    print_table("Per year", ["Series", "Past growth", "Volatility month to month", *header], rows)
    for each in fit.periods:
        columns = level_columns(each.moves)
        moves = zip(
            (f"{move.probability:g}" for move in each.moves), *(map(amount, c) for c in columns.values()), strict=True
        )
        title = f"Moves in a {each.period_years}-year period, from changes over {each.horizon_months} months"
        print_table(title, ["probability", *map(column_name, columns)], moves, text_columns=0)
        pairs = [f"{a} and {b} {value:.2f}" for a, row in each.correlation.items() for b, value in row.items() if a < b]
        if pairs:
            say(f"Correlation: {'; '.join(pairs)}.")
    _print_notes(fit.notes)


def moves_json(fit: MovesFit) -> dict[str, Any]:
    periods = [vars(each) | {"moves": [move.model_dump() for move in each.moves]} for each in fit.periods]
    return vars(fit) | {"periods": periods}


def _print_profiles(fit: BlockFit) -> None:
    factors: dict[str, list[str]] = {}
    for profile in fit.profiles:
        factors.setdefault(profile.plant, []).append(f"{profile.capacity_factor:.3f}")
    if shown := list(factors)[:_MOST_PROFILE_COLUMNS]:
        more = f" ({len(shown)} of {len(factors)} plants; --json has all)" if len(factors) > len(shown) else ""
        rows = zip((block.block for block in fit.blocks), *map(factors.__getitem__, shown), strict=True)
        print_table(f"Capacity factors{more}", ["Block", *shown], rows)


def _difference(found: float, wanted: float) -> str:
    return percent(round(found / wanted - 1, 3)) if wanted else "n/a"


def _print_notes(notes: Iterable[str]) -> None:
    for index, note in enumerate(notes):
        say(note if index else f"\n{note}")
