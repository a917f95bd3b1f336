"""The frozen baseline: the core planning model as one whole-tree MILP in Pyomo, solved by HiGHS.

Run: python benchmarks/baseline_milp.py FOLDER [--gap G] [--time-limit S]

It shares no code with Gridfolio. Do not tune it: figures measured against it must stay comparable.

Each unit sends a flow of 1 through its states (which machine, age, efficiency) along every path of the tree, with a
binary for each action open to each state. Output has one variable for each running cost that the unit can have, which
is as tight as one for each state, and smaller. There is no big-M.
"""

import argparse
import csv
import json
import math
import resource
import sys
import time
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

MONEY = 1e6
NAMES = {"equipment", "plant", "design", "fuel", "block", "replacement"}
FIGURES = {
    *("capacity_mw", "efficiency", "min_utilization", "max_utilization", "personnel_cost", "other_cost"),
    *("weibull_shape", "weibull_scale_years", "failure_cost", "repair_days", "overhaul_cost"),
    *("overhaul_efficiency_gain", "built_year", "overhauled_year", "capital_cost", "life_years"),
    *("hours", "load_ratio", "price_per_mwh_fuel"),
}
TABLES = ("plants", "equipment", "designs", "fuels", "blocks")
KEYS = {
    *("name", "currency", "start_year", "period_years", "discount_rate", "personnel_growth", "demand", "tree"),
    *("annual_mwh", "tariff_per_mwh", "shortage_price_per_mwh", "surplus_price_per_mwh", "fuel_price"),
}

Row = dict[str, Any]


class State(NamedTuple):
    replaced: bool
    age: int
    improved: bool


class Arc(NamedTuple):
    """One action from one state, held for one period. `cost` is the present cost of all but fuel."""

    source: State
    action: str
    target: State
    cost: float
    min_mw: float
    max_mw: float
    fuel_cost_per_mwh: float


class Node(NamedTuple):
    """The outcome of `period`, and the place of the next period's decisions. The root has period -1."""

    parent: int
    period: int
    probability: float
    demand: float
    fuel: float


def refuse_extras(found: set[str], known: set[str], where: Path) -> None:
    if found - known:
        sys.exit(f"{where}: the baseline has only the core model, which lacks {', '.join(sorted(found - known))}.")


def read_table(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [{key: text for key, text in row.items() if text} for row in csv.DictReader(file)]
    refuse_extras(set().union(*rows), NAMES | FIGURES, path)
    return [{key: text if key in NAMES else float(text) for key, text in row.items()} for row in rows]


class Fleet:
    """A study folder, with each unit's arcs in each period."""

    def __init__(self, folder: Path) -> None:
        self.study = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
        self.demand = self.study["demand"]
        refuse_extras({*self.study, *self.demand, *self.study["tree"]}, KEYS, folder / "study.toml")
        refuse_extras({path.stem for path in folder.glob("*.csv")}, set(TABLES), folder)
        _, self.units, designs, fuels, self.blocks = (read_table(folder / f"{name}.csv") for name in TABLES)
        self.designs = {row["design"]: row for row in designs}
        self.fuel_prices = {row["fuel"]: row["price_per_mwh_fuel"] for row in fuels}
        lengths = self.study["period_years"]
        self.periods = [range(sum(lengths[:index]), sum(lengths[: index + 1])) for index in range(len(lengths))]
        self.arcs = [self.life_cycle(unit) for unit in self.units]

    def discount(self, years: int) -> float:
        return (1 + self.study["discount_rate"]) ** -years

    def annuity(self, years: range) -> float:
        """The present value of 1 at the end of each of these years."""
        return sum(self.discount(year + 1) for year in years)

    def load_mw(self, block: Row, node: Node) -> float:
        weighted_hours = sum(other["load_ratio"] * other["hours"] for other in self.blocks)
        return node.demand * self.demand["annual_mwh"] * block["load_ratio"] / weighted_hours

    def revenue(self, nodes: list[Node]) -> float:
        mwh = sum(node.probability * node.demand * self.annuity(self.periods[node.period]) for node in nodes[1:])
        return mwh * self.demand["annual_mwh"] * self.demand["tariff_per_mwh"]

    def moves(self) -> list[tuple[float, float, float]]:
        """The chance, demand factor and fuel factor of each branch."""
        drivers = (self.study["tree"][name] for name in ("demand", "fuel_price"))
        sides = (((driver["p_up"], driver["up"]), (1 - driver["p_up"], driver["down"])) for driver in drivers)
        return [(p * q, demand, fuel) for (p, demand), (q, fuel) in product(*sides)]

    def tree(self) -> list[Node]:
        nodes = [Node(-1, -1, 1.0, 1.0, 1.0)]
        for period in range(len(self.periods)):
            nodes += [
                Node(index, period, node.probability * chance, node.demand * demand, node.fuel * fuel)
                for index, node in enumerate(nodes)
                if node.period == period - 1
                for chance, demand, fuel in self.moves()
            ]
        return nodes

    def life_cycle(self, unit: Row) -> list[list[Arc]]:
        states = [State(False, int(self.study["start_year"] - unit.get("overhauled_year", unit["built_year"])), False)]
        layers = []
        for years in self.periods:
            layers.append([self.arc(unit, state, *step, years) for state in states for step in self.steps(unit, state)])
            states = sorted({arc.target for arc in layers[-1]})
        return layers

    def steps(self, unit: Row, state: State) -> list[tuple[str, State]]:
        """Each open action, with the state just after it."""
        steps = [("keep", state), ("overhaul", State(state.replaced, 0, True))]
        if "replacement" in unit and not state.replaced:
            steps.append(("replace", State(True, 0, False)))
        return steps

    def arc(self, unit: Row, source: State, action: str, state: State, years: range) -> Arc:
        machine = self.designs[unit["replacement"]] if state.replaced else unit
        cost, mw = self.payment(machine, action, years.start), 0.0
        shape, scale = machine["weibull_shape"], machine["weibull_scale_years"]
        for age, year in enumerate(years, start=state.age):
            failures = ((age + 1) / scale) ** shape - (age / scale) ** shape
            staff = machine["personnel_cost"] * (1 + self.study["personnel_growth"]) ** year
            cost += (failures * machine["failure_cost"] + machine["other_cost"] + staff) * self.discount(year + 1)
            mw += machine["capacity_mw"] * max(0, 1 - failures * machine["repair_days"] / 365) / len(years)
        efficiency = machine["efficiency"] + state.improved * machine["overhaul_efficiency_gain"]
        limits = mw * machine["min_utilization"], mw * machine["max_utilization"]
        target = state._replace(age=state.age + len(years))
        return Arc(source, action, target, cost, *limits, self.fuel_prices[machine["fuel"]] / efficiency)

    def payment(self, machine: Row, action: str, year: int) -> float:
        if action == "overhaul":
            return machine["overhaul_cost"] * self.discount(year)
        if action == "replace":
            life = int(machine["life_years"])
            paid = range(year, min(year + life, self.periods[-1].stop))
            return machine["capital_cost"] / self.annuity(range(life)) * self.annuity(paid)
        return 0.0


@dataclass
class Formulation:
    """The MILP over a tree, or over one path. `taken[node][unit]` pairs each arc with its binary."""

    model: pyo.ConcreteModel
    taken: dict[int, list[list[tuple[Arc, Any]]]]
    dispatch: dict[int, list[Any]]


def formulate(fleet: Fleet, nodes: list[Node]) -> Formulation:
    model = pyo.ConcreteModel()
    model.take = pyo.VarList(domain=pyo.Binary)
    model.mw = pyo.VarList(domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    milp, costs, sales = Formulation(model, {}, defaultdict(list)), [], []
    for index, node in enumerate(nodes):
        if node.period + 1 < len(fleet.periods):
            costs += add_decisions(milp, fleet, index, node)
        for block in fleet.blocks if index else ():
            cost, sale = add_dispatch(milp, fleet, index, node, block)
            costs.append(cost)
            sales.append(sale)
    model.gross_cost = pyo.Expression(expr=sum(costs))
    model.net_cost = pyo.Objective(expr=model.gross_cost - sum(sales))
    return milp


def add_decisions(milp: Formulation, fleet: Fleet, index: int, node: Node) -> list[Any]:
    """What leaves a state at this node is what entered it at the parent. Returns the expected costs."""
    taken = [[(arc, milp.model.take.add()) for arc in layers[node.period + 1]] for layers in fleet.arcs]
    milp.taken[index] = taken
    for unit, arcs in enumerate(taken):
        for state in sorted({arc.source for arc, _ in arcs}):
            entered = sum(take for arc, take in milp.taken[node.parent][unit] if arc.target == state) if index else 1
            milp.model.rows.add(sum(take for arc, take in arcs if arc.source == state) == entered)
    return [node.probability * arc.cost / MONEY * take for arcs in taken for arc, take in arcs]


def add_dispatch(milp: Formulation, fleet: Fleet, index: int, node: Node, block: Row) -> tuple[Any, Any]:
    """Balance one block of one outcome. Returns its expected cost and surplus sales."""
    model = milp.model
    weight = node.probability * block["hours"] * fleet.annuity(fleet.periods[node.period]) / MONEY
    shortage, surplus = model.mw.add(), model.mw.add()
    milp.dispatch[index] += [shortage, surplus]
    supply, costs = [shortage], [weight * fleet.demand["shortage_price_per_mwh"] * shortage]
    for arcs in milp.taken[node.parent]:
        for fuel_cost in sorted({arc.fuel_cost_per_mwh for arc, _ in arcs}):
            alike = [(arc, take) for arc, take in arcs if arc.fuel_cost_per_mwh == fuel_cost]
            above_min = model.mw.add()
            milp.dispatch[index].append(above_min)
            model.rows.add(above_min <= sum((arc.max_mw - arc.min_mw) * take for arc, take in alike))
            output = [(1.0, above_min), *((arc.min_mw, take) for arc, take in alike)]
            supply += [mw * variable for mw, variable in output]
            costs += [weight * node.fuel * fuel_cost * mw * variable for mw, variable in output]
    model.rows.add(sum(supply) - surplus == fleet.load_mw(block, node))
    return sum(costs), weight * fleet.demand["surplus_price_per_mwh"] * surplus


def run_highs(model: pyo.ConcreteModel, gap: float, deadline: float) -> tuple[float | None, float | None]:
    """The least cost found, with its solution loaded, and the bound on it.

    HiGHS's gap is a share of the cost net of surplus sales, which is the gross cost where surplus earns nothing.
    """
    solver = Highs()
    solver.set_instance(model)
    results = solver.solve(
        model,
        rel_gap=gap,
        time_limit=max(deadline - time.perf_counter(), 0.01),
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        auto_updates=dict.fromkeys(solver.config.auto_updates, False),
    )
    if results.incumbent_objective is not None:
        results.solution_loader.load_vars()
    return results.incumbent_objective, results.objective_bound


def answer(revenue: float, cost: float | None, bound: float | None, gross_cost: float | None, gap: float) -> Row:
    """Scaled costs as the keys of `gridfolio plan --json`."""
    npv, most = (revenue - MONEY * x if x is not None and math.isfinite(x) else None for x in (cost, bound))
    proven = None if npv is None or most is None else max(most - npv, 0) / (gross_cost * MONEY)
    status = "within_gap" if proven is not None and proven <= gap + 1e-9 else "time_limit"
    return {"status": status, "expected_npv": npv, "objective": npv, "bound": most, "gap": proven}


def solve(folder: Path, gap: float, time_limit: float) -> Row:
    """The time limit covers reading and building too."""
    started = time.perf_counter()
    fleet = Fleet(folder)
    nodes = fleet.tree()
    milp = formulate(fleet, nodes)
    cost, bound = run_highs(milp.model, gap, started + time_limit)
    result = answer(fleet.revenue(nodes), cost, bound, cost and pyo.value(milp.model.gross_cost), gap)
    if cost is not None:
        now = (max(arcs, key=lambda pair: pair[1].value)[0] for arcs in milp.taken[0])
        result["first_period"] = {unit["equipment"]: arc.action for unit, arc in zip(fleet.units, now, strict=True)}
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return result | {"solve_seconds": time.perf_counter() - started, "peak_mb": peak_bytes / 1e6}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gap", type=float, default=1e-4, help="as a share of gross cost")
    parser.add_argument("--time-limit", type=float, default=600, help="in seconds")
    print(json.dumps(solve(**vars(parser.parse_args()))))
