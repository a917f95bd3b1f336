"""The parts of the decomposition, with stores, zones, trade and contracts."""

import numpy as np
import pytest

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.scenarios.branching import build_tree
from gridfolio.solvers.clock import Clock
from gridfolio.solvers.decomposition.ascent import Ascent, ProblemScale, first_prices
from gridfolio.solvers.decomposition.descent import Descent
from gridfolio.solvers.decomposition.prices import flattened, shaped
from gridfolio.solvers.decomposition.relaxation import Relaxation
from gridfolio.solvers.operation.by_lp import dispatch_by_lp
from gridfolio.solvers.operation.valuation import value_policy
from gridfolio.solvers.problem import Assembly
from gridfolio.solvers.problem.masks import cheapest_exits
from planning.checks import optimum
from planning.random_studies import random_data, random_study

SYSTEMS = [
    "storage store_wear zones",
    "store_to_build merchant_store storage output_limit",
    "link_to_build wild_prices hydro",
    "storage zones market_trade co2_cap purchased_co2",
]


def climbed(study, temperatures, iterations=150):
    """An ascent after some rounds, and its bound on the NPV."""
    problem = Assembly(study, build_tree(study)).problem
    scales = ProblemScale.of(problem)
    ascent = Ascent(Relaxation(problem), scales, first_prices(problem, scales.price))
    return ascent, -max(ascent.climb(temperature, iterations, Clock()) for temperature in temperatures)


@pytest.mark.parametrize("features", SYSTEMS)
def test_slopes_are_those_of_the_smoothed_bound(features):
    ascent, _ = climbed(random_study(1, features.split()), [0.05], iterations=3)
    relaxation, prices, random = ascent.relaxation, ascent.prices, np.random.default_rng(0)
    smoothing = ascent.scales.smoothing(relaxation.problem, 0.05)
    slopes = shaped(relaxation.smoothed(flattened(prices), smoothing)[1], prices)[-1]
    for name in (name for name in ("energy", "stored", "output", "water") if getattr(slopes, name).size):
        step = 1e-4 * random.normal(size=getattr(slopes, name).shape)
        moved = (prices[-1]._replace(**{name: getattr(prices[-1], name) + own}) for own in (step, -step))
        up, down = (relaxation.bound([*prices[:-1], own], smoothing) for own in moved)
        assert (up - down) / 2 == pytest.approx((getattr(slopes, name) * step).sum(), rel=1e-4), name


@pytest.mark.parametrize("no_limits", [False, True])
@pytest.mark.parametrize("features", ["storage store_wear zones", "storage zones market_trade", "storage wild_prices"])
def test_with_nothing_to_choose_the_bound_reaches_the_cost_of_dispatch(features, no_limits):
    data = random_data(2, features.split(), units=1, periods=1)
    data["designs"] = []
    for unit in data["equipment"]:
        unit |= {"overhaul_cost": None, "replacement": None}
    if "wild_prices" in features:
        data["blocks"][0]["price_ratio"] = -0.4
    if no_limits:
        for link in data["links"]:
            link["capacity_mw"] = 1e6
        data["demand"] |= {key: 1e9 for key in ("import_limit_mw", "export_limit_mw") if key in data["demand"]}
    study = study_from_data(data)
    ascent, bound = climbed(study, [1e-2, 1e-3, 1e-4, 1e-5])
    assert -1e-9 < (bound - optimum(study)) / ascent.relaxation.problem.cost_scale < 2e-4


@pytest.mark.parametrize(("features", "is_exact"), [("wild_prices", True), ("storage zones market_trade", False)])
@pytest.mark.parametrize("seed", range(4))
def test_a_move_saves_what_a_new_dispatch_shows_but_for_what_stores_and_links_could_add(features, is_exact, seed):
    ascent, _ = climbed(random_study(seed, [*features.split(), "retire"]), [0.01], iterations=10)
    problem = ascent.relaxation.problem
    policy, random = [], np.random.default_rng(seed)
    for period, stage in enumerate(problem.stages):
        costs = random.random((len(stage.arcs), stage.node_count))
        policy.append(cheapest_exits(stage, costs, problem.states(policy, period)))
    descent = Descent(ascent.relaxation, policy, ascent.prices, 1.0, Clock())
    machines = np.setdiff1d(range(problem.asset_count), problem.stages[0].generators.two_way_assets)

    def by_lp():
        descent.hold(dispatches := list(map(dispatch_by_lp, problem.stages, descent.policy)))
        return value_policy(problem, descent.policy, dispatches).objective

    costs, savings = [by_lp()], []
    for asset in machines:
        savings.append(descent.move(np.array([asset])))
        costs.append(by_lp())
    error = (-np.diff(costs) - savings) / problem.cost_scale
    assert sum(savings) > 0
    assert error.min() > -1e-7
    assert error.max() < 1e-7 or not is_exact
