"""Prices paid or received today, added to a plan after its solve.

Such a price is the same on every path, so outside a budget it cannot change the best plan. Leaving it out of the solve
gives every quote the same plan and break-even price, and keeps a huge one from blunting the solver's tolerances.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..lifecycle.capital import Charge
from ..lifecycle.ownership import Ownership, Tenure
from ..lifecycle.portfolio import Portfolio
from ..lines import COST_LINES, LINES
from ..plan import Plan
from ..study import Study
from ..study.stand_ins import role_of
from .sides import alone
from .terms import repriced
from .trade import Trade


def trade_charges(study: Study, trade: Trade) -> tuple[Charge, ...]:
    """A trade's price inside the horizon, as the life-cycle graph charges it."""
    ownership = _ownership(repriced(study, [trade]), trade.plant)
    tenure, slots = Tenure("held", ownership.plant.lead_time_years), range(len(ownership.slots))
    if trade.action == "build":
        charges = (c for index in slots for c in ownership.build(index, 0, tenure).charges if c.line == "capital")
        module = ownership.slots[0]
        modules = trade.ordered_mw / module.equipment.capacity_mw if trade.ordered_mw and module else 1.0
        return tuple(charge._replace(cost=modules * charge.cost) for charge in charges)
    parts = ownership.price_parts(trade.action, tenure, 0)
    return tuple(charge for part in parts for charge in ownership.price_charges(trade.action, part))


def counted_share(study: Study, trade: Trade) -> float:
    """The present value inside the horizon of a price of 1."""
    return abs(sum(charge.cost for charge in trade_charges(study, replace(trade, price=1.0))))


def paid_for(study: Study, trades: Sequence[Trade]) -> float:
    """The present value inside the horizon of some trades' prices, less that of the sales among them."""
    return sum(charge.cost for trade in trades if trade.price for charge in trade_charges(study, trade))


def added_later(study: Study, trades: Sequence[Trade]) -> list[Trade]:
    """The trades whose prices have no bearing on the plan's tables. A contract's or a technology's has."""
    lumps = (trade for trade in trades if trade.action != "sign" and trade.ordered_mw is None)
    free = (trade for trade in lumps if trade.action == "sell" or not study.has_limit("capital_budget"))
    return [trade for trade in free if trade.price and not may_fall_due(study, trade)]


def may_fall_due(study: Study, trade: Trade) -> bool:
    """Whether the plan can make more of a price count, by retiring or replacing a new plant's machine early."""
    if trade.action != "build" or counted_share(study, trade) == 1:
        return False
    slots = _ownership(study, trade.plant).slots
    return any(slot.first_machine.can_retire or study.successors(slot.equipment) for slot in slots if slot)


def _ownership(study: Study, name: str) -> Ownership:
    """That of a plant or link, or of a technology's first module."""
    found = Portfolio(alone(study, name))
    return next(each for each in found if each.plant.plant == name or role_of(each.plant) == "technology")


def for_nothing(study: Study, trades: Sequence[Trade]) -> Study:
    """The study with these trades at a price of 0."""
    return repriced(study, [replace(trade, price=0.0) for trade in trades])


def with_payments(free: Plan, study: Study, trades: Sequence[Trade]) -> Plan:
    """The plan of `study`, from the plan of the same study with these trades made for nothing."""
    if free.objective is None:
        return replace(free, bound=None)
    charges = [charge for trade in trades for charge in trade_charges(study, trade)]
    lines = dict(free.npv_lines)
    for charge in charges:
        lines[charge.line] = lines.get(charge.line, 0.0) - charge.cost
    npv = math.fsum(lines.values())
    objective = free.objective - sum(charge.cost for charge in charges) if study.risk.cvar_weight else npv
    paid = sum(charge.cost for charge in charges if charge.line in COST_LINES)
    slack = None if free.bound is None else free.bound - free.objective
    return replace(
        free,
        expected_npv=npv,
        objective=objective,
        bound=None if slack is None else objective + slack,
        # The gap is a share of the gross cost, which purchases add to.
        gap=slack / (slack / free.gap + paid) if slack and free.gap else free.gap,
        npv_lines={line: lines[line] for line in LINES if line in lines},
        cash_flows=_cash_flows(free, charges, [line for line in LINES if line in lines]),
    )


def _cash_flows(free: Plan, charges: Sequence[Charge], lines: list[str]) -> pd.DataFrame:
    outcomes = free.nodes[free.nodes["period"] > 0]
    flows = free.cash_flows.pivot_table(index="node", columns="line", values="present_value", aggfunc="sum")
    flows = flows.reindex(index=outcomes["node"], columns=lines, fill_value=0.0).astype(float)
    for charge in charges:
        flows[charge.line] -= charge.cost * (outcomes["period"].to_numpy() == charge.period + 1)
    rows = flows.rename_axis(columns="line").melt(ignore_index=False, value_name="present_value").reset_index()
    return rows.sort_values("node", kind="stable", ignore_index=True)
