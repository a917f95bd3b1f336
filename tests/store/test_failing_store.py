"""A finished solve is printed and exported, whatever becomes of the store."""

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import gridfolio
from gridfolio.app.weather.stored import load_weather_model
from gridfolio.db.store import open_store
from questions.merchants import merchant, plant
from store.refusing import full_file, lost_server, read_only_file, reading_account, set_read_only

AMOUNT = re.compile(r"\d+(?:,\d{3})+")
EVERY_WAY = (read_only_file, full_file, reading_account, lost_server)


@pytest.fixture
def fleet(studies):
    return studies / "fleet-2x2"


@pytest.fixture
def npv(fleet):
    return pytest.approx(json.loads((fleet / "expected.json").read_text())["expected_npv"], rel=1e-9)


@pytest.mark.parametrize("refusing", EVERY_WAY)
def test_a_plan_is_printed_and_exported(cli, refusing, request, fleet, npv, tmp_path):
    db, reason = refusing(request)
    done = cli("plan", fleet, "--gap", 0, "--db", db, "--export", tmp_path / "tables", "--json")
    assert (done.code, done.json["run"], done.json["expected_npv"]) == (4, None, npv)
    assert done.json["warnings"][0]["kind"] == "not_stored"
    assert reason in done.err and "NOT stored" in done.err
    paths = pd.read_csv(tmp_path / "tables" / "paths.csv")
    assert paths["probability"] @ paths["npv"] == npv


@pytest.mark.parametrize("refusing", [read_only_file, reading_account])
def test_the_warning_comes_before_the_solve(refusing, request, fleet, npv, caplog):
    db, reason = refusing(request)
    logged = []
    plan = gridfolio.plan(fleet, gap=0, db=db, progress=lambda _: logged.append(caplog.text))
    assert reason in logged[0] and "NOT stored" not in logged[-1]
    assert (plan.run_id, plan.expected_npv) == (None, npv)


def test_a_store_that_is_mended_during_the_solve_takes_the_run(fleet, npv, tmp_path):
    open_store(file := tmp_path / "mended.db")
    set_read_only(file)
    plan = gridfolio.plan(fleet, gap=0, db=file, progress=lambda _: set_read_only(file, False))
    assert gridfolio.load_run(plan.run_id, file).expected_npv == npv


def test_the_check_neither_waits_for_a_writer_nor_changes_the_store(tmp_path):
    store = open_store(file := tmp_path / "busy.db")
    before = file.read_bytes()
    store.check_writable()
    with closing(sqlite3.connect(file, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        store.check_writable()
    assert file.read_bytes() == before


def test_the_check_uses_up_no_number(postgres_url, fleet):
    assert gridfolio.plan(fleet, db=postgres_url).run_id == 1


@pytest.mark.parametrize(("flag", "name"), [("--export", "tables"), ("--report", "plan.html")])
def test_json_is_whole_though_no_file_can_be_written(cli, fleet, npv, tmp_path, flag, name):
    (tmp_path / "no folder").touch()
    done = cli("plan", fleet, "--gap", 0, flag, tmp_path / "no folder" / name, "--worth-seconds", 0, "--json")
    assert (done.code, done.json["expected_npv"]) == (2, npv)
    assert "cannot be written" in done.err


@pytest.mark.parametrize(
    ("refusing", "command"),
    [
        (lost_server, "whatif --set discount_rate=0.01 --report answer.html"),
        (lost_server, "frontier --weights 0,0.5 --export answer.csv"),
        (lost_server, "sweep --vary discount_rate=0.01,0.02 --workers 0 --export answer.csv"),
        (reading_account, "why --workers 0 --export answer.csv"),
        (read_only_file, "screen --workers 0 --export answer.csv"),
    ],
)
def test_every_question_is_answered_as_with_a_store(cli, refusing, command, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gridfolio.export_study(
        merchant(plant("A", 30, sale_price=1e7), plant("B", 80, status="for_sale", price=1e7, life_years=20)), "study"
    )
    name, *options = command.split()
    expected = cli(name, "study", *options).out
    Path(options[-1]).unlink()
    done = cli(name, "study", *options, "--db", refusing(request)[0])
    assert (done.code, done.err.count("NOT stored"), Path(options[-1]).exists()) == (4, 1, True)
    assert AMOUNT.findall(done.out) == AMOUNT.findall(expected) != []


@pytest.mark.parametrize("mended", [False, True])
def test_a_sweep_outlasts_a_store_that_fails_between_its_cases(fleet, tmp_path, caplog, mended):
    def fail(tally):
        set_read_only(tmp_path / "store.db", not (mended and tally.done > 1))

    swept = gridfolio.sweep(fleet, vary={"discount_rate": [0.01, 0.02, 0.03]}, workers=0, progress=fail)
    assert swept.complete and ("NOT stored" in caplog.text) != mended
    stored = gridfolio.load_sweep(swept.id)
    assert (stored.cases == swept.cases) == stored.complete == mended


def test_the_sample_weather_needs_no_write(request):
    db, _ = read_only_file(request)
    assert load_weather_model("sample-weather", db=db).simulated_source
    assert gridfolio.list_weather(db=db) == []
