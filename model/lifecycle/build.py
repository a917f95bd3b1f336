"""Walks each slot's choices forward through the periods to make its graph."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from ..errors import Fault, InputError
from ..losses import LossModel
from ..study import Study
from ..study.assets import Equipment
from .graph import Arc, Graph
from .ownership import Cover, Ownership, Tenure, Trade
from .rulebook import Memory, Rulebook
from .running import Site
from .slot import Fitting, Slot, Work
from .timeline import Timeline


class _State(NamedTuple):
    tenure: Tenure
    fitting: Fitting | None
    memory: Memory


class _Step(NamedTuple):
    source: _State
    target: _State
    arc: Callable[[int, int], Arc]
    """Makes the arc once the states have their numbers."""


def build_graphs(study: Study) -> list[Graph]:
    """One graph per slot, and one per plant that has none. A plant's graphs stand together, its lead first."""
    time, losses = Timeline(study), LossModel(study)
    slots: dict[str, list[Equipment | None]] = defaultdict(list)
    for row in study.equipment:
        slots[row.plant].append(row)
    graphs = []
    for plant in study.plants:
        ownership, site = Ownership(study, time, plant, losses), Site(study, time, plant)
        for index, equipment in enumerate(slots[plant.plant] or [None]):
            graphs.append(_Walker(ownership, Slot(site, equipment) if equipment else None, index == 0).graph())
    if faults := [_dead_end(graph) for graph in graphs if not graph.arcs[0]]:
        raise InputError(faults)
    return graphs


def _dead_end(graph: Graph) -> Fault:
    subject = f"plant {graph.plant!r}" + (f" with its equipment {graph.equipment!r}" if graph.equipment else "")
    return Fault(
        f"No course of action meets the rules on {subject}",
        "Check that each forced action is open in its window (it has a cost, price or design, and life is left), "
        "and that the rules do not contradict each other.",
        file="rules",
    )


class _Walker:
    def __init__(self, ownership: Ownership, slot: Slot | None, lead: bool) -> None:
        self.ownership, self.slot, self.lead = ownership, slot, lead
        self.equipment = slot.equipment.equipment if slot else None
        self.rules = Rulebook(ownership.study, ownership.time, ownership.plant.plant, self.equipment, lead)

    def graph(self) -> Graph:
        states = [_State(self.ownership.today, self.slot.today() if self.slot else None, self.rules.today)]
        layers = []
        for period in range(len(self.ownership.time.periods)):
            layers.append([step for state in states for step in self._steps(state, period)])
            states = list(dict.fromkeys(step.target for step in layers[-1]))
        arcs = _number_states(layers, [state for state in states if not state.memory.owed])
        return Graph(self.ownership.plant.plant, self.equipment, self.lead, arcs)

    def _steps(self, state: _State, period: int) -> Iterator[_Step]:
        for trade in self.ownership.trades(state.tenure, period):
            covers = self.ownership.covers(trade.tenure, period) if self.lead else [Cover()]
            for work, cover in product(self._works(state.fitting, trade, period), covers):
                memory = self.rules.after(state.memory, period, (trade.action, work.action, *cover.actions))
                if memory is not None:
                    arc = partial(self._arc, period, trade, work, cover, memory)
                    yield _Step(state, _State(trade.tenure, work.fitting, memory), arc)

    def _works(self, fitting: Fitting | None, trade: Trade, period: int) -> Iterator[Work]:
        if self.slot and trade.action == "build":
            fitting = self.slot.built_in(trade.tenure.online_year)
        if self.slot and fitting and trade.tenure.holding == "held":
            yield from self.slot.works(fitting, period, self.ownership.life(trade.tenure))
        else:
            yield Work(None, None if trade.tenure.holding == "gone" else fitting)

    def _arc(
        self, period: int, trade: Trade, work: Work, cover: Cover, memory: Memory, source: int, target: int
    ) -> Arc:
        if not self.lead:
            trade = Trade(None, trade.tenure)
        service = self.ownership.service(trade.tenure, period)
        sunk = self.slot.book_charges() if self.slot and period == 0 else ()
        return Arc(
            source=source,
            target=target,
            action=work.action,
            plant_actions=((trade.action,) if trade.action else ()) + cover.actions,
            holding=trade.tenure.holding,
            exposed_years=self.ownership.life(trade.tenure).stop - service.start if service else 0,
            charges=trade.charges + cover.charges + work.charges + sunk,
            generator=work.running.generator,
            scale=work.running.scale,
            spent=trade.spent + work.spent,
            firm_mw=work.running.firm_mw,
            hedge_factor=cover.hedge_factor,
            taken=memory.taken,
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
