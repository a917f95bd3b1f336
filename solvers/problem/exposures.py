"""Money that depends on both the arc and the outcome: hedges, the prices of trades, and what is left at the horizon."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Arc, Graph, Timeline
from ...model.lifecycle.ownership import TRADE_LINES
from ...scenarios.tree import Floats, Tree, hedge_driver
from ..worth.earnings import Earnings
from ..worth.horizon import LastBills
from ..worth.options import terminal_options
from ..worth.prices import trade_prices
from ..worth.trades import TradePrices


class Exposure(NamedTuple):
    """Some of an asset's arcs, by their place among its own, cost their factor × the outcome's value."""

    line: str
    asset: int
    factors: dict[int, float]
    values: Floats | float

    @property
    def varies(self) -> bool:
        """Whether the outcome matters."""
        return isinstance(self.values, np.ndarray) and bool((self.values != self.values.item(0)).any())


class Exposures:
    """Those of one study over one tree."""

    def __init__(self, time: Timeline, tree: Tree, graphs: Sequence[Graph]) -> None:
        self.time, self.tree, self.graphs = time, tree, graphs
        plants = [graph.ownership for graph in graphs if graph.lead]
        self.last_bills = LastBills(Earnings(time, tree, plants))
        # A planner who knows the path still trades with others who do not.
        market = LastBills(Earnings(time, tree.part_of[0], plants)) if tree.part_of else self.last_bills
        self.by_period: list[list[Exposure]] = [[] for _ in time.periods]
        self.purchase_prices: list[dict[int, Floats]] = [{} for _ in time.periods]
        """Under a capital budget, that of a lead's whole plant at each decision node of a period."""
        # Plant by plant, so that what one's prices took is let go before the next.
        for ownership, own in groupby(enumerate(graphs), key=lambda pair: pair[1].ownership):
            prices = trade_prices(ownership, market.earnings, market) if ownership.can_change_hands else None
            for asset, graph in own:
                self._add(asset, graph, prices)

    def _add(self, asset: int, graph: Graph, prices: TradePrices | None) -> None:
        for period, found in enumerate(self.by_period):
            found += self._hedge(asset, graph, period)
            if prices is None:
                continue
            found += self._trades(asset, graph, period, prices)
            if self.time.study.limits.capital_budget and any("buy" in arc.plant_actions for arc in graph.arcs[period]):
                self.purchase_prices[period][asset] = self._at_nodes(period, prices.purchase_price(period))
        self.by_period[-1] += self._at_horizon(asset, graph)

    def _at_nodes(self, period: int, values: Floats | float) -> Floats:
        whole, nodes = self.tree.part_of or (self.tree, None)
        return (values + np.zeros(whole.decision_count(period)))[[nodes[period]] if nodes else slice(None)]

    def _hedge(self, asset: int, graph: Graph, period: int) -> Iterator[Exposure]:
        if graph.lead and (hedge := graph.ownership.hedge):
            payoff = self.tree.stages[period].levels.get(hedge_driver(hedge.plant), hedge.expected_payoff_per_year or 0)
            factors = {place: -arc.hedge_factor for place, arc in enumerate(graph.arcs[period]) if arc.hedge_factor}
            yield Exposure("hedge_payoffs", asset, factors, payoff)

    def _trades(self, asset: int, graph: Graph, period: int, prices: TradePrices) -> Iterator[Exposure]:
        def terms(arc: Arc) -> Hashable:
            return arc.trade and (arc.trade, arc.tenure_before, arc.tenure, arc.unit_before)

        parent = self.tree.stages[period].parent
        for arc, places in _alike(graph.arcs[period], terms):
            if arc.trade in TRADE_LINES:
                # The quote knows of no signing. The worth does, from the machine.
                quoted = arc._replace(tenure_before=arc.tenure_before.unsigned, tenure=arc.tenure.unsigned)
                (line, sign), value = TRADE_LINES[arc.trade], prices.correction(graph.index, period, quoted)
            elif arc.trade == "build" and graph.lead:
                (line, sign), value = ("capital", 1.0), prices.building_correction(period, arc.tenure)
            else:
                continue
            yield Exposure(line, asset, dict.fromkeys(places, sign), self._at_nodes(period, value)[parent])

    def _at_horizon(self, asset: int, graph: Graph) -> Iterator[Exposure]:
        def ending(arc: Arc) -> Hashable:
            return arc.tenure.holding == "held" and arc.unit and arc.unit.machine.can_retire and (arc.tenure, arc.unit)

        arcs, allowed = graph.arcs[-1], [not graph.rules.bars_for_good(action) for action in ("retire", "mothball")]
        for arc, places in _alike(arcs, ending):
            cost = self.last_bills.cost(graph.ownership, graph.index, arc.tenure, arc.unit, *allowed)
            yield Exposure("retirements", asset, dict.fromkeys(places, 1.0), cost)
        for option in terminal_options(graph.ownership, self.tree) if graph.lead else ():
            free = (place for place, arc in enumerate(arcs) if not arc.tenure.is_bound(self.time.horizon))
            places = [place for place in free if arcs[place].tenure.holding == option.holding]
            factor = -self.time.lump(self.time.horizon)
            yield Exposure("terminal_options", asset, dict.fromkeys(places, factor), option.time_value)


def _alike(arcs: Sequence[Arc], key: Callable[[Arc], Hashable]) -> Iterator[tuple[Arc, list[int]]]:
    """For each key that is true, one of its arcs and the places of all."""
    places = defaultdict(list)
    for place, arc in enumerate(arcs):
        if own := key(arc):
            places[own].append(place)
    return ((arcs[own[0]], own) for own in places.values())
