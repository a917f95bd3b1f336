"""One segment's linear program, as the search asks it and reads its answers."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..decomposition.prices import Prices
from ..decomposition.relaxation import Relaxation
from ..tableau import INFINITE
from .arrays import Question, SegmentArrays
from .counts import BY_STATE
from .generation import CUT_OFF, FAILED, solve_segment
from .pools import add_cuts, new_pool, proven
from .tiers import MOST_DISPATCH_PARTS, Tier

Limits = tuple[tuple[int, float], ...]
"""On counts, as in `Question`."""
_MOST_SKIPPED_PROBES = 10
_SOLVES_BETWEEN_STARTS = 300
"""Rounding errors build up in the tableau."""


class Start(NamedTuple):
    """The groups of a `Question`, and the entry prices."""

    size: Floats
    first_state: Ints
    stop_state: Ints
    entry: Floats

    @classmethod
    def fixed(cls, there: Floats) -> "Start":
        """With a given number in each state."""
        states = np.flatnonzero(there > 1e-9)
        return cls(there[states], states, states + 1, np.zeros(len(there)))


class Answer(NamedTuple):
    """`objective` is infinite if there is no solution to read. `count` is one to branch on, or -1."""

    bound: float
    objective: float
    count: int
    total: float


class Segment:
    """What is read of a solution holds until the next question to any segment of the tier."""

    def __init__(self, tiers: list[Tier], node: int, first_cuts: "FirstCuts") -> None:
        self.tiers, self.tier, self.node, self._first_cuts = tiers, tiers[0], node, first_cuts
        tier = self.tier
        self.outcomes = [np.flatnonzero(stage.outcomes.parent == node) for stage in tier.stages]
        self.below = self.outcomes[-1][: 0 if tier.is_last else None]
        self.chance: Floats = tier.stages[-1].outcomes.conditional[self.below]
        periods = list(zip(tier.stages, tier.arcs, self.outcomes, strict=True))
        self.revenue = (
            sum(float(s.outcomes.revenue[own] @ s.outcomes.conditional[own]) for s, _, own in periods) / tier.money
        )
        self.cases = [
            (own[:, None] * len(stage.spans) + np.arange(len(stage.spans))).ravel() for stage, _, own in periods
        ]
        self.case_share = [np.outer(s.outcomes.conditional[own], s.span_annuity).ravel() for s, _, own in periods]
        cost = np.concatenate([s.arc_costs[arcs, node if s.series_lines else 0] for s, arcs, _ in periods]) / tier.money
        self.arrays = self._arrays(cost)
        self._priced = first_cuts.priced_costs(tier, node)
        if len(self.below):
            add_cuts(self.arrays.onward, np.arange(len(self.below)), *first_cuts.onward(tiers[1], self.below), 0.0)
        self._solves = 0

    @cached_property
    def children(self) -> list["Segment"]:
        return [Segment(self.tiers[1:], node, self._first_cuts) for node in self.below.tolist()]

    def solve(
        self, start: Start, limits: Limits, least_mw: float, tolerance: float, cutoff: float = math.inf
    ) -> Answer:
        """Stops early once the bound reaches the `cutoff`."""
        tier, work = self.tier, self.tier.work
        limited, limit = np.array(limits, dtype=float).reshape(-1, 2).T.copy()
        tier.solves, self._solves = tier.solves + 1, self._solves + 1
        ask = Question(
            *start, limited.astype(np.intp), limit, least_mw, tolerance, cutoff + self.revenue, float(tier.solves)
        )
        holder = tier.holder
        is_new = (
            not (isinstance(holder, tuple) and holder[0] is self and holder[1] is start)
            or self._solves > _SOLVES_BETWEEN_STARTS
        )
        while True:
            if is_new:
                work.priced[:], tier.holder, self._solves = self._priced, (self, start), 0
            work.answer[:] = -INFINITE, 0.0, -1, 0.0
            status = solve_segment(100 * len(work.priced), tier.arrays, self.arrays, ask, work, is_new)
            bound, objective, count, total = work.answer.tolist()
            is_sound = status == CUT_OFF or (status != FAILED and abs(objective - bound) <= 10 * tolerance + 1e-6)
            if is_sound or is_new:
                break
            is_new = True
        self.proven = bound
        if not is_sound:
            tier.holder = None
        if status == CUT_OFF or not is_sound:
            is_infeasible = status == CUT_OFF and objective == INFINITE
            return Answer(math.inf if is_infeasible else bound - self.revenue, math.inf, -1, 0.0)
        if not limits:
            self._priced = work.priced.copy()
        return Answer(bound - self.revenue, objective - self.revenue, int(count), total)

    def flows(self) -> Floats:
        """On each of the tier's arcs."""
        work, used = self.tier.work, self.tier.work.used[0]
        return np.bincount(
            work.used_path[:used].ravel(), work.used_flow[:used].repeat(len(self.cases)), len(work.priced)
        )

    def leaving(self) -> Floats:
        """The number in each exit."""
        return self.tier.work.total[self.tier.exit_count]

    def cut(self, start: Start) -> tuple[Floats, float]:
        """After a question with no limits: a bound on this sub-tree from any states, as a slope on each and a constant."""
        slopes = self.tier.work.onward[: len(start.entry)].copy()
        groups = zip(start.size.tolist(), start.first_state.tolist(), start.stop_state.tolist(), strict=True)
        costs = (slopes + start.entry).tolist()
        return slopes, self.proven - self.revenue - sum(size * min(costs[first:stop]) for size, first, stop in groups)

    def add_onward_cuts(self, cuts: list[tuple[Floats, float]]) -> None:
        """One on each child."""
        slopes, constants = map(np.array, zip(*cuts, strict=True))
        is_sound = np.abs(constants) < INFINITE / 1e6
        add_cuts(self.arrays.onward, np.flatnonzero(is_sound), slopes[is_sound], constants[is_sound], self.tier.solves)

    def entering(self) -> Floats:
        """The number in each state at the start."""
        tier, used = self.tier, self.tier.work.used[0]
        return np.bincount(
            tier.arrays.source[tier.work.used_path[:used, 0]], tier.work.used_flow[:used], len(tier.entries)
        )

    def large_states(self, least_mw: float) -> Limits:
        """Limits that keep the large machines, which must be whole, in their states in every period."""
        arrays, work = self.tier.arrays, self.tier.work
        counts = np.unique(arrays.counts[work.used_path[: work.used[0]], BY_STATE])
        counts = counts[(arrays.count_mw[counts] >= least_mw) & (work.total[counts] > 0.5)]
        return tuple(zip((2 * counts + 1).tolist(), (-work.total[counts].round()).tolist(), strict=True))

    def pins(self, start: Start, least_mw: float) -> list[tuple[float, int, float]]:
        """For each exit that large machines take and could leave: the least that costs, its limit's item, and their number.

        The cheapest to leave come last.
        """
        tier, regrets, pins = self.tier, self._regrets(start), []
        pinned = self.leaving().round() * (tier.arrays.count_mw[tier.exit_count] >= least_mw)
        for state in np.flatnonzero(pinned).tolist():
            first, stop = tier.first_class_exit[tier.exit_class[state] :][:2]
            if (
                least := min([math.inf, *regrets[first:state].tolist(), *regrets[state + 1 : stop].tolist()])
            ) < math.inf:
                pins.append((least, 2 * tier.exit_count.item(state), pinned.item(state)))
        return sorted(pins, reverse=True)

    def starts_below(self, start: Start, leaving: Floats, least_mw: float) -> tuple[list[Start], float]:
        """Each child's, with the large machines as they are `leaving`; and the part of the bound that those replace.

        A child earns back what the cuts on it charged for a state, and pays that state's regret.
        """
        tier, regrets, (slopes, constants) = self.tier, self._regrets(start), self._onward_prices()
        is_large, first = tier.arrays.count_mw[tier.exit_count] >= least_mw, tier.first_class_exit
        free, states = np.flatnonzero(~is_large[first[:-1]]), np.flatnonzero(is_large & (leaving > 0.5))
        sizes = np.append(leaving[states].round(), tier.class_size[free])
        ranges = np.append(states, first[free]), np.append(states + 1, first[free + 1])
        return [Start(sizes, *ranges, np.minimum(regrets - own, INFINITE)) for own in slopes], float(
            self.chance @ constants
        )

    def onward_cost(self, leaving: Floats) -> float:
        """What the cuts prove of all that follows some numbers in the exits."""
        children = np.arange(len(self.below))
        return float(self.chance @ proven(self.arrays.onward, children, np.tile(leaving, (len(children), 1))))

    def _onward_prices(self) -> tuple[Floats, Floats]:
        """The mix of its cuts that the bound has for each child, at weight 1: slopes [children, exits], and constants."""
        tier, work = self.tier, self.tier.work
        rows = np.flatnonzero((work.dual > 0) & (work.row_part >= self.arrays.dispatch_parts))
        mix = (work.row_part[rows] - self.arrays.dispatch_parts == np.arange(len(self.below))[:, None]) * work.dual[
            rows
        ]
        mix /= self.chance[:, None]
        slopes = work.row_slopes[rows[:, None], tier.arc_to_exit - tier.arrays.first_arc[-2]]
        return mix @ slopes, mix @ work.lp.lower[len(work.path) + rows]

    def _regrets(self, start: Start) -> Floats:
        """How far the bound rises for each twin that must leave by an exit."""
        arrays, work = self.tier.arrays, self.tier.work
        reach = np.full(len(work.onward), np.inf)
        for first, stop in zip(start.first_state.tolist(), start.stop_state.tolist(), strict=True):
            entry = np.where(start.entry[first:stop] < INFINITE, start.entry[first:stop], np.inf)
            reach[first:stop] = entry - (entry + work.onward[first:stop]).min()
        for own in map(slice, arrays.first_arc[:-1], arrays.first_arc[1:]):
            np.minimum.at(reach, arrays.target[own], reach[arrays.source[own]] + work.priced[own])
        return reach[self.tier.first_exit :].clip(0)

    def probe_if_due(self, tolerance: float) -> float:
        """A dispatch costs as much as many solves, so most are skipped while the cuts have lately been true."""
        tier = self.tier
        tier.probes_skipped += 1
        if tier.error <= tolerance / 4 and tier.probes_skipped <= _MOST_SKIPPED_PROBES:
            return 0.0
        short = self.probe()
        tier.error, tier.probes_skipped = max(short, tier.error / 2) if tier.error < math.inf else short, 0
        return short

    def probe(self) -> float:
        """Dispatch the solution, and add the cuts. Returns by how much they were short."""
        tier, short = self.tier, 0.0
        for period, available in enumerate(self._available(self.flows())):
            short += tier.dispatch.probe(period, self.cases[period], available, tier.solves) @ self.case_share[period]
            tier.probed_cases += len(available)
        return float(short)

    def _available(self, flows: Floats) -> Iterator[Floats]:
        """In each period: [cases, generators]."""
        arrays = self.tier.arrays
        for period, (stage, generators) in enumerate(zip(self.tier.stages, self.tier.dispatch.generators, strict=True)):
            own = slice(arrays.first_arc[period], arrays.first_arc[period + 1])
            by_span = [
                np.bincount(arrays.place[0, own], flows[own] * scale[own], len(generators))
                for scale in arrays.scale[: len(stage.spans)]
            ]
            yield np.tile(by_span, (len(self.outcomes[period]), 1))

    def _arrays(self, cost: Floats) -> SegmentArrays:
        tier, children = self.tier, len(self.below)
        sizes, periods = [], []
        for period, (stage, own) in enumerate(zip(tier.stages, self.outcomes, strict=True)):
            parts = np.array_split(own, min(len(own), MOST_DISPATCH_PARTS))
            sizes += [len(part) * len(stage.spans) for part in parts]
            periods += [period] * len(parts)
        spans = [stage.case_span[own] for stage, own in zip(tier.stages, self.cases, strict=True)]
        costs = [of_case[own] for of_case, own in zip(tier.dispatch.cost_of, self.cases, strict=True)]
        return SegmentArrays(
            cost=cost,
            cap=tier.caps(self.node),
            dispatch=tier.dispatch.pool,
            onward=new_pool(children, len(tier.arc_to_exit), tier.stages[0].node_count),
            dispatch_parts=len(sizes),
            part_period=np.array(periods + [len(tier.stages) - 1] * children),
            first_term=np.cumsum([0, *sizes, *[1] * children]),
            term_cost=np.concatenate([*costs, np.arange(children)]),
            term_span=np.concatenate([*spans, np.full(children, len(tier.arrays.scale) - 1)]),
            term_weight=np.concatenate([*self.case_share, self.chance]),
        )


class FirstCuts:
    """What the Lagrangian's prices say of each segment, before it has been solved."""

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
