"""A finished solve is printed and exported, whatever becomes of the store."""

import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import gridfolio
from gridfolio.db.store import open_store
from store.refusing import full_file, lost_server, read_only_file, reading_account, set_read_only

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
