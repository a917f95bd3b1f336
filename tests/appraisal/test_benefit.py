"""Cost-benefit against the Nunobiki study's figures, closed forms and a simulation."""

import math
import re

import numpy as np
import pytest

import gridfolio
from gridfolio import AppraisalCase, InputError, appraise, sweep_appraisal
from gridfolio.model.formats import amount


@pytest.fixture
def case(nunobiki):
    return gridfolio.open_case(nunobiki / "case.toml")


def annuity(rate, years):
    return (1 - (1 + rate) ** -years) / rate


def changed(case, **changes):
    return AppraisalCase(**case.model_dump() | changes)


def test_the_published_costs_need_four_percent(case):
    result = appraise(case)
    assert [round(result.loan_payments), result.upkeep, round(result.total_cost)] == [
        31_071_512_875,
        3_958_800_000,
        35_030_312_875,
    ]
    assert appraise(changed(case, interest_rate=0.004)).loan_payments < 23e9


def test_the_published_green_value_is_the_total_of_twenty_years(case):
    assert appraise(changed(case, permanent_stop_probability=0)).green_benefit == 60_000_000


@pytest.mark.parametrize(
    ("p", "ratio", "price"), [(0.001, 0.60612, 16.5166), (0.01, 0.55711, 17.9720), (0.02, 0.50848, 19.6938)]
)
def test_recomputed_ratio_and_break_even(case, p, ratio, price):
    result = appraise(changed(case, permanent_stop_probability=p))
    assert (round(result.benefit_cost_ratio, 5), round(result.break_even_price_per_kwh, 4)) == (ratio, price)


def test_sweeps_follow_the_studys_formulas(case):
    points = sweep_appraisal(case, prices=[0, 12], probabilities=[0.01, 0.3, 1], lives=[1, 20, 35])
    assert len({(point.price_per_kwh, point.permanent_stop_probability, point.life_years) for point in points}) == 18
    for point in points:
        p, life = point.permanent_stop_probability, point.life_years
        assert point.expected_benefit == pytest.approx(
            (106_875_000 * point.price_per_kwh + 3e6) * (1 - (1 - p) ** life) / p
        )
        assert point.total_cost == pytest.approx(life * 65_980 * (320_000 * 0.04 / (1 - 1.04**-life) + 3000))


def test_a_swept_life_cuts_a_longer_loan(case):
    (point,) = sweep_appraisal(changed(case, loan_years=15), lives=[10])
    assert point.total_cost == appraise(changed(case, life_years=10)).total_cost


def test_discounted_figures_of_a_level_project(case):
    terms = {"permanent_stop_probability": 0, "price_per_kwh": 25, "discount_rate": 0.07, "loan_share": 0.6}
    result = appraise(changed(case, loan_years=10, **terms))
    capital, upkeep = 65_980 * 320_000, 65_980 * 3000
    cash = 106_875_000 * 25 + 3e6 - upkeep

    payment = 0.6 * capital / annuity(0.04, 10)
    assert result.npv == pytest.approx(cash * annuity(0.07, 20) - capital)
    assert cash * annuity(result.irr, 20) == pytest.approx(capital)
    assert result.equity_npv == pytest.approx(cash * annuity(0.07, 20) - payment * annuity(0.07, 10) - 0.4 * capital)
    assert cash * annuity(result.equity_irr, 20) - payment * annuity(result.equity_irr, 10) == pytest.approx(
        0.4 * capital
    )
    assert result.lcoe_per_kwh == pytest.approx((capital / annuity(0.07, 20) + upkeep) / 106_875_000)
    assert (result.min_debt_cover, result.loan_life_cover) == pytest.approx((cash / payment, cash / payment))
    assert result.total_cost == pytest.approx(10 * payment + 0.4 * capital + 20 * upkeep)


def test_break_even_prices_break_even_with_every_feature_on(nunobiki):
    extras = {"degradation": 0.01, "price_escalation": -0.02, "cost_escalation": 0.03, "upkeep_after_stop": False}
    case = changed(gridfolio.open_case(nunobiki / "hazards.toml"), **extras)
    result = appraise(case)
    assert appraise(changed(case, price_per_kwh=result.break_even_price_per_kwh)).benefit_cost_ratio == pytest.approx(1)
    even = appraise(changed(case, price_per_kwh=result.discounted_break_even_price_per_kwh))
    assert (even.irr, even.discounted_benefit_cost_ratio) == pytest.approx((0.05, 1))
    first, second = result.years[:2]
    assert second.energy_kwh / first.energy_kwh == pytest.approx(0.99 * second.survival)
    assert second.upkeep / first.upkeep == pytest.approx(1.03 * second.survival)


def test_figures_that_do_not_exist_are_none(case):
    result = appraise(changed(case, loan_share=0, price_per_kwh=0))
    assert (result.irr, result.equity_irr, result.min_debt_cover, result.loan_life_cover) == (None,) * 4


def all_borrowed(**changes):
    """An invented plant that clears 100,000 a year, and pays 129,505 a year on a loan of its whole cost."""
    plant = {"capacity_kw": 1000, "net_generation_kwh": 2e6, "capital_cost_per_kw": 1000, "upkeep_per_kw_year": 40}
    terms = {"life_years": 25, "price_per_kwh": 0.07, "interest_rate": 0.05, "loan_years": 10}
    return appraise(AppraisalCase(name="borrowed", currency="USD", **plant | terms | changes))


def test_an_owner_with_no_equity_earns_a_return_on_the_loans_early_years():
    result = all_borrowed()
    assert result.equity == 0
    assert result.equity_irr == pytest.approx(0.1475, abs=5e-5)
    assert 1e5 * annuity(result.equity_irr, 25) == pytest.approx(
        1e6 / annuity(0.05, 10) * annuity(result.equity_irr, 10)
    )
    assert all_borrowed(loan_share=1 - 1e-9).equity_irr == pytest.approx(result.equity_irr)


def test_an_owner_who_never_pays_in_has_no_rate_of_return():
    result = all_borrowed(loan_years=25)
    assert result.equity_npv > 0
    assert result.equity_irr is None


STORM = [{"hazard": "storm", "return_period_years": 0.25}]
TREE = [
    {"hazard": "storm", "branch": "damage", "probability": 0.5},
    {"hazard": "storm", "branch": "falls", "parent": "damage", "probability": 0.05, "destroyed": True, "cost": 4e9},
    {"hazard": "storm", "branch": "stops", "parent": "damage", "probability": 0.9, "stop_days": 100, "cost": 1e8},
]


def test_event_trees_match_a_simulation_of_storms(case):
    result = appraise(changed(case, hazards=STORM, branches=TREE, permanent_stop_probability=0.02, life_years=8))
    random, paths = np.random.default_rng(0), 100_000
    running, energy, cost = np.ones(paths, dtype=bool), 0.0, 0.0

    def storms(years):
        damaged = random.binomial(random.poisson(4 * years, paths), 0.5)
        return random.multinomial(damaged, [0.05, 0.9, 0.05]).T[:2]

    for _ in range(8):
        fallen, stopped = storms(1)
        # The plant produces at a given moment if nothing stopped it in the 100 days before.
        energy += np.mean(running & (storms(100 / 365)[1] == 0)) * case.net_generation_kwh
        cost += np.mean(running * (4e9 * (fallen > 0) + 1e8 * stopped))
        running &= (fallen == 0) & (random.random(paths) > 0.02)
    assert sum(year.energy_kwh for year in result.years) == pytest.approx(energy, rel=0.01)
    assert result.repair_cost == pytest.approx(cost, rel=0.01)
    assert result.permanent_stop_probability == pytest.approx(1 - 0.98 * math.exp(-0.1))
    assert [(end.path, end.rate_per_year) for end in result.outcomes] == [
        (("damage", "falls"), 0.1),
        (("damage", "stops"), 1.8),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"net_generation_kwh": 1e12}, "Check the units"),
        ({"green_certified_kwh": 2e8}, "more than net"),
        ({"loan_years": 21}, "longer than life"),
        ({"hazards": STORM}, "no branches"),
        ({"branches": TREE}, "unknown hazard"),
        ({"hazards": STORM * 2, "branches": TREE}, "twice"),
        ({"hazards": [{"hazard": "storm"}], "branches": TREE}, "one frequency"),
        ({"hazards": STORM, "branches": TREE + TREE[:1]}, "one name"),
        ({"hazards": STORM, "branches": TREE[1:]}, "unknown parent"),
        ({"hazards": STORM, "branches": [*TREE[:2], TREE[2] | {"probability": 0.96}]}, "add up to 1.01"),
        ({"hazards": STORM, "branches": [TREE[0] | {"parent": "damage"}]}, "never leads back"),
        ({"hazards": STORM, "branches": [TREE[0] | {"cost": 1}, TREE[1]]}, "both an outcome and further"),
        ({"hazards": STORM, "branches": [TREE[0], TREE[1] | {"stop_days": 3}]}, "for good"),
        ({"hazards": [{"hazard": "storm", "rate_per_year": 1000}], "branches": TREE}, "all the time"),
    ],
)
def test_inconsistent_cases_are_refused(case, changes, message):
    with pytest.raises(InputError, match=message):
        appraise(changed(case, **changes))


def test_the_readme_shows_what_the_files_give(nunobiki):
    rows = re.findall(r"^\| [A-Z].*\| ([\d,.]+) \| ([\d,.]+) \|$", (nunobiki / "README.md").read_text(), re.MULTILINE)
    keys = ["loan_payments", "upkeep", "total_cost", "green_benefit", "benefit_cost_ratio", "break_even_price_per_kwh"]
    for file, column in zip(["case.toml", "as-stated.toml"], zip(*rows, strict=True), strict=True):
        result = appraise(nunobiki / file)
        assert list(column) == [amount(getattr(result, key)) for key in keys]
