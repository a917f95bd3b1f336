from concurrent.futures import ThreadPoolExecutor

import pytest

from gridfolio.app.bundled import EXAMPLES
from gridfolio.app.studies import import_study, open_study
from gridfolio.app.web.pages.inputs import _text
from gridfolio.db.files.study.rows import columns_of
from gridfolio.db.files.study.settings_sheet import flat_settings
from gridfolio.model.study import TABLES
from gridfolio.model.study.settings import Settings
from web.serving import STUDIES

ROUTE = "/api/studies/starter"


@pytest.fixture
def client(app_client):
    import_study(EXAMPLES / "starter")
    return app_client()


def test_rows_and_settings_change_together(client):
    rows = [
        {"table": "equipment", "row": 1, "delete": True},
        {"table": "equipment", "row": 2, "values": {"efficiency": "41%", "overhaul_cost": None, "plant": "New"}},
        {"table": "plants", "values": {"plant": " New ", "asset_value": "1,200,000"}},
        {"table": "risk_events", "values": {"plant": "New", "event": "fire", "rate_per_year": 0.1, "loss": 5}},
    ]
    saved = client.patch(ROUTE, json={"revision": 1, "rows": rows, "settings": {"discount_rate": "6%"}})
    assert saved.json()["revision"] == 2
    study = open_study("starter")
    assert [unit.equipment for unit in study.equipment] == ["Harbour 2", "Riverside 1"]
    unit = study.equipment[0]
    assert (unit.efficiency, unit.overhaul_cost, unit.plant, unit.capacity_mw) == (0.41, None, "New", 400)
    assert (study.plants[-1].asset_value, study.risk_events[0].event, study.discount_rate) == (1.2e6, "fire", 0.06)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"rows": [{"table": "equipment", "row": 2, "values": {"efficiency": 41}}]}, "equipment, row 2, column effic"),
        ({"rows": [{"table": "equipment", "row": 2, "values": {"capacity": 1}}]}, "Did you mean 'capacity_mw'"),
        ({"rows": [{"table": "equipment", "row": 2, "values": {"capacity_mw": "1,200"}}]}, "column capacity_mw"),
        ({"rows": [{"table": "equipment", "row": 2, "values": {"capacity_mw": True}}]}, "column capacity_mw"),
        ({"rows": [{"table": "plants", "row": 1, "delete": True}]}, "Harbour"),
        ({"rows": [{"table": "plants", "row": 0, "delete": True}]}, "no row 0"),
        ({"rows": [{"table": "plants", "values": {"plant": "A"}}, {"table": "plants", "row": 3}]}, "no row 3"),
        ({"rows": [{"table": "plants", "delete": True}]}, "needs its number"),
        ({"rows": [{"table": "plant"}]}, "Did you mean 'plants'"),
        ({"settings": {"name": "other"}}, "cannot rename"),
        ({"settings": {"plants.Harbour.price": 1}}, "no setting"),
        ({"rows": [{"table": "plants", "values": {"plant": "A"}}], "settings": {"seed": "x"}}, "seed"),
    ],
)
def test_a_faulty_edit_saves_nothing(client, edit, words):
    answer = client.patch(ROUTE, json={"revision": 1} | edit)
    assert (answer.status_code, words in answer.json()["error"]) == (422, True), answer.text
    assert [(each["name"], each["revision"]) for each in client.get("/api/studies").json()["studies"]] == [
        ("starter", 1)
    ]


def test_of_several_editors_at_once_exactly_one_is_saved(app_client, db):
    revision = import_study(EXAMPLES / "starter", db).revision
    client = app_client(db=db)

    def edit(seed):
        return client.patch(ROUTE, json={"revision": revision, "settings": {"seed": seed}}).status_code

    with ThreadPoolExecutor(4) as pool:
        statuses = list(pool.map(edit, range(1, 5)))
    assert sorted(statuses) == [200, 409, 409, 409]
    assert open_study("starter", db).seed == statuses.index(200) + 1
    assert client.get(f"/study/edit?name=starter&revision={revision}&table=plants&row=1").status_code == 409


@pytest.mark.parametrize("folder", [EXAMPLES / "demo", STUDIES.parent / "files" / "every_table"])
def test_every_table_shows_and_what_it_shows_reads_back_the_same(app_client, folder):
    stored, client = import_study(folder), app_client()
    study, where = open_study(stored.name), {"name": stored.name, "revision": stored.revision}
    for table in ("settings", *(spec.name for spec in TABLES)):
        assert client.get("/study/inputs", params=where | {"table": table}).status_code == 200
    for spec in TABLES:
        row = {"row": 1} if getattr(study, spec.name) else {}
        assert client.get("/study/edit", params=where | {"table": spec.name} | row).status_code == 200
    rows = [
        {"table": spec.name, "row": number, "values": {name: _text(getattr(row, name)) for name in columns_of(spec)}}
        for spec in TABLES
        for number, row in enumerate(getattr(study, spec.name), start=1)
    ]
    settings = {key: _text(value) for key, _, value in flat_settings(Settings, study) if value and key != "name"}
    saved = client.patch(f"/api/studies/{stored.name}", json={"revision": 1, "rows": rows, "settings": settings})
    assert saved.json().get("revision") == stored.revision, saved.text


def test_long_tables_come_in_pages_and_can_be_searched(app_client):
    import_study(STUDIES / "fleet-100x5")
    client = app_client()

    def shown(**query):
        page = client.get("/study/inputs", params={"name": "fleet-100x5", "table": "equipment"} | query).text
        return [number for number in range(1, 101) if f'row={number}">U{number:03}<' in page]

    assert [number for page in range(1, 5) for number in shown(page=page)] == list(range(1, 101))
    assert shown(find="u077") == [77]


def test_an_assumed_value_is_marked_until_it_is_corrected(client):
    mark = {"table": "equipment", "row": "Harbour 1", "values": "efficiency=0.38", "why": "typical"}
    client.patch(ROUTE, json={"revision": 1, "rows": [{"table": "assumptions", "values": mark}]}).raise_for_status()
    table = "/study/inputs?name=starter&table=equipment"
    assert '<mark title="typical">0.38</mark>' in client.get(table).text
    assert "1 input value is assumed" in client.get("/study?name=starter").text
    client.patch(ROUTE, json={"revision": 2, "rows": [{"table": "equipment", "row": 1, "values": {"efficiency": 0.4}}]})
    assert "typical" not in client.get(table).text
