"""One period of all life-cycle graphs, as arrays. Sizes are as in `arrays`."""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...model.actions import ACTION_RANK
from ...model.lifecycle import Arc, Graph
from ...model.lines import LINE_INDEX, LINES
from ...scenarios.tree import Floats, Ints
from .arrays import Arcs
from .exposures import Exposure
from .generators import Generators, generators_of
from .modules import Modules

_Entries = tuple[Floats, Ints, Ints]
"""Of a sparse matrix: values, their rows and their columns."""


def arcs_of(
    graphs: Sequence[Graph], period: int, exposed: Sequence[Exposure], modules: Modules
) -> tuple[Arcs, Generators, list[Exposure]]:
    """Also the exposures that differ between outcomes. The others have joined the charges."""
    time, by_asset = graphs[0].ownership.time, [graph.arcs[period] for graph in graphs]
    details, first = tuple(chain.from_iterable(by_asset)), np.cumsum([0, *map(len, by_asset)])
    series, certain = list[Exposure](), list[Exposure]()
    for item in exposed:
        (series if item.varies else certain).append(item)
    factor, row, arc = _entries(series, first)
    idle = (0.0,) * len(time.spans[period])
    scale = np.fromiter(chain.from_iterable([each.running.scale or idle for each in details]), float)
    scale = scale.reshape(len(details), -1)
    generators, generator = generators_of(by_asset, scale, time.study)
    size_range = np.ones((2, len(graphs)))
    size_range[:, modules.asset] = 0 * modules.most, modules.most * (modules.period <= period)
    arcs = Arcs(
        details=details,
        first=first,
        source=_across_assets([each.source for each in details], first),
        target=_across_assets([each.target for each in details], first),
        generator=generator,
        scale=scale,
        charges=_charges(details, first, certain, period, len(time.periods)),
        rank=np.array([_rank(each.actions) for each in details], dtype=float),
        exposure=csr_array((factor, (row, arc)), shape=(len(series), len(details))),
        size_range=size_range,
    )
    return arcs, generators, series


@cache
def _rank(actions: tuple[str, ...]) -> int:
    return sum(ACTION_RANK[action] for action in actions)


def _across_assets(own_numbers: list[int], first: Ints) -> Ints:
    states = np.array(own_numbers)
    counts = np.maximum.reduceat(states, first[:-1]) + 1
    return states + np.repeat(np.cumsum(counts) - counts, np.diff(first))


def _entries(exposed: Sequence[Exposure], first: Ints) -> _Entries:
    """Of the factors [exposure, arc]."""
    row = np.repeat(np.arange(len(exposed)), np.array([len(item.factors) for item in exposed], dtype=np.intp))
    place = np.fromiter(chain.from_iterable([item.factors for item in exposed]), np.intp)
    factor = np.fromiter(chain.from_iterable([item.factors.values() for item in exposed]), float)
    return factor, row, first[[item.asset for item in exposed]][row] + place


def _charges(details: Sequence[Arc], first: Ints, certain: Sequence[Exposure], period: int, periods: int) -> csr_array:
    by_arc = [arc.charges for arc in details]
    flat: list[Any] = list(chain.from_iterable(chain.from_iterable(by_arc)))
    line, when, cost = np.array([LINE_INDEX[name] for name in flat[::3]], dtype=np.intp), flat[1::3], flat[2::3]
    factor, item, arc = _entries(certain, first)
    value = np.array([np.ravel(each.values)[0] for each in certain])
    own_line = np.array([LINE_INDEX[each.line] for each in certain], dtype=np.intp)
    rows = np.append(np.repeat(np.arange(len(details)), list(map(len, by_arc))), arc)
    columns = np.append(line * periods + np.array(when, dtype=np.intp), own_line[item] * periods + period)
    costs = np.append(cost, factor * value[item])
    kept = costs != 0
    return csr_array((costs[kept], (rows[kept], columns[kept])), shape=(len(details), len(LINES) * periods))
