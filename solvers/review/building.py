"""Warnings about what the plan builds, and what it counts on that for."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.lifecycle import Generator
from ...model.lifecycle.capital import share_inside, total
from ...model.plan import PlanWarning
from ...model.study.stand_ins import role_of
from ...scenarios.tree import Floats
from ..problem.modules import PEAKS_WITH_NO_LIMIT
from ..results.solved import Period, Solved
from .values import matters
from .words import by_stake, listed, name_of

_MUCH_OF_THE_RESERVE = 0.1
_LITTLE_OF_ITS_LIFE, _HALF = 0.1, 0.5
_MUCH_OF_THE_COSTS = 0.01
_LATER_INPUTS = ("fuels.", "market.", "limits.co2_", "limits.renewable_share")
_CREDITS = {
    "storage": (
        "the default credit of storage, which overrates it once the peaks last longer than it does",
        "Give it a capacity_credit that suits this much storage.",
    ),
    "weather": (
        "fixed credit for sun or wind, beyond what they give in that block",
        "Lower the technology's capacity_credit, or empty it so that its profile counts.",
    ),
}


def unlimited_technologies(solved: Solved) -> Iterator[PlanWarning]:
    """A technology with no limit of its own is ordered up to the one that the solver needs."""
    modules, stakes = solved.problem.modules, defaultdict[str, float](float)
    for index, (asset, t, most) in enumerate(zip(modules.asset, modules.period, modules.most, strict=True)):
        if not modules.is_limited[index]:
            _, stage, taken, _ = solved.periods[t]
            if chance := stage.outcomes.node_weight @ (stage.sizes(taken)[asset] >= most * (1 - 1e-6)):
                spent = stage.arcs.details[stage.arcs.first[asset]].spent
                stakes[modules.rows[index].technology] += (
                    chance * most * spent * solved.time.lump(solved.time.periods[t].start)
                )
    if stakes:
        yield PlanWarning(
            "no_build_limit",
            f"The plan orders {PEAKS_WITH_NO_LIMIT} times the highest load, the most that it may, and would order "
            f"more: {by_stake(stakes)}.",
            sum(stakes.values()) or None,
            "Give max_total_mw or max_mw_per_year, and check the capital cost and demand.surplus_price_per_mwh.",
        )


def late_builds(solved: Solved) -> Iterator[PlanWarning]:
    """What serves demand pays only for its years inside the horizon, as if the later ones would be as good."""
    time, study = solved.time, solved.study
    later = range(time.horizon - 1, time.horizon + 100)
    inputs = dict.fromkeys(row.input for row in study.forecasts if row.input.startswith(_LATER_INPUTS))
    moving = [key for key in inputs if np.ptp(time.forecasts.values(key, later, 0.0))]
    stakes = defaultdict[str, float](float)
    for period, graph, arc, _, number in solved.choices if study.accounting == "annuity" else ():
        plant, life = graph.ownership.plant, graph.ownership.life(arc.tenure)
        if arc.trade == "build" and graph.slot and arc.unit and not study.sells_to_market(plant):
            share = share_inside(time, range(life.start, graph.slot.end_year(arc.unit, life)))
            if share < (_HALF if moving else _LITTLE_OF_ITS_LIFE * (role_of(plant) == "technology")):
                stakes[name_of(graph)] += number * arc.spent * time.lump(time.periods[period].start) * (1 - share)
    if (stake := sum(stakes.values())) > _MUCH_OF_THE_COSTS * solved.valuation.gross_cost:
        doubt = f"The forecast of {listed(moving)} still moves then" if moving else "It rests on very few years"
        yield PlanWarning(
            "late_build",
            f"Most of the cost of {by_stake(stakes)} is put down to years after the horizon, which are taken to be "
            f"like those inside. {doubt}.",
            stake,
            "Add a period to period_years before relying on these orders.",
        )


def assumed_credits(solved: Solved) -> Iterator[PlanWarning]:
    """A credit that holds for the first MW of a kind falls as more of it comes, which the reserve margin ignores."""
    if not solved.study.limits.reserve_margin:
        return
    shares, relied_on = defaultdict[str, float](float), dict[str, set[int]]()
    for period in solved.periods:
        for kind, share, assets in _reliance(solved, period):
            shares[kind] = max(shares[kind], share)
            relied_on.setdefault(kind, set()).update(assets)
    for kind, share in shares.items():
        graphs, stakes = {solved.problem.graphs[asset] for asset in relied_on[kind]}, defaultdict[str, float](float)
        for choice in (choice for choice in solved.choices if choice.graph in graphs):
            stakes[name_of(choice.graph)] += choice.probability * total(choice.arc.charges)
        credit, remedy = _CREDITS[kind]
        text = f"Up to {share:.0%} of the firm capacity that the reserve margin needs is {credit}: {by_stake(stakes)}."
        stake = sum(stakes.values())
        yield PlanWarning("capacity_credit", text, stake if matters(solved, stake) else None, remedy)


def _reliance(solved: Solved, period: Period) -> Iterator[tuple[str, float, list[int]]]:
    """Each kind of credit that is much of a row which would fail at half of it, its share, and the assets."""
    t, stage, taken, _ = period
    rows, sizes = solved.assembly.limits[t].reported, stage.sizes(taken)
    reserve = [number for number, row in enumerate(rows.info) if row.name == "reserve_margin"]
    place = {block.block: number for number, block in enumerate(solved.study.blocks)}
    blocks, needed_mw = [place[rows.info[row].where] for row in reserve], -rows.cap[reserve]
    spare_mw = (rows.cap - rows.usage(taken, stage.size))[reserve]
    for kind in _CREDITS:
        assumed = np.array([_assumed_share(each, kind, len(place)) for each in stage.generators.details])
        assets = np.unique(stage.generators.asset[assumed.any(axis=1)])
        by_arc = -rows.coefficients[reserve] * assumed[:, blocks][stage.arcs.generator].T
        own_mw = by_arc[:, taken[assets]] * sizes[assets]
        mw = own_mw.sum(axis=1)
        if (is_much := (mw > _MUCH_OF_THE_RESERVE * needed_mw) & (spare_mw < _HALF * mw) & (needed_mw > 0)).any():
            share = min(float((mw[is_much] / needed_mw[is_much]).max()), 1.0)
            yield kind, share, assets[(own_mw * is_much[:, None]).any(axis=(0, 2))].tolist()


def _assumed_share(generator: Generator | None, kind: str, blocks: int) -> Floats:
    """Of its firm capacity in each block."""
    if generator and kind == "storage" and generator.machine.storage_mwh:
        return np.full(blocks, float(generator.machine.capacity_credit is None))
    if generator and kind == "weather" and generator.role == "technology" and generator.plant.kind in ("solar", "wind"):
        return (
            (1 - generator.profile / credit).clip(0)
            if (credit := generator.machine.capacity_credit)
            else np.zeros(blocks)
        )
    return np.zeros(blocks)
