"""The break-even prices of a what-if's trades."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ...model.study import Study
from ...model.study.forecast_values import Forecasts
from ...model.trades.payments import counted_share, may_fall_due
from ...model.trades.strike import zero_gain_price
from ...model.trades.terms import price_key, repriced, tradables
from ...model.trades.trade import Trade
from ...model.views.differences import Difference, difference
from ...solvers.break_even import Bracket, Line, Trial, search_under_budget, settled, share_out, zero_gain
from ..planning.result import PlanResult


@dataclass(frozen=True)
class BreakEven:
    """The price at which a sale, a purchase or a contract gains nothing. Other trades keep their prices."""

    action: Literal["sell", "buy", "sign"]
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
    price_unit: str = ""
    """For a contract: "per MWh" or "per kW a year", level over its years. Any other price is a lump sum."""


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
        low, high = map(_finite, (found.low, found.high))
        split = {plant: found.price * weight for plant, weight in self.weights.items()}
        return BreakEven(self.action, found.price, low, high, split, self.counted_share, found.set_by_budget)


def break_evens(
    base: PlanResult, traded: PlanResult, trades: Sequence[Trade], plan: Callable[[Study], PlanResult]
) -> tuple[BreakEven, ...]:
    """For the sales, the purchases and each contract: of the trades with no given price, or else of all."""
    study, found = traded.study, []
    unknown = [trade for trade in trades if trade.price_source != "given"] or trades
    for selling in (True, False) if base.found else ():
        if alike := [trade for trade in unknown if trade.action in (("sell",) if selling else ("buy", "build"))]:
            lot = _lot(study, alike)
            budgeted = study.has_limit("capital_budget") and not selling
            bracket = _under_budget(base, traded, lot, plan) if budgeted else _linear(base, traded, lot)
            if bracket and not bracket.set_by_budget and any(may_fall_due(study, trade) for trade in alike):
                bracket = _settled(base, study, lot, plan, max(bracket.price, 0.0)) or bracket
            if bracket:
                found.append(lot.break_even(bracket))
    strikes = (_strike(base, traded, trade, plan) for trade in unknown if trade.action == "sign" and base.found)
    return (*found, *filter(None, strikes))


def needs_other_prices(study: Study, trades: Sequence[Trade]) -> bool:
    """Whether a break-even price may be no straight line from the gain, and so take more solves."""
    bought = [trade for trade in trades if trade.action != "sell"]
    is_budgeted = study.has_limit("capital_budget")
    return any(is_budgeted or trade.action == "sign" or may_fall_due(study, trade) for trade in bought)


def capacity_mw(study: Study, trade: Trade) -> float:
    """Rated output of a plant's listed machines; or the size of a link, an order or a contract."""
    contract = next((row for row in study.contracts if row.contract == trade.plant), None)
    plant, share = (contract.plant, contract.share) if contract else (trade.plant, 1.0)
    machines_mw = share * sum(unit.capacity_mw for unit in study.equipment if unit.plant == plant)
    return trade.ordered_mw or getattr(tradables(study)[trade.plant], "capacity_mw", None) or machines_mw


def pays_price(study: Study, contract: str) -> bool:
    """Whether the owner pays a contract's price, rather than earns it."""
    return any((row.contract, row.kind) == (contract, "ppa_in") for row in study.contracts)


def _finite(end: float) -> float | None:
    return end if math.isfinite(end) else None


def _strike(
    base: PlanResult, traded: PlanResult, trade: Trade, plan: Callable[[Study], PlanResult]
) -> BreakEven | None:
    """The search is for a gain that rises, so a price that is paid is turned round."""
    study, sign = traded.study, -1.0 if pays_price(traded.study, trade.plant) else 1.0
    if not traded.found:
        return None

    def gain_at(price: float) -> Difference | None:
        return difference(base, plan(repriced(study, [replace(trade, price=sign * price, price_source="given")])))

    is_level = trade.price_source == "given" or not Forecasts(study.forecasts, 0).named(price_key(study, trade.plant))
    usual = study.market.price_per_mwh if study.market else study.demand.tariff_per_mwh if study.demand else 0.0
    scale = max(abs(trade.price), abs(usual)) or 1.0
    if not (
        found := zero_gain_price(gain_at, sign * trade.price, scale, difference(base, traded) if is_level else None)
    ):
        return None
    price, *ends = (sign * each + 0.0 for each in found)
    low, high = map(_finite, sorted(ends))
    return BreakEven("sign", price, low, high, {trade.plant: price}, 1.0, price_unit=trade.price_unit)


def _lot(study: Study, trades: Sequence[Trade]) -> _Lot:
    shares = share_out([trade.price for trade in trades], [capacity_mw(study, trade) for trade in trades])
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

    study = traded.study
    stated = (study.limits.capital_budget or (0.0,))[0]
    budget = Forecasts(study.forecasts, study.start_year).value("limits.capital_budget", 0, stated)
    return search_under_budget(trial(lot.price, lot.trades, traded), at, budget)


def _spent_now(plan: PlanResult) -> float:
    limits = plan.limits
    return float(limits["value"][(limits["limit"] == "capital_budget") & (limits["node"] == 0)].sum())
