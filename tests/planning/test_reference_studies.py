"""The studies whose answers were computed elsewhere."""

import json

import numpy as np
import pytest

from gridfolio import open_study, plan
from gridfolio.model.lifecycle import build_graphs
from planning.checks import assert_sound, optimum
from planning.oracle.dispatch import Outcome
from planning.oracle.plants import PlantBook


def expected(studies, name):
    return json.loads((studies / name / "expected.json").read_text())


@pytest.mark.parametrize(
    ("name", "method"),
    [
        *((name, "auto") for name in ("fleet-2x2", "uneven-2x3", "fleet-3x4", "fleet-5x4")),
        *((name, method) for name in ("fleet-2x2", "uneven-2x3") for method in ("milp", "decomposition")),
    ],
)
def test_the_command_finds_the_known_optimum(cli, studies, name, method):
    outcome = cli("plan", studies / name, "--gap", 0, "--method", method, "--json", "--no-store")
    answer, known = outcome.json, expected(studies, name)
    assert (outcome.code, answer["status"], answer["gap"]) == (0, "optimal", 0)
    for figure in ("expected_npv", "objective", "bound"):
        assert answer[figure] == pytest.approx(known["expected_npv"], rel=1e-7)
    assert answer["first_period"] == known["first_period"]
    assert answer["npv_lines"]["tariff_revenue"] == pytest.approx(known["tariff_revenue"], rel=1e-7)
    assert sum(answer["npv_lines"].values()) == pytest.approx(answer["expected_npv"], rel=1e-12)
    assert answer["method"] == "milp" if method == "milp" else method.replace("auto", "induction") in answer["method"]


@pytest.mark.parametrize("name", ["fleet-2x2", "uneven-2x3"])
def test_the_brute_force_finds_the_known_optimum(studies, name):
    assert optimum(open_study(studies / name)) == pytest.approx(expected(studies, name)["expected_npv"], rel=1e-10)


def test_first_period_workings_of_the_life_cycle_graphs(studies):
    study, workings = open_study(studies / "fleet-2x2"), expected(studies, "fleet-2x2")["first_period_workings"]
    fuel_prices = {fuel.fuel: fuel.price_per_mwh_fuel for fuel in study.fuels}
    arcs = {graph.equipment: {arc.action: arc for arc in graph.arcs[0]} for graph in build_graphs(study)}
    assert {unit: list(own) for unit, own in arcs.items()} == {unit: list(own) for unit, own in workings.items()}
    for unit, own in arcs.items():
        for action, arc in own.items():
            machine, (scale,) = arc.running.generator, arc.running.scale
            found = {
                "present_cost_except_fuel": sum(charge.cost for charge in arc.charges if charge.period == 0),
                "min_mw": machine.min_mw[0] * scale,
                "max_mw": (machine.min_mw + machine.flexible_mw)[0] * scale,
                "fuel_cost_per_mwh_at_level_1": machine.heat_per_mwh * fuel_prices[machine.fuel.fuel],
            }
            assert found == pytest.approx(workings[unit][action], rel=1e-10, abs=5e-5)


def test_first_period_output_ranges_of_the_brute_force(studies):
    study, workings = open_study(studies / "fleet-2x2"), expected(studies, "fleet-2x2")["first_period_workings"]
    book = PlantBook(study, study.plants[0])
    for choice in book.choices(book.today(), 0):
        for (unit, action), running in zip(choice.actions, choice.running, strict=True):
            (offer,), known = Outcome(study, 0, {}).offers([running], running.years), workings[unit][action]
            found = np.concatenate([offer.least / 8760, offer.most / 8760, -offer.margin])
            assert found == pytest.approx([*known.values()][1:], abs=5e-5)


@pytest.mark.parametrize(("name", "gap"), [("fleet-12x4", 0.003), ("fleet-30x4", 0.001)])
def test_large_fleets_agree_with_the_known_range(studies, name, gap):
    result, known = plan(studies / name, gap=gap, store=False), expected(studies, name)
    costs = -sum(value for value in result.npv_lines.values() if value < 0)
    assert result.status == "within_gap"
    assert "decomposition" in result.method
    assert result.expected_npv <= known["optimum_at_most"]
    assert result.bound >= known["optimum_at_least"]
    assert result.gap == pytest.approx((result.bound - result.objective) / costs)
    assert result.gap <= gap
    assert result.npv_lines["tariff_revenue"] == pytest.approx(known["tariff_revenue"], rel=1e-9)
    assert_sound(result.study, result)
