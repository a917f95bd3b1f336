"""Filters, words for work and units in headers, on invented logs."""

import re
import shlex

import pytest

PERIOD = ("--from", "2015-01-01", "--to", "2020-12-31")
PARTS = "equipment,installed,date,asset\n" + "".join(
    f"S1,2015-01-01,{year}-06-01,Inverter\n" for year in range(2016, 2021)
)
PARTS += "".join(f"S{number},2015-01-01,2018-03-01,Tracker\n" for number in (2, 3, 4))


@pytest.fixture
def fit(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "log.csv").write_text(text)
        return cli("failures", "fit", tmp_path / "log.csv", "--json", *options).json

    return run


def size(answer):
    return answer["failures"], len(answer["equipment"]), round(answer["machine_years"])


def test_machines_that_never_had_the_failure_keep_their_years(fit):
    answer = fit(PARTS, "--where", "asset=Inverter", *PERIOD)
    assert size(answer) == (5, 4, 24)
    # At the maximum of the likelihood, the failures expected are those seen.
    assert 4 * (6 / answer["weibull_scale_years"]) ** answer["weibull_shape"] == pytest.approx(5, rel=0.002)
    assert "--where-selects machines" in answer["warnings"][0]
    assert size(fit(PARTS, "--where", "asset=Inverter", "--where-selects", "machines", *PERIOD)) == (5, 1, 6)


@pytest.mark.parametrize(
    ("header", "more", "expected"),
    [
        ("model", "", (5, 1, 6)),
        ("asset", "S5,2015-01-01,,Inverter\n", (5, 2, 12)),
        ("asset", "S2,2015-01-01,2019-03-01,Tracker\n", (5, 1, 6)),
        ("model", "S1,2015-01-01,2017-03-01,\n", (6, 1, 6)),
        ("asset", "S1,2015-01-01,soon,Tracker\nS5,2015-01-01,,\n,,2017-01-01,Fence\n", (5, 5, 30)),
    ],
)
def test_the_log_shows_what_a_filter_selects(fit, header, more, expected):
    assert size(fit(PARTS.replace("asset", header) + more, "--where", f"{header}=inverter", *PERIOD)) == expected


def test_a_filter_on_the_kind_keeps_overhauls_and_retirements(fit):
    log = PARTS.replace("asset", "kind").replace("Inverter", "failure").replace("Tracker", "inspection")
    log += "S1,2015-01-01,2018-01-01,overhaul\nS2,2015-01-01,2018-12-31,retirement\n"
    assert fit(log, "--where", "kind=failure", *PERIOD) == fit(log, *PERIOD)
    assert size(fit(log, *PERIOD)) == (5, 4, 22)


def test_other_causes_of_failure_count_as_survivals(fit):
    log = "time,event,cause\n4,1,wear\n7,1,wear\n9,1,wear\n3,1,storm\n12,0,\n"
    by_hand = fit("time,event\n4,1\n7,1\n9,1\n3,0\n12,0\n")
    assert fit(log, "--where", "cause=wear") == by_hand
    assert by_hand["machine_years"] == 35


def test_the_remedy_for_an_unknown_kind_of_work_works(fit):
    log = PARTS.replace("asset", "kind").replace("Inverter", "Corrective").replace("Tracker", "Cut vegetation")
    [fault] = fit(log, *PERIOD)["faults"]
    for option in re.findall(r'--work "[^"]*"', fault["remedy"].replace("KIND", "other")):
        assert size(fit(log, *shlex.split(option), *PERIOD)) == (5, 4, 24)
    assert size(fit(log, "--work", "cut vegetation=failure", *PERIOD)) == (8, 4, 24)


def test_a_unit_in_a_header_is_applied(fit):
    ages = "Run (hours),event\n8766,1\n17532,1\n43830,1\n"
    assert fit(ages, "--column", "time=Run (hours)")["machine_years"] == pytest.approx(8)
    assert "says hours" in fit(ages, "--column", "time=Run (hours)", "--time-unit", "days")["error"]
    log = PARTS.replace("asset", "Down (h),Bill ($000)").replace("Inverter", "36,2").replace("Tracker", "36,2")
    answer = fit(log, "--column", "repair_days=Down (h)", "--column", "cost=Bill ($000)", *PERIOD)
    assert (answer["repair_days"], answer["failure_cost"]) == (1.5, 2000)


def test_a_unit_in_a_title_is_applied_and_a_row_of_units_is_named(fit):
    losses = "date,loss\n2015-03-14,1\n2016-07-02,2\n2018-11-23,6\n"
    for options in ((), ("--loss-unit", "1000000")):
        assert fit(f"# Fire losses in million DKK\n{losses}", *options)["events"][0]["loss"] == 3e6
    assert "row 2: This row seems to hold units" in fit("time,event\nhours,-\n1,1\n2,1\n3,1\n")["error"]
