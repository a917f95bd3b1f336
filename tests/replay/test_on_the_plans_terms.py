"""With nothing drawn, the replay and the optimiser must agree, though they share no economics."""

import dataclasses
import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import gridfolio
from gridfolio.db.files.study_checks import study_from_data
from planning.plain_studies import HOURS, gas_unit, plain_study, river_study
from planning.random_studies import FEATURES, random_data

CASES = sorted(path.parent for path in (Path(__file__).parents[1] / "planning" / "cases").glob("*/study.toml"))
MIXES = 12


def audit(plan, **options):
    return gridfolio.replay(plan, random="none", workers=0, **options)


def assert_agrees(plan):
    result = audit(plan, blocks=True)
    assert (result.replayed_npv, result.standard_error) == (approx(plan.expected_npv, rel=1e-7, abs=1e-3), 0)
    assert result.by_future["npv"].tolist() == approx(plan.paths["npv"].tolist(), rel=1e-6, abs=1e-3)
    assert not result.warnings
    return result


@pytest.mark.parametrize("mix", range(MIXES))
def test_random_portfolios(mix):
    """Between them, the mixes have every feature."""
    features = {"every_year", *random.Random(0).sample(sorted(FEATURES), len(FEATURES))[mix::MIXES]}
    assert_agrees(next(filter(None, (some_plan(seed, features) for seed in range(mix, 99, MIXES)))))


def some_plan(seed, features):
    """Random rules and limits may leave none."""
    data = random_data(seed, features, units=1)
    for row in (*data["equipment"], *data["designs"], *data["technologies"]):
        row["forced_outage_rate"] = 0.05 * (seed % 3)
    try:
        plan = gridfolio.plan(study_from_data(data), gap=0.2, store=False)
    except gridfolio.InputError:
        return None
    return plan if plan.found else None


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_cases_of_economics(folder):
    plan = gridfolio.plan(folder, gap=0, store=False)
    if plan.found:
        lines = {own.line: own.replayed for own in assert_agrees(plan).lines}
        assert lines == approx({line: value for line, value in plan.npv_lines.items() if abs(value) > 1e-3})
    else:
        with pytest.raises(gridfolio.InputError, match="found no plan"):
            audit(plan)


@pytest.mark.parametrize(
    "features", [("storage", "zones", "co2_cap"), ("store_wear", "market_trade", "energy_limit")], ids=str
)
def test_a_history_whose_hours_are_the_blocks_changes_nothing(features):
    data, rng = random_data(3, {"every_year", *features}, units=1, periods=1), np.random.default_rng(3)
    load, price = rng.uniform(0.5, 1.5, (2, 24))
    data["blocks"] = [
        {"block": f"h{hour}", "day": "day", "hours": 365, "load_ratio": load[hour], "price_ratio": price[hour]}
        for hour in range(24)
    ]
    data["zone_loads"] = [row | {"block": None} for row in _first_block(data.get("zone_loads", []))]
    data |= {"profiles": [], "hourly": {"columns": {"load_mw": load, "price_per_mwh": price}}}
    plan = gridfolio.plan(study_from_data(data), gap=0.05, store=False)
    result = audit(plan)
    assert [cause.cause for cause in result.causes] == ["years", "hours"]
    assert result.replayed_npv == approx(plan.expected_npv, abs=2e-5 * plan.npv_lines["tariff_revenue"])


def _first_block(rows):
    return [row for row in rows if row.get("block") == rows[0].get("block")]


@pytest.mark.parametrize("load_mw", [[80, 120] * 12, [80] * HOURS + [120] * HOURS], ids=["one day", "two years"])
def test_blocks_hide_the_peak_of_a_history(load_mw):
    """The load is 80 MW and 120 MW by turns. The unit's 100 MW meet the mean, and 20 MW are bought at 200 for 50."""
    plan = gridfolio.plan(plain_study(hourly={"columns": {"load_mw": load_mw}}), store=False)
    result = audit(plan)
    assert result.causes[-1].change == approx(-20 * 150 * HOURS / 2 * 10)
    assert (result.years[0].planned_shortage_mwh, result.years[0].shortage_mwh) == approx((0, 20 * HOURS / 2))
    assert audit(plan, blocks=True).replayed_npv == approx(plan.expected_npv)


def test_like_years_at_their_mean_availability_hide_a_shortage():
    """The unit gives 120 MW and then 96. At their mean it meets the load of 100 MW."""
    unit = gas_unit(capacity_mw=120, degradation_per_year=0.2, built_year=2030)
    result = audit(gridfolio.plan(plain_study(period_years=[2], equipment=[unit]), store=False))
    assert result.replayed_npv - result.planned_npv == approx(-4 * 150 * HOURS)
    assert not result.warnings


@pytest.mark.parametrize("line", ["fuel", "retirements"])
def test_a_wrong_figure_in_the_plan_is_found(line):
    """Even on a line that is partly taken from the plan: no last bill can cost more than paying it at once."""
    study = plain_study(equipment=[gas_unit(retirement_cost=1e6, max_life_years=35)], dispatch_every_year=True)
    plan = gridfolio.plan(study, store=False)
    flows = plan.cash_flows.copy()
    flows.loc[flows.index[flows["line"] == line][-1], "present_value"] -= 5e6
    result = audit(dataclasses.replace(plan, cash_flows=flows, expected_npv=plan.expected_npv - 5e6))
    assert result.replayed_npv == approx(plan.expected_npv)
    assert "differs by 5,000,000 EUR" in result.warnings[0]


def test_a_later_price_is_taken_from_the_plan_and_said_so():
    study = river_study([{"plant": "A", "sale_price": 2e8, "sell_from_year": 2035, "life_years": 20}])
    result = audit(gridfolio.plan(study, store=False))
    taken = {own.line: own.from_plan for own in result.lines}
    # The five years inside the horizon of the 15 that are left.
    assert taken == approx({"market_sales": 0, "plant_sales": 2e8 / 3})
    assert "plant sales 66,666,667" in result.notes[0]
