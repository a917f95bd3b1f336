"""Runs the tutorials' commands, and looks for each line of output that they show."""

import re
import shlex
from pathlib import Path

import gridfolio
from connectors.sources import execute, machines

DOCS = Path(__file__).parents[2] / "docs"
STAGES = (DOCS / "connectors-tutorial.md").read_text("utf-8").split("\n## ")[1:]


def follow(stage, cli, url=""):
    text = stage.replace("\\\n", " ").replace("postgresql://localhost/assets", url)
    printed = ""
    for file, language, body in re.findall(r"(?:`([\w./]+)`:\s*)?```(\w+)\n(.*?)```", text, re.DOTALL):
        if language in ("toml", "csv"):
            with Path(file).open("a") as typed:
                typed.write(body)
            continue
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


def test_the_resource_plan_up_to_its_check(cli, shared_data):
    Path("rts").symlink_to(shared_data / "fleets" / "rts_gmlc")
    page = (DOCS / "irp-tutorial.md").read_text("utf-8")
    follow(page.partition("## 4. The plan")[0], cli)
    typed = "".join(re.findall(r"```(?:toml|csv)\n(.*?)```", page, re.DOTALL))
    assert (page.count("\n$ "), len(typed.splitlines())) == (6, 20)  # As its first line says.
    study = gridfolio.open_study("irp")
    assert (study.zones, sum(study.period_years), len(study.blocks)) == (("1", "2", "3"), 25, 12 * 24)
    assert not {each.table for each in gridfolio.live_assumptions(study)} & {"blocks", "profiles", "fuels"}
    assert gridfolio.describe_tree(study).paths == 16
