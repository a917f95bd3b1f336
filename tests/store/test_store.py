import dataclasses
import socket
import sqlite3
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import func, select, text

from gridfolio import delete_runs
from gridfolio.app.changes import change_study
from gridfolio.db.files.study import read_study
from gridfolio.db.store import ConflictError, NotStoredError, RunRequest, StoreError, open_store
from gridfolio.db.store.address import store_url
from gridfolio.db.store.runs import tightest_run
from gridfolio.db.store.schema import full_metadata
from gridfolio.model.plan import PLAN_TABLES, Plan
from gridfolio.model.version import VERSION

FILES = Path(__file__).parents[1] / "files"
STUDY = read_study(FILES / "every_table")
DEARER = change_study(STUDY, {"fuels.*.price_per_mwh_fuel": "*2"})


def random_plan(rows=40, **fields):
    draw = np.random.default_rng(0)
    values = {
        int: lambda: draw.integers(-1, 1000, rows),
        float: lambda: np.append(draw.normal(size=rows - 3) * 1e12, [np.nan, np.inf, 1e-300]),
        str: lambda: draw.choice(["NA", "001", "", "it's\t\\N", "川崎"], rows),
    }
    frames = {
        name: pd.DataFrame({column: pd.Series(values[kind](), dtype=kind) for column, kind in kinds.items()})
        for name, kinds in PLAN_TABLES.items()
    }
    figures = {"expected_npv": np.float64(0.1) + 0.2, "objective": -1e15, "bound": np.inf, "gap": 0.01}
    rest = {"status": "within_gap", "method": "milp", "solve_seconds": 1.5, "npv_lines": {"z": 1.5, "a": -2}}
    return Plan(**frames | figures | rest | {"notes": ("second", "first")} | fields)


def row_counts(store):
    with store.reading() as connection:
        tables = full_metadata().tables
        return {name: connection.scalar(select(func.count()).select_from(table)) for name, table in tables.items()}


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def test_studies_come_back_the_same(db):
    store = open_store(db)
    no_branching = change_study(STUDY, {"name": "flat", "tree.branch_periods": []})
    for study in (STUDY, no_branching, read_study(FILES / "explicit_tree")):
        store.save_study(study)
        assert open_store(db).load_study(study.name).model_dump_json() == study.model_dump_json()
    assert [stored.name for stored in store.studies()] == ["every table", "explicit tree", "flat"]
    with pytest.raises(NotStoredError, match="Did you mean 'flat'"):
        store.load_study("Flat")


def test_a_run_comes_back_whole_and_no_edit_changes_it(db):
    store, plan = open_store(db), random_plan()
    store.save_study(STUDY)
    run = store.save_run(STUDY, plan, RunRequest(method="milp", gap=0.02, time_limit_seconds=60, label="first"))
    store.save_study(DEARER)
    assert store.runs(STUDY.name) == [run]
    assert (run.version, run.seed, run.requested_gap, run.time_limit_seconds) == (VERSION, STUDY.seed, 0.02, 60)
    assert store.load_revision(run.revision_id) == STUDY
    loaded = store.load_plan(run.id)
    for field in dataclasses.fields(Plan):
        if field.name in PLAN_TABLES:
            pd.testing.assert_frame_equal(getattr(loaded, field.name), getattr(plan, field.name), check_exact=True)
        else:
            assert getattr(loaded, field.name) == getattr(plan, field.name)
    assert list(loaded.npv_lines) == ["z", "a"]


def test_a_run_of_an_altered_study_leaves_the_stored_one():
    store = open_store()
    stored = store.save_study(STUDY)
    run = store.save_run(DEARER, Plan(status="infeasible", method="milp", solve_seconds=0), RunRequest(kind="what-if"))
    assert (store.studies(), store.load_study(STUDY.name)) == ([stored], STUDY)
    assert (store.runs(kind="what-if"), store.runs(kind="plan"), store.load_plan(run.id).found) == ([run], [], False)


def test_the_tightest_run_of_the_same_content_is_reused_however_it_ended():
    store = open_store()
    near = store.save_run(STUDY, random_plan(status="interrupted", gap=0.001))
    store.save_run(STUDY, random_plan(gap=0.002))
    store.save_run(STUDY, Plan(status="time_limit", method="milp", solve_seconds=0))
    assert tightest_run(store, read_study(FILES / "every_table")) == near
    assert tightest_run(store, DEARER) is tightest_run(store, STUDY, "milp") is None
    with store.writing() as connection:
        connection.execute(text("UPDATE runs SET version = '0.0.1'"))
    assert tightest_run(store, STUDY) is None


def test_deleting_a_run_deletes_its_plan_and_retires_its_number():
    store = open_store()
    delete_runs(first := store.save_run(STUDY, random_plan()).id)
    assert not any(count for name, count in row_counts(store).items() if name.startswith("plan_"))
    assert store.save_run(STUDY, random_plan()).id > first
    for number in (first, 10**30):
        with pytest.raises(NotStoredError):
            store.run(number)


def test_of_several_editors_only_one_saves(db):
    store = open_store(db)
    first = store.save_study(STUDY, expected_revision=0)
    assert store.save_study(STUDY) == first

    def edit(seed):
        try:
            return store.save_study(STUDY.model_copy(update={"seed": seed}), expected_revision=first.revision) and seed
        except ConflictError:
            return None

    with ThreadPoolExecutor(4) as pool:
        assert list(filter(None, pool.map(edit, [1, 2, 3, 4]))) == [store.load_study(STUDY.name).seed]
    with pytest.raises(ConflictError, match="already has"):
        store.save_study(STUDY, expected_revision=0)


def test_constraints_refuse_bad_rows_and_nothing_stays(db):
    store = open_store(db)
    for update in ({"efficiency": 42.0}, {"fuel": "peat"}, {"equipment": "Array"}, {"capacity_mw": float("nan")}):
        equipment = (STUDY.equipment[0].model_copy(update=update), *STUDY.equipment[1:])
        with pytest.raises(StoreError, match="constraint"):
            store.save_study(STUDY.model_copy(update={"equipment": equipment}))
    assert not any(row_counts(store).values())


def test_an_import_that_is_killed_stores_nothing(db):
    store = open_store(db)
    store.save_study(DEARER)
    before = row_counts(store)
    code = """
import sys, gridfolio
from gridfolio.db.store import studies
write = studies._write_table
def pause(connection, revision, spec, records):
    write(connection, revision, spec, records)
    if spec.name == "equipment":
        print("half-way", flush=True), input()
studies._write_table = pause
gridfolio.import_study(*sys.argv[1:])
"""
    with python(code, FILES / "every_table", db) as process:
        assert process.stdout.readline() == "half-way\n"
        process.kill()
    assert (row_counts(store), store.load_study(STUDY.name)) == (before, DEARER)
    assert store.load_revision(store.save_study(STUDY).revision) == STUDY


def test_two_processes_create_and_use_one_store_without_slow_imports(db):
    code = """
import sys, gridfolio
from gridfolio.db.store import open_store
study = gridfolio.open_study(sys.argv[1])
print("ready", flush=True), input()
for number in range(4):
    open_store(sys.argv[2]).save_study(study.model_copy(update={"name": f"{sys.argv[3]}{number}"}))
    open_store(sys.argv[2]).save_study(study)
assert not {"alembic", "pandas"} & set(sys.modules)
"""
    with python(code, FILES / "every_table", db, "a") as first, python(code, FILES / "every_table", db, "b") as second:
        assert first.stdout.readline() == second.stdout.readline() == "ready\n"
        for process in (first, second):
            print(file=process.stdin, flush=True)
    assert (first.returncode, second.returncode) == (0, 0)
    assert row_counts(open_store(db))["revisions"] == len(open_store(db).studies()) == 9


def test_files_that_are_not_our_store_are_refused_untouched(tmp_path):
    newer, foreign, cut = (tmp_path / name for name in ("newer.db", "foreign.db", "cut.db"))
    with open_store(newer).writing() as connection:
        cut.write_bytes(newer.read_bytes()[:5000])
        connection.execute(text("UPDATE gridfolio_version SET version_num = '9999'"))
    (other := sqlite3.connect(foreign)).execute("CREATE TABLE customers (id)")
    other.close()
    (notes := tmp_path / "notes.txt").write_text("plant\nP01\n" * 50)
    for path, message in {newer: "newer", foreign: "'customers'", cut: "damaged", notes: "not a Gridfolio"}.items():
        before = path.read_bytes()
        with pytest.raises(StoreError, match=message):
            open_store(path)
        assert path.read_bytes() == before


def test_where_the_store_is(tmp_path, monkeypatch):
    assert store_url().database == str(tmp_path / "store.db")
    monkeypatch.delenv("GRIDFOLIO_DB")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    assert open_store().address == str(tmp_path / ".gridfolio" / "store.db")
    assert Path(open_store("~/new/50% a?b#c.db").address).is_file()
    for address in (tmp_path, "sqlite://", "mysql://127.0.0.1/assets"):
        with pytest.raises(StoreError):
            open_store(address)


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://me:{secret}@127.0.0.1:{port}/plans",
        "postgresql://me@127.0.0.1:{port}/plans?password={secret}",
        "postgresql://me:a@{secret}@127.0.0.1:{port}/plans",
        "postgresql://me:{secret}/plans",
        "postgresql:/me:{secret}@127.0.0.1/plans",
        "mysql://me:{secret}@127.0.0.1:{port}/plans",
        "host=127.0.0.1 password={secret}",
    ],
)
def test_passwords_stay_out_of_errors(address):
    secret = "s3cret"
    with socket.socket() as closed, pytest.raises(StoreError) as caught:
        closed.bind(("127.0.0.1", 0))
        open_store(address.format(secret=secret, port=closed.getsockname()[1]))
    assert secret not in "".join(traceback.format_exception(caught.value))
