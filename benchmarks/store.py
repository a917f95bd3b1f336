"""CPU seconds to read large tables and to store large plans: python benchmarks/store.py [URL of a scratch store]"""

import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from gridfolio.db.files.study import read_study
from gridfolio.db.files.table import read_table
from gridfolio.db.store import open_store
from gridfolio.db.store.deleting import of_runs, remove
from gridfolio.model.plan import PLAN_TABLES, Plan

ROWS = 100_000
FIGURES = [f"figure_{number}" for number in range(8)]


@contextmanager
def timed(label):
    cpu, wall = time.process_time(), time.perf_counter()
    yield
    print(f"{label:<58}{time.process_time() - cpu:7.2f} s CPU {time.perf_counter() - wall:7.2f} s wall")


def read_tables(folder):
    frame = pd.DataFrame(np.random.default_rng(0).uniform(0, 5000, (ROWS, len(FIGURES))).round(2), columns=FIGURES)
    frame["date"] = pd.date_range("2010-01-01", periods=ROWS, freq="h")
    frame["unit"] = [f"{number:06}" for number in range(ROWS)]
    for label, options in {"commas": {}, "semicolons and decimal commas": {"sep": ";", "decimal": ","}}.items():
        frame.to_csv(path := folder / "table.csv", index=False, **options)
        with timed(f"Read {ROWS:,} rows × 10, {label}"):
            table = read_table(path, list(frame))
            figures = [table.numbers(name) for name in FIGURES]
            table.datetimes("date")
            table.raise_faults()
        assert figures[0] == frame[FIGURES[0]].tolist()


def store_plans(store):
    study = read_study(Path(__file__).parents[1] / "tests" / "studies" / "fleet-300x6")
    with timed("Store a study of 300 machines"):
        store.save_study(study)
    for rows in (15_000, 1_600_000):
        values = {int: np.arange(rows), float: np.linspace(0, 1, rows), str: "U001"}
        operation = pd.DataFrame({name: values[kind] for name, kind in PLAN_TABLES["operation"].items()})
        with timed(f"Store a plan of {rows:,} rows"):
            run = store.save_run(study, Plan(status="optimal", method="none", solve_seconds=0, operation=operation))
        with timed(f"Load a plan of {rows:,} rows"):
            store.load_plan(run.id)
        remove(store, of_runs(store, [run.id]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        read_tables(Path(scratch))
        store_plans(open_store(sys.argv[1] if sys.argv[1:] else Path(scratch, "store.db")))
