"""What the Lagrangian's prices say of each segment, before it has been solved."""

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..decomposition.prices import Prices
from ..decomposition.relaxation import Relaxation
from .tiers import Tier


class FirstCuts:
    """Each asset's least priced cost from each state and node, and what no choice changes."""

    def __init__(self, relaxation: Relaxation, prices: list[Prices]) -> None:
        self._stages, self._by_arc = relaxation.problem.stages, relaxation.by_arc(prices)[1]
        self._by_state = [
            np.minimum.reduceat(own, s.arcs.state_first) for s, own in zip(self._stages, self._by_arc, strict=True)
        ]
        self._constants: list[Floats] = []
        for earnings, own in list(zip(relaxation.earnings, prices, strict=True))[::-1]:
            later = earnings.stage.outcomes.mean(self._constants[0]) if self._constants else 0.0
            self._constants.insert(0, earnings.rest(own, 0.0) + later)

    def onward(self, tier: Tier, nodes: Ints) -> tuple[Floats, Floats]:
        """A cut on each of some sub-trees."""
        period = tier.periods.start
        return self._by_state[period][tier.entries[:, None], nodes].T / tier.money, self._constants[period][
            nodes
        ] / tier.money

    def priced_costs(self, tier: Tier, node: int) -> Floats:
        """Of the tier's arcs."""
        costs = [self._by_arc[period][arcs, node] for period, arcs in zip(tier.periods, tier.arcs, strict=True)]
        for own, period, arcs in zip(costs, tier.periods[:-1], tier.arcs, strict=False):
            own -= self._by_state[period + 1][self._stages[period].arcs.target[arcs], node]
        return np.concatenate(costs) / tier.money
