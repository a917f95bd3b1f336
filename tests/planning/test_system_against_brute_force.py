"""Random small studies with the features of the power system, against the brute force."""

import random

import pytest

from gridfolio.db.files.study_checks import study_from_data
from planning.checks import assert_optimal, exact_plan, feasible_study, optimum
from planning.oracle.sizing import Sizing
from planning.random_studies import random_data, small_study
from planning.random_studies.system import add_forecast, inputs_to_forecast


def moves(kind):
    return lambda plan: plan.exchanges.query(f"kind == '{kind}'")[["out_mwh", "in_mwh"]].to_numpy().sum() > 1


def takes(action, subject):
    return lambda plan: len(plan.decisions.query(f"action == '{action}' and subject == '{subject}'"))


def orders(plan):
    return len(plan.builds)


# Whether a plan makes use of each feature. The others are met below, in mixes or with a forecast.
IN_USE = {
    "store_for_sale": takes("buy", "P1"),
    "store_to_build": takes("build", "P1"),
    "store_replacement": takes("replace", "U1"),
    "store_wear": moves("storage"),
    "solar_farm": orders,
    "store_technology": orders,
    "merchant_technology": orders,
    "technology_rules": orders,
    "wild_prices": moves("export"),
    "merchant_store": moves("storage"),
    **dict.fromkeys(("ppa_in", "ppa_out", "cfd", "plant_ppa", "plant_cfd"), takes("sign", "C0")),
    **dict.fromkeys(
        ("competing_designs", "retrofit", "design_rules"), lambda plan: "E1" in set(plan.decisions["design"])
    ),
    "mothballing": lambda plan: {"mothball", "restart"} <= set(plan.decisions["action"]),
}
SEEDS = {
    "store_for_sale": 0,
    "store_to_build": 6,
    "store_replacement": 0,
    "store_wear": 0,
    "solar_farm": 2,
    "store_technology": 0,
    "merchant_technology": 0,
    "technology_rules": 0,
    "wild_prices": 0,
    "merchant_store": 0,
    "ppa_in": 4,
    "ppa_out": 0,
    "cfd": 2,
    "plant_ppa": 2,
    "plant_cfd": 2,
    "competing_designs": 2,
    "retrofit": 2,
    "design_rules": 4,
    "mothballing": 123,
}
"""Of small studies whose plans do so."""


@pytest.mark.parametrize("feature", IN_USE)
def test_each_feature(feature):
    study = small_study(SEEDS[feature], [feature])
    plan = exact_plan(study, "milp")
    assert_optimal(study, plan, optimum(study))
    assert IN_USE[feature](plan)


@pytest.mark.parametrize(
    "features",
    [
        "store_technology any_size wild_prices reserve",
        "ppa_in ppa_out zones reserve",
        "build fip capacity_payment sell",
        "retrofit mothballing max_life retire",
        "loss_var technology market_trade",
    ],
)
def test_features_that_interact(features):
    study, best = feasible_study(features.split())
    assert_optimal(study, exact_plan(study, "decomposition"), best)


def test_whole_modules_are_the_same_counted_through_or_as_a_program():
    study, best = feasible_study(["technology", "reserve", "cvar", "budget"])
    assert Sizing(study).optimum() == pytest.approx(best, rel=1e-8)


def with_forecast(key, features, seed):
    """The study before and after."""
    data = random_data(seed, features.split(), units=1)
    data["tree"].pop("fuel_price", None)
    before = study_from_data(data)
    add_forecast(data, random.Random(seed), key, inputs_to_forecast(data)[key])
    return before, study_from_data(data)


@pytest.mark.parametrize(
    ("key", "features", "seed"),
    [
        ("demand.annual_mwh", "", 0),
        ("demand.tariff_per_mwh", "", 0),
        ("demand.shortage_price_per_mwh", "", 5),
        ("demand.surplus_price_per_mwh", "", 9),
        ("demand.import_limit_mw", "market_trade", 25),
        ("demand.export_limit_mw", "market_trade", 23),
        ("market.price_per_mwh", "market", 23),
        ("fuels.coal.price_per_mwh_fuel", "", 0),
        ("fuels.coal.price_per_tonne", "fuel_units", 36),
        ("limits.co2_price_per_t", "co2_price", 23),
        ("limits.co2_cap_t", "co2_cap", 23),
        ("limits.renewable_share", "renewable_share", 58),
        ("limits.reserve_margin", "reserve any_size", 94),
        ("limits.capital_budget", "budget any_size", 42),
        ("limits.max_overhauls", "max_overhauls", 58),
        ("designs.D0.capital_cost", "", 5),
        ("plants.P1.price", "build", 23),
        ("links.L1.price", "link_to_build", 58),
        ("technologies.T0.capital_cost_per_kw", "any_size", 23),
        ("technologies.T0.fixed_cost_per_kw_year", "any_size", 25),
        ("technologies.T0.max_mw_per_year", "any_size", 387),
        ("contracts.C0.price_per_mwh", "fip", 23),
        ("contracts.C0.price_per_kw_year", "capacity_payment", 23),
    ],
)
def test_a_forecast_of_each_input(key, features, seed):
    before, study = with_forecast(key, features, seed)
    best = optimum(study)
    assert best != pytest.approx(optimum(before))
    assert_optimal(study, exact_plan(study, "milp"), best)
