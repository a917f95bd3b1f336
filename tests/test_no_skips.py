"""The guard that turns skips into failures in CI, tried on a small project with this conftest.py."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PASSES = "def test_passes(): assert 1 + 1 == 2"
NEEDS_DATA = "def test_data(shared_data): assert shared_data.is_dir()"
SKIPS = {
    "in_a_test": "def test_it(): pytest.skip('no server')",
    "by_a_mark": "@pytest.mark.skip\ndef test_it(): raise SystemError",
    "as_expected_to_fail": "@pytest.mark.xfail\ndef test_it(): raise SystemError",
    "for_a_library": "pytest.importorskip('no_such_library')",
    "as_a_module": "pytest.skip('no browser', allow_module_level=True)",
}


@pytest.fixture
def run(tmp_path):
    """Run modules of tests, and return the exit code, the last line and the names of the modules that failed."""
    tests = tmp_path / "clone" / "tests"
    tests.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("conftest.py"), tests)

    def run(modules, *, guard=True):
        for name, code in modules.items():
            (tests / f"test_{name}.py").write_text(f"import pytest\n{code}\n")
        environment = os.environ | {"GRIDFOLIO_TEST_NO_SKIPS": "1" * guard, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        command = [sys.executable, "-m", "pytest", "-q", "-ra", "--color=no", "--continue-on-collection-errors"]
        done = subprocess.run(command, cwd=tests, env=environment, capture_output=True, text=True)
        failed = set(re.findall(r"^(?:FAILED|ERROR) test_(\w+)\.py", done.stdout, re.MULTILINE))
        return done.returncode, done.stdout.splitlines()[-1].partition(" in ")[0], failed

    return run


@pytest.mark.parametrize("kind", SKIPS)
def test_any_skip_fails_the_run(run, kind):
    code, _, failed = run({"passes": PASSES, kind: SKIPS[kind]})
    assert (code, failed) == (1, {kind})


def test_skips_are_allowed_outside_ci(run):
    assert run({"passes": PASSES} | SKIPS, guard=False) == (0, "1 passed, 4 skipped, 1 xfailed", set())


@pytest.mark.parametrize(
    ("folder", "outcome"),
    [("other", (0, "1 skipped", set())), ("shared/data", (0, "1 passed", set())), ("shared", (1, "1 error", {"data"}))],
)
def test_the_public_data_may_be_missing_only_with_its_whole_folder(run, tmp_path, folder, outcome):
    (tmp_path / folder).mkdir(parents=True)
    assert run({"data": NEEDS_DATA}) == outcome
