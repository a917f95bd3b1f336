"""The definition of the planning model: the choices, the dispatch of every year that they lead to, and the objective.

Quantities are in the study's own units. In the code, t is a period, n a decision node, m an outcome, s a span of like
years, k the case of that span at that outcome, e an arc, g a generator, z a zone and b a block.
"""

from collections import defaultdict

import numpy as np
import pyomo.core as pyo

from ...scenarios.tree import Floats
from ..clock import Clock
from ..operation.valuation import output_scale
from ..problem import Problem
from ..problem.masks import ArcMask
from .choices import Choices, Expression, Index, Relations
from .names import row_names
from .storage import intake_range, state_of_charge


class Formulation(Choices):
    """Each family of constraints adds its own terms to a year's costs and to its balance."""

    def __init__(self, problem: Problem, arc_mask: ArcMask, clock: Clock, *, elastic: bool = False) -> None:
        super().__init__(problem, arc_mask, clock, elastic=elastic)
        self.outcomes = [(t, m) for t, stage in enumerate(problem.stages) for m in range(len(stage.outcomes))]
        self.cases = [(t, k) for t, stage in enumerate(problem.stages) for k in range(len(stage.cases))]
        self.available: dict[tuple[int, int, int], dict[int, Expression]] = defaultdict(dict)
        self.output_mw: dict[tuple[int, int], dict[int, list[Expression]]] = defaultdict(dict)
        self.supply_mw: dict[tuple[int, int, int, int], list[Expression]] = defaultdict(list)
        self.bought_mw: dict[tuple[int, int], list[Expression]] = defaultdict(list)
        self.yearly_costs: dict[tuple[int, int], list[Expression]] = defaultdict(list)
        self.add("availability", self.availability())
        self.add("output_range", self.output_range())
        self.add("intake_range", intake_range(self))
        self.add("state_of_charge", state_of_charge(self))
        self.add_trade()
        self.add("balance", self.balance())
        self.add("energy_limit", self.energy_limit())
        self.add_limits_on_output()
        if not elastic:
            self.add_objective()

    def case(self, t: int, k: int) -> Index:
        """Its outcome's node, and the first year of its span."""
        stage = self.problem.stages[t]
        m, s = divmod(k, len(stage.spans))
        return self.node(t + 1, m), self.start_year + stage.spans[s].start

    def availability(self) -> Relations:
        """How much of each generator is there in a year. It is a constant where there is no choice.

        available[node, year, generator] = Σ availability[arc, year] × take[node, arc], over the generator's arcs
        """
        available = self.variable("available", pyo.NonNegativeReals)
        for t, n in self.nodes:
            stage, take = self.problem.stages[t], self.take[t, n]
            arcs, choices = stage.arcs, self.grouped(t, n, stage.arcs.asset.item)
            for g, own in self.grouped(t, n, arcs.generator.item).items():
                for s in np.flatnonzero(arcs.scale[own].any(axis=0)).tolist():
                    if len(choices[asset := arcs.asset.item(own[0])]) == 1 and asset not in self.sized:
                        self.available[t, n, s][g] = arcs.scale.item(own[0], s)
                        continue
                    index = self.node(t, n), self.start_year + stage.spans[s].start, self.names[t].generator[g]
                    self.available[t, n, s][g] = available[index]
                    yield index, available[index] == sum(arcs.scale.item(e, s) * take[e] for e in own)

    def output_range(self) -> Relations:
        """A machine runs between its least and most output, and each MWh has its running cost less its market price.

        output = min MW × available + above_min_mw[node, year, generator, block]
        above_min_mw ≤ (max MW − min MW) × available
        """
        above_min_mw = self.variable("above_min_mw", pyo.NonNegativeReals)
        for t, k in self.cases:
            stage, names, case = self.problem.stages[t], self.names[t], self.case(t, k)
            generators, level = stage.generators, stage.cases.output_level[:, k, None]
            least, flexible = (generators.min_mw * level).tolist(), (generators.flexible_mw * level).tolist()
            net_cost = stage.cases.unit_cost[:, k, None] - np.outer(stage.cases.market_price[:, k], stage.price_ratio)
            cost = (net_cost * stage.hours).tolist()
            for g, available in self.available_in(t, k).items():
                output = self.output_mw[t, k][g] = []
                for b, block in enumerate(names.block):
                    above_min = above_min_mw[index := (*case, names.generator[g], block)]
                    if isinstance(available, float):
                        above_min.setub(flexible[g][b] * available)
                    else:
                        yield index, above_min - flexible[g][b] * available <= 0
                    output.append(above_min + least[g][b] * available)
                    self.yearly_costs[t, k].append(cost[g][b] * output[b])
                    self.feed(t, k, b, generators.feeds[g], output[b])

    def feed(self, t: int, k: int, b: int, per_mw: Floats, mw: Expression) -> None:
        """Add to the balances of the zones that some power reaches or leaves."""
        for z, share in enumerate(per_mw.tolist()):
            if share:
                self.supply_mw[t, k, z, b].append(share * mw)

    def add_trade(self) -> None:
        """In each zone, any amount can be bought at the shortage price, and sold at the surplus price."""
        shortage_mw, surplus_mw = (self.variable(name, pyo.NonNegativeReals) for name in ("shortage_mw", "surplus_mw"))
        for t, k in self.cases:
            stage, case = self.problem.stages[t], self.case(t, k)
            buying = (stage.hours * (stage.cases.shortage_price[k] + stage.cases.shortage_markup[:, k])).tolist()
            selling = (stage.hours * (stage.cases.surplus_price[k] - stage.cases.surplus_markdown[:, k])).tolist()
            for b, block in enumerate(self.names[t].block):
                self.bought_mw[t, k].append(0)
                for z, zone in enumerate(self.names[t].zone):
                    bought, sold = shortage_mw[*case, *zone, block], surplus_mw[*case, *zone, block]
                    self.bought_mw[t, k][b] += bought
                    self.supply_mw[t, k, z, b].append(bought - sold)
                    self.yearly_costs[t, k].append(buying[b] * bought - selling[b] * sold)

    def balance(self) -> Relations:
        """Demand is met in every year, zone and block.

        Σ output and what links deliver − Σ charging, exports and what links send + shortage_mw − surplus_mw = load
        """
        for (t, k, z, b), supply in self.supply_mw.items():
            stage, names = self.problem.stages[t], self.names[t]
            load_mw = stage.zone_share.item(z, b) * stage.cases.load_mw.item(b, k)
            yield (*self.case(t, k), *names.zone[z], names.block[b]), sum(supply) == load_mw

    def energy_limit(self) -> Relations:
        """A reservoir holds only so much.

        Σ hours × output ≤ annual_energy_mwh, in the years in which the machine is there
        """
        for t, k in self.cases:
            stage, available = self.problem.stages[t], self.available_in(t, k)
            for g, energy_mwh in zip(stage.generators.limited.tolist(), stage.cases.energy_mwh[:, k], strict=True):
                if g in available:
                    most_mwh = float(energy_mwh * stage.cases.output_level[g, k]) * available[g]
                    index = *self.case(t, k), self.names[t].generator[g]
                    yield index, self._mwh(t, self.output_mw[t, k][g]) - most_mwh <= 0

    def add_limits_on_output(self) -> None:
        """CO2 cap, renewable share and the like, each a family of its own.

        Σ coefficient[generator] × its MWh in the year + coefficient × MWh bought ≤ cap[node, year]
        """
        for t, k in self.cases:
            stage, output_mw = self.problem.stages[t], self.output_mw[t, k]
            rows, sizes = stage.output_rows, output_scale(stage).tolist()
            for r, (name, _) in enumerate(row_names(rows.info, self.start_year)):
                counted = [(rows.coefficients.item(r, g), mw) for g, mw in output_mw.items()]
                terms = [
                    c * self._mwh(t, mw) for c, mw in [*counted, (rows.per_bought.item(r), self.bought_mw[t, k])] if c
                ]
                cap = stage.cases.output_cap.item(r, k)
                self.limit(name, self.case(t, k), terms, cap, rows.info[r]._replace(size=sizes[r]))

    def add_objective(self) -> None:
        """Maximise (1 − w) × expected NPV + w × CVaR, with CVaR in the linear form of Rockafellar and Uryasev.

        w × CVaR = threshold − Σ probability[path] × shortfall[path] / (1 − level)
        """
        problem, values = self.problem, {outcome: self._present_value(*outcome) for outcome in self.outcomes}
        weights = [stage.outcomes.weight.tolist() for stage in problem.stages]
        objective = sum((1 - problem.cvar_weight) * weights[t][m] * value for (t, m), value in values.items())
        if problem.cvar_weight:
            threshold, shortfall = self.variable("threshold")["all"], self.variable("shortfall", pyo.NonNegativeReals)
            self.add("path_npv", self.path_npv(values))
            self.add("tail", self.tail(threshold))
            tail = sum(weight * shortfall[self.node(len(weights), m)] for m, weight in enumerate(weights[-1]))
            objective = objective + threshold - tail / (1 - problem.cvar_level)
        self.model.npv = pyo.Objective(expr=objective, sense=pyo.maximize)

    def path_npv(self, values: dict[tuple[int, int], Expression]) -> Relations:
        """npv_so_far[node] = npv_so_far[parent] + the present value of the period that ends in the node"""
        npv_so_far = self.variable("npv_so_far")
        for (t, m), value in values.items():
            before = npv_so_far[self.node(t, self.problem.stages[t].outcomes.parent.item(m))] if t else 0
            yield (self.node(t + 1, m),), npv_so_far[self.node(t + 1, m)] == before + value

    def tail(self, threshold: Expression) -> Relations:
        """The weight w stands here, not in the objective, where a small one would fall under a solver's tolerance.

        shortfall[path] ≥ threshold − w × npv_so_far[path]
        """
        model, stages = self.model, self.problem.stages
        for leaf in (self.node(len(stages), m) for m in range(len(stages[-1].outcomes))):
            yield (leaf,), model.shortfall[leaf] >= threshold - self.problem.cvar_weight * model.npv_so_far[leaf]

    def _present_value(self, t: int, m: int) -> Expression:
        """Of a period at an outcome: tariff revenue − what the arcs commit to − Σ discount factor × a year's costs."""
        stage = self.problem.stages[t]
        cost = stage.arcs.cost + stage.outcomes.series[:, m] @ stage.arcs.exposure
        committed = sum(cost.item(e) * take for e, take in self.take[t, stage.outcomes.parent.item(m)].items())
        spans = enumerate(stage.span_annuity.tolist(), start=m * len(stage.spans))
        running = sum(factor * sum(self.yearly_costs[t, k]) for k, factor in spans)
        return stage.outcomes.revenue.item(m) - committed - running

    def available_in(self, t: int, k: int) -> dict[int, Expression]:
        """By generator, in one case."""
        stage = self.problem.stages[t]
        return self.available[t, stage.case_node.item(k), stage.case_span.item(k)]

    def _mwh(self, t: int, by_block_mw: list[Expression]) -> Expression:
        return sum(hours * mw for hours, mw in zip(self.problem.stages[t].hours.tolist(), by_block_mw, strict=True))
