"""Money that depends on both the arc and the outcome: hedges, the prices of trades, and what is left at the horizon."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Arc, Graph, Timeline
from ...model.lifecycle.ownership import TRADE_LINES
from ...model.study.fields import changed_fields
from ...scenarios.tree import Floats, Tree, hedge_driver
from ..worth.earnings import Earnings
from ..worth.horizon import LastBills
from ..worth.options import terminal_options
from ..worth.prices import trade_prices
from ..worth.trades import TradePrices

_NO_BEARING_ON_WORTH = {"name", "description", "plants", "rules", "groups", "linear_limits", "limit_terms"}
_TERMS = {"price", "acquire_from_year", "acquire_until_year", "sale_price", "sell_from_year", "sell_until_year"}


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


class _OfPlant(NamedTuple):
    by_period: list[list[Exposure]]
    purchase_prices: dict[int, Floats]
    """Under a capital budget, for each period in which it can be bought: that at each decision node."""


class Exposures:
    """Those of one study over one tree. Another study's, `like`, serve for the plants that must have the same."""

    def __init__(self, time: Timeline, tree: Tree, graphs: Sequence[Graph], like: "Exposures | None" = None) -> None:
        self.time, self.tree, self.graphs = time, tree, graphs
        leads = {asset: graph.ownership for asset, graph in enumerate(graphs) if graph.lead}
        self.last_bills = LastBills(Earnings(time, tree, [*leads.values()]))
        # A planner who knows the path still trades with others who do not.
        market = LastBills(Earnings(time, tree.part_of[0], [*leads.values()])) if tree.part_of else self.last_bills
        like = like if like and self._has_world_of(like) else None
        self._plants: dict[int, _OfPlant] = {}
        for lead, ownership in leads.items():
            assets = range(lead, lead + len(ownership.slots))
            if like and all(graphs[asset].arcs is like.graphs[asset].arcs for asset in assets):
                self._plants[lead] = like._plants[lead]
            else:
                self._plants[lead] = self._of_plant(assets, market)

    def of(self, period: int) -> list[Exposure]:
        """All those of one period."""
        return [exposure for plant in self._plants.values() for exposure in plant.by_period[period]]

    def purchase_prices(self, period: int) -> dict[int, Floats]:
        """Under a capital budget, the price of each lead's whole plant that can be bought, at each decision node."""
        prices = ((lead, plant.purchase_prices) for lead, plant in self._plants.items())
        return {lead: own[period] for lead, own in prices if period in own}

    def _has_world_of(self, other: "Exposures") -> bool:
        """A plant's worth follows from the tree and today's fleet, and not from the others' terms of trade."""
        study, theirs = self.time.study, other.time.study
        return (
            changed_fields(study, theirs) <= _NO_BEARING_ON_WORTH
            and len(study.plants) == len(theirs.plants)
            and all(a is b or changed_fields(a, b) <= _TERMS for a, b in zip(study.plants, theirs.plants, strict=True))
            and self.tree.is_like(other.tree)
        )

    def _of_plant(self, assets: range, market: LastBills) -> _OfPlant:
        """All periods at once, so that what its prices took is let go before the next plant's."""
        lead, found = self.graphs[assets[0]], _OfPlant([[] for _ in self.time.periods], {})
        prices = trade_prices(lead.ownership, market.earnings, market) if lead.ownership.can_change_hands else None
        for asset in assets:
            graph = self.graphs[asset]
            for period, own in enumerate(found.by_period):
                own += self._hedge(asset, graph, period)
                own += self._trades(asset, graph, period, prices) if prices else ()
            found.by_period[-1] += self._at_horizon(asset, graph)
        for period, arcs in enumerate(lead.arcs):
            if prices and self.time.study.limits.capital_budget and any(arc.trade == "buy" for arc in arcs):
                found.purchase_prices[period] = self._at_nodes(period, prices.purchase_price(period))
        return found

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
