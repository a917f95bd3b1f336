"""Studies that plainly have no plan are told apart from searches that were cut short."""

import pytest

from gridfolio.db.files.study import write_study
from gridfolio.model.solving import SolveOptions
from gridfolio.scenarios.branching import build_tree
from gridfolio.solvers.feasibility import plainly_infeasible
from gridfolio.solvers.problem import Assembly
from gridfolio.solvers.search import closest
from gridfolio.solvers.solve import solve
from planning.checks import optimum
from planning.plain_studies import gas_design, gas_unit, plain_study, river_unit
from planning.random_studies import small_study

BIGGER = {"equipment": [gas_unit(replacement="New")], "designs": [gas_design(capacity_mw=150)]}
FORCED = [{"rule": "force", "action": "replace", "subject": "G1", "from_year": 2035}]
# The parts of a study, what is said of it, and by how much each limit is out of reach.
CASES = {
    "reserve": (
        {"limits": {"reserve_margin": [0.25, 0]}},
        ["reserve_margin in 2030–2034", "asks for 125 firm MW", "gives is 100", "limits.reserve_margin to 0.0%"],
        [25],
    ),
    "must run": (
        {
            "limits": {"co2_cap_t": [1e6, 1e5]},
            "equipment": [gas_unit(min_utilization=0.5)],
        },
        ["co2_cap_t in 2035–2039", "allows 100,000 t a year", "Raise limits.co2_cap_t to 175,200"],
        [75_200],
    ),
    "renewables": (
        {
            "limits": {"renewable_share": [0, 0.25]},
            "plants": [{"plant": "Gas"}, {"plant": "River", "kind": "hydro"}],
            "equipment": [gas_unit(), river_unit("River")],
        },
        ["asks for 219,000 MWh a year", "the most that any choice gives is 87,600", "limits.renewable_share to 10.0%"],
        [131_400],
    ),
    "forced": (
        BIGGER | {"limits": {"capital_budget": [1e7]}, "rules": FORCED},
        ["capital_budget in 2035", "Raise limits.capital_budget to 50,000,000"],
        [4e7],
    ),
    "earlier budget": (
        BIGGER | {"limits": {"capital_budget": [1e7], "reserve_margin": [0, 0.4]}},
        ["capital_budget in 2030, 2035 together with reserve_margin in 2035–2039"],
        [],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_check_and_plan_name_the_limit_the_year_and_the_remedy(cli, tmp_path, monkeypatch, case):
    parts, phrases, short_by = CASES[case]
    write_study(plain_study(**parts), tmp_path / "study")
    monkeypatch.setattr(closest, "_QUICK_COLUMNS", -1)  # As in a large study, nothing is searched.
    checked, planned = cli("check", tmp_path / "study"), cli("plan", tmp_path / "study", "--json")
    assert (checked.code, planned.code, planned.json["status"]) == (2, 3, "infeasible")
    for text in (checked.err, planned.json["notes"][0], cli("show", 1).out):
        assert [phrase for phrase in phrases if phrase not in " ".join(text.split())] == []
    assert [row["short_by"] for row in planned.json["shortfalls"]] == pytest.approx(short_by)


def test_no_time_is_needed_to_say_so():
    study = plain_study(**CASES["reserve"][0])
    plan = solve(study, SolveOptions(method="milp"), cancelled=lambda: True)
    assert (plan.status, list(plan.limits["short_by"])) == ("infeasible", [25])


def test_a_search_that_is_cut_short_blames_no_limit():
    study = plain_study(**BIGGER, limits={"reserve_margin": [0, 0.4], "capital_budget": [5e7, 0]})
    assert solve(study).found
    for method in ("auto", "milp"):
        plan = solve(study, SolveOptions(method=method), cancelled=lambda: True)
        assert plan.status != "infeasible"
        assert not plan.limits["short_by"].any()


@pytest.mark.parametrize("features", ["reserve budget buy", "reserve budget technology", "co2_cap reserve retire"])
def test_what_is_called_plainly_infeasible_has_no_plan_by_brute_force(features):
    proven = []
    for seed in range(12):
        study = small_study(seed, features.split())
        limits = study.limits.model_copy(update={"reserve_margin": (0.1 * seed - 0.3,)})
        study = study.model_copy(update={"limits": limits})
        if plainly_infeasible(Assembly(study, build_tree(study)).problem):
            proven.append(optimum(study))
    assert set(proven) == {None}
