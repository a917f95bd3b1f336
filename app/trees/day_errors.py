"""What representative days do to the figures that decisions rest on: a store's revenue and a fleet's running cost."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.study import Study
from ...model.study.assets import Equipment
from ...model.study.forecast_values import Forecasts
from ...scenarios.history.blocks import BlockFit
from ...scenarios.history.figures import BlockFigure, compared
from ...scenarios.history.year import LATER_SHARE, LOAD, PRICE, SOLAR, WIND, Year
from ...scenarios.tree import Floats
from ...solvers.economics.arbitrage import Days, Store, arbitrage

_REFERENCE = Equipment(
    equipment="a battery of 100 MW and 400 MWh with a round trip of 85%",
    plant="-",
    capacity_mw=100,
    storage_mwh=400,
    charge_efficiency=0.85**0.5,
    discharge_efficiency=0.85**0.5,
)
_LARGE_ERRORS = {
    "arbitrage_revenue": ("a store's revenue", 0.05),
    "dispatch_cost": ("the dispatch cost", 0.02),
    "later_dispatch_cost": (f"the dispatch cost with sun and wind for {LATER_SHARE:.0%} of the load", 0.05),
    "peak_mw": ("the peak load", 0.01),
    "net_peak_mw": ("the peak of load less output", 0.01),
}
_LARGE_CURVE_ERROR, _LARGE_OUTPUT_CURVE_ERROR = 0.05, 0.1
_HALVINGS = 50


class _Unit(NamedTuple):
    cost_per_mwh: float
    least_mw: Floats
    flexible_mw: Floats
    energy_mwh: float | None


def with_errors(fit: BlockFit, history: Year, days: Year, study: Study | None, *, totals: bool) -> BlockFit:
    """The fit with those two figures, where the inputs give them, and a warning of each large error."""
    figures, notes = list(fit.figures), list(fit.notes)
    if PRICE in history.totals:
        stores = [unit for unit in study.equipment if unit.storage_mwh] if study else []
        unit = max(stores, key=lambda unit: unit.storage_mwh or 0.0, default=_REFERENCE)
        figures += compared(*({"arbitrage_revenue": _revenue(year, unit)} for year in (history, days)))
        notes.append(f"The store is {unit.equipment}, trading at the history's prices, known a day ahead.")
    if study and study.demand and fit.annual_mwh and _fleet(study, days):
        scale = 1.0 if totals else _at_start(study, "demand.annual_mwh", study.demand.annual_mwh) / fit.annual_mwh
        figures += compared(*(_dispatch_costs(study, year, scale) for year in (history, days)))
        notes.append(
            f"The dispatch cost is that of the owned machines in merit order at the prices of {study.start_year}, "
            "with shortage, and without failures, stores, links, trade or limits."
        )
    warnings = (*_large_errors(figures), *_large_curve_errors(fit))
    return replace(fit, figures=tuple(figures), notes=tuple(notes), warnings=warnings)


def _large_errors(figures: Sequence[BlockFigure]) -> Iterator[str]:
    for each in figures:
        if each.name in _LARGE_ERRORS and each.history:
            words, most = _LARGE_ERRORS[each.name]
            if abs(error := (each.blocks - each.history) / abs(each.history)) > most:
                way = "overstate" if error > 0 else "understate"
                yield f"These days {way} {words} by {abs(error):.1%}. Use more --days, or a shorter --step-hours."


def _large_curve_errors(fit: BlockFit) -> Iterator[str]:
    for name, error in fit.duration_curve_errors.items():
        if error > (_LARGE_OUTPUT_CURVE_ERROR if name in (SOLAR, WIND) else _LARGE_CURVE_ERROR):
            yield f"The duration curve of {name.replace('_', ' ')} is off by {error:.1%}. Use more --days."


def _revenue(year: Year, unit: Equipment) -> float:
    """Over the whole days, scaled to a year."""
    steps = np.flatnonzero([day is not None for day in year.days]).reshape(-1, round(24 / year.step_hours))
    hours, ones = year.hours * year.hours.sum() / year.hours[steps].sum(), np.ones(len(year.hours))
    days = Days((steps,), steps[:0, 0], year.step_hours * ones, hours)
    store = Store(unit.capacity_mw * ones, unit.storage_mwh or 0.0, unit.charge_efficiency, unit.discharge_efficiency)
    return float(arbitrage(days, store, year.totals[PRICE].to_numpy()[None], np.array([unit.variable_cost_per_mwh]))[0])


def _at_start(study: Study, key: str, stated: float) -> float:
    return Forecasts(study.forecasts, study.start_year).value(key, 0, stated)


def _fleet(study: Study, year: Year, growth: float = 1.0) -> list[_Unit]:
    """The owned generators that serve demand, by rising cost. Sun and wind count only if their output is given."""
    co2_price = _at_start(study, "limits.co2_price_per_t", (study.limits.co2_price_per_t or (0.0,))[0])
    heat_prices = {
        fuel.fuel: fuel.co2_t_per_mwh_fuel * co2_price
        + fuel.units_per_mwh * _at_start(study, f"fuels.{fuel.fuel}.{column}", getattr(fuel, column) or 0.0)
        for fuel in study.fuels
        for column in [fuel.price_column]
    }
    plants, units = {plant.plant: plant for plant in study.plants}, []
    for unit in study.equipment:
        plant, factors = plants[unit.plant], year.capacity_factors.get(unit.plant)
        can_run = plant.status == "owned" and not unit.mothballed and not study.sells_to_market(plant)
        if can_run and (factors is not None or plant.kind in ("thermal", "hydro")):
            available_mw = unit.capacity_mw * (np.ones(1) if factors is None else growth * factors.to_numpy())
            cost = unit.variable_cost_per_mwh + heat_prices.get(unit.fuel or "", 0.0) / (unit.rated_efficiency or 1.0)
            flexible = unit.max_utilization - unit.min_utilization
            units.append(
                _Unit(cost, unit.min_utilization * available_mw, flexible * available_mw, unit.annual_energy_mwh)
            )
    return sorted(units, key=lambda unit: (unit.cost_per_mwh, unit.energy_mwh is not None))


def _dispatch_costs(study: Study, year: Year, load_scale: float) -> dict[str, float]:
    """Today's, and that with more sun and wind, which is the more sensitive to the choice of days."""
    costs = {"dispatch_cost": _dispatch_cost(study, _fleet(study, year), year, load_scale)}
    own_mwh = sum(
        unit.capacity_mw * (year.capacity_factors[unit.plant] @ year.hours)
        for unit in study.equipment
        if unit.plant in year.capacity_factors
    )
    if 0 < own_mwh < (later_mwh := LATER_SHARE * load_scale * (year.totals[LOAD] @ year.hours)):
        costs["later_dispatch_cost"] = _dispatch_cost(study, _fleet(study, year, later_mwh / own_mwh), year, load_scale)
    return costs


def _dispatch_cost(study: Study, units: Sequence[_Unit], year: Year, load_scale: float) -> float:
    assert study.demand is not None
    left_mw, cost = load_scale * year.totals[LOAD].to_numpy(), np.zeros(len(year.hours))
    for unit in units:
        left_mw, cost = left_mw - unit.least_mw, cost + unit.cost_per_mwh * unit.least_mw
    for unit in units:
        output_mw = (left_mw - _level_kept(unit, left_mw, year.hours)).clip(0, unit.flexible_mw)
        left_mw, cost = left_mw - output_mw, cost + unit.cost_per_mwh * output_mw
    shortage_price = _at_start(study, "demand.shortage_price_per_mwh", study.demand.shortage_price_per_mwh)
    return float((cost + shortage_price * left_mw.clip(min=0)) @ year.hours)


def _level_kept(unit: _Unit, left_mw: Floats, hours: Floats) -> float:
    """A machine with limited energy saves it for the load above this level."""
    if unit.energy_mwh is None:
        return 0.0
    low, high, spare_mwh = 0.0, max(left_mw.max(), 0.0), unit.energy_mwh - (unit.least_mw * hours).sum()
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        low, high = (level, high) if (left_mw - level).clip(0, unit.flexible_mw) @ hours > spare_mwh else (low, level)
    return high
