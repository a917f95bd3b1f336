"""Features that bind or free an owner: contracts, competing designs, retrofits and mothballing."""

from .fleet import feature_before
from .parts import START, capacity_of, horizon_of, machines_of, market_of, random_machine, some, window
from .system import market_moves


def _add_contract(data, rng, kind, **columns):
    status = rng.choice(["held", "offered", "offered"])
    first = rng.choice([None, None, START + rng.randint(-1, 3)])
    ends = [{"until_year": START + rng.randint(3, horizon_of(data) + 8)}, {"term_years": rng.randint(2, 12)}]
    row = {"contract": f"C{len(data['contracts'])}", "kind": kind, "status": status, "from_year": first}
    row |= rng.choice([{}, *ends, ends[0] | ends[1]]) | (window(data, rng, "sign_") if status == "offered" else {})
    data["contracts"].append(row | columns)
    return data["contracts"][-1]


def _add_volume(data, rng, kind):
    """A contract on no plant."""
    profile = rng.choice([None, *(row["plant"] for row in data["profiles"][-2:])])
    size = {"capacity_mw": capacity_of(data) * rng.uniform(0.1, 0.4), "profile": profile}
    row = _add_contract(data, rng, kind, price_per_mwh=rng.uniform(40, 120), **size)
    if kind != "cfd":
        row |= {"price_per_kw_year": rng.choice([0, rng.uniform(10, 80)]), "capacity_credit": rng.choice([None, 0.5])}
    return row


@feature_before("market")
def ppa_in(data, rng):
    row = _add_volume(data, rng, "ppa_in")
    row |= {"min_take": rng.choice([1, 0, 0.4])} | rng.choice([{"renewable": True}, {"co2_t_per_mwh": 0.5}])


@feature_before("market")
def ppa_out(data, rng):
    _add_volume(data, rng, "ppa_out")


@feature_before("market")
def cfd(data, rng):
    market_of(data, rng)
    _add_volume(data, rng, "cfd")
    market_moves(data, rng)


def _on_output(data, rng, kind):
    plant = next(plant for plant in reversed(data["plants"]) if plant.get("kind") != "storage")
    plant["sells_to"], price = "market", market_of(data, rng)["price_per_mwh"] * rng.uniform(0.8, 1.4)
    free = 1 - sum(row["share"] for row in data["contracts"] if row.get("plant") == plant["plant"])
    _add_contract(data, rng, kind, plant=plant["plant"], share=free * rng.uniform(0.3, 0.9), price_per_mwh=price)
    market_moves(data, rng)


@feature_before("market")
def plant_ppa(data, rng):
    _on_output(data, rng, "ppa_out")


@feature_before("market")
def plant_cfd(data, rng):
    _on_output(data, rng, "cfd")


@feature_before("market")
def fip(data, rng):
    _on_output(data, rng, "fip")


@feature_before("market")
def capacity_payment(data, rng):
    terms = {"share": rng.choice([1, rng.random()]), "price_per_kw_year": rng.uniform(10, 150)}
    _add_contract(data, rng, "capacity", plant=data["plants"][-1]["plant"], **terms)


def _add_design(data, rng, unit):
    design = random_machine(rng, "fuel" in unit, new=True) | {
        "design": f"E{len(data['designs'])}",
        "life_years": rng.randint(3, 30),
    }
    design |= {key: unit[key] * rng.uniform(0.9, 1) for key in ("storage_mwh", "charge_efficiency") if key in unit}
    design["capital_cost"] = design["capacity_mw"] * rng.uniform(1e5, 1.2e6)
    data["designs"].append(design)
    data["replacements"].append({"machine": unit["equipment"], "design": design["design"]})
    if unit.get("replacement") and rng.random() < 0.5:
        pair = rng.sample([unit["replacement"], design["design"]], 2)
        data["replacements"].append(dict(zip(("machine", "design"), pair, strict=True)))
    return design


@feature_before("ages")
def competing_designs(data, rng):
    _add_design(data, rng, rng.choice(data["equipment"]))


@feature_before("ages")
def retrofit(data, rng):
    unit = rng.choice(data["equipment"])
    design = _add_design(data, rng, unit)
    design |= {"retrofit": True, "capital_cost": design["capital_cost"] / 3, "weibull_scale_years": rng.uniform(15, 30)}
    if rng.random() < 0.3:
        unit["replacement"] = None


@feature_before("variable_cost")
def mothballing(data, rng):
    for machine in some(rng, machines_of(data)):
        mw = machine["capacity_mw"]
        machine |= {"mothballed_cost": mw * rng.uniform(0, 1e4), "other_cost": mw * rng.choice([2e4, 3e5, 7e5])}
        machine |= {"mothballing_cost": mw * rng.uniform(0, 3e4), "restart_cost": mw * rng.uniform(0, 1e5)}
        if "built_year" in machine:
            machine["mothballed"] = rng.random() < 0.3


@feature_before("rules")
def design_rules(data, rng):
    if not data["replacements"]:
        competing_designs(data, rng)
    row = data["replacements"][0]
    rule = {"subject": row["machine"], "action": "replace", "design": row["design"]}
    data["rules"].append(rule | {"rule": rng.choice(["force", "forbid"])} | window(data, rng, ""))


def with_whole_retrofits(data):
    """A retrofit gives an end of life and a retirement cost if a machine that it converts does."""
    named = {own.get("equipment") or own["design"]: own for own in machines_of(data)}
    for row in data["replacements"]:
        machine, design = named[row["machine"]], named[row["design"]]
        for key, more in (("max_life_years", 3), ("retirement_cost", 1e6)):
            if design.get("retrofit") and key in machine:
                design.setdefault(key, machine[key] + more)
    return data
