"""The core of a random study, and the parts that its features are made of."""

import itertools

START = 2030
FEATURES = {}
"""In the order in which they are applied, since later ones build on earlier ones."""


def feature(change):
    FEATURES[change.__name__] = change
    return change


def core(rng, units, periods, most_years):
    hours = rng.choice([[8760], [2000, 6760], [760, 3000, 5000]])
    data = {
        "name": "random",
        "currency": "EUR",
        "start_year": START,
        "period_years": [rng.randint(2, most_years) for _ in range(periods)],
        "discount_rate": rng.uniform(0.01, 0.1),
        "personnel_growth": rng.uniform(-0.01, 0.03),
        "fuels": [
            {"fuel": "coal", "price_per_mwh_fuel": rng.uniform(10, 20), "co2_t_per_mwh_fuel": 0.34},
            {"fuel": "gas", "price_per_mwh_fuel": rng.uniform(18, 35), "co2_t_per_mwh_fuel": 0.2},
        ],
        "blocks": [
            {"block": f"B{i}", "hours": h, "load_ratio": rng.uniform(0.6, 1.5), "price_ratio": rng.uniform(0.5, 1.6)}
            for i, h in enumerate(hours)
        ],
        "tree": {"demand": random_driver(rng), **({"fuel_price": random_driver(rng)} if periods < 3 else {})},
        "limits": {},
        **{table: [] for table in ("plants", "equipment", "designs", "ages", "profiles", "rules")},
        **{
            table: []
            for table in (
                "linear_limits",
                "limit_terms",
                "technologies",
                "links",
                "forecasts",
                "contracts",
                "replacements",
            )
        },
    }
    for _ in range(units):
        if not data["plants"] or rng.random() < 0.6:
            data["plants"].append({"plant": f"P{len(data['plants'])}"})
        add_unit(data, rng, data["plants"][-1], replaceable=rng.random() < 0.85)
    data["demand"] = {
        "annual_mwh": capacity_of(data) * 8760 * rng.uniform(0.45, 0.85),
        "tariff_per_mwh": rng.uniform(70, 120),
        "shortage_price_per_mwh": rng.uniform(90, 250),
        "surplus_price_per_mwh": rng.choice([0, rng.uniform(10, 60)]),
    }
    return data


def random_driver(rng):
    return {"up": rng.uniform(1.05, 1.5), "down": rng.uniform(0.6, 0.98), "p_up": rng.uniform(0.2, 0.8)}


def random_machine(rng, thermal, new):
    mw = rng.uniform(60, 200)
    machine = {
        "capacity_mw": mw,
        "max_utilization": rng.uniform(0.85, 1),
        "personnel_cost": mw * rng.uniform(3e3, 1e4),
        "other_cost": mw * rng.uniform(5e3, 3e4),
        "weibull_shape": rng.uniform(1.5, 3.5),
        "weibull_scale_years": rng.uniform(10, 25),
        "failure_cost": mw * rng.uniform(2e4, 1e5),
        "repair_days": rng.uniform(10, 60),
        "overhaul_cost": mw * rng.uniform(3e4, 2.5e5) if rng.random() < 0.85 else None,
    }
    burner = {
        "fuel": rng.choice(["coal", "gas"]),
        "efficiency": rng.uniform(0.42, 0.6) if new else rng.uniform(0.3, 0.45),
        "min_utilization": rng.choice([0, rng.uniform(0.05, 0.3)]),
        "overhaul_efficiency_gain": rng.uniform(0, 0.02),
    }
    return machine | (burner if thermal else {})


def random_store(rng, mw):
    keeps = {"charge_efficiency": rng.uniform(0.85, 1), "discharge_efficiency": rng.uniform(0.85, 1)}
    return keeps | {"storage_mwh": mw * rng.uniform(1, 10)}


def add_unit(data, rng, plant, *, replaceable):
    number, thermal = len(data["equipment"]), plant.get("kind", "thermal") == "thermal"
    unit = random_machine(rng, thermal, new=False) | {"equipment": f"U{number}", "plant": plant["plant"]}
    if plant.get("status") != "buildable":
        unit["built_year"] = START - rng.randint(0, 30)
        unit["overhauled_year"] = rng.choice([None, None, rng.randint(unit["built_year"], START)])
    if replaceable:
        design = random_machine(rng, thermal, new=True) | {"design": f"D{number}", "life_years": rng.randint(5, 35)}
        data["designs"].append(design | {"capital_cost": design["capacity_mw"] * rng.uniform(4e5, 1.8e6)})
        unit["replacement"] = design["design"]
    for machine in [unit, *data["designs"][-1:] * replaceable] if plant.get("kind") == "storage" else ():
        machine |= random_store(rng, machine["capacity_mw"])
        machine |= {key: cost / 5 for key, cost in machine.items() if key.endswith("_cost") and cost}
    data["equipment"].append(unit)
    return unit


def add_plant(data, rng, **columns):
    kind = rng.choice(["thermal", "thermal", "solar", "wind"])
    plant = {"plant": f"P{len(data['plants'])}", "kind": kind} | columns
    data["plants"].append(plant)
    for block in data["blocks"] if plant["kind"] in ("solar", "wind") else ():
        factor = rng.uniform(0.05, 0.6)
        data["profiles"].append({"plant": plant["plant"], "block": block["block"], "capacity_factor": factor})
    unit = add_unit(data, rng, plant, replaceable=rng.random() < 0.25)
    if rng.random() < 0.5:
        unit["overhaul_cost"] = None
    return plant, unit


def capacity_of(data):
    return sum(unit["capacity_mw"] for unit in data["equipment"])


def some(rng, rows):
    return rng.sample(rows, rng.randint(1, len(rows))) if rows else []


def machines_of(data):
    return data["equipment"] + data["designs"]


def horizon_of(data):
    return sum(data["period_years"])


def decision_years(data):
    return list(itertools.accumulate(data["period_years"][:-1], initial=START))


def window(data, rng, prefix):
    """Open or closed at each end, and always with a decision inside."""
    first, last = sorted(rng.choices(decision_years(data), k=2))
    return {
        f"{prefix}from_year": rng.choice([None, first - rng.randint(0, 1)]),
        f"{prefix}until_year": rng.choice([None, last + rng.randint(0, 1)]),
    }


def by_period(data, rng, draw):
    return [draw() for _ in rng.choice([[0], data["period_years"]])]


def market_of(data, rng):
    return data.setdefault("market", {"price_per_mwh": rng.uniform(50, 110), "escalation": rng.uniform(-0.03, 0.03)})


def open_actions(data):
    actions = [(unit["equipment"], "overhaul") for unit in data["equipment"] if unit["overhaul_cost"] is not None]
    paired = {row["machine"] for row in data["replacements"]}
    replaceable = (unit for unit in data["equipment"] if unit.get("replacement") or unit["equipment"] in paired)
    actions += [(unit["equipment"], "replace") for unit in replaceable]
    actions += [(unit["equipment"], "retire") for unit in data["equipment"] if "retirement_cost" in unit]
    for plant in data["plants"]:
        verb = {"for_sale": "buy", "buildable": "build"}.get(plant.get("status"))
        actions += [(plant["plant"], verb)] * bool(verb) + [(plant["plant"], "sell")] * ("sale_price" in plant)
    actions += [
        (unit["equipment"], own)
        for unit in data["equipment"]
        if "mothballed_cost" in unit
        for own in ("mothball", "restart")
    ]
    actions += [(row["contract"], "sign") for row in data["contracts"] if row["status"] == "offered"]
    actions += [(link["link"], "build") for link in data["links"] if "price" in link]
    actions += [(row["plant"], "insure") for row in data.get("insurance", ())]
    return actions + [(row["plant"], "hedge") for row in data.get("hedges", ())]
