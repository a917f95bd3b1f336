"""Deleting through the API, and jobs whose answer the store does not take."""

import json

import pytest

import gridfolio
from gridfolio.app.jobs.solves import run_job
from gridfolio.app.jobs.worker import Link
from store.refusing import set_read_only
from web.serving import STUDIES


def test_deleting_can_be_tried_first_and_nothing_deleted_is_served_again(app_client):
    client, first = app_client(), gridfolio.change_study(STUDIES / "fleet-2x2", {"name": "a/b?"})
    gridfolio.plan(first)
    gridfolio.import_study(gridfolio.change_study(first, {"discount_rate": 0.01}))
    listed = client.get("/api/revisions", params={"study": "a/b?"}).json()["revisions"]
    assert [(each["revision"], each["current"], each["runs"]) for each in listed] == [(2, True, []), (1, False, [1])]
    assert [client.delete(f"/api/revisions/{number}").status_code for number in (1, 2, 3)] == [422, 422, 404]
    assert client.delete("/api/runs/1", headers={"Origin": "http://elsewhere.example"}).status_code == 403
    tried = client.delete("/api/revisions/1?with_runs=true&dry_run=true").json()
    assert tried["in_words"] == "revision 1; run 1"
    assert client.delete("/api/runs/1").json()["runs"] == [1]

    assert client.get("/api/studies/a%2Fb%3F").status_code == 200
    assert client.delete("/api/studies/a%2Fb%3F").json()["revisions"] == [1, 2]
    assert client.get("/api/revisions/2/workbook").status_code == 404
    assert client.post("/api/plans", json={"study": "a/b?", "revision": 2}).status_code == 404


@pytest.mark.parametrize(("kind", "asked"), [("plan", {}), ("whatif", {"changes": {"discount_rate": 0.01}})])
def test_an_answer_is_served_while_the_store_is_gone_and_recorded_once_it_is_back(app_client, tmp_path, kind, asked):
    npv = json.loads((STUDIES / "fleet-2x2" / "expected.json").read_text())["expected_npv"]
    revision, file = gridfolio.import_study(STUDIES / "fleet-2x2").revision, tmp_path / "store.db"
    client = app_client()
    service = client.service
    service.jobs.add(kind, revision, "", {"gap": 0} | asked, most_queued=1)
    job = service.jobs.claim("this server")
    service.store.close()
    set_read_only(file)
    service.runner.held.end(job, *run_job(Link(lambda _: None, lambda: False), None, job))

    whole = file.read_bytes()
    file.write_bytes(b"no database" * 100)
    assert client.get("/api/runs").status_code == 503
    answer = client.get(f"/api/jobs/{job.id}").json()
    assert (answer["status"], answer["run"]) == ("done", None)
    assert answer["result"].get("base", answer["result"])["expected_npv"] == pytest.approx(npv, rel=1e-9)
    assert f"{npv:,.0f}" in client.get(f"/api/jobs/{job.id}/report").text
    assert "Download it now" in (page := client.get(f"/jobs/{job.id}").text) and str(tmp_path) not in page

    file.write_bytes(whole)
    set_read_only(file, False)
    service.store.close()
    service.runner.held.retry()
    assert (service.jobs.job(job.id).status, service.jobs.result(job.id)) == ("done", answer["result"])
