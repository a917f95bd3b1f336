import csv
import json

import pytest
from pytest import approx

from gridfolio.db.files.study import write_study
from questions.merchants import merchant, plant, swinging


@pytest.fixture
def fleet(studies):
    return studies / "fleet-2x2"


def test_selling_every_plant_of_a_core_study(cli, fleet):
    answer = cli("whatif", fleet, "--sell", "P01=1e9", "--gap", 0, "--json").json
    expected = json.loads((fleet / "expected.json").read_text())
    assert answer["base"]["expected_npv"] == approx(expected["expected_npv"])
    assert answer["trade"]["first_period"] == {}
    assert answer["trade"]["npv_lines"]["plant_sales"] == approx(1e9)
    assert answer["delta_npv"] == approx(answer["trade"]["expected_npv"] - answer["base"]["expected_npv"])
    assert answer["delta_npv_low"] == answer["delta_npv"] == answer["delta_npv_high"]
    at_even = cli("whatif", fleet, "--sell", f"P01={answer['break_even_price']!r}", "--gap", 0, "--json").json
    assert at_even["delta_npv"] == approx(0, abs=0.01)


def test_the_break_even_leads_when_no_price_is_given(cli, fleet):
    assert cli("whatif", fleet, "--sell", "P01").out.splitlines()[1].startswith("Break-even price of P01")
    assert cli("whatif", fleet, "--sell", "P01=5").out.splitlines()[1].startswith("Expected NPV changes by -")
    assert "sell P01" in cli("compare", 1, 2).out
    assert cli("compare", 2, 3, "--json").json["objective"]["value"] == approx(5, abs=1e-3)


def test_an_unsure_sign_is_said(cli, studies):
    rough = ("--gap", 0.05, "--method", "decomposition")
    assert "sign is unsure" in cli("whatif", studies / "fleet-3x4", "--set", "seed=1", *rough).out


def test_a_side_with_no_plan_names_the_limit_and_exits_3(cli, fleet):
    outcome = cli("whatif", fleet, "--sell", "P01", "--assume", "limits.reserve_margin=-0.5")
    assert outcome.code == 3
    assert "The what-if has no plan" in outcome.out
    assert "reserve_margin" in outcome.out


def test_a_base_with_no_plan_is_told_from_a_what_if_that_has_one(cli, fleet):
    arguments = ("whatif", fleet, "--assume", "limits.reserve_margin=2", "--set", "limits.reserve_margin=")
    assert "The what-if does meet all the limits" in cli(*arguments).out
    assert cli(*arguments, "--json").json["delta_npv"] is None


def test_a_bad_question_exits_2(cli, fleet):
    outcome = cli("whatif", fleet, "--sell", "P99", "--json")
    assert (outcome.code, len(outcome.json["faults"])) == (2, 1)


@pytest.mark.parametrize(
    ("command", "key", "words"),
    [("screen", "trades", "sell =A"), ("why", "alternatives", "no sell"), ("frontier", "points", "Same as weight 0")],
)
def test_tables_print_and_export(cli, tmp_path, command, key, words):
    write_study(merchant(plant("=A", sale_price=1e6), tree=swinging()), tmp_path / "study")
    target = tmp_path / "out.csv"
    assert words in cli(command, tmp_path / "study", "--export", target).out
    assert cli(command, tmp_path / "study", "--export", target).code == 2
    rows = list(csv.reader(target.read_text().splitlines()))
    assert len(rows) - 1 == len(cli(command, tmp_path / "study", "--json").json[key])
    assert not any(cell.startswith("=") for row in rows for cell in row)


@pytest.mark.parametrize("command", ["screen", "why", "frontier"])
def test_an_infeasible_study_exits_3(cli, tmp_path, command):
    demand = {"annual_mwh": 1e6, "tariff_per_mwh": 1, "shortage_price_per_mwh": 9}
    write_study(merchant(plant("A"), demand=demand, limits={"reserve_margin": [0.1]}), tmp_path / "study")
    outcome = cli(command, tmp_path / "study")
    assert outcome.code == 3
    assert "reserve_margin" in outcome.out
