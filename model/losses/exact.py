"""VaR and CVaR from the exact law, on a grid that is moved and refined until the answer stands still."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import Fault, InputError
from .exposure import Exposure
from .grid import Grid, Law, compound

FIRST_POINTS = 2**11
_MOST_POINTS = 2**20
_TOLERANCE = 3e-4
# With no end, a very rare event has a VaR above zero but too small to tell from it.
_LEAST_VAR_OVER_MEAN = 1e-12
_HIGHEST_LEVEL = 0.99999


@dataclass(frozen=True)
class Tail:
    """VaR and CVaR at a level. `var_error` is how far the VaR moved over the last three grids."""

    level: float
    var: float
    cvar: float
    var_error: float = 0.0
    law: Law | None = field(default=None, repr=False, compare=False)


def check_level(level: float) -> None:
    """Refuse a confidence level that is no probability, or lies too far out to compute."""
    if not 0 < level <= _HIGHEST_LEVEL:
        remedy = f"Give a fraction above 0 and at most {_HIGHEST_LEVEL}, such as 0.9 for 90%."
        raise InputError(Fault(f"The confidence level is {level:g}", remedy))


def exact_tail(exposure: Exposure, level: float) -> Tail:
    """VaR and CVaR of the present value of the exposure's losses."""
    check_level(level)
    if exposure.chance_of_no_loss(FIRST_POINTS) >= level:
        return _tail(exposure, level, 0.0, 0.0, None)
    width, points, found = _first_width(exposure, level), FIRST_POINTS, []
    while (law := _fitted_law(exposure, level, Grid(width / points, points))) is not None:
        width = law.grid.step * points
        tail = _tail(exposure, level, law.quantile(level), 0.0, law)
        found.append((tail.var, tail.cvar))
        moved = np.ptp(found[-3:], axis=0)
        if points == _MOST_POINTS or (len(found) >= 3 and (moved <= _TOLERANCE * np.array(found[-1])).all()):
            return _on_lattice(exposure, level, width) or replace(tail, var_error=float(moved[0]))
        points *= 2
    return _tail(exposure, level, 0.0, _LEAST_VAR_OVER_MEAN * exposure.moments.mean, None)


def exact_vars(exposure: Exposure, levels: Collection[float]) -> dict[float, float]:
    """The VaR at several levels. The law found for one level serves those a little below it."""
    found: dict[float, float] = {}
    tail = None
    for level in sorted(levels, reverse=True):
        if tail and tail.law and exposure.force and (var := tail.law.quantile(level)) > tail.var / 4:
            found[level] = var
        else:
            tail = exact_tail(exposure, level)
            found[level] = tail.var
    return found


def _tail(exposure: Exposure, level: float, var: float, error: float, law: Law | None) -> Tail:
    """The mean is known exactly, so CVaR needs the law only below the VaR, however heavy the tail."""
    excess = exposure.moments.mean - var + (law.shortfall(var) if law else 0.0)
    return Tail(level, float(var), float(var + max(excess, 0.0) / (1 - level)), error, law)


def _first_width(exposure: Exposure, level: float) -> float:
    """Twice the span in which Cantelli's and Markov's inequalities put the VaR."""
    mean, sd = exposure.moments.mean, exposure.moments.sd
    highest = min(mean + sd * math.sqrt(level / (1 - level)), mean / (1 - level))
    return 2 * (highest - max(0.0, mean - 9 * sd))


def _fitted_law(exposure: Exposure, level: float, grid: Grid) -> Law | None:
    """The law on a grid scaled so that the VaR lies well inside its lower half; None if the VaR is as good as 0."""
    widened = False
    while grid.step * grid.points > _LEAST_VAR_OVER_MEAN * exposure.moments.mean:
        law = compound(exposure.counts(grid), grid)
        node = law.node_at(level)
        if node is None:
            grid, widened = Grid(grid.step * 2, grid.points), True
        elif widened or node >= grid.points // 4:
            return law
        else:
            grid = Grid(grid.step * (node + 1) / (0.4 * grid.points), grid.points)
    return None


def _on_lattice(exposure: Exposure, level: float, width: float) -> Tail | None:
    """Undiscounted losses that are all multiples of one sum have a VaR that is such a multiple: find it exactly."""
    if exposure.force or not exposure.sizes.is_discrete[exposure.row].all():
        return None
    atoms = exposure.sizes.discrete
    cents = atoms.value[np.isin(atoms.row, exposure.row)] * 100
    if cents.max() > 2**53 or not np.allclose(cents, np.round(cents), rtol=1e-13, atol=0):
        return None
    step = float(np.gcd.reduce(np.round(cents).astype(np.int64))) / 100
    grid = Grid(step, max(FIRST_POINTS, 2 ** math.ceil(math.log2(2 * width / step))))
    if grid.points > _MOST_POINTS:
        return None
    law = compound(exposure.counts(grid), grid)
    node = law.node_at(level)
    return None if node is None else _tail(exposure, level, (law.first + node) * step, 0.0, law)
