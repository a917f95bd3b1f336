"""Holding a plan against the brute force."""

import numpy as np
import pytest

from gridfolio.model.errors import InputError
from gridfolio.model.solving import SolveOptions
from gridfolio.model.views.paths import path_values
from gridfolio.solvers.solve import solve
from planning.oracle.search import BruteForce
from planning.oracle.sizing import Sizing
from planning.random_studies import small_study

METHODS = ("auto", "milp", "decomposition")
TOLERANCE = 1e-7


def exact_plan(study, method="auto", progress=None):
    return solve(study, SolveOptions(gap=0, method=method), progress=progress)


def optimum(study):
    """The best objective by brute force; None if the study is infeasible."""
    if any(row.module_mw is None for row in study.technologies):
        return Sizing(study).optimum()
    search = BruteForce(study)
    npvs = search.best()
    return None if npvs is None else search.objective(npvs)


def feasible_study(features, first_seed=0):
    """The first random study with these features that has a plan, and its optimum."""
    studies = (small_study(first_seed + step, features) for step in range(50))
    return next((study, best) for study in studies if (best := optimum(study)) is not None)


def slack(plan):
    """An NPV can be near zero, so the tolerance is a share of all the money that moves."""
    return TOLERANCE * sum(map(abs, plan.npv_lines.values()))


def assert_sound(study, plan):
    """The plan's decisions meet every rule and limit, and are worth what it says on every path."""
    follower = BruteForce(study, plan.decisions, plan.builds)
    npvs = follower.best()
    assert npvs is not None, "the plan takes an action that is not open, or breaks a rule or limit"
    np.testing.assert_allclose(path_values(plan)["npv"], npvs, rtol=0, atol=10 * slack(plan))
    assert plan.expected_npv == pytest.approx(follower.expected(npvs), abs=slack(plan))
    assert plan.objective == pytest.approx(follower.objective(npvs), abs=slack(plan))
    assert sum(plan.npv_lines.values()) == pytest.approx(plan.expected_npv, abs=slack(plan) / 100)
    assert not plan.limits["short_by"].any()


def assert_brackets(study, plan, best):
    assert_sound(study, plan)
    assert plan.objective <= best + slack(plan)
    assert plan.bound is None or plan.bound >= best - slack(plan), "the bound is below the optimum"


def assert_optimal(study, plan, best):
    if best is None:
        assert plan.status == "infeasible"
        assert not plan.found
        return
    assert plan.status == "optimal"
    assert_brackets(study, plan, best)
    assert plan.objective == pytest.approx(best, abs=slack(plan))
    assert plan.bound == pytest.approx(best, abs=slack(plan))


def assert_all_methods_agree(study, best):
    for method in METHODS:
        try:
            plan = exact_plan(study, method)
        except InputError:
            assert best is None, "rules that can be met were refused"
        else:
            assert_optimal(study, plan, best)
