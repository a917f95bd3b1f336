"""A dense dual simplex for kernels, on a linear program that gains and loses rows and columns.

A search solves tens of thousands of programs of about a hundred rows, each a few pivots from the last. A call to a
library costs more than those pivots. No figure rests on this code: callers work out their bounds from its multipliers.
"""

from typing import NamedTuple

import numpy as np

from ..scenarios.tree import Floats, Ints
from .compiled import subroutine
from .vectors import add, fill

FEASIBLE, INFINITE = 1e-9, 1e30
_LEAST_PIVOT, _DUAL_SLACK, _MOST_STEPS = 1e-9, 1e-9, 1000


class Tableau(NamedTuple):
    """How the objective (row 0) and each basic variable change with each nonbasic one."""

    slopes: Floats
    size: Ints
    """The rows and columns in use."""
    basic: Ints
    nonbasic: Ints
    """The variable of each row, and of each column."""
    candidates: Ints
    """Room for some columns."""
    place: Ints
    """Of each variable: its row, or -1 - its column, or 0 if it is not in the program."""
    value: Floats
    lower: Floats
    upper: Floats


def new_tableau(rows: int, columns: int, variables: int) -> Tableau:
    """With room for so many, and nothing in it."""
    numbers = (np.zeros(length, dtype=np.intp) for length in (2, rows, columns, columns, variables))
    return Tableau._make([np.zeros((rows, columns)), *numbers, *np.zeros((3, variables))])


@subroutine
def add_row(lp: Tableau, variable: int, value: float, lower: float) -> Floats:
    """A new basic variable. Returns its row, of zeros."""
    row = lp.size[0]
    lp.size[0], lp.basic[row], lp.place[variable] = row + 1, variable, row
    lp.value[variable], lp.lower[variable], lp.upper[variable] = value, lower, INFINITE
    fill(lp.slopes[row][: lp.size[1]], 0.0)
    return lp.slopes[row][: lp.size[1]]


@subroutine
def add_term(lp: Tableau, row: Floats, variable: int, coefficient: float) -> None:
    """Add a multiple of a variable to a new row."""
    if lp.place[variable] < 0:
        row[-1 - lp.place[variable]] += coefficient
    elif coefficient:
        add(row, lp.slopes[lp.place[variable]], coefficient)


@subroutine
def add_column(lp: Tableau, variable: int, cost: float, lower: float, upper: float) -> int:
    """A new variable at its lower bound, in no row yet. Returns its column."""
    column = lp.size[1]
    lp.size[1], lp.nonbasic[column], lp.place[variable] = column + 1, variable, -1 - column
    lp.value[variable], lp.lower[variable], lp.upper[variable] = lower, lower, upper
    for row in range(lp.size[0]):
        lp.slopes[row, column] = 0.0 if row else cost
    return column


@subroutine
def add_entry(lp: Tableau, column: int, variable: int, coefficient: float) -> None:
    """Let a new column count in the row that defined a variable."""
    if lp.place[variable] > 0:
        lp.slopes[lp.place[variable], column] += coefficient
    elif coefficient:
        for row in range(lp.size[0]):
            lp.slopes[row, column] -= coefficient * lp.slopes[row, -1 - lp.place[variable]]


@subroutine
def move(lp: Tableau, column: int, step: float) -> None:
    """Change a nonbasic variable."""
    lp.value[lp.nonbasic[column]] += step
    for row in range(1, lp.size[0] if step else 0):
        lp.value[lp.basic[row]] += step * lp.slopes[row, column]


@subroutine
def drop(lp: Tableau, variable: int) -> None:
    """Take out the row of a basic variable, or the column of a nonbasic one."""
    place = lp.place[variable]
    if place > 0:
        last = lp.size[0] = lp.size[0] - 1
        lp.basic[place], lp.place[lp.basic[last]] = lp.basic[last], place
        for column in range(lp.size[1]):
            lp.slopes[place, column] = lp.slopes[last, column]
    else:
        last = lp.size[1] = lp.size[1] - 1
        lp.nonbasic[-1 - place], lp.place[lp.nonbasic[last]] = lp.nonbasic[last], place
        for row in range(lp.size[0]):
            lp.slopes[row, -1 - place] = lp.slopes[row, last]
    lp.place[variable] = 0


@subroutine
def dual_simplex(lp: Tableau) -> bool:
    """Pivot until every variable is within its bounds. Returns False if that fails.

    A variable that would pass its other bound is only moved there, and the next one is tried (bound flipping).
    """
    row = 0
    for _ in range(_MOST_STEPS + 4 * lp.size[1]):
        row = row or _leaving(lp)
        if not row:
            return True
        variable = lp.basic[row]
        wanted = min(max(lp.value[variable], lp.lower[variable]), lp.upper[variable])
        column = _entering(lp, row, 1.0 if wanted > lp.value[variable] else -1.0)
        if column < 0:
            return False
        step = (wanted - lp.value[variable]) / lp.slopes[row, column]
        room = lp.upper[lp.nonbasic[column]] - lp.lower[lp.nonbasic[column]]
        if (abs(step) - room) * abs(lp.slopes[row, column]) > FEASIBLE:
            move(lp, column, room if step > 0 else -room)
            continue
        move(lp, column, step)
        lp.value[variable] = wanted
        _pivot(lp, row, column)
        row = 0
    return False


@subroutine
def _leaving(lp: Tableau) -> int:
    """By the steepest edge; 0 if none."""
    found, most = 0, 0.0
    for row in range(1, lp.size[0]):
        variable = lp.basic[row]
        miss = max(lp.lower[variable] - lp.value[variable], lp.value[variable] - lp.upper[variable])
        if miss > FEASIBLE and miss * miss > most:
            length, slopes = 1.0, lp.slopes[row]
            for column in range(lp.size[1]):
                length += slopes[column] * slopes[column]
            if miss * miss > most * length:
                found, most = row, miss * miss / length
    return found


@subroutine
def _entering(lp: Tableau, row: int, way: float) -> int:
    """By Harris's ratio test: of those nearly as cheap as the cheapest, the largest pivot."""
    count, least, slopes, costs = 0, INFINITE, lp.slopes[row], lp.slopes[0]
    for column in range(lp.size[1]):
        if abs(slopes[column]) > _LEAST_PIVOT:
            variable, side = lp.nonbasic[column], 1.0 if way * slopes[column] > 0 else -1.0
            room = lp.upper[variable] - lp.value[variable] if side > 0 else lp.value[variable] - lp.lower[variable]
            if 2 * room > lp.upper[variable] - lp.lower[variable] > 0 and side * costs[column] <= least * abs(
                slopes[column]
            ):
                least = min(least, (max(side * costs[column], 0.0) + _DUAL_SLACK) / abs(slopes[column]))
                lp.candidates[count], count = column, count + 1
    found, largest = -1, 0.0
    for index in range(count):
        column = lp.candidates[index]
        if abs(slopes[column]) > largest and costs[column] / (way * slopes[column]) <= least:
            found, largest = column, abs(slopes[column])
    return found


@subroutine
def _pivot(lp: Tableau, row: int, column: int) -> None:
    own, pivot = lp.slopes[row][: lp.size[1]], lp.slopes[row, column]
    own[column] = -1.0
    for each in range(len(own)):
        own[each] *= -1 / pivot
    for other in range(lp.size[0]):
        factor = lp.slopes[other, column]
        if other != row and factor:
            lp.slopes[other, column] = 0.0
            add(lp.slopes[other][: len(own)], own, factor if abs(factor) > 1e-14 else 0.0)
    leaving, entering = lp.basic[row], lp.nonbasic[column]
    lp.basic[row], lp.nonbasic[column], lp.place[entering], lp.place[leaving] = entering, leaving, row, -1 - column
