import json
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("resource", reason="the benchmarks need Linux or macOS")

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


def test_the_baseline_finds_the_known_optimum(studies):
    expected = json.loads((studies / "fleet-2x2" / "expected.json").read_text())
    command = [sys.executable, BENCHMARKS / "baseline_milp.py", studies / "fleet-2x2", "--gap", "0"]
    found = json.loads(subprocess.check_output(command))
    assert found["expected_npv"] == pytest.approx(expected["expected_npv"], rel=1e-7)
    assert found["bound"] == pytest.approx(expected["expected_npv"], rel=1e-7)
    assert found["first_period"] == expected["first_period"]
