"""Nested branch and price, against the brute force and against induction."""

import pytest

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.model.solving import SolveOptions
from gridfolio.solvers.search import lagrangian, nested, strategy
from gridfolio.solvers.solve import Solver, solve
from planning.checks import assert_optimal, exact_plan, feasible_study, optimum, slack
from planning.random_studies import random_data, small_study, with_twins


@pytest.fixture(autouse=True)
def rough_prices(monkeypatch):
    """Leave to the branching alone a gap like that of a large study."""
    for most in ("_FEW_CHOICES", "_MOST_CHOICES"):
        monkeypatch.setattr(strategy, most, -1)
    for rounds in ("_ROUNDS", "_ROUNDS_WITH_ROWS"):
        monkeypatch.setattr(lagrangian, rounds, ((3e-2, 4), (1e-2, 4), (3e-3, 4)))


def fleet_with_twins(seed):
    features = [["reserve", "retire"], ["budget", "outage_days"], ["max_overhauls", "retire"], ["retire"]][seed % 4]
    return study_from_data(with_twins(random_data(seed, features, units=2, periods=3)))


@pytest.mark.parametrize(
    "features",
    ["retire", "sell budget", "buy second_machine", "hydro co2_cap", "loss_var", "store_to_build zones market_trade"],
)
def test_it_closes_the_gap(features):
    study, best = feasible_study(features.split())
    stages = []
    assert_optimal(study, exact_plan(study, "decomposition", progress=lambda now: stages.append(now.stage)), best)
    assert "pricing node by node" in stages


@pytest.mark.parametrize("large_share", [0.0, 0.8, 1.0])
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6])
def test_no_bound_of_either_tree_passes_the_optimum_by_induction(seed, large_share, monkeypatch):
    """A bound above the best plan is cut down to it, so the trees' own are watched."""
    study, bounds, step = fleet_with_twins(seed), [], nested.NestedSearch._step
    exact = exact_plan(study)
    assert exact.method == "induction"

    def watched(search, tree):
        step(search, tree)
        bounds.append(-tree.root.bound * search.money)

    monkeypatch.setattr(nested.NestedSearch, "_step", watched)
    monkeypatch.setattr(nested, "_LARGE_SHARE", large_share)
    plan = solve(study, SolveOptions(gap=1e-7, method="decomposition"), explain=False)
    assert plan.objective == pytest.approx(exact.objective, abs=3 * slack(exact))
    assert plan.gap <= 1e-7
    assert min([plan.bound, *bounds]) >= exact.objective - slack(exact)


def test_a_search_that_is_stopped_again_and_again_loses_no_box():
    study, looks = fleet_with_twins(0), []
    exact = exact_plan(study)
    solver = Solver(study, SolveOptions(gap=1e-7, method="decomposition"), cancelled=lambda: looks.append(1) or False)
    expired = solver.clock.expired
    for most in range(5, 10_000, 3):
        looks.clear()
        solver.clock.expired = lambda most=most: expired() or len(looks) > most
        solver.run(600)
        assert solver.bound >= exact.objective - slack(exact)
        if solver.is_within_gap:
            break
    assert most > 30
    assert solver.objective == pytest.approx(exact.objective, abs=3 * slack(exact))


def test_an_output_limit_that_no_choice_can_help_is_infeasible():
    """Its cut has coefficients of 0, but for rounding."""
    study = small_study(9189, ["co2_cap", "degradation", "max_overhauls", "output_limit", "purchased_co2"])
    assert_optimal(study, exact_plan(study, "decomposition"), optimum(study))


def test_prices_stay_in_range_where_an_output_limit_cannot_be_met():
    data = random_data(1, ["weather", "co2_cap"], units=1)
    data["limits"]["renewable_share"] = [1]
    study = study_from_data(data)
    assert_optimal(study, exact_plan(study, "decomposition"), optimum(study))
