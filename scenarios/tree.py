"""The scenario tree, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def fuel_driver(fuel: str) -> str:
    """Name of the level that moves one fuel's price on top of `fuel_price`."""
    return f"fuel_price:{fuel}"


def output_driver(plant: str) -> str:
    """Name of the level that multiplies a plant's profile."""
    return f"output:{plant}"


def hedge_driver(plant: str) -> str:
    """Name of the series that holds the yearly payoff of a plant's hedge."""
    return f"hedge_payoff:{plant}"


@dataclass(frozen=True, eq=False)
class TreeStage:
    """The outcomes of one period, sorted by parent. Every outcome of the stage before has a child here."""

    parent: Ints
    """Index into the stage before; 0 in the first stage."""
    probability: Floats
    """Given the parent; always above 0."""
    levels: dict[str, Floats]
    """Means over the period's years, of the drivers in use: `demand`, `fuel_price`, `market_price` and those above."""
    labels: tuple[str, ...]
    """The move into each outcome in words, such as "demand up, fuel down"."""

    def __len__(self) -> int:
        return len(self.parent)

    def level(self, driver: str) -> Floats:
        """A driver's level at each outcome; 1 if it does not move."""
        return self.levels[driver] if driver in self.levels else np.ones(len(self))

    @cached_property
    def first_child(self) -> Ints:
        """Where each parent's outcomes start."""
        return np.flatnonzero(np.diff(self.parent, prepend=-1))

    @cached_property
    def signature(self) -> Ints:
        """Equal for outcomes with equal levels, to 13 digits: up-then-down and down-then-up differ in the last bits."""
        mantissa, exponent = np.frexp(np.array([np.ones(len(self)), *self.levels.values()]))
        return np.unique(np.vstack([mantissa.round(13), exponent]), axis=1, return_inverse=True)[1].ravel()

    @cached_property
    def distinct(self) -> Ints:
        """One outcome of each signature."""
        return np.unique(self.signature, return_index=True)[1]

    def mean(self, values: Floats) -> Floats:
        """For each parent, the mean over its outcomes, which are the last axis."""
        return np.add.reduceat(values * self.probability, self.first_child, axis=-1)


@dataclass(frozen=True, eq=False)
class Tree:
    """One stage per period. A period's decisions are taken at the outcomes of the period before."""

    stages: tuple[TreeStage, ...]
    part_of: "tuple[Tree, tuple[int, ...]] | None" = None
    """For one path of a tree: that tree, and the path's decision node in each of its periods."""

    @cached_property
    def reach(self) -> tuple[Floats, ...]:
        """Probability of reaching each outcome, per stage."""
        reach = [np.ones(1)]
        for stage in self.stages:
            reach.append(reach[-1][stage.parent] * stage.probability)
        return tuple(reach[1:])

    def is_like(self, other: "Tree") -> bool:
        """Whether both are whole trees with the same outcomes."""
        if self.part_of or other.part_of or len(self.stages) != len(other.stages):
            return False
        return all(
            own.levels.keys() == theirs.levels.keys()
            and np.array_equal(own.parent, theirs.parent)
            and np.array_equal(own.probability, theirs.probability)
            and all(np.array_equal(level, theirs.levels[driver]) for driver, level in own.levels.items())
            for own, theirs in zip(self.stages, other.stages, strict=True)
        )

    def decision_count(self, period: int) -> int:
        """Number of decision nodes of a period, counted from 0."""
        return len(self.stages[period - 1]) if period else 1

    def first_node(self, depth: int) -> int:
        """Number of the first node at a depth, where today is node 0 at depth 0."""
        return sum(self.decision_count(period) for period in range(depth))
