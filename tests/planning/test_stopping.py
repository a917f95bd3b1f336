"""A search that is cut short still tells the truth."""

import itertools
import json
import math
import signal

import pytest

from gridfolio import change_study, load_run, open_study
from gridfolio.db.files.study import write_study
from gridfolio.model.solving import Progress, SolveOptions
from gridfolio.solvers import clock as solver_clock
from gridfolio.solvers.solve import solve
from planning.checks import METHODS, assert_brackets, assert_sound, feasible_study, optimum, slack
from planning.plain_studies import plain_study
from planning.random_studies import random_study

# HiGHS counts real seconds, and is given what is left of the limit: with this much, only the fake clock stops it.
LIMIT_SECONDS = 1e6


class FakeTime:
    """A second passes with each reading. After `readings_left` of them, the time is up."""

    def __init__(self):
        self.now, self.readings_left = 0.0, math.inf

    def monotonic(self):
        self.now += 1 if self.readings_left else 2 * LIMIT_SECONDS
        self.readings_left -= 1
        return self.now


@pytest.fixture(autouse=True)
def fake_time(monkeypatch):
    monkeypatch.setattr(solver_clock, "time", fake := FakeTime())
    return fake


@pytest.fixture
def at_the_first_plan(monkeypatch):
    """Do something once, as soon as a search reports that it has a plan."""
    actions, report = [], Progress.__init__

    def watch(progress, *figures, **named):
        report(progress, *figures, **named)
        if progress.objective is not None and actions:
            actions.pop()()

    monkeypatch.setattr(Progress, "__init__", watch)
    return actions.append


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
        plan = solve(study, SolveOptions(0, LIMIT_SECONDS, method), cancelled=lambda a=asked, m=moment: next(a) >= m)
        assert_honest(study, plan, best)
        assert plan.status == "interrupted" or plan.objective == pytest.approx(best, abs=slack(plan))
        statuses.append(plan.status)
    assert statuses[0] == "interrupted"


@pytest.mark.parametrize("method", METHODS)
def test_time_running_out_at_any_moment(method, fake_time):
    study = random_study(2, ["budget"], units=3)
    best, options = optimum(study), SolveOptions(0, LIMIT_SECONDS, method)
    assert solve(study, options).status == "optimal"
    readings, statuses = fake_time.now, []
    for share in (0, 0.1, 0.3, 0.6, 0.9):
        fake_time.readings_left = 1 + int(share * readings)
        plan = solve(study, options)
        assert_honest(study, plan, best)
        assert plan.status == "time_limit" or plan.objective == pytest.approx(best, abs=slack(plan))
        statuses.append(plan.status)
    assert statuses[0] == "time_limit"


def test_a_time_limit_returns_the_best_plan_so_far(cli, studies, fake_time, at_the_first_plan):
    known = json.loads((studies / "fleet-12x4" / "expected.json").read_text())
    at_the_first_plan(lambda: setattr(fake_time, "readings_left", 0))
    outcome = cli("plan", studies / "fleet-12x4", "--gap", 0, "--time-limit", LIMIT_SECONDS, "--json", "--no-store")
    answer = outcome.json
    assert (outcome.code, answer["status"]) == (0, "time_limit")
    assert answer["expected_npv"] <= known["optimum_at_most"]
    assert answer["bound"] is None or (answer["bound"] >= known["optimum_at_least"] and answer["gap"] > 0)


def test_no_plan_in_time_is_not_called_infeasible(cli, tmp_path):
    write_study(plain_study(), tmp_path / "study")
    outcome = cli("plan", tmp_path / "study", "--method", "milp", "--time-limit", 0.5)
    assert outcome.code == 3
    assert "Time ran out before a plan" in outcome.out
    assert "Allow more time" in " ".join(outcome.out.split())
    assert "Ease" not in outcome.out


def test_the_limit_counts_from_before_the_study_is_read(cli, tmp_path, monkeypatch, fake_time):
    def slowly(*arguments, **named):
        fake_time.now += LIMIT_SECONDS
        return open_study(*arguments, **named)

    write_study(plain_study(), tmp_path / "study")
    monkeypatch.setattr("gridfolio.app.studies.open_study", slowly)
    outcome = cli("plan", tmp_path / "study", "--method", "milp", "--time-limit", LIMIT_SECONDS, "--json")
    assert outcome.json["status"] == "time_limit"


def test_progress_never_claims_more_than_is_true():
    study, reports = random_study(1, units=3), []
    solve(study, SolveOptions(0, LIMIT_SECONDS, "decomposition"), progress=reports.append)
    best = optimum(study)
    assert all(report.objective is None or report.objective <= best + 1 for report in reports)
    assert all(report.bound is None or report.bound >= best - 1 for report in reports)
    assert reports[-1].objective == pytest.approx(best)


@pytest.mark.parametrize(("method", "periods"), [("auto", [10, 10, 10, 10]), ("milp", [10, 10])])
def test_ctrl_c_prints_and_stores_the_best_plan_so_far(cli, studies, tmp_path, at_the_first_plan, method, periods):
    study = change_study(open_study(studies / "fleet-12x4"), {"period_years": periods})
    write_study(study, tmp_path / "study")
    at_the_first_plan(lambda: signal.raise_signal(signal.SIGINT))
    outcome = cli("plan", tmp_path / "study", "--gap", 0, "--time-limit", LIMIT_SECONDS, "--method", method, "--json")
    answer = outcome.json
    assert (outcome.code, answer["status"]) == (0, "interrupted")
    assert "Traceback" not in outcome.err
    stored = load_run(answer["run"])
    assert stored.expected_npv == answer["expected_npv"]
    assert_sound(study, stored)


def test_the_callers_ctrl_c_handler_is_put_back():
    before = signal.getsignal(signal.SIGINT)
    solve(plain_study())
    assert signal.getsignal(signal.SIGINT) is before
