"""Plans under a limit on loss of load, against the brute force and cases worked by hand."""

import numpy as np
import pytest
from scipy.stats import binom

import gridfolio
from adequacy.systems import system, unit
from gridfolio.db.files.study_checks import study_from_data
from planning.checks import assert_brackets, assert_optimal, exact_plan, optimum
from planning.random_studies import random_data

AGEING = {"weibull_shape": 3, "weibull_scale_years": 10, "repair_days": 20, "overhaul_cost": 1e6}


def ageing_fleet(**limits):
    """Two of three machines carry the peak. The oldest has 5.7 failures of 20 days in its last year; new, 0.02."""
    units = [unit("Old", 100, built_year=1989, **AGEING), unit("A", 100, 0.02), unit("B", 100, 0.02)]
    return system(units, blocks=[(500, 180), (8260, 90)], period_years=[3], limits=limits)


def test_a_limit_makes_the_plan_overhaul_a_machine_that_it_would_otherwise_keep():
    free, study = ageing_fleet(), ageing_fleet(lole_hours=[2.4])
    assert exact_plan(free).first_period["Old"] == "keep"
    plan = gridfolio.plan(study, gap=0, store=False)
    assert plan.first_period["Old"] == "overhaul"
    assert_optimal(study, plan, optimum(study))

    def hours(age):
        rate = ((age + 1) ** 3 - age**3) / 1000 * 20 / 365
        return 500 * (0.02**2 + 2 * 0.02 * 0.98 * rate) + 8260 * 0.02**2 * rate

    assert hours(2) < 2.4 < hours(41)
    (row,) = plan.limits.itertuples()
    assert (row.limit, row.value, row.allowed, row.tightest_in) == ("lole_hours", pytest.approx(hours(2)), 2.4, "2032")
    result = gridfolio.adequacy(plan)
    assert [year.lole_hours for year in result.years] == pytest.approx([hours(age) for age in range(3)])
    (work,) = result.overhauls
    assert (work.equipment, work.cost) == ("Old", 1e6)
    assert work.lole_hours_saved == pytest.approx(np.mean([hours(41 + k) - hours(k) for k in range(3)]))
    assert gridfolio.adequacy(free, today=True).overhauls == result.overhauls


def test_a_limit_out_of_reach_is_named_with_the_best_that_can_be_had():
    plan = gridfolio.plan(ageing_fleet(lole_hours=[0.1]), store=False)
    assert plan.status == "infeasible"
    assert "No plan can meet lole_hours in 2032" in plan.notes[0]
    with pytest.raises(gridfolio.InputError, match="No plan can meet"):
        gridfolio.adequacy(plan)


def test_a_limit_that_conflicts_with_the_budget_is_proven_to():
    plan = gridfolio.plan(ageing_fleet(lole_hours=[2.4], capital_budget=[9e5]), store=False)
    assert (plan.status, list(plan.shortfalls["limit"])) == ("infeasible", ["lole_hours"])


def test_days_cannot_be_limited_on_blocks_that_make_none():
    with pytest.raises(gridfolio.InputError, match=r"limits\.lole_days"):
        gridfolio.plan(ageing_fleet(lole_days=[0.1]), store=False)


@pytest.mark.parametrize(
    ("seed", "index", "features"),
    [
        (2, "eens_mwh", "build retire"),
        (3, "lole_hours", "buy cvar"),
        (4, "eens_mwh", "weather degradation"),
    ],
)
def test_random_studies_agree_with_the_brute_force(seed, index, features):
    """On the first seed at which a limit somewhat under the free plan's worst year can be met."""
    for step in range(20):
        data = random_data(seed + 100 * step, features.split(), units=2)
        data["demand"] |= {"annual_mwh": data["demand"]["annual_mwh"] / 2, "shortage_price_per_mwh": 65}
        data["equipment"] = [row | {"forced_outage_rate": 0.02} for row in data["equipment"]]
        free = gridfolio.plan(study_from_data(data), gap=0, store=False)
        worst = max(getattr(branch, index) for branch in gridfolio.adequacy(free, overhauls=False).branches)
        study = study_from_data(data | {"limits": data["limits"] | {index: [0.8 * worst]}})
        if (best := optimum(study)) is not None:
            assert best < free.objective
            assert_optimal(study, exact_plan(study), best)
            assert_brackets(study, gridfolio.plan(study, gap=0.01, store=False), best)
            return
        assert exact_plan(study).status == "infeasible"
    pytest.fail("the limit can never be met")


COSTS = {"kind": "hydro", "life_years": 1}


def test_the_fewest_modules_that_meet_the_limit_are_built():
    peaker = {"technology": "Peaker", "module_mw": 50, "forced_outage_rate": 0.1, "capital_cost_per_kw": 100, **COSTS}
    study = system([], blocks=[(8760, 490)], technologies=[peaker], limits={"lole_hours": [3]})
    fewest = next(count for count in range(10, 30) if 8760 * binom.cdf(9, count, 0.9) <= 3)
    plan = gridfolio.plan(study, gap=0, store=False)
    assert (plan.status, list(plan.builds["capacity_mw"])) == ("optimal", [50 * fewest])


def sunny_system(limits, **more):
    """The load is 200 MW at noon and 160 MW after dark, of which 150 MW are met. Only solar is cheap."""
    load, sun = np.tile([100.0] * 12 + [200] * 6 + [160] * 6, 365), np.tile([0.0] * 12 + [0.8] * 6 + [0] * 6, 365)
    offers = [
        {"technology": "Solar", "capital_cost_per_kw": 10, "profile": "Roof", **COSTS, "kind": "solar"},
        {"technology": "Firm", "capital_cost_per_kw": 100, **COSTS},
    ]
    units = [unit("Base", 150), unit("Roof", 1, kind="solar")]
    study = system(units, load, columns={"capacity_factor_Roof": sun}, technologies=offers, limits=limits, **more)
    blocks = [{"block": "day", "hours": 2190, "load_ratio": 200}, {"block": "night", "hours": 6570, "load_ratio": 120}]
    profiles = [{"plant": "Roof", "block": b, "capacity_factor": cf} for b, cf in (("day", 0.8), ("night", 0))]
    return study_from_data(study.model_dump() | {"blocks": blocks, "profiles": profiles})


def built(plan):
    return dict(zip(plan.builds["technology"], plan.builds["capacity_mw"], strict=True))


def test_solar_loses_its_credit_once_the_risk_has_moved_into_the_evening():
    by_margin = gridfolio.plan(sunny_system({"reserve_margin": [0.15]}), store=False)
    assert list(built(by_margin)) == ["Solar"]
    (warning,) = (each for each in by_margin.warnings if each.kind == "hidden_shortfall")
    assert "short for 2,190 hours, by 10 MW" in warning.text

    plan = gridfolio.plan(sunny_system({"eens_mwh": [2190]}), store=False)
    # The evenings may lack 1 MW, so 9 MW must be firm, and solar covers what is left of the noon.
    assert built(plan) == pytest.approx({"Firm": 9, "Solar": 41 / 0.8 - 1}, rel=0.01)
    assert plan.limits["value"].item() <= 2190
    first, last = (gridfolio.adequacy(plan, today=today, elcc={"Solar": 10}, elcc_index="eens_mwh") for today in (1, 0))
    assert first.elcc[0].credit > 0.3 > 0.01 > last.elcc[0].credit


def test_a_bound_that_is_not_proven_says_what_it_bounds():
    plan = gridfolio.plan(sunny_system({"eens_mwh": [2190]}), gap=0, store=False)
    assert (plan.status, plan.warnings[0].kind) == ("within_gap", "linearised_bound")


def test_storage_is_built_for_its_energy_as_well_as_its_power():
    battery = {"technology": "Battery", "capital_cost_per_kw": 100, "storage_hours": 2, **COSTS, "kind": "storage"}
    load = np.tile([50.0] * 18 + [130] * 6, 365)
    plan = gridfolio.plan(
        system([unit("Base", 100)], load, technologies=[battery], limits={"eens_mwh": [3650]}), store=False
    )
    assert built(plan) == pytest.approx({"Battery": (6 * 30 - 10) / 2}, rel=0.01)


def test_an_overhaul_is_done_in_the_season_of_least_load():
    load = np.repeat([150.0] * 100 + [50] * 40 + [150] * 225, 24)

    def lost_days(days):
        units = [unit("Old", 100, overhaul_cost=1.0, overhaul_days=days), unit("Other", 100)]
        return gridfolio.adequacy(system(units, load), today=True).overhauls[0].lole_hours_saved / -24

    assert [lost_days(40), lost_days(45)] == [0, pytest.approx(5)]


def test_a_what_if_keeps_to_the_limit_on_both_sides():
    answer = gridfolio.what_if(ageing_fleet(lole_hours=[2.4]), changes="limits.lole_hours=10", store=False, gap=0)
    assert answer.to_dict()["delta_npv"] == pytest.approx(1e6)
