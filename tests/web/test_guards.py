"""The application is called in this process: the addresses here are only text in a simulated request."""

import socket

import pytest

from gridfolio.app.web import limits
from gridfolio.app.web.guards import Access

TOKEN = "a-token-for-these-tests"
ELSEWHERE = "192.0.2.7"
BEARER = {"authorization": f"Bearer {TOKEN}"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--host", ELSEWHERE), "needs a token"),
        (("--host", "localhost.example"), "needs a token"),
        (("--allow-host", "plans.example"), "needs a token"),
        (("--token", "short-secret"), "16 or more"),
        (("--token", TOKEN, "--allow-host", "https://plans.example"), "not a host name"),
    ],
)
def test_it_refuses_to_start(cli, monkeypatch, options, words):
    monkeypatch.delenv("GRIDFOLIO_TOKEN", raising=False)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("It tried to listen"))
    outcome = cli("serve", *options)
    assert (outcome.code, words in outcome.err, "short-secret" in outcome.err) == (2, True, False)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", ""])
def test_every_address_at_once_needs_a_token(host):
    with pytest.raises(Exception, match="needs a token"):
        Access(host)


def test_a_port_in_use_is_a_message(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", "--port", taken.getsockname()[1])
    assert (outcome.code, "Cannot listen" in outcome.err) == (2, True)


def test_without_a_token_only_loopback_names_and_peers_are_served(app_client):
    client = app_client()
    for host in ("localhost", "LOCALHOST:8000", "127.0.0.1:8000", "[::1]:8000"):
        assert client.get("/api/studies", headers={"host": host}).status_code == 200
    for host in ("site.example", "localhost.example", "127.0.0.1.example", "localhost/x", "a@localhost", ELSEWHERE, ""):
        assert client.get("/api/studies", headers={"host": host}).status_code == 400
    assert client.get("/", headers={"x-forwarded-for": ELSEWHERE}).status_code == 403
    assert app_client(peer=ELSEWHERE).get("/").status_code == 403


def test_other_sites_may_only_link_to_it(app_client):
    client = app_client()
    for origin in ("http://site.example", "http://localhost:8001", "http://localhost:8000.example", "null"):
        assert client.post("/api/jobs/1/cancel", headers={"origin": origin}).status_code == 403
        assert client.get("/api/studies", headers={"origin": origin}).status_code == 403
    assert client.post("/api/jobs/1/cancel", headers={"origin": "http://localhost:8000"}).status_code == 404
    for site in ("cross-site", "same-site"):
        for use, status in (("script", 403), ("iframe", 403), ("document", 200)):
            assert client.get("/", headers={"sec-fetch-site": site, "sec-fetch-dest": use}).status_code == status
    assert "default-src 'self'" in client.get("/").headers["content-security-policy"]


def test_with_a_token_every_route_needs_it(app_client):
    client = app_client(Access(ELSEWHERE, TOKEN, ["plans.example"]), peer=ELSEWHERE)
    paths = client.get("/openapi.json", headers=BEARER).json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path]]
    for method, path in [*routes, *(("get", page) for page in ("/", "/runs", "/docs", "/openapi.json", "/jobs/1"))]:
        assert client.request(method, path).status_code == 401
    for wrong in (f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer ", "Bearer é".encode()):
        assert client.get("/api/studies", headers={"authorization": wrong}).status_code == 401
    for host, status in (("plans.example", 200), (f"{ELSEWHERE}:8000", 200), ("site.example", 400)):
        assert client.get("/api/studies", headers=BEARER | {"host": host}).status_code == status
    assert client.get("/static/site.css").status_code == 200


def test_a_browser_signs_in_and_goes_on_to_our_pages_only(app_client):
    client = app_client(Access(token=TOKEN))
    form = client.get("/runs?study=a+b", headers={"accept": "text/html"}).headers["location"]
    assert client.post(form, data={"token": "wrong"}).status_code == 401
    assert client.get("/api/studies").status_code == 401
    signed_in = client.post(form, data={"token": TOKEN})
    assert signed_in.headers["location"] == "/runs?study=a+b"
    assert "HttpOnly" in signed_in.headers["set-cookie"]
    assert TOKEN not in signed_in.headers["set-cookie"]
    assert client.get("/api/studies").status_code == 200
    assert client.post("/api/jobs/1/cancel", headers={"origin": "http://site.example"}).status_code == 403
    for away in ("//site.example", "https://site.example", "/\\site.example", "/\t/site.example"):
        assert client.post("/login", params={"next": away}, data={"token": TOKEN}).headers["location"] == "/"


@pytest.mark.parametrize(("route", "limit"), [("/api/plans", "JSON_BYTES"), ("/api/studies", "UPLOAD_BYTES")])
@pytest.mark.parametrize("states_length", [True, False])
def test_a_body_past_its_limit_is_refused(app_client, monkeypatch, route, limit, states_length):
    monkeypatch.setattr(limits, limit, 1000)
    body = b'--x\r\nContent-Disposition: form-data; name="files"; filename="a.csv"\r\n\r\n' + b"a" * 1000
    kind = "application/json" if limit == "JSON_BYTES" else "multipart/form-data; boundary=x"
    answer = app_client().post(route, content=body if states_length else iter([body]), headers={"content-type": kind})
    assert (answer.status_code, "over the limit" in answer.json()["error"]) == (413, True)


def test_a_broken_store_is_503_without_its_address(app_client, tmp_path):
    client = app_client()
    (tmp_path / "store.db").write_bytes(b"not a database" * 100)
    answer = client.get("/api/studies")
    assert (answer.status_code, "store.db" in answer.text) == (503, False)
