"""One segment's linear program, as the search asks it and reads its answers."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Floats, Ints
from ..distinct import totals
from ..tableau import INFINITE
from .arrays import Question, SegmentArrays
from .counts import BY_STATE
from .first_cuts import FirstCuts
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

    def least(self, onward: Floats) -> Floats:
        """Each group's entry price plus the cost from there on, at its best state."""
        costs = np.append(self.entry + onward[: len(self.entry)], 0.0)
        return np.minimum.reduceat(costs, np.column_stack([self.first_state, self.stop_state]).ravel())[::2]


class Answer(NamedTuple):
    """`objective` is infinite if there is no solution to read. `fraction` is a count to branch on, or -1."""

    bound: float
    objective: float
    fraction: int
    amount: float


class Segment:
    """What is read of a solution holds until the next question to any segment of the tier."""

    def __init__(self, tiers: list[Tier], node: int, first_cuts: FirstCuts) -> None:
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
        self.case_share = [stage.case_share[own] for stage, own in zip(tier.stages, self.cases, strict=True)]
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
            status = solve_segment(200 * len(work.priced) + 20_000, tier.arrays, self.arrays, ask, work, is_new)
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
        return totals(work.used_path[:used].ravel(), work.used_flow[:used].repeat(len(self.cases)), len(work.priced))

    def leaving(self) -> Floats:
        """The number in each exit."""
        return self.tier.work.total[self.tier.exit_count]

    def cut(self, start: Start) -> tuple[Floats, float]:
        """A bound on this sub-tree from any states, within the last question's limits: slopes, and a constant."""
        slopes = self.tier.work.onward[: len(start.entry)].copy()
        return slopes, self.proven - self.revenue - float(start.size @ start.least(slopes))

    def add_onward_cuts(self, cuts: list[tuple[Floats, float]]) -> None:
        """One on each child."""
        slopes, constants = map(np.array, zip(*cuts, strict=True))
        is_sound = np.abs(constants) < INFINITE / 1e6
        add_cuts(self.arrays.onward, np.flatnonzero(is_sound), slopes[is_sound], constants[is_sound], self.tier.solves)

    def entering(self) -> Floats:
        """The number in each state at the start."""
        tier, used = self.tier, self.tier.work.used[0]
        return totals(tier.arrays.source[tier.work.used_path[:used, 0]], tier.work.used_flow[:used], len(tier.entries))

    def large_states(self, least_mw: float) -> Limits:
        """Limits that keep the large machines, which must be whole, in their states in every period."""
        arrays, work = self.tier.arrays, self.tier.work
        counts = np.unique(arrays.counts[work.used_path[: work.used[0]], BY_STATE])
        counts = counts[(arrays.count_mw[counts] >= least_mw) & (work.total[counts] > 0.5)]
        return tuple(zip((2 * counts + 1).tolist(), (-work.total[counts].round()).tolist(), strict=True))

    def onward_cost(self, leaving: Floats) -> float:
        """What the cuts prove of all that follows some numbers in the exits."""
        children = np.arange(len(self.below))
        return float(self.chance @ proven(self.arrays.onward, children, np.tile(leaving, (len(children), 1))))

    def probe_if_due(self, tolerance: float) -> float:
        """A dispatch costs as much as many solves, so most are skipped while the cuts have lately been true."""
        tier = self.tier
        tier.probes_skipped += 1
        if tier.error <= tolerance / 2 and tier.probes_skipped <= _MOST_SKIPPED_PROBES:
            return 0.0
        short = self.probe()
        tier.error, tier.probes_skipped = max(short, tier.error / 2) if tier.error < math.inf else short, 0
        return short

    def probe(self) -> float:
        """Dispatch the solution, and add the cuts. Returns by how much they were short."""
        tier, short = self.tier, 0.0
        for period, available in enumerate(self._available(self.flows())):
            short += float(
                tier.dispatch.probe(period, self.cases[period], available, tier.solves) @ self.case_share[period]
            )
        return short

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
