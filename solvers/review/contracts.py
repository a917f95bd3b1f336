"""An offer is judged on its years inside the horizon, though it binds for the later ones too."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.lifecycle import Arc, Generator, Graph
from ...model.lifecycle.ownership import Ownership
from ...model.lifecycle.running import InstalledUnit
from ...model.lifecycle.timeline import NEVER, overlap
from ...model.plan import PlanWarning
from ...model.study.contracts import Contract, Term
from ...scenarios.tree import Floats, Ints
from ..results.solved import Solved
from ..worth.years import between, forecast_years
from .values import matters, yearly_earnings
from .words import by_stake, years_spanned

_YEARS_LOOKED_AHEAD, _YEARS_OF_FORECASTS = 40, 4
_UNSIGNED = -1


def contract_tails(solved: Solved) -> Iterator[PlanWarning]:
    """At the plan's prices, the years after the horizon turn a signing into a loss, or a refusal into a missed gain."""
    stakes, years = {True: dict[str, float](), False: dict[str, float]()}, {True: set[int](), False: set[int]()}
    for asset, graph in enumerate(solved.problem.graphs):
        for row in graph.ownership.contracts.offered if graph.lead else ():
            for is_signed, term, later in _reversals(solved, asset, row):
                stakes[is_signed][row.contract] = max(stakes[is_signed].get(row.contract, 0.0), abs(later))
                years[is_signed].update(overlap(term.years, solved.time.horizon, term.years.stop))
    for is_signed, (deed, effect) in {True: ("signs", "lose"), False: ("passes up", "gain")}.items():
        if own := stakes[is_signed]:
            when = years_spanned(solved.time.start_year, years[is_signed])
            yield PlanWarning(
                "contract_tail",
                f"The plan {deed} {by_stake(own)} on the years inside the horizon alone. In {when}, signing would "
                f"{effect} enough to outweigh those.",
                sum(own.values()),
                "Lengthen period_years to cover the contract's years.",
            )


def _reversals(solved: Solved, asset: int, row: Contract) -> Iterator[tuple[bool, Term, float]]:
    """Whether it is signed, its term, and the present value of its later years, where they turn its sign."""
    time, ownership = solved.time, solved.problem.graphs[asset].ownership
    stage, taken = solved.problem.stages[-1], solved.policy[-1]
    arcs = _likeliest_ends(solved, ownership)
    if not (units := {graph: arc.unit for graph, arc in arcs.items() if arc.unit}):
        return
    life = range(NEVER) if row.plant is None else ownership.life(next(iter(arcs.values())).tenure)
    holds = np.array([arc.tenure.holding == "held" for arc in stage.arcs.details])
    is_held, signing = holds[taken[asset, stage.outcomes.parent]], _signing_periods(solved, asset, row)
    for t, years in enumerate(time.periods):
        delivery = Term.of(row, time.start_year, max(years.start, life.start)).years
        term = Term(row, overlap(delivery, 0, min(life.stop, time.horizon + _YEARS_LOOKED_AHEAD)))
        is_open = time.in_window(t, row.sign_from_year, row.sign_until_year)
        if not (is_open and term.years.start < time.horizon < term.years.stop):
            continue
        inside, later = _worth(solved, units, term)
        for is_signed, sign in ((True, 1), (False, -1)):
            weight = stage.outcomes.weight * is_held * (signing == (t if is_signed else _UNSIGNED))
            if sign * weight @ inside >= 0 and matters(solved, -sign * weight @ (inside + later)):
                yield is_signed, term, float(weight @ later)


def _likeliest_ends(solved: Solved, ownership: Ownership) -> dict[Graph, Arc]:
    """For each of a plant's slots, the likeliest last arc that leaves it held and with a machine."""
    last = (own for own in solved.choices if own.period == len(solved.periods) - 1 and own.graph.ownership is ownership)
    held = (own for own in last if own.arc.tenure.holding == "held" and own.arc.unit)
    return {own.graph: own.arc for own in sorted(held, key=lambda own: own.probability)}


def _signing_periods(solved: Solved, asset: int, row: Contract) -> Ints:
    """On the path to each leaf."""
    periods = np.array([_UNSIGNED])
    for t, stage, taken, _ in solved.periods:
        signs = np.array([row.contract in arc.signs for arc in stage.arcs.details[stage.arcs.of(asset)]])
        periods = np.where(signs[taken[asset] - stage.arcs.first[asset]], t, periods)[stage.outcomes.parent]
    return periods


def _worth(solved: Solved, units: dict[Graph, InstalledUnit], term: Term) -> tuple[Floats, Floats]:
    """On the path to each leaf, the present value of a term's years inside the horizon, and of those after it."""

    def of(period: int, years: range) -> Floats:
        years = overlap(years, term.years.start, term.years.stop)
        gains = (_gain(solved, graph, unit, term, period, years) for graph, unit in units.items() if years)
        return sum(gains, np.zeros(len(solved.periods[period].stage.outcomes)))

    inside = np.zeros(1)
    for t, stage, _, _ in solved.periods:
        inside = inside[stage.outcomes.parent] + of(t, solved.time.periods[t])
    return inside, of(len(solved.periods) - 1, range(solved.time.horizon, term.years.stop))


def _gain(solved: Solved, graph: Graph, unit: InstalledUnit, term: Term, period: int, years: range) -> Floats:
    """What a contract adds to one machine at each outcome, at the machine's availability at the horizon."""
    time, row = solved.time, term.contract
    assert graph.slot is not None
    site, others = graph.slot.site, tuple(own for own in unit.contracts if own.contract != row)
    if row.plant is None:
        generator = site.generator(unit)
        gross = yearly_earnings(solved, generator, period, years, _price_index(solved, generator, years))
    else:
        generator, bare = (site.generator(unit._replace(contracts=own)) for own in ((*others, term), others))
        gross = yearly_earnings(solved, generator, period, years) - yearly_earnings(solved, bare, period, years)
    runs = np.array(years) < graph.slot.end_year(unit, range(years.stop))
    availability = site.availability(unit, range(time.horizon, time.horizon + 1)) * runs
    firm_mw = generator.credited_mw[np.argmax([block.load_ratio for block in solved.study.blocks])] * (availability > 0)
    fixed = np.sum([*site.contracts.fixed_payments((term,), years, firm_mw).values()])
    return gross @ (availability * time.year_end[years]) - fixed


def _price_index(solved: Solved, generator: Generator, years: range) -> Floats | float:
    """By what the forecasts after the horizon would move the worth of a contract's power to today's fleet."""
    read = forecast_years(solved.time, range(solved.time.horizon - 1, years.stop), _YEARS_OF_FORECASTS)
    if years.start < solved.time.horizon or not (read and generator.serves_demand):
        return 1.0
    fleet, power = solved.assembly.exposures.last_bills.earnings.fleet, replace(generator, contracts=())
    power, at_horizon = replace(power, bought_co2_t_per_mwh=0.0), fleet.yearly.under_forecasts(read)
    saved = fleet.saving([power], at_horizon, np.ones((1, len(read))), ()).earnings()[0]
    index = np.divide(saved, saved[:, :1], out=np.ones(saved.shape), where=saved[:, :1] > 0)
    return between(index, read, years)[solved.assembly.tree.stages[-1].signature]
