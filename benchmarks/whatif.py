"""Whole commands that ask questions: their time, and how wide a range they prove.

Run: python benchmarks/whatif.py [--against OTHER/bin/gridfolio] [NAME ...]

Each starts from an empty store. `--against` runs another installation's command in the same way.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FLEET = ROOT / "tests" / "studies" / "fleet-30x4"
RTS = ROOT.parent / "shared" / "data" / "studies" / "rts-irp-one-path"
SWEEP = ("sweep", FLEET, "--vary", "fuels.*.price_per_mwh_fuel*=0.8:1.25:0.05")
COMMANDS = {
    "sale": ("whatif", FLEET, "--sell", "P03"),
    "change": ("whatif", FLEET, "--set", "demand.annual_mwh*=1.05"),
    "screen": ("screen", FLEET),
    "screen-gap": ("screen", FLEET, "--gap", "0.0005"),
    "why": ("why", FLEET, "--no-horizon"),
    "sweep": (*SWEEP, "--workers", "1"),
    "sweep-2": (*SWEEP, "--workers", "2"),
    "rts": ("whatif", RTS, "--sell", "216_STEAM_1"),
    "demo": ("demo",),
}
THIS = [sys.executable, "-c", "from gridfolio.app.cli.main import main; main()"]


def cpu_seconds():
    times = os.times()
    return times.children_user + times.children_system


def ranges(answer):
    """Each figure of a command's JSON, with its proven ends."""
    answer = answer.get("whatif") or answer
    if answer.get("break_evens"):
        return [(even["price"], even["low"], even["high"]) for even in answer["break_evens"]]
    rows = answer.get("trades") or answer.get("cases") or answer.get("alternatives") or [answer]
    name = "cost" if "alternatives" in answer else "delta_objective"
    return [(row[name], row[f"{name}_low"], row[f"{name}_high"]) for row in rows]


def measure(program, arguments):
    with tempfile.TemporaryDirectory() as folder:
        start, cpu = time.perf_counter(), cpu_seconds()
        command = [*program, *arguments, "--json", "--db", "store.db"]
        printed = subprocess.run(command, check=True, capture_output=True, cwd=folder).stdout
        seconds, cpu = time.perf_counter() - start, cpu_seconds() - cpu
    found = [figures for figures in ranges(json.loads(printed)) if None not in figures]
    if len(found) == 1:
        proven = "{:,.1f}M, proven {:,.1f}M to {:,.1f}M".format(*(figure / 1e6 for figure in found[0]))
    else:
        widths = [(high - low) / 1e6 for _, low, high in found]
        proven = f"{len(found)} ranges, {sum(widths) / len(widths):,.1f}M wide on average, at most {max(widths):,.1f}M"
    return f"{seconds:6.1f} s {cpu:6.1f} s of CPU  {proven}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"Of: {', '.join(COMMANDS)}. Default: all.")
    parser.add_argument("--against", type=Path, help="Another installation's gridfolio command.")
    asked = parser.parse_args()
    programs = {"this": THIS} | ({"other": [asked.against.absolute()]} if asked.against else {})
    for name in asked.names or COMMANDS:
        if RTS in COMMANDS[name] and not RTS.is_dir():
            print(f"{name:10} needs {RTS}")
            continue
        for label, program in programs.items():
            print(f"{name:10} {label:5} {measure(program, COMMANDS[name])}", flush=True)


if __name__ == "__main__":
    main()
