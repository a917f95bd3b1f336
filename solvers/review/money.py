"""Warnings about how prices and capital are counted."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from ...model.lifecycle import Arc
from ...model.lifecycle.capital import depreciate, share_inside, total
from ...model.lifecycle.ownership import TRADE_LINES, Tenure
from ...model.lifecycle.timeline import NEVER
from ...model.plan import PlanWarning
from ...model.study import Study
from ...model.study.assets import Design
from ..results.solved import Solved
from ..worth.fleet_prices import has_trend
from .words import by_stake


def endless_prices(solved: Solved) -> Iterator[PlanWarning]:
    """A plant with no end is on offer."""
    beyond = solved.time.lump(solved.time.horizon)
    stakes = {
        ownership.plant.plant: beyond * max(abs(ownership.quote("sell")), ownership.quote("buy"))
        for ownership in (graph.ownership for graph in solved.problem.graphs if graph.lead)
        if (ownership.plant.sale_price is not None or ownership.plant.status == "for_sale")
        and any(ownership.earning_end(index, Tenure("held")) >= NEVER for index in range(len(ownership.slots)))
    }
    if stakes:
        yield PlanWarning(
            "endless_price",
            "A plant with no end to its life has its whole price counted inside the horizon, which favours selling "
            f"over buying: {by_stake(stakes)}.",
            sum(stakes.values()) or None,
            "Give it life_years.",
        )


def estimated_prices(solved: Solved) -> Iterator[PlanWarning]:
    """A plant that serves demand changes hands at a price, or a share of one, that rests on what it would save."""
    stakes, is_today = defaultdict[str, float](float), False
    for period, graph, arc, _, probability in solved.choices:
        plant = graph.ownership.plant
        is_estimate = plant.price_basis == "declining" and not solved.study.sells_to_market(plant)
        if arc.trade in TRADE_LINES and is_estimate and (period or has_trend(graph.ownership)):
            own = (charge for charge in arc.charges if charge.line == TRADE_LINES[arc.trade][0])
            stakes[plant.plant] += probability * abs(total(own))
            is_today |= not period
    if stakes:
        missing = ", ".join(_left_out_of_worth(solved.study, stakes))
        left_out = f" The estimate leaves out {missing}." if missing else ""
        yield PlanWarning(
            "estimated_price",
            "The plan trades plants whose worth in later years is only estimated, from what they would save today's "
            f"fleet: {by_stake(stakes)}.{left_out}",
            sum(stakes.values()) or None,
            "Lengthen period_years to cover their lives."
            if is_today
            else "Set price_basis to fixed for a firm quote, or end the window with acquire_until_year or "
            "sell_until_year.",
        )


def _left_out_of_worth(study: Study, traded: Collection[str]) -> list[str]:
    pairs = {frozenset((link.from_zone, link.to_zone)) for link in study.links if link.status == "owned"}
    others = [row for row in study.plants if row.plant not in traded and not study.sells_to_market(row)]
    ppas = [row for row in study.contracts if row.plant is None and row.kind != "cfd"]
    found = {
        "the CO2 cap": study.limits.co2_cap_t,
        "the renewable share": study.limits.renewable_share,
        "the reserve margin": study.limits.reserve_margin,
        "other candidates": {row.status for row in others} - {"owned"} or any(row.status == "offered" for row in ppas),
        "how other stores would respond": any(row.kind == "storage" and row.status == "owned" for row in others),
        "links that close a loop": pairs and len(pairs) >= len(set[str]().union(*pairs)),
    }
    return [what for what, is_there in found.items() if is_there]


def book_accounting(solved: Solved) -> Iterator[PlanWarning]:
    """Depreciation charges no interest."""
    if solved.study.accounting != "depreciation":
        return
    time, stake = solved.time, 0.0
    for period, graph, arc, _, probability in solved.choices:
        if graph.slot and arc.unit and (arc.action == "replace" or arc.trade == "build"):
            year, life, row = time.periods[period].start, graph.ownership.life(arc.tenure), arc.unit.machine.row
            first = max(year, life.start)
            end = graph.slot.end_year(arc.unit, life)
            years = range(first, min(end, first + row.life_years) if isinstance(row, Design) else end)
            charged = total(depreciate(time, 1.0, first, solved.study.depreciation_rate or 0.0, end))
            stake += probability * arc.spent * (time.lump(year) * share_inside(time, years) - charged)
    text = "Depreciation accounting charges no interest on capital, so the NPV is a book figure that favours investing."
    yield PlanWarning("book_accounting", text, abs(stake) or None, 'Set accounting to "annuity" for decisions.')


def early_salvage(solved: Solved) -> Iterator[PlanWarning]:
    """A salvage value counts in full, where the earnings given up for it count only up to the horizon."""
    time, stakes = solved.time, defaultdict[str, float](float)
    for period, graph, arc, _, probability in solved.choices if solved.study.ages else ():
        if graph.slot and (unit := arc.unit_before) and arc.action in ("retire", "replace") and not _is_retrofit(arc):
            year, end = time.periods[period].start, graph.slot.end_year(unit, graph.ownership.life(arc.tenure))
            if end > time.horizon and (salvage := -graph.slot.bill(unit, year)) > 0:
                kept = max(-graph.slot.bill(unit, time.horizon), unit.capital_left + unit.overhaul_left)
                if (beyond := salvage * (1 - share_inside(time, range(year, end))) - kept) > 0:
                    stakes[graph.slot.equipment.equipment] += probability * beyond
    if stakes:
        yield PlanWarning(
            "early_salvage",
            "The plan collects the whole salvage value of machines that could run beyond the horizon, but gives up "
            f"only their earnings inside it, which favours scrapping: {by_stake(stakes)}.",
            sum(stakes.values()),
            "Lengthen period_years to cover their lives.",
        )


def _is_retrofit(arc: Arc) -> bool:
    return arc.unit is not None and isinstance(row := arc.unit.machine.row, Design) and row.retrofit


def open_options(solved: Solved) -> Iterator[PlanWarning]:
    """An option at the horizon counts in full, where a trade in the same plant counts only by its share."""
    stage, taken, stakes = solved.problem.stages[-1], solved.policy[-1], {}
    row = [index for index, line in enumerate(stage.series_lines) if line == "terminal_options"]
    worth = stage.arcs.exposure[row].T @ stage.outcomes.total(stage.outcomes.series[row] * stage.outcomes.weight)
    for graph, arcs in zip(solved.problem.graphs, taken, strict=True) if row else ():
        if (stake := -worth[arcs, range(len(arcs))].sum()) and any(arc.trade for own in graph.arcs for arc in own):
            stakes[graph.plant] = stake
    if stakes:
        yield PlanWarning(
            "open_options",
            "An option left at the horizon counts in full, while trading the plant sooner counts only for its years "
            f"inside, which favours keeping the option: {by_stake(stakes)}.",
            sum(stakes.values()),
            "Lengthen period_years, or end the plant's window inside the horizon.",
        )
