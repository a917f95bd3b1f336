"""The cost catalogue, against its source and through a plan."""

import csv

import pytest

import gridfolio
from gridfolio.model.study.catalogue import CATALOGUE, YEARS, with_defaults

SOURCE_NAMES = {"solar": "utility_pv", "battery": "battery_4h"}


def study(currency="USD", forecasts=(), **cells):
    """100 MW of load in 2035 and 2036, for one technology to serve."""
    return gridfolio.open_study(
        gridfolio.Study(
            name="one plant",
            currency=currency,
            start_year=2035,
            period_years=[2],
            discount_rate=0,
            demand={"annual_mwh": 876_000, "tariff_per_mwh": 0, "shortage_price_per_mwh": 1000},
            blocks=[{"block": "all", "hours": 8760}],
            fuels=[{"fuel": "gas", "price_per_mmbtu": 4}],
            technologies=[{"technology": "CC", "defaults": "atb2024_ccgt", "fuel": "gas"} | cells],
            forecasts=forecasts,
        )
    )


@pytest.mark.parametrize("name", CATALOGUE)
def test_each_figure_is_the_sources(shared_data, name):
    short, entry = name.removeprefix("atb2024_"), CATALOGUE[name]
    with (shared_data.parent / "references" / "costs" / "technology_costs.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["technology"] == SOURCE_NAMES.get(short, short)]
    source = {(row["parameter"], int(row["year"] or 0)): float(row["value"]) for row in rows}
    for year, capital, fixed in zip(YEARS, entry.capital_cost_per_kw, entry.fixed_cost_per_kw_year, strict=True):
        year = max(year, 2030) if short == "nuclear" else year
        assert fixed == source["fixed_om", year]
        assert capital * (1 + entry.building_interest) == pytest.approx(source["capex", year], rel=0.01)
        if short != "offshore_wind":
            assert capital == pytest.approx(source["overnight_cost", year] + 100 * (short != "pumped_hydro"))
    assert entry.variable_cost_per_mwh == source["variable_om", 2030]
    assert (entry.heat_rate_btu_per_kwh or 0) == pytest.approx(1000 * source.get(("heat_rate", 2030), 0))
    assert entry.life_years == source.get(("life_short", 0), source["life", 0])
    assert entry.charge_efficiency == source.get(("round_trip_efficiency", 0))


def test_a_plan_pays_the_catalogues_costs_credits_them_and_keeps_them():
    plan = gridfolio.plan(study(), gap=0)
    capital_per_kw, fixed_per_kw = (1259.3 + 1159.9) / 2, (31.8 + 29.0) / 2
    yearly = 100_000 * (capital_per_kw / 55 + fixed_per_kw) + 876_000 * (2.04 + 6.238 * 4)
    assert plan.expected_npv == pytest.approx(-2 * yearly)
    kept = gridfolio.load_run(plan.run_id)
    assert "NREL" in " ".join(kept.notes) and "CC 11%" in " ".join(kept.notes)
    assert (kept.study.technologies[0].life_years, len(kept.study.forecasts)) == (55, 8)
    assert with_defaults(kept.study) == kept.study


def test_stated_cells_and_forecasts_win():
    own = {"input": "technologies.*.fixed_cost_per_kw_year", "year": 2030, "value": 5}
    filled = with_defaults(study(forecasts=[own], capital_cost_per_kw=900, efficiency=0.5, variable_cost_per_mwh=0))
    (row,) = filled.technologies
    assert (row.rated_efficiency, row.variable_cost_per_mwh, row.life_years, len(filled.forecasts)) == (0.5, 0, 55, 1)


def test_another_currency_needs_its_own_costs():
    with pytest.raises(gridfolio.InputError, match="your own fixed_cost_per_kw_year, variable_cost_per_mwh"):
        study("JPY", capital_cost_per_kw=160_000)
    own = study("JPY", capital_cost_per_kw=160_000, fixed_cost_per_kw_year=5000, variable_cost_per_mwh=300)
    assert with_defaults(own).forecasts == ()


def test_the_command_lists_it(cli):
    assert [entry["name"] for entry in cli("costs", "--json").json["entries"]] == list(CATALOGUE)
    assert "1,259" in cli("costs").out
