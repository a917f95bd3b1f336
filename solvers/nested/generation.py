"""The kernel of the nested search: one segment's linear program, with its paths and rows generated as they are needed.

    min Σ cost × flow + Σ parts    over flows through each group's graph,
    subject to the cuts on each part, the choice rows, and the limits on counts that branching has set.

Whatever its multipliers, pricing every arc by backward induction gives a valid bound, and the paths to add.
"""

from ...scenarios.tree import Floats
from ..compiled import BareKernel, subroutine
from ..tableau import FEASIBLE, INFINITE, add_column, add_entry, add_row, add_term, drop, dual_simplex, move
from ..vectors import add, fill
from .arrays import BRANCH, CHOICE, Question, SegmentArrays, TierArrays, Workspace

SOLVED, CUT_OFF, FAILED = 0, 1, 2
MISSING_COST = 1e5
"""For each size of a row: ten times the study's money."""
_LEAST_PART = -1e6
_MOST_ROUNDS, _MOST_IDLE, _ROWS_AT_ONCE = 150, 8, 3
_WHOLE = 1e-7


@BareKernel
def solve_segment(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace, is_new: bool) -> int:
    """Leaves in `work.answer` the bound, the objective, the count to branch on or -1, and its value.

    A program that `is_new` starts from the best paths at `work.priced`.
    """
    if is_new:
        _start(tier, segment, ask, work)
    _forget(ask, work, _MOST_IDLE)
    _set_limits(tier, ask, work)
    status, has_parts = FAILED, not is_new
    for _ in range(_MOST_ROUNDS):
        if not dual_simplex(work.lp):
            break
        _note_usage(tier, work)
        bound = work.answer[0] = _price(tier, segment, ask, work, 1.0) if has_parts else -INFINITE
        if bound >= ask.cutoff:
            return CUT_OFF
        added = _add_paths(tier, segment, ask, work) if has_parts else 0
        added += _add_rows(tier, segment, ask, work)
        has_parts = True
        if not added:
            status = SOLVED
            break
    if status == SOLVED and work.lp.value[len(work.lp.value) - 1] > FEASIBLE:
        # Farkas' lemma: with all costs at 0, a bound above 0 proves that the limits cannot be met.
        is_infeasible = _price(tier, segment, ask, work, 0.0) > FEASIBLE * MISSING_COST / 10
        work.answer[0] = _price(tier, segment, ask, work, 1.0)
        work.answer[1] = INFINITE
        return CUT_OFF if is_infeasible else FAILED
    work.answer[1] = _objective(tier, segment, ask, work)
    _choose_count(tier, ask, work)
    return status


@subroutine
def _first_part(work: Workspace) -> int:
    return len(work.path) + len(work.row_part)


@subroutine
def _start(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace) -> None:
    lp = work.lp
    for variable in range(len(lp.place)):
        lp.place[variable], lp.value[variable], work.idle[variable] = 0, 0.0, 0
    lp.size[0], lp.size[1] = 1, 0
    _induce(tier, work)
    for group in range(len(ask.size)):
        _trace(tier, work, group, group, _best_entry(ask, work, group, 1.0))
        lp.value[group] = ask.size[group]
    for part in range(len(segment.part_period)):
        add_column(lp, _first_part(work) + part, 1.0, _LEAST_PART, INFINITE)
    add_column(lp, len(lp.place) - 1, MISSING_COST, 0.0, INFINITE)


@subroutine
def _forget(ask: Question, work: Workspace, most_idle: int) -> None:
    """Drop the paths that have long been left at 0, and the rows that have long had slack."""
    lp = work.lp
    for variable in range(len(ask.size), _first_part(work)):
        if lp.place[variable]:
            is_path = variable < len(work.path)
            is_idle = lp.place[variable] < 0 and lp.value[variable] < FEASIBLE if is_path else lp.place[variable] > 0
            work.idle[variable] = work.idle[variable] + 1 if is_idle else 0
            if work.idle[variable] > most_idle:
                drop(lp, variable)
                lp.value[variable] = 0.0


@subroutine
def _free_variable(work: Workspace, first: int, stop: int) -> int:
    for variable in range(first, stop):
        if not work.lp.place[variable]:
            work.idle[variable] = 0
            return variable
    return -1


@subroutine
def _limit(tier: TierArrays, ask: Question, item: int) -> float:
    """The tightest that the question has, or else one that always holds."""
    limit = 0.0 if item % 2 else tier.count_most[item // 2]
    for index in range(len(ask.limited)):
        if ask.limited[index] == item:
            limit = min(limit, ask.limit[index])
    return limit


@subroutine
def _set_limits(tier: TierArrays, ask: Question, work: Workspace) -> None:
    lp = work.lp
    for row in range(len(work.row_part)):
        slack = len(work.path) + row
        if lp.place[slack] and work.row_part[row] == BRANCH:
            lp.lower[slack] = -_limit(tier, ask, work.row_item[row])
            if lp.place[slack] < 0:
                move(lp, -1 - lp.place[slack], lp.lower[slack] - lp.value[slack])


@subroutine
def _note_usage(tier: TierArrays, work: Workspace) -> None:
    """The paths that are taken, and what they make of the choice rows and the counts."""
    for index in range(1, work.used[0] + 1):
        for period in range(len(tier.first_arc) - 1):
            for kind in range(len(tier.counts[0])):
                work.total[tier.counts[work.used_path[index - 1, period], kind]] = 0.0
    fill(work.usage, 0.0)
    used = 0
    for path in range(len(work.path)):
        flow = work.lp.value[path]
        if flow > FEASIBLE / 10:
            for period in range(len(tier.first_arc) - 1):
                arc = work.used_path[used, period] = work.path[path, period]
                for term in range(tier.rows.first[arc], tier.rows.first[arc + 1]):
                    work.usage[tier.rows.row[term]] += flow * tier.rows.coefficient[term]
                for kind in range(len(tier.counts[0])):
                    work.total[tier.counts[arc, kind]] += flow
            used += 1
            work.used[used], work.used_flow[used - 1] = path, flow
    work.used[0] = used
    for part in range(len(work.part_value)):
        work.part_value[part] = work.lp.value[_first_part(work) + part]


@subroutine
def _price(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace, money: float) -> float:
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
    _induce(tier, work)
    for group in range(len(ask.size)):
        state = _best_entry(ask, work, group, money)
        bound += ask.size[group] * (money * ask.entry[state] + work.onward[state])
    return bound


@subroutine
def _induce(tier: TierArrays, work: Workspace) -> None:
    """Backward induction. Among equals, a state takes its first arc, which is the lesser action."""
    state, least, best = -1, 0.0, 0
    for arc in range(len(work.priced) - 1, -1, -1):
        cost = work.priced[arc] + work.onward[tier.target[arc]]
        is_better = tier.source[arc] != state or cost <= least
        state, least, best = tier.source[arc], cost if is_better else least, arc if is_better else best
        work.onward[state], work.best_arc[state] = least, best


@subroutine
def _best_entry(ask: Question, work: Workspace, group: int, money: float) -> int:
    best, least = ask.first_state[group], INFINITE
    for state in range(ask.first_state[group], ask.stop_state[group]):
        if ask.entry[state] < INFINITE and money * ask.entry[state] + work.onward[state] < least:
            best, least = state, money * ask.entry[state] + work.onward[state]
    return best


@subroutine
def _trace(tier: TierArrays, work: Workspace, path: int, group: int, state: int) -> None:
    work.path_group[path] = group
    for period in range(len(tier.first_arc) - 1):
        work.path[path, period] = work.best_arc[state]
        state = tier.target[work.best_arc[state]]


@subroutine
def _path_cost(tier: TierArrays, ask: Question, work: Workspace, path: int, arc_costs: Floats) -> float:
    cost = ask.entry[tier.source[work.path[path, 0]]]
    for period in range(len(tier.first_arc) - 1):
        cost += arc_costs[work.path[path, period]]
    return cost


@subroutine
def _objective(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace) -> float:
    total = 0.0
    for index in range(work.used[0]):
        total += work.used_flow[index] * _path_cost(tier, ask, work, work.used[index + 1], segment.cost)
    for part in range(len(segment.part_period)):
        total += work.lp.value[_first_part(work) + part]
    return total


@subroutine
def _add_paths(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace) -> int:
    """The best of each group, where it beats all that the program has."""
    lp, added = work.lp, 0
    fill(work.sums, INFINITE)
    for path in range(len(work.path)):
        if lp.place[path] or path < len(ask.size):
            group = work.path_group[path]
            work.sums[group] = min(work.sums[group], _path_cost(tier, ask, work, path, work.priced))
    for group in range(len(ask.size)):
        state = _best_entry(ask, work, group, 1.0)
        if (work.sums[group] - ask.entry[state] - work.onward[state]) * ask.size[group] <= ask.tolerance / 50:
            continue
        added, path = added + 1, _free_variable(work, len(ask.size), len(work.path))
        if path < 0:
            _forget(ask, work, 0)
            break
        _trace(tier, work, path, group, state)
        if not lp.place[group]:
            add_row(lp, group, ask.size[group], 0.0)
        cost = _path_cost(tier, ask, work, path, segment.cost) - _path_cost(tier, ask, work, group, segment.cost)
        column = add_column(lp, path, cost, 0.0, ask.size[group])
        add_entry(lp, column, group, -1.0)
        for row in range(len(work.row_part)):
            if lp.place[len(work.path) + row]:
                add_entry(
                    lp, column, len(work.path) + row, _slope(tier, work, row, group) - _slope(tier, work, row, path)
                )
        if lp.slopes[0, column] < 0:
            move(lp, column, ask.size[group])
    return added


@subroutine
def _slope(tier: TierArrays, work: Workspace, row: int, path: int) -> float:
    return work.row_slopes[row, work.path[path, work.row_period[row]] - tier.first_arc[work.row_period[row]]]


@subroutine
def _add_rows(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace) -> int:
    """Those that the last solution breaks: a cut on each part, the worst choice rows, and limits on counts."""
    added, parts, periods = 0, len(segment.part_period), len(tier.first_arc) - 1
    for index in range(parts + periods * _ROWS_AT_ONCE + len(ask.limited)):
        kind, item, period, is_broken = CHOICE, 0, (index - parts) // _ROWS_AT_ONCE, False
        if index < parts:
            kind, period = index, segment.part_period[index]
            is_broken = _best_cuts(tier, segment, ask, work, index) > work.part_value[index] + ask.tolerance / parts
        elif period < periods:
            item = _worst_row(tier, segment, work, period)
            is_broken = item >= 0
        else:
            kind, item = BRANCH, ask.limited[index - parts - periods * _ROWS_AT_ONCE]
            period, total = tier.count_period[item // 2], work.total[item // 2]
            is_broken = (-total if item % 2 else total) > _limit(tier, ask, item) + FEASIBLE
        if not is_broken or (kind < 0 and _has_row(work, kind, item)):
            continue
        added, slack = added + 1, _free_variable(work, len(work.path), _first_part(work))
        if slack < 0:
            _forget(ask, work, 0)
            break
        row = slack - len(work.path)
        work.row_part[row], work.row_item[row], work.row_period[row] = kind, item, period
        _enter_row(tier, ask, work, row, _write_row(tier, segment, ask, work, row))
    return added


@subroutine
def _has_row(work: Workspace, kind: int, item: int) -> bool:
    found = False
    for row in range(len(work.row_part)):
        found |= work.lp.place[len(work.path) + row] != 0 and work.row_part[row] == kind and work.row_item[row] == item
    return found


@subroutine
def _worst_row(tier: TierArrays, segment: SegmentArrays, work: Workspace, period: int) -> int:
    """Of those not yet returned; -1 if all hold."""
    worst, most = -1, FEASIBLE
    for row in range(tier.first_row[period], tier.first_row[period + 1]):
        if work.usage[row] - segment.cap[row] > most:
            worst, most = row, work.usage[row] - segment.cap[row]
    if worst >= 0:
        work.usage[worst] = -INFINITE
    return worst


@subroutine
def _best_cuts(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace, part: int) -> float:
    """The most that the pool proves of a part at the paths taken. Leaves each term's best cut in `work.best_cut`."""
    kind = 0 if part < segment.dispatch_parts else 1
    pool, period, total = segment.onward if kind else segment.dispatch, segment.part_period[part], 0.0
    places = len(pool.slopes) // len(pool.filled)
    for term in range(segment.first_term[part], segment.first_term[part + 1]):
        cost, scale = segment.term_cost[term], tier.scale[segment.term_span[term]]
        values, best = work.sums[: pool.filled[cost]], 0
        fill(values, 0.0)
        add(values, pool.constant[cost], 1.0)
        for index in range(work.used[0]):
            arc = work.used_path[index, period]
            if scale[arc]:
                add(values, pool.slopes[cost * places + tier.place[kind, arc]], work.used_flow[index] * scale[arc])
        for cut in range(len(values)):
            best = cut if values[cut] > values[best] else best
        work.best_cut[term], pool.last_used[cost, best] = best, ask.clock
        total += segment.term_weight[term] * values[best]
    return total


@subroutine
def _write_row(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace, row: int) -> float:
    """Fill in a row's slopes. Returns the lower bound of its slack, which is its part, or the miss, less their sum."""
    part, item, first = work.row_part[row], work.row_item[row], tier.first_arc[work.row_period[row]]
    slopes = work.row_slopes[row][: tier.first_arc[work.row_period[row] + 1] - first]
    fill(slopes, 0.0)
    if part == CHOICE:
        for arc in range(len(slopes)):
            for term in range(tier.rows.first[first + arc], tier.rows.first[first + arc + 1]):
                slopes[arc] += tier.rows.coefficient[term] if tier.rows.row[term] == item else 0.0
        return -segment.cap[item]
    if part == BRANCH:
        for arc in range(len(slopes)):
            for kind in range(len(tier.counts[0])):
                slopes[arc] += (-1.0 if item % 2 else 1.0) if tier.counts[first + arc, kind] == item // 2 else 0.0
        return -_limit(tier, ask, item)
    kind, constant = 0 if part < segment.dispatch_parts else 1, 0.0
    pool, place = segment.onward if kind else segment.dispatch, tier.place[kind][first:]
    places = len(pool.slopes) // len(pool.filled)
    for term in range(segment.first_term[part], segment.first_term[part + 1]):
        cost, cut, weight = segment.term_cost[term], work.best_cut[term], segment.term_weight[term]
        scale, pooled = tier.scale[segment.term_span[term]][first:], pool.slopes
        constant += weight * pool.constant[cost, cut]
        for arc in range(len(slopes)):
            slopes[arc] += weight * scale[arc] * pooled[cost * places + place[arc], cut]
    return constant


@subroutine
def _enter_row(tier: TierArrays, ask: Question, work: Workspace, row: int, lower: float) -> None:
    lp = work.lp
    above = _first_part(work) + work.row_part[row] if work.row_part[row] >= 0 else len(lp.value) - 1
    slopes, value = add_row(lp, len(work.path) + row, 0.0, lower), lp.value[above]
    add_term(lp, slopes, above, 1.0)
    for path in range(len(work.path)):
        if path < len(ask.size):
            value -= ask.size[path] * _slope(tier, work, row, path)
        elif lp.place[path]:
            coefficient = _slope(tier, work, row, work.path_group[path]) - _slope(tier, work, row, path)
            add_term(lp, slopes, path, coefficient)
            value += coefficient * lp.value[path]
    lp.value[len(work.path) + row] = value


@subroutine
def _choose_count(tier: TierArrays, ask: Question, work: Workspace) -> None:
    """The fraction whose two roundings promise most, by the product of their pseudocosts."""
    chosen, most = -1, -1.0
    for index in range(work.used[0]):
        for period in range(len(tier.first_arc) - 1):
            for kind in range(len(tier.counts[0])):
                count = tier.counts[work.used_path[index, period], kind]
                down = work.total[count] - int(work.total[count])
                if _WHOLE < down < 1 - _WHOLE and tier.count_mw[count] >= ask.least_mw:
                    promise = (tier.pseudocost[count, 0] * down + ask.tolerance) * (
                        tier.pseudocost[count, 1] * (1 - down) + ask.tolerance
                    )
                    if promise > most:
                        chosen, most = count, promise
    work.answer[2], work.answer[3] = chosen, work.total[max(chosen, 0)]
