"""Seeded small studies with any mix of features."""

import itertools
import random
import re

from gridfolio.db.files.study_checks import study_from_data

START = 2030
FEATURES = {}
_MONEY = re.compile(
    r".*_cost|.*_per_mwh|price_per_mwh_fuel|(sale_)?price|.*_value|co2_price_per_t|capital_budget|loss|deductible|limit"
    r"|(premium|.*payoff)_per_year"
)


def random_study(seed, features=(), *, units=2, periods=2):
    return study_from_data(random_data(seed, features, units=units, periods=periods))


def small_study(seed, features, like=None):
    """Sized for the brute force to be quick with the features `like`, by default its own."""
    data = random_data(seed, features, units=units_for(like or features))
    if "pass_through" not in (like or features):
        data["tree"].pop("fuel_price", None)
    return study_from_data(data)


def random_data(seed, features=(), *, units=2, periods=2):
    """A core study, then each feature in the order of FEATURES, where later ones build on earlier ones."""
    rng = random.Random(seed)
    data = _core(rng, units, periods)
    for name in sorted(features, key=list(FEATURES).index):
        FEATURES[name](data, rng)
    return data


def random_mix(seed, count):
    return random.Random(f"mix {seed}").sample(sorted(FEATURES), count)


def units_for(features):
    """Few enough for the brute force: these features add a plant, or a linear program for each dispatch."""
    heavy = {"buy", "build", "hydro", "weather", "second_machine", "energy_limit", "renewable_share", "output_limit"}
    return 1 if heavy.intersection(features) else 2


def with_money_times(data, factor, key=""):
    """The same study in another unit of money."""
    if isinstance(data, dict):
        return {name: with_money_times(value, factor, name) for name, value in data.items()}
    if isinstance(data, list):
        return [with_money_times(value, factor, key) for value in data]
    return data * factor if _MONEY.fullmatch(key) and isinstance(data, int | float) else data


def _core(rng, units, periods):
    hours = rng.choice([[8760], [2000, 6760], [760, 3000, 5000]])
    data = {
        "name": "random",
        "currency": "EUR",
        "start_year": START,
        "period_years": [rng.randint(2, 7) for _ in range(periods)],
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
        "tree": {"demand": _driver(rng), **({"fuel_price": _driver(rng)} if periods < 3 else {})},
        "limits": {},
        **{table: [] for table in ("plants", "equipment", "designs", "ages", "profiles", "rules")},
        **{table: [] for table in ("linear_limits", "limit_terms")},
    }
    for _ in range(units):
        if not data["plants"] or rng.random() < 0.6:
            data["plants"].append({"plant": f"P{len(data['plants'])}"})
        _add_unit(data, rng, data["plants"][-1], replaceable=rng.random() < 0.85)
    data["demand"] = {
        "annual_mwh": _capacity(data) * 8760 * rng.uniform(0.45, 0.85),
        "tariff_per_mwh": rng.uniform(70, 120),
        "shortage_price_per_mwh": rng.uniform(90, 250),
        "surplus_price_per_mwh": rng.choice([0, rng.uniform(10, 60)]),
    }
    return data


def _driver(rng):
    return {"up": rng.uniform(1.05, 1.5), "down": rng.uniform(0.6, 0.98), "p_up": rng.uniform(0.2, 0.8)}


def _machine(rng, thermal, new):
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


def _add_unit(data, rng, plant, *, replaceable):
    number, thermal = len(data["equipment"]), plant.get("kind", "thermal") == "thermal"
    unit = _machine(rng, thermal, new=False) | {"equipment": f"U{number}", "plant": plant["plant"]}
    if plant.get("status") != "buildable":
        unit["built_year"] = START - rng.randint(0, 30)
        unit["overhauled_year"] = rng.choice([None, None, rng.randint(unit["built_year"], START)])
    if replaceable:
        design = _machine(rng, thermal, new=True) | {"design": f"D{number}", "life_years": rng.randint(5, 35)}
        data["designs"].append(design | {"capital_cost": design["capacity_mw"] * rng.uniform(4e5, 1.8e6)})
        unit["replacement"] = design["design"]
    data["equipment"].append(unit)
    return unit


def _add_plant(data, rng, **columns):
    kind = rng.choice(["thermal", "thermal", "solar", "wind"])
    plant = {"plant": f"P{len(data['plants'])}", "kind": kind} | columns
    data["plants"].append(plant)
    for block in data["blocks"] if plant["kind"] in ("solar", "wind") else ():
        factor = rng.uniform(0.05, 0.6)
        data["profiles"].append({"plant": plant["plant"], "block": block["block"], "capacity_factor": factor})
    unit = _add_unit(data, rng, plant, replaceable=rng.random() < 0.25)
    if rng.random() < 0.5:
        unit["overhaul_cost"] = None
    return plant, unit


def _capacity(data):
    return sum(unit["capacity_mw"] for unit in data["equipment"])


def _some(rng, rows):
    return rng.sample(rows, rng.randint(1, len(rows))) if rows else []


def _machines(data):
    return data["equipment"] + data["designs"]


def _horizon(data):
    return sum(data["period_years"])


def _window(data, rng, prefix):
    """Open or closed at each end, and always with a decision inside."""
    years = list(itertools.accumulate(data["period_years"][:-1], initial=START))
    first, last = sorted(rng.choices(years, k=2))
    return {
        f"{prefix}from_year": rng.choice([None, first - rng.randint(0, 1)]),
        f"{prefix}until_year": rng.choice([None, last + rng.randint(0, 1)]),
    }


def _by_period(data, rng, draw):
    return [draw() for _ in rng.choice([[0], data["period_years"]])]


def _market(data, rng):
    return data.setdefault("market", {"price_per_mwh": rng.uniform(50, 110), "escalation": rng.uniform(-0.03, 0.03)})


def _open_actions(data):
    actions = [(unit["equipment"], "overhaul") for unit in data["equipment"] if unit["overhaul_cost"] is not None]
    actions += [(unit["equipment"], "replace") for unit in data["equipment"] if unit.get("replacement")]
    actions += [(unit["equipment"], "retire") for unit in data["equipment"] if "retirement_cost" in unit]
    for plant in data["plants"]:
        verb = {"for_sale": "buy", "buildable": "build"}.get(plant.get("status"))
        actions += [(plant["plant"], verb)] * bool(verb) + [(plant["plant"], "sell")] * ("sale_price" in plant)
    actions += [(row["plant"], "insure") for row in data.get("insurance", ())]
    return actions + [(row["plant"], "hedge") for row in data.get("hedges", ())]


def feature(change):
    FEATURES[change.__name__] = change
    return change


@feature
def zero_rate(data, rng):
    data["discount_rate"] = 0.0


@feature
def three_moves(data, rng):
    data["tree"] = {"demand": {"moves": [1.3, 1.0, rng.uniform(0.5, 0.9)], "probabilities": [0.2, 0.5, 0.3]}}


@feature
def joint_moves(data, rng):
    data["tree"] = {}
    data["moves"] = [
        {"move": f"M{i}", "probability": p, "demand": rng.uniform(0.7, 1.3), "fuel_price": rng.uniform(0.6, 1.5)}
        for i, p in enumerate([0.35, 0.65])
    ]


@feature
def explicit_nodes(data, rng):
    data["tree"], data["moves"], data["nodes"], parents = {}, [], [], [None]
    for _ in data["period_years"]:
        rows = [
            {"node": f"{parent or 'N'}{i}", "parent": parent, "probability": p}
            | {"demand": rng.uniform(0.6, 1.4), "fuel_price": rng.uniform(0.5, 1.8)}
            for parent in parents
            for i, p in enumerate(rng.choice([[1.0], [0.3, 0.7], [0.3, 0.7], [0.1, 0.5, 0.4]]))
        ]
        data["nodes"] += rows
        parents = [row["node"] for row in rows]


@feature
def fuel_driver(data, rng):
    data["tree"].pop("fuel_price", None)
    data["tree"]["fuels"] = {data["equipment"][0]["fuel"]: _driver(rng)}


@feature
def buy(data, rng):
    plant, unit = _add_plant(data, rng, status="for_sale", life_years=rng.choice([None, rng.randint(3, 30)]))
    plant |= {"price": unit["capacity_mw"] * rng.uniform(5e4, 1.2e6)} | _window(data, rng, "acquire_")
    plant["price_basis"] = rng.choice(["declining", "declining", "fixed"])


@feature
def build(data, rng):
    plant, unit = _add_plant(data, rng, status="buildable", life_years=rng.randint(3, 30))
    plant |= {"price": unit["capacity_mw"] * rng.uniform(1e5, 1.2e6)} | _window(data, rng, "acquire_")
    plant["lead_time_years"] = rng.choice([0, 1, 3, data["period_years"][0]])


@feature
def hydro(data, rng):
    _, unit = _add_plant(data, rng, kind="hydro")
    unit["annual_energy_mwh"] = unit["capacity_mw"] * 8760 * rng.uniform(0.1, 0.5)


@feature
def weather(data, rng):
    plant, unit = _add_plant(data, rng, kind="solar")
    name, payoff = plant["plant"], unit["capacity_mw"] * 4e4
    data["tree"].pop("fuel_price", None)
    premium = payoff * rng.uniform(0.3, 0.5)
    data["hedges"] = [{"plant": name, "premium_per_year": premium, "expected_payoff_per_year": 0.4 * payoff}]
    data["weather_branches"] = [
        {"period": period, "branch": branch, "plant": name, "probability": p, "output_ratio": ratio}
        | {"hedge_payoff_per_year": paid}
        for period in [rng.randint(1, len(data["period_years"]))]
        for branch, p, ratio, paid in (("dull", 0.4, 0.7, payoff), ("sunny", 0.6, 1.2, 0.0))
    ]


@feature
def second_machine(data, rng):
    """In the newest plant, which is traded whole if it is a candidate."""
    _add_unit(data, rng, data["plants"][-1], replaceable=False)


@feature
def sell(data, rng):
    for plant in _some(rng, data["plants"]):
        plant |= {"sale_price": rng.uniform(-1e7, 3e8)} | _window(data, rng, "sell_")
        plant.setdefault("life_years", rng.choice([None, _horizon(data) + rng.randint(0, 20)]))
        plant.setdefault("price_basis", rng.choice(["declining", "declining", "fixed"]))


@feature
def replace_again(data, rng):
    for design in list(data["designs"]):
        design |= {"replacement": design["design"], "capital_cost": design["capital_cost"] * rng.uniform(0.05, 0.4)}
        design["weibull_scale_years"] = rng.uniform(2, 8)
        if rng.random() < 0.4:
            successor = design | {"design": f"{design['design']}b", "capacity_mw": design["capacity_mw"] * 1.3}
            design["replacement"] = successor["design"]
            data["designs"].append(successor)


@feature
def ages(data, rng):
    for machine in _some(rng, _machines(data)):
        mw, name = machine["capacity_mw"], machine.get("equipment") or machine["design"]
        young, old = rng.randint(0, 4), rng.randint(6, 40)
        columns = {
            "running_cost": (mw * rng.uniform(0, 1e4), mw * rng.uniform(2e4, 2e5)),
            "output_ratio": (1, rng.uniform(0.4, 1)),
            "salvage_value": (machine.get("capital_cost", mw * 5e5) * rng.random(), mw * rng.uniform(-3e4, 1e4)),
        }
        given = _some(rng, list(columns))
        for end, age in enumerate((young, old)):
            data["ages"].append({"machine": name, "age_years": age} | {key: columns[key][end] for key in given})


@feature
def spread_overhaul(data, rng):
    for machine in _machines(data):
        machine["overhaul_life_years"] = rng.randint(2, 25)


@feature
def retire(data, rng):
    for machine in _some(rng, _machines(data)):
        machine["retirement_cost"] = machine["capacity_mw"] * rng.uniform(-1e5, 1e5)
        machine["other_cost"] *= rng.choice([1, 10])


@feature
def plant_life(data, rng):
    for plant in _some(rng, data["plants"]):
        plant["life_years"] = rng.randint(1, _horizon(data) + 3)


@feature
def max_life(data, rng):
    for machine in _some(rng, _machines(data)):
        age = START - machine.get("built_year", START)
        machine["max_life_years"] = max(1, age + rng.randint(-2, _horizon(data) + 1))


@feature
def variable_cost(data, rng):
    for machine in _machines(data):
        machine["variable_cost_per_mwh"] = rng.uniform(0, 15)


@feature
def outage_days(data, rng):
    for machine in _machines(data):
        machine["overhaul_days"] = rng.uniform(0, 200)
    for design in data["designs"]:
        design["replacement_days"] = rng.choice([365, rng.uniform(0, 365)])


@feature
def degradation(data, rng):
    for machine in _some(rng, _machines(data)):
        machine["degradation_per_year"] = rng.uniform(0, 0.03)


@feature
def energy_limit(data, rng):
    for machine in _some(rng, _machines(data)):
        share = machine.get("min_utilization", 0) * 1.2 + rng.uniform(0.01, 0.4)
        machine["annual_energy_mwh"] = machine["capacity_mw"] * 8760 * share


@feature
def every_year(data, rng):
    data["dispatch_every_year"] = True


@feature
def escalation(data, rng):
    data["cost_escalation"] = rng.uniform(-0.03, 0.06)
    data["demand"]["tariff_escalation"] = rng.uniform(-0.03, 0.04)


@feature
def pass_through(data, rng):
    data["demand"] |= {"fuel_pass_through": rng.random(), "pass_through_fuel": rng.choice([None, "coal", "gas"])}


@feature
def depreciation(data, rng):
    data |= {"accounting": "depreciation", "depreciation_rate": rng.uniform(0.05, 0.3)}
    for unit in data["equipment"]:
        unit["book_value"] = rng.uniform(0, 5e7)


@feature
def market(data, rng):
    _market(data, rng)
    rng.choice(data["plants"])["sells_to"] = "market"
    data["demand"]["prices_follow_market"] = rng.random() < 0.5
    if data["tree"].pop("demand", None):
        data["tree"]["market_price"] = _driver(rng)


@feature
def fixed_tariff(data, rng):
    _market(data, rng)
    until = rng.choice([None, START + rng.randint(-1, _horizon(data))])
    data["plants"][-1] |= {"fixed_tariff_per_mwh": rng.uniform(40, 160), "fixed_tariff_until_year": until}


@feature
def drift(data, rng):
    for name in _some(rng, [name for name in data["tree"] if name != "fuels"]):
        data["tree"][name] = {"volatility": rng.choice([0, 0.1, 0.25]), "drift": rng.uniform(-0.05, 0.06)}


@feature
def volatility(data, rng):
    data["period_years"][0] = rng.choice([1, data["period_years"][0]])
    for name in _some(rng, [name for name in data["tree"] if name != "fuels"]):
        data["tree"][name] = {"volatility": rng.uniform(0.05, 0.3)}


@feature
def insurance(data, rng):
    data["risk_events"], data["insurance"] = [], []
    for plant in data["plants"]:
        rate, loss = rng.uniform(0.02, 0.4), rng.uniform(2e6, 3e7)
        event = {"event": "storm", "plant": plant["plant"], "rate_per_year": rate, "loss": loss}
        data["risk_events"].append(event | {"hazard": rng.choice([None, "typhoon"])})
        if not data["insurance"] or rng.random() < 0.3:
            terms = {"deductible": loss * rng.uniform(0, 0.3), "limit": rng.choice([None, loss / 2])}
            premium = rate * loss * rng.uniform(0.4, 1.4)
            data["insurance"].append({"plant": plant["plant"], "premium_per_year": premium} | terms)


@feature
def uncertain_losses(data, rng):
    if "insurance" not in data:
        insurance(data, rng)
    for event in data["risk_events"]:
        event |= {"loss_distribution": rng.choice(["gamma", "lognormal"]), "loss_cv": rng.uniform(0.3, 1.5)}
        event |= {"max_loss": rng.choice([None, 2 * event["loss"]]), "insurable": rng.random() < 0.8}
        event |= {"repair_days": rng.uniform(0, 60), "lost_revenue_per_day": event["loss"] / 100}
    for policy in data["insurance"]:
        policy["covers_lost_revenue"] = rng.random() < 0.5


@feature
def loss_var(data, rng):
    if "insurance" not in data:
        insurance(data, rng)
    for plant in data["plants"]:
        plant["asset_value"] = rng.uniform(5e7, 2e8)
    years = rng.randint(3, 15)
    mean = years * sum(event["rate_per_year"] * event["loss"] for event in data["risk_events"])
    ratio = mean * rng.uniform(0.7, 1.8) / sum(plant["asset_value"] for plant in data["plants"])
    data["limits"] |= {"loss_var_ratio": ratio, "loss_var_years": years, "loss_var_level": rng.choice([0.8, 0.95])}


@feature
def budget(data, rng):
    data["limits"]["capital_budget"] = _by_period(data, rng, lambda: rng.uniform(0, 1.8e8))


@feature
def max_overhauls(data, rng):
    data["limits"]["max_overhauls"] = _by_period(data, rng, lambda: rng.randint(0, 1))


@feature
def reserve(data, rng):
    data["limits"]["reserve_margin"] = _by_period(data, rng, lambda: rng.uniform(-0.4, 0.1))
    rng.choice(_machines(data))["capacity_credit"] = rng.uniform(0.5, 1)


@feature
def co2_price(data, rng):
    data["limits"]["co2_price_per_t"] = _by_period(data, rng, lambda: rng.uniform(0, 120))


@feature
def co2_cap(data, rng):
    data["limits"]["co2_cap_t"] = _by_period(data, rng, lambda: data["demand"]["annual_mwh"] * rng.uniform(0.15, 0.6))


@feature
def purchased_co2(data, rng):
    data["demand"]["purchased_co2_t_per_mwh"] = rng.uniform(0.1, 0.7)
    if "co2_cap_t" not in data["limits"]:
        co2_price(data, rng)


@feature
def renewable_share(data, rng):
    data["fuels"].append({"fuel": "wood", "price_per_mwh_fuel": rng.uniform(30, 60), "renewable": True})
    rng.choice([machine for machine in _machines(data) if machine.get("fuel")])["fuel"] = "wood"
    data["limits"]["renewable_share"] = _by_period(data, rng, lambda: rng.uniform(0, 0.35))


def _add_limit(data, rng, name, terms, draw):
    for period in rng.choice([[None], [None, 2], [1]]) if data["period_years"][1:] else [None]:
        data["linear_limits"].append({"limit": name, "period": period} | draw())
    for (quantity, subject), coefficient in terms.items():
        data["limit_terms"].append(
            {"limit": name, "quantity": quantity, "subject": subject, "coefficient": coefficient}
        )


def _subject(data, rng):
    machine, plant = rng.choice(_machines(data)), rng.choice(data["plants"])
    names = [machine.get("equipment") or machine["design"], machine.get("fuel"), plant["plant"]]
    return rng.choice([*names, plant.get("kind", "thermal")])


def _amount_limit(data, rng, quantity, size):
    terms = {(quantity, _subject(data, rng)): weight for weight in _some(rng, [1, rng.uniform(-0.5, 1)])}
    ranges = [{"at_most": size * rng.uniform(0.3, 1.2)}, {"at_least": size * rng.uniform(0, 0.5)}]
    _add_limit(data, rng, quantity, terms, lambda: rng.choice([*ranges, ranges[0] | {"at_least": size * 0.1}]))


@feature
def output_limit(data, rng):
    _amount_limit(data, rng, "generation_mwh", _capacity(data) * 4000)


@feature
def capacity_limit(data, rng):
    _amount_limit(data, rng, "capacity_mw", _capacity(data))


@feature
def action_limit(data, rng):
    actions = _open_actions(data) or [(None, "keep")]
    terms = {(action, rng.choice([None, subject])): rng.choice([1, 1, 2]) for subject, action in _some(rng, actions)}
    _add_limit(data, rng, "actions", terms, lambda: rng.choice([{"at_most": rng.randint(0, 2)}, {"at_least": 1}]))


@feature
def no_demand(data, rng):
    _market(data, rng)
    del data["demand"]
    data["limits"].pop("reserve_margin", None)
    if driver := data["tree"].pop("demand", None):
        data["tree"]["market_price"] = driver


@feature
def rules(data, rng):
    actions = [*_open_actions(data), (data["equipment"][0]["equipment"], "keep")]
    for subject, action in rng.choices(actions, k=rng.randint(1, 3)):
        rule = {"subject": subject, "action": action, "rule": rng.choice(["force", "forbid"])}
        data["rules"].append(rule | _window(data, rng, ""))


@feature
def groups(data, rng):
    actions = _open_actions(data)
    members = rng.sample(actions, min(len(actions), rng.randint(2, 4)))
    data["groups"] = [{"group": "either", "subject": subject, "action": action} for subject, action in members]


@feature
def cvar(data, rng):
    data["risk"] = {"cvar_weight": rng.choice([1.0, rng.random(), rng.random()]), "cvar_level": rng.uniform(0.5, 0.95)}
