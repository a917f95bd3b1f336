"""Backward induction over the joint states of all assets: exact, and fast for small fleets.

Nodes with the same future are solved once, and the minimum over actions is taken one asset's axis at a time.
"""

import math
from collections.abc import Hashable
from functools import reduce

import numpy as np

from ..scenarios.tree import Floats, Ints
from .clock import Clock
from .economics.profit import profit
from .problem import Policy, Problem, Stage
from .problem.arrays import TIE_SHARE
from .problem.row_arrays import ROW_TOLERANCE

_OVERHEAD = 10_000
"""Each array operation costs as much as this many more elements, which rules when the grid is small."""
_BLOCKS_PER_CURVE = 16
"""Reading a load duration curve costs as much as this many blocks."""


class _Axis:
    """One asset in one period. Its positions are what its arcs leave behind that other assets or later periods see."""

    def __init__(self, stage: Stage, asset: int, blocks: Ints) -> None:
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
        used, self.kind = np.unique(self.generator, return_inverse=True)
        limits = np.array([stage.generators.min_mw[used], stage.generators.flexible_mw[used]])
        self.used, self.varies = used, bool(np.ptp(limits, axis=2).any())
        self.min_mw, self.flexible_mw = limits[..., blocks if self.varies else slice(1)]
        """Of each `used` generator in the `blocks`, or in any one unless it `varies`."""

    def __len__(self) -> int:
        return len(self.target)


def _outer_sum(terms: list[Floats]) -> Floats:
    # From the last axis, so that the big operation has a long contiguous operand.
    return reduce(lambda rest, term: np.add.outer(term, rest), reversed(terms[:-1]), terms[-1].copy())


class Induction:
    """Sizes the work first, so that the caller can decide whether to do it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.blocks = np.argsort(problem.stages[0].cases.load_mw[:, 0], kind="stable")
        """By load, since what is nearly in order is sorted quickly."""
        assets = range(problem.asset_count)
        self.axes = [[_Axis(stage, asset, self.blocks) for asset in assets] for stage in problem.stages]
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
            varying, blocks = [len(axis) for axis in axes if axis.varies], len(stage.hours)
            by_curves = _BLOCKS_PER_CURVE * (grid + math.prod(varying) * (_OVERHEAD + blocks))
            per_price = min((grid + _OVERHEAD) * blocks, by_curves) + 8 * blocks * (1 + sum(varying))
            elements += outcomes * len(stage.spans) * (len(stage.generators) + 2) * per_price
            elements += (grid + _OVERHEAD) * nodes * per_node + 3 * _OVERHEAD * stage.node_count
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
                    dispatch[signature] = reduce(
                        np.add, (_dispatch_cost(stage, axes, self.blocks, case, clock) for case in cases)
                    )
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


def _dispatch_cost(stage: Stage, axes: list[_Axis], blocks: Ints, case: int, clock: Clock) -> Floats:
    """A case's present dispatch cost at every joint position.

    By duality a block costs the most, over prices, of price × load − Σ each machine's profit at that price. From the
    surplus price up to each machine's cost in turn, that rises by the step in price times the load still unserved.
    """
    generators, cases, span = stage.generators, stage.cases, stage.case_span[case]
    cost, load_mw, pooled = cases.unit_cost[:, case, None], cases.load_mw[blocks, case], generators.pooled[:, None]
    ends, hours = (
        (cases.surplus_price[case], cases.shortage_price[case]),
        stage.hours[blocks] * stage.span_annuity[span],
    )
    prices = np.unique(np.clip([*cost[generators.pooled, 0], *ends], *ends))
    scales = [axis.scale[:, span] * cases.output_level[axis.generator, case] for axis in axes]
    common, terms, total = prices[0] * (load_mw @ hours), [], np.zeros([len(axis) for axis in axes])
    for axis, scale in zip(axes, scales, strict=True):
        margin = (pooled * prices[0] - cost)[axis.used]
        if (market_price := cases.market_price[axis.used, case]).any():
            margin = margin + np.outer(market_price, stage.price_ratio[blocks])
        terms.append(-scale * _summed(profit(margin, axis.min_mw, axis.flexible_mw), hours)[axis.kind])
    supply_mw, runs = [np.zeros(0)] * len(axes), [b""] * len(axes)
    for price, step in zip(prices, np.diff(prices), strict=False):
        for a, axis in enumerate(axes):
            if (is_cheap := cost[axis.used] <= price).tobytes() != runs[a]:
                own_mw = (axis.min_mw + axis.flexible_mw * is_cheap) * pooled[axis.used]
                supply_mw[a], runs[a] = own_mw[axis.kind] * scales[a][:, None], is_cheap.tobytes()
        least, most = sum(mw.min(axis=0) for mw in supply_mw), sum(mw.max(axis=0) for mw in supply_mw)
        # Where even the largest fleet falls short, what is unserved adds up along the axes.
        if (weight := step * hours * (load_mw >= most)).any():
            common += load_mw @ weight
            terms = [term - _summed(mw, weight) for term, mw in zip(terms, supply_mw, strict=True)]
        if len(close := np.flatnonzero((least < load_mw) & (load_mw < most))):
            by_axis = [mw[:, close] if axis.varies else mw for axis, mw in zip(axes, supply_mw, strict=True)]
            _add_unserved(total, by_axis, load_mw[close], step * hours[close], clock)
    terms[0] += common
    clock.check()
    return total + _outer_sum(terms)


def _summed(figures: Floats, weight: Floats) -> Floats:
    """Over the blocks, of figures [X, B] or [X, 1]."""
    return figures @ weight if figures.shape[1] > 1 else figures[:, 0] * weight.sum()


def _add_unserved(total: Floats, supply_mw: list[Floats], load_mw: Floats, weight: Floats, clock: Clock) -> None:
    """Add Σ weight × (load − Σ supply)⁺ over the blocks, given each axis's supply [positions, B or 1].

    For machines that give the same in every block, this is read off the load duration curve that the others leave.
    """
    varying = [a for a, mw in enumerate(supply_mw) if mw.shape[1] > 1]
    positions = [len(supply_mw[a]) for a in varying]
    if len(load_mw) <= _BLOCKS_PER_CURVE * (
        1 if total.size > _OVERHEAD * math.prod(positions) else math.prod(positions)
    ):
        for block in range(len(load_mw)):
            terms = [-weight[block] * mw[:, block % mw.shape[1]] for mw in supply_mw]
            terms[0] += weight[block] * load_mw[block]
            unserved = _outer_sum(terms)
            total += np.maximum(unserved, 0, out=unserved)
            clock.check()
        return
    flat_mw = _outer_sum([mw[:, 0] for a, mw in enumerate(supply_mw) if a not in varying] or [np.zeros(1)])
    by_varying = np.moveaxis(total, varying, range(len(varying)))
    for place in np.ndindex(*positions):
        left_mw = load_mw - sum(supply_mw[a][position] for a, position in zip(varying, place, strict=True))
        order = np.argsort(left_mw, kind=None if varying else "stable")
        above = [np.append(np.cumsum(own[order][::-1])[::-1], 0.0) for own in (weight * left_mw, weight)]
        first = np.searchsorted(left_mw[order], flat_mw)
        by_varying[place] += (above[0][first] - above[1][first] * flat_mw).reshape(by_varying.shape[len(varying) :])
        clock.check()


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
