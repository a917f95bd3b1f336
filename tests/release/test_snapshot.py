"""The checks in this folder can fail: each kind of break is caught, and each kind of addition is not."""

import dataclasses
from typing import Literal

import fastapi
import pandas as pd
import pydantic
import pytest

import gridfolio
from release import command_line, http_api, program, python_api, readings
from release.shapes import describe, describe_signature
from release.snapshot import RELEASES, Facts


def facts_of(describer, *arguments):
    describer(facts := Facts(), *arguments)
    return facts


def newly_broken(part, before, after):
    """What a release's own file says of a change to the code."""
    released = Facts.read(RELEASES[0] / part)
    return sorted(set(released.broken_by(after)) - set(released.broken_by(before)))


def test_a_flag_or_a_command_taken_from_the_program_is_caught():
    tree = program.command_tree()
    before = facts_of(command_line.declared, tree)
    plan = tree.commands["plan"]
    plan.params = [each for each in plan.params if "--gap" not in each.opts]
    del tree.commands["case"].commands["list"]
    broken = newly_broken("commands.txt", before, facts_of(command_line.declared, tree))
    assert [line.partition(":")[0] for line in broken] == [
        "case list --db",
        "case list --json",
        "case list needs",
        "plan --gap",
    ]


def test_an_argument_taken_from_a_public_function_is_caught(monkeypatch):
    before = facts_of(python_api.declared)
    monkeypatch.setitem(vars(gridfolio), "load_run", lambda run_id: None)
    assert newly_broken("python.txt", before, facts_of(python_api.declared)) == [
        "load_run(db): was positional or keyword 2, default None, is gone"
    ]


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (lambda study, db=None, seed=0, *, method="auto", solver=None, gap=0: None, False),
        (lambda study, db=None, *, gap=0: None, True),
        (lambda source, db=None, *, gap=0, method="auto": None, True),
        (lambda study, seed=0, db=None, *, gap=0, method="auto": None, True),
        (lambda study, *, db=None, gap=0, method="auto": None, True),
        (lambda study, db=None, *, gap=0.1, method="auto": None, True),
        (lambda study, db=None, *, gap=0, method="auto", solver: None, True),
    ],
)
def test_signatures(now, breaks):
    before = facts_of(describe_signature, "f", lambda study, db=None, *, gap=0.0, method="auto": None)
    assert bool(before.broken_by(facts_of(describe_signature, "f", now))) == breaks


ANSWER = {"run": 1, "npv": 2.5, "gap": None, "later": [{"year": 2030}], "first": {"Quay 1": "keep"}, "notes": ["Hm."]}


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (ANSWER | {"npv": -7, "gap": 0.1, "first": {"Quay 2": "retire"}, "notes": [], "new": 1}, []),
        ({key: value for key, value in ANSWER.items() if key != "gap"}, ["a.gap"]),
        (ANSWER | {"later": [{"when": 2030}]}, ["a.later[].year"]),
        (ANSWER | {"later": []}, ["a.later[].year", "a.later[]"]),
        (ANSWER | {"npv": "2.5"}, ["a.npv"]),
        (ANSWER | {"npv": None}, ["a.npv"]),
        (ANSWER | {"run": 1.0}, ["a.run"]),
        (ANSWER | {"first": {"Quay 1": ["keep"]}}, ["a.first.*"]),
    ],
)
def test_keys_and_types(now, broken, tmp_path):
    facts_of(describe, "a", ANSWER).write(tmp_path / "facts.txt")
    found = Facts.read(tmp_path / "facts.txt").broken_by(facts_of(describe, "a", now))
    assert [line.partition(":")[0] for line in found] == broken


def test_a_result_may_change_its_class_but_not_lose_a_member_or_a_column():
    @dataclasses.dataclass
    class Before:
        npv: float
        table = pd.DataFrame({"node": [1], "cost": [2.5]})

        def story(self, node): ...

    class Renamed(pydantic.BaseModel):
        npv: float
        table = property(lambda self: Before.table.assign(more=1))

        def story(self, node, short=False): ...

    class Poorer:
        table = Before.table[["node"]]

    before = facts_of(describe, "r", Before(1.5))
    assert before.broken_by(facts_of(describe, "r", Renamed(npv=9.5))) == []
    lost = [line.partition(":")[0] for line in before.broken_by(facts_of(describe, "r", Poorer()))]
    assert lost == ["r.npv", "r.story() needs", "r.story(node)", "r.table[cost]"]


def routes(method="post", query="limit", takes=None, gives=None):
    request = pydantic.create_model("Request", **takes or {"method": (Literal["auto", "milp"], "auto")})
    response = pydantic.create_model("Response", **gives or {"npv": (float, ...)})

    def route(body: request, limit: int = fastapi.Query(100, alias=query)) -> response: ...

    app = fastapi.FastAPI()
    getattr(app, method)("/plans")(route)
    return facts_of(http_api.declared, app.openapi())


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ({"takes": {"method": (Literal["auto", "milp", "new"], "auto"), "solver": (str, "")}}, False),
        ({"gives": {"npv": (float, ...), "irr": (float, ...)}}, False),
        ({"method": "put"}, True),
        ({"query": "most"}, True),
        ({"takes": {"method": (Literal["auto", "new"], "auto")}}, True),
        ({"takes": {"method": (Literal["auto", "milp"], "milp")}}, True),
        ({"takes": {"method": (Literal["auto", "milp"], "auto"), "solver": (str, ...)}}, True),
        ({"gives": {"value": (float, ...)}}, True),
        ({"gives": {"npv": (str, ...)}}, True),
    ],
)
def test_routes(change, breaks):
    assert bool(routes().broken_by(routes(**change))) == breaks


@pytest.mark.parametrize(
    ("runs", "count"),
    [
        ([{"npv": 1.5, "new": 0}], 0),
        ([{"npv": 1.500001}], 1),
        ([{"npv": None}], 1),
        ([{}], 1),
        ([], 1),
        ([{"npv": 1.5}] * 2, 1),
    ],
)
def test_old_records_may_gain_columns_and_nothing_else(runs, count):
    assert len(list(readings.differences({"runs": [{"npv": 1.5}]}, {"runs": runs}))) == count


def test_an_old_run_may_gain_a_note_but_not_lose_one():
    assert not list(readings.differences({"notes": ["Old."]}, {"notes": ["New.", "Old."]}))
    assert list(readings.differences({"notes": ["Old."]}, {"notes": ["New."]})) == ["/notes lacks 'Old.'"]
