import datetime

import numpy as np
import pandas as pd
import pytest

from gridfolio import InputError, history_blocks

FORTNIGHT = "2023-01-15"
EVERYTHING = {"solar_columns": {"pv": "pv"}, "wind_columns": {"wind": "wind"}}


def fit_all(file, **options):
    return history_blocks(load=file, prices=file, solar=file, wind=file, **EVERYTHING, **options)


def column(fit, name):
    return np.array([getattr(block, name) for block in fit.blocks])


def planned_load(fit):
    """MW in each block, by the planning model's own formula."""
    ratio = column(fit, "load_ratio")
    return fit.annual_mwh * ratio / (ratio @ column(fit, "hours"))


def factors(fit, plant):
    return np.array([row.capacity_factor for row in fit.profiles if row.plant == plant])


def noted(fit, words):
    return any(words in note for note in fit.notes)


@pytest.mark.parametrize(("count", "step"), [(3, "30min"), (12, "h")])
def test_blocks_keep_energy_peaks_and_mean_price_exactly(year, save, count, step):
    data = year(step=step)
    fit = fit_all(save(data), blocks=count, capacities_mw={"pv": 320, "wind": 250})
    hours, load = column(fit, "hours"), planned_load(fit)
    solar, wind = 320 * factors(fit, "pv"), 250 * factors(fit, "wind")
    assert (len(hours), hours.sum()) == (count, pytest.approx(8760))
    assert [hours @ load, hours @ solar, hours @ wind] == pytest.approx(
        8760 * data[["load", "pv", "wind"]].mean().values
    )
    assert load.max() == pytest.approx(data.load.max())
    assert (load - solar - wind).max() == pytest.approx((data.load - data.pv - data.wind).max())
    assert hours @ column(fit, "price_ratio") * fit.mean_price_per_mwh == pytest.approx(8760 * data.price.mean())
    assert column(fit, "solar_share") == pytest.approx(hours * solar / (hours @ solar))
    assert noted(fit, "negative in")


def test_blocks_keep_what_coincides(year, save):
    data = year()
    fit = fit_all(save(data), blocks=24)
    price = column(fit, "price_ratio") * fit.mean_price_per_mwh
    for plant in ("pv", "wind"):
        earned = np.average(price, weights=column(fit, "hours") * factors(fit, plant))
        true = np.average(data.price, weights=data[plant])
        assert abs(earned - true) < 0.2 * abs(data.price.mean() - true) or earned == pytest.approx(true, rel=0.01)
        (reported,) = [x for x in fit.figures if x.name == f"{plant.replace('pv', 'solar')}_weighted_price_per_mwh"]
        assert (reported.history, reported.blocks) == pytest.approx((true, earned))


def test_a_year_of_three_kinds_of_hour_gives_just_those(year, save):
    data = year()
    data["load"] = np.select([data.index.hour < 6, data.index.hour == 18], [50, 200], 100)
    fit = history_blocks(load=save(data[["load"]]), blocks=10)
    assert [(block.hours, block.load_ratio) for block in fit.blocks] == [(365, 1), (17 * 365, 0.5), (6 * 365, 0.25)]


@pytest.mark.parametrize(
    ("start", "end", "years", "hours"),
    [("2024-01-01", None, 1, 8784), ("2022-04-01", None, 1, 8760), ("2023-01-01", "2025-01-01", 2, 8772)],
)
def test_leap_fiscal_and_several_years(year, save, start, end, years, hours):
    data = year(start, end)
    fit = history_blocks(load=save(data))
    assert column(fit, "hours").sum() == pytest.approx(hours)
    assert (fit.annual_mwh, planned_load(fit).max()) == pytest.approx((data.load.sum() / years, data.load.max()))


def test_a_part_year_is_refused_until_accepted_and_then_named(year, save):
    data = year(end="2023-08-01")
    with pytest.raises(InputError, match=r"2023-01-01 to 2023-07-31 is not a whole number of years.*--part-year"):
        history_blocks(load=save(data))
    fit = history_blocks(load=save(data), part_year=True)
    assert fit.annual_mwh == pytest.approx(8760 * data.load.mean())
    assert noted(fit, "Part year: 5,088 hours")


def test_fiscal_half_hours_in_two_files_join_a_calendar_year_of_hours(year, save):
    load, prices = year(), year("2022-04-01", "2024-04-01", "30min")
    files = [save(prices["2023-04-01":], "b.csv"), save(prices[:"2023-03-31"], "a.csv")]
    fit = history_blocks(load=save(load), prices=files)
    assert fit.mean_price_per_mwh == pytest.approx(prices.price["2023"].mean())
    window = {"first_day": datetime.date(2022, 6, 1), "last_day": datetime.date(2023, 5, 31)}
    assert history_blocks(prices=files, **window).mean_price_per_mwh == pytest.approx(
        prices.price["2022-06":"2023-05"].mean()
    )
    with pytest.raises(InputError, match="another value for 2023-01-01 00:00"):
        history_blocks(prices=[*files, save(load)])
    with pytest.raises(InputError, match="share no hour"):
        history_blocks(load=save(year("2019-01-01")), prices=files)


def test_hourly_prices_do_not_flatten_a_half_hourly_peak(year, save):
    load, prices = year(step="30min"), year()
    fit = history_blocks(load=save(load), prices=save(prices, "prices.csv"))
    assert (fit.peak_mw, fit.blocks[0].hours) == (load.load.max(), 0.5)
    assert fit.blocks[0].price_ratio * fit.mean_price_per_mwh == pytest.approx(
        prices.price[load.load.idxmax().floor("h")]
    )


def test_blanks_and_missing_rows_are_filled_from_neighbouring_days_and_named(year, save):
    data = year()
    holed = data.drop(pd.Timestamp("2023-05-02 12:00"))
    holed.loc["2023-06-02 03:00", "price"] = np.nan
    for name, time in (("load", "05-02 12"), ("price", "05-02 12"), ("price", "06-02 03")):
        at, day = pd.Timestamp(f"2023-{time}:00"), pd.Timedelta(days=1)
        data.loc[at, name] = (data[name][at - day] + data[name][at + day]) / 2
    fit = history_blocks(load=save(holed, na_rep="N/A"), prices=save(holed, "p.csv"))
    assert (fit.annual_mwh, fit.mean_price_per_mwh) == pytest.approx((data.load.sum(), data.price.mean()), rel=1e-12)
    assert noted(fit, "2 h without a value, the first at 2023-05-02 12:00")


def test_a_long_gap_is_not_filled(year, save):
    data = year()
    data.loc["2023-07", "load"] = np.nan
    with pytest.raises(InputError, match="744 h without a value, the first at 2023-07-01"):
        history_blocks(load=save(data))
    assert history_blocks(load=save(data), part_year=True).annual_mwh == pytest.approx(8760 * data.load.mean())


def summer_time(data):
    """Central European clock times of 2023 for an index in standard time, and which of them are summer's."""
    summer = (data.index >= "2023-03-26 02:00") & (data.index < "2023-10-29 02:00")
    return data.index + pd.to_timedelta(summer.astype(int), "h"), summer


@pytest.mark.parametrize("step", ["h", "30min"])
def test_daylight_saving_loses_no_energy(year, save, step):
    data = year(step=step)
    fit = history_blocks(load=save(data.set_axis(summer_time(data)[0])))
    assert fit.annual_mwh == pytest.approx(8760 * data.load.mean(), rel=1e-12)
    assert noted(fit, "daylight saving repeats an hour on 2023-10-29")


def test_days_of_23_and_25_numbered_hours(year, save):
    data = year()
    data.insert(0, "date", summer_time(data)[0].date)
    data.insert(1, "hour", data.groupby("date").cumcount() + 1)
    assert history_blocks(load=save(data, index=False)).annual_mwh == pytest.approx(data.load.sum(), rel=1e-12)


def test_utc_offsets_put_files_on_one_clock(year, save):
    data = year()
    local, summer = summer_time(data)
    load = save(data.set_axis(local.strftime("%Y-%m-%dT%H:%M") + np.where(summer, "+02:00", "+01:00")), "load.csv")
    prices = save(data.set_axis((data.index - pd.Timedelta(hours=1)).strftime("%Y-%m-%dT%H:%M:%SZ")), "prices.csv")
    assert history_blocks(load=load, prices=prices).blocks == history_blocks(load=save(data), prices=save(data)).blocks


def stamped(data, **columns):
    return pd.concat([pd.DataFrame({name: list(cells) for name, cells in columns.items()}, data.index), data], axis=1)


LAYOUTS = {
    "date and time": lambda d, t: stamped(d, DATE=t.strftime("%Y/%m/%d"), TIME=[f"{h}:00" for h in t.hour]),
    "numbered parts": lambda d, t: stamped(d, Year=t.year, Month=t.month, Day=t.day, Period=t.hour + 1),
    "hours from 0": lambda d, t: stamped(d, Date=t.strftime("%d.%m.%Y"), Hour=t.hour),
    "hour ending": lambda d, t: stamped(d, Date=t.date, Time=[f"{h + 1}:00" for h in t.hour]),
    "end stamps": lambda d, t: stamped(d, Reading=t + pd.Timedelta(hours=1)),
    "ranges": lambda d, t: stamped(d, 日付=t.date, 時間帯=[f"{h:02}:00～{h + 1:02}:00" for h in t.hour]),
    "newest first": lambda d, t: stamped(d, when=t.strftime("%m/%d/%Y %I:%M %p"))[::-1],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_time_gives_the_same_blocks(year, save, layout):
    data = year(end=FORTNIGHT)[["load"]]
    prices = save(year(end=FORTNIGHT), "prices.csv")
    fit = history_blocks(load=save(LAYOUTS[layout](data, data.index), index=False), prices=prices, part_year=True)
    assert fit.blocks == history_blocks(load=prices, prices=prices, part_year=True).blocks


def test_a_workbook_with_title_units_and_footnote(year, tmp_path):
    import openpyxl

    data, book = year(end=FORTNIGHT), openpyxl.Workbook()
    rows = [[time.date(), time.time(), load * 1000] for time, load in data.load.items()]
    for row in [
        ["From", datetime.date(2023, 1, 1), "-"],
        ["To", datetime.date(2023, 1, 14), "-"],
        ["Date", "Time", "Load"],
        ["", "", "kW"],
        *rows,
        ["Source: us"],
    ]:
        book.active.append(row)
    book.save(tmp_path / "load.xlsx")
    assert history_blocks(load=tmp_path / "load.xlsx", part_year=True).annual_mwh == pytest.approx(
        8760 * data.load.mean()
    )


@pytest.mark.parametrize(
    ("header", "unit", "mw"),
    [("実績(万kW)", None, 10), ("load_gw", None, 1000), ("Energy [kWh]", None, 0.002), ("load (MW)", "kW", 0.001)],
)
def test_units_of_load(year, save, header, unit, mw):
    data = year(end=FORTNIGHT, step="30min").load.rename(header)
    assert history_blocks(load=save(data), load_unit=unit, part_year=True).peak_mw == pytest.approx(mw * data.max())


@pytest.mark.parametrize(("header", "factor"), [("円/kWh", 1000), ("price (ct/kWh)", 10), ("EUR/MWh", 1)])
def test_units_of_price(year, save, header, factor):
    data = year(end=FORTNIGHT).price.rename(header)
    assert history_blocks(prices=save(data), part_year=True).mean_price_per_mwh == pytest.approx(factor * data.mean())


def test_output_as_a_share_of_capacity(year, save):
    shares = year().wind / 250
    fit = history_blocks(wind=save(shares), plant_unit="share")
    assert column(fit, "hours") @ factors(fit, "wind") == pytest.approx(shares.sum())
    with pytest.raises(InputError, match="capacity is 250 MW"):
        history_blocks(wind=save(shares), capacities_mw={"wind": 250})


def test_a_decimal_mark_settles_thousands(year, save):
    file = save(year(end=FORTNIGHT).load.add(1000).map("{:,.0f}".format))
    with pytest.raises(InputError, match="could be"):
        history_blocks(load=file, part_year=True)
    assert history_blocks(load=file, part_year=True, decimal=".").peak_mw == round(
        year(end=FORTNIGHT).load.max() + 1000
    )


def replaced(data, name, value):
    data = data.astype(object)
    data.loc[data.index[8], name] = value
    return data


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda d: replaced(d, "load", "12x"), {}, "row 10, column load: '12x' is not a number"),
        (lambda d: replaced(d, "load", "#REF!")[["load"]][8:], {}, "row 2, column load: '#REF!' is not a number"),
        (lambda d: d[["price"]], {}, "not clear which column is meant"),
        (lambda d: replaced(d, "load", -999), {}, "-999 MW at 2023-01-01 08:00"),
        (lambda d: d.rename({d.index[0]: "soon"}), {}, "row 2, column time: 'soon' is not a date"),
        (lambda d: pd.concat([d, d[99:100]]), {}, "row 338: 2023-01-05 03:00 comes twice"),
        (lambda d: d.rename({d.index[3]: pd.Timestamp("2023-01-01 03:20")}), {}, "row 5: .* not on the file's"),
        (lambda d: d.resample("D").mean(), {}, "24 hours apart"),
        (lambda d: replaced(d, "load", 9e99), {}, r"row 10, column load: 9e\+99 is too large"),
        (lambda d: d, {"last_day": datetime.date.max}, "year 9999 is out of range"),
        (lambda d: d.rename({d.index[0]: pd.Timestamp("1823-01-01")}), {}, "over 50 years"),
        (lambda d: d[:0], {}, "No rows with a date"),
        (lambda d: d[["pv", "wind"]], {}, "--load-column: 'pv', 'wind'"),
        (lambda d: d, {"load_columns": ["laod"]}, "Did you mean 'load'"),
        (lambda d: d, {"load_unit": "hp"}, "not a unit of power"),
        (lambda d: d, {"blocks": 1}, "between 2 and 200"),
        (lambda d: d, {"capacities_mw": {"pv": 5}}, "capacity for 'pv', but no output"),
    ],
)
def test_bad_history_is_named(year, save, spoil, options, message):
    with pytest.raises(InputError, match=message):
        history_blocks(load=save(spoil(year(end=FORTNIGHT))), part_year=True, **options)


def test_tepco_2019(shared_data):
    fit = history_blocks(load=shared_data / "prices/tepco/juyo-2019.csv")
    assert column(fit, "hours") @ planned_load(fit) == pytest.approx(285_310_340, abs=0.01)
    assert planned_load(fit).max() == pytest.approx(55_430, abs=1e-6)


def test_jepx_fiscal_years(shared_data):
    files = sorted((shared_data / "prices/jepx").glob("*.csv"))
    plain = pd.read_csv(files[0], encoding="cp932")
    assert history_blocks(prices=files[0]).mean_price_per_mwh == pytest.approx(1000 * plain.iloc[:, 5].mean())
    tokyo = history_blocks(prices=files[0], price_column="東京")
    assert tokyo.mean_price_per_mwh == pytest.approx(1000 * plain.iloc[:, 8].mean())
    assert column(tokyo, "hours").sum() == 8784
    spiky = history_blocks(prices=files[1])
    assert column(spiky, "hours").max() < 8760 / 3


def test_rts_gmlc(shared_data):
    load, solar, wind = (
        shared_data / f"fleets/rts_gmlc/DAY_AHEAD_{name}.csv" for name in ("regional_Load", "pv", "wind")
    )
    fit = history_blocks(load=load, solar=solar, wind=wind, capacities_mw={"309_WIND_1": 148.3})
    total = pd.read_csv(load).iloc[:, 4:].sum(axis=1)
    assert (fit.annual_mwh, planned_load(fit).max()) == pytest.approx((total.sum(), total.max()))
    assert 148.3 * column(fit, "hours") @ factors(fit, "309_WIND_1") == pytest.approx(
        pd.read_csv(wind)["309_WIND_1"].sum()
    )
    assert len(fit.profiles) == 29 * 12
