"""Kernels that stack up what each flow can give in every step, and load one zone in merit order."""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..compiled import Kernel

_LANES = 256
"""Steps that are summed side by side, so that the loops can use vector instructions."""


@Kernel
def add_shapes(target: Floats, shapes: Floats, places: Ints, sizes: Floats) -> None:
    """For each row, shape, first step and stop in `places`, add a size times that part of the shape to the row."""
    for index in range(len(sizes)):
        first, stop, size = places[index, 2], places[index, 3], sizes[index]
        row, shape = target[places[index, 0], first:stop], shapes[places[index, 1], first:stop]
        for step in range(len(row)):
            row[step] = max(row[step] + size * shape[step], 0.0)


@Kernel
def merit_order(order: Ints, in_full: int, room: Floats, need: Floats, mwh: Floats) -> tuple[float, float]:
    """Load flows in `order`, the first few in full and the rest as needed. Returns the shortage and the surplus."""
    sums, short, spare = np.zeros((len(order), _LANES)), 0.0, 0.0
    for first in range(0, len(need), _LANES):
        left = need[first : first + _LANES].copy()
        for place in range(len(order)):
            most, total = room[order[place], first : first + _LANES], sums[place]
            floor = np.inf if place < in_full else 0.0
            for step in range(len(left)):
                taken = min(most[step], max(left[step], floor))
                total[step] += taken
                left[step] -= taken
        for step in range(len(left)):
            short, spare = short + max(left[step], 0.0), spare + max(-left[step], 0.0)
    for place in range(len(order)):
        for step in range(min(_LANES, len(need))):
            mwh[order[place]] += sums[place, step]
    return short, spare
