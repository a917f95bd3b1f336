import datetime
import zipfile

import numpy as np
import openpyxl
import pytest

from gridfolio import InputError, WeatherReading, import_weather

NAN = np.nan
SUN, LIGHT = "日照時間(時間)", "合計全天日射量(MJ/㎡)"
STAMP = "ダウンロードした時刻：2024/05/01 10:00:00\n\n"
EXPECTED = np.array([[10.5, 7.2], [3.25, 0.0], [8.0, 4.5]])
PLAIN = "date,irradiation_mj_m2,sunshine_hours\n2020-01-01,10.5,7.2\n2020-01-02,3.25,0\n2020-01-03,8,4.5\n"


@pytest.fixture
def read(tmp_path):
    def run(*texts, encoding="utf-8", latitude=35.0, **options):
        files = [tmp_path / f"file{number}.csv" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_bytes(text.encode(encoding))
        return import_weather(files, latitude=latitude, reading=WeatherReading(**options))

    return run


def values(series, station=0):
    return pytest.approx(series.records[station].values, nan_ok=True)


LAYOUTS = {
    "jma with flags": f"""{STAMP},甲,甲,甲,甲,甲,甲,甲,甲
年月日,{SUN},{SUN},{SUN},{SUN},平均気温(℃),{LIGHT},{LIGHT},{LIGHT}
,,,,,,,,
,,現象なし情報,品質情報,均質番号,,,品質情報,均質番号
2020/1/1,7.2,0,8,1,5.0,10.50,8,1
2020/1/2,0,1,8,1,5.0,3.25,5,1
2020/1/3,4.5,0,8,1,5.0,8.00,8,1
""",
    "jma bare": f"{STAMP},甲,甲\n年月日,{LIGHT},{SUN}\n2020/1/1,10.5,7.2\n2020/1/2,3.25,0\n2020/1/3,8,4.5\n",
    "jma three date columns": f"""{STAMP},,,甲,甲,甲
年,月,日,{SUN},{SUN},{LIGHT}
,,,,品質情報,
2020,1,1,7.2,8,10.5
2020,1,2,0,8,3.25
2020,1,3,4.5,8,8
""",
    "jma date labels below": f"""{STAMP},,,甲,甲
,,,{SUN},{LIGHT}
年,月,日,,
2020,1,1,7.2,10.5
2020,1,2,0,3.25
2020,1,3,4.5,8
""",
    "jma with normals and weekdays": f"""{STAMP},,甲,甲,甲,甲,甲
年月日,曜日,{SUN},{SUN},{SUN},{SUN},{LIGHT}
,,,,平年値(時間),平年値(時間),
,,,品質情報,,品質情報,
2020年1月1日,水,7.2,8,5.5,0,10.5
2020年1月2日,木,0,8,5.5,0,3.25
2020年1月3日,金,4.5,8,5.5,0,8
""",
    "jma symbols": f"{STAMP},甲,甲\n年月日,{LIGHT},{SUN}\n2020/1/1,10.5 ),7.2)\n2020/1/2,3.25,--\n2020/1/3,8,4.5\n",
    "knmi": """SOURCE: invented, in the layout of KNMI
SQ = Sunshine duration (in 0.1 hour); -1 for <0.05 hour

# STN,YYYYMMDD,   TG,   SQ,    Q

  999,20200101,   50,   72, 1050
  999,20200102,     ,   -1,  325
  999,20200103,   50,   45,  800
""",
    "dwd": """STATIONS_ID;MESS_DATUM;QN_592;FD_STRAHL;FG_STRAHL;SD_STRAHL;eor
  77;20200101;  1;  -999; 1050.00;  7.2;eor
  77;20200102;  1;   100;  325.00;  0.0;eor
  77;20200103;  1;   100;  800.00;  4.5;eor
""",
    "plain": PLAIN,
    "newest first": "\n".join([PLAIN.split()[0], *PLAIN.split()[:0:-1]]),
    "german": """Messung
Datum;Globalstrahlung (J/cm²);Sonnenscheindauer [min]
01.01.2020;1050;432
02.01.2020;325;0
03.01.2020;800,0;270
""",
    "row of units": """Date,Global radiation,Diffuse radiation,Sunshine
,kJ/m2,kJ/m2,0.1 h
2020-01-01,10500,1,72
2020-01-02,3250,1,0
2020-01-03,8000,1,45
""",
    "day of year": "YEAR,DOY,GHI (MJ m-2),sunshine_duration (s)\n2020,1,10.5,25920\n2020,2,3.25,0\n2020,3,8,16200\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_days(read, layout):
    series = read(LAYOUTS[layout], encoding="cp932" if layout.startswith("jma") else "utf-8")
    assert values(series) == EXPECTED
    assert series.stations[0].first_day == datetime.date(2020, 1, 1)


@pytest.mark.parametrize(
    ("unit", "mj"), [("kWh/m²/day", 7.2), ("Wh/m2", 0.0072), ("W/m^2", 0.1728), ("cal/cm2", 0.08368)]
)
def test_units_are_converted(read, unit, mj):
    assert values(read(f"date,Solar radiation ({unit})\n2020-01-01,2\n")) == np.array([[mj, NAN]])


def test_columns_and_units_can_be_named(read):
    options = {"date_column": "when", "irradiation_column": "G", "irradiation_unit": "kWh/m2", "missing": ["9999"]}
    series = read(
        "when,G,N\n01/02/2020,2,30\n02/02/2020,9999,60\n",
        sunshine_column="N",
        sunshine_unit="min",
        date_order="dmy",
        **options,
    )
    assert values(series) == np.array([[7.2, 0.5], [NAN, 1]])


def test_flagged_and_coded_values_become_gaps(read):
    rows = "".join(
        f"2020/1/{day},5,{code},{light}\n"
        for day, (code, light) in enumerate([(8, 9), (4, "9]"), (2, "9#"), (5, "///"), (8, -999)], 1)
    )
    series = read(f"{STAMP},甲,甲,甲\n年月日,{SUN},{SUN},{LIGHT}\n,,品質情報,\n{rows}")
    assert values(series) == np.array([[9, 5], [NAN, NAN], [NAN, NAN], [NAN, 5], [NAN, 5]])
    assert [(gap.first.day, gap.days) for gap in series.stations[0].gaps] == [(2, 4)]
    assert "left out 4 value(s)" in series.notes[0]


def test_stations_side_by_side_and_variables_in_files_of_their_own(read):
    sunshine = f"{STAMP},甲,甲,乙\n年月日,{SUN},{SUN},{SUN}\n,,品質情報,\n2020/1/1,1,4,2\n2020/1/2,3,8,4\n"
    light = f"{STAMP},乙,甲\n年月日,{LIGHT},{LIGHT}\n2020/1/2,5,6\n2020/1/3,7,8\n"
    series = read(sunshine, light, latitude={"乙": 36, "甲": 35})
    assert [(each.station, each.latitude, each.days) for each in series.stations] == [("甲", 35, 1), ("乙", 36, 1)]
    assert values(series, 0) == np.array([[NAN, NAN], [6, 3], [8, NAN]])
    assert values(series, 1) == np.array([[NAN, 2], [5, 4], [7, NAN]])


def test_overlaps_merge_if_they_agree_or_the_last_is_preferred(read):
    assert values(read(PLAIN, PLAIN)) == EXPECTED
    revised = PLAIN.replace("3.25", "4")
    with pytest.raises(InputError, match=r"file1.csv, row 3.*is 4 here but 3.25 in .*file0.csv, row 3"):
        read(PLAIN, revised)
    assert read(PLAIN, revised, prefer_last=True).records[0].values[1, 0] == 4


REFUSED = {
    "ten-day": f"{STAMP}集計開始,集計終了,甲\n年月日,年月日,{SUN}\n2020/1/1,2020/1/10,14.8\n",
    "multi-day": f"{STAMP}集計開始,,,集計終了,,,甲\n年,月,日,年,月,日,{SUN}\n2020,1,1,2020,1,5,4.8\n",
    "monthly": f"{STAMP},甲\n年月,{SUN}\n2020/1,148\n2020/2,150\n",
    "holds monthly": "date,sunshine_hours\n2020-01-01,4\n2020-02-01,5\n2020-03-01,5\n",
    "holds ten-day": f"{STAMP},甲\n年月日,{SUN}\n2020/1/1,4\n2020/1/11,5\n2020/1/21,5\n",
    "hourly": f"{STAMP},甲\n年月日時,{SUN}\n2020/1/1 1:00:00,0\n",
    "hourly or finer": "date,sunshine_hours\n2020-01-01 10:00,1\n2020-01-01 11:00,1\n",
    r"row 2, column sunshine_hours.*12 h on 2020-01-01 exceeds the 9.9 h": PLAIN.replace("7.2", "12"),
    r"row 4.*exceeds the 17.0 MJ": PLAIN.replace(",8,", ",25,"),
    "is negative": PLAIN.replace("3.25", "-3"),
    r"row 3.*not a number": PLAIN.replace("3.25", "cloudy"),
    r"row 3.*not a date": PLAIN.replace("01-02", "01-32"),
    "does not give one unit": PLAIN.replace("irradiation_mj_m2", "irradiation"),
    "could be any of": "date,GHI (MJ/m2),radiation (MJ/m2)\n2020-01-01,1,2\n",
    "No column of irradiation": "date,temperature\n2020-01-01,5\n",
    "no days below": "date,sunshine_hours\n",
    "not a JMA quality code": f"{STAMP},甲,甲\n年月日,{SUN},{SUN}\n,,品質情報\n2020/1/1,4,7\n",
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_files_are_refused_with_the_cause(read, words):
    with pytest.raises(InputError, match=words):
        read(REFUSED[words])


def test_an_impossible_value_can_be_dropped(read):
    series = read(PLAIN.replace("7.2", "12"), drop_impossible=True)
    assert series.stations[0].days == 2
    assert "cannot produce" in series.notes[0]


def test_kilowatt_hours_headed_as_megajoules_are_noticed(read):
    days = np.arange("2020", "2021", dtype="datetime64[D]")
    with pytest.raises(InputError, match="brightest days"):
        read("date,irradiation_mj_m2\n" + "".join(f"{day},4.5\n" for day in days))


def test_latitudes_come_from_knmi_and_dwd_themselves(read, tmp_path):
    knmi = "# STN   LON(east)   LAT(north)  ALT(m)  NAME\n# 999   5.000   35.500   1.90   Somewhere\n" + LAYOUTS["knmi"]
    assert read(knmi, latitude=None).stations[0].latitude == 35.5
    with zipfile.ZipFile(tmp_path / "dwd.zip", "w") as archive:
        archive.writestr("produkt_st_tag_00077.txt", LAYOUTS["dwd"])
        archive.writestr("Metadaten_Geographie_00077.txt", "Stations_id;Geogr.Breite\n 77; 34.0\n 77; 34.25\n")
        archive.writestr("Metadaten_Parameter_00077.txt", "not;a;table")
    series = import_weather(tmp_path / "dwd.zip")
    assert (series.name, series.stations[0].latitude, EXPECTED) == ("77", 34.25, values(series))


def test_a_workbook_can_be_given_a_station_name(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Irradiation (MJ/m²)", "Sunshine (h)"])
    for day, pair in enumerate(EXPECTED.tolist(), 1):
        book.active.append([datetime.date(2020, 1, day), *pair])
    book.save(tmp_path / "a.xlsx")
    series = import_weather(f"Roof={tmp_path / 'a.xlsx'}")
    assert (series.name, EXPECTED) == ("Roof", values(series))


def test_a_stored_series_is_extended_by_a_later_file(read, tmp_path):
    read(PLAIN)
    (tmp_path / "later.csv").write_text("date,irradiation_mj_m2,sunshine_hours\n2020-01-05,6,2\n")
    import_weather(["file0", tmp_path / "later.csv"])
    stored = import_weather("file0")
    assert values(stored) == np.vstack([EXPECTED, [NAN, NAN], [6, 2]])
    assert stored.stations[0].latitude == 35
