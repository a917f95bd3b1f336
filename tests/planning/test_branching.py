"""The search down the tree, on studies small enough for the brute force."""

import pytest

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.solvers.search import lagrangian, strategy
from planning.checks import assert_optimal, exact_plan, feasible_study, optimum
from planning.random_studies import random_data, small_study


@pytest.fixture(autouse=True)
def rough_prices(monkeypatch):
    """Leave to the branching alone a gap like that of a large study."""
    for most in ("_FEW_CHOICES", "_MOST_CHOICES"):
        monkeypatch.setattr(strategy, most, -1)
    for rounds in ("_ROUNDS", "_ROUNDS_WITH_ROWS"):
        monkeypatch.setattr(lagrangian, rounds, ((3e-2, 4), (1e-2, 4), (3e-3, 4)))


@pytest.mark.parametrize(
    "features",
    ["retire", "sell budget", "buy second_machine", "hydro co2_cap", "loss_var", "store_to_build zones market_trade"],
)
def test_it_closes_the_gap(features):
    study, best = feasible_study(features.split())
    stages = []
    assert_optimal(study, exact_plan(study, "decomposition", progress=lambda now: stages.append(now.stage)), best)
    assert "pricing node by node" in stages


def test_an_output_limit_that_no_choice_can_help_is_infeasible():
    """Its cut has coefficients of 0, but for rounding."""
    study = small_study(9189, ["co2_cap", "degradation", "max_overhauls", "output_limit", "purchased_co2"])
    assert_optimal(study, exact_plan(study, "decomposition"), optimum(study))


def test_prices_stay_in_range_where_an_output_limit_cannot_be_met():
    data = random_data(1, ["weather", "co2_cap"], units=1)
    data["limits"]["renewable_share"] = [1]
    study = study_from_data(data)
    assert_optimal(study, exact_plan(study, "decomposition"), optimum(study))
