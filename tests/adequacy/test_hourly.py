"""The hourly history in files and in the store, and the command."""

import datetime
import json

import numpy as np
import pytest

import gridfolio
from adequacy.systems import system, unit
from gridfolio.app.web.described import json_model
from gridfolio.db.files.study import read_study, write_study
from gridfolio.db.files.study_checks import study_from_data
from gridfolio.db.store.studies import study_digest
from gridfolio.model.hours import study_hours
from report.reading import HOSTILE, Report


def two_days():
    rng = np.random.default_rng(0)
    units = [unit("Base", 100, 0.1, overhaul_cost=1.0), unit(HOSTILE, 30, kind="wind")]
    columns = {f"capacity_factor_{HOSTILE}": rng.random(48), "price_per_mwh": rng.normal(40, 30, 48)}
    data = system(units, rng.uniform(1.001, 120, 48), columns=columns, demand={"annual_mwh": 6e5}).model_dump()
    data["hourly"]["dates"] = [datetime.date(2020, 2, 28), datetime.date(2020, 7, 1)]
    return study_from_data(data)


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_it_reads_back_with_every_digit(tmp_path, target):
    write_study(two_days(), tmp_path / target)
    assert read_study(tmp_path / target) == two_days()


def test_the_store_keeps_it_through_revisions_and_json(db):
    study = two_days()
    for each in (study, gridfolio.change_study(study, {"seed": 1})):
        gridfolio.import_study(each, db)
        assert gridfolio.open_study("s", db) == each
    assert study_from_data(json.loads(study.model_dump_json())) == study
    assert study_digest(study) != study_digest(study.model_copy(update={"hourly": None}))


def with_table(folder, text):
    write_study(system([unit("Base", 100)], blocks=[(8760, 50)]), folder)
    (folder / "hourly.csv").write_text(text)
    return folder


def test_a_table_saved_by_a_spreadsheet_gives_the_same_hours(tmp_path):
    rows = "".join(f"13.01.2020 {hour}:00;{hour},5;x\r\n" for hour in range(24))
    history = read_study(with_table(tmp_path, f"Time;Load MW;Notes\r\n{rows}")).hourly
    assert (history.dates, list(history.values("load_mw"))) == (
        (datetime.date(2020, 1, 13),),
        list(np.arange(24) + 0.5),
    )


def test_a_column_finds_its_plant_in_any_case(tmp_path):
    study = read_study(with_table(tmp_path, "load_mw,CAPACITY_FACTOR_BASE\n" + "50,0.25\n" * 24))
    assert list(study_hours(study).profiles["Base"]) == [0.25] * 24


DAY = [f"2020-01-01 {hour:02}:00,50" for hour in range(24)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,load_mw", *DAY[:5], *DAY[6:]], "row 7, column time: 2020-01-01 06:00 stands where"),
        (["time,load_mw", *DAY, *DAY], "row 26, column time: 2020-01-01 does not come after"),
        (["time,load_mw", *DAY[:23]], "The last day has 23 hours"),
        (["time,lod_mw", *DAY], "column lod_mw: There is no such column"),
        (["time,capacity_factor_Base", *DAY], "If you mean 50%, write 0.5"),
        (["time,load_mw", *DAY[:23], "2020-01-01 23:00,"], "row 25, column load_mw: The cell is empty"),
        (["load_mw", *["0"] * 24], "hourly.csv, column load_mw: The load is 0 in every hour"),
    ],
)
def test_a_faulty_table_is_refused_at_its_row(tmp_path, lines, message):
    with pytest.raises(gridfolio.InputError, match=message):
        read_study(with_table(tmp_path, "\n".join(lines) + "\n"))


def test_history_gives_a_study_its_hours_and_a_candidate_follows_the_plant_it_copied(tmp_path):
    times = np.datetime64("2021-01-01T00:00") + np.arange(2 * 8736) * np.timedelta64(30, "m")
    load, sun = 100 + np.arange(len(times)) % 48, 10.0 * (np.arange(len(times)) % 48 >= 24)
    (tmp_path / "h.csv").write_text("time,load,Roof\n" + "".join(map("{},{},{}\n".format, times, load, sun)))
    profiles = [
        {"plant": p, "block": b, "capacity_factor": cf} for p in ("Roof", "Copy") for b, cf in (("b0", 0.5), ("b1", 0))
    ]
    units = [unit(name, 20, kind="solar") for name in ("Roof", "Copy")]
    study = system(units, blocks=[(4380, 1), (4380, 1)], profiles=profiles)
    files = dict.fromkeys(("load", "solar"), tmp_path / "h.csv") | {"load_unit": "MW", "plant_unit": "MW"}
    fit = gridfolio.history_blocks(
        **files, load_columns=["load"], solar_columns={"Roof": "Roof"}, study=study, blocks=4
    )
    hours = study_hours(gridfolio.with_blocks(study, fit).study)
    assert hours.load[0, :24] * load.sum() / 2 == pytest.approx(100.5 + 2 * np.arange(24))
    assert (list(hours.profiles["Copy"][:24]), hours.warnings) == ([0] * 12 + [0.5] * 12, ())


def test_the_command_gives_json_a_page_and_a_table_for_a_study_or_its_run(cli, tmp_path):
    write_study(two_days(), tmp_path / "s")
    files = "--report", tmp_path / "a.html", "--export", tmp_path / "a.csv"
    answer = cli("adequacy", tmp_path / "s", "--elcc", HOSTILE, "--json", *files).json
    assert json_model(gridfolio.Adequacy).model_validate(answer).model_dump(mode="json") == answer
    assert answer["years"] == cli("adequacy", answer["run"], "--json").json["years"]
    Report.at(tmp_path / "a.html").assert_inert()
    assert (tmp_path / "a.csv").read_text().startswith("year,lole_hours,lole_days,eens_mwh")
    assert "overhaul Base" in cli("adequacy", tmp_path / "s", "--today", "--report", tmp_path / "a.xlsx").out
    assert "Base" in cli("adequacy", tmp_path / "s", "--elcc", "Bse").err
