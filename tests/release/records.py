"""Fills a store with every kind of record, through the public interface alone. Run it in a workspace."""

import os
import signal
import time

import gridfolio
from release import program, workspace

# Proving this fleet's plan exact takes minutes, so a server can be stopped in the middle of it.
_ENDLESS = {"study": "fleet-12x4", "gap": 0, "time_limit": 600}


def fill(slow_study):
    _studies()
    _runs()
    _sweeps()
    gridfolio.save_case("case.toml")
    gridfolio.save_project("options.toml")
    _weather()
    _syncs()
    gridfolio.import_study(slow_study)
    _jobs(os.environ["GRIDFOLIO_DB"])


def _studies():
    gridfolio.import_study(gridfolio.change_study("fleet", {"demand.tariff_per_mwh": 90}))
    for folder in ("fleet", "every_table", "explicit_tree", "system"):
        gridfolio.import_study(folder)
    gridfolio.import_study(gridfolio.change_study("fleet", {"name": "Cautious", "risk.cvar_weight": 0.3}))


def _runs():
    gridfolio.plan("fleet", gap=0)
    gridfolio.plan("fleet", gap=0.9, method="decomposition")
    gridfolio.plan("short")
    gridfolio.plan("fleet", method="milp", time_limit=1e-9)
    gridfolio.plan("fleet", method="milp", progress=_press_ctrl_c_once())
    gridfolio.what_if("fleet", sell={"Dune": 2e7}, force={"Quay 2": "replace"})
    gridfolio.frontier("Cautious", weights=[0.5])
    gridfolio.what_if("system", build={"Solar": "20MW"}, sign={"Mill": 60})


def _press_ctrl_c_once():
    presses = [signal.SIGINT]
    return lambda _: presses and signal.raise_signal(presses.pop())


def _sweeps():
    rates, tariffs = {"discount_rate": [0.04, 0.06]}, {"demand.tariff_per_mwh": [80, 100]}
    gridfolio.sweep("fleet", vary=rates, sell="Dune", workers=0)
    cases = {"Offer": {"sell": {"Dune": 3e7}}, "No plan": {"changes": {"limits.reserve_margin": 2}}}
    gridfolio.sweep("fleet", cases=cases | {"Mistyped": {"sell": "Dunes"}}, workers=0)
    done = []
    stopping = {"progress": lambda tally: done.append(tally.done), "cancelled": lambda: 2 in done}
    gridfolio.sweep("fleet", vary=rates | tariffs, grid=True, workers=0, **stopping)


def _weather():
    workspace.write_weather(years=3)
    gridfolio.fit_weather("weather.csv", name="Coast", paths=20, years=3)


def _syncs():
    gridfolio.connect("register.csv")
    workspace.append("mapping.toml", workspace.FIXED_START)
    gridfolio.sync("mapping.toml", write=True)
    workspace.change_study_and_register()
    gridfolio.sync("mapping.toml", write=True, delete=True)
    gridfolio.plan("register", gap=0)


def _jobs(db):
    """One job in each status. The second crash leaves one running and one queued."""
    sun = {"blocks.Day.solar_share": 1, "blocks.Night.solar_share": 0, "plants.Dune.weather_model": "Not fitted"}
    gridfolio.import_study(gridfolio.change_study("fleet", {"name": "Unfitted"} | sun))
    with program.Server(db) as server:
        server.ended(server.queue("plans", study="Fleet", gap=0))
        server.ended(server.queue("whatifs", study="Fleet", buy={"Cape": 6e6}))
        server.ended(server.queue("plans", study="Unfitted"))
        first, second, dropped = (server.queue("plans", **_ENDLESS) for _ in range(3))
        server.post(f"/api/jobs/{dropped}/cancel").raise_for_status()
        server.queue("plans", study="Fleet", revision=1, gap=0, method="milp")
        _crash_during(server, first)
    with program.Server(db) as server:
        _crash_during(server, second)


def _crash_during(server, job):
    for _ in range(program.PATIENCE_SECONDS * 10):
        if server.read(f"/api/jobs/{job}")["status"] == "running":
            return server.crash()
        time.sleep(0.1)
    raise TimeoutError(f"Job {job} does not start")
