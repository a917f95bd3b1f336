"""Finding one table among others, and refusing one that is too long."""

import pytest
import sqlalchemy

import gridfolio
from connectors.sources import execute
from gridfolio.db.connectors import relations
from gridfolio.db.files import cells

UNITS = "CREATE TABLE units (name TEXT, type TEXT, capacity_mw INTEGER); INSERT INTO units VALUES ('A', 'CCGT', 400)"


@pytest.fixture(params=["sqlite", "postgres", "mysql"])
def url(request):
    url = "sqlite:///units.db" if request.param == "sqlite" else request.getfixturevalue(f"{request.param}_url")
    execute(url, UNITS)
    return url


def capacity(url, **options):
    return gridfolio.connect(url, overwrite=True, **options).summary.capacity_mw


def test_a_named_table_is_found_in_any_case_and_others_are_not_looked_at(url):
    execute(
        url, "CREATE TABLE gone (x INTEGER); CREATE TABLE payroll (x INTEGER); CREATE VIEW broken AS SELECT x FROM gone"
    )
    if not url.startswith("postgres"):  # It allows no broken view.
        execute(url, "DROP TABLE gone")
    statements = []

    def note(connection, cursor, statement, parameters, *_):
        statements.append(f"{statement} {parameters}")

    sqlalchemy.event.listen(sqlalchemy.Engine, "before_cursor_execute", note)
    try:
        assert capacity(url, table="UNITS") == 400
    finally:
        sqlalchemy.event.remove(sqlalchemy.Engine, "before_cursor_execute", note)
    assert statements
    assert not [each for each in statements if "payroll" in each or "broken" in each]
    assert capacity(url) == 400


def test_materialized_views_and_other_schemas(postgres_url):
    view = """CREATE MATERIALIZED VIEW "Plant"."Fleet" AS SELECT name, type, 2 * capacity_mw AS mw FROM units"""
    execute(postgres_url, f'{UNITS}; CREATE SCHEMA "Plant"; {view}')
    assert [capacity(postgres_url, table=name) for name in ("plant.fleet", "FLEET", "public.Units")] == [800, 800, 400]
    execute(postgres_url, "CREATE SCHEMA old; CREATE TABLE old.fleet (x INTEGER)")
    with pytest.raises(gridfolio.InputError, match=r"Name one of them: Plant\.Fleet, old\.fleet"):
        capacity(postgres_url, table="fleet")


def test_another_database_of_a_mysql_server(mysql_url):
    execute(mysql_url, UNITS)
    server, _, name = mysql_url.rpartition("/")
    assert capacity(f"{server}/information_schema", table=f"{name}.UNITS") == 400


@pytest.mark.parametrize("place", [{"table": "units"}, {"query": "SELECT * FROM units -- all"}])
def test_too_many_rows_are_refused_before_any_is_fetched(url, monkeypatch, place):
    execute(url, "INSERT INTO units VALUES ('B', 'CCGT', 1), ('C', 'CCGT', 2)")
    monkeypatch.setattr(cells, "MAX_ROWS", 3)
    assert capacity(url, **place) == 403
    execute(url, "INSERT INTO units VALUES ('D', 'CCGT', 1)")
    monkeypatch.delattr(relations, "_fetched")
    with pytest.raises(gridfolio.InputError, match="over the limit of 3 rows"):
        gridfolio.sync("mapping.toml")


def test_a_query_may_have_two_columns_of_one_name(url):
    assert capacity(url, query="SELECT units.*, 1 AS x, 2 AS x FROM units") == 400
