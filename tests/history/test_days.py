"""Representative days, zone loads and shared profiles."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import wasserstein_distance

import gridfolio
from gridfolio import InputError, history_blocks, with_blocks
from gridfolio.db.files.study_checks import study_from_data

BATTERY = {"capacity_mw": 100, "storage_mwh": 400, "charge_efficiency": 0.85**0.5, "discharge_efficiency": 0.85**0.5}
DEMAND = {"annual_mwh": 5e6, "tariff_per_mwh": 0, "shortage_price_per_mwh": 500}


def study_of(machines, **more):
    """Each machine is a plant, of its `kind`."""
    data = {"name": "days", "currency": "USD", "start_year": 2030, "period_years": [1], "discount_rate": 0}
    data["plants"] = [{"plant": name, "kind": row.get("kind", "thermal")} for name, row in machines.items()]
    data["equipment"] = [
        {"equipment": name, "plant": name, "built_year": 2025} | {k: v for k, v in row.items() if k != "kind"}
        for name, row in machines.items()
    ]
    return study_from_data(data | more)


def figure(fit, name):
    return next(each for each in fit.figures if each.name == name)


def column(rows, name, **where):
    return np.array([getattr(row, name) for row in rows if all(getattr(row, k) == v for k, v in where.items())])


def every_series(path):
    return dict.fromkeys(("load", "prices", "solar", "wind"), path) | {
        "price_column": "price",
        "solar_columns": {"pv": "pv"},
        "wind_columns": {"wind": "wind"},
        "capacities_mw": {"pv": 300, "wind": 200},
    }


@pytest.mark.parametrize(("count", "start"), [(1, "2023-01-01"), (12, "2024-01-01"), (5, "2023-04-01 06:00")])
def test_days_are_real_make_a_year_and_keep_its_means(year, save, count, start):
    data = year(start)
    data = data.assign(north=data["load"] - 300 - data["wind"], south=300 + data["wind"])
    fit = history_blocks(**every_series(save(data)), zone_columns={"N": "north", "S": "south"}, days=count)
    hours, load = column(fit.blocks, "hours"), column(fit.blocks, "load_ratio") * fit.peak_mw
    price = column(fit.blocks, "price_ratio") * fit.mean_price_per_mwh
    made = {"load": load, "price": price, "south": load * column(fit.zone_loads, "share", zone="S")}
    made |= {
        name: mw * column(fit.profiles, "capacity_factor", plant=name) for name, mw in (("pv", 300), ("wind", 200))
    }
    assert (len(fit.days), hours.sum()) == (count, pytest.approx(len(data)))
    for name, values in made.items():
        assert hours @ values == pytest.approx(data[name].sum(), rel=1e-9)
    past = data.loc[pd.to_datetime([block.block for block in fit.blocks])]
    for day in fit.days:
        own = column(fit.blocks, "day") == day.day
        assert hours[own] == pytest.approx(day.days_a_year)
        assert np.corrcoef(made["pv"][own], past["pv"][own])[0, 1] > 0.999
        assert not day.hardest_for or load[own] == pytest.approx(past["load"][own])
    apart = wasserstein_distance(data["price"], price, v_weights=hours)
    assert fit.duration_curve_errors["prices"] == pytest.approx(apart / data["price"].abs().mean())
    assert bool(fit.warnings) or count > 1
    if count == 12:
        net = data["load"] - data["pv"] - data["wind"]
        found = (load.max(), (load - made["pv"] - made["wind"]).max(), price.max())
        assert found == pytest.approx((data["load"].max(), net.max(), data["price"].max()))


def test_three_kinds_of_day_are_found_exactly_with_a_revenue_worked_by_hand(save):
    times = pd.date_range("2023-01-01", periods=365 * 48, freq="30min", name="time")
    evening = np.select([times.day_of_year == 200, times.day_of_year <= 100], [900, 100], 20)
    path = save(pd.DataFrame({"price": np.where(times.hour >= 18, evening, 20)}, times))
    fit = history_blocks(prices=path, days=12)
    assert sorted(day.days_a_year for day in fit.days) == pytest.approx([1, 100, 264])
    assert {block.duration_hours for block in fit.blocks} == {0.5}
    by_hand = 400 * (0.85**0.5 * (900 + 100 * 100) - 101 * 20 / 0.85**0.5)
    revenue = figure(fit, "arbitrage_revenue")
    assert (revenue.history, revenue.blocks, fit.warnings) == (pytest.approx(by_hand), pytest.approx(by_hand), ())
    coarse = history_blocks(prices=path, days=12, step_hours=12)
    assert (len(coarse.blocks), "understate a store's revenue" in coarse.warnings[0]) == (6, True)


def test_the_dispatch_cost_is_that_of_a_plan(year, save):
    data = year()
    machines = {
        "river": {"kind": "hydro", "capacity_mw": 200, "annual_energy_mwh": 4e5},
        "base": {"fuel": "coal", "efficiency": 0.4, "capacity_mw": 500, "min_utilization": 0.3},
        "peaker": {"fuel": "gas", "heat_rate_btu_per_kwh": 10_000, "capacity_mw": 100, "variable_cost_per_mwh": 5},
    }
    fuels = [{"fuel": "coal", "price_per_mwh_fuel": 10}, {"fuel": "gas", "price_per_mmbtu": 6}]
    study = study_of(machines, fuels=fuels, demand=DEMAND)
    fit = history_blocks(load=save(data[["load"]]), days=4, step_hours=3, study=study)
    planned = gridfolio.plan(with_blocks(study, fit).study)
    assert figure(fit, "dispatch_cost").blocks == pytest.approx(-planned.expected_npv, rel=1e-6)


def test_a_series_that_the_chosen_days_miss_keeps_its_energy(year, save):
    data = year()
    data["wind"] = np.where(data.index.day_of_year == 150, 100.0, 0.0)
    path = save(data)
    fit = history_blocks(load=path, wind=path, wind_columns={"brook": "wind"}, days=2)
    assert figure(fit, "wind_mwh").blocks == pytest.approx(2400)
    assert any("given its mean day: brook" in note for note in fit.notes)


def test_a_battery_from_the_catalogue_gets_days_unasked(cli, year, save, tmp_path):
    parts = {"demand": DEMAND, "blocks": [{"block": "all", "hours": 8760}], "currency": "USD"}
    study = study_of({}, technologies=[{"technology": "Battery", "defaults": "atb2024_battery"}], **parts)
    gridfolio.export_study(study, tmp_path / "study")
    arguments = ["--study", tmp_path / "study", "--load", save(year()), "--load-column", "load", "--json"]
    assert len(cli("history", "blocks", *arguments).json["days"]) == 12


def test_a_study_with_storage_gets_days_zones_and_profiles_for_technologies(cli, year, save, tmp_path):
    data = year().assign(east=lambda frame: frame["load"] / 4, half=lambda frame: frame["wind"] / 8)
    study = study_of({"store": BATTERY | {"kind": "storage"}}, demand=DEMAND, blocks=[{"block": "all", "hours": 8760}])
    gridfolio.export_study(study, tmp_path / "study")
    arguments = ["history", "blocks", "--study", tmp_path / "study", "--load", (path := save(data)), "--write"]
    arguments += ["--wind", path, "--wind-column", "W1=wind", "--wind-column", "W2=half", "--profile", "breeze=w*"]
    arguments += ["--capacity", "W1=200", "--capacity", "W2=100"]
    assert len(cli(*arguments, "--zone-column", "all=east", "--json").json["days"]) == 12
    after = gridfolio.open_study(tmp_path / "study")
    assert (after.zones, after.plants[-1].plant, after.plants[-1].kind) == (("all",), "breeze", "wind")
    output_mwh = 300 * column(after.profiles, "capacity_factor", plant="breeze") @ column(after.blocks, "hours")
    assert output_mwh == pytest.approx(data["wind"].sum() + data["half"].sum())
    refused = cli(*arguments, "--blocks", "12").err
    assert "zone_loads belong to the old blocks" in refused
    assert "--days 12" in refused


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"days": 0}, "between 1 and 366"),
        ({"days": 3, "step_hours": 5}, "one of 1, 2, 3, 4, 6, 8, 12"),
        ({"step_hours": 2}, "Add --days"),
        ({"shared_profiles": {"all": "*"}}, "both solar and wind"),
        ({"shared_profiles": {"sun": "pvs"}}, "No plant's output fits"),
        ({"shared_profiles": {"wind": "pv"}}, "name of another series"),
        ({"zone_columns": {"": "load"}}, "cannot be the name"),
        ({"zone_columns": {"N": "load", "S": "price"}}, "zone S is -"),
    ],
)
def test_bad_options_are_refused(year, save, options, words):
    data = year(end="2023-01-08").assign(price=lambda frame: frame["price"] - 50)
    with pytest.raises(InputError, match=words):
        history_blocks(**every_series(save(data)), part_year=True, **options)


def test_a_battery_on_twelve_days_of_jepx_earns_what_it_does_on_the_year(shared_data):
    study = study_of({"store": BATTERY | {"kind": "storage"}}, market={"price_per_mwh": 1})
    fit = history_blocks(prices=shared_data / "prices/jepx/spot_summary_2019.csv", days=12, study=study)
    planned, revenue = gridfolio.plan(with_blocks(study, fit, totals=True).study), figure(fit, "arbitrage_revenue")
    assert revenue.history == pytest.approx(603_111_994, abs=1)
    assert planned.expected_npv == pytest.approx(revenue.blocks, rel=1e-6)
    assert planned.expected_npv == pytest.approx(revenue.history, rel=0.05)
