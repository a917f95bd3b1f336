"""Branch and bound on one segment, with a search of its own for each sub-tree below a choice.

Counts are branched on until the large machines are whole. That is a **pick**: their states at the exits are pinned,
and the boxes of all other states wait in the queue. Below a pick the sub-trees are independent, so their searches add
up instead of multiplying. Small machines are not pinned, which would make countless picks that hardly differ. Each
sub-tree chooses the states that they arrive in, and pays the prices that the pick's bound has for those (dual
decomposition, after Carøe and Schultz). So the sum of the sub-trees' bounds holds for the whole pick. Where they
disagree, the prices are found again, with the large machines held to their best courses.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ...scenarios.tree import Floats
from .handover import exit_regrets, pins_of, starts_below
from .picks import Pick, Settings
from .segments import Answer, Limits, Segment, Start
from .tightening import guided_cost, passing_cuts

_BOXES_AT_ONCE, _MOST_RETRIES, _MOST_REPRICINGS = 16, 2, 1
_TIRING = 0.3
"""Each step spent on a sub-tree makes its gap count for less, so that a stubborn one does not take all the time."""


class Box(NamedTuple):
    """The solutions within some limits. Among equal bounds, the newest comes first."""

    bound: float
    age: int
    limits: Limits
    answer: Answer | None = None
    retries: int = 0


class Subtree:
    """The search from one segment down. If it is `alone`, all is made whole, and what follows is left to the cuts."""

    def __init__(
        self, settings: Settings, segment: Segment, start: Start, limits: Limits = (), *, alone: bool = False
    ) -> None:
        self.settings, self.segment, self.start, self.alone = settings, segment, start, alone
        self.picks: list[Pick] = []
        self.best: Pick | None = None
        self.steps, self.cutoff = 0, math.inf
        """The cost of a known solution."""
        self._ages, self._stuck = count(0, -1), math.inf
        """The least bound of the boxes that could not be solved."""
        self._boxes: list[Box] = []
        self._known_cost = math.inf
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
        self.steps, enough = self.steps + 1, self._enough
        picks = [pick for pick in self.picks if pick.is_open and pick.bound < enough]
        lead = head_start / (max((pick.steps for pick in picks), default=0) + 1)
        pick = min(picks, key=lambda pick: pick.bound - lead * (pick.steps + 1), default=None)
        if self._boxes and self._boxes[0].bound < (
            pick.bound - lead * (pick.steps + 1) - self.settings.tolerance if pick else enough
        ):
            self._work_on_boxes(dive=head_start > 0 and not self.picks)
        elif pick:
            pick.steps += 1
            if any(child.is_open for child in pick.children):
                self._neediest(pick, is_finishing=head_start > 0).step(head_start)
            else:
                self._reprice(pick)
            self._gather(pick)
        self._update()

    def reopen(self) -> None:
        """After the settings have been tightened: every pick is a box again."""
        for pick in self.picks:
            heapq.heappush(self._boxes, Box(pick.bound, next(self._ages), pick.limits))
        self.picks, self.best = [], None
        self._update()

    @property
    def _enough(self) -> float:
        """A bound from which nothing is worth searching."""
        return self._known_cost - self.settings.tolerance

    def _update(self) -> None:
        lowest_box = self._boxes[0].bound if self._boxes else math.inf
        self._known_cost = min([self.cutoff, *(pick.agreed_cost for pick in self.picks)])
        self.bound, enough = min(self._stuck, lowest_box, *(pick.bound for pick in self.picks)), self._enough
        self.is_open = lowest_box < enough or any(pick.is_open and pick.bound < enough for pick in self.picks)

    def _neediest(self, pick: Pick, *, is_finishing: bool) -> "Subtree":
        if is_finishing and (unsolved := [own for own in pick.children if own.is_open and own.best is None]):
            return unsolved[0]
        least, usual = self.settings.tolerance, self.settings.usual_gap
        needs = [
            own.is_open * chance * min(max(least, own.cost - own.bound), usual) / (1 + _TIRING * own.steps)
            for own, chance in zip(pick.children, self.segment.chance.tolist(), strict=True)
        ]
        return pick.children[needs.index(max(needs))]

    def _gather(self, pick: Pick) -> None:
        """Bring the children's bounds and solutions up to their pick."""
        chances = list(zip(pick.children, self.segment.chance.tolist(), strict=False))
        pick.bound = max(pick.bound, pick.own_bound + sum(chance * own.bound for own, chance in chances))
        seen_cost = pick.own_cost + sum(chance * own.cost for own, chance in chances)
        if not any(own.is_open for own in pick.children):
            if all(own.best and np.abs(own.best.entering - pick.leaving).max() < 1e-6 for own in pick.children):
                pick.agreed_cost, pick.is_open = min(pick.agreed_cost, seen_cost), False
            pick.is_open &= seen_cost < math.inf
        pick.cost = pick.agreed_cost if pick.agreed_cost < math.inf else seen_cost
        self.best = min((own for own in self.picks if own.cost < math.inf), key=lambda own: own.cost, default=None)

    def _reprice(self, pick: Pick) -> None:
        """Make the children agree. If that costs much, search below the pick again, at the prices of that solution."""
        settings, segment = self.settings, self.segment
        with passing_cuts(segment):
            cost = guided_cost(settings, segment, self.start, pick)
            pick.is_open = (
                pick.repricings < _MOST_REPRICINGS and min(cost, self._known_cost) - pick.bound > 2 * settings.tolerance
            )
            pick.agreed_cost = min(pick.agreed_cost, cost)
            answer = segment.solve(self.start, pick.limits, math.inf, settings.tolerance / 4)
            pick.is_open &= answer.objective < math.inf
            starts, constant = (
                starts_below(segment, exit_regrets(segment, self.start), pick.leaving, settings.least_mw)
                if pick.is_open
                else ([], 0.0)
            )
        if pick.is_open:
            # The children that it had still guide a plan, until the new ones have solutions.
            again = Pick(
                pick.limits,
                pick.large_states,
                pick.entering,
                pick.leaving,
                pick.bound,
                answer.bound - constant,
                answer.objective - constant,
            )
            again.children = [Subtree(settings, *own) for own in zip(segment.children, starts, strict=True)]
            again.steps, again.repricings = pick.steps, pick.repricings + 1
            pick.bound, pick.is_open = math.inf, False
            self.picks.append(again)
            self._gather(again)

    def _work_on_boxes(self, *, dive: bool) -> None:
        """Until there is a new pick. A `dive` goes on with the better half of each box, rather than the lowest box."""
        picks, held = len(self.picks), None
        for turn in count():
            if self.settings.clock.expired() or not (held or (self._boxes and self._boxes[0].bound < self._enough)):
                break
            box = held or heapq.heappop(self._boxes)
            held = (
                self._split(box, box.answer, dive=dive)
                if box.answer and box.answer.fraction >= 0
                else self._settle(box, dive=dive)
            )
            if not held and (len(self.picks) > picks or turn >= _BOXES_AT_ONCE):
                break
        if held:
            heapq.heappush(self._boxes, held)

    def _solved(self, limits: Limits) -> Answer:
        least_mw = 0.0 if self.alone else self.settings.least_mw
        return self.segment.solve(self.start, limits, least_mw, self.settings.tolerance / 4, self._known_cost)

    def _queue(
        self, bound: float, limits: Limits, answer: Answer, retries: int = 0, *, hold: bool = False
    ) -> Box | None:
        """Returns the box instead, if it is to be held and is of any use."""
        box, enough = Box(max(bound, answer.bound), next(self._ages), limits, answer, retries), self._enough
        if box.bound == math.inf or (answer.objective == math.inf and box.bound < enough):
            self._stuck = min(self._stuck, box.bound)
        elif hold and box.bound < enough:
            return box
        else:
            heapq.heappush(self._boxes, box)
        return None

    def _split(self, box: Box, answer: Answer, *, dive: bool) -> Box | None:
        below, halves = math.floor(answer.amount), []
        for side, limit, push in ((0, below, answer.amount - below), (1, -below - 1, below + 1 - answer.amount)):
            limits = (*box.limits, (2 * answer.fraction + side, limit))
            halves.append((limits, found := self._solved(limits)))
            self.segment.tier.note_rise(
                answer.fraction, side, push, min(found.bound - answer.bound, self.settings.usual_gap)
            )
        better, worse = sorted(halves, key=lambda half: half[1].objective)
        self._queue(box.bound, *worse)
        return self._queue(box.bound, *better, hold=dive)

    def _settle(self, box: Box, *, dive: bool) -> Box | None:
        """Solve a box that is new or seemed whole, and make a pick of it if it is whole and the cuts are true there."""
        answer, segment, tolerance = self._solved(box.limits), self.segment, self.settings.tolerance
        if answer.fraction >= 0 or answer.objective == math.inf or (answer.bound > box.bound + tolerance and not dive):
            return self._queue(box.bound, box.limits, answer, box.retries, hold=dive)
        solution = segment.large_states(self.settings.least_mw), segment.entering(), segment.leaving()
        pick = Pick(box.limits, *solution, max(box.bound, answer.bound), answer.bound, answer.objective)
        pick.flows = segment.flows().round() if self.alone else None
        error, pins = segment.probe_if_due(tolerance), []
        if len(segment.below) and not self.alone and (error <= tolerance or box.retries == _MOST_RETRIES):
            regrets = exit_regrets(segment, self.start)
            pins = pins_of(segment, regrets, self.settings.least_mw)
            error = self._branch_out(pick, regrets) - answer.bound
        if tolerance < error < math.inf and box.retries < _MOST_RETRIES:
            return self._queue(box.bound, box.limits, answer, box.retries + 1, hold=True)
        for rise, item, number in (pin for pin in pins if (pin[1] + 1, -pin[2]) not in box.limits):
            heapq.heappush(
                self._boxes,
                Box(max(pick.bound, answer.bound + rise), next(self._ages), (*pick.limits, (item, number - 1))),
            )
            pick.limits += ((item + 1, -number),)
        self.picks.append(pick)
        self._gather(pick)
        return None

    def _branch_out(self, pick: Pick, regrets: Floats) -> float:
        """Start the searches below a pick, which gives a cut on each. Returns the bound that they give it."""
        segment = self.segment
        starts, constant = starts_below(segment, regrets, pick.leaving, self.settings.least_mw)
        pick.children = [Subtree(self.settings, *own) for own in zip(segment.children, starts, strict=True)]
        segment.add_onward_cuts([child.first_cut for child in pick.children])
        pick.own_bound, pick.own_cost = pick.own_bound - constant, pick.own_cost - constant
        return pick.own_bound + float(segment.chance @ [child.bound for child in pick.children])
