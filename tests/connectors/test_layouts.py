"""Published registers, with their publishers' headers and codes, and invented rows."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest

import gridfolio
from connectors.sources import assumed, by_fuel, connected, execute, machines, refusal, replace_in


def left_out(result, table="equipment"):
    return {each.why: len(each.rows) for each in result.summary.left_out if each.table == table}


def test_powerplantmatching():
    header = "id,Name,Fueltype,Technology,Set,Country,Capacity,Efficiency,DateIn,DateRetrofit,DateOut,lat,lon,Duration"
    rows = """0,Alder,Hard Coal,CCGT,PP,France,485.0,0.41,1973.0,1973.0,2034.0,51.4,3.7,
1,Birch,Hydro,Reservoir,Store,France,187.0,,1962.0,2016.0,,43.9,5.9,1036.7
2,Cedar,Hydro,Pumped Storage,Store,Italy,808.0,,1974.0,,,49.9,4.6,5.5
3,Dune,Lignite,Steam Turbine,CHP,Poland,200.0,,1960.0,,2019.0,50.1,19.2,
4,Elm,Natural Gas,,CHP,Spain,50.0,,,,,40.1,1.1,
5,Elm,Natural Gas,OCGT,PP,Spain,30.0,,2001.0,,,40.1,1.1,
6,Fir,Wind,Offshore,PP,Denmark,900.0,,2029.0,,,56.0,8.0,
7,Gum,Other,,PP,Spain,12.0,,0.0,,,40.0,1.0,
8,Hazel,Battery,,Store,Spain,20.0,,2022.0,,,40.0,1.0,
9,Ivy,Solar,PV,PP,Spain,0.0,,2020.0,,,40.0,1.0,
10,Juniper,Solid Biomass,Run-Of-River,PP,Spain,3.0,,2020.0,,,40.0,1.0,"""
    text = f"{header},StorageCapacity_MWh,EIC\n" + "".join(f"{row},0.0,{{nan}}\n" for row in rows.splitlines())
    result = connected(text, "powerplantmatching")
    expected = {"Hard Coal": 485, "hydro": 187, "storage": 828, "Natural Gas": 80, "Other": 12, "Solid Biomass": 3}
    assert by_fuel(result.study) == expected
    assert left_out(result) == {"closed by 2026": 1, "not built yet": 1, "no capacity": 1}
    units = machines(result.study)
    assert (units["Alder France"].max_life_years, units["Alder France"].efficiency) == (61, 0.41)
    assert (units["Cedar Italy"].storage_mwh, units["Elm Spain #2"].capacity_mw) == (5.5 * 808, 30)


def test_the_wri_database():
    header = "country,country_long,name,gppd_idnr,capacity_mw,latitude,longitude,primary_fuel,other_fuel1"
    text = f"{header},commissioning_year,owner,year_of_capacity_data,estimated_generation_note_2017\n"
    fuels = "Hydro,Solar,Gas,Other,Oil,Wind,Nuclear,Coal,Waste,Biomass,Wave and Tidal,Petcoke,Geothermal,Storage"
    for index, fuel in enumerate([*fuels.split(","), "Cogeneration"]):
        text += f"XXX,Erewhon,Alder,WRI{index},{index + 1}.0,1.5,2.5,{fuel},Oil,1990.75,Wind Co,2019,HYDRO-V1\n"
    result = connected(text, "wri")
    sizes = by_fuel(result.study)
    assert (sum(sizes.values()), sizes["hydro"], sizes["storage"], sizes["Coal"]) == (120, 1 + 11, 14, 8)
    assert {unit.built_year for unit in result.study.equipment} == {1990}
    assert "lists pumped storage as Hydro" in " ".join(result.notes)


def test_dukes():
    header = "Company Name [note 30],Site Name,Technology,Type,CHP,Primary Fuel,Secondary Fuel,InstalledCapacity (MW)"
    rows = f"""Table 5.11 of an invented kingdom
{header},Grid Connection Type,Country,X-Coordinate,Year Commissioned
Ash Ltd,Alder,Fossil Fuel,CCGT,No,Natural Gas,Diesel/Gas Oil,800,Transmission,England,412000,1996
Ash Ltd,Alder,Fossil Fuel,Single cycle,No,Diesel/Gas Oil,,34,Transmission,England,412000,1971
Ash Ltd,Birch,Pumped hydro,,No,Hydro,,1728,Transmission,Wales,259000,1983
Ash Ltd,Cedar,Hydro,,No,Hydro,,15,Distribution,Scotland,230000,1957/1962
Oak plc,Dune,Bioenergy,Conventional Steam,Yes,MSW,,40,Distribution,England,500000,2011
Oak plc,Elm,Nuclear,AGR,No,Nuclear,,1185,Transmission,England,450000,1984
Oak plc,Fir,Wind,Offshore,No,Wind,,90,Distribution,England,600000,[x]"""
    book = openpyxl.Workbook()
    book.active.append(["Cover sheet"])
    sheet = book.create_sheet("5.11 Full list")
    for row in csv.reader(io.StringIO(rows)):
        sheet.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save("dukes.xlsx")
    draft = gridfolio.connect("dukes.xlsx", currency="GBP", usd_rate=0.8)
    assert (draft.ready, draft.questions) == ("dukes", ())
    study = gridfolio.sync("mapping.toml").study
    thermal = {"Natural Gas": 800, "Diesel/Gas Oil": 34, "MSW": 40, "Nuclear": 1185}
    assert by_fuel(study) == thermal | {"storage": 1728, "hydro": 15, "wind": 90}
    assert (machines(study)["Cedar"].built_year, "built_year" in assumed(study, "Fir")) == (1957, True)
    assert {fuel.fuel: fuel.co2_t_per_mwh_fuel for fuel in study.fuels}["Diesel/Gas Oil"] == 0.27


def test_the_kraftwerksliste():
    header = "Datensatztyp*;EinheitMastrNummer;Anlagenbetreiber;Anzeigename;Jahr_Inbetriebnahme;Jahr_Stilllegung**"
    text = f"""Kraftwerksliste;;;
{header};Kraftwerksstatus;Energietraeger;Hauptbrennstoff;Bruttoleistung_MW;Nettonennleistung_MW;Technologie_Stromerzeugung
Einzelanlage;SEE1;Erle AG;Erle A;1975;;InBetrieb;Braunkohle;Kohle;1.100;1.060,5;Kondensationsmaschine mit Entnahme
Einzelanlage;SEE2;Erle AG;Erle GT;2004;;InBetrieb;Erdgas;Erdgas;30;28,8;Gasturbinen ohne Abhitzekessel
Einzelanlage;SEE3;Erle AG;Erle Öl;1972;;Netzreserve aufgrund § 13b EnWG;Mineraloelprodukte;Heizöl;400;386;
Einzelanlage;SEE4;Erle AG;Birke;1964;;InBetrieb;Pumpspeicher;;90;90;
Einzelanlage;SEE5;Erle AG;Zeder;1933;;InBetrieb;Wasser;;80;79,5;Laufwasseranlage
Einzelanlage;SEE6;Erle AG;Düne;2020;;vorläufig Stillgelegt;Erdgas;;20;20;Verbrennungsmotor
Einzelanlage;SEE7;Erle AG;Esche;2023;;InBetrieb;Batteriespeicher;;12;12;
Einzelanlage;SEE8;Erle AG;Fichte;1999;;InBetrieb;Waerme;;11;11;
stillgelegte Anlagen;BNA9;;Ginster;1988;2023;endgültig stillgelegt ohne § 13b EnWG oder KVBG;Kernenergie;;1485;1410;
Kleinanlagen_aggregiert;;;;;;InBetrieb;SolareStrahlungsenergie;;900;850,25;
Kleinanlagen_aggregiert;;;;;;InBetrieb;SolareStrahlungsenergie;;100;100;
"""
    result = connected(text, "kraftwerksliste", "cp1252")
    expected = {"Braunkohle": 1060.5, "Erdgas": 28.8, "Waerme": 11, "storage": 102, "hydro": 79.5, "solar": 950.25}
    assert by_fuel(result.study) == expected
    assert left_out(result) == {"retired": 1, "mothballed": 1, "held in reserve, outside the market": 1}


def test_an_older_kraftwerksliste():
    text = """Kraftwerksnummer Bundesnetzagentur;Kraftwerksname;Blockname;"Aufnahme der kommerziellen Stromerzeugung
(Jahr)";"Kraftwerksstatus
(in Betrieb/Sonderfall)";Energieträger;"Auswertung
Energieträger (Zuordnung)";Netto-Nennleistung (elektrische Wirkleistung) in MW
BNA1;;;1997;in Betrieb;Windenergie (Onshore-Anlage);Windenergie (Onshore-Anlage);13,3
BNA2;Erle;GT A;01.03.1971;In Betrieb;Mehrere Energieträger;Erdgas;50
BNA3;Birke;;1965;in Betrieb;Speicherwasser (ohne Pumpspeicher);Speicherwasser (ohne Pumpspeicher);15
BNA4;Zeder;;1966;Endgültig Stillgelegt 2012 (ohne StA);Steinkohle;Steinkohle;29
"""
    assert by_fuel(connected(text, "kraftwerksliste").study) == {"wind": 13.3, "Erdgas": 50, "hydro": 15}


MAXIMO = {
    "ASSET": """ASSETNUM,SITEID,DESCRIPTION,STATUS,INSTALLDATE,ASSETTYPE,PARENT
1001,NORTH,Unit 1,OPERATING,1995-06-01,PRODUCTION,
1001,SOUTH,Unit 1,OPERATING,2005-06-01,PRODUCTION,
1002,NORTH,Unit 2,DECOMMISSIONED,1970-06-01,PRODUCTION,
2001,NORTH,Feed pump,BROKEN,2010-06-01,PRODUCTION,1001""",
    "ASSETSPEC": """ASSETNUM,SITEID,ASSETATTRID,NUMVALUE,ALNVALUE,MEASUREUNITID
1001,NORTH,CAPACITY,300000,,KW
1001,NORTH,FUELTYPE,,Coal,
1001,SOUTH,CAPACITY,400000,,KW
1001,SOUTH,FUELTYPE,,Gas,
1001,SOUTH,TECHNOLOGY,,CCGT,
1002,NORTH,CAPACITY,100000,,KW
2001,NORTH,SPEED,2900,,RPM""",
    "WORKORDER": "WONUM,ASSETNUM,SITEID,WORKTYPE,STATUS,ISTASK,FAILDATE,"
    "REPORTDATE,ACTSTART,ACTFINISH,ACTLABCOST,ACTMATCOST\n"
    + "".join(
        f"{year},1001,NORTH,EM,CLOSE,0,{year}-03-01,,{year}-03-01 06:00:00,{year}-03-02 18:00:00,100,50\n"
        for year in range(2010, 2022)
    )
    + """1,1001,SOUTH,OVERHAUL,COMP,0,,2019-11-01,2020-04-01 06:00:00,2020-05-01 06:00:00,0,0
2,1001,SOUTH,OVERHAUL,WAPPR,0,,2024-11-01,,,0,0
3,1001,NORTH,EM,CAN,0,2015-05-05,,,,9000,0
4,1001,NORTH,EM,CLOSE,1,2015-03-01,,,,9000,0
5,2001,NORTH,CM,CLOSE,0,2015-03-01,,,,9000,0""",
}


def check_maximo(source, **options):
    draft = gridfolio.connect(source, "maps/mapping.toml", overwrite=True, **options)
    assert (draft.ready, draft.questions) == ("maximo", ())
    result = gridfolio.sync("maps/mapping.toml")
    north, south = machines(result.study)["NORTH 1001"], machines(result.study)["SOUTH 1001"]
    assert by_fuel(result.study) == {"Coal": 300, "Gas": 400}
    assert (north.built_year, north.failure_cost, north.repair_days, south.overhauled_year) == (1995, 150, 1.5, 2020)
    assert left_out(result, "work_orders") == {"cancelled": 1, "not begun": 1, "a task of another order": 1}


def test_maximo_as_exported_files():
    for name, text in MAXIMO.items():
        Path(f"{name}.csv").write_text(text)
    check_maximo("ASSET.csv")
    replace_in("ASSETSPEC.csv", "400000,,KW", "400,,MW")
    assert "take rows with 'MW'" in refusal("maps/mapping.toml")


@pytest.mark.parametrize("table", [None, "ASSET"])
def test_maximo_in_a_database(postgres_url, table):
    kinds = dict.fromkeys(("ACTSTART", "ACTFINISH", "INSTALLDATE"), "timestamp") | {"NUMVALUE": "numeric"}
    script = ""
    for name, text in MAXIMO.items():
        header, *rows = csv.reader(io.StringIO(text))
        values = ", ".join(f"({', '.join(repr(cell) if cell else 'NULL' for cell in row)})" for row in rows)
        columns = ", ".join(f"{each} {kinds.get(each, 'text')}" for each in header)
        script += f"CREATE TABLE maximo.{name} ({columns}); INSERT INTO maximo.{name} VALUES {values};"
    execute(postgres_url, f"CREATE SCHEMA maximo; {script}")
    check_maximo(postgres_url, table=table)
