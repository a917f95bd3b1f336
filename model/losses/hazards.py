"""One hazard's strikes on several plants, as streams of single losses."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # Its modules load on first use, and most plans need none.

from .families import UNLIMITED, Floats
from .grid import Grid, Jumps, spread_points

_NEGLIGIBLE = 1e-10
_LONGEST_DIRECT = 200


@dataclass(frozen=True)
class Member:
    """What one strike costs one event until year `end`. The probabilities leave out the chance of no loss."""

    index: int
    value: Floats
    probability: Floats
    end: float


@dataclass(frozen=True)
class Stretch:
    """Years in which the first `alive` members are exposed, and the law of their joint loss: on `grid`, or certain."""

    start: float
    end: float
    alive: int
    grid: Grid | None
    size: Floats
    probability: Floats

    def jumps(self, rate: float) -> Jumps:
        """The strikes of these years."""
        return Jumps(self.size, rate * self.probability, self.start, np.array([self.end]))


def stretches(members: Sequence[Member], force: float, grid: Grid) -> Iterator[Stretch]:
    """Cut time wherever a member's life ends or discounting has halved a loss. Members come longest-lived first.

    Each halving doubles the step, so the joint loss is held just as finely and as far as its present value needs.
    """
    if all(len(member.value) == 1 and member.probability[0] == 1 for member in members):
        totals = np.cumsum([member.value[0] for member in members])
        for alive, start, end in _lives(members, 0.0):
            yield Stretch(start, end, alive, None, totals[alive - 1 : alive], np.ones(1))
        return
    start, halving = 0.0, math.log(2) / force if force else math.inf
    while start < members[0].end:
        grid = Grid(grid.step * (2 if force else 1), grid.points)
        found = list(_convolved(members, grid, start))
        # Once the grid holds every joint loss, it serves for all later years.
        if found[-1].probability[-1] < _NEGLIGIBLE:
            yield from (_clipped(stretch, math.inf, 0.0) for stretch in found)
            return
        start += halving
        yield from (_clipped(stretch, start, stretch.probability[-1]) for stretch in found if stretch.start < start)


def _clipped(stretch: Stretch, until: float, beyond: float) -> Stretch:
    probability = np.append(stretch.probability[:-1], beyond)
    return dataclasses.replace(stretch, end=min(stretch.end, until), probability=probability)


def _lives(members: Sequence[Member], start: float) -> Iterator[tuple[int, float, float]]:
    """Number alive, first and last year of each run of years from `start` on, latest first."""
    next_ends = [member.end for member in members[1:]] + [0.0]
    for alive, (member, next_end) in enumerate(zip(members, next_ends, strict=True), start=1):
        if max(next_end, start) < member.end:
            yield alive, max(next_end, start), member.end


def _convolved(members: Sequence[Member], grid: Grid, start: float) -> Iterator[Stretch]:
    """The last size of each stretch stands for all joint losses beyond the grid."""
    mass, done = np.ones(1), 0
    for alive, first, last in _lives(members, start):
        mass, done = convolve(mass, joint_law(members[done:alive], grid))[: grid.points], alive
        size = np.append(np.arange(len(mass)) * grid.step, UNLIMITED)
        yield Stretch(first, last, alive, grid, size, np.append(mass, max(1 - mass.sum(), 0.0)))


def joint_law(members: Sequence[Member], grid: Grid) -> Floats:
    """Probabilities, on the grid, of what one strike costs these members. Halving keeps most convolutions short."""
    if len(members) > 1:
        half = len(members) // 2
        return convolve(joint_law(members[:half], grid), joint_law(members[half:], grid))[: grid.points]
    position, probability = members[0].value / grid.step, members[0].probability
    mass = spread_points(position, probability, int(min(position.max(initial=0) + 2, grid.points)))[:-1]
    mass[0] += 1 - probability.sum()
    return mass


def convolve(one: Floats, other: Floats) -> Floats:
    """The full convolution, by FFT where that is quicker. Importing scipy.signal for it would cost a second."""
    if min(len(one), len(other)) < _LONGEST_DIRECT:
        return np.convolve(one, other)
    length = len(one) + len(other) - 1
    padded = scipy.fft.next_fast_len(length, real=True)
    return scipy.fft.irfft(scipy.fft.rfft(one, padded) * scipy.fft.rfft(other, padded), padded)[:length]
