"""The laws, over random portfolios with stores, technologies, trade, zones, contracts and mothballing."""

import random

import numpy as np
import pytest

from planning.checks import METHODS, slack
from planning.laws import assert_trades_add_nothing, first_feasible, planned, seeds
from planning.random_studies import START, SYSTEM_FEATURES, random_data
from planning.random_studies.parts import decision_years, horizon_of, open_actions
from planning.recast import with_only, with_plant, with_quiet_period, with_rule, without_choices

MILP = METHODS.index("milp")
"""The turn of the method that is quickest on studies this small. The brute force tests the others."""


def one_path(seed, features):
    """With no uncertainty, as a table of nodes."""
    data = random_data(seed, features, units=1)
    return data | {
        "tree": {},
        "nodes": [
            {"node": "a", "parent": None, "probability": 1},
            {"node": "b", "parent": "a", "probability": 1, "demand": 1.2},
        ],
    }


# Law 1: years are true.


@seeds(1)
def test_cutting_a_period_changes_nothing(seed):
    rng = random.Random(seed)
    operation = ["storage", "store_wear", "wild_prices", "zones", "link_to_build", "ppa_out", "cfd", "co2_cap"]
    choices = ["any_size", "store_technology", "ppa_in", "fip", "capacity_payment", "mothballing", "retrofit"]
    features = ["every_year", "forecasts", *rng.sample(operation, 2), *rng.sample(choices, 2)]
    data, whole = first_feasible(3 * seed + MILP, lambda seed: _without_yearly_orders(one_path(seed, features)))
    first, second = data["period_years"]
    cut = with_quiet_period(data, [1, first - 1, second], 0)
    for subject, action in [*open_actions(data), *((row["technology"], "build") for row in data["technologies"])]:
        cut = with_rule(cut, subject, action, "forbid", START + 1, START + 1)
    assert planned(cut, MILP).objective == pytest.approx(whole.objective, abs=slack(whole))


def _without_yearly_orders(data):
    """`max_mw_per_year` is summed over a period, so a cut would change it."""
    rows = [
        row | {"max_mw_per_year": None, "max_total_mw": row.get("max_total_mw", 99)} for row in data["technologies"]
    ]
    return data | {"technologies": rows}


# Law 3: a fair trade adds nothing.


@seeds(1)
def test_a_fair_trade_of_a_store_or_a_contracted_plant_on_the_market_adds_nothing(seed):
    """The quote is the NPV of the plant alone, planned over its whole life."""
    rng = random.Random(seed)
    subject = ["storage", "store_wear"] if seed % 2 else ["hydro", rng.choice(["fip", "plant_cfd", "plant_ppa"])]
    extras = rng.sample(["retire", "max_life", "mothballing", "retrofit", "competing_designs", "capacity_payment"], 3)
    data = random_data(seed, ["explicit_nodes", "no_demand", "forecasts", *subject, *extras], units=1)
    data["nodes"] = [row | {"market_price": row["demand"], "demand": 1} for row in data["nodes"]]
    data["contracts"] = [
        row | {"status": "held", "sign_from_year": None, "sign_until_year": None} for row in data["contracts"]
    ]
    name, lengths = data["plants"][-1]["plant"], data["period_years"]
    later = rng.randint(0, lengths[-1])
    data = with_plant(data, name, life_years=sum(lengths) + later)
    whole_life = with_quiet_period(data, [*lengths, later], 1) if later else data
    assert_trades_add_nothing(data, name, planned(with_only(whole_life, [name]), MILP).expected_npv, MILP)


@seeds(1)
def test_a_fair_trade_among_zones_and_market_trade_adds_nothing(seed):
    """The quote is what the plant adds to a fleet that has no choices, over a life inside the horizon."""
    features = ["storage" if seed % 2 else "hydro", "zones", "market_trade", "forecasts", "every_year"]
    data = one_path(seed, features)
    other, name = (plant["plant"] for plant in data["plants"])
    data["equipment"][:1] = without_choices(data["equipment"][:1])
    data["zone_loads"] = [row for row in data["zone_loads"] if row["zone"] != "hub"] + [{"zone": "hub", "share": 0}]
    data = with_plant(data, name, life_years=horizon_of(data))
    quote = planned(data, MILP).expected_npv - planned(with_only(data, [other]), MILP).expected_npv
    assert_trades_add_nothing(data, name, quote, MILP)


# Law 4: the horizon gives no gift. Nor does anything else make money from nothing.


@seeds(1)
def test_at_one_price_for_everything_no_store_link_trade_or_contract_gains(seed):
    """Shortage, surplus, the market and every contract have the same price, so moving power can only lose some."""
    rng = random.Random(seed)
    movers = ["store_technology", "store_to_build", "merchant_store", "link_to_build", "ppa_in", "ppa_out", "cfd"]
    data = random_data(seed, ["market_trade", "every_year", *rng.sample(movers, 3)], units=1)
    price = rng.uniform(20, 100)
    data |= {
        "tree": {},
        "market": {"price_per_mwh": price},
        "blocks": [row | {"price_ratio": 1} for row in data["blocks"]],
    }
    data["demand"] |= {"shortage_price_per_mwh": price, "surplus_price_per_mwh": price}
    data["contracts"] = [row | {"price_per_mwh": price, "price_per_kw_year": 0} for row in data["contracts"]]
    bare = with_only(data, ["P0"]) | {table: [] for table in ("technologies", "contracts", "links", "zone_loads")}
    bare = with_plant(bare, "P0", zone=None) | {"demand": data["demand"] | {"market_zone": None}}
    plan = planned(data, MILP)
    assert plan.expected_npv <= planned(bare, MILP).expected_npv + slack(plan)
    assert plan.builds.empty


# Law 5: a limit holds in every year and block.


@seeds(1)
def test_flows_keep_to_their_limits_and_each_year_to_a_falling_cap(seed):
    features = ["store_wear", "zones", "wild_prices", "co2_cap", "purchased_co2", "every_year"]
    data = one_path(seed, features)
    years, cap, demand = START + np.arange(horizon_of(data)), data["limits"].pop("co2_cap_t")[0], data["demand"]
    caps = dict(zip(years, np.linspace(2, 1.5, len(years)) * cap, strict=True))
    data["forecasts"] = [
        {"input": "limits.co2_cap_t", "year": int(year), "value": caps[year]} for year in years[[0, -1]]
    ]
    data["demand"]["purchased_co2_t_per_mwh"] /= 4
    data["equipment"][0]["min_utilization"] = 0
    plan = planned(data, MILP)
    most = {"import": demand.get("import_limit_mw", 0), "export": demand.get("export_limit_mw", 0)}
    most |= {link["link"]: link["capacity_mw"] for link in data["links"]}
    for row in plan.schedules.query("kind != 'storage'").itertuples():
        assert max(row.out_mw, row.in_mw) <= most[row.name if row.kind == "link" else row.kind] + 1e-6
    hours, spans = {row["block"]: row["hours"] for row in data["blocks"]}, ["node", "first_year"]
    short = plan.zone_prices.assign(mwh=plan.zone_prices["shortage_mw"] * plan.zone_prices["block"].map(hours))
    bought = (
        short.groupby(spans)["mwh"]
        .sum()
        .add(plan.exchanges.query("kind == 'import'").groupby(spans)["out_mwh"].sum(), fill_value=0)
    )
    emitted = plan.span_operation.groupby(spans)["co2_t"].sum() + demand["purchased_co2_t_per_mwh"] * bought
    assert {year for _, year in emitted.index} == set(caps)
    for (_, year), tonnes in emitted.items():
        assert tonnes <= caps[year] * (1 + 1e-6)


# Law 6: more freedom never loses.


def restrictions(data, rng):
    """The study with some actions forbidden or forced, and with less of what can be had."""
    actions = [*open_actions(data), *((row["technology"], "build") for row in data["technologies"])]
    for subject, action in rng.sample(actions, min(3, len(actions))):
        yield with_rule(data, subject, action, "forbid", rng.choice([None, *decision_years(data)]))
    for table, column in (("technologies", "max_total_mw"), ("links", "capacity_mw"), ("equipment", "storage_mwh")):
        if any(column in row for row in data[table]):
            yield data | {table: [row | {column: row[column] / 2} if column in row else row for row in data[table]]}


@seeds(1)
def test_forbidding_or_shrinking_never_gains(seed):
    rng = random.Random(seed)
    features = ["retire", *rng.sample([name for name in SYSTEM_FEATURES if "rules" not in name], 3)]
    data, free = first_feasible(3 * seed + MILP, lambda seed: one_path(seed, features))
    objectives = [planned(restricted, MILP).objective for restricted in restrictions(data, rng)]
    assert max(objective for objective in objectives if objective is not None) <= free.objective + slack(free)
