"""The installed `gridfolio` command, reached through its entry point so that no internal module is named."""

import contextlib
import io
import json
import os
import signal
import subprocess
import sys
from importlib.metadata import entry_points
from unittest import mock

import httpx
import typer

(ENTRY,) = entry_points(group="console_scripts", name="gridfolio")
PATIENCE_SECONDS = 180


def run(*arguments):
    """The exit code and the standard output of a command, run in this process."""
    out, code = io.StringIO(), 0
    with contextlib.redirect_stdout(out):
        try:
            ENTRY.load()([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code or 0
    return code, out.getvalue()


def answer(*arguments):
    """What a command that must succeed prints with `--json`."""
    code, out = run(*arguments, "--json")
    assert code == 0, f"gridfolio {arguments} ended with {code}: {out}"
    return json.loads(out)


def command_tree():
    """The root of all commands, caught as the program is about to run it."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as start:
        run("--help")
    return typer.main.get_command(start.call_args.args[0])


class Server(httpx.Client):
    """`gridfolio serve` on loopback, and a client for it. `announced` is what it printed with `--json`."""

    def __init__(self, db):
        program = [sys.executable, "-c", f"from {ENTRY.module} import {ENTRY.attr} as main; main()"]
        arguments = ["serve", "--port", "0", "--db", str(db), "--json"]
        self.process = subprocess.Popen(program + arguments, stdout=subprocess.PIPE, text=True, start_new_session=True)
        lines = []
        for line in self.process.stdout:
            lines.append(line)
            if line.startswith("}"):
                break
        self.announced = json.loads("".join(lines))
        super().__init__(base_url=self.announced["url"], timeout=PATIENCE_SECONDS, trust_env=False)

    def __exit__(self, *error):
        super().__exit__(*error)
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE_SECONDS)

    def crash(self):
        """End it and its workers as a power cut would."""
        os.killpg(self.process.pid, signal.SIGKILL)

    def read(self, path):
        return self.get(path).raise_for_status().json()

    def queue(self, route, **request):
        return self.post(f"/api/{route}", json=request).raise_for_status().json()["id"]

    def ended(self, job):
        """A job once it has ended."""
        for _ in range(PATIENCE_SECONDS // 30):
            if (found := self.read(f"/api/jobs/{job}?wait=30"))["finished_at"]:
                return found
        raise TimeoutError(f"Job {job} does not end")
