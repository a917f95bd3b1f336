"""The least-cost flows of a year at given costs: by merit order, or by the simplex method for networks with gains.

A flow has a `room` in every step, in MWh of the year, and up to two `ends`: zones or stores, to whose balance it adds
its `gains`. The second end of one that `is_carried` lies in the next step. A MWh of flow f costs
cost[f] + exposure[f] × curves[curve[f], step].

With stores or zones, each cycle of steps is a generalised network flow problem (Ahuja, Magnanti and Orlin, Network
Flows, chapter 15). A basis gives each node one arc, which leads to another node or to none. So a node's price, and the
effect of a pivot, are found by following arcs to a root or round a loop.
"""

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..compiled import Kernel, subroutine

_LANES = 256
_LEAST_PIVOT = 1e-9
_MOST_SWEEPS = 20_000


@Kernel
def add_shapes(target: Floats, shapes: Floats, places: Ints, sizes: Floats) -> None:
    """For each row, shape, first step and stop in `places`, add a size times that part of the shape to the row."""
    for index in range(len(sizes)):
        first, stop, size = places[index, 2], places[index, 3], sizes[index]
        row, shape = target[places[index, 0], first:stop], shapes[places[index, 1], first:stop]
        for step in range(len(row)):
            row[step] = max(row[step] + size * shape[step], 0.0)


@Kernel
def merit_order(order: Ints, in_full: int, room: Floats, need: Floats, mwh: Floats) -> tuple[float, float]:
    """Load flows in `order`, the first few in full and the rest as needed. Returns the shortage and the surplus."""
    sums, short, spare = np.zeros((len(order), _LANES)), 0.0, 0.0
    for first in range(0, len(need), _LANES):
        left = need[first : first + _LANES].copy()
        for place in range(len(order)):
            most, total = room[order[place], first : first + _LANES], sums[place]
            floor = np.inf if place < in_full else 0.0
            for step in range(len(left)):
                taken = min(most[step], max(left[step], floor))
                total[step] += taken
                left[step] -= taken
        for step in range(len(left)):
            short, spare = short + max(left[step], 0.0), spare + max(-left[step], 0.0)
    for place in range(len(order)):
        for step in range(min(_LANES, len(need))):
            mwh[order[place]] += sums[place, step]
    return short, spare


@Kernel
def first_basis(order: Ints, ends: Ints, room: Floats, need: Floats, slack: Ints, flow: Floats, basis: Ints) -> None:
    """Each zone on its own by merit order, with stores idle. `slack` has each node's flows for a lack and an excess."""
    for step in range(len(need)):
        left = need[step].copy()
        basis[step, :, 0], basis[step, :, 1] = -1, step
        for own in order:
            node = ends[own, 0]
            if basis[step, node, 0] < 0 and left[node] >= 0:
                flow[step, own] = min(room[step, own], left[node])
                if left[node] < room[step, own]:
                    basis[step, node, 0] = own
                left[node] -= flow[step, own]
        for node in range(len(left)):
            if basis[step, node, 0] < 0:
                own = slack[node, 1 if left[node] < 0 else 0]
                basis[step, node, 0], flow[step, own] = own, abs(left[node])


@subroutine
def _price(node: int, version: int, up: Ints, arcs: Floats, price: Floats, known: Ints, trail: Ints) -> float:
    """A node's price. `arcs` has the gain here, the gain at `up` and the cost of each node's basic arc."""
    depth, at = 0, node
    while at >= 0 and abs(known[at]) != version:
        known[at], trail[depth] = -version, at
        depth, at = depth + 1, up[at]
    if at >= 0 and known[at] < 0:
        constant, slope, place = 0.0, 1.0, depth
        while place == depth or trail[place] != at:
            place -= 1
            own = trail[place]
            constant = (arcs[own, 2] - arcs[own, 1] * constant) / arcs[own, 0]
            slope *= -arcs[own, 1] / arcs[own, 0]
        price[at] = constant / (1 - slope)
    for place in range(depth - 1, -1, -1):
        own = trail[place]
        price[own] = (arcs[own, 2] - (arcs[own, 1] * price[up[own]] if up[own] >= 0 else 0.0)) / arcs[own, 0]
        known[own] = version
    return price[node]


@subroutine
def _absorb(node: int, amount: float, up: Ints, arcs: Floats, seen: Ints, path: Ints, moves: Floats) -> int:
    """How the basic arcs from a node on must move to take up an amount there. Returns how many they are."""
    depth = 0
    while node >= 0 and seen[node] < 0:
        seen[node], path[depth], moves[depth] = depth, node, -amount / arcs[node, 0]
        amount, node, depth = moves[depth] * arcs[node, 1], up[node], depth + 1
    if node >= 0:
        scale = 1 / (1 + amount / (moves[seen[node]] * arcs[node, 0]))
        for place in range(seen[node], depth):
            moves[place] *= scale
    for place in range(depth):
        seen[path[place]] = -1
    return depth


@subroutine
def _nodes(own: int, step: int, steps: int, width: int, ends: Ints, is_carried: Bools) -> tuple[int, int]:
    """The two ends of a flow in a step of a cycle; -1 for one that it lacks."""
    later = (step + 1) % steps if is_carried[own] else step
    one, other = ends[own, 0], ends[own, 1]
    return (step * width + one if one >= 0 else -1), (later * width + other if other >= 0 else -1)


@Kernel
def network_simplex(
    cycles: Ints,
    ends: Ints,
    gains: Floats,
    is_carried: Bools,
    cost: Floats,
    exposure: Floats,
    curve: Ints,
    curves: Floats,
    room: Floats,
    flow: Floats,
    basis: Ints,
    tolerance: float,
) -> bool:
    """Improve `flow` [steps, flows] and `basis` [steps, nodes, (flow, step)] until no MWh saves `tolerance`."""
    width, longest = basis.shape[1], 0
    for cycle in range(len(cycles) - 1):
        longest = max(longest, cycles[cycle + 1] - cycles[cycle])
    size = longest * width
    up, trail, known = np.zeros(size, np.intp), np.zeros(size, np.intp), np.zeros(size, np.intp)
    held, arcs, price, change = np.zeros((size, 2), np.intp), np.zeros((size, 3)), np.zeros(size), np.zeros(size)
    seen, paths, moves = np.zeros(size, np.intp) - 1, np.zeros((2, size), np.intp), np.zeros((2, size))
    depths, version, lot = np.zeros(2, np.intp), 0, 1
    for cycle in range(len(cycles) - 1):
        first, steps = cycles[cycle], cycles[cycle + 1] - cycles[cycle]
        for node in range(steps * width):
            own, at = basis[first + node // width, node % width, 0], basis[first + node // width, node % width, 1]
            one, other = _nodes(own, at - first, steps, width, ends, is_carried)
            side = 0 if one == node else 1
            up[node], held[node, 0], held[node, 1] = (one if side else other), own, at
            arcs[node, 0], arcs[node, 1] = gains[own, side], gains[own, 1 - side]
            arcs[node, 2] = cost[own] + exposure[own] * curves[curve[own], at]
        version, step, quiet, visits = version + 1, 0, 0, 0
        while quiet < steps:
            at, has_moved, visits = first + step, False, visits + 1
            if visits > _MOST_SWEEPS * steps:
                return False
            for own in range(len(cost)):
                if room[at, own] <= 0:
                    continue
                one, other = _nodes(own, step, steps, width, ends, is_carried)
                reduced = own_cost = cost[own] + exposure[own] * curves[curve[own], at]
                for side in range(2):
                    node = other if side else one
                    if node >= 0:
                        if known[node] != version:
                            _price(node, version, up, arcs, price, known, trail)
                        reduced -= gains[own, side] * price[node]
                if reduced < -tolerance and flow[at, own] < room[at, own]:
                    sign, length = 1.0, room[at, own] - flow[at, own]
                elif reduced > tolerance and flow[at, own] > 0:
                    sign, length = -1.0, flow[at, own]
                else:
                    continue
                for side in range(2):
                    node = other if side else one
                    depths[side] = _absorb(node, sign * gains[own, side], up, arcs, seen, paths[side], moves[side])
                    for place in range(depths[side]):
                        change[paths[side, place]] += moves[side, place]
                # The ratio test. Ties are broken by lot, so that idle stores cannot make it go round in circles.
                out_side, out_place, ties = -1, -1, 1
                for side in range(2):
                    for place in range(depths[side]):
                        node = paths[side, place]
                        if abs(change[node]) > _LEAST_PIVOT:
                            now, most = flow[held[node, 1], held[node, 0]], room[held[node, 1], held[node, 0]]
                            reach = max((most - now if change[node] > 0 else -now) / change[node], 0.0)
                            if reach <= length:
                                ties, lot = (ties + 1 if reach == length else 1), lot * 48271 % 2147483647
                                if lot % ties == 0:
                                    out_side, out_place, length = side, place, reach
                if length == np.inf:
                    return False
                rises = out_side >= 0 and change[paths[out_side, out_place]] > 0
                for side in range(2):
                    for place in range(depths[side]):
                        node = paths[side, place]
                        flow[held[node, 1], held[node, 0]] += length * change[node]
                        change[node] = 0.0
                has_moved = True
                if out_side < 0:
                    flow[at, own] = room[at, own] if sign > 0 else 0.0
                    continue
                flow[at, own] += sign * length
                node = paths[out_side, out_place]
                flow[held[node, 1], held[node, 0]] = room[held[node, 1], held[node, 0]] if rises else 0.0
                # The arcs between the one that leaves and the one that enters now lead the other way.
                for place in range(out_place, 0, -1):
                    node, below = paths[out_side, place], paths[out_side, place - 1]
                    up[node], held[node, 0], held[node, 1] = below, held[below, 0], held[below, 1]
                    arcs[node, 0], arcs[node, 1], arcs[node, 2] = arcs[below, 1], arcs[below, 0], arcs[below, 2]
                node, version = paths[out_side, 0], version + 1
                up[node], held[node, 0], held[node, 1] = (one if out_side else other), own, at
                arcs[node, 0], arcs[node, 1], arcs[node, 2] = gains[own, out_side], gains[own, 1 - out_side], own_cost
            quiet, step = (0, step) if has_moved else (quiet + 1, (step + 1) % steps)
        for node in range(steps * width):
            basis[first + node // width, node % width, 0] = held[node, 0]
            basis[first + node // width, node % width, 1] = held[node, 1]
    return True
