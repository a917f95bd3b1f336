import math
import re

import pytest
from sqlalchemy import text

import gridfolio
from gridfolio.db.store import open_store

HULL = ["--value", 50, "--strike", 50, "--volatility", 0.4, "--rate", math.expm1(0.1), "--years", 5 / 12]


@pytest.fixture
def farm(tmp_path):
    gridfolio.copy_example("wind-options", tmp_path / "farm")
    file = tmp_path / "farm/project.toml"
    file.write_text("steps = 50\n" + file.read_text())
    return file


def test_one_option_from_flags(cli):
    answer = cli("option", "abandon", *HULL, "--steps", 5, "--json").json
    assert round(answer["option_value"], 2) == 4.49
    assert [len(date["option_values"]) for date in answer["lattice"]] == [1, 2, 3, 4, 5, 6]
    call, put = (
        cli("option", kind, *HULL, "--european", "--json").json["option_value"] for kind in ("defer", "abandon")
    )
    assert call - put == pytest.approx(50 - 50 * math.exp(-0.1 * 5 / 12))


@pytest.mark.parametrize(("part", "whole"), [("expand", "defer"), ("contract", "abandon")])
def test_a_change_of_size_is_an_option_on_that_share(cli, part, whole):
    share = cli("option", part, *HULL, "--value", 200, "--scale", 0.25, "--json").json
    assert share["option_value"] == pytest.approx(cli("option", whole, *HULL, "--json").json["option_value"])


def test_a_long_lattice_is_given_only_on_request(cli):
    assert cli("option", "abandon", *HULL, "--steps", 40, "--json").json["lattice"] is None
    asked = cli("option", "abandon", *HULL, "--steps", 40, "--json", "--show-lattice").json
    assert [date["step"] for date in asked["lattice"]] == [0, 10, 20, 30, 40]
    shown = cli("option", "abandon", *HULL, "--steps", 40, "--price", 5, "--show-lattice").out
    assert re.search(r"Price at which to act(.|\n)*0\.4167 +below 5 (.|\n)*Nodes", shown)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--rate", 5], "--rate: 5 is out of range"),
        (["--value", "nan"], "--value"),
        (["--steps", 0], "--steps"),
        (["--steps", 10**9], "at most 20000"),
        (["--scale", 0.5], "--scale: The option to defer covers the whole"),
        (["--lattice", "centered"], "Did you mean 'centred'"),
        (["--volatility", 0.0225, "--rate", 0.01575, "--years", 30, "--steps", 10], "--lattice centred"),
        (["--prices", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_flags_are_named(cli, flags, message):
    refused = cli("option", "defer", *HULL, *flags, "--json")
    assert refused.code == 2
    assert message in refused.json["error"]


def test_volatility_from_a_history_feeds_the_lattice(cli, tmp_path):
    file = tmp_path / "prices.csv"
    file.write_text("date,price\n2001-01-01,10\n2002-01-01,12\n2003-01-01,9\n2004-01-01,11\n")
    terms = ["--value", 50, "--strike", 50, "--rate", 0.03, "--years", 2, "--json"]
    volatility = cli("option", "volatility", file, "--json").json["volatility"]
    assert (
        cli("option", "defer", *terms, "--prices", file).json
        == cli("option", "defer", *terms, "--volatility", volatility).json
    )
    assert "95% interval" in cli("option", "volatility", file).out


def test_a_project_prints_each_option_and_its_prices(cli, farm):
    shown = cli("option", "value", farm)
    assert re.search(r"Lost without it(.|\n)*Year +Build +Abandon +Contract +Expand", shown.out)
    assert not shown.err


def test_a_fault_in_a_project_names_its_line(cli, farm):
    lines = farm.read_text().replace("scale = 0.25", "scale = 25").splitlines()
    farm.write_text("\n".join(lines))
    (fault,) = cli("option", "value", farm, "--json").json["faults"]
    assert (fault["file"], lines[fault["row"] - 1], fault["column"]) == (str(farm), "scale = 25", "options.3.scale")


def test_a_stored_project_keeps_its_history_and_works_by_name(cli, tmp_path):
    gridfolio.copy_example("higashi-izu", tmp_path / "izu")
    file, copy = tmp_path / "izu/corrected.toml", tmp_path / "copy.toml"
    project, answer = gridfolio.open_project(file), cli("option", "value", file, "--json").json
    assert cli("option", "save", file).code == 0
    (tmp_path / "izu/electricity-index.csv").unlink()
    assert cli("option", "value", "Corrected", "--json").json == answer
    assert [row["name"] for row in cli("option", "list", "--json").json["projects"]] == ["Corrected"]
    assert cli("option", "export", "Corrected", copy).code == 0
    assert gridfolio.open_project(copy) == project
    with open_store().reading() as connection:
        assert connection.scalar(text("SELECT count(*) FROM option_prices")) == 21
    assert cli("option", "delete", "Corrected").code == 0
    with open_store().reading() as connection:
        assert connection.scalar(text("SELECT count(*) FROM option_prices")) == 0
    assert "no file or stored project" in cli("option", "value", "Corrected").err


def test_projects_and_cases_come_back_unchanged_from_each_database(db, farm, tmp_path):
    prices = [{"date": f"200{year}-01-01", "price": 10 + year % 3 / 7} for year in range(6)]
    project = gridfolio.OptionProject(
        **gridfolio.open_project(farm).model_dump() | {"volatility": None, "prices": prices}
    )
    gridfolio.copy_example("nunobiki", tmp_path / "wind")
    case = gridfolio.open_case(tmp_path / "wind/hazards.toml").model_copy(update={"name": "布引 'A'; --"})
    assert gridfolio.open_project(gridfolio.save_project(project, db), db) == project
    assert gridfolio.open_case(gridfolio.save_case(case, db), db) == case
