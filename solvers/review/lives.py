"""Warnings about how long machines and overhauls last."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.lifecycle.capital import share_inside
from ...model.lifecycle.running import InstalledUnit
from ...model.lifecycle.timeline import overlap
from ...model.money import annuity_factor
from ...model.plan import PlanWarning
from ...model.study.assets import Design
from ..results.solved import Choice, Solved
from .values import yearly_earnings
from .words import by_stake, years_spanned

_HOLDING_LINES = ("expected_losses", "insurance_premiums", "hedge_premiums")


def free_years(solved: Solved) -> Iterator[PlanWarning]:
    """A replacement runs on after the years over which it is paid for."""
    time, stakes, years = solved.time, defaultdict[str, float](float), set[int]()
    installed = np.zeros(solved.problem.start.shape, dtype=np.intp)
    for t, stage, taken, _ in solved.periods:
        details = stage.arcs.details
        installed = np.where(
            np.array([arc.action == "replace" for arc in details])[taken], time.periods[t].start, installed
        )
        pairs, index = np.unique(taken * time.horizon + installed, return_inverse=True)
        chances = np.bincount(index.ravel(), np.tile(stage.outcomes.node_weight, len(taken)))
        for e, year, chance in zip(*np.divmod(pairs, time.horizon), chances, strict=True):
            running = details[e].running
            design = running.generator.machine if running.generator else None
            if isinstance(design, Design) and (free := overlap(running.years, year + design.life_years, time.horizon)):
                payment = design.capital_cost / annuity_factor(time.rate, design.life_years)
                stakes[design.design] += chance * payment * time.present_value(free)
                years.update(free)
        installed = installed[:, stage.outcomes.parent]
    if stake := sum(stakes.values()):
        yield PlanWarning(
            "free_years",
            f"Replacements run on free of any capital charge after their life_years, in "
            f"{years_spanned(time.start_year, years)}, which favours replacing: {by_stake(stakes)}.",
            stake,
            "Give the designs a max_life_years, and a replacement to follow them.",
        )


def empty_slots(solved: Solved) -> Iterator[PlanWarning]:
    """A machine stops while its plant lives on, and the plan had no way to follow it."""
    stakes = {has_successor: defaultdict[str, float](float) for has_successor in (False, True)}
    years = {has_successor: set[int]() for has_successor in (False, True)}
    for choice in solved.choices:
        slot, unit, period = choice.graph.slot, choice.arc.unit, solved.time.periods[choice.period]
        life = choice.graph.ownership.life(choice.arc.tenure)
        if slot is None or unit is None or not life:
            continue
        end, has_successor = (
            slot.end_year(unit, life),
            any(not getattr(each.row, "retrofit", False) for each in unit.machine.designs),
        )
        if (empty := overlap(period, end, life.stop)) and (end > period.start or not has_successor):
            stakes[has_successor][slot.equipment.equipment] += _missed_earnings(solved, choice, unit, empty)
            years[has_successor].update(empty)
    ways = {
        False: (
            "for want of a successor",
            "Name a replacement in equipment or designs, or end the plant's life_years.",
        ),
        True: ("until the next decision", "Let one of the period_years end in the year in which the machine stops."),
    }
    for has_successor, (cause, remedy) in ways.items():
        if own := stakes[has_successor]:
            when = years_spanned(solved.time.start_year, years[has_successor])
            text = (
                f"Machines reach their max_life_years, and their slots stand empty in {when} {cause}: {by_stake(own)}."
            )
            yield PlanWarning("empty_slot", text, sum(own.values()) or None, remedy)


def empty_plants(solved: Solved) -> Iterator[PlanWarning]:
    """A plant with no machine left still bears its losses and its cover."""
    graphs, stakes = solved.problem.graphs, defaultdict[str, float](float)
    leads = np.flatnonzero([graph.lead for graph in graphs])
    for _, stage, taken, _ in solved.periods if solved.study.risk_events or solved.study.hedges else ():
        runs = np.logical_or.reduceat(np.array([bool(arc.running.charges) for arc in stage.arcs.details])[taken], leads)
        costs = stage.arcs.turnover(_HOLDING_LINES)[taken[leads]] * ~runs
        for lead, stake in zip(leads, costs @ stage.outcomes.node_weight, strict=True):
            if stake and graphs[lead].slot:
                stakes[graphs[lead].plant] += stake
    if stakes:
        text = f"Plants with no machine left still bear their risk events and can take cover: {by_stake(stakes)}."
        remedy = "End the plant's life_years with its last machine, or give it a sale_price so that it can be given up."
        yield PlanWarning("empty_plant", text, sum(stakes.values()), remedy)


def lump_overhauls(solved: Solved) -> Iterator[PlanWarning]:
    """An overhaul counts in full though it may last beyond the horizon, where a replacement counts only in part."""
    time, stakes = solved.time, defaultdict[tuple[str, int], float](float)
    for choice in solved.choices:
        slot, unit, year = choice.graph.slot, choice.arc.unit_before, time.periods[choice.period].start
        life = choice.graph.ownership.life(choice.arc.tenure)
        if (
            slot
            and unit
            and year in life
            and not unit.mothballed
            and (row := unit.machine.row).overhaul_cost
            and not row.overhaul_life_years
        ):
            lasts = range(year, max(slot.end_year(unit, life), year + 1))
            beyond = slot.escalated(row.overhaul_cost, year) * time.lump(year) * (1 - share_inside(time, lasts))
            stakes[slot.equipment.equipment, choice.period] += choice.probability * beyond
    most = defaultdict[str, float](float)
    for (name, _), stake in stakes.items():
        if stake > 0:
            most[name] = max(most[name], stake)
    if most:
        yield PlanWarning(
            "overhaul_lump",
            "An overhaul counts in full even if it lasts beyond the horizon, while a replacement counts only for its "
            f"years inside, so the plan leans against overhauling: {by_stake(most)}.",
            sum(most.values()),
            "Give overhaul_life_years in equipment and designs.",
        )


def _missed_earnings(solved: Solved, choice: Choice, unit: InstalledUnit, years: range) -> float:
    """What the machine, as new, would have made at the plan's prices, before its capital cost."""
    _, stage, taken, _ = solved.periods[choice.period]
    assert choice.graph.slot is not None
    site, unit = choice.graph.slot.site, unit._replace(built=years.start, renewed=years.start, mothballed=False)
    gross = yearly_earnings(solved, site.generator(unit), choice.period, years) @ solved.time.year_end[years]
    there = (taken == choice.number).any(axis=0)[stage.outcomes.parent]
    fixed = np.sum([*site.fixed_costs(unit, years).values()])
    return max(float(gross * there @ stage.outcomes.weight - choice.probability * fixed), 0.0)
