"""Backward induction over the joint states of all assets: exact, and fast for small fleets.

Nodes with the same future are solved once, and the minimum over actions is taken one asset's axis at a time.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from functools import reduce

import numpy as np

from ..scenarios.tree import Floats, Ints
from .clock import Clock
from .economics.margins import block_margin
from .economics.profit import profit
from .problem import Policy, Problem, Stage
from .problem.arrays import TIE_SHARE
from .problem.row_arrays import ROW_TOLERANCE


class _Axis:
    """One asset in one period. Its positions are what its arcs leave behind that other assets or later periods see."""

    def __init__(self, stage: Stage, asset: int) -> None:
        arcs, own = stage.arcs, stage.arcs.of(asset)
        self.arcs = np.arange(own.start, own.stop)
        coefficients = stage.choice_rows.coefficients[:, own]
        traits = np.vstack([arcs.target[own], arcs.way[own], coefficients])
        _, sample, position = np.unique(traits, axis=1, return_index=True, return_inverse=True)
        self.position = position.ravel()
        self.source = arcs.source[own] - arcs.source[own.start]
        self.target = arcs.target[own][sample] - arcs.target[own].min()
        self.generator, self.scale = arcs.generator[own][sample], arcs.scale[own][sample]
        self.coefficients = coefficients[:, sample]

    def __len__(self) -> int:
        return len(self.target)


def _outer_sum(terms: list[Floats]) -> Floats:
    # From the last axis, so that the big operation has a long contiguous operand.
    return reduce(lambda rest, term: np.add.outer(term, rest), reversed(terms[:-1]), terms[-1].copy())


class Induction:
    """Sizes the work first, so that the caller can decide whether to do it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.axes = [[_Axis(stage, asset) for asset in range(problem.asset_count)] for stage in problem.stages]
        self.kinds = _merge_nodes(problem)

    @staticmethod
    def conceivable(problem: Problem) -> bool:
        """A quick test: it needs one array axis per asset."""
        joint_log = sum(map(math.log10, np.diff(problem.stages[-1].arcs.first)))
        return problem.asset_count <= 30 and joint_log < 12

    def effort(self) -> tuple[float, float]:
        """Roughly how many array elements it would compute, and how many bytes it would hold."""
        elements = memory = 0.0
        for stage, axes, kinds in zip(self.problem.stages, self.axes, self.kinds, strict=False):
            grid = math.prod(map(len, axes))
            outcomes, nodes = stage.outcomes.signature.max() + 1, kinds.max() + 1
            per_node = 4 * len(stage.outcomes) / stage.node_count + 3 * len(stage.choice_rows) + 12
            # Each array operation also has a fixed overhead, which rules when the grid is small.
            dispatches = outcomes * len(stage.spans) * len(stage.hours) * (len(stage.generators) + 2)
            elements += (grid + 10_000) * (dispatches + nodes * per_node) + 30_000 * stage.node_count
            memory += 8.0 * grid * (outcomes + nodes + 4)
        return elements, memory

    def solve(self, clock: Clock) -> tuple[Policy | None, float]:
        """The best policy and its objective; None if there is no feasible one."""
        values: list[Floats] = []
        tables: list[list[Floats]] = []
        for period in reversed(range(len(self.problem.stages))):
            table, values = self._step_back(period, values, clock)
            tables.insert(0, table)
        if not np.isfinite(values[0]).all():
            return None, math.inf
        policy: Policy = []
        for period in range(len(tables)):
            policy.append(self._choose(period, tables[period], self.problem.states(policy, period)))
        revenue = sum(stage.outcomes.revenue @ stage.outcomes.weight for stage in self.problem.stages)
        return policy, float(values[0].item() - revenue)

    def _step_back(self, period: int, later: list[Floats], clock: Clock) -> tuple[list[Floats], list[Floats]]:
        """For each kind of node: the expected cost from each joint position, and the least from each joint state."""
        stage, axes = self.problem.stages[period], self.axes[period]
        outcomes, costs = stage.outcomes, _arc_costs(stage)
        dispatch: dict[int, Floats] = {}
        tables, values = [], []
        for node in np.unique(self.kinds[period], return_index=True)[1]:
            table = np.zeros([len(axis) for axis in axes])
            future: Floats | float = 0.0
            for outcome in range(*np.searchsorted(outcomes.parent, [node, node + 1])):
                signature, chance = outcomes.signature[outcome], outcomes.conditional[outcome]
                if signature not in dispatch:
                    cases = range(outcome * len(stage.spans), (outcome + 1) * len(stage.spans))
                    dispatch[signature] = reduce(np.add, (_dispatch_cost(stage, axes, case, clock) for case in cases))
                table += chance * dispatch[signature]
                if later:
                    future = future + chance * later[self.kinds[period + 1][outcome]]
            if later:
                table += np.asarray(future)[np.ix_(*(axis.target for axis in axes))]
            _bar_broken_rows(table, stage, axes, node)
            tables.append(table)
            values.append(_best_actions(table, axes, costs[:, node]))
            clock.check()
        return tables, values

    def _choose(self, period: int, tables: list[Floats], states: Ints) -> Ints:
        stage, axes = self.problem.stages[period], self.axes[period]
        costs = _arc_costs(stage) + TIE_SHARE * self.problem.cost_scale * stage.arcs.rank[:, None]
        taken = np.empty_like(states)
        for node, kind in enumerate(self.kinds[period]):
            exits = [np.flatnonzero(stage.arcs.source[a.arcs] == s) for a, s in zip(axes, states[:, node], strict=True)]
            arcs = [axis.arcs[own] for axis, own in zip(axes, exits, strict=True)]
            total = tables[kind][np.ix_(*(axis.position[own] for axis, own in zip(axes, exits, strict=True)))]
            total = total + _outer_sum([costs[own, node] for own in arcs])
            taken[:, node] = [
                own[i] for own, i in zip(arcs, np.unravel_index(total.argmin(), total.shape), strict=True)
            ]
        return taken


def _arc_costs(stage: Stage) -> Floats:
    return np.broadcast_to(stage.arc_costs, (len(stage.arcs), stage.node_count))


def _merge_nodes(problem: Problem) -> list[Ints]:
    """Number each depth's nodes so that those with the same future have the same number."""
    kinds = [np.zeros(len(problem.stages[-1].outcomes), dtype=np.intp)]
    for stage in reversed(problem.stages):
        outcomes = stage.outcomes
        branches = np.column_stack([outcomes.signature, outcomes.conditional.round(13), kinds[0]])
        futures = np.split(branches, outcomes.first_child[1:])
        numbers: dict[Hashable, int] = {}
        keys = ((future.tobytes(), cap.tobytes()) for future, cap in zip(futures, _rounded_caps(stage), strict=True))
        kinds.insert(0, np.array([numbers.setdefault(key, len(numbers)) for key in keys]))
    return kinds


def _rounded_caps(stage: Stage) -> Floats:
    return (stage.choice_rows.cap.T / stage.choice_rows.size).round(11)


def _dispatch_cost(stage: Stage, axes: list[_Axis], case: int, clock: Clock) -> Floats:
    """A case's present dispatch cost at every joint position.

    By duality a block costs the most, over prices, of price × load − Σ each machine's profit at that price, and the
    best price is a machine's cost or a trading price. Profits add up along the axes.
    """
    generators, cases, span = stage.generators, stage.cases, stage.case_span[case]
    cost, level = cases.unit_cost[:, [case]], cases.output_level[:, [case]]
    ends = cases.surplus_price[case], cases.shortage_price[case]
    prices = np.unique(np.clip([*cost[generators.pooled, 0], *ends], *ends))
    at_prices = replace(stage, cases=cases.select(np.full(len(prices), case)))
    scales = [axis.scale[:, span] for axis in axes]
    total = np.zeros([len(axis) for axis in axes])
    for block, hours in enumerate(stage.hours * stage.span_annuity[span]):
        margin = block_margin(at_prices, block, prices, cost)
        min_mw, flexible_mw = level * generators.min_mw[:, [block]], level * generators.flexible_mw[:, [block]]
        profits = hours * profit(margin, min_mw, flexible_mw)
        supply_mw = (min_mw + flexible_mw * (margin > 0)) * generators.pooled[:, None]
        load_mw, best = cases.load_mw[block, case], np.full(total.shape, -np.inf)
        for index in _possible_prices(
            [supply_mw[a.generator].T * s for a, s in zip(axes, scales, strict=True)], load_mw
        ):
            terms = [-profits[axis.generator, index] * scale for axis, scale in zip(axes, scales, strict=True)]
            terms[0] += hours * prices[index] * load_mw
            np.maximum(best, _outer_sum(terms), out=best)
            clock.check()
        total += best
    return total


def _possible_prices(supply_mw: list[Floats], load_mw: float) -> range:
    """Those between the prices at which the largest and the smallest fleet meet the load."""
    most, least = sum(mw.max(axis=1) for mw in supply_mw), sum(mw.min(axis=1) for mw in supply_mw)
    first, last = int(np.searchsorted(most, load_mw)) - 1, int(np.searchsorted(least, load_mw))
    return range(max(first, 0), min(last + 1, len(supply_mw[0])))


def _bar_broken_rows(table: Floats, stage: Stage, axes: list[_Axis], node: int) -> None:
    for row, info in enumerate(stage.choice_rows.info):
        excess = _outer_sum([axis.coefficients[row] for axis in axes]) - stage.choice_rows.cap[row, node]
        table[(np.abs(excess) if info.equal else excess) > ROW_TOLERANCE * info.size] = np.inf


def _best_actions(table: Floats, axes: list[_Axis], costs: Floats) -> Floats:
    """Each pass turns the first axis from positions into states, and moves it to the back."""
    for axis in axes:
        best = np.full((axis.source[-1] + 1, *table.shape[1:]), np.inf)
        for arc, source, position in zip(axis.arcs, axis.source, axis.position, strict=True):
            best[source] = np.minimum(best[source], table[position] + costs[arc])
        table = np.ascontiguousarray(np.moveaxis(best, 0, -1))
    return table
