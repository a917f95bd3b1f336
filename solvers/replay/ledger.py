"""All that follows from the decisions on one path, whatever prices, demand and luck turn out to be."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.actions import EQUIPMENT_ACTIONS
from ...model.lines import LINE_INDEX, LINES
from ...scenarios.tree import Floats
from .accounts import Inputs
from .branches import Branches
from .holdings import Decision, Holding, follow_contract, follow_link, follow_order, follow_plant

_HOLDINGS_KEPT, _PATHS_KEPT = 20_000, 256


class Ledger(NamedTuple):
    """One path's."""

    lines: Floats
    from_plan: Floats
    """The part of each line that is the plan's own valuation."""
    holdings: list[Holding]
    plants: dict[str, Holding]


class Ledgers:
    """Paths share most of an asset's decisions, so each course of an asset is followed once."""

    def __init__(self, inputs: Inputs, branches: Branches) -> None:
        self.inputs, self.branches, study = inputs, branches, inputs.study
        self._plant_of = {row.equipment: row.plant for row in study.equipment}
        self._signed_on = {row.contract: row.plant or row.contract for row in study.contracts}
        self._equipment = defaultdict(list)
        for unit in study.equipment:
            self._equipment[unit.plant].append(unit)
        self._plants = {row.plant: row for row in study.plants}
        self._links = {row.link: row for row in study.links}
        self._contracts = {row.contract: row for row in study.contracts if row.plant is None}
        self._technologies = {row.technology: row for row in study.technologies}
        self._holding = lru_cache(_HOLDINGS_KEPT)(self._follow)
        self.of: Callable[[int], Ledger] = lru_cache(_PATHS_KEPT)(self._of)

    def _of(self, path: int) -> Ledger:
        by_asset: dict[str, list[Decision]] = defaultdict(list)
        orders: list[Decision] = []
        for node in self.branches.routes[path, :-1].tolist():
            for own in self.branches.decisions.get(node, ()):
                (orders if own.action == "order" else by_asset[self._asset_of(own)]).append(own)
        assets = {
            name: self._holding(name, tuple(by_asset[name])) for name in (*self._plants, *self._links, *self._contracts)
        }
        holdings = [*assets.values(), *(self._holding(order.subject, (order,)) for order in orders)]
        lines = np.sum([holding.account.lines for holding in holdings], axis=0) + np.zeros(len(LINES))
        from_plan = _valuations(holdings, self.branches.planned[path] - lines)
        return Ledger(lines + from_plan, from_plan, holdings, assets)

    def _asset_of(self, decision: Decision) -> str:
        if decision.action in EQUIPMENT_ACTIONS:
            return self._plant_of[decision.subject]
        return self._signed_on[decision.subject] if decision.action == "sign" else decision.subject

    def _follow(self, name: str, decisions: tuple[Decision, ...]) -> Holding:
        if decisions and decisions[0].action == "order":
            return follow_order(self.inputs, self._technologies[name], decisions[0])
        if name in self._plants:
            return follow_plant(self.inputs, self._plants[name], self._equipment[name], decisions)
        if name in self._links:
            return follow_link(self.inputs, self._links[name], decisions)
        return follow_contract(self.inputs, self._contracts[name], decisions)


def _valuations(holdings: list[Holding], unexplained: Floats) -> Floats:
    """What the plan has on some lines beyond the sums that can be followed. Last bills are held to their range."""
    found = np.zeros(len(LINES))
    for line in {"terminal_options"}.union(*(holding.valued_lines for holding in holdings)):
        found[LINE_INDEX[line]] = unexplained[LINE_INDEX[line]]
    least, most = sum((holding.last_bills for holding in holdings), np.zeros(2))
    found[LINE_INDEX["retirements"]] = np.clip(unexplained[LINE_INDEX["retirements"]], -most, -least)
    return found
