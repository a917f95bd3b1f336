"""Drafts judge a register's columns by their values too. All registers here are invented."""

from pathlib import Path

import openpyxl
import pytest

import gridfolio
from connectors.sources import MAPPING, UNITS, Register, assumed, by_fuel, connected, machines, refusal, replace_in
from gridfolio.db.connectors.drafting.meanings import IN_SERVICE, STATUSES, meaning, technology

DATED = """id,Name,Fueltype,Technology,Capacity (MW),DateIn,DateOut
1,Elm Ridge,Hard Coal,CCGT,500,1975,2019
2,Fir Bay,Natural Gas,CCGT,400,2004,
3,Gum Creek,Oil,CCGT,100,1991,
"""
STORED = """Name,Fuel,Generator Technology,Capacity (MW),Operational Status
Ash Falls,Hydro,,40,Operational
Birch Lake,Hydro,Pumped Storage,900,Operational
Cedar Point,Coal,Sub-critical Thermal,300,Operational
Dune End,Coal,Sub-critical Thermal,200,Shutdown
"""


def questions(text):
    Path("units.csv").write_text(text, "utf-8")
    return " ".join(map(str, gridfolio.connect("units.csv", overwrite=True).questions))


@pytest.mark.parametrize("headers", ["Fueltype,Technology", "Brændsel,Værk"])
def test_fuels_ages_and_closings(headers):
    result = connected(DATED.replace("Fueltype,Technology", headers))
    assert by_fuel(result.study) == {"Natural Gas": 400, "Oil": 100}
    assert [(each.why, each.rows) for each in result.summary.left_out] == [("closed by 2026", ("Elm Ridge",))]
    Path("mapping.toml").write_text(Path("mapping.toml").read_text("utf-8") + "[study]\nstart_year = 2015", "utf-8")
    units = gridfolio.sync("mapping.toml").study.equipment
    assert [(unit.fuel, unit.built_year, unit.max_life_years) for unit in units] == [
        ("Hard Coal", 1975, 44),
        ("Natural Gas", 2004, None),
        ("Oil", 1991, None),
    ]


def test_a_closing_year_holds_when_the_age_is_assumed():
    study = connected("Name,Type,MW,Retirement year,Planned retirement\nA,CCGT,9,,2031\nB,CCGT,5,2020,\n").study
    [unit] = study.equipment
    assert (unit.built_year + unit.max_life_years, "max_life_years" in assumed(study, "A")) == (2031, True)


@pytest.mark.parametrize("header", [STORED.partition("\n")[0], "Name,A,B,Capacity (MW),C"])
def test_pumped_storage_and_shut_plants(header):
    study = connected(header + "\n" + STORED.partition("\n")[2]).study
    assert by_fuel(study) == {"hydro": 40, "storage": 900, "Coal": 300}


def test_a_status_that_appears_later_stops_the_sync_until_it_is_placed():
    connected(STORED)
    replace_in("units.csv", "300,Operational", "300,Razed")
    assert "row 4, column Operational Status: It is not known whether to take rows with 'Razed'" in refusal()
    replace_in("mapping.toml", '["Shutdown"]', '["Shutdown", "Razed"]')
    assert gridfolio.sync("mapping.toml").summary.capacity_mw == 940


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Fin", ("2019", ""), "'Fin' is not used, and seems to hold years"),
        ("Abandoned/shut", ("", "30 Jun 2019"), "closing dates: '30 Jun 2019'"),
        ("Remarks", ("", "Unit was retired last spring"), "statuses: 'Unit was retired"),
        ("Remarks", ("Upper basin of the pumped storage", ""), "technologies"),
        ("Active", ("Y", "N"), "statuses"),
        ("Retired", ("0", "1"), "statuses"),
        ("Burnt", ("Oil", "Coal"), "fuels: 'Oil', 'Coal'"),
        ("Status", ("Operating", "Not operating"), "take rows with 'Not operating'"),
        ("Technology", ("", "STEP"), "still to be decided: 'STEP / Hydro'"),
    ],
)
def test_a_column_that_may_matter_is_a_question(header, cells, words):
    rows = f"A,Coal,300,1980,{cells[0]}\nB,Hydro,90,1970,{cells[1]}\n"
    assert words in questions(f"Name,Fuel,Capacity (MW),Built,{header}\n{rows}")
    assert gridfolio.connect("units.csv", overwrite=True).summary is None


def test_a_reason_answers_the_question():
    assert questions("Name,Fuel,Capacity (MW),Built,Fin\nA,Coal,300,1980,2019\n")
    replace_in("mapping.toml", '"? is not used', '"the year of the lease; it is not used')
    assert gridfolio.sync("mapping.toml").summary.capacity_mw == 300


def test_columns_that_only_look_telling_raise_none():
    header = "Name,Owner,State,Fuel,Secondary fuel,Fuel group,Type,Capacity (MW),Built,Last updated,Postcode"
    rows = "A,Maple Wind,CT,Gas,Oil,Natural gas,CCGT,9,1999,2024-01-05,52074\n"
    rows += "B,Coal Creek,CT,Gas,,Gas,GT,5,2001,2024-02-01,\n"
    assert by_fuel(connected(f"{header}\n{rows}").study) == {"Gas": 14}


def test_a_fuel_that_only_the_technology_names_is_burnt():
    study = connected("Name,Category,MW\nA,Oil CT,20\nB,Gas CT,55\nC,Wind,7\n").study
    assert by_fuel(study) == {"oil": 20, "gas": 55, "wind": 7}


def test_a_column_of_classes_gives_way_to_one_of_fuels():
    study = connected(
        "Name,Fuel source,Descriptor,Tech,MW\nA,Fossil,Black coal,Steam,7\nB,Fossil,Diesel,OCGT,5\n"
    ).study
    assert by_fuel(study) == {"Black coal": 7, "Diesel": 5}


def test_a_sheet_of_retired_units_is_not_the_register_and_other_sheets_are_named():
    book = openpyxl.Workbook()
    for name, more in (("Retired", ["Retirement year"]), ("North", []), ("South", [])):
        sheet = book.create_sheet(name)
        sheet.append(["Name", "Fuel", "Capacity (MW)", *more])
        sheet.append([name, "Coal", 10])
    book.save("units.xlsx")
    assert "Only North is read, though these look like registers too: South." in gridfolio.connect("units.xlsx").notes


@pytest.mark.parametrize(
    ("cell", "built", "closing"),
    [("1981-1984", 1981, 2041), ("1985.62", 1985, 2041), ("1981/84", 1981, 2041), ("1990, 1975", 1975, 2041)],
)
def test_of_several_years_the_first_is_of_building_and_the_last_of_closing(cell, built, closing):
    rows = f'Hazel Mill,Coal,300,"{cell}",2038-41\nIvy Dock,Coal,200,1999,\n'
    result = connected(f"Name,Fuel,Capacity (MW),Commissioning Date,Closure\n{rows}")
    unit = machines(result.study)["Hazel Mill"]
    assert (result.summary.capacity_mw, unit.built_year, unit.built_year + unit.max_life_years) == (500, built, closing)


def test_unknown_and_future_years_and_no_capacity():
    result = connected(
        "Name,Type,MW,Start year\nA,Wind,12,2008.0\nB,Wind,8,0.0\nC,PV,3,not found\nD,PV,4,2030\nE,PV,0,2000\n"
    )
    assert {each.why: each.rows for each in result.summary.left_out} == {"not built yet": ("D",), "no capacity": ("E",)}
    assert machines(result.study)["A"].built_year == 2008
    assert ["built_year" in assumed(result.study, name) for name in "ABC"] == [False, True, True]


def test_a_machine_with_only_a_fuel_gets_that_fuel_s_defaults():
    mapping = 'name = "f"\ncurrency = "USD"\nsource.file = "units.csv"\n[equipment.columns]\nequipment = "Name"\n'
    mapping += 'fuel = "Fuel"\ntechnology = "Type"\ncapacity_mw = "MW"\nefficiency = "Eff"\nbuilt_year = "Built"\n'
    units = "Name,Fuel,Type,MW,Eff,Built\nOak,coal,coal_steam,300,,\nPine,coal,,200,,\nWhole,coal,,10,0.3,1990\n"
    result = Register(units, mapping).sync()
    assert (result.summary.capacity_mw, assumed(result.study, "Pine")) == (510, assumed(result.study, "Oak"))
    assert assumed(result.study, "Whole") == set()
    assert "no technology for 'Pine';" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("header", "cells", "rates"),
    [
        ("EFOR (%)", ("0.4", "0.2"), (0.004, 0.002)),
        ("EFORd", ("7.5", "0.5"), (0.075, 0.005)),
        ("FOR", ("0.075", "0.3"), (0.075, 0.3)),
        ("Forced outage rate", ("7.5%", "0"), (0.075, 0)),
    ],
)
def test_forced_outage_rates_in_percent_or_as_fractions(header, cells, rates):
    study = connected(f"Name,Type,MW,{header},MTTR (days)\nA,CCGT,9,{cells[0]},2\nB,CCGT,5,{cells[1]},1\n").study
    assert [unit.forced_outage_rate for unit in study.equipment] == pytest.approx(rates)
    assert [(unit.mean_repair_hours, unit.weibull_shape) for unit in study.equipment] == [(48, None), (24, None)]


def test_an_outage_rate_that_could_be_either_is_a_question():
    assert "forced_outage_rate: The unit is still" in questions("Name,Type,MW,EFOR\nA,CCGT,9,0.8\nB,CCGT,5,0.4\n")


@pytest.mark.parametrize(
    ("description", "fuel", "expected"),
    [
        ("Pressurized water reactor", "", "nuclear"),
        ("", "Speicherwasser (ohne Pumpspeicher)", "hydro"),
        ("Hydro Water Reservoir", "", "hydro"),
        ("Hydro Pumped Storage", "", "pumped_hydro"),
        ("Hydroelectric (Pumped Storage)", "Water", "pumped_hydro"),
        ("Water storage", "Hydro", "?"),
        ("Solar Thermal without Energy Storage", "SUN", "solar"),
        ("PV with battery", "", "?"),
        ("Solar thermal", "Gas", "?"),
        ("Steam", "Gas oil", "oil_steam"),
        ("Boiler", "Gas", "gas_steam"),
        ("Reciprocating engine", "Waste coal mine gas", "engine"),
        ("", "Wastewater digester gas", "engine"),
        ("Combined heat and power", "Gas", "?"),
        ("Gasturbinen mit Abhitzekessel", "Erdgas", "combined_cycle"),
        ("Gasturbinen ohne Abhitzekessel", "Mineralölprodukte", "gas_turbine"),
        ("Natural Gas with Compressed Air Storage", "NG", "compressed_air"),
    ],
)
def test_technologies_that_are_easily_mistaken(description, fuel, expected):
    assert technology(description, fuel) == expected


def test_statuses_that_are_easily_mistaken():
    running = [
        "Planned shutdown",
        "Operating pre-retirement",
        "InBetrieb",
        "(OA) Out of service but expected to return",
    ]
    assert {meaning(code, STATUSES) for code in running} == {IN_SERVICE}
    stopped = ["Inactive", "Non-operational", "außer Betrieb", "Out of service", "Decommissioned", "Pre-construction"]
    stopped += ["(OS) Out of service and NOT expected to return", "Vorläufig Stillgelegt", "Shut down", "長期計画停止"]
    assert not {meaning(code, STATUSES) for code in stopped} & {IN_SERVICE, None}


def test_units_in_a_row_of_their_own_or_in_a_title():
    rows = "Name,Type,Capacity,Heat rate,Fixed cost\n,,kW,Btu/k Wh,\nA,CCGT,9000,6824.28,120\n"
    [unit] = connected(rows).study.equipment
    assert (unit.capacity_mw, unit.efficiency, unit.other_cost) == (9, pytest.approx(0.5), 120)
    assert "other_cost: The unit is still" in questions(f"All costs in $000\n{rows}")


def test_json_is_refused_by_name():
    Path("units.json").write_text('{"thermal_generators": {"A": {"power_output_maximum": 50}}}')
    with pytest.raises(gridfolio.InputError, match=r"JSON.*CSV"):
        gridfolio.connect("units.json")


def test_a_year_of_zero_with_decimals_is_empty():
    mapping = MAPPING.replace('"built"', '{ column = "built", zero_is_empty = true }')
    study = Register(UNITS.replace("1990", "1990.0").replace("2010", "0.0"), mapping).sync().study
    assert (machines(study)["A"].built_year, "built_year" in assumed(study, "B")) == (1990, True)


def test_the_dates_that_databases_write_for_none_close_nothing():
    study = connected("Name,Type,MW,Retired on\nA,CCGT,9,1900-01-01\nB,CCGT,5,9999-12-31\n").study
    assert [unit.max_life_years for unit in study.equipment] == [None, None]
