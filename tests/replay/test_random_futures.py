"""Each source of chance against a closed form. All studies are undiscounted, with round figures."""

import dataclasses
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import gridfolio
from gridfolio.app.weather.stored import save_model
from gridfolio.model.losses import Holding, LossModel
from gridfolio.scenarios.weather.fit import fit_model
from gridfolio.scenarios.weather.history import detrended_sd
from gridfolio.scenarios.weather.sample import sample_records
from planning.plain_studies import DEMAND, HOURS, gas_unit, plain_study, river_study, river_unit

MARGIN = 200 - 50
"""What a MWh that is bought costs beyond one from gas."""


def replayed(study, futures, **options):
    return gridfolio.replay(gridfolio.plan(study, gap=0, store=False), futures=futures, workers=0, **options)


def assert_near(cause, expected, error_at_most):
    assert 0 < cause.standard_error < error_at_most
    assert cause.change == approx(expected, abs=3.5 * cause.standard_error)


def test_whole_outages_cost_more_than_an_even_loss_of_capacity():
    """Two units of 100 MW, each out for 1 − 0.8 × 0.9 of the time. The 100 MW are short while both are."""
    failures = {"weibull_shape": 1, "weibull_scale_years": 0.05, "repair_days": 3.65, "forced_outage_rate": 0.1}
    study = plain_study(period_years=[2], equipment=[gas_unit(name, **failures) for name in "AB"])
    result, short_mwh = replayed(study, 80), 0.28**2 * 100 * HOURS
    assert_near(result.causes[-1], -2 * short_mwh * MARGIN, 0.03 * 2 * short_mwh * MARGIN)
    assert result.years[1].shortage_mwh == approx(short_mwh, rel=0.12)


@pytest.mark.parametrize("repair_days", [0, 0.05])
def test_failures_are_counted_as_a_poisson_process_of_the_machines_age(repair_days):
    """From age 20 to 22, (22/4)² − (20/4)² are expected. Repairs so short hardly keep the next one off."""
    unit = gas_unit(weibull_shape=2, weibull_scale_years=4, failure_cost=1, repair_days=repair_days)
    counts = -replayed(plain_study(period_years=[2], equipment=[unit]), 150).by_future["failures"]
    assert counts.mean() == approx(5.25, abs=3.5 * counts.sem())
    assert 0.7 * 5.25 < counts.var() < (2.0 if repair_days else 1.4) * 5.25


def test_an_overhaul_is_done_in_the_season_of_low_load():
    """No power is needed for 73 days, so an overhaul of as many loses nothing. The plan takes 20% off all year."""
    unit = gas_unit(capacity_mw=125, overhaul_cost=1, overhaul_days=73, forced_outage_rate=1e-12)
    history = {"columns": {"load_mw": np.roll([0] * 73 * 24 + [1] * 292 * 24, -240)}}
    rules = [{"subject": "G1", "action": "overhaul", "rule": "force"}]
    result = replayed(plain_study(period_years=[1], equipment=[unit], hourly=history, rules=rules), 2)
    assert [cause.change for cause in result.causes] == approx(np.array([0, -1, 1]) * 25 * 292 * 24 * MARGIN, abs=1)


def test_days_that_are_laid_out_over_the_year_keep_a_stores_cycles():
    """Four times a year, 1,000 MWh are bought at 25 and sold at 75."""
    step = {"day": "season", "hours": HOURS / 2, "duration_hours": HOURS / 8}
    blocks = [step | {"block": str(ratio), "price_ratio": ratio} for ratio in (0.5, 1.5)]
    store = river_unit("A", storage_mwh=1000, forced_outage_rate=1e-12)
    result = replayed(river_study([{"plant": "A", "kind": "storage"}], blocks=blocks, equipment=[store]), 2)
    assert (result.causes[-1].cause, result.replayed_npv) == ("outages", approx(10 * 4 * 1000 * 50))


def test_demand_off_the_tree_is_short_by_blacks_formula():
    """The tree does not branch until year 3, when nothing is left of the horizon but that year."""
    tree = {"demand": {"volatility": 0.2}, "branch_periods": [2]}
    result = replayed(plain_study(period_years=[3, 1], tree=tree), 400, random="levels")
    calls = sum(2 * stats.norm.cdf(0.1 * math.sqrt(year)) - 1 for year in range(4))
    exact = 100 * HOURS * (4 * 50 - MARGIN * calls)
    assert result.replayed_npv == approx(exact, abs=3.5 * result.standard_error)
    assert result.standard_error < 0.8 * result.spread.sd / 20
    assert result.planned_npv > result.replayed_npv + 5 * result.standard_error


def test_a_future_takes_the_decisions_of_the_nearest_branch():
    """The plan retires the unit if fuel has gone up. In logarithms, the branches meet at √(3 × 0.5)."""
    tree = {"fuel_price": {"up": 3, "down": 0.5, "p_up": 0.5}, "branch_periods": [1]}
    unit = gas_unit(retirement_cost=0, other_cost=1e6)
    study = plain_study(
        period_years=[1, 1], tree=tree, equipment=[unit], demand=DEMAND | {"shortage_price_per_mwh": 150}
    )
    result = replayed(study, 300)
    variance = math.log1p((1.25 / 1.75) ** 2)
    chance = stats.norm.sf((math.log(math.sqrt(1.5) / 1.75) + variance / 2) / math.sqrt(variance))
    assert (result.by_future["other_fixed"] == -1e6).mean() == approx(chance, abs=0.09)
    assert abs(chance - 0.5) > 0.09


def test_listed_scenarios_are_drawn_as_they_are():
    """The first two nodes have the same levels, and differ in what follows."""
    nodes = [{"node": name, "probability": chance} for name, chance in (("calm", 0.8), ("rumour", 0.2))]
    nodes += [{"node": f"after {own}", "parent": own, "probability": 1} for own in ("calm", "rumour")]
    nodes[-1]["fuel_price"] = 5
    study = plain_study(period_years=[1, 1], nodes=nodes, equipment=[gas_unit(retirement_cost=0, other_cost=1e6)])
    result = replayed(study, 60)
    paths = result.plan.paths.set_index("path")["npv"]
    assert set(result.by_future["path"]) == {1, 2}
    assert result.by_future["npv"].tolist() == approx(paths[result.by_future["path"]].tolist())
    assert result.replayed_npv == approx(result.planned_npv)


def test_a_cap_that_cannot_be_met_off_the_tree_is_reported():
    """Gas and bought power both emit 0.4 t a MWh, so the cap is missed wherever demand is up by over 25%."""
    demand = DEMAND | {"purchased_co2_t_per_mwh": 0.4}
    tree, limits = {"demand": {"up": 1.2, "down": 0.8, "p_up": 0.5}}, {"co2_cap_t": [0.4 * 125 * HOURS]}
    result = replayed(plain_study(period_years=[1], demand=demand, tree=tree, limits=limits), 100)
    (missed,) = result.missed_limits
    assert missed.chance == approx((result.by_future["tariff_revenue"] > 125 * HOURS * 100).mean())
    assert missed.chance > 0 and "co2_cap_t" in result.warnings[0]


@pytest.mark.parametrize("law", ["lognormal", "gamma"])
def test_risk_events_have_the_mean_and_variance_of_the_loss_model(law):
    """Both plants are struck by the same storms, which nearly doubles the variance."""
    event = {"event": "storm", "hazard": "storm", "rate_per_year": 2, "loss": 1e5, "loss_distribution": law}
    event |= {
        "loss_cv": 0.5,
        "max_loss": 2e5,
        "repair_days": 2,
        "lost_revenue_per_day": 1e4,
    }
    policy = {"plant": "A", "premium_per_year": 0, "deductible": 8e4, "limit": 3e4, "covers_lost_revenue": True}
    events = [event | {"plant": plant} for plant in "AB"]
    study = river_study([{"plant": "A"}, {"plant": "B"}], period_years=[3], risk_events=events, insurance=[policy])
    result = replayed(study, 500)
    moments = LossModel(study).moments(Holding("AB", "A", 3))
    assert result.causes[0].change == approx(0, abs=1e-3)
    assert_near(result.causes[-1], 0, 0.03 * moments.mean)
    assert result.spread.sd == approx(math.sqrt(moments.variance), rel=0.1)
    assert result.planned_spread.sd == approx(0, abs=1e-3)


def test_weather_years_spread_the_output_as_the_record_does_and_settle_the_hedge():
    model = fit_model(sample_records()[:1]).model
    save_model("coast", model, None)
    swap = {"plant": "A", "premium_per_year": -1e5, "contract": "swap", "strike": 1650, "payout_per_unit": 100}
    blocks = [{"block": "all", "hours": HOURS, "solar_share": 1}]
    plants = [{"plant": "A", "kind": "solar", "weather_model": "coast"}]
    result = replayed(river_study(plants, period_years=[1], blocks=blocks, hedges=[swap]), 300)
    years, (light_sd, hours_sd) = result.by_future, detrended_sd(model.history.season())
    assert years["market_sales"].std() == approx(light_sd / 3.6 * 0.8 * 10 * 50, rel=0.2)
    assert years["hedge_payoffs"].std() == approx(100 * hours_sd, rel=0.2)
    assert years["market_sales"].corr(years["hedge_payoffs"]) < -0.5
    assert_near(result.causes[-1], 0, 1e-2 * result.planned_npv)
    assert not result.warnings

    save_model("coast", dataclasses.replace(model, level=0.9 * model.level), None)
    assert "fitted again" in gridfolio.replay(result.plan, futures=60, workers=0).warnings[0]
    gridfolio.delete_weather("coast")
    with pytest.raises(gridfolio.InputError, match="keep the plan's own weather"):
        gridfolio.replay(result.plan)
