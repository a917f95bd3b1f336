import datetime
import os
import types
import uuid

import pytest
import sqlalchemy

from connectors.sources import Assets, Register
from gridfolio.db.connectors import scaffold, work_orders


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GRIDFOLIO_SOURCE_PASSWORD", raising=False)


@pytest.fixture(autouse=True)
def fixed_day(monkeypatch):
    """A first sync starts its study in the current year, and work orders count up to today."""

    class Date(datetime.date):
        @classmethod
        def today(cls):
            return datetime.date(2026, 7, 1)

    for module in (scaffold, work_orders):
        monkeypatch.setattr(module, "datetime", types.SimpleNamespace(**vars(datetime) | {"date": Date}))


@pytest.fixture
def mysql_url():
    """A scratch database on the server at $GRIDFOLIO_TEST_MYSQL, by default this machine's."""
    pytest.importorskip("pymysql")
    server = sqlalchemy.make_url(os.environ.get("GRIDFOLIO_TEST_MYSQL", "mysql://root@127.0.0.1:3306"))
    engine = sqlalchemy.create_engine(server.set(drivername="mysql+pymysql"), poolclass=sqlalchemy.NullPool)
    try:
        admin = engine.connect()
    except sqlalchemy.exc.OperationalError:
        pytest.skip("needs a MariaDB or MySQL server at $GRIDFOLIO_TEST_MYSQL")
    name = f"gridfolio_test_{uuid.uuid4().hex}"
    with admin:
        admin.exec_driver_sql(f"CREATE DATABASE {name} CHARACTER SET utf8mb4")
        yield server.set(database=name).render_as_string(hide_password=False)
        admin.exec_driver_sql(f"DROP DATABASE {name}")


@pytest.fixture(params=["sqlite", "postgres", "mysql"])
def assets(request, tmp_path, monkeypatch):
    """The bundled asset database on each server in turn, with its drafted mapping."""
    is_file = request.param == "sqlite"
    url = f"sqlite:///{tmp_path}/assets.db" if is_file else request.getfixturevalue(f"{request.param}_url")
    monkeypatch.setenv("GRIDFOLIO_SOURCE_PASSWORD", sqlalchemy.make_url(url).password or "")
    return Assets(url)


@pytest.fixture
def register():
    return Register()
