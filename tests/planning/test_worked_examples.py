"""Plans whose figures can be checked by hand."""

import pytest

from gridfolio import InputError
from planning.checks import METHODS, exact_plan
from planning.plain_studies import DEMAND, HOURS, actions, gas_design, gas_unit, plain_study, river_study, river_unit

MWH = 100 * HOURS
TREE = {"demand": {"up": 1.2, "down": 0.8, "p_up": 0.5}}


def annuity(rate, years):
    return sum((1 + rate) ** -year for year in range(1, years + 1))


def force(subject, action, year):
    return {"subject": subject, "action": action, "rule": "force", "from_year": year, "until_year": year}


def test_lines_at_a_zero_discount_rate():
    unit = gas_unit(replacement="New")
    design = gas_design(life_years=20, personnel_cost=1e6, other_cost=2e6, variable_cost_per_mwh=3)
    plan = exact_plan(plain_study(equipment=[unit], designs=[design], rules=[force("G1", "replace", 2030)]))
    yearly = {"tariff_revenue": 100 * MWH, "fuel": -40 * MWH, "variable_om": -3 * MWH}
    yearly |= {"personnel": -1e6, "other_fixed": -2e6, "capital": -5e7 / 20}
    assert plan.npv_lines == pytest.approx({line: 10 * value for line, value in yearly.items()})


def test_depreciation_charges_the_declining_balance_of_old_and_new():
    study = plain_study(
        accounting="depreciation",
        depreciation_rate=0.1,
        equipment=[gas_unit(replacement="New", book_value=1e7)],
        designs=[gas_design()],
        rules=[force("G1", "replace", 2035)],
    )
    assert exact_plan(study).npv_lines["capital"] == pytest.approx(-1e7 * (1 - 0.9**10) - 5e7 * (1 - 0.9**5))


def test_an_overhaul_does_not_extend_the_maximum_life():
    unit = gas_unit(max_life_years=23, overhaul_cost=1, overhaul_days=73, retirement_cost=7e6)
    plan = exact_plan(plain_study(equipment=[unit], rules=[force("G1", "overhaul", 2030)]))
    assert plan.npv_lines["fuel"] == pytest.approx(-50 * MWH * 2.8)
    assert plan.npv_lines["shortage_purchases"] == pytest.approx(-200 * MWH * 7.2)
    assert plan.npv_lines["retirements"] == pytest.approx(-7e6)


@pytest.mark.parametrize("year", [2030, 2035])
def test_replacing_a_machine_pays_for_its_retirement_once(year):
    unit = gas_unit(max_life_years=23, retirement_cost=7e6, replacement="New")
    plan = exact_plan(plain_study(equipment=[unit], designs=[gas_design()], rules=[force("G1", "replace", year)]))
    assert plan.npv_lines["retirements"] == pytest.approx(-7e6)


@pytest.mark.parametrize("leaving", [("G1", "retire"), ("Gas", "sell")])
def test_capital_still_owed_stays_owed(leaving):
    study = plain_study(
        discount_rate=0.05,
        plants=[{"plant": "Gas", "sale_price": 0}],
        equipment=[gas_unit(replacement="New")],
        designs=[gas_design(retirement_cost=0)],
        rules=[force("G1", "replace", 2030), force(*leaving, 2035)],
    )
    assert exact_plan(study).npv_lines["capital"] == pytest.approx(-5e7)


def test_a_fixed_tariff_runs_through_its_last_year():
    plan = exact_plan(river_study([{"plant": "R", "fixed_tariff_per_mwh": 90, "fixed_tariff_until_year": 2036}]))
    energy = 10 * HOURS
    assert plan.npv_lines == pytest.approx({"fixed_tariff_sales": 7 * 90 * energy, "market_sales": 3 * 50 * energy})


def test_a_reservoir_is_saved_for_the_dearest_block():
    blocks = [{"block": "peak", "hours": 760, "price_ratio": 3}, {"block": "rest", "hours": 8000}]
    study = river_study([{"plant": "R"}], blocks=blocks, equipment=[river_unit("R", annual_energy_mwh=10_000)])
    assert exact_plan(study).expected_npv == pytest.approx(10 * (7600 * 150 + 2400 * 50))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("action", "lead"), [("buy", 0), ("sell", 0), ("build", 0), ("build", 2)])
def test_a_trade_at_fair_value_in_the_last_period_changes_nothing(method, action, lead):
    """Life runs 20 years past the horizon. Just off the fair value, the trade is made on one side only."""
    rate, earnings = 0.06, 10 * HOURS * 50
    fair = earnings * annuity(rate, 25) / (1 + rate) ** lead

    def plan_at(price, *rules):
        plant = {
            "buy": {"status": "for_sale", "price": price, "life_years": 30, "acquire_from_year": 2035},
            "sell": {"sale_price": price, "life_years": 30, "sell_from_year": 2035},
            "build": {"status": "buildable", "price": price, "life_years": 25, "acquire_from_year": 2035},
        }[action]
        study = river_study([{"plant": "R", "lead_time_years": lead} | plant], discount_rate=rate, rules=rules)
        return exact_plan(study, method)

    without = earnings * annuity(rate, 10) * (action == "sell")
    assert plan_at(fair, force("R", action, 2035)).expected_npv == pytest.approx(without, abs=0.01)
    traded = [bool(actions(plan_at(fair * ratio), node=1)) for ratio in (0.999, 1.001)]
    assert traded == [action != "sell", action == "sell"]


def test_a_declining_sale_price_does_not_reward_selling_last():
    fair = 10 * HOURS * 50 * annuity(0.06, 30)
    plant = {"plant": "R", "sale_price": fair, "life_years": 30}
    values = [
        exact_plan(river_study([plant], discount_rate=0.06, rules=[force("R", "sell", year)])).expected_npv
        for year in (2030, 2035)
    ]
    assert values == pytest.approx([10 * HOURS * 50 * annuity(0.06, 10)] * 2)


@pytest.mark.parametrize("method", METHODS)
class TestTiesGoToTheLesserAction:
    def test_keep_before_all_else(self, method):
        units = [gas_unit(name, overhaul_cost=0, replacement="New", retirement_cost=0) for name in ("G1", "G2", "G3")]
        design = gas_design(capital_cost=0, efficiency=0.5, overhaul_cost=0)
        plan = exact_plan(plain_study(equipment=units, designs=[design], tree=TREE), method)
        assert set(plan.decisions["action"]) == {"keep"}

    def test_overhaul_before_replacement(self, method):
        unit = gas_unit(overhaul_cost=0, overhaul_efficiency_gain=0.125, replacement="New")
        plan = exact_plan(plain_study(equipment=[unit], designs=[gas_design(capital_cost=0)], tree=TREE), method)
        assert list(plan.decisions["action"]) == ["overhaul", "keep", "keep"]

    def test_no_trade_and_no_cover_at_fair_prices(self, method):
        fair = 10 * HOURS * 50 * 10
        study = river_study(
            [{"plant": "Own", "sale_price": fair - 1e6}, {"plant": "Other", "status": "for_sale", "price": fair}],
            risk_events=[{"event": "flood", "plant": "Own", "rate_per_year": 0.1, "loss": 1e6}],
            insurance=[{"plant": "Own", "premium_per_year": 1e5}],
            hedges=[{"plant": "Own", "premium_per_year": 5e4, "expected_payoff_per_year": 5e4}],
        )
        assert set(exact_plan(study, method).decisions["action"]) == {"keep"}


@pytest.mark.parametrize("method", METHODS)
def test_cvar_of_a_study_with_no_costs(method):
    tree = {"market_price": {"up": 1.5, "down": 0.5, "p_up": 0.5}}
    plan = exact_plan(river_study([{"plant": "R"}], tree=tree, risk={"cvar_weight": 0.5, "cvar_level": 0.75}), method)
    period = 5 * 10 * HOURS * 50
    assert (plan.status, plan.gap) == ("optimal", 0)
    assert plan.objective == pytest.approx(0.5 * 2 * period + 0.5 * 0.75 * period)


@pytest.mark.parametrize("method", METHODS)
def test_weighing_cvar_buys_a_hedge_that_loses_on_average(method):
    branches = [
        {"period": 1, "branch": name, "plant": "R", "probability": 0.5, "output_ratio": ratio}
        | {"hedge_payoff_per_year": payoff}
        for name, ratio, payoff in (("dry", 0.5, 2e6), ("wet", 1.5, 0))
    ]
    parts = {"hedges": [{"plant": "R", "premium_per_year": 1.1e6, "expected_payoff_per_year": 1e6}]}
    neutral, wary = (
        exact_plan(river_study([{"plant": "R"}], weather_branches=branches, risk={"cvar_weight": w}, **parts), method)
        for w in (0, 0.5)
    )
    assert (actions(neutral), actions(wary)) == (set(), {("R", "hedge")})
    assert wary.expected_npv == pytest.approx(neutral.expected_npv - 5 * 1e5)


def test_with_no_demand_to_meet_a_must_run_unit_pays_to_dump_its_power():
    demand = DEMAND | {"annual_mwh": 0, "surplus_price_per_mwh": -10}
    plan = exact_plan(plain_study(demand=demand, equipment=[gas_unit(min_utilization=0.5)]))
    assert plan.npv_lines == pytest.approx({"fuel": -50 * 5 * MWH, "surplus_sales": -10 * 5 * MWH})


def test_contradictory_rules_are_bad_input():
    rules = [force("G1", "replace", 2030), force("G1", "replace", 2035)]
    study = plain_study(equipment=[gas_unit(replacement="New")], designs=[gas_design()], rules=rules)
    with pytest.raises(InputError, match="G1"):
        exact_plan(study)
