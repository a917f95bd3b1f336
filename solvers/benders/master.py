"""The master program: the formulation's choices over some open arcs, with cuts in place of the dispatch.

It is made straight from arrays, since it is made anew at every step. An asset with one open arc at a node is a
constant there, so its size follows what is in doubt rather than the fleet's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array, diags_array

from ...scenarios.tree import Bools, Floats, Ints
from ..highs import Program
from ..problem.masks import ArcMask
from ..problem.twins import Twins
from .cuts import DispatchModel

_SCALED_MONEY = 1e4
_MISSED_ROW_COST = 10.0
"""For each size of a row, as a multiple of the problem's money."""
_CLOSED, _ONE = -1, 0
"""In place of a column: an arc that is not open, and the column that is fixed at 1."""


class Duals(NamedTuple):
    """Multipliers in the objective's money. Any that have the right signs and sums give a valid bound."""

    outcome: list[Floats]
    """The weight of each outcome: its probability, adjusted for risk."""
    cut: list[Floats]
    """Those of an outcome's cuts on cost add up to its weight."""
    choice: list[Floats]
    """[J, N]."""


class Master:
    """Unless it is `whole`, fractions of arcs can be taken and rows missed at a high cost, so it is always feasible."""

    def __init__(
        self,
        twins: Twins,
        models: Sequence[DispatchModel],
        arc_mask: ArcMask,
        row_mask: Sequence[Bools],
        *,
        whole: bool = False,
        margin: float = 0.0,
    ) -> None:
        """`row_mask` [J, N] says which choice rows to write. The limits on output tighten by the share `margin`."""
        self.problem = problem = twins.problem
        self.twins, self.models, self.row_mask, self.whole = twins, models, row_mask, whole
        self.money = problem.cost_scale / _SCALED_MONEY
        self._entries: list[tuple[Floats, Ints, Ints]] = []
        self._column_parts: list[Floats] = []
        self._row_parts: list[Floats] = []
        self._column_count = self._row_count = 0
        self.missed: list[Ints] = []
        """The columns by which rows are missed."""
        self._columns(1, lower=1.0, upper=1.0)
        self.modules: list[Ints] = [np.zeros(0, dtype=np.intp)] * len(problem.modules.asset)
        """Each one's column at each node of its decision."""
        self.column: list[Ints] = []
        """Per period: [E, N]."""
        self.decided: list[Ints] = []
        """Per period, the columns of what is chosen in it."""
        for period, mask in enumerate(arc_mask):
            first = self._column_count
            self.column.append(self._arc_columns(period, mask))
            self.decided.append(np.arange(first, self._column_count))
        self.threshold = self._columns(int(problem.cvar_weight > 0), lower=-np.inf)
        """The CVaR's, if there is one."""
        self.open = [np.nonzero(own.T != _CLOSED) for own in self.column]
        """Per period, the nodes and arcs of all that is open, by node."""
        periods = range(len(problem.stages))
        self._dispatch_cost = [self._columns(len(stage.outcomes), lower=-np.inf) for stage in problem.stages]
        for period in periods:
            self._life_cycle(period)
        self._choice_rows = [self._limits(period) for period in periods]
        self._cut_rows = [self._cuts(period, margin) for period in periods]
        self._tail_rows = self._objective()
        self.program, self._row_unit = self._program()

    def flows(self, values: Floats) -> list[Floats]:
        """How much of each arc a solution takes: [E, N] per period."""
        values = np.append(values.clip(0) * (values > 1e-9) / self._class_size, 0.0)
        return [values[own] for own in self.column]

    def point(self, flows: Sequence[Floats]) -> tuple[Ints, Floats]:
        """The columns of the open arcs, and their values under the flows of the first periods, or of all."""
        values = np.full(len(self.program.cost), np.nan)
        for column, own in zip(self.column, flows, strict=False):
            free = column[column > _ONE]
            values[free] = np.bincount(free, own[column > _ONE])[free]
        return np.flatnonzero(~np.isnan(values)), values[~np.isnan(values)]

    def duals(self, row_duals: Floats) -> Duals:
        """A solution's multipliers, mended where its tolerances left them out of line."""
        problem, prices = self.problem, -row_duals * self.money / self._row_unit
        weight = problem.stages[-1].outcomes.weight
        if problem.cvar_weight:
            most = weight / (1 - problem.cvar_level)
            tail = np.clip(prices[self._tail_rows] / self.money / problem.cvar_weight, 0, most)
            tail = (
                tail / tail.sum()
                if tail.sum() > 1
                else tail + (most - tail) * (1 - tail.sum()) / max((most - tail).sum(), 1e-300)
            )
            weight = (1 - problem.cvar_weight) * weight + problem.cvar_weight * tail
        duals = Duals([], [], [])
        for period, stage in reversed(list(enumerate(problem.stages))):
            cuts, share = self.models[period].cuts, prices[self._cut_rows[period]].clip(0) / self.money
            on_cost = ~cuts.is_feasibility
            share += on_cost * (np.bincount(cuts.outcome, share * on_cost) <= 0)[cuts.outcome]
            share *= np.where(on_cost, (weight / np.bincount(cuts.outcome, share * on_cost))[cuts.outcome], 1.0)
            choice = np.zeros(stage.choice_rows.cap.shape)
            choice[self.row_mask[period]] = prices[self._choice_rows[period]]
            choice = np.where(stage.choice_rows.equal[:, None], choice, choice.clip(0))
            for part, own in zip(duals, (weight, share, choice), strict=True):
                part.insert(0, own)
            weight = stage.outcomes.total(weight)
        return duals

    def _arc_columns(self, period: int, mask: Bools) -> Ints:
        arcs, modules, stages = self.problem.stages[period].arcs, self.problem.modules, self.problem.stages
        mask = self.twins.summed(period, mask) > 0
        is_free = mask & (np.add.reduceat(mask, arcs.first[:-1], dtype=np.intp) > 1)[arcs.asset]
        column = np.where(mask, _ONE, _CLOSED)
        class_size = self.twins.size[arcs.asset[np.nonzero(is_free)[0]]]
        column[is_free] = self._columns(len(class_size), upper=1.0, integer=True, class_size=class_size)
        column = column[self.twins.lead_arc[period]]
        for index, asset in enumerate(modules.asset.tolist()):
            if period == modules.period[index]:
                own = self._columns(mask.shape[1], upper=modules.most[index], integer=modules.is_whole[index])
                column[arcs.first[asset]] = self.modules[index] = own
            elif period > modules.period[index]:
                before = stages[period - 1]
                column[arcs.first[asset]] = self.column[-1][before.arcs.first[asset], before.outcomes.parent]
            else:
                column[arcs.first[asset]] = _CLOSED
        return column

    def _life_cycle(self, period: int) -> None:
        """Σ take out of a state − Σ take into it = 0, at the states of assets that have a choice."""
        stage, (nodes, arcs) = self.problem.stages[period], self.open[period]
        column = self.column[period]
        is_free = (column[arcs, nodes] != _ONE) & ~np.isin(stage.arcs.asset[arcs], self.problem.modules.asset)
        is_free &= self.twins.lead_arc[period][arcs] == arcs
        nodes, arcs = nodes[is_free], arcs[is_free]
        row = np.full((len(stage.arcs.state_first), stage.node_count), _CLOSED)
        row[stage.arcs.source[arcs], nodes] = 0
        class_size = self.twins.size[stage.arcs.asset[stage.arcs.state_first[np.nonzero(row == 0)[0]]]]
        row[row == 0] = self._rows(np.zeros(len(class_size)), equal=True, size=1 / class_size)
        self._add(1.0, row[stage.arcs.source[arcs], nodes], column[arcs, nodes])
        if period == 0:
            self._add(-1.0, row[row != _CLOSED], _ONE)
            return
        before = self.problem.stages[period - 1]
        arcs, nodes = np.nonzero(self.column[period - 1][:, before.outcomes.parent] != _CLOSED)
        into = row[before.arcs.target[arcs], nodes]
        self._add(-1.0 * (into != _CLOSED), into, self.column[period - 1][arcs, before.outcomes.parent[nodes]])

    def _limits(self, period: int) -> Ints:
        rows = self.problem.stages[period].choice_rows
        index, nodes = np.nonzero(self.row_mask[period])
        own = self._rows(rows.cap[index, nodes], equal=rows.equal[index], size=rows.size[index])
        which, arcs, columns = self._open_at(period, nodes)
        self._add(rows.coefficients[index[which], arcs], own[which], columns)
        self._let_miss(own, -rows.size[index])
        self._let_miss(own[rows.equal[index]], rows.size[index][rows.equal[index]])
        return own

    def _cuts(self, period: int, margin: float) -> Ints:
        """constant + Σ slope × take ≤ the outcome's dispatch cost, or ≤ 0."""
        model, cuts = self.models[period], self.models[period].cuts
        which, arcs, columns = self._open_at(period, model.stage.outcomes.parent[cuts.outcome])
        spans, scale = len(model.stage.spans), model.stage.arcs.scale
        places = model.stage.arcs.generator[arcs] * spans
        slope = sum(cuts.slope[which, places + span] * scale[arcs, span] for span in range(spans)) / self.money
        size = np.where(cuts.is_feasibility, cuts.room / self.money / _SCALED_MONEY, 1.0)
        own = self._rows(-(cuts.constant + margin * cuts.room) / self.money, size=size)
        self._add(slope, own[which], columns)
        self._add(-1.0 * ~cuts.is_feasibility, own, self._dispatch_cost[period][cuts.outcome])
        self._let_miss(own[cuts.is_feasibility], -size[cuts.is_feasibility] * _SCALED_MONEY / 100)
        return own

    def _objective(self) -> Ints:
        """As in the formulation, through the cost so far at each outcome. Returns the rows of the CVaR's tail."""
        problem, weight, before = self.problem, self.problem.cvar_weight, None
        self._costs: list[tuple[Floats, Ints]] = []
        for period, stage in enumerate(problem.stages):
            outcomes = stage.outcomes
            which, arcs, columns = self._open_at(period, outcomes.parent)
            cost = stage.arcs.cost[arcs]
            if stage.series_lines:
                cost = cost + (stage.arcs.exposure.T @ outcomes.series)[arcs, which]
            each = np.arange(len(outcomes))
            terms = [(cost / self.money, which, columns), (-outcomes.revenue / self.money, each, each * _ONE)]
            terms.append((np.ones(len(each)), each, self._dispatch_cost[period]))
            self._costs += [((1 - weight) * outcomes.weight[at] * values, own) for values, at, own in terms]
            if weight:
                so_far, rows = self._columns(len(each), lower=-np.inf), self._rows(np.zeros(len(each)), equal=True)
                terms += [(-np.ones(len(each)), each, so_far)]
                terms += [] if before is None else [(np.ones(len(each)), each, before[outcomes.parent])]
                for values, at, own in terms:
                    self._add(values, rows[at], own)
                before = so_far
        if before is None:
            return np.zeros(0, dtype=np.intp)
        threshold, beyond, rows = self.threshold, self._columns(len(before)), self._rows(np.zeros(len(before)))
        for value, own in ((1.0, before), (-1.0, threshold), (-1.0, beyond)):
            self._add(value, rows, own)
        self._costs += [(np.full(1, weight), threshold), (weight * outcomes.weight / (1 - problem.cvar_level), beyond)]
        return rows

    def _open_at(self, period: int, nodes: Ints) -> tuple[Ints, Ints, Ints]:
        """For each arc that is open at each of some nodes: the node's place among them, the arc and its column."""
        at, arcs = self.open[period]
        first, stop = np.searchsorted(at, nodes), np.searchsorted(at, nodes, side="right")
        which = np.repeat(np.arange(len(nodes)), stop - first)
        found = arcs[np.arange(len(which)) + (stop - np.cumsum(stop - first))[which]]
        return which, found, self.column[period][found, nodes[which]]

    def _let_miss(self, rows: Ints, step: Floats) -> None:
        if not self.whole:
            self.missed.append(self._columns(len(rows), cost=_MISSED_ROW_COST * _SCALED_MONEY))
            self._add(step, rows, self.missed[-1])

    def _columns(
        self,
        count: int,
        *,
        cost: float = 0.0,
        lower: float = 0.0,
        upper: float = np.inf,
        integer: bool = False,
        class_size: Ints | int = 1,
    ) -> Ints:
        """Twins share a column, written as the share of them that take its arc and handed over as their number."""
        self._column_parts.append(
            np.column_stack([np.tile([cost, lower, upper, integer], (count, 1)), np.ones(count) * class_size])
        )
        self._column_count += count
        return np.arange(self._column_count - count, self._column_count)

    def _rows(self, cap: Floats, *, equal: ArrayLike = False, size: ArrayLike = 1.0) -> Ints:
        self._row_parts.append(np.column_stack(np.broadcast_arrays(np.where(equal, cap, -np.inf), cap, size)))
        self._row_count += len(cap)
        return np.arange(self._row_count - len(cap), self._row_count)

    def _add(self, values: ArrayLike, rows: Ints, columns: Ints | int) -> None:
        figures, rows, columns = np.broadcast_arrays(values, rows, columns)
        self._entries.append((figures[figures != 0], rows[figures != 0], columns[figures != 0]))

    def _program(self) -> tuple[Program, Floats]:
        cost, lower, upper, integer, self._class_size = np.concatenate(self._column_parts).T
        floor, cap, unit = np.concatenate(self._row_parts).T
        cost = cost + sum(np.bincount(own, values, len(cost)) for values, own in self._costs)
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        fixed = np.bincount(rows, values * (columns == _ONE), len(cap))
        free = columns != _ONE
        matrix = coo_array((values[free], (rows[free], columns[free])), (len(cap), len(cost)))
        matrix = csc_array(diags_array(1 / unit) @ matrix @ diags_array(1 / self._class_size))
        cost, upper = cost / self._class_size, upper * self._class_size
        bounds = (floor - fixed) / unit, (cap - fixed) / unit
        return Program(cost, lower, upper, matrix, *bounds, integer > 0 if self.whole else None), unit
