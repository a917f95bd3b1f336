"""What each of today's decisions means, in the study's own figures."""

from typing import NamedTuple

from ....model.actions import COVER_ACTIONS, EQUIPMENT_ACTIONS
from ....model.lifecycle.machines import Ageing
from ....model.phrases import years_text
from ....model.study import Study
from ....model.study.assets import Design, Equipment
from ....model.study.contracts import Contract, Term
from ....model.study.forecast_values import Forecasts
from ....model.trades.terms import listed_trade, price_key
from ....model.views.builds import Build, expected_builds, megawatts
from ...planning.result import PlanResult
from ..units import in_full, level, listed, money

Place = tuple[str, str | None, str]
"""An input's table, row and column."""
_MACHINE_BILLS = {"overhaul": "overhaul_cost", "mothball": "mothballing_cost", "restart": "restart_cost"}
_CONTRACT_TEXTS = {
    "ppa_in": "Buy {size} at {price}",
    "ppa_out": "Sell {size} at {price}",
    "cfd": "A contract for difference on {size}, with a strike of {price}",
    "fip": "A feed-in premium on {size}, with a base price of {price}",
    "capacity": "A capacity payment on {size}, of {price}",
}


class Meaning(NamedTuple):
    """A decision in words."""

    text: str
    quoted: list[Place]
    """The inputs that the text rests on."""


def meaning(plan: PlanResult, action: str, name: str) -> Meaning:
    """Of one of today's actions."""
    study = plan.study
    if action in EQUIPMENT_ACTIONS:
        unit = next(unit for unit in study.equipment if unit.equipment == name)
        return _machine(study, action, unit, design_now(plan, unit) if action == "replace" else None)
    if action in COVER_ACTIONS:
        table = "insurance" if action == "insure" else "hedges"
        premium = next(quote.premium_per_year for quote in getattr(study, table) if quote.plant == name)
        return Meaning(f"A premium of {money(premium, study.currency)} a year", [(table, name, "premium_per_year")])
    if action == "sign":
        return _contract(study, next(row for row in study.contracts if row.contract == name))
    if ordered := ordered_now(plan, name):
        return _technology(study, ordered)
    return _link(study, name) if any(row.link == name for row in study.links) else _plant(study, action, name)


def design_now(plan: PlanResult, unit: Equipment) -> Design:
    """That which replaces a machine today. An earlier model had only one to choose from."""
    name = plan.first_period_designs.get(unit.equipment, unit.replacement)
    return next(design for design in plan.study.designs if design.design == name)


def ordered_now(plan: PlanResult, technology: str) -> list[Build]:
    """Today's orders of a technology, zone by zone."""
    return [row for row in expected_builds(plan) if (row.year, row.technology) == (plan.study.start_year, technology)]


def _places(table: str, name: str, *columns: str) -> list[Place]:
    return [(table, name, column) for column in columns]


def _machine(study: Study, action: str, unit: Equipment, new: Design | None) -> Meaning:
    name, what = unit.equipment, f"{in_full(unit.capacity_mw, 'MW')}, built {unit.built_year}"
    quoted = _places("equipment", name, "capacity_mw", "built_year")
    if new:
        cost = Forecasts(study.forecasts, study.start_year).value(
            f"designs.{new.design}.capital_cost", 0, new.capital_cost
        )
        text = f"{what}, {'is converted' if new.retrofit else 'gives way'} to {new.design}"
        text += f" ({in_full(new.capacity_mw, 'MW')}) for {money(cost, study.currency)}"
        return Meaning(text, quoted + _places("designs", new.design, "capacity_mw", "capital_cost"))
    column = _MACHINE_BILLS.get(action, "retirement_cost")
    payment = getattr(unit, column) or 0.0
    if action == "retire":
        machine = Ageing(unit, [row for row in study.ages if row.machine == name])
        payment = machine.retirement_cost(study.start_year - (unit.built_year or study.start_year))
    text = f"{what}; {'costs' if payment >= 0 else 'brings in'} {money(abs(payment), study.currency)}"
    if action == "mothball":
        text += f", and then {money(unit.mothballed_cost, study.currency)} a year"
    return Meaning(text, quoted + _places("equipment", name, column, *["mothballed_cost"] * (action == "mothball")))


def _plant(study: Study, action: str, name: str) -> Meaning:
    plant = next(plant for plant in study.plants if plant.plant == name)
    units = [unit for unit in study.equipment if unit.plant == name]
    size, stored = sum(unit.capacity_mw for unit in units), sum(unit.storage_mwh or 0.0 for unit in units)
    what = f"{in_full(size, 'MW') + ' ' if size else ''}{plant.kind} plant"
    what += f" that holds {in_full(stored, 'MWh')}" if stored else ""
    ready = f", in service from {study.start_year + plant.lead_time_years}" if action == "build" else ""
    columns = {"sell": ["sale_price"], "buy": ["price"], "build": ["price", "lead_time_years"]}[action]
    quoted = [*(("equipment", unit.equipment, "capacity_mw") for unit in units), *_places("plants", name, *columns)]
    return Meaning(f"{what}, priced at {money(listed_trade(study, name).price, study.currency)}{ready}", quoted)


def _link(study: Study, name: str) -> Meaning:
    link = next(row for row in study.links if row.link == name)
    price, ready = money(listed_trade(study, name).price, study.currency), study.start_year + link.lead_time_years
    what = f"{in_full(link.capacity_mw, 'MW')} link between {link.from_zone} and {link.to_zone}"
    quoted = _places("links", name, "capacity_mw", "price", "lead_time_years")
    return Meaning(f"{what}, priced at {price}, in service from {ready}", quoted)


def _technology(study: Study, ordered: list[Build]) -> Meaning:
    first, stored = ordered[0], sum(row.storage_mwh for row in ordered)
    what = listed([megawatts(row.capacity_mw) + f" in zone {row.zone}" * bool(row.zone) for row in ordered])
    what += f", to hold {megawatts(stored)}h" if stored else ""
    cost = money(sum(row.capital_cost for row in ordered), study.currency)
    quoted = _places("technologies", first.technology, "capital_cost_per_kw", "lead_time_years")
    return Meaning(f"{what}, for {cost}, in service from {first.online_year}", quoted)


def _contract(study: Study, row: Contract) -> Meaning:
    trade, years = listed_trade(study, row.contract), Term.of(row, study.start_year, _opening(study, row)).years
    price = f"{money(trade.price, study.currency)} {trade.price_unit}"
    price += " today, then as forecast" if Forecasts(study.forecasts, 0).named(price_key(study, row.contract)) else ""
    if row.price_per_kw_year and row.kind != "capacity":
        price += f" and {money(row.price_per_kw_year, study.currency)} per kW a year"
    size = f"{level(row.share)} of {row.plant}" if row.plant else in_full(row.capacity_mw, "MW")
    size += f" shaped like {row.profile}" if row.profile else ""
    first, last = study.start_year + years.start, study.start_year + years.stop - 1
    when = f"in {years_text(first, last)}" if row.until_year or row.term_years else f"from {first}"
    quoted = _places("contracts", row.contract, "capacity_mw", "price_per_mwh", "price_per_kw_year")
    return Meaning(f"{_CONTRACT_TEXTS[row.kind].format(size=size, price=price)}, {when}", quoted)


def _opening(study: Study, row: Contract) -> int:
    """Years until its plant is built."""
    return next((p.lead_time_years for p in study.plants if (p.plant, p.status) == (row.plant, "buildable")), 0)
