"""Compiled or interpreted, on one thread or several, the kernels give the same bits."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import gridfolio
from gridfolio.model.solving import SolveOptions
from gridfolio.solvers import compiled
from gridfolio.solvers.decomposition import relaxation
from gridfolio.solvers.decomposition.lbfgs import minimise
from gridfolio.solvers.operation.batches import Batch, solve_batch
from gridfolio.solvers.search import lagrangian, strategy
from gridfolio.solvers.solve import solve
from planning.random_studies import random_study

STUDIES = Path(__file__).parents[1] / "studies"


def figures(study, gap):
    plan = solve(study, SolveOptions(gap=gap, method="decomposition"), explain=False)
    return plan.objective, plan.bound, plan.method, plan.decisions.to_csv()


def test_interpreted_kernels_give_the_bits_of_compiled_ones(monkeypatch):
    study = random_study(4, ["retire", "outage_days"], units=3)
    monkeypatch.setattr(strategy, "_FEW_CHOICES", -1)
    monkeypatch.setattr(lagrangian, "_ROUNDS", ((3e-2, 4), (1e-2, 4), (3e-3, 4)))
    call = compiled.Kernel.__call__
    monkeypatch.setattr(compiled.Kernel, "__call__", lambda kernel, _, *arguments: kernel.interpreted(*arguments))
    interpreted = figures(study, 1e-6)
    monkeypatch.setattr(compiled.Kernel, "__call__", lambda kernel, _, *arguments: call(kernel, 1e12, *arguments))
    assert figures(study, 1e-6) == interpreted
    assert "branch and price" in interpreted[2]


def test_the_number_of_threads_changes_nothing(monkeypatch):
    study, found = gridfolio.open_study(STUDIES / "fleet-12x4"), []
    monkeypatch.setattr(relaxation, "_STEPS_IN_A_PART", 1)
    for threads in ("1", "3"):
        monkeypatch.setenv("GRIDFOLIO_THREADS", threads)
        found.append(figures(study, 0.0007))
    assert found[0] == found[1]


def test_a_small_study_never_loads_numba():
    code = "import sys, gridfolio; print(gridfolio.plan(sys.argv[1], store=False).status, 'numba' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, STUDIES / "fleet-3x4"], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["optimal", "False"]


def test_a_failure_in_one_part_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("GRIDFOLIO_THREADS", "3")
    assert compiled.in_parallel(lambda part: 12 // part, [1, 2, 3, 4]) == [12, 6, 4, 3]
    with pytest.raises(ZeroDivisionError):
        compiled.in_parallel(lambda part: 12 // part, [1, 2, 0, 4])


@pytest.mark.parametrize("seed", range(3))
def test_a_batch_of_programs_agrees_with_scipy_and_vouches_for_no_infeasible_one(seed):
    random, count = np.random.default_rng(seed), 40
    matrix = random.integers(-2, 4, (5, 12)).astype(float)
    upper = random.integers(0, 3, (count, 12)).astype(float)
    cap = (upper * random.random(upper.shape)) @ matrix.T + 40 * (random.random((count, 1)) < 0.2)
    batch = Batch(
        random.integers(-3, 9, upper.shape).astype(float), upper, np.where(np.arange(5) < 3, cap, -np.inf), cap
    )
    values, _, is_optimal = solve_batch(matrix, batch)
    for cost, most, limit, own, is_vouched in zip(batch.cost, upper, cap, values, is_optimal, strict=True):
        peer = linprog(cost, matrix[3:], limit[3:], matrix[:3], limit[:3], np.column_stack([0 * most, most]))
        assert is_vouched == peer.success
        assert not is_vouched or cost @ own == pytest.approx(peer.fun, abs=1e-9)
    assert 0 < is_optimal.sum() < count


def test_lbfgs_finds_the_least_of_a_quadratic_within_bounds():
    """Each term is apart from the others, so the answer is its centre, clipped."""
    centre, weight = np.linspace(-2, 2, 30), np.geomspace(0.1, 10, 30)

    def quadratic(point):
        return float(weight @ (point - centre) ** 2), 2 * weight * (point - centre)

    *_, (point, _) = minimise(quadratic, np.zeros(30), -np.ones(30), np.ones(30), 1.0)
    np.testing.assert_allclose(point, centre.clip(-1, 1), atol=1e-6)
