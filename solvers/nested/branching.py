"""Branch and bound on one segment, with a search of its own for each sub-tree below a choice.

Counts are branched on until the large machines are whole. That is a **pick**: their states at the exits are pinned,
and the boxes of all other states wait in the queue. Below a pick the sub-trees are independent, so their searches add
up instead of multiplying. Small machines are not pinned, which would make countless picks that hardly differ. Each
sub-tree chooses the states that they arrive in, and pays the prices that the pick's bound has for those (dual
decomposition, after Carøe and Schultz). So the sum of the sub-trees' bounds holds for the whole pick.
"""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from ...scenarios.tree import Floats
from ..clock import Clock
from ..tableau import INFINITE
from .segments import Answer, Limits, Segment, Start

_BOXES_AT_ONCE, _MOST_RETRIES = 16, 3
_TIRING = 0.3
"""Each step spent on a sub-tree makes its gap count for less, so that a stubborn one does not take all the time."""
_SOLVES_PER_PROBED_CASE, _MOST_SKIPPED_PROBES = 0.2, 6


@dataclass
class Settings:
    """What all searches of one tree share. Money is that of the segments."""

    clock: Clock
    tolerance: float
    """The gap, at weight 1, that is not worth closing in a sub-tree."""
    least_mw: float
    """Of a large machine."""
    usual_gap: float = math.inf
    """What a sub-tree with no solution yet is taken to have."""


@dataclass(eq=False)
class Pick:
    """Whole large machines within some limits, and the searches below them."""

    limits: Limits
    least_mw: float
    bound: float
    own_bound: float
    own_cost: float
    children: list["Subtree"] = field(default_factory=list)
    cost: float = math.inf
    """Of the best solution that is whole in the large machines, all the way down."""
    is_open: bool = True
    steps: int = 0
    flows: Floats | None = None


class Subtree:
    """The search from one segment down. If it is `alone`, what follows the segment is left to the cuts."""

    def __init__(
        self, settings: Settings, segment: Segment, start: Start, limits: Limits = (), *, alone: bool = False
    ) -> None:
        self.settings, self.segment, self.start, self.alone = settings, segment, start, alone
        self.picks: list[Pick] = []
        self.best: Pick | None = None
        self.cutoff, self.steps = math.inf, 0
        """No solution above the cutoff is of use."""
        self._order, self._stuck = count(0, -1), math.inf
        """The least bound of the boxes that could not be solved."""
        self._boxes: list[tuple[float, int, Limits, Answer | None, int]] = []
        first = self._solved(limits)
        self.first_cut = segment.cut(start)
        self._queue(-math.inf, limits, first)
        self._update()

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else math.inf

    def step(self, head_start: float = 0.0) -> None:
        """Work on the boxes or below a pick, whichever holds the bound down.

        Picks that have had most work get up to a `head_start`, which finishes solutions rather than raising the bound.
        """
        self.steps += 1
        picks = [pick for pick in self.picks if pick.is_open and pick.bound < self._enough]
        most = max((pick.steps for pick in picks), default=0) + 1
        pick = min(picks, key=lambda pick: pick.bound - head_start * (pick.steps + 1) / most, default=None)
        lowest = pick.bound - head_start * (pick.steps + 1) / most if pick else self._enough
        if self._boxes and self._boxes[0][0] < lowest - self.settings.tolerance * bool(pick):
            self._work_on_boxes(dive=head_start > 0 and not self.picks)
        elif pick:
            pick.steps += 1
            self._neediest(pick).step(head_start)
            self._gather(pick)
        self._update()

    def reopen(self) -> None:
        """Let smaller machines count as large, and take the cuts found since: every pick is a box again."""
        for pick in self.picks:
            heapq.heappush(self._boxes, (pick.bound, next(self._order), pick.limits, None, 0))
        self.picks, self.best = [], None
        self._update()

    @property
    def _enough(self) -> float:
        return min(self.cost, self.cutoff) - self.settings.tolerance

    def _update(self) -> None:
        lowest_box = self._boxes[0][0] if self._boxes else math.inf
        self.bound = min(self._stuck, lowest_box, *(pick.bound for pick in self.picks))
        enough = self._enough
        self.is_open = lowest_box < enough or any(pick.is_open and pick.bound < enough for pick in self.picks)

    def _neediest(self, pick: Pick) -> "Subtree":
        usual, chances = self.settings.usual_gap, zip(pick.children, self.segment.chance.tolist(), strict=True)
        needs = [
            chance * min(own.cost - own.bound, usual) / (1 + _TIRING * own.steps) * own.is_open
            for own, chance in chances
        ]
        return pick.children[needs.index(max(needs))]

    def _gather(self, pick: Pick) -> None:
        chances = list(zip(pick.children, self.segment.chance.tolist(), strict=False))
        pick.bound = max(pick.bound, pick.own_bound + sum(chance * own.bound for own, chance in chances))
        pick.cost = pick.own_cost + sum(chance * own.cost for own, chance in chances)
        pick.is_open = any(own.is_open for own in pick.children)
        if pick.cost < self.cost:
            self.best = pick

    def _work_on_boxes(self, *, dive: bool) -> None:
        """Until there is a new pick. A `dive` goes on with the better half of each box, rather than the lowest box."""
        picks, held = len(self.picks), None
        for turn in count():
            if self.settings.clock.expired():
                self._boxes = sorted([*self._boxes, held]) if held else self._boxes
                return
            if not (held or (self._boxes and self._boxes[0][0] < self._enough and turn < _BOXES_AT_ONCE)):
                return
            bound, _, limits, answer, retries = held or heapq.heappop(self._boxes)
            if answer is None or answer.count < 0:
                held = self._settle(bound, limits, retries, dive=dive)
            else:
                held = self._split(bound, limits, answer, dive=dive)
            if len(self.picks) > picks and not held:
                return

    def _solved(self, limits: Limits) -> Answer:
        settings = self.settings
        return self.segment.solve(
            self.start,
            limits,
            0.0 if self.alone else settings.least_mw,
            settings.tolerance / 4,
            min(self.cost, self.cutoff),
        )

    def _queue(
        self, bound: float, limits: Limits, answer: Answer, retries: int = 0, *, hold: bool = False
    ) -> "Box | None":
        """Returns the box instead, if it is to be held and is of any use."""
        bound = max(bound, answer.bound)
        if bound == math.inf or (answer.objective == math.inf and bound < self._enough):
            self._stuck = min(self._stuck, bound)
            return None
        box = bound, next(self._order), limits, answer, retries
        if hold and bound < self._enough:
            return box
        heapq.heappush(self._boxes, box)
        return None

    def _split(self, bound: float, limits: Limits, answer: Answer, *, dive: bool) -> "Box | None":
        tier, below, halves = self.segment.tier, math.floor(answer.total), []
        for side, limit, push in ((0, below, answer.total - below), (1, -below - 1, below + 1 - answer.total)):
            own = (*limits, (2 * answer.count + side, limit))
            halves.append((found := self._solved(own), own))
            rise = min(max(found.bound - answer.bound, 0.0), self.settings.usual_gap)
            if rise < math.inf:
                tier.tries[answer.count, side] += 1
                pseudocost = tier.arrays.pseudocost[answer.count]
                pseudocost[side] += (rise / max(push, 0.05) - pseudocost[side]) / min(
                    tier.tries[answer.count, side] + 0.3, 20
                )
        (better, better_limits), (worse, worse_limits) = sorted(halves, key=lambda half: half[0].objective)
        self._queue(bound, worse_limits, worse)
        return self._queue(bound, better_limits, better, hold=dive)

    def _settle(self, bound: float, limits: Limits, retries: int, *, dive: bool) -> "Box | None":
        """Solve a box that is new or seemed whole, and make a pick of it if it is whole and the cuts are true there."""
        answer, tolerance = self._solved(limits), self.settings.tolerance
        if answer.count >= 0 or answer.objective == math.inf or (answer.bound > bound + tolerance and not dive):
            return self._queue(bound, limits, answer, retries, hold=dive)
        may_retry = retries < _MOST_RETRIES
        if self._is_probe_due() and self._probe() > tolerance and may_retry:
            return self._queue(bound, limits, answer, retries + 1, hold=True)
        pick = Pick(limits, self.settings.least_mw, max(bound, answer.bound), answer.bound, answer.objective)
        if self.alone or self.segment.tier.is_last:
            pick.flows = self.segment.flows() if self.alone else None
        else:
            regrets, pinned = self._branch_out(pick)
            rise = pick.own_bound + self.segment.chance @ [own.bound for own in pick.children] - answer.bound
            if tolerance < rise < math.inf and may_retry:
                return self._queue(bound, limits, answer, retries + 1, hold=True)
            self._pin(pick, answer.bound, regrets, pinned)
        self.picks.append(pick)
        self._gather(pick)
        return None

    def _is_probe_due(self) -> bool:
        """A dispatch costs as much as many solves, so it is skipped while the cuts have lately been true."""
        tier = self.segment.tier
        tier.probes_skipped += 1
        is_doubted = tier.error > self.settings.tolerance / 2 or tier.probes_skipped > _MOST_SKIPPED_PROBES
        return is_doubted and tier.probed_cases * _SOLVES_PER_PROBED_CASE <= sum(
            own.solves for own in self.segment.tiers
        )

    def _probe(self) -> float:
        tier, short = self.segment.tier, self.segment.probe()
        tier.error, tier.probes_skipped = (tier.error + short) / 2 if tier.error < math.inf else short, 0
        return short

    def _branch_out(self, pick: Pick) -> tuple[Floats, Floats]:
        """Start the searches below a pick, which gives a cut on each. Returns the exits' regrets and pinned numbers."""
        segment, tier = self.segment, self.segment.tier
        regrets, (slopes, constants) = segment.regrets(self.start), segment.onward_prices()
        is_large = tier.arrays.count_mw[tier.exit_count] >= self.settings.least_mw
        pinned = segment.leaving().round() * is_large
        first = np.flatnonzero(np.diff(tier.exit_class, prepend=-1))
        free, states = np.flatnonzero(~is_large[first]), np.flatnonzero(pinned)
        sizes = np.append(pinned[states], tier.class_size[free])
        ranges = np.append(states, first[free]), np.append(states + 1, np.append(first[1:], len(pinned))[free])
        for child, own in zip(segment.children, slopes, strict=True):
            pick.children.append(
                Subtree(self.settings, child, Start(sizes, *ranges, np.minimum(regrets - own, INFINITE)))
            )
        segment.add_onward_cuts([child.first_cut for child in pick.children])
        pick.own_bound -= float(segment.chance @ constants)
        pick.own_cost -= float(segment.chance @ constants)
        return regrets, pinned

    def _pin(self, pick: Pick, bound: float, regrets: Floats, pinned: Floats) -> None:
        """Queue, for each pinned state in turn, the box with fewer in it. The likeliest come last, and are smallest."""
        tier, known, pins = self.segment.tier, set(pick.limits), []
        for state in np.flatnonzero(pinned).tolist():
            others = tier.exit_class == tier.exit_class[state]
            others[state] = False
            item, least = 2 * tier.exit_count.item(state), regrets[others].min(initial=math.inf)
            if least < math.inf and (item + 1, -pinned[state]) not in known:
                pins.append((float(least), item, pinned.item(state)))
        for least, item, number in sorted(pins, reverse=True):
            box = max(pick.bound, bound + least), next(self._order), (*pick.limits, (item, number - 1)), None, 0
            heapq.heappush(self._boxes, box)
            pick.limits += ((item + 1, -number),)


Box = tuple[float, int, Limits, Answer | None, int]
