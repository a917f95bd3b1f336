import gc
import json
import os
import signal
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest

from gridfolio.app.cli.main import main

SHARED = Path(__file__).resolve().parents[2] / "shared"
NEEDS_DATA = "needs the public data files in ../shared/data"

# Tests run side by side on small arrays, where numerical libraries' own threads only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Hundreds of commands are started, and each would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
# As in the command itself. At the default, a sixth of the time goes to searching libraries and models for garbage.
gc.set_threshold(100_000)


def pytest_collection_finish():
    gc.freeze()


def _refuse_skip(report):
    """CI has the servers and the browser, so there a skip is a failure. Only a clone with no ../shared lacks data."""
    if report.skipped and os.environ.get("GRIDFOLIO_TEST_NO_SKIPS"):
        reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else str(report.longrepr)
        if SHARED.is_dir() or not reason.endswith(NEEDS_DATA):
            report.outcome, report.longrepr = "failed", f"GRIDFOLIO_TEST_NO_SKIPS allows no skip. {reason}"
            vars(report).pop("wasxfail", None)  # Or pytest would not count an expected failure.
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    """A module that skips as it is imported has no tests to report on."""
    return _refuse_skip((yield))


@pytest.fixture(autouse=True)
def private_store(tmp_path, monkeypatch):
    """No test touches the user's own store."""
    monkeypatch.setenv("GRIDFOLIO_DB", f"sqlite:///{tmp_path / 'store.db'}")


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED / "data").is_dir():
        pytest.skip(NEEDS_DATA)
    return SHARED / "data"


@pytest.fixture(scope="session")
def studies():
    return Path(__file__).parent / "studies"


@pytest.fixture
def postgres_url():
    """A scratch database on the server at $GRIDFOLIO_TEST_POSTGRES, by default this machine's."""
    import sqlalchemy

    psycopg = pytest.importorskip("psycopg")
    server = os.environ.get("GRIDFOLIO_TEST_POSTGRES", "postgresql://127.0.0.1:5432/postgres")
    try:
        admin = psycopg.connect(server, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        pytest.skip("needs a PostgreSQL server at $GRIDFOLIO_TEST_POSTGRES")
    name = f"gridfolio_test_{uuid.uuid4().hex}"
    with admin:
        admin.execute(f"CREATE DATABASE {name}")
        yield sqlalchemy.make_url(server).set(database=name).render_as_string(hide_password=False)
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """The address of an empty store, on each database in turn."""
    return request.getfixturevalue("postgres_url") if request.param == "postgresql" else str(tmp_path / "other.db")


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
