"""Choosing a what-if's base, and planning it together with the what-if."""

import math
from dataclasses import dataclass

from ...model.study import Study
from ...model.trades.payments import counted_share, paid_for
from ...model.trades.restriction import restricts
from ...model.trades.sides import Side, without_trades
from ...model.trades.terms import is_held, tradables
from ...solvers.pair import Pair
from ..planning.result import PlanResult
from .break_even import needs_other_prices
from .planner import REPAIR_SHARE, Attempt, Planner
from .question import Question

_SHARE_BEFORE_OTHER_PRICES, _SHARE_FOR_ONE_PRICE = 0.4, 0.25
"""Of the time left, where a break-even price takes more solves."""


@dataclass(frozen=True)
class Sides:
    """The two sides of a what-if, as far as they have been solved."""

    question: Question
    base: Attempt
    trade: Attempt
    pair: Pair
    barred: Side | None = None
    """The base's study, unless the plain one serves."""
    plain_plan: PlanResult | None = None
    """The plain study's own, if it makes one of the trades."""

    def at_other_prices(self, planner: Planner, study: Study) -> PlanResult:
        """Plan the what-if's study at other prices, from its plan and about as closely."""
        sales = [trade for trade in self.question.trades if trade.action == "sell"]
        base, trade = self.base.solver, self.trade.solver
        tolerance = max(base.slack, trade.slack if trade.found else 0.0, self.pair.wanted_width / 2)
        by_gap = planner.options.gap is not None or tolerance == math.inf
        seconds = _SHARE_FOR_ONE_PRICE * planner.clock.remaining_seconds
        trial = planner.trial(study, "break-even price", sales)
        return planner.solve(trial, seconds, trade if trade.found else base, None if by_gap else tolerance)


def solve_sides(question: Question, plain: Attempt, trade: Attempt, planner: Planner, is_base_fixed: bool) -> Sides:
    """A plain plan that makes none of the trades today is open to the base, and its bound holds for the base too."""
    names = tradables(plain.study)
    trades = [each for each in question.trades if each.plant in names]
    holds = any(is_held(plain.study, each.plant) for each in trades)
    deeds = {(each.plant, str(each.action)) for each in trades}

    def makes_one() -> bool:
        return bool(deeds and (decisions := plain.solver.decisions) and decisions.today & deeds)

    pair = _pair(question, plain, trade, planner, is_base_fixed)
    if not holds:
        pair.is_moot = makes_one
        _solve(pair, question, trade, planner)
        if plain.solver.found and not makes_one():
            return Sides(question, plain, trade, pair)
    barred = without_trades(plain.study, trades)
    if not (holds or plain.solver.found or barred.overruled):
        return Sides(question, plain, trade, pair)
    plain_plan = planner.result(plain) if makes_one() else None
    label = f"without: {', '.join(f'{each.action} {each.plant}' for each in question.trades)}"
    base = (
        planner.shown(barred.study, plain.notes, "whatif", label)
        if plain.request
        else planner.trial(barred.study, label)
    )
    if plain.solver.found and not (base.solver.found or planner.stopped()):
        base.solver.like = plain.solver if plain.solver.is_assembled else base.solver.like
        base.solver.adopt(plain.solver.decisions, REPAIR_SHARE * planner.clock.remaining_seconds)
    pair = _pair(question, base, trade, planner, False)
    pair.base_bound = plain.solver.bound if restricts(base.study, plain.study) else math.inf
    _solve(pair, question, trade, planner)
    return Sides(question, base, trade, pair, barred, plain_plan)


def _pair(question: Question, base: Attempt, trade: Attempt, planner: Planner, is_base_fixed: bool) -> Pair:
    """A break-even price's range is the change's over the share of the price that counts."""
    lumps, precision = [each for each in question.trades if each.action != "sign"], planner.effort.precision
    if precision and precision.money and lumps:
        precision = precision._replace(money=precision.money * min(counted_share(trade.study, each) for each in lumps))
    paid = paid_for(trade.study, [each for each in lumps if each not in trade.later])
    runs = [side.known.run_id for side in (base, trade) if side.known and side.known.run_id]
    return Pair(base.solver, trade.solver, precision, is_base_fixed, paid, were_paired=runs[:1] < runs[1:])


def _solve(pair: Pair, question: Question, trade: Attempt, planner: Planner) -> None:
    share = _SHARE_BEFORE_OTHER_PRICES if needs_other_prices(trade.study, question.trades) else 1.0
    seconds = planner.clock.remaining_seconds
    pair.solve(share * seconds, share * planner.narrowing_seconds, today_only=trade.request is None)
    if not question.trades:
        pair.keep_lawful()
