"""Options on plants that are still open at the horizon, valued on a binomial lattice from each leaf."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ..model.lifecycle import Timeline
from ..model.lifecycle.graph import Holding
from ..model.lifecycle.ownership import Ownership, Tenure
from ..model.lifecycle.running import Site
from ..model.lifecycle.slot import Slot
from ..model.losses import LossModel
from ..model.options.american import american_value
from ..model.study import Study
from ..model.study.assets import Plant
from .branching import driver_volatility
from .tree import Floats

LATTICE_STEPS = 200


class TerminalOption(NamedTuple):
    """What a plant's open choice is worth at the horizon beyond acting at once, per leaf, if it ends in `holding`."""

    plant: str
    holding: Holding
    time_value: Floats


def terminal_options(study: Study, market_level: Floats) -> Iterator[TerminalOption]:
    """Calls on candidates and puts on held plants, where a window is stated to run past the horizon."""
    for plant in study.plants:
        if not (plant.life_years and study.sells_to_market(plant)):
            continue
        acquire = "build" if plant.status == "buildable" else "buy"
        years = _open_years(study, plant, acquire, plant.acquire_from_year, plant.acquire_until_year)
        if plant.status != "owned" and years > 0:
            yield from _option(study, plant, "call", years, market_level)
        # The put is valued on today's machines, so they must still be there.
        machines = [row for row in study.equipment if row.plant == plant.plant]
        intact = plant.status != "buildable" and all(row.retirement_cost is None for row in machines)
        years = _open_years(study, plant, "sell", plant.sell_from_year, plant.sell_until_year)
        if plant.sale_price is not None and intact and years > 0:
            yield from _option(study, plant, "put", years, market_level)


def _open_years(study: Study, plant: Plant, action: str, from_year: int | None, until_year: int | None) -> int:
    """For how long after the horizon an action stays open. A member of a group may have lost it, so it counts as 0."""
    end_year = study.start_year + sum(study.period_years)
    if (from_year or 0) > end_year or any((row.subject, row.action) == (plant.plant, action) for row in study.groups):
        return 0
    forbidden = any(
        (rule.subject, rule.action, rule.rule) == (plant.plant, action, "forbid")
        and (rule.until_year or end_year) >= end_year
        for rule in study.rules
    )
    return 0 if forbidden else (until_year or 0) - end_year


def _option(
    study: Study, plant: Plant, kind: Literal["call", "put"], years: int, level: Floats
) -> Iterator[TerminalOption]:
    driver, volatility = study.tree.market_price, driver_volatility(study, "market_price")
    horizon = sum(study.period_years)
    online = horizon + plant.lead_time_years if plant.status == "buildable" else 0
    life = range(max(online, horizon), online + (plant.life_years or 0))
    if driver is None or study.market is None or not volatility or not life:
        return
    revenue, costs = _after_horizon(study, plant, Tenure("held", online), life, driver.drift)
    strike = _price(study, plant, kind, horizon) + costs
    if revenue <= 0 or strike <= 0:
        return
    growth = (1 + driver.drift) * (1 + study.market.escalation)
    if plant.status != "buildable":
        years = min(years, len(life))
    payout = (1 + study.discount_rate) / growth - 1
    value = american_value(
        kind,
        revenue * level,
        strike,
        rate=study.discount_rate,
        volatility=volatility,
        years=years,
        payout_yield=payout,
        steps=LATTICE_STEPS,
    )
    at_once = np.maximum((revenue * level - strike) * (1 if kind == "call" else -1), 0.0)
    yield TerminalOption(plant.plant, "candidate" if kind == "call" else "held", np.maximum(value - at_once, 0.0))


def _price(study: Study, plant: Plant, kind: str, year: int) -> float:
    if plant.status == "buildable":
        return (plant.price or 0.0) * (1 + study.cost_escalation) ** year
    quote, opens = (
        (plant.price, plant.acquire_from_year) if kind == "call" else (plant.sale_price, plant.sell_from_year)
    )
    return Ownership(study, Timeline(study), plant, LossModel(study)).price(quote or 0.0, opens, Tenure("held"), year)


def _after_horizon(study: Study, plant: Plant, tenure: Tenure, life: range, drift: float) -> tuple[float, float]:
    """Market revenue at level 1, and all other costs net, of keeping today's machines at full output through `life`."""
    horizon = sum(study.period_years)
    yearly = study.model_copy(update={"period_years": (1,) * life.stop})
    time = Timeline(yearly)
    site, ownership = Site(yearly, time, plant), Ownership(yearly, time, plant, LossModel(study))
    slots = [Slot(site, row) for row in study.equipment if row.plant == plant.plant]
    hours, ratios = np.array([[block.hours, block.price_ratio] for block in study.blocks]).T
    co2_price = (study.limits.co2_price_per_t or (0.0,))[-1]
    revenue = costs = 0.0
    for year in life:
        costs += sum(charge.cost for charge in next(ownership.covers(tenure, year)).charges)
        for slot in slots:
            work = next(slot.works(slot.today() or slot.built_in(tenure.online_year), year, ownership.life(tenure)))
            costs += sum(charge.cost for charge in work.charges)
            if machine := work.running.generator:
                mwh = hours * machine.max_mw
                mwh *= work.running.scale * time.year_end[year] * min(1.0, machine.energy_mwh / (mwh.sum() or 1.0))
                fuel_price = site.fuels[machine.fuel].price_per_mwh_fuel if machine.fuel else 0.0
                unit_cost = machine.heat_per_mwh * fuel_price + machine.co2_t_per_mwh * co2_price
                costs += mwh.sum() * (unit_cost + machine.variable_cost_per_mwh - machine.fixed_price_per_mwh)
                revenue += mwh @ ratios * machine.market_price_per_mwh * (1 + drift) ** (year + 1 - horizon)
    return revenue / time.lump(horizon), costs / time.lump(horizon)
