"""The parts of the decomposition, with stores, zones, trade and contracts."""

from itertools import product

import numpy as np
import pytest

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.scenarios.branching import build_tree
from gridfolio.solvers.clock import Clock
from gridfolio.solvers.decomposition.ascent import Ascent, ProblemScale, first_prices
from gridfolio.solvers.decomposition.relaxation import Relaxation
from gridfolio.solvers.decomposition.rounding import rounding_cuts, tightened
from gridfolio.solvers.decomposition.zones import Zones
from gridfolio.solvers.operation.by_lp import dispatch_by_lp
from gridfolio.solvers.operation.valuation import yearly_running_costs
from gridfolio.solvers.problem import Assembly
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
    slopes = relaxation.smoothed(prices, smoothing)[1][-1]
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
def test_a_move_is_costed_exactly_but_for_what_stores_and_links_could_make_of_it(features, is_exact):
    ascent, _ = climbed(random_study(3, [*features.split(), "retire"]), [0.01], iterations=10)
    period, taken = ascent.relaxation.periods[0], ascent.relaxation.policy(ascent.prices)[0]
    stage, zones = period.stage, Zones(period.earnings, ascent.prices[0], 1.0, taken)
    zones.hold(dispatch_by_lp(stage, taken))

    def by_lp(asset, arc):
        other = np.where(np.arange(len(taken))[:, None] == asset, arc, taken)
        return sum(cost for _, cost in yearly_running_costs(stage, dispatch_by_lp(stage, other))) @ stage.case_weight

    tolerance = 1e-7 * ascent.relaxation.problem.cost_scale
    for asset, other in ((0, 1), (1, 0)):
        arcs = np.arange(len(stage.arcs))[stage.arcs.of(asset)]
        error = zones.costs(asset)[:, 0] - [by_lp(asset, arc) for arc in arcs]
        error -= error[taken[asset, 0] - arcs[0]]
        assert error.min() > -tolerance
        assert error.max() < tolerance or not is_exact
        # What was worked out for one fleet must not be kept for the next.
        zones.costs(other)
        zones.move(asset, arcs[arcs != taken[asset, 0]][-1:])
        if not is_exact:
            zones.hold(dispatch_by_lp(stage, taken))


def test_rounding_cuts_lose_no_choice_that_meets_the_rows():
    ascent, _ = climbed(random_study(0, ["reserve", "budget", "retire"], units=3), [0.1], iterations=1)
    stage, random = ascent.relaxation.problem.stages[-1], np.random.default_rng(0)
    rows, count = stage.choice_rows, 0
    choices = np.array(list(product(*map(range, stage.arcs.first[:-1], stage.arcs.first[1:]))))
    is_met = (rows.coefficients[:, choices].sum(axis=2)[..., None] <= rows.cap[:, None]).all(axis=0)
    assert 0 < is_met.mean() < 1
    for _ in range(20):
        flows = np.zeros((len(stage.arcs), stage.node_count))
        for share in random.dirichlet([1, 1]):
            flows[choices[random.integers(len(choices))]] += share
        for cut in rounding_cuts(stage, flows, np.ones(rows.cap.shape)):
            assert (cut.coefficients @ flows > cut.cap).any()
            assert (cut.coefficients[choices].sum(axis=1)[:, None] <= cut.cap + 1e-9)[is_met].all()
            count += 1
    assert count >= 10


def test_rounding_cuts_close_the_gap_that_a_budget_for_half_a_plant_leaves():
    data = random_data(0, ["build"], units=1, periods=1)
    data["designs"] = []
    for unit in data["equipment"]:
        unit |= {"overhaul_cost": None, "replacement": None}
    data["demand"]["annual_mwh"] *= 10
    data["plants"][-1] |= {"price": 1e6, "lead_time_years": 0, "acquire_from_year": None, "acquire_until_year": None}
    data["limits"]["capital_budget"] = [5e5]
    study = study_from_data(data)
    (ascent, bound), best = climbed(study, [1e-1, 1e-2, 1e-3]), optimum(study)
    ascent = tightened(ascent, 1e-3)
    assert -1e-9 < (-ascent.climb(1e-3, 100, Clock()) - best) / (bound - best) < 0.01
