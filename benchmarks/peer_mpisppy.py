"""The core planning model in mpi-sppy, with HiGHS. Each scenario is the baseline's formulation along one path.

Run: python benchmarks/peer_mpisppy.py extensive FOLDER [--gap G] [--time-limit S]
     mpiexec -n 3 python benchmarks/peer_mpisppy.py hedging FOLDER [--gap G] [--time-limit S]

`hedging` runs a progressive hedging hub, a Lagrangian spoke for the bound and an xhat-shuffle spoke for plans. It
prints its answer after every iteration, since one iteration can run far past the time limit. The last one counts.
"""

import argparse
import json
import math
import time
from itertools import product
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from baseline_milp import MONEY, Fleet, Formulation, Node, answer, formulate, run_highs
from mpisppy.cylinders.hub import PHHub
from mpisppy.opt.ef import ExtensiveForm
from mpisppy.scenario_tree import ScenarioNode
from mpisppy.spin_the_wheel import WheelSpinner
from mpisppy.utils import cfg_vanilla, sputils
from mpisppy.utils.config import Config

# The penalty on disagreeing about an action, as a share of the mean cost of an overhaul.
RHO_SHARE = 0.5


class Scenarios:
    """The paths of a study's tree, as mpi-sppy names and builds them."""

    def __init__(self, folder: Path, hedging: bool) -> None:
        self.fleet, self.hedging = Fleet(folder), hedging
        self.moves, periods = self.fleet.moves(), len(self.fleet.periods)
        paths = product(range(len(self.moves)), repeat=periods)
        self.paths = {f"scen{index}": path for index, path in enumerate(paths)}
        self.node_names = sputils.create_nodenames_from_branching_factors([len(self.moves)] * periods)
        self.revenue = self.fleet.revenue(self.fleet.tree())

    def create(self, name: str) -> pyo.ConcreteModel:
        path, nodes = self.paths[name], [Node(-1, -1, 1.0, 1.0, 1.0)]
        for period, move in enumerate(path):
            _, demand, fuel = self.moves[move]
            nodes.append(Node(period, period, 1.0, nodes[-1].demand * demand, nodes[-1].fuel * fuel))
        milp = formulate(self.fleet, nodes)
        milp.model.order = pyo.VarList(domain=pyo.Binary)
        milp.model._mpisppy_probability = math.prod(self.moves[move][0] for move in path)
        milp.model._mpisppy_node_list = [self.stage(milp, path[:period]) for period in range(len(path))]
        return milp.model

    def stage(self, milp: Formulation, history: tuple[int, ...]) -> ScenarioNode:
        period, names = len(history), ["ROOT", *map(str, history)]
        takes = [take for arcs in milp.taken[period] for _, take in arcs]
        return ScenarioNode(
            name="_".join(names),
            cond_prob=self.moves[history[-1]][0] if history else 1.0,
            stage=period + 1,
            cost_expression=0,
            nonant_list=add_orders(milp, period) if self.hedging else takes,
            scen_model=milp.model,
            # Sharing the past dispatch lets presolve merge its copies in the extensive form.
            nonant_ef_suppl_list=milp.dispatch[period],
            parent_name="_".join(names[:-1]) or None,
        )


def add_orders(milp: Formulation, period: int) -> list[Any]:
    """Binaries to overhaul and to replace each unit, for the scenarios to agree on.

    An order to replace a slot a second time is void, so any mix of the scenarios' orders is a feasible plan. Mixes of
    their arcs seldom are, which would leave the search for plans with nothing.
    """
    model, orders = milp.model, []
    for arcs in milp.taken[period]:
        overhaul, replace = model.order.add(), model.order.add()
        replaced = sum(take for arc, take in arcs if arc.action == "replace")
        model.rows.add(overhaul + replace <= 1)
        model.rows.add(overhaul == sum(take for arc, take in arcs if arc.action == "overhaul"))
        model.rows.add(replace >= replaced)
        model.rows.add(replace <= replaced + sum(take for arc, take in arcs if arc.source.replaced))
        orders += [overhaul, replace]
    return orders


def solve_extensive(folder: Path, gap: float, time_limit: float) -> None:
    deadline, scenarios = time.perf_counter() + time_limit, Scenarios(folder, hedging=False)
    form = ExtensiveForm(
        {"solver": "highs"}, list(scenarios.paths), scenarios.create, all_nodenames=scenarios.node_names
    )
    cost, bound = run_highs(form.ef, gap, deadline)
    gross_cost = cost and sum(s._mpisppy_probability * pyo.value(s.gross_cost) for s in form.local_scenarios.values())
    print(json.dumps(answer(scenarios.revenue, cost, bound, gross_cost, gap)))


def hedging_config(fleet: Fleet, gap: float, time_limit: float) -> Config:
    config = Config()
    for group in ("popular", "two_sided", "ph", "lagrangian", "xhatshuffle"):
        getattr(config, f"{group}_args")()
    config.add_mipgap_specs()
    config.solver_name, config.max_solver_threads = "highs", 1
    config.default_rho = RHO_SHARE * sum(unit["overhaul_cost"] for unit in fleet.units) / len(fleet.units) / MONEY
    config.rel_gap, config.time_limit, config.max_iterations = gap, math.ceil(time_limit), 100_000
    config.iter0_mipgap = config.iterk_mipgap = gap / 10
    # HiGHS has no mixed-integer quadratic solver; for binaries the linear form is exact.
    config.linearize_binary_proximal_terms = True
    # Go on once the scenarios agree, so that the spokes can catch up.
    config.intra_hub_conv_thresh, config.max_stalled_iters = -1, 100_000
    return config


def solve_by_hedging(folder: Path, gap: float, time_limit: float) -> None:
    scenarios = Scenarios(folder, hedging=True)

    class ReportingHub(PHHub):
        def screen_trace(self) -> None:
            # The hub knows only the net cost, which is the gross cost where surplus earns nothing.
            found = answer(scenarios.revenue, self.BestInnerBound, self.BestOuterBound, self.BestInnerBound, gap)
            print("\n" + json.dumps(found | {"iterations": self.current_iteration()}), flush=True)

    shared = (hedging_config(scenarios.fleet, gap, time_limit), scenarios.create, None, list(scenarios.paths))
    hub, *spokes = (
        make(*shared, all_nodenames=scenarios.node_names)
        for make in (cfg_vanilla.ph_hub, cfg_vanilla.lagrangian_spoke, cfg_vanilla.xhatshuffle_spoke)
    )
    WheelSpinner(hub | {"hub_class": ReportingHub}, spokes).spin()


if __name__ == "__main__":
    methods = {"extensive": solve_extensive, "hedging": solve_by_hedging}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("method", choices=methods)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gap", type=float, default=1e-4)
    parser.add_argument("--time-limit", type=float, default=600)
    arguments = vars(parser.parse_args())
    methods[arguments.pop("method")](**arguments)
