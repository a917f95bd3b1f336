"""A problem as flat arrays, for the kernels. Arcs, generators, outcomes and cases are numbered through all periods.

What varies with the node or the case is a row in one of two vectors, `prices` and `constants`, and is known by the
place at which that row starts. -1 stands for no row.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...scenarios.tree import Floats, Ints
from ..problem import Problem


class Terms(NamedTuple):
    """For each of some items, a sum of rows times coefficients."""

    first: Ints
    row: Ints
    coefficient: Floats


def terms(matrices: Iterable[tuple[Any, int, int]]) -> Terms:
    """From matrices [items, rows], each with the place of its first row and the length of a row."""
    parts = [(csr_array(matrix), start, length) for matrix, start, length in matrices]
    counts = np.concatenate([[0], *(np.diff(matrix.indptr) for matrix, _, _ in parts)])
    rows = np.concatenate([start + length * matrix.indices.astype(np.intp) for matrix, start, length in parts])
    return Terms(np.cumsum(counts), rows, np.concatenate([matrix.data for matrix, _, _ in parts], dtype=float))


class Rows:
    """A vector that is being put together from rows."""

    def __init__(self, start: int = 0) -> None:
        self.size, self.parts = start, [np.zeros(0)]

    def add(self, rows: Floats) -> int:
        """Returns the place of the first."""
        self.parts.append(rows.ravel())
        self.size += rows.size
        return self.size - rows.size

    def add_some(self, rows: Floats, kept: Ints) -> Ints:
        """Returns the place of each."""
        places = np.full(len(rows), -1)
        places[kept] = self.add(rows if len(kept) == len(rows) else rows[kept]) + rows.shape[1] * np.arange(len(kept))
        return places


class TreeArrays(NamedTuple):
    """The periods and their branches."""

    nodes: Ints
    spans: Ints
    first_node: Ints
    first_outcome: Ints
    first_case: Ints
    """[T + 1], as are the two above."""
    parent: Ints
    """Of each outcome, within its period."""
    conditional: Floats
    node_cases: Ints
    """Where each node's cases start."""
    case_slot: Ints
    """Span × nodes + node."""
    case_share: Floats
    """What 1 a year in a case adds at its node."""


def tree_arrays(problem: Problem) -> TreeArrays:
    stages = problem.stages
    first_case = _starts(len(stage.cases) for stage in stages)
    node_cases = [at + len(s.spans) * s.outcomes.first_child for s, at in zip(stages, first_case, strict=False)]
    return TreeArrays(
        nodes=np.array([stage.node_count for stage in stages]),
        spans=np.array([len(stage.spans) for stage in stages]),
        first_node=_starts(stage.node_count for stage in stages),
        first_outcome=_starts(len(stage.outcomes) for stage in stages),
        first_case=first_case,
        parent=np.concatenate([stage.outcomes.parent for stage in stages], dtype=np.intp),
        conditional=np.concatenate([stage.outcomes.conditional for stage in stages]),
        node_cases=np.concatenate([*node_cases, first_case[-1:]]),
        case_slot=np.concatenate([stage.case_span * stage.node_count + stage.case_node for stage in stages]),
        case_share=np.concatenate([stage.case_share for stage in stages]),
    )


class GraphArrays(NamedTuple):
    """The assets' graphs. Here each asset numbers its own states from 0 in each period."""

    first_arc: Ints
    first_generator: Ints
    """Both [T, A + 1]."""
    source: Ints
    target: Ints
    generator: Ints
    way: Ints
    scale: Floats
    """[E, most spans]."""
    cost: Floats
    exposure: Terms
    """In the constants."""
    rows: Terms
    """In the prices."""


def graph_arrays(problem: Problem, choice_prices_at: Sequence[int], constants: Rows) -> GraphArrays:
    stages, assets = problem.stages, np.arange(problem.asset_count + 1)
    arcs, most_spans = [stage.arcs for stage in stages], max(len(stage.spans) for stage in stages)
    arcs_before, generators_before = _starts(map(len, arcs)), _starts(len(stage.generators) for stage in stages)

    def from_zero(states: Ints, first: Ints) -> Ints:
        return states - np.repeat(np.minimum.reduceat(states, first[:-1]), np.diff(first))

    return GraphArrays(
        first_arc=np.array([own.first for own in arcs]) + arcs_before[:-1, None],
        first_generator=np.array([np.searchsorted(s.generators.asset, assets) for s in stages])
        + generators_before[:-1, None],
        source=np.concatenate([from_zero(own.source, own.first) for own in arcs], dtype=np.intp),
        target=np.concatenate([from_zero(own.target, own.first) for own in arcs], dtype=np.intp),
        generator=np.concatenate([own.generator + at for own, at in zip(arcs, generators_before, strict=False)]),
        way=np.concatenate([own.way for own in arcs]),
        scale=np.vstack([np.pad(own.scale, ((0, 0), (0, most_spans - own.scale.shape[1]))) for own in arcs]),
        cost=np.concatenate([own.cost for own in arcs]),
        exposure=terms(
            (s.arcs.exposure.T, constants.add(s.outcomes.mean(s.outcomes.series)), s.node_count) for s in stages
        ),
        rows=terms((s.choice_rows.matrix.T, at, s.node_count) for s, at in zip(stages, choice_prices_at, strict=True)),
    )


class OfferArrays(NamedTuple):
    """The generators and their offers. See `offers`."""

    unit_cost: Ints
    market_price: Ints
    output_level: Ints
    """Each generator's rows in the constants."""
    priced_use: Terms
    """What a MWh of its output costs in output rows and energy limits."""
    extra_profit: Ints
    """Its row in the prices for what it earns beside its offers."""
    first_offer: Ints
    """Its output comes first, then any intake."""
    feeds: Terms
    """The first block's row of each balance that an offer adds to."""
    sure_mwh: Floats
    flexible_mwh: Floats
    """Both [X, B]."""
    price_ratio: Floats


class Scratch(NamedTuple):
    """Room for the figures of one asset, a row for each period."""

    arcs: Floats
    states: Floats
    generators: Floats
    cases: Floats


def scratch(tree: TreeArrays, graphs: GraphArrays) -> Scratch:
    outcomes, periods = np.diff(tree.first_outcome), len(tree.nodes)
    arcs, generators = np.diff(graphs.first_arc).max(axis=1), np.diff(graphs.first_generator).max(axis=1)
    return Scratch(
        np.zeros((periods, (arcs * tree.nodes).max())),
        np.zeros((2, (arcs * outcomes).max())),
        np.zeros((generators * tree.spans * tree.nodes).max()),
        np.zeros((3, np.diff(tree.first_case).max())),
    )


def _starts(sizes: Iterable[int]) -> Ints:
    return np.array(list(accumulate(sizes, initial=0)), dtype=np.intp)
