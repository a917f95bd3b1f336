import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend
from scipy.stats import linregress, norm

import gridfolio.app
from gridfolio import SolarProject, analyse_hedge, solar_risk
from gridfolio.scenarios.weather.history import detrended_sd
from gridfolio.scenarios.weather.sample import sample_records

EXAMPLE = Path(gridfolio.app.__file__).parent / "examples" / "solar-hedge"
PLANT = {"capacity_mw": 3.6, "performance_ratio": 1, "tariff_per_mwh": 1}
PUT = ["--model", "coast", "--strike", 1650, "--payout", 1, "--paths", 100]


def observed_days():
    record = sample_records()[0]
    return pd.DataFrame(record.values, index=pd.DatetimeIndex(record.dates), columns=["light", "hours"])


def test_fit_a_file_then_the_stored_series_then_delete_it(cli, tmp_path):
    assert cli("weather", "sample", tmp_path / "s.csv").code == 0
    quick = ["--paths", 100, "--years", 3]
    first = cli(
        "weather",
        "fit",
        tmp_path / "s.csv",
        "--station",
        "simulated-coast",
        "--name",
        "c",
        "--from",
        2004,
        *quick,
        "--json",
    ).json
    days = observed_days()["2004":]
    assert first["days"] == len(days)
    assert first["observed"]["monthly_sunshine_hours"] == pytest.approx(
        days.hours.groupby(days.index.month).mean().tolist()
    )
    assert "SIMULATED" in " ".join(first["notes"])
    text = cli("weather", "fit", "c", "--compare", "--test-from", 2014, *quick).out
    assert all(
        words in text for words in ("10,227 days", "paper-ar", "of 10", "Dickey-Fuller", "replaces the stored model")
    )
    assert [(row["name"], row["has_series"]) for row in cli("weather", "list", "--json").json["weather"]] == [
        ("c", True)
    ]
    assert cli("weather", "delete", "c").code == 0
    assert "No weather is stored" in cli("weather", "list").out


def test_the_sample_model_fits_itself_on_first_use(cli):
    text = cli("weather", "risk", EXAMPLE / "project.toml", "--by-year", "--paths", 20).out
    assert "SIMULATED" in text and "P99" in text
    assert "sample-weather" in cli("weather", "list").out


@pytest.mark.usefixtures("stored_models")
class TestWithModels:
    def test_risk_follows_the_normal_law_of_the_record(self, coast_model):
        annual = coast_model.history.season()
        mean, sd = annual[:, 0].mean(), detrended_sd(annual)[0]
        project = SolarProject(
            weather_model="coast",
            years=10,
            discount_rate=0,
            plants=[PLANT | {"land_rent_per_year": mean - sd, "capital_cost": 100}],
        )
        total = solar_risk(project).total
        assert (total.output_mwh.p50, total.output_mwh.p90, total.output_mwh.p99) == pytest.approx(
            norm.ppf([0.5, 0.1, 0.01], mean, sd), rel=0.01
        )
        assert total.loss_chance == pytest.approx(norm.cdf(-1), abs=0.015)
        assert total.npv.mean == pytest.approx(10 * total.cash_flow.mean - 100)

    def test_nearby_plants_hardly_diversify(self):
        plants = [PLANT | {"name": name, "station": f"simulated-{name}"} for name in ("coast", "hills")]
        risk = solar_risk(SolarProject(weather_model="sample-weather", years=4, plants=plants), paths=500)
        assert 0.93 < risk.total.output_mwh.sd / sum(plant.output_mwh.sd for plant in risk.plants.values()) < 1

    def test_a_winter_is_replayed_from_the_observed_days(self):
        terms = {
            "weather_index": "irradiation_kwh_m2",
            "from_month": 12,
            "to_month": 2,
            "strike": 140,
            "payout_per_unit": 2,
        }
        analysis = analyse_hedge(terms=terms, weather_model="coast", paths=100)
        light = observed_days().light / 3.6
        winters = np.array([light[f"{year - 1}-12" : f"{year}-02"].sum() for year in range(1997, 2024)])
        assert [year.index for year in analysis.contract.replay.years] == pytest.approx(winters)
        assert 0 < analysis.contract.replay.premium == pytest.approx(2 * np.maximum(140 - winters, 0).mean())
        assert analysis.index.mean == pytest.approx(winters.mean(), rel=0.01)

    def test_a_swap_on_the_plants_own_irradiation_removes_all_risk(self):
        hedge = {
            "contract": "swap",
            "weather_index": "irradiation_mj_m2",
            "strike": 4500,
            "payout_per_unit": 1,
            "premium_per_year": 20,
        }
        effect = analyse_hedge(
            SolarProject(weather_model="coast", years=2, plants=[PLANT], hedge=hedge), paths=50
        ).contract.effect
        assert (effect.hedged.cash_flow.p99, effect.basis_risk.variance_removed) == pytest.approx((4480, 1))

    def test_the_example_quote_and_its_best_alternative(self, cli):
        arguments = ("hedge", EXAMPLE / "project.toml", "--paths", 200, "--budget", 1_200_000)
        answer = cli(*arguments, "--json").json
        contract, design = answer["contract"], answer["design"]
        assert (
            design["loading"] == contract["loading"]["share"] == pytest.approx(1_200_000 / contract["fair_premium"] - 1)
        )
        assert sum(contract["effect"]["year_counts"].values()) == 4000
        assert design["put"]["downside"] >= contract["effect"]["hedged"]["downside"] > design["unhedged_downside"]
        assert all(words in cli(*arguments).out for words in ("Basis risk", "Best put"))

    def test_each_of_the_twelve_cases_gets_the_put_that_a_regression_on_the_observed_years_gives(self, cli):
        project = tomllib.loads((EXAMPLE / "twelve-cases.toml").read_text("utf-8"))
        (plant,), premium = project["plants"], project["hedge"]["premium_per_year"]
        years = observed_days().resample("YE").sum()
        output_mwh = plant["capacity_mw"] * plant["performance_ratio"] * years.light / 3.6
        line = linregress(detrend(years.hours), detrend(output_mwh))

        answer = cli("hedge", EXAMPLE / "twelve-cases.toml", "--paths", 200, "--json").json
        assert len(answer["cases"]) == 12
        for case in project["cases"]:
            terms, tariff = answer["cases"][case["name"]]["terms"], case["tariff_per_mwh"]
            payment = plant["loan"] / sum((1 + plant["loan_rate"]) ** -(k + 1) for k in range(case["loan_years"]))
            costs = plant["operating_cost_per_year"] + case["land_rent_per_year"] + payment
            assert terms["payout_per_unit"] == pytest.approx(tariff * line.slope, abs=tariff * line.stderr)
            # In a year of mean sunshine, the put's line makes up just the loss and the premium.
            made_up = terms["payout_per_unit"] * (terms["strike"] - years.hours.mean())
            revenue = tariff * output_mwh.mean()
            assert revenue + made_up == pytest.approx(costs + premium, abs=0.005 * revenue)

    def test_a_strike_in_the_wrong_unit_is_pointed_out(self, cli):
        assert "check its unit" in cli("hedge", *PUT, "--index", "irradiation_mj_m2", "--premium", 5).out

    def test_simulated_days_add_up_to_the_simulated_months(self, cli, tmp_path):
        for step in ("day", "month"):
            cli(
                "weather",
                "simulate",
                "sample-weather",
                tmp_path / f"{step}.csv",
                "--step",
                step,
                "--paths",
                2,
                "--years",
                2,
            )
        days, months = (pd.read_csv(tmp_path / f"{step}.csv").query("month != 2") for step in ("day", "month"))
        sums = [frame.groupby(["path", "year", "month", "station"]).sunshine_hours.sum() for frame in (days, months)]
        assert len(sums[0]) == 2 * 2 * 11 * 3
        assert sums[0].tolist() == pytest.approx(sums[1].tolist(), abs=0.1)
        assert "already exists" in cli("weather", "simulate", "coast", tmp_path / "day.csv").err

    @pytest.mark.parametrize(
        ("arguments", "words"),
        [
            (["hedge"], "no contract"),
            (["hedge", "--strike", 5, "--payout", 1], "No weather model"),
            (["hedge", "--model", "coast", "--strike", 5], "needs a payout"),
            (["hedge", *PUT, "--contract", "colar"], "collar"),
            (["hedge", *PUT, "--cap", "nan"], "cap_per_year"),
            (["hedge", *PUT, "--budget", 5], "needs a plant"),
            (["hedge", *PUT, "--paths", 10**9], "at most"),
            (["hedge", EXAMPLE / "twelve-cases.toml", "--case", "x"], "no case"),
            (["weather", "fit", "nowhere.csv"], "no such file"),
            (["weather", "fit", "sample-weather", "--latitude", "north"], "not a number"),
            (["weather", "fit", "sample-weather", "--latitude", 135], "not a latitude"),
            (["weather", "fit", "sample-weather", "--model", "var"], "seasonal-var"),
            (["weather", "fit", "sample-weather", "--from", 2010, "--to", 2000], "after the last"),
            (["weather", "delete", "caost"], "Did you mean 'coast'"),
        ],
    )
    def test_bad_requests(self, cli, arguments, words):
        outcome = cli(*arguments)
        assert outcome.code == 2
        assert words in outcome.err

    def test_faults_in_a_project_file_name_their_lines(self, cli, tmp_path):
        (tmp_path / "p.toml").write_text(
            "years = 10\n[[plants]]\ncapacity_mw = 1\ntariff_per_mwh = 9\nloan_years = 15\n"
        )
        assert "row 5, column plants.1.loan_years" in cli("weather", "risk", tmp_path / "p.toml").err
