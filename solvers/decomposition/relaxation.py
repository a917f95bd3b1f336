"""The Lagrangian dual: the problem with its coupling rows priced instead of enforced.

With each zone's energy prices λ, prices μ ≥ 0 on output rows, water values w ≥ 0 and prices π on choice rows,

    D(λ, μ, w, π) = Σ cases weight × (λ·load − μ·cap) − Σ nodes weight × π·cap − revenue + Σ assets V(start),
    V(state, node) = min over arcs [cost + π·coefficients − availability × profit(λ, μ, w) + E V(target, child)].

At any prices D is a lower bound on the cost. Its smoothing replaces the minimum by a soft one at a temperature τ,
−τ log Σ exp(−value / τ), and each machine's profit by its Huber smoothing. It has a gradient: the rows' residuals
under the Gibbs policy, which takes each arc with a probability in proportion to exp(−value / τ).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from ...scenarios.tree import Floats, Ints
from ..problem import Policy, Problem, Stage
from ..problem.masks import with_detours
from .earnings import Earnings
from .offers import Offers
from .prices import Prices


@dataclass(frozen=True)
class Smoothing:
    """How far from the best an action's cost, or a price from a machine's cost, still gets a share."""

    action: list[Floats]
    """Per period: [A]."""
    price: float


class _Wiring:
    """One period's graphs, with states sorted by their number of arcs, and arcs by their place among their state's.

    The k-th arcs of all states that have one then form a run, and a minimum per state takes a few whole-array steps.
    """

    def __init__(self, stage: Stage, after: "_Wiring | None") -> None:
        arcs, each = stage.arcs, np.arange(len(stage.arcs))
        degree = np.diff(arcs.state_first, append=len(arcs))
        states = np.argsort(-degree, kind="stable")
        runs = [arcs.state_first[states[degree[states] > k]] + k for k in range(degree.max())]
        ends = np.cumsum([len(run) for run in runs])
        self.runs = [(slice(end - len(run), end), len(run)) for run, end in zip(runs, ends, strict=True)]
        self.place, self.order = np.argsort(states), np.concatenate(runs)
        self.state_asset = arcs.asset[arcs.state_first[states]]
        spans = len(stage.spans)
        running = (arcs.generator[:, None] * spans + np.arange(spans)).ravel()
        parts = [
            csr_array((np.ones(len(arcs)), (each, after.place[arcs.target]))) if after else csr_array((len(arcs), 0)),
            csr_array((-arcs.scale.ravel(), (each.repeat(spans), running)), (len(arcs), len(stage.generators) * spans)),
            csr_array(stage.choice_rows.coefficients.T),
            csr_array(arcs.exposure.T),
            csr_array(arcs.cost[:, None]),
        ]
        # An arc's cost at a node is this matrix times the node's stacked figures, so its transpose gives the slopes.
        self.arc_cost_matrix = csr_array(hstack(parts))[self.order]
        self.slope_matrix = csr_array(self.arc_cost_matrix.T)
        self.offers = Offers(stage)
        self.splits = np.cumsum([part.shape[1] for part in parts[:3]])


class _Period:
    """The passes over one stage."""

    def __init__(self, stage: Stage, wiring: _Wiring) -> None:
        self.stage, self.wiring, self.runs = stage, wiring, wiring.runs
        self.earnings = Earnings(stage, wiring.offers)
        self.span_weight = np.outer(stage.span_annuity, stage.outcomes.conditional)
        self.arc_values = np.zeros(0)

    def profits(self, prices: Prices, band: float) -> Floats:
        """Each generator's in a year of each span at each outcome: [G, S, M]."""
        return self.stage.by_span(self.earnings.profits(prices, band)).swapaxes(1, 2)

    def step_back(self, prices: Prices, later: Floats, band: float, temperature: Floats | None) -> Floats:
        """Each state's cost from here on. Leaves each arc's cost in `arc_values`, or with a temperature its share."""
        outcomes = self.stage.outcomes
        profits = outcomes.total(self.profits(prices, band) * self.span_weight).reshape(-1, self.stage.node_count)
        figures = [outcomes.mean(later), profits, prices.choice, outcomes.mean(outcomes.series)]
        values = self.arc_values = self.wiring.arc_cost_matrix @ np.vstack([*figures, np.ones(self.stage.node_count)])
        best = values[self.runs[0][0]].copy()
        for run, count in self.runs[1:]:
            np.minimum(best[:count], values[run], out=best[:count])
        if temperature is None:
            return best
        temperature = temperature[self.wiring.state_asset, None]
        total = np.zeros(best.shape)
        for run, count in self.runs:
            part = values[run]
            part -= best[:count]
            part *= -1 / temperature[:count]
            np.exp(np.maximum(part, -60, out=part), out=part)
            total[:count] += part
        for run, count in self.runs:
            values[run] /= total[:count]
        return best - temperature * np.log(total)

    def step_forward(self, presence: Floats) -> tuple[Floats, Prices]:
        """From each state's share, the shares after the period and the bound's slopes. Leaves the arcs' flows."""
        stage, outcomes = self.stage, self.stage.outcomes
        for run, count in self.runs:
            self.arc_values[run] *= presence[:count]
        after, idle, usage, _ = np.split(self.wiring.slope_matrix @ self.arc_values, self.wiring.splits)
        running = self._running(idle).swapaxes(1, 2).reshape(len(stage.generators), -1)
        energy, stored, output, water = (stage.case_weight * part for part in self.earnings.residuals(running))
        slopes = Prices(energy, stored, output, water, outcomes.node_weight * (usage - stage.choice_rows.cap))
        return np.take(after, outcomes.parent, axis=1), slopes

    def _running(self, idle: Floats) -> Floats:
        """Each generator's availability in each span at each outcome: [G, S, M]."""
        stage = self.stage
        return -np.take(idle, stage.outcomes.parent, axis=1).reshape(len(stage.generators), len(stage.spans), -1)

    def constants(self, prices: Prices, band: float) -> Floats:
        """The priced right-hand sides, less the tariff revenue, at each outcome."""
        stage, outcomes = self.stage, self.stage.outcomes
        on_choices = (prices.choice * stage.choice_rows.cap).sum(axis=0)
        return stage.present(self.earnings.rest(prices, band)) - outcomes.revenue - on_choices[outcomes.parent]

    def outcome_costs(self, prices: Prices, flows: Floats, band: float) -> Floats:
        """The priced cost of flows [E, N] at each outcome."""
        stage, parent = self.stage, self.stage.outcomes.parent
        _, idle, usage, rest = np.split(self.wiring.slope_matrix @ flows[self.wiring.order], self.wiring.splits)
        at_node = (usage * prices.choice).sum(axis=0) + rest[-1]
        exposed = (rest[:-1, parent] * stage.outcomes.series).sum(axis=0)
        earned = stage.span_annuity @ (self._running(idle) * self.profits(prices, band)).sum(axis=0)
        return at_node[parent] + exposed - earned + self.constants(prices, band)

    def by_arc(self) -> Floats:
        """`arc_values` in the stage's own order of arcs."""
        return self.arc_values[np.argsort(self.wiring.order)]


class Relaxation:
    """Evaluates the bound. Buffers are reused, so each call outdates the last."""

    def __init__(self, problem: Problem, whole: "Relaxation | None" = None) -> None:
        """Sub-trees are set up faster from the relaxation of the `whole`."""
        wirings = [period.wiring for period in whole.periods[-len(problem.stages) :]] if whole else []
        for stage in () if whole else reversed(problem.stages):
            wirings.insert(0, _Wiring(stage, wirings[0] if wirings else None))
        self.problem = problem
        self.periods: list[_Period] = list(map(_Period, problem.stages, wirings))
        self._start: Ints = wirings[0].place[problem.start]

    def bound(self, prices: list[Prices], smoothing: Smoothing | None = None) -> float:
        """The valid bound or, with smoothing, a differentiable stand-in for it."""
        per_state, constants = self._step_back(prices, smoothing)
        return float(np.take_along_axis(per_state, self._start, axis=0).sum() + constants.sum())

    def onward(self, prices: list[Prices]) -> tuple[Floats, Floats]:
        """The bound below each root from any states: the sum of their costs [states, N], plus a constant [N]."""
        per_state, constants = self._step_back(prices, None)
        return per_state[self.periods[0].wiring.place], constants

    def _step_back(self, prices: list[Prices], smoothing: Smoothing | None) -> tuple[Floats, Floats]:
        later = np.zeros((0, len(self.problem.stages[-1].outcomes)))
        constants = np.zeros(later.shape[1])
        for index, period in reversed(list(enumerate(self.periods))):
            band, temperature = (smoothing.price, smoothing.action[index]) if smoothing else (0.0, None)
            later = period.step_back(prices[index], later, band, temperature)
            outcomes = period.stage.outcomes
            constants = outcomes.total(constants + period.constants(prices[index], band) * outcomes.weight)
        return later * self.problem.stages[0].outcomes.node_weight, constants

    def smoothed(self, prices: list[Prices], smoothing: Smoothing) -> tuple[float, list[Prices]]:
        """The smoothed bound and its slopes."""
        value, slopes = self.bound(prices, smoothing), []
        presence = np.zeros((len(self.problem.stages[0].arcs.state_first), self._start.shape[1]))
        np.put_along_axis(presence, self._start, 1.0, axis=0)
        for period in self.periods:
            presence, own = period.step_forward(presence)
            slopes.append(own)
        return value, slopes

    def flows(self, prices: list[Prices], smoothing: Smoothing) -> list[Floats]:
        """How much of its asset takes each arc at each node, under the smoothing: [E, N] per period."""
        self.smoothed(prices, smoothing)
        return [period.by_arc() for period in self.periods]

    def path_costs(self, prices: list[Prices], smoothing: Smoothing) -> Floats:
        """Each path's cost under the smoothed policy, with what it leaves unbalanced settled at the prices."""
        costs = np.zeros(self.problem.start.shape[1])
        for period, own, flows in zip(self.periods, prices, self.flows(prices, smoothing), strict=True):
            costs = costs[period.stage.outcomes.parent] + period.outcome_costs(own, flows, smoothing.price)
        return costs

    def reduced_costs(self, prices: list[Prices]) -> tuple[float, list[Floats]]:
        """The bound, and how far it rises if an arc must be taken at a node: [E, N] per period."""
        bound, regrets = self.bound(prices), []
        for period in self.periods:
            arcs, values = period.stage.arcs, period.by_arc()
            values -= np.minimum.reduceat(values, arcs.state_first, axis=0)[arcs.source]
            regrets.append(values * period.stage.outcomes.node_weight)
        return bound, with_detours(self.problem, regrets)

    def policy(self, prices: list[Prices]) -> Policy:
        """What each asset would do on its own at these prices."""
        self.bound(prices)
        policy: Policy = []
        for index, period in enumerate(self.periods):
            policy.append(cheapest_exits(period.stage, period.by_arc(), self.problem.states(policy, index)))
        return policy


def cheapest_exits(stage: Stage, costs: Floats, states: Ints, first_arc: int = 0) -> Ints:
    """The least-cost arc out of each of the states [..., N]. `costs` [arcs, N] starts at `first_arc`."""
    ends = np.append(stage.arcs.state_first, len(stage.arcs)) - first_arc
    best, last, nodes = ends[states], ends[states + 1] - 1, np.arange(stage.node_count)
    rival = best
    for _ in range((last - best).max()):
        rival = np.minimum(rival + 1, last)
        best = np.where(costs[rival, nodes] < costs[best, nodes], rival, best)
    return best + first_arc
