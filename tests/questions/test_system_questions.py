"""Questions about contracts, links, technologies, stores, designs and mothballing, against sums worked by hand."""

import json
import math

import numpy as np
import pytest

import gridfolio
from gridfolio.app.questions.words import headlines
from gridfolio.model.solving import SolveOptions
from gridfolio.model.trades.following import following, waiting
from gridfolio.model.trades.strike import zero_gain_price
from gridfolio.model.views.differences import Difference
from gridfolio.solvers.solve import solve
from questions.merchants import MWH_PER_MW, annuity, merchant, plant, profit, rule, swinging

EXACT = {"gap": 0, "store": False}
HALVES = [
    {"block": name, "day": "any", "duration_hours": 12, "hours": 4380, "price_ratio": ratio}
    for name, ratio in (("night", 0.6), ("day", 1.4))
]
"""Prices of 30 and 70."""
DAM = {"technology": "Dam", "kind": "hydro", "capital_cost_per_kw": 5000, "life_years": 20}


def ask(study, **asked):
    return gridfolio.what_if(study, **asked, **EXACT)


def forecast(key, **values):
    return [{"input": key, "year": int(year[1:]), "value": value} for year, value in values.items()]


def offered(kind, **columns):
    row = {"contract": "Deal", "kind": kind, "status": "offered", "sign_until_year": 2026}
    return merchant(plant("Home"), blocks=HALVES, contracts=[row | columns])


def two_zones(**settings):
    """Power costs nothing in the north; the south has 100 MW of load, and buys at 80."""
    demand = {"annual_mwh": 100 * MWH_PER_MW, "tariff_per_mwh": 90, "shortage_price_per_mwh": 80}
    link = {"link": "Line", "from_zone": "north", "to_zone": "south", "capacity_mw": 50, "loss_fraction": 0.1}
    link |= {"status": "buildable", "price": 1e8, "life_years": 10, "acquire_until_year": 2026}
    settings = {"demand": demand, "zone_loads": [{"zone": "south", "share": 1}], "links": [link]} | settings
    return merchant(plant("Falls", 200, zone="north"), **settings)


def old_unit(**machine):
    """It burns fuel at 60 a MWh, and so never runs."""
    row, unit = plant("Works", machine={"fuel": "gas", "efficiency": 0.25, "other_cost": 1e5} | machine)
    return (row | {"kind": "thermal"}, unit), {"fuels": [{"fuel": "gas", "price_per_mwh_fuel": 15}]}


@pytest.mark.parametrize(
    ("kind", "terms", "yearly", "even"),
    [
        ("ppa_in", {"capacity_mw": 10, "price_per_mwh": 40}, 10 * 8760 * 10, 50),
        # Taken only by day, where it must also earn its fee: 4,380 h × (70 − price) = 43,800.
        (
            "ppa_in",
            {"capacity_mw": 10, "price_per_mwh": 40, "min_take": 0, "price_per_kw_year": 43.8},
            10 * 4380 * 20,
            60,
        ),
        # No premium is paid below the mean price, so it starts to gain there.
        ("fip", {"plant": "Home", "price_per_mwh": 45}, 0, 50),
        ("cfd", {"plant": "Home", "share": 0.5, "price_per_mwh": 56}, 5 * 8760 * 6, 50),
    ],
)
def test_a_contract_has_its_worth_and_its_break_even_price(kind, terms, yearly, even):
    answer = ask(offered(kind, **terms), sign="Deal")
    assert answer.delta_npv == pytest.approx(yearly * annuity(10), abs=1e-3)
    found = answer.break_even
    assert (found.low, found.price, found.high) == pytest.approx((even,) * 3, rel=1e-5)
    assert f"{even} USD per MWh" in headlines(answer)[0]
    assert f"gains {'below' if kind == 'ppa_in' else 'above'}" in headlines(answer)[0]


def test_a_held_contract_is_set_against_none_and_a_given_price_replaces_its_forecast():
    row = {"contract": "Deal", "kind": "ppa_out", "capacity_mw": 10}
    study = merchant(
        plant("Home"), contracts=[row], forecasts=forecast("contracts.*.price_per_mwh", y2030=70, y2031=40)
    )
    held = gridfolio.what_if(study, sign="Deal", gap=0)
    assert held.delta_npv == pytest.approx(10 * 8760 * (20 * annuity(5) - 10 * annuity(5, 5)))
    assert held.break_even_price == pytest.approx(50)
    assert gridfolio.load_run(held.base.run_id).expected_npv == pytest.approx(profit(10) * annuity(10))
    assert ask(study, sign="Deal=53").delta_npv == pytest.approx(10 * 8760 * 3 * annuity(10))


@pytest.mark.parametrize("seed", range(20))
def test_the_proven_range_of_a_strike_holds_the_root_whatever_the_gaps_hide(seed):
    random = np.random.default_rng(seed)
    root, slopes, gap = random.uniform(-50, 200), np.sort(random.uniform(0.2, 5, 3)), random.choice([0, 0.5, 5])
    bends = np.sort(random.uniform(-100, 250, 2))

    def curve(price):
        return slopes[0] * price + np.diff(slopes) @ np.maximum(price - bends, 0)

    def gain_at(price):
        true = curve(price) - curve(root)
        low = true - gap * random.random() - 1e-9
        high = low + gap + 2e-9
        return Difference((low + high) / 2, low, high, "better" if low > 0 else "worse" if high < 0 else "unsure")

    price, low, high = zero_gain_price(gain_at, 60.0, 60.0)
    assert low <= root <= high
    assert low <= price <= high
    assert abs(price - root) <= 2 * gap / slopes[0] + 1e-6
    assert math.isfinite(high - low)


def test_a_link_breaks_even_at_the_purchases_that_it_saves():
    worth = 45 * 8760 * 80 * annuity(10)
    cheaper = two_zones(forecasts=forecast("links.*.price", y2026=2e7, y2031=1e7))
    listed, quoted = ask(cheaper, build="Line"), ask(cheaper, build="Line=3e8")
    assert (listed.delta_npv, quoted.delta_npv) == pytest.approx((worth - 2e7, worth - 3e8))
    assert (listed.break_even_price, quoted.break_even_price) == pytest.approx((worth, worth))
    assert listed.trade.first_period_links == ["Line"]


def test_a_forecast_budget_caps_a_purchase():
    answer = ask(two_zones(forecasts=forecast("limits.capital_budget", y2026=1.5e8, y2031=9e8)), build="Line=1.2e8")
    assert answer.break_even.set_by_budget
    assert answer.break_even_price == pytest.approx(1.5e8, rel=1e-4)


def test_a_battery_is_built_at_the_price_asked_and_not_at_its_forecast():
    cells = {"storage_mwh": 40, "charge_efficiency": 0.8}
    row, unit = plant("Store", machine=cells, status="buildable", price=9e9, life_years=10, acquire_until_year=2026)
    prices = forecast("plants.Store.price", y2026=9e6)
    study = merchant((row | {"kind": "storage"}, unit), blocks=HALVES, forecasts=prices)
    worth = 365 * (40 * 70 - 50 * 30) * annuity(10)
    assert ask(study, buy="Store").delta_npv == pytest.approx(worth - 9e6)
    quoted = ask(study, build="Store=1e6")
    assert (quoted.delta_npv, quoted.break_even_price) == pytest.approx((worth - 1e6, worth))


@pytest.mark.parametrize("limits", [{}, {"capital_budget": [1e9]}])
def test_an_order_breaks_even_at_its_earnings_over_its_whole_life(limits):
    """The plain plan would order all that it may, and in the base still does so later."""
    study = merchant(plant("Home"), technologies=[DAM | {"max_mw_per_year": 8}], limits=limits)
    answer, earnings = ask(study, build="Dam=0.015GW"), profit(15) * annuity(20)
    assert answer.delta_npv == pytest.approx((earnings - 15e3 * 5000) * annuity(10) / annuity(20))
    assert answer.break_even_price == pytest.approx(earnings, rel=1e-4)
    assert "5,458 USD per kW" in headlines(answer)[0]
    assert [row.label for row in answer.comparison.decisions] == ["build 15 MW of Dam"]


def test_a_size_that_is_forbidden_costs_what_the_rest_would_gain():
    forced = rule("force", "Dam", "build", 2026, 2026) | {"capacity_mw": 30}
    study = merchant(plant("Home"), technologies=[DAM | {"max_mw_per_year": 8}], rules=[forced])
    answer = ask(study, forbid="Dam=build:25MW")
    assert answer.delta_npv == pytest.approx(-15 * (profit(1) - 5e6 / annuity(20)) * annuity(10))
    assert [row.label for row in answer.comparison.decisions] == ["build 25 MW of Dam instead of 40 MW"]
    assert "is set aside" in answer.notes[0]


def test_the_runner_up_design_is_the_next_best():
    works, fuels = old_unit(replacement="Plain")
    figures = {"fuel": "gas", "capacity_mw": 10, "life_years": 10, "capital_cost": 1e6}
    designs = [figures | {"design": "Plain", "efficiency": 0.5}, figures | {"design": "Fine", "efficiency": 0.6}]
    study = merchant(works, **fuels, designs=designs, replacements=[{"machine": "Works 1", "design": "Fine"}])
    loss = 10 * 8760 * (30 - 25) * annuity(10)
    answer = ask(study, force="Works 1=replace:Plain")
    assert answer.delta_npv == pytest.approx(-loss)
    assert {row.label for row in answer.comparison.decisions} == {
        "replace Works 1 with Plain",
        "no replace Works 1 with Fine",
    }
    (row,) = gridfolio.why(study, horizon=False, workers=0, **EXACT).alternatives
    assert (row.chosen, row.next_best) == ("replace with Fine", "replace with Plain")
    assert row.cost == pytest.approx(loss)
    assert gridfolio.plan(following(study, answer.trade, [2026]), **EXACT).first_period_designs == {"Works 1": "Plain"}


def test_mothballing_saves_the_fixed_cost():
    works, fuels = old_unit(mothballed_cost=2e4, mothballing_cost=5e4)
    answer = ask(merchant(works, **fuels), forbid="Works 1=mothball@any")
    assert answer.delta_npv == pytest.approx(5e4 - 8e4 * annuity(10))


def test_screen_why_and_sweeps_take_links_contracts_and_technologies():
    deal = {"contract": "Deal", "kind": "ppa_in", "status": "offered", "zone": "south", "capacity_mw": 10}
    dam = DAM | {"zone": "south", "module_mw": 5, "capital_cost_per_kw": 2e4}
    study = two_zones(contracts=[deal | {"price_per_mwh": 70, "sign_until_year": 2026}], technologies=[dam])
    gains = {"Line": 45 * 8760 * 80 * annuity(10) - 1e8, "Deal": 10 * 8760 * 10 * annuity(10)}
    screened = {row.trade.plant: row.outcome for row in gridfolio.screen(study, workers=0, **EXACT).trades}
    assert {name: screened[name].delta_npv for name in gains} == pytest.approx(gains)
    assert screened["Deal"].break_even_price == pytest.approx(80)

    others = gridfolio.why(study, horizon=False, workers=0, **EXACT).alternatives
    loss = 5 * (2e7 / annuity(20) - 8760 * 80) * annuity(10)
    assert {row.subject: row.cost for row in others} == pytest.approx(gains | {"Dam": loss})
    assert gridfolio.plan(waiting(study), **EXACT).expected_npv == pytest.approx(100 * 8760 * 10 * annuity(10))

    swept = gridfolio.sweep(study, vary="demand.shortage_price_per_mwh=100", build="Dam=5MW", gap=0, workers=0)
    assert [case.outcome.delta_npv for case in swept.cases] == pytest.approx(
        [-loss, 5 * 8760 * 20 * annuity(10) - loss]
    )


def test_following_a_plan_keeps_its_orders_in_their_zones():
    """A plan made for load in the north builds there, which is of no use to load in the south."""
    dam = DAM | {"max_total_mw": 30}
    north, south = (
        merchant(
            plant("Home", sells_to="market"),
            demand={"annual_mwh": 100 * MWH_PER_MW, "tariff_per_mwh": 90, "shortage_price_per_mwh": 80},
            zone_loads=[{"zone": "north", "share": share}, {"zone": "south", "share": 1 - share}],
            technologies=[dam],
        )
        for share in (1, 0)
    )
    free, made = gridfolio.plan(south, **EXACT), gridfolio.plan(north, **EXACT)
    held = solve(following(south, made, south.decision_years), SolveOptions(0))
    assert free.expected_npv - held.expected_npv == pytest.approx(30 * 8760 * 80 * annuity(10), rel=1e-5)


def test_the_mean_forecast_orders_too_early():
    """At the mean price of 50 a dam just pays, but by waiting it is built only after a rise."""
    dam = DAM | {"max_total_mw": 10, "life_years": 10}
    dam["capital_cost_per_kw"] = 48 * 8.76 * annuity(10)
    study = merchant(plant("Home"), technologies=[dam], tree=swinging())
    found = gridfolio.why(study, only="Dam", information=True, horizon=False, workers=0, **EXACT)
    early, late = 10 * 8760 * 2 * annuity(10), 0.5 * 10 * 8760 * (75 - 48) * annuity(5, 5)
    assert found.information.stochastic_solution.value == pytest.approx(late - early, rel=1e-5)
    assert json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"build": "Dam"}, "any size"),
        ({"build": "Dam=500"}, "with its unit"),
        ({"build": "Dam=0MW"}, "cannot be 0 MW"),
        ({"build": "Block=25MW"}, "such as 20MW"),
        ({"build": "Late=5MW"}, "No course of action"),
        ({"buy": "Line"}, "It is a link"),
        ({"sign": "Falls"}, "no contract 'Falls'"),
        ({"force": "Dam=build"}, "Write a size"),
        ({"force": "Line=build:5MW"}, "for nothing else"),
        ({"force": "Falls 1=overhaul:Fine"}, "only replace takes a design"),
        ({"force": "Falls 1=replace:Fine"}, "cannot take the place"),
    ],
)
def test_a_bad_question_names_its_remedy(asked, message):
    others = [{"technology": "Block", "module_mw": 20}, {"technology": "Late", "acquire_from_year": 2030}]
    with pytest.raises(gridfolio.InputError, match=message):
        ask(two_zones(technologies=[DAM, *(DAM | row for row in others)]), **asked)
