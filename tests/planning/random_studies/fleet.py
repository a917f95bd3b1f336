"""Features of the fleet, its tree and its limits."""

from .parts import (
    FEATURES,
    START,
    add_plant,
    add_unit,
    by_period,
    capacity_of,
    feature,
    horizon_of,
    machines_of,
    market_of,
    open_actions,
    random_driver,
    some,
    window,
)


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
    data["tree"]["fuels"] = {data["equipment"][0]["fuel"]: random_driver(rng)}


@feature
def buy(data, rng):
    plant, unit = add_plant(data, rng, status="for_sale", life_years=rng.choice([None, rng.randint(3, 30)]))
    plant |= {"price": unit["capacity_mw"] * rng.uniform(5e4, 1.2e6)} | window(data, rng, "acquire_")
    plant["price_basis"] = rng.choice(["declining", "declining", "fixed"])


@feature
def build(data, rng):
    plant, unit = add_plant(data, rng, status="buildable", life_years=rng.randint(3, 30))
    plant |= {"price": unit["capacity_mw"] * rng.uniform(1e5, 1.2e6)} | window(data, rng, "acquire_")
    plant["lead_time_years"] = rng.choice([0, 1, 3, data["period_years"][0]])


@feature
def hydro(data, rng):
    _, unit = add_plant(data, rng, kind="hydro")
    unit["annual_energy_mwh"] = unit["capacity_mw"] * 8760 * rng.uniform(0.1, 0.5)


@feature
def weather(data, rng):
    plant, unit = add_plant(data, rng, kind="solar")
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
    add_unit(data, rng, data["plants"][-1], replaceable=False)


@feature
def sell(data, rng):
    for plant in some(rng, data["plants"]):
        plant |= {"sale_price": rng.uniform(-1e7, 3e8)} | window(data, rng, "sell_")
        plant.setdefault("life_years", rng.choice([None, horizon_of(data) + rng.randint(0, 20)]))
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
    for machine in some(rng, machines_of(data)):
        mw, name = machine["capacity_mw"], machine.get("equipment") or machine["design"]
        young, old = rng.randint(0, 4), rng.randint(6, 40)
        columns = {
            "running_cost": (mw * rng.uniform(0, 1e4), mw * rng.uniform(2e4, 2e5)),
            "output_ratio": (1, rng.uniform(0.4, 1)),
            "salvage_value": (machine.get("capital_cost", mw * 5e5) * rng.random(), mw * rng.uniform(-3e4, 1e4)),
        }
        given = some(rng, list(columns))
        for end, age in enumerate((young, old)):
            data["ages"].append({"machine": name, "age_years": age} | {key: columns[key][end] for key in given})


@feature
def spread_overhaul(data, rng):
    for machine in machines_of(data):
        machine["overhaul_life_years"] = rng.randint(2, 25)


@feature
def retire(data, rng):
    for machine in some(rng, machines_of(data)):
        machine["retirement_cost"] = machine["capacity_mw"] * rng.uniform(-1e5, 1e5)
        machine["other_cost"] *= rng.choice([1, 10])


@feature
def plant_life(data, rng):
    for plant in some(rng, data["plants"]):
        plant["life_years"] = rng.randint(1, horizon_of(data) + 3)


@feature
def max_life(data, rng):
    for machine in some(rng, machines_of(data)):
        age = START - machine.get("built_year", START)
        machine["max_life_years"] = max(1, age + rng.randint(-2, horizon_of(data) + 1))


@feature
def variable_cost(data, rng):
    for machine in machines_of(data):
        machine["variable_cost_per_mwh"] = rng.uniform(0, 15)


@feature
def outage_days(data, rng):
    for machine in machines_of(data):
        machine["overhaul_days"] = rng.uniform(0, 200)
    for design in data["designs"]:
        design["replacement_days"] = rng.choice([365, rng.uniform(0, 365)])


@feature
def degradation(data, rng):
    for machine in some(rng, machines_of(data)):
        machine["degradation_per_year"] = rng.uniform(0, 0.03)


@feature
def energy_limit(data, rng):
    for machine in some(rng, machines_of(data)):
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
    market_of(data, rng)
    rng.choice(data["plants"])["sells_to"] = "market"
    data["demand"]["prices_follow_market"] = rng.random() < 0.5
    if data["tree"].pop("demand", None):
        data["tree"]["market_price"] = random_driver(rng)


@feature
def fixed_tariff(data, rng):
    market_of(data, rng)
    until = rng.choice([None, START + rng.randint(-1, horizon_of(data))])
    plant = next(plant for plant in reversed(data["plants"]) if plant.get("kind") != "storage")
    plant |= {"fixed_tariff_per_mwh": rng.uniform(40, 160), "fixed_tariff_until_year": until}


@feature
def drift(data, rng):
    for name in some(rng, [name for name in data["tree"] if name != "fuels"]):
        data["tree"][name] = {"volatility": rng.choice([0, 0.1, 0.25]), "drift": rng.uniform(-0.05, 0.06)}


@feature
def volatility(data, rng):
    data["period_years"][0] = rng.choice([1, data["period_years"][0]])
    for name in some(rng, [name for name in data["tree"] if name != "fuels"]):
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
    data["limits"]["capital_budget"] = by_period(data, rng, lambda: rng.uniform(0, 1.8e8))


@feature
def max_overhauls(data, rng):
    data["limits"]["max_overhauls"] = by_period(data, rng, lambda: rng.randint(0, 1))


@feature
def reserve(data, rng):
    data["limits"]["reserve_margin"] = by_period(data, rng, lambda: rng.uniform(-0.4, 0.1))
    rng.choice(machines_of(data))["capacity_credit"] = rng.uniform(0.5, 1)


@feature
def co2_price(data, rng):
    data["limits"]["co2_price_per_t"] = by_period(data, rng, lambda: rng.uniform(0, 120))


@feature
def co2_cap(data, rng):
    data["limits"]["co2_cap_t"] = by_period(data, rng, lambda: data["demand"]["annual_mwh"] * rng.uniform(0.15, 0.6))


@feature
def purchased_co2(data, rng):
    data["demand"]["purchased_co2_t_per_mwh"] = rng.uniform(0.1, 0.7)
    if "co2_cap_t" not in data["limits"]:
        co2_price(data, rng)


@feature
def renewable_share(data, rng):
    data["fuels"].append({"fuel": "wood", "price_per_mwh_fuel": rng.uniform(30, 60), "renewable": True})
    rng.choice([machine for machine in machines_of(data) if machine.get("fuel")])["fuel"] = "wood"
    data["limits"]["renewable_share"] = by_period(data, rng, lambda: rng.uniform(0, 0.35))


def _add_limit(data, rng, name, terms, draw):
    for period in rng.choice([[None], [None, 2], [1]]) if data["period_years"][1:] else [None]:
        data["linear_limits"].append({"limit": name, "period": period} | draw())
    for (quantity, subject), coefficient in terms.items():
        data["limit_terms"].append(
            {"limit": name, "quantity": quantity, "subject": subject, "coefficient": coefficient}
        )


def _subject(data, rng):
    machine, plant = rng.choice(machines_of(data)), rng.choice(data["plants"])
    names = [machine.get("equipment") or machine["design"], machine.get("fuel"), plant["plant"]]
    names += [row[key] for row in data["technologies"] for key in ("technology", "kind")]
    names += [row.get("link") or row["contract"] for row in data["links"] + data["contracts"] if not row.get("plant")]
    return rng.choice([*names, plant.get("kind", "thermal")])


def _amount_limit(data, rng, quantity, size):
    terms = {(quantity, _subject(data, rng)): weight for weight in some(rng, [1, rng.uniform(-0.5, 1)])}
    ranges = [{"at_most": size * rng.uniform(0.3, 1.2)}, {"at_least": size * rng.uniform(0, 0.5)}]
    _add_limit(data, rng, quantity, terms, lambda: rng.choice([*ranges, ranges[0] | {"at_least": size * 0.1}]))


@feature
def output_limit(data, rng):
    _amount_limit(data, rng, "generation_mwh", capacity_of(data) * 4000)


@feature
def capacity_limit(data, rng):
    _amount_limit(data, rng, "capacity_mw", capacity_of(data))


@feature
def action_limit(data, rng):
    actions = open_actions(data) or [(None, "keep")]
    actions += [(row["technology"], "build") for row in data["technologies"] if row["module_mw"]]
    terms = {(action, rng.choice([None, subject])): rng.choice([1, 1, 2]) for subject, action in some(rng, actions)}
    _add_limit(data, rng, "actions", terms, lambda: rng.choice([{"at_most": rng.randint(0, 2)}, {"at_least": 1}]))


@feature
def no_demand(data, rng):
    market_of(data, rng)
    del data["demand"]
    data |= {"zone_loads": [], "links": []}
    for row in data["plants"] + data["technologies"] + data["contracts"]:
        row.pop("zone", None)
    data["limits"].pop("reserve_margin", None)
    if driver := data["tree"].pop("demand", None):
        data["tree"]["market_price"] = driver


@feature
def rules(data, rng):
    actions = [*open_actions(data), (data["equipment"][0]["equipment"], "keep")]
    for subject, action in rng.choices(actions, k=rng.randint(1, 3)):
        rule = {"subject": subject, "action": action, "rule": rng.choice(["force", "forbid"])}
        data["rules"].append(rule | window(data, rng, ""))


@feature
def groups(data, rng):
    actions = open_actions(data)
    members = rng.sample(actions, min(len(actions), rng.randint(2, 4)))
    data["groups"] = [{"group": "either", "subject": subject, "action": action} for subject, action in members]


@feature
def cvar(data, rng):
    data["risk"] = {"cvar_weight": rng.choice([1.0, rng.random(), rng.random()]), "cvar_level": rng.uniform(0.5, 0.95)}


FLEET_FEATURES = tuple(FEATURES)


def feature_before(later):
    """For a feature that this one of the fleet builds on."""

    def register(change):
        moved = list(FEATURES)[list(FEATURES).index(later) :]
        feature(change)
        FEATURES.update({name: FEATURES.pop(name) for name in moved})
        return change

    return register
