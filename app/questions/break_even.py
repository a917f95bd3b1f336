"""The price at which a trade leaves the objective where it was.

A price paid or received today adds the same sum to every path, so the objective is linear in it, CVaR included. Only
a budget bends that line: each unit paid for a plant is then missing for other work today.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ...model.study import Study
from ..planning.result import PlanResult
from .payments import counted_share
from .question import Trade
from .sides import repriced

_MOST_SOLVES = 24
_BUDGET_RESOLUTION = 1e-5
"""Well above the tolerance within which the solvers take a budget as met."""
_SHARE_OF_BLUR = 0.25
_ROUNDING = 1e-9


@dataclass(frozen=True)
class BreakEven:
    """The least that a sale must bring, or the most that a purchase may cost. Other trades keep their prices."""

    action: Literal["sell", "buy"]
    price: float
    """For all of `split` together, by the plans found."""
    low: float | None
    high: float | None
    """Where the price is proven to lie, given the gaps."""
    split: dict[str, float]
    """Plant → its part of `price`."""
    counted_share: float
    """The share of the price that falls inside the horizon, and so counts in the NPV."""
    set_by_budget: bool = False
    """The trade still gains at this price, but its plan has no room in the budget to pay more."""


class _Lot(NamedTuple):
    """Trades in one direction whose prices move together."""

    trades: Sequence[Trade]
    weights: dict[str, float]
    counted_share: float

    @property
    def action(self) -> Literal["sell", "buy"]:
        return "sell" if self.trades[0].action == "sell" else "buy"

    @property
    def price(self) -> float:
        return sum(trade.price for trade in self.trades)

    def at(self, price: float) -> list[Trade]:
        return [replace(trade, price=price * self.weights[trade.plant]) for trade in self.trades]

    def break_even(self, price: float, low: float, high: float, set_by_budget: bool = False) -> BreakEven:
        ends = [end if math.isfinite(end) else None for end in (low, high)]
        split = {plant: price * weight for plant, weight in self.weights.items()}
        return BreakEven(self.action, price, ends[0], ends[1], split, self.counted_share, set_by_budget)


def break_evens(
    base: PlanResult, traded: PlanResult, trades: Sequence[Trade], plan: Callable[[Study], PlanResult]
) -> tuple[BreakEven, ...]:
    """One for the sales and one for the purchases: of the trades with no given price, or else of all."""
    study, found = traded.study, []
    unknown = [trade for trade in trades if trade.price_source != "given"] or trades
    for selling in (True, False) if base.found else ():
        if alike := [trade for trade in unknown if (trade.action == "sell") == selling]:
            lot = _lot(study, alike)
            budgeted = study.limits.capital_budget and not selling
            found.append(_BudgetSearch(base, lot, plan).run(traded) if budgeted else _linear(base, traded, lot))
    return tuple(filter(None, found))


def capacity_mw(study: Study, plant: str) -> float:
    """Rated output of a plant's listed machines."""
    return sum(unit.capacity_mw for unit in study.equipment if unit.plant == plant)


def _lot(study: Study, trades: Sequence[Trade]) -> _Lot:
    """A total is shared out by the plants' prices, or if one has none, by their capacity."""
    ways = ([trade.price for trade in trades], [capacity_mw(study, t.plant) for t in trades], [1.0] * len(trades))
    sizes = next(way for way in ways if min(way) > 0)
    weights = {trade.plant: size / sum(sizes) for trade, size in zip(trades, sizes, strict=True)}
    return _Lot(trades, weights, sum(weights[trade.plant] * counted_share(study, trade) for trade in trades))


def _roots(base: PlanResult, traded: PlanResult, lot: _Lot, trades: Sequence[Trade]) -> tuple[float, float, float]:
    """The price at which the gain vanishes if the plan stays as it is, and the same for its least and most."""
    assert base.objective is not None and traded.objective is not None
    sign = -1.0 if lot.action == "sell" else 1.0
    counted = sum(trade.price * counted_share(traded.study, trade) for trade in trades)
    base_bound, bound = (math.inf if plan.bound is None else plan.bound for plan in (base, traded))
    gains = (traded.objective - base.objective, traded.objective - base_bound, bound - base.objective)
    root, *ends = ((counted + sign * gain) / lot.counted_share for gain in gains)
    return root, min(ends), max(ends)


def _linear(base: PlanResult, traded: PlanResult, lot: _Lot) -> BreakEven | None:
    return lot.break_even(*_roots(base, traded, lot, lot.trades)) if traded.found else None


class _BudgetSearch:
    """Brackets the highest price at which a purchase loses nothing.

    A plan made at one price is open at any price that leaves room for its other spending, which gives a floor. At a
    higher price there is less room, so no plan does better than the line through this one, which gives a ceiling.
    """

    def __init__(self, base: PlanResult, lot: _Lot, plan: Callable[[Study], PlanResult]) -> None:
        self.base, self.lot, self.plan = base, lot, plan
        self.floor = self.proven_floor = -math.inf
        self.ceiling = self.proven_ceiling = math.inf
        self.set_by_budget = False

    def run(self, traded: PlanResult) -> BreakEven | None:
        study = traded.study
        budget = (study.limits.capital_budget or (0.0,))[0]
        step = _BUDGET_RESOLUTION * (budget or 1.0)
        self.ceiling = self.proven_ceiling = budget
        price, trades = self.lot.price, self.lot.trades
        for solves in range(_MOST_SOLVES):
            self._learn(price, traded, trades, budget)
            out_of_time = traded.status == "interrupted" or (solves and traded.status == "time_limit")
            if self._settled(step) or out_of_time or not (price or traded.found):
                break
            # Just past the floor usually settles it; halving keeps a long run of small steps short.
            halve = solves % 2 and self.floor >= 0
            price = (self.floor + self.ceiling) / 2 if halve else max(self.floor + step, 0.0)
            trades = self.lot.at(price)
            traded = self.plan(repriced(study, trades))
        if self.floor == -math.inf:
            return None
        return self.lot.break_even(
            self.floor, self.proven_floor, max(self.proven_ceiling, self.floor), self.set_by_budget
        )

    def _settled(self, step: float) -> bool:
        """More solves are wasted once the gaps blur the price far more than the bracket does."""
        width = self.ceiling - self.floor
        blur = self.floor - self.proven_floor + self.proven_ceiling - self.ceiling
        return width <= 2 * step or (self.floor >= 0 and width <= _SHARE_OF_BLUR * blur)

    def _learn(self, price: float, traded: PlanResult, trades: Sequence[Trade], budget: float) -> None:
        if not traded.found:
            self.ceiling = min(self.ceiling, price)
            if traded.status == "infeasible":
                self.proven_ceiling = min(self.proven_ceiling, price)
            return
        root, least, most = _roots(self.base, traded, self.lot, trades)
        room = max(price + budget - _spent_now(traded), price)
        if min(root, room) > self.floor:
            self.floor, self.set_by_budget = min(root, room), root - room > _ROUNDING * abs(root)
        self.proven_floor = max(self.proven_floor, min(least, room))
        # Being paid to take a plant adds nothing to the budget, so the line at 0 holds for all lower prices too.
        holds_from = price or -math.inf
        self.ceiling = min(self.ceiling, max(root, holds_from))
        self.proven_ceiling = min(self.proven_ceiling, max(most, holds_from))


def _spent_now(plan: PlanResult) -> float:
    limits = plan.limits
    return float(limits["value"][(limits["limit"] == "capital_budget") & (limits["node"] == 0)].sum())
