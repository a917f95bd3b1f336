"""Options on plants that are still open at the horizon, valued on a binomial lattice from each leaf."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ...model.lifecycle import Generator
from ...model.lifecycle.ownership import Holding, Ownership, Tenure
from ...model.lifecycle.running import InstalledUnit
from ...model.options.american import american_value
from ...model.study import Study
from ...model.study.assets import Plant
from ...model.study.stand_ins import role_of
from ...scenarios.branching import driver_volatility
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats, Tree
from ..economics import rates
from ..economics.arbitrage import Days
from .earnings import best_profit

LATTICE_STEPS = 200
_NUDGE = 1e-4


class TerminalOption(NamedTuple):
    """What a plant's open choice is worth at the horizon beyond acting at once, per leaf, if it ends in `holding`."""

    holding: Holding
    time_value: Floats


def terminal_options(ownership: Ownership, tree: Tree) -> Iterator[TerminalOption]:
    """A call on a candidate and a put on a held plant, where a window is stated to run past the horizon.

    Only a firm price leaves an option: one that follows the plant's worth gains nothing by waiting.
    """
    study, plant = ownership.study, ownership.plant
    if role_of(plant) or not (plant.life_years and study.sells_to_market(plant)):
        return
    is_firm, is_new = plant.price_basis == "fixed", plant.status == "buildable"
    years = _open_years(study, plant, "build" if is_new else "buy", plant.acquire_from_year, plant.acquire_until_year)
    price = ownership.building_cost(ownership.time.horizon) if is_new else ownership.quote("buy")
    affordable = not study.limits.capital_budget or price <= study.limits.capital_budget[-1]
    if (is_new or (is_firm and plant.status == "for_sale")) and affordable and years > 0:
        yield from _option(ownership, tree, "call", years)
    # The put is valued on today's machines, so they must still be there, and in service.
    machines = (slot.first_machine for slot in ownership.slots if slot)
    intact = not is_new and not any(each.can_retire or each.row.mothballed_cost is not None for each in machines)
    years = _open_years(study, plant, "sell", plant.sell_from_year, plant.sell_until_year)
    if plant.sale_price is not None and is_firm and intact and years > 0:
        yield from _option(ownership, tree, "put", years)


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


def _option(ownership: Ownership, tree: Tree, kind: Literal["call", "put"], years: int) -> Iterator[TerminalOption]:
    study, plant, horizon = ownership.study, ownership.plant, ownership.time.horizon
    driver, volatility = study.tree.market_price, driver_volatility(study, "market_price")
    tenure = Tenure("held", horizon + plant.lead_time_years if plant.status == "buildable" else 0)
    life = range(max(tenure.online_year, horizon), ownership.life(tenure).stop)
    if driver is None or study.market is None or not volatility or not life:
        return
    revenue, costs = _after_horizon(ownership, tree, tenure, life)
    firm_price = ownership.quote("buy" if kind == "call" else "sell")
    strike = costs + (ownership.building_cost(horizon) if plant.status == "buildable" else firm_price)
    is_open = (revenue > 0) & (strike > 0)
    growth = (1 + driver.drift) * (1 + study.market.escalation)
    value = american_value(
        kind,
        revenue * is_open,
        strike * is_open,
        rate=study.discount_rate,
        volatility=volatility,
        years=years if plant.status == "buildable" else min(years, len(life)),
        payout_yield=(1 + study.discount_rate) / growth - 1,
        steps=LATTICE_STEPS,
    )
    at_once = np.maximum((revenue - strike) * (1 if kind == "call" else -1), 0.0)
    time_value = np.maximum(value - at_once, 0.0)[tree.stages[-1].signature]
    yield TerminalOption("candidate" if kind == "call" else "held", time_value)


def _after_horizon(ownership: Ownership, tree: Tree, tenure: Tenure, life: range) -> tuple[Floats, Floats]:
    """At each distinct leaf, the market revenue and all other costs, net, of today's machines."""
    study, time, stage = ownership.study, ownership.time, tree.stages[-1]
    revenue = np.zeros(len(stage.distinct))
    costs = revenue + ownership.yearly_loss[False] * time.present_value(life)
    for slot in filter(None, ownership.slots):
        unit = slot.today() or InstalledUnit(slot.first_machine, tenure.online_year, tenure.online_year)
        if not (years := range(life.start, slot.end_year(unit, life))):
            continue
        at = Conditions.of(study, len(time.periods) - 1, stage, years, stage.distinct)
        generator = slot.site.generator(unit)
        availability = np.tile(slot.site.availability(unit, years), len(stage.distinct))
        cost = np.sum([*rates.running_rates(time, [generator], at).values()], axis=(0, 1))
        price, most_mwh = (
            rates.market_prices(study, [generator], at)[0],
            generator.energy_mwh / availability.clip(1e-12),
        )
        operation = _trading if generator.machine.storage_mwh else _at_full_output
        sales, running = (
            (availability * yearly).reshape(-1, len(years)) @ time.year_end[years]
            for yearly in operation(study, generator, price, cost, most_mwh)
        )
        fixed = np.sum([*slot.site.fixed_costs(unit, years).values()]) + slot.bill(unit, years.stop)
        revenue, costs = revenue + sales, costs + running + fixed
    return revenue / time.lump(time.horizon), costs / time.lump(time.horizon)


def _at_full_output(study: Study, generator: Generator, price: Floats, cost: Floats, most_mwh: Floats) -> Floats:
    """A year's revenue and running costs: [2, K]."""
    hours, ratios = np.array([[block.hours, block.price_ratio] for block in study.blocks]).T
    mwh = hours * (generator.min_mw + generator.flexible_mw)
    return np.minimum(1.0, most_mwh / max(mwh.sum(), 1e-12)) * [price * (mwh @ ratios), cost * mwh.sum()]


def _trading(study: Study, store: Generator, price: Floats, wear: Floats, most_mwh: Floats) -> Floats:
    """The same for a store on its best schedule. Its sales less purchases are its profit's slope in the price level."""
    (price, wear, most_mwh), index = np.unique([price, wear, most_mwh], axis=1, return_inverse=True)
    days, prices = Days.of(study.blocks), np.outer(price, [block.price_ratio for block in study.blocks])
    profit, nudged = (best_profit(store, days, level * prices, wear, most_mwh) for level in (1.0, 1 + _NUDGE))
    revenue = (nudged - profit) / _NUDGE
    return np.array([revenue, revenue - profit])[:, index.ravel()]
