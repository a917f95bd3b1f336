"""The variables of a segment's program: where each kind is, and which are let go."""

from ..compiled import subroutine
from ..tableau import FEASIBLE, drop
from .arrays import Question, TierArrays, Workspace


@subroutine
def first_part(work: Workspace) -> int:
    return len(work.path) + len(work.row_part)


@subroutine
def forget(ask: Question, work: Workspace, most_idle: int) -> None:
    """Drop the paths that have long been left at 0, and the rows that have long had slack."""
    lp = work.lp
    for variable in range(len(ask.size), first_part(work)):
        if lp.place[variable]:
            is_path = variable < len(work.path)
            is_idle = lp.place[variable] < 0 and lp.value[variable] < FEASIBLE if is_path else lp.place[variable] > 0
            work.idle[variable] = work.idle[variable] + 1 if is_idle else 0
            if work.idle[variable] > most_idle:
                drop(lp, variable)
                lp.value[variable] = 0.0


@subroutine
def free_variable(work: Workspace, first: int, stop: int) -> int:
    for variable in range(first, stop):
        if not work.lp.place[variable]:
            work.idle[variable] = 0
            return variable
    return -1


@subroutine
def count_limit(tier: TierArrays, ask: Question, item: int) -> float:
    """The tightest that the question has, or else one that always holds."""
    limit = 0.0 if item % 2 else tier.count_most[item // 2]
    for index in range(len(ask.limited)):
        if ask.limited[index] == item:
            limit = min(limit, ask.limit[index])
    return limit


@subroutine
def path_slope(tier: TierArrays, work: Workspace, row: int, path: int) -> float:
    return work.row_slopes[row, work.path[path, work.row_period[row]] - tier.first_arc[work.row_period[row]]]
