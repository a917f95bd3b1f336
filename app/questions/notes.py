"""What a reader must know to take a what-if's figures rightly."""

from collections.abc import Iterator

from ...model.formats import amount, percent
from ...model.study import Study
from ...model.trades.payments import counted_share
from ...model.trades.trade import Trade
from ...model.views.differences import actions_now
from ..planning.result import PlanResult
from .question import Question


def question_notes(question: Question, plain: PlanResult, traded: PlanResult) -> Iterator[str]:
    """Notes on each trade, and on the objective."""
    study, made = traded.study, actions_now(plain)
    for trade in question.trades:
        if (trade.plant, trade.action) in made:
            yield f"The study's own plan would {trade.action} {trade.plant} today; the base is the best that does not."
        yield from _price_notes(plain.study, study, trade)
    if question.trades and (question.changes or question.rules):
        yield (
            "The change and the break-even price cover all that was asked together. To value a trade under other "
            "inputs, assume them on both sides."
        )
    if plain.study.risk != study.risk and (plain.study.risk.cvar_weight or study.risk.cvar_weight):
        yield "The two sides weigh risk differently, so compare their expected NPV and CVaR, not their objectives."
    elif weight := study.risk.cvar_weight:
        yield (
            f"The objective weighs CVaR by {percent(weight, 0)}. The verdict, the proven range and any break-even "
            "price refer to the objective, not to the expected NPV."
        )
    if traded.status == "infeasible":
        yield from _group_notes(question, study)


def is_on_offer(study: Study, trade: Trade) -> bool:
    """Whether the study's own window for a trade is open today."""
    plant = next((plant for plant in study.plants if plant.plant == trade.plant), None)
    window, year = "sell" if trade.action == "sell" else "acquire", study.start_year
    first, last = getattr(plant, f"{window}_from_year", None), getattr(plant, f"{window}_until_year", None)
    return (first or year) <= year <= (last or year)


def _price_notes(plain: Study, study: Study, trade: Trade) -> Iterator[str]:
    if trade.price_source == "none":
        yield f"{trade.plant} has no price, so the change in NPV is that of giving it away."
    elif trade.price_source == "study":
        yield f"{trade.plant} is taken at the study's price, {amount(trade.price)} {study.currency}."
    if not is_on_offer(plain, trade):
        yield f"The study's window to {trade.action} {trade.plant} is not open today; the what-if opens it."
    if (share := counted_share(study, trade)) < 1 - 1e-9:
        yield (
            f"{percent(share)} of the price of {trade.plant} counts in the NPV; the rest is for life beyond the "
            "horizon. A break-even price is the whole price."
        )


def _group_notes(question: Question, study: Study) -> Iterator[str]:
    asked = {(trade.plant, str(trade.action)) for trade in question.trades}
    asked |= {(rule.subject, rule.action) for rule in question.rules if rule.rule == "force"}
    for member in study.groups:
        if (member.subject, member.action) in asked:
            yield f"To {member.action} {member.subject} rules out the rest of the either-or group '{member.group}'."
