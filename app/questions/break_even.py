"""The break-even prices of a what-if's trades."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ...model.study import Study
from ...model.trades.payments import counted_share, may_fall_due
from ...model.trades.sides import repriced
from ...model.trades.trade import Trade
from ...model.views.differences import difference
from ...solvers.break_even import Bracket, Line, Trial, search_under_budget, settled, share_out, zero_gain
from ..planning.result import PlanResult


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

    def break_even(self, found: Bracket) -> BreakEven:
        low, high = (end if math.isfinite(end) else None for end in (found.low, found.high))
        split = {plant: found.price * weight for plant, weight in self.weights.items()}
        return BreakEven(self.action, found.price, low, high, split, self.counted_share, found.set_by_budget)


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
            bracket = _under_budget(base, traded, lot, plan) if budgeted else _linear(base, traded, lot)
            if bracket and not bracket.set_by_budget and any(may_fall_due(study, trade) for trade in alike):
                bracket = _settled(base, study, lot, plan, max(bracket.price, 0.0)) or bracket
            if bracket:
                found.append(lot.break_even(bracket))
    return tuple(found)


def capacity_mw(study: Study, plant: str) -> float:
    """Rated output of a plant's listed machines."""
    return sum(unit.capacity_mw for unit in study.equipment if unit.plant == plant)


def _lot(study: Study, trades: Sequence[Trade]) -> _Lot:
    shares = share_out([trade.price for trade in trades], [capacity_mw(study, trade.plant) for trade in trades])
    weights = {trade.plant: share for trade, share in zip(trades, shares, strict=True)}
    return _Lot(trades, weights, sum(weights[trade.plant] * counted_share(study, trade) for trade in trades))


def _line(base: PlanResult, traded: PlanResult, lot: _Lot, trades: Sequence[Trade]) -> Line | None:
    """None if there is no plan with the trades at these prices."""
    if (gain := difference(base, traded)) is None:
        return None
    counted = sum(trade.price * counted_share(traded.study, trade) for trade in trades)
    line = zero_gain(gain.value, gain.low, gain.high, counted, lot.counted_share, selling=lot.action == "sell")
    if not any(_leaves_early(traded, trade) for trade in trades):
        return line
    # Then each unit of price counts for more than its share, up to all of it.
    whole = zero_gain(gain.value, gain.low, gain.high, sum(trade.price for trade in trades), 1.0, selling=False)
    return Line(line.root, min(line.least, whole.least), max(line.most, whole.most))


def _leaves_early(plan: PlanResult, trade: Trade) -> bool:
    own = [unit.equipment for unit in plan.study.equipment if unit.plant == trade.plant]
    leaving = plan.decisions["subject"].isin(own) & plan.decisions["action"].isin(("retire", "replace"))
    return may_fall_due(plan.study, trade) and bool(leaving.any())


def _linear(base: PlanResult, traded: PlanResult, lot: _Lot) -> Bracket | None:
    line = _line(base, traded, lot, lot.trades)
    return Bracket(*line) if line else None


def _settled(
    base: PlanResult, study: Study, lot: _Lot, plan: Callable[[Study], PlanResult], first_price: float
) -> Bracket | None:
    return settled(first_price, lambda price: _line(base, plan(repriced(study, lot.at(price))), lot, lot.at(price)))


def _under_budget(
    base: PlanResult, traded: PlanResult, lot: _Lot, plan: Callable[[Study], PlanResult]
) -> Bracket | None:
    def trial(price: float, trades: Sequence[Trade], found: PlanResult) -> Trial:
        return Trial(price, found.status, _line(base, found, lot, trades), _spent_now(found))

    def at(price: float) -> Trial:
        return trial(price, trades := lot.at(price), plan(repriced(traded.study, trades)))

    budget = (traded.study.limits.capital_budget or (0.0,))[0]
    return search_under_budget(trial(lot.price, lot.trades, traded), at, budget)


def _spent_now(plan: PlanResult) -> float:
    limits = plan.limits
    return float(limits["value"][(limits["limit"] == "capital_budget") & (limits["node"] == 0)].sum())
