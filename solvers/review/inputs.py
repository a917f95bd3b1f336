"""Warnings about inputs that change nothing, or that offer money for nothing."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.lifecycle.ownership import Ownership, Tenure
from ...model.lifecycle.timeline import NEVER, overlap
from ...model.plan import PlanWarning
from ...model.study import Study
from ...model.study.contracts import Contract, Term
from ...model.study.stand_ins import role_of
from ...model.study.succession import Succession
from ...scenarios.tree import hedge_driver
from ..results.solved import Solved
from .supply import reads_market
from .words import by_stake, listed

# A machine's column, and what it needs in the same row.
_NEEDS = {
    "failure_cost": "weibull_shape",
    "repair_days": "weibull_shape",
    "overhaul_days": "overhaul_cost",
    "overhaul_efficiency_gain": "overhaul_cost",
    "overhaul_life_years": "overhaul_cost",
}
_ROUNDING = 1e-9


def idle_inputs(solved: Solved) -> Iterator[PlanWarning]:
    """Inputs that someone took the trouble to give, and that nothing reads."""
    study = solved.study
    for what, remedy in (*_idle_settings(study), *_idle_columns(study), *_idle_offers(solved)):
        yield PlanWarning("no_effect", f"{what} has no effect.", None, remedy)


def underpriced_cover(solved: Solved) -> Iterator[PlanWarning]:
    """The plan takes insurance or a hedge that pays out more than it costs."""
    stakes = defaultdict[str, float](float)
    for period, graph, arc, _, probability in solved.choices:
        ownership, gain = graph.ownership, 0.0
        if "insure" in arc.plant_actions and ownership.policy:
            recovered = ownership.yearly_loss[False] - ownership.yearly_loss[True]
            gain += max(recovered * (1 - _ROUNDING) - ownership.policy.premium_per_year, 0.0)
        if "hedge" in arc.plant_actions and (hedge := ownership.hedge):
            tree = solved.assembly.tree
            payoff = tree.stages[period].levels.get(hedge_driver(hedge.plant), hedge.expected_payoff_per_year or 0.0)
            gain += max(np.sum(tree.reach[period] * payoff) * (1 - _ROUNDING) - hedge.premium_per_year, 0.0)
        if gain:
            life = ownership.life(arc.tenure)
            years = overlap(solved.time.periods[period], life.start, life.stop)
            stakes[graph.plant] += probability * gain * solved.time.present_value(years)
    if stakes:
        yield PlanWarning(
            "underpriced_cover",
            f"The plan gains on insurance or hedges that cost less than their mean payout: {by_stake(stakes)}.",
            sum(stakes.values()),
            "Check premium_per_year, and the risk events or payoffs behind it.",
        )


def _idle_settings(study: Study) -> Iterator[tuple[str, str]]:
    demand, limits, tree = study.demand, study.limits, study.tree
    burnt = {machine.fuel for machine in (*study.equipment, *study.designs)} | {row.fuel for row in study.technologies}
    bought_co2 = demand.purchased_co2_t_per_mwh if demand else 0.0
    emits = bought_co2 or any(fuel.co2_t_per_mwh_fuel for fuel in study.fuels if fuel.fuel in burnt)
    emits = emits or any(row.co2_t_per_mwh for row in study.contracts)
    imports = any(role_of(plant) == "import" for plant in study.plants)
    follows_market = reads_market(study) or (demand and demand.prices_follow_market)
    findings = (
        (
            tree.market_price and not follows_market,
            "tree.market_price",
            "Set demand.prices_follow_market, a limit on imports or exports, or a plant's sells_to.",
        ),
        (
            demand and demand.import_capacity_credit and not (imports and limits.reserve_margin),
            "demand.import_capacity_credit",
            "It needs demand.import_limit_mw and limits.reserve_margin.",
        ),
        (
            demand and demand.market_zone and not (study.zone_loads and study.trades_with_market),
            "demand.market_zone",
            "It needs zone_loads, and demand.import_limit_mw or export_limit_mw.",
        ),
        (tree.demand and not demand, "tree.demand", "Add a [demand] section."),
        (limits.co2_price_per_t and not emits, "limits.co2_price_per_t", "Give the fuels their co2_t_per_mwh_fuel."),
        (limits.co2_cap_t and not emits, "limits.co2_cap_t", "Give the fuels their co2_t_per_mwh_fuel."),
        (
            bought_co2 and not (limits.co2_price_per_t or limits.co2_cap_t),
            "demand.purchased_co2_t_per_mwh",
            "Give limits.co2_price_per_t or limits.co2_cap_t.",
        ),
        (
            study.depreciation_rate and study.accounting == "annuity",
            "depreciation_rate",
            'It needs accounting = "depreciation".',
        ),
    )
    yield from ((what, remedy) for found, what, remedy in findings if found)
    for fuel in sorted(set(tree.fuels) - burnt - {demand.pass_through_fuel if demand else None}):
        yield f"tree.fuels.{fuel}", "Name that fuel in equipment, designs or technologies."


def _idle_columns(study: Study) -> Iterator[tuple[str, str]]:
    plants = {plant.plant: plant for plant in study.plants if not role_of(plant)}
    machines = [
        *((row.equipment, row) for row in study.equipment if row.plant in plants),
        *((row.design, row) for row in study.designs),
    ]
    for need in dict.fromkeys(_NEEDS.values()):
        columns = [column for column, own in _NEEDS.items() if own == need]
        idle = [(name, c) for name, row in machines for c in columns if getattr(row, c) and getattr(row, need) is None]
        if idle:
            names, given = zip(*idle, strict=True)
            yield f"The {listed(given)} of {listed(names)}", f"Give {need} too."
    paid = {row.plant for row in study.contracts if row.kind == "capacity"}
    paid_for = {unit.equipment for unit in study.equipment if unit.plant in paid}
    later_designs = Succession(study).later_designs
    paid_for |= {row.design for unit in study.equipment if unit.plant in paid for row in later_designs(unit)}
    credits = [(name, row.capacity_credit) for name, row in machines if name not in paid_for]
    credits += [(row.technology, row.capacity_credit) for row in study.technologies]
    credits += [(row.contract, row.capacity_credit) for row in study.contracts]
    if not study.limits.reserve_margin and (credited := [name for name, credit in credits if credit is not None]):
        yield f"The capacity_credit of {listed(credited)}", "Give limits.reserve_margin."
    placed = [name for name, row in plants.items() if row.zone] + [t.technology for t in study.technologies if t.zone]
    if placed and not study.zone_loads:
        yield f"The zone of {listed(placed)}", "Share the load among the zones in zone_loads, and join them in links."
    used = {design.design for unit in study.equipment for design in later_designs(unit)}
    if unused := [design.design for design in study.designs if design.design not in used]:
        yield f"The design {listed(unused)}", "Name it as a replacement in equipment or designs, or in replacements."


def _idle_offers(solved: Solved) -> Iterator[tuple[str, str]]:
    study, time = solved.study, solved.time

    def is_shut(first: int | None, last: int | None, lead_years: int = 0) -> bool:
        in_time = (t for t, years in enumerate(time.periods) if years.start + lead_years < time.horizon)
        opens_later = (last or 0) > study.start_year + time.horizon
        return not opens_later and not any(time.in_window(t, first, last) for t in in_time)

    ownerships = [graph.ownership for graph in solved.problem.graphs if graph.lead]
    candidates = [plant for plant in study.plants if plant.status != "owned"]
    shut = [p.plant for p in candidates if is_shut(p.acquire_from_year, p.acquire_until_year, p.lead_time_years)]
    shut += [p.plant for p in study.plants if p.sale_price is not None and is_shut(p.sell_from_year, p.sell_until_year)]
    shut += [row.technology for row in study.technologies if row not in solved.problem.modules.rows]
    if shut:
        years = ", ".join(map(str, study.decision_years))
        remedy = f"Widen its window to hold a year of decision: {years}. Building must end inside the horizon."
        yield f"The offer of {listed(shut)}", remedy
    if idle := [row.contract for own in ownerships for row in _undelivered(own)]:
        remedy = "Check its from_year and until_year: it would deliver nothing inside the horizon and its plant's life."
        yield f"The contract {listed(idle)}", remedy
    if priced := [plant.plant for plant in study.plants if plant.status == "owned" and plant.price is not None]:
        yield f"The price of {listed(priced)}, which is owned,", "To offer it for sale, give a sale_price."


def _undelivered(ownership: Ownership) -> Iterator[Contract]:
    """Its contracts that have no year in the horizon, even from the earliest decision. A trade may price later ones."""
    time, plant, contracts = ownership.time, ownership.plant, ownership.contracts
    life = range(NEVER) if contracts.own or plant.status == "buildable" else ownership.life(Tenure("held"))
    is_traded = plant.status != "owned" or plant.sale_price is not None
    for row in (*contracts.held, *contracts.offered):
        stop = life.stop if is_traded and row.status == "held" else min(life.stop, time.horizon)
        if not overlap(Term.of(row, time.start_year, 0).years, 0, stop):
            yield row
