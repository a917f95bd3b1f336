import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from gridfolio.app.cli.main import main

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(autouse=True)
def private_store(tmp_path, monkeypatch):
    """No test touches the user's own store."""
    monkeypatch.setenv("GRIDFOLIO_DB", f"sqlite:///{tmp_path / 'store.db'}")


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the public data files in ../shared/data")
    return SHARED / "data"


@pytest.fixture(scope="session")
def studies():
    return Path(__file__).parent / "studies"


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    """Run `gridfolio ARGUMENTS` in this process."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capfd.readouterr())

    return run
