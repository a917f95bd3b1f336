"""The quick ways to dispatch a fleet, against HiGHS's linear program."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from gridfolio.model.errors import SolverError
from gridfolio.scenarios.branching import build_tree
from gridfolio.solvers import induction
from gridfolio.solvers.clock import Clock
from gridfolio.solvers.operation import merit, program
from gridfolio.solvers.operation.by_lp import dispatch_by_lp
from gridfolio.solvers.operation.checks import check_dispatch
from gridfolio.solvers.operation.merit import dispatch_by_merit, suits_merit_order
from gridfolio.solvers.operation.valuation import yearly_running_costs
from gridfolio.solvers.problem import Assembly
from planning.checks import exact_plan
from planning.plain_studies import HOURS, gas_unit, plain_study
from planning.random_studies import FLEET_FEATURES, random_mix, random_study


def any_fleets(study, seed=0):
    """Each period, with arcs drawn at random."""
    random = np.random.default_rng(seed)
    for stage in Assembly(study, build_tree(study)).problem.stages:
        first = stage.arcs.first[:, None]
        yield stage, random.integers(first[:-1], first[1:], (len(first) - 1, stage.node_count))


def yearly_cost(stage, dispatch):
    return sum(cost for _, cost in yearly_running_costs(stage, dispatch))


@pytest.mark.parametrize("limit", ["", "co2_cap", "renewable_share", "output_limit"])
@pytest.mark.parametrize("seed", range(8))
def test_a_merit_order_costs_and_misses_what_the_linear_program_does(seed, limit):
    others = set(FLEET_FEATURES) - {
        "co2_cap",
        "renewable_share",
        "output_limit",
        "energy_limit",
        "no_demand",
        "purchased_co2",
    }
    study = random_study(seed, [*random_mix(seed, 4, others), *limit.split(), *["purchased_co2"] * (seed % 2)], units=4)
    for stage, taken in any_fleets(study, seed):
        if not suits_merit_order(stage):
            continue
        quick, exact = dispatch_by_merit(stage, taken), dispatch_by_lp(stage, taken)
        assert quick.excess == pytest.approx(exact.excess, rel=1e-6)
        meets = ~exact.excess.any(axis=1)
        assert yearly_cost(stage, quick)[meets] == pytest.approx(yearly_cost(stage, exact)[meets], rel=1e-8)
        if meets.all():
            check_dispatch(stage, taken, quick)


def days_with_stores(seed):
    """Three days of unequal lengths, with sun, a few machines and two like stores. Round figures make many ties."""
    random = np.random.default_rng(seed)
    steps = [(day, n) for day, length in enumerate((6, 6, 9)) for n in range(length)]
    blocks = [
        {"block": f"{day}.{n}", "day": f"d{day}", "hours": HOURS / 21, "duration_hours": 2, "load_ratio": ratio}
        for (day, n), ratio in zip(steps, random.integers(2, 12, 21).tolist(), strict=True)
    ]
    gas = [
        gas_unit(f"G{n}", capacity_mw=40, efficiency=float(random.choice([0.3, 0.4, 0.5])), min_utilization=0.1 * n)
        for n in range(3)
    ]
    efficiencies = dict.fromkeys(("charge_efficiency", "discharge_efficiency"), float(random.choice([1, 0.9])))
    hours, wear = int(random.choice([1, 4, 30])), int(random.choice([0, 3]))
    store = {"plant": "Store", "built_year": 2020, "variable_cost_per_mwh": wear} | efficiencies
    stores = [store | {"equipment": f"S{mw}", "capacity_mw": mw, "storage_mwh": hours * mw} for mw in (10, 20)]
    sun = [{"plant": "Sun", "block": row["block"], "capacity_factor": random.integers(3) / 2} for row in blocks]
    return plain_study(
        blocks=blocks,
        plants=[{"plant": "Gas"}, {"plant": "Store", "kind": "storage"}, {"plant": "Sun", "kind": "solar"}],
        equipment=[*gas, *stores, {"equipment": "PV", "plant": "Sun", "capacity_mw": 80, "built_year": 2020}],
        profiles=sun,
        tree={"demand": {"up": 1.2, "down": 0.7, "p_up": 0.5}},
        limits={"co2_cap_t": [2e5]} if seed % 3 == 0 else {},
    )


@pytest.mark.parametrize("seed", range(12))
def test_like_stores_are_cycled_as_cheaply_as_by_the_linear_program(monkeypatch, seed):
    monkeypatch.setattr(merit, "_LEAST_BLOCKS_TO_CYCLE", 1)
    for stage, taken in any_fleets(days_with_stores(seed)):
        assert suits_merit_order(stage)
        quick, exact = dispatch_by_merit(stage, taken), dispatch_by_lp(stage, taken)
        assert yearly_cost(stage, quick) == pytest.approx(yearly_cost(stage, exact), rel=1e-8)
        check_dispatch(stage, taken, quick)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_search_that_starts_from_a_few_days_ends_at_the_formulations_optimum(monkeypatch, seed):
    study = days_with_stores(seed)
    units = [unit.model_copy(update={"retirement_cost": 1e5, "other_cost": 9e5}) for unit in study.equipment]
    study = study.model_copy(update={"equipment": tuple(units)})
    best = exact_plan(study, "milp").objective
    for name in "merit._LEAST_BLOCKS_TO_CYCLE", "probes._LEAST_BLOCKS_BY_MERIT":
        monkeypatch.setattr(f"gridfolio.solvers.operation.{name}", 1)
    for name, value in {
        "sketch._BLOCKS_KEPT": 14,
        "sketch._LEAST_SAVING": 1.2,
        "strategy._MOST_PRICED_BALANCES": 0,
    }.items():
        monkeypatch.setattr(f"gridfolio.solvers.search.{name}", value)
    stages = []
    plan = exact_plan(study, "decomposition", lambda progress: stages.append(progress.stage))
    assert "planning on a few days" in stages
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, rel=1e-7))


def two_units(**parts):
    """A flat 100 MW, with 100 MW at 50 a MWh and 0.4 t, and 100 MW at 70 and 0.1 t."""
    fuels = [
        {"fuel": "gas", "price_per_mwh_fuel": 25, "co2_t_per_mwh_fuel": 0.2},
        {"fuel": "clean", "price_per_mwh_fuel": 35, "co2_t_per_mwh_fuel": 0.05},
    ]
    study = plain_study(fuels=fuels, equipment=[gas_unit(), gas_unit("G2", fuel="clean")], **parts)
    stage = Assembly(study, build_tree(study)).problem.stages[0]
    running = np.flatnonzero([arc.action == "keep" for arc in stage.arcs.details])
    return stage, running[:, None]


def test_a_cap_is_priced_at_the_cost_of_switching_fuel():
    stage, taken = two_units(limits={"co2_cap_t": [25 * HOURS]})
    dispatch = dispatch_by_merit(stage, taken)
    assert dispatch.output_mwh[0] == pytest.approx([50 * HOURS] * 2)
    assert dispatch.output_price.item() == pytest.approx(20 / 0.3)
    assert dispatch.price.item() == pytest.approx(50 + 0.4 * 20 / 0.3)


@pytest.mark.parametrize(("shares", "words"), [((0, 100), "do not prove"), ((90, 0), "breaks"), ((120, -20), "breaks")])
def test_a_wrong_dispatch_is_caught(shares, words):
    stage, taken = two_units()
    wrong = replace(dispatch_by_merit(stage, taken), output_mwh=HOURS * np.array([shares], dtype=float))
    with pytest.raises(SolverError, match=words):
        check_dispatch(stage, taken, wrong)


@pytest.mark.parametrize("features", [[], ["weather"], ["market", "weather", "buy"]])
def test_induction_over_a_load_duration_curve_finds_the_formulations_optimum(monkeypatch, features):
    monkeypatch.setattr(induction, "_BLOCKS_PER_CURVE", 0)
    study = random_study(3, features, units=2)
    _, cost = induction.Induction(Assembly(study, build_tree(study)).problem).solve(Clock())
    assert -cost == pytest.approx(exact_plan(study, "milp").objective, rel=1e-7)


def test_the_number_of_threads_changes_no_dispatch(monkeypatch):
    monkeypatch.setattr(program, "_LEAST_COLUMNS", 1)
    monkeypatch.setattr(program, "_LEAST_CASES", 1)
    *_, (stage, taken) = any_fleets(random_study(1, ["storage", "zones", "every_year", "volatility"], periods=3))
    found = []
    for threads in "1", "3":
        monkeypatch.setenv("GRIDFOLIO_THREADS", threads)
        found.append(dispatch_by_lp(stage, taken))
    assert len(np.unique(found[0].output_mwh, axis=0)) > 2 * program._LEAST_CASES
    for one, other in zip(*map(astuple, found), strict=True):
        np.testing.assert_array_equal(one, other)
