"""The one description of a planning problem from which every method works.

Solvers minimise cost, so income is negative. Sizes: A assets, E arcs, G generators, B blocks, N decision nodes and
M outcomes of one period.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...model.lifecycle import Arc, Generator, Graph
from ...scenarios.tree import Floats, Ints

Bools = NDArray[np.bool_]
Policy = list[Ints]
"""Per period, the arc that each asset takes at each decision node: [A, N]."""

ROW_TOLERANCE = 1e-8
"""A row is met if it is exceeded by no more than this share of its size."""
TIE_SHARE = 1e-12
"""Each step of an arc's rank counts as this share of the problem's money, so that ties go to the lesser action."""


@dataclass(frozen=True, eq=False)
class Arcs:
    """All assets' arcs in one period, sorted by asset and then by source."""

    details: tuple[Arc, ...]
    first: Ints
    """Where each asset's arcs start: [A + 1]."""
    source: Ints
    target: Ints
    generator: Ints
    scale: Floats
    charges: Floats
    """[E, line, period]."""
    rank: Floats
    """Grows with the size of the action, to break ties."""
    exposure: Floats
    """Cost per unit of each of the outcomes' `series`: [X, E]."""

    def __len__(self) -> int:
        return len(self.source)

    def of(self, asset: int) -> slice:
        """One asset's arcs."""
        return slice(self.first[asset], self.first[asset + 1])

    @cached_property
    def asset(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    @cached_property
    def cost(self) -> Floats:
        return self.charges.sum(axis=(1, 2))

    @cached_property
    def state_first(self) -> Ints:
        """Where each state's arcs start."""
        return np.flatnonzero(np.diff(self.source, prepend=-1))


@dataclass(frozen=True, eq=False)
class Generators:
    """All ways in which machines can run in one period."""

    details: tuple[Generator, ...]
    asset: Ints
    min_mw: Floats
    """[G, B]."""
    flexible_mw: Floats
    """What can be produced above `min_mw`."""
    energy_mwh: Floats
    pooled: Bools
    """Whether it serves demand."""
    market_price: Floats
    """Per MWh at market level 1: [G, B]."""

    def __len__(self) -> int:
        return len(self.asset)

    def figure(self, name: str) -> Floats:
        """One field of every generator."""
        return np.array([getattr(generator, name) for generator in self.details], dtype=float)

    @cached_property
    def limited(self) -> Ints:
        """Those with a yearly energy limit."""
        return np.flatnonzero(np.isfinite(self.energy_mwh))


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What differs between one period's outcomes. They are the last axis of every field."""

    parent: Ints
    weight: Floats
    """Probability of reaching it, or a risk-adjusted one."""
    signature: Ints
    """Equal for outcomes with equal data."""
    load_mw: Floats
    """[B, M]."""
    revenue: Floats
    """Present value of the tariff."""
    shortage_price: Floats
    surplus_price: Floats
    market_level: Floats
    fuel_cost: Floats
    """Per MWh: [G, M]."""
    unit_cost: Floats
    """Fuel, CO2 and variable cost, less any fixed tariff, per MWh: [G, M]."""
    output_level: Floats
    """Multiplies each generator's limits: [G, M]."""
    series: Floats
    """[X, M]."""
    output_cap: Floats
    """Right-hand side of each output row: [R, M]."""

    def __len__(self) -> int:
        return len(self.parent)

    def select(self, kept: slice) -> Self:
        """A run of the outcomes, with their parents numbered from 0."""
        parts = {field.name: getattr(self, field.name)[..., kept] for field in fields(self)}
        return replace(self, **parts | {"parent": parts["parent"] - parts["parent"][0]})

    @cached_property
    def first_child(self) -> Ints:
        return np.flatnonzero(np.diff(self.parent, prepend=-1))

    @cached_property
    def node_weight(self) -> Floats:
        return self.total(self.weight)

    @cached_property
    def conditional(self) -> Floats:
        return self.weight / self.node_weight[self.parent]

    def total(self, values: Floats) -> Floats:
        """Sum over each node's outcomes: [..., M] → [..., N]."""
        return np.add.reduceat(values, self.first_child, axis=-1)

    def mean(self, values: Floats) -> Floats:
        """Weighted mean over each node's outcomes."""
        return self.total(values * self.conditional)


@dataclass(frozen=True)
class RowInfo:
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


@dataclass(frozen=True, eq=False)
class ChoiceRows:
    """Rows on the arcs taken at each node: coefficients @ taken ≤ cap."""

    info: tuple[RowInfo, ...]
    coefficients: Floats
    """[K, E]."""
    cap: Floats
    """[K, N]."""

    def __len__(self) -> int:
        return len(self.info)

    @cached_property
    def size(self) -> Floats:
        return np.array([row.size for row in self.info], dtype=float)

    @cached_property
    def equal(self) -> Bools:
        return np.array([row.equal for row in self.info], dtype=bool)

    def usage(self, taken: Ints) -> Floats:
        """Left-hand sides for the arcs [A, N] taken: [K, N]."""
        return sum((self.coefficients[:, arcs] for arcs in taken), np.zeros(self.cap.shape))

    def violation(self, usage: Floats) -> Floats:
        """By what share of its size each row is broken; 0 within the tolerance."""
        excess = (usage - self.cap) / self.size[:, None]
        excess = np.where(self.equal[:, None], np.abs(excess), excess)
        return np.where(excess > ROW_TOLERANCE, excess, 0.0)


@dataclass(frozen=True, eq=False)
class OutputRows:
    """Rows on yearly output at each outcome: coefficients @ MWh ≤ the outcome's `output_cap`."""

    info: tuple[RowInfo, ...]
    coefficients: Floats
    """[R, G]."""

    def __len__(self) -> int:
        return len(self.info)


@dataclass(frozen=True, eq=False)
class Stage:
    """One period."""

    arcs: Arcs
    generators: Generators
    outcomes: Outcomes
    choice_rows: ChoiceRows
    output_rows: OutputRows
    hours: Floats
    annuity: float
    """Present value of 1 in each of its years."""
    co2_price: float
    series_lines: tuple[str, ...]
    """The cost line of each of the outcomes' `series`."""

    @property
    def node_count(self) -> int:
        return len(self.outcomes.first_child)

    @property
    def has_merit_order(self) -> bool:
        """Whether nothing ties the blocks together, so that each is dispatched by cost alone."""
        return not (len(self.output_rows) or len(self.generators.limited))

    def arc_costs(self, arcs: slice = slice(None)) -> Floats:
        """Expected cost of each arc at each node, dispatch apart: [E, N], or [E, 1] if the node does not matter."""
        costs = self.arcs.cost[arcs, None]
        if self.series_lines:
            costs = costs + self.arcs.exposure[:, arcs].T @ self.outcomes.mean(self.outcomes.series)
        return costs

    def below(self, nodes: slice) -> tuple[Self, slice]:
        """The stage cut down to a run of its nodes, and the run of outcomes that follows them."""
        kept = slice(*np.searchsorted(self.outcomes.parent, [nodes.start, nodes.stop]))
        rows = replace(self.choice_rows, cap=self.choice_rows.cap[:, nodes])
        return replace(self, outcomes=self.outcomes.select(kept), choice_rows=rows), kept


@dataclass(frozen=True, eq=False)
class Problem:
    """Decisions for all assets over a tree, or over some of its sub-trees side by side."""

    graphs: tuple[Graph, ...]
    stages: tuple[Stage, ...]
    start: Ints
    """Each asset's state at each root: [A, N]."""
    cost_scale: float
    """Rough size of the whole study's costs. Tolerances and scaling follow it, so no currency is special."""
    cvar_weight: float = 0.0
    cvar_level: float = 0.9

    @property
    def asset_count(self) -> int:
        return len(self.graphs)

    @property
    def has_merit_order(self) -> bool:
        return all(stage.has_merit_order for stage in self.stages)

    @property
    def has_choice_rows(self) -> bool:
        return any(len(stage.choice_rows) for stage in self.stages)

    def states(self, policy: Sequence[Ints], period: int) -> Ints:
        """The states [A, N] in which a policy's earlier periods leave the assets."""
        if period == 0:
            return self.start
        before = self.stages[period - 1]
        return before.arcs.target[policy[period - 1]][:, before.outcomes.parent]

    @property
    def weight(self) -> float:
        return float(self.stages[0].outcomes.weight.sum())

    def roots(self, depth: int) -> Ints:
        """The root above each node of a depth."""
        roots = np.arange(self.stages[0].node_count)
        for stage in self.stages[:depth]:
            roots = roots[stage.outcomes.parent]
        return roots

    def subtrees(self, period: int, start: Ints, first_node: int = 0) -> tuple[Self, list[slice]]:
        """The risk-neutral problem from a run of one period's nodes on, and its runs at each depth, leaves included."""
        stages, runs = [], [slice(first_node, first_node + start.shape[1])]
        for stage in self.stages[period:]:
            cut, outcomes = stage.below(runs[-1])
            stages.append(cut)
            runs.append(outcomes)
        return replace(self, stages=tuple(stages), start=start, cvar_weight=0.0), runs

    def path(self, leaf: int) -> Self:
        """The nodes on the way to one leaf, for asking whether their rows can be met."""
        stages, outcome = [], leaf
        for stage in reversed(self.stages):
            node = int(stage.outcomes.parent[outcome])
            rows = replace(stage.choice_rows, cap=stage.choice_rows.cap[:, [node]])
            stages.append(replace(stage, outcomes=stage.outcomes.select(slice(outcome, outcome + 1)), choice_rows=rows))
            outcome = node
        return replace(self, stages=tuple(reversed(stages)))

    def reweighted(self, leaf_weights: Floats) -> Self:
        """The risk-neutral problem under other weights of the paths."""
        stages, weight = [], leaf_weights
        for stage in reversed(self.stages):
            stages.append(replace(stage, outcomes=replace(stage.outcomes, weight=weight)))
            weight = stages[-1].outcomes.node_weight
        return replace(self, stages=tuple(reversed(stages)), cvar_weight=0.0)
