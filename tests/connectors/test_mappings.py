import re
from pathlib import Path

import openpyxl
import pytest

import gridfolio
from connectors.sources import MAPPING, UNITS, Register, assumed, machines, refusal, replace_in
from gridfolio.db.connectors.mapping import (
    Defaults,
    Feed,
    FuelDefaults,
    LeaveOut,
    MappingFile,
    Rule,
    Source,
    WorkOrders,
)
from gridfolio.db.connectors.units import QUANTITIES, find_unit


@pytest.mark.parametrize(
    ("quantity", "unit", "figure", "expected"),
    [
        ("power", "万kW", 56.94, 569.4),
        ("power", "KW", 1500, 1.5),
        ("efficiency", "Btu/kWh", 3412.14163, 1),
        ("efficiency", "mmbtu per MWh", 6.82428327, 0.5),
        ("efficiency", "kJ/kWh", 9000, 0.4),
        ("efficiency", "kcal/kWh", 859.845228, 1),
        ("efficiency", "%", 42, 0.42),
        ("fuel price", "per MMBtu", 1, 3.41214163),
        ("fuel price", "per therm", 1, 34.1214163),
        ("fuel price", "per GJ", 10, 36),
        ("co2", "lb/MMBtu", 117, 117 * 0.45359237 * 3.41214163 / 1000),
        ("co2", "t/TJ", 56.1, 0.20196),
        ("money", "億", 2, 2e8),
    ],
)
def test_units_against_their_definitions(quantity, unit, figure, expected):
    assert find_unit(quantity, unit).convert(figure) == pytest.approx(expected, rel=1e-6)


def test_formulas_templates_codes_constants_and_costs_per_kw():
    units = "site;no;type;mw;eff;built;staff;upkeep\nNorth;1;ｃｃ;400,5;52%;01/02/2010;4;6\nSouth;;x;10;40;1999年;-;1\n"
    mapping = MAPPING.replace('"tag"', '{ template = "{site} {no?}" }')
    mapping = mapping.replace('"type"', '{ column = "type", codes = { CC = "combined_cycle", "*" = "engine" } }')
    mapping = mapping.replace('"eff"', '{ column = "eff", unit = "percent" }')
    mapping += 'other_cost = { formula = "([staff] + [upkeep]) * 2", unit = "per kW" }\nmax_life_years = { value = 50 }'
    study = Register(units, mapping).sync().study
    north, south = machines(study)["North 1"], machines(study)["South"]
    assert (north.capacity_mw, north.efficiency, north.built_year, north.other_cost) == (400.5, 0.52, 2010, 8_010_000)
    assert (south.efficiency, south.built_year, south.max_life_years, south.fuel) == (0.4, 1999, 50, "oil")
    assert "other_cost" in assumed(study, "South") - assumed(study, "North 1")


def test_every_row_is_taken_or_listed_with_its_reason(register):
    register.change("2000\n", "2000\nD,South,junk,oops,,\nNOTE: these figures are provisional.\n")
    register.map('[[equipment.leave_out]]\ncolumn = "type"\none_of = "JUNK"\nwhy = "junk"\n')
    register.map('[[equipment.leave_out]]\ncolumn = "mw"\nbelow = 100\nwhy = "small"\n')
    summary = register.sync().summary
    assert (summary.machines, summary.capacity_mw) == (2, 700)
    assert {each.why: each.rows[0][:4] for each in summary.left_out} == {
        "junk": "D",
        "small": "C",
        "a note under the table": "NOTE",
    }


def test_defaults_go_from_the_technology_to_all_to_the_built_in(register):
    register.map('[defaults.all]\nrepair_days = 5\nwithout = ["replacement_cost_per_kw"]\n')
    register.map("[defaults.coal_steam]\nrepair_days = 9\nfailure_cost_per_mw_day = 10\n")
    study = register.sync().study
    units = machines(study)
    assert (units["A"].repair_days, units["B"].repair_days, units["A"].weibull_shape) == (9, 5, 3)
    assert (units["A"].failure_cost, study.designs) == (10 * 300 * 9, ())


def test_a_site_of_several_kinds_is_split_and_its_sun_keeps_its_energy(register):
    register.change("2000\n", "2000\nD,South,solar,10,0.2,2020\n")
    study = register.sync().study
    assert {plant.plant: plant.kind for plant in study.plants}["South (solar)"] == "solar"
    hours = {block.block: block.hours for block in study.blocks}
    assert sum(row.capacity_factor * hours[row.block] for row in study.profiles) == pytest.approx(0.17 * 8760, rel=1e-3)
    assert assumed(study, "South (solar) / day") == {"capacity_factor"}


def test_stated_settings_are_not_marked(register):
    replace_in("mapping.toml", "study.start_year", "study.demand.annual_mwh = 3e6\nstudy.Start_Year")
    study = register.sync().study
    assert (study.demand.annual_mwh, study.start_year) == (3e6, 2026)
    assert {"discount_rate", "demand.tariff_per_mwh"} <= assumed(study, None)
    assert not {"demand.annual_mwh", "start_year"} & assumed(study, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",300,", ",3oo,", "equipment 'A', row 2, column mw: '3oo' is not a number"),
        (",300,", ",-300,", "row 2, column capacity_mw: -300 is out of range"),
        (",300,", ",,", "row 2, column mw: It is empty"),
        ("0.38", "38", "If you mean 38%"),
        ("0.38", "0.0038", "The efficiency comes to 0.38%"),
        ("2010", "2040", "row 3, column built_year: 2040 is after start_year"),
        ("2010", "soon", "'soon' is not a date"),
        ("B,North", "A,North", "row 3: An earlier row has the same name"),
        ("gas_turbine", "gas turbin", "Did you mean 'gas_turbine'"),
        ("gas_turbine", "", "not known what kind of machine"),
        ("B,North", "Subtotal,,,310,,\nB,North", "row of totals"),
        (",built", ",build", "column built: The column is missing. If it is now 'build'"),
        (UNITS.partition("\n")[2], "", "The table has no rows"),
    ],
)
def test_a_fault_in_the_register_is_placed_and_changes_nothing(register, old, new, message):
    register.change(old, new)
    assert message in refusal()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("built_year", "bilt_year", "row 13, column equipment.columns.bilt_year.*Did you mean 'built_year'"),
        ('"mw"', '{ column = "mw", unit = "kWh" }', "'kWh' is no unit here. Use one of: MW"),
        ('"mw"', '{ formula = "len([mw])" }', "formula cannot be used"),
        ('"mw"', '{ formula = "[mw] ** 2" }', "formula cannot be used"),
        ('"mw"', '{ formula = "1 / ([mw] - 50)" }', "row 4.*divides by 0"),
        ('"mw"', '{ column = "mw", value = 3 }', "filled in one way"),
        ('"type"', '{ column = "type", codes = { coal_steam = "engine" } }', "code 'gas_turbine' has no meaning"),
        ('"site"', '"site"\nfuel = { value = "peat" }', "The fuel 'peat' has no price"),
        ("start_year = 2026", "start_yeer = 2026", "row 5.*Did you mean 'start_year'"),
        ('file = "units.csv"', 'file = "other.csv"', "other.csv"),
    ],
)
def test_a_fault_in_the_mapping_is_placed(register, old, new, message):
    replace_in("mapping.toml", old, new)
    assert re.search(message, refusal())


def test_absurd_but_valid_figures_get_a_note(register):
    register.change(",300,", ",300000,")
    assert "Check the unit of capacity_mw: 'A' has 300000" in register.sync().notes[0]


def test_a_draft_asks_where_it_cannot_know():
    Path("units.csv").write_text("Name,Type,Capacity,Heat rate\nA,CCGT,400,7200\nB,Z9,50,9000\n")
    asked = "\n".join(map(str, gridfolio.connect("units.csv").questions))
    assert all(each in asked for each in ("capacity_mw: The unit", "efficiency: The unit", "'Z9'"))
    assert "still to be decided" in refusal()
    for old, new in [('"Capacity", unit = "?"', '"Capacity", unit = "MW"'), ('unit = "?"', 'unit = "kJ/kWh"')]:
        replace_in("mapping.toml", old, new)
    replace_in("mapping.toml", 'Z9 = "?"', 'Z9 = "engine"')
    assert [unit.efficiency for unit in gridfolio.sync("mapping.toml").study.equipment] == [0.5, 0.4]
    with pytest.raises(gridfolio.InputError, match="already exists"):
        gridfolio.connect("units.csv")


def test_a_japanese_register_is_drafted_whole():
    text = (
        "発電所名,号機,発電方式,燃料,認可出力（万kW）,熱効率(%),運転開始,人件費(百万円),状態\n"
        "北浜,１号機,汽力,石炭,７０,42.5,平成5年4月1日,800,運転中\n北浜,２号機,コンバインド,LNG,56.94,55,2015/4/1,500,運転中\n"
        "南浜,１号機,汽力,重油,35,38,1975/4/1,300,廃止\n"
    )
    Path("units.csv").write_bytes(text.encode("cp932"))
    assert gridfolio.connect("units.csv", usd_rate=150).questions == ()
    study = gridfolio.sync("mapping.toml").study
    figures = [(u.equipment, u.capacity_mw, u.efficiency, u.built_year, u.personnel_cost) for u in study.equipment]
    assert figures == [("北浜 １号機", 700, 0.425, 1993, 8e8), ("北浜 ２号機", 569.4, 0.55, 2015, 5e8)]
    assert study.currency == "JPY"


def test_a_workbook_is_searched_for_its_register_and_prices(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheets = {
        "Fuels": [["Fuel", "Price (EUR/GJ)"], ["Gas", 10]],
        "Units": [["Our fleet"], ["Unit ID", "Fuel", "Technology", "MW"], ["007", "Gas", "Open cycle", 1.234]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("fleet.xlsx")
    assert gridfolio.connect("fleet.xlsx", "maps/fleet.toml", usd_rate=0.9).questions == ()
    study = gridfolio.sync(tmp_path / "maps" / "fleet.toml").study
    assert (study.currency, machines(study)["007"].capacity_mw, study.fuels[0].price_per_mwh_fuel) == ("EUR", 1.234, 36)


def test_sheets_are_linked_by_the_names_of_their_columns():
    book = openpyxl.Workbook()
    sheets = {
        "Stations": [["ID", "Name"], [1, "North"], [2, "South"]],
        "Units": [["Unit key", "Station ID", "Unit name", "Type", "MW"], [7, 1, "G1", "GT", 9], [8, 2, "G1", "GT", 5]],
        "Jobs": [["Job", "Unit key", "Date", "Work type"], [1, 8, "2021-03-04", "Major overhaul"]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("fleet.xlsx")
    assert gridfolio.connect("fleet.xlsx").questions == ()
    units = gridfolio.sync("mapping.toml").study.equipment
    assert [(unit.equipment, unit.overhauled_year) for unit in units] == [("North G1", None), ("South G1", 2021)]


def test_an_export_keeps_its_names_and_its_ambiguity_is_settled_in_the_mapping():
    Register('tag,site,type,mw,eff,built\n1.0,"North\nQuay",engine,"1,200",,1990.0\n2.0,South,engine,5,,1991.0\n')
    units = gridfolio.sync("mapping.toml").study.equipment
    assert (units[0].equipment, units[0].plant, units[0].built_year) == ("1", "North Quay", 1990)
    Register('tag,site,type,mw,eff,built\nA,North,engine,"1,200",,1990\n')
    assert 'decimal = "."' in refusal()
    replace_in("mapping.toml", "source.file", 'source.decimal = "."\nsource.file')
    assert gridfolio.sync("mapping.toml").summary.capacity_mw == 1200


def test_a_row_of_totals_can_be_left_out(register):
    register.change("2000\n", "2000\nTotal,,,750,,\n")
    register.map('[[equipment.leave_out]]\ncolumn = "tag"\none_of = "Total"\nwhy = "the total"\n')
    assert register.sync().summary.capacity_mw == 750


def test_the_manual_names_every_key_and_unit():
    manual = (Path(__file__).parents[2] / "docs" / "mappings.md").read_text("utf-8")
    records = (MappingFile, Source, Rule, LeaveOut, Feed, WorkOrders, Defaults, FuelDefaults)
    names = {*(key for record in records for key in record.model_fields), *(u for q in QUANTITIES.values() for u in q)}
    assert [name for name in sorted(names) if not re.search(rf"[`.\[]{re.escape(name)}[`.\]]", manual)] == []
