"""The project as a whole: what the wheel holds, what help imports, and that the docs' examples run."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("model", "scenarios", "solvers", "db", "app", "alembic", "gridfolio")
FENCE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# They need database servers or public data, and tests/connectors/test_tutorial.py runs them.
RUN_ELSEWHERE = {"connectors-tutorial.md", "irp-tutorial.md"}
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if page.name not in RUN_ELSEWHERE and FENCE.search(page.read_text("utf-8"))
]


def test_the_wheel_holds_every_source_file(tmp_path):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    files = [path.relative_to(tmp_path) for folder in FOLDERS for path in (tmp_path / folder).rglob("*.*")]
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    packed = {name.removeprefix("gridfolio/") for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name}
    assert packed == {path.as_posix().removeprefix("gridfolio/") for path in files}


def test_help_imports_no_heavy_library():
    code = "import sys; from gridfolio.app.cli.main import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout.split()
    assert "gridfolio.app.cli.planning.plan" in loaded
    assert not {"numpy", "pandas", "pydantic", "pyomo", "sqlalchemy", "matplotlib", "fastapi"} & set(loaded)


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_each_page_run(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in FENCE.findall(page.read_text("utf-8")):
        command = ["bash", "-e", "-c", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=400)
        assert done.returncode == 0, f"{code}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
