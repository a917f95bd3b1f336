"""Benders decomposition where it samples its dispatches, and the sizes of technologies. All figures are invented."""

import numpy as np
import pytest

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.model.errors import InputError
from gridfolio.model.solving import SolveOptions
from gridfolio.solvers.solve import solve

SETTINGS = {"name": "invented", "currency": "USD", "start_year": 2030}


def expansion(seed, **changes):
    """Two zones, a day of 24 hours, growing demand, ageing machines, and sun, gas and batteries to build."""
    random, hours = np.random.default_rng(seed), np.arange(24)
    load = 1 + 0.4 * np.sin((hours - 12) / 24 * 2 * np.pi) + random.uniform(0, 0.2, 24)
    sun = np.sin((hours - 6) / 12 * np.pi).clip(0).round(3)
    ageing = {"weibull_shape": 3, "weibull_scale_years": 20, "failure_cost": 2e6, "repair_days": 40}
    ageing |= {"overhaul_cost": 4e6, "retirement_cost": 1e6, "other_cost": 3e6}
    candidate = {"life_years": 20, "fixed_cost_per_kw_year": 15}
    data = SETTINGS | {
        "period_years": [2, 2],
        "discount_rate": 0.06,
        "demand": {"annual_mwh": 2e6, "tariff_per_mwh": 80, "shortage_price_per_mwh": 900},
        "tree": {"demand": {"up": 1.2, "down": 0.9, "p_up": 0.5}, "branch_periods": [1]},
        "blocks": [{"block": f"h{h}", "day": "day", "hours": 365, "load_ratio": load[h]} for h in hours],
        "zone_loads": [{"zone": "north", "share": 0.3}, {"zone": "south", "share": 0.7}],
        "links": [{"link": "tie", "from_zone": "north", "to_zone": "south", "capacity_mw": 70, "loss_fraction": 0.03}],
        "fuels": [{"fuel": "gas", "price_per_mwh_fuel": random.uniform(20, 40), "co2_t_per_mwh_fuel": 0.2}],
        "plants": [{"plant": zone, "zone": zone} for zone in ("north", "south")]
        + [{"plant": "sun", "kind": "solar", "zone": "north"}],
        "profiles": [{"plant": "sun", "block": f"h{h}", "capacity_factor": sun[h]} for h in hours],
        "equipment": [
            {"equipment": zone, "plant": zone, "fuel": "gas", "efficiency": 0.4, "capacity_mw": 140}
            | ageing
            | {"built_year": int(random.integers(1995, 2020))}
            for zone in ("north", "south")
        ],
        "technologies": [
            candidate | {"technology": "solar", "kind": "solar", "profile": "sun", "capital_cost_per_kw": 1400},
            candidate
            | {
                "technology": "battery",
                "kind": "storage",
                "storage_hours": 4,
                "charge_efficiency": 0.85,
                "capital_cost_per_kw": 900,
                "zone": "south",
            },
            candidate
            | {
                "technology": "ccgt",
                "fuel": "gas",
                "efficiency": 0.58,
                "module_mw": 60,
                "capital_cost_per_kw": 1100,
                "zone": "south",
            },
        ],
        "forecasts": [
            {"input": "demand.annual_mwh", "year": year, "value": mwh} for year, mwh in ((2030, 2e6), (2033, 2.3e6))
        ],
    }
    return study_from_data(data | changes)


BOUGHT_CO2 = {"annual_mwh": 2e6, "tariff_per_mwh": 80, "shortage_price_per_mwh": 900, "purchased_co2_t_per_mwh": 0.6}
VARIANTS = {
    "reserve": {"limits": {"reserve_margin": [0.1]}},
    "a cap that only building can meet": {"limits": {"co2_cap_t": [6e5, 4e5]}, "demand": BOUGHT_CO2},
    "risk": {"risk": {"cvar_weight": 0.6, "cvar_level": 0.7}, "limits": {"renewable_share": [0.3]}},
}


@pytest.mark.parametrize(("seed", "variant"), list(enumerate(VARIANTS)))
def test_the_plan_and_its_bound_bracket_the_whole_formulations_optimum(seed, variant):
    """One machine can be overhauled and one retired, since the formulation is slow with more."""
    barred = [("north", "overhaul"), ("south", "retire")]
    rules = [{"subject": subject, "action": action, "rule": "forbid"} for subject, action in barred]
    study = expansion(seed, rules=rules, **VARIANTS[variant])
    best = solve(study, SolveOptions(gap=1e-4, method="milp"), explain=False)
    plan = solve(study, SolveOptions(gap=0.01, method="decomposition"), explain=False)
    assert plan.method == "benders"
    assert plan.gap <= 0.01
    assert plan.objective <= best.bound + 10
    assert plan.bound >= best.objective - 10


def test_limits_that_no_size_can_meet_are_infeasible():
    study = expansion(0, limits={"co2_cap_t": [1e5], "capital_budget": [1e7]}, demand=BOUGHT_CO2)
    plan = solve(study, SolveOptions(gap=0.005, method="decomposition"))
    assert plan.status == "infeasible"
    assert set(plan.limits["limit"]) <= {"co2_cap_t", "capital_budget"}
    assert len(plan.limits)


@pytest.mark.parametrize("method", ["milp", "decomposition"])
def test_sizes_follow_the_screening_curves(method):
    """Base costs 100 a kW-year more and 40 a MWh less, so it wins above 2,500 hours. Shortage wins below 52."""
    blocks = {"peak": (40, 1000), "high": (2000, 800), "middle": (3000, 600), "low": (3720, 300)}
    costs = {"base": (1500, 10), "peaker": (500, 50)}
    study = study_from_data(
        SETTINGS
        | {
            "period_years": [10],
            "discount_rate": 0,
            "demand": {
                "annual_mwh": sum(h * mw for h, mw in blocks.values()),
                "tariff_per_mwh": 0,
                "shortage_price_per_mwh": 1010,
            },
            "blocks": [{"block": name, "hours": h, "load_ratio": mw} for name, (h, mw) in blocks.items()],
            "fuels": [{"fuel": name, "price_per_mwh_fuel": price} for name, (_, price) in costs.items()],
            "technologies": [
                {"technology": name, "fuel": name, "efficiency": 1, "capital_cost_per_kw": cost, "life_years": 10}
                for name, (cost, _) in costs.items()
            ],
        }
    )
    plan = solve(study, SolveOptions(gap=0, method=method))
    assert dict(zip(plan.builds["technology"], plan.builds["capacity_mw"], strict=True)) == pytest.approx(
        {"base": 600, "peaker": 200}
    )
    yearly = 10 * (5040 * 600 + 3720 * 300) + 50 * 2040 * 200 + 1010 * 40 * 200
    assert plan.expected_npv == pytest.approx(-(600 * 1.5e6 + 200 * 5e5 + 10 * yearly))


@pytest.mark.parametrize("limit", [{"max_total_mw": 50}, {"max_mw_per_year": 5}])
def test_a_technology_at_its_limit_has_the_shadow_price_of_its_profit(limit):
    """A kW costs 3,000 and earns 8.76 MWh at 50 for ten years, so one more is worth 1,380, or 138 a year."""
    run_of_river = {"technology": "river", "kind": "hydro", "capital_cost_per_kw": 3000, "life_years": 10} | limit
    data = {"period_years": [10], "discount_rate": 0, "market": {"price_per_mwh": 50}, "technologies": [run_of_river]}
    plan = solve(study_from_data(SETTINGS | data | {"blocks": [{"block": "year", "hours": 8760}]}))
    assert plan.expected_npv == pytest.approx(50_000 * 1380)
    assert plan.limits["shadow_price"].item() == pytest.approx(138 if "max_total_mw" in limit else 1380)


def test_a_technology_that_cannot_be_finished_cannot_be_forced():
    late = {"technology": "ccgt", "fuel": "gas", "efficiency": 0.5, "module_mw": 60, "capital_cost_per_kw": 1}
    late |= {"life_years": 20, "lead_time_years": 4}
    with pytest.raises(InputError, match="cannot be ordered in this window"):
        expansion(0, technologies=[late], rules=[{"subject": "ccgt", "action": "build", "rule": "force"}])
