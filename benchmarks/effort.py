"""Whole `plan` commands on studies of many blocks, against their time limit and the estimate of their memory.

Run: python benchmarks/effort.py [STUDY ...]

The studies are the starter with 8,760 invented hours, and variants of it. The exit code is 1 if one that is not refused
has no plan, takes half as long again as its limit, or takes more memory than was estimated.
"""

import csv
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from planning_runs import measure

from planning import GRIDFOLIO, percent, row, table

LIMIT_SECONDS = 10
# Copies of the starter's three machines, a CO2 cap, a battery.
VARIANTS = {
    "8,760 blocks": (1, False, False),
    "with 12 machines": (4, False, False),
    "with a CO2 cap": (1, True, False),
    "with a battery": (1, False, True),
    "with all three": (4, True, True),
}
BATTERY = {"equipment": "Battery", "plant": "Store", "capacity_mw": 100, "storage_mwh": 400, "built_year": 2024}
ESTIMATE = """
import sys, gridfolio
from gridfolio.scenarios.branching import build_tree
from gridfolio.solvers.effort import Effort
from gridfolio.solvers.problem import Assembly
study = gridfolio.open_study(sys.argv[1])
print(Effort.of_problem(Assembly(study, build_tree(study)).problem).bytes / 1e6)
"""


def write_rows(file: Path, rows: list[dict]) -> None:
    with file.open("w", newline="") as out:
        writer = csv.DictWriter(out, list(dict.fromkeys(column for each in rows for column in each)))
        writer.writeheader()
        writer.writerows(rows)


def hourly_starter(folder: Path, copies: int, has_cap: bool, has_battery: bool) -> Path:
    subprocess.run([GRIDFOLIO, "init", folder], check=True, capture_output=True)
    noise = random.Random(0)
    waves = (0.25 * math.sin((h - 9) * math.tau / 24) + 0.12 * math.cos(h * math.tau / 4380) for h in range(8760))
    hours = [
        {"block": f"h{h}", "hours": 1, "load_ratio": noise.gauss(1 + wave, 0.03), "day": h // 24, "duration_hours": 1}
        for h, wave in enumerate(waves)
    ]
    write_rows(folder / "blocks.csv", hours)
    lines = (folder / "equipment.csv").read_text().splitlines()
    units = [
        unit | {"equipment": f"{unit['equipment']}.{n}", "efficiency": float(unit["efficiency"]) + 0.004 * n}
        for unit in csv.DictReader(line for line in lines if not line.startswith("#"))
        for n in range(copies)
    ]
    write_rows(folder / "equipment.csv", units + [BATTERY | {"charge_efficiency": 0.87}] * has_battery)
    with (folder / "plants.csv").open("a") as plants:
        plants.write("Store,storage,\n" * has_battery)
    settings = (folder / "study.toml").read_text().replace("5_200_000", str(5_200_000 * copies))
    cap = f"\n[limits]\nco2_cap_t = {[copies * tonnes for tonnes in (3.2e6, 3e6, 2.6e6)]}\n"
    (folder / "study.toml").write_text(settings + cap * has_cap)
    return folder


def main(given: list[str]) -> bool:
    table(f"With --time-limit {LIMIT_SECONDS}", "Study", "Seconds", "Proven gap", "Peak MB", "Estimated MB")
    is_good = True
    for name in given or VARIANTS:
        with tempfile.TemporaryDirectory() as scratch:
            study = Path(name).resolve() if given else hourly_starter(Path(scratch, "study"), *VARIANTS[name])
            estimate = float(subprocess.check_output([sys.executable, "-c", ESTIMATE, study]))
            options = "--time-limit", LIMIT_SECONDS, "--db", Path(scratch, "store.db"), "--json"
            run = measure([GRIDFOLIO, "plan", study, *options], 10 * LIMIT_SECONDS)
        row(name, run.failure or f"{run.seconds:.1f}", percent(run.gap), f"{run.peak_mb:,.0f}", f"{estimate:,.0f}")
        is_refused = "over the time limit" in run.failure
        is_good &= (is_refused or not run.failure) and run.seconds <= 1.5 * LIMIT_SECONDS and run.peak_mb <= estimate
    return is_good


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
