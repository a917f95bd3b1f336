"""The time and memory of `gridfolio replay`, for some futures and ten times as many.

Run: python benchmarks/replay.py STUDY [--futures 200] [--workers N] [--run RUN --db STORE]

STUDY is planned first, unless a stored run is named. For the hourly history of a resource plan for RTS-GMLC, see
docs/irp-tutorial.md. Memory is the peak of the command and its workers together.
"""

import argparse
import contextlib
import json
import os
import sys
import tempfile
import time
from pathlib import Path

import psutil

PROGRAM = (sys.executable, "-c", "from gridfolio.app.cli.main import main; main()")


def measured(*arguments):
    """A command's JSON, its seconds on the clock and of CPU, and its peak memory in bytes."""
    start, peak, cpu = time.perf_counter(), 0, {}
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen([*PROGRAM, *map(str, arguments), "--json"], stdout=output)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                cpu |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            time.sleep(0.1)
        output.seek(0)
        if process.returncode:
            sys.exit(output.read().decode())
        return json.load(output), time.perf_counter() - start, sum(cpu.values()), peak


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", nargs="?")
    parser.add_argument("--futures", type=int, default=200)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--run", type=int)
    parser.add_argument("--db")
    options = parser.parse_args()
    if not (options.study or (options.run and options.db)):
        parser.error("give a study, or --run and --db")
    with tempfile.TemporaryDirectory() as folder:
        store = ("--db", options.db or Path(folder) / "store.db")
        run = options.run or measured("plan", options.study, *store)[0]["run"]
        # The first replay on a machine also compiles its kernels.
        for futures, workers in ((2, 0), (options.futures, options.workers), (10 * options.futures, options.workers)):
            found, seconds, cpu, peak = measured("replay", run, "--futures", futures, "--workers", workers, *store)
            print(
                f"{futures:6,} futures {seconds:7.1f} s {cpu:7.1f} s of CPU {peak / 1e9:5.2f} GB  planned "
                f"{found['planned_npv']:,.0f}, replayed {found['replayed_npv']:,.0f} ± {found['standard_error']:,.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
