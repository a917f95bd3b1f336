"""The six laws, over random portfolios. Each is stated from the law itself, with no brute force."""

import math
import random

import numpy as np
import pytest

from gridfolio.model.errors import InputError
from planning.checks import METHODS, exact_plan, slack
from planning.laws import assert_trades_add_nothing, first_feasible, planned, seeds
from planning.plain_studies import HOURS, plain_study
from planning.random_studies import START, random_data, random_mix
from planning.random_studies.parts import decision_years
from planning.recast import with_only, with_plant, with_quiet_period, with_rule, without_choices


def annuity(rate, years):
    return sum((1 + rate) ** -(year + 1) for year in years)


# Law 1: years are true.


@seeds(9)
def test_cutting_a_period_where_nothing_is_decided_or_learned_changes_nothing(seed):
    rng = random.Random(seed)
    dated = ["plant_life", "max_life", "fixed_tariff", "degradation", "escalation", "outage_days", "market"]
    limits = ["co2_cap", "reserve", "energy_limit", "renewable_share", "cvar", "depreciation"]
    always = ["explicit_nodes", "every_year", ["build", "buy", "retire"][seed // 3 % 3]]

    def draw(seed):
        data = random_data(seed, [*always, *rng.sample(dated, 3), rng.choice(limits)], units=1)
        # A buyer is free of the owner's rules, so a plant that changes hands must have no choices.
        owned = {plant["plant"] for plant in data["plants"] if "status" not in plant}
        units = [unit if unit["plant"] in owned else without_choices([unit])[0] for unit in data["equipment"]]
        return data | {"equipment": units}

    data, whole = first_feasible(seed, draw)
    period, lengths = rng.randrange(2), list(data["period_years"])
    first = rng.randrange(1, lengths[period])
    lengths[period : period + 1] = first, lengths[period] - first
    cut = with_quiet_period(data, lengths, period)
    year = decision_years(cut)[period + 1]
    for unit in data["equipment"]:
        for action in ("overhaul", "replace", "retire"):
            cut = with_rule(cut, unit["equipment"], action, "forbid", year, year)
    for plant in data["plants"]:
        if action := {"for_sale": "buy", "buildable": "build"}.get(plant.get("status")):
            cut = with_rule(cut, plant["plant"], action, "forbid", year, year)
    assert planned(cut, seed + 1).objective == pytest.approx(whole.objective, abs=slack(whole))


# Law 2: growth is by the year.


@seeds(6)
def test_a_level_grows_by_the_year_and_has_the_mean_variance_of_a_periods_years(seed):
    rng = random.Random(seed)
    data = random_data(seed, ["escalation"], units=1, periods=rng.randint(1, 3))
    drift, volatility, demand = rng.uniform(-0.05, 0.08), rng.uniform(0.05, 0.3), data["demand"]
    plan = planned(data | {"tree": {"demand": {"drift": drift, "volatility": volatility}}}, seed)
    growth, factor = (1 + drift) * (1 + demand["tariff_escalation"]), 1 / (1 + data["discount_rate"])
    years = sum(growth**year * factor ** (year + 1) for year in range(sum(data["period_years"])))
    assert plan.npv_lines["tariff_revenue"] == pytest.approx(demand["annual_mwh"] * demand["tariff_per_mwh"] * years)
    levels = plan.levels.query("driver == 'demand'").merge(plan.nodes, on="node")
    for (_, own), start, length in zip(
        levels.groupby("period"), decision_years(data), data["period_years"], strict=True
    ):
        variance = np.cov(np.log(own["level"]), aweights=own["probability"], ddof=0)
        assert variance == pytest.approx(volatility**2 * (start - START + (length - 1) / 2))


# Law 3: a fair trade adds nothing.


@seeds(6)
def test_a_fair_trade_of_a_plant_that_sells_to_the_market_adds_nothing(seed):
    """The quote is the NPV of the plant alone, planned over its whole life."""
    rng = random.Random(seed)
    extras = ["retire", "max_life", "ages", "replace_again", "spread_overhaul", "escalation", "insurance"]
    data = random_data(seed, ["explicit_nodes", "hydro", "fixed_tariff", "no_demand", *rng.sample(extras, 3)], units=1)
    data["nodes"] = [row | {"market_price": row["demand"], "demand": 1} for row in data["nodes"]]
    name, lengths = data["plants"][seed % 2]["plant"], data["period_years"]
    later = rng.randint(-1, lengths[-1])
    data = with_plant(data, name, life_years=sum(lengths) + later)
    whole_life = with_quiet_period(data, [*lengths, later], len(lengths) - 1) if later > 0 else data
    assert_trades_add_nothing(data, name, planned(with_only(whole_life, [name]), seed).expected_npv, seed)


@seeds(3)
def test_a_fair_trade_of_a_plant_that_serves_demand_adds_nothing(seed):
    """The quote is what the plant adds to a fleet that has no choices, over a life inside the horizon."""
    rng = random.Random(seed)
    extras = ["retire", "max_life", "co2_price", "insurance", "drift", "variable_cost"]
    data = random_data(seed, ["buy", "every_year", *rng.sample(extras, 3)], units=1)
    data["plants"][1] = {key: data["plants"][1][key] for key in ("plant", "kind")}
    name, other = (data["plants"][place]["plant"] for place in (seed % 2, 1 - seed % 2))
    data["equipment"] = [u if u["plant"] == name else without_choices([u])[0] for u in data["equipment"]]
    data = with_plant(data, name, life_years=sum(data["period_years"]) - rng.randint(0, 1))
    quote = planned(data, seed).expected_npv - planned(with_only(data, [other]), seed).expected_npv
    assert_trades_add_nothing(data, name, quote, seed)


# Law 4: the horizon hides no bill and gives no gift.


class LevelPlant:
    """A hydro plant beside the plain study's gas. It earns or saves 50 a MWh, for as long as its machine lasts."""

    def __init__(self, rng, is_new):
        self.rate, self.years, mw = rng.choice([0, rng.uniform(0.01, 0.1)]), rng.randint(6, 30), rng.uniform(5, 50)
        self.yearly, self.bill = mw * HOURS * rng.uniform(20, 45), mw * rng.uniform(-1e5, 4e5)
        self.lead = rng.randint(0, 3) * is_new
        self.plant = {"plant": "R", "kind": "hydro", "sells_to": rng.choice(["market", "demand"])}
        self.unit = {"equipment": "R-1", "plant": "R", "capacity_mw": mw, "built_year": None if is_new else START - 5}
        self.unit |= {"other_cost": mw * HOURS * 50 - self.yearly, "retirement_cost": self.bill}
        spare = rng.choice([0, 10])
        self.plant |= {"life_years": self.years + spare, "lead_time_years": self.lead}
        self.unit["max_life_years"] = self.years + (0 if is_new else 5) if spare else None
        end = self.lead + self.years
        self.worth = self.yearly * annuity(self.rate, range(self.lead, end)) - self.bill / (1 + self.rate) ** end

    def npv(self, horizon, seed, rules=(), **columns):
        gas = plain_study().model_dump(include={"plants", "equipment"})
        study = plain_study(
            period_years=[horizon // 2, horizon - horizon // 2],
            discount_rate=self.rate,
            market={"price_per_mwh": 50},
            plants=[*gas["plants"], self.plant | columns],
            equipment=[*gas["equipment"], self.unit],
            rules=list(rules),
        )
        return exact_plan(study, METHODS[seed % len(METHODS)]).expected_npv


@pytest.mark.parametrize("action", ["buy", "build", "sell"])
@seeds(4)
def test_no_horizon_turns_the_sign_of_a_trade_with_level_earnings(seed, action):
    rng = random.Random(f"{action} {seed}")
    plant, rule = LevelPlant(rng, action == "build"), {"subject": "R", "action": action}
    status = {"buy": "for_sale", "build": "buildable", "sell": "owned"}[action]
    terms = {"status": status, "price_basis": rng.choice(["declining", "fixed"])}
    for horizon in (4, rng.randint(5, plant.years), 45):
        price = "sale_price" if action == "sell" else "price"
        base = plant.npv(horizon, seed, [rule | {"rule": "forbid"}], **terms, **{price: plant.worth})
        for premium in (-0.01, 0.01):
            today, quote = rule | {"rule": "force", "until_year": START}, {price: plant.worth * (1 + premium)}
            gain = plant.npv(horizon, seed, [today], **terms, **quote) - base
            assert gain * premium * (1 if action == "sell" else -1) > 0


@seeds(6)
def test_a_held_plants_last_bill_counts_wherever_the_horizon_lies(seed):
    rng = random.Random(seed)
    plant = LevelPlant(rng, is_new=False)
    bill, horizon = abs(plant.bill), rng.randint(2, plant.years - 1)
    npvs = []
    for plant.unit["retirement_cost"] in (0, bill):
        npvs.append(plant.npv(horizon, seed))
    assert npvs[0] - npvs[1] == pytest.approx(bill / (1 + plant.rate) ** plant.years)


# Law 5: a limit holds in every year and block.


def in_service(data, plan, node, year):
    """Each slot's machine in a year of an outcome, from the inputs and the decisions on the way there."""
    parents, above = plan.nodes.set_index("node")["parent"], []
    while node > 0:
        above.append(node := parents[node])
    taken = plan.decisions[plan.decisions["node"].isin(above)].sort_values("year")
    when = {(row.subject, row.action): row.year for row in taken.itertuples()}
    found = {}
    for unit in data["equipment"]:
        plant = next(plant for plant in data["plants"] if plant["plant"] == unit["plant"])
        opens, machine, built = START, unit, unit.get("built_year")
        if plant.get("status") == "buildable":
            opens = built = when.get((plant["plant"], "build"), math.inf) + plant["lead_time_years"]
        if (unit["equipment"], "replace") in when:
            machine = next(design for design in data["designs"] if design["design"] == unit["replacement"])
            built = when[unit["equipment"], "replace"]
        stops = min(opens + (plant.get("life_years") or math.inf), built + machine.get("max_life_years", math.inf))
        if opens <= year < stops:
            found[unit["equipment"]] = machine | {"plant": plant["plant"]}
    return found


def in_year(plan, table, node, year):
    """A period that is all one span has only its means."""
    spans, means = (own[own["node"] == node] for own in (getattr(plan, f"span_{table}"), getattr(plan, table)))
    is_cut = (plan.span_prices["node"] == node).any()
    return spans[(spans["first_year"] <= year) & (year <= spans["last_year"])] if is_cut else means


@pytest.mark.parametrize("limit", ["reserve", "co2_cap", "renewable_share"])
@seeds(3)
def test_limits_hold_in_every_year_and_block_and_only_machines_in_service_run(seed, limit):
    features = [limit, "build", "drift", "max_life", "plant_life", "purchased_co2"]
    data, plan = first_feasible(seed, lambda seed: random_data(seed, features, units=2))
    hours, starts = np.array([block["hours"] for block in data["blocks"]]), decision_years(data)
    factors = {(row["plant"], row["block"]): row["capacity_factor"] for row in data["profiles"]}
    fuels = {fuel["fuel"]: fuel for fuel in data["fuels"]}
    for node, period in plan.nodes.query("node > 0")[["node", "period"]].itertuples(index=False):
        bounds = {name: values[(period - 1) % len(values)] for name, values in data["limits"].items()}
        for year in range(starts[period - 1], starts[period - 1] + data["period_years"][period - 1]):
            machines, running = in_service(data, plan, node, year), in_year(plan, "operation", node, year)
            prices = in_year(plan, "prices", node, year)
            assert set(running["equipment"]) == set(machines)
            supplied = (prices["load_mw"] - prices["shortage_mw"] + prices["surplus_mw"]) @ hours
            assert running["generation_mwh"].sum() == pytest.approx(supplied, abs=1e-2)
            if limit == "reserve":
                for block, load in zip(prices["block"], prices["load_mw"], strict=True):
                    credits = [m.get("capacity_credit", factors.get((m["plant"], block), 1)) for m in machines.values()]
                    firm = np.dot(credits, [machine["capacity_mw"] for machine in machines.values()])
                    assert firm >= (1 + bounds["reserve_margin"]) * load - 1e-6
            elif limit == "co2_cap":
                bought = data["demand"]["purchased_co2_t_per_mwh"] * prices["shortage_mw"] @ hours
                assert running["co2_t"].sum() + bought <= bounds["co2_cap_t"] * (1 + 1e-6)
            else:
                clean = [fuel not in fuels or fuels[fuel].get("renewable", False) for fuel in running["fuel"]]
                needed = bounds["renewable_share"] * prices["load_mw"] @ hours
                assert running["generation_mwh"] @ np.array(clean, dtype=float) >= needed * (1 - 1e-6)


# Law 6: more freedom never loses.


def restrictions(data, rng):
    """The study with each of some actions forbidden, one forced, a window closed sooner, and a limit tightened."""
    years = decision_years(data)
    actions = [(unit["equipment"], "retire") for unit in data["equipment"] if "retirement_cost" in unit]
    actions += [(plant["plant"], "sell") for plant in data["plants"] if "sale_price" in plant]
    for subject, action in actions:
        yield with_rule(data, subject, action, "forbid", rng.choice([None, *years]))
    yield with_rule(data, *rng.choice(actions), "force", rng.choice(years))
    seller = next(plant for plant in data["plants"] if "sale_price" in plant)
    yield with_plant(data, seller["plant"], sell_until_year=max(START, seller["sell_from_year"] or 0))
    for name, factor in (("capital_budget", 0.5), ("co2_cap_t", 0.8), ("renewable_share", 1.5)):
        if name in data["limits"]:
            yield data | {"limits": data["limits"] | {name: [factor * value for value in data["limits"][name]]}}


@seeds(6)
def test_forcing_forbidding_or_tightening_never_gains(seed):
    rng = random.Random(seed)
    features = {"sell", "retire", rng.choice(["budget", "co2_cap", "renewable_share"]), *random_mix(seed, 2)}
    data, free = first_feasible(seed, lambda seed: random_data(seed, features, units=1))
    objectives = []
    for restricted in restrictions(data, rng):
        try:
            objectives.append(planned(restricted, seed).objective)
        except InputError as error:
            assert "rules" in str(error)
    assert max(objective for objective in objectives if objective is not None) <= free.objective + slack(free)
