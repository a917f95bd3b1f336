"""A real server on loopback, and a small study with awkward names."""

import asyncio
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil

from gridfolio.app.bundled import EXAMPLES
from gridfolio.app.web.guards import Access
from gridfolio.app.web.server import create_app

STUDIES = Path(__file__).parents[1] / "studies"
SCRIPT = "<script>"
MARKUP = "\"'><img src=x onerror=alert(1)> 発電所"
PATIENCE_SECONDS = 180
# Proving this plan exact takes minutes, while a first plan comes at once.
ENDLESS = {"study": "fleet-12x4", "gap": 0, "time_limit": 600}


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in (".csv", ".toml")}


def small_study(name="small"):
    """The starter, with a plant called <script> and machines named in markup."""
    files = {file: data.decode() for file, data in files_in(EXAMPLES / "starter").items()}
    files["study.toml"] = files["study.toml"].replace('name = "starter"', f"name = {json.dumps(name)}")
    files["equipment.csv"] = files["equipment.csv"].replace("Harbour 2", '"' + MARKUP.replace('"', '""') + '"')
    return {file: text.replace("Riverside", SCRIPT).encode() for file, text in files.items()}


def as_upload(files):
    return [("files", each) for each in files.items()]


def until(look, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := look()):
        assert time.monotonic() < deadline, f"Still waiting for {what}"
        time.sleep(0.05)
    return found


class InProcess(httpx.BaseTransport):
    def __init__(self, app, peer):
        self._transport = httpx.ASGITransport(app, client=(peer, 50000))

    def handle_request(self, request):
        request.read()
        return asyncio.run(self._exchange(request))

    async def _exchange(self, request):
        answer = await self._transport.handle_async_request(request)
        return httpx.Response(answer.status_code, headers=answer.headers, content=await answer.aread())


class Application(httpx.Client):
    """A client that calls the application in this process, with no socket."""

    def __init__(self, service, access=None, peer="127.0.0.1"):
        self.service, app = service, create_app(service, access or Access())
        super().__init__(base_url="http://localhost:8000", transport=InProcess(app, peer))


class Server(httpx.Client):
    """`gridfolio serve` in a process of its own, and a client for it."""

    def __init__(self, db, *options):
        program = [sys.executable, "-c", "from gridfolio.app.cli.main import main; main()"]
        arguments = ["serve", "--port", "0", "--db", str(db), "--json", *options]
        self.db, self.process = str(db), subprocess.Popen([*program, *arguments], stdout=subprocess.PIPE, text=True)
        self.url = json.loads("".join(self.process.stdout.readline() for _ in range(4)))["url"].rstrip("/")
        super().__init__(base_url=self.url, timeout=PATIENCE_SECONDS, trust_env=False)

    def __exit__(self, *error):
        super().__exit__(*error)
        self.stop()
        self.process.stdout.close()

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE_SECONDS)

    def children(self):
        return psutil.Process(self.process.pid).children()

    def add(self, files):
        return self.post("/api/studies", files=as_upload(files)).raise_for_status().json()

    def start(self, route, **request):
        return self.post(f"/api/{route}", json=request).raise_for_status().json()["id"]

    def job(self, number):
        return self.get(f"/api/jobs/{number}").raise_for_status().json()

    def ended(self, number):
        until(lambda: self.get(f"/api/jobs/{number}?wait=30").json()["finished_at"], "the job to end")
        return self.job(number)

    def searching(self, number):
        """The progress of a job, once it has a plan."""
        return until(lambda: (progress := self.job(number)["progress"]) and progress["gap"] and progress, "a plan")
