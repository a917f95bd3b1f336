"""A forecast states an input's path, and a drift or an escalation then grows it a second time."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ...model.lifecycle.capital import total
from ...model.plan import PlanWarning
from ...model.study import Study
from ...model.study.stand_ins import StandIn
from ...scenarios.tree import Floats
from ..economics import rates
from ..results.solved import Choice, Period, Solved
from .values import matters, zone_prices
from .words import listed

Money = Callable[[Solved, Period], Floats]
"""A year's money that is in proportion to an input: [K]."""
_CAPITAL_COLUMNS = (".capital_cost", ".capital_cost_per_kw", ".price")


def double_growth(solved: Solved) -> Iterator[PlanWarning]:
    """At stake is the part of the money that the second growth makes."""
    for key, growths, money in _yearly_inputs(solved.study):
        if (given := {name: rate for name, rate in growths.items() if rate}) and _moves(solved, key):
            growth, periods = np.prod([1 + rate for rate in given.values()]), solved.periods
            added = (1 - growth ** -solved.assembly.conditions(period.number).year for period in periods)
            stake = solved.expected([money(solved, period) * own for period, own in zip(periods, added, strict=True)])
            yield _warning(solved, [key], list(given), stake)
    if solved.study.cost_escalation:
        yield from _escalated_capital(solved)


def _escalated_capital(solved: Solved) -> Iterator[PlanWarning]:
    offered = (row.input for row in solved.study.forecasts if row.input.endswith(_CAPITAL_COLUMNS))
    if not (keys := [key for key in dict.fromkeys(offered) if _moves(solved, key)]):
        return
    stake = 0.0
    for choice in solved.choices:
        if (key := _capital_input(choice)) and _moves(solved, key):
            capital = total(charge for charge in choice.arc.charges if charge.line == "capital")
            share = 1 - (1 + solved.study.cost_escalation) ** -solved.time.periods[choice.period].start
            stake += choice.probability * capital * share
    yield _warning(solved, keys, ["cost_escalation"], stake)


def _warning(solved: Solved, keys: list[str], growths: list[str], stake: float) -> PlanWarning:
    text = f"The forecast of {listed(keys)} is multiplied again by {' and '.join(growths)}."
    remedy = f"If the forecast holds that growth already, set {' and '.join(growths)} to 0."
    return PlanWarning("double_growth", text, abs(stake) if matters(solved, abs(stake)) else None, remedy)


def _moves(solved: Solved, key: str) -> bool:
    return bool(np.ptp(solved.time.forecasts.values(key, range(solved.time.horizon), 0.0)))


def _yearly_inputs(study: Study) -> Iterator[tuple[str, dict[str, float], Money]]:
    def drift(name: str) -> dict[str, float]:
        driver = study.tree.fuels.get(name[6:]) if name.startswith("fuels.") else getattr(study.tree, name)
        return {f"tree.{name}.drift": driver.drift if driver else 0.0}

    if study.demand:
        yield "demand.annual_mwh", drift("demand"), _cost_of_load
        yield "demand.tariff_per_mwh", {"demand.tariff_escalation": study.demand.tariff_escalation}, _tariff
    if study.market:
        yield "market.price_per_mwh", {"market.escalation": study.market.escalation} | drift("market_price"), _trade
    for fuel in study.fuels:
        growths = drift("fuel_price") | drift(f"fuels.{fuel.fuel}")
        yield f"fuels.{fuel.fuel}.{fuel.price_column}", growths, partial(_fuel_bill, fuel.fuel)


def _cost_of_load(solved: Solved, period: Period) -> Floats:
    stage = period.stage
    return (zone_prices(solved, period.number) * stage.zone_share).sum(axis=1) * stage.cases.load_mw.T @ stage.hours


def _tariff(solved: Solved, period: Period) -> Floats:
    study, at = solved.study, solved.assembly.conditions(period.number)
    assert study.demand is not None
    return rates.demand_mwh(study, at) * rates.tariff(study, at) * (1 + study.demand.tariff_escalation) ** at.year


def _trade(_: Solved, period: Period) -> Floats:
    stage, dispatch = period.stage, period.dispatch
    weight = stage.hours * stage.price_ratio
    sold = dispatch.market_mwh.copy()
    sold[:, stage.generators.two_way_assets] -= dispatch.intake_mw @ weight
    return (np.take_along_axis(stage.cases.market_price.T, dispatch.generator, axis=1) * sold).sum(axis=1)


def _fuel_bill(fuel: str, _: Solved, period: Period) -> Floats:
    stage, dispatch = period.stage, period.dispatch
    rate = stage.cases.rates["fuel"].T * stage.generators.figure(lambda each: each.machine.fuel == fuel)
    return (np.take_along_axis(rate, dispatch.generator, axis=1) * dispatch.output_mwh).sum(axis=1)


def _capital_input(choice: Choice) -> str | None:
    plant, arc = choice.graph.ownership.plant, choice.arc
    if arc.action == "replace" and arc.unit:
        return f"designs.{arc.unit.machine.name}.capital_cost"
    if arc.trade != "build":
        return None
    if isinstance(plant, StandIn) and plant.role == "technology":
        return f"technologies.{plant.source.technology}.capital_cost_per_kw"
    return f"{'links' if isinstance(plant, StandIn) else 'plants'}.{plant.plant}.price"
