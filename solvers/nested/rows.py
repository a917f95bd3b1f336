"""Row generation in the kernel: the cuts and limits that a program's solution breaks."""

from ..compiled import subroutine
from ..tableau import FEASIBLE, INFINITE, add_row, add_term
from ..vectors import add, fill
from .arrays import BRANCH, CHOICE, Question, SegmentArrays, TierArrays, Workspace
from .variables import count_limit, first_part, forget, free_variable, path_slope

_ROWS_AT_ONCE = 3


@subroutine
def add_rows(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace) -> int:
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
            is_broken = (-total if item % 2 else total) > count_limit(tier, ask, item) + FEASIBLE
        if not is_broken or (kind < 0 and _has_row(work, kind, item)):
            continue
        added, slack = added + 1, free_variable(work, len(work.path), first_part(work))
        if slack < 0:
            forget(ask, work, 0)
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
        return -count_limit(tier, ask, item)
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
    above = first_part(work) + work.row_part[row] if work.row_part[row] >= 0 else len(lp.value) - 1
    slopes, value = add_row(lp, len(work.path) + row, 0.0, lower), lp.value[above]
    add_term(lp, slopes, above, 1.0)
    for path in range(len(work.path)):
        if path < len(ask.size):
            value -= ask.size[path] * path_slope(tier, work, row, path)
        elif lp.place[path]:
            coefficient = path_slope(tier, work, row, work.path_group[path]) - path_slope(tier, work, row, path)
            add_term(lp, slopes, path, coefficient)
            value += coefficient * lp.value[path]
    lp.value[len(work.path) + row] = value
