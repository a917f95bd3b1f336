"""The tables of a power system in folders, workbooks and the store, and forecasts with years as columns."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from gridfolio.app.changes import change_study
from gridfolio.db.files.study import read_study, rewrite_study, write_study
from gridfolio.db.store import open_store
from gridfolio.model.errors import InputError

FOLDER = Path(__file__).parent / "power_system"
STUDY = read_study(FOLDER)
WIDE = """Forecasts of 2029
Input,2030,FY2035,2040年,note
demand.annual_mwh,1752000,,"2,102,400.5",from the regulator
fuels.gas.price_per_mmbtu,4.5,6.25,,
limits.renewable_share,5%,10%,0.4,
designs.*.capital_cost,,50000000,,
"""


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "study")


@pytest.mark.parametrize("target", ["copy", "copy.xlsx"])
def test_they_read_back_the_same(tmp_path, target):
    write_study(STUDY, tmp_path / target)
    assert read_study(tmp_path / target) == STUDY


def test_they_are_stored_whole(db):
    open_store(db).save_study(STUDY)
    assert open_store(db).load_study(STUDY.name) == STUDY


@pytest.mark.parametrize("text", [WIDE, WIDE.replace('"2,102,400.5"', "2102400.5").replace(",", ";")], ids=",;")
def test_years_may_be_columns(folder, text):
    (folder / "forecasts.csv").write_text(text, "utf-8")
    assert read_study(folder) == STUDY


def test_years_may_be_the_numbers_of_a_sheet(folder):
    rows = [["demand.annual_mwh", 1.5, None], ["limits.co2_cap_t", None, 1.234]]
    (folder / "forecasts.csv").unlink()
    pd.DataFrame(rows, columns=["input", 2030, 2035]).to_excel(folder / "forecasts.xlsx", index=False)
    assert [(row.year, row.value) for row in read_study(folder).forecasts] == [(2030, 1.5), (2035, 1.234)]


@pytest.mark.parametrize(
    ("old", "new", "row", "column"),
    [
        ("6.25", "dear", 4, "2035"),
        ("6.25", "3%", 4, "2035"),
        ("0.4,", "40,", 5, "2040"),
        ("fuels.gas", "fuels.gass", 4, "input"),
        ("fuels.gas.price_per_mmbtu", "", 4, "input"),
        ("4.5,6.25", ",", 4, "input"),
        ("designs.*.capital_cost", "limits.renewable_share", 6, "2035"),
        ("FY2035", "2030", 2, "2030"),
        ("FY2035", "2O35", 2, "2O35"),
    ],
)
def test_a_fault_is_placed_at_its_year(folder, old, new, row, column):
    (folder / "forecasts.csv").write_text(WIDE.replace(old, new), "utf-8")
    with pytest.raises(InputError) as caught:
        read_study(folder)
    assert (fault := caught.value.faults[0]).remedy
    assert (fault.file, fault.row, fault.column) == ("forecasts.csv", row, column)


def test_rewriting_leaves_years_as_columns_until_a_forecast_changes(folder):
    (folder / "forecasts.csv").write_text(WIDE, "utf-8")
    rewrite_study(change_study(STUDY, {"links.Old line.capacity_mw": 70}), folder)
    assert (folder / "forecasts.csv").read_text("utf-8") == WIDE
    rewrite_study(changed := change_study(STUDY, {"demand.annual_mwh": "*2"}), folder)
    assert read_study(folder) == changed
