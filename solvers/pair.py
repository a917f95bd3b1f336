"""Two studies planned together, until the difference of their optima is known well enough.

The difference lies from (other's plan − base's bound) to (other's bound − base's plan), so the range is as wide as the
two slacks together. Each side starts from the other's prices and is offered its plan, so that neither shows a gain
that the other could have had too. Where one side only restricts the other, the wider side's bound holds for both.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..model.trades.restriction import restricts
from .clock import Clock
from .solve import Solver
from .together import run_together

_FIRST_LOOK_SHARE = 0.15
"""Of the time, for a side's first plan and bound. They tell roughly how large the difference is."""
_EXCHANGE_SHARE = 0.03
"""Of the time, for each repair of the other side's plan, and for aligning the two."""
_LEAST_EXCHANGE_SECONDS = 0.2
_SECONDS_WORTH_HALVING = 12.0
"""Sides that run at once pause half way, to exchange their plans."""
_AIM = 0.95
"""The share of the width wanted that the searches aim at. The rest is left for aligning."""
_MOST_FOR_ONE_SIDE = 0.85
"""The share of the width that a slack which will stay may take, for the other side to make up for it."""
_NOISE_SHARE = 0.04
"""Decisions that together gain less than this share of the range are not told from the base's."""


class Precision(NamedTuple):
    """How wide a proven range may be: a sum of money, or a share of the value that it is about."""

    money: float = 0.0
    share: float = 0.0
    is_centred: bool = False
    """Whether neither end may be further from the figure found than half of that."""

    def width(self, value: float) -> float:
        return max(self.money, self.share * abs(value))


@dataclass
class Pair:
    """Without a `precision`, or if their options name a gap, both sides are solved to that gap."""

    base: Solver
    other: Solver
    precision: Precision | None
    is_base_fixed: bool = False
    """The base serves many pairs, so it is not searched here."""
    paid: float = 0.0
    """The prices that the other side has paid for its trades, inside the horizon. Their value is the gain plus that."""
    base_bound: float = math.inf
    """One that is known to hold for the base."""
    were_paired: bool = False
    """Whether the plans that both go on from have been aligned before."""
    is_moot: Callable[[], bool] = lambda: False
    """Whether the base has come to do what it is not meant to, so that it is no use going on."""

    def __post_init__(self) -> None:
        self._clock, self._seconds = Clock(), 0.0
        self._seen: dict[Solver, float] = {}
        """The objective of the last plan that each side was handed."""
        self._sides = (self.other,) if self.is_base_fixed else (self.base, self.other)
        self._narrower = [
            (side, wider)
            for side, wider in self._both_ways
            if side in self._sides and restricts(side.study, wider.study)
        ]
        self._spent: set[Solver] = set()
        """Sides whose search has nothing left to try."""
        self._cut_short: set[Solver] = set()
        """Sides that have used up a turn."""

    @property
    def width(self) -> float:
        return self.base.slack + self.other.slack

    @property
    def wanted_width(self) -> float:
        """0 until both sides have a plan."""
        if self.precision is None or not (self.base.found and self.other.found):
            return 0.0
        return self.precision.width(self.other.objective - self.base.objective + self.paid)

    @property
    def is_precise(self) -> bool:
        return self.precision is not None and self.base.found and self.other.found and self._room >= 0

    @property
    def _room(self) -> float:
        """By how much the other side's slack could grow, or must shrink, for the precision to be just met."""
        if self.precision and self.precision.is_centred:
            return self.wanted_width / 2 - max(self.base.slack, self.other.slack)
        return self.wanted_width - self.width

    def solve(self, seconds: float, narrowing_seconds: float = math.inf, *, today_only: bool = False) -> None:
        """Past `narrowing_seconds`, go on only until the sides are within their gap. Finishing comes off the time.

        With `today_only`, only today's decisions are aligned.
        """
        self._clock, self._seconds = Clock(), seconds
        self._first_look()
        if self.precision is not None:
            self._narrow(min(narrowing_seconds, seconds))
        if not self.is_precise or self.base.options.gap is not None:
            self._close_gaps()
        is_untouched = not (self.base.is_assembled or self.other.is_assembled)
        if self.is_moot() or (self.were_paired and is_untouched and self._is_sure):
            return
        self._settle(today_only)
        for side in self._sides:
            side.is_precise = self.is_precise and side.options.gap is None

    def keep_lawful(self) -> None:
        """Offer even a fixed base the other side's plan, if that shows a gain which is not proven."""
        if self.base.objective < self.other.objective <= self.base.bound:
            self.base.offer(self.other.decisions)

    @property
    def _both_ways(self) -> tuple[tuple[Solver, Solver], ...]:
        return (self.base, self.other), (self.other, self.base)

    @property
    def _is_sure(self) -> bool:
        return self.other.objective >= self.base.bound or self.base.objective >= self.other.bound

    @property
    def _exchange_seconds(self) -> float:
        return max(_EXCHANGE_SHARE * self._seconds, _LEAST_EXCHANGE_SECONDS)

    def _left(self, of_seconds: float = math.inf) -> float:
        """For searching, out of the first so many seconds."""
        finishing = sum(side.finishing_seconds for side in self._sides if side.is_assembled)
        kept = finishing + (len(self._sides) + 1) * _EXCHANGE_SHARE * min(self._seconds, 1e9)
        return min(self._seconds - kept, of_seconds) - self._clock.elapsed_seconds

    def _is_over(self, of_seconds: float = math.inf) -> bool:
        return _is_stopped(self.other) or self._left(of_seconds) <= 0 or self.is_moot()

    def _first_look(self) -> None:
        """Each side that has nothing yet gets a plan and a bound, even if the time is up."""
        share = _FIRST_LOOK_SHARE if self.precision and not self.is_base_fixed else 1 / len(self._sides)
        for side, rival in self._both_ways:
            if side in self._sides and side.slack == math.inf and not (self.is_moot() or _is_stopped(side)):
                self._learn(side, rival)
                self._run(side, share * self._left(), self._first_tolerance(side))

    def _first_tolerance(self, side: Solver) -> float | None:
        """A repaired plan tells the size of the difference, and that may ask for less than the options' gap does."""
        if self.precision is None or side.options.gap is not None:
            return None
        tolerance = self._tolerance(side, self.wanted_width) or _AIM * self.precision.money / 2
        return tolerance if tolerance > side.options.target_gap * side.search.incumbent.gross_cost else None

    def _narrow(self, seconds: float) -> None:
        while not (self.is_precise or self._is_over(seconds) or -math.inf in (self.base.bound, self.other.bound)):
            if not self._take_turn(seconds, lambda side: self._tolerance(side, self._aim)):
                return

    def _close_gaps(self) -> None:
        while not self._is_over() and self._take_turn(math.inf, lambda _: None):
            pass

    def _take_turn(self, of_seconds: float, tolerance: Callable[[Solver], float | None]) -> bool:
        """Of the sides that fall short, the one that has had less time, stored runs included, evens that out.

        Turns are long, since a mixed-integer search cannot be resumed. False if no side can do more.
        """
        needy = [side for side in self._sides if side not in self._spent and not _meets(side, tolerance(side))]
        if not needy:
            return False
        if len(needy) > 1 and all(side.is_branching for side in needy):
            self._run_both(of_seconds, tolerance)
            return True
        side = min(needy, key=lambda each: (each in self._cut_short, each.seconds))
        self._learn(side, rival := self._rival(side))
        left = self._left(of_seconds)
        fair = (left + rival.seconds - side.seconds) / 2 if rival in needy and rival not in self._cut_short else left
        if not self._run(side, min(fair, left), tolerance(side)):
            self._cut_short.add(side)
        return True

    @property
    def _aim(self) -> float:
        """The width to aim at. While the value is little known, that for the most that it could be."""
        if self.precision is None or self.width == math.inf:
            return self.wanted_width
        ends = (self.other.objective - self.base.bound, self.other.bound - self.base.objective)
        lenient = max(self.precision.width(end + self.paid) for end in ends)
        return lenient if self.width > 2 * lenient else self.wanted_width

    def _tolerance(self, side: Solver, width: float) -> float | None:
        """Half the width, or all that the other side leaves. It is no use to go far below a slack that will stay."""
        rival = self._rival(side)
        if not side.found or not rival.found or rival.slack == math.inf:
            return None
        if self.precision and self.precision.is_centred:
            return _AIM * width / 2
        if rival in self._sides and rival not in self._spent:
            return _AIM * max(width / 2, width - rival.slack)
        return _AIM * (width - rival.slack) if rival.slack < _MOST_FOR_ONE_SIDE * width else rival.slack

    def _rival(self, side: Solver) -> Solver:
        return self.other if side is self.base else self.base

    def _run_both(self, of_seconds: float, tolerance: Callable[[Solver], float | None]) -> None:
        for side, rival in self._both_ways:
            self._learn(side, rival)
        work, left = [(side, tolerance(side)) for side in self._sides], self._left(of_seconds)
        seconds = left / 2 if left > _SECONDS_WORTH_HALVING else left
        for (side, aim), has_ended in zip(work, run_together(work, seconds), strict=True):
            if has_ended and not _meets(side, aim):
                self._spent.add(side)
        self._share_bounds()

    def _run(self, side: Solver, seconds: float, tolerance: float | None) -> bool:
        if (has_ended := side.run(seconds, tolerance)) and not _meets(side, tolerance):
            self._spent.add(side)
        if side.bound == -math.inf and side.clock.remaining_seconds <= 0:
            side.run(self._left() / 2)  # To find how close it comes.
        self._share_bounds()
        return has_ended

    def _learn(self, side: Solver, rival: Solver) -> None:
        """Hand a side the other's prices, and its plan if that is new."""
        side.like = rival if rival.is_assembled else side.like
        if rival.found and side.slack and self._seen.get(side) != rival.objective:
            self._seen[side] = rival.objective
            side.adopt(rival.decisions, self._exchange_seconds)
        self._share_bounds()

    def _share_bounds(self) -> None:
        for side, wider in self._narrower:
            side.prove(wider.bound if side.is_begun else math.inf)
        self.base.prove(self.base_bound if self.base.is_begun else math.inf)

    def _settle(self, today_only: bool) -> None:
        """Make the plans as alike as they can be at next to no cost. The last offers are what keeps law 6."""
        base, other = self.base, self.other
        for side in () if _is_stopped(other) else self._sides:
            self._learn(side, self._rival(side))
        if other.found and (decisions := base.decisions):
            other.align(decisions, self._allowance, self._exchange_seconds, today_only=today_only)
        for side in reversed(self._sides):
            side.offer(self._rival(side).decisions if side.slack and side.is_begun else None)

    @property
    def _allowance(self) -> float:
        """What aligning may cost. It never undoes a precision or a gap that was met."""
        other = self.other
        if not other.slack or self.width == math.inf:
            return 0.0
        room = [_NOISE_SHARE * self.width]
        room += [self._room / 2] * self.is_precise
        room += [(other.options.target_gap / other.gap - 1) * other.slack / 2] * other.is_within_gap
        return min(room)


def _is_stopped(side: Solver) -> bool:
    side.clock.expired()
    return side.clock.interrupted


def _meets(side: Solver, tolerance: float | None) -> bool:
    return side.is_within_gap if tolerance is None else side.slack <= tolerance
