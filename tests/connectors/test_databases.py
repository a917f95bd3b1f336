import uuid
from pathlib import Path

import pytest
import sqlalchemy

import gridfolio
from connectors.sources import SCHEMA, Assets, execute, machines, refusal, replace_in
from gridfolio.db.connectors.database import SourceError, parse_url, server_at
from gridfolio.db.connectors.readers import Reader


def test_a_foreign_schema_is_drafted_and_kept_in_step(assets):
    assert assets.draft.questions == ()
    result = assets.sync()
    taken = "op_status <> 'Retired'"
    [(count, total_kw)] = assets.execute(f"SELECT count(*), sum(rated_kw) FROM gen_unit WHERE {taken}")
    assert (result.summary.machines, result.summary.capacity_mw) == (count, total_kw / 1000)
    unit = machines(result.study)["AP-1"]
    assert (unit.plant, unit.fuel, unit.built_year, unit.overhauled_year) == ("Alder Point", "Coal", 1989, 2009)
    assert unit.efficiency == pytest.approx(3412.1416 / 9750)
    prices = {fuel.fuel: fuel.price_per_mwh_fuel for fuel in result.study.fuels}
    assert prices["Coal"] == pytest.approx(2.9 * 3.4121416)
    assert assets.sync().outcome == "unchanged"

    assets.execute("UPDATE gen_unit SET op_status = 'Retired' WHERE asset_tag = 'BQ-3'")
    assets.execute("INSERT INTO gen_unit VALUES (99, '北-1', 5, 'Wind', NULL, 1234, NULL, '2024-01-05', 'In service')")
    assets.execute("INSERT INTO work_order VALUES (1, 5, '2024-05-01', 'OVH', NULL, NULL)")
    result = assets.sync()
    assert ([each.row for each in result.added], [each.row for each in result.gone]) == (["北-1"], ["BQ-3"])
    assert [(each.row, each.column, each.source_value) for each in result.changed] == [
        ("BQ-2", "overhauled_year", 2024)
    ]
    assert machines(result.study)["北-1"].capacity_mw == 1.234


def test_a_source_that_breaks_changes_nothing_and_says_why(assets):
    assets.sync()
    assets.execute("ALTER TABLE gen_unit RENAME COLUMN rated_kw TO rated_kwe")
    assert "column rated_kw: The column is missing. If it is now 'rated_kwe'" in refusal(delete=True)
    assets.execute("ALTER TABLE gen_unit RENAME COLUMN rated_kwe TO rated_kw")
    assets.execute("UPDATE gen_unit SET heat_rate_btu_kwh = NULL")
    assert "The column is empty, but had 8 values" in refusal(delete=True)
    assets.execute("ALTER TABLE work_order RENAME TO work_orders")
    assert "There is no table 'work_order'. Did you mean 'work_orders'" in refusal(delete=True)
    assets.execute("DELETE FROM work_orders; DELETE FROM gen_unit")
    assert "table gen_unit: The table has no rows" in refusal(delete=True)


def test_the_connection_cannot_write(assets):
    with pytest.raises(SourceError, match=r"(?i)read.?only"), server_at(parse_url(assets.url)).reading() as connection:
        connection.exec_driver_sql("DELETE FROM work_order")
    for query in ("DELETE FROM work_order", "SELECT 1; DELETE FROM work_order"):
        with pytest.raises(gridfolio.InputError, match="one SELECT"):
            gridfolio.connect(assets.url, "other.toml", query=query)
    assert assets.execute("SELECT count(*) FROM work_order")[0][0] == 72


def test_a_query_is_sent_as_written(assets):
    query = "SELECT asset_tag, unit_class, rated_kw FROM gen_unit WHERE unit_class LIKE '%CGT' AND asset_tag <> ':a;';"
    assert gridfolio.connect(assets.url, "other.toml", query=query).summary.machines == 5


@pytest.mark.parametrize("assets", ["postgres", "mysql"], indirect=True)
@pytest.mark.parametrize("mishap", ["dropped", "changed"])
def test_between_two_tables(assets, monkeypatch, mishap):
    assets.sync()
    read, on_postgres = Reader.read, assets.url.startswith("postgres")

    def interrupted(reader, place, columns):
        if place.table == "work_order" and mishap == "dropped":
            own = reader.connection.exec_driver_sql(f"SELECT {'pg_backend_pid' if on_postgres else 'connection_id'}()")
            assets.execute(("SELECT pg_terminate_backend({}, 5000)" if on_postgres else "KILL {}").format(own.scalar()))
        elif place.table == "work_order":
            assets.execute("DELETE FROM work_order")
        return read(reader, place, columns)

    monkeypatch.setattr(Reader, "read", interrupted)
    if mishap == "dropped":
        assert "The connection dropped. Try again. Nothing was changed." in refusal(delete=True)
    else:
        assert assets.sync().outcome == "unchanged"


def test_other_schemas_and_views_are_found(postgres_url):
    execute(postgres_url, f'CREATE SCHEMA "Plant"; SET search_path TO "Plant"; {SCHEMA}')
    draft = gridfolio.connect(postgres_url)
    assert "table Plant.gen_unit, column station.station_name" in draft.columns["equipment"]["plant"]
    view = 'SELECT asset_tag AS "Unit", unit_class AS "Type", rated_kw / 1e3 AS "MW %" FROM "Plant".gen_unit'
    execute(postgres_url, f"""CREATE VIEW "my units" AS {view.replace("MW %", "MW")} WHERE unit_class = 'CCGT'""")
    assert gridfolio.connect(postgres_url, "other.toml", table="my units").summary.capacity_mw == 860


def test_passwords_come_from_the_environment_and_reach_nothing(mysql_url, monkeypatch, cli, tmp_path):
    execute(mysql_url, SCHEMA)
    user, password, url = f"gf_{uuid.uuid4().hex[:12]}", "p@ss/w0rd:x", sqlalchemy.make_url(mysql_url)
    accounts = [f"'{user}'@'{host}'" for host in ("%", "localhost")]
    for account in accounts:
        execute(
            mysql_url,
            f"CREATE USER {account} IDENTIFIED BY '{password}'; GRANT SELECT ON {url.database}.* TO {account}",
        )
    try:
        typed = url.set(username=user, password=password).render_as_string(hide_password=False)
        outcomes = [cli("connect", typed, "--password-env", "ASSETS_PASSWORD", "--name", "fleet")]
        assert "Set ASSETS_PASSWORD" in refusal()
        monkeypatch.setenv("ASSETS_PASSWORD", password + "-wrong")
        outcomes.append(cli("sync", "mapping.toml", "--write"))
        monkeypatch.setenv("ASSETS_PASSWORD", password)
        outcomes.append(cli("sync", "mapping.toml", "--write", "--json"))
    finally:
        execute(mysql_url, f"DROP USER {', '.join(accounts)}")
    assert [each.code for each in outcomes] == [0, 2, 0]
    assert "the password in ASSETS_PASSWORD" in outcomes[1].err
    assert not any("w0rd" in each.out + each.err for each in outcomes)
    assert not any(b"w0rd" in path.read_bytes() for path in tmp_path.iterdir())
    replace_in("mapping.toml", f"{user}@", f"{user}:w0rd@")
    assert "must not hold a password" in refusal()
    assert "w0rd" not in refusal()


def test_an_option_that_the_driver_does_not_know_is_named(mysql_url):
    with pytest.raises(SourceError, match="colour"):
        gridfolio.connect(f"{mysql_url}?colour=blue")


def test_a_ready_mapping_fits_a_database_and_another_currency():
    columns = '発電所名, ユニット名, 発電方式, "認可出力(万kW)"'
    execute("sqlite:///units.db", f"CREATE TABLE list ({columns}); INSERT INTO list VALUES ('北浜', 1, 'USC', 70)")
    costs = {}
    for currency in ("JPY", "USD"):
        assert gridfolio.connect("units.db", currency=currency, overwrite=True).ready == "japan-units"
        costs[currency] = machines(gridfolio.sync("mapping.toml").study)["北浜 1"].other_cost
    assert costs == {"JPY": 150 * 45 * 700_000, "USD": 45 * 700_000}


def test_a_missing_file_is_not_created_and_a_bad_url_is_not_echoed(cli):
    Assets("sqlite:///assets.db")
    Path("assets.db").unlink()
    assert "no such database file" in refusal()
    assert not Path("assets.db").exists()
    for url in ("postgresql//me:w0rd@", "unheard-of://me:w0rd@/assets", "nodriver://me:w0rd@/assets"):
        outcome = cli("connect", url, "--output", "other.toml")
        assert (outcome.code, "w0rd" in outcome.err) == (2, False)


def test_the_commands_answer_in_json(cli, studies):
    Assets("sqlite:///assets.db")
    assert cli("connect", "assets.db", "--output", "other.toml", "--json").json["summary"]["machines"] == 13
    assert cli("sync", "mapping.toml", "--write", "--json").json["outcome"] == "created"
    assert cli("sources", "fleet", "--json").json["syncs"][0]["rows_added"] == 13 + 7 + 3 + 7
    values = {each["column"]: each for each in cli("sources", "fleet", "AP-1", "--json").json["values"]}
    assert "a fit to the failures in assets.db, table work_order" in values["weibull_shape"]["detail"]
    run = gridfolio.plan(studies / "fleet-2x2").run_id
    assert cli("publish", run, "--to", "sqlite:///out.db", "--table", "actions", "--json").json["rows"] == 2


def test_actions_are_published_once_and_only_to_a_table_of_their_own(assets, studies):
    first, second = (gridfolio.plan(studies / "fleet-2x2") for _ in range(2))

    def publish(run, table="plan actions", **options):
        return gridfolio.publish(run.run_id, "mapping.toml", table, **options)

    def rows(columns):
        name = "`plan actions`" if assets.url.startswith("mysql") else '"plan actions"'
        return assets.execute(f"SELECT {columns} FROM {name}")

    assert (publish(first).rows_replaced, publish(first).rows_replaced) == (0, 2)
    assert dict(rows("subject, action")) == first.first_period
    publish(second, all_nodes=True)
    assert len(rows("run_id")) == 2 + len(second.decisions)
    assert sum(probability for (probability,) in rows("probability")) == pytest.approx(2 + 2 * 2)
    publish(second, replace=True)
    assert rows("run_id") == [(second.run_id,)] * 2
    with pytest.raises(gridfolio.InputError, match="exists, and lacks the columns"):
        publish(first, "gen_unit", replace=True)
