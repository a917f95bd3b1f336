"""Linear lower bounds, from prices, on what follows each outcome. They hold whatever was done before it."""

from collections import defaultdict, deque

import numpy as np

from ...scenarios.tree import Floats
from ..formulation.one_node import Cut
from ..problem import Stage
from .relaxation import Prices, Relaxation

Place = tuple[int, int]
"""A node's depth, and its number at that depth."""
_CUTS_KEPT = 16


class CutPool:
    """The latest cuts on each outcome's dispatch, and on the sub-tree below it."""

    def __init__(self) -> None:
        self._running: dict[Place, deque[tuple[Floats, float]]] = defaultdict(lambda: deque(maxlen=_CUTS_KEPT))
        self._onward: dict[Place, deque[tuple[Floats, float]]] = defaultdict(lambda: deque(maxlen=_CUTS_KEPT))

    def add_running(self, places: list[Place], stage: Stage, energy_price: Floats, output_price: Floats) -> None:
        """At any prices, dispatch costs at least the priced load less every machine's best profit."""
        outcomes = stage.outcomes
        energy_price = np.clip(energy_price, outcomes.surplus_price, outcomes.shortage_price)
        stake = stage.annuity * outcomes.weight
        per_generator = -stake * _yearly_profit(stage, energy_price, output_price)
        yearly = stage.hours @ (energy_price * outcomes.load_mw) - (output_price * outcomes.output_cap).sum(axis=0)
        _add(self._running, places, per_generator, stake * yearly - outcomes.revenue * outcomes.weight)

    def add_onward(self, places: list[Place], below: Relaxation, prices: list[Prices]) -> None:
        """The relaxation's bound is a sum over the assets' states."""
        _add(self._onward, places, *below.onward(prices))

    def knows(self, place: Place) -> bool:
        """Whether an outcome has cuts yet."""
        return place in self._running

    def cuts(self, places: list[Place], stage: Stage) -> list[Cut]:
        """Those on a node's outcomes, in terms of its arcs."""
        arcs, cuts = stage.arcs, []
        for place in places:
            for per_generator, constant in self._running[place]:
                cuts.append(Cut(("running", place), per_generator[arcs.generator] * arcs.scale, constant))
            for per_state, constant in self._onward.get(place, ()):
                cuts.append(Cut(("onward", place), per_state[arcs.target], constant))
        return cuts


def _add(
    pool: dict[Place, deque[tuple[Floats, float]]], places: list[Place], slopes: Floats, constants: Floats
) -> None:
    for place, own, constant in zip(places, slopes.T, constants.tolist(), strict=True):
        if not any(constant == known and np.array_equal(own, other) for other, known in pool[place]):
            pool[place].append((own, constant))


def _yearly_profit(stage: Stage, energy_price: Floats, output_price: Floats) -> Floats:
    """Each generator's at each outcome: [G, M]."""
    generators, outcomes = stage.generators, stage.outcomes
    cost = outcomes.unit_cost + stage.output_rows.coefficients.T @ output_price
    sales = generators.pooled[:, None, None] * energy_price + generators.market_price[..., None] * outcomes.market_level
    margin = sales - cost[:, None]
    min_mwh, flexible_mwh = generators.min_mw * stage.hours, generators.flexible_mw * stage.hours
    above_min = (flexible_mwh[..., None] * np.maximum(margin, 0)).sum(axis=1)
    for g in generators.limited:
        # By duality: the least, over water values, of the profit net of that value plus the value of the allowance.
        values = np.maximum(margin[g], 0)
        net = np.maximum(margin[g] - values[:, None], 0).transpose(0, 2, 1) @ flexible_mwh[g]
        above_min[g] = np.minimum(
            above_min[g], (net + values * (generators.energy_mwh[g] - min_mwh[g].sum())).min(axis=0)
        )
    return ((min_mwh[..., None] * margin).sum(axis=1) + above_min) * outcomes.output_level
