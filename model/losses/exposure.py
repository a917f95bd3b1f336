"""The risk events of one holding, ready for the moments and for the grid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .families import Floats, Ints
from .grid import Grid, Jumps, expected_counts
from .hazards import Member, stretches
from .moments import Moments, discounted_years, hazard_covariances
from .sizes import Atoms, Sizes


@dataclass(frozen=True)
class Exposure:
    """Events that can cause a loss. Each has a place in the study's `event` list, a `row` of `sizes`, a yearly `rate`
    and the year in which it `end`s. `hazards` gives each shared hazard's rate and its members' indexes here.
    """

    force: float
    sizes: Sizes
    atoms_for: Callable[[int], Atoms]
    event: Ints
    row: Ints
    rate: Floats
    end: Floats
    hazards: tuple[tuple[float, Ints], ...]

    @cached_property
    def means(self) -> Floats:
        """Each event's expected present value."""
        return self.rate * self.sizes.mean[self.row] * discounted_years(self.force, self.end)

    @cached_property
    def covariances(self) -> Floats:
        """Each event's covariance with the total; they add up to its variance."""
        years = discounted_years(2 * self.force, self.end)
        result = self.rate * self.sizes.mean_square[self.row] * years
        for rate, members in self.hazards:
            per_strike = self.rate[members] / rate * self.sizes.mean[self.row[members]]
            result[members] += hazard_covariances(rate, per_strike, years[members])
        return result

    @cached_property
    def moments(self) -> Moments:
        """Mean and variance of the total."""
        return Moments(float(self.means.sum()), float(self.covariances.sum()))

    def lone_jumps(self, points: int) -> tuple[Ints, Jumps]:
        """The streams of the events that strike alone, with the index of each one's event."""
        index_of_row = np.full(len(self.sizes.mean), -1)
        index_of_row[self.row] = np.arange(len(self.row))
        for _, members in self.hazards:
            index_of_row[self.row[members]] = -1
        atoms = self.atoms_for(points)
        atoms = atoms[index_of_row[atoms.row] >= 0]
        index = index_of_row[atoms.row]
        return index, Jumps(atoms.value, self.rate[index] * atoms.probability, 0.0, self.end[index])

    def shared_hazards(self, points: int) -> Iterator[tuple[float, list[Member]]]:
        """Each shared hazard's rate and its members, longest-lived first."""
        atoms = self.atoms_for(points)
        for rate, indexes in self.hazards:
            members = []
            for index in indexes[np.argsort(-self.end[indexes], kind="stable")]:
                own = atoms[slice(*np.searchsorted(atoms.row, [self.row[index], self.row[index] + 1]))]
                hit = min(self.rate[index] / rate, 1.0)
                members.append(Member(int(index), own.value, own.probability * hit, float(self.end[index])))
            yield rate, members

    def counts(self, grid: Grid) -> Floats:
        """Expected number of discounted losses at each node of the grid, and beyond it."""
        counts = expected_counts(self.lone_jumps(grid.points)[1], self.force, grid)
        for rate, members in self.shared_hazards(grid.points):
            for stretch in stretches(members, self.force, grid):
                counts += expected_counts(stretch.jumps(rate), self.force, grid)
        return counts

    def chance_of_no_loss(self, points: int) -> float:
        """The atom at zero."""
        if np.isinf(self.end).any():
            return 0.0
        jumps = self.lone_jumps(points)[1]
        strikes = float((jumps.rate * jumps.end).sum())
        for rate, members in self.shared_hazards(points):
            all_spared = np.cumprod([1 - member.probability.sum() for member in members])
            years = -np.diff([member.end for member in members], append=0.0)
            strikes += rate * float(((1 - all_spared) * years).sum())
        return math.exp(-strikes)
