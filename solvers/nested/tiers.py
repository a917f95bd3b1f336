"""A problem's tiers, with all that the segments of each have in common."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import block_diag, csr_array, diags_array, vstack

from ...scenarios.tree import Floats, Ints
from ..decomposition.ascent import ProblemScale
from ..decomposition.layout import terms
from ..distinct import totals
from ..problem import Problem
from ..problem.twins import Twins
from ..tableau import new_tableau
from .arrays import TierArrays, Workspace
from .counts import BY_STATE, FIRST_PROMISE, asset_mw, counted_in
from .pools import DispatchCuts

MOST_DISPATCH_PARTS = 16
"""In each period of a segment. Outcomes beyond that share a part."""
_SCALED_MONEY = 1e4
_SPARE_PATHS, _SPARE_ROWS, _ROWS_PER_PART = 500, 120, 6
_FIRST_PSEUDOCOST = 0.02
"""A share of what a machine's output is worth in a period."""


def tier_periods(problem: Problem) -> Iterator[range]:
    stages = problem.stages
    starts = [t for t, stage in enumerate(stages) if t == 0 or stage.node_count > stages[t - 1].node_count]
    return (range(*ends) for ends in pairwise([*starts, len(stages)]))


class Tier:
    """See `arrays`."""

    def __init__(self, twins: Twins, periods: range, scales: ProblemScale) -> None:
        problem = twins.problem
        self.periods, self.stages = periods, problem.stages[periods.start : periods.stop]
        self.money, self.is_last = problem.cost_scale / _SCALED_MONEY, periods.stop == len(problem.stages)
        is_lead = twins.lead == np.arange(problem.asset_count)
        self.arcs = [np.flatnonzero(is_lead[stage.arcs.asset]) for stage in self.stages]
        """Those that it has of each period."""
        generators = [np.flatnonzero(is_lead[stage.generators.asset]) for stage in self.stages]
        self.dispatch = DispatchCuts(self.stages, generators, self.money)
        self.entries = np.unique(self.stages[0].arcs.source[self.arcs[0]])
        """The first period's own numbers of the states that it starts from."""
        self.asset = np.concatenate([stage.arcs.asset[own] for stage, own in zip(self.stages, self.arcs, strict=True)])
        self.arrays = self._arrays(twins, generators, scales)
        arrays, last = self.arrays, slice(self.arrays.first_arc[-2], None)
        self.first_exit = int(arrays.target[last].min())
        self.arc_to_exit = last.start + np.unique(arrays.target[last], return_index=True)[1]
        """One that leads to each."""
        self.exit_count = arrays.counts[self.arc_to_exit, BY_STATE]
        self.exit_class = np.unique(self.asset[self.arc_to_exit], return_inverse=True)[1]
        self.first_class_exit = np.flatnonzero(np.diff(self.exit_class, prepend=-1, append=-1))
        self.class_size = twins.size[is_lead].astype(float)
        self._tries = np.zeros(arrays.pseudocost.shape)
        self.work = self._workspace()
        self.holder: object = None
        """Whose program is in the workspace."""
        self.solves = 0
        self.error, self.probes_skipped = np.inf, 0
        """By how much the cuts have lately fallen short of the dispatch."""

    def note_rise(self, count: int, side: int, push: float, rise: float) -> None:
        """Learn a pseudocost from what the bound gained when a count was pushed down (0) or up (1)."""
        self._tries[count, side] += 1
        pseudocost, weight = self.arrays.pseudocost[count], 1 / min(self._tries[count, side] + 0.3, 20)
        pseudocost[side] += weight * (max(rise, 0.0) / max(push, 0.05) - pseudocost[side])

    def caps(self, node: int) -> Floats:
        """Those of a segment's choice rows."""
        rows = (stage.choice_rows for stage in self.stages)
        return np.concatenate(
            [
                np.append(own.cap[:, node], -own.cap[own.equal, node]) / np.append(own.size, own.size[own.equal])
                for own in rows
            ]
        )

    def _arrays(self, twins: Twins, generators: list[Ints], scales: ProblemScale) -> TierArrays:
        periods = list(zip(self.stages, self.arcs, strict=True))
        sources = [np.unique(stage.arcs.source[own], return_inverse=True)[1] for stage, own in periods]
        targets = [np.unique(stage.arcs.target[own], return_inverse=True)[1] for stage, own in periods]
        first_state = np.cumsum([0, *(own.max() + 1 for own in sources)])
        generator = [
            np.searchsorted(kept, s.arcs.generator[own]) for (s, own), kept in zip(periods, generators, strict=True)
        ]
        spans = max(len(stage.spans) for stage in self.stages)
        scale = [np.pad(stage.arcs.scale[own], ((0, 0), (0, spans - len(stage.spans)))) for stage, own in periods]
        rows = [self._rows(index) for index in range(len(periods))]
        counts = [counted_in(stage, own) for stage, own in periods]
        first_count = np.cumsum([0, *(own.max() + 1 for own in counts)])
        count = np.vstack([own + first for own, first in zip(counts, first_count, strict=False)])
        period = np.repeat(np.arange(len(periods)), np.diff(first_count))
        mw, kind = np.zeros((2, len(period)))
        np.maximum.at(mw, count, asset_mw(twins.problem)[self.asset, None])
        kind[count] = FIRST_PROMISE
        members = np.unique(count * len(twins.lead) + self.asset[:, None])
        worth = (
            scales.price * self.stages[0].hours.sum() * np.array([stage.annuity for stage in self.stages]) / self.money
        )
        return TierArrays(
            first_arc=np.cumsum([0, *map(len, self.arcs)]),
            first_row=np.cumsum([0, *(own.shape[0] for own in rows)]),
            source=np.concatenate([own + first for own, first in zip(sources, first_state, strict=False)]),
            target=np.concatenate([own + first for own, first in zip(targets, first_state[1:], strict=True)]),
            place=np.array([np.concatenate(generator), np.concatenate(targets)]),
            scale=np.ascontiguousarray(np.vstack([np.vstack(scale).T, np.ones(len(count))])),
            rows=terms([(block_diag(rows).T, 0, 1)]),
            counts=count,
            count_period=period,
            count_most=totals(members // len(twins.lead), twins.size[members % len(twins.lead)], len(mw)),
            count_mw=mw,
            pseudocost=np.outer(_FIRST_PSEUDOCOST * kind * mw * worth[period], np.ones(2)),
        )

    def _rows(self, index: int) -> csr_array:
        """An equality is two upper limits."""
        rows = self.stages[index].choice_rows
        matrix = csr_array(diags_array(1 / rows.size, shape=(len(rows), len(rows))) @ rows.matrix)[:, self.arcs[index]]
        return vstack([matrix, -matrix[np.flatnonzero(rows.equal)]])

    def _workspace(self) -> Workspace:
        arrays, periods = self.arrays, len(self.stages)
        fans = [np.bincount(stage.outcomes.parent).max() for stage in self.stages]
        parts = sum(min(fan, MOST_DISPATCH_PARTS) for fan in fans) + fans[-1]
        groups = min(len(self.entries), 2 * len(self.class_size) + 100)
        paths, rows = (
            groups + len(self.class_size) + _SPARE_PATHS,
            _SPARE_ROWS + _ROWS_PER_PART * parts + min(arrays.first_row[-1], groups),
        )
        variables, height, width = paths + rows + parts + 1, groups + rows + 1, paths + parts + 1
        states = self.first_exit + len(self.arc_to_exit)

        def numbers(*shape: int) -> Ints:
            return np.zeros(shape, dtype=np.intp)

        return Workspace(
            lp=new_tableau(height, width, variables),
            idle=numbers(variables),
            path=numbers(paths, periods),
            path_group=numbers(paths),
            row_slopes=np.zeros((rows, max(map(len, self.arcs)))),
            row_period=numbers(rows),
            row_part=numbers(rows),
            row_item=numbers(rows),
            dual=np.zeros(rows),
            priced=np.zeros(len(arrays.source)),
            onward=np.zeros(states),
            best_arc=numbers(states),
            used=numbers(paths + 1),
            used_path=numbers(paths, periods),
            used_flow=np.zeros(paths),
            part_value=np.zeros(parts),
            usage=np.zeros(arrays.first_row[-1]),
            total=np.zeros(len(arrays.count_mw)),
            sums=np.zeros(max(groups, parts, 128)),
            best_cut=numbers(
                sum(fan * len(stage.spans) for fan, stage in zip(fans, self.stages, strict=True)) + fans[-1]
            ),
            answer=np.zeros(4),
        )
