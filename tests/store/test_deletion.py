"""Deleting takes what it names, and leaves every other row as it was. The store is the full one of release 0.3.0."""

import io
import sys

import pytest
import sqlalchemy

import gridfolio
from gridfolio.db.jobs.store import Ending, JobStore
from gridfolio.db.store import ConflictError, open_store
from gridfolio.db.store.schema import full_metadata
from release import dumps
from release.snapshot import RELEASES

(RELEASE,) = (each for each in RELEASES if each.name == "0.3.0")
NOT_OF_STUDIES = ("appraisal", "option", "weather")


@pytest.fixture
def filled(db, monkeypatch):
    dumps.restore((RELEASE / f"{dumps.dialect(db)}.sql").read_text("utf-8"), db)
    monkeypatch.setenv("GRIDFOLIO_DB", db)
    jobs = JobStore(open_store())
    for job in jobs.jobs():
        jobs.cancel(job.id)
        jobs.end(job.id, Ending("interrupted"))
    return db


@pytest.fixture
def fleet(studies):
    """Three revisions, of which the first has a run and the last is current."""
    first = gridfolio.open_study(studies / "fleet-2x2").model_copy(update={"name": "Fleet"})
    gridfolio.plan(first)
    for rate in (0.01, 0.02):
        gridfolio.import_study(gridfolio.change_study(first, {"discount_rate": rate}))
    return first


def all_rows():
    with open_store().reading() as connection:
        return {name: connection.execute(table.select()).all() for name, table in full_metadata().tables.items()}


def without(rows, gone):
    """The rows that are left once some are `gone`, and then whatever refers to one that is not left."""
    left = {}
    for table in full_metadata().sorted_tables:
        left[table.name] = [row for row in rows[table.name] if not gone(table.name, row)]
        for key in table.foreign_key_constraints:
            own, remote = zip(*((each.parent.name, each.column.name) for each in key.elements), strict=True)
            there = {tuple(row._mapping[name] for name in remote) for row in left[key.referred_table.name]}
            named = ((row, tuple(row._mapping[name] for name in own)) for row in left[table.name])
            left[table.name] = [row for row, values in named if None in values or values in there]
    return left


def as_sets(rows):
    return {name: {repr(tuple(row)) for row in own} for name, own in rows.items()}


def test_runs_and_studies_go_with_all_that_refers_to_them_and_no_more(filled):
    before, base = all_rows(), gridfolio.list_sweeps()["base_run_id"].iloc[0]
    deleted = gridfolio.delete_runs(base)
    after = without(before, lambda table, row: table == "runs" and row.id == base)
    assert as_sets(all_rows()) == as_sets(after)
    assert deleted.sweeps == tuple(sorted({row.id for row in before["sweeps"]} - {row.id for row in after["sweeps"]}))
    assert deleted.sweeps

    for name in ("Fleet", "register"):
        deleted = gridfolio.delete_study(name)
        left = without(after, lambda table, row, name=name: table == "revisions" and row.study_name == name)
        assert as_sets(all_rows()) == as_sets(left)
        for table in ("revisions", "runs", "sweeps", "jobs", "syncs"):
            assert set(getattr(deleted, table)) == {row.id for row in set(after[table]) - set(left[table])}
        after = left

    for name in {row.study_name for row in after["revisions"]}:
        gridfolio.delete_study(name)
    assert all_rows() == {name: rows if name.startswith(NOT_OF_STUDIES) else [] for name, rows in before.items()}


def test_a_later_sync_outlives_the_revision_that_it_began_from(filled, cli):
    newest, oldest = gridfolio.list_revisions("register")[0], gridfolio.list_revisions("register")[-1]
    assert oldest.origin.startswith("sync from")
    study = gridfolio.open_study("register")
    assert gridfolio.delete_revisions("register").syncs == (1,)
    assert [each["revision_id"] for each in cli("sources", "register", "--json").json["syncs"]] == [newest.revision]
    assert gridfolio.open_study("register") == study


def test_old_revisions_go_only_as_asked(fleet):
    def history():
        return [(each.revision, each.current, each.runs) for each in gridfolio.list_revisions("Fleet")]

    assert history() == [(3, True, ()), (2, False, ()), (1, False, (1,))]
    for numbers, words in (([2, 3], "is the current one"), ([2, 1], "inputs of run 1"), ([2, 9], "no revision 9")):
        with pytest.raises(gridfolio.InputError, match=words):
            gridfolio.delete_revisions("Fleet", numbers)
    assert not gridfolio.delete_revisions("Fleet", keep=1)
    assert gridfolio.delete_revisions("Fleet") == gridfolio.Deletion(revisions=(2,))
    assert gridfolio.load_run(1).study == fleet
    assert gridfolio.delete_revisions("Fleet", with_runs=True) == gridfolio.Deletion(revisions=(1,), runs=(1,))
    assert history() == [(3, True, ())]
    assert gridfolio.import_study(fleet).revision == 4


def test_nothing_goes_that_came_after_the_question_or_is_being_solved(fleet):
    with pytest.raises(ConflictError, match="changed meanwhile"):
        gridfolio.delete_study("Fleet", confirm=lambda _: gridfolio.plan(fleet).found)
    JobStore(open_store()).add("plan", 2, "", {}, most_queued=1)
    with pytest.raises(ConflictError, match="Job 1"):
        gridfolio.delete_revisions("Fleet")
    assert len(gridfolio.list_runs()) == 2 and len(gridfolio.list_revisions("Fleet")) == 3


def test_the_command_asks_first(cli, fleet, monkeypatch):
    for reply, code in (("\n", 1), ("no\n", 1), ("", 2)):
        monkeypatch.setattr(sys, "stdin", io.StringIO(reply))
        done = cli("delete", "study", "Fleet")
        assert "This deletes the study 'Fleet'; revisions 1-3; run 1." in done.err
        assert (done.code, "--yes" in done.err, len(gridfolio.list_runs())) == (code, not reply, 1)
    assert "3, current" in cli("revisions", "Fleet").out
    assert "Did you mean 'Fleet'" in cli("delete", "study", "fleet", "--yes").err
    assert (cli("delete", "run", 1, 7, "--yes").code, len(gridfolio.list_runs())) == (2, 1)
    assert cli("delete", "run", 1, 1, "--yes", "--json").json["runs"] == [1]
    assert cli("delete", "revisions", "Fleet", "--keep", 1, "-y").out == "Deleted revision 1.\n"
    monkeypatch.setattr(sys, "stdin", io.StringIO("Y\n"))
    assert cli("delete", "study", "Fleet", "--json").json["studies"] == ["Fleet"]
    assert gridfolio.list_studies() == []


def test_a_file_shrinks_and_a_shared_hourly_series_goes_with_its_last_revision(fleet, tmp_path):
    tables = full_metadata().tables
    with open_store().writing() as connection:
        connection.execute(sqlalchemy.insert(tables["hourly_series"]).values(digest="d", packed=bytes(3_000_000)))
        for revision in (2, 3):
            connection.execute(sqlalchemy.insert(tables["study_hourly"]).values((revision, 0, "load_mw", "d")))
    gridfolio.delete_revisions("Fleet")
    assert len(all_rows()["hourly_series"]) == 1
    gridfolio.delete_study("Fleet")
    assert all_rows()["hourly_series"] == []
    assert (tmp_path / "store.db").stat().st_size < 3_000_000
