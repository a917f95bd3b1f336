"""`gridfolio failures fit`."""

import shutil

import pytest
from pytest import approx

import gridfolio
from gridfolio.db.files.study import read_study
from losses.test_loss_command import EXAMPLE

PERIOD = ("--from", "2016-01-01", "--to", "2025-12-31")
LIFETIMES = "time,event,entry\n4,1,0\n7,1,2\n9,1,\n12,0,5\n11,1,1\n"


@pytest.fixture
def fit(cli, tmp_path):
    def run(text, *arguments):
        (tmp_path / "log.csv").write_text(text)
        return cli("failures", "fit", tmp_path / "log.csv", "--json", *arguments)

    return run


def weibull(answer):
    return answer["weibull_shape"], answer["weibull_scale_years"]


def test_power_transformers_give_the_published_fit(cli, fit, shared_data):
    path = shared_data / "failures/relife/power_transformer.csv"
    assert weibull(cli("failures", "fit", path, "--json").json) == approx((3.46597, 81.443), rel=5e-6)
    no_entry = "\n".join(line.rsplit(",", 1)[0] for line in path.read_text().splitlines())
    assert fit(no_entry).json["weibull_shape"] == approx(4.119, abs=5e-4)


def test_danish_fire_losses_become_a_risk_event(shared_data, studies):
    fitted = gridfolio.fit_failures(shared_data / "failures/danish/danish.csv", loss_unit=1e6, event="fire")
    (event,) = fitted.events
    assert (event.count, event.loss_distribution) == (2167, "observed")
    assert (event.rate_per_year, event.loss) == approx((2167 / 11, 3.385088e6), rel=5e-4)
    report = gridfolio.assess_losses(gridfolio.apply_fit(studies / "solar-losses", fitted), years=1)
    assert report.event_contributions[0].mean == approx(197 * 3.385088e6 * 1.04**-0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("Age;Event;Entry age\n4,0;yes;0\n7,0;Failed;2\n9,0;TRUE;0\n12,0;no;5\n11,0;1;1\n", []),
        ("time,event,entry\n48,1,0\n84,1,24\n108,1,\n144,0,60\n132,1,12\n", ["--time-unit", "months"]),
        (LIFETIMES.replace("time,event", "T,status"), ["--column", "time=T", "--column", "event=status"]),
        ("time,event,entry,make\n4,1,0,X\n7,1,2,X\n9,1,,x\n1,1,0,Y\n12,0,5,X\n11,1,1,X\n", ["--where", "Make=X"]),
    ],
)
def test_other_ways_to_write_the_same_lifetimes(fit, text, arguments):
    assert weibull(fit(text, *arguments).json) == approx(weibull(fit(LIFETIMES).json))


def test_a_column_that_is_not_used_is_named(fit):
    assert "'since'" in fit(LIFETIMES.replace("entry", "since")).err


@pytest.mark.parametrize(
    ("text", "row", "column"),
    [
        (LIFETIMES + "\n3,1,8\n", 8, "entry"),
        (LIFETIMES + "3,2,0\n", 7, "event"),
        (LIFETIMES + "3,,0\n", 7, "event"),
        (LIFETIMES.replace("entry", "entyr"), 1, "entyr"),
        (LIFETIMES.replace("event", "status"), 1, None),
        ("date,loss\n2020-01-01,5\n2020-02-01,-5\n", 3, "loss"),
        ("date,loss,event\n2020-01-01,5,hail\n2020-02-01,5,Hail.\n", 3, "event"),
        ("equipment,date,installed\nA,2020-01-01,2010-01-01\na,2021-01-01,2010-01-01\n", 3, "equipment"),
        ("equipment,date,loss\nA,2020-01-01,5\n", 1, None),
        ("equipment,date\nA,2020-01-01\n", 2, "equipment"),
        ("equipment,date,installed,kind\nA,2020-01-01,2010-01-01,painting\n", 2, "kind"),
        ("equipment,date,installed,kind\nA,,2010-01-01,failure\n", 2, "date"),
        ("equipment,date,installed\nA,2020-01-01,2010-01-01\nA,2021-01-01,2011-01-01\n", 3, "installed"),
    ],
)
def test_a_fault_names_its_row_and_column(fit, text, row, column):
    outcome = fit(text)
    assert outcome.code == 2
    assert [(fault["row"], fault["column"]) for fault in outcome.json["faults"]] == [(row, column)]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--confidence", 95],
        ["--time-unit", "weeks"],
        ["--from", "2020-01-01"],
        ["--kind", "losses"],
        ["--where", "entry=99"],
        ["--column", "time"],
        ["--output", "nowhere"],
        ["--study", EXAMPLE],
        ["--study", EXAMPLE, "--equipment", "Coast"],
    ],
)
def test_bad_options_are_refused(fit, arguments):
    outcome = fit(LIFETIMES, *arguments)
    assert (outcome.code, "weibull_shape" in outcome.json) == (2, False)


def test_too_few_failures_get_a_message_and_no_number(fit):
    outcome = fit("time,event\n3,1\n5,0\n8,0\n")
    assert (outcome.code, "weibull_shape" in outcome.json) == (2, False)
    assert "Too few failures" in outcome.err


def test_a_row_without_a_date_lists_a_machine_that_never_failed(fit):
    log = "equipment,installed,date\nA,2016-01-01,2019-03-01\nA,,2023-05-01\nA,,2025-02-01\nB,2016-01-01,\n"
    answer = fit(log, *PERIOD).json
    assert (answer["failures"], answer["machine_years"]) == (3, approx(20, abs=0.01))


def test_a_study_supplies_the_years_of_building_and_overhaul(fit, tmp_path):
    study = shutil.copytree(EXAMPLE, tmp_path / "study")
    (study / "equipment.csv").write_text(
        "equipment,plant,capacity_mw,built_year,overhauled_year\nA,Coast,1,2005,2020\n"
    )
    log = "equipment,date,kind\n" + "".join(f"A,{year}-06-01,\n" for year in (2017, 2018, 2019, 2024))
    typed = fit(log + "A,2005-01-01,installation\nA,2020-01-01,overhaul\n", *PERIOD).json
    assert weibull(fit(log, *PERIOD, "--study", study).json) == weibull(typed)


def test_a_fit_is_written_onto_the_machines_in_the_log(cli, tmp_path):
    command = ("failures", "fit", EXAMPLE / "records/repairs.csv", *PERIOD, "--study", EXAMPLE)
    answer = cli(*command, "--output", tmp_path / "new", "--json").json
    before, after = read_study(EXAMPLE), read_study(tmp_path / "new")
    for machine in after.equipment[:3]:
        assert (*weibull(vars(machine)), machine.failure_cost) == (*weibull(answer), answer["failure_cost"])
    assert after.model_copy(update={"equipment": before.equipment[:3] + after.equipment[3:]}) == before
    assert cli(*command, "--output", tmp_path / "new").code == 2
    assert "Nothing was written" in cli(*command).out


def test_lifetimes_are_written_onto_a_design(fit, studies, tmp_path):
    before = read_study(studies / "fleet-2x2")
    name = before.designs[0].design
    answer = fit(LIFETIMES, "--study", studies / "fleet-2x2", "--equipment", name, "--output", tmp_path / "new").json
    after = read_study(tmp_path / "new")
    assert weibull(vars(after.designs[0])) == weibull(answer)
    assert (after.equipment, after.designs[0].failure_cost) == (before.equipment, before.designs[0].failure_cost)


def test_a_loss_log_is_written_onto_risk_events(cli, tmp_path):
    log = EXAMPLE / "records/losses.csv"
    sizes = [float(line.split(",")[-1]) for line in log.read_text().splitlines()[1:]]
    options = ("--distribution", "observed", "--study", EXAMPLE, "--output", tmp_path / "new")
    assert "Plain: cable theft" in cli("failures", "fit", log, *PERIOD, *options).out
    study = read_study(tmp_path / "new")
    (theft,) = (row for row in study.risk_events if row.event == "cable theft")
    assert theft.rate_per_year * theft.loss == approx(sum(sizes) / 10, rel=1e-3)
    assert [row.loss for row in study.loss_samples] == sizes
