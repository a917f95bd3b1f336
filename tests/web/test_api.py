import io
import json
import mimetypes
import zipfile

import openpyxl
import pandas as pd
import pytest

import gridfolio
from gridfolio.app.web import schemas
from report.reading import merchant
from web.serving import ENDLESS, SCRIPT, STUDIES, as_upload, files_in, small_study


def write(files, folder):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder


def test_a_plan_gives_the_independent_answer_and_its_files(server, cli):
    expected = json.loads((STUDIES / "fleet-2x2" / "expected.json").read_text())
    server.add(files_in(STUDIES / "fleet-2x2"))
    accepted = server.post("/api/plans", json={"study": "fleet-2x2", "gap": 0})
    assert (accepted.status_code, accepted.headers["location"]) == (202, f"/api/jobs/{accepted.json()['id']}")
    job = server.ended(accepted.json()["id"])
    assert job["status"] == "done"
    assert job["result"]["expected_npv"] == pytest.approx(expected["expected_npv"], rel=1e-9)
    assert job["result"]["first_period"] == expected["first_period"]

    run = f"/api/runs/{job['run']}"
    assert server.get(run).json() == job["result"] == cli("show", job["run"], "--db", server.db, "--json").json
    (listed,) = server.get("/api/runs?study=fleet-2x2").json()["runs"]
    assert listed.keys() == cli("runs", "fleet-2x2", "--db", server.db, "--json").json["runs"][0].keys()
    with zipfile.ZipFile(io.BytesIO(server.get(f"{run}/tables").content)) as tables:
        paths = pd.read_csv(io.BytesIO(tables.read("paths.csv")))
    assert paths["probability"] @ paths["npv"] == pytest.approx(expected["expected_npv"], rel=1e-9)
    assert "decisions" in openpyxl.load_workbook(io.BytesIO(server.get(f"{run}/tables?format=xlsx").content)).sheetnames
    report = server.get(f"{run}/report")
    assert report.headers["content-disposition"].startswith("attachment")
    assert "2,308,172,415" in report.text

    gridfolio.delete_runs(job["run"], server.db)
    assert server.get(run).status_code == server.get(f"/jobs/{job['id']}").status_code == 404


def test_a_what_if_and_a_comparison_match_the_command_line(server, cli, tmp_path):
    server.add(files := small_study("asked"))
    question = {"sell": {SCRIPT: 2e8}, "forbid": {"Harbour 1": "replace"}, "assume": {"discount_rate": "7%"}}
    job = server.ended(server.start("whatifs", study="asked", gap=0, **question))
    options = ("--sell", f"{SCRIPT}=2e8", "--forbid", "Harbour 1=replace", "--assume", "discount_rate=7%")
    expected = cli("whatif", write(files, tmp_path), *options, "--gap", 0, "--json").json
    assert job["result"].keys() == expected.keys()
    for key in ("delta_npv", "break_even_price"):
        assert job["result"][key] == pytest.approx(expected[key], rel=1e-9)
    assert job["request"] == {"study": "asked", "revision": job["revision"], "gap": 0} | question

    runs = job["result"]["base"]["run"], job["run"]
    compared = server.get("/api/runs/{}/compare/{}".format(*runs)).json()
    assert compared == cli("compare", *runs, "--db", server.db, "--json").json
    for report in (f"/api/jobs/{job['id']}/report", "/api/runs/{}/compare/{}/report".format(*runs)):
        text = server.get(report).raise_for_status().text
        assert "&lt;script&gt;" in text
        assert SCRIPT not in text


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({}, "Nothing is asked"),
        ({"sell": ["Harbor"]}, "Did you mean 'Harbour'?"),
        ({"buy": {"Harbour": 1}}, "owned already"),
        ({"sell": {"Harbour": "a lot"}}, "The price to sell 'Harbour'"),
        ({"sell": {"Harbour": True}}, "sell: Give"),
        ({"changes": {"discount_rate": 7}}, "discount_rate"),
        ({"sell": ["Harbour"], "time_limit": 1e9}, "time_limit"),
        ({"sell": ["Harbour"], "gap": "0.1"}, "gap"),
        ({"sell": ["Harbour"], "precision": "tight"}, "is no precision"),
        ({"sell": ["Harbour"], "db": "other.db"}, "db: There is no such key"),
        ({"sell": ["\ud800"]}, "half a character"),
        ({"sell": ["a\0"]}, "a null"),
        ({"sell": {"Harbour": float("nan")}}, "sell: Give"),
    ],
)
def test_a_bad_question_is_refused_before_it_is_queued(server, question, words):
    server.add(small_study("refused"))
    body = json.dumps({"study": "refused"} | question)
    answer = server.post("/api/whatifs", content=body, headers={"content-type": "application/json"})
    assert answer.status_code == 422
    assert words in schemas.Failure(**answer.json()).error
    assert server.get("/api/jobs?study=refused").json() == {"jobs": []}


def test_the_queue_is_bounded_and_a_cancelled_plan_keeps_its_best(server):
    running = server.start("plans", **ENDLESS)
    progress = server.searching(running)
    assert progress["objective"] < progress["bound"]
    waiting = [server.start("plans", **ENDLESS) for _ in range(2)]
    refused = server.post("/api/plans", json=ENDLESS)
    assert (refused.status_code, "retry-after" in refused.headers) == (429, True)

    for number in waiting:
        job = server.post(f"/api/jobs/{number}/cancel").json()
        assert (job["status"], job["result"]) == ("cancelled", None)
    server.post(f"/api/jobs/{running}/cancel")
    job = server.ended(running)
    assert (job["status"], job["result"]["status"]) == ("cancelled", "interrupted")
    assert job["result"]["expected_npv"] <= progress["bound"]
    assert server.post(f"/api/jobs/{running}/cancel").json() == job


def test_a_job_solves_the_revision_that_was_named(server):
    first = server.add(small_study("pinned"))["revision"]
    server.patch("/api/studies/pinned", json={"revision": first, "settings": {"demand.tariff_per_mwh": "*1.5"}})
    old, new = (server.ended(server.start("plans", study="pinned", revision=each)) for each in (first, None))
    revenues = [job["result"]["npv_lines"]["tariff_revenue"] for job in (old, new)]
    assert revenues[1] == pytest.approx(1.5 * revenues[0])
    assert "has been changed since" in server.get(f"/jobs/{old['id']}").text
    assert server.post("/api/plans", json={"study": "fleet-12x4", "revision": first}).status_code == 404


def test_a_study_named_like_a_path_is_only_a_name(server):
    name = str(STUDIES / "fleet-2x2")
    for unknown in (name, f"sqlite:///{server.db}"):
        assert server.post("/api/plans", json={"study": unknown}).status_code == 404
        assert server.post("/api/whatifs", json={"study": unknown, "sell": ["P01"]}).status_code == 404
        assert server.get("/study", params={"name": unknown}).status_code == 404
    server.add(small_study(name))
    job = server.ended(server.start("whatifs", study=name, sell=["Harbour"], precision="1%"))
    assert "Harbour 1" in job["result"]["base"]["first_period"]
    assert server.get(f"/api/studies/{name}").json()["inputs"]["plants"][0]["plant"] == "Harbour"


def test_a_weather_model_is_never_a_file_and_a_failed_job_says_why(server):
    files = small_study("sunny")
    files["plants.csv"] = f"plant,kind,weather_model\nHarbour,,\n{SCRIPT},,\nSun,solar,{__file__[-150:]}\n".encode()
    files["equipment.csv"] += b"Array,Sun,,10,,,,2020,,,,,,,,,,\n"
    files["blocks.csv"] = b"block,hours,load_ratio\nall,8760,1\n"
    server.add(files)
    job = server.ended(server.start("plans", study="sunny"))
    assert (job["status"], job["result"]) == ("failed", None)
    assert "The store has no weather model" in job["error"]
    assert "Run it again" in server.get(f"/jobs/{job['id']}").text


def test_limits_that_no_plan_meets_are_an_answer(server):
    server.add(small_study("short"))
    job = server.ended(server.start("whatifs", study="short", changes=["limits.reserve_margin=2"]))
    assert (job["status"], job["result"]["trade"]["status"], job["result"]["delta_npv"]) == ("done", "infeasible", None)
    for page in (f"/jobs/{job['id']}", f"/runs/{job['run']}"):
        assert "No plan can meet" in server.get(page).text
    assert server.get(f"/api/runs/{job['run']}/tables?format=xlsx").status_code == 200


def test_an_upload_never_replaces_a_study_unseen(server):
    first = server.add(files := small_study("shared"))
    assert server.add(files) == first
    other = files | {"fuels.csv": files["fuels.csv"] + b"peat,9\n"}
    assert server.post("/api/studies", files=as_upload(other)).status_code == 409
    workbook = server.get(f"/api/revisions/{first['revision']}/workbook")
    name = workbook.headers["content-disposition"].split('"')[1]

    def put(revision, files):
        return server.put("/api/studies/shared", data={"revision": revision}, files=as_upload(files))

    second = put(first["revision"], {"fuels.csv": other["fuels.csv"]}).json()
    assert server.get("/api/studies/shared").json()["inputs"]["fuels"][-1]["fuel"] == "peat"
    assert put(first["revision"], files).status_code == 409
    assert "downloaded at revision" in put(second["revision"], {name: workbook.content}).json()["error"]
    assert "not 'shared'" in put(second["revision"], small_study("another")).json()["error"]
    assert put(second["revision"], {"mine.xlsx": workbook.content}).json()["revision"] == first["revision"]


@pytest.mark.parametrize(
    "address",
    ["/api/runs/99999", f"/api/jobs/{10**30}", "/api/studies/none", "/api/revisions/0/workbook", "/runs/99999", "/x"],
)
def test_what_is_not_stored_is_404_without_the_stores_address(server, address):
    answer = server.get(address)
    assert answer.status_code == 404
    assert "store.db" not in answer.text


def test_the_description_holds_every_promised_route(app_client):
    client = app_client()
    paths = client.get("/openapi.json").json()["paths"]
    routes = {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}
    manual = (STUDIES.parents[1] / "docs" / "http-api.md").read_text(encoding="utf-8")
    assert routes == {
        line.split("`")[1] for line in manual.splitlines() if line.startswith("| `") and " /api/" in line[:15]
    }
    page = client.get("/docs").text
    assert all(route in page for route in routes)


def test_the_description_of_a_plan_has_every_key_of_its_json(app_client):
    schemas = app_client().get("/openapi.json").json()["components"]["schemas"]
    answer = gridfolio.what_if(merchant(), sell="Home", store=False).to_dict()
    assert list(schemas["WhatIfAnswer"]["properties"]) == list(answer)
    assert list(schemas["PlanAnswer"]["properties"]) == list(answer["base"])
    assert schemas["Runs"]["properties"]["runs"]["items"] == {"$ref": "#/components/schemas/RunEntry"}
    assert schemas["PlanAnswer"]["properties"]["bound"]["description"] == "No plan has a higher objective."


def test_the_pages_files_keep_their_types_whatever_the_registry_says(app_client, monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("forms.js")[0] == "text/plain"
    client = app_client()
    served = [client.get(f"/static/{name}") for name in ("forms.js", "site.css", "icon.svg")]
    types = [each.headers["content-type"].partition(";")[0] for each in served]
    assert types == ["text/javascript", "text/css", "image/svg+xml"]
