"""Branch and price on the earliest choices, where a fraction of a large machine flatters the bound most.

A branch is a row on the choices, so it is priced like any other. It counts like things together, such as a
technology's modules in all zones: a fraction that was barred from one would only move to its twin.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ...scenarios.tree import Floats
from ..problem import Problem, Stage
from ..problem.rows import add_rows, make_row
from ..problem.twins import Twins
from .relaxed import RelaxedMaster

_WHOLE = 1e-5


class BranchAndPrice:
    """Best bound first. `settle` solves a master until its pricing has converged, and returns its bound."""

    def __init__(self, root: RelaxedMaster, settle: Callable[[RelaxedMaster], float]) -> None:
        self._settle, self._order = settle, count()
        self._counts = [_counts(root.twins, stage) for stage in root.problem.stages]
        self._leaves = [(root.pricing.bound, next(self._order), root.under(root.problem))]

    @property
    def bound(self) -> float:
        return self._leaves[0][0]

    def step(self) -> bool:
        """Split the leaf that holds the bound down. Returns False if it has no fraction left."""
        bound, _, leaf = self._leaves[0]
        halves = [leaf.under(problem) for problem in self._halves(leaf)]
        solved = [(max(bound, self._settle(half)), next(self._order), half) for half in halves]
        if solved:
            heapq.heapreplace(self._leaves, solved[0])
            heapq.heappush(self._leaves, solved[1])
        return bool(solved)

    def _halves(self, leaf: RelaxedMaster) -> Iterator[Problem]:
        """On the count that is furthest from a whole number, in MW, at the first period that has one."""
        stages = leaf.problem.stages
        for period, (stage, (counted, mw), flows) in enumerate(zip(stages, self._counts, leaf.flows, strict=True)):
            number = counted @ flows
            fraction = np.abs(number - number.round())
            if not (fraction > _WHOLE).any():
                continue
            score = (fraction > _WHOLE) * fraction * mw[:, None] * stage.outcomes.node_weight
            row, node = np.unravel_index(score.argmax(), score.shape)
            for sign, limit in ((1.0, np.floor(number[row, node])), (-1.0, np.ceil(number[row, node]))):
                cap = np.full(stage.node_count, stage.arcs.highest(counted[row]) + 1 if sign > 0 else -1.0)
                cap[node] = limit
                rows = add_rows(stage.choice_rows, [make_row("branch", counted[row], cap, sign=sign, reported=False)])
                yield replace(
                    leaf.problem, stages=(*stages[:period], replace(stage, choice_rows=rows), *stages[period + 1 :])
                )
            return


def _counts(twins: Twins, stage: Stage) -> tuple[Floats, Floats]:
    """Sums of arcs that are whole in every policy [X, E], and the MW at stake: twice as much for a family."""
    problem, arcs, modules = twins.problem, stage.arcs, twins.problem.modules
    families: dict[tuple[Hashable, float], list[int]] = defaultdict(list)
    for asset, is_whole, module_mw, row in zip(
        modules.asset, modules.is_whole, modules.module_mw, modules.rows, strict=True
    ):
        if is_whole and arcs.size_range[1, asset]:
            families[row.technology, 2 * module_mw].append(arcs.first[asset])
            families[int(asset), module_mw].append(arcs.first[asset])
    for e in np.flatnonzero(np.diff(arcs.first)[arcs.asset] > 1).tolist():
        lead = twins.lead.item(arcs.asset[e])
        arc, slot = arcs.details[e - arcs.first[arcs.asset[e]] + arcs.first[lead]], problem.graphs[lead].slot
        mw = slot.equipment.capacity_mw if slot else 1.0
        for action in {arc.trade, *arc.actions} - {None, "keep"}:
            families[(action, slot and slot.equipment.fuel), 2 * mw].append(e)
            families[(action, lead), mw].append(e)
    counted = np.zeros((len(families), len(arcs)))
    for own, members in zip(counted, families.values(), strict=True):
        own[members] = 1.0
    return counted, np.array([mw for _, mw in families])
