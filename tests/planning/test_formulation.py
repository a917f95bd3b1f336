"""The formulation in other hands: as a file, with other solvers, and with a planner's own limits."""

import json
import shutil
import subprocess

import highspy
import pytest

import gridfolio
from gridfolio.db.files.study import write_study
from gridfolio.solvers import support
from planning.checks import METHODS, exact_plan
from planning.plain_studies import HOURS, actions, gas_design, gas_unit, plain_study
from planning.random_studies import random_study

MWH = 100 * HOURS
FEATURES = ["hydro", "buy", "budget", "reserve", "co2_cap", "cvar"]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs the solver {program}")


def optimum_of(file):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def feasible(features):
    plans = (gridfolio.plan(random_study(seed, features, units=1), gap=0, store=False) for seed in range(20))
    return next(plan for plan in plans if plan.found)


def test_the_file_has_the_known_optimum(cli, studies, tmp_path):
    outcome = cli("plan", studies / "fleet-2x2", "--write-lp", tmp_path / "fleet.lp", "--json", "--no-store")
    known = json.loads((studies / "fleet-2x2" / "expected.json").read_text())["expected_npv"]
    assert (outcome.code, optimum_of(tmp_path / "fleet.lp")) == (0, pytest.approx(known, rel=1e-7))
    again = cli("plan", studies / "fleet-2x2", "--write-lp", tmp_path / "fleet.lp")
    assert (again.code, "--force" in again.err) == (2, True)


def test_the_file_holds_limits_and_risk(tmp_path):
    plan = feasible(FEATURES)
    assert optimum_of(gridfolio.write_lp(plan.study, tmp_path / "a.lp")) == pytest.approx(plan.objective, rel=1e-7)


def test_the_file_reads_in_the_studys_own_names_and_units(tmp_path):
    limits = {"capital_budget": [4e7], "reserve_margin": [0.1], "co2_cap_t": [3e5]}
    study = plain_study(equipment=[gas_unit(replacement="New")], designs=[gas_design(capacity_mw=120)], limits=limits)
    text = " ".join(gridfolio.write_lp(study, tmp_path / "a.lp").read_text().split())
    for row in (
        "limit_capital_budget(n0,all)_: +50000000.0 take(n0,G1,replace_s0) <= 40000000.0",
        "limit_reserve_margin(n0,2030_all)_: +100.0 take(n0,G1,keep_s0) +120.0 take(n0,G1,replace_s0) >= 110",
        "+3504.0 above_min_mw(n1,2030,G1,as_is,all) <= 300000.0 c_u_limit_co2_cap_t(n2,2035)",
        "+1 shortage_mw(n2,2035,all) -1 surplus_mw(n2,2035,all) = 100.0",
    ):
        assert row in text


@needs("glpsol")
def test_any_names_give_a_file_that_a_strict_reader_takes(tmp_path):
    names = ("東京 1", "東京 2", "Müller: a+b", "Muller a-b", "x" * 200, "x" * 199 + "y")
    units = [gas_unit(name, capacity_mw=20, overhaul_cost=1e5, overhaul_efficiency_gain=0.01) for name in names]
    study = plain_study(equipment=units, blocks=[{"block": "昼 <= 1", "hours": HOURS}])
    file = gridfolio.write_lp(study, tmp_path / "a.lp")
    subprocess.run(["glpsol", "--lp", file, "-w", tmp_path / "out"], check=True, capture_output=True)
    (found,) = (line.split()[-1] for line in (tmp_path / "out").read_text().splitlines() if line.startswith("s "))
    assert float(found) == pytest.approx(exact_plan(study).expected_npv)


@pytest.mark.parametrize(
    "solver", ["highs", pytest.param("cbc", marks=needs("cbc")), pytest.param("glpk", marks=needs("glpsol"))]
)
class TestOtherSolvers:
    @pytest.mark.parametrize("features", [FEATURES, ["loss_var", "buy"]])
    def test_the_same_optimum(self, solver, features):
        own = feasible(features)
        other = gridfolio.plan(own.study, gap=0, solver=solver, store=False)
        assert (other.status, other.method) == ("optimal", f"milp ({solver})")
        assert other.objective == pytest.approx(own.objective, rel=1e-7)

    def test_a_loose_gap_keeps_a_valid_bound(self, solver, studies):
        plan = gridfolio.plan(studies / "fleet-2x2", gap=0.05, solver=solver, store=False)
        known = json.loads((studies / "fleet-2x2" / "expected.json").read_text())["expected_npv"]
        assert plan.gap <= 0.05
        assert plan.expected_npv - 1 <= known <= plan.bound + 1

    def test_no_plan(self, solver, cli, tmp_path):
        write_study(plain_study(limits={"reserve_margin": [0.1]}), tmp_path / "s")
        outcome = cli("plan", tmp_path / "s", "--solver", solver, "--json", "--no-store")
        assert (outcome.code, outcome.json["shortfalls"][0]["short_by"]) == (3, pytest.approx(10))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--solver", "gurobbi"], "gurobi"),
        (["--solver", "baron"], "not installed"),
        (["--solver", "highs", "--method", "decomposition"], "HiGHS only"),
    ],
)
def test_a_solver_that_cannot_be_used_is_bad_input(cli, studies, options, words):
    outcome = cli("plan", studies / "fleet-2x2", *options)
    assert (outcome.code, words in outcome.err) == (2, True)


def test_a_feature_says_which_methods_support_it(monkeypatch):
    monkeypatch.setattr(support, "FEATURES", (support.Feature("a flywheel", lambda stage: True, ("milp",)),))
    assert exact_plan(plain_study()).method == "milp"
    with pytest.raises(gridfolio.InputError, match="a flywheel"):
        exact_plan(plain_study(), "decomposition")


def two_units():
    """Replacing either saves 10 a MWh, which pays."""
    units = [gas_unit(name, capacity_mw=50, replacement="New") for name in ("G1", "G2")]
    return plain_study(equipment=units, designs=[gas_design(capacity_mw=50, capital_cost=1e7)])


@pytest.mark.parametrize("method", METHODS)
class TestOwnLimits:
    def test_on_output(self, method):
        study = gridfolio.with_limit(plain_study(), "pipeline", {("generation_mwh", "gas"): 2}, at_most=[MWH, None])
        plan = exact_plan(study, method)
        assert plan.expected_npv == pytest.approx(MWH * (5 * -25 + 5 * 50))
        assert plan.limits[["limit", "period", "shadow_price"]].to_numpy().tolist() == [
            ["pipeline", 1, pytest.approx(75)]
        ]

    def test_on_actions(self, method):
        plan = exact_plan(gridfolio.with_limit(two_units(), "crews", {"replace": 1}, at_most=1), method)
        assert [len(actions(plan, node)) for node in (0, 1)] == [1, 1]

    def test_on_capacity_from_both_sides(self, method):
        study = gridfolio.with_limit(two_units(), "new", {("capacity_mw", "New"): 1}, at_least=10, at_most=60)
        plan = exact_plan(study, method)
        assert list(plan.limits["value"]) == [50] * 4
        assert set(plan.limits["limit"]) == {"new", "new (at least)"}

    def test_that_only_conflict_together(self, method):
        study = gridfolio.with_limit(plain_study(), "most", {"generation_mwh": 1}, at_most=0.4 * MWH)
        plan = exact_plan(gridfolio.with_limit(study, "least", {"generation_mwh": 1}, at_least=0.6 * MWH), method)
        assert (plan.status, plan.limits["short_by"].sum()) == ("infeasible", pytest.approx(2 * 0.2 * MWH))


def test_own_limits_are_stored_and_hold_in_a_what_if(db):
    gridfolio.import_study(gridfolio.with_limit(two_units(), "crews", {"replace": 1}, at_most=1), db=db)
    both = gridfolio.what_if("plain", force=["G1=replace", "G2=replace"], db=db)
    assert (both.base.found, list(both.trade.shortfalls["limit"])) == (True, ["crews"])


@pytest.mark.parametrize(
    ("terms", "range_", "words"),
    [
        ({("generation_mwh", "gass"): 1}, {"at_most": 1}, "'gas'"),
        ({"output": 1}, {"at_most": 1}, "generation_mwh"),
        ({"generation_mwh": 1, "replace": 1}, {"at_most": 1}, "cannot be added"),
        ({("sell", "G1"): 1}, {"at_most": 1}, "no plant, technology, link, contract or kind"),
        ({"replace": 1}, {}, "no range"),
        ({}, {"at_most": 1}, "no terms"),
        ({"replace": 1}, {"at_most": 1, "at_least": 2}, "above at_most"),
        ({"replace": 1}, {"at_most": [1, 2, 3]}, "3 values for 2 periods"),
    ],
)
def test_a_faulty_limit_says_why(terms, range_, words):
    with pytest.raises(gridfolio.InputError, match=words):
        gridfolio.with_limit(plain_study(), "mine", terms, **range_)
