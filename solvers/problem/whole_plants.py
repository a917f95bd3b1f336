"""The rows that make the slots of one plant act as one."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.lifecycle import Graph
from .arrays import Arcs
from .rows import Row, make_row


def whole_plants(graphs: Sequence[Graph], arcs: Arcs) -> Iterator[Row]:
    """A slot is held exactly where its plant's lead is. Not needed where neither has a choice."""
    held = np.array([arc.tenure.holding == "held" for arc in arcs.details], dtype=float)
    lead = slice(0)
    for asset, graph in enumerate(graphs):
        own = arcs.of(asset)
        if graph.lead:
            lead = own
        elif len({*held[lead], *held[own]}) > 1:
            coefficients = np.zeros(len(held))
            coefficients[own], coefficients[lead] = held[own], -held[lead]
            yield make_row("held_whole", coefficients, 0.0, equal=True, reported=False, where=graph.equipment)
