"""Competing designs, retrofits and mothballing, each worked out by hand over two undiscounted periods of five years."""

import pytest

from gridfolio.model.errors import InputError
from gridfolio.model.lifecycle import build_graphs
from gridfolio.model.study.assets import Design, Equipment, Replacement
from gridfolio.model.study.checks.replacements import check_replacements
from planning.checks import METHODS, exact_plan
from planning.plain_studies import HOURS, actions, gas_design, gas_unit, plain_study, river_study, river_unit

every_method = pytest.mark.parametrize("method", METHODS)

MWH = 100 * HOURS
RIVER_YEAR = 10 * HOURS * 50
FUELS = [{"fuel": "gas", "price_per_mwh_fuel": 25}, {"fuel": "wood", "price_per_mwh_fuel": 15}]
SLUMP = [{"input": "market.price_per_mwh", "year": year, "value": value} for year, value in ((2034, 10), (2035, 50))]


def rule(subject, action, kind, first=None, last=None, **columns):
    return {"subject": subject, "action": action, "rule": kind, "from_year": first, "until_year": last} | columns


def today(subject, action, **columns):
    return rule(subject, action, "force", last=2030, **columns)


def npv(study):
    return exact_plan(study).expected_npv


def installed(plan):
    rows = plan.decisions[plan.decisions["action"] == "replace"]
    return list(zip(rows["year"], rows["design"], strict=True))


def to_wood(**columns):
    """It cuts the cost of a MWh from 50 to 30."""
    return gas_design("Wood", fuel="wood", efficiency=0.5, retrofit=True, capital_cost=6e7, life_years=30) | columns


def river_retrofit(name="Kit", **columns):
    return {"design": name, "capacity_mw": 10, "capital_cost": 0, "life_years": 50, "retrofit": True} | columns


def river(unit, plant=None, **parts):
    return river_study([{"plant": "R"} | (plant or {})], equipment=[river_unit("R", **unit)], **parts)


@every_method
@pytest.mark.parametrize(
    ("parts", "chosen", "gain"),
    [
        ({}, [(2030, "Best")], 10 * MWH * 25 - 1.2e8),
        ({"limits": {"capital_budget": [1e8]}}, [(2030, "New")], 10 * MWH * 10 - 5e7),
        ({"rules": [rule("G1", "replace", "forbid", design="Best")]}, [(2030, "New")], 10 * MWH * 10 - 5e7),
        ({"rules": [rule("G1", "replace", "force", 2035, design="New")]}, [(2035, "New")], 5 * MWH * 10 - 2.5e7),
    ],
)
def test_designs_compete_for_a_slot(method, parts, chosen, gain):
    designs = [gas_design(), gas_design("Best", efficiency=1.0, capital_cost=1.2e8)]
    choices = {"designs": designs, "replacements": [{"machine": "G1", "design": "Best"}]}
    plan = exact_plan(plain_study(equipment=[gas_unit(replacement="New")], **choices, **parts), method)
    assert installed(plan) == chosen
    assert plan.expected_npv == pytest.approx(10 * MWH * 50 + gain)


@every_method
def test_a_conversion_keeps_the_machines_ages_and_puts_off_its_bill(method):
    """Built in 2010, it has 15 years left, so two thirds of the 60M count. At age a it fails (2a + 1) / 100 times."""
    wear = {"weibull_shape": 2, "weibull_scale_years": 10, "failure_cost": 1e6, "max_life_years": 35}
    unit = gas_unit(replacement="Wood", max_life_years=35, retirement_cost=9e6)
    study = plain_study(fuels=FUELS, equipment=[unit], designs=[to_wood(retirement_cost=7e6, **wear)])
    plan = exact_plan(study, method)
    assert installed(plan) == [(2030, "Wood")]
    assert plan.npv_lines["failures"] == pytest.approx(-(30**2 - 20**2) / 100 * 1e6)
    assert plan.expected_npv == pytest.approx(10 * MWH * 70 - 4e7 - 5e6 - 7e6)


def test_a_retrofit_lengthens_a_life_but_does_not_revive_a_machine():
    """It would stop after 2032. The kit gives it until 2037, but in 2035 it comes too late."""
    unit = {"replacement": "Kit", "max_life_years": 23}
    designs = [river_retrofit(max_life_years=28, capital_cost=1e6)]
    assert npv(river(unit, designs=designs)) == pytest.approx(8 * RIVER_YEAR - 1e6)
    late = [rule("R-1", "replace", "forbid", last=2030)]
    assert npv(river(unit, designs=designs, rules=late)) == pytest.approx(3 * RIVER_YEAR)


@pytest.mark.parametrize(("life", "years", "capital"), [(40, 10, 1e7 + 1e6), (7, 7, 4e7 + 7e6), (12, 10, 3.8e7 + 5e6)])
def test_converting_a_new_machine_does_not_shed_its_price(life, years, capital):
    """40M buy 40 years. A kit of 7M in 2035 is for the years then left, and if it cuts them short, all falls due."""
    new = {"design": "New", "capacity_mw": 10, "capital_cost": 4e7, "life_years": 40, "max_life_years": 40}
    designs = [new | {"replacement": "Kit"}, river_retrofit(capital_cost=7e6, max_life_years=life)]
    rules = [today("R-1", "replace"), rule("R-1", "replace", "force", design="Kit")]
    study = river({"replacement": "New"}, designs=designs, rules=rules)
    assert npv(study) == pytest.approx(years * RIVER_YEAR - capital)


@pytest.mark.parametrize("leaving", ["retire", "sell"])
def test_a_retrofit_is_paid_in_full_if_the_machine_goes_early(leaving):
    plant = {"life_years": 20, "sale_price": 0, "price_basis": "fixed"}
    rules = [today("R-1", "replace"), rule("R" if leaving == "sell" else "R-1", leaving, "force", 2035)]
    parts = {"designs": [river_retrofit(capital_cost=8e6, retirement_cost=0)], "rules": rules}
    assert exact_plan(river({"replacement": "Kit"}, plant, **parts)).npv_lines["capital"] == pytest.approx(-8e6)


def test_converting_there_and_back_gains_nothing():
    """Neither kit makes the machine younger or cancels its bill, so each only adds its cost."""
    figures = {"max_life_years": 28, "retirement_cost": 5e6, "degradation_per_year": 0.01}
    designs = [river_retrofit(a, replacement=b, capital_cost=1e5, **figures) for a, b in ("AB", "BA")]
    kept = RIVER_YEAR * sum(0.99**age for age in range(20, 28)) - 5e6
    unit, twice = {"replacement": "A", **figures}, [rule("R-1", "replace", "force", design="B")]
    assert npv(river(unit, designs=designs)) == pytest.approx(kept)
    assert npv(river(unit, designs=designs, rules=twice)) == pytest.approx(kept - 2e5)


LAID_UP = {"other_cost": 3e6, "mothballed_cost": 2e5, "mothballing_cost": 1e5, "restart_cost": 4e5}


@every_method
def test_a_machine_sits_out_a_slump_and_returns_older(method):
    wear = {"weibull_shape": 2, "weibull_scale_years": 10, "failure_cost": 1e5}
    plan = exact_plan(river(LAID_UP | wear, forecasts=SLUMP, limits={"capital_budget": [0]}), method)
    assert list(plan.decisions["action"]) == ["mothball", "restart"]
    assert plan.npv_lines["mothballing"] == pytest.approx(-(1e5 + 5 * 2e5 + 4e5))
    assert plan.expected_npv == pytest.approx(5 * (RIVER_YEAR - 3e6) - 1.5e6 - (30**2 - 25**2) / 100 * 1e5)


@every_method
def test_a_mothballed_machine_is_no_reserve(method):
    """The margin rises in 2035, and only then is the spare worth its staff."""
    spare = gas_unit("Spare", mothballed=True, personnel_cost=3e6, mothballed_cost=2e5, restart_cost=4e5)
    plan = exact_plan(plain_study(equipment=[gas_unit(), spare], limits={"reserve_margin": [0, 0.5]}), method)
    assert (actions(plan), actions(plan, 1)) == (set(), {("Spare", "restart")})
    assert plan.expected_npv == pytest.approx(10 * MWH * 50 - 5 * 2e5 - 4e5 - 5 * 3e6)


@pytest.mark.parametrize("max_life_years", [None, 27, 60])
def test_mothballing_does_not_cancel_a_last_bill(max_life_years):
    unit = {"other_cost": 2 * RIVER_YEAR, "mothballed_cost": 0, "retirement_cost": 2e7}
    study = river(unit | {"max_life_years": max_life_years}, rules=[today("R-1", "mothball")])
    assert npv(study) == pytest.approx(-2e7)


def test_a_bill_is_put_off_only_at_the_cost_of_the_mothballed_years():
    """At 5%, a year's delay of 20M saves about 1M and costs 0.2M, so it waits for the end of its life in 2050."""
    unit = {"other_cost": 3 * RIVER_YEAR, "mothballed_cost": 2e5, "retirement_cost": 2e7, "max_life_years": 40}
    expected = -2e7 / 1.05**20 - 2e5 * (1 - 1.05**-20) / 0.05
    assert npv(river(unit, discount_rate=0.05)) == pytest.approx(expected)


@pytest.mark.parametrize("basis", ["declining", "fixed"])
def test_selling_a_mothballed_machine_does_not_save_its_restart(basis):
    """Each quote is the plant's worth in 2035."""
    plant = {"life_years": 10, "sale_price": 5 * (RIVER_YEAR - 3e6), "price_basis": basis, "sell_from_year": 2035}
    study = river(LAID_UP, plant, forecasts=SLUMP, rules=[today("R-1", "mothball"), rule("R", "sell", "force")])
    assert npv(study) == pytest.approx(5 * (RIVER_YEAR - 3e6) - 1.5e6)


def test_a_mothballed_machine_can_be_replaced_but_not_worked_on():
    unit = LAID_UP | {"mothballed": True, "overhaul_cost": 1, "retirement_cost": 0, "replacement": "Kit"}
    designs = [river_retrofit(), river_retrofit("New", retrofit=False)]
    (graph,) = build_graphs(river(unit, designs=designs, replacements=[{"machine": "R-1", "design": "New"}]))
    choices = [(arc.action, arc.unit and arc.unit.machine.name) for arc in graph.arcs[0]]
    assert choices == [("keep", "R-1"), ("restart", "R-1"), ("replace", "New"), ("retire", None)]


@pytest.mark.parametrize(
    ("unit", "design", "pair", "place"),
    [
        ({}, {}, ("G2", "New"), ("replacements", "machine")),
        ({}, {"fuel": None}, ("G1", "New"), ("replacements", "design")),
        ({"max_life_years": 40}, {"retrofit": True}, ("G1", "New"), ("designs", "max_life_years")),
        ({"retirement_cost": 1e6}, {"retrofit": True}, ("G1", "New"), ("designs", "retirement_cost")),
        ({"mothballed": True}, {}, ("G1", "New"), ("equipment", "mothballed_cost")),
        ({}, {"restart_cost": 1e6}, ("G1", "New"), ("designs", "mothballed_cost")),
    ],
)
def test_a_faulty_design_or_mothballing_is_named(unit, design, pair, place):
    tables = {"equipment": (Equipment(**gas_unit(**unit)),), "designs": (Design(**gas_design(**design)),)}
    tables["replacements"] = (Replacement(machine=pair[0], design=pair[1]),)
    (fault,) = check_replacements(plain_study().model_copy(update=tables))
    assert (fault.file, fault.column) == place


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (today("G1", "replace", design="Other"), "cannot take the place of"),
        (today("G1", "keep", design="New"), "Only a rule on replacing"),
        (today("G1", "replace", capacity_mw=5), "Only a rule on building a technology"),
        (today("G1", "mothball"), "a mothballed_cost"),
        (today("Turbine", "build"), "comes in any size"),
        (today("Gas", "sign"), "sign applies to contracts"),
    ],
)
def test_a_faulty_rule_is_named(row, words):
    turbine = {"technology": "Turbine", "fuel": "gas", "efficiency": 0.4, "capital_cost_per_kw": 900, "life_years": 20}
    parts = {"equipment": [gas_unit(replacement="New")], "designs": [gas_design(), gas_design("Other")]}
    with pytest.raises(InputError, match=words):
        plain_study(technologies=[turbine], rules=[row], **parts)
