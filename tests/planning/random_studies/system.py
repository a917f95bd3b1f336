"""Features of the power system: stores, technologies, market trade, zones and forecasts."""

from .fleet import feature_before
from .parts import (
    START,
    add_plant,
    add_unit,
    capacity_of,
    horizon_of,
    machines_of,
    market_of,
    random_driver,
    random_store,
    some,
    window,
)

# Each step's day, duration and days a year. In the last, the steps of two days take turns in the file.
_CALENDARS = (
    [("d", 16, 365), ("d", 8, 365)],
    [("d", 6, 365), ("d", 15, 365), ("d", 3, 365)],
    [("a", 20, 100), ("b", 12, 265), ("a", 4, 100), ("b", 12, 265)],
)


def with_days(data, rng):
    if "day" in data["blocks"][0]:
        return
    data["blocks"] = [
        {"block": f"B{i}", "day": day, "duration_hours": duration, "hours": duration * days}
        | {"load_ratio": rng.uniform(0.3, 1.7), "price_ratio": rng.uniform(0.2, 2)}
        for i, (day, duration, days) in enumerate(rng.choice(_CALENDARS))
    ]
    data["profiles"] = [
        {"plant": plant, "block": block["block"], "capacity_factor": rng.uniform(0.05, 0.6)}
        for plant in dict.fromkeys(row["plant"] for row in data["profiles"])
        for block in data["blocks"]
    ]


def _add_store(data, rng, **columns):
    with_days(data, rng)
    return add_plant(data, rng, kind="storage", **columns)


def _stores(data):
    return [machine for machine in machines_of(data) if "storage_mwh" in machine]


@feature_before("second_machine")
def storage(data, rng):
    _add_store(data, rng)


@feature_before("second_machine")
def store_for_sale(data, rng):
    plant, unit = _add_store(data, rng, status="for_sale", life_years=rng.choice([None, rng.randint(3, 20)]))
    plant |= {"price": unit["capacity_mw"] * rng.uniform(1e4, 4e5)} | window(data, rng, "acquire_")


@feature_before("second_machine")
def store_to_build(data, rng):
    plant, unit = _add_store(data, rng, status="buildable", life_years=rng.randint(3, 20))
    plant |= {"price": unit["capacity_mw"] * rng.uniform(1e4, 4e5)} | window(data, rng, "acquire_")
    plant["lead_time_years"] = rng.choice([0, 1, data["period_years"][0]])


@feature_before("second_machine")
def store_replacement(data, rng):
    """A worn store, with a successor."""
    with_days(data, rng)
    data["plants"].append({"plant": f"P{len(data['plants'])}", "kind": "storage"})
    add_unit(data, rng, data["plants"][-1], replaceable=True)["degradation_per_year"] = rng.uniform(0.02, 0.08)


@feature_before("second_machine")
def merchant_store(data, rng):
    if not _stores(data):
        rng.choice([storage, store_for_sale, store_to_build])(data, rng)
    market_of(data, rng)
    rng.choice([plant for plant in data["plants"] if plant.get("kind") == "storage"])["sells_to"] = "market"
    market_moves(data, rng)


@feature_before("second_machine")
def store_wear(data, rng):
    if not _stores(data):
        storage(data, rng)
    for machine in _stores(data):
        machine |= {"variable_cost_per_mwh": rng.uniform(0, 20), "degradation_per_year": rng.uniform(0, 0.04)}
        machine["annual_energy_mwh"] = machine["storage_mwh"] * rng.uniform(30, 250)


def market_moves(data, rng):
    if rng.random() < 0.5 and data["tree"].pop("demand", None):
        data["tree"]["market_price"] = random_driver(rng)


def _add_technology(data, rng, kind):
    """Its limits leave the brute force a few sizes to count through."""
    module, per_kw = capacity_of(data) * rng.uniform(0.08, 0.3), 0.3 if kind == "storage" else 1
    row = {"technology": f"T{len(data['technologies'])}", "kind": kind, "module_mw": module}
    row |= {
        "capital_cost_per_kw": rng.uniform(100, 1500) * per_kw,
        "fixed_cost_per_kw_year": rng.uniform(0, 30) * per_kw,
    }
    row |= {
        "life_years": rng.choice([rng.randint(2, 5), rng.randint(5, 30)]),
        "lead_time_years": rng.choice([0, 0, 1, 3]),
    }
    row |= {"variable_cost_per_mwh": rng.choice([0, rng.uniform(0, 8)]), "max_utilization": rng.uniform(0.8, 1)}
    row |= {"degradation_per_year": rng.choice([0, 0.02]), "capacity_credit": rng.choice([None, rng.random()])}
    limits = [{"max_total_mw": module * rng.uniform(1, 2.9)}, {"max_mw_per_year": module * rng.uniform(0.3, 0.7)}]
    row |= rng.choice([*limits, limits[0] | limits[1]]) | rng.choice([{}, window(data, rng, "acquire_")])
    if kind == "thermal":
        row |= {"fuel": rng.choice(["coal", "gas"]), "efficiency": rng.uniform(0.35, 0.6)}
        row["min_utilization"] = rng.choice([0, 0.3])
    elif kind == "storage":
        row |= random_store(rng, 1)
        row["storage_hours"] = row.pop("storage_mwh")
    else:
        row["profile"] = data["profiles"][-1]["plant"]
    data["technologies"].append(row)
    return row


@feature_before("sell")
def technology(data, rng):
    _add_technology(data, rng, rng.choice(["thermal", "solar"]) if data["profiles"] else "thermal")


@feature_before("second_machine")
def solar_farm(data, rng):
    """With a technology that shares its profile."""
    _, unit = add_plant(data, rng, kind="solar")
    unit |= {"overhaul_cost": None, "capacity_mw": unit["capacity_mw"] / 4}
    _add_technology(data, rng, "solar")


@feature_before("sell")
def store_technology(data, rng):
    with_days(data, rng)
    _add_technology(data, rng, "storage")


def _technologies(data, rng):
    if not data["technologies"]:
        rng.choice([technology, technology, store_technology])(data, rng)
    return data["technologies"]


@feature_before("sell")
def merchant_technology(data, rng):
    market_of(data, rng)
    rng.choice(_technologies(data, rng))["sells_to"] = "market"
    market_moves(data, rng)


@feature_before("sell")
def technology_rules(data, rng):
    row = rng.choice(_technologies(data, rng))
    for kind in some(rng, ["force", "forbid"]):
        mw = rng.choice([None, row["module_mw"] * rng.uniform(0.3, 1.9)])
        rule = {"subject": row["technology"], "action": "build", "rule": kind, "capacity_mw": mw}
        data["rules"].append(rule | window(data, rng, ""))


@feature_before("sell")
def any_size(data, rng):
    for row in some(rng, _technologies(data, rng)):
        for rule in data["rules"]:
            if (rule["subject"], rule["rule"]) == (row["technology"], "force"):
                rule["capacity_mw"] = rule["capacity_mw"] or row["module_mw"]
        row |= {key: 4 * row[key] for key in ("max_total_mw", "max_mw_per_year") if key in row} | {"module_mw": None}


@feature_before("drift")
def market_trade(data, rng):
    market_of(data, rng)
    for key in some(rng, ["import_limit_mw", "export_limit_mw"]):
        data["demand"][key] = capacity_of(data) * rng.uniform(0.05, 0.6)
    data["demand"] |= {"import_capacity_credit": rng.choice([0, 0.6]), "prices_follow_market": rng.random() < 0.3}
    market_moves(data, rng)


@feature_before("drift")
def wild_prices(data, rng):
    """Market prices below zero, and above the shortage price."""
    market_trade(data, rng)
    for block, ratio in zip(some(rng, data["blocks"]), rng.sample([-0.4, 0.05, 3, 6], 4), strict=False):
        block["price_ratio"] = ratio


def _add_link(data, rng, start, end):
    link = {"link": f"L{len(data['links'])}", "from_zone": start, "to_zone": end}
    link |= {"capacity_mw": capacity_of(data) * rng.uniform(0.05, 0.4), "loss_fraction": rng.choice([0, 0.03, 0.15])}
    data["links"].append(link | {"other_cost": rng.choice([0, 2e5])})
    return data["links"][-1]


@feature_before("insurance")
def zones(data, rng):
    """Two with a load, and perhaps one with none."""
    block = rng.choice([None, data["blocks"][0]["block"]])
    shares = {None: rng.uniform(0.2, 0.8), block: rng.random()}
    data["zone_loads"] = [
        {"zone": zone, "block": block, "share": own}
        for block, share in shares.items()
        for zone, own in (("north", share), ("south", 1 - share))
    ]
    names = ["north", "south", "hub"][: rng.choice([2, 2, 3])]
    for ends in [("south", "north")] if len(names) == 2 else [("north", "hub"), ("south", "hub")]:
        _add_link(data, rng, *ends)["life_years"] = rng.choice([None, None, rng.randint(1, horizon_of(data))])
    for row in data["plants"] + [row for row in data["contracts"] if row["kind"] != "cfd" and not row.get("plant")]:
        row["zone"] = rng.choice(names)
    if "hub" in names and not any(plant["zone"] == "hub" for plant in data["plants"]):
        data["zone_loads"].append({"zone": "hub", "share": 0})
    for place, row in enumerate(data["technologies"]):
        row["zone"] = rng.choice(names if place else [None, *names])
    data["demand"]["market_zone"] = rng.choice(names)


@feature_before("insurance")
def link_to_build(data, rng):
    if not data["links"]:
        zones(data, rng)
    link = _add_link(data, rng, "north", "south")
    link |= {"status": "buildable", "price": link["capacity_mw"] * rng.uniform(1e5, 3e6)}
    link |= {"life_years": rng.randint(2, 40), "lead_time_years": rng.choice([0, 1, 3])} | window(data, rng, "acquire_")


@feature_before("rules")
def fuel_units(data, rng):
    for fuel in data["fuels"]:
        price, gj = fuel.pop("price_per_mwh_fuel") / 3.6, rng.uniform(20, 50)
        units = [{f"price_per_{unit}": price * gj, f"gj_per_{unit}": gj} for unit in ("tonne", "kl")]
        fuel |= rng.choice([{"price_per_mmbtu": price}, *units])
    for machine in some(rng, [own for own in machines_of(data) + data["technologies"] if "efficiency" in own]):
        machine[rng.choice(["heat_rate_btu_per_kwh", "heat_rate_kj_per_kwh"])] = 3600 / machine.pop("efficiency")


_OPERATING = {
    "demand": (
        "annual_mwh",
        "tariff_per_mwh",
        "shortage_price_per_mwh",
        "surplus_price_per_mwh",
        "import_limit_mw",
        "export_limit_mw",
    ),
    "market": ("price_per_mwh",),
    "limits": ("co2_price_per_t", "co2_cap_t", "renewable_share", "reserve_margin"),
    "fuels": ("price_per_mwh_fuel", "price_per_mmbtu", "price_per_tonne", "price_per_kl"),
    "contracts": ("price_per_mwh", "price_per_kw_year"),
}
_AT_DECISIONS = {
    "limits": ("capital_budget", "max_overhauls"),
    "designs": ("capital_cost",),
    "plants": ("price",),
    "links": ("price",),
    "technologies": ("capital_cost_per_kw", "fixed_cost_per_kw_year", "max_mw_per_year"),
}


def inputs_to_forecast(data, kinds=(_OPERATING, _AT_DECISIONS)):
    """Those that the study has, with their values."""
    found = {}
    for table, columns in (item for kind in kinds for item in kind.items()):
        part = data.get(table, [])
        rows = {table: part} if isinstance(part, dict) else {f"{table}.{next(iter(row.values()))}": row for row in part}
        if table == "designs":
            rows = {f"designs.{row['design']}": row for row in part}
        for name, row in rows.items():
            if row.get("status") != "for_sale":
                found |= {f"{name}.{column}": row[column] for column in columns if row.get(column)}
    return {key: value[-1] if isinstance(value, list) else value for key, value in found.items()}


def add_forecast(data, rng, key, value):
    """Its years may lie before the start and after the horizon. A limit may be left to its forecast alone."""
    spread = 0.15 if "shortage" in key or "surplus" in key else 0.4
    for year in rng.sample(range(START - 2, START + horizon_of(data) + 4), rng.randint(1, 3)):
        drawn = rng.randint(0, 1) if key.endswith("max_overhauls") else value * rng.uniform(1 - spread, 1 + spread)
        data["forecasts"].append({"input": key, "year": year, "value": drawn})
    if key.startswith("limits.") and rng.random() < 0.5:
        del data["limits"][key.removeprefix("limits.")]


@feature_before("rules")
def forecasts(data, rng):
    for key, value in some(rng, list(inputs_to_forecast(data, [_OPERATING]).items())):
        add_forecast(data, rng, key, value)


@feature_before("rules")
def decision_forecasts(data, rng):
    for key, value in some(rng, list(inputs_to_forecast(data, [_AT_DECISIONS]).items())):
        add_forecast(data, rng, key, value)
