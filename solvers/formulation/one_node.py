"""The choices at one node, with dispatch and later periods seen only through linear lower bounds."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from ...scenarios.tree import Floats
from ..clock import Clock
from ..problem import Problem
from ..problem.arrays import Bools
from ..problem.masks import all_open, live
from .model import SCALED_MONEY, Choices, Expression

_STEEPEST = 1e3 * SCALED_MONEY
"""A hopeless pick gives a cut with huge figures. Lowering them keeps it valid, and within what HiGHS can take."""


class Cut(NamedTuple):
    """One part of the cost, weight included, is at least Σ per_arc × take + constant."""

    part: Hashable
    per_arc: Floats
    constant: float


class OneNode(Choices):
    """Minimises what the first node's arcs commit to, plus each part of the cost at the highest of its cuts.

    With `look_ahead`, the choice must also leave a way to meet the rows on the path where they are tightest.
    """

    def __init__(self, problem: Problem, mask: Bools, cuts: Sequence[Cut], clock: Clock, *, look_ahead: bool) -> None:
        scope = problem.path(_tightest_leaf(problem)) if look_ahead else replace(problem, stages=problem.stages[:1])
        super().__init__(scope, live(scope, [mask, *all_open(scope)[1:]]), clock)
        self.money_unit = problem.cost_scale * problem.weight / SCALED_MONEY
        self.stage, self.arcs = problem.stages[0], self.open_arcs[0, 0]
        self.first = [self.model.take[0, 0, e] for e in self.arcs]
        self.model.part = pyo.VarList()
        self.parts = {part: self.model.part.add() for part in dict.fromkeys(cut.part for cut in cuts)}
        self.add("cut", self.cuts(cuts))
        committed = self._linear(self.stage.arc_costs()[:, 0] * problem.weight, 0.0)
        self.model.objective = pyo.Objective(expr=committed + sum(self.parts.values()))

    def cuts(self, cuts: Sequence[Cut]) -> Iterator[Expression]:
        """part ≥ Σ per_arc × take + constant."""
        for part, per_arc, constant in cuts:
            yield self.parts[part] >= self._linear(per_arc, constant, _STEEPEST)

    def _linear(self, per_arc: Floats, constant: float, most: float = np.inf) -> Expression:
        """Each asset takes exactly one arc, so what its arcs have in common goes to the constant."""
        assets, figures = self.stage.arcs.asset[self.arcs], per_arc[self.arcs] / self.money_unit
        least = np.minimum.reduceat(figures, np.flatnonzero(np.diff(assets, prepend=-1)))
        extras = zip(np.minimum(figures - least[assets], most).tolist(), self.first, strict=True)
        terms = [extra * take for extra, take in extras if extra > 1e-9]
        return pyo.quicksum(terms, start=min(float(constant / self.money_unit + least.sum()), most))


def _tightest_leaf(problem: Problem) -> int:
    room = np.zeros(1)
    for stage in problem.stages:
        rows = stage.choice_rows
        room = (room + (rows.cap / rows.size[:, None]).sum(axis=0))[stage.outcomes.parent]
    return int(room.argmin())
