"""What the pages of plans say."""

import dataclasses

import pytest

import gridfolio
from gridfolio.app.questions.alternatives import Alternative
from gridfolio.app.questions.worth import TodaysWorth, Waiting, todays_worth
from gridfolio.app.report.html import document, fragment
from gridfolio.app.report.plans.changes import comparison_page, what_if_page
from gridfolio.app.report.plans.run import run_page
from gridfolio.model.views.differences import Difference
from report.reading import HOSTILE, Report, hostile, merchant


@pytest.fixture(scope="module")
def plan():
    return gridfolio.plan(merchant(), store=False)


def test_the_report_opens_with_the_decision_and_its_worth(plan, tmp_path):
    report = Report.at(gridfolio.write_report(plan, tmp_path / "board.html"))
    assert "In 2030, buy Cape. That is worth 21.9 million JPY more than waiting until 2035." in report.text[:300]
    assert "28.2 million JPY 28,180,000 JPY" in report.text
    assert report.row("buy Cape") == [
        "10 MW thermal plant, priced at 20.0 million JPY",
        "Do not buy now",
        "21.9 million JPY",
    ]
    assert report.row("Line")[-1] == "thousand JPY"
    assert [report.row(line)[-1] for line in ("Market sales", "Plant purchases")] == ["48,180", "−20,000"]


@pytest.mark.parametrize(
    ("low", "verdict", "headline", "cell"),
    [
        (
            8e6,
            "better",
            "worth about 9.00 million JPY more",
            "About 9.00 million JPY between 8.00 and 10.0 million JPY",
        ),
        (1e6, "better", "worth at least 1.00 million JPY more", "At least 1.00 million JPY between 1.00 and 10.0"),
        (-1e6, "unsure", "not proven (between −1.00 and 10.0 million JPY)", "Not proven between −1.00 and 10.0"),
    ],
)
def test_a_worth_is_quoted_only_as_far_as_it_is_proven(plan, low, verdict, headline, cell):
    other = Alternative("Cape", "buy", "time_limit", "no buy", 9e6, low, 1e7, verdict.replace("better", "worse"))
    waiting = Waiting("time_limit", Difference(9e6, low, 1e7, verdict), ())
    report = Report(document(run_page(plan, TodaysWorth(waiting, {("Cape", "buy"): other}, frozenset()))))
    assert headline in report.text
    assert report.row("buy Cape")[-1].startswith(cell)


def test_with_no_action_valued_alone_only_their_joint_worth_is_given(plan):
    report = Report(fragment(run_page(plan, todays_worth(plan, 60, each=False, workers=0))))
    assert "That is worth 21.9 million JPY" in report.text
    assert report.row("Decision") == ["What it means"]


def test_an_unfinished_search_is_flagged_at_the_top(plan):
    cut_short = dataclasses.replace(plan, status="time_limit", bound=plan.objective + 2e6, gap=0.1)
    opening = Report(fragment(run_page(cut_short))).text.partition("Decide now")[0]
    assert "Time ran out" in opening
    assert "could add at most 2.00 million JPY" in opening


def test_a_study_with_no_plan_says_what_falls_short(plan, tmp_path):
    demand = {"annual_mwh": 8760 * 20, "tariff_per_mwh": 50, "shortage_price_per_mwh": 200}
    stuck = gridfolio.plan(merchant(demand=demand, limits={"reserve_margin": [0.0]}), store=False)
    report = Report.at(gridfolio.write_report(stuck, tmp_path / "none.html"))
    assert "No plan can meet all the limits." in report.text
    assert report.row("Reserve margin")[-4:] == ["firm MW", "11", "20", "9"]
    assert "Second No plan" in Report(document(comparison_page(plan, stuck))).text


def test_a_what_if_shows_the_break_even_price_and_the_change():
    report = Report(document(what_if_page(gridfolio.what_if(merchant(), sell="Home=1000000", store=False))))
    assert "Break-even price to sell 4.38 million JPY" in report.text
    assert report.row("Expected NPV")[-1] == "−3,380"
    assert ["2030", "sell Home", "no", "yes"] in report.rows


def test_runs_that_are_not_measured_alike_are_flagged(plan):
    other = gridfolio.plan(merchant(discount_rate=0.05), store=False)
    assert "not measured alike" in document(comparison_page(plan, other))
    assert "not measured alike" not in document(comparison_page(plan, plan))


def test_users_text_stays_text_and_assumed_values_are_marked():
    asked = gridfolio.what_if(hostile(), sell={"Home": None}, store=False)
    for page in (run_page(asked.base, what_if=asked), what_if_page(asked), comparison_page(asked.base, asked.trade)):
        for html in (document(page), fragment(page)):
            report = Report(html)
            report.assert_inert()
            assert HOSTILE in report.text
            assert "i" not in report.tags
            assert "1 input value is assumed" in report.text
        assert "style" not in Report(fragment(page)).tags
    report = Report(fragment(run_page(asked.base)))
    assert ("title", f"Assumed: {HOSTILE}") in report.attributes
    assert report.row(f"buy {HOSTILE}")[0].endswith("Assumed, not known: price")


def test_the_same_plan_gives_the_same_file(plan):
    assert document(run_page(plan)) == document(run_page(plan))


def test_only_results_have_reports(plan, tmp_path):
    with pytest.raises(gridfolio.InputError, match="A str has no report"):
        gridfolio.write_report("study", tmp_path / "a.html")
    with pytest.raises(gridfolio.InputError, match="Only a plan takes"):
        gridfolio.write_report("study", tmp_path / "a.html", against=plan)
