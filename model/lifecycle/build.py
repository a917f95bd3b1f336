"""Walks each slot's choices forward through the periods to make its graph."""

from collections.abc import Iterable, Iterator, Sequence

from ..errors import Fault, InputError
from ..study import Study
from ..study.fields import changed_fields
from ..study.stand_ins import role_of
from .capital import Charge
from .graph import Arc, Graph
from .ownership import TRADE_LINES, Cover, Ownership, Tenure, Trade
from .portfolio import Portfolio
from .rulebook import Deed, Rulebook, RulesBySubject, RuleState
from .running import InstalledUnit
from .slot import Work
from .timeline import Timeline

_State = tuple[Tenure, InstalledUnit | None, RuleState]
_NOT_SHARED_BY_GRAPHS = {"name", "description", "plants", "rules", "groups", "limits", "linear_limits", "limit_terms"}


def build_graphs(study: Study, like: Sequence[Graph] = ()) -> list[Graph]:
    """One graph per slot, and one per plant that has none. A plant's graphs stand together, its lead first.

    Those of another study, `like`, lend their arcs wherever these must come out the same.
    """
    portfolio = Portfolio(study)
    time, rules, graphs = portfolio.time, RulesBySubject(portfolio.study), []
    known = {(graph.plant, graph.index): graph for graph in like} if like and _suits(like[0], time) else {}
    for plant in portfolio.study.plants:
        lead = known.get((plant.plant, 0))
        same = lead.ownership.on(time) if lead and lead.ownership.plant == plant else None
        ownership = same or portfolio.ownership(plant)
        for index in range(len(ownership.slots)):
            walker, old = _Walker(ownership, index, rules), same and known[plant.plant, index]
            arcs = old.arcs if old and old.rules.is_like(walker.rules) else walker.arcs()
            graphs.append(Graph(ownership, index, walker.rules, arcs))
    if faults := [_dead_end(graph) for graph in graphs if not graph.arcs[0]]:
        raise InputError(faults)
    return graphs


def _suits(graph: Graph, time: Timeline) -> bool:
    """Whether only its own plant's row and rules can make it differ in another study."""
    own = graph.ownership.time
    return changed_fields(own.study, time.study) <= _NOT_SHARED_BY_GRAPHS and own.spans == time.spans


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

    def arcs(self) -> tuple[tuple[Arc, ...], ...]:
        """Per period."""
        states = {(self.ownership.today, self.slot.today() if self.slot else None, self.rules.today): 0}
        layers = []
        for period in range(len(self.ownership.time.periods)):
            sources, states = states, {}
            layers.append(tuple(self._out_of(period, sources, states)))
        ends = [number for (_, _, rules), number in states.items() if not rules.owed]
        return _pruned(layers, ends) if self.rules else tuple(layers)

    def _out_of(self, period: int, sources: Iterable[_State], targets: dict[_State, int]) -> Iterator[Arc]:
        """The arcs out of a period's states. `targets` numbers the states that they lead to."""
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
