"""`gridfolio report` and `--report`: each page carries the figures that `--json` gives."""

import pytest

import gridfolio
from gridfolio.app.bundled import EXAMPLES
from gridfolio.app.report.units import money
from gridfolio.db.files.study import write_study
from report.reading import HOSTILE, Report, hostile, merchant


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def reported(cli, tmp_path):
    def run(*arguments):
        outcome = cli(*arguments, "--report", "out.html", "--json")
        assert outcome.code == 0, outcome.err
        report = Report.at(tmp_path / "out.html")
        (tmp_path / "out.html").unlink()
        report.assert_inert()
        assert ("class", "gf-plot") in report.attributes
        return outcome.json, report

    return run


@pytest.fixture
def study(tmp_path):
    write_study(hostile(), tmp_path / "study")
    return tmp_path / "study"


def test_stored_runs_alone_and_compared(cli, tmp_path):
    gridfolio.plan(merchant())
    gridfolio.plan(merchant(market={"price_per_mwh": 60}))
    assert cli("report", 1, "--worth-seconds", 0).out == "Wrote run-1.html\n"
    assert Report.at(tmp_path / "run-1.html").row("Decision") == ["What it means"]
    assert cli("report", 1, 2, "--json").json == {"file": "run-2-against-1.html"}
    assert "Expected NPV changes by +9,636,000 JPY" in Report.at(tmp_path / "run-2-against-1.html").text
    assert len(gridfolio.list_runs()) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("report", 1, "-o", "mine.html"), "use --force"),
        (("report", 1, "-o", "report.pdf"), "ends in .html"),
        (("report", 1, "--worth-seconds", -1), "Give 0 or more"),
        (("report", 7), "7"),
        (("plan", "study", "--report", "mine.html"), "use --force"),
        (("whatif", "study", "--sell", "Home", "--report", "mine.html"), "use --overwrite"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(cli, tmp_path, study, arguments, message):
    (tmp_path / "mine.html").write_text("mine")
    outcome = cli(*arguments)
    assert outcome.code != 0
    assert message in outcome.err
    assert [path.read_text() for path in tmp_path.glob("*.html")] == ["mine"]
    assert gridfolio.list_runs().empty


def test_plan_and_whatif(reported, study):
    answer, report = reported("plan", study)
    assert f"{answer['expected_npv']:,.0f} <i>円</i>" in report.text
    answer, report = reported("whatif", study, "--sell", "Home")
    assert f"{answer['break_even_price']:,.0f} <i>円</i>" in report.text


def test_frontier(reported, study):
    answer, report = reported("frontier", study, "--weights", "0,1")
    shown = [float(row[2].replace(",", "")) for row in report.rows[1:]]
    assert shown == pytest.approx([point["expected_npv"] / 1e3 for point in answer["points"]], abs=0.06)


def test_sweep(reported, study):
    answer, report = reported("sweep", study, "--vary", "market.price_per_mwh=40,45,60", "--workers", 0)
    (bar,) = answer["tornado"]
    expected = ["", f"−{-bar['low'] / 1e3:,.0f} at 40", f"+{bar['high'] / 1e3:,.0f} at 60"]
    assert report.row("market.price_per_mwh") == expected
    assert "Value (<i>円</i>/MWh)" in report.text
    assert reported("sweeps", answer["sweep"])[1].rows == report.rows


def test_loss(reported, study):
    answer, report = reported("loss", study, "--years", 10, "--plant", HOSTILE)
    assert f"{answer['portfolio']['var']:,.0f} <i>円</i>" in report.text
    assert "1 input value is assumed" in report.text


def test_weather_and_hedge(reported, cli):
    cli("weather", "sample", "days.csv")
    fit = ("weather", "fit", "days.csv", "--station", "simulated-coast", "--latitude", 43, "--name", "coast")
    answer, report = reported(*fit, "--paths", 100, "--from", 2010)
    assert report.row("Sunshine a year (h)")[0] == f"{answer['observed']['annual_sunshine_hours']:,.0f}"
    project = (EXAMPLES / "solar-hedge" / "project.toml", "--model", "coast", "--paths", 100)
    answer, report = reported("weather", "risk", *project)
    assert f"{answer['total']['output_mwh']['p90']:,.0f} MWh" in report.text
    answer, report = reported("hedge", *project, "--budget", 1.5e6)
    assert f"Fair premium a year {money(answer['contract']['fair_premium'], 'JPY')}" in report.text
    assert "SIMULATED" in report.text


def test_options(reported):
    answer, report = reported("option", "value", EXAMPLES / "wind-options" / "project.toml")
    assert f"The options are worth {money(answer['option_value'], 'EUR')}" in report.text
    terms = ("--value", 100, "--strike", 90, "--rate", 0.05, "--years", 5, "--volatility", 0.3)
    answer, report = reported("option", "abandon", *terms)
    assert report.row("0") == [f"below {answer['thresholds'][0]['high']:.4g}"]


def test_appraisal_shows_the_published_total_cost(reported):
    folder = EXAMPLES / "nunobiki"
    _, report = reported(
        "appraise", folder / "case.toml", "--beside", folder / "as-stated.toml", "--sweep-price", "8,20"
    )
    assert report.row("Total cost") == ["35.0 billion JPY", "26.0 billion JPY"]
    assert "It does not pay" in report.text
