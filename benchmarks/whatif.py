"""Whole commands on fleet-30x4 with the base run stored: one what-if, a screen, and a sweep on one and two workers.

Run: python benchmarks/whatif.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDY = Path(__file__).resolve().parents[1] / "tests" / "studies" / "fleet-30x4"
SWEEP = ("sweep", "--vary", "fuels.*.price_per_mwh_fuel*=0.8:1.25:0.05", "--fresh")
COMMANDS = (
    ("plan",),
    ("whatif", "--sell", "P01=1e9"),
    ("whatif", "--sell", "P03"),
    ("whatif", "--set", "demand.annual_mwh*=1.05"),
    ("screen",),
    (*SWEEP, "--workers", "1"),
    (*SWEEP, "--workers", "2"),
)


def cpu_seconds():
    times = os.times()
    return times.children_user + times.children_system


def main():
    program = [sys.executable, "-c", "from gridfolio.app.cli.main import main; main()"]
    with tempfile.TemporaryDirectory() as folder:
        for name, *options in COMMANDS:
            command = [*program, name, STUDY, *options, "--gap", "0.0005", "--db", Path(folder) / "store.db"]
            start, cpu = time.perf_counter(), cpu_seconds()
            subprocess.run(command, check=True, capture_output=True)
            seconds = time.perf_counter() - start
            print(f"{seconds:6.1f} s {cpu_seconds() - cpu:6.1f} s of CPU  {name} {' '.join(options)}", flush=True)


if __name__ == "__main__":
    main()
