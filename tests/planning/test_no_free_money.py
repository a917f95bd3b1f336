"""Pairs of features that once made money from nothing, or hid a bill. Each answer is worked out by hand."""

import pytest

from planning.checks import METHODS, exact_plan
from planning.plain_studies import HOURS, plain_study, river_study, river_unit

pytestmark = pytest.mark.parametrize("method", METHODS)

RIVER_YEAR = 10 * HOURS * 50
"""What a river unit earns in a year."""


def rule(subject, action, kind, first=None, last=None):
    return {"subject": subject, "action": action, "rule": kind, "from_year": first, "until_year": last}


def npv(study, method):
    return exact_plan(study, method).expected_npv


def test_forbidding_a_retirement_does_not_cancel_its_bill(method):
    """The machine loses 1M a year for good, so its bill of 20M is paid as soon as may be."""
    unit = river_unit("R", other_cost=RIVER_YEAR + 1e6, retirement_cost=2e7)
    study = river_study([{"plant": "R"}], equipment=[unit], rules=[rule("R-1", "retire", "forbid")])
    assert npv(study, method) == pytest.approx(-10 * 1e6 - 2e7)


def test_scrap_value_is_not_waited_for_free_of_the_losses_meanwhile(method):
    """It would fetch 5M in ten more years, after losing 10M."""
    unit = river_unit("R", other_cost=RIVER_YEAR + 1e6)
    ages = [{"machine": "R-1", "age_years": age, "salvage_value": value} for age, value in ((39, 0), (40, 5e6))]
    rules = [rule("R-1", "retire", "forbid", last=2039)]
    study = river_study([{"plant": "R", "life_years": 20}], equipment=[unit], ages=ages, rules=rules)
    assert npv(study, method) == pytest.approx(-10 * 1e6)


def with_a_like_design(design, **parts):
    """Replacing changes nothing but the bills. The design lasts 40 years, of which 10 are inside the horizon."""
    design = {"design": "New", "capacity_mw": 10, "life_years": 40, "max_life_years": 40} | design
    equipment, rules = [river_unit("R", replacement="New")], [rule("R-1", "replace", "force", last=2030)]
    return river_study([{"plant": "R"}], equipment=equipment, designs=[design], rules=rules, **parts)


def test_a_last_bill_is_no_income_for_a_machine_that_could_be_scrapped_young(method):
    ages = [{"machine": "New", "age_years": age, "salvage_value": value} for age, value in ((10, 8e6), (20, 0))]
    study = with_a_like_design({"capital_cost": 1e7, "retirement_cost": 8e6}, ages=ages)
    assert npv(study, method) == pytest.approx(10 * RIVER_YEAR - (1e7 + 8e6) / 4)


def test_depreciation_counts_no_more_of_the_scrap_value_than_of_the_price(method):
    design = {"capital_cost": 1e7, "retirement_cost": -6e6}
    study = with_a_like_design(design, accounting="depreciation", depreciation_rate=0.02)
    assert npv(study, method) == pytest.approx(10 * RIVER_YEAR - (1e7 - 6e6) * (1 - 0.98**10))


@pytest.mark.parametrize(("life", "share"), [(10, 1), (25, 1 / 4)])
def test_a_firm_quote_does_not_rise_when_a_worthless_machine_is_retired(method, life, share):
    """Half the capacity goes, and half the quote of 1M with it."""
    plant = {"plant": "R", "life_years": life, "sale_price": 1e6, "price_basis": "fixed"}
    equipment = [river_unit("R"), river_unit("R", equipment="R-2", other_cost=RIVER_YEAR, retirement_cost=0)]
    rules = [rule("R-2", "retire", "force", last=2030), rule("R", "sell", "force", first=2035)]
    study = river_study([plant], equipment=equipment, rules=rules)
    assert npv(study, method) == pytest.approx(5 * RIVER_YEAR + share * 1e6 / 2)


def test_a_fair_quote_allows_for_losses_after_the_machines_have_stopped(method):
    """Five years of output, and twenty of losses at 1M."""
    plant = {"plant": "R", "life_years": 20, "sale_price": 5 * RIVER_YEAR - 20 * 1e6}
    parts = {"equipment": [river_unit("R", max_life_years=25)], "rules": [rule("R", "sell", "force", last=2030)]}
    study = river_study(
        [plant], risk_events=[{"plant": "R", "event": "flood", "rate_per_year": 1, "loss": 1e6}], **parts
    )
    assert npv(study, method) == pytest.approx(5 * RIVER_YEAR - 10 * 1e6)


def test_a_machine_that_can_give_nothing_is_no_reserve(method):
    def status(last_good_age):
        ages = [{"machine": "G1", "age_years": last_good_age + later, "output_ratio": 1 - later} for later in (0, 1)]
        return exact_plan(plain_study(ages=ages, limits={"reserve_margin": [0]}), method).status

    assert (status(29), status(28)) == ("optimal", "infeasible")
