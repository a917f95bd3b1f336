"""The one description of a planning problem from which every method works.

Solvers minimise cost, so income is negative. Sizes: A assets, E arcs, G generators, B blocks, Z zones, N decision
nodes, M outcomes and S spans of one period, and K = M × S cases to dispatch.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.sparse import csr_array

from ...model.lifecycle import Arc, Graph
from ...model.lines import LINES
from ...scenarios.tree import Bools, Floats, Ints
from ..distinct import distinct_columns
from ..economics.arbitrage import Days
from .generators import Generators
from .row_arrays import ROW_TOLERANCE, SIZED_ROW_TOLERANCE, ChoiceRows, OutputRows, taken_matrix

if TYPE_CHECKING:
    from .modules import Modules

Policy = list[Ints]
"""Per period, the arc that each asset takes at each decision node: [A, N]."""
Sizes = list[Floats]
"""Per period, how many times over each asset is there at each decision node: [A, N]. 1 but for technologies."""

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
    """The share of its generator that is available in each span: [E, S]."""
    charges: csr_array
    """[E, line × period], the periods varying fastest."""
    rank: Floats
    """Grows with the size of the action, to break ties."""
    exposure: csr_array
    """Cost per unit of each of the outcomes' `series`: [X, E]."""
    size_range: Floats
    """The least and the most times over that each asset can be there: [2, A]."""

    def __len__(self) -> int:
        return len(self.source)

    def of(self, asset: int) -> slice:
        """One asset's arcs."""
        return slice(self.first[asset], self.first[asset + 1])

    def highest(self, coefficients: Floats) -> Floats:
        """The most that any choice of the assets makes of Σ coefficient × take: [..., E] → [...]."""
        each = np.maximum.reduceat(coefficients, self.first[:-1], axis=-1)
        return (each * np.where(each > 0, self.size_range[1], self.size_range[0])).sum(axis=-1)

    def lowest(self, matrix: csr_array) -> Floats:
        """The least of the same for each row of a sparse matrix: [J, E] → [J]."""
        entries = matrix.sorted_indices().tocoo()
        row, asset = entries.row, self.asset[entries.col]
        first = np.flatnonzero(np.diff(row, prepend=-1) | np.diff(asset, prepend=-1))
        each, own = np.minimum.reduceat(entries.data, first), asset[first]
        has_zero = np.diff(first, append=len(row)) < np.diff(self.first)[own]
        each = np.where(has_zero, np.minimum(each, 0), each)
        size = self.size_range[(each < 0).astype(np.intp), own]
        return np.bincount(row[first], each * size, matrix.shape[0]).astype(float)

    def charged(self, taken: Ints, size: Floats | None) -> Floats:
        """What the arcs [A, N] commit to, each `size` times over: [N, line, period]."""
        return (taken_matrix(taken, size, len(self)).T @ self.charges).toarray().reshape(taken.shape[1], len(LINES), -1)

    def turnover(self, lines: Iterable[str]) -> Floats:
        """Each arc's charges on some lines, whatever their signs: [E]."""
        counted = np.isin(LINES, list(lines)).astype(float)
        return abs(self.charges) @ np.repeat(counted, self.charges.shape[1] // len(LINES))

    @cached_property
    def asset(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    @cached_property
    def cost(self) -> Floats:
        return self.charges @ np.ones(self.charges.shape[1])

    @cached_property
    def state_first(self) -> Ints:
        """Where each state's arcs start."""
        return np.flatnonzero(np.diff(self.source, prepend=-1))

    @cached_property
    def way(self) -> Ints:
        """Equal for arcs that leave the same to dispatch. An asset's are a run of numbers."""
        return distinct_columns(np.vstack([self.generator, self.scale.T]))[1]


@dataclass(frozen=True, eq=False)
class Cases:
    """What differs between the years that are dispatched: each span at each outcome, the spans varying fastest.

    Cases are the last axis of every array. Money is per MWh.
    """

    load_mw: Floats
    """Of all zones: [B, K]."""
    rates: dict[str, Floats]
    """Each generator's running costs, by line: [G, K]."""
    unit_cost: Floats
    """Their sum."""
    market_price: Floats
    """What each generator gets from the market, before the block's price ratio: [G, K]."""
    shortage_rates: dict[str, Floats]
    """The costs of power bought, by line: [K]."""
    shortage_price: Floats
    """Their sum."""
    surplus_price: Floats
    shortage_markup: Floats
    surplus_markdown: Floats
    """Power beyond the limits on trade is on no better terms than the market's. Both are 0 or more: [B, K]."""
    output_level: Floats
    """The weather's factor on each generator's limits: [G, K]."""
    energy_mwh: Floats
    """Most yearly output of each limited generator, for each unit of availability and output level: [L, K]."""
    output_cap: Floats
    """Right-hand side of each output row: [R, K]."""

    def __len__(self) -> int:
        return len(self.surplus_price)

    @property
    def prices(self) -> dict[str, Any]:
        """All that a dispatch pays or earns, by field."""
        names = ("unit_cost", "market_price", "shortage_price", "surplus_price", "shortage_markup", "surplus_markdown")
        return {name: getattr(self, name) for name in names}

    def select(self, kept: slice | Ints) -> Self:
        """Some of the cases."""

        def part(value: Any) -> Any:
            return {line: part(rate) for line, rate in value.items()} if isinstance(value, dict) else value[..., kept]

        return replace(self, **{field.name: part(getattr(self, field.name)) for field in fields(self)})


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One period's outcomes. They are the last axis of every field."""

    parent: Ints
    weight: Floats
    """Probability of reaching it, or a risk-adjusted one."""
    signature: Ints
    """Equal for outcomes with equal cases."""
    revenue: Floats
    """Present value of the tariff."""
    series: Floats
    """[X, M]."""

    def __len__(self) -> int:
        return len(self.parent)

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


@dataclass(frozen=True, eq=False)
class Stage:
    """One period."""

    arcs: Arcs
    generators: Generators
    outcomes: Outcomes
    cases: Cases
    choice_rows: ChoiceRows
    """Those that can bind."""
    output_rows: OutputRows
    hours: Floats
    price_ratio: Floats
    spans: tuple[range, ...]
    span_annuity: Floats
    """Present value of 1 in each year of each span."""
    series_lines: tuple[str, ...]
    """The cost line of each of the outcomes' `series`."""
    zone_share: Floats
    """Of each block's load: [Z, B]."""
    days: Days
    size: Floats | None = None
    """Once they are chosen, its part of the `Sizes`."""

    @property
    def row_tolerance(self) -> float:
        return ROW_TOLERANCE if self.size is None else SIZED_ROW_TOLERANCE

    def broken(self, rows: ChoiceRows, taken: Ints) -> Floats:
        """By what share of its size the arcs [A, N] break each row: [J, N]."""
        return rows.violation(rows.usage(taken, self.size), self.row_tolerance)

    def sizes(self, taken: Ints) -> Floats:
        """How many times over each of the arcs [A, N] is taken."""
        return np.ones(taken.shape) if self.size is None else self.size

    @property
    def node_count(self) -> int:
        return len(self.outcomes.first_child)

    @property
    def annuity(self) -> float:
        """Present value of 1 in each of its years."""
        return float(self.span_annuity.sum())

    @cached_property
    def case_span(self) -> Ints:
        return np.tile(np.arange(len(self.spans)), len(self.outcomes))

    @cached_property
    def case_node(self) -> Ints:
        return np.repeat(self.outcomes.parent, len(self.spans))

    @cached_property
    def case_weight(self) -> Floats:
        """What 1 a year in each case adds to the objective."""
        return np.outer(self.outcomes.weight, self.span_annuity).ravel()

    @cached_property
    def case_share(self) -> Floats:
        """What 1 a year in each case adds at its node."""
        return np.outer(self.outcomes.conditional, self.span_annuity).ravel()

    @cached_property
    def case_signature(self) -> Ints:
        """That of each case's outcome."""
        return np.repeat(self.outcomes.signature, len(self.spans))

    def by_span(self, values: Floats) -> Floats:
        """[..., K] → [..., M, S]."""
        return values.reshape(*values.shape[:-1], len(self.outcomes), len(self.spans))

    def present(self, yearly: Floats) -> Floats:
        """Present value at each outcome of a yearly sum in each case: [..., K] → [..., M]."""
        return self.by_span(yearly) @ self.span_annuity

    def scales(self, taken: Ints, cases: slice | Ints = slice(None)) -> tuple[Ints, Floats]:
        """What the arcs [A, N] leave to run: generators [K, A], and the factor on their limits, weather included."""
        arcs = taken.T[self.case_node[cases]]
        generator, each = self.arcs.generator[arcs], np.arange(len(self.cases))[cases, None]
        scale = self.arcs.scale[arcs, self.case_span[each]] * self.cases.output_level[generator, each]
        return generator, scale if self.size is None else scale * self.size.T[self.case_node[cases]]

    @cached_property
    def running(self) -> csr_array:
        """What each arc leaves to run of each generator in each span: [G × S, E]."""
        arcs, spans = self.arcs, len(self.spans)
        places = (arcs.generator[:, None] * spans + np.arange(spans)).ravel(), np.arange(len(arcs)).repeat(spans)
        return csr_array((arcs.scale.ravel(), places), (len(self.generators) * spans, len(arcs)))

    def available(self, flows: Floats) -> Floats:
        """Each generator's availability in each case under flows [E, N], the weather apart: [G, K]."""
        running = (self.running @ flows).reshape(len(self.generators), len(self.spans), -1)
        return running[:, self.case_span, self.case_node]

    @property
    def has_merit_order(self) -> bool:
        """Whether nothing ties blocks or zones together, so that each block is dispatched by one order of costs."""
        return self.generators.only_supply and not (len(self.output_rows) or len(self.generators.limited))

    @cached_property
    def arc_costs(self) -> Floats:
        """Expected cost of each arc at each node, dispatch apart: [E, N], or [E, 1] if the node does not matter."""
        costs = self.arcs.cost[:, None]
        return costs + self.arcs.exposure.T @ self.outcomes.mean(self.outcomes.series) if self.series_lines else costs


@dataclass(frozen=True, eq=False)
class Problem:
    """Decisions for all assets over a tree."""

    graphs: tuple[Graph, ...]
    stages: tuple[Stage, ...]
    start: Ints
    """Each asset's state at the root: [A, 1]."""
    cost_scale: float
    """Rough size of the whole study's costs. Tolerances and scaling follow it, so no currency is special."""
    modules: "Modules"
    cvar_weight: float = 0.0
    cvar_level: float = 0.9

    @property
    def asset_count(self) -> int:
        return len(self.graphs)

    @cached_property
    def has_choice(self) -> Bools:
        """Which assets have more than one arc in some period."""
        return np.any([np.diff(stage.arcs.first) > 1 for stage in self.stages], axis=0)

    @property
    def has_choice_rows(self) -> bool:
        return any(len(stage.choice_rows) for stage in self.stages)

    def sized(self, sizes: Sizes | None) -> Self:
        """With the numbers of its technologies' modules chosen."""
        if sizes is None:
            return self
        return replace(self, stages=tuple(replace(s, size=own) for s, own in zip(self.stages, sizes, strict=True)))

    def inherited(self, ordered: Sequence[Floats], *, whole: bool = True) -> Sizes | None:
        """The sizes that follow from each of the `modules`' numbers [N], as read from a solver, at its decision."""
        modules, sizes = self.modules, list[Floats]()
        size = np.ones((self.asset_count, self.start.shape[1]))
        size[modules.asset] = 0.0
        for period, stage in enumerate(self.stages):
            for index in np.flatnonzero(modules.period == period).tolist():
                number = np.clip(ordered[index], 0, modules.most[index])
                size[modules.asset[index]] = (
                    number.round() if whole and modules.is_whole[index] else number * (number > 1e-8)
                )
            sizes.append(size)
            size = size[:, stage.outcomes.parent]
        return sizes if len(modules.asset) else None

    def states(self, policy: Sequence[Ints], period: int) -> Ints:
        """The states [A, N] in which a policy's earlier periods leave the assets."""
        if period == 0:
            return self.start
        before = self.stages[period - 1]
        return before.arcs.target[policy[period - 1]][:, before.outcomes.parent]

    @property
    def weight(self) -> float:
        return float(self.stages[0].outcomes.weight.sum())

    def reweighted(self, leaf_weights: Floats) -> Self:
        """The risk-neutral problem under other weights of the paths."""
        stages, weight = [], leaf_weights
        for stage in reversed(self.stages):
            stages.append(replace(stage, outcomes=replace(stage.outcomes, weight=weight)))
            weight = stages[-1].outcomes.node_weight
        return replace(self, stages=tuple(reversed(stages)), cvar_weight=0.0)
