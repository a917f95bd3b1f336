"""Column generation in the kernel: the bound at a program's multipliers, and the paths that it lacks."""

from ...scenarios.tree import Floats
from ..compiled import subroutine
from ..tableau import INFINITE, add_column, add_entry, add_row, move
from ..vectors import add, fill
from .arrays import Question, SegmentArrays, TierArrays, Workspace
from .variables import forget, free_variable, path_slope


@subroutine
def price(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace, money: float) -> float:
    """The bound at the program's multipliers, where costs and cuts count `money` times."""
    lp, rows, bound = work.lp, len(work.row_part), 0.0
    fill(work.sums, 0.0)
    for row in range(rows):
        place = lp.place[len(work.path) + row]
        work.dual[row] = max(lp.slopes[0, -1 - place], 0.0) if place < 0 else 0.0
        if place < 0 and work.row_part[row] >= 0:
            work.sums[work.row_part[row]] += work.dual[row]
    for part in range(len(segment.part_period)):
        bound += 0.0 if work.sums[part] else -INFINITE * money
    for arc in range(len(work.priced)):
        work.priced[arc] = money * segment.cost[arc]
    for row in range(rows):
        if work.dual[row]:
            work.dual[row] *= money / work.sums[work.row_part[row]] if work.row_part[row] >= 0 else 1.0
            bound += work.dual[row] * lp.lower[len(work.path) + row]
            first, stop = tier.first_arc[work.row_period[row]], tier.first_arc[work.row_period[row] + 1]
            add(work.priced[first:stop], work.row_slopes[row], work.dual[row])
    induce(tier, work)
    for group in range(len(ask.size)):
        state = best_entry(ask, work, group, money)
        bound += ask.size[group] * (money * ask.entry[state] + work.onward[state])
    return bound


@subroutine
def induce(tier: TierArrays, work: Workspace) -> None:
    """Backward induction. Among equals, a state takes its first arc, which is the lesser action."""
    state, least, best = -1, 0.0, 0
    for arc in range(len(work.priced) - 1, -1, -1):
        cost = work.priced[arc] + work.onward[tier.target[arc]]
        is_better = tier.source[arc] != state or cost <= least
        state, least, best = tier.source[arc], cost if is_better else least, arc if is_better else best
        work.onward[state], work.best_arc[state] = least, best


@subroutine
def best_entry(ask: Question, work: Workspace, group: int, money: float) -> int:
    best, least = ask.first_state[group], INFINITE
    for state in range(ask.first_state[group], ask.stop_state[group]):
        if ask.entry[state] < INFINITE and money * ask.entry[state] + work.onward[state] < least:
            best, least = state, money * ask.entry[state] + work.onward[state]
    return best


@subroutine
def trace(tier: TierArrays, work: Workspace, path: int, group: int, state: int) -> None:
    work.path_group[path] = group
    for period in range(len(tier.first_arc) - 1):
        work.path[path, period] = work.best_arc[state]
        state = tier.target[work.best_arc[state]]


@subroutine
def path_cost(tier: TierArrays, ask: Question, work: Workspace, path: int, arc_costs: Floats) -> float:
    cost = ask.entry[tier.source[work.path[path, 0]]]
    for period in range(len(tier.first_arc) - 1):
        cost += arc_costs[work.path[path, period]]
    return cost


@subroutine
def add_paths(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace) -> int:
    """The best of each group, where it beats all that the program has."""
    lp, added = work.lp, 0
    fill(work.sums, INFINITE)
    for path in range(len(work.path)):
        if lp.place[path] or path < len(ask.size):
            group = work.path_group[path]
            work.sums[group] = min(work.sums[group], path_cost(tier, ask, work, path, work.priced))
    for group in range(len(ask.size)):
        state = best_entry(ask, work, group, 1.0)
        if (work.sums[group] - ask.entry[state] - work.onward[state]) * ask.size[group] <= ask.tolerance / 50:
            continue
        added, path = added + 1, free_variable(work, len(ask.size), len(work.path))
        if path < 0:
            forget(ask, work, 0)
            break
        trace(tier, work, path, group, state)
        if not lp.place[group]:
            add_row(lp, group, ask.size[group], 0.0)
        cost = path_cost(tier, ask, work, path, segment.cost) - path_cost(tier, ask, work, group, segment.cost)
        column = add_column(lp, path, cost, 0.0, ask.size[group])
        add_entry(lp, column, group, -1.0)
        for row in range(len(work.row_part)):
            if lp.place[len(work.path) + row]:
                add_entry(
                    lp,
                    column,
                    len(work.path) + row,
                    path_slope(tier, work, row, group) - path_slope(tier, work, row, path),
                )
        if lp.slopes[0, column] < 0:
            move(lp, column, ask.size[group])
    return added
