"""The definition of the planning model: a flow through each graph at each node, plus the coupling rows.

Indices: t period, n decision node, m outcome, e arc, g generator, b block, k row. Money and power are scaled.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
import pyomo.core as pyo

from ..clock import Clock
from ..problem import Problem
from ..problem.masks import ArcMask

Expression = Any
SCALED_MONEY = 1e5
_SCALED_LARGEST_MW = 10.0


class Choices:
    """The variables `take[t, n, e]` and the rows on them. With `elastic`, a row may be `broken_by` some sizes."""

    def __init__(self, problem: Problem, arc_mask: ArcMask, clock: Clock, *, elastic: bool = False) -> None:
        self.problem, self.clock, self.model = problem, clock, pyo.ConcreteModel()
        self.nodes = [(t, n) for t, stage in enumerate(problem.stages) for n in range(stage.node_count)]
        self.open_arcs = {(t, n): np.flatnonzero(arc_mask[t][:, n]).tolist() for t, n in self.nodes}
        self.model.take = pyo.Var([(*node, e) for node in self.nodes for e in self.open_arcs[node]], domain=pyo.Binary)
        self.model.broken_by = pyo.VarList(domain=pyo.NonNegativeReals)
        self.add("flow", self.flow())
        self.add("choice_row", self.choice_rows(elastic))

    def add(self, name: str, relations: Iterator[Expression]) -> None:
        """Add one named family of constraints."""
        family = pyo.ConstraintList()
        self.model.add_component(name, family)
        for count, relation in enumerate(relations):
            family.add(relation)
            if count % 1000 == 0:
                self.clock.check()

    def grouped(self, t: int, n: int, key: Callable[[int], int]) -> dict[int, list[int]]:
        """A node's open arcs, by some figure of theirs."""
        groups = defaultdict(list)
        for e in self.open_arcs[t, n]:
            groups[key(e)].append(e)
        return groups

    def flow(self) -> Iterator[Expression]:
        """An asset leaves the state that it is in: Σ take of arcs out = Σ take of arcs in at the parent, or 1 today."""
        take, stages = self.model.take, self.problem.stages
        for t, n in self.nodes:
            parent = int(stages[t - 1].outcomes.parent[n]) if t else 0
            arriving = self.grouped(t - 1, parent, stages[t - 1].arcs.target.item) if t else {}
            for state, leaving in self.grouped(t, n, stages[t].arcs.source.item).items():
                inflow = sum(take[t - 1, parent, e] for e in arriving[state]) if t else 1
                yield sum(take[t, n, e] for e in leaving) == inflow

    def choice_rows(self, elastic: bool) -> Iterator[Expression]:
        """Budgets, reserve and the like: Σ coefficient × take ≤ cap."""
        take = self.model.take
        for t, stage in enumerate(self.problem.stages):
            rows = stage.choice_rows
            coefficients, caps = rows.coefficients / rows.size[:, None], rows.cap / rows.size[:, None]
            for (k, info), n in product(enumerate(rows.info), range(stage.node_count)):
                arcs = self.open_arcs[t, n]
                terms = [c * take[t, n, e] for c, e in zip(coefficients[k, arcs].tolist(), arcs, strict=True) if c]
                if elastic and not info.equal:
                    terms.append(-self.model.broken_by.add())
                if terms:
                    yield sum(terms) == caps[k, n] if info.equal else sum(terms) <= caps[k, n]
                elif caps[k, n] < 0:
                    # No open arc can help. Pyomo takes no constant relation, so say it with a variable.
                    yield take[t, n, arcs[0]] <= -1


class Formulation(Choices):
    """The choices, with dispatch at every outcome and the objective."""

    def __init__(self, problem: Problem, arc_mask: ArcMask, clock: Clock) -> None:
        super().__init__(problem, arc_mask, clock)
        self.money_unit = problem.cost_scale / SCALED_MONEY
        largest_mw = max((stage.generators.min_mw + stage.generators.flexible_mw).max() for stage in problem.stages)
        self.mw_unit = float(largest_mw or 1.0) / _SCALED_LARGEST_MW
        self.model.running = pyo.VarList(domain=pyo.NonNegativeReals)
        self.model.above_min = pyo.VarList(domain=pyo.NonNegativeReals)
        self.model.traded = pyo.VarList(domain=pyo.NonNegativeReals)
        self.outcomes = [(t, m) for t, stage in enumerate(problem.stages) for m in range(len(stage.outcomes))]
        self.running: dict[tuple[int, int], dict[int, Expression]] = {}
        self.output: dict[tuple[int, int], dict[int, list[Expression]]] = {}
        # Each family of constraints adds its own terms to the outcome's cost.
        self.costs: dict[tuple[int, int], list[Expression]] = defaultdict(list)
        self.add("in_service", self.in_service())
        self.add("output_range", self.output_range())
        self.add("balance", self.balance())
        self.add("energy_limit", self.energy_limit())
        self.add("output_row", self.output_rows())
        self._set_objective()

    def in_service(self) -> Iterator[Expression]:
        """running[t, n, g] = Σ scale × take, over the generator's arcs. It is a constant where there is no choice."""
        for t, n in self.nodes:
            arcs = self.problem.stages[t].arcs
            choices = self.grouped(t, n, arcs.asset.item)
            running = self.running[t, n] = {}
            for g, own in self.grouped(t, n, arcs.generator.item).items():
                if not arcs.scale[own].any():
                    continue
                if len(choices[arcs.asset.item(own[0])]) == 1:
                    running[g] = arcs.scale.item(own[0])
                else:
                    running[g] = self.model.running.add()
                    yield running[g] == sum(arcs.scale.item(e) * self.model.take[t, n, e] for e in own)

    def output_range(self) -> Iterator[Expression]:
        """output = min MW × running + above_min, with above_min ≤ (max − min) MW × running. Each MWh has its cost."""
        for t, m in self.outcomes:
            stage = self.problem.stages[t]
            generators, outcomes = stage.generators, stage.outcomes
            level = outcomes.output_level[:, m, None] / self.mw_unit
            least, flexible = (generators.min_mw * level).tolist(), (generators.flexible_mw * level).tolist()
            net_cost = outcomes.unit_cost[:, m, None] - generators.market_price * outcomes.market_level[m]
            cost = (net_cost * self._per_mw(t)).tolist()
            output = self.output[t, m] = defaultdict(list)
            for g, running in self.running[t, outcomes.parent.item(m)].items():
                for b in range(len(stage.hours)):
                    above_min = self.model.above_min.add()
                    if isinstance(running, float):
                        above_min.setub(flexible[g][b] * running)
                    else:
                        yield above_min - flexible[g][b] * running <= 0
                    output[g].append(above_min + least[g][b] * running)
                    self.costs[t, m].append(cost[g][b] * output[g][b])

    def balance(self) -> Iterator[Expression]:
        """In each block, Σ output that serves demand + shortage − surplus = load. Both are traded at their prices."""
        for t, m in self.outcomes:
            stage = self.problem.stages[t]
            outcomes, pooled = stage.outcomes, stage.generators.pooled
            for b, per_mw in enumerate(self._per_mw(t).tolist()):
                shortage, surplus = self.model.traded.add(), self.model.traded.add()
                served = sum(output[b] for g, output in self.output[t, m].items() if pooled[g])
                yield served + shortage - surplus == outcomes.load_mw.item(b, m) / self.mw_unit
                self.costs[t, m].append(per_mw * outcomes.shortage_price.item(m) * shortage)
                self.costs[t, m].append(-per_mw * outcomes.surplus_price.item(m) * surplus)

    def energy_limit(self) -> Iterator[Expression]:
        """A year's output ≤ the yearly energy × running."""
        for t, m in self.outcomes:
            stage = self.problem.stages[t]
            running = self.running[t, stage.outcomes.parent.item(m)]
            for g in running.keys() & stage.generators.limited.tolist():
                energy_mwh = stage.generators.energy_mwh.item(g) * stage.outcomes.output_level.item(g, m)
                yield self._mean_output(t, m, g) - self._mean_mw(t, energy_mwh) * running[g] <= 0

    def output_rows(self) -> Iterator[Expression]:
        """CO2 cap and renewable share: Σ coefficient × a year's output ≤ cap."""
        for t, m in self.outcomes:
            stage = self.problem.stages[t]
            for coefficients, cap in zip(stage.output_rows.coefficients, stage.outcomes.output_cap[:, m], strict=True):
                # With no term, the implied choice row has the say.
                if counted := [g for g in self.output[t, m] if coefficients[g]]:
                    yield sum(coefficients.item(g) * self._mean_output(t, m, g) for g in counted) <= self._mean_mw(
                        t, cap
                    )

    def tail(self, totals: dict[tuple[int, int], Expression]) -> Iterator[Expression]:
        """For CVaR: a path's cost is its parent's plus the outcome's, and its excess ≥ w × that cost − threshold.

        The weight w stands here, not in the objective, where a small one would fall under HiGHS's tolerance.
        """
        model, stages = self.model, self.problem.stages
        for t, m in self.outcomes:
            before = model.cost_so_far[t - 1, stages[t].outcomes.parent.item(m)] if t else 0
            yield model.cost_so_far[t, m] == before + totals[t, m]
            if t == len(stages) - 1:
                yield model.excess[m] >= self.problem.cvar_weight * model.cost_so_far[t, m] - model.threshold

    def _set_objective(self) -> None:
        """(1 − w) × expected cost + threshold + expected excess / (1 − level)."""
        model, problem = self.model, self.problem
        totals = {(t, m): sum(self.costs[t, m]) + self._fixed_cost(t, m) for t, m in self.outcomes}
        weights = [(stage.outcomes.weight / problem.weight).tolist() for stage in problem.stages]
        objective = sum((1 - problem.cvar_weight) * weights[t][m] * totals[t, m] for t, m in self.outcomes)
        if problem.cvar_weight:
            model.cost_so_far, model.threshold = pyo.Var(self.outcomes), pyo.Var()
            model.excess = pyo.Var(range(len(weights[-1])), domain=pyo.NonNegativeReals)
            self.add("tail", self.tail(totals))
            mean_excess = sum(weight * model.excess[m] for m, weight in enumerate(weights[-1]))
            objective = objective + model.threshold + mean_excess / (1 - problem.cvar_level)
        model.objective = pyo.Objective(expr=objective)

    def _fixed_cost(self, t: int, m: int) -> Expression:
        """What the arcs commit to, less the tariff revenue."""
        stage = self.problem.stages[t]
        n, cost = stage.outcomes.parent.item(m), stage.arcs.cost
        if stage.series_lines:
            cost = cost + stage.outcomes.series[:, m] @ stage.arcs.exposure
        committed = sum(cost.item(e) / self.money_unit * self.model.take[t, n, e] for e in self.open_arcs[t, n])
        return committed - stage.outcomes.revenue.item(m) / self.money_unit

    def _per_mw(self, t: int) -> Any:
        """Scaled present cost of one scaled MW through each block, at a price of 1."""
        stage = self.problem.stages[t]
        return stage.hours * stage.annuity * self.mw_unit / self.money_unit

    def _mean_output(self, t: int, m: int, g: int) -> Expression:
        hours = self.problem.stages[t].hours
        return sum(share * mw for share, mw in zip((hours / hours.sum()).tolist(), self.output[t, m][g], strict=True))

    def _mean_mw(self, t: int, yearly_mwh: float) -> float:
        return float(yearly_mwh / self.problem.stages[t].hours.sum() / self.mw_unit)
