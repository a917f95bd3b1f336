"""The ways in which HiGHS gives a wrong answer without a word."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csc_array

from gridfolio.db.files.study_checks import study_from_data
from gridfolio.model.errors import SolverError
from gridfolio.solvers.highs import Program, solve_program
from planning.checks import assert_optimal, exact_plan, optimum
from planning.random_studies import random_study


def one_row(coefficient=1.0, cap=2.5, cost=-1.0, most=10.0, integer=False):
    """Minimise cost × x, with coefficient × x ≤ cap."""
    row = csc_array([[coefficient]]), np.array([-np.inf]), np.array([cap])
    return Program(np.array([cost]), np.zeros(1), np.array([most]), *row, np.array([integer]))


def knapsack(items=60):
    rng = np.random.default_rng(0)
    weights = rng.uniform(1, 100, (5, items))
    rows = csc_array(weights), np.full(5, -np.inf), weights.sum(axis=1) / 2
    return Program(-weights.mean(axis=0), np.zeros(items), np.ones(items), *rows, np.ones(items, dtype=bool))


@pytest.mark.parametrize(
    "figures",
    [{"coefficient": x} for x in (1e14, 1e15, np.inf, np.nan)] + [{"cost": np.nan}, {"cost": -1e20}, {"cap": np.nan}],
    ids=str,
)
def test_numbers_that_it_misreads_are_refused(figures):
    with pytest.raises(SolverError, match="too wide a range"):
        solve_program(one_row(**figures))


def test_a_tiny_coefficient_is_not_dropped():
    assert solve_program(one_row(coefficient=1e-10, cap=1.0, most=1e12)).values == pytest.approx([1e10])


def test_a_misspelt_option_is_refused():
    with pytest.raises(SolverError, match="time_limt"):
        solve_program(one_row(), {"time_limt": 1.0})


def test_a_time_limit_keeps_the_plan_in_hand_and_does_not_linger():
    program = knapsack()
    start = np.arange(60), np.eye(60)[0]
    stopped = solve_program(program, {"time_limit": 0.0}, start)
    assert stopped.status == "stopped"
    assert stopped.bound <= stopped.objective <= program.cost[0]
    assert solve_program(one_row(integer=True)).status == "optimal"


def test_it_stops_when_asked():
    solution = solve_program(knapsack(), {"mip_rel_gap": 0.0}, should_stop=lambda objective, bound: objective < 0)
    assert solution.status == "stopped"
    assert solution.bound < solution.objective == pytest.approx(knapsack().cost @ solution.values)


def test_only_a_linear_program_has_duals():
    linear, integer = solve_program(one_row(2.0, 5.0)), solve_program(one_row(2.0, 5.0, integer=True))
    assert (linear.objective, list(linear.duals)) == (-2.5, [-0.5])
    assert (integer.objective, list(integer.duals)) == (-2, [])


def test_an_infeasible_program_has_no_values():
    solution = solve_program(replace(one_row(), lower=np.array([3.0])))
    assert (solution.status, solution.values) == ("infeasible", None)


def test_solving_again_prints_nothing(capfd):
    first = solve_program(knapsack(12))
    solve_program(knapsack(12), start=(np.arange(12), first.values))
    solve_program(knapsack(12), start=(np.arange(12), np.ones(12)))
    assert capfd.readouterr() == ("", "")


def test_plans_in_overlapping_threads_neither_hang_nor_mix():
    studies = [random_study(seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        plans = list(pool.map(lambda study: exact_plan(study, "milp"), studies, timeout=120))
    assert [plan.objective for plan in plans] == pytest.approx([optimum(study) for study in studies], rel=1e-7)


def test_rounding_in_rows_of_large_figures_is_no_error():
    """With shortage at a million a MWh, HiGHS rejects its own optimum under a tight tolerance."""
    study = study_from_data(json.loads(Path(__file__).with_name("dear_shortage.json").read_text()))
    assert_optimal(study, exact_plan(study, "decomposition"), optimum(study))
