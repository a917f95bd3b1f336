import json

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import gridfolio
from planning.plain_studies import gas_unit, plain_study

TREE = {"demand": {"volatility": 0.1}}


def stored(*spare_units, **parts):
    units = [*spare_units, gas_unit(weibull_shape=1, weibull_scale_years=0.5, repair_days=20, failure_cost=1e5)]
    return gridfolio.plan(plain_study(period_years=[1, 1], tree=TREE, equipment=units, **parts), gap=0)


def test_the_json_the_page_and_the_files_tell_the_same(cli, tmp_path):
    plan, options = stored(), ("--futures", 6, "--workers", 0)
    found = cli("replay", 1, *options, "--json", "--report", tmp_path / "r.xlsx", "--export", tmp_path / "r.csv").json
    assert (found["run"], found["planned_npv"], found["futures"]) == (1, approx(plan.expected_npv), 6)
    assert sum(cause["change"] for cause in found["causes"]) == approx(found["replayed_npv"] - found["planned_npv"])
    assert sum(line["replayed"] for line in found["lines"]) == approx(found["replayed_npv"])
    futures = pd.read_csv(tmp_path / "r.csv")["npv"]
    assert (futures.mean(), futures.sem()) == approx((found["replayed_npv"], found["standard_error"]))
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in sheet.values for cell in row]
    assert approx(found["standard_error"]) in cells
    printed = cli("replay", 1, *options).out
    assert (
        f"{found['replayed_npv']:,.0f}" in printed and "The coarse tree" in printed and "no hourly history" in printed
    )


def test_two_runs_meet_the_same_luck(cli):
    """The second has a unit that is too dear ever to run, and whose failures cost nothing."""
    stored()
    stored(gas_unit("Spare", variable_cost_per_mwh=1e3, other_cost=5e5, forced_outage_rate=0.2))
    found = cli("replay", 1, 2, "--futures", 5, "--workers", 0, "--json").json
    assert found["difference"] == approx(
        {"planned": -1e6, "replayed": -1e6, "standard_error": 0, "chance_higher": 0}, abs=1e-3
    )
    assert found["standard_error"] == approx(found["other"]["standard_error"]) and found["standard_error"] > 1e6
    assert "Run 1 is worth 1.00 million EUR more than run 2" in cli("replay", 1, 2, "--futures", 2, "--workers", 0).out


def test_a_future_depends_on_its_seed_and_number_alone():
    plan, tallies = stored(), []
    here = gridfolio.replay(plan, futures=4, workers=0, progress=tallies.append)
    assert json.dumps(gridfolio.replay(plan, futures=4, workers=1).to_dict()) == json.dumps(here.to_dict())
    assert [(tally.done, tally.total) for tally in tallies] == [(done, 4) for done in range(5)]
    assert not set(gridfolio.replay(plan, futures=2, workers=0, seed=1).by_future["npv"]) & set(here.by_future["npv"])
    tallies.clear()
    cut = gridfolio.replay(plan, workers=0, progress=tallies.append, cancelled=lambda: len(tallies) > 1)
    assert cut.by_future["npv"].tolist() == here.by_future["npv"].tolist()
    assert cut.interrupted and "4 finished futures" in cut.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--futures", 1), "from 2 to 20,000"),
        (("--random", "outage"), "outages"),
        (("--random", "none,levels"), "cannot draw 'none'"),
        (("--seed", -1), "seed cannot be -1"),
        (("--workers", 2, "--scheduler", "tcp://127.0.0.1:1"), "not both"),
        ((), "no run 1"),
    ],
)
def test_bad_options_are_refused(cli, arguments, message):
    outcome = cli("replay", 1, *arguments)
    assert outcome.code == 2 and message in outcome.err


def test_runs_in_different_money_are_not_compared():
    with pytest.raises(gridfolio.InputError, match="currency: EUR and USD"):
        gridfolio.replay(stored(), stored(currency="USD"))
