"""Storage, zones, heat rates and trip rates in registers. All units are invented."""

from pathlib import Path

import pytest

import gridfolio
from connectors.sources import MAPPING, UNITS, Register, assumed, machines, refusal

STORES = """Unit,Type,Fuel,Capacity (MW),Zone,Duration (h),Round-trip efficiency (%)
G,CCGT,Gas,400,West,0,0
B,BESS,Electricity,50,East,2,81
P,Pumped storage,Water,300,East,,
"""


def drafted(text):
    Path("units.csv").write_text(text, "utf-8")
    return gridfolio.connect("units.csv", name="fleet")


def with_column(target, rule, *cells):
    rows = [f"{row},{cell}" for row, cell in zip(UNITS.splitlines(), ("more", *cells), strict=True)]
    return Register("\n".join(rows) + "\n", f"{MAPPING}{target} = {rule}\n")


def test_a_draft_takes_stores_and_zones_and_the_study_can_be_planned():
    assert drafted(STORES).questions == ()
    result = gridfolio.sync("mapping.toml", write=True)
    gas, battery, pumped = (machines(result.study)[name] for name in "GBP")
    assert (gas.storage_mwh, gas.charge_efficiency) == (None, 1)
    assert (battery.storage_mwh, battery.charge_efficiency, battery.discharge_efficiency) == (100, 0.9, 0.9)
    figures = {"storage_mwh", "charge_efficiency", "discharge_efficiency"}
    assert (assumed(result.study, "B") & figures, assumed(result.study, "P") & figures) == (set(), figures)
    assert pumped.storage_mwh > 0
    assert [(plant.kind, plant.zone) for plant in result.study.plants][:2] == [("thermal", "West"), ("storage", "East")]
    assert any("invented day" in note and "--days" in note for note in result.notes)
    assert gridfolio.sync("mapping.toml").outcome == "unchanged"
    origins = {each.column: each for each in gridfolio.value_origins("fleet", "B")}
    assert "Duration" in origins["storage_mwh"].detail
    assert "Round-trip" in origins["discharge_efficiency"].detail
    assert gridfolio.plan(gridfolio.change_study(result.study, {"period_years": [1]})).expected_npv is not None


def test_storage_that_joins_a_study_without_days_is_told_the_next_step(register):
    register.sync()
    register.change("C,South", "S,South,battery,20,,2024\nC,South")
    result = register.sync()
    assert machines(result.study)["S"].plant == "South (storage)"
    assert any("history blocks --days" in note and "cannot be planned" in note for note in result.notes)
    assert register.sync().outcome == "unchanged"


def test_storage_joined_to_another_plant_is_a_question():
    (question,) = drafted("Unit,Type,Capacity (MW)\nA,Solar + battery,40\nB,Energy storage,5\n").questions
    assert question.problem.endswith("'Solar + battery'")


def test_an_impossible_round_trip_is_refused():
    register = with_column("round_trip_efficiency", '"more"', "", "", "85")
    register.change("gas_turbine", "battery")
    assert "row 4" in (message := refusal())
    assert "8500%" in message


def test_a_plant_stands_in_one_zone_and_zones_do_not_vanish_unnoticed():
    register = with_column("zone", '{ column = "more", first_characters = 1 }', "101", "214", "215")
    assert "Its zone is '2', but its plant is in '1'" in refusal()
    register.change("214", "114")
    assert [plant.zone for plant in register.sync().study.plants] == ["1", "2"]
    with_column("zone", '"more"', "", "", "")
    assert "The column is empty" in refusal()


def test_a_heat_rate_and_a_price_per_mmbtu_get_no_rival_placeholder():
    register = with_column("heat_rate_btu_per_kwh", '{ column = "more", unit = "GJ/MWh" }', "", "", "10.55056")
    register.map('[fuels.columns]\nfuel = { value = "gas" }\nprice_per_mmbtu = { formula = "0 * [mw] + 4" }\n')
    study = register.sync().study
    turbine, gas = machines(study)["C"], next(fuel for fuel in study.fuels if fuel.fuel == "gas")
    assert (turbine.heat_rate_btu_per_kwh, turbine.efficiency) == (pytest.approx(10_000), None)
    assert (gas.price_per_mmbtu, gas.price_per_mwh_fuel) == (4, None)


def test_trips_do_not_get_the_placeholders_of_major_failures():
    register = with_column("weibull_scale_years", '{ column = "more", unit = "hours" }', 876, 15 * 8760, "")
    study = register.sync().study
    trips, major = machines(study)["A"], machines(study)["B"]
    assert (trips.weibull_shape, trips.repair_days, trips.failure_cost) == (1, 2, 100 * 300)
    assert (major.weibull_shape, major.repair_days, major.failure_cost) == (2.4, 30, 1500 * 30 * 400)
    assert {"weibull_shape", "repair_days", "failure_cost"} <= assumed(study, "A")
    register.map("[defaults.all]\nfailure_cost_per_mw_day = 70\n")
    assert machines(register.sync().study)["A"].failure_cost == 70 * 2 * 300
