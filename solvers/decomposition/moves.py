"""The kernel of the descent: each asset in turn takes its best course over the whole tree, given what the others do.

At the present marginal prices, another way of running costs at least what it loses in profit, since the cost of
dispatch is convex. The rest is found by walking along the merit order, and only for arcs of a course that looks best.
"""

from typing import NamedTuple

from ...scenarios.tree import Bools, Floats, Ints
from ..compiled import BareKernel, subroutine
from ..problem.row_arrays import ROW_TOLERANCE
from ..vectors import add, fill
from .layout import Scratch
from .passes import Layout, add_later_costs, arc_costs, choose, follow, note_taken, row
from .stacks import Stacks

_JOLT = 0.1
"""Added to any excess, in sizes of the row, so that a hair's breadth is mended too."""
_RULED_OUT = 1e200


class RowState(NamedTuple):
    """The choice rows at each node, placed as their prices are."""

    excess: Floats
    """Usage less cap."""
    size: Floats
    is_equal: Bools
    price: Floats
    stiffness: Floats
    """Both for each size of the row. Where the stiffness is 0 the row is hard, and the price is that of breaking it."""


class Work(NamedTuple):
    """More room for one asset's figures."""

    costs: Floats
    is_exact: Bools
    """Both shaped as `Scratch.arcs`."""
    course: Ints


@BareKernel
def move_assets(
    layout: Layout,
    prices: Floats,
    stacks: Stacks,
    rows: RowState,
    tie_cost: Floats,
    taken: Ints,
    assets: Ints,
    given: Ints,
    same_output: bool,
    room: Scratch,
    work: Work,
) -> float:
    """Move some assets in `taken` [A, all nodes], where -1 is no arc yet, and return the sum of their savings.

    They take the `given` arcs if there are any. With `same_output`, only moves that leave the dispatch as it is count.
    """
    tree, saved = layout.tree, 0.0
    for index in range(len(assets)):
        asset = assets[index]
        own, course = taken[asset], given[asset] if len(given) else work.course
        _count(layout, own, -1.0, rows.excess)
        saving = 0.0
        if not len(given):
            for t in range(len(tree.nodes)):
                energy = prices if stacks.is_scheduled[asset] else stacks.price
                arc_costs(layout, prices, energy, t, asset, 0.0, room)
                _own_costs(layout, rows, tie_cost, t, asset, room.arcs[t], work)
            is_open = True
            while is_open:
                _best_course(layout, asset, room, work)
                is_open = _refine(layout, stacks, taken, asset, same_output, work)
            saving = _saving(layout, stacks, asset, own, work)
        for t in range(len(tree.nodes) if len(given) or saving > 0 else 0):
            for node in range(tree.first_node[t], tree.first_node[t + 1]):
                _shift(layout, stacks, taken, t, asset, node, course[node], True)
        saved += max(saving, 0.0)
        _count(layout, own, 1.0, rows.excess)
    return saved


@subroutine
def _count(layout: Layout, arcs: Ints, sign: float, excess: Floats) -> None:
    tree, terms = layout.tree, layout.graphs.rows
    for t in range(len(tree.nodes) if len(terms.row) and arcs[0] >= 0 else 0):
        for n in range(tree.nodes[t]):
            arc = arcs[tree.first_node[t] + n]
            for term in range(terms.first[arc], terms.first[arc + 1]):
                excess[terms.row[term] + n] += sign * terms.coefficient[term]


@subroutine
def _penalty(rows: RowState, place: int, added: float) -> float:
    """That of an augmented Lagrangian, or else that of a hard row."""
    excess = (rows.excess[place] + added) / rows.size[place]
    is_broken = (abs(excess) if rows.is_equal[place] else excess) > ROW_TOLERANCE
    if is_broken:
        excess += _JOLT if excess > 0 else -_JOLT
    if not rows.stiffness[place]:
        return rows.price[place] * abs(excess) if is_broken else 0.0
    force = rows.price[place] + rows.stiffness[place] * excess
    return force * force / (2 * rows.stiffness[place]) if rows.is_equal[place] or force > 0 else 0.0


@subroutine
def _own_costs(
    layout: Layout, rows: RowState, tie_cost: Floats, t: int, asset: int, priced: Floats, work: Work
) -> None:
    """The `priced` costs of the arcs with the rows' penalties, into `work.costs`."""
    graphs, terms, nodes = layout.graphs, layout.graphs.rows, layout.tree.nodes[t]
    for arc in range(graphs.first_arc[t, asset], graphs.first_arc[t, asset + 1]):
        start = (arc - graphs.first_arc[t, asset]) * nodes
        costs = row(work.costs[t], start, nodes)
        for n in range(nodes):
            costs[n], work.is_exact[t, start + n] = priced[start + n] + tie_cost[arc], False
        for term in range(terms.first[arc], terms.first[arc + 1]):
            for n in range(nodes):
                place = terms.row[term] + n
                costs[n] += _penalty(rows, place, terms.coefficient[term]) - _penalty(rows, place, 0.0)


@subroutine
def _best_course(layout: Layout, asset: int, room: Scratch, work: Work) -> None:
    graphs, periods = layout.graphs, len(layout.tree.nodes)
    for t in range(periods - 1, -1, -1):
        costs = room.arcs[t][: (graphs.first_arc[t, asset + 1] - graphs.first_arc[t, asset]) * layout.tree.nodes[t]]
        fill(costs, 0.0)
        add(costs, work.costs[t], 1.0)
        add_later_costs(layout, t, asset, room.arcs[t], room.states)
        choose(layout, t, asset, 0.0, room.arcs[t], room.states[0])
    room.states[0, 0] = 1.0
    for t in range(periods):
        follow(layout, t, asset, room.arcs[t], room.states)
        note_taken(layout, t, asset, room.arcs[t], work.course)


@subroutine
def _refine(layout: Layout, stacks: Stacks, taken: Ints, asset: int, same_output: bool, work: Work) -> bool:
    """Make the costs along the course exact. Returns whether any rose."""
    tree, graphs, has_risen = layout.tree, layout.graphs, False
    for t in range(len(tree.nodes)):
        nodes, first = tree.nodes[t], graphs.first_arc[t, asset]
        for n in range(nodes):
            node = tree.first_node[t] + n
            new = work.course[node]
            if graphs.way[new] == graphs.way[taken[asset, node]] or work.is_exact[t, (new - first) * nodes + n]:
                continue
            rise = _RULED_OUT if same_output else _shift(layout, stacks, taken, t, asset, node, new, False)
            has_risen |= rise > 0
            for arc in range(first, graphs.first_arc[t, asset + 1]):
                if graphs.way[arc] == graphs.way[new]:
                    work.costs[t, (arc - first) * nodes + n] += rise
                    work.is_exact[t, (arc - first) * nodes + n] = True
    return has_risen


@subroutine
def _saving(layout: Layout, stacks: Stacks, asset: int, arcs: Ints, work: Work) -> float:
    tree, saving = layout.tree, 0.0
    for t in range(len(tree.nodes)):
        nodes, first, costs = tree.nodes[t], layout.graphs.first_arc[t, asset], work.costs[t]
        for n in range(nodes):
            node = tree.first_node[t] + n
            before, after = costs[(arcs[node] - first) * nodes + n], costs[(work.course[node] - first) * nodes + n]
            saving += stacks.node_weight[node] * (before - after)
    return saving


@subroutine
def _running(layout: Layout, arc: int, span: int, case: int) -> float:
    if arc < 0:
        return 0.0
    level = layout.offers.output_level[layout.graphs.generator[arc]]
    return layout.graphs.scale[arc, span] * (layout.constants[level + case] if level >= 0 else 1.0)


@subroutine
def _shift(
    layout: Layout, stacks: Stacks, taken: Ints, t: int, asset: int, node: int, new: int, for_good: bool
) -> float:
    """Let an asset take another arc at a node. Returns what that costs beyond its lost profit at the old prices."""
    tree, graphs, old = layout.tree, layout.graphs, taken[asset, node]
    leaving, coming = graphs.generator[old if old >= 0 else new], graphs.generator[new]
    zone, blocks, rise = max(stacks.zone[leaving], stacks.zone[coming]), len(layout.offers.price_ratio), 0.0
    first_case, first_generator = tree.first_case[t], graphs.first_generator[t, 0]
    cases, steps = tree.first_case[t + 1] - first_case, graphs.first_generator[t, len(taken)] - first_generator + 2
    is_same = zone < 0 or (old >= 0 and graphs.way[old] == graphs.way[new])
    taken[asset, node] = new
    for case in range(tree.node_cases[node] - first_case, 0 if is_same else tree.node_cases[node + 1] - first_case):
        span = case % tree.spans[t]
        before, after = _running(layout, old, span, case), _running(layout, new, span, case)
        for block in range(blocks):
            balance = stacks.first_balance[t] + (zone * blocks + block) * cases + case
            curve = stacks.curve[first_case + case] + block * stacks.curve_stride[t]
            step = stacks.step[balance]
            left = stacks.left_mwh[balance] + before * _given(stacks, curve - first_generator, leaving, block, step)
            left -= after * _given(stacks, curve - first_generator, coming, block, step)
            for way in range(-1, 2, 2):
                while stacks.order[curve + step] != (0 if way < 0 else steps - 1):
                    offered = _offered(
                        layout, stacks, taken, node, first_generator - 1, curve + step, zone, block, span, case
                    )
                    if (left >= 0) if way < 0 else (left <= offered):
                        break
                    left -= offered if way > 0 else 0.0
                    rise += (
                        tree.case_share[first_case + case]
                        * left
                        * (stacks.cost[curve + step + way] - stacks.cost[curve + step])
                    )
                    step += way
                    if way < 0:
                        left += _offered(
                            layout, stacks, taken, node, first_generator - 1, curve + step, zone, block, span, case
                        )
            if for_good:
                stacks.step[balance], stacks.left_mwh[balance], stacks.price[balance] = (
                    step,
                    left,
                    stacks.cost[curve + step],
                )
    if not for_good:
        taken[asset, node] = old
    return rise


@subroutine
def _given(stacks: Stacks, start: int, generator: int, block: int, step: int) -> float:
    """What a generator gives, when fully available, before a step of a curve is called on."""
    is_called = stacks.place[start + generator + 1] < step
    return stacks.least_mwh[generator, block] + (stacks.flexible_mwh[generator, block] if is_called else 0.0)


@subroutine
def _offered(
    layout: Layout,
    stacks: Stacks,
    taken: Ints,
    node: int,
    shift: int,
    at: int,
    zone: int,
    block: int,
    span: int,
    case: int,
) -> float:
    """The MWh of one step of a curve."""
    generator = shift + stacks.order[at]
    if not stacks.is_generator[at] or stacks.zone[generator] != zone:
        return 0.0
    arc = taken[stacks.asset[generator], node]
    if arc < 0 or layout.graphs.generator[arc] != generator:
        return 0.0
    return _running(layout, arc, span, case) * stacks.flexible_mwh[generator, block]
