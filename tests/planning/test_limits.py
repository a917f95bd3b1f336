"""Each limit where it binds, and where it cannot be met."""

import pytest

from gridfolio.db.files.study import write_study
from planning.checks import METHODS, assert_optimal, exact_plan, optimum
from planning.plain_studies import DEMAND, HOURS, actions, gas_design, gas_unit, plain_study, river_unit

MWH = 100 * HOURS
TREE = {"demand": {"up": 1.2, "down": 0.8, "p_up": 0.5}}
DEAR_RIVER = {
    "plants": [{"plant": "Gas"}, {"plant": "R", "kind": "hydro", "status": "for_sale", "price": 9e7}],
    "equipment": [gas_unit(), river_unit("R")],
}

pytestmark = pytest.mark.parametrize("method", METHODS)


def checked_plan(method, **parts):
    study = plain_study(**parts)
    plan = exact_plan(study, method)
    assert_optimal(study, plan, optimum(study))
    return plan


def reached(plan):
    return list(plan.limits["value"])


def test_the_budget_counts_the_whole_sum_when_it_is_paid(method):
    parts = {"equipment": [gas_unit(replacement="New")], "designs": [gas_design(life_years=40)]}
    at_once = checked_plan(method, limits={"capital_budget": [5e7]}, **parts)
    put_off = checked_plan(method, limits={"capital_budget": [4.99e7, 5e7]}, **parts)
    assert reached(at_once) == [5e7, 0]
    assert reached(put_off) == [0, 5e7]


def test_a_sale_does_not_add_to_the_budget(method):
    plants = [{"plant": "Gas", "sale_price": 1e10}, DEAR_RIVER["plants"][1]]
    parts = DEAR_RIVER | {"plants": plants}
    assert actions(checked_plan(method, **parts)) == {("Gas", "sell"), ("R", "buy")}
    assert actions(checked_plan(method, limits={"capital_budget": [1e6]}, **parts)) == {("Gas", "sell")}


def test_most_overhauls(method):
    units = [
        gas_unit(name, capacity_mw=50, overhaul_cost=1e6, overhaul_efficiency_gain=gain)
        for name, gain in (("G1", 0.02), ("G2", 0.05))
    ]
    assert len(actions(checked_plan(method, equipment=units))) == 2
    plan = checked_plan(method, equipment=units, limits={"max_overhauls": [1]})
    assert (actions(plan), actions(plan, 1)) == ({("G2", "overhaul")}, {("G1", "overhaul")})


def test_reserve_margin(method):
    assert not actions(checked_plan(method, **DEAR_RIVER))
    plan = checked_plan(method, limits={"reserve_margin": [0.1]}, **DEAR_RIVER)
    assert actions(plan) == {("R", "buy")}
    assert reached(plan) == pytest.approx(list(plan.limits["allowed"])) == [110, 110]


def test_a_co2_cap_curtails_own_output(method):
    plan = checked_plan(method, limits={"co2_cap_t": [0.3 * MWH]})
    assert reached(plan) == pytest.approx([0.3 * MWH] * 2)
    assert list(plan.prices["shortage_mw"]) == pytest.approx([25, 25])


def test_a_co2_price_makes_clean_power_worth_buying(method):
    plan = checked_plan(method, limits={"co2_price_per_t": [200]}, **DEAR_RIVER)
    assert actions(plan) == {("R", "buy")}
    assert plan.npv_lines["co2"] == pytest.approx(-200 * 0.4 * 0.9 * MWH * 10)


def test_renewable_share(method):
    plan = checked_plan(method, limits={"renewable_share": [0, 0.1]}, **DEAR_RIVER)
    assert (actions(plan), actions(plan, 1)) == (set(), {("R", "buy")})
    assert reached(plan) == pytest.approx([0, 0.1 * MWH])


@pytest.mark.parametrize("limit", ["co2_cap_t", "capital_budget"])
def test_a_huge_limit_is_no_limit(method, limit):
    parts = {"equipment": [gas_unit(overhaul_cost=100, overhaul_efficiency_gain=0.1)]}
    assert actions(checked_plan(method, limits={limit: [1e18]}, **parts)) == {("G1", "overhaul")}


def test_one_prohibitive_price_does_not_loosen_the_budget(method):
    unit = gas_unit(overhaul_cost=1e15, replacement="New")
    plan = checked_plan(method, limits={"capital_budget": [4.5e7]}, equipment=[unit], designs=[gas_design()])
    assert not actions(plan)


def test_either_or(method):
    plants = [
        {"plant": name, "kind": "hydro", "status": "for_sale", "price": p} for name, p in (("A", 2e7), ("B", 1e7))
    ]
    parts = {"plants": [{"plant": "Gas"}, *plants], "equipment": [gas_unit(), river_unit("A"), river_unit("B")]}
    assert actions(checked_plan(method, **parts)) == {("A", "buy"), ("B", "buy")}
    plan = checked_plan(method, groups=[{"group": "site", "subject": name, "action": "buy"} for name in "AB"], **parts)
    assert (actions(plan), actions(plan, 1)) == ({("B", "buy")}, set())


IMPOSSIBLE = {
    # Node 1 follows a rise in demand, and a second rise would take the peak to 144 MW.
    "reserve_margin": ({"limits": {"reserve_margin": [-0.25, 0]}, "tree": TREE}, 1, 44),
    "capital_budget": (
        {
            "limits": {"capital_budget": [3e7]},
            "equipment": [gas_unit(replacement="New")],
            "designs": [gas_design()],
            "rules": [{"subject": "G1", "action": "replace", "rule": "force", "until_year": 2030}],
        },
        0,
        2e7,
    ),
    "max_overhauls": (
        {
            "limits": {"max_overhauls": [0]},
            "equipment": [gas_unit(overhaul_cost=1)],
            "rules": [{"subject": "G1", "action": "overhaul", "rule": "force", "from_year": 2035}],
        },
        1,
        1,
    ),
    "co2_cap_t": ({"limits": {"co2_cap_t": [1e5, 1e6]}, "equipment": [gas_unit(min_utilization=0.5)]}, 0, 75_200),
    "renewable_share": ({"limits": {"renewable_share": [0, 0.25]}, "demand": DEMAND} | DEAR_RIVER, 1, 0.15 * MWH),
    # One loss has a chance of 63% in ten years, and more than two of 8%.
    "loss_var_ratio": (
        {
            "limits": {"loss_var_ratio": 0.05, "loss_var_years": 10},
            "period_years": [10],
            "plants": [{"plant": "Gas", "asset_value": 1e8}],
            "risk_events": [{"event": "fire", "plant": "Gas", "rate_per_year": 0.1, "loss": 1e7}],
        },
        0,
        0.15,
    ),
}


@pytest.mark.parametrize("limit", IMPOSSIBLE)
def test_an_impossible_limit_is_named_with_its_node_and_shortfall(cli, tmp_path, method, limit):
    parts, node, short_by = IMPOSSIBLE[limit]
    write_study(plain_study(**parts), tmp_path / "study")
    outcome = cli("plan", tmp_path / "study", "--method", method, "--json", "--no-store")
    assert (outcome.code, outcome.json["status"], outcome.json["expected_npv"]) == (3, "infeasible", None)
    found = [(row["limit"], row["node"], row["short_by"]) for row in outcome.json["shortfalls"]]
    assert found == [(limit, node, pytest.approx(short_by, rel=1e-3))]
