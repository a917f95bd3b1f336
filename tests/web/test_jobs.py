import datetime
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from sqlalchemy import update

from gridfolio.app.bundled import EXAMPLES
from gridfolio.app.jobs.helper_pool import HelperPool
from gridfolio.app.jobs.runner import SILENCE_SECONDS, Runner, server_name
from gridfolio.app.jobs.worker import Worker, WorkerError
from gridfolio.app.planning.run import load_run
from gridfolio.app.studies import import_study
from gridfolio.db.jobs.store import BusyError, Ending, JobStore
from gridfolio.db.jobs.tables import JOBS
from gridfolio.db.store import open_store
from gridfolio.db.store.schema import now
from gridfolio.model.errors import InputError
from web.serving import ENDLESS, STUDIES, Server, until


@pytest.fixture(scope="module")
def worker():
    made = Worker("web.tasks")
    yield made
    made.close()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_task_reports_and_stops_without_stopping_the_next(worker):
    reports = []
    assert (
        worker.call("until_stopped", on_report=reports.append, should_stop=lambda: bool(reports), grace_seconds=60)
        == "stopped"
    )
    assert (reports, worker.call("is_stopped")) == (["begun"], False)


def test_errors_cross_over_but_a_bugs_details_do_not(worker):
    with pytest.raises(InputError, match=r"a\.csv, row 3: No\. Mend it\."):
        worker.call("refuse")
    with pytest.raises(WorkerError, match="fault of its own") as caught:
        worker.call("bug")
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(("task", "words"), [("die", "ended unexpectedly"), ("deaf", "was stopped")])
def test_a_process_that_dies_or_will_not_stop_is_replaced(worker, task, words):
    first = worker.call("pid")
    with pytest.raises(WorkerError, match=words):
        worker.call(task, should_stop=lambda: task == "deaf")
    assert not psutil.pid_exists(first)
    assert worker.call("pid") != first


def test_lasting_answers_are_shared_but_errors_are_not_kept(monkeypatch):
    helpers, answers = HelperPool("web.tasks"), [WorkerError("once"), 1, 2]

    def do(*_):
        if isinstance(answer := answers.pop(0), Exception):
            raise answer
        return answer

    monkeypatch.setattr(helpers, "do", do)
    with pytest.raises(WorkerError):
        helpers.once("page", 7)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: helpers.once("page", 7), range(8))) == [1] * 8
    assert helpers.once("page", 8) == 2


def test_each_job_is_claimed_once_and_the_queue_is_bounded(db):
    revision = import_study(EXAMPLES / "starter", db).revision
    jobs = JobStore(open_store(db))
    queued = [jobs.add("plan", revision, "", {"gap": 0.1}, most_queued=5).id for _ in range(5)]
    with pytest.raises(BusyError):
        jobs.add("plan", revision, "", {}, most_queued=5)
    assert jobs.cancel(queued[0]).status == "cancelled"
    assert jobs.claim("first").id == queued[1]
    with ThreadPoolExecutor(4) as pool:
        claimed = [job.id for job in pool.map(jobs.claim, "abcd") if job]
    assert sorted(claimed) == queued[2:]
    jobs.end(queued[1], Ending("done", result={"npv": 0.1}))
    jobs.end(queued[1], Ending("interrupted"))
    assert (jobs.cancel(queued[1]).status, jobs.result(queued[1])) == ("done", {"npv": 0.1})


def test_only_the_jobs_of_dead_servers_are_marked():
    revision, store = import_study(EXAMPLES / "starter").revision, open_store()
    jobs, me = JobStore(store), psutil.Process()
    servers = [server_name(me), "other-machine 1 1", f"{socket.gethostname()} {me.pid} -99", "silent-machine 1 1"]
    for name in servers:
        jobs.add("plan", revision, "", {}, most_queued=1)
        last = jobs.claim(name)
    with store.writing() as connection:
        long_ago = now() - datetime.timedelta(seconds=SILENCE_SECONDS + 1)
        connection.execute(update(JOBS).where(JOBS.c.id == last.id).values(seen_at=long_ago))
    Runner(jobs, None, workers=0, most_queued=1).start()
    assert [job.status for job in reversed(jobs.jobs())] == ["running", "running", "interrupted", "interrupted"]


def test_after_a_crash_runs_are_whole_and_jobs_are_marked_or_resumed(tmp_path):
    db = tmp_path / "store.db"
    for name in ("fleet-2x2", "fleet-12x4"):
        import_study(STUDIES / name, db)
    with Server(db) as first:
        finished = first.ended(first.start("plans", study="fleet-2x2"))
        cut_short, waiting = first.start("plans", **ENDLESS), first.start("plans", **ENDLESS)
        first.searching(cut_short)
        children = first.children()
        first.stop(signal.SIGKILL)
    until(lambda: all(map(is_gone, children)), "the workers to end with their server")

    with Server(db) as second:
        assert second.job(finished["id"]) == finished
        assert load_run(finished["run"], db).to_dict() == finished["result"]
        assert (second.job(cut_short)["status"], second.job(cut_short)["run"]) == ("interrupted", None)
        second.searching(waiting)
        never_begun, children = second.start("plans", **ENDLESS), second.children()
        assert second.stop(signal.SIGINT) == 0
    until(lambda: all(map(is_gone, children)), "the workers to end with their server")

    jobs = JobStore(open_store(db))
    assert (jobs.job(waiting).status, jobs.job(never_begun).status) == ("interrupted", "queued")
    assert load_run(jobs.job(waiting).run_id, db).found
