"""The three parts of the interface, each gathered into the facts that one file of a release holds."""

import os

from release import command_line, http_api, program, python_api
from release.snapshot import Facts
from release.workspace import workspace


def _python(facts):
    python_api.declared(facts)
    python_api.tour(facts)


def _commands(facts):
    command_line.declared(facts)
    command_line.tour(facts)


def _http(facts):
    with program.Server(os.environ["GRIDFOLIO_DB"]) as server:
        http_api.tour(facts, server)


PARTS = {"python.txt": _python, "commands.txt": _commands, "http.txt": _http}


def gather(name, folder):
    facts = Facts()
    with workspace(folder):
        PARTS[name](facts)
    return facts


def not_toured(release):
    """The functions, commands and routes that a release declares, but whose answers its files lack."""
    python, commands, http = (Facts.read(release / name) for name in PARTS)
    seen = [*python.types, *commands.types, *http.types, *http.values]
    wanted = [f"{name}()" for name, kind in python.values.items() if kind == "function"]
    wanted += [path.replace(" needs", " --json") for path in commands.values if path.endswith(" needs")]
    wanted += [f"{route} answer" for route, kind in http.values.items() if kind == "route"]
    return [name for name in wanted if not any(path.startswith(name) for path in seen)]
