"""Warnings about power that is bought or dumped."""

from collections.abc import Iterator

import numpy as np

from ...model.plan import PlanWarning
from ...model.study import Study
from ...model.study.stand_ins import role_of
from ...scenarios.tree import Floats, Ints
from ..economics.rates import market_price
from ..operation.dispatch import of_all_zones
from ..results.solved import Period, Solved
from .values import matters
from .words import by_stake, megawatts, years_spanned

_NOISE = 1e-7
"""Of the load."""
_WAYS = ("import", "export")


def shortage(solved: Solved) -> Iterator[PlanWarning]:
    """Own plants and imports do not meet the load."""
    worst, years, mean_hours, costs = (0.0, 0.0, 0), set[int](), 0.0, np.zeros(len(solved.study.zones) or 1)
    for period in solved.periods:
        if not period.dispatch.zone_shortage_mw.any():
            continue
        stage, by_zone_mw = period.stage, _beyond_limits(period, 0)
        short_mw = of_all_zones(by_zone_mw)
        hours, case = np.einsum("kb,b->k", short_mw > 0, stage.hours), int(short_mw.max(axis=1).argmax())
        worst = max(worst, (short_mw[case].max(), hours.item(case), -stage.spans[stage.case_span[case]].start))
        by_span = stage.outcomes.weight @ stage.by_span(hours)
        years.update(year for span, own in zip(stage.spans, by_span, strict=True) if own for year in span)
        mean_hours += float(by_span @ [len(span) for span in stage.spans]) / solved.time.horizon
        costs += (stage.case_weight * stage.cases.shortage_price) @ (by_zone_mw @ stage.hours)
        if solved.study.trades_with_market:
            costs += stage.case_weight @ (by_zone_mw * stage.cases.shortage_markup.T[:, None] @ stage.hours)
    if years:
        study, start = solved.study, solved.study.start_year
        zones = {zone: cost for zone, cost in zip(study.zones, costs, strict=False) if cost}
        supply = "Own supply, with all that can be imported," if study.trades_with_market else "Own supply"
        where = f" of {'zones' if len(zones) > 1 else 'zone'} {by_stake(zones)}" if zones and len(costs) > 1 else ""
        yield PlanWarning(
            "shortage",
            f"{supply} falls short of the load{where} in "
            f"{years_spanned(start, years)}, for {mean_hours:,.0f} hours a year "
            f"on average. At worst, in {start - worst[2]}, it is short for {worst[1]:,.0f} hours, by up to "
            f"{megawatts(worst[0])}. The plan assumes that this can be bought.",
            costs.sum(),
            "Check demand.shortage_price_per_mwh, or offer candidates and ask for more in limits.reserve_margin.",
        )


def beyond_trade_limits(solved: Solved) -> Iterator[PlanWarning]:
    """Where the shortage or surplus price has moved out to the market's, the limit on trade does not hold."""
    if not solved.study.trades_with_market:
        return
    stakes, most_mw = np.zeros(2), np.zeros(2)
    for period in solved.periods:
        stage, beyond_mw = period.stage, np.array([of_all_zones(_beyond_limits(period, side)) for side in (0, 1)])
        widening = np.array([stage.cases.shortage_markup.T, stage.cases.surplus_markdown.T])
        stakes += beyond_mw * widening @ stage.hours @ stage.case_weight
        most_mw = np.maximum(most_mw, (beyond_mw * (widening > 0)).max(axis=(1, 2)))
    words = ("buys", "import", "above", "shortage", "Raise"), ("sells", "export", "below", "surplus", "Lower")
    for stake, mw, (verb, way, side, price, change) in zip(stakes, most_mw, words, strict=True):
        if matters(solved, stake):
            text = (
                f"The plan {verb} up to {megawatts(mw)} beyond the {way} limit at the market price, in blocks where "
                f"that is {side} the {price} price and takes its place."
            )
            remedy = f"{change} demand.{price}_price_per_mwh until it is {side} the market price of every block."
            yield PlanWarning("beyond_limits", text, stake, remedy)


def co2_leak(solved: Solved) -> Iterator[PlanWarning]:
    """A CO2 price or cap is escaped by buying."""
    study, limits = solved.study, solved.study.limits
    if not study.demand or study.demand.purchased_co2_t_per_mwh or not (limits.co2_price_per_t or limits.co2_cap_t):
        return
    escaped = []
    for period in solved.periods:
        t, stage, _, dispatch = period
        intensity = stage.generators.figure(lambda g: g.co2_t_per_mwh * g.generates)
        price = solved.time.limit("co2_price_per_t", solved.assembly.conditions(t).year)
        price = price + (solved.marginals[t].output[:, 0] if limits.co2_cap_t else 0.0)
        typical = np.median(intensity[intensity > 0]) if intensity.any() else 0.0
        imported_mw, exported_mw = (dispatch.output_mw[:, _traders(period, way)].sum(axis=1) for way in _WAYS)
        # Power that is bought only to be sold again in the same block is a tie, and replaces no output.
        bought_mw = dispatch.shortage_mw + imported_mw - exported_mw - dispatch.surplus_mw
        escaped.append(bought_mw.clip(0) @ stage.hours * typical * price)
    if (stake := solved.expected(escaped)) > _NOISE * solved.valuation.gross_cost:
        text = "The power that the plan buys counts as free of CO2, so buying escapes the CO2 price and cap."
        yield PlanWarning("co2_leak", text, stake, "Give demand.purchased_co2_t_per_mwh.")


def unused_market(solved: Solved) -> Iterator[PlanWarning]:
    """A market price that nothing trades at."""
    study = solved.study
    if study.market is None or reads_market(study):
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
        "Give demand.import_limit_mw or export_limit_mw, or set a plant's sells_to to market.",
    )


def reads_market(study: Study) -> bool:
    """Whether anything is traded or settled at the market price, in a study with its stand-ins."""
    return any(role_of(plant) in _WAYS or study.sells_to_market(plant) for plant in study.plants)


def _beyond_limits(period: Period, side: int) -> Floats:
    """Shortage (0) or surplus (1) [K, Z, B], less what trade had room for: at equal prices either may be taken."""
    _, stage, taken, dispatch = period
    mw, generators = (dispatch.zone_shortage_mw, dispatch.zone_surplus_mw)[side].copy(), stage.generators
    for way in _WAYS:
        for asset in _traders(period, way):
            generator, used_mw = dispatch.generator[0, asset], dispatch.output_mw[:, asset]
            most_mw = np.outer(stage.scales(taken)[1][:, asset], generators.flexible_mw[generator])
            mw[:, np.abs(generators.feeds[generator]).argmax()] -= most_mw - used_mw if way == _WAYS[side] else used_mw
    mw[mw <= _NOISE * stage.cases.load_mw.max(axis=0)[:, None, None]] = 0.0
    return mw


def _traders(period: Period, way: str) -> Ints:
    """The asset that stands for one way of trading, if there is one."""
    generators = period.stage.generators
    return generators.asset[generators.figure(lambda each: each.role == way) > 0]
