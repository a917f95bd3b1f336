"""Warnings about stores, links and zones."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.plan import PlanWarning
from ...scenarios.tree import Floats
from ..results.exchanges import exchange_margin
from ..results.solved import Period, Solved
from .values import matters, zone_prices
from .words import by_stake, listed, name_of

_FEWEST_DAYS = 4
"""One for each season."""


def both_ways(solved: Solved) -> Iterator[PlanWarning]:
    """At a price below zero, the linear dispatch earns by wasting power as no one store or line can."""
    stakes = defaultdict[str, float](float)
    for period in solved.periods:
        generators, dispatch = period.stage.generators, period.dispatch
        assets = generators.two_way_assets
        round_trip = generators.efficiencies[dispatch.generator[:, assets]].prod(axis=-1, keepdims=True)
        looped_mw = np.minimum(dispatch.output_mw[:, assets], dispatch.intake_mw * round_trip)
        for asset, gain in zip(assets, _margins(period, looped_mw, looped_mw / round_trip), strict=True):
            stakes[name_of(solved.problem.graphs[asset])] += gain
    if gains := {name: stake for name, stake in stakes.items() if matters(solved, stake)}:
        yield PlanWarning(
            "both_ways",
            "At prices below zero the plan gains by charging and discharging, or sending both ways, in one block: "
            f"{by_stake(gains)}.",
            sum(gains.values()),
            "Give a store its wear in variable_cost_per_mwh, or let power be spilled by a surplus_price_per_mwh of 0.",
        )


def few_days(solved: Solved) -> Iterator[PlanWarning]:
    """Averaging days flattens the spread of prices that a store lives on."""
    graphs = solved.problem.graphs
    stakes = {name_of(graph): 0.0 for graph in graphs if graph.slot and graph.ownership.plant.kind == "storage"}
    if not stakes or (hours := sum(block.duration_hours for block in solved.study.blocks)) >= 24 * _FEWEST_DAYS:
        return
    for period in solved.periods:
        assets, dispatch = period.stage.generators.two_way_assets, period.dispatch
        for asset, margin in zip(
            assets, _margins(period, dispatch.output_mw[:, assets], dispatch.intake_mw), strict=True
        ):
            if graphs[asset].ownership.plant.kind == "storage":
                stakes[name_of(graphs[asset])] += margin
    days = f"{round(hours / 24)} days" if hours >= 36 else "one day"
    text = (
        f"Storage is valued on only {days}. Averaged days hide the price spreads that it lives on: {by_stake(stakes)}."
    )
    stake = sum(stakes.values())
    remedy = "Make 12 or so representative days with `gridfolio history`."
    yield PlanWarning("few_days", text, stake if matters(solved, stake) else None, remedy)


def cut_off_zones(solved: Solved) -> Iterator[PlanWarning]:
    """No link, there or on offer, joins a zone to the one with most load."""
    study, stage = solved.study, solved.problem.stages[0]
    if len(study.zones) < 2:
        return
    main = int((stage.zone_share @ (stage.hours * stage.cases.load_mw[:, 0])).argmax())
    reached, ends = {study.zones[main]}, [{link.from_zone, link.to_zone} for link in study.links]
    for _ in study.zones:
        reached = reached.union(*(pair for pair in ends if pair & reached))
    if not (apart := [place for place, zone in enumerate(study.zones) if zone not in reached]):
        return
    gaps = []
    for t, own, _, _ in solved.periods:
        price = zone_prices(solved, t)
        gap = (np.abs(price[:, apart] - price[:, [main]]) * own.zone_share[apart]).sum(axis=1)
        gaps.append(gap * own.cases.load_mw.T @ own.hours)
    text = f"No link joins {listed(study.zones[place] for place in apart)} to {study.zones[main]}."
    text += " Each side meets its own load, though the reserve margin counts both as one." * bool(
        study.limits.reserve_margin
    )
    yield PlanWarning(
        "cut_off_zone", text, solved.expected(gaps) or None, "Unless it is an island, add a row to links."
    )


def _margins(period: Period, out_mw: Floats, in_mw: Floats) -> Floats:
    """The expected present value of some flows [K, assets, B] of each store and link, at the plan's prices."""
    generator = period.dispatch.generator[:, period.stage.generators.two_way_assets]
    return period.stage.case_weight @ exchange_margin(period, generator, out_mw, in_mw)
