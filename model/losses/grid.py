"""Discounted losses on an even grid, and their compound Poisson sum by FFT."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # Its modules load on first use, and most plans need none.

from .families import Floats, Ints

# Damping by exp(−16) across the grid leaves 1e-7 of what wraps around it. It magnifies rounding errors in the
# upper half, which is therefore never read.
_TILT = 16.0
# A sum of positive jumps falls this many standard deviations below its mean with probability under 3e-18.
_LOWER_TAIL_SDS = 9.0
# Discounting over a shorter span (force × years) moves a loss too little to spread it without cancellation.
_LEAST_SPAN = 1e-6


@dataclass(frozen=True)
class Grid:
    """`points` nodes, `step` apart."""

    step: float
    points: int


@dataclass(frozen=True)
class Jumps:
    """Poisson streams of fixed losses: each has a `size` and a yearly `rate`, and runs from year `start` to `end`."""

    size: Floats
    rate: Floats
    start: float
    end: Floats


def spread_points(position: Floats, weight: Floats, points: int) -> Floats:
    """Split each weight between its two nodes, keeping its mean. One more node collects all beyond the grid."""
    position = np.minimum(position, points)
    cell = position.astype(np.intp)
    upper = weight * (position - cell)
    return (_totals(cell, weight - upper, points + 2) + _totals(cell + 1, upper, points + 2))[:-1]


def _totals(index: Ints, weight: Floats, length: int) -> Floats:
    return np.bincount(index, weight, length).astype(float, copy=False)


def is_undiscounted(jumps: Jumps, force: float) -> bool:
    """Whether the streams are too short, or the rate too low, for the time of a loss to matter."""
    return force == 0 or not len(jumps.size) or force * (jumps.end.max() - jumps.start) < _LEAST_SPAN


def expected_counts(jumps: Jumps, force: float, grid: Grid) -> Floats:
    """Expected number of discounted losses at each node, and beyond the grid. Node 0 is left empty."""
    top = jumps.size * (math.exp(-force * jumps.start) / grid.step)
    if is_undiscounted(jumps, force):
        counts = spread_points(top, jumps.rate * (jumps.end - jumps.start), grid.points)
    else:
        # A loss at a uniform time has the density rate / (force × x) between its last and first present value.
        bottom = top * np.exp(-force * (jumps.end - jumps.start))
        weight = jumps.rate / force
        counts = _spread_reciprocal(np.concatenate([top, bottom]), np.concatenate([weight, -weight]), grid.points)
    counts[0] = 0.0
    return counts


def _spread_reciprocal(upto: Floats, weight: Floats, points: int) -> Floats:
    """Node masses of the densities weight / x on (0, upto], in time linear in their number plus the grid's."""
    cell = np.minimum(upto, points).astype(np.intp)
    mass = _totals(cell, weight * np.log(np.maximum(upto, 1.0) / np.maximum(cell, 1)), points + 1)
    moment = _totals(cell, weight * (upto - cell), points + 1)[:-1]
    # Summed from the top, so that frequent small losses leave no rounding residue among the rare large ones.
    covering = np.cumsum(_totals(cell, weight, points + 1)[:0:-1])[::-1]
    left = np.arange(points, dtype=float)
    mass[1:-1] += covering[1:] * np.log1p(1 / left[1:])
    upper = moment + covering - left * mass[:-1]
    mass[:-1] -= upper
    mass[1:] += upper
    return mass


@dataclass(frozen=True)
class Law:
    """The lower part of a law: `cumulative[j]` is the probability up to node `first + j`, with none below `first`."""

    grid: Grid
    first: int
    cumulative: Floats

    def node_at(self, level: float) -> int | None:
        """Index of the first node that reaches the level, if any does."""
        index = int(np.argmax(self.cumulative >= level))
        return index if self.cumulative[index] >= level else None

    def quantile(self, level: float) -> float:
        """The quantile, each node standing for the half step on either side."""
        index = int(np.argmax(self.cumulative >= level))
        before = self.cumulative[index - 1] if index else 0.0
        within = (level - before) / (self.cumulative[index] - before)
        return max(0.0, float((self.first + index - 0.5 + within) * self.grid.step))

    def shortfall(self, amount: float) -> float:
        """E[max(amount − X, 0)], for an amount inside the part that is held."""
        nodes = (self.first + np.arange(len(self.cumulative) + 1)) * self.grid.step
        return float(np.interp(amount, nodes, np.append(0.0, np.cumsum(self.cumulative)))) * self.grid.step


def compound(counts: Floats, grid: Grid) -> Law:
    """The law of the sum of Poisson numbers of losses, with these expected counts.

    A loss beyond the grid only takes probability away, so a huge rare one does not coarsen the grid. The window
    starts where the sum of the others begins, so nor do very many small ones.
    """
    node, inside = np.arange(grid.points, dtype=float), counts[:-1]
    weighted = inside * node
    first = max(0, int(weighted.sum() - _LOWER_TAIL_SDS * math.sqrt(max((weighted * node).sum(), 0.0))))
    damping = np.exp(-_TILT / grid.points * node)
    spectrum = np.exp(scipy.fft.rfft(inside * damping) - counts.sum() + _TILT / grid.points * first)
    half = grid.points // 2
    mass = np.roll(scipy.fft.irfft(spectrum, grid.points), -(first % grid.points))[:half] / damping[:half]
    return Law(grid, first, np.cumsum(mass))
