"""Lays a study's life-cycle graphs over its tree."""

import math
from dataclasses import replace

import numpy as np

from ...model.errors import Fault, InputError
from ...model.lifecycle import Generator, Graph, Timeline, build_graphs
from ...model.lifecycle.timeline import of_period
from ...model.study import Study
from ...scenarios.tree import Floats, Ints, Tree, TreeStage, fuel_driver, output_driver
from .arrays import Arcs, Generators, Outcomes, OutputRows, Problem, Stage
from .exposures import Exposure, exposures
from .lines import LINE_INDEX, LINES
from .rows import ChoiceRowMaker, output_rows

_ACTION_RANK = {"overhaul": 1.0, "replace": 2.0, "retire": 3.0}
_PLANT_ACTION_RANK = 4.0


def assemble(study: Study, tree: Tree) -> Problem:
    """The problem of planning a study over a tree."""
    graphs = build_graphs(study)
    time = Timeline(study)
    stages = tuple(
        _stage(study, time, period, tree_stage, tree.reach[period], graphs)
        for period, tree_stage in enumerate(tree.stages)
    )
    money = sum(map(_typical_cost, stages)) or 1.0
    if not math.isfinite(money):
        raise InputError(Fault("The study's costs overflow", "Check the Weibull figures and growth rates."))
    start = stages[0].arcs.source[stages[0].arcs.first[:-1], None]
    return Problem(tuple(graphs), stages, start, money, study.risk.cvar_weight, study.risk.cvar_level)


def _stage(
    study: Study, time: Timeline, period: int, tree_stage: TreeStage, reach: Floats, graphs: list[Graph]
) -> Stage:
    hours = np.array([block.hours for block in study.blocks])
    generators, generator_of_arc = _generators(study, graphs, period)
    exposed = list(exposures(study, time, period, tree_stage, graphs))
    arcs = _arcs(graphs, period, generator_of_arc, exposed)
    co2_price = of_period(study.limits.co2_price_per_t or (0.0,), period)
    outcomes = _outcomes(study, time, period, tree_stage, reach, generators, graphs, co2_price)
    on_output = list(output_rows(study, period, generators, hours @ outcomes.load_mw))
    outcomes = replace(
        outcomes,
        series=np.reshape([exposure.values for exposure in exposed], (len(exposed), len(tree_stage))),
        output_cap=np.reshape([np.broadcast_to(row.cap, len(tree_stage)) for row in on_output], (-1, len(tree_stage))),
    )
    coefficients = np.reshape([row.coefficients for row in on_output], (-1, len(generators)))
    return Stage(
        arcs=arcs,
        generators=generators,
        outcomes=outcomes,
        choice_rows=ChoiceRowMaker(study, period, graphs, arcs, generators, outcomes).rows(on_output),
        output_rows=OutputRows(tuple(row.info for row in on_output), coefficients),
        hours=hours,
        annuity=time.present_value(time.periods[period]),
        co2_price=co2_price,
        series_lines=tuple(exposure.line for exposure in exposed),
    )


def _generators(study: Study, graphs: list[Graph], period: int) -> tuple[Generators, Ints]:
    """The distinct generators, and each arc's. An arc that runs nothing points at any one, at scale 0."""
    no_mw = (0.0,) * len(study.blocks)
    idle = Generator(None, 0.0, no_mw, no_mw, math.inf, 0.0, 0.0, 0.0, False, False, 0.0, 0.0)
    details: list[Generator] = []
    owners, of_arc = [], []
    for asset, graph in enumerate(graphs):
        own = list(dict.fromkeys(arc.generator for arc in graph.arcs[period] if arc.generator)) or [idle]
        numbers = {generator: len(details) + index for index, generator in enumerate(own)}
        of_arc += [numbers[arc.generator or own[0]] for arc in graph.arcs[period]]
        details += own
        owners += [asset] * len(own)
    min_mw = np.array([generator.min_mw for generator in details])
    generators = Generators(
        details=tuple(details),
        asset=np.array(owners),
        min_mw=min_mw,
        flexible_mw=np.array([generator.max_mw for generator in details]) - min_mw,
        energy_mwh=np.array([generator.energy_mwh for generator in details]),
        pooled=np.array([generator.serves_demand for generator in details]),
        market_price=np.outer([g.market_price_per_mwh for g in details], [b.price_ratio for b in study.blocks]),
    )
    _check_energy(study, graphs, generators)
    return generators, np.array(of_arc)


def _check_energy(study: Study, graphs: list[Graph], generators: Generators) -> None:
    least_mwh = generators.min_mw @ [block.hours for block in study.blocks]
    names = {graphs[asset].equipment for asset in generators.asset[least_mwh > generators.energy_mwh]}
    if names:
        raise InputError(
            Fault(
                f"At its least output, {name!r} or its replacement would produce more than annual_energy_mwh",
                "Lower min_utilization or raise annual_energy_mwh.",
                file="equipment",
                column="annual_energy_mwh",
            )
            for name in sorted(names, key=str)
        )


def _arcs(graphs: list[Graph], period: int, generator: Ints, exposed: list[Exposure]) -> Arcs:
    details = tuple(arc for graph in graphs for arc in graph.arcs[period])
    counts = [len(graph.arcs[period]) for graph in graphs]
    first = np.cumsum([0, *counts])

    def across_assets(states: list[int]) -> Ints:
        state_counts = np.maximum.reduceat(states, first[:-1]) + 1
        return np.array(states) + np.repeat(np.cumsum(state_counts) - state_counts, counts)

    charges = np.zeros((len(details), len(LINES), len(graphs[0].arcs)))
    for index, arc in enumerate(details):
        for line, when, cost in arc.charges:
            charges[index, LINE_INDEX[line], when] += cost
    exposure = np.zeros((len(exposed), len(details)))
    for row, item in zip(exposure, exposed, strict=True):
        row[first[item.asset] : first[item.asset + 1]] = np.negative(item.factors)
    return Arcs(
        details=details,
        first=first,
        source=across_assets([arc.source for arc in details]),
        target=across_assets([arc.target for arc in details]),
        generator=generator,
        scale=np.array([arc.scale for arc in details]),
        charges=charges,
        rank=np.array(
            [_ACTION_RANK.get(a.action or "", 0) + _PLANT_ACTION_RANK * len(a.plant_actions) for a in details]
        ),
        exposure=exposure,
    )


def _outcomes(
    study: Study,
    time: Timeline,
    period: int,
    tree_stage: TreeStage,
    reach: Floats,
    generators: Generators,
    graphs: list[Graph],
    co2_price: float,
) -> Outcomes:
    demand, none = study.demand, np.zeros(len(tree_stage))
    hours, ratios = np.array([[block.hours, block.load_ratio] for block in study.blocks]).T
    demand_mwh = demand.annual_mwh * tree_stage.level("demand") if demand else none
    price_level = tree_stage.level("market_price") if demand and demand.prices_follow_market else none + 1
    fuel_cost = _fuel_cost(study, tree_stage, generators)
    other_cost = generators.figure("variable_cost_per_mwh") + co2_price * generators.figure("co2_t_per_mwh")
    return Outcomes(
        parent=tree_stage.parent,
        weight=reach,
        signature=_signature(tree_stage),
        load_mw=np.outer(ratios / (ratios @ hours or 1.0), demand_mwh),
        revenue=demand_mwh * _tariff_value(study, time, period, tree_stage),
        shortage_price=demand.shortage_price_per_mwh * price_level if demand else none,
        surplus_price=demand.surplus_price_per_mwh * price_level if demand else none,
        market_level=tree_stage.level("market_price"),
        fuel_cost=fuel_cost,
        unit_cost=fuel_cost + (other_cost - generators.figure("fixed_price_per_mwh"))[:, None],
        output_level=_output_level(tree_stage, [graphs[asset].plant for asset in generators.asset]),
        series=np.zeros((0, len(tree_stage))),
        output_cap=np.zeros((0, len(tree_stage))),
    )


def _fuel_cost(study: Study, tree_stage: TreeStage, generators: Generators) -> Floats:
    prices: dict[str | None, Floats] = {None: np.zeros(len(tree_stage))}
    for fuel in study.fuels:
        prices[fuel.fuel] = (
            fuel.price_per_mwh_fuel * tree_stage.level("fuel_price") * tree_stage.level(fuel_driver(fuel.fuel))
        )
    return np.array([generator.heat_per_mwh * prices[generator.fuel] for generator in generators.details])


def _output_level(tree_stage: TreeStage, plants: list[str]) -> Floats:
    if any(output_driver(plant) in tree_stage.levels for plant in plants):
        return np.array([tree_stage.level(output_driver(plant)) for plant in plants])
    return np.broadcast_to(1.0, (len(plants), len(tree_stage)))


def _tariff_value(study: Study, time: Timeline, period: int, tree_stage: TreeStage) -> Floats | float:
    """Present value of serving 1 MWh in each year of the period."""
    demand = study.demand
    if demand is None:
        return 0.0
    fuel_level = tree_stage.level("fuel_price") * tree_stage.level(fuel_driver(demand.pass_through_fuel or ""))
    tariff = demand.tariff_per_mwh * (1 - demand.fuel_pass_through + demand.fuel_pass_through * fuel_level)
    return tariff * time.present_value(time.periods[period], demand.tariff_escalation)


def _signature(tree_stage: TreeStage) -> Ints:
    """Up-then-down and down-then-up differ in the last bits only, so levels are compared to 13 digits."""
    mantissa, exponent = np.frexp(np.array([np.ones(len(tree_stage)), *tree_stage.levels.values()]))
    return np.unique(np.vstack([mantissa.round(13), exponent]), axis=1, return_inverse=True)[1].ravel()


def _typical_cost(stage: Stage) -> float:
    """Each asset's most ordinary fixed costs, plus its most ordinary money for running flat out."""
    arcs, generators, outcomes = stage.arcs, stage.generators, stage.outcomes
    price = np.abs(outcomes.unit_cost) @ outcomes.weight + np.abs(generators.market_price).max(axis=1)
    running = stage.annuity * price * ((generators.min_mw + generators.flexible_mw) @ stage.hours)
    trades = [LINE_INDEX["plant_sales"], LINE_INDEX["plant_purchases"]]
    sizes = np.abs(np.delete(arcs.charges, trades, axis=1)).sum(axis=(1, 2)) + running[arcs.generator] * arcs.scale
    # The low quartile: a prohibitive price or a worn-out machine must not set the scale.
    own = sum(
        np.quantile(part[part > 0], 0.25, method="lower") for part in np.split(sizes, arcs.first[1:-1]) if part.any()
    )
    return float(own or outcomes.revenue @ outcomes.weight or np.abs(arcs.cost).max())
