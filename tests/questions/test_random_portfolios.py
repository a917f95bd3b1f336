"""Questions on random mixed portfolios, held against the planner's independent brute force."""

import random

import pytest

import gridfolio
from planning.checks import assert_sound, feasible_study, slack
from planning.random_studies import random_mix, small_study

EXACT = {"gap": 0, "store": False}


def check_portfolio(seed):
    draw = random.Random(seed)
    study, _ = feasible_study(sorted({*random_mix(seed, 4), draw.choice(["buy", "build"])}), seed)
    for plant in study.plants:
        side = "sell" if plant.status == "owned" else "buy"
        result = gridfolio.what_if(study, **{side: {plant.plant: draw.uniform(0, 2) * (plant.price or 1e7)}}, **EXACT)
        for plan in (result.base, result.trade):
            if plan.found:
                assert_sound(plan.study, plan)
        even = result.break_even
        if even and (side == "sell" or even.price >= 0):
            at_even = gridfolio.what_if(study, **{side: {plant.plant: even.price}}, **EXACT)
            gain = at_even.comparison.objective.value
            assert gain > 0 if even.set_by_budget else gain == pytest.approx(0, abs=slack(at_even.trade))
    reasons = gridfolio.why(study, information=True, workers=0, **EXACT)
    for row in reasons.alternatives:
        assert row.status == "infeasible" or (row.cost >= -slack(reasons.base) and row.next_best != row.chosen)
    today, throughout = reasons.information.stochastic_solution, reasons.information.adapting
    if throughout.value is None:
        assert "break" in throughout.message
    else:
        assert -slack(reasons.base) <= today.value <= throughout.value + slack(reasons.base)


@pytest.mark.parametrize("seed", [6, 8])
def test_trades_break_even_and_no_alternative_beats_the_plan(seed):
    check_portfolio(seed)


def test_a_new_plant_whose_machine_leaves_early_breaks_even_where_it_gains_nothing():
    study = small_study(7, ["ages", "build", "plant_life", "replace_again", "retire"])
    prices = [gridfolio.what_if(study, buy={"P1": quote}, gap=0, store=False).break_even_price for quote in (5e7, 3e8)]
    at_it = gridfolio.what_if(study, buy={"P1": prices[0]}, gap=0, store=False)
    assert prices[1] == pytest.approx(prices[0], rel=1e-4)
    assert at_it.delta_npv == pytest.approx(0, abs=1e-4 * prices[0])
