"""The choices at one node, with dispatch and later periods seen only through linear lower bounds."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from ...scenarios.tree import Bools, Floats
from ..clock import Clock
from ..problem import Problem
from ..problem.masks import all_open, live
from .choices import Choices, Expression, Relations
from .scaling import SCALED_MONEY

_STEEPEST = 1e3
"""A hopeless pick gives a cut with huge figures. Lowering them to this multiple of all costs keeps it valid."""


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
        self.money = problem.cost_scale * problem.weight
        self.stage, self.arcs, self.first = problem.stages[0], list(self.take[0, 0]), list(self.take[0, 0].values())
        later_cost = self.variable("later_cost")
        self.parts = {part: later_cost[index] for index, part in enumerate(dict.fromkeys(cut.part for cut in cuts))}
        self.add("benders_cut", self.benders_cuts(cuts))
        committed = self._linear(self.stage.arc_costs[:, 0] * problem.weight, 0.0)
        self.model.cost = pyo.Objective(expr=committed + sum(self.parts.values()))

    def benders_cuts(self, cuts: Sequence[Cut]) -> Relations:
        """later_cost[part] ≥ Σ per_arc × take + constant"""
        for index, (part, per_arc, constant) in enumerate(cuts):
            yield (index,), self.parts[part] >= self._linear(per_arc, constant, _STEEPEST * self.money)

    def _linear(self, per_arc: Floats, constant: float, most: float = np.inf) -> Expression:
        """Each asset takes exactly one arc, so what its arcs have in common goes to the constant."""
        assets, figures = self.stage.arcs.asset[self.arcs], per_arc[self.arcs]
        least = np.minimum.reduceat(figures, np.flatnonzero(np.diff(assets, prepend=-1)))
        extras = zip(np.minimum(figures - least[assets], most).tolist(), self.first, strict=True)
        terms = [extra * take for extra, take in extras if extra > 1e-9 * self.money / SCALED_MONEY]
        return pyo.quicksum(terms, start=min(float(constant + least.sum()), most))


def _tightest_leaf(problem: Problem) -> int:
    room = np.zeros(1)
    for stage in problem.stages:
        rows = stage.choice_rows
        room = (room + (rows.cap / rows.size[:, None]).sum(axis=0))[stage.outcomes.parent]
    return int(room.argmin())
