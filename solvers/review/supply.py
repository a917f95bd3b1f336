"""Warnings about power that is bought or dumped."""

from collections.abc import Iterator

import numpy as np

from ...model.lifecycle.timeline import of_period
from ...model.plan import PlanWarning
from ..economics.rates import market_price
from ..results.solved import Solved
from .words import megawatts, years_spanned

_NOISE = 1e-7
"""Of the load."""


def shortage(solved: Solved) -> Iterator[PlanWarning]:
    """Own plants do not meet the load."""
    worst, years, mean_hours = (0.0, 0.0, 0), set[int](), 0.0
    for _, stage, _, dispatch in solved.periods:
        short_mw = dispatch.shortage_mw * (dispatch.shortage_mw > _NOISE * stage.cases.load_mw.T)
        hours, case = (short_mw > 0) @ stage.hours, int(short_mw.max(axis=1).argmax())
        worst = max(worst, (short_mw[case].max(), hours.item(case), -stage.spans[stage.case_span[case]].start))
        by_span = stage.outcomes.weight @ stage.by_span(hours)
        years.update(year for span, own in zip(stage.spans, by_span, strict=True) if own for year in span)
        mean_hours += float(by_span @ [len(span) for span in stage.spans]) / solved.time.horizon
    if years:
        start = solved.study.start_year
        costs = [p.stage.cases.shortage_price * (p.dispatch.shortage_mw @ p.stage.hours) for p in solved.periods]
        yield PlanWarning(
            "shortage",
            f"Own supply falls short of the load in {years_spanned(start, years)}, for {mean_hours:,.0f} hours a year "
            f"on average. At worst, in {start - worst[2]}, it is short for {worst[1]:,.0f} hours, by up to "
            f"{megawatts(worst[0])}. The plan assumes that this can be bought.",
            solved.expected(costs),
            "Check demand.shortage_price_per_mwh, or offer candidates and ask for more in limits.reserve_margin.",
        )


def co2_leak(solved: Solved) -> Iterator[PlanWarning]:
    """A CO2 price or cap is escaped by buying."""
    study, limits = solved.study, solved.study.limits
    if not study.demand or study.demand.purchased_co2_t_per_mwh or not (limits.co2_price_per_t or limits.co2_cap_t):
        return
    escaped = []
    for t, stage, _, dispatch in solved.periods:
        intensity = stage.generators.figure(lambda g: g.co2_t_per_mwh)
        price = np.full(len(stage.cases), of_period(limits.co2_price_per_t or (0.0,), t))
        price += solved.marginals[t].output[:, 0] if limits.co2_cap_t else 0.0
        typical = np.median(intensity[intensity > 0]) if intensity.any() else 0.0
        escaped.append(dispatch.shortage_mw @ stage.hours * typical * price)
    if (stake := solved.expected(escaped)) > _NOISE * solved.valuation.gross_cost:
        text = "The power that the plan buys counts as free of CO2, so buying escapes the CO2 price and cap."
        yield PlanWarning("co2_leak", text, stake, "Give demand.purchased_co2_t_per_mwh.")


def unused_market(solved: Solved) -> Iterator[PlanWarning]:
    """A market price that nothing trades at."""
    study = solved.study
    if study.market is None or any(map(study.sells_to_market, study.plants)):
        return
    differences = []
    for t, stage, _, dispatch in solved.periods:
        price = np.outer(market_price(study, solved.assembly.conditions(t)), stage.price_ratio)
        bought = dispatch.shortage_mw * np.abs(stage.cases.shortage_price[:, None] - price)
        differences.append(
            (bought + dispatch.surplus_mw * np.abs(stage.cases.surplus_price[:, None] - price)) @ stage.hours
        )
    yield PlanWarning(
        "no_effect",
        "market.price_per_mwh has no effect: no plant sells to the market, and shortfalls and surpluses are traded "
        "at the prices in [demand].",
        solved.expected(differences) or None,
        "Set a plant's sells_to to market, or put the market's price into demand.shortage_price_per_mwh and "
        "surplus_price_per_mwh.",
    )
