"""Walks each slot's choices forward through the periods to make its graph."""

from collections.abc import Iterable, Iterator

from ..errors import Fault, InputError
from ..study import Study
from ..study.stand_ins import role_of
from .capital import Charge
from .graph import Arc, Graph
from .ownership import TRADE_LINES, Cover, Ownership, Tenure, Trade
from .portfolio import Portfolio
from .rulebook import Deed, Rulebook, RulesBySubject, RuleState
from .running import InstalledUnit
from .slot import Work

_State = tuple[Tenure, InstalledUnit | None, RuleState]


def build_graphs(study: Study) -> list[Graph]:
    """One graph per slot, and one per plant that has none. A plant's graphs stand together, its lead first."""
    portfolio = Portfolio(study)
    rules = RulesBySubject(portfolio.study)
    graphs = [_Walker(each, index, rules).graph() for each in portfolio for index in range(len(each.slots))]
    if faults := [_dead_end(graph) for graph in graphs if not graph.arcs[0]]:
        raise InputError(faults)
    return graphs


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
    def __init__(self, ownership: Ownership, index: int, rules: RulesBySubject) -> None:
        self.ownership, self.index, self.slot, self.lead = ownership, index, ownership.slots[index], index == 0
        equipment = self.slot.equipment.equipment if self.slot else None
        offers = [row.contract for row in ownership.contracts.offered]
        self.rules = Rulebook(ownership.time, rules, ownership.plant.plant, equipment, offers, self.lead)

    def graph(self) -> Graph:
        states: dict[_State, int] = {(self.ownership.today, self.slot and self.slot.today(), self.rules.today): 0}
        layers = []
        for period in range(len(self.ownership.time.periods)):
            sources, states = states, {}
            layers.append(tuple(self._arcs(period, sources, states)))
        ends = [number for (_, _, rules), number in states.items() if not rules.owed]
        return Graph(self.ownership, self.index, self.rules, _pruned(layers, ends) if self.rules else tuple(layers))

    def _arcs(self, period: int, sources: Iterable[_State], targets: dict[_State, int]) -> Iterator[Arc]:
        """Those out of a period's states. `targets` numbers the states that they lead to."""
        sunk = self.slot.book_charges() if self.slot and period == 0 else ()
        choices = {tenure: list(self._choices(tenure, period)) for tenure in {state[0] for state in sources}}
        is_ruled = bool(self.rules)
        for source, (tenure, unit, rules) in enumerate(sources):
            for trade, life, covers in choices[tenure]:
                price = self._price(tenure, unit, trade, period) if trade.action in TRADE_LINES else ()
                traded, signs = ((trade.action,) if trade.action else (), trade.signs) if self.lead else ((), ())
                for work in self._works(unit, trade, life, period):
                    for cover in covers:
                        deeds = is_ruled and self._deeds(trade, work, cover)
                        if after := self.rules.after(rules, period, deeds, work.design) if deeds else rules:
                            yield Arc(
                                source,
                                targets.setdefault((trade.tenure, work.unit, after), len(targets)),
                                work.action,
                                trade.action,
                                traded + cover.actions,
                                signs,
                                tenure,
                                trade.tenure,
                                unit,
                                work.unit,
                                price + cover.charges + work.charges + sunk,
                                work.running,
                                work.spent,
                                cover.hedge_factor,
                                after.taken,
                            )

    def _choices(self, tenure: Tenure, period: int) -> Iterator[tuple[Trade, range, list[Cover]]]:
        """Each thing that the plant can do, with its life and its ways of cover after that."""
        for trade in self.ownership.trades(tenure, period):
            life = self.ownership.life(trade.tenure)
            yield trade, life, list(self.ownership.covers(life, period)) if self.lead else [Cover()]

    def _deeds(self, trade: Trade, work: Work, cover: Cover) -> list[Deed]:
        deeds = [(self.ownership.plant.plant, action) for action in (trade.action, *cover.actions) if action]
        deeds += [(self.slot.equipment.equipment, work.action)] if self.slot and work.action else []
        return deeds + [(contract, "sign") for contract in trade.signs]

    def _works(self, unit: InstalledUnit | None, trade: Trade, life: range, period: int) -> Iterable[Work]:
        if trade.action == "build":
            new = self.ownership.build(self.index, self.ownership.time.periods[period].start, trade.tenure)
            return [self.slot.run(new._replace(action="keep"), period, life) if self.slot else new]
        if self.slot and unit and trade.tenure.holding == "held":
            return self.slot.works(self.ownership.under(trade.tenure, unit), period, life)
        return [Work(None, None if trade.tenure.holding == "gone" else unit)]

    def _price(self, tenure: Tenure, unit: InstalledUnit | None, trade: Trade, period: int) -> tuple[Charge, ...]:
        """Of a purchase or a sale. A slot whose machine was retired has no part in it."""
        ownership, slot, action = self.ownership, self.slot, trade.action or ""
        if slot and unit is None:
            return ()
        held = trade.tenure if action == "buy" else tenure
        part = ownership.price_parts(action, held.unsigned, ownership.time.periods[period].start)[self.index]
        is_firm_sale = action == "sell" and ownership.plant.price_basis == "fixed"
        due = slot.sold_firm(unit, period) if is_firm_sale and slot and unit else ()
        return ownership.price_charges(action, part) + due


def _pruned(layers: list[tuple[Arc, ...]], ends: list[int]) -> tuple[tuple[Arc, ...], ...]:
    """Only the arcs that lead to one of `ends`, with the states that are left numbered anew."""
    targets = {state: number for number, state in enumerate(ends)}
    kept = []
    for arcs in reversed(layers):
        live = [arc for arc in arcs if arc.target in targets]
        sources = {state: number for number, state in enumerate(dict.fromkeys(arc.source for arc in live))}
        kept.append(tuple(Arc(sources[arc.source], targets[arc.target], *arc[2:]) for arc in live))
        targets = sources
    return tuple(reversed(kept))
