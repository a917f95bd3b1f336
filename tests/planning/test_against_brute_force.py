"""Random small studies, solved by every method and by the brute force."""

import pytest

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.model.solving import SolveOptions
from gridfolio.solvers.solve import solve
from planning.checks import (
    METHODS,
    assert_all_methods_agree,
    assert_brackets,
    exact_plan,
    feasible_study,
    optimum,
)
from planning.random_studies import FLEET_FEATURES, random_data, random_mix, random_study, small_study, with_money_times


@pytest.mark.parametrize(("seed", "units", "periods"), [(0, 1, 3), (1, 2, 3), (2, 3, 2), (3, 4, 1), (4, 2, 2)])
def test_core_model(seed, units, periods):
    study = random_study(seed, units=units, periods=periods)
    assert "induction" in exact_plan(study).method
    assert_all_methods_agree(study, optimum(study))


@pytest.mark.parametrize("feature", FLEET_FEATURES)
def test_each_feature(feature):
    """On the first seed at which the feature changes the optimum, so that ignoring it would fail."""
    for seed in range(50):
        study, without = (small_study(seed, own, like=[feature]) for own in ([feature], []))
        if (best := optimum(study)) is not None and best != pytest.approx(optimum(without)):
            assert_all_methods_agree(study, best)
            return
    pytest.fail("the feature never matters")


@pytest.mark.parametrize(
    "features",
    [
        "buy second_machine sell budget escalation",
        "buy build groups reserve",
        "build sell plant_life retire zero_rate",
        "build second_machine depreciation escalation max_life",
        "hydro co2_cap renewable_share outage_days",
        "energy_limit co2_cap co2_price max_life",
        "fixed_tariff market degradation sell",
        "no_demand renewable_share co2_cap buy",
        "weather cvar fixed_tariff",
        "buy sell loss_var cvar",
        "fuel_driver pass_through variable_cost escalation",
        "explicit_nodes cvar budget rules",
        "no_demand sell plant_life retire drift",
        "no_demand buy budget volatility insurance",
        "no_demand build sell ages fixed_tariff",
        "replace_again ages retire max_life depreciation",
        "spread_overhaul replace_again sell retire",
        "co2_cap purchased_co2 output_limit max_life",
        "capacity_limit action_limit build plant_life",
        "reserve drift outage_days replace_again",
        "loss_var build plant_life uncertain_losses",
    ],
)
def test_features_that_interact(features):
    assert_all_methods_agree(*feasible_study(features.split()))


@pytest.mark.parametrize("seed", range(2, 5))
def test_random_mixes(seed):
    study = small_study(seed, random_mix(seed, 5))
    assert_all_methods_agree(study, optimum(study))


@pytest.mark.parametrize(("weight", "level"), [(1e-6, 0.001), (1, 0.999999)])
def test_extreme_attitudes_to_risk(weight, level):
    study = study_from_data(
        random_data(0, ["insurance"], units=1) | {"risk": {"cvar_weight": weight, "cvar_level": level}}
    )
    assert_all_methods_agree(study, optimum(study))


@pytest.mark.parametrize("seed", range(4))
def test_a_loose_gap_gives_a_sound_plan_and_a_valid_bound(seed):
    features = [["buy", "budget"], ["sell", "reserve"], ["co2_cap", "cvar"], ["buy", "loss_var"]][seed]
    study, best = feasible_study(features, 100 * seed)
    for gap in (0.5, 0.01):
        plan = solve(study, SolveOptions(gap=gap, method="decomposition"))
        assert plan.status in ("optimal", "within_gap")
        assert plan.gap <= gap
        assert_brackets(study, plan, best)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1e4, 1e-6])
def test_scaling_all_money_scales_the_optimum_and_nothing_else(method, factor):
    data = random_data(5, ["sell", "retire", "variable_cost", "co2_price", "co2_cap", "budget", "insurance"])
    plain, scaled = (exact_plan(study_from_data(with_money_times(data, k)), method) for k in (1, factor))
    assert scaled.status == plain.status == "optimal"
    assert scaled.npv_lines == pytest.approx({line: factor * x for line, x in plain.npv_lines.items()}, rel=1e-7)
    assert scaled.decisions.equals(plain.decisions)
    assert list(scaled.operation["generation_mwh"]) == pytest.approx(list(plain.operation["generation_mwh"]))
    prices = plain.prices["marginal_price_per_mwh"]
    assert list(scaled.prices["marginal_price_per_mwh"] / factor) == pytest.approx(list(prices), abs=1e-6)
