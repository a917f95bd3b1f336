"""The price at which a trade leaves the objective where it was.

A price paid or received today adds the same sum to every path, so the objective is linear in it, CVaR included. A
budget bends that line, since each unit paid for a plant is then missing for other work today. So does a new plant whose
machines can leave early, since more of its price then counts.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..model.plan import Status

_MOST_SOLVES, _MOST_SECANT_STEPS = 24, 8
_BUDGET_RESOLUTION = 1e-5
"""Well above the tolerance within which the solvers take a budget as met."""
_SHARE_OF_BLUR = 0.25
_ROUNDING = 1e-9


class Line(NamedTuple):
    """The price at which the gain vanishes if the plan stays as it is, and the least and most that the gaps allow."""

    root: float
    least: float
    most: float


class Bracket(NamedTuple):
    """A break-even price by the plans found, and where it is proven to lie. An end that is not proven is infinite."""

    price: float
    low: float
    high: float
    set_by_budget: bool = False


class Trial(NamedTuple):
    """What came of planning a purchase at one price."""

    price: float
    status: Status
    line: Line | None
    """None if there is no plan."""
    spent: float
    """Of today's budget, the price included."""


def share_out(prices: Sequence[float], capacities: Sequence[float]) -> list[float]:
    """Each plant's share of a total price: by their own prices, or if one has none, by their capacity."""
    sizes = next(way for way in (prices, capacities, [1.0] * len(prices)) if min(way) > 0)
    return [size / sum(sizes) for size in sizes]


def zero_gain(
    gain: float, low: float | None, high: float | None, counted: float, counted_share: float, *, selling: bool
) -> Line:
    """root = (counted ∓ gain) / counted_share, with − for a sale.

    `gain` is proven to lie from `low` to `high`, at a price of which the sum `counted` falls inside the horizon.
    """
    gains = (gain, -math.inf if low is None else low, math.inf if high is None else high)
    root, *ends = ((counted + (-each if selling else each)) / counted_share for each in gains)
    return Line(root, min(ends), max(ends))


def settled(price: float, line_at: Callable[[float], Line | None]) -> Bracket | None:
    """The break-even by the secant method, for a price of which the plan itself decides how much counts."""
    tried: list[tuple[float, float]] = []
    line = None
    for _ in range(_MOST_SECANT_STEPS):
        if (line := line_at(price)) is None:
            return None
        miss = line.root - price
        if abs(miss) <= _BUDGET_RESOLUTION * abs(price):
            break
        tried.append((price, miss))
        earlier, earlier_miss = tried[-2] if tried[1:] and tried[-2][1] != miss else (price + miss, 0.0)
        price = max(price - miss * (price - earlier) / (miss - earlier_miss), 0.0)
        if price == tried[-1][0]:
            break
    return Bracket(*line) if line else None


def search_under_budget(first: Trial, plan_at: Callable[[float], Trial], budget: float) -> Bracket | None:
    """The highest price at which a purchase loses nothing; None if it has no plan at any price."""
    step, trial = _BUDGET_RESOLUTION * (budget or 1.0), first
    known = _Bounds(ceiling=budget, proven_ceiling=budget)
    for solves in range(_MOST_SOLVES):
        known.learn(trial, budget)
        out_of_time = trial.status == "interrupted" or (solves and trial.status == "time_limit")
        if known.settled(step) or out_of_time or not (trial.price or trial.line):
            break
        # Just past the floor usually settles it; halving keeps a long run of small steps short.
        halve = solves % 2 and known.floor >= 0
        trial = plan_at((known.floor + known.ceiling) / 2 if halve else max(known.floor + step, 0.0))
    if known.floor == -math.inf:
        return None
    return Bracket(known.floor, known.proven_floor, max(known.proven_ceiling, known.floor), known.set_by_budget)


@dataclass
class _Bounds:
    """What the trials so far say of the break-even price.

    A plan made at one price is open at any price that leaves room for its other spending, which gives a floor. At a
    higher price there is less room, so no plan does better than the line through this one, which gives a ceiling.
    """

    ceiling: float
    proven_ceiling: float
    floor: float = -math.inf
    proven_floor: float = -math.inf
    set_by_budget: bool = False

    def settled(self, step: float) -> bool:
        """More solves are wasted once the gaps blur the price far more than the bracket does."""
        width = self.ceiling - self.floor
        blur = self.floor - self.proven_floor + self.proven_ceiling - self.ceiling
        return width <= 2 * step or (self.floor >= 0 and width <= _SHARE_OF_BLUR * blur)

    def learn(self, trial: Trial, budget: float) -> None:
        price = trial.price
        if trial.line is None:
            self.ceiling = min(self.ceiling, price)
            if trial.status == "infeasible":
                self.proven_ceiling = min(self.proven_ceiling, price)
            return
        root, least, most = trial.line
        room = max(price + budget - trial.spent, price)
        if min(root, room) > self.floor:
            self.floor, self.set_by_budget = min(root, room), root - room > _ROUNDING * abs(root)
        self.proven_floor = max(self.proven_floor, min(least, room))
        # Being paid to take a plant adds nothing to the budget, so the line at 0 holds for all lower prices too.
        holds_from = price or -math.inf
        self.ceiling = min(self.ceiling, max(root, holds_from))
        self.proven_ceiling = min(self.proven_ceiling, max(most, holds_from))
