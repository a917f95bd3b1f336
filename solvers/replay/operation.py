"""Runs one year at some levels, and counts its money."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.lines import LINE_INDEX
from ...scenarios.tree import Floats, fuel_driver, output_driver
from .dispatch import Dispatcher, Downtime, capacities
from .fleet import Fleet
from .timetable import FLAT, Timetable
from .yearly_limits import Trial, Units, within_limits

Levels = Mapping[str, float]
"""One that is not named is 1."""
_LEAST_MISS = 1e-6
"""Of the year's MWh. Plans meet their limits no more closely."""


class Operated(NamedTuple):
    """What came of a year."""

    lines: Floats
    """Undiscounted. Income is positive."""
    shortage_mwh: float
    co2_t: float
    missed: tuple[str, ...]
    """The limits that no dispatch could meet."""
    prices: dict[Hashable, Floats]
    """Each limit's in the dispatches that were mixed, from which a like year can start."""


def operate(
    fleet: Fleet,
    table: Timetable,
    levels: Levels,
    tolerance: float,
    like: Operated | None = None,
    downtime: Downtime | None = None,
) -> Operated:
    """The least-cost dispatch under the year's limits, to within `tolerance` of its size in money."""
    demand_mwh = fleet.inputs.of_demand("annual_mwh", fleet.year) * levels.get("demand", 1.0)
    rates, curves = _rates(fleet, table, levels)
    weather = np.ones(len(fleet.parts))
    for profile, parts in fleet.by_profile.items():
        if output_driver(profile) in levels:
            weather[parts] = levels[output_driver(profile)]
    dispatcher = Dispatcher(fleet, table, capacities(fleet, table, weather, downtime), demand_mwh, curves)
    (names, rows), cost = fleet.rows, rates.sum(axis=0)
    caps = _caps(fleet, demand_mwh * table.load_share, weather, dispatcher.least[0])
    sizes = np.abs(rows).max(axis=1, initial=0.0)
    sizes[sizes == 0] = 1.0

    def trial(prices: Floats) -> Trial:
        totals = dispatcher(cost + prices / sizes @ rows)
        return Trial(cost @ totals[0] + fleet.exposure @ totals[1], (rows @ totals[0] - caps) / sizes, totals)

    units = _units(fleet, cost, curves[0], demand_mwh, table)
    known = like.prices if like else {}
    starts = np.zeros((max(map(len, known.values()), default=1), len(names)))
    for column, name in enumerate(names):
        starts[:, column] = known.get(name, 0.0)
    found, prices = within_limits(trial, starts, units, tolerance)
    mwh, valued = found.totals
    lines = -(rates @ mwh) - np.bincount(fleet.curve_line, fleet.exposure * valued, len(rates))
    lines[LINE_INDEX["tariff_revenue"]] = demand_mwh * table.load_share * _tariff(fleet, levels)
    missed = (name for name, over in zip(names, found.excess, strict=True) if over > _LEAST_MISS * units.mwh)
    return Operated(
        lines,
        float(mwh[: fleet.slack_count : 2].sum()),
        float(fleet.co2_t_per_mwh @ mwh),
        tuple(name[0] for name in missed if isinstance(name, tuple)),
        dict(zip(names, prices.T, strict=True)),
    )


def mean_year(years: Sequence[Operated]) -> Operated:
    """Of one year under several histories."""
    shortage_mwh, co2_t = np.mean([(own.shortage_mwh, own.co2_t) for own in years], axis=0)
    missed = tuple(dict.fromkeys(name for own in years for name in own.missed))
    return Operated(np.mean([own.lines for own in years], axis=0), shortage_mwh, co2_t, missed, years[0].prices)


def _rates(fleet: Fleet, table: Timetable, levels: Levels) -> tuple[Floats, Floats]:
    """Costs per MWh [lines, flows], and the curves [3, steps]."""
    inputs, year, study, rates = fleet.inputs, fleet.year, fleet.inputs.study, fleet.costs.copy()
    heat_prices = [
        inputs.value(f"fuels.{name}.{row.price_column}", year, getattr(row, row.price_column))
        * row.units_per_mwh
        * _fuel_level(levels, name)
        for name, row in inputs.fuels.items()
    ]
    rates[LINE_INDEX["fuel"]] = fleet.heat_per_mwh * np.array([*heat_prices, 0.0])[fleet.fuel]
    level, market, curves = levels.get("market_price", 1.0), 0.0, np.zeros((3, len(table)))
    if study.market:
        market = inputs.value("market.price_per_mwh", year, study.market.price_per_mwh)
        market *= level * (1 + study.market.escalation) ** year
        curves[0] = market * table.price_ratio
    for flow, share, strike, profile in fleet.premiums:
        reference = market * table.capture[table.shape_of.get(profile, FLAT)]
        rates[LINE_INDEX["contract_receipts"], flow] -= share * max(strike - reference, 0.0)
    if study.demand:
        shortage, surplus = (
            inputs.of_demand(key, year) * (level if study.demand.prices_follow_market else 1.0)
            for key in ("shortage_price_per_mwh", "surplus_price_per_mwh")
        )
        rates[LINE_INDEX["shortage_purchases"], : fleet.slack_count : 2] = shortage
        rates[LINE_INDEX["surplus_sales"], 1 : fleet.slack_count : 2] = -surplus
        if study.trades_with_market:
            curves[1:] = np.maximum([curves[0] - shortage, surplus - curves[0]], 0.0)
    return rates, curves


def _caps(fleet: Fleet, demand_mwh: float, weather: Floats, least_mwh: Floats) -> Floats:
    """In the order of the fleet's rows. A machine's least output goes before its limit on energy."""
    caps = [limit.sign * (limit.amount + limit.share * demand_mwh) for limit in fleet.limits]
    if fleet.inputs.study.has_limit("co2_cap_t"):
        caps.append(fleet.inputs.limit("co2_cap_t", fleet.year))
    energy_mwh = np.bincount(fleet.pool, fleet.energy_mwh * weather, len(fleet.flows))
    return np.append(caps, np.maximum(energy_mwh, least_mwh)[fleet.limited])


def _tariff(fleet: Fleet, levels: Levels) -> float:
    if (demand := fleet.inputs.study.demand) is None:
        return 0.0
    passed = demand.fuel_pass_through * (_fuel_level(levels, demand.pass_through_fuel or "") - 1)
    return (
        fleet.inputs.of_demand("tariff_per_mwh", fleet.year)
        * (1 + demand.tariff_escalation) ** fleet.year
        * (1 + passed)
    )


def _fuel_level(levels: Levels, fuel: str) -> float:
    return levels.get("fuel_price", 1.0) * levels.get(fuel_driver(fuel), 1.0)


def _units(fleet: Fleet, cost: Floats, market: Floats, demand_mwh: float, table: Timetable) -> Units:
    prices = np.abs(np.append(cost, [market.min(), market.max()]))
    prices = np.sort(prices[prices > 0]) if prices.any() else np.ones(1)
    is_outside = ((fleet.ends < 0) | (fleet.ends >= fleet.zone_count)).all(axis=1) & ~fleet.is_carried
    mwh = demand_mwh + fleet.most_mw[is_outside[fleet.pool]].sum() * table.hours.sum()
    return Units(mwh or 1.0, prices.item((len(prices) - 1) // 2), prices.item(-1))
