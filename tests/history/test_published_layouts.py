"""Units and times as publishers write them. All figures are invented."""

import datetime
import itertools
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridfolio import InputError, history_blocks
from gridfolio.db.history.dated import ReadOptions, read_dated
from gridfolio.db.history.readings import read_load, read_outputs, read_prices
from gridfolio.scenarios.history.alignment import Window, align

CASES = Path(__file__).parents[1] / "files" / "cases"
HOURS = pd.date_range("2021-01-14", periods=48, freq="h")
HOUR = pd.Timedelta(hours=1)


@pytest.fixture
def file_of(tmp_path):
    def write(header, rows, name="series.csv", below=""):
        (tmp_path / name).write_text("\n".join([header, *rows, below]), "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def ones(file_of):
    """Half-hourly rows of 1, under a header."""
    times = pd.date_range("2021-01-14", periods=4, freq="30min")
    return lambda header, more="", below="": file_of(header, [f"{time},1{more}" for time in times], below=below)


def load_of(file, unit=None, **options):
    return read_load(file, (), unit, ReadOptions(**options))


@pytest.mark.parametrize(
    ("case", "options", "peak_mw", "annual_mwh", "note"),
    [
        ("date-on-first-row-only", {}, 730, 5_387_400, ""),
        ("interval-in-one-cell", {}, 730, 5_387_400, ""),
        ("load-unit-factor", {}, 7300, 53_874_000, "× 10 give MW"),
        ("dst-suffix", {"date_order": "mdy"}, 740, 8760 * (48 * 625 + 515) / 49, "repeats an hour on 2021-11-07"),
        ("two-digit-year-remedy", {}, 740, 8760 * 622.5, "2022-01-14 (--date-order dmy)"),
    ],
)
def test_the_cases_of_load(case, options, peak_mw, annual_mwh, note):
    fit = history_blocks(load=CASES / case / "load.csv", part_year=True, blocks=2, **options)
    assert (fit.peak_mw, fit.annual_mwh) == pytest.approx((peak_mw, annual_mwh))
    assert note in " ".join(fit.notes)


def test_the_case_of_a_unit_in_a_comment():
    (wind,) = read_outputs([CASES / "unit-in-comment-line" / "wind.csv"], {}, None, ReadOptions())
    assert 8760 * wind.frame["electricity"].mean() == pytest.approx(53_874)


def test_the_case_of_a_repeated_hour_after_a_year_without_one(file_of):
    ends = pd.date_range("2020-03-07 01:00", "2021-11-09", freq="h")
    rows = [f"{end},100" for end in ends.drop(pd.to_datetime(["2020-03-08 03:00", "2021-03-14 03:00"]))]
    rows.insert(rows.index("2021-11-07 02:00:00,100") + 1, "2021-11-07 02:00:00,900")
    days = {"first_day": datetime.date(2021, 3, 13), "last_day": datetime.date(2021, 11, 8)}
    fit = history_blocks(load=file_of("time,Load (MW)", rows), part_year=True, blocks=2, **days)
    assert (fit.peak_mw, round(fit.annual_mwh)) == (900, 877_212)


UNITS = {
    **{"LoadKW": 1e-3, "负荷(万千瓦)": 10, "需要(キロワット時)": 2e-3, "Нагрузка (кВт)": 1e-3},
    **{"Load (0.1 MW)": 0.1, "Load [x10 MW]": 10, "Load (10³ kW)": 1, "Load (10^4 kW)": 10, "Load ('000 kW)": 1},
    **{'"Load (1,000 kW)"': 1, "Load in 100 kW": 0.1, "Load (thousand kWh)": 2, "需要(百万kWh)": 2000, "需要(千kW)": 1},
    **{"Load (W)": 1e-6, "load_w": 1e-6, "Load (Wh)": 2e-6, "Load (kilowatts)": 1e-3, "Load (kWh/h)": 1e-3},
    **{"Load (kWh/30min)": 2e-3, "Load (kWe)": 1e-3, "Zone 2 MW": 1, "Load 2021 kW": 1e-3, "Solar 100 MW (kW)": 1e-3},
    **{"Load (Tokyo)": 1, "Load (TW)": 1, "千葉(kW)": 1e-3, "Load (Tsd. kWh)": 2, "Load\n,10 MW": 10},
}


@pytest.mark.parametrize("header", UNITS)
def test_a_unit_keeps_its_factor(ones, header):
    assert load_of(ones(f"time,{header}")).frame["load"].iloc[0] == pytest.approx(UNITS[header])


COMMENTS = {
    **{"Values in units of 10 MW": 10, "A 5 MW farm; values in kW": 1e-3, "Report (W. Smith)": 1},
    **{"Unit: 10 MW": 10, "単位:万kW": 10, "Unit,kW": 1e-3, "All values in kW": 1e-3, "Hourly demand (GW)": 1e3},
    **{"Unit: 1,000 kW": 1, "Time series in kW": 1e-3, "Capacity: 500 kW": 1, "Nominal power (kWp):\t3.0": 1},
    "# Units: time in UTC, load in kW, price in EUR/MWh, temperature in °C": 1e-3,
    '# {"units": {"time": "UTC", "load": "kW"}, "params": {"capacity": "1000"}}': 1e-3,
    "Prices in EUR/MWh; power in GW": 1e3,
}


@pytest.mark.parametrize("line", COMMENTS)
def test_a_unit_may_stand_above_or_below_the_table(ones, line):
    assert load_of(ones(f"{line}\ntime,load")).frame["load"].iloc[0] == pytest.approx(COMMENTS[line])
    if "," not in line:
        assert load_of(ones("time,load", below=line)).frame["load"].iloc[0] == pytest.approx(COMMENTS[line])


def test_a_unit_may_have_a_column(ones):
    assert load_of(ones("time,value,unit", ",kWh")).frame["load"].iloc[0] == 0.002


@pytest.mark.parametrize(
    "header",
    [
        *(f"time,Load {unit}" for unit in ("(MVA)", "(GJ)", "(%)", "(25 MW)", "(MW x 10)", "(MW/10)", "(hp)", "(xyz)")),
        *("time,load_10MW", "time,Load (kW) (x1000)", "time,Load (thousands)", "time,Load (W/m2)", "time,kW or MW"),
        *(f"{line}\ntime,load" for line in ("Unit: MVA", "Unit: furlongs", "In kW\nIn MW", "load in GJ")),
        *("time,Load (M kWh)", "time,Load (kW thousand)", "time,Load (kW) /10", "A 500 kW array\ntime,load"),
        "(in thousands)\ntime,load (kW)",
    ],
)
def test_a_unit_in_doubt_is_refused_until_the_option_settles_it(ones, header):
    with pytest.raises(InputError, match=r"not understood.*--load-unit"):
        load_of(ones(header))
    assert load_of(ones(header), "10 MW").frame["load"].iloc[0] == 10


def test_a_plants_size_is_not_taken_for_a_factor(ones):
    with pytest.raises(InputError, match="--plant-unit"):
        read_outputs([ones("time,Hill farm (100 MW)")], {}, None, ReadOptions())


def test_the_options_that_remedies_name_work_in_the_command(file_of, cli):
    load = file_of("time,load", [f"{time},{time.hour + 1}" for time in HOURS], "load.csv")
    sun = file_of("Time (UTC),pv (%)", [f"{time - 9 * HOUR},{50 * (time.hour == 23)}" for time in HOURS])
    command = ["history", "blocks", "--load", load, "--solar", sun, "--part-year", "--json"]
    assert "or to share or %" in " ".join(cli(*command).err.split())
    assert "set --utc-offset" in " ".join(cli(*command, "--plant-unit", "%").json["notes"])
    profiles = cli(*command, "--plant-unit", "%", "--utc-offset", 9).json["profiles"]
    assert [row["capacity_factor"] for row in profiles if row["block"] == "peak"] == [0.5]


def test_a_column_of_totals_is_no_plant(ones):
    (solar,) = read_outputs([ones("time,A,B,Total", ",2,3")], {}, "MW", ReadOptions())
    assert list(solar.frame) == ["A", "B"]


PRICES = {
    **{"Price (EUR/10 MWh)": 0.1, "価格(千円/MWh)": 1000, "Price (0.01 EUR/kWh)": 10, "Price (öre/kWh)": 10},
    **{"price_ct_kwh": 10, "Price (mills/kWh)": 1, "Price (US cents per kWh)": 10, "Price (2020 USD/MWh)": 1},
    **{"Price (thousand KRW/MWh)": 1000, "Price (EUR)": 1, "Price [£/MWh]": 1, "Price (Rs/kWh)": 1000},
    **{"Price ($/MMBtu)": None, "Price (k€/MWh)": None, "Price (cents)": None, "Price ($/kW-month)": None},
}


@pytest.mark.parametrize("header", PRICES)
def test_units_of_price(ones, header):
    if PRICES[header] is None:
        with pytest.raises(InputError, match="--price-unit"):
            read_prices(ones(f"time,{header}"), None, None, ReadOptions())
    else:
        prices = read_prices(ones(f"time,{header}"), None, None, ReadOptions())
        assert prices.frame["price"].iloc[0] == pytest.approx(PRICES[header])


def test_a_comment_gives_load_and_price_each_its_unit(ones):
    file = ones("Power in kW, prices in ct/kWh\ntime,load,price", ",1")
    assert load_of(file).frame["load"].iloc[0] == 0.001
    assert read_prices(file, None, None, ReadOptions()).frame["price"].iloc[0] == 10


TIMES = {
    "Date,Hour Ending": lambda t: f"{t.date()},{t + HOUR:%H:%M}",
    "Date,Hours": lambda t: f"{t.date()},{t:%H} - {t + HOUR:%H}",
    "MTU": lambda t: f"{t:%d/%m/%Y %H:%M:%S} - {t + HOUR:%d/%m/%Y %H:%M:%S}",
    "Period": lambda t: f"{t:%Y-%m-%dT%H:%M}/{t + HOUR:%Y-%m-%dT%H:%M}",
    "Time": lambda t: f"{t:%Y-%m-%d %H:%M}-{t + HOUR:%H:%M}",
    "When": lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%H:%M}",
    "time": lambda t: f"{t:%Y%m%d:%H}10",
    "stamp": lambda t: f"{t:%Y%m%d%H%M}",
    "period": lambda t: f"{t:%Y-%m-%dT%H}",
    "日時": lambda t: f"{t.year}年{t.month}月{t.day}日{t.hour}時",
    "Hour Ending": lambda t: f"{t:%m/%d/%y} {t.hour + 1}:00",
    "Interval End,Interval Start": lambda t: f"{t + HOUR},{t}",
    "Date,From,To": lambda t: f"{t:%d.%m.%Y},{t:%H:%M},{t + HOUR:%H:%M}",
    "Date,Hour": lambda t: f"{t:%d-%b-%y},{t:%I %p}",
    "Date,HE": lambda t: f"{t.date() if t.hour == 0 else ''},HE{t.hour + 1:02}",
    "Date,Time": lambda t: f"{t:%Y%m%d},{t:%H%M}",
    "Datum,Stunde": lambda t: f"{t:%d.%m.%y},{t.hour}-{t.hour + 1}",
    "YEAR,MO,DY,HR": lambda t: f"{t.year},{t.month},{t.day},{t.hour}",
}


@pytest.mark.parametrize("header", TIMES)
def test_every_spelling_of_time_gives_the_same_hours(file_of, header):
    series = load_of(file_of(f"{header},load", [f"{TIMES[header](time)},{n}" for n, time in enumerate(HOURS)]))
    assert (list(series.times), list(series.frame["load"])) == (list(HOURS), list(range(48)))


@pytest.mark.parametrize(
    "label", ["{end}", "HE{end:02}", "{start}:00", "{end}:00", "{start:02}:00-{end:02}:00", "{start}時"]
)
def test_a_row_for_each_day_and_a_column_for_each_hour(file_of, label):
    header = ",".join(["Unit: kW\nDate", *(label.format(start=hour, end=hour + 1) for hour in range(24)), "Total"])
    rows = [",".join(map(str, [HOURS[at].date(), *range(at, at + 24), 999])) for at in (0, 24)]
    series = load_of(file_of(header, rows))
    assert (list(series.times), list(1000 * series.frame["load"])) == (list(HOURS), pytest.approx(list(range(48))))


def test_hours_ending_need_not_start_at_one(file_of):
    assert load_of(file_of("Hour Ending,load", [f"{time},1" for time in HOURS[5:]])).times[0] == HOURS[4]


def test_quarter_hours_numbered_within_their_hour(file_of):
    rows = [f"01/14/2021,{hour},{quarter},5,N" for hour in (1, 2) for quarter in (1, 2, 3, 4)]
    series = load_of(file_of("DeliveryDate,DeliveryHour,DeliveryInterval,load,DSTFlag", rows))
    assert list(series.times) == list(pd.date_range("2021-01-14", periods=8, freq="15min"))


@pytest.mark.parametrize("last", ["Total,,1128", "合計,,1128", "2021-01-15,Average,23.5", ",,1128"])
def test_rows_of_totals_are_skipped_with_a_note(file_of, last):
    series = load_of(file_of("date,time,load", [*(f"{t:%Y-%m-%d,%H:%M},{n}" for n, t in enumerate(HOURS)), last]))
    assert list(series.frame["load"]) == list(range(48))
    assert "left out as totals: row 50" in series.notes[0]


@pytest.mark.parametrize(
    ("cells", "dates"),
    [
        (["2010/11", "2011/12", "2012/13"], ["2010-01", "2011-01", "2012-01"]),
        (["2010-11", "2010-12", "2011-01"], ["2010-11", "2010-12", "2011-01"]),
        (["FY2019", "FY2020"], ["2019-01", "2020-01"]),
        (["Nov-68", "Dec-68", "Jan-69"], ["1968-11", "1968-12", "1969-01"]),
    ],
)
def test_years_and_months(file_of, cells, dates):
    table = read_dated(file_of("period,price", [f"{cell},5" for cell in cells]))
    assert list(table.times.index) == list(pd.to_datetime(dates))


def test_each_remedy_names_an_option_that_works(file_of):
    file = file_of("time;load", [f"0{day}/02/22 {hour}:00;1,500" for day in (1, 2) for hour in range(24)])
    with pytest.raises(InputError, match="dmy if it is 2022-02-01, or --date-order mdy if it is 2022-01-02") as caught:
        load_of(file)
    assert len(caught.value.faults) == 1
    with pytest.raises(InputError, match='--decimal ","') as caught:
        load_of(file, date_order="dmy")
    assert len(caught.value.faults) == 1
    assert load_of(file, date_order="dmy", decimal=",").frame["load"].iloc[0] == 1.5


def test_the_remedy_for_a_price_history_names_its_option(file_of, cli):
    file = file_of(
        "month;price", [f"{month:%Y-%m};1,{200 + month.month}" for month in pd.date_range("2020", "2023", freq="MS")]
    )
    assert "--decimal" in cli("option", "volatility", file).err
    assert cli("option", "volatility", file, "--decimal", ",").code == 0


def test_entsoe_keeps_a_blank_row_for_the_skipped_hour_and_has_a_forecast(file_of):
    clock = pd.date_range("2021-03-27", periods=72, freq="h")
    values = [*range(26), "", *range(26, 71)]
    rows = [f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M},9,{n}" for t, n in zip(clock, values, strict=True)]
    series = load_of(file_of("Time (CET/CEST),Day-ahead Total Load Forecast [MW],Actual Total Load [MW]", rows))
    assert (list(series.times), list(series.frame["load"])) == (list(clock[:71]), list(range(71)))


def test_a_zone_in_the_header_meets_utc_in_a_comment(file_of):
    july = pd.date_range("2021-07-01", periods=48, freq="h")
    load = load_of(file_of("Time (CET/CEST),load", [f"{t + 2 * HOUR},{n}" for n, t in enumerate(july)]))
    wind = load_of(file_of("# Units: time in UTC\ntime,load", [f"{t},{n}" for n, t in enumerate(july)]))
    own = load_of(file_of("time,load", [f"{t + 9 * HOUR},{n}" for n, t in enumerate(july)]))
    frames = align({"a": [load], "b": [wind], "c": [own]}, Window(part_year=True, utc_offset_hours=9)).frames
    assert [list(frame["load"]) for frame in frames.values()] == [list(range(48))] * 3


ZONES = ["Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Sydney", "America/Santiago", "Asia/Jerusalem"]


@pytest.mark.parametrize("zone", ZONES)
def test_no_clock_change_loses_or_moves_an_hour(file_of, zone):
    """Hours are numbered as they pass, so they must come out as 0, 1, 2 and so on."""
    draw = random.Random(zone)
    start = pd.Timestamp(2021, draw.randint(1, 12), 15, tz=zone)
    clock = pd.date_range(start, start + pd.DateOffset(years=1), freq="h", inclusive="left").tz_localize(None)
    rows = [f"{time},{number}" for number, time in enumerate(clock)]
    cuts = [0, *sorted(draw.sample(list(np.flatnonzero(clock.hour == 0)[10::10]), 3)), len(rows)]
    parts = [load_of(file_of("time,load", rows[a:b][:: draw.choice((1, -1))])) for a, b in itertools.pairwise(cuts)]
    days = Window(clock[0].date(), clock[-1].date())
    for window in (Window(), days):
        aligned = align({"load": parts}, window)
        assert np.array_equal(aligned.frames["load"]["load"], np.arange(len(rows)))
        assert aligned.times[0] == clock[0]


def test_a_gap_on_the_night_of_a_change_among_others_is_only_a_gap(file_of):
    clock = pd.date_range("2021-03-27", periods=96, freq="h").delete([5, 14, 26, 40, 70])
    assert list(load_of(file_of("time,load", [f"{time},1" for time in clock])).times) == list(clock)
