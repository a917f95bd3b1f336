"""A period's limits as rows of coefficients: J on the arcs taken and R on output. Other sizes are as in `arrays`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from ...scenarios.tree import Bools, Floats, Ints

ROW_TOLERANCE = 1e-8
"""A row is met if it is exceeded by no more than this share of its size."""
SIZED_ROW_TOLERANCE = 1e-6
"""The same where a solver has chosen numbers of modules, which are exact only to its own tolerance."""


class RowInfo(NamedTuple):
    """How a row is named and read."""

    name: str
    size: float
    """A typical magnitude of its terms."""
    sign: float = 1.0
    """-1 where a lower limit was negated to read ≤."""
    equal: bool = False
    implied: bool = False
    """It follows from an output row, and only tells which decisions leave that row a chance."""
    reported: bool = True
    years: range | None = None
    """Those that it is about; None for a row on the decision itself."""
    where: str = ""
    """Tells it from the limit's other rows of the same years, as a block's name does."""

    @property
    def described(self) -> "RowInfo":
        """The same for all rows of one limit, years and place."""
        return RowInfo(self.name, 1.0, years=self.years, where=self.where)


def taken_matrix(taken: Ints, size: Floats | None, arc_count: int) -> csc_array:
    """How many times over each arc is taken at each node: [A, N] → [E, N]."""
    times, ends = np.ones(taken.size) if size is None else size.T.ravel(), np.arange(0, taken.size + 1, len(taken))
    return csc_array((times, taken.T.ravel(), ends), shape=(arc_count, taken.shape[1]))


class Coefficients:
    """A matrix, given dense or sparse. The other form is made when it is first read, and all sub-trees share it."""

    def __init__(self, given: Floats | csr_array) -> None:
        self._given = given

    @cached_property
    def dense(self) -> Floats:
        return self._given if isinstance(self._given, np.ndarray) else self._given.toarray()

    @cached_property
    def sparse(self) -> csr_array:
        return csr_array(self._given)


@dataclass(frozen=True, eq=False)
class ChoiceRows:
    """Rows on the arcs taken at each node: coefficients @ taken ≤ cap."""

    info: tuple[RowInfo, ...]
    terms: Any
    """[J, E], dense or sparse. They are kept as `Coefficients`."""
    cap: Floats
    """[J, N]."""

    def __post_init__(self) -> None:
        if not isinstance(self.terms, Coefficients):
            object.__setattr__(self, "terms", Coefficients(self.terms))

    def __len__(self) -> int:
        return len(self.info)

    @property
    def matrix(self) -> csr_array:
        """The coefficients."""
        return self.terms.sparse

    @property
    def coefficients(self) -> Floats:
        """The dense `matrix`. With rows that hold plants whole, it grows with the square of the fleet."""
        return self.terms.dense

    def select(self, kept: Ints) -> "ChoiceRows":
        """Some of the rows."""
        return ChoiceRows(tuple(self.info[row] for row in kept), self.matrix[kept], self.cap[kept])

    @cached_property
    def size(self) -> Floats:
        return np.array([row.size for row in self.info], dtype=float)

    @cached_property
    def equal(self) -> Bools:
        return np.array([row.equal for row in self.info], dtype=bool)

    def usage(self, taken: Ints, size: Floats | None = None) -> Floats:
        """Left-hand sides for the arcs [A, N] taken, each `size` times over: [J, N]."""
        if not len(self):
            return np.zeros(self.cap.shape)
        return (self.matrix @ taken_matrix(taken, size, self.matrix.shape[1])).toarray()

    def violation(self, usage: Floats, tolerance: float = ROW_TOLERANCE) -> Floats:
        """By what share of its size each row is broken; 0 within the tolerance."""
        excess = (usage - self.cap) / self.size[:, None]
        excess = np.where(self.equal[:, None], np.abs(excess), excess)
        return np.where(excess > tolerance, excess, 0.0)


@dataclass(frozen=True, eq=False)
class OutputRows:
    """Rows on each case's year: coefficients @ MWh + per_bought × MWh bought ≤ the case's `output_cap`."""

    info: tuple[RowInfo, ...]
    coefficients: Floats
    """[R, G]."""
    per_bought: Floats
    """[R]; never negative."""
    per_load: Floats
    """How much each cap rises with one more MWh of demand: [R, K]."""
    settled_by_choices: bool = True
    """Whether the implied choice rows tell exactly which fleets can meet them."""

    def __len__(self) -> int:
        return len(self.info)

    @cached_property
    def size(self) -> Floats:
        return np.array([row.size for row in self.info], dtype=float)
