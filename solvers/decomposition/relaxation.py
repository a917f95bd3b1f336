"""The Lagrangian dual: the problem with its coupling rows priced instead of enforced.

With each zone's energy prices λ, prices μ ≥ 0 on output rows, water values w ≥ 0 and prices π on choice rows,

    D(λ, μ, w, π) = Σ cases weight × (λ·load − μ·cap) − Σ nodes weight × π·cap − revenue + Σ assets V(start),
    V(state, node) = min over arcs [cost + π·coefficients − availability × profit(λ, μ, w) + E V(target, child)].

At any prices D is a lower bound on the cost. Its smoothing replaces each max(x, 0), in a machine's profit and in
min(a, b) = a − max(a − b, 0), by a parabola over a band around 0 (Huber). It has a gradient: the rows' residuals when
each asset splits itself between arcs whose costs lie within a band of each other.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..compiled import in_parallel
from ..economics.margins import dispatch_bound
from ..problem import Policy, Problem
from ..problem.masks import with_detours
from ..problem.twins import Twins
from .earnings import Earnings
from .layout import OfferArrays, Rows, Scratch, graph_arrays, scratch, tree_arrays
from .offers import Offers, no_prices, offer_arrays
from .passes import Layout, Wanted, price_assets
from .prices import Prices, flattened, shaped

_STEPS_IN_A_PART, _MOST_PARTS = 250_000, 32
_NOTHING = Wanted(np.zeros(0), np.zeros((0, 0), dtype=np.intp), np.zeros(0))


@dataclass(frozen=True)
class Smoothing:
    """The bands of an action's cost, and of a price, over which a share goes from nothing to all."""

    action: Floats
    """[T, A]."""
    price: float


class Relaxation:
    """Evaluates the bound. Prices are given by period, or `flattened`."""

    def __init__(self, problem: Problem, alike: "Relaxation | None" = None) -> None:
        """It is set up faster from the relaxation of a problem that is `alike` but for the weights of its paths."""
        stages, self.problem = problem.stages, problem
        self.twins: Twins = Twins(problem, alike.twins.lead if alike else None)
        self.offers: list[Offers] = alike.offers if alike else list(map(Offers, stages))
        self.earnings = list(map(Earnings, stages, self.offers))
        self.like = list(map(no_prices, stages))
        starts = np.reshape(list(accumulate((part.size for own in self.like for part in own), initial=0))[:-1], (-1, 5))
        self.price_count = sum(part.size for own in self.like for part in own)
        constants, extras = Rows(), Rows(self.price_count)
        graphs = graph_arrays(problem, starts[:, -1].tolist(), constants)
        offers = offer_arrays(stages, self.offers, starts, constants, extras)
        self.layout = Layout(tree_arrays(problem), graphs, offers, np.concatenate(constants.parts))
        self._without_stores = self.layout._replace(offers=_without_stores(self))
        self.steps: Floats = np.sum(
            [
                np.diff(s.arcs.first) * s.node_count * (3.0 + len(s.spans))
                + np.bincount(s.generators.asset) * (s.cases.load_mw.size + len(s.cases)) * 3.0
                for s in stages
            ],
            axis=0,
        )
        """Turns of the kernels' loops for each asset."""
        self._rooms: list[Scratch] = []

    def bound(self, prices: list[Prices], smoothing: Smoothing | None = None) -> float:
        """The valid bound or, with smoothing, a differentiable stand-in for it."""
        return self._pass(flattened(prices), smoothing, _NOTHING)[0]

    def smoothed(self, prices: Floats, smoothing: Smoothing) -> tuple[float, Floats]:
        """The smoothed bound and its slopes."""
        value, usage = self._pass(prices, smoothing, _NOTHING, with_usage=True)
        for earnings, own, running in zip(self.earnings, shaped(usage, self.like), self._extras(usage), strict=True):
            earnings.finish_slopes(own, running)
        return value, usage[: self.price_count]

    def policy(self, prices: list[Prices]) -> tuple[float, Policy]:
        """The bound, and what each asset would do on its own at these prices."""
        taken = np.zeros((self.problem.asset_count, self.layout.tree.first_node[-1]), dtype=np.intp)
        return self._pass(flattened(prices), None, _NOTHING._replace(taken=taken))[0], self.by_period(taken)

    def by_period(self, taken: Ints) -> Policy:
        """From the kernels' arcs at all nodes."""
        periods = np.split(taken, self.layout.tree.first_node[1:-1], axis=1)
        return [own - first for own, first in zip(periods, self.layout.graphs.first_arc[:, 0], strict=True)]

    def by_arc(self, prices: list[Prices], smoothing: Smoothing | None = None) -> tuple[float, list[Floats]]:
        """The bound, and each arc's cost at each node with all that follows; under smoothing, its flow: [E, N]."""
        sizes = [len(stage.arcs) * stage.node_count for stage in self.problem.stages]
        wanted = _NOTHING._replace(by_arc=np.zeros(sum(sizes)))
        value = self._pass(flattened(prices), smoothing, wanted, with_usage=bool(smoothing))[0]
        periods = zip(self.problem.stages, np.split(wanted.by_arc, np.cumsum(sizes[:-1], dtype=np.intp)), strict=True)
        return value, [own.reshape(len(stage.arcs), -1) for stage, own in periods]

    def reduced_costs(self, prices: list[Prices]) -> tuple[float, list[Floats]]:
        """The bound, and how far it rises if an arc must be taken at a node: [E, N] per period."""
        bound, regrets = self.by_arc(prices)
        for stage, costs in zip(self.problem.stages, regrets, strict=True):
            costs -= np.minimum.reduceat(costs, stage.arcs.state_first, axis=0)[stage.arcs.source]
            costs *= stage.outcomes.node_weight
        return bound, with_detours(self.problem, regrets)

    def path_costs(self, prices: list[Prices], smoothing: Smoothing) -> Floats:
        """Each path's cost under the smoothed flows, with what they leave unbalanced settled at the prices."""
        costs = np.zeros(1)
        for stage, own, flows in zip(self.problem.stages, prices, self.by_arc(prices, smoothing)[1], strict=True):
            arcs, rows, parent = stage.arcs, stage.choice_rows, stage.outcomes.parent
            profits, rest = dispatch_bound(stage, own.energy, own.output)
            costs = (costs + arcs.cost @ flows + (own.choice * (rows.matrix @ flows - rows.cap)).sum(axis=0))[parent]
            costs += ((arcs.exposure @ flows)[:, parent] * stage.outcomes.series).sum(axis=0) - stage.outcomes.revenue
            costs += stage.present(rest - (profits * stage.available(flows)).sum(axis=0))
        return costs

    def exact(self, prices: list[Prices]) -> tuple[Layout, Floats]:
        """What the kernels take for profits that are not smoothed."""
        return self._without_stores, self._vector(flattened(prices), 0.0)

    def _vector(self, prices: Floats, band: float) -> Floats:
        """The prices, followed by the extra profits."""
        extras = (
            own.extra_profits(period, band)
            for own, period in zip(self.earnings, shaped(prices, self.like), strict=True)
        )
        return np.concatenate([prices, *(extra.ravel() for extra in extras)])

    def _extras(self, vector: Floats) -> list[Floats]:
        shapes = [(len(own.offers.with_extra), len(own.stage.cases)) for own in self.earnings]
        starts = accumulate((rows * cases for rows, cases in shapes), initial=self.price_count)
        return [vector[at : at + own[0] * own[1]].reshape(own) for at, own in zip(starts, shapes, strict=False)]

    def _pass(
        self, prices: Floats, smoothing: Smoothing | None, wanted: Wanted, *, with_usage: bool = False
    ) -> tuple[float, Floats]:
        band, stages = smoothing.price if smoothing else 0.0, self.problem.stages
        bands = smoothing.action if smoothing else np.zeros((len(stages), self.problem.asset_count))
        layout, vector = self.layout if smoothing else self._without_stores, self._vector(prices, band)
        assets, counts = np.arange(self.problem.asset_count), np.ones(self.problem.asset_count)
        if wanted is _NOTHING:
            assets, counts = assets[self.twins.lead == assets], self.twins.size[self.twins.lead == assets] * 1.0
        steps = float(self.steps[assets].sum())
        parts = max(1, min(int(steps // (_STEPS_IN_A_PART + 10 * len(vector))), len(assets) // 2, _MOST_PARTS))

        def price(part: int) -> tuple[float, Floats]:
            room = self._spare_room()
            own = wanted._replace(usage=np.zeros(len(vector) * with_usage))
            some = assets[part::parts].copy(), counts[part::parts].copy()
            value = price_assets(steps, layout, vector, *some, bands, band, room, own)
            self._rooms.append(room)
            return value, own.usage

        values, usages = zip(*in_parallel(price, range(parts)), strict=True)
        periods = zip(self.earnings, shaped(prices, self.like), strict=True)
        rest = sum(own.rest(period, band) @ own.stage.outcomes.node_weight for own, period in periods)
        return float(sum(values) * self.problem.weight + rest), sum(usages[1:], usages[0])

    def _spare_room(self) -> Scratch:
        try:
            return self._rooms.pop()
        except IndexError:
            return scratch(self.layout.tree, self.layout.graphs)


def _without_stores(relaxation: Relaxation) -> OfferArrays:
    """The exact profit of a store is all in its extra."""
    offers = relaxation.layout.offers
    is_kept = np.concatenate([~np.isin(own.generator, own.stores) for own in relaxation.offers])[:, None]
    return offers._replace(sure_mwh=offers.sure_mwh * is_kept, flexible_mwh=offers.flexible_mwh * is_kept)
