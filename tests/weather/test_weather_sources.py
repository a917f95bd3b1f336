"""Flags, stated units and satellite downloads. The files have the publishers' layouts and invented figures."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridfolio import InputError, WeatherReading, fit_weather, import_weather
from gridfolio.scenarios.weather.records import StationRecord
from gridfolio.scenarios.weather.sun import extraterrestrial_mj_m2

CASES = Path(__file__).parents[1] / "files" / "cases"
SUN, LIGHT = "日照時間(時間)", "合計全天日射量(MJ/㎡)"
NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def run(header, rows, below="", **options):
        (tmp_path / "w.csv").write_text("\n".join([header, *rows, below]), "utf-8")
        return import_weather(tmp_path / "w.csv", reading=WeatherReading(**options))

    return run


def column(series, variable):
    return pytest.approx(series.records[0].values[:, variable].tolist(), nan_ok=True)


@pytest.mark.parametrize("options", [{}, {"prefer_last": True}, {"sunshine_column": "2"}, {"sunshine_column": SUN}])
def test_the_case_of_a_flag_under_the_values_header(options):
    series = import_weather(CASES / "flag-column-as-value" / "w.csv", reading=WeatherReading(**options))
    assert series.records[0].values[:, 1].mean() == pytest.approx(6.6)


def test_the_cases_of_nasa_power():
    (record,) = import_weather(CASES / "power-daily-unit" / "w.csv").records
    assert (len(record.dates), record.values[:, 0].mean(), record.latitude) == pytest.approx((20, 24.3, 40))
    for chosen in (None, "ALLSKY_SFC_SW_DNI"):
        reading = WeatherReading(irradiation_unit="kWh/m2", irradiation_column=chosen)
        with pytest.raises(InputError, match="global irradiation on a level surface"):
            import_weather(CASES / "power-daily-dni" / "w.csv", reading=reading)
    with pytest.raises(InputError, match="monthly values, but the model needs daily"):
        import_weather(CASES / "power-monthly-message" / "w.csv")


@pytest.mark.parametrize(
    "header",
    [
        f"年月日,{SUN},{SUN},{SUN},{SUN}",
        f"年月日,{SUN},{SUN}.1,{SUN}.2,{SUN}.3",
        f"年月日,{SUN},現象なし情報,品質情報,均質番号",
        f"年月日,{SUN},{SUN}_現象なし情報,{SUN}_品質情報,{SUN}_均質番号",
        f"年月日,甲_{SUN}_Unnamed: 1_level_2,甲_{SUN}_現象なし情報,甲_{SUN}_品質情報,甲_{SUN}_均質番号",
        "date,sunshine_hours,sunshine_no_phenomenon,sunshine_quality,sunshine_homogeneity",
        "date,Sunshine (h),Sunshine (h),Sunshine (h),Sunshine (h)",
    ],
)
def test_quality_counts_in_flattened_files(read, header):
    series = read(header, ["2020/1/1,7.2,0,8,1", "2020/1/2,1.5,0,4,1", "2020/1/3,0,1,5,1"])
    assert column(series, 1) == [7.2, NAN, 0]
    assert "left out 1 value(s)" in " ".join(series.notes)


def test_flags_in_words_count_and_unknown_ones_are_named(read):
    rows = ["2020-01-01,7,good,9,0", "2020-01-02,6,suspect,8,1"]
    series = read("date,sunshine_hours,flag,GHI (MJ/m2),GHI QC", rows)
    assert (column(series, 1), column(series, 0)) == ([7, NAN], [9, 8])
    assert "GHI QC (0, 1) have no known meaning" in series.notes[0]


@pytest.mark.parametrize("header", [f"年月日,{SUN},{SUN}", "date,Sunshine (h),Sunshine (h)"])
def test_equal_headers_are_chosen_by_position(read, header):
    rows = ["2020/1/1,7.2,3.1", "2020/1/2,1.5,2.5"]
    with pytest.raises(InputError, match="--sunshine-column 2"):
        read(header, rows, prefer_last=True)
    assert column(read(header, rows, sunshine_column="3"), 1) == [3.1, 2.5]


@pytest.mark.parametrize("name", ["DNI", "Direct radiation", "Direktstrahlung", "直達日射量", "POA irradiance", "DHI"])
def test_parts_of_the_light_are_not_global(read, name):
    with pytest.raises(InputError, match="no global irradiation"):
        read(f"date,{name} (MJ/m2)", ["2020-01-01,5"])
    assert column(read(f"date,{name} (MJ/m2),GHI (MJ/m2)", ["2020-01-01,5,7"]), 0) == [7]


@pytest.mark.parametrize(
    ("header", "variable", "value"),
    [
        ("date,Radiation (100 W/m2)", 0, 17.28),
        ("date,Radiation (10 kJ/m²)", 0, 0.02),
        ("date,全天日射量(0.01MJ/㎡)", 0, 0.02),
        (f"年月日,{SUN},合計全天日射量(0.01MJ/㎡)", 0, 0.02),
        ("# Radiation in 0.1 MJ/m2\ndate,Radiation", 0, 0.2),
        ("Units: kWh/m2\ndate,GHI", 0, 7.2),
        ("date,Sunshine (tenths of an hour)", 1, 0.2),
        ("date,Sunshine (10 min)", 1, 1 / 3),
        ("# Sunshine hours (in 0.1 h)\ndate,Sunshine hours", 1, 0.2),
    ],
)
def test_a_stated_unit_keeps_its_factor(read, header, variable, value):
    assert column(read(header, ["2020-06-01" + ",2" * header.count(",")]), variable) == [value]


@pytest.mark.parametrize("unit", ["(25 W/m2)", "(MJ/m2 x 10)", "(kWh/m2/month)", "(BTU/ft2)"])
def test_a_unit_in_doubt_is_refused_until_the_option_settles_it(read, unit):
    with pytest.raises(InputError, match="--irradiation-unit"):
        read(f"date,Radiation {unit}", ["2020-06-01,2"])
    assert column(read(f"date,Radiation {unit}", ["2020-06-01,2"], irradiation_unit="10 MJ/m2"), 0) == [20]


def test_totals_two_digit_years_and_decimal_marks(read):
    header, rows = "date;sunshine_hours", ["14/01/22;1,500", "15/01/22;2,500", "Total;4,000", "Mean;2,000"]
    with pytest.raises(InputError, match="--decimal"):
        read(header, rows)
    series = read(header, rows, decimal=",")
    assert (column(series, 1), str(series.stations[0].first_day)) == ([1.5, 2.5], "2022-01-14")
    assert "left out as totals: rows 4, 5" in series.notes[0]


def light(step="h", utc_offset=0):
    """Three days with 8 hours of 250, 500 and 750 W/m², which make 7.2, 14.4 and 21.6 MJ/m²."""
    local = pd.date_range("2020-12-01", "2020-12-04", freq=step, inclusive="left")
    watts = 250 * local.day * ((local.hour >= 8) & (local.hour < 16))
    return zip(local - pd.Timedelta(hours=utc_offset), watts, strict=True)


PVGIS = (
    "Latitude (decimal degrees):\t-33.900\nLongitude (decimal degrees):\t151.200\n\nSlope: {} deg. \nAzimuth: 0 deg. \n"
)
LEGEND = (
    "\nG(i): Global irradiance on the inclined plane (plane of the array) (W/m2)\n\nPVGIS (c) European Union, 2001-2024"
)
POWER = (
    "-BEGIN HEADER-\nDates (month/day/year): 12/01/2020 through 12/03/2020 in {}\n"
    "Location: Latitude  -33.9   Longitude 151.2\nParameter(s):\n"
    "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance ({})\n"
    "CLRSKY_SFC_SW_DWN     Clear Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)\n-END HEADER-\n"
    "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,CLRSKY_SFC_SW_DWN"
)
NSRDB = (
    "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units\n"
    "NSRDB,1,-,-,-,-33.9,151.2,{},5,10,w/m2\nYear,Month,Day,Hour,Minute,Clearsky GHI,DHI,DNI,GHI,Solar Zenith Angle"
)
DOWNLOADS = {
    "pvgis": (
        PVGIS.format(0) + "time,G(i),H_sun,T2m",
        [f"{t:%Y%m%d:%H}10,{w}.0,1,9" for t, w in light("h", 10)],
        LEGEND,
    ),
    "pvgis in parts": (
        PVGIS.format(0) + "time,Gb(i),Gd(i),Gr(i),H_sun",
        [f"{t:%Y%m%d:%H}10,{0.6 * w},{0.4 * w},0.0,1" for t, w in light("h", 10)],
    ),
    "power": (POWER.format("LST", "Wh/m^2"), [f"{t:%Y,%m,%d,%H},{w},900" for t, w in light()]),
    "power in utc": (POWER.format("UTC", "MJ/hr"), [f"{t:%Y,%m,%d,%H},{0.0036 * w},9" for t, w in light("h", 10)]),
    "nsrdb": (NSRDB.format(10), [f"{t:%Y,%m,%d,%H,%M},900,1,2,{w},45" for t, w in light("30min")]),
    "nsrdb in utc": (NSRDB.format(0), [f"{t:%Y,%m,%d,%H},30,900,1,2,{w},45" for t, w in light("h", 10)]),
}


@pytest.mark.parametrize("source", DOWNLOADS)
def test_hours_add_up_to_local_days(read, source):
    series = read(*DOWNLOADS[source])
    assert column(series, 0) == [7.2, 14.4, 21.6]
    assert (series.stations[0].latitude, str(series.stations[0].first_day)) == (-33.9, "2020-12-01")


def test_a_day_that_lacks_a_lit_hour_is_a_gap(read):
    rows = [f"{t:%Y-%m-%d,%H:%M},{w}" for t, w in light() if (t.day, t.hour) not in ((1, 2), (2, 12))]
    assert column(read("Date,Time,GHI (W/m2)", rows), 0) == [7.2, NAN, 21.6]


def test_a_sloping_plane_and_a_typical_year_are_refused(read):
    with pytest.raises(InputError, match="slopes by 35°"):
        read(PVGIS.format(35) + "time,G(i),H_sun,T2m", DOWNLOADS["pvgis"][1])
    hours = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h")
    with pytest.raises(InputError, match="typical year"):
        read("time(UTC),T2m,G(h)", hours.strftime("20%m%m%d:%H00,5,0"))


def test_a_region_gives_a_station_for_each_point(read):
    rows = [f"{latitude},10.5,2020,153,{value}" for latitude, value in ((40.5, 20), (41.5, 21))]
    series = read("ALLSKY_SFC_SW_DWN  Irradiance (MJ/m^2/day)\nLAT,LON,YEAR,DOY,ALLSKY_SFC_SW_DWN", rows)
    assert [(record.latitude, record.values[0, 0]) for record in series.records] == [(40.5, 20), (41.5, 21)]


def test_sunshine_is_estimated_as_in_example_10_of_fao_56():
    """Rio de Janeiro in May: 7.1 hours give 14.5 MJ/m²."""
    record = StationRecord("Rio", -22.9, np.array(["2021-05-15"], "datetime64[D]"), np.array([[14.5, NAN]]))
    assert record.with_estimated_sunshine().values[0, 1] == pytest.approx(7.1, rel=0.025)


def test_irradiation_alone_gives_a_model_that_says_so(tmp_path):
    days = pd.date_range("2015-01-01", "2018-12-31")
    values = extraterrestrial_mj_m2(40, days.day_of_year) * np.random.default_rng(0).uniform(0.15, 0.75, len(days))
    pd.Series(values, days.rename("date"), name="GHI (MJ/m2)").to_csv(tmp_path / "site.csv")
    fit = fit_weather(tmp_path / "site.csv", latitude=40, paths=50, years=4)
    assert fit.stations[0].simulated.annual_irradiation_mj_m2 == pytest.approx(values.sum() / 4, rel=0.01)
    assert any("no measured sunshine at site" in note for note in fit.notes)
    assert import_weather("site").stations[0].sunshine_days == 0
