"""Identical machines are merged, and their plan is given in one way."""

import numpy as np
import pytest

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.scenarios.branching import build_tree
from gridfolio.solvers.operation.valuation import value_policy
from gridfolio.solvers.problem import Assembly
from gridfolio.solvers.problem.masks import cheapest_exits
from gridfolio.solvers.problem.twins import Twins, twin_classes
from gridfolio.solvers.search import strategy
from planning.checks import METHODS, assert_optimal, exact_plan, optimum
from planning.random_studies import random_data, with_twins


def problem_of(data):
    study = study_from_data(data)
    return Assembly(study, build_tree(study)).problem


def twin_assets(problem):
    return [asset for asset, graph in enumerate(problem.graphs) if graph.plant.startswith("Twin")]


@pytest.mark.parametrize(
    "change",
    [{}, {"other_cost": 1.0}, {"capacity_credit": 0.5}, {"min_utilization": 0.01}, {"annual_energy_mwh": 4e5}],
    ids=str,
)
def test_any_figure_that_counts_parts_twins(change):
    data = with_twins(random_data(0, ["reserve", "retire"]), copies=2)
    data["equipment"][-1] |= change
    problem = problem_of(data)
    first, second, third = twin_classes(problem)[twin_assets(problem)]
    assert (first == second, first == third) == (True, not change)


def test_a_rule_on_one_parts_it_from_its_twins():
    data = with_twins(random_data(0, ["retire"]))
    data["rules"] = [{"rule": "forbid", "subject": "Twin 1 unit", "action": "overhaul"}]
    problem = problem_of(data)
    assert len(set(twin_classes(problem)[twin_assets(problem)])) == 2


@pytest.mark.parametrize("seed", range(4))
def test_swapped_plans_become_the_same_plan_at_the_same_cost(seed):
    problem, random, policy = (
        problem_of(with_twins(random_data(seed, ["retire"], periods=3), 3)),
        np.random.default_rng(seed),
        [],
    )
    for period, stage in enumerate(problem.stages):
        costs = random.random((len(stage.arcs), stage.node_count))
        policy.append(cheapest_exits(stage, costs, problem.states(policy, period)))
    twins, order = twin_assets(problem), np.arange(problem.asset_count)
    order[twins] = np.roll(twins, 1)
    firsts = [stage.arcs.first[:-1, None] for stage in problem.stages]
    swapped = [(taken - first)[order] + first for taken, first in zip(policy, firsts, strict=True)]
    assert not all(map(np.array_equal, policy, swapped))
    canonical = Twins(problem).canonical(policy)
    assert all(map(np.array_equal, canonical, Twins(problem).canonical(swapped)))
    np.testing.assert_allclose(value_policy(problem, canonical).path_cost, value_policy(problem, policy).path_cost)


@pytest.mark.parametrize("features", ["max_overhauls retire", "budget", "reserve retire"])
def test_every_method_gives_twins_the_same_best_actions(features, monkeypatch):
    study = study_from_data(with_twins(random_data(2, features.split(), units=1)))
    best, plans = optimum(study), [exact_plan(study, method) for method in METHODS]
    monkeypatch.setattr(strategy, "suits_benders", lambda problem: True)
    plans.append(exact_plan(study, "decomposition"))
    for plan in plans:
        assert_optimal(study, plan, best)
        assert plan.decisions.equals(plans[0].decisions)
