"""The search over fractions of arcs, which finds the cuts and arcs that matter, and a bound."""

import math
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from ...model.errors import SolverError
from ...scenarios.tree import Floats, Ints
from ..clock import Clock, OutOfTime
from ..highs import Solution, solve_program
from ..problem import Problem, Stage
from ..problem.masks import ArcMask, lesser_actions, live
from ..problem.row_arrays import SIZED_ROW_TOLERANCE
from ..problem.twins import Twins
from .cuts import DispatchModel
from .master import Duals, Master
from .pricing import Pricing

_MOST_IDLE_CUT, _MOST_IDLE_ARC = 12, 3
_MOST_NEW_ARCS = 5000
"""In one solve. Its time grows far faster than its size."""
_ROWS_AT_ONCE, _NEAR_ROWS = 3, 12
"""Written at a node. The reserve has hundreds, of which few ever bind."""
_FIRST_STEP, _GROWTH, _SHRINKING = 0.1, 1.5, 0.6
"""A technology's first move is this share of the peak load. Moves grow while they keep their way, and shrink if not."""
OPTIONS = {"solver": "simplex"}


class RelaxedMaster:
    """The state of that search."""

    def __init__(self, problem: Problem, models: list[DispatchModel], clock: Clock) -> None:
        self.problem, self.models, self.clock = problem, models, clock
        self.twins = Twins(problem)
        stages, modules = problem.stages, problem.modules
        self.row_mask = [np.broadcast_to(s.choice_rows.equal[:, None], s.choice_rows.cap.shape).copy() for s in stages]
        self._idle = [np.full((len(stage.arcs), stage.node_count), _MOST_IDLE_ARC + 1) for stage in stages]
        peak_mw = max(stage.cases.load_mw.max() for stage in stages)
        first = np.minimum(_FIRST_STEP * peak_mw / modules.module_mw if peak_mw else np.inf, modules.most)
        self._step = [np.full(stages[t].node_count, step) for t, step in zip(modules.period, first, strict=True)]
        self._ordered, self._last_move = [step / 4 for step in self._step], [0 * step for step in self._step]
        weights = [stage.outcomes.weight for stage in stages]
        none = [np.zeros(len(model.cuts.outcome)) for model in models]
        self.duals = Duals(weights, none, [np.zeros(stage.choice_rows.cap.shape) for stage in stages])
        self.pricing = Pricing(problem, models, self.duals)
        self.flows = self._first_flows()
        self.objective, self.misses_rows = -math.inf, False

    def solve(self, *, in_steps: bool) -> None:
        """Solve over the open arcs, and price all. `in_steps` keeps technologies near their last sizes.

        Cuts say little about sizes far from those tried, so without steps the first solves swing between extremes.
        """
        arc_mask = self._open_arcs()
        while True:
            master = Master(self.twins, self.models, arc_mask, self.row_mask)
            solution = self._solved(master, in_steps)
            assert solution.values is not None
            self.flows = master.flows(solution.values)
            if not self.write_broken_rows(self.flows):
                break
        self.objective, self.duals = solution.objective * master.money, master.duals(solution.duals)
        self.pricing = Pricing(self.problem, self.models, self.duals)
        for idle, flows, mask in zip(self._idle, self.flows, arc_mask, strict=True):
            idle[mask & (idle > _MOST_IDLE_ARC)] = 0
            idle[:] = np.where(flows > 0, 0, idle + 1)
        self.misses_rows = bool((solution.values[np.concatenate(master.missed)] > SIZED_ROW_TOLERANCE).any())

    def under(self, problem: Problem) -> Self:
        """A copy for the same problem with some more rows, which it sees at once. They must treat twins alike."""
        other = copy(self)
        other.problem, other._idle = problem, [idle.copy() for idle in self._idle]
        other.twins = Twins(problem, self.twins.lead)
        more = (len(stage.choice_rows) - len(mask) for stage, mask in zip(problem.stages, self.row_mask, strict=True))
        other.row_mask = [
            np.pad(mask, ((0, count), (0, 0)), constant_values=True)
            for mask, count in zip(self.row_mask, more, strict=True)
        ]
        return other

    def move(self) -> None:
        """Take the last solution's sizes as those to step from."""
        modules, stages = self.problem.modules, self.problem.stages
        for index, (asset, t) in enumerate(zip(modules.asset, modules.period, strict=True)):
            new, last, step = self.flows[t][stages[t].arcs.first[asset]], self._last_move[index], self._step[index]
            move = new - self._ordered[index]
            is_held = np.abs(move) >= 0.99 * step
            step *= np.where(move * last < 0, _SHRINKING, np.where(is_held, _GROWTH, 1.0))
            self._ordered[index], self._last_move[index] = new, move

    def forget(self) -> None:
        """Drop the cuts that have long been idle."""
        for model, weights in zip(self.models, self.duals.cut, strict=True):
            model.age(np.append(weights, np.ones(len(model.cuts.outcome) - len(weights))), _MOST_IDLE_CUT)

    def write_broken_rows(self, flows: list[Floats]) -> bool:
        """Let the master see the choice rows that some flows break most. Returns whether there were any."""
        found = False
        for stage, own, mask in zip(self.problem.stages, flows, self.row_mask, strict=True):
            rows, used = stage.choice_rows, own.any(axis=1)
            broken = rows.violation(rows.coefficients[:, used] @ own[used], SIZED_ROW_TOLERANCE / 1000) * ~mask
            if broken.any():
                mask |= (broken > 0) & (broken >= np.sort(broken, axis=0)[-_ROWS_AT_ONCE:].min(axis=0))
                found = True
        return found

    def write_near_rows(self) -> None:
        """And those that rounding the last solution would be likeliest to break."""
        for stage, own, mask in zip(self.problem.stages, self.flows, self.row_mask, strict=True):
            rows = stage.choice_rows
            room = (rows.cap - rows.coefficients @ own) / rows.size[:, None]
            np.put_along_axis(mask, np.argsort(room, axis=0)[:_NEAR_ROWS], True, axis=0)

    def _open_arcs(self) -> ArcMask:
        """Those lately used, and the best by the last pricing. If those are many, only of the assets that gain most."""
        stages, arc_mask = self.problem.stages, self.pricing.completed([idle <= _MOST_IDLE_ARC for idle in self._idle])
        used = [flows > 0 for flows in self.flows]
        new = sum(
            np.add.reduceat((mask & ~own).sum(axis=1), s.arcs.first[:-1])
            for s, mask, own in zip(stages, arc_mask, used, strict=True)
        )
        order = np.argsort(-self.pricing.losses(self.flows) / np.maximum(new, 1), kind="stable")
        is_open = np.zeros(len(order), dtype=bool)
        is_open[order] = np.cumsum(np.take(new, order)) - np.take(new, order) <= _MOST_NEW_ARCS
        is_open[self.problem.modules.asset] = True
        periods = zip(stages, arc_mask, used, strict=True)
        return live(self.problem, [np.where(is_open[s.arcs.asset, None], mask, own) for s, mask, own in periods])

    def _solved(self, master: Master, in_steps: bool) -> Solution:
        program = master.program
        lower, upper = program.lower.copy(), program.upper.copy()
        for columns, ordered, step in zip(master.modules, self._ordered, self._step, strict=True) if in_steps else ():
            lower[columns], upper[columns] = (ordered - step).clip(0), np.minimum(ordered + step, upper[columns])
        options = OPTIONS | {"time_limit": max(self.clock.remaining_seconds, 0.0)}
        solution = solve_program(replace(program, lower=lower, upper=upper), options)
        if solution.status == "infeasible":
            raise SolverError("Internal check failed: the master program has no solution.")
        if solution.status != "optimal":
            raise OutOfTime
        return solution

    def _first_flows(self) -> list[Floats]:
        """Each asset's most ordinary course, and a little of every technology."""
        sized = self.problem.sized(self.problem.inherited(self._ordered, whole=False))
        flows = list(map(flows_of, sized.stages, lesser_actions(self.problem)))
        for idle, own in zip(self._idle, flows, strict=True):
            idle[own > 0] = 0
        return flows


def flows_of(stage: Stage, taken: Ints) -> Floats:
    """The arcs [A, N] of a policy as flows [E, N]."""
    flows = np.zeros((len(stage.arcs), stage.node_count))
    np.put_along_axis(flows, taken, stage.sizes(taken), axis=0)
    return flows
