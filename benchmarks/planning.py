"""Gridfolio's planner beside a whole-tree MILP, mpi-sppy and PyPSA, as Markdown tables. For Linux and macOS.

Run: python benchmarks/planning.py [--only SECTION ...] [--peers PYTHON] [--against GRIDFOLIO] [--smoke]

Every row is a whole command, and Gridfolio's have a fresh store. The peers need the `bench` extra. The exit code is 1
if any answer is wrong or a Gridfolio command fails. A missed target, or a peer that fails, is only reported.
"""

import argparse
import math
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import psutil
from planning_runs import Optimum, Run, measure

HERE = Path(__file__).resolve().parent
STUDIES = HERE.parent / "tests" / "studies"
REAL = HERE.parents[1] / "shared" / "data" / "studies"
GRIDFOLIO = Path(sys.executable).with_name("gridfolio")
RIVALS = {
    "Baseline MILP": ("baseline_milp.py",),
    "mpi-sppy EF": ("peer_mpisppy.py", "extensive"),
    "mpi-sppy PH": ("peer_mpisppy.py", "hedging"),
    "PyPSA": ("peer_pypsa.py",),
}
# A command is stopped this long after 1.1 times its own time limit.
GRACE_SECONDS = 15
REPEAT_BELOW_SECONDS = 4
SMOKE_SECONDS = 3
SMOKE_STUDIES = {"portfolio": "portfolio-3x4", "dispatch": "dispatch-4x24", "expansion": "expansion-4x4"}
# HiGHS takes a binary within 1e-6 of a whole number as whole, and the rivals report its objective as it stands.
TOLERANCE, RIVAL_TOLERANCE = 1e-7, 1e-6
RESULT = ("Study", "Solver", "Gap asked", "Limit, s", "Seconds", "Peak MB", "Proven gap", "Objective", "Check")


def row(*cells: object) -> None:
    print("| " + " | ".join(str(cell).replace("|", "/") for cell in cells) + " |", flush=True)


def table(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|", flush=True)


def percent(share: float | None) -> str:
    return "none" if share is None else f"{round(share, 9) * 100:.3g}%"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


def speed_up(ours: Run, theirs: Run, gap: float) -> str:
    """The rival's time over Gridfolio's, to the gap that the rival was asked for."""
    if not ours.reached(gap) or theirs.failure.startswith("failed") or theirs.check.startswith("WRONG"):
        return "no ratio"
    return f"{'' if theirs.reached(gap) else 'over '}{theirs.seconds / ours.seconds:.1f}×"


@dataclass(frozen=True)
class Task:
    study: str
    gap: float
    limit: float

    @property
    def options(self) -> list[object]:
        return ["--gap", self.gap, "--time-limit", self.limit]

    @property
    def stop_after(self) -> float:
        return 1.1 * self.limit + GRACE_SECONDS

    def report(self, solver: str, run: Run, *more: object) -> None:
        value = run.answer.get("objective")
        method = f" ({run.answer['method']})" if "method" in run.answer else ""
        asked = self.study, solver + method, percent(self.gap), f"{self.limit:.0f}"
        found = percent(run.gap), "no plan" if value is None else f"{value:,.0f}"
        check = "; ".join(filter(None, (run.failure, run.check)))
        row(*asked, f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}", *found, check, *more)


@dataclass
class Bench:
    scratch: Path
    peers: Path
    peer_limit: float
    smoke: bool
    earlier: Path | None
    optima: dict[str, Optimum] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def task(self, study: str, gap: float, limit: float) -> Task:
        if not self.smoke:
            return Task(study, gap, limit)
        small = "fleet-2x2" if study.startswith("fleet") else SMOKE_STUDIES.get(study.split("-")[0], study)
        return Task(small, gap, min(limit, SMOKE_SECONDS))

    def folder(self, study: str) -> Path:
        if known := [place / study for place in (STUDIES, REAL) if (place / study).is_dir()]:
            return known[0]
        if not (self.scratch / study).is_dir():
            # If this fails, so does the command that needs the study, and the other rows go on.
            subprocess.run([sys.executable, HERE / "planning_studies.py", study, self.scratch / study], check=False)
        return self.scratch / study

    def fresh_store(self) -> Path:
        return self.scratch / f"{uuid.uuid4().hex}.db"

    def judge(self, study: str, solver: str, run: Run, answer: dict) -> Run:
        optimum = self.optima.setdefault(study, Optimum.expected(self.folder(study)))
        run.check = optimum.judge(solver, answer, RIVAL_TOLERANCE if solver in RIVALS else TOLERANCE)
        if run.check.startswith("WRONG") or (run.failure and solver not in RIVALS):
            self.faults.append(f"{solver} on {study}: {run.failure} {run.check}")
        return run

    def gridfolio(self, verb: str, task: Task, store: Path, *options: str) -> Run:
        command = [GRIDFOLIO, verb, self.folder(task.study), "--json", "--db", store, *task.options, *options]
        run = measure(command, 2 * task.stop_after, good_exits=(0, 3))
        return self.judge(task.study, "Gridfolio", run, run.answer.get("base", run.answer))

    def plan(self, task: Task, *options: str) -> Run:
        return self.typical(lambda: self.gridfolio("plan", task, self.fresh_store(), *options))

    def earlier_plan(self, task: Task) -> Run:
        command = [self.earlier, "plan", self.folder(task.study), "--json", *task.options, "--db"]
        return self.typical(lambda: measure([*command, self.fresh_store()], 2 * task.stop_after, good_exits=(0, 3)))

    def typical(self, once: Callable[[], Run]) -> Run:
        """One run, or the median of three where that is quick."""
        runs = [once()]
        if runs[0].seconds < REPEAT_BELOW_SECONDS and not self.smoke:
            runs += [once(), once()]
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def rival(self, solver: str, task: Task) -> Run:
        script, *method = RIVALS[solver]
        command = [self.peers if script.startswith("peer") else sys.executable, HERE / script, *method]
        if "hedging" in method:
            command = [shutil.which("mpiexec", path=self.peers.parent) or "mpiexec", "-n", 3, *command]
        run = measure([*command, self.folder(task.study), *task.options], task.stop_after)
        return self.judge(task.study, solver, run, run.answer)

    def race(self, solver: str, task: Task, ours: Run) -> None:
        theirs = self.typical(lambda: self.rival(solver, task))
        task.report(solver, theirs, speed_up(ours, theirs, task.gap))


def startup(bench: Bench) -> None:
    table("Start-up", "Command", "Seconds, median of 5", "Peak MB", "Target")
    runs = [measure([GRIDFOLIO, "--help"], GRACE_SECONDS) for _ in range(5)]
    bench.faults += [f"gridfolio --help: {run.failure}" for run in runs if run.failure]
    run = sorted(runs, key=lambda run: run.seconds)[2]
    row("`gridfolio --help`", f"{run.seconds:.2f}", f"{run.peak_mb:.0f}", verdict("0.5 s", run.seconds <= 0.5))


def small(bench: Bench) -> None:
    table("Small fleets, to a proven optimum", *RESULT, "Target, or time over Gridfolio's")
    # The study, Gridfolio's target in seconds, and the baseline's limit.
    for study, seconds, limit in (
        ("fleet-2x2", 3, 30),
        ("uneven-2x3", 3, 30),
        ("fleet-3x4", 3, 240),
        ("fleet-5x4", 10, 45),
    ):
        task = bench.task(study, 0, 60)
        ours = bench.plan(task)
        task.report("Gridfolio", ours, verdict(f"{seconds} s", ours.reached(0) and ours.seconds <= seconds))
        bench.race("Baseline MILP", bench.task(study, 1e-4, limit), ours)


def aim(task: Task, run: Run, seconds: float, memory_gb: int, solver: str = "Gridfolio") -> Run:
    met = run.reached(task.gap) and run.seconds <= seconds and run.peak_mb <= 1000 * memory_gb
    task.report(solver, run, verdict(f"{seconds} s, {memory_gb} GB", met))
    return run


def scale(bench: Bench) -> None:
    table("Large fleets", *RESULT, "Target, or time over Gridfolio's")

    def target(study: str, gap: float, seconds: float, memory_gb: int, limit: float) -> Run:
        task = bench.task(study, gap, limit)
        return aim(task, bench.plan(task), seconds, memory_gb)

    ours = target("fleet-12x4", 0.0012, 10, 1, limit=30)
    bench.race("Baseline MILP", bench.task("fleet-12x4", 0.0012, bench.peer_limit), ours)
    target("fleet-12x4", 0.0005, 120, 1, limit=120)
    ours = target("fleet-30x4", 0.0005, 10, 1, limit=30)
    bench.race("Baseline MILP", bench.task("fleet-30x4", 0.0005, math.ceil(25 * min(ours.seconds, 10))), ours)
    target("fleet-100x5", 0.0001, 45, 1, limit=90)
    target("portfolio-30x4", 0.0025, 60, 2, limit=90)


def whatif(bench: Bench) -> None:
    table("Selling a plant, with the base run stored", *RESULT, "Target")
    task, store = bench.task("fleet-30x4", 0.0005, 30), bench.fresh_store()
    base = bench.gridfolio("plan", task, store)
    task.report("Gridfolio, the base", base, "")
    run = bench.gridfolio("whatif", task, store, "--sell", "P01=1e9")
    if run.answer:
        reused = run.answer["base"]["run"] == base.answer.get("run")
        run.check = f"base {'reused' if reused else 'SOLVED AGAIN'}, {run.check}"
        run.answer = run.answer["trade"]
    aim(task, run, 5, 1, "Gridfolio, the what-if")


def limits(bench: Bench) -> None:
    table("Keeping the time limit", *RESULT, "Solve, s", "Target")
    cases = (
        ("fleet-12x4", 5, "auto"),
        ("fleet-12x4", 10, "milp"),
        ("fleet-30x4", 5, "auto"),
        ("fleet-100x5", 10, "auto"),
        ("portfolio-30x4", 10, "auto"),
        ("fleet-300x6", 30, "auto"),
    )
    for study, limit, method in cases:
        task = bench.task(study, 0, limit)
        run = bench.plan(task, "--method", method)
        solve = run.answer.get("solve_seconds", math.inf)
        task.report("Gridfolio", run, f"{solve:.1f}", verdict("limit + 10%", solve <= 1.1 * task.limit))


def growth(bench: Bench) -> None:
    table("Ten times the machines, nodes or blocks", *RESULT, "Solve, s", "Size", "Solve time", "Memory")
    first = None
    for units, periods, blocks in (
        ((100, 1, 4), (100, 2, 4)) if bench.smoke else ((100, 5, 4), (1000, 5, 4), (100, 7, 4), (100, 5, 40))
    ):
        task = bench.task(f"copies-{units}x{periods}x{blocks}", 0.0005, 120)
        run = bench.plan(task)
        figures = (
            units * sum(4**period for period in range(periods)) * blocks,
            run.answer.get("solve_seconds", math.nan),
            run.peak_mb,
        )
        first = first or figures
        task.report(
            "Gridfolio",
            run,
            f"{figures[1]:.1f}",
            *(f"{own / one:.1f}×" for own, one in zip(figures, first, strict=True)),
        )


def beside_earlier(bench: Bench, tasks: list[Task]) -> None:
    """The earlier model values some studies differently, so its answers are not held against this one's."""
    for task in tasks:
        task.report("Gridfolio", bench.plan(task))
        if bench.earlier:
            task.report("Earlier", bench.earlier_plan(task))


def earlier(bench: Bench) -> None:
    table("Beside an earlier release", *RESULT)
    real = [
        bench.task(name, 0, 60)
        for name in ("rts-irp-one-path", "rts-irp")
        if (REAL / name).is_dir() and not bench.smoke
    ]
    beside_earlier(bench, [bench.task("fleet-100x5", 0.0001, 90), bench.task("fleet-300x6", 0.0005, 600), *real])


def held_out(bench: Bench) -> None:
    table("Fleets that the search was not tuned on", *RESULT)
    beside_earlier(bench, [bench.task(f"utility-{size}", 0.0001, 20) for size in ("15x1", "40x2", "80x3")])


def mpisppy(bench: Bench) -> None:
    table("mpi-sppy: extensive form (EF) and progressive hedging (PH)", *RESULT, "Time over Gridfolio's")
    for study, gap in (("fleet-2x2", 1e-4), ("fleet-3x4", 1e-4), ("fleet-12x4", 0.0012), ("fleet-30x4", 0.0005)):
        task = bench.task(study, gap, bench.peer_limit)
        ours = bench.plan(task)
        task.report("Gridfolio", ours, "")
        bench.race("mpi-sppy EF", task, ours)
        bench.race("mpi-sppy PH", task, ours)


def pypsa(bench: Bench) -> None:
    table("PyPSA: dispatch and expansion", *RESULT, "Time over Gridfolio's")
    for study in ("dispatch-30x8760", "expansion-30x24"):
        task = bench.task(study, 0, bench.peer_limit)
        ours = bench.plan(task)
        task.report("Gridfolio", ours, "")
        bench.race("PyPSA", task, ours)


SECTIONS = {
    part.__name__: part for part in (startup, small, scale, whatif, limits, pypsa, growth, earlier, held_out, mpisppy)
}


def describe_machine(peers: Path) -> None:
    ours = ", ".join(f"{name} {version(name)}" for name in ("gridfolio", "pyomo", "highspy", "numba", "numpy"))
    memory_gb = psutil.virtual_memory().total / 1e9
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, {memory_gb:.0f} GB.", end=" ")
    print(f"Load {os.getloadavg()[0]:.1f} at the start. Python {platform.python_version()}, {ours}.")
    ask = "import importlib.metadata as m, json, sys; print(json.dumps({n: m.version(n) for n in sys.argv[1:]}))"
    run = measure([peers, "-c", ask, "mpi-sppy", "pypsa", "pyomo", "highspy"], GRACE_SECONDS)
    print(f"Peers: {run.failure or ', '.join(map(' '.join, run.answer.items()))}.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="sections to run")
    parser.add_argument("--peers", default=sys.executable, metavar="PYTHON", help="interpreter that has the peers")
    parser.add_argument("--peer-limit", type=float, default=40, metavar="SECONDS", help="time limit of each peer")
    parser.add_argument("--against", type=Path, metavar="GRIDFOLIO", help="the command of an earlier release")
    parser.add_argument("--smoke", action="store_true", help="tiny studies and limits, to try the script itself")
    arguments = parser.parse_args()
    # As in an ordinary install, no command should pay for compiling its source each time.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    peers = Path(shutil.which(arguments.peers) or arguments.peers).absolute()
    describe_machine(peers)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), peers, arguments.peer_limit, arguments.smoke, arguments.against)
        # The kernels are compiled once for each machine, and not in a timed command.
        bench.gridfolio("plan", bench.task("portfolio-12x4", 0.005, 60), bench.fresh_store())
        for name in arguments.only:
            SECTIONS[name](bench)
    sys.exit("\n".join(bench.faults) or 0)


if __name__ == "__main__":
    main()
