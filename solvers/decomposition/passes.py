"""The kernel of the relaxation: each asset's dynamic program at given prices, and its share in every row.

One asset goes through all periods at a time, so its figures stay in the processor's cache. The innermost loops run over
nodes or cases, and have no branch, so they are vectorised.
"""

from typing import NamedTuple

from ...scenarios.tree import Floats, Ints
from ..compiled import BareKernel, subroutine
from ..vectors import add, fill
from .layout import GraphArrays, OfferArrays, Scratch, Terms, TreeArrays

_STEEP = 1e100
"""In place of 1 / 0, where nothing is smoothed."""


class Layout(NamedTuple):
    """All that no price changes."""

    tree: TreeArrays
    graphs: GraphArrays
    offers: OfferArrays
    constants: Floats


class Wanted(NamedTuple):
    """Where a pass leaves its results. Those that are not wanted are empty."""

    usage: Floats
    """What the assets make of the row of each price; for a row on output, in a year of a case."""
    taken: Ints
    """The arc of each asset at each node, if nothing is smoothed: [A, all nodes]."""
    by_arc: Floats
    """[E, N] for each period in turn. Under smoothing the flows, and otherwise the costs, all that follows included."""


@BareKernel
def price_assets(
    layout: Layout, prices: Floats, assets: Ints, counts: Floats, bands: Floats, band: float, room: Scratch, out: Wanted
) -> float:
    """The least cost of assets, each `counts` times over, smoothed over cost `bands` [T, A] and a price `band`."""
    total, periods = 0.0, len(layout.tree.nodes)
    for index in range(len(assets)):
        asset = assets[index]
        for t in range(periods - 1, -1, -1):
            arc_costs(layout, prices, prices, t, asset, band, room)
            add_later_costs(layout, t, asset, room.arcs[t], room.states)
            if len(out.by_arc) and not band:
                _keep(layout, t, asset, room.arcs[t], out.by_arc)
            choose(layout, t, asset, bands[t, asset], room.arcs[t], room.states[0])
        total += counts[index] * room.states[0, 0]
        room.states[0, 0] = counts[index]
        for t in range(periods if len(out.usage) + len(out.taken) else 0):
            follow(layout, t, asset, room.arcs[t], room.states)
            if len(out.taken):
                note_taken(layout, t, asset, room.arcs[t], out.taken[asset])
            if len(out.by_arc) and band:
                _keep(layout, t, asset, room.arcs[t], out.by_arc)
            if len(out.usage):
                _add_usage(layout, prices, t, asset, band, room, out.usage)
    return total


@subroutine
def row(vector: Floats, start: int, length: int) -> Floats:
    return vector[start : start + length]


@subroutine
def _add_rows(total: Floats, terms: Terms, item: int, vector: Floats, shift: int) -> None:
    for term in range(terms.first[item], terms.first[item + 1]):
        add(total, vector[terms.row[term] + shift :], terms.coefficient[term])


@subroutine
def add_to_rows(vector: Floats, terms: Terms, item: int, amounts: Floats, shift: int) -> None:
    for term in range(terms.first[item], terms.first[item + 1]):
        add(row(vector, terms.row[term] + shift, len(amounts)), amounts, terms.coefficient[term])


@subroutine
def _share(margin: float, band: float) -> float:
    """The slope of max(margin, 0) when it is smoothed over a band around 0 (Huber)."""
    return min(max(margin * (1 / band if band else _STEEP) + (0.5 if band else 0.0), 0.0), 1.0)


@subroutine
def _net_cost(layout: Layout, prices: Floats, generator: int, cost: Floats) -> None:
    fill(cost, 0.0)
    add(cost, layout.constants[layout.offers.unit_cost[generator] :], 1.0)
    _add_rows(cost, layout.offers.priced_use, generator, prices, 0)


@subroutine
def _margin(
    layout: Layout, energy: Floats, generator: int, offer: int, block: int, cost: Floats, margin: Floats
) -> None:
    """What an offer makes on a MWh in each case. An intake has no running cost, and pays any market price."""
    offers = layout.offers
    is_output = offer == offers.first_offer[generator]
    paid = -1.0 if is_output else 0.0
    for k in range(len(margin)):
        margin[k] = paid * cost[k]
    _add_rows(margin, offers.feeds, offer, energy, block * len(margin))
    if offers.market_price[generator] >= 0:
        ratio = offers.price_ratio[block]
        add(margin, layout.constants[offers.market_price[generator] :], ratio if is_output else -ratio)


@subroutine
def _by_weather(layout: Layout, generator: int, figures: Floats) -> None:
    if layout.offers.output_level[generator] >= 0:
        level = layout.constants[layout.offers.output_level[generator] :]
        for k in range(len(figures)):
            figures[k] *= level[k]


@subroutine
def _profit(
    layout: Layout, prices: Floats, energy: Floats, generator: int, band: float, cases: Floats, count: int
) -> None:
    """A generator's in a year of each case, into `cases[0]`. `energy` holds the prices of the balances."""
    offers, profit, cost, margin = layout.offers, cases[0][:count], cases[1][:count], cases[2][:count]
    fill(profit, 0.0)
    if offers.extra_profit[generator] >= 0:
        add(profit, prices[offers.extra_profit[generator] :], 1.0)
    _net_cost(layout, prices, generator, cost)
    for offer in range(offers.first_offer[generator], offers.first_offer[generator + 1]):
        for block in range(len(offers.price_ratio)):
            sure_mwh, flexible_mwh = offers.sure_mwh[offer, block], offers.flexible_mwh[offer, block]
            _margin(layout, energy, generator, offer, block, cost, margin)
            for k in range(count):
                share = _share(margin[k], band)
                profit[k] += sure_mwh * margin[k] + flexible_mwh * share * (margin[k] + 0.5 * band * (1 - share))
    _by_weather(layout, generator, profit)


@subroutine
def arc_costs(layout: Layout, prices: Floats, energy: Floats, t: int, asset: int, band: float, room: Scratch) -> None:
    """What each of an asset's arcs costs in its own period at each node, into `room.arcs[t]`."""
    tree, graphs = layout.tree, layout.graphs
    nodes, spans, first = tree.nodes[t], tree.spans[t], graphs.first_generator[t, asset]
    slots, shares = tree.case_slot[tree.first_case[t] : tree.first_case[t + 1]], tree.case_share[tree.first_case[t] :]
    for generator in range(first, graphs.first_generator[t, asset + 1]):
        _profit(layout, prices, energy, generator, band, room.cases, len(slots))
        earned, profit = row(room.generators, (generator - first) * spans * nodes, spans * nodes), room.cases[0]
        fill(earned, 0.0)
        for k in range(len(slots)):
            earned[slots[k]] += shares[k] * profit[k]
    for arc in range(graphs.first_arc[t, asset], graphs.first_arc[t, asset + 1]):
        costs = row(room.arcs[t], (arc - graphs.first_arc[t, asset]) * nodes, nodes)
        fill(costs, graphs.cost[arc])
        _add_rows(costs, graphs.exposure, arc, layout.constants, 0)
        _add_rows(costs, graphs.rows, arc, prices, 0)
        for span in range(spans):
            place = ((graphs.generator[arc] - first) * spans + span) * nodes
            add(costs, room.generators[place:], -graphs.scale[arc, span])


@subroutine
def add_later_costs(layout: Layout, t: int, asset: int, costs: Floats, states: Floats) -> None:
    """Add to each arc's `costs` the mean of its target's, which `states[0]` holds for the next period."""
    tree, graphs = layout.tree, layout.graphs
    if t + 1 == len(tree.nodes):
        return
    nodes, first, means = tree.nodes[t], graphs.first_arc[t, asset], states[1]
    parents, chances = (
        tree.parent[tree.first_outcome[t] : tree.first_outcome[t + 1]],
        tree.conditional[tree.first_outcome[t] :],
    )
    for state in range(graphs.source[graphs.first_arc[t + 1, asset + 1] - 1] + 1):
        mean, later = row(means, state * nodes, nodes), states[0][state * len(parents) :]
        fill(mean, 0.0)
        for m in range(len(parents)):
            mean[parents[m]] += chances[m] * later[m]
    for arc in range(first, graphs.first_arc[t, asset + 1]):
        add(row(costs, (arc - first) * nodes, nodes), means[graphs.target[arc] * nodes :], 1.0)


@subroutine
def choose(layout: Layout, t: int, asset: int, band: float, costs: Floats, least: Floats) -> None:
    """Each state's least cost, arc by arc. An arc's cost gives way to its share against the arcs before it."""
    graphs, nodes, first = layout.graphs, layout.tree.nodes[t], layout.graphs.first_arc[t, asset]
    for arc in range(first, graphs.first_arc[t, asset + 1]):
        own, best = row(costs, (arc - first) * nodes, nodes), least[graphs.source[arc] * nodes :]
        if arc == first or graphs.source[arc] != graphs.source[arc - 1]:
            for n in range(len(own)):
                best[n], own[n] = own[n], 1.0
            continue
        for n in range(len(own)):
            share = _share(best[n] - own[n], band)
            doubt = min(share, 1 - share)
            best[n], own[n] = min(best[n], own[n]) - 0.5 * band * doubt * doubt, share


@subroutine
def follow(layout: Layout, t: int, asset: int, shares: Floats, states: Floats) -> None:
    """Turn the arcs' `shares` into flows. `states[0]` holds how much is in each state, before and after."""
    tree, graphs = layout.tree, layout.graphs
    nodes, first = tree.nodes[t], graphs.first_arc[t, asset]
    targets = graphs.source[graphs.first_arc[t + 1, asset + 1] - 1] + 1 if t + 1 < len(tree.nodes) else 0
    fill(states[1][: targets * nodes], 0.0)
    for arc in range(graphs.first_arc[t, asset + 1] - 1, first - 1, -1):
        flow, left = row(shares, (arc - first) * nodes, nodes), states[0][graphs.source[arc] * nodes :]
        for n in range(len(flow)):
            flow[n] *= left[n]
            left[n] -= flow[n]
        if targets:
            add(row(states[1], graphs.target[arc] * nodes, nodes), flow, 1.0)
    parents = tree.parent[tree.first_outcome[t] : tree.first_outcome[t + 1]]
    for state in range(targets):
        later, now = states[0][state * len(parents) :], states[1][state * nodes :]
        for m in range(len(parents)):
            later[m] = now[parents[m]]


@subroutine
def note_taken(layout: Layout, t: int, asset: int, flows: Floats, taken: Ints) -> None:
    """From whole flows, the asset's arc at each of a period's nodes, among those of all periods."""
    nodes, first = layout.tree.nodes[t], layout.graphs.first_arc[t, asset]
    own = taken[layout.tree.first_node[t] :]
    for arc in range(first, layout.graphs.first_arc[t, asset + 1]):
        flow = row(flows, (arc - first) * nodes, nodes)
        for n in range(len(flow)):
            own[n] = arc if flow[n] > 0.5 else own[n]


@subroutine
def _keep(layout: Layout, t: int, asset: int, figures: Floats, by_arc: Floats) -> None:
    first_arc, nodes, start = layout.graphs.first_arc, layout.tree.nodes, 0
    for before in range(t):
        start += (first_arc[before + 1, 0] - first_arc[before, 0]) * nodes[before]
    start += (first_arc[t, asset] - first_arc[t, 0]) * nodes[t]
    add(row(by_arc, start, (first_arc[t, asset + 1] - first_arc[t, asset]) * nodes[t]), figures, 1.0)


@subroutine
def _add_usage(layout: Layout, prices: Floats, t: int, asset: int, band: float, room: Scratch, usage: Floats) -> None:
    """That of the flows in `room.arcs[t]`."""
    tree, graphs = layout.tree, layout.graphs
    nodes, spans, first = tree.nodes[t], tree.spans[t], graphs.first_generator[t, asset]
    slots = tree.case_slot[tree.first_case[t] : tree.first_case[t + 1]]
    fill(room.generators[: (graphs.first_generator[t, asset + 1] - first) * spans * nodes], 0.0)
    for arc in range(graphs.first_arc[t, asset], graphs.first_arc[t, asset + 1]):
        flow = row(room.arcs[t], (arc - graphs.first_arc[t, asset]) * nodes, nodes)
        if _is_used(flow):
            add_to_rows(usage, graphs.rows, arc, flow, 0)
            for span in range(spans):
                place = ((graphs.generator[arc] - first) * spans + span) * nodes
                add(row(room.generators, place, nodes), flow, graphs.scale[arc, span])
    for generator in range(first, graphs.first_generator[t, asset + 1]):
        at_nodes, running = row(room.generators, (generator - first) * spans * nodes, spans * nodes), room.cases[0]
        if _is_used(at_nodes):
            for k in range(len(slots)):
                running[k] = at_nodes[slots[k]]
            _add_output(layout, prices, generator, band, room.cases, len(slots), usage)


@subroutine
def _is_used(flow: Floats) -> bool:
    used = False
    for n in range(len(flow)):
        used |= flow[n] > 0
    return used


@subroutine
def _add_output(
    layout: Layout, prices: Floats, generator: int, band: float, cases: Floats, count: int, usage: Floats
) -> None:
    """That of a generator whose availability is in `cases[0]`."""
    offers, running, cost, mwh = layout.offers, cases[0][:count], cases[1][:count], cases[2][:count]
    _by_weather(layout, generator, running)
    if offers.extra_profit[generator] >= 0:
        add(row(usage, offers.extra_profit[generator], count), running, 1.0)
    _net_cost(layout, prices, generator, cost)
    for offer in range(offers.first_offer[generator], offers.first_offer[generator + 1]):
        for block in range(len(offers.price_ratio)):
            sure_mwh, flexible_mwh = offers.sure_mwh[offer, block], offers.flexible_mwh[offer, block]
            _margin(layout, prices, generator, offer, block, cost, mwh)
            for k in range(count):
                mwh[k] = running[k] * (sure_mwh + flexible_mwh * _share(mwh[k], band))
            add_to_rows(usage, offers.feeds, offer, mwh, block * count)
            if offer == offers.first_offer[generator]:
                add_to_rows(usage, offers.priced_use, generator, mwh, 0)
