"""Prices and costs per MWh under given conditions. A cost that grows with output is added here, and only here."""

from collections.abc import Callable, Sequence

import numpy as np

from ...model.lifecycle import Generator, Timeline
from ...model.lifecycle.timeline import NEVER, of_period
from ...model.study import Study
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats, fuel_driver, output_driver

Generators = Sequence[Generator | None]


def running_rates(time: Timeline, generators: Generators, at: Conditions) -> dict[str, Floats]:
    """By line, each generator's cost per MWh: [G, K]. A fixed tariff is a negative cost. Lines of 0 are left out."""
    study = time.study
    fuel_prices = {fuel.fuel: fuel.price_per_mwh_fuel * fuel_level(at, fuel.fuel) for fuel in study.fuels}
    no_fuel = np.zeros(len(at))
    rates = {
        "fuel": np.array([g.heat_per_mwh * fuel_prices[g.fuel.fuel] if g and g.fuel else no_fuel for g in generators]),
        "co2": _times(_column(generators, lambda g: g.co2_t_per_mwh), _co2_price(time, at)),
        "variable_om": _times(
            _column(generators, lambda g: g.machine.variable_cost_per_mwh),
            np.power(1 + study.cost_escalation, at.year, dtype=np.float64),
        ),
        "fixed_tariff_sales": _times(
            _column(generators, lambda g: -(g.plant.fixed_tariff_per_mwh or 0.0)), _on_tariff(study, generators, at)
        ),
    }
    return {line: rate for line, rate in rates.items() if line == "fuel" or rate.any()}


def market_prices(study: Study, generators: Generators, at: Conditions) -> Floats:
    """What each generator gets for a MWh outside the demand balance, at a price ratio of 1: [G, K]."""
    sells = _column(generators, lambda g: not g.serves_demand)
    return _times(sells, market_price(study, at) * ~_on_tariff(study, generators, at))


def market_price(study: Study, at: Conditions) -> Floats:
    """At a price ratio of 1: [K]."""
    if study.market is None:
        return np.zeros(len(at))
    return study.market.price_per_mwh * (1 + study.market.escalation) ** at.year * at.level("market_price")


def shortage_rates(time: Timeline, at: Conditions) -> dict[str, Floats]:
    """By line, the cost of a MWh that is bought: [K]."""
    if (demand := time.study.demand) is None:
        return {"shortage_purchases": np.zeros(len(at))}
    return {
        "shortage_purchases": demand.shortage_price_per_mwh * _trading_level(time.study, at),
        "co2": demand.purchased_co2_t_per_mwh * _co2_price(time, at),
    }


def surplus_price(study: Study, at: Conditions) -> Floats:
    """What a MWh beyond demand is sold for: [K]."""
    return (study.demand.surplus_price_per_mwh if study.demand else 0.0) * _trading_level(study, at)


def tariff(study: Study, at: Conditions) -> Floats:
    """What a MWh of demand pays, before its yearly escalation: [K]."""
    if (demand := study.demand) is None:
        return np.zeros(len(at))
    passed = demand.fuel_pass_through
    return demand.tariff_per_mwh * (1 - passed + passed * fuel_level(at, demand.pass_through_fuel or ""))


def load_mw(study: Study, at: Conditions) -> Floats:
    """[B, K]."""
    hours, ratios = np.array([[block.hours, block.load_ratio] for block in study.blocks]).T
    demand_mwh = (study.demand.annual_mwh if study.demand else 0.0) * at.level("demand")
    return np.outer(ratios / (ratios @ hours or 1.0), demand_mwh)


def output_levels(generators: Generators, at: Conditions) -> Floats:
    """The weather's factor on each generator's limits: [G, K]."""
    drivers = [output_driver(generator.plant.plant) if generator else "" for generator in generators]
    if any(driver in at.levels for driver in drivers):
        return np.array([at.level(driver) for driver in drivers])
    return np.broadcast_to(1.0, (len(generators), len(at)))


def fuel_level(at: Conditions, fuel: str) -> Floats:
    """The level of all fuel prices, times that of one."""
    return at.level("fuel_price") * at.level(fuel_driver(fuel))


def _trading_level(study: Study, at: Conditions) -> Floats:
    return at.level("market_price") if study.demand and study.demand.prices_follow_market else np.ones(len(at))


def _co2_price(time: Timeline, at: Conditions) -> Floats:
    prices = time.study.limits.co2_price_per_t or (0.0,)
    years, index = np.unique(at.year, return_inverse=True)
    return np.array([of_period(prices, time.period_of(year)) for year in years])[index]


def _on_tariff(study: Study, generators: Generators, at: Conditions) -> np.ndarray:
    def tariff_years(generator: Generator) -> float:
        plant = generator.plant
        last = NEVER if plant.fixed_tariff_until_year is None else plant.fixed_tariff_until_year - study.start_year
        return 0 if plant.fixed_tariff_per_mwh is None else last + 1

    years = _column(generators, tariff_years)
    return at.year < (years if years.any() else 0)


def _column(generators: Generators, figure: Callable[[Generator], float]) -> Floats:
    return np.array([figure(generator) if generator else 0.0 for generator in generators], dtype=float)[:, None]


def _times(by_generator: Floats, by_case: Floats) -> Floats:
    """Their product [G, K], which takes no memory of its own where all cases are alike."""
    alike = not by_generator.any() or (by_case == by_case[..., :1]).all()
    product = by_generator * (by_case[..., :1] if alike else by_case)
    return np.broadcast_to(product, (len(by_generator), by_case.shape[-1]))
