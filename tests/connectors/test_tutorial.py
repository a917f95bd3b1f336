"""Runs the tutorial's commands, and looks for each line of output that it shows."""

import re
import shlex
from pathlib import Path

import gridfolio
from connectors.sources import execute, machines

PAGE = (Path(__file__).parents[2] / "docs" / "connectors-tutorial.md").read_text("utf-8")
STAGES = PAGE.split("\n## ")[1:]


def follow(stage, cli, url=""):
    text = stage.replace("\\\n", " ").replace("postgresql://localhost/assets", url)
    printed = ""
    for language, body in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        for line in body.splitlines():
            if language == "sh" or line.startswith("$ "):
                printed = " ".join(run(shlex.split(line.removeprefix("$ ")), cli).split())
            else:
                assert line in printed


def run(words, cli):
    if words[0] == "psql":
        execute(words[1], Path(words[3]).read_text() if words[2] == "-f" else words[3])
        return ""
    outcome = cli(*words[1:])
    assert (words[0], outcome.code) == ("gridfolio", 0), outcome.err
    return outcome.out


def test_the_first_stage_needs_nothing_but_gridfolio(cli):
    follow(STAGES[0], cli)
    assert len(gridfolio.load_run(1).first_period) == 13


def test_both_stages(cli, postgres_url):
    for stage in STAGES:
        follow(stage, cli, postgres_url)
    before, after = map(gridfolio.load_run, (2, 3))
    assert [machines(run.study)["BQ-1"].capacity_mw for run in (before, after)] == [420, 400]
    assert after.expected_npv < before.expected_npv
    assert dict(execute(postgres_url, "SELECT subject, action FROM planned_actions")) == after.first_period
