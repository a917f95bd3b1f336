import random
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from gridfolio.app.changes import change_study
from gridfolio.db.files.study import read_study, rewrite_study, write_study
from gridfolio.db.files.study_checks import study_from_data
from gridfolio.db.files.workbook import write_workbook
from gridfolio.model.changes import current_values
from gridfolio.model.errors import InputError
from gridfolio.model.study import TABLES

HERE = Path(__file__).parent
EVERY_TABLE = read_study(HERE / "every_table")


@pytest.fixture
def folder(tmp_path, studies):
    return shutil.copytree(studies / "fleet-2x2", tmp_path / "study")


def edit(path, *pairs):
    text = path.read_text("utf-8")
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text, "utf-8")


def faults_of(path):
    with pytest.raises(InputError) as caught:
        read_study(path)
    return {(fault.file, fault.row, fault.column): f"{fault.problem}. {fault.remedy}" for fault in caught.value.faults}


def test_values_arrive_as_typed():
    assert [plant.plant for plant in EVERY_TABLE.plants] == ["001", "Süd Café", "North Ridge"]
    first = EVERY_TABLE.equipment[0]
    assert (first.equipment, first.replacement, first.capacity_mw, first.overhauled_year) == ("=U1", "1e3", 1000, None)
    assert [move.fuels for move in EVERY_TABLE.moves] == [{"coal": 1.3}, {}]
    assert EVERY_TABLE.limits.max_overhauls == (1,)
    assert EVERY_TABLE.tree.fuels["NA"].moves == (1.2, 1, 0.8)


@pytest.mark.parametrize("target", ["copy", "copy.xlsx"])
@pytest.mark.parametrize("name", ["every_table", "explicit_tree"])
def test_a_written_study_reads_back_the_same(tmp_path, name, target):
    write_study(study := read_study(HERE / name), tmp_path / target)
    assert read_study(tmp_path / target) == study


@pytest.mark.parametrize("target", ["copy", "copy.xlsx"])
def test_random_names_and_figures_read_back_exactly(tmp_path, target):
    draw = random.Random(3)
    names = {"".join(draw.choices("=+-@'\"#,;|01.e%é川 ", k=draw.randint(1, 5))).strip() for _ in range(400)} - {""}
    fuels = [
        {
            "fuel": name,
            "price_per_mwh_fuel": round(draw.uniform(-1, 1) * 10 ** draw.randint(-3, 9), draw.choice((3, 20))),
        }
        for name in sorted(names)
    ]
    settings = {"name": "=x", "currency": "¥", "start_year": 2026, "discount_rate": 0.1 + 0.2}
    study = study_from_data(settings | {"fuels": fuels, "plants": [{"plant": name} for name in sorted(names)]})
    write_study(study, tmp_path / target)
    assert read_study(tmp_path / target) == study


def test_a_study_saved_by_a_german_or_japanese_spreadsheet(folder, studies):
    for path, codec in zip(
        sorted(folder.glob("*.csv")), ("utf-16", "cp932", "cp932", "utf-8-sig", "cp932"), strict=True
    ):
        header, body = path.read_text().split("\n", 1)
        text = f"発電設備の一覧\n\n{header.upper().replace('_', ' ')}\n{body}\n".replace(",", ";").replace(".", ",")
        path.unlink()
        (folder / path.name.title()).write_bytes(text.replace("\n", "\r\n").encode(codec))
    edit(folder / "study.toml", ("discount_rate = 0.04", 'Discount-Rate\u00a0= "4 %"'))
    assert read_study(folder) == read_study(studies / "fleet-2x2")


def test_all_faults_come_at_once_each_in_its_place(folder):
    edit(folder / "equipment.csv", ("equipment,", "Our fleet\nequipment,"), ("0.35", "42"), ("coal", "cole"))
    edit(folder / "equipment.csv", ("0.442,0.1", "0.442,0.95"))
    edit(folder / "fuels.csv", ("oil,42.0", "lng,NaN"))
    edit(folder / "study.toml", ("p_up = 0.55", "p_upp = 0.55"), ("0.04", "4"))
    edit(folder / "blocks.csv", ("8760", "8000"))
    expected = {
        ("study.toml", 5, "discount_rate"): "write 0.04",
        ("study.toml", 17, "tree.demand.p_upp"): "Did you mean 'p_up'",
        ("fuels.csv", 4, "fuel"): "earlier row has fuel 'lng'",
        ("fuels.csv", 4, "price_per_mwh_fuel"): "'NaN' is not a number",
        ("equipment.csv", 3, "efficiency"): "write 0.42",
        ("equipment.csv", 3, "fuel"): "'cole' is not in fuels",
        ("equipment.csv", 4, "min_utilization"): "above max_utilization",
        ("blocks.csv", None, "hours"): "add up to 8000",
    }
    found = faults_of(folder)
    assert found.keys() == expected.keys()
    assert all(text in found[place] for place, text in expected.items())


def test_tree_faults_come_with_the_others(folder):
    edit(folder / "study.toml", ("up = 1.12\ndown = 0.92\np_up = 0.55", "moves = [1, 2]\nprobabilities = [0.5, 0.6]"))
    edit(folder / "equipment.csv", ("P01", "P9"))
    assert faults_of(folder).keys() == {("study.toml", 16, "tree.demand.probabilities"), ("equipment.csv", 2, "plant")}


def test_a_tree_past_the_limit_is_refused_unless_asked_for(folder):
    edit(folder / "study.toml", ("[10, 10]", str([1] * 14)))
    assert len(faults_of(folder)) == 1
    assert len(read_study(folder, any_tree_size=True).period_years) == 14


@pytest.mark.parametrize("name", ["desings.csv", "designs.csv.txt", "new machines.csv"])
def test_a_misnamed_table_is_not_ignored(folder, name):
    (folder / "designs.csv").rename(folder / name)
    found = faults_of(folder)
    assert list(found) == [(name, None, None)]
    assert "Name it designs" in found[name, None, None]


def test_other_files_and_notes_are_left_alone(folder, studies):
    (folder / "weather.csv").write_text("date,sun\n2024-01-01,3\n")
    (folder / "_rules.csv").write_text("set aside")
    shutil.copy(folder / "fuels.csv", folder / "fuels old.csv")
    (folder / "plants.csv").write_text('plant,Notes\nP01,"1,5 km from town"\n')
    assert read_study(folder) == read_study(studies / "fleet-2x2")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("fuels.csv", "fuel,", "name,", "column is missing"),
        ("equipment.csv", "capacity_mw", "capacity", "Did you mean 'capacity_mw'"),
        ("equipment.csv", "efficiency,", "efficiency %,", "Did you mean 'efficiency'"),
        ("equipment.csv", ",300,", ",30%,", "not a share"),
        ("equipment.csv", "2004", "2004.5", "not a whole number"),
        ("study.toml", "0.04", "0,04", "not valid TOML"),
        ("study.toml", "0.04", "nan", "not a finite number"),
        ("study.toml", "0.04", "false", "not a number"),
        ("study.toml", "[10, 10]", '"10,10"', "one number or a list"),
    ],
)
def test_one_slip_gives_no_cascade(folder, file, old, new, message):
    edit(folder / file, (old, new))
    found = faults_of(folder)
    assert {place[0] for place in found} == {file}
    assert len(found) <= 2
    assert message in " ".join(found.values())


def test_workbook_keeps_text_explains_columns_and_places_faults(tmp_path):
    write_study(EVERY_TABLE, path := tmp_path / "study.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["study", *(spec.name for spec in TABLES)]
    sheet = book["equipment"]
    columns = {cell.value: cell.column for cell in sheet[2]}
    assert (sheet["A3"].value, sheet["A3"].data_type) == ("=U1", "s")
    assert "Unit: EUR/year" in sheet.cell(1, columns["personnel_cost"]).value
    sheet.cell(3, columns["efficiency"], 42)
    book["rules"].title = "rule"
    rate = next(row for row in book["study"].iter_rows() if row[0].value == "discount_rate")
    rate[1].value = 4
    book.save(path)
    assert faults_of(path).keys() == {
        ("study.xlsx, sheet equipment", 3, "efficiency"),
        ("study.xlsx, sheet rule", None, None),
        ("study.xlsx, sheet study", rate[0].row, "discount_rate"),
    }


def test_results_workbook(tmp_path):
    frame = pd.DataFrame({"unit": ["=A1", "b\x01"], "npv": [1234567.8912345678, float("nan")], "year": [2026, 2031]})
    write_workbook(path := tmp_path / "results.xlsx", {"cash/flows": frame, "empty": frame[:0]})
    sheet = openpyxl.load_workbook(path)["cash_flows"]
    assert list(sheet.values) == [("unit", "npv", "year"), ("=A1", 1234567.8912345678, 2026), ("b ", None, 2031)]
    assert (sheet["A2"].data_type, sheet["B2"].number_format, sheet["A1"].font.bold) == ("s", "#,##0", True)


def test_overwriting_must_be_asked_for_and_leaves_no_old_table(tmp_path, studies):
    write_study(EVERY_TABLE, tmp_path)
    (tmp_path / "mine.md").write_text("mine")
    small = read_study(studies / "solar-losses")
    with pytest.raises(InputError, match="already exists"):
        write_study(small, tmp_path)
    assert read_study(tmp_path) == EVERY_TABLE
    write_study(small, tmp_path, overwrite=True)
    assert (read_study(tmp_path), (tmp_path / "mine.md").read_text()) == (small, "mine")


def test_rewriting_touches_only_what_changed_and_keeps_the_old(folder):
    edit(folder / "study.toml", ("[demand]", "# Mine\n[demand]"))
    before = (folder / "fuels.csv").read_bytes()
    changes = {"fuels.oil.price_per_mwh_fuel": 50, "tree.demand": None, "seed": 4, "limits.max_overhauls": 1}
    changed = change_study(read_study(folder), changes)
    assert {path.name for path in rewrite_study(changed, folder)} == {"fuels.csv", "study.toml"}
    assert read_study(folder) == changed
    assert "# Mine" in (folder / "study.toml").read_text()
    assert (folder / "_previous" / "fuels-1.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("demand.tariff_per_mwh", 90, [90]),
        ("discount_rate", "5%", [0.05]),
        ("period_years", "4, 6", [(4, 6)]),
        ("period_years", "*2", [(10, 20)]),
        ("limits.co2_price_per_t", 30, [(30,)]),
        ("limits.max_overhauls", "", [None]),
        ("tree.fuels.NA.moves", [1.1, 1, 0.9], [(1.1, 1, 0.9)]),
        ("equipment.=U1.efficiency", "0,4", [0.4]),
        ("equipment.*.overhaul_cost", "-=124000", [44e6, None, None, None]),
        ("fuels.*.price_per_mwh_fuel", "*1.1", [14.575, 33, 45.65]),
        ("fuels.NA.price_per_mwh_fuel", "-5", [-5]),
        ("profiles.North Ridge.*.capacity_factor", "+=5%", [0.35, 0.4]),
        ("moves.slump.fuel_price_coal", 0.7, [0.7]),
        ("rules.1.from_year", "2026", [2026]),
        ("plants.001.price_basis", "Fixed", ["fixed"]),
    ],
)
def test_changing_one_input(key, value, expected):
    assert current_values(change_study(EVERY_TABLE, {key: value}), key) == expected


def test_changes_leave_the_rest_and_the_original_alone():
    changed = change_study(EVERY_TABLE, {"moves.boom.fuel_price_coal": 2})
    assert changed != EVERY_TABLE == change_study(changed, {"moves.boom.fuel_price_coal": 1.3})


def test_every_bad_change_is_reported():
    changes = {
        "demnd.annual_mwh": (1, "'demand'"),
        "demand.tarif_per_mwh": (1, "'tariff_per_mwh'"),
        "equipment.Aray.capacity_mw": (1, "'Array'"),
        "equipment.capacity_mw": (1, "ROW.COLUMN"),
        "discount_rate.low": (1, "no keys"),
        "market": (60, "whole section"),
        "seed": ("many", "not a number"),
        "limits.co2_cap_t": ("*2", "no value"),
    }
    with pytest.raises(InputError) as caught:
        change_study(EVERY_TABLE, {key: value for key, (value, _) in changes.items()})
    assert all(text in str(fault) for fault, (_, text) in zip(caught.value.faults, changes.values(), strict=True))
