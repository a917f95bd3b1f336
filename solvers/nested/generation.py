"""The kernel of the nested search: one segment's linear program, with its paths and rows generated as they are needed.

    min Σ cost × flow + Σ parts    over flows through each group's graph,
    subject to the cuts on each part, the choice rows, and the limits on counts that branching has set.

Whatever its multipliers, pricing every arc by backward induction gives a valid bound, and the paths to add.
"""

from ..compiled import BareKernel, subroutine
from ..tableau import FEASIBLE, INFINITE, add_column, dual_simplex, move
from ..vectors import fill
from .arrays import BRANCH, Question, SegmentArrays, TierArrays, Workspace
from .paths import add_paths, best_entry, induce, path_cost, price, trace
from .rows import add_rows
from .variables import count_limit, first_part, forget

SOLVED, CUT_OFF, FAILED = 0, 1, 2
MISSING_COST = 1e5
"""For each size of a row: ten times the study's money."""
_LEAST_PART = -1e6
_MOST_ROUNDS, _MOST_IDLE = 150, 8
_WHOLE = 1e-7


@BareKernel
def solve_segment(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace, is_new: bool) -> int:
    """Leaves in `work.answer` the bound, the objective, the count to branch on or -1, and its value.

    A program that `is_new` starts from the best paths at `work.priced`.
    """
    if is_new:
        _start(tier, segment, ask, work)
    forget(ask, work, _MOST_IDLE)
    _set_limits(tier, ask, work)
    status, has_parts = FAILED, not is_new
    for _ in range(_MOST_ROUNDS):
        if not dual_simplex(work.lp):
            break
        _note_usage(tier, work)
        bound = work.answer[0] = price(tier, segment, ask, work, 1.0) if has_parts else -INFINITE
        if bound >= ask.cutoff:
            return CUT_OFF
        added = add_paths(tier, segment, ask, work) if has_parts else 0
        added += add_rows(tier, segment, ask, work)
        has_parts = True
        if not added:
            status = SOLVED
            break
    if status == SOLVED and work.lp.value[len(work.lp.value) - 1] > FEASIBLE:
        # Farkas' lemma: with all costs at 0, a bound above 0 proves that the limits cannot be met.
        is_infeasible = price(tier, segment, ask, work, 0.0) > FEASIBLE * MISSING_COST / 10
        work.answer[0] = price(tier, segment, ask, work, 1.0)
        work.answer[1] = INFINITE
        return CUT_OFF if is_infeasible else FAILED
    work.answer[1] = _objective(tier, segment, ask, work)
    _choose_count(tier, ask, work)
    return status


@subroutine
def _start(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace) -> None:
    lp = work.lp
    for variable in range(len(lp.place)):
        lp.place[variable], lp.value[variable], work.idle[variable] = 0, 0.0, 0
    lp.size[0], lp.size[1] = 1, 0
    induce(tier, work)
    for group in range(len(ask.size)):
        trace(tier, work, group, group, best_entry(ask, work, group, 1.0))
        lp.value[group] = ask.size[group]
    for part in range(len(segment.part_period)):
        add_column(lp, first_part(work) + part, 1.0, _LEAST_PART, INFINITE)
    add_column(lp, len(lp.place) - 1, MISSING_COST, 0.0, INFINITE)


@subroutine
def _set_limits(tier: TierArrays, ask: Question, work: Workspace) -> None:
    lp = work.lp
    for row in range(len(work.row_part)):
        slack = len(work.path) + row
        if lp.place[slack] and work.row_part[row] == BRANCH:
            lp.lower[slack] = -count_limit(tier, ask, work.row_item[row])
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
        work.part_value[part] = work.lp.value[first_part(work) + part]


@subroutine
def _objective(tier: TierArrays, segment: SegmentArrays, ask: Question, work: Workspace) -> float:
    total = 0.0
    for index in range(work.used[0]):
        total += work.used_flow[index] * path_cost(tier, ask, work, work.used[index + 1], segment.cost)
    for part in range(len(segment.part_period)):
        total += work.lp.value[first_part(work) + part]
    return total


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
