"""The rows that make the slots of one plant act as one."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from ...model.lifecycle import Graph
from ...model.lifecycle.ownership import Ownership, Tenure
from ...model.study.contracts import Contract
from .arrays import Arcs
from .row_arrays import ChoiceRows, RowInfo


def whole_plants(graphs: Sequence[Graph], arcs: Arcs, node_count: int) -> ChoiceRows:
    """A slot is held, and has signed each offer, exactly where its plant's lead has, if either has a choice."""
    info, columns, signs, ends = [], list[int](), list[float](), [0]
    for asset, graph in enumerate(graphs):
        for name, prefix, holds in () if graph.lead else _shared(graph.ownership):
            both = [range(arcs.first[each], arcs.first[each + 1]) for each in (asset - graph.index, asset)]
            leads, own = ([e for e in each if holds(arcs.details[e].tenure)] for each in both)
            if 0 < len(leads) + len(own) < sum(map(len, both)):
                info.append(RowInfo(name, 1.0, equal=True, reported=False, where=f"{prefix}{graph.equipment}"))
                columns += leads + own
                signs += [-1.0] * len(leads) + [1.0] * len(own)
                ends.append(len(columns))
    matrix = csr_array((signs, columns, ends), shape=(len(info), len(arcs)), dtype=float)
    return ChoiceRows(tuple(info), matrix, np.zeros((len(info), node_count)))


def _shared(ownership: Ownership) -> Iterator[tuple[str, str, Callable[[Tenure], bool]]]:
    if ownership.can_change_hands:
        yield "held_whole", "", lambda tenure: tenure.holding == "held"
    for row in ownership.contracts.offered:
        yield "signed_whole", f"{row.contract} ", partial(_has, row)


def _has(offer: Contract, tenure: Tenure) -> bool:
    return any(term.contract == offer for term in tenure.signed)
