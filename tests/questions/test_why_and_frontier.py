import dataclasses
import itertools

import pytest
from pytest import approx

import gridfolio
from gridfolio.app.questions.frontier import _point
from gridfolio.db.store import open_store
from questions.merchants import RATE, annuity, merchant, plant, profit, rule, swinging

WORTH = profit(10) * annuity(10)
QUICK = {"gap": 0, "store": False, "workers": 0}


def test_each_open_decision_has_its_next_best_and_cost():
    study = merchant(
        plant("A", machine={"overhaul_cost": 3e6, "retirement_cost": 0.0}),
        plant("Loser", machine={"other_cost": 6e6, "retirement_cost": 1e5}),
        plant("Offer", status="for_sale", price=WORTH + 1e6),
        plant("Bound", machine={"overhaul_cost": 1.0}),
        plant("Spent", machine={"max_life_years": 3, "replacement": "New"}),
        designs=[{"design": "New", "capacity_mw": 10, "capital_cost": WORTH + 2e6, "life_years": 10}],
        rules=[rule("force", "Bound 1", "overhaul", 2026, 2026)],
    )
    rows = [(row.subject, row.chosen, row.next_best, row.cost) for row in gridfolio.why(study, **QUICK).alternatives]
    assert rows == [
        ("Offer", "no buy", "buy", approx(1e6)),
        ("Spent 1", "no replace", "replace", approx(2e6)),
        ("A 1", "keep", "overhaul", approx(3e6)),
        ("Loser 1", "retire", "keep", approx(-profit(10, 6e6) * annuity(5) - 1e5 * (1 - (1 + RATE) ** -5))),
    ]
    assert [row.subject for row in gridfolio.why(study, only="A", **QUICK).alternatives] == ["A 1"]


def test_a_choice_that_limits_rule_out_says_which():
    study = merchant(plant("A", status="for_sale", price=2e6), limits={"capital_budget": [1e3]})
    (row,) = gridfolio.why(study, **QUICK).alternatives
    assert (row.status, row.cost, row.message) == ("infeasible", None, "Any other choice breaks capital_budget.")


@pytest.mark.parametrize(("weight", "foresight"), [(0.0, 0.2), (0.5, 0.1)])
def test_perfect_information_on_one_purchase(weight, foresight):
    """Too dear on average; foresight buys when the price is up by half, and gains 0.4 of its worth."""
    offer = plant("A", status="for_sale", price=1.1 * WORTH)
    study = merchant(offer, period_years=[10], tree=swinging(), risk={"cvar_weight": weight})
    information = gridfolio.why(study, information=True, **QUICK).information
    assert dataclasses.astuple(information.perfect_information)[:3] == approx((foresight * WORTH,) * 3)
    assert information.stochastic_solution.value == approx(0, abs=1e-3)


def test_the_mean_forecast_buys_too_early():
    """Buying now gains a little on average, but waiting buys only after a rise."""
    offer = plant("A", status="buildable", price=0.95 * WORTH, life_years=10)
    information = gridfolio.why(merchant(offer, tree=swinging()), information=True, **QUICK).information
    waiting = 0.5 * (1.5 - 0.95) * profit(10) * annuity(5, first=5)
    assert information.stochastic_solution.value == approx(waiting - 0.05 * WORTH)


def test_a_fixed_schedule_loses_the_choice_to_retire():
    study = merchant(
        plant("A", machine={"other_cost": profit(10) * 0.8, "retirement_cost": 0.0}),
        plant("New", status="buildable", price=1.0, life_years=20, lead_time_years=7),
        tree=swinging(),
    )
    information = gridfolio.why(study, information=True, **QUICK).information
    assert information.stochastic_solution.value == approx(0, abs=1e-3)
    assert information.adapting.value == approx(0.5 * 0.3 * profit(10) * annuity(5, first=5))


def test_sampled_paths_agree_with_the_closed_form_within_their_error():
    offer = plant("A", status="for_sale", price=1.01 * WORTH, acquire_until_year=2026)
    study = merchant(offer, period_years=[2, 2, 2, 2, 1, 1], tree=swinging(1.2, 0.8))
    factors = [annuity(years, first) for years, first in zip(study.period_years, (0, 2, 4, 6, 8, 9), strict=True)]
    exact = 0.0
    for moves in itertools.product((1.2, 0.8), repeat=6):
        levels = itertools.accumulate(moves, lambda level, move: level * move)
        earned = profit(10) * sum(level * factor for level, factor in zip(levels, factors, strict=True))
        exact += max(earned - 1.01 * WORTH, 0) / 64
    information = gridfolio.why(study, information=True, paths=50, **QUICK).information
    worth = information.perfect_information
    assert information.paths_solved < information.paths == 64
    assert abs(worth.value - exact) < 3 * worth.standard_error < exact


@pytest.fixture(scope="module")
def safe_or_risky():
    return merchant(plant("A", sale_price=0.8 * WORTH), period_years=[10], tree=swinging())


def test_the_frontier_turns_to_the_safe_sale_past_a_weight_of_four_tenths(safe_or_risky):
    points = gridfolio.frontier(safe_or_risky, weights=[1, 0, 0.39, 0.41], gap=0).points
    assert [point.expected_npv / WORTH for point in points] == approx([1, 1, 0.8, 0.8])
    assert [point.cvar / WORTH for point in points] == approx([0.5, 0.5, 0.8, 0.8])
    assert [point.same_as for point in points] == [None, 0, None, 0.41]
    assert not any(point.dominated for point in points)
    assert [change.label for change in points[2].changes] == ["sell A"]


def test_a_point_beaten_in_both_figures_is_marked(safe_or_risky):
    worse = gridfolio.change_study(safe_or_risky, {"market.price_per_mwh": 45})
    plans = [gridfolio.plan(study, store=False) for study in (safe_or_risky, worse)]
    assert [_point(plan, plans).dominated for plan in plans] == [False, True]


@pytest.mark.parametrize("weights", ["0,2", "half", [], "0:1:0.0001"])
def test_bad_weights_are_refused(safe_or_risky, weights):
    with pytest.raises(gridfolio.InputError):
        gridfolio.frontier(safe_or_risky, weights=weights)


def test_foresight_trades_at_the_prices_of_those_who_lack_it():
    """If the price is about to rise, it buys today. On the path down then up, it buys later, at 0.5 for 0.75."""
    study = merchant(plant("A", status="for_sale", price=WORTH, life_years=10), tree=swinging())
    first, second = profit(10) * annuity(5), profit(10) * annuity(5, first=5)
    gains = [0.5 * first + 1.25 * second, 0.5 * first - 0.25 * second, 0.25 * second, 0]
    information = gridfolio.why(study, information=True, **QUICK).information
    assert information.perfect_information.value == approx(sum(gains) / 4)


def test_a_weight_that_stops_early_takes_a_better_plan_from_another(safe_or_risky):
    """The stored run at weight 0.9 keeps the plant, which is within a wide gap. Weight 1 finds the sale."""
    kept = gridfolio.what_if(safe_or_risky, forbid="A=sell", assume={"risk.cvar_weight": 0.9}, gap=0, store=False)
    stopped = dataclasses.replace(kept.trade, status="within_gap", bound=WORTH, gap=1e-4)
    open_store().save_run(kept.base.study, stopped)
    points = gridfolio.frontier(safe_or_risky, weights=[0.9, 1]).points
    assert [point.cvar / WORTH for point in points] == approx([0.8, 0.8])
