import shutil

import numpy as np
import pandas as pd
import pytest

from gridfolio import open_study
from gridfolio.scenarios.branching import build_tree


@pytest.fixture
def folder(studies, tmp_path):
    """The smallest study, with a solar plant that has a profile."""
    folder = shutil.copytree(studies / "uneven-2x3", tmp_path / "study")
    additions = {
        "plants": [{"plant": "PV", "kind": "solar"}],
        "equipment": [{"equipment": "panels", "plant": "PV", "capacity_mw": 400, "built_year": 2020}],
    }
    for table, rows in additions.items():
        old = pd.read_csv(folder / f"{table}.csv", dtype=str)
        pd.concat([old, pd.DataFrame(rows, dtype=str)]).to_csv(folder / f"{table}.csv", index=False)
    blocks = pd.read_csv(folder / "blocks.csv")[["block"]]
    blocks.assign(plant="PV", capacity_factor=0.1).to_csv(folder / "profiles.csv", index=False)
    with (folder / "study.toml").open("a") as file:
        file.write("\n# My own remark\n")
    return folder


@pytest.fixture
def prices(save):
    steps = np.random.default_rng(0).normal(0, 0.05, (360, 2))
    return save(pd.DataFrame(np.exp(steps.cumsum(axis=0)), pd.period_range("1990", periods=360, freq="M"), ["A", "B"]))


@pytest.mark.parametrize("stored", [False, True])
def test_blocks_are_written_onto_a_study_only_on_request(cli, year, save, folder, stored):
    data, before = year(), open_study(folder)
    if stored:
        cli("import", folder)
    study = before.name if stored else folder
    file = save(data)
    command = ["history", "blocks", "--load", file, "--prices", file, "--solar", file, "--solar-column", "pv"]
    assert "Nothing is written" in cli(*command, "--study", study).out
    assert open_study(study) == before
    answer = cli(*command, "--study", study, "--write", "--json").json
    after = open_study(study)
    assert [block.hours for block in after.blocks] == [block["hours"] for block in answer["blocks"]]
    output = sum(400 * p.capacity_factor * b.hours for p, b in zip(after.profiles, after.blocks, strict=True))
    assert output == pytest.approx(data.pv.sum())
    assert (after.demand, after.market) == (before.demand, None)
    assert cli(*command, "--study", study, "--write", "--totals").code == 0
    after = open_study(study)
    assert (after.demand.annual_mwh, after.market.price_per_mwh) == pytest.approx((data.load.sum(), data.price.mean()))
    assert "My own remark" in (folder / "study.toml").read_text()


def test_a_profile_is_never_dropped_silently(cli, year, save, folder):
    before = open_study(folder)
    outcome = cli("history", "blocks", "--load", save(year()), "--study", folder, "--write")
    assert (outcome.code, open_study(folder)) == (2, before)
    assert "profile of 'PV'" in outcome.err


def test_tables_alone_make_a_valid_study(cli, year, save, folder):
    command = ["history", "blocks", "--solar", save(year().pv.rename("PV (MW)")), "--blocks", 5, "--output", folder]
    assert "already exists" in cli(*command).err
    assert cli(*command, "--force").code == 0
    assert len(open_study(folder).profiles) == 5


def test_joint_moves_for_uneven_periods_reach_the_tree(cli, folder, prices):
    fuel = open_study(folder).fuels[0].fuel
    series = ["--series", f"{fuel}=A", "--series", "fuel_price=B"]
    answer = cli("history", "moves", prices, *series, "--study", folder, "--write", "--json").json
    study = open_study(folder)
    assert (study.tree.fuel_price, len(study.moves)) == (None, 12)
    assert "tree.fuel_price is replaced." in answer["changes"]
    tree = build_tree(study)
    variance = sum(each["volatility"][fuel] ** 2 * each["period_years"] for each in answer["periods"])
    level = tree.stages[-1].levels[f"fuel_price:{fuel}"]
    assert np.cov(np.log(level), aweights=tree.reach[-1], ddof=0) == pytest.approx(variance)
    assert tree.reach[-1] @ level == pytest.approx(1)
    assert "would be lost" in cli("history", "moves", prices, *series[:2], "--study", folder).err


def test_one_series_and_one_length_give_a_driver(cli, studies, tmp_path, prices):
    arguments = ["--series", "fuel_price=A", "--study", studies / "fleet-2x2", "--output", tmp_path / "new"]
    assert "Moves in a" in cli("history", "moves", prices, *arguments).out
    moves = cli("history", "moves", prices, *arguments[:4], "--json").json["periods"][0]["moves"]
    driver = open_study(tmp_path / "new").tree.fuel_price
    assert (driver.up, driver.down, driver.p_up) == (moves[0]["fuel_price"], moves[1]["fuel_price"], 0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--series", "gaz=A", "--study", "FOLDER"], "neither a driver nor a fuel"),
        (["--series", "fuel_price=A", "--study", "FOLDER", "--period-years", "3"], "no moves for 7-year"),
        (["--write"], "need a study"),
        (["--period-years", "2.5"], "whole numbers"),
        (["--series", "a=A", "--series", "a=B"], "name of its own"),
    ],
)
def test_bad_options(cli, folder, prices, arguments, message):
    outcome = cli("history", "moves", prices, *(folder if each == "FOLDER" else each for each in arguments))
    assert outcome.code == 2
    assert message in outcome.err
