"""`plan`, `runs` and `show`, and the same in Python."""

import shutil

import pandas as pd
import pytest

import gridfolio
from gridfolio.db.files.study import write_study
from gridfolio.model.plan import PLAN_TABLES
from planning.plain_studies import gas_design, gas_unit, plain_study
from planning.random_studies import random_study


@pytest.fixture
def folder(studies, tmp_path):
    return shutil.copytree(studies / "fleet-2x2", tmp_path / "study")


@pytest.fixture
def impossible(tmp_path):
    tree = {"demand": {"up": 1.2, "down": 0.8, "p_up": 0.5}}
    write_study(plain_study(limits={"reserve_margin": [-0.25, 0]}, tree=tree), tmp_path / "impossible")
    return tmp_path / "impossible"


def words(outcome):
    return " ".join(outcome.out.split())


def test_the_terminal_shows_the_actions_the_lines_and_the_spread(cli, folder):
    outcome = cli("plan", folder, "--gap", 0)
    assert outcome.code == 0
    for text in ("Proven optimal", "replace U002", "gives way to D002", "overhaul U001", "No later action", "16 paths"):
        assert text in words(outcome)
    assert "Expected NPV 2,308,172,415" in words(outcome)


def test_the_terminal_shows_how_later_decisions_depend_on_what_happens(cli, studies):
    text = words(cli("plan", studies / "fleet-3x4", "--all"))
    for row in gridfolio.load_run(1).later.itertuples():
        assert f"{row.year} {row.action} {row.subjects[0]}" in text
    assert "if demand ≥" in text


def test_many_actions_are_gathered_and_all_lists_every_kept_machine(cli, tmp_path):
    units = [gas_unit(f"U{number:02}", replacement="New") for number in range(28)]
    rules = [
        {"subject": f"U{number:02}", "action": "replace", "rule": "force" if number < 14 else "forbid"}
        for number in range(28)
    ]
    study = plain_study(equipment=units, designs=[gas_design()], rules=rules, period_years=[5])
    write_study(study, tmp_path / "many")
    text = words(cli("plan", tmp_path / "many"))
    assert all(f"U{number:02} (with New)" in text for number in range(14))
    assert "U25 and 2 more" in text
    assert "U26 and U27" in words(cli("show", 1, "--all"))


def test_a_later_edit_does_not_change_a_stored_run(cli, folder):
    cli("import", folder)
    first = cli("plan", "fleet-2x2", "--gap", 0, "--json").json
    settings = folder / "study.toml"
    settings.write_text(settings.read_text().replace("tariff_per_mwh = 95.0", "tariff_per_mwh = 80.0"))
    assert cli("import", folder).code == 0
    second = cli("plan", "fleet-2x2", "--gap", 0, "--json").json
    assert second["npv_lines"]["tariff_revenue"] == pytest.approx(first["npv_lines"]["tariff_revenue"] * 80 / 95)
    assert cli("show", first["run"], "--json").json == first
    assert gridfolio.load_run(first["run"]).study.demand.tariff_per_mwh == 95
    listed = cli("runs", "--json").json["runs"]
    assert [run["expected_npv"] for run in listed] == [second["expected_npv"], first["expected_npv"]]
    assert "fleet-2x2" in cli("runs", "fleet-2x2").out


@pytest.mark.parametrize("most_rows", [20_000, 0], ids=["as rows", "packed"])
def test_every_table_of_a_run_comes_back_from_the_store(db, monkeypatch, most_rows):
    monkeypatch.setattr("gridfolio.db.store.frames._MOST_ROWS", most_rows)
    monkeypatch.setattr("gridfolio.db.store.packed._ROWS_AT_ONCE", 50)
    study = random_study(5, ["buy", "insurance", "budget", "co2_cap"])
    made = gridfolio.plan(study, db=db)
    loaded = gridfolio.load_run(made.run_id, db=db)
    assert loaded.study == study
    assert loaded.to_dict() == made.to_dict()
    for name in PLAN_TABLES:
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(made, name))
    assert list(gridfolio.list_runs(db=db)["id"]) == [made.run_id]


def test_no_store_keeps_nothing(cli, folder):
    assert cli("plan", folder, "--no-store", "--json").json["run"] is None
    assert cli("runs", "--json").json == {"runs": []}


def test_show_exports_the_same_files_as_plan(cli, folder, tmp_path):
    files = cli("plan", folder, "--export", tmp_path / "a", "--json").json["files"]
    assert cli("show", 1, "--export", tmp_path / "b").code == 0
    written = {path.name: path.read_bytes() for path in (tmp_path / "a").iterdir()}
    assert written == {path.name: path.read_bytes() for path in (tmp_path / "b").iterdir()}
    assert len(files) == len(written)
    assert {"decisions.csv", "cash_flows.csv", "operation.csv", "prices.csv"} <= set(written)


def test_a_workbook_by_node(cli, folder, tmp_path):
    answer = cli("plan", folder, "--export", tmp_path / "plan.xlsx", "--by-node", "--json").json
    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None)
    flows = sheets["cash_flows"].merge(sheets["nodes"], on="node")
    assert flows["present_value"] @ flows["probability"] == pytest.approx(answer["expected_npv"])


def test_an_export_never_overwrites_unasked_nor_lands_in_a_study(cli, folder, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "paths.csv").write_text("mine")
    assert cli("plan", folder, "--export", tmp_path / "out").code == 2
    assert cli("plan", folder, "--export", folder, "--force").code == 2
    assert (tmp_path / "out" / "paths.csv").read_text() == "mine"
    assert gridfolio.list_runs().empty
    assert cli("plan", folder, "--export", tmp_path / "out", "--force").code == 0


def test_an_infeasible_study_says_where_and_can_be_shown_again(cli, impossible, tmp_path):
    outcome = cli("plan", impossible, "--export", tmp_path / "out")
    assert outcome.code == 3
    assert "reserve_margin 2035–2039, all 1: demand up firm MW 100 144 44" in words(outcome)
    assert pd.read_csv(tmp_path / "out" / "limits.csv")["short_by"].tolist() == pytest.approx([44])
    assert cli("show", 1, "--json").json["shortfalls"][0]["story"] == "demand up"


def test_the_views_of_a_result_with_no_plan_are_empty(impossible):
    result = gridfolio.plan(impossible, store=False)
    assert (result.found, result.spread, result.first_period) == (False, None, {})
    assert result.paths.empty
    assert result.later.empty
    assert result.by_path()["cash_flows"].empty


def test_names_stay_text_on_the_terminal_and_in_a_spreadsheet(cli, tmp_path):
    units = [gas_unit("[bold]A[/x]", replacement="New"), gas_unit("=1+1")]
    write_study(plain_study(equipment=units, designs=[gas_design()]), tmp_path / "study")
    outcome = cli("plan", tmp_path / "study", "--export", tmp_path / "out")
    assert "[bold]A[/x]" in outcome.out
    assert ",=1+1" not in (tmp_path / "out" / "decisions.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    "options", [("--gap", -1), ("--gap", 5), ("--gap", "nan"), ("--time-limit", 0), ("--method", "simplex")]
)
def test_bad_options_are_refused(cli, folder, options):
    outcome = cli("plan", folder, *options, "--json")
    assert outcome.code == 2
    assert str(options[1]) in outcome.out
    assert isinstance(outcome.json, dict)


def test_a_study_of_losses_alone_says_what_a_plan_needs(cli, studies):
    outcome = cli("plan", studies / "solar-losses")
    assert outcome.code == 2
    assert "A plan needs equipment" in outcome.err


@pytest.mark.parametrize("number", [7, 10**30])
def test_an_unknown_run(cli, number):
    outcome = cli("show", number)
    assert outcome.code == 2
    assert "gridfolio runs" in outcome.err
