"""A search that is cut short still tells the truth."""

import itertools
import json
import signal
import subprocess
import sys

import pytest

from gridfolio import change_study, load_run, open_study
from gridfolio.db.files.study import write_study
from gridfolio.model.solving import SolveOptions
from gridfolio.solvers.solve import solve
from planning.checks import METHODS, assert_brackets, assert_sound, feasible_study, optimum, slack
from planning.plain_studies import plain_study
from planning.random_studies import random_study

CHATTY_COMMAND = """
import signal
from gridfolio.app.cli import main, progress
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it ignored.
progress._SECONDS_BETWEEN_LINES = 0.01
main.main()
"""


def assert_honest(study, plan, best):
    if plan.found:
        assert_brackets(study, plan, best)
        assert (plan.gap is None) == (plan.bound is None)
    else:
        assert plan.decisions.empty
        assert plan.bound is None or plan.bound >= best - 1e-7 * abs(best)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("features", ["sell budget cvar", "buy loss_var co2_cap"])
def test_cancelling_at_any_moment(method, features):
    study, best = feasible_study(features.split())
    statuses = []
    for moment in (0, 3, 10, 40, 200):
        asked = itertools.count()
        plan = solve(study, SolveOptions(0, method=method), cancelled=lambda a=asked, m=moment: next(a) >= m)
        assert_honest(study, plan, best)
        assert plan.status == "interrupted" or plan.objective == pytest.approx(best, abs=slack(plan))
        statuses.append(plan.status)
    assert statuses[0] == "interrupted"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seconds", [1e-9, 0.02])
def test_a_tiny_time_limit(method, seconds):
    study = random_study(2, ["budget"], units=3)
    plan = solve(study, SolveOptions(0, seconds, method))
    assert plan.status in ("time_limit", "optimal")
    assert_honest(study, plan, optimum(study))


def test_a_time_limit_returns_the_best_plan_so_far(cli, studies):
    known = json.loads((studies / "fleet-12x4" / "expected.json").read_text())
    outcome = cli("plan", studies / "fleet-12x4", "--gap", 0, "--time-limit", 1.5, "--json", "--no-store")
    answer = outcome.json
    assert (outcome.code, answer["status"]) == (0, "time_limit")
    assert answer["expected_npv"] <= known["optimum_at_most"]
    assert answer["bound"] is None or (answer["bound"] >= known["optimum_at_least"] and answer["gap"] > 0)


def test_no_plan_in_time_is_not_called_infeasible(cli, tmp_path):
    write_study(plain_study(), tmp_path / "study")
    outcome = cli("plan", tmp_path / "study", "--method", "milp", "--time-limit", 1e-9)
    assert outcome.code == 3
    assert "Time ran out before a plan" in outcome.out


def test_progress_never_claims_more_than_is_true():
    study, reports = random_study(1, units=3), []
    solve(study, SolveOptions(0, method="decomposition"), progress=reports.append)
    best = optimum(study)
    assert all(report.objective is None or report.objective <= best + 1 for report in reports)
    assert all(report.bound is None or report.bound >= best - 1 for report in reports)
    assert reports[-1].objective == pytest.approx(best)


@pytest.mark.parametrize(("method", "periods"), [("auto", [10, 10, 10, 10]), ("milp", [10, 10])])
def test_ctrl_c_prints_and_stores_the_best_plan_so_far(studies, tmp_path, method, periods):
    study = change_study(open_study(studies / "fleet-12x4"), {"period_years": periods})
    write_study(study, tmp_path / "study")
    arguments = ["plan", str(tmp_path / "study"), "--gap", "0", "--time-limit", "200", "--method", method, "--json"]
    with subprocess.Popen(
        [sys.executable, "-c", CHATTY_COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as command:
        assert any(": best" in line for line in command.stderr)
        command.send_signal(signal.SIGINT)
        out, err = command.communicate()
    answer = json.loads(out)
    assert (command.returncode, answer["status"]) == (0, "interrupted")
    assert "Traceback" not in err
    stored = load_run(answer["run"])
    assert stored.expected_npv == answer["expected_npv"]
    assert_sound(study, stored)


def test_the_callers_ctrl_c_handler_is_put_back():
    before = signal.getsignal(signal.SIGINT)
    solve(plain_study())
    assert signal.getsignal(signal.SIGINT) is before
