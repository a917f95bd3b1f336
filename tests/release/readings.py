"""What the public interface reads from a store and from files, as plain data that two versions can compare."""

import gzip
import json
import math
from pathlib import Path

import pandas as pd

import gridfolio
from release import program

_FIGURES = ("status", "method", "expected_npv", "objective", "bound", "gap", "npv_lines", "notes", "first_period")
_TABLES = ("nodes", "levels", "decisions", "cash_flows", "operation", "prices", "limits")
_SYSTEM_TABLES = ("builds", "exchanges", "schedules", "zone_prices")
# These differ between the two databases' stores. The comparison of rows covers them.
_TIMES = ("created_at", "finished_at", "saved_at", "fitted_at", "synced_at", "solve_seconds")
STUDY_FILES = [name + kind for name in ("every_table", "explicit_tree", "fleet", "system") for kind in ("", ".xlsx")]


def of_store(scratch):
    """Everything in $GRIDFOLIO_DB but the jobs, which only a server reads."""
    runs, sweeps = gridfolio.list_runs(), gridfolio.list_sweeps()
    return _plain(
        {
            "studies": program.answer("studies")["studies"],
            "current": {each.name: gridfolio.open_study(each.name) for each in gridfolio.list_studies()},
            "first revision": _exported("Fleet", 1, Path(scratch, "first")),
            "runs": runs,
            "plans": {int(run): _plan(gridfolio.load_run(int(run))) for run in runs["id"]},
            "sweeps": sweeps,
            "sweep tables": {int(sweep): gridfolio.load_sweep(int(sweep)).table for sweep in sweeps["id"]},
            "case": gridfolio.open_case("Ridge"),
            "project": gridfolio.open_project("Site"),
            "weather": program.answer("weather", "list")["weather"],
            "weather days": _weather_days(),
            "weather model": _model_replay(),
            "syncs": program.answer("sources", "register")["syncs"],
        }
    )


def of_jobs(server):
    """The jobs that had ended before this server started."""
    return _plain({job: server.get(f"/api/jobs/{job}").raise_for_status().json() for job in (1, 2, 3, 4, 6)})


def of_files(folder):
    found = {name: gridfolio.open_study(folder / name) for name in STUDY_FILES if (folder / name).exists()}
    found["case.toml"] = gridfolio.open_case(folder / "case.toml")
    found["options.toml"] = gridfolio.open_project(folder / "options.toml")
    read = {"equipment", "plant", "fuel", "capacity_mw", "efficiency", "built_year"}
    synced = gridfolio.sync(folder / "mapping.toml", "not stored").study
    found["mapping.toml"] = [unit.model_dump(include=read) for unit in synced.equipment]
    return _plain(found)


def _exported(name, revision, folder):
    gridfolio.export_study(name, folder, revision=revision)
    return gridfolio.open_study(folder)


def _plan(plan):
    return {name: getattr(plan, name) for name in (*_FIGURES, *_TABLES, *_SYSTEM_TABLES, "study")}


def _weather_days():
    (station,) = program.answer("weather", "import", "Coast")["stations"]
    return station


def _model_replay():
    terms = {"strike": 2500, "payout_per_unit": 1}
    replay = gridfolio.analyse_hedge(terms=terms, weather_model="Coast", paths=20).contract.replay
    return {each.year: each.index for each in replay.years}


def _plain(value):
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("list"))
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items() if key not in _TIMES}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if pd.isna(value) else value


def save(readings, file):
    file.write_bytes(gzip.compress(json.dumps(readings, indent=1).encode(), mtime=0))


def load(release, part):
    return json.loads(gzip.decompress((release / "readings.json.gz").read_bytes()))[part]


def differences(then, now, path=""):
    """Where `now` has lost or changed something that `then` holds. It may gain keys and notes, but no rows."""
    if path.endswith("/notes") and isinstance(then, list):
        yield from (f"{path} lacks {note!r}" for note in then if note not in now)
    elif isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from differences(value, now[key], f"{path}/{key}") if key in now else [f"{path}/{key} is gone"]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}/{index}")
    elif not _same(then, now):
        yield f"{path} was {then!r:.200}, is {now!r:.200}"


def _same(then, now):
    """Sums may round differently on another machine."""
    return math.isclose(then, now, rel_tol=1e-12) if type(then) is type(now) is float else then == now
