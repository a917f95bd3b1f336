"""Linear lower bounds, from prices, on what follows each outcome. They hold whatever was done before it."""

from collections import defaultdict, deque

import numpy as np

from ...scenarios.tree import Floats
from ..economics.margins import dispatch_bound, feasibility_bound
from ..formulation.one_node import Cut
from ..operation.dispatch import Dispatch
from ..problem import Stage
from ..problem.rows import Row, make_row
from .prices import Prices
from .relaxation import Relaxation

Place = tuple[int, int]
"""A node's depth, and its number at that depth."""
_CUTS_KEPT = 16
_ROUNDING = 1e-12


class CutPool:
    """The latest cuts on each outcome's dispatch, and on the sub-tree below it."""

    def __init__(self) -> None:
        self._running: dict[Place, deque[tuple[Floats, float]]] = defaultdict(lambda: deque(maxlen=_CUTS_KEPT))
        self._onward: dict[Place, deque[tuple[Floats, float]]] = defaultdict(lambda: deque(maxlen=_CUTS_KEPT))

    def add_running(self, places: list[Place], stage: Stage, energy_price: Floats, output_price: Floats) -> None:
        """From prices of the balance [Z × B, K] and of the output rows [R, K]."""
        profits, rest = dispatch_bound(stage, energy_price, output_price)
        slopes = stage.by_span(-profits * stage.case_weight).swapaxes(1, 2)
        constants = (stage.present(rest) - stage.outcomes.revenue) * stage.outcomes.weight
        _add(self._running, places, slopes, constants)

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
                cuts.append(Cut(("running", place), (per_generator[arcs.generator] * arcs.scale).sum(axis=1), constant))
            for per_state, constant in self._onward.get(place, ()):
                cuts.append(Cut(("onward", place), per_state[arcs.target], constant))
        return cuts


def _add(
    pool: dict[Place, deque[tuple[Floats, float]]], places: list[Place], slopes: Floats, constants: Floats
) -> None:
    for place, own, constant in zip(places, np.moveaxis(slopes, -1, 0), constants.tolist(), strict=True):
        if not any(constant == known and np.array_equal(own, other) for other, known in pool[place]):
            pool[place].append((own, constant))


def feasibility_cut(stage: Stage, dispatch: Dispatch) -> Row:
    """A row on the arcs of a stage's one node that every fleet meets if it can meet the output rows."""
    case = int((dispatch.excess / stage.output_rows.size).sum(axis=1).argmax())
    profits, rest = feasibility_bound(stage, np.array([case]), dispatch.price.T, dispatch.output_price.T)
    coefficients = -profits[stage.arcs.generator, 0] * stage.arcs.scale[:, stage.case_span[case]]
    # A row is scaled by its largest coefficient, which must not be what rounding left of 0.
    coefficients[np.abs(coefficients) < _ROUNDING * abs(rest.item())] = 0.0
    return make_row("feasibility", coefficients, -rest.item(), reported=False)
