"""Runs a solver as a whole command, measures it, and holds its answer against every other for the same study.

Nothing heavy is imported here: a child's peak memory starts at its parent's.
"""

import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import psutil

MEMORY_LIMIT_MB = 8000
SAMPLE_SECONDS = 0.25
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass
class Run:
    """`answer` has the keys of `gridfolio plan --json`. `failure` says why the command did not end by itself."""

    seconds: float
    peak_mb: float
    answer: dict[str, Any]
    failure: str = ""
    check: str = ""

    @property
    def gap(self) -> float | None:
        return self.answer.get("gap")

    def reached(self, gap: float) -> bool:
        return self.gap is not None and self.gap <= gap + 1e-9 and not self.check.startswith("WRONG")


class Watch(threading.Thread):
    """Adds up the memory of a process and its descendants, and ends them past a limit."""

    def __init__(self, pid: int, seconds: float) -> None:
        super().__init__(daemon=True)
        self.root, self.seconds, self.done = psutil.Process(pid), seconds, threading.Event()
        self.peak_mb, self.failure = 0.0, ""

    def family(self) -> list[psutil.Process]:
        with contextlib.suppress(psutil.Error):
            return [self.root, *self.root.children(recursive=True)]
        return []

    def run(self) -> None:
        deadline = time.perf_counter() + self.seconds
        while not self.done.wait(SAMPLE_SECONDS):
            with contextlib.suppress(psutil.Error):
                self.peak_mb = max(self.peak_mb, sum(process.memory_info().rss for process in self.family()) / 1e6)
            if self.peak_mb > MEMORY_LIMIT_MB:
                self.end(f"stopped at {MEMORY_LIMIT_MB:,} MB")
            elif time.perf_counter() > deadline:
                self.end("stopped past its limit")

    def end(self, reason: str) -> None:
        self.failure = reason
        for process in self.family():
            with contextlib.suppress(psutil.Error):
                process.kill()


def read_back(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read().decode(errors="replace")


def last_object(output: str) -> dict[str, Any]:
    """The whole output as JSON, or else its last line that is: peers print logs too."""
    for text in (output, *reversed(output.splitlines())):
        with contextlib.suppress(ValueError):
            if text.startswith("{"):
                return json.loads(text)
    return {}


def measure(command: list[Any], stop_after: float, good_exits: tuple[int, ...] = (0,)) -> Run:
    # mpi-sppy leaves logs in its working folder.
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err, tempfile.TemporaryDirectory() as cwd:
        started = time.perf_counter()
        try:
            process = subprocess.Popen(
                list(map(str, command)), cwd=cwd, stdin=subprocess.DEVNULL, stdout=out, stderr=err
            )
        except OSError as error:
            return Run(0.0, 0.0, {}, f"failed: {error.strerror}: {Path(command[0]).name}")
        watch = Watch(process.pid, stop_after)
        watch.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except BaseException:
            watch.end("interrupted")
            raise
        finally:
            watch.done.set()
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        failure = watch.failure
        if not failure and process.returncode not in good_exits:
            failure = "failed: " + (read_back(err).strip() or f"exit {process.returncode}").splitlines()[-1][:100]
        peak_mb = max(watch.peak_mb, usage.ru_maxrss * MAXRSS_BYTES / 1e6)
        return Run(seconds, peak_mb, last_object(read_back(out)), failure)


@dataclass
class Optimum:
    """What is known of one study's optimum: no plan may beat a bound, whoever found either."""

    at_least: float = -math.inf
    at_most: float = math.inf
    first_period: dict[str, str] | None = None
    sources: list[str] = field(default_factory=list)

    @classmethod
    def expected(cls, folder: Path) -> "Optimum":
        if not (folder / "expected.json").exists():
            return cls()
        known = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
        ends = (known.get(key, known.get("expected_npv")) for key in ("optimum_at_least", "optimum_at_most"))
        return cls(*ends, known.get("first_period"), ["expected.json"])

    def judge(self, solver: str, answer: dict[str, Any], tolerance: float) -> str:
        """A verdict that starts with WRONG, or names what the answer fits. A sound answer narrows the range."""
        value, bound = answer.get("objective"), answer.get("bound")
        if value is None and bound is None:
            return "WRONG: every study here has a plan" if answer.get("status") == "infeasible" else ""
        slack = tolerance * abs(bound if value is None else value)
        value, bound = -math.inf if value is None else value, math.inf if bound is None else bound
        if not value - slack <= min(self.at_most, bound):
            return f"WRONG: above the bound {min(self.at_most, bound):,.0f}"
        if not bound + slack >= self.at_least:
            return f"WRONG: its bound is below the plan worth {self.at_least:,.0f}"
        if answer.get("status") == "optimal" and self.first_period not in (None, answer["first_period"]):
            return "WRONG: other first actions"
        others = [source for source in self.sources if source != solver]
        self.at_least, self.at_most = max(self.at_least, value), min(self.at_most, bound)
        self.sources = [*others, solver]
        return f"consistent with {others[0]}" if others else "no reference"
