"""Adequacy of the IEEE RTS-79, and RTS-GMLC planned under a reserve margin and under a limit on hours of lost load.

Run: python benchmarks/adequacy.py [STUDY] [SECONDS]
STUDY is in ../shared/data/studies: rts-irp-one-path by default, or rts-irp.
"""

import sys
import time
from pathlib import Path

import gridfolio

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"


def timed(label, work):
    start, cpu = time.perf_counter(), time.process_time()
    result = work()
    print(f"{time.perf_counter() - start:6.2f} s {time.process_time() - cpu:6.2f} s of CPU  {label}", flush=True)
    return result


def rts_79():
    sys.path[0] = str(ROOT / "tests")  # In place of this folder, where `adequacy` is this file.
    from adequacy.systems import rts, unit

    study = rts(unit("New", 100, 0.04, status="buildable", price=1.0, life_years=30))
    gridfolio.adequacy(study, today=True, method="simulation", elcc="New", samples=100)  # Imports and compiles.
    result = timed("RTS-79 by convolution, with an ELCC", lambda: gridfolio.adequacy(study, today=True, elcc="New"))
    print(f"    {result.years[0]}\n    {result.elcc[0]}")
    options = {"today": True, "method": "simulation", "samples": 10_000}
    print(f"    {timed('RTS-79, 10,000 simulated years', lambda: gridfolio.adequacy(study, **options)).years[0]}")


def with_hours(name):
    files, study = DATA / "fleets" / "rts_gmlc", gridfolio.open_study(DATA / "studies" / name)
    series = {"load": "regional_Load", "solar": "pv", "wind": "wind"}
    paths = {key: files / f"DAY_AHEAD_{part}.csv" for key, part in series.items()}
    fit = gridfolio.history_blocks(**paths, load_columns=["1", "2", "3"], load_unit="MW", plant_unit="MW", study=study)
    return gridfolio.with_blocks(study, fit).study


def rts_gmlc(name="rts-irp-one-path", seconds=60):
    study = with_hours(name)
    at_peak = {row.plant: row.capacity_factor for row in study.profiles if row.block == "peak"}
    credits = {
        f"equipment.{u.equipment}.capacity_credit": at_peak[u.plant] for u in study.equipment if u.plant in at_peak
    }
    cases = {
        "15% margin, sun and wind credited as in the peak hour": credits,
        "15% margin in every block": {},
        "2.4 hours a year, no margin": {"limits.reserve_margin": None, "limits.lole_hours": [2.4]},
    }
    for label, changes in cases.items():
        changed = gridfolio.change_study(study, changes)
        plan = timed(label, lambda changed=changed: gridfolio.plan(changed, time_limit=float(seconds), store=False))
        print(f"    {plan.status}, NPV {plan.expected_npv:,.0f}, gap {plan.gap:.3%}, {[w.kind for w in plan.warnings]}")
        result = timed("  its adequacy", lambda plan=plan: gridfolio.adequacy(plan, overhauls=False))
        worst = max(result.branches, key=lambda branch: branch.lole_hours)
        print(f"    worst: {worst.lole_hours:,.2f} hours and {worst.eens_mwh:,.0f} MWh in {worst.year}")


if __name__ == "__main__":
    rts_79()
    if DATA.is_dir():
        rts_gmlc(*sys.argv[1:])
