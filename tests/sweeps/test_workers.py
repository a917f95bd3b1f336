"""Real processes, really killed. Every server here is started by the test, on loopback."""

import contextlib
import json
import math
import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial

import pytest
from pytest import approx

import gridfolio
from gridfolio.app.sweeps import cluster
from gridfolio.app.sweeps.pool import WORKER_DIED, Failure, LocalPool
from gridfolio.db.files.study import write_study
from questions.merchants import annuity, merchant, plant, profit

psutil = pytest.importorskip("psutil")
PRICES = range(30, 42)
VARY = {"market.price_per_mwh": PRICES}
EXPECTED = [profit(10, price=price) * annuity(10) for price in PRICES]
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# It waits before it stores its third case, so that it cannot finish before it is stopped, however fast the machine.
PAUSING_COMMAND = """
import itertools, sys, sqlalchemy
from gridfolio.app.cli.main import main

cases = itertools.count(1)

@sqlalchemy.event.listens_for(sqlalchemy.Engine, "before_cursor_execute")
def pause(connection, cursor, statement, *_):
    if statement.startswith("UPDATE sweep_cases") and next(cases) == 3:
        print("paused", file=sys.stderr, flush=True)
        sys.stdin.read()

main()
"""


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def workers_of(process):
    found = []
    for child in process.children():
        with contextlib.suppress(psutil.Error):
            found += [child] if "popen_loky" in " ".join(child.cmdline()) else []
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_job_that_fails_or_always_kills_its_worker_spoils_only_itself():
    jobs = [partial(os._exit, 1), partial(math.sqrt, -1), partial(math.sqrt, 9), partial(math.sqrt, 16)]
    results = dict(LocalPool(2).run(enumerate(jobs), lambda: False))
    assert (results[0], results[2], results[3]) == (WORKER_DIED, 3, 4)
    assert results[1].message.startswith("ValueError")


def test_killed_local_workers_lose_nothing():
    killed = []

    def kill_all(tally):
        if tally.done == 3:
            killed.extend(workers_of(psutil.Process()))
            for worker in killed:
                worker.kill()

    result = gridfolio.sweep(merchant(plant("A")), vary=VARY, workers=2, progress=kill_all)
    assert len(killed) == 2
    assert result.table["expected_npv"].tolist() == approx(EXPECTED)
    assert not workers_of(psutil.Process())


def test_screen_and_why_give_the_same_in_processes():
    study = merchant(plant("A", sale_price=1e6), plant("B", status="for_sale", price=1e6))
    for question, column in ((gridfolio.screen, "break_even_price"), (gridfolio.why, "cost")):
        assert question(study, workers=1).table[column].tolist() == question(study, workers=0).table[column].tolist()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_command_leaves_no_worker_and_resumes(tmp_path, stop):
    study, prices = merchant(plant("A")), range(1, 25)
    write_study(study, tmp_path / "study")
    command = [sys.executable, "-c", PAUSING_COMMAND, "sweep", tmp_path / "study"]
    command += ["--vary", "market.price_per_mwh=1:24:1", "--workers", "1"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as running:
        assert "paused\n" in running.stderr
        (worker,) = workers_of(psutil.Process(running.pid))
        # A terminal sends Ctrl-C to the workers too.
        (os.killpg if stop == "SIGINT" else os.kill)(running.pid, getattr(signal, stop))
        out, err = running.communicate(timeout=60)
    until(lambda: is_gone(worker))
    if stop == "SIGINT":
        assert (running.returncode, "pending" in out, "Traceback" in err) == (3, True, False)
    result = gridfolio.sweep(study, vary={"market.price_per_mwh": prices}, workers=0)
    assert result.id == 1
    assert 2 <= result.reused < len(prices)
    assert result.table["expected_npv"].tolist() == approx([profit(10, price=p) * annuity(10) for p in prices])


@pytest.fixture
def dask_cluster(tmp_path):
    """A scheduler's address, and its process followed by those of two workers."""
    distributed = pytest.importorskip("distributed")
    found, started = tmp_path / "scheduler.json", []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", found]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for threads in "12":
            start("worker", "--no-nanny", "--nthreads", threads, "--local-directory", tmp_path)
        address = json.loads(until(lambda: found.exists() and found.read_text()))["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        yield address, started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_outlives_a_worker_and_a_sweep_outlives_the_cluster(dask_cluster):
    address, (scheduler, worker, _) = dask_cluster
    study = merchant(plant("A"))

    def killing(process):
        return lambda tally: process.kill() if tally.done == 3 else None

    plan = gridfolio.plan(gridfolio.change_study(study, {"tree.market_price.volatility": 0.2}), store=False)
    there, here = (gridfolio.replay(plan, futures=3, **where) for where in ({"scheduler": address}, {"workers": 0}))
    assert there.to_dict() == here.to_dict()
    assert there.standard_error > 0

    vary = VARY | {"discount_rate": [7]}
    result = gridfolio.sweep(study, vary=vary, scheduler=address, progress=killing(worker))
    assert worker.wait(10) != 0
    assert result.table["expected_npv"][:-1].tolist() == approx(EXPECTED)
    assert result.cases[-1].outcome.status == "failed"

    with pytest.raises(cluster.ClusterError, match="results so far are stored"):
        gridfolio.sweep(study, vary=VARY, scheduler=address, fresh=True, progress=killing(scheduler))
    resumed = gridfolio.sweep(study, vary=VARY, workers=0)
    assert 3 <= resumed.reused < len(PRICES)
    assert resumed.table["expected_npv"].tolist() == approx(EXPECTED)


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(gridfolio.InputError, match="No Dask scheduler"):
            gridfolio.sweep(merchant(plant("A")), vary=VARY, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_worker_of_another_version_refuses_the_job():
    refusal = cluster.run_packed("0.0.0", b"")
    assert isinstance(refusal, Failure)
    assert "same version" in refusal.message
