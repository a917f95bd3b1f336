"""Two studies planned together: plans carried over, ranges that hold, law 6, precision, stored runs and the clock."""

import dataclasses
import random
import threading

import numpy as np
import pytest
from pytest import approx

import gridfolio
from gridfolio.app.questions.effort import read_precision
from gridfolio.app.questions.planner import Planner
from gridfolio.db.store import open_store
from gridfolio.model.solving import SolveOptions
from gridfolio.model.study.rules import Rule
from gridfolio.model.trades.restriction import restricts
from gridfolio.model.views.choices import actions_now
from gridfolio.solvers import clock
from gridfolio.solvers.pair import Precision
from gridfolio.solvers.search.strategy import Search
from gridfolio.solvers.solve import Solver
from gridfolio.solvers.together import run_together
from gridfolio.solvers.transfer import Decisions
from planning.checks import assert_sound, feasible_study, optimum, slack
from planning.random_studies import FEATURES, random_mix, random_study
from questions.merchants import annuity, merchant, plant, profit

ROUGH = {"gap": 0.5, "method": "decomposition", "store": False}


def check_round_trip(seed):
    study = gridfolio.plan(random_study(seed, random_mix(seed, 6, FEATURES)), gap=0.05, store=False).study
    first, second = Solver(study, SolveOptions(0.05)), Solver(study, SolveOptions())
    first.run(60)
    if first.found:
        for decisions in (first.decisions, Decisions.of_plan(first.plan(explain=False))):
            for otherwise in (None, [np.zeros_like(taken) - 1 for taken in first.search.incumbent.policy]):
                policy = decisions.policy(second.assembly.problem, otherwise)
                assert all(map(np.array_equal, policy, first.search.incumbent.policy))
        second.offer(decisions)
        assert second.objective == approx(first.objective)
    return first.found


def test_a_plan_is_read_back_whole_from_its_tables():
    assert sum(map(check_round_trip, range(5))) >= 3


def check_law_6(seed):
    """Rough solves never show a gain from less freedom, and their range holds the brute force's difference."""
    study, best = feasible_study(random_mix(seed, 3), seed)
    unit = random.Random(seed).choice([unit.equipment for unit in study.equipment])
    questions = [{way: f"{unit}={act}@any"} for way, act in (("force", "overhaul"), ("forbid", "replace"))]
    for question in (*questions, {"changes": "limits.max_overhauls=0"}):
        try:
            result = gridfolio.what_if(study, **question, **ROUGH)
        except gridfolio.InputError:
            continue
        if result.found and not any(note.startswith("In the what-if") for note in result.notes):
            change, noise = result.comparison.objective, slack(result.base)
            assert result.trade.objective <= result.base.objective + noise / 100
            assert change.low - noise <= optimum(result.trade.study) - best <= change.high + noise <= 2 * noise
            assert_sound(result.trade.study, result.trade)
            assert_sound(result.base.study, result.base)


@pytest.mark.parametrize("seed", [1, 2])
def test_less_freedom_never_gains_whatever_the_gap(seed):
    check_law_6(seed)


@pytest.fixture(scope="module")
def fleet(studies):
    return gridfolio.change_study(gridfolio.open_study(studies / "fleet-3x4"), {"period_years": [10, 10, 10]})


@pytest.fixture
def poor_run(fleet):
    """A stored run that ran out of time, with a plan that never overhauls and a bound that is true but loose."""
    best = gridfolio.plan(fleet, gap=0, store=False)
    poor = gridfolio.what_if(fleet, forbid=[f"U00{n}=overhaul@any" for n in (1, 2, 3)], gap=0, store=False).trade
    room = 1.5 * (best.objective - poor.objective)
    costs = -sum(value for value in poor.npv_lines.values() if value < 0)
    stopped = dataclasses.replace(poor, status="time_limit", bound=poor.objective + room, gap=room / costs)
    return open_store().save_run(best.study, stopped), best


def test_a_run_that_timed_out_is_the_base_as_it_stands_or_is_gone_on_from(fleet, poor_run):
    run, best = poor_run
    base = gridfolio.screen(fleet, precision=1e12, workers=0).base
    assert (base.run_id, base.status) == (run.id, "time_limit")
    result = gridfolio.what_if(fleet, sell="P01", precision=0)
    assert result.base.objective == approx(best.objective) == result.base.bound
    assert f"stored run {run.id}" in " ".join(result.notes)
    assert gridfolio.what_if(fleet, sell="P01", precision=0).base.run_id == result.base.run_id != run.id


def test_tables_show_no_gain_over_a_base_that_there_was_no_time_to_improve(fleet, poor_run, monkeypatch):
    monkeypatch.setattr(Planner, "settle_base", lambda planner, base, _: planner.result(base))
    run, exact = poor_run[0], {"gap": 0, "workers": 0}
    (case,) = gridfolio.sweep(fleet, vary={"limits.max_overhauls": [3]}, **exact).cases
    assert case.outcome.objective > run.objective
    assert (case.outcome.delta_npv, case.outcome.delta_objective_high) == approx((0, 0), abs=1e-3)
    reasons = gridfolio.why(fleet, horizon=False, **exact)
    assert reasons.base.objective > run.objective
    for row in reasons.alternatives:
        assert (row.subject, row.chosen) in actions_now(reasons.base)
        assert 0 <= row.cost_low <= row.cost <= row.cost_high


@pytest.mark.parametrize("precision", [3e7, "±0.2%"])
def test_the_range_is_as_narrow_as_asked_and_holds_the_exact_price(fleet, precision):
    exact = gridfolio.what_if(fleet, sell="P01", gap=0, store=False).break_even_price
    even = gridfolio.what_if(
        fleet, sell="P01=1e12", precision=precision, method="decomposition", store=False
    ).break_even
    assert even.low - 1 <= exact <= even.high + 1
    if precision == 3e7:
        assert even.high - even.low <= precision
    else:
        assert max(even.high - even.price, even.price - even.low) <= 0.002 * even.price


@pytest.mark.parametrize(
    ("given", "read"),
    [
        ("2%", (0, 0.02)),
        (0.02, (0, 0.02)),
        ("150 %", (0, 1.5)),
        ("5e6", (5e6, 0)),
        ("+-5%", (0, 0.1, True)),
        ("±3e6", (6e6, 0, True)),
        ("5,000,000", (5e6, 0)),
    ],
)
def test_a_precision_is_a_share_or_money(given, read):
    assert read_precision(given) == Precision(*read)


@pytest.mark.parametrize("given", ["-1", "nan", "inf", "tight", "", True])
def test_a_bad_precision_is_refused(given):
    with pytest.raises(gridfolio.InputError, match="precision"):
        read_precision(given)


def test_twins_that_swap_are_no_change():
    """The budget pays for one of three like offers. A stored base has the last, which no search would choose."""
    worth = profit(10) * annuity(10)
    offers = [plant(name, status="for_sale", price=worth / 2, acquire_until_year=2026) for name in "ABC"]
    study = merchant(plant("Own"), *offers, limits={"capital_budget": [0.6 * worth]})
    for name in "AC":
        base = gridfolio.what_if(study, force=f"{name}=buy", gap=0, store=False)
        open_store().save_run(base.base.study, base.trade)
        result = gridfolio.what_if(study, sell="Own", gap=0)
        assert (name, "buy") in actions_now(result.base)
        assert [change.label for change in result.comparison.decisions] == ["sell Own"]


def test_only_more_rules_and_tighter_limits_restrict():
    study = merchant(plant("A"), limits={"capital_budget": [5, 7]})
    rule = Rule(subject="A", action="sell", rule="forbid")
    narrower = [gridfolio.change_study(study, {"limits.capital_budget": budget}) for budget in ([5], [4, 7])]
    for other in (*narrower, study.model_copy(update={"rules": (rule,)})):
        assert (restricts(other, study), restricts(study, other)) == (True, False)
    for change in ({"limits.capital_budget": [6]}, {"limits.co2_price_per_t": [1]}, {"discount_rate": 0.06}):
        other = gridfolio.change_study(study, change)
        assert (restricts(other, study), restricts(study, other)) == (False, False)


class SlowTime:
    """Stands still, but for a jump as each row of a table ends."""

    now = 0.0

    def monotonic(self):
        return self.now

    def row_ends(self, tally):
        self.now += 40 * bool(tally.done)


@pytest.mark.parametrize(("limit", "solved"), [(70, 2), (None, 3)])
def test_a_time_limit_that_is_given_covers_all_the_rows(monkeypatch, limit, solved):
    monkeypatch.setattr(clock, "time", time := SlowTime())
    study, asked = merchant(*(plant(name, sale_price=1.0) for name in "ABC")), {"workers": 0, "time_limit": limit}
    rows = [row.outcome for row in gridfolio.screen(study, progress=time.row_ends, **asked).trades]
    assert [row.status for row in rows] == ["optimal"] * solved + ["pending"] * (3 - solved)
    vary = {"market.price_per_mwh": "41:43:1"}
    assert gridfolio.sweep(study, vary=vary, progress=time.row_ends, **asked).complete == (limit is None)
    again = gridfolio.sweep(study, vary=vary, progress=time.row_ends, **asked)
    assert (again.reused, again.complete) == (solved, True)


@pytest.mark.parametrize("threads", ["1", "2"])
def test_sides_that_run_at_once_call_the_hooks_in_the_callers_thread_and_stop_when_asked(fleet, monkeypatch, threads):
    monkeypatch.setenv("GRIDFOLIO_THREADS", threads)
    callers = set()

    def endless(search):
        while not search.incumbent.clock.expired():
            pass

    def cancelled():
        callers.add(threading.current_thread())
        return True

    monkeypatch.setattr(Search, "run", endless)
    hooks = {"cancelled": cancelled, "progress": lambda _: callers.add(threading.current_thread())}
    work = [(Solver(fleet, SolveOptions(), **hooks), None) for _ in range(2)]
    assert run_together(work, 1e6) == [False, False]
    assert callers == {threading.current_thread()}
