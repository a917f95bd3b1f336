import itertools
import random

import pandas as pd
import pytest
from pytest import approx

import gridfolio
from gridfolio.db.store import open_store
from questions.merchants import RATE, annuity, merchant, plant, profit, rule, swinging

WORTH = profit(10) * annuity(10)


def ask(study, **asked):
    return gridfolio.what_if(study, **({"gap": 0, "store": False} | asked))


def test_a_plant_with_no_price_breaks_even_at_its_earnings():
    result = ask(merchant(plant("A"), plant("B")), sell="A")
    assert result.break_even_price == approx(WORTH)
    assert (result.delta_npv_low, result.delta_npv, result.delta_npv_high) == approx((-WORTH,) * 3)
    assert result.verdict == "worse"
    assert [(row.year, row.label) for row in result.comparison.decisions] == [(2026, "sell A")]
    assert result.comparison.npv_lines == approx({"market_sales": -WORTH})


@pytest.mark.parametrize(("side", "status"), [("sell", "owned"), ("buy", "for_sale")])
def test_the_break_even_is_the_whole_price_though_only_part_of_it_counts(side, status):
    terms = {"price": 1e12} if side == "buy" else {}
    study = merchant(plant("A", life_years=30, status=status, **terms))
    result = ask(study, **{side: "A=1e6"})
    assert result.break_even_price == approx(profit(10) * annuity(30))
    assert abs(result.delta_npv) == approx(WORTH - 1e6 * annuity(10) / annuity(30))
    assert ask(study, **{side: {"A": result.break_even_price}}).verdict == "same"


def test_building_breaks_even_at_the_earnings_of_its_whole_life():
    study = merchant(plant("A", status="buildable", price=1e12, life_years=20, lead_time_years=3))
    assert ask(study, buy="A=5").break_even_price == approx(profit(10) * annuity(20, first=3))


def test_the_base_may_trade_later_and_only_at_the_studys_price():
    study = merchant(plant("A", sale_price=4 * WORTH, price_basis="fixed"))
    result = ask(study, sell={"A": 100 * WORTH})
    waiting = profit(10) * annuity(5) + 4 * WORTH / (1 + RATE) ** 5
    assert gridfolio.plan(study, store=False).first_period_plants == {"A": ["sell"]}
    assert result.base.first_period_plants == {}
    assert result.base.expected_npv == approx(waiting)
    assert result.break_even_price == approx(waiting)


@pytest.mark.parametrize("window", [{"sell_from_year": 2031}, {"sell_until_year": 2020}])
def test_a_closed_window_opens_for_the_what_if(window):
    result = ask(merchant(plant("A", sale_price=1.0, **window)), sell="A=7e7")
    assert result.delta_npv == approx(7e7 - WORTH)
    assert any("not open today" in note for note in result.notes)


def test_a_trade_at_fair_value_in_the_last_period_changes_nothing():
    fair = profit(10) * annuity(25)
    study = merchant(plant("A", life_years=30, sale_price=fair, sell_from_year=2031))
    result = ask(study, force="A=sell@2031")
    assert result.trade.decisions.query("action == 'sell'")["year"].tolist() == [2031]
    assert result.base.expected_npv == approx(WORTH)
    assert result.verdict == "same"


def test_several_plants_break_even_together():
    study = merchant(plant("A", 10, life_years=30), plant("B", 30), plant("C", 5, status="for_sale", price=1e12))
    even = ask(study, sell=["A", "B"]).break_even
    assert even.split["B"] == approx(3 * even.split["A"])
    assert ask(study, sell=even.split).verdict == "same"
    assert ask(study, sell=["A=0", "B"]).break_even_price == approx(profit(40) * annuity(10))
    assert ask(study, sell="B", buy="C=1e6").break_even_price == approx(profit(25) * annuity(10) + 1e6)
    swap = ask(study, sell="B=1", buy="C=1")
    assert [even.action for even in swap.break_evens] == ["sell", "buy"]
    assert swap.break_even_price is None


def best_use_of(budget, offers):
    lots = (lot for count in range(len(offers) + 1) for lot in itertools.combinations(offers, count))
    return max(sum(gain for _, gain in lot) for lot in lots if sum(price for price, _ in lot) <= budget)


@pytest.mark.parametrize("seed", range(8))
def test_a_break_even_under_a_budget_matches_brute_force(seed):
    draw = random.Random(seed)
    sizes = [draw.uniform(2, 8) for _ in range(4)]
    prices = [profit(mw) * annuity(5) * draw.uniform(0.3, 0.9) for mw in sizes]
    budget, worth = sum(prices) * draw.uniform(0.3, 0.9), profit(8) * annuity(5)
    others = [plant(f"C{i}", mw, status="for_sale", price=prices[i]) for i, mw in enumerate(sizes)]
    study = merchant(
        plant("A", 8, status="for_sale", price=1e12), *others, period_years=[5], limits={"capital_budget": [budget]}
    )
    offers = [(price, profit(mw) * annuity(5) - price) for price, mw in zip(prices, sizes, strict=True)]
    low, high = 0.0, budget
    for _ in range(50):
        middle = (low + high) / 2
        gains = worth - middle + best_use_of(budget - middle, offers) >= best_use_of(budget, offers)
        low, high = (middle, high) if gains else (low, middle)
    even = ask(study, buy={"A": budget * draw.choice([0, 0.5, 2])}).break_even
    assert even.price == approx(low, rel=1e-7)
    assert even.low - 1e-3 <= low <= even.high + 1e-3
    assert even.high - even.low < 1e-4 * budget
    assert ask(study, buy={"A": even.price}).verdict == ("better" if even.set_by_budget else "same")


def test_a_price_beyond_the_budget_has_no_plan_but_still_a_break_even():
    study = merchant(plant("A", status="for_sale", price=1e12), limits={"capital_budget": [1e6]})
    result = ask(study, buy="A=2e6")
    assert (result.trade.status, result.delta_npv, result.delta_npv_low) == ("infeasible", None, None)
    assert result.break_even_price == approx(1e6)
    assert result.break_even.set_by_budget


@pytest.mark.parametrize("limits", [{}, {"capital_budget": [1e6]}, {"capital_budget": [0]}])
def test_a_loss_maker_is_not_worth_having_for_nothing(limits):
    loser = plant("A", status="for_sale", price=5e5, machine={"other_cost": 5e6})
    assert ask(merchant(loser, limits=limits), buy="A").break_even_price == approx(profit(10, 5e6) * annuity(10))


def test_with_cvar_the_break_even_is_for_the_objective():
    study = merchant(plant("A"), period_years=[10], tree=swinging(), risk={"cvar_weight": 0.4, "cvar_level": 0.9})
    result = ask(study, sell="A")
    assert result.measure == "objective"
    assert result.break_even_price == approx(0.6 * WORTH + 0.4 * 0.5 * WORTH)
    at_even = ask(study, sell={"A": result.break_even_price})
    assert at_even.verdict == "same"
    assert at_even.delta_npv == approx(-0.2 * WORTH)
    assert at_even.comparison.change.cvar == approx(0.3 * WORTH)


def test_what_is_asked_overrules_just_the_rules_in_its_way():
    rules = [rule("forbid", "A", "sell"), rule("force", "A 1", "overhaul", 2031), rule("force", "B 1", "overhaul")]
    overhaulable = {"overhaul_cost": 1e5}
    study = merchant(plant("A", machine=overhaulable), plant("B", machine=overhaulable), rules=rules)
    result = ask(study, sell="A")
    assert result.break_even_price == approx(WORTH - 1e5 / (1 + RATE) ** 5)
    assert result.trade.decisions.query("action == 'overhaul'")["subject"].tolist() == ["B 1"]
    assert sum("study's rule" in note for note in result.notes) == 2


def test_a_forbidding_rule_is_lifted_only_for_the_year_asked():
    policy = [{"plant": "A", "premium_per_year": 1.0}]
    events = [{"plant": "A", "event": "flood", "rate_per_year": 0.1, "loss": 1e6}]
    study = merchant(plant("A"), rules=[rule("forbid", "A", "insure")], insurance=policy, risk_events=events)
    assert ask(study, force="A=insure").delta_npv == approx((1e5 - 1) * annuity(5))


@pytest.mark.parametrize(("last", "years_held"), [(2026, 10), (2031, 5)])
def test_a_rule_to_sell_stays_in_the_base_if_it_can_be_met_later(last, years_held):
    study = merchant(plant("A", sale_price=0.0), rules=[rule("force", "A", "sell", None, last)])
    assert ask(study, sell="A").base.expected_npv == approx(profit(10) * annuity(years_held))


def test_changes_apply_to_one_side_and_assumptions_to_both():
    study = merchant(plant("A"))
    assert ask(study, changes="market.price_per_mwh*=1.2").delta_npv == approx(0.2 * WORTH)
    assert ask(study, sell="A", assume={"market.price_per_mwh": 60}).break_even_price == approx(1.2 * WORTH)


def test_loss_risk_and_co2_follow_the_plants_held():
    coal = plant("Coal", kind="thermal", asset_value=3e7, machine={"fuel": "coal", "efficiency": 0.4})
    study = merchant(
        coal,
        plant("Dam", asset_value=1e7),
        fuels=[{"fuel": "coal", "price_per_mwh_fuel": 10, "co2_t_per_mwh_fuel": 0.34}],
        risk_events=[{"plant": "Dam", "event": "flood", "rate_per_year": 0.5, "loss": 1e5}],
    )
    comparison = ask(study, sell="Coal").comparison
    assert comparison.change.co2_t == approx(-10 * 8760 * 10 * 0.34 / 0.4)
    assert comparison.after.loss_var_ratio == approx(4 * comparison.before.loss_var_ratio)
    assert ask(study, sell=["Coal", "Dam"]).comparison.after.loss_var_ratio is None


def test_a_stored_run_is_the_base_and_the_stored_study_stays():
    study = merchant(plant("A", sale_price=1.0), plant("B", sale_price=9e9))
    gridfolio.import_study(study)
    plain = gridfolio.plan("merchant", gap=0)
    assert ask("merchant", sell="A=5", store=True).base.run_id == plain.run_id
    first, again = (ask("merchant", sell="B=5", store=True) for _ in range(2))
    assert first.base.run_id == again.base.run_id != plain.run_id
    assert len(gridfolio.list_runs()) == 4
    assert open_store().load_study("merchant") == study


def test_cancelling_solves_nothing_more():
    result = ask(merchant(plant("A")), sell="A", cancelled=lambda: True)
    assert (result.base.status, result.trade.status, result.break_even_price) == ("interrupted", "interrupted", None)
    assert result.to_dict()["verdict"] is None


def test_the_proven_range_holds_the_exact_answer(studies):
    asked = {"changes": {"equipment.U001.other_cost": "*1.01"}}
    exact = ask(studies / "fleet-3x4", **asked)
    rough = ask(studies / "fleet-3x4", **asked, gap=0.05, method="decomposition")
    assert rough.delta_npv_low < exact.delta_npv < 0 < rough.delta_npv_high
    assert (exact.verdict, rough.verdict) == ("worse", "unsure")


def test_screen_ranks_priced_trades_by_gain_and_the_rest_by_price_per_kw():
    now = {"acquire_until_year": 2026, "status": "for_sale"}
    study = merchant(
        plant("Dear", price=WORTH + 5e6, **now),
        plant("Keeper"),
        plant("Costly", machine={"other_cost": 1e6}),
        plant("Cheap", price=WORTH - 2e6, **now),
        plant("Wanted", sale_price=WORTH + 3e6, sell_until_year=2026),
        plant("Late", status="buildable", price=1.0, life_years=5, lead_time_years=20),
    )
    table = gridfolio.screen(study, gap=0).table
    assert table["plant"].tolist() == ["Wanted", "Cheap", "Dear", "Costly", "Keeper", "Late"]
    assert table["delta_npv"][:3].tolist() == approx([3e6, 2e6, -5e6])
    assert table["break_even_price"][:5].tolist() == approx([WORTH] * 3 + [WORTH - 1e6 * annuity(10), WORTH])
    assert table["status"].iloc[-1] == "failed"


@pytest.mark.parametrize("weight", [0.0, 0.3])
def test_prices_added_after_the_solve_give_the_plan_of_the_priced_study(weight):
    study = merchant(
        plant("A", life_years=7),
        plant("B", status="for_sale", price=1.0, life_years=30, machine={"other_cost": 1e6}),
        plant("C", status="buildable", price=1.0, life_years=20, lead_time_years=6),
        tree=swinging(),
        risk={"cvar_weight": weight},
    )
    added = ask(study, sell="A=3e7", buy=["B=4e7", "C=5e7"], store=True).trade
    direct = gridfolio.plan(added.study, gap=0, store=False)
    for plan in (added, gridfolio.load_run(added.run_id)):
        assert (plan.objective, plan.bound, plan.gap) == approx((direct.objective, direct.bound, direct.gap))
        assert list(plan.npv_lines) == list(direct.npv_lines)
        assert plan.npv_lines == approx(direct.npv_lines)
        pd.testing.assert_frame_equal(plan.cash_flows, direct.cash_flows)


def test_with_gaps_left_the_break_even_does_not_depend_on_the_quote(studies):
    rough = {"gap": 0.05, "method": "decomposition"}
    results = [ask(studies / "fleet-5x4", sell={"P02": price}, **rough) for price in (0, 1e15)]
    assert results[0].trade.gap > 0
    assert results[1].trade.gap == approx(results[0].trade.gap)
    assert results[1].break_even_price == approx(results[0].break_even_price, rel=1e-9)
