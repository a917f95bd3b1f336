"""One hazard's strikes on several plants, as streams of single losses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from .families import UNLIMITED, Floats
from .grid import TILT, Grid, Jumps, spread_points

_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Member:
    """What one strike costs one event until year `end`. The probabilities leave out the chance of no loss."""

    index: int
    value: Floats
    probability: Floats
    end: float


@dataclass(frozen=True)
class Stretch:
    """Years in which the first `alive` members are exposed, and the law of their joint loss on `grid`."""

    start: float
    end: float
    alive: int
    grid: Grid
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
        for alive, start, end in _lives(members, 0.0, math.inf):
            yield Stretch(start, end, alive, grid, totals[alive - 1 : alive], np.ones(1))
        return
    start, halving = 0.0, math.log(2) / force if force else math.inf
    while start < members[0].end:
        grid = Grid(grid.step * (2 if force else 1), grid.points)
        found = list(_convolved(members, grid, start, math.inf if start else start + halving))
        # Once the grid holds every joint loss, it serves for all later years.
        if start and found[-1].probability[-1] < _NEGLIGIBLE:
            yield from (_clipped(stretch, math.inf, 0.0) for stretch in found)
            return
        start += halving
        yield from (_clipped(stretch, start, stretch.probability[-1]) for stretch in found if stretch.start < start)


def _clipped(stretch: Stretch, until: float, beyond: float) -> Stretch:
    probability = np.append(stretch.probability[:-1], beyond)
    return Stretch(stretch.start, min(stretch.end, until), stretch.alive, stretch.grid, stretch.size, probability)


def _lives(members: Sequence[Member], start: float, until: float) -> Iterator[tuple[int, float, float]]:
    """Number alive, first and last year of each run of years between `start` and `until`, latest first."""
    next_ends = [member.end for member in members[1:]] + [0.0]
    for alive, (member, next_end) in enumerate(zip(members, next_ends, strict=True), start=1):
        if max(next_end, start) < min(member.end, until):
            yield alive, max(next_end, start), min(member.end, until)


def _convolved(members: Sequence[Member], grid: Grid, start: float, until: float) -> Iterator[Stretch]:
    damping = damping_of(grid)
    size = np.append(np.arange(grid.points) * grid.step, UNLIMITED)
    spectrum, done = np.ones(grid.points + 1, dtype=complex), 0
    for alive, first, last in _lives(members, start, until):
        for member in members[done:alive]:
            spectrum *= transform(node_probabilities(member, grid), damping)
        done = alive
        mass = fft.irfft(spectrum)[: grid.points] / damping
        yield Stretch(first, last, alive, grid, size, np.append(mass, max(1 - mass.sum(), 0.0)))


def node_probabilities(member: Member, grid: Grid) -> Floats:
    """The member's loss from one strike on the grid, less what lies beyond it."""
    mass = spread_points(member.value / grid.step, member.probability, grid.points)[:-1]
    mass[0] += 1 - member.probability.sum()
    return mass


def damping_of(grid: Grid) -> Floats:
    """The damping for transforms of twice the grid's length."""
    return np.exp(-TILT / (2 * grid.points) * np.arange(grid.points))


def transform(mass: Floats, damping: Floats) -> np.ndarray:
    """The damped, zero-padded Fourier transform."""
    return fft.rfft(mass * damping, 2 * len(mass))
