"""Studies on which a model that runs all years of a period alike goes wrong. Every answer is worked out by hand."""

from pathlib import Path

import pytest

import gridfolio
from planning.checks import METHODS
from planning.plain_studies import actions

CASES = Path(__file__).parent / "cases"
V = 1 / 1.05
MWH = 87_600


def a(years):
    return (1 - V**years) / 0.05


def planned(case, method="auto", changes=None):
    study = gridfolio.change_study(CASES / case, changes) if changes else CASES / case
    return gridfolio.plan(study, gap=0, method=method, store=False)


def warned(plan):
    return {warning.kind: warning for warning in plan.warnings}


RIGHT = {
    "closed-plant-serves": (5 * MWH * (70 * a(5) + 60 * a(5) * V**5) - 300e6 * a(5) / a(25), {("New", "build")}),
    "reserve-handover": (5 * MWH * (70 * a(4) + 60 * a(6) * V**4) - 100e6 * a(6) / a(25), {("New", "build")}),
    "tariff-ends-mid-period": (MWH * 30 * a(3), set()),
    "drift-whole-period": (0, set()),
    "scrap-then-sell": (MWH * 25 * a(10) + 8e6 * V**10, set()),
    "buy-outlives-machine": (0, set()),
    "decommissioning-past-horizon": (-20e6, {("M", "retire")}),
    "second-replacement": (4.38e6 * a(30) - 2e6 * (V**10 + V**20), set()),
    "co2-leak": (MWH * 100 * a(10) - 43e6, {("W", "build")}),
}


@pytest.mark.parametrize("method", METHODS)
class TestUnderEveryMethod:
    @pytest.mark.parametrize("case", RIGHT)
    def test_the_value_and_todays_actions(self, case, method):
        plan, (npv, today) = planned(case, method), RIGHT[case]
        assert (plan.status, actions(plan), plan.warnings) == ("optimal", today, ())
        assert plan.expected_npv == pytest.approx(npv, abs=0.01)

    def test_no_sale_after_the_tariff_adds_anything(self, method):
        plan = planned("sell-after-tariff", method)
        assert plan.expected_npv == pytest.approx(MWH * (200 * a(5) + 40 * a(15) * V**5), abs=1)

    def test_solar_is_no_reserve_for_the_evening(self, method):
        plan = planned("solar-reserve", method)
        (short,) = plan.shortfalls.itertuples()
        assert (plan.status, short.limit, short.tightest_in) == ("infeasible", "reserve_margin", "2030–2039, evening")
        assert short.short_by == pytest.approx(1.15 * 99 - 55)

    @pytest.mark.parametrize(("case", "price"), [("marginal-price-renewable", 40), ("marginal-price-kink", 50)])
    def test_the_marginal_price_is_that_of_one_more_mwh(self, case, price, method):
        assert list(planned(case, method).prices["marginal_price_per_mwh"]) == pytest.approx([price])


@pytest.mark.parametrize(
    ("case", "price"),
    [
        ("drift-whole-period", sum(MWH * 50 * 1.03**year * V ** (year + 1) for year in range(20))),
        ("buy-outlives-machine", MWH * 30 * a(10)),
    ],
)
def test_the_break_even_price_is_what_the_plant_earns(case, price):
    assert gridfolio.what_if(CASES / case, buy="P", gap=0, store=False).break_even_price == pytest.approx(price)


@pytest.mark.parametrize(("until", "npv"), [("any", -2e6 * a(11) - 20e6 * V**11), ("now", -2e6 * a(10) - 20e6 * V**10)])
def test_keeping_a_losing_plant_costs_its_losses_and_its_bill(until, npv):
    """Unless that stays forbidden, it is retired at the horizon, a year before it closes."""
    kept = gridfolio.what_if(CASES / "decommissioning-past-horizon", forbid=f"M=retire@{until}", gap=0, store=False)
    assert kept.trade.expected_npv == pytest.approx(npv)


def test_a_lump_overhaul_is_warned_of_and_a_spread_one_is_chosen():
    lump = planned("overhaul-lump")
    assert actions(lump) == {("M", "replace")}
    assert warned(lump)["overhaul_lump"].at_stake == pytest.approx(7e6 * (1 - a(10) / a(30)))
    assert "overhaul_life_years" in lump.notes[0]
    spread = planned("overhaul-lump", changes={"equipment.M.overhaul_life_years": 30})
    assert (actions(spread), spread.warnings) == ({("M", "overhaul")}, ())
    assert spread.npv_lines["overhauls"] == pytest.approx(-7e6 * a(10) / a(30))


def test_free_years_are_named_and_end_with_a_maximum_life():
    warning = warned(planned("free-afterlife"))["free_years"]
    assert ("2040–2059" in warning.text, "max_life_years" in warning.remedy) == (True, True)
    assert warning.at_stake == pytest.approx(8e6 * (V**10 + V**20))
    ended = planned("free-afterlife", changes={"designs.Kit.max_life_years": 10, "designs.Kit.replacement": "Kit"})
    assert ended.expected_npv == pytest.approx(MWH * 40 * a(30))


def test_a_slot_with_no_successor_is_warned_of():
    warning = warned(planned("second-replacement", changes={"designs.Kit.replacement": ""}))["empty_slot"]
    assert "2050–2059" in warning.text
    assert warning.at_stake == pytest.approx(MWH * 50 * a(10) * V**20)


def test_power_bought_without_its_co2_is_warned_of():
    plan = planned("co2-leak", changes={"demand.purchased_co2_t_per_mwh": 0})
    assert (actions(plan), list(warned(plan))) == (set(), ["shortage", "co2_leak"])
