"""What the loss, weather and option models bring to a plan."""

import math

import numpy as np
import pytest

import gridfolio
from gridfolio.model.losses import Holding, LossModel
from planning.checks import METHODS, assert_optimal, exact_plan, optimum
from planning.plain_studies import HOURS, actions, river_study, river_unit

RIVER_MWH = 10 * HOURS


def event(plant, rate, loss, **columns):
    return {"event": "flood", "plant": plant, "rate_per_year": rate, "loss": loss} | columns


def under_var_limit(method, ratio, events, **parts):
    """An owned plant and a cheap candidate, each valued at 1e8, for ten undiscounted years."""
    plants = [{"plant": "Own", "asset_value": 1e8}]
    plants += [{"plant": "Other", "asset_value": 1e8, "status": "for_sale", "price": 1e6}]
    limits = {"loss_var_ratio": ratio, "loss_var_years": 10, "loss_var_level": 0.9}
    study = river_study(plants, price=5000, period_years=[10], risk_events=events, limits=limits, **parts)
    plan = exact_plan(study, method)
    assert_optimal(study, plan, optimum(study))
    return study, plan


@pytest.mark.parametrize(("rate", "chosen"), [(0.3, {("R", "buy")}), (0.4, set())])
def test_expected_losses_decide_a_purchase(rate, chosen):
    study = river_study([{"plant": "R", "status": "for_sale", "price": 1e7}], risk_events=[event("R", rate, 1e7)])
    result = gridfolio.plan(study, gap=0, store=False)
    assert actions(result) == chosen
    assert result.npv_lines.get("expected_losses", 0) == pytest.approx(-10 * rate * 1e7 * len(chosen))


@pytest.mark.parametrize("method", METHODS)
class TestLossVarLimit:
    def test_the_exact_law_refuses_a_plant_that_the_gamma_would_pass(self, method):
        """A loss with a chance of 11% sets the VaR at 90%; the gamma puts it far lower."""
        study, plan = under_var_limit(method, 0.4, [event("Other", 0.0117, 1e8)])
        assert LossModel(study).moments(Holding(plants=["Own", "Other"], years=10)).gamma_var(0.9) < 0.4 * 2e8
        assert not actions(plan)

    def test_the_exact_law_passes_a_plant_that_the_gamma_would_refuse(self, method):
        """A loss with a chance of 9% leaves the VaR at 90% at zero."""
        study, plan = under_var_limit(method, 0.05, [event("Other", 0.0094, 1e8)])
        assert LossModel(study).moments(Holding(plants=["Own", "Other"], years=10)).gamma_var(0.9) > 0.05 * 2e8
        assert actions(plan) == {("Other", "buy")}

    def test_a_catastrophe_is_not_bought_to_lower_the_gamma(self, method):
        events = [event("Own", 0.1, 1e7), event("Other", 1e-4, 1e12)]
        study, plan = under_var_limit(method, 0.08, events)
        assert LossModel(study).moments(Holding(plants=["Own", "Other"], years=10)).gamma_var(0.9) < 0.08 * 2e8
        assert plan.status == "infeasible"

    @pytest.mark.parametrize(("hazard", "chosen"), [(None, {("Other", "buy")}), ("typhoon", set())])
    def test_a_common_hazard_undoes_diversification(self, method, hazard, chosen):
        """The VaR is one strike: on the larger plant if they are apart, and on both if they are together."""
        events = [event("Own", 0.02, 1e7, hazard=hazard), event("Other", 0.02, 2e7, hazard=hazard)]
        _, plan = under_var_limit(method, 0.12, events)
        assert actions(plan) == chosen

    def test_insurance_is_bought_above_its_fair_price_to_meet_the_limit(self, method):
        policy = {"plant": "Other", "premium_per_year": 2e7, "deductible": 1e7}
        events = [event("Other", 0.1, 1e8)]
        assert actions(under_var_limit(method, 1.01, events, insurance=[policy])[1]) == {("Other", "buy")}
        _, plan = under_var_limit(method, 0.11, events, insurance=[policy])
        assert actions(plan) == {("Other", "buy"), ("Other", "insure")}
        assert plan.npv_lines["expected_losses"] == pytest.approx(-1e7)
        assert list(plan.limits["value"]) == pytest.approx([0.1], rel=1e-3)


def test_the_weather_model_decides_between_two_sites():
    def chosen(east, west):
        site = {"kind": "solar", "status": "for_sale", "price": 1e6, "weather_model": "sample-weather"}
        plants = [site | {"plant": "East", "weather_station": east}, site | {"plant": "West", "weather_station": west}]
        group = [{"group": "site", "subject": plant["plant"], "action": "buy"} for plant in plants]
        result = gridfolio.plan(river_study(plants, groups=group), gap=0)
        factors = {row.plant: row.capacity_factor for row in result.study.profiles}
        assert actions(result) == {(max(factors, key=factors.get), "buy")}
        assert result.expected_npv == pytest.approx(10 * RIVER_MWH * max(factors.values()) * 50 - 1e6)
        return actions(result)

    assert chosen("simulated-coast", "simulated-hills") != chosen("simulated-hills", "simulated-coast")


@pytest.mark.parametrize(("volatility", "now"), [(0.02, {("R", "build")}), (0.5, set())])
def test_volatility_makes_it_worth_waiting_to_build(volatility, now):
    plant = {"plant": "R", "status": "buildable", "price": 4e7, "life_years": 10}
    study = river_study([plant], tree={"market_price": {"volatility": volatility}})
    assert actions(exact_plan(study)) == now


@pytest.mark.parametrize("method", METHODS)
def test_an_exit_choice_is_worth_what_the_option_lattice_says(method):
    years, rate, cost, salvage, moves = 5, 0.05, 3.5e6, 2e6, {"up": 1.3, "down": 0.75, "p_up": 0.45}
    study = river_study(
        [{"plant": "R", "life_years": years, "sale_price": salvage, "price_basis": "fixed"}],
        equipment=[river_unit("R", other_cost=cost, min_utilization=1)],
        period_years=[1] * years,
        discount_rate=rate,
        tree={"market_price": moves},
    )
    project = {"price": 50, "output_per_year": RIVER_MWH, "running_cost_per_year": cost, "end_year": years}
    lattice = {"rate": rate, "years": years - 1, "steps": years - 1} | moves
    valued = gridfolio.value_options(
        gridfolio.OptionProject(name="R", options=[{"kind": "abandon", "strike": salvage}], **project, **lattice)
    )
    assert valued.action_now != "abandon"
    assert valued.option_value > 1e5
    assert exact_plan(study, method).expected_npv == pytest.approx(valued.project_value, rel=1e-9)


def time_value(sign, value, strike, rate, growth, volatility, years, steps=1500):
    """An American call (sign 1) or put (-1) beyond its payoff today, on a Cox-Ross-Rubinstein lattice."""
    step = years / steps
    up = math.exp(volatility * math.sqrt(step))
    p_up = ((1 + growth) ** step - 1 / up) / (up - 1 / up)
    worth = np.zeros(steps + 2)
    for count in range(steps, -1, -1):
        payoff = np.maximum(sign * (value * up ** np.arange(-count, count + 1, 2.0) - strike), 0)
        worth = np.maximum(payoff, (p_up * worth[1:] + (1 - p_up) * worth[:-1]) / (1 + rate) ** step)
    return worth[0] - payoff[0]


CALL = {"status": "buildable", "price": 4e7, "life_years": 20, "acquire_from_year": 2040, "acquire_until_year": 2046}
PUT = {"sale_price": 4e7, "price_basis": "fixed", "life_years": 30, "sell_from_year": 2040, "sell_until_year": 2046}


def with_open_option(plant, **parts):
    """Its window opens at the horizon, with 20 years of life after it."""
    tree = {"market_price": {"volatility": 0.2, "drift": 0.01}}
    equipment = [river_unit("R", other_cost=1e6)]
    return river_study([{"plant": "R"} | plant], equipment=equipment, discount_rate=0.05, tree=tree, **parts)


@pytest.mark.parametrize(("sign", "plant"), [(1, CALL), (-1, PUT)], ids=["call", "put"])
@pytest.mark.parametrize("method", METHODS)
def test_options_open_at_the_horizon_match_another_lattice(method, sign, plant):
    plan = exact_plan(with_open_option(plant), method)
    leaves = plan.levels.merge(plan.nodes[plan.nodes["period"] == 2], on="node")
    # A leaf's level is the mean over years 5 to 9, and drifts on from there.
    mean = sum(1.01**year for year in range(5, 10)) / 5
    revenue = sum(RIVER_MWH * 50 * 1.01**year / mean / 1.05 ** (year - 9) for year in range(10, 30))
    strike = 4e7 + sum(1e6 / 1.05**year for year in range(1, 21))
    values = [time_value(sign, revenue * level, strike, 0.05, 0.01, 0.2, 6) for level in leaves["level"]]
    assert plan.npv_lines["terminal_options"] == pytest.approx(leaves["probability"] @ values / 1.05**10, rel=3e-3)


@pytest.mark.parametrize("until", [None, 2040])
def test_no_option_is_credited_unless_its_window_is_stated_to_outlast_the_horizon(until):
    assert "terminal_options" not in exact_plan(with_open_option(CALL | {"acquire_until_year": until})).npv_lines


@pytest.mark.parametrize(("action", "plant"), [("build", CALL), ("sell", PUT)])
def test_no_option_is_credited_on_an_action_forbidden_for_good(action, plant):
    study = with_open_option(plant, rules=[{"subject": "R", "action": action, "rule": "forbid"}])
    assert "terminal_options" not in exact_plan(study).npv_lines
