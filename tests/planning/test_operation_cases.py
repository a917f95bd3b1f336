"""The dispatch cases of ../shared/data/operation, whose answers come from a separate linear program and from PyPSA."""

import json
import math

import pandas as pd
import pytest

import gridfolio
from gridfolio.db.files.study_checks import study_from_data

DAYS = 365
ONE_YEAR = {"name": "case", "currency": "USD", "start_year": 2030, "period_years": [1], "discount_rate": 0}
LINE_CHANGES = {"no_losses": {"loss_fraction": 0}, "copper_plate": {"loss_fraction": 0, "limit_mw": 1e5}}
JEPX_COLUMNS = {"system": "システムプライス", "tokyo": "エリアプライス東京", "kyushu": "エリアプライス九州"}


@pytest.fixture(scope="module")
def expected(shared_data):
    return json.loads((shared_data / "operation" / "expected.json").read_text(encoding="utf-8"))


def generators(folder, hours):
    tables = {"fuels": [], "plants": [], "equipment": [], "profiles": []}
    for row in pd.read_csv(folder / "generators.csv", keep_default_na=False).itertuples():
        plant, unit = {"plant": row.name, "zone": row.zone}, {"equipment": row.name, "capacity_mw": row.capacity_mw}
        if row.available_column:
            plant["kind"] = "wind"
            tables["profiles"] += [
                {"plant": row.name, "block": f"h{hour}", "capacity_factor": mw / row.capacity_mw}
                for hour, mw in hours[row.available_column].items()
            ]
        else:
            unit |= {"fuel": f"for {row.name}", "efficiency": 1}
            tables["fuels"].append({"fuel": unit["fuel"], "price_per_mwh_fuel": row.cost_per_mwh})
        tables["plants"].append(plant)
        tables["equipment"].append(unit | {"plant": row.name, "built_year": 2020})
    return tables


def links(folder, case):
    if case == "isolated" or not (folder / "lines.csv").exists():
        return []
    return [
        {"link": f"{row.zone_a}_{row.zone_b}", "from_zone": row.zone_a, "to_zone": row.zone_b}
        | {"capacity_mw": row.limit_mw, "loss_fraction": row.loss_fraction}
        for row in pd.read_csv(folder / "lines.csv").assign(**LINE_CHANGES.get(case, {})).itertuples()
    ]


def battery(mw, mwh, charge, discharge):
    sizes = {"capacity_mw": mw, "storage_mwh": mwh, "charge_efficiency": charge, "discharge_efficiency": discharge}
    return {"equipment": "battery", "plant": "store", "built_year": 2020} | sizes


def day_study(folder, case):
    """The case's day, 365 times."""
    hours = pd.read_csv(folder / "hours.csv", index_col="hour")
    loads = hours.filter(like="load_").rename(columns=lambda name: name.removeprefix("load_"))
    total, tables = loads.sum(axis=1), generators(folder, hours)
    if case == "with_battery":
        _, zone, *sizes = pd.read_csv(folder / "battery.csv").iloc[0]
        tables["plants"].append({"plant": "store", "kind": "storage", "zone": zone})
        tables["equipment"].append(battery(*sizes))
    tables["blocks"] = [
        {"block": f"h{hour}", "hours": DAYS, "day": "d", "load_ratio": mw} for hour, mw in total.items()
    ]
    tables["zone_loads"] = [
        {"zone": zone, "block": f"h{hour}", "share": mw / total[hour]} for (hour, zone), mw in loads.stack().items()
    ]
    demand = {"annual_mwh": DAYS * total.sum(), "tariff_per_mwh": 0, "shortage_price_per_mwh": 1000}
    return study_from_data(ONE_YEAR | tables | {"demand": demand, "links": links(folder, case)})


def by_hour(table, name, column):
    found = table.pivot(index="block", columns=name, values=column)
    return found.rename(index=lambda block: int(block[1:])).sort_index()


def assert_flows(plan, listed, figures):
    sent = plan.schedules.query("kind == 'link'")
    out, back = by_hour(sent, "name", "out_mw"), by_hour(sent, "name", "in_mw")
    yearly, lost = plan.exchanges.set_index("name"), 0.0
    for link in plan.study.links:
        for ends, mw, mwh in (
            (f"sent_{link.from_zone}_{link.to_zone}", out, yearly["out_mwh"]),
            (f"sent_{link.to_zone}_{link.from_zone}", back, yearly["in_mwh"]),
        ):
            assert list(mw[link.link]) == pytest.approx(list(listed[ends]), abs=1e-3)
            assert mwh[link.link] / DAYS == pytest.approx(figures["sent_mwh"][ends], abs=1e-3)
            lost += link.loss_fraction * mwh[link.link] / DAYS
    assert lost == pytest.approx(figures["losses_mwh"], abs=1e-3)
    surplus = plan.operation["generation_mwh"].sum() - plan.study.demand.annual_mwh
    assert (surplus / DAYS - plan.zone_prices["surplus_mw"].sum()) == pytest.approx(lost, abs=1e-3)


def assert_cycle(plan):
    """The schedule is one optimum among several, so it is held to the rules."""
    unit, steps = plan.study.equipment[-1], plan.schedules.query("kind == 'storage'")
    out, taken, level = (by_hour(steps, "name", column)["battery"] for column in ("out_mw", "in_mw", "stored_mwh"))
    rise = level - level.shift(fill_value=level.iloc[-1])
    assert list(rise) == pytest.approx(list(unit.charge_efficiency * taken - out / unit.discharge_efficiency), abs=1e-5)
    assert -1e-6 <= level.min() < level.max() <= unit.storage_mwh + 1e-6
    assert max(out.max(), taken.max()) <= unit.capacity_mw + 1e-6


@pytest.mark.parametrize(
    "name",
    [
        *(f"one_zone/{case}" for case in ("without_battery", "with_battery")),
        *(f"three_zones/{case}" for case in ("base", "with_battery", "no_losses", "copper_plate", "isolated")),
        *(f"by_hand/{case}" for case in ("base", "with_battery")),
    ],
)
def test_a_day_of_dispatch(shared_data, expected, name):
    system, case = name.split("/")
    folder, figures = shared_data / "operation" / system, expected[system][case]
    plan = gridfolio.plan(day_study(folder, case), gap=0)
    assert -plan.expected_npv / DAYS == pytest.approx(figures["cost"], abs=1e-3)
    assert plan.zone_prices["shortage_mw"].sum() == pytest.approx(figures["unserved_mwh"], abs=1e-6)
    if not figures.get("prices_unique"):
        return
    listed = pd.read_csv(folder / f"result_{case}.csv", index_col="hour")
    prices, margins = by_hour(plan.zone_prices, "zone", "marginal_price_per_mwh"), plan.exchanges.groupby("kind")
    for zone in figures["mean_price"]:
        assert list(prices[zone]) == pytest.approx(list(listed[f"price_{zone}"]), abs=1e-5)
    for kind, key in (("link", "congestion_rent"), ("storage", "battery_margin_at_these_prices")):
        if key in figures:
            assert margins["margin"].sum()[kind] / DAYS == pytest.approx(figures[key], abs=1e-3)
    if figures.get("flows_unique"):
        assert_flows(plan, listed, figures)
    if case == "with_battery":
        assert_cycle(plan)


def jepx_prices(shared_data, year, area):
    """Yen a MWh, with a row for each day and a column for each half hour."""
    table = pd.read_csv(shared_data / "prices" / "jepx" / f"spot_summary_{year}.csv", encoding="cp932")
    day, step = table.columns[:2]
    return 1000 * table.pivot(index=day, columns=step, values=f"{JEPX_COLUMNS[area]}(円/kWh)")


def merchant_revenue(prices, days, charge=None, **columns):
    """Of 100 MW and 400 MWh that keep 85% of what they take, if the days listed stand for so many."""
    duration, charge = 24 / prices.shape[1], charge or math.sqrt(0.85)
    blocks = [
        {"block": f"{day} {step}", "day": day, "duration_hours": duration, "price_ratio": price / 1e4}
        | {"hours": duration * days / len(prices)}
        for (day, step), price in prices.stack().items()
    ]
    tables = {"blocks": blocks, "plants": [{"plant": "store", "kind": "storage"}], "market": {"price_per_mwh": 1e4}}
    tables["equipment"] = [battery(100, 400, charge, 0.85 / charge) | columns]
    return gridfolio.plan(study_from_data(ONE_YEAR | tables | {"currency": "JPY"}), gap=0).expected_npv


def test_a_battery_on_a_year_of_jepx_prices(shared_data, expected):
    revenue = merchant_revenue(jepx_prices(shared_data, 2019, "system"), 366)
    assert revenue == pytest.approx(expected["jepx_battery"]["fy2019"]["system"]["revenue_yen"], abs=1)


@pytest.mark.parametrize(("year", "area"), [(2019, "kyushu"), (2020, "system")])
def test_a_battery_on_its_best_day(shared_data, expected, year, area):
    figures = expected["jepx_battery"][f"fy{year}"][area]
    prices = jepx_prices(shared_data, year, area).loc[[figures["best_day"]]]
    assert merchant_revenue(prices, DAYS) / DAYS == pytest.approx(figures["best_day_yen"], abs=1)


def test_a_battery_on_the_mean_day(shared_data, expected):
    mean = jepx_prices(shared_data, 2019, "system").mean().to_frame("mean").T
    others = expected["jepx_battery"]["fy2019"]["system_other_conventions_revenue_yen"]
    assert merchant_revenue(mean, 366) == pytest.approx(others["one_mean_day_times_366"], abs=1)
