"""The folder of invented inputs in which the interface is toured and a store is filled."""

import contextlib
import os
import shutil
import tomllib
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import gridfolio
from release import program

INPUTS = Path(__file__).with_name("inputs")
# A study made from a register would otherwise start in the current year.
FIXED_START = "\n[study]\nstart_year = 2026\nperiod_years = [5]\n"


@contextlib.contextmanager
def workspace(folder, db=None):
    """Lay out the inputs in `folder` and work there, with `db` or a new SQLite file as the store."""
    shutil.copytree(INPUTS, folder, dirs_exist_ok=True)
    with contextlib.chdir(folder), mock.patch.dict(os.environ, GRIDFOLIO_DB=db or str(Path(folder, "store.db"))):
        _write_histories(np.random.RandomState(0))
        _write_failures(np.random.RandomState(0))
        _write_variants()
        yield


def write_weather(years):
    """Simulated days of one station, with a gap, as weather.csv."""
    program.answer("weather", "sample", "sample.csv")
    days = pd.read_csv("sample.csv", comment="#")
    days = days[days["station"] == "simulated-coast"].tail(366 * years)
    days.drop(days.index[500:503]).to_csv("weather.csv", index=False)


def change_study_and_register():
    """Give the next sync a change, a conflict, an edit to keep, and rows that are new, gone and kept out."""
    edits = {"equipment.Alder 1.capacity_mw": 340, "equipment.Birch 1.capacity_mw": 400}
    study = gridfolio.change_study("register", edits)
    kept = tuple(unit for unit in study.equipment if unit.equipment != "Birch 4")
    gridfolio.import_study(study.model_copy(update={"equipment": kept}))
    _replace("register.csv", "350000,9750", "360000,9900")
    _replace("register.csv", "Birch,2,", "Birch,3,")


def read_toml(file):
    return tomllib.loads(Path(file).read_text("utf-8"))


def append(file, text):
    Path(file).write_text(Path(file).read_text("utf-8") + text, "utf-8")


def _replace(file, old, new):
    text = Path(file).read_text("utf-8")
    assert old in text, f"{file} lacks {old}"
    Path(file).write_text(text.replace(old, new), "utf-8")


def _write_variants():
    """Inputs with a fault, with no plan, with a purchase that only the risk-neutral make, and with an unknown code."""
    for name in ("faulty", "short", "risky"):
        shutil.copytree("fleet", name)
    _replace("faulty/equipment.csv", "0.38", "38")
    _replace("short/study.toml", "2_000_000", "20_000_000")
    append("short/study.toml", "reserve_margin = 2\n")
    append("risky/study.toml", "[tree.market_price]\nup = 3\ndown = 0.01\np_up = 0.5\n")
    shutil.copy("register.csv", "unclear.csv")
    _replace("unclear.csv", "OCGT,Natural gas", "Q7,Q8")


def _write_histories(random):
    hours = pd.date_range("2025-01-01", periods=24 * 14, freq="h", name="time")
    sun = np.sin(np.pi * (hours.hour.to_numpy() - 6) / 12)
    load = 230 + 50 * sun + random.normal(0, 10, len(hours))
    pd.DataFrame({"load (MW)": load, "price (USD/MWh)": load / 4}, hours).to_csv("hourly.csv")
    pd.DataFrame({"Dune": 0.7 * sun.clip(0)}, hours).to_csv("sun.csv")
    pd.DataFrame({"north (MW)": 0.3 * load, "south (MW)": 0.7 * load}, hours).to_csv("zones.csv")
    months = pd.period_range("1996-01", periods=360, freq="M", name="month")
    prices = np.exp(random.normal(0, 0.04, (360, 2)).cumsum(axis=0))
    pd.DataFrame(prices, months, ["Gas", "Coal"]).to_csv("monthly.csv")


def _write_failures(random):
    def days(count, power):
        return pd.Timestamp("2006-01-01") + pd.to_timedelta((7000 * random.rand(count) ** power).astype(int), "D")

    lives = 15 * random.weibull(2.5, 30)
    pd.DataFrame({"time": lives.clip(max=18), "event": (lives < 18).astype(int)}).to_csv("lifetimes.csv", index=False)
    repairs = {"equipment": "Quay 1", "date": days(20, 0.4), "kind": "failure", "cost": 4e6, "repair_days": 15}
    pd.DataFrame(repairs).to_csv("repairs.csv", index=False)
    losses = {"date": days(30, 1), "plant": "Quay", "event": "Theft", "loss": random.lognormal(12, 0.8, 30).round()}
    pd.DataFrame(losses).to_csv("losses.csv", index=False)
