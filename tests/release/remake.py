"""Freeze a release: `python tests/release/remake.py COMMIT` writes tests/release/VERSION from that commit's code.

It needs the development environment, a PostgreSQL server as the tests do, and `pg_dump`.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import distributions
from pathlib import Path

HERE = Path(__file__).resolve().parent


def remake(commit, scratch):
    source, installed, made = scratch / "source", scratch / "installed", scratch / "made"
    subprocess.run(["git", "archive", "--output", scratch / "source.zip", commit], cwd=HERE.parents[1], check=True)
    shutil.unpack_archive(scratch / "source.zip", source)
    install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", installed, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    (package,) = distributions(path=[str(installed)])
    made.mkdir()
    # First on the path, the release hides the checkout's own code.
    environment = os.environ | {"PYTHONPATH": f"{installed}{os.pathsep}{HERE.parent}", "OMP_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-m", "release.freeze", made, source], cwd=scratch, env=environment, check=True)
    shutil.rmtree(target := HERE / package.version, ignore_errors=True)
    return shutil.move(made, target)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the release's commit or tag")
    with tempfile.TemporaryDirectory() as folder:
        print(f"Wrote {remake(parser.parse_args().commit, Path(folder))}")
