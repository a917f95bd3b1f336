"""A policy with its dispatch, in the terms of its study."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Arc, Graph
from ...scenarios.tree import Floats, Ints
from ..operation.dispatch import Dispatch
from ..operation.marginal import Marginals, marginal_prices
from ..operation.valuation import quick_dispatch, value_policy
from ..problem import Assembly, Policy, Stage
from ..problem.arrays import Sizes


class Period(NamedTuple):
    """One period of a solved plan."""

    number: int
    stage: Stage
    taken: Ints
    dispatch: Dispatch


class Choice(NamedTuple):
    """An arc that the plan takes somewhere."""

    period: int
    graph: Graph
    arc: Arc
    number: int
    """Among its stage's arcs."""
    probability: float
    """For a technology, the expected number of modules."""


class Solved:
    """The policy is dispatched, unless the search has kept its `dispatches`."""

    def __init__(
        self, assembly: Assembly, policy: Policy, sizes: Sizes | None = None, dispatches: list[Dispatch] | None = None
    ) -> None:
        self.assembly, self.policy, self.problem = assembly, policy, assembly.problem.sized(sizes)
        self.study, self.time = assembly.study, assembly.time
        stages = enumerate(zip(self.problem.stages, policy, strict=True))
        self.periods = [
            Period(t, stage, taken, dispatches[t] if dispatches else quick_dispatch(stage, taken))
            for t, (stage, taken) in stages
        ]
        self.valuation = value_policy(self.problem, policy, [period.dispatch for period in self.periods])

    @cached_property
    def marginals(self) -> list[Marginals]:
        return [marginal_prices(stage, taken, dispatch) for _, stage, taken, dispatch in self.periods]

    @cached_property
    def choices(self) -> list[Choice]:
        return list(self._choices())

    def expected(self, yearly: list[Floats]) -> float:
        """Expected present value of a yearly sum [K] in each period."""
        return float(sum(own @ stage.case_weight for own, stage in zip(yearly, self.problem.stages, strict=True)))

    def _choices(self) -> Iterator[Choice]:
        for t, stage, taken, _ in self.periods:
            chances = np.bincount(taken.ravel(), (stage.sizes(taken) * stage.outcomes.node_weight).ravel())
            for e in np.flatnonzero(chances).tolist():
                yield Choice(t, self.problem.graphs[stage.arcs.asset[e]], stage.arcs.details[e], e, chances.item(e))
