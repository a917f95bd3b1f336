"""How long 20 clients on loopback wait for pages and JSON during a solve: python benchmarks/web.py [scratch store]

Each client asks again as soon as it has its answer. The script fails on any error, or a 95th percentile over 300 ms.
"""

import http.client
import json
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psutil

import gridfolio

STUDY = Path(__file__).parents[1] / "tests" / "studies" / "fleet-100x5"
CLIENTS = 20
REQUESTS_EACH = 100
MOST_SECONDS = 30
TARGET_MS = 300


@contextmanager
def serving(db):
    program = [sys.executable, "-c", "from gridfolio.app.cli.main import main; main()"]
    with subprocess.Popen([*program, "serve", "--port", "0", "--db", db, "--json"], stdout=subprocess.PIPE) as server:
        try:
            yield urlsplit(json.loads(b"".join(server.stdout.readline() for _ in range(4)))["url"]).port, server.pid
        finally:
            server.terminate()


def connect(port):
    return closing(http.client.HTTPConnection("127.0.0.1", port, timeout=200))


def ask(connection, address, body=None):
    content = None if body is None else json.dumps(body)
    connection.request("POST" if content else "GET", address, content, {"Content-Type": "application/json"})
    answer = connection.getresponse()
    return answer.status, answer.read()


def api(port, address, body=None):
    with connect(port) as connection:
        return json.loads(ask(connection, f"/api/{address}", body)[1])


def start_solve(port):
    """A search for the exact optimum, which outlasts the measurement."""
    job = api(port, "plans", {"study": STUDY.name, "gap": 0, "time_limit": 300})["id"]
    while not (state := api(port, f"jobs/{job}?wait=1"))["progress"]:
        assert not state["finished_at"], state["error"]
    return job


def read(port, addresses, first):
    """Address, status and milliseconds of each request of one client."""
    records, end = [], time.monotonic() + MOST_SECONDS
    with connect(port) as connection:
        while len(records) < REQUESTS_EACH and time.monotonic() < end:
            address, start = addresses[(first + len(records)) % len(addresses)], time.perf_counter()
            status, _ = ask(connection, address)
            records.append((address, status, 1000 * (time.perf_counter() - start)))
    return records


def summary(label, records):
    times = [milliseconds for _, _, milliseconds in records]
    slow, errors = statistics.quantiles(times, n=20)[-1], sum(status != 200 for _, status, _ in records)
    print(f"{label:<52}{len(times):>9}{errors:>7}{statistics.median(times):>10.0f}{slow:>8.0f}{max(times):>8.0f}")
    return slow, errors


def measure(port, pid, run):
    pages = ["/", f"/study?name={STUDY.name}", f"/study/inputs?name={STUDY.name}&table=equipment", "/runs"]
    addresses = [*pages, f"/runs/{run}", "/api/studies", f"/api/studies/{STUDY.name}", f"/api/runs/{run}", "/api/runs"]
    with connect(port) as connection:
        start = time.perf_counter()
        ask(connection, f"/runs/{run}")
        print(f"The first view of the run, which draws it and is left out below: {time.perf_counter() - start:.1f} s")
    api(port, f"runs/{run}")
    job = start_solve(port)
    addresses += [f"/jobs/{job}", f"/api/jobs/{job}"]
    server = psutil.Process(pid)
    cpu_seconds = sum(server.cpu_times()[:2])
    with ThreadPoolExecutor(CLIENTS) as pool:
        records = [
            each for part in pool.map(lambda first: read(port, addresses, first), range(CLIENTS)) for each in part
        ]
    print(f"Server CPU time for a request: {1000 * (sum(server.cpu_times()[:2]) - cpu_seconds) / len(records):.1f} ms")
    assert api(port, f"jobs/{job}/cancel", {})["status"] == "running", "The solve ended too soon"
    print(f"{'Address':<52}{'Requests':>9}{'Errors':>7}{'Median ms':>10}{'95% ms':>8}{'Max ms':>8}")
    for address in addresses:
        summary(address, [record for record in records if record[0] == address])
    return summary("All", records)


def main(db=None):
    with tempfile.TemporaryDirectory() as scratch:
        db = db or f"{scratch}/store.db"
        gridfolio.import_study(STUDY, db)
        runs = gridfolio.list_runs(STUDY.name, db)["id"]
        run = runs.iloc[-1] if len(runs) else gridfolio.plan(STUDY, gap=0.03, time_limit=30, db=db).run_id
        with serving(db) as (port, pid):
            slow, errors = measure(port, pid, run)
    return int(errors > 0 or slow > TARGET_MS)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
