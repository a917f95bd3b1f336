"""Contracts, each worked out by hand. Studies are undiscounted, over two periods of five years."""

import pytest

from gridfolio.model.errors import InputError
from gridfolio.model.study.checks.contracts import check_contracts
from gridfolio.model.study.contracts import Contract
from planning.checks import METHODS, exact_plan
from planning.plain_studies import HOURS, actions, gas_unit, plain_study, river_study, river_unit

every_method = pytest.mark.parametrize("method", METHODS)

RIVER_MWH = 10 * HOURS
GAS_NPV = 10 * 100 * HOURS * (100 - 50)
"""Of the plain study."""
DAY_AND_NIGHT = [
    {"block": "day", "hours": HOURS / 2, "price_ratio": 0.5, "load_ratio": 1.2},
    {"block": "night", "hours": HOURS / 2, "price_ratio": 1.5, "load_ratio": 0.8},
]
SUN = [{"plant": "R", "block": "day", "capacity_factor": 0.8}, {"plant": "R", "block": "night", "capacity_factor": 0.0}]
TWO_MARKETS = {"market_price": {"up": 1.5, "down": 0.5, "p_up": 0.5}}


def contract(kind, name="C", **columns):
    return {"contract": name, "kind": kind} | columns


def on_river(kind, **columns):
    return contract(kind, plant="R", **columns)


def rule(subject, action, kind, first=None, last=None):
    return {"subject": subject, "action": action, "rule": kind, "from_year": first, "until_year": last}


def forecast(key, **values):
    return [{"input": key, "year": int(year[1:]), "value": value} for year, value in values.items()]


def npv(study, method="auto"):
    return exact_plan(study, method).expected_npv


@every_method
def test_a_ppa_in_is_taken_down_to_its_least_when_it_is_dear(method):
    """At 40 all 20 MW displace gas at 50. From 2033, at 60, only the 5 MW that must be taken do, until 2036."""
    ppa = contract("ppa_in", capacity_mw=20, min_take=0.25, price_per_kw_year=1, until_year=2036)
    prices = forecast("contracts.C.price_per_mwh", y2032=40, y2033=60)
    plan = exact_plan(plain_study(contracts=[ppa], forecasts=prices), method)
    assert plan.expected_npv == pytest.approx(GAS_NPV + HOURS * (3 * 20 * 10 - 4 * 5 * 10) - 7 * 20_000)
    assert plan.npv_lines["contract_payments"] == pytest.approx(-HOURS * (3 * 20 * 40 + 4 * 5 * 60) - 7 * 20_000)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_ppa_out_is_delivered_even_from_power_bought(method):
    """Of its 30 MW, gas makes 20 at 50, and 10 are bought at 200."""
    ppa = contract("ppa_out", capacity_mw=30, price_per_mwh=80, price_per_kw_year=2, from_year=2032, term_years=4)
    study = plain_study(equipment=[gas_unit(capacity_mw=120)], contracts=[ppa])
    assert npv(study, method) == pytest.approx(GAS_NPV + 4 * (HOURS * (30 * 80 - 20 * 50 - 10 * 200) + 60_000))


@pytest.mark.parametrize(("kind", "margin"), [("ppa_in", 25 - 30), ("ppa_out", 30 - 25), ("cfd", 30 - 25)])
def test_with_no_demand_a_contract_is_settled_at_each_blocks_price(kind, margin):
    """Its 4 MW follow the sun, so they meet only the day's price of 25."""
    row = contract(kind, capacity_mw=5, profile="R", price_per_mwh=30)
    study = river_study([{"plant": "R"}], blocks=DAY_AND_NIGHT, profiles=SUN, contracts=[row])
    assert npv(study) == pytest.approx(10 * HOURS / 2 * (8 * 25 + 4 * margin))


@every_method
def test_a_cfd_on_no_plant_moves_no_power(method):
    study = plain_study(market={"price_per_mwh": 70}, contracts=[contract("cfd", capacity_mw=10, price_per_mwh=60)])
    plan = exact_plan(study, method)
    assert plan.expected_npv == pytest.approx(GAS_NPV - 10 * RIVER_MWH * 10)
    assert plan.npv_lines["fuel"] == pytest.approx(-10 * 100 * HOURS * 50)


@every_method
@pytest.mark.parametrize("kind", ["cfd", "ppa_out"])
def test_a_price_on_a_plants_output_changes_when_it_runs(method, kind):
    """It costs 40. By day it gets 25, and stays off, but for the three years in which half of it gets 65."""
    parts = {"blocks": DAY_AND_NIGHT, "equipment": [river_unit("R", variable_cost_per_mwh=40)]}
    study = river_study(
        [{"plant": "R"}], contracts=[on_river(kind, share=0.5, price_per_mwh=65, term_years=3)], **parts
    )
    assert npv(study, method) == pytest.approx(RIVER_MWH / 2 * (3 * (45 - 40 + 70 - 40) + 7 * (75 - 40)))


@every_method
def test_a_premium_tops_up_the_profiles_price_once_the_tariff_ends_and_is_never_negative(method):
    """The reference is half the market price: 25 until 2036, then 50. The tariff of 100 lasts two years."""
    plant = {"plant": "R", "fixed_tariff_per_mwh": 100, "fixed_tariff_until_year": 2031}
    parts = {"blocks": DAY_AND_NIGHT, "profiles": SUN, "contracts": [on_river("fip", price_per_mwh=45)]}
    study = river_study([plant], forecasts=forecast("market.price_per_mwh", y2036=50, y2037=100), **parts)
    plan, mwh = exact_plan(study, method), 8 * HOURS / 2
    assert plan.expected_npv == pytest.approx(mwh * (2 * 100 + 5 * 45 + 3 * 50))
    assert plan.npv_lines["contract_receipts"] == pytest.approx(mwh * 5 * 20)


@every_method
def test_a_capacity_payment_follows_firm_capacity_in_service(method):
    """G1 counts for 90 MW until it stops after 2036. Half of that earns 30 a kW."""
    units = [gas_unit(capacity_credit=0.9, max_life_years=27), gas_unit("G2", capacity_credit=0.0)]
    study = plain_study(equipment=units, contracts=[contract("capacity", plant="Gas", share=0.5, price_per_kw_year=30)])
    assert npv(study, method) == pytest.approx(GAS_NPV + 7 * 45_000 * 30)


@every_method
@pytest.mark.parametrize("on_plant", [True, False])
def test_an_offer_is_signed_only_where_the_market_has_fallen(method, on_plant):
    """In 2035 the price is expected to stay at 75 or at 25. Signing at 48 today would lose 2 for ten years."""
    offer = contract("cfd", status="offered", price_per_mwh=48, **{"plant": "R"} if on_plant else {"capacity_mw": 10})
    plan = exact_plan(river_study([{"plant": "R"}], tree=TWO_MARKETS, contracts=[offer]), method)
    assert plan.expected_npv == pytest.approx(RIVER_MWH * 5 * (50 + (75 + 48) / 2))
    signed = plan.decisions[plan.decisions["action"] == "sign"]
    assert signed[["year", "kind", "subject"]].to_numpy().tolist() == [[2035, "contract", "C"]]


@every_method
@pytest.mark.parametrize(("strike", "is_signed"), [(50.5, False), (54.5, True)])
def test_all_machines_of_a_plant_are_under_its_contract_or_none(method, strike, is_signed):
    """The small one, with a cost of 40, makes 17.5 an hour per MW on the market. The large one makes 50."""
    units = [river_unit("R", capacity_mw=1, variable_cost_per_mwh=40), river_unit("R", equipment="R-2", capacity_mw=10)]
    offer = on_river("ppa_out", status="offered", price_per_mwh=strike, sign_until_year=2030)
    plan = exact_plan(river_study([{"plant": "R"}], equipment=units, blocks=DAY_AND_NIGHT, contracts=[offer]), method)
    # At 50.5 the large one alone would gain 5, but the small one loses 7.
    assert plan.expected_npv == pytest.approx(10 * HOURS * (11 * strike - 40 if is_signed else 17.5 + 500))
    assert actions(plan) == ({("C", "sign")} if is_signed else set())


def test_no_more_than_the_whole_plant_is_signed_away():
    """The better offer runs five years. Only then is there room for the other."""
    offers = [
        on_river("cfd", name="A", status="offered", share=0.6, price_per_mwh=70, term_years=5, sign_until_year=2030),
        on_river("fip", name="B", status="offered", share=0.6, price_per_mwh=60),
    ]
    study = river_study([{"plant": "R"}], contracts=offers)
    assert npv(study) == pytest.approx(RIVER_MWH * (10 * 50 + 0.6 * 5 * (20 + 10)))


def test_rules_groups_and_own_limits_bind_signing():
    offers = [
        on_river("cfd", name="Good", status="offered", price_per_mwh=60),
        contract("cfd", "Better", status="offered", capacity_mw=10, price_per_mwh=70),
        contract("cfd", "Bad", status="offered", capacity_mw=10, price_per_mwh=45),
    ]

    def gain(**parts):
        return npv(river_study([{"plant": "R"}], contracts=offers, **parts)) / RIVER_MWH - 500

    group = [{"group": "one", "subject": name, "action": "sign"} for name in ("Good", "Better")]
    one_at_a_time = {"limit_terms": [{"limit": "desk", "quantity": "sign"}]}
    assert gain() == pytest.approx(100 + 200)
    assert gain(groups=group) == pytest.approx(200)
    assert gain(rules=[rule("Bad", "sign", "force"), rule("Good", "sign", "forbid", last=2030)]) == pytest.approx(225)
    assert gain(linear_limits=[{"limit": "desk", "at_most": 1}], **one_at_a_time) == pytest.approx(200 + 50)


def test_the_reserve_margin_counts_ppas_either_way():
    """Gas just meets the load. A sale of 10 MW would earn 30 a MWh more than it costs, but needs 10 MW of cover."""
    offers = [
        contract("ppa_out", "Out", status="offered", capacity_mw=10, price_per_mwh=80),
        contract("ppa_in", "In", status="offered", capacity_mw=20, capacity_credit=0.5, price_per_mwh=55),
    ]
    units = [gas_unit(capacity_mw=200, capacity_credit=0.5)]
    plan = exact_plan(plain_study(equipment=units, contracts=offers, limits={"reserve_margin": [0.0]}))
    assert plan.expected_npv == pytest.approx(GAS_NPV + 10 * HOURS * (10 * 30 - 20 * 5))
    assert actions(plan) == {("Out", "sign"), ("In", "sign")}


def test_a_sale_is_hardest_to_cover_in_its_own_block():
    """The night has 40 MW less load, but the sale then takes 50 MW, which the 125 MW cannot cover."""
    shape = [{"plant": "R", "block": block, "capacity_factor": f} for block, f in (("day", 0.0), ("night", 1.0))]
    for size_mw, is_signed in ((45, True), (50, False)):
        offer = contract("ppa_out", status="offered", capacity_mw=size_mw, profile="R", price_per_mwh=150)
        parts = {"plants": [{"plant": "Gas"}, {"plant": "R", "kind": "wind"}], "profiles": shape}
        parts |= {
            "equipment": [gas_unit(capacity_mw=125)],
            "blocks": DAY_AND_NIGHT,
            "limits": {"reserve_margin": [0.0]},
        }
        assert bool(actions(exact_plan(plain_study(contracts=[offer], **parts)))) == is_signed


def test_power_bought_counts_for_co2_and_the_renewable_share():
    """The share needs 10 MW of green power. The cap then leaves room for 5 MW of the cheap, dirty power."""
    rows = [
        contract("ppa_in", "Green", capacity_mw=10, min_take=0, price_per_mwh=90, renewable=True),
        contract("ppa_in", "Brown", capacity_mw=50, min_take=0, price_per_mwh=20, co2_t_per_mwh=1.0),
    ]
    limits = {"renewable_share": [0.1], "co2_cap_t": [HOURS * (85 * 0.4 + 5)], "co2_price_per_t": [10]}
    cost = 10 * 90 + 5 * (20 + 10) + 85 * (50 + 4)
    assert npv(plain_study(contracts=rows, limits=limits)) == pytest.approx(10 * HOURS * (100 * 100 - cost))


def test_a_ppa_is_delivered_in_its_zone():
    """Gas is in the north, behind a link of 10 MW that is full. Only in the south does the PPA save a shortage."""
    parts = {"plants": [{"plant": "Gas", "zone": "north"}]}
    parts["zone_loads"] = [{"zone": "north", "share": 0.5}, {"zone": "south", "share": 0.5}]
    parts["links"] = [{"link": "L", "from_zone": "north", "to_zone": "south", "capacity_mw": 10}]
    north, south = (
        npv(plain_study(contracts=[contract("ppa_in", capacity_mw=20, price_per_mwh=60, zone=zone)], **parts))
        for zone in ("north", "south")
    )
    assert south - north == pytest.approx(10 * HOURS * 20 * (200 - 50))


@pytest.mark.parametrize("strike", [30, 70])
@pytest.mark.parametrize("status", ["held", "offered"])
def test_a_fair_sale_neither_sheds_a_contract_nor_loses_it(status, strike):
    """The plant has 20 years. The quote is its worth, with the contract if that is held."""
    worth = 20 * RIVER_MWH * (strike if status == "held" else 50)
    plant, row = {"plant": "R", "life_years": 20, "sale_price": worth}, on_river("cfd", price_per_mwh=strike)
    signing = [rule("C", "sign", "force", last=2030)] * (status == "offered")
    for sale in (rule("R", "sell", "forbid"), rule("R", "sell", "force", first=2035)):
        study = river_study([plant], tree=TWO_MARKETS, contracts=[row | {"status": status}], rules=[*signing, sale])
        assert npv(study) == pytest.approx(10 * RIVER_MWH * strike)


def test_a_later_sale_of_a_plant_that_serves_demand_fetches_its_new_capacity_payments():
    plants = [{"plant": "Gas"}, {"plant": "R", "kind": "hydro", "life_years": 10, "sale_price": 10 * RIVER_MWH * 50}]
    parts = {"plants": plants, "equipment": [gas_unit(), river_unit("R")]}
    parts["contracts"] = [on_river("capacity", status="offered", price_per_kw_year=30)]
    for sale in (rule("R", "sell", "forbid"), rule("R", "sell", "force", first=2035)):
        assert npv(plain_study(rules=[sale], **parts)) == pytest.approx(GAS_NPV + 10 * (RIVER_MWH * 50 + 300_000))


def test_a_firm_quote_does_not_take_a_new_contract_off_ones_hands():
    """The offer gains 20 for five years and then loses 30, which a sale in 2035 would escape."""
    plant = {"plant": "R", "life_years": 10, "sale_price": 5 * RIVER_MWH * 50, "price_basis": "fixed"}
    prices = forecast("contracts.C.price_per_mwh", y2034=70, y2035=20)
    study = river_study([plant], contracts=[on_river("cfd", status="offered")], forecasts=prices)
    assert npv(study) == pytest.approx(10 * RIVER_MWH * 50)


@pytest.mark.parametrize("status", ["held", "offered"])
def test_a_new_plants_premium_runs_from_completion_and_is_shared_over_its_life(status):
    """It runs from 2032 for 16 years, half of them inside the horizon, and has the premium of 30 for the first 8."""
    plant = {"plant": "R", "status": "buildable", "price": 4e7, "life_years": 16, "lead_time_years": 2}
    premium = on_river("fip", status=status, price_per_mwh=80, term_years=8)
    parts = {"equipment": [river_unit("R", built_year=None)], "contracts": [premium]}
    plan = exact_plan(river_study([plant], **parts))
    assert plan.expected_npv == pytest.approx((RIVER_MWH * (16 * 50 + 8 * 30) - 4e7) / 2)


def test_a_held_contract_has_used_up_part_of_its_term():
    row = on_river("cfd", price_per_mwh=60, from_year=2013, term_years=20)
    assert npv(river_study([{"plant": "R"}], contracts=[row])) == pytest.approx(RIVER_MWH * (500 + 3 * 10))


def test_an_offer_that_would_deliver_nothing_cannot_be_signed():
    offer = contract("ppa_in", status="offered", capacity_mw=10, price_per_mwh=1, until_year=2034)
    with pytest.raises(InputError, match="No course of action meets the rules on contract 'C'"):
        exact_plan(plain_study(contracts=[offer], rules=[rule("C", "sign", "force", first=2035)]))


PPA = contract("ppa_in", capacity_mw=10, price_per_mwh=50)


@pytest.mark.parametrize(
    ("rows", "column", "words"),
    [
        ([PPA | {"contract": "G1"}], "contract", "is in equipment too"),
        ([PPA | {"capacity_mw": None}], "capacity_mw", "needs a size"),
        ([PPA | {"price_per_mwh": None}], "price_per_mwh", "needs this price"),
        ([PPA | {"plant": "Gas"}], "plant", "is on no plant"),
        ([PPA | {"share": 0.5}], "share", "has no share"),
        ([PPA | {"profile": "Gas"}], "profile", "has no profile"),
        ([PPA | {"kind": "ppa_out", "min_take": 0.5}], "min_take", "has no min_take"),
        ([PPA | {"kind": "cfd"}], "kind", "market price"),
        ([PPA | {"renewable": True, "co2_t_per_mwh": 0.1}], "co2_t_per_mwh", "free of CO2"),
        ([PPA | {"from_year": 2035, "until_year": 2034}], "until_year", "is before"),
        ([PPA | {"sign_until_year": 2030}], "sign_until_year", "signed already"),
        ([PPA | {"status": "offered", "sign_from_year": 2036}], "sign_from_year", "No decision"),
        ([contract("fip", price_per_mwh=50)], "plant", "is on a plant"),
        ([contract("cfd", plant="Gas", price_per_mwh=50)], "plant", "serves demand"),
        ([contract("capacity", plant="Gas")], "price_per_kw_year", "needs this price"),
        (
            [contract("capacity", name, plant="Gas", price_per_kw_year=9, share=0.6) for name in "AB"],
            "share",
            "more than",
        ),
    ],
)
def test_a_faulty_contract_is_named(rows, column, words):
    study = plain_study().model_copy(update={"contracts": tuple(Contract(**row) for row in rows)})
    (fault,) = check_contracts(study)
    assert (fault.file, fault.row, fault.column) == ("contracts", len(rows), column)
    assert words in fault.problem
    assert fault.remedy
