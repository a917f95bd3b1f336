"""Plants, technologies, links and contracts, each followed through a plan's decisions on it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.actions import EQUIPMENT_ACTIONS
from ...model.study.assets import Equipment, Plant
from ...model.study.contracts import Contract
from ...model.study.network import Link
from ...model.study.technologies import Technology
from .accounts import KW_PER_MW, NO_END, Account, Inputs
from .machines import Service, Site, Slot

NOT_HELD, UNINSURED, INSURED = range(3)
_SHARED_WITH_MACHINE = (
    *("fuel", "variable_cost_per_mwh", "min_utilization", "max_utilization", "degradation_per_year"),
    *("charge_efficiency", "discharge_efficiency", "forced_outage_rate", "mean_repair_hours"),
)

Member = Service | Link | Contract


class Decision(NamedTuple):
    """One row of a plan's `decisions` or `builds`."""

    year: int
    subject: str
    action: str
    design: str = ""
    zone: str = ""
    capacity_mw: float = 0.0


class Holding:
    """What one asset costs on a path whatever happens there, and what it puts in service in each year."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.account = inputs, Account(inputs)
        self.members: list[list[Member]] = [[] for _ in range(inputs.horizon)]
        self.cover = np.full(inputs.horizon, NOT_HELD)
        self.is_hedged = np.zeros(inputs.horizon, dtype=bool)
        self.last_bills = np.zeros(2)
        """The least and the most that those due after the horizon can count for."""
        self.valued_lines: set[str] = set()
        """Those with a part that rests on a valuation of years after the horizon, or of a plant at a later date."""


def follow_plant(inputs: Inputs, plant: Plant, rows: Sequence[Equipment], decisions: Sequence[Decision]) -> Holding:
    """`decisions` are those on the plant, its machines and its contracts."""
    holding, study = Holding(inputs), inputs.study
    when = {own.action: own.year for own in decisions if own.action in ("buy", "build", "sell")}
    if plant.status == "owned" and study.accounting == "depreciation":
        holding.account.write_off(sum(row.book_value for row in rows), 0, NO_END)
    if plant.status != "owned" and not when:
        return holding
    online = when["build"] + plant.lead_time_years if "build" in when else 0
    signed = {own.subject: own.year for own in decisions if own.action == "sign"}
    contracts = tuple(
        (row, inputs.delivery(row, max(online, signed.get(row.contract, 0))))
        for row in study.contracts
        if row.plant == plant.plant and (row.status == "held" or row.contract in signed)
    )
    site = Site(plant, range(online, online + plant.life_years if plant.life_years else NO_END), plant.plant, contracts)
    slots = [Slot(holding.account, site, row) for row in rows]
    if "build" in when:
        price = inputs.value(f"plants.{plant.plant}.price", when["build"], plant.price)
        _build(holding, site, slots, price, when["build"])
    held = range(when.get("buy", when.get("build", 0)), when.get("sell", inputs.horizon))
    if "buy" in when:
        _trade(holding, site, slots, "plant_purchases", plant.price or 0.0, held.start)
    _run(holding, slots, held, decisions)
    _insure_and_hedge(holding, site, held, decisions)
    if "sell" not in when:
        holding.last_bills += np.sum([slot.close_books() for slot in slots], axis=0)
        return holding
    _trade(holding, site, slots, "plant_sales", -(plant.sale_price or 0.0), held.stop)
    for slot in slots if plant.price_basis == "fixed" else ():
        slot.sell_at_firm_quote(held.stop)
    return holding


def follow_order(inputs: Inputs, row: Technology, order: Decision) -> Holding:
    """What one decision orders of a technology in one zone is a new plant with one machine."""
    holding, year, mw = Holding(inputs), order.year, order.capacity_mw
    price, fixed_cost = (
        KW_PER_MW * mw * inputs.value(f"technologies.{row.technology}.{column}", year, getattr(row, column))
        for column in ("capital_cost_per_kw", "fixed_cost_per_kw_year")
    )
    name = f"{row.technology} {order.zone} {year}"
    figures = {column: value for column in _SHARED_WITH_MACHINE if (value := getattr(row, column)) is not None}
    figures |= {"capacity_mw": mw, "other_cost": fixed_cost, "efficiency": row.rated_efficiency}
    figures["storage_mwh"] = row.storage_hours and row.storage_hours * mw
    plant = Plant.model_construct(
        plant=name, kind=row.kind or "thermal", status="buildable", sells_to=row.sells_to, zone=order.zone or None
    )
    online = year + row.lead_time_years
    site = Site(plant, range(online, online + (row.life_years or NO_END)), row.profile or "", (), row.technology)
    slots = [Slot(holding.account, site, Equipment.model_construct(equipment=name, plant=name, **figures))]
    _build(holding, site, slots, price, year)
    _run(holding, slots, range(year, inputs.horizon), ())
    return holding


def follow_link(inputs: Inputs, row: Link, decisions: Sequence[Decision]) -> Holding:
    holding = Holding(inputs)
    if row.status == "buildable" and not decisions:
        return holding
    online = decisions[0].year + row.lead_time_years if decisions else 0
    stop = online + (row.life_years or NO_END)
    for year, *_ in decisions:
        cost = inputs.value(f"links.{row.link}.price", year, row.price) * inputs.escalation(year)
        if inputs.study.accounting == "depreciation":
            holding.account.write_off(cost, online, stop)
        else:
            holding.account.amortise("capital", cost * inputs.discount(year), online, stop)
    for year in range(online, min(stop, inputs.horizon)):
        holding.account.pay_in("other_fixed", year, row.other_cost * inputs.escalation(year))
        holding.members[year].append(row)
    return holding


def follow_contract(inputs: Inputs, row: Contract, decisions: Sequence[Decision]) -> Holding:
    """One that is on no plant."""
    holding = Holding(inputs)
    if row.status == "offered" and not decisions:
        return holding
    years, (line, sign) = inputs.delivery(row, decisions[0].year if decisions else 0), contract_line(row)
    for year in range(years.start, min(years.stop, inputs.horizon)):
        size_kw = KW_PER_MW * (row.capacity_mw or 0.0) * (row.kind != "cfd")
        holding.account.pay_in(line, year, sign * size_kw * inputs.of_contract(row, "price_per_kw_year", year))
        holding.members[year].append(row)
    return holding


def contract_line(row: Contract) -> tuple[str, float]:
    """The line of its prices, and their sign as costs."""
    return ("contract_payments", 1.0) if row.kind == "ppa_in" else ("contract_receipts", -1.0)


def _build(holding: Holding, site: Site, slots: Sequence[Slot], price: float, year: int) -> None:
    """The machines share the price by capacity times the present value of their years."""
    inputs, life = holding.inputs, site.life
    cost = price * inputs.escalation(year)
    ends = [slot.end(slot.unit) for slot in slots if slot.unit]
    weights = [slot.first.capacity_mw * inputs.annuity(life.start, end) for slot, end in zip(slots, ends, strict=True)]
    for slot, weight in zip(slots, weights, strict=True):
        slot.pay_for_plant(cost * weight / sum(weights), year)
    if not slots:
        holding.account.amortise("capital", cost * inputs.discount(year), life.start, life.stop)
    if inputs.study.sells_to_market(site.plant) and inputs.study.accounting == "annuity" and life.stop > inputs.horizon:
        holding.valued_lines.add("capital")


def _trade(holding: Holding, site: Site, slots: Sequence[Slot], line: str, cost: float, year: int) -> None:
    """The quote is the whole story only where it still holds, for a plant that closes inside the horizon."""
    is_as_quoted = year == 0 or (site.plant.price_basis == "fixed" and all(slot.unit for slot in slots))
    if is_as_quoted and site.life.stop <= holding.inputs.horizon:
        holding.account.pay(line, cost * holding.inputs.discount(year))
    else:
        holding.valued_lines.add(line)


def _run(holding: Holding, slots: Sequence[Slot], held: range, decisions: Sequence[Decision]) -> None:
    work = {(own.subject, own.year): own for own in decisions if own.action in EQUIPMENT_ACTIONS}
    for slot in slots:
        for year in held:
            action = work.get((slot.first.equipment, year))
            if service := slot.run(year, slot.act(year, action.action, action.design) if action else 0.0):
                holding.members[year].append(service)


def _insure_and_hedge(holding: Holding, site: Site, held: range, decisions: Sequence[Decision]) -> None:
    inputs, taken = holding.inputs, {(own.action, own.year) for own in decisions}
    policy, hedge = (
        next((row for row in rows if row.plant == site.plant.plant), None)
        for rows in (inputs.study.insurance, inputs.study.hedges)
    )
    for year in range(max(held.start, site.life.start), min(held.stop, site.life.stop)):
        decided = inputs.periods[inputs.period_of[year]].start
        holding.cover[year] = INSURED if ("insure", decided) in taken else UNINSURED
        if policy and holding.cover[year] == INSURED:
            holding.account.pay_in("insurance_premiums", year, policy.premium_per_year)
        if hedge and ("hedge", decided) in taken:
            holding.account.pay_in("hedge_premiums", year, hedge.premium_per_year)
            holding.is_hedged[year] = True
