"""The planning model's choices: a flow through each asset's graph at each node, and the limits on it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate, product
from typing import Any

import numpy as np
import pyomo.core as pyo

from ..clock import Clock
from ..problem import Problem
from ..problem.masks import ArcMask
from ..problem.row_arrays import RowInfo
from .names import row_names, stage_names

Expression = Any
Index = tuple[Any, ...]
Relations = Iterator[tuple[Index, Expression]]


class Choices:
    """In the code, t is a period, n a decision node and e an arc. The model's own indices are their names.

    With `elastic`, a limit may be `missed_by` some multiple of its size.
    """

    def __init__(self, problem: Problem, arc_mask: ArcMask, clock: Clock, *, elastic: bool = False) -> None:
        self.problem, self.clock, self.elastic, self.model = problem, clock, elastic, pyo.ConcreteModel("gridfolio")
        self.start_year = problem.graphs[0].ownership.time.start_year
        self.names = [stage_names(problem.graphs, stage.arcs, stage.generators) for stage in problem.stages]
        self._first_node = list(accumulate((stage.node_count for stage in problem.stages), initial=0))
        self.nodes = [(t, n) for t, stage in enumerate(problem.stages) for n in range(stage.node_count)]
        self.missed_by = self.variable("missed_by", pyo.NonNegativeReals)
        take = self.variable("take", pyo.Binary)
        self.take: dict[tuple[int, int], dict[int, Expression]] = {}
        """take[node, asset, choice] is 1 if the asset makes that choice there. Here by node and open arc."""
        self.sized = set(problem.modules.asset.tolist())
        for t, n in self.nodes:
            names, assets, node = self.names[t], problem.stages[t].arcs.asset.tolist(), self.node(t, n)
            arcs = [e for e in np.flatnonzero(arc_mask[t][:, n]).tolist() if assets[e] not in self.sized]
            self.take[t, n] = {e: take[node, names.asset[assets[e]], names.arc[e]] for e in arcs}
        self.add_modules()
        self.limits: dict[tuple[int, int, int], Any] = {}
        """The constraint of each period, choice row and node."""
        self.add("life_cycle", self.life_cycle())
        self.add_limits_on_choices()

    def node(self, depth: int, n: int) -> str:
        """As numbered in a plan's `nodes` table."""
        return f"n{self._first_node[depth] + n}"

    def variable(self, name: str, domain: Any = pyo.Reals) -> Any:
        """A family of variables, each of which is made when it is first indexed."""
        self.model.add_component(name, pyo.Var(pyo.Any, dense=False, domain=domain))
        return self.model.component(name)

    def family(self, name: str) -> Any:
        """A family of constraints."""
        if self.model.component(name) is None:
            self.model.add_component(name, pyo.Constraint(pyo.Any))
        return self.model.component(name)

    def add(self, name: str, relations: Relations) -> None:
        """Add to a family of constraints."""
        family = self.family(name)
        for count, (index, relation) in enumerate(relations):
            family[index] = relation
            if count % 1000 == 0:
                self.clock.check()

    def grouped(self, t: int, n: int, key: Callable[[int], int]) -> dict[int, list[int]]:
        """A node's open arcs, by some figure of theirs."""
        groups = defaultdict(list)
        for e in self.take[t, n]:
            groups[key(e)].append(e)
        return groups

    def add_modules(self) -> None:
        """modules[node, technology and year] is how many are ordered there. It is their `take` from then on."""
        modules, stages, ordered = self.problem.modules, self.problem.stages, self.variable("modules")
        for (t, n), (index, asset) in product(self.nodes, enumerate(modules.asset.tolist())):
            if t == modules.period[index]:
                number = ordered[self.node(t, n), self.names[t].asset[asset]]
                number.domain = pyo.NonNegativeIntegers if modules.is_whole[index] else pyo.NonNegativeReals
                number.setub(modules.most.item(index))
            elif t > modules.period[index]:
                number = self.take[t - 1, stages[t - 1].outcomes.parent.item(n)][stages[t - 1].arcs.first.item(asset)]
            else:
                continue
            self.take[t, n][stages[t].arcs.first.item(asset)] = number

    def life_cycle(self) -> Relations:
        """An asset leaves the state that it is in.

        Σ take[node, arcs out of the state] = Σ take[parent, arcs into it], or 1 today
        """
        stages = self.problem.stages
        for t, n in self.nodes:
            arcs, parent = stages[t].arcs, int(stages[t - 1].outcomes.parent[n]) if t else 0
            arriving = self.grouped(t - 1, parent, stages[t - 1].arcs.target.item) if t else {}
            for state, leaving in self.grouped(t, n, arcs.source.item).items():
                if arcs.asset[leaving[0]] in self.sized:
                    continue
                inflow = sum(self.take[t - 1, parent][e] for e in arriving[state]) if t else 1
                asset, own = self.names[t].asset[arcs.asset[leaving[0]]], f"s{arcs.details[leaving[0]].source}"
                yield (self.node(t, n), asset, own), sum(self.take[t, n][e] for e in leaving) == inflow

    def add_limits_on_choices(self) -> None:
        """Budget, reserve margin and the like, each a family of its own. `problem/limits.py` has their coefficients.

        Σ coefficient[arc] × take[node, arc] ≤ cap[node]
        """
        for t, stage in enumerate(self.problem.stages):
            rows = stage.choice_rows
            for (j, (name, index)), n in product(
                enumerate(row_names(rows.info, self.start_year)), range(stage.node_count)
            ):
                take, info, place = self.take[t, n], rows.info[j], (self.node(t, n), index)
                terms = [c * take[e] for c, e in zip(rows.coefficients[j, list(take)].tolist(), take, strict=True) if c]
                if (relation := self.limit(name, place, terms, rows.cap.item(j, n), info)) is not None:
                    self.limits[t, j, n] = relation
            self.clock.check()

    def limit(self, name: str, index: Index, terms: list[Expression], cap: float, info: RowInfo) -> Any:
        """Add Σ terms ≤ cap, turned round if it stands for a floor. Returns the constraint, if there is one."""
        if self.elastic and not info.equal:
            terms = [*terms, -info.size * self.missed_by[name, *index]]
        if not terms and cap >= 0:
            return None
        # Pyomo takes no constant relation, so a limit that nothing open can help is said with a variable.
        usage, cap = (sum(terms), cap) if terms else (self.missed_by["never"], -1)
        family = self.family(f"limit_{name}")
        family[index] = usage == cap if info.equal else usage <= cap if info.sign > 0 else -usage >= -cap
        return family[index]
