"""The project as a whole: what the wheel holds, what help imports, and that the docs' examples run."""

import ast
import graphlib
import importlib.util
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from doc_examples import FENCE, run_alone, run_here

needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")

ROOT = Path(__file__).parents[1]
FOLDERS = ("model", "scenarios", "solvers", "db", "app", "alembic", "gridfolio")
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


def test_no_import_runs_in_a_circle():
    """So any module can be the first that a command loads. Tests that share a process would not notice otherwise."""
    files = {
        ".".join(("gridfolio", *file.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__"): file
        for folder in FOLDERS[:5]
        for file in (ROOT / folder).rglob("*.py")
    }
    needs = {name: set(loaded_by(name, files)) for name in files}
    assert "gridfolio.db.store" in needs["gridfolio.app.planning.run"]
    graphlib.TopologicalSorter(needs).prepare()


def loaded_by(name, files):
    """The modules that one names at its top level, and the packages above them that have not begun to load."""
    package = name if files[name].stem == "__init__" else name.rpartition(".")[0]
    for node in ast.parse(files[name].read_text("utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield (module := whole if (whole := f"{source}.{alias.name}") in files else source)
                while not f"{package}.".startswith(f"{(module := module.rpartition('.')[0])}."):
                    yield module


@needs_bash
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_each_page_run(page, cli, tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # Or a busy machine would start workers for the smallest study.
    for language, code in FENCE.findall(page.read_text("utf-8")):
        if page.name == "README.md":
            run_alone(language, code)
        else:
            run_here(language, code, cli, tmp_path_factory.mktemp("relay"))


@needs_bash
@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("gridfolio check 'no such'\ngridfolio example", "stored study 'no such'"),
        ("gridfolio example | grep 'no such example'", "no such example"),
    ],
)
def test_an_example_that_fails_is_caught(code, words, cli, tmp_path):
    run_here("sh", "gridfolio example | grep starter", cli, tmp_path)
    with pytest.raises(AssertionError, match=words):
        run_here("sh", code, cli, tmp_path)
