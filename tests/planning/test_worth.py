"""What stores, and plants among trade, zones and forecasts, are worth: held against plans with and without them."""

import random

import pytest

from planning.checks import exact_plan
from planning.plain_studies import DEMAND, HOURS, gas_unit, plain_study, river_unit

DAYS = 365
BLOCKS = [
    {"block": name, "day": "d", "duration_hours": 12, "hours": 12 * DAYS, "load_ratio": load, "price_ratio": price}
    for name, load, price in (("night", 80, 0.4), ("day", 120, 1.6))
]
STORE = {"equipment": "S-1", "plant": "S", "capacity_mw": 10, "storage_mwh": 40, "charge_efficiency": 0.8}
STORE_YEAR = DAYS * (40 * (80 - 5) - 50 * 20)
"""It buys 50 MWh at 20, and sells 40 at 80 less a wear of 5."""


def npv(**parts):
    return exact_plan(plain_study(**parts), "milp").expected_npv


def force(subject, action, year):
    return [{"subject": subject, "action": action, "rule": "force", "from_year": year, "until_year": year}]


def merchant_store(plant, unit=(), **parts):
    built = {"built_year": None if plant.get("status") == "buildable" else 2030}
    base = {"demand": None, "market": {"price_per_mwh": 50}, "blocks": BLOCKS}
    base["equipment"] = [STORE | built | {"variable_cost_per_mwh": 5} | dict(unit)]
    return base | {"plants": [{"plant": "S", "kind": "storage", "life_years": 20} | plant]} | parts


@pytest.mark.parametrize(("limit", "share"), [(None, 1), (10 * DAYS, 1 / 4)])
def test_a_merchant_store_sold_at_its_arbitrage_adds_nothing(limit, share):
    """Its price is rising, so a wrong worth would not cancel."""
    forecasts = [{"input": "market.price_per_mwh", "year": y, "value": v} for y, v in ((2039, 50), (2040, 100))]
    later_year = DAYS * (40 * (160 - 5) - 50 * 40)
    plant = {"sale_price": share * 10 * (STORE_YEAR + later_year)}
    for year in (2030, 2035):
        parts = merchant_store(plant, {"annual_energy_mwh": limit}, forecasts=forecasts, rules=force("S", "sell", year))
        assert npv(**parts) == pytest.approx(share * 10 * STORE_YEAR)


def test_a_new_merchant_store_counts_for_its_share_of_its_life_as_plant_or_technology():
    """It loses a tenth of its size a year, and half of its life is inside the horizon."""
    whole_life = STORE_YEAR * sum(0.9**age for age in range(20)) - 3e6
    plant, fading = {"status": "buildable", "price": 3e6}, {"degradation_per_year": 0.1}
    assert npv(**merchant_store(plant, fading, rules=force("S", "build", 2030))) == pytest.approx(whole_life / 2)
    row = {"technology": "T", "kind": "storage", "module_mw": 5, "max_total_mw": 10, "capital_cost_per_kw": 300}
    row |= {"storage_hours": 4, "charge_efficiency": 0.8, "variable_cost_per_mwh": 5, "life_years": 20} | fading
    parts = merchant_store({}, plants=[], equipment=[], technologies=[row | {"acquire_until_year": 2030}])
    assert npv(**parts) == pytest.approx(whole_life / 2)


def test_a_store_that_does_not_pay_its_way_cannot_put_off_its_bill():
    unit = {"other_cost": STORE_YEAR + 2e5, "retirement_cost": 1e6}
    rules = [{"subject": "S-1", "action": "retire", "rule": "forbid", "until_year": 2039}]
    losses = 2e5 * sum(1.05 ** -(year + 1) for year in range(10))
    assert npv(**merchant_store({}, unit, rules=rules, discount_rate=0.05)) == pytest.approx(-losses - 1e6 / 1.05**10)


def test_the_option_to_build_a_store_is_that_on_a_plant_which_earns_the_same():
    """The store's sales less purchases, 2,200 a day, are those of a river that gives 44 MWh a day at 50."""
    plant = {"status": "buildable", "price": 1.2e7, "acquire_from_year": 2040, "acquire_until_year": 2046}
    parts = {"discount_rate": 0.05, "tree": {"market_price": {"volatility": 0.2}}}
    river = river_unit("S", capacity_mw=44 / 24, built_year=None)
    as_river = npv(**merchant_store(plant | {"kind": "hydro"}, equipment=[river], **parts))
    assert npv(**merchant_store(plant, {"variable_cost_per_mwh": 0}, **parts)) == pytest.approx(as_river, rel=1e-6)
    assert as_river > 1e5


def random_system(rng, features):
    """Three fuels in a chain of three zones, and the plant X, which closes with the horizon."""
    zones = "abc" if "zones" in features else [None] * 3
    steps = [(rng.uniform(50, 150), rng.uniform(-0.2, 3)) for _ in range(4)]
    parts = {"period_years": [1, 2], "discount_rate": 0.05, "tree": {"demand": {"up": 1.2, "down": 0.8, "p_up": 0.5}}}
    parts["blocks"] = [
        {"block": f"b{i}", "day": "d", "duration_hours": 6, "hours": 6 * DAYS, "load_ratio": load, "price_ratio": price}
        for i, (load, price) in enumerate(steps)
    ]
    parts["demand"] = DEMAND | {"shortage_price_per_mwh": 130, "surplus_price_per_mwh": 5}
    parts["fuels"] = [{"fuel": name, "price_per_mwh_fuel": rng.uniform(5, 55)} for name in "FGH"]
    parts["forecasts"] = [
        {"input": "fuels.G.price_per_mwh_fuel", "year": year, "value": rng.uniform(5, 55)} for year in (2030, 2032)
    ]
    parts["plants"] = [{"plant": name, "zone": zone} for name, zone in zip("FGH", zones, strict=True)]
    parts["equipment"] = [
        gas_unit(name, plant=name, fuel=name, capacity_mw=rng.uniform(20, 50), min_utilization=rng.choice([0, 0.3]))
        for name in "FGH"
    ]
    if "trade" in features:
        limits = {"import_limit_mw": rng.uniform(0, 30), "export_limit_mw": rng.uniform(0, 30)}
        parts["demand"] |= limits | {"market_zone": rng.choice(zones), "purchased_co2_t_per_mwh": 0.3}
        parts |= {"market": {"price_per_mwh": 60}, "limits": {"co2_price_per_t": [20]}}
    if "zones" in features:
        parts["blocks"] = [block | {"price_ratio": abs(block["price_ratio"])} for block in parts["blocks"]]
        parts["zone_loads"] = [
            {"zone": zone, "share": share} for zone, share in zip(zones, (0.2, 0.3, 0.5), strict=True)
        ]
        parts["links"] = [
            {"link": a + b, "from_zone": a, "to_zone": b, "capacity_mw": rng.uniform(3, 25), "loss_fraction": 0.04}
            for a, b in ("ab", "cb")
        ]
    plant = {"plant": "X", "zone": rng.choice(zones), "life_years": 3}
    units = [gas_unit(f"X{i}", plant="X", fuel=rng.choice("FGH"), capacity_mw=20, efficiency=0.6) for i in (1, 2)]
    if "store" in features:
        plant["kind"], sizes = "storage", {"capacity_mw": 25, "storage_mwh": 120, "variable_cost_per_mwh": 2}
        units = [STORE | sizes | {"plant": "X", "built_year": 2020, "annual_energy_mwh": rng.choice([None, 2e4])}]
    return parts, plant, units


def assert_fair(parts, plant, units, year):
    def with_plant(rules=(), **columns):
        tables = {"plants": [*parts["plants"], plant | columns], "equipment": parts["equipment"] + units}
        return npv(**parts | tables, rules=list(rules))

    held, without = with_plant(), npv(**parts)
    worth = held - without
    assert with_plant(force("X", "sell", year), sale_price=worth) == pytest.approx(held, abs=1e-6 * worth + 1)
    bought = with_plant(force("X", "buy", year), status="for_sale", price=max(worth, 0))
    assert bought == pytest.approx(without, abs=1e-6 * worth + 1)


@pytest.mark.parametrize("features", ["trade", "trade zones", "store trade"])
def test_a_fair_trade_of_a_plant_that_serves_demand_adds_nothing(features):
    assert_fair(*random_system(random.Random(features), features), year=2031)


def test_a_plant_saves_more_beside_a_store_that_takes_what_it_would_spill():
    """The store lifts the night's load from 20 MW to 30, so all 25 MW of the river are of use."""
    store = STORE | {"storage_mwh": 120, "charge_efficiency": 1, "built_year": 2020}
    blocks = [block | {"load_ratio": mw} for block, mw in zip(BLOCKS, (20, 180), strict=True)]
    parts = {"blocks": blocks, "plants": [{"plant": "Gas"}, {"plant": "S", "kind": "storage"}]}
    parts["forecasts"] = [{"input": "fuels.gas.price_per_mwh_fuel", "year": y, "value": y - 2005} for y in (2030, 2039)]
    plant, river = {"plant": "X", "kind": "hydro", "life_years": 10}, river_unit("X", capacity_mw=25)
    assert_fair(parts | {"equipment": [gas_unit(), store]}, plant, [river], year=2035)


def falling_gas(first, last):
    return [{"input": "fuels.gas.price_per_mwh_fuel", "year": y, "value": v} for y, v in ((first, 25), (last, 5))]


@pytest.mark.parametrize("until", [2030, None])
@pytest.mark.parametrize("horizon", [4, 12])
def test_a_short_horizon_hides_no_forecast_from_a_purchase(horizon, until):
    """The river displaces gas at 50 a MWh until 2035, falling to 10 by 2045."""
    worth = 10 * HOURS * sum(min(50, max(10, 50 - 4 * (year - 5))) / 1.05 ** (year + 1) for year in range(20))
    parts = {"period_years": [horizon // 2] * 2, "discount_rate": 0.05, "forecasts": falling_gas(2035, 2045)}
    plant = {"plant": "R", "kind": "hydro", "status": "for_sale", "life_years": 20, "acquire_until_year": until}
    offer = {"equipment": [gas_unit(), river_unit("R")], "rules": force("R", "buy", 2030)}
    gains = [
        npv(**parts | offer, plants=[{"plant": "Gas"}, plant | {"price": worth * share}]) - npv(**parts)
        for share in (0.99, 1, 1.01)
    ]
    assert (gains[0] > 1e4, gains[1], gains[2] < -1e4) == (True, pytest.approx(0, abs=1), True)


def test_a_forecast_after_the_horizon_brings_a_last_bill_forward():
    """The river pays its way, with nothing to spare, only while gas is dear: in the first two years after."""
    river = river_unit("R", other_cost=10 * HOURS * 50, retirement_cost=1e6)
    parts = {"plants": [{"plant": "Gas"}, {"plant": "R", "kind": "hydro", "life_years": 30}], "discount_rate": 0.05}
    parts["forecasts"] = falling_gas(2041, 2042)
    bill = npv(**parts | {"plants": parts["plants"][:1]}) - npv(**parts, equipment=[gas_unit(), river])
    assert bill == pytest.approx(1e6 / 1.05**12)


def test_a_held_ppa_either_way_moves_what_a_plant_saves():
    parts, plant, units = random_system(random.Random(1), "zones")
    ppa = {"price_per_mwh": 40, "capacity_mw": 15, "zone": plant["zone"]}
    parts["contracts"] = [
        ppa | {"contract": "in", "kind": "ppa_in", "min_take": 0.5, "from_year": 2031},
        ppa | {"contract": "out", "kind": "ppa_out", "zone": "b", "capacity_mw": 6},
        ppa | {"contract": "swap", "kind": "cfd", "zone": None},
    ]
    assert_fair(parts | {"market": {"price_per_mwh": 60}}, plant, units, year=2031)


def test_a_capacity_payment_that_ends_with_the_horizon_is_not_taken_to_go_on():
    contract = {"contract": "C", "kind": "capacity", "plant": "R", "price_per_kw_year": 100, "until_year": 2039}
    plant = {"plant": "R", "kind": "hydro", "life_years": 20, "sale_price": 20 * 10 * HOURS * 50 + 10 * 1e6}
    parts = {"plants": [{"plant": "Gas"}, plant], "equipment": [gas_unit(), river_unit("R")], "contracts": [contract]}
    held = npv() + 10 * (10 * HOURS * 50 + 1e6)
    assert [npv(**parts, rules=force("R", "sell", year)) for year in (2030, 2035)] == pytest.approx([held, held])


def test_a_machine_need_not_be_laid_up_early_to_put_off_its_bill():
    """It earns until the horizon and loses from then on, so it is mothballed there, for the last ten years."""
    river = river_unit("R", other_cost=1e6, retirement_cost=1e7, mothballed_cost=1e3, mothballing_cost=5e4)
    forecasts = [{"input": "market.price_per_mwh", "year": y, "value": v} for y, v in ((2039, 50), (2040, 0))]
    parts = {"demand": None, "market": {"price_per_mwh": 50}, "forecasts": forecasts, "discount_rate": 0.05}
    years = [1.05 ** -(year + 1) for year in range(20)]
    later = 5e4 * years[9] + 1e3 * sum(years[10:]) + 1e7 * years[19]
    found = npv(**parts, plants=[{"plant": "R", "kind": "hydro", "life_years": 20}], equipment=[river])
    assert found == pytest.approx((10 * HOURS * 50 - 1e6) * sum(years[:10]) - later)
