"""Wildcards, which the shells of Windows leave to the program."""

from pathlib import Path

import pandas as pd
import pytest

from gridfolio.app.cli.wildcards import expand_wildcards


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (["*.csv", "z"], ["a1.csv", "a2.csv", "b[1].csv", "k=v.csv", "z"]),
        (["a?.csv"], ["a1.csv", "a2.csv"]),
        (["North=a*"], ["North=a1.csv", "North=a2.csv"]),
        (["b[1]*"], ["b[1].csv"]),
        (["k=*"], ["k=v.csv"]),
        (["none*.csv", "North=none*", "stored series"], ["none*.csv", "North=none*", "stored series"]),
        (None, []),
    ],
)
def test_wildcards(typed, meant):
    for name in ("a2.csv", "a1.csv", "b[1].csv", "k=v.csv", "~$a1.csv"):
        Path(name).touch()
    assert expand_wildcards(typed) == meant


def test_commands_read_every_file_that_matches(cli):
    for day, load_mw in (("01", 100), ("02", 300)):
        hours = pd.date_range(f"2025-01-{day}", periods=24, freq="h", name="time")
        pd.DataFrame({"load (MW)": load_mw}, hours).to_csv(f"load-{day}.csv")
    blocks = ("history", "blocks", "--blocks", 2, "--part-year", "--json")
    typed = cli(*blocks, "--load", "load-*.csv")
    assert (typed.code, typed.json) == (0, cli(*blocks, "--load", "load-01.csv", "--load", "load-02.csv").json)
    assert "none*.csv" in cli(*blocks, "--load", "none*.csv").err
