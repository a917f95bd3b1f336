"""What the search branches on: numbers of machines that are whole in every plan.

A fraction that is barred from one arc only moves to a like one. So besides single arcs there are counts of twins in a
state or running in one way, and of all machines of one size and fuel, or of one design.
"""

from collections.abc import Hashable

import numpy as np

from ...model.lifecycle import Generator
from ...scenarios.tree import Floats, Ints
from ..problem import Problem, Stage

KINDS = 5
BY_STATE = 3
"""The kind of count that holds an arc's target."""
FIRST_PROMISE = np.array([2.0, 1.5, 1.0, 1.0, 0.3])
"""Of each kind, before any has been tried."""
_LEAST_SIZE = 0.02


def asset_mw(problem: Problem) -> Floats:
    """How much each asset's being whole may matter. One that runs nothing, or only trades, counts as a small one."""
    mw = np.zeros(problem.asset_count)
    for generators in (stage.generators for stage in problem.stages):
        mean_mw = (generators.min_mw + generators.flexible_mw) @ problem.stages[0].hours / problem.stages[0].hours.sum()
        size_mw = np.sqrt(mean_mw * generators.figure(lambda each: each.machine.capacity_mw))
        np.maximum.at(mw, generators.asset, np.minimum(size_mw, generators.largest_mw or np.inf))
    return np.maximum(mw, _LEAST_SIZE * (mw.max() or 1.0))


def counted_in(stage: Stage, arcs: Ints) -> Ints:
    """For some arcs, the count of each kind that each adds to, numbered from 0: [arcs, KINDS]."""
    generator, runs = stage.arcs.generator[arcs], stage.arcs.scale[arcs].any(axis=1)
    is_whole_period = stage.arcs.scale[arcs].all(axis=1)
    families = [_numbered([key(each) for each in stage.generators.details])[generator] for key in (_size, _design)]
    # A machine that runs nothing is counted by its state alone.
    keys = [np.where(runs, 2 * own + is_whole_period, -1 - np.arange(len(arcs))) for own in (*families, generator)]
    numbers = [np.unique(own, return_inverse=True)[1] for own in (*keys, stage.arcs.target[arcs], arcs)]
    return np.column_stack(numbers) + np.cumsum([0, *(own.max() + 1 for own in numbers[:-1])])


def _size(generator: Generator | None) -> Hashable:
    return generator and (generator.plant.kind, generator.machine.fuel, generator.machine.capacity_mw)


def _design(generator: Generator | None) -> Hashable:
    return generator and (_size(generator), generator.name)


def _numbered(keys: list[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
