import csv
from pathlib import Path

import openpyxl
import pytest

import gridfolio
from connectors.sources import assumed, machines


def synced(path, ready):
    draft = gridfolio.connect(path)
    assert (draft.ready, draft.questions) == (ready, ())
    return gridfolio.sync("mapping.toml")


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_rts_gmlc(shared_data):
    path = shared_data / "fleets/rts_gmlc/gen.csv"
    result, listed = synced(path, "rts-gmlc"), {row["GEN UID"]: row for row in rows_of(path)}
    thermal = [unit for unit in result.study.equipment if unit.fuel]
    assert (len(thermal), sum(unit.capacity_mw for unit in thermal)) == (73, 8076)
    left_out = [name for each in result.summary.left_out if each.table == "equipment" for name in each.rows]
    assert sorted([*machines(result.study), *left_out]) == sorted(listed)
    for unit in result.study.equipment:  # The rate covers every failure, so none are assumed beside it.
        assert (unit.forced_outage_rate, unit.weibull_shape) == (float(listed[unit.equipment]["FOR"]), None)
    assert machines(result.study)["101_CT_1"].mean_repair_hours == 50
    store = machines(result.study)["313_STORAGE_1"]
    assert store.charge_efficiency * store.discharge_efficiency == pytest.approx(0.85)
    assert assumed(result.study, store.equipment) & {"storage_mwh", "charge_efficiency"} == {"storage_mwh"}
    areas = {row["Bus ID"]: row["Area"] for row in rows_of(path.with_name("bus.csv"))}
    assert all(plant.zone == areas[listed[plant.plant]["Bus ID"]] for plant in result.study.plants)
    heat_at_20_mw = 8 * 13.114 + 4 * (9.456 + 9.476 + 10.352)
    assert machines(result.study)["101_CT_1"].efficiency == pytest.approx(20 * 3.4121416 / heat_at_20_mw)


def test_eia_860(shared_data):
    result = synced(shared_data / "fleets/eia860/3_5_Multifuel_Y2024.xlsx", "eia-860")
    units = result.study.equipment
    assert (len(units), sum(unit.capacity_mw for unit in units)) == (2893, pytest.approx(210_843.2, abs=1e-6))
    assert (min(unit.built_year for unit in units), max(unit.built_year for unit in units)) == (1915, 2024)


def test_eia_860_with_renewables_storage_and_a_footnote():
    book = openpyxl.Workbook()
    book.active.title = "Operable"
    header = "Utility ID,Plant Code,Plant Name,Generator ID,Technology,Nameplate Capacity (MW),Operating Year"
    for row in (
        ["An invented form"],
        [*header.split(","), "Energy Source 1", "Nameplate Energy Capacity (MWh)"],
        [1, 7, "Mesa", "01", "Solar Photovoltaic", 20.5, 2019, "SUN"],
        [1, 7, "Mesa", "1", "Natural Gas Fired Combustion Turbine", 40, " ", "NG"],
        [1, 7, "Mesa", "B", "Batteries", 10, 2022, "MWH", 25],
        ["NOTE: this line stands under the table."],
    ):
        book.active.append(row)
    book.save("form.xlsx")
    result = synced("form.xlsx", "eia-860")
    assert {name: unit.plant for name, unit in machines(result.study).items()} == {
        "7-01": "Mesa (7) (solar)",
        "7-1": "Mesa (7)",
        "7-B": "Mesa (7) (storage)",
    }
    assert sum(len(each.rows) for each in result.summary.left_out) == 1
    assert machines(result.study)["7-B"].storage_mwh == 25


def test_the_japanese_unit_list(shared_data):
    path = shared_data / "fleets/japan_units/joined.csv"
    result, rows = synced(path, "japan-units"), rows_of(path)
    sizes = [10 * float(row["認可出力(万kW)"]) for row in rows]
    assert (result.summary.machines, result.summary.capacity_mw) == (len(sizes), pytest.approx(sum(sizes)))
    stores = [unit for unit in result.study.equipment if unit.storage_mwh]
    assert len(stores) == sum("PUMPED" in row["発電方式"] for row in rows) == 99
    assert {plant.zone for plant in result.study.plants} == {row["エリア"] for row in rows}
    assert len(Path("mapping.toml").read_text("utf-8").splitlines()) < 30
