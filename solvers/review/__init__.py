"""Looks over a plan for what makes its answer doubtful, and says how much money hangs on each thing."""

from dataclasses import replace

from ...model.plan import PlanWarning
from ..results.solved import Solved
from .availability import mean_availability
from .building import assumed_credits, late_builds, unlimited_technologies
from .contracts import contract_tails
from .growth import double_growth
from .inputs import idle_inputs, underpriced_cover
from .lives import empty_plants, empty_slots, free_years, lump_overhauls
from .money import book_accounting, early_salvage, endless_prices, estimated_prices, open_options
from .network import both_ways, cut_off_zones, few_days
from .reliability import hidden_shortfall
from .supply import beyond_trade_limits, co2_leak, shortage, unused_market

_CHECKS = (
    shortage,
    hidden_shortfall,
    beyond_trade_limits,
    both_ways,
    few_days,
    cut_off_zones,
    unlimited_technologies,
    late_builds,
    assumed_credits,
    double_growth,
    contract_tails,
    free_years,
    empty_slots,
    empty_plants,
    lump_overhauls,
    endless_prices,
    estimated_prices,
    early_salvage,
    open_options,
    book_accounting,
    underpriced_cover,
    co2_leak,
    unused_market,
    mean_availability,
    idle_inputs,
)


def review(solved: Solved) -> tuple[PlanWarning, ...]:
    """The warnings of a plan, the most money first."""
    found = [
        replace(warning, at_stake=warning.at_stake and float(warning.at_stake))
        for check in _CHECKS
        for warning in check(solved)
    ]
    return tuple(sorted(found, key=lambda warning: -(warning.at_stake or 0.0)))
