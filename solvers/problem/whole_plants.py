"""The rows that make the slots of one plant act as one."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ...model.lifecycle import Graph
from ...model.lifecycle.ownership import Tenure
from ...model.study.contracts import Contract
from .arrays import Arcs
from .rows import Row, make_row


def whole_plants(graphs: Sequence[Graph], arcs: Arcs) -> Iterator[Row]:
    """A slot is held, and has signed each offer, exactly where its plant's lead has, if either has a choice."""
    lead = 0
    for asset, graph in enumerate(graphs):
        if graph.lead:
            lead = asset
            continue
        yield from _tie(arcs, lead, asset, "held_whole", graph.equipment, lambda tenure: tenure.holding == "held")
        for row in graph.ownership.contracts.offered:
            yield from _tie(arcs, lead, asset, "signed_whole", f"{row.contract} {graph.equipment}", partial(_has, row))


def _has(offer: Contract, tenure: Tenure) -> bool:
    return any(term.contract == offer for term in tenure.signed)


def _tie(
    arcs: Arcs, lead: int, asset: int, name: str, where: str | None, holds: Callable[[Tenure], bool]
) -> Iterator[Row]:
    leads, own = ([float(holds(arc.tenure)) for arc in arcs.details[arcs.of(each)]] for each in (lead, asset))
    if len({*leads, *own}) > 1:
        coefficients = np.zeros(len(arcs))
        coefficients[arcs.of(asset)], coefficients[arcs.of(lead)] = own, np.negative(leads)
        yield make_row(name, coefficients, 0.0, equal=True, reported=False, where=where)
