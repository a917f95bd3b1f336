"""Each event's mean loss in the worst outcomes of the whole holding. These add up to its CVaR (Euler allocation)."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from .exact import Tail
from .exposure import Exposure
from .families import Floats
from .grid import Grid, Jumps, Law, is_undiscounted
from .hazards import Member, Stretch, convolve, joint_law, stretches
from .moments import discounted_years


class _Spared:
    """The chance that the total stays at or below the VaR when one more loss is added to it.

    By Mecke's formula for Poisson processes, weighing each loss by it gives its mean outside the worst outcomes.
    """

    def __init__(self, law: Law, level: float, force: float) -> None:
        node = law.node_at(level) or 0
        cumulative = np.append(law.cumulative[node::-1], [0.0, 0.0])
        part = (level - cumulative[1]) / (cumulative[0] - cumulative[1])
        self._chance = part * cumulative[:-1] + (1 - part) * cumulative[1:]
        self._area = np.append(0.0, np.cumsum(self._chance[:-1] + self._chance[1:]) / 2)
        self._step, self._force = law.grid.step, force

    def years(self, jumps: Jumps) -> Floats:
        """For each stream, the integral over its years of the discount factor times that chance."""
        discount = math.exp(-self._force * jumps.start)
        top = np.maximum(jumps.size * discount / self._step, 1e-200)
        span = jumps.end - jumps.start
        if is_undiscounted(jumps, self._force):
            chance = np.interp(top, np.arange(len(self._chance)), self._chance)
            return chance * discount * discounted_years(self._force, span)
        area = self._area_below(top) - self._area_below(top * np.exp(-self._force * span))
        return area / top * discount / self._force

    def _area_below(self, position: Floats) -> Floats:
        position = np.minimum(position, len(self._chance) - 1)
        cell = np.minimum(position.astype(np.intp), len(self._chance) - 2)
        within, slope = position - cell, np.diff(self._chance)[cell]
        return self._area[cell] + within * (self._chance[cell] + within * slope / 2)


def cvar_contributions(exposure: Exposure, tail: Tail) -> Floats:
    """One figure for each of the exposure's events."""
    in_tail = exposure.means
    if tail.law is not None:
        in_tail = np.maximum(in_tail - _means_outside_tail(exposure, tail.law, tail.level), 0.0)
    # The scale is 1 / (1 − level) but for the grid's rounding, which would keep the parts from adding up.
    return in_tail * (tail.cvar / (in_tail.sum() or 1.0))


def _means_outside_tail(exposure: Exposure, law: Law, level: float) -> Floats:
    spared = _Spared(law, level, exposure.force)
    index, jumps = exposure.lone_jumps(law.grid.points)
    means = np.bincount(index, jumps.rate * jumps.size * spared.years(jumps), len(exposure.row)).astype(float)
    for rate, members in exposure.shared_hazards(law.grid.points):
        indexes = [member.index for member in members]
        for _, group in itertools.groupby(stretches(members, exposure.force, law.grid), lambda stretch: stretch.grid):
            means[indexes] += rate * _member_means(members, list(group), spared)
    return means


def _member_means(members: Sequence[Member], group: Sequence[Stretch], spared: _Spared) -> Floats:
    """Each member's mean outside the tail for one strike a year, over stretches that share a grid.

    A weight on each size of the joint loss is handed back through the convolutions that built it.
    """
    means, grid = np.zeros(len(members)), group[0].grid
    if grid is None:
        sizes = np.array([member.value[0] for member in members])
        for stretch in group:
            means[: stretch.alive] += sizes[: stretch.alive] * spared.years(stretch.jumps(1.0))
        return means
    weights = np.zeros(len(group[-1].size) - 1)
    for stretch, fewer in zip(reversed(group), [*reversed(group[:-1]), None], strict=True):
        weights = weights + spared.years(stretch.jumps(1.0))[:-1]
        first, others = (fewer.alive, fewer.probability[:-1]) if fewer else (0, np.ones(1))
        added = members[first : stretch.alive]
        law = joint_law(added, grid)
        means[first : stretch.alive] = _weighted_losses(added, grid, _averaged(weights, others, len(law)))
        weights = _averaged(weights, law, len(others))
    return means


def _weighted_losses(members: Sequence[Member], grid: Grid, weights: Floats) -> list[float]:
    """For each member, E[its loss × the weight of the members' joint loss]."""
    if len(members) == 1:
        return [float((joint_law(members, grid) * np.arange(len(weights)) * weights).sum()) * grid.step]
    left, right = members[: len(members) // 2], members[len(members) // 2 :]
    left_law, right_law = joint_law(left, grid), joint_law(right, grid)
    return [
        *_weighted_losses(left, grid, _averaged(weights, right_law, len(left_law))),
        *_weighted_losses(right, grid, _averaged(weights, left_law, len(right_law))),
    ]


def _averaged(weights: Floats, law: Floats, length: int) -> Floats:
    """The mean weight of each of the first `length` nodes once a loss with this law is added to it."""
    return convolve(weights, law[::-1])[len(law) - 1 :][:length]
