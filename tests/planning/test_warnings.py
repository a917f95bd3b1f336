"""What a plan says of doubtful inputs, and how much money it puts on each."""

import pytest

from planning.checks import exact_plan
from planning.plain_studies import DEMAND, HOURS, gas_design, gas_unit, plain_study, river_study, river_unit

MWH = 100 * HOURS


def only(study, kind):
    (warning,) = (warning for warning in exact_plan(study).warnings if warning.kind == kind)
    return warning


def force(subject, action, year):
    return {"subject": subject, "action": action, "rule": "force", "from_year": year, "until_year": year}


def test_a_sound_study_has_none():
    assert exact_plan(plain_study()).warnings == ()


def test_a_shortage_is_given_in_mw_and_hours():
    blocks = [{"block": "peak", "hours": 760, "load_ratio": 130}, {"block": "rest", "hours": 8000, "load_ratio": 90}]
    warning = only(plain_study(blocks=blocks, demand=DEMAND | {"annual_mwh": 130 * 760 + 90 * 8000}), "shortage")
    assert "760 hours, by up to 30 MW" in warning.text
    assert warning.at_stake == pytest.approx(10 * 760 * 30 * 200)


def test_the_most_money_comes_first_and_every_warning_is_a_note():
    plan = exact_plan(plain_study(equipment=[gas_unit(capacity_mw=90, failure_cost=1)], market={"price_per_mwh": 60}))
    assert [(each.kind, each.at_stake) for each in plan.warnings] == [
        ("shortage", pytest.approx(MWH * 200)),
        ("no_effect", pytest.approx(MWH * 140)),
        ("no_effect", None),
    ]
    assert "market.price_per_mwh has no effect" in plan.notes[1]
    assert "At stake: about 123,000,000 EUR." in plan.notes[1]


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ({"tree": {"market_price": {"volatility": 0.1}}}, "tree.market_price"),
        ({"fuels": [{"fuel": "gas", "price_per_mwh_fuel": 25}], "limits": {"co2_cap_t": [1]}}, "limits.co2_cap_t"),
        ({"demand": DEMAND | {"purchased_co2_t_per_mwh": 0.4}}, "demand.purchased_co2_t_per_mwh"),
        ({"depreciation_rate": 0.1}, "depreciation_rate"),
        ({"equipment": [gas_unit(overhaul_days=9)]}, "overhaul_days of G1"),
        ({"equipment": [gas_unit(capacity_credit=0.9)]}, "capacity_credit of G1"),
        ({"designs": [gas_design()]}, "design New"),
        ({"plants": [{"plant": "Gas", "price": 1e6}]}, "price of Gas"),
        (
            {"plants": [{"plant": "Gas", "sale_price": 0, "sell_from_year": 2031, "sell_until_year": 2034}]},
            "offer of Gas",
        ),
    ],
)
def test_an_input_with_no_effect_is_named(parts, named):
    assert named in only(plain_study(**parts), "no_effect").text


def test_a_slot_that_must_wait_for_the_next_decision():
    unit, design = river_unit("R", max_life_years=23, replacement="New"), {"design": "New", "capacity_mw": 10}
    design |= {"capital_cost": 2e7, "life_years": 5, "max_life_years": 5}
    warning = only(river_study([{"plant": "R"}], equipment=[unit], designs=[design]), "empty_slot")
    assert ("2033–2034" in warning.text, "period_years" in warning.remedy) == (True, True)
    assert warning.at_stake == pytest.approx(2 * 10 * HOURS * 50)


def test_a_plant_with_no_machine_left():
    flood = {"event": "flood", "plant": "R", "rate_per_year": 0.1, "loss": 1e6}
    study = river_study([{"plant": "R"}], equipment=[river_unit("R", max_life_years=25)], risk_events=[flood])
    assert only(study, "empty_plant").at_stake == pytest.approx(5 * 1e5)


def test_cover_that_pays_more_than_it_costs():
    flood = {"event": "flood", "plant": "R", "rate_per_year": 0.1, "loss": 1e6}
    cover = {
        "insurance": [{"plant": "R", "premium_per_year": 7e4}],
        "hedges": [{"plant": "R", "premium_per_year": 1e4, "expected_payoff_per_year": 3e4}],
    }
    study = river_study([{"plant": "R"}], risk_events=[flood], **cover)
    assert only(study, "underpriced_cover").at_stake == pytest.approx(10 * (3e4 + 2e4))


def test_a_price_with_no_life_to_spread_it_over():
    study = river_study([{"plant": "R", "sale_price": 8e7}], discount_rate=0.05)
    assert only(study, "endless_price").at_stake == pytest.approx(8e7 / 1.05**10)


def test_a_later_price_of_a_plant_that_serves_demand():
    study = plain_study(
        plants=[{"plant": "Gas", "sale_price": 1e9, "life_years": 10}], rules=[force("Gas", "sell", 2035)]
    )
    assert only(study, "estimated_price").at_stake == pytest.approx(5e8)


def test_depreciation_leaves_out_the_interest():
    parts = {"equipment": [gas_unit(replacement="New")], "rules": [force("G1", "replace", 2030)]}
    parts |= {"designs": [gas_design()], "discount_rate": 0.05}
    book, true = plain_study(accounting="depreciation", depreciation_rate=0.1, **parts), plain_study(**parts)
    overstated = exact_plan(book).expected_npv - exact_plan(true).expected_npv
    assert only(book, "book_accounting").at_stake == pytest.approx(overstated)


def ageing(**parts):
    """Its mean availability meets the load, but that of its later years does not."""
    return plain_study(equipment=[gas_unit(capacity_mw=150, built_year=2030, degradation_per_year=0.08)], **parts)


def test_mean_availability_is_held_against_the_years():
    parts = {"period_years": [10], "tree": {"demand": {"up": 1.05, "down": 0.9, "p_up": 0.5}}}
    together, apart = exact_plan(ageing(**parts)), exact_plan(ageing(dispatch_every_year=True, **parts))
    warning = only(ageing(**parts), "mean_availability")
    assert warning.at_stake == pytest.approx(together.expected_npv - apart.expected_npv)
    assert "worth less" in warning.text
    assert "mean_availability" not in {each.kind for each in apart.warnings}


def test_a_limit_that_only_the_mean_year_meets():
    wood = [{"fuel": "gas", "price_per_mwh_fuel": 25, "renewable": True}]
    study = ageing(period_years=[10], fuels=wood, limits={"renewable_share": [0.9]})
    assert "break renewable_share" in only(study, "mean_availability").text


def test_salvage_for_years_beyond_the_horizon():
    """It would earn 20 million in 40 years, and is scrapped for 10, three quarters of which is for later years."""
    ages = [{"machine": "R-1", "age_years": age, "salvage_value": value} for age, value in ((20, 1e7), (25, 0))]
    unit = river_unit("R", other_cost=10 * HOURS * 50 - 5e5)
    study = river_study([{"plant": "R", "life_years": 40}], equipment=[unit], ages=ages)
    assert only(study, "early_salvage").at_stake == pytest.approx(7.5e6)


def test_an_option_that_competes_with_building_and_one_that_no_budget_pays_for():
    plant = {"plant": "R", "status": "buildable", "price": 6e7, "life_years": 20, "acquire_until_year": 2046}
    parts = {"discount_rate": 0.05, "tree": {"market_price": {"volatility": 0.2}}}
    study = river_study([plant], **parts)
    assert only(study, "open_options").at_stake == pytest.approx(exact_plan(study).npv_lines["terminal_options"])
    assert exact_plan(river_study([plant], limits={"capital_budget": [1e6]}, **parts)).npv_lines == {}
