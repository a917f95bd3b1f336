"""Prices and costs per MWh under given conditions. A cost that grows with output is added here, and only here."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...model.lifecycle import Generator, Timeline
from ...model.lifecycle.contracts import cost_sign, payment_line
from ...model.lifecycle.timeline import NEVER
from ...model.study import Study
from ...model.study.assets import Fuel
from ...model.study.contracts import Contract
from ...model.study.stand_ins import profile_of
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats, fuel_driver, output_driver

Generators = Sequence[Generator | None]


def running_rates(time: Timeline, generators: Generators, at: Conditions) -> dict[str, Floats]:
    """By line, each generator's cost per MWh: [G, K]. A price received is a negative cost. Lines of 0 are left out."""
    study = time.study
    fuels = {g.fuel.fuel: g.fuel for g in generators if g and g.fuel}
    heat_prices = np.array([np.zeros(len(at)), *(_heat_price(fuel, at) for fuel in fuels.values())])
    place = {name: index for index, name in enumerate(fuels, start=1)}
    burned = heat_prices[[place[g.fuel.fuel] if g and g.fuel else 0 for g in generators]]
    burned *= _column(generators, lambda g: g.heat_per_mwh)
    rates = {
        "fuel": burned,
        "co2": _rate(generators, lambda g: g.co2_t_per_mwh, lambda: _co2_price(time, at)),
        "variable_om": _rate(
            generators,
            lambda g: g.machine.variable_cost_per_mwh,
            lambda: np.power(1 + study.cost_escalation, at.year, dtype=np.float64),
        ),
        "fixed_tariff_sales": _rate(
            generators, lambda g: -(g.plant.fixed_tariff_per_mwh or 0.0), lambda: _on_tariff(study, generators, at)
        ),
        **_contract_rates(study, generators, at),
    }
    return {line: rate for line, rate in rates.items() if rate is not None and (line == "fuel" or rate.any())}


def market_prices(study: Study, generators: Generators, at: Conditions) -> Floats:
    """What each generator gets from the market for a MWh, at a price ratio of 1: [G, K]. An import pays it."""
    prices = _rate(
        generators, lambda g: g.market_sign, lambda: market_price(study, at) * ~_on_tariff(study, generators, at)
    )
    if prices is None:
        return np.broadcast_to(0.0, (len(generators), len(at)))
    swapped = [each for each in _covered(study, generators, at) if each[1].plant and each[1].kind != "fip"]
    if not swapped:
        return prices
    kept = np.ones(prices.shape)
    for index, _, share in swapped:
        kept[index] -= share
    return prices * kept


def _contract_rates(study: Study, generators: Generators, at: Conditions) -> dict[str, Floats]:
    """A contract for difference is its strike price here, and the loss of the market's in `market_prices`."""
    costs: dict[str, Floats] = {}
    for index, row, share in _covered(study, generators, at):
        price = at.forecast(f"contracts.{row.contract}.price_per_mwh", row.price_per_mwh or 0.0)
        if row.kind == "fip" and (generator := generators[index]):
            price = np.maximum(price - _reference_price(study, generator, at), 0.0)
        if (line := payment_line(row)) not in costs:
            costs[line] = np.zeros((len(generators), len(at)))
        costs[line][index] += cost_sign(row) * share * price
    return costs


def _covered(study: Study, generators: Generators, at: Conditions) -> Iterator[tuple[int, Contract, Floats]]:
    """A generator's place, a contract on its output, and the share of the output that this covers: [K]."""
    for index, generator in enumerate(generators):
        for row, years in generator.contracts if generator else ():
            is_due = (years.start <= at.year) & (at.year < years.stop) & ~_on_tariff(study, [generator], at)
            yield index, row, row.share * is_due.ravel()


def _reference_price(study: Study, generator: Generator, at: Conditions) -> Floats:
    """The year's market price, weighted by a plant's profile: [K]."""
    hours, ratios = np.array([[block.hours, block.price_ratio] for block in study.blocks]).T
    weights = hours * generator.profile
    return market_price(study, at) * (weights @ ratios / (weights.sum() or 1.0))


def market_price(study: Study, at: Conditions) -> Floats:
    """At a price ratio of 1: [K]."""
    if study.market is None:
        return np.zeros(len(at))
    return (
        at.forecast("market.price_per_mwh", study.market.price_per_mwh)
        * (1 + study.market.escalation) ** at.year
        * at.level("market_price")
    )


def shortage_rates(time: Timeline, at: Conditions) -> dict[str, Floats]:
    """By line, the cost of a MWh that is bought: [K]."""
    if (demand := time.study.demand) is None:
        return {"shortage_purchases": np.zeros(len(at))}
    return {
        "shortage_purchases": _of_demand(time.study, "shortage_price_per_mwh", at) * _trading_level(time.study, at),
        "co2": demand.purchased_co2_t_per_mwh * _co2_price(time, at),
    }


def surplus_price(study: Study, at: Conditions) -> Floats:
    """What a MWh beyond demand is sold for: [K]."""
    return _of_demand(study, "surplus_price_per_mwh", at) * _trading_level(study, at)


def trading_margins(study: Study, at: Conditions) -> tuple[Floats, Floats]:
    """By how much each block's market price is above the shortage price, and below the surplus price: [B, K].

    Beyond the limits on trade those prices move out to the market's, or buying at one to sell at the other would pay.
    """
    if not study.trades_with_market:
        none = np.broadcast_to(0.0, (len(study.blocks), len(at)))
        return none, none
    price = np.outer([block.price_ratio for block in study.blocks], market_price(study, at))
    shortage = _of_demand(study, "shortage_price_per_mwh", at) * _trading_level(study, at)
    return np.maximum(price - shortage, 0), np.maximum(surplus_price(study, at) - price, 0)


def zone_shares(study: Study) -> Floats:
    """Of each block's load: [Z, B]."""
    given = {(row.zone, row.block): row.share for row in study.zone_loads}
    shares = [[given.get((z, b.block), given.get((z, None), 0.0)) for b in study.blocks] for z in study.zones]
    return np.array(shares) / np.sum(shares, axis=0) if study.zone_loads else np.ones((1, len(study.blocks)))


def tariff(study: Study, at: Conditions) -> Floats:
    """What a MWh of demand pays, before its yearly escalation: [K]."""
    if (demand := study.demand) is None:
        return np.zeros(len(at))
    passed = demand.fuel_pass_through
    return _of_demand(study, "tariff_per_mwh", at) * (
        1 - passed + passed * fuel_level(at, demand.pass_through_fuel or "")
    )


def load_mw(study: Study, at: Conditions) -> Floats:
    """[B, K]."""
    hours, ratios = np.array([[block.hours, block.load_ratio] for block in study.blocks]).T
    return np.outer(ratios / (ratios @ hours or 1.0), demand_mwh(study, at))


def demand_mwh(study: Study, at: Conditions) -> Floats:
    """In a year: [K]."""
    return _of_demand(study, "annual_mwh", at) * at.level("demand")


def _of_demand(study: Study, key: str, at: Conditions) -> Floats:
    return at.forecast(f"demand.{key}", getattr(study.demand, key, 0.0))


def _heat_price(fuel: Fuel, at: Conditions) -> Floats:
    column = fuel.price_column
    price = at.forecast(f"fuels.{fuel.fuel}.{column}", getattr(fuel, column) or 0.0)
    return price * fuel.units_per_mwh * fuel_level(at, fuel.fuel)


def output_levels(generators: Generators, at: Conditions) -> Floats:
    """The weather's factor on each generator's limits: [G, K]."""
    if any(driver.startswith(output_driver("")) for driver in at.levels):
        drivers = [output_driver(profile_of(generator.plant)) if generator else "" for generator in generators]
        if any(driver in at.levels for driver in drivers):
            return np.array([at.level(driver) for driver in drivers])
    return np.broadcast_to(1.0, (len(generators), len(at)))


def fuel_level(at: Conditions, fuel: str) -> Floats:
    """The level of all fuel prices, times that of one."""
    return at.level("fuel_price") * at.level(fuel_driver(fuel))


def _trading_level(study: Study, at: Conditions) -> Floats:
    return at.level("market_price") if study.demand and study.demand.prices_follow_market else np.ones(len(at))


def _co2_price(time: Timeline, at: Conditions) -> Floats:
    return time.limit("co2_price_per_t", at.year)


def _on_tariff(study: Study, generators: Generators, at: Conditions) -> np.ndarray:
    def tariff_years(generator: Generator) -> float:
        plant = generator.plant
        last = NEVER if plant.fixed_tariff_until_year is None else plant.fixed_tariff_until_year - study.start_year
        return 0 if plant.fixed_tariff_per_mwh is None else last + 1

    years = _column(generators, tariff_years)
    return at.year < (years if years.any() else 0)


def _column(generators: Generators, figure: Callable[[Generator], float]) -> Floats:
    return np.array([figure(generator) if generator else 0.0 for generator in generators], dtype=float)[:, None]


def _rate(generators: Generators, figure: Callable[[Generator], float], price: Callable[[], Floats]) -> Floats | None:
    """Their product [G, K], which takes no memory of its own where all cases are alike. None if all figures are 0."""
    if not (by_generator := _column(generators, figure)).any():
        return None
    by_case = price()
    product = by_generator * (by_case[..., :1] if (by_case == by_case[..., :1]).all() else by_case)
    return np.broadcast_to(product, (len(by_generator), by_case.shape[-1]))
