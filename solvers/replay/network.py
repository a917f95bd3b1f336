"""The least-cost flows of a year at given costs, by the simplex method for networks with gains.

A flow has a `room` in every step, in MWh of the year, and up to two `ends`: zones or stores, to whose balance it adds
its `gains`. The second end of one that `is_carried` lies in the next step. A MWh of flow f costs
cost[f] + exposure[f] × curves[curve[f], step].

Each cycle of steps is a generalised network flow problem (Ahuja, Magnanti and Orlin, Network Flows, chapter 15).
A basis gives each node one arc, which leads to another node or to none. So a node's price, and the effect of a pivot,
are found by following arcs to a root or round a loop.
"""

import numpy as np

from ...scenarios.tree import Bools, Floats, Ints
from ..compiled import Kernel, subroutine

_LEAST_PIVOT = 1e-9
_MOST_PIVOTS = 1000
"""For each arc."""
_TIE_MWH = 1e-9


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
def _absorb(node: int, amount: float, up: Ints, arcs: Floats, seen: Ints, side: int, paths: Ints, moves: Floats) -> int:
    """How the basic arcs from a node on must move to take up an amount there. Returns how many they are."""
    depth = 0
    while node >= 0 and seen[node] < 0:
        seen[node], paths[side, depth], moves[side, depth] = depth, node, -amount / arcs[node, 0]
        amount, node, depth = moves[side, depth] * arcs[node, 1], up[node], depth + 1
    if node >= 0:
        scale = 1 / (1 + amount / (moves[side, seen[node]] * arcs[node, 0]))
        for place in range(seen[node], depth):
            moves[side, place] *= scale
    for place in range(depth):
        seen[paths[side, place]] = -1
    return depth


@subroutine
def _ratio_test(
    length: float, paths: Ints, depths: Ints, change: Floats, held: Ints, arcs: Floats, flow: Floats, room: Floats
) -> tuple[float, int, int]:
    """How far the entering arc can move, and the side and place of the arc that stops it; -1 if that is itself.

    Idle stores make many ties. They are broken as if every node had a trace of power to get rid of, which keeps the
    basis strongly feasible, and the method from stalling.
    """
    out_side, out_place, lowest = -1, -1, 0
    for side in range(2):
        for place in range(depths[side]):
            node = paths[side, place]
            if abs(change[node]) > _LEAST_PIVOT:
                now, most = flow[held[node, 1], held[node, 0]], room[held[node, 1], held[node, 0]]
                reach = max((most - now if change[node] > 0 else -now) / change[node], 0.0)
                rank = -1 - place if change[node] * arcs[node, 0] < 0 else 1 + place
                if reach < length + (_TIE_MWH if rank < lowest else -_TIE_MWH):
                    out_side, out_place, length, lowest = side, place, reach, rank
    return length, out_side, out_place


@subroutine
def _turn_round(paths: Ints, side: int, last: int, up: Ints, held: Ints, arcs: Floats) -> None:
    """The arcs between the one that enters and the one that leaves now lead the other way."""
    for place in range(last, 0, -1):
        node, below = paths[side, place], paths[side, place - 1]
        up[node], held[node, 0], held[node, 1] = below, held[below, 0], held[below, 1]
        arcs[node, 0], arcs[node, 1], arcs[node, 2] = arcs[below, 1], arcs[below, 0], arcs[below, 2]


@subroutine
def _node(end: int, step: int, width: int) -> int:
    return step * width + end if end >= 0 else -1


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
    """Improve `flow` [steps, flows] and `basis` [steps, nodes, (flow, step)] until no MWh saves `tolerance`.

    It goes round each cycle. In a step whose prices have changed, the flow that saves most enters, until none saves.
    """
    width, longest = basis.shape[1], 0
    for cycle in range(len(cycles) - 1):
        longest = max(longest, cycles[cycle + 1] - cycles[cycle])
    size = longest * width
    up, trail, known = np.zeros(size, np.intp), np.zeros(size, np.intp), np.zeros(size, np.intp)
    held, arcs, price, change = np.zeros((size, 2), np.intp), np.zeros((size, 3)), np.zeros(size), np.zeros(size)
    seen, paths, moves = np.zeros(size, np.intp) - 1, np.zeros((2, size), np.intp), np.zeros((2, size))
    # The prices at which each step was last searched: its own, the next step's, and 0 for no node.
    searched, depths, version = np.zeros((longest, 2 * width + 1)), np.zeros(2, np.intp), 0
    places, is_read = np.zeros(ends.shape, np.intp), np.zeros(2 * width, np.intp)
    for own in range(len(cost)):
        for side in range(2):
            places[own, side] = 2 * width
            if ends[own, side] >= 0:
                places[own, side] = ends[own, side] + (width if side and is_carried[own] else 0)
                is_read[places[own, side]] = 1
    for cycle in range(len(cycles) - 1):
        first, steps = cycles[cycle], cycles[cycle + 1] - cycles[cycle]
        for node in range(steps * width):
            own, at = basis[first + node // width, node % width, 0], basis[first + node // width, node % width, 1]
            one = _node(ends[own, 0], at - first, width)
            other = _node(ends[own, 1], (at - first + is_carried[own]) % steps, width)
            side = 0 if one == node else 1
            up[node], held[node, 0], held[node, 1] = (one if side else other), own, at
            arcs[node, 0], arcs[node, 1] = gains[own, side], gains[own, 1 - side]
            arcs[node, 2] = cost[own] + exposure[own] * curves[curve[own], at]
        version, step, quiet, turns, pivots, has_moved = version + 1, 0, 0, 0, 0, False
        while quiet < steps:
            at, later, is_stale = first + step, (step + 1 if step + 1 < steps else 0), has_moved or turns < steps
            for place in range(2 * width):
                if is_read[place]:
                    node = step * width + place if place < width else (later - 1) * width + place
                    if known[node] != version:
                        _price(node, version, up, arcs, price, known, trail)
                    is_stale, searched[step, place] = is_stale or price[node] != searched[step, place], price[node]
            entering, saving, sign = -1, tolerance, 1.0
            for own in range(len(cost) if is_stale else 0):
                reduced = cost[own] + exposure[own] * curves[curve[own], at]
                reduced -= (
                    gains[own, 0] * searched[step, places[own, 0]] + gains[own, 1] * searched[step, places[own, 1]]
                )
                if abs(reduced) > saving and (flow[at, own] > 0 if reduced > 0 else flow[at, own] < room[at, own]):
                    entering, saving, sign = own, abs(reduced), (-1.0 if reduced > 0 else 1.0)
            has_moved = entering >= 0
            if not has_moved:
                step, quiet, turns = later, quiet + 1, turns + 1
                continue
            own, quiet, pivots = entering, 0, pivots + 1
            one, other = (
                _node(ends[own, 0], step, width),
                _node(ends[own, 1], later if is_carried[own] else step, width),
            )
            for side in range(2):
                depths[side] = _absorb(
                    other if side else one, sign * gains[own, side], up, arcs, seen, side, paths, moves
                )
                for place in range(depths[side]):
                    change[paths[side, place]] += moves[side, place]
            length = room[at, own] - flow[at, own] if sign > 0 else flow[at, own]
            length, out_side, out_place = _ratio_test(length, paths, depths, change, held, arcs, flow, room)
            if length == np.inf or pivots > _MOST_PIVOTS * steps * len(cost):
                return False
            rises = out_side >= 0 and change[paths[out_side, out_place]] > 0
            for side in range(2):
                for place in range(depths[side]):
                    node = paths[side, place]
                    flow[held[node, 1], held[node, 0]] += length * change[node]
                    change[node] = 0.0
            if out_side < 0:
                flow[at, own] = room[at, own] if sign > 0 else 0.0
                continue
            flow[at, own] += sign * length
            node = paths[out_side, out_place]
            flow[held[node, 1], held[node, 0]] = room[held[node, 1], held[node, 0]] if rises else 0.0
            _turn_round(paths, out_side, out_place, up, held, arcs)
            node, version = paths[out_side, 0], version + 1
            up[node], held[node, 0], held[node, 1] = (one if out_side else other), own, at
            arcs[node, 0], arcs[node, 1] = gains[own, out_side], gains[own, 1 - out_side]
            arcs[node, 2] = cost[own] + exposure[own] * curves[curve[own], at]
        for node in range(steps * width):
            basis[first + node // width, node % width, 0] = held[node, 0]
            basis[first + node // width, node % width, 1] = held[node, 1]
    return True
