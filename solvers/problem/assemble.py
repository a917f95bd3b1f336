"""Lays a study's life-cycle graphs over its tree."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.collector import without_collections
from ...model.errors import Fault, InputError
from ...model.lifecycle import Graph, Timeline, build_graphs
from ...model.lifecycle.ownership import TRADE_LINES
from ...model.lines import LINES
from ...model.study import Study
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats, Tree
from ..economics import rates
from ..economics.arbitrage import Days
from .arc_arrays import arcs_of
from .arrays import Arcs, Cases, Outcomes, Problem, Stage
from .exposures import Exposures
from .generators import Generators
from .limits import PeriodLimits
from .modules import Modules
from .row_arrays import ChoiceRows, OutputRows

_ROUNDING = 1e-12


class Assembly:
    """A study over a tree: the problem to solve, and what it takes to read a solution in the study's terms."""

    @without_collections()
    def __init__(self, study: Study, tree: Tree, like: "Assembly | None" = None) -> None:
        """`like` is that of any other study. It only saves time, the more so the less they differ."""
        self.tree = tree
        self.graphs: list[Graph] = build_graphs(study, like.graphs if like else ())
        self.time = self.graphs[0].ownership.time
        self.study = self.time.study
        """With its stand-ins."""
        self.exposures: Exposures = Exposures(self.time, tree, self.graphs, like.exposures if like else None)
        periods = range(len(tree.stages))
        peak_mw = max(rates.load_mw(self.study, self.conditions(t)).max() for t in periods) if study.technologies else 0
        self.modules = Modules.of(self.time, self.graphs, peak_mw)
        self.limits: list[PeriodLimits] = []
        """Per period, with the rows that cannot bind too."""
        stages = tuple(map(self._stage, periods))
        cost_scale = sum(map(_typical_cost, stages)) or 1.0
        if not math.isfinite(cost_scale):
            raise InputError(Fault("The study's costs overflow", "Check the Weibull figures and growth rates."))
        start = stages[0].arcs.source[stages[0].arcs.first[:-1], None]
        self.problem = Problem(
            tuple(self.graphs), stages, start, cost_scale, self.modules, study.risk.cvar_weight, study.risk.cvar_level
        )

    def conditions(self, period: int) -> Conditions:
        """Those of a period's cases. Nothing changes inside a span, so its first year stands for all."""
        years = [span.start for span in self.time.spans[period]]
        return Conditions.of(self.study, period, self.tree.stages[period], years)

    def _stage(self, period: int) -> Stage:
        exposed = self.exposures.of(period)
        arcs, generators, series = arcs_of(self.graphs, period, exposed, self.modules)
        nodes, at = self.tree.stages[period], self.conditions(period)
        outcomes = Outcomes(
            parent=nodes.parent,
            weight=self.tree.reach[period],
            signature=nodes.signature,
            revenue=_tariff_revenue(self.time, period, at),
            series=np.reshape([exposure.values for exposure in series], (len(series), len(nodes))),
        )
        stage = operating_stage(self.time, self.time.spans[period], at, arcs, generators, outcomes)
        stage = replace(stage, series_lines=tuple(exposure.line for exposure in series))
        self.limits.append(limits := PeriodLimits(self.time, period, self.graphs, stage, self.exposures, self.modules))
        return replace(limits.with_output_rows(stage), choice_rows=limits.for_search)


def operating_stage(
    time: Timeline, spans: Sequence[range], at: Conditions, arcs: Arcs, generators: Generators, outcomes: Outcomes
) -> Stage:
    """A period with no rows yet."""
    study, details = time.study, generators.details
    hours, price_ratio = np.array([[block.hours, block.price_ratio] for block in study.blocks]).T
    running, shortage = rates.running_rates(time, details, at), rates.shortage_rates(time, at)
    markup, markdown = rates.trading_margins(study, at)
    cases = Cases(
        load_mw=rates.load_mw(study, at),
        rates=running,
        unit_cost=_summed(running),
        market_price=rates.market_prices(study, details, at),
        shortage_rates=shortage,
        shortage_price=_summed(shortage),
        surplus_price=rates.surplus_price(study, at),
        shortage_markup=markup,
        surplus_markdown=markdown,
        output_level=rates.output_levels(details, at),
        energy_mwh=np.tile(_energy_limits(arcs, generators, hours), len(outcomes)),
        output_cap=np.zeros((0, len(at))),
    )
    return Stage(
        arcs=arcs,
        generators=generators,
        outcomes=outcomes,
        cases=cases,
        choice_rows=ChoiceRows((), np.zeros((0, len(arcs))), np.zeros((0, len(outcomes.first_child)))),
        output_rows=OutputRows((), np.zeros((0, len(generators))), np.zeros(0), np.zeros((0, len(at)))),
        hours=hours,
        price_ratio=price_ratio,
        spans=tuple(spans),
        span_annuity=np.array([time.present_value(span) for span in spans]),
        series_lines=(),
        zone_share=rates.zone_shares(study),
        days=Days.of(study.blocks),
    )


def _summed(by_line: dict[str, Floats]) -> Floats:
    first, *others = by_line.values()
    return sum(others, first)


def _energy_limits(arcs: Arcs, generators: Generators, hours: Floats) -> Floats:
    """[L, S]. A limit above all that the machine can give is lowered to that."""
    availability = np.zeros((len(generators), arcs.scale.shape[1]))
    np.maximum.at(availability, arcs.generator, arcs.scale)
    limited = generators.limited
    energy_mwh = generators.figure(lambda each: each.energy_mwh)[limited, None] / availability[limited].clip(1e-12)
    least_mwh, spare_mwh = generators.min_mw[limited] @ hours, generators.flexible_mw[limited] @ hours
    too_low = (generators.details[index] for index in limited[least_mwh > energy_mwh.min(axis=1) * (1 + _ROUNDING)])
    if names := sorted({each.name for each in too_low if each}):
        raise InputError(
            Fault(
                f"At its least output, {name!r} would produce more than annual_energy_mwh",
                "Lower min_utilization or raise annual_energy_mwh.",
                column="annual_energy_mwh",
            )
            for name in names
        )
    return np.clip(energy_mwh, least_mwh[:, None], (least_mwh + spare_mwh)[:, None])


def _tariff_revenue(time: Timeline, period: int, at: Conditions) -> Floats:
    demand, spans = time.study.demand, time.spans[period]
    if demand is None:
        return np.zeros(len(at) // len(spans))
    yearly = rates.demand_mwh(time.study, at) * rates.tariff(time.study, at)
    return yearly.reshape(-1, len(spans)) @ [time.present_value(span, demand.tariff_escalation) for span in spans]


def _typical_cost(stage: Stage) -> float:
    """Each asset's most ordinary fixed costs, plus its most ordinary money for running flat out."""
    arcs, generators, cases = stage.arcs, stage.generators, stage.cases
    price = np.abs(cases.unit_cost) @ stage.case_weight
    if generators.has_merchants:
        price += np.abs(cases.market_price) @ stage.case_weight * np.abs(stage.price_ratio).max()
    most_mw = generators.min_mw + generators.flexible_mw
    # A limit on trade may be out of all proportion.
    most_mw = np.where(generators.is_machine[:, None], most_mw, np.minimum(most_mw, generators.largest_mw))
    running = price * (most_mw @ stage.hours)
    sizes = arcs.turnover(line for line in LINES if line not in {trade for trade, _ in TRADE_LINES.values()})
    sizes += running[arcs.generator] * (arcs.scale @ stage.span_annuity / stage.annuity)
    # The low quartile: a prohibitive price or a worn-out machine must not set the scale.
    counts = np.add.reduceat(sizes != 0, arcs.first[:-1])
    places = arcs.first[1:] - counts + (counts - 1) // 4
    own = sizes[np.lexsort((sizes, arcs.asset))][places].sum()
    return float(own or stage.outcomes.revenue @ stage.outcomes.weight or np.abs(arcs.cost).max())
