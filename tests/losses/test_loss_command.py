"""`gridfolio loss`."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import gridfolio
from gridfolio.app.bundled import EXAMPLES
from gridfolio.db.files.study import write_study
from losses.cases import event, solar, study_of, tail_of

EXAMPLE = EXAMPLES / "solar-risks"


def folder_of(study, tmp_path):
    write_study(study, tmp_path / "study")
    return tmp_path / "study"


def test_json_holds_the_reference_values(cli, studies):
    answer = cli("loss", studies / "solar-losses", "--years", 20, "--json").json
    expected = {"mean": 95_636_458, "sd": 105_964_550, "var_gamma": 231.536e6, "var": 236.65e6, "cvar": 359.64e6}
    for figures in (answer["portfolio"], answer["plants"]["Hillside"]):
        assert {key: figures[key] for key in expected} == approx(expected, rel=1e-4)
        assert figures["var_ratio"] == approx(236.65 / 300, rel=1e-4)
    assert {point["level"]: point["var"] for point in answer["quantiles"]}[0.99] == approx(483.34e6, rel=1e-4)
    assert answer["warnings"] == []


def test_without_years_a_plant_lasts_its_life_or_for_ever(cli, tmp_path):
    folder = folder_of(study_of(solar("A") + solar("B"), lives={"A": 20}), tmp_path)
    plants = cli("loss", folder, "--json").json["plants"]
    assert (plants["A"]["var"], plants["B"]["var"]) == approx((236.65e6, 337.6e6), rel=2e-4)
    assert (plants["A"]["years"], plants["B"]["years"], plants["B"]["var_ratio"]) == (20, None, None)
    assert cli("loss", folder, "--years", 50, "--json").json["plants"]["A"] == plants["A"]


def test_diversification_and_contributions_of_five_like_plants():
    report = gridfolio.assess_losses(study_of([row for name in "ABCDE" for row in solar(name)]))
    assert report.diversification.var_saved == approx(5 * 337.6e6 - 1238.7e6, rel=1e-3)
    assert [part.cvar for part in report.plant_contributions] == approx([report.portfolio.cvar / 5] * 5)
    assert sum(part.mean for part in report.event_contributions) == approx(5 * 175_927_449)
    assert sum(part.variance_share for part in report.event_contributions) == approx(1)


@pytest.mark.parametrize("events", [solar(), [*solar(), event(0.002, 2e10)], [event(0.002, 1e9)], [event(40, 1)]])
def test_the_chart_is_as_exact_as_the_answer(events):
    study = study_of(events)
    for point in gridfolio.assess_losses(study, years=20).quantiles:
        assert point.var == approx(tail_of(study, point.level, 20).var, rel=5e-4)


def test_a_misleading_gamma_is_warned_of(cli, tmp_path):
    outcome = cli("loss", folder_of(study_of([event(0.002, 1e9)]), tmp_path), "--years", 20)
    assert outcome.code == 0
    assert "use the exact figure" in outcome.err
    assert "See CVaR" in outcome.err


def test_a_hazard_with_one_event_is_warned_of():
    study = study_of([event(1, 1, "A", hazard="typhoon"), event(1, 1, "B", hazard="storm")])
    assert "Check the spelling" in gridfolio.assess_losses(study).warnings[-1]


def test_candidates_are_shown_but_held_only_when_named(cli):
    answer = cli("loss", EXAMPLE, "--json").json
    plants = answer["plants"]
    assert answer["held"] == ["Hillside", "Coast", "Plain"]
    assert answer["portfolio"]["mean"] == approx(sum(plants[name]["mean"] for name in answer["held"]))
    alone = cli("loss", EXAMPLE, "--plant", "Ridge", "--json").json["portfolio"]
    assert (alone["var"], alone["var_ratio"]) == approx((plants["Ridge"]["var"], alone["var"] / 350e6), rel=2e-4)
    assert "Ridge (not held)" in cli("loss", EXAMPLE).out


def test_a_policy_is_set_against_going_without(cli):
    insured, bare = (cli("loss", EXAMPLE, "--json", *flags).json for flags in ([], ["--uninsured"]))
    (policy,) = insured["insurance"]
    assert policy["premiums"] == approx(sum(8e6 / 1.04**year for year in range(1, 17)))
    assert policy["expected_payments"] == approx(bare["portfolio"]["mean"] - insured["portfolio"]["mean"])
    assert policy["var_uninsured"] == bare["plants"]["Coast"]["var"] > insured["plants"]["Coast"]["var"]
    assert bare["insurance"] == []


def test_a_fully_insured_plant_loses_nothing(cli, tmp_path):
    folder = folder_of(study_of(solar(), insurance=[{"plant": "A", "premium_per_year": 4}]), tmp_path)
    answer = cli("loss", folder, "--json").json
    assert (answer["portfolio"]["cvar"], answer["insurance"][0]["premiums"]) == (0, approx(100))
    assert cli("loss", folder).code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--level", 90], "such as 0.9"),
        (["--level", "nan"], "such as 0.9"),
        (["--years", 0], "horizon"),
        (["--years", "inf"], "horizon"),
        (["--plant", "Hilside"], "Did you mean 'Hillside'"),
    ],
)
def test_bad_options_are_refused(cli, arguments, message):
    outcome = cli("loss", EXAMPLE, *arguments)
    assert outcome.code == 2
    assert message in outcome.err


def test_a_study_without_risk_events_is_refused(cli, studies):
    outcome = cli("loss", studies / "fleet-2x2")
    assert outcome.code == 2
    assert "no risk events" in outcome.err


def test_a_contradiction_is_placed_in_its_file_and_row(cli, tmp_path):
    path = shutil.copytree(EXAMPLE, tmp_path / "study") / "risk_events.csv"
    path.write_text(path.read_text().replace("gamma,0.7", "gamma,"))
    (fault,) = cli("loss", path.parent, "--json").json["faults"]
    assert (Path(fault["file"]).name, fault["row"], fault["column"]) == ("risk_events.csv", 2, "loss_cv")
