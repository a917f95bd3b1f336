"""The best of two policies, sub-tree by sub-tree."""

from collections.abc import Sequence

import numpy as np

from ...scenarios.tree import Floats
from ..problem import Problem
from .cuts import DispatchModel


def spliced(
    problem: Problem, models: Sequence[DispatchModel], one: list[Floats], other: list[Floats], depth: int
) -> list[Floats]:
    """Two sets of flows agree above a `depth`. Below each of its nodes, take the one that the cuts find cheaper."""
    stages = problem.stages
    saving: Floats | float = 0.0
    for stage, model, first, second in list(zip(stages, models, one, other, strict=True))[depth:][::-1]:
        saving = stage.outcomes.total(saving + (model.value(first) - model.value(second)) * stage.outcomes.weight)
        saving += (stage.arc_costs * (first - second)).sum(axis=0) * stage.outcomes.node_weight
    is_other, flows = np.asarray(saving) > 0, one[:depth]
    for stage, first, second in list(zip(stages, one, other, strict=True))[depth:]:
        flows.append(np.where(is_other, second, first))
        is_other = is_other[stage.outcomes.parent]
    return flows
