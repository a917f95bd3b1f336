"""What a plan says of its stores, trade, zones, technologies, forecasts and contracts. Stakes are worked by hand."""

import pytest

from planning.checks import exact_plan
from planning.plain_studies import DEMAND, HOURS, gas_design, gas_unit, plain_study, river_study, river_unit
from planning.test_warnings import force, only
from planning.test_worth import BLOCKS, DAYS, STORE, STORE_YEAR, merchant_store

MARKET = {"price_per_mwh": 60}
ZONES = {"zone_loads": [{"zone": "north", "share": 0.7}, {"zone": "south", "share": 0.3}]}
LINK = {"link": "L", "from_zone": "north", "to_zone": "south", "capacity_mw": 50}
IN_NORTH = ZONES | {"plants": [{"plant": "Gas", "zone": "north"}]}
GAS = {"technology": "CC", "fuel": "gas", "efficiency": 0.625, "capital_cost_per_kw": 500, "life_years": 20}
BATTERY = {"technology": "Cells", "kind": "storage", "storage_hours": 4, "capital_cost_per_kw": 100, "life_years": 10}
SEASONS = [
    block | {"block": f"{block['block']} {day}", "day": str(day), "hours": block["hours"] / 4}
    for day in range(4)
    for block in BLOCKS
]


def forecast(key, **values):
    return [{"input": key, "year": int(year[1:]), "value": value} for year, value in values.items()]


def kinds(study):
    return [warning.kind for warning in exact_plan(study).warnings]


def test_a_sound_system_has_none():
    demand = DEMAND | {"import_limit_mw": 30, "export_limit_mw": 30, "market_zone": "south"}
    swap = {"contract": "swap", "kind": "cfd", "capacity_mw": 5, "price_per_mwh": 70, "status": "offered"}
    parts = {"demand": demand, "market": MARKET, "tree": {"market_price": {"volatility": 0.05}}, "blocks": SEASONS}
    parts |= {"links": [LINK], "technologies": [GAS, BATTERY | {"capital_cost_per_kw": 900}], "contracts": [swap]}
    parts["forecasts"] = forecast("fuels.gas.price_per_mwh_fuel", y2030=25, y2035=30)
    assert kinds(plain_study(**IN_NORTH, **parts)) == []


def test_a_contract_for_difference_reads_the_market():
    swap = {"contract": "swap", "kind": "cfd", "capacity_mw": 5, "price_per_mwh": 70}
    assert kinds(plain_study(market=MARKET, contracts=[swap], tree={"market_price": {"volatility": 0.1}})) == []


def test_a_shortage_names_its_zone():
    warning = only(plain_study(**IN_NORTH, links=[LINK | {"capacity_mw": 20, "loss_fraction": 0.1}]), "shortage")
    assert "load of zone south in 2030–2039" in warning.text
    assert warning.at_stake == pytest.approx(10 * HOURS * 12 * 200)


def test_a_zone_that_no_link_reaches():
    warning = only(plain_study(**IN_NORTH), "cut_off_zone")
    assert (warning.text, warning.at_stake) == ("No link joins south to north.", pytest.approx(10 * HOURS * 30 * 150))


def dear_market(gas_mw):
    demand = DEMAND | {"import_limit_mw": 10, "export_limit_mw": 10}
    return plain_study(demand=demand, market={"price_per_mwh": 260}, equipment=[gas_unit(capacity_mw=gas_mw)])


def test_buying_beyond_the_import_limit_at_the_market_price():
    assert only(dear_market(70), "beyond_limits").at_stake == pytest.approx(10 * HOURS * 20 * 60)
    assert only(dear_market(70), "shortage").at_stake == pytest.approx(10 * HOURS * 20 * 260)
    assert kinds(dear_market(95)) == []


def test_selling_beyond_the_export_limit_at_the_market_price():
    parts = {"demand": DEMAND | {"export_limit_mw": 10}, "equipment": [gas_unit(capacity_mw=125, min_utilization=1)]}
    warning = only(plain_study(market={"price_per_mwh": -8}, **parts), "beyond_limits")
    assert ("15 MW beyond the export limit" in warning.text, warning.at_stake) == (
        True,
        pytest.approx(10 * HOURS * 15 * 8),
    )


def test_imports_escape_a_forecast_co2_price():
    parts = {"demand": DEMAND | {"import_limit_mw": 30}, "market": {"price_per_mwh": 40}}
    study = plain_study(forecasts=forecast("limits.co2_price_per_t", y2030=0, y2039=90), **parts)
    assert only(study, "co2_leak").at_stake == pytest.approx(10 * HOURS * 30 * 0.4 * 45)


def test_a_store_that_burns_power_at_a_price_below_zero():
    """All night it takes 10 MW, and gives back the 8 that reach it less the 40 MWh that it keeps."""
    blocks = [SEASONS[0] | {"price_ratio": -1}, *SEASONS[1:]]
    warning = only(plain_study(**merchant_store({}, {"variable_cost_per_mwh": 0}, blocks=blocks)), "both_ways")
    assert warning.at_stake == pytest.approx(10 * DAYS / 4 * (96 - 40) * (1 / 0.8 - 1) * 50)


def test_a_store_on_one_day():
    warning = only(plain_study(**merchant_store({})), "few_days")
    assert ("only one day" in warning.text, warning.at_stake) == (True, pytest.approx(10 * STORE_YEAR))
    assert kinds(plain_study(**merchant_store({}, blocks=SEASONS))) == []


def test_a_technology_that_pays_at_the_surplus_price_has_no_natural_end():
    parts = {"demand": DEMAND | {"surplus_price_per_mwh": 49}, "period_years": [10]}
    warning = only(plain_study(technologies=[GAS], **parts), "no_build_limit")
    assert ("CC" in warning.text, warning.at_stake) == (True, pytest.approx(2000 * 500e3))
    assert kinds(plain_study(technologies=[GAS | {"max_total_mw": 2000}], **parts)) == []


def test_building_for_the_last_years():
    late = GAS | {"acquire_from_year": 2035, "max_total_mw": 100}
    assert kinds(plain_study(technologies=[late])) == []
    assert only(plain_study(technologies=[late | {"lead_time_years": 4}]), "late_build").at_stake == pytest.approx(
        4.75e7
    )
    rising = forecast("fuels.gas.price_per_mwh_fuel", y2040=25, y2050=90)
    warning = only(plain_study(technologies=[late], forecasts=rising), "late_build")
    assert ("fuels.gas" in warning.text, warning.at_stake) == (True, pytest.approx(3.75e7))


def test_a_reserve_that_rests_on_the_default_credit_of_storage():
    """The peak of 120 MW needs 150 firm, and the gas has 125."""
    parts = {"blocks": SEASONS, "limits": {"reserve_margin": [0.25]}, "equipment": [gas_unit(capacity_mw=125)]}
    warning = only(plain_study(technologies=[BATTERY], **parts), "capacity_credit")
    assert ("Up to 17%" in warning.text, warning.at_stake) == (True, pytest.approx(25 * 100e3))
    assert kinds(plain_study(technologies=[BATTERY | {"capacity_credit": 0.5}], **parts)) == []


def test_a_reserve_that_rests_on_the_sun_at_night():
    sun = {"technology": "PV", "kind": "solar", "profile": "R", "capacity_credit": 0.5, "capital_cost_per_kw": 5000}
    parts = {"blocks": BLOCKS, "limits": {"reserve_margin": [0.25]}, "technologies": [sun | {"life_years": 10}]}
    parts |= {"plants": [{"plant": "Gas"}, {"plant": "R", "kind": "solar"}], "equipment": [gas_unit(capacity_mw=125)]}
    parts["profiles"] = [{"plant": "R", "block": name, "capacity_factor": 0.1} for name in ("night", "day")]
    warning = only(plain_study(**parts), "capacity_credit")
    assert ("Up to 13%" in warning.text, warning.at_stake) == (True, pytest.approx(50 * 5e6))


@pytest.mark.parametrize(
    ("key", "start", "growth"),
    [
        ("fuels.gas.price_per_mwh_fuel", 25, {"tree": {"fuels": {"gas": {"volatility": 0.01, "drift": 0.02}}}}),
        ("demand.tariff_per_mwh", 100, {"demand": DEMAND | {"tariff_escalation": 0.02}}),
        ("market.price_per_mwh", 60, {"demand": None, "market": MARKET | {"escalation": 0.02}}),
        ("designs.New.capital_cost", 5e7, {"cost_escalation": 0.02}),
    ],
)
def test_a_forecast_that_grows_twice(key, start, growth):
    parts = {
        "equipment": [gas_unit(replacement="New")],
        "designs": [gas_design()],
        "rules": [force("G1", "replace", 2035)],
    }
    parts["forecasts"] = forecast(key, y2030=start, y2039=1.2 * start)
    once = {"demand": None, "market": MARKET} if "market" in growth else {}
    added = (
        exact_plan(plain_study(**parts | growth)).expected_npv - exact_plan(plain_study(**parts | once)).expected_npv
    )
    warning = only(plain_study(**parts | growth), "double_growth")
    assert (key in warning.text, warning.at_stake) == (True, pytest.approx(abs(added)))


@pytest.mark.parametrize(("first", "later", "deed"), [(50, 100, "signs"), (70, 20, "passes up"), (50, 55, None)])
def test_a_swap_whose_later_years_outweigh_those_inside(first, later, deed):
    swap = {"contract": "swap", "kind": "cfd", "plant": "R", "status": "offered", "price_per_mwh": 60}
    parts = {"contracts": [swap | {"until_year": 2049, "sign_until_year": 2030}]}
    study = river_study([{"plant": "R"}], forecasts=forecast("market.price_per_mwh", y2039=first, y2040=later), **parts)
    found = [(each.kind, f"{deed} swap" in each.text, each.at_stake) for each in exact_plan(study).warnings]
    assert found == [("contract_tail", True, pytest.approx(10 * 10 * HOURS * abs(later - 60)))] * bool(deed)


def test_a_ppa_whose_power_will_be_worth_less_after_the_horizon():
    ppa = {"contract": "P", "kind": "ppa_in", "status": "offered", "capacity_mw": 10, "price_per_mwh": 45}
    cheaper = forecast("fuels.gas.price_per_mwh_fuel", y2039=25, y2040=10)
    warning = only(plain_study(contracts=[ppa | {"term_years": 20}], forecasts=cheaper), "contract_tail")
    assert ("2040–2049" in warning.text, warning.at_stake) == (True, pytest.approx(10 * 10 * HOURS * 25))


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ({"plants": [{"plant": "Gas", "zone": "north"}]}, "zone of Gas"),
        ({"demand": DEMAND | {"import_capacity_credit": 0.5}}, "demand.import_capacity_credit"),
        ({"technologies": [GAS | {"capacity_credit": 0.9}]}, "capacity_credit of CC has"),
        ({"technologies": [GAS | {"acquire_from_year": 2035, "lead_time_years": 6}]}, "offer of CC has"),
        (
            IN_NORTH
            | {
                "links": [
                    LINK,
                    LINK | {"link": "M", "status": "buildable", "price": 1, "life_years": 9, "lead_time_years": 12},
                ]
            },
            "offer of M",
        ),
        (
            {
                "contracts": [
                    {"contract": "P", "kind": "ppa_in", "capacity_mw": 1, "price_per_mwh": 1, "until_year": 2029}
                ]
            },
            "contract P",
        ),
    ],
)
def test_an_input_with_no_effect_is_named(parts, named):
    assert named in only(plain_study(**parts), "no_effect").text


def test_a_fuel_that_only_a_technology_burns_is_in_use():
    parts = {"plants": [{"plant": "R", "kind": "hydro"}], "equipment": [river_unit("R")], "technologies": [GAS]}
    parts |= {"tree": {"fuels": {"gas": {"volatility": 0.1}}}, "limits": {"co2_price_per_t": [5]}}
    assert kinds(plain_study(**parts)) == []


def test_a_mothballed_machine_leaves_no_plant_empty():
    flood = {"event": "flood", "plant": "R", "rate_per_year": 0.1, "loss": 1e6}
    unit = river_unit("R", other_cost=1e7, mothballed_cost=0)
    assert kinds(river_study([{"plant": "R"}], equipment=[unit], risk_events=[flood])) == []


def test_the_empty_slot_of_a_store_misses_its_arbitrage():
    study = plain_study(**merchant_store({}, {"max_life_years": 7}, blocks=SEASONS))
    assert only(study, "empty_slot").at_stake == pytest.approx(3 * STORE_YEAR)


def test_mean_availability_counts_every_module():
    parts = {"period_years": [10], "equipment": [gas_unit(capacity_mw=1)]}
    fading = GAS | {"module_mw": 10, "degradation_per_year": 0.08, "capital_cost_per_kw": 1}
    parts |= {"technologies": [fading | {"max_total_mw": 150}]}
    together, apart = (exact_plan(plain_study(dispatch_every_year=each, **parts)) for each in (False, True))
    stake = only(plain_study(**parts), "mean_availability").at_stake
    assert stake == pytest.approx(together.expected_npv - apart.expected_npv)


def test_an_estimated_price_says_what_it_leaves_out():
    plants = [{"plant": "Gas", "sale_price": 1e9, "life_years": 10}, {"plant": "S", "kind": "storage"}]
    parts = {"plants": plants, "equipment": [gas_unit(), STORE | {"built_year": 2020}], "blocks": SEASONS}
    study = plain_study(rules=[force("Gas", "sell", 2035)], limits={"co2_cap_t": [1e7]}, **parts)
    assert only(study, "estimated_price").text.endswith("leaves out the CO2 cap, how other stores would respond.")
