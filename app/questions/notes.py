"""What a reader must know to take a what-if's figures rightly."""

import math
from collections.abc import Iterator

from ...model.formats import amount, percent
from ...model.study import Study
from ...model.study.contracts import Term
from ...model.study.forecast_values import Forecasts
from ...model.trades.payments import counted_share
from ...model.trades.terms import is_held, is_on_offer, price_key
from ...model.trades.trade import Trade
from ...model.views.choices import actions_now, sized
from ..planning.result import PlanResult
from .break_even import needs_other_prices
from .planner import Planner
from .question import Question
from .sides import Sides


def question_notes(question: Question, plain: Study, own: PlanResult | None, traded: PlanResult) -> Iterator[str]:
    """Notes on each trade, and on the objective. `own` is the plain study's plan, if that makes one of the trades."""
    study = traded.study
    for trade in question.trades:
        if own and (trade.plant, trade.action) in actions_now(own):
            what = sized(own, trade.action, trade.plant)
            yield f"The study's own plan would {trade.action} {what} today; the base is the best that does not."
        yield from (_contract_notes if trade.action == "sign" else _price_notes)(plain, study, trade)
    lots = {trade.plant if trade.action == "sign" else trade.action == "sell" for trade in question.trades}
    if len(lots) > 1:
        yield (
            "Each break-even price is that at which all the trades together gain nothing, with the others at their "
            "prices. To value one trade, ask for it alone."
        )
    if question.trades and (question.changes or question.rules):
        yield (
            "The change and the break-even price cover all that was asked together. To value a trade under other "
            "inputs, assume them on both sides."
        )
    if plain.risk != study.risk and (plain.risk.cvar_weight or study.risk.cvar_weight):
        yield "The two sides weigh risk differently, so compare their expected NPV and CVaR, not their objectives."
    elif weight := study.risk.cvar_weight:
        yield (
            f"The objective weighs CVaR by {percent(weight, 0)}. The verdict, the proven range and any break-even "
            "price refer to the objective, not to the expected NPV."
        )
    if traded.status == "infeasible":
        yield from _group_notes(question, study)


def effort_notes(sides: Sides, base: PlanResult, planner: Planner) -> Iterator[str]:
    """Notes on where the base comes from, and on a precision that was not reached."""
    pair, stored, currency = sides.pair, sides.base.known, base.study.currency
    if stored and stored.run_id and base is not stored and base.run_id:
        yield f"The base goes on from stored run {stored.run_id}, and improves on its plan or its bound."
    if pair.precision and not pair.is_precise and pair.width < math.inf and pair.base.found and pair.other.found:
        cause = "The search was interrupted" if planner.interrupted else "The search ended"
        yield (
            f"{cause} before the range was as narrow as wanted: the two gaps add up to {amount(pair.width)} "
            f"{currency}, against {amount(pair.wanted_width)}. Asking again goes on from any stored runs."
        )
    if planner.clock.remaining_seconds <= 0 and needs_other_prices(sides.trade.study, sides.question.trades):
        yield "The time ran out in the search for a break-even price, so that may be rough or missing."


def _price_notes(plain: Study, study: Study, trade: Trade) -> Iterator[str]:
    if trade.price_source == "none":
        yield f"{trade.plant} has no price, so the change in NPV is that of giving it away."
    elif trade.price_source == "study":
        yield f"{trade.plant} is taken at the study's price, {amount(trade.price)} {study.currency}."
    yield from _window_notes(plain, trade)
    if (share := counted_share(study, trade)) < 1 - 1e-9:
        yield (
            f"{percent(share)} of the price of {trade.plant} counts in the NPV; the rest is for life beyond the "
            "horizon. A break-even price is the whole price."
        )


def _contract_notes(plain: Study, study: Study, trade: Trade) -> Iterator[str]:
    name, row = trade.plant, next(row for row in study.contracts if row.contract == trade.plant)
    if is_held(study, name):
        yield f"{name} is held already. The base is the best plan without it, and the what-if the best with it."
        if any(p.plant == row.plant and (p.sale_price is not None or p.status == "for_sale") for p in study.plants):
            yield f"{row.plant} keeps its quoted price on both sides, though a buyer would allow for the contract."
    if trade.price_source == "study":
        price = f"price, {amount(trade.price)} {study.currency} {trade.price_unit}"
        is_forecast = Forecasts(study.forecasts, 0).named(price_key(study, name))
        yield f"{name} is taken at the study's {'forecast prices; a break-even is level' if is_forecast else price}."
    yield from _window_notes(plain, trade)
    end_year = study.start_year + sum(study.period_years)
    if Term.of(row, study.start_year, 0).years.stop > end_year - study.start_year:
        yield f"{name} runs beyond the horizon. What it gains or loses from {end_year} on may not be counted."


def _window_notes(plain: Study, trade: Trade) -> Iterator[str]:
    if not is_on_offer(plain, trade):
        yield f"The study's window to {trade.action} {trade.plant} is not open today; the what-if opens it."


def _group_notes(question: Question, study: Study) -> Iterator[str]:
    asked = {(trade.plant, str(trade.action)) for trade in question.trades}
    asked |= {(rule.subject, rule.action) for rule in question.rules if rule.rule == "force"}
    for member in study.groups:
        if (member.subject, member.action) in asked:
            yield f"To {member.action} {member.subject} rules out the rest of the either-or group '{member.group}'."
