"""The stores and files that each release wrote open whole."""

import importlib
from itertools import cycle

import pytest

import gridfolio
from gridfolio.app.jobs.worker import Link, Worker
from gridfolio.app.web.service import Service
from release import dumps, program, readings
from release.snapshot import RELEASES
from web.serving import Application, until

LEFT_RUNNING, LEFT_QUEUED = 5, 7
# Every release's rows are upgraded on both databases. The slower readings of them take the two in turn.
on_one_database = pytest.mark.parametrize(
    ("release", "db"),
    list(zip(RELEASES, cycle(["sqlite", "postgresql"]))),
    indirect=True,
    ids=lambda value: getattr(value, "name", value),
)


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def old_store(release, db, monkeypatch):
    """The release's own tables and rows, which today's code has not yet touched."""
    dumps.restore((release / f"{dumps.dialect(db)}.sql").read_text("utf-8"), db)
    monkeypatch.setenv("GRIDFOLIO_DB", db)
    return db


def assert_reads_as_then(release, part, now):
    assert list(readings.differences(readings.load(release, part), now)) == []


def test_opening_upgrades_the_tables_and_keeps_every_row(release, old_store, tmp_path):
    tables = dumps.columns(old_store)
    del tables["gridfolio_version"]
    before = dumps.rows(old_store, tables)
    assert all(before.values())

    gridfolio.list_runs()
    assert list(readings.differences(before, dumps.rows(old_store, tables))) == []
    gridfolio.import_study(release / "files" / "fleet", db=(new := str(tmp_path / "new.db")))
    upgraded, fresh = ({table: set(own) for table, own in dumps.columns(each).items()} for each in (old_store, new))
    assert upgraded == fresh


@on_one_database
def test_every_record_reads_as_it_did(release, old_store, tmp_path):
    assert_reads_as_then(release, "store", readings.of_store(tmp_path))


@on_one_database
def test_old_runs_can_be_shown_compared_and_reported(release, old_store, tmp_path):
    plans = readings.load(release, "store")["plans"]
    for run, plan in plans.items():
        assert gridfolio.load_run(int(run)).to_dict()["expected_npv"] == plan["expected_npv"]
    change = program.answer("compare", 1, 6)["change"]["expected_npv"]
    assert change == pytest.approx(plans["6"]["expected_npv"] - plans["1"]["expected_npv"])
    report = gridfolio.write_report(gridfolio.load_run(1), tmp_path / "old.html", worth_seconds=0)
    assert "Quay 1" in report.read_text("utf-8")


@on_one_database
def test_only_runs_of_an_earlier_model_are_marked(release, old_store):
    assert set(gridfolio.list_runs()["earlier_model"]) == {release.name == "0.1.0"}


@pytest.mark.parametrize("release", RELEASES[:1], indirect=True, ids=lambda release: release.name)
def test_runs_of_an_earlier_model_say_so_and_are_no_base_for_a_what_if(old_store):
    old = gridfolio.list_runs()
    assert old["earlier_model"].all()
    assert {gridfolio.load_run(int(run)).warnings[0].kind for run in old["id"]} == {"earlier_model"}

    # The release stored this very question, and an optimal plan of the study.
    base = gridfolio.what_if("Fleet", buy={"Cape": 6e6}).base
    assert base.run_id > old["id"].max()
    assert "earlier_model" not in {warning.kind for warning in base.warnings}
    assert gridfolio.what_if("Fleet", buy={"Cape": 6e6}).base.run_id == base.run_id


@on_one_database
def test_work_goes_on_in_an_old_store(release, old_store):
    last_run = gridfolio.list_runs()["id"].max()
    for name in ("fleet.xlsx", "every_table", "explicit_tree"):
        assert gridfolio.import_study(release / "files" / name).outcome == "unchanged"
    assert gridfolio.import_study(gridfolio.change_study("Fleet", {"discount_rate": 0.07})).outcome == "updated"
    plan = gridfolio.plan("Fleet")
    assert plan.run_id > last_run
    assert gridfolio.load_run(plan.run_id).expected_npv == plan.expected_npv is not None

    # The store remembers what the planner changed by hand since the register was first read.
    synced = gridfolio.sync(release / "files" / "mapping.toml", write=True)
    capacities = {unit.equipment: unit.capacity_mw for unit in synced.study.equipment}
    assert capacities == {"Alder 1": 340, "Birch 1": 400, "Birch 3": 90, "Eagle 1": 120}


@on_one_database
def test_a_server_reads_the_old_jobs_and_takes_up_the_queue(release, old_store, monkeypatch):
    """Its workers are threads here. Processes would each take seconds to start, and tests/web has them."""
    monkeypatch.setattr(Worker, "start", lambda self: None)
    monkeypatch.setattr(Worker, "call", call_in_this_process)
    with (service := Service(old_store, workers=1, most_queued=1)).running():
        server = Application(service)
        assert_reads_as_then(release, "jobs", readings.of_jobs(server))
        assert server.get(f"/api/jobs/{LEFT_RUNNING}").json()["status"] == "interrupted"
        solved = until(lambda: server.get(f"/api/jobs/{LEFT_QUEUED}?wait=30").json()["result"], "the queued job")
        assert solved["status"] == "optimal"
        assert "Cape" in server.get("/api/jobs/2/report").raise_for_status().text


def call_in_this_process(worker, function, *arguments, **_):
    return getattr(importlib.import_module(worker._arguments[0]), function)(Link(lambda _: None, bool), *arguments)


def test_workbooks_folders_and_mappings_read_as_they_did(release):
    assert_reads_as_then(release, "files", readings.of_files(release / "files"))
