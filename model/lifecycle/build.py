"""Walks each slot's choices forward through the periods to make its graph."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from ..errors import Fault, InputError
from ..losses import LossModel
from ..study import Study
from ..study.stand_ins import profile_of, role_of, with_stand_ins
from .capital import Charge
from .graph import Arc, Graph
from .machines import Catalogue
from .ownership import TRADE_LINES, Cover, Ownership, Tenure, Trade
from .rulebook import Deed, Rulebook, RuleState
from .running import InstalledUnit, OperatingModel
from .slot import Slot, Work
from .timeline import Timeline


class _State(NamedTuple):
    tenure: Tenure
    unit: InstalledUnit | None
    rules: RuleState


class _Step(NamedTuple):
    source: _State
    target: _State
    arc: Callable[[int, int], Arc]
    """Makes the arc once the states have their numbers."""


def build_graphs(study: Study) -> list[Graph]:
    """One graph per slot, and one per plant that has none. A plant's graphs stand together, its lead first."""
    graphs = [_Walker(each, index).graph() for each in ownerships(study) for index in range(len(each.slots))]
    if faults := [_dead_end(graph) for graph in graphs if not graph.arcs[0]]:
        raise InputError(faults)
    return graphs


def ownerships(study: Study, only: str | None = None) -> Iterator[Ownership]:
    """Each plant with its slots, or `only` one."""
    study = with_stand_ins(study)
    time, losses, catalogue = Timeline(study), LossModel(study), Catalogue(study)
    units = defaultdict(list)
    for row in study.equipment:
        units[row.plant].append(row)
    factors = {(row.plant, row.block): row.capacity_factor for row in study.profiles}
    for plant in (plant for plant in study.plants if only in (None, plant.plant)):
        profile = np.array([factors.get((profile_of(plant), block.block), 1.0) for block in study.blocks])
        site = OperatingModel(study, time, plant, profile)
        yield Ownership(
            study, time, plant, [Slot(site, row, catalogue) for row in units[plant.plant]] or [None], losses
        )


def _dead_end(graph: Graph) -> Fault:
    role = role_of(graph.ownership.plant)
    machine = f" with its equipment {graph.equipment!r}" if graph.equipment and not role else ""
    subject = f"{role or 'plant'} {graph.plant!r}{machine}"
    return Fault(
        f"No course of action meets the rules on {subject}",
        "Check that each forced action is open in its window (it has a cost, price or design, and life is left), "
        "and that the rules do not contradict each other.",
        file="rules",
    )


class _Walker:
    def __init__(self, ownership: Ownership, index: int) -> None:
        self.ownership, self.index, self.slot, self.lead = ownership, index, ownership.slots[index], index == 0
        equipment = self.slot.equipment.equipment if self.slot else None
        offers = [row.contract for row in ownership.contracts.offered]
        self.rules = Rulebook(ownership.time, ownership.plant.plant, equipment, offers, self.lead)

    def graph(self) -> Graph:
        states = [_State(self.ownership.today, self.slot.today() if self.slot else None, self.rules.today)]
        layers = []
        for period in range(len(self.ownership.time.periods)):
            layers.append([step for state in states for step in self._steps(state, period)])
            states = list(dict.fromkeys(step.target for step in layers[-1]))
        arcs = _number_states(layers, [state for state in states if not state.rules.owed])
        return Graph(self.ownership, self.index, self.rules, arcs)

    def _steps(self, state: _State, period: int) -> Iterator[_Step]:
        for trade in self.ownership.trades(state.tenure, period):
            covers = self.ownership.covers(self.ownership.life(trade.tenure), period) if self.lead else [Cover()]
            for work, cover in product(self._works(state.unit, trade, period), covers):
                rules = self.rules.after(state.rules, period, self._deeds(trade, work, cover), work.design)
                if rules is not None:
                    arc = partial(self._arc, period, state, trade, work, cover, rules)
                    yield _Step(state, _State(trade.tenure, work.unit, rules), arc)

    def _deeds(self, trade: Trade, work: Work, cover: Cover) -> list[Deed]:
        deeds = [(self.ownership.plant.plant, action) for action in (trade.action, *cover.actions) if action]
        deeds += [(self.slot.equipment.equipment, work.action)] if self.slot and work.action else []
        return deeds + [(contract, "sign") for contract in trade.signs]

    def _works(self, unit: InstalledUnit | None, trade: Trade, period: int) -> Iterator[Work]:
        life = self.ownership.life(trade.tenure)
        if trade.action == "build":
            new = self.ownership.build(self.index, self.ownership.time.periods[period].start, trade.tenure)
            yield self.slot.run(new._replace(action="keep"), period, life) if self.slot else new
        elif self.slot and unit and trade.tenure.holding == "held":
            yield from self.slot.works(self.ownership.under(trade.tenure, unit), period, life)
        else:
            yield Work(None, None if trade.tenure.holding == "gone" else unit)

    def _price(self, state: _State, trade: Trade, period: int) -> tuple[Charge, ...]:
        """A slot whose machine was retired has no part in a price."""
        ownership, slot = self.ownership, self.slot
        if trade.action not in TRADE_LINES or (slot and state.unit is None):
            return ()
        held = trade.tenure if trade.action == "buy" else state.tenure
        part = ownership.price_parts(trade.action, held.unsigned, ownership.time.periods[period].start)[self.index]
        is_firm_sale = trade.action == "sell" and ownership.plant.price_basis == "fixed"
        due = slot.sold_firm(state.unit, period) if is_firm_sale and slot and state.unit else ()
        return ownership.price_charges(trade.action, part) + due

    def _arc(
        self,
        period: int,
        state: _State,
        trade: Trade,
        work: Work,
        cover: Cover,
        rules: RuleState,
        source: int,
        target: int,
    ) -> Arc:
        sunk = self.slot.book_charges() if self.slot and period == 0 else ()
        return Arc(
            source=source,
            target=target,
            action=work.action,
            trade=trade.action,
            plant_actions=((trade.action,) if trade.action and self.lead else ()) + cover.actions,
            signs=trade.signs if self.lead else (),
            tenure_before=state.tenure,
            tenure=trade.tenure,
            unit_before=state.unit,
            unit=work.unit,
            charges=self._price(state, trade, period) + cover.charges + work.charges + sunk,
            running=work.running,
            spent=work.spent,
            hedge_factor=cover.hedge_factor,
            taken=rules.taken,
        )


def _number_states(layers: list[list[_Step]], ends: list[_State]) -> tuple[tuple[Arc, ...], ...]:
    """Keep the steps that lead to one of `ends`, and number their states."""
    targets = {state: number for number, state in enumerate(ends)}
    arcs = []
    for steps in reversed(layers):
        live = [step for step in steps if step.target in targets]
        sources = {state: number for number, state in enumerate(dict.fromkeys(step.source for step in live))}
        arcs.append(tuple(step.arc(sources[step.source], targets[step.target]) for step in live))
        targets = sources
    return tuple(reversed(arcs))
