"""Limits that follow forecasts, and a planner's own on technologies, links, stores and contracts. Worked by hand."""

import pytest

from planning.checks import exact_plan
from planning.plain_studies import HOURS, actions, gas_unit, plain_study

GAS_NPV = 10 * 100 * HOURS * (100 - 50)
PEAKER = {"technology": "Peaker", "fuel": "gas", "efficiency": 0.2, "capital_cost_per_kw": 100, "life_years": 10}
CHEAP = PEAKER | {"technology": "Cheap", "efficiency": 1.0, "module_mw": 10}
"""A module saves 25 a MWh and costs 1M."""


def forecast(key, *points):
    return [{"input": key, "year": year, "value": value} for year, value in points]


def own_limit(quantity, subject, **sides):
    terms = [{"limit": "own", "quantity": quantity, "subject": subject}]
    return {"linear_limits": [{"limit": "own"} | sides], "limit_terms": terms}


def npv(**parts):
    return exact_plan(plain_study(**parts)).expected_npv


def test_a_falling_co2_cap_holds_in_each_year():
    """It allows 100, 90, … 10 MW of gas, and each MWh missing costs 150 more."""
    cap = forecast("limits.co2_cap_t", (2030, 40 * HOURS), (2039, 4 * HOURS))
    assert npv(forecasts=cap) == pytest.approx(GAS_NPV - sum(range(0, 100, 10)) * HOURS * 150)


def test_a_rising_reserve_margin_is_met_in_each_periods_last_year():
    """20 MW are needed by 2034 and 45 by 2039. Half the cost of those ordered in 2035 is inside the horizon."""
    margin = forecast("limits.reserve_margin", (2030, 0.0), (2039, 0.45))
    plan = exact_plan(plain_study(technologies=[PEAKER], forecasts=margin))
    assert list(plan.builds["capacity_mw"]) == pytest.approx([20, 25])
    assert plan.expected_npv == pytest.approx(GAS_NPV - 20e5 - 25e5 / 2)


def test_a_budget_is_that_of_the_decisions_year():
    """Two modules in 2030, and three in 2035."""
    budget = forecast("limits.capital_budget", (2030, 2e6), (2040, 4e6))
    gain = 2 * (10 * 10 * HOURS * 25 - 1e6) + 3 * (5 * 10 * HOURS * 25 - 0.5e6)
    assert npv(technologies=[CHEAP], forecasts=budget) == pytest.approx(GAS_NPV + gain)


@pytest.mark.parametrize(
    ("limit", "ordered_mw"),
    [
        (own_limit("capacity_mw", "Cheap", at_most=35), [30]),
        (own_limit("capacity_mw", None, at_most=140), [40]),
        (own_limit("generation_mwh", "Cheap", at_most=20 * HOURS), [20]),
        (own_limit("build", "Cheap", at_most=3), [30, 30]),
        (own_limit("build", None, at_most=0), [100]),
    ],
)
def test_own_limits_count_a_technology(limit, ordered_mw):
    plan = exact_plan(plain_study(technologies=[CHEAP], **limit))
    assert list(plan.builds["capacity_mw"]) == pytest.approx(ordered_mw)


def test_own_limits_count_a_link_as_built_but_not_as_a_machine():
    link = {"link": "L", "from_zone": "a", "to_zone": "b", "capacity_mw": 100, "status": "buildable", "price": 1e6}
    parts = {"plants": [{"plant": "Gas", "zone": "a"}], "zone_loads": [{"zone": "b", "share": 1}]}
    parts["links"] = [link | {"life_years": 10}]
    assert npv(**parts, **own_limit("capacity_mw", None, at_most=100)) == pytest.approx(GAS_NPV - 1e6)
    assert not actions(exact_plan(plain_study(**parts, **own_limit("build", None, at_most=0))))


def test_a_ppa_counts_only_for_a_limit_that_names_it():
    """Each of its MWh saves 10."""
    ppa = [{"contract": "C", "kind": "ppa_in", "capacity_mw": 20, "price_per_mwh": 40, "min_take": 0}]
    named, unnamed = (own_limit("generation_mwh", name, at_most=mw * HOURS) for name, mw in (("C", 5), (None, 80)))
    assert npv(contracts=ppa, **named) == pytest.approx(GAS_NPV + 10 * 5 * HOURS * 10)
    assert npv(contracts=ppa, **unnamed) == pytest.approx(GAS_NPV + 10 * 20 * HOURS * 10)


def test_what_a_store_gives_back_is_not_generation():
    """The store shifts 20 MW to the peak, so gas makes all of the load, and no more is generated than that."""
    store = {"equipment": "S", "plant": "Store", "capacity_mw": 20, "storage_mwh": 20, "built_year": 2030}
    blocks = [{"block": str(load), "hours": HOURS / 2, "day": "d", "load_ratio": load} for load in (80, 120)]
    parts = {"plants": [{"plant": "Gas"}, {"plant": "Store", "kind": "storage"}], "equipment": [gas_unit(), store]}
    assert npv(blocks=blocks, **parts, **own_limit("generation_mwh", None, at_most=100 * HOURS)) == pytest.approx(
        GAS_NPV
    )
    halved = own_limit("generation_mwh", "Store", at_most=5 * HOURS)
    assert npv(blocks=blocks, **parts, **halved) == pytest.approx(GAS_NPV - 10 * 5 * HOURS * 150)
