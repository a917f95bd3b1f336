import csv

import pytest
from pytest import approx

import gridfolio
from gridfolio.app.sweeps.values import parse_values
from gridfolio.db.files.study import write_study
from questions.merchants import annuity, merchant, plant, profit

WORTH = profit(10) * annuity(10)
PRICE, COST = "market.price_per_mwh", "equipment.*.other_cost"


@pytest.fixture(scope="module")
def study():
    return merchant(plant("A"), plant("B", status="for_sale", price=1e12))


def sweep(study, **arguments):
    return gridfolio.sweep(study, **({"workers": 0, "gap": 0} | arguments))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("80,90, 100", ["80", "90", "100"]),
        ("0,5;0,6", ["0,5", "0,6"]),
        ("0.1:0.3:0.1", ["0.1", "0.2", "0.3"]),
        ("3:0:-2", ["3", "1"]),
        ("+-10%", ["*0.9", "*1.1"]),
        ("*=0.9,1.1", ["*=0.9", "*=1.1"]),
        ("+=5,-=5", ["+=5", "-=5"]),
        ("[1,2],[3,4]", ["[1,2]", "[3,4]"]),
    ],
)
def test_lists_of_values(text, values):
    assert parse_values("key", text) == values


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "nothing to sweep"),
        ({"vary": "market.price=1,2"}, "Did you mean"),
        ({"vary": f"{PRICE}=1,000,2,000"}, "thousands"),
        ({"vary": f"{PRICE}=1:5:0"}, "never arrives"),
        ({"vary": f"{PRICE}=1:1e999:1"}, "more than"),
        ({"vary": {PRICE: range(101), COST: range(100)}, "grid": True}, "at most 10,000"),
        ({"vary": f"{PRICE}=1", "cases": {}}, "goes without"),
        ({"vary": f"{PRICE}=1", "workers": -1}, "workers"),
        ({"cases": {"one": {"sel": "A"}}}, "Did you mean 'sell'"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_solve(study, arguments, words):
    with pytest.raises(gridfolio.InputError, match=words):
        sweep(study, **arguments)
    assert gridfolio.list_runs().empty


def test_a_tornado_puts_the_largest_swing_first(study, db):
    result = sweep(study, vary={COST: [1e5, 2e5], PRICE: "±10%"}, db=db)
    assert [(bar.input, bar.low_value, bar.low, bar.high, bar.swing) for bar in result.tornado] == [
        (PRICE, "*0.9", approx(-0.1 * WORTH), approx(0.1 * WORTH), approx(0.2 * WORTH)),
        (COST, "200000", approx(-2e5 * annuity(10)), approx(-1e5 * annuity(10)), approx(2e5 * annuity(10))),
    ]
    assert gridfolio.load_sweep(result.id, db).cases == result.cases
    assert gridfolio.list_sweeps(db)[["cases", "finished"]].to_numpy().tolist() == [[4, 4]]


def test_a_grid_holds_every_combination(study):
    table = sweep(study, vary={PRICE: [40, 60], COST: [0, 1e6]}, grid=True).table
    expected = [profit(10, cost, price) * annuity(10) for price in (40, 60) for cost in (0, 1e6)]
    assert table["expected_npv"].tolist() == approx(expected)
    assert table[PRICE].tolist() == ["40", "40", "60", "60"]


def test_a_trade_is_valued_under_each_value(study):
    result = sweep(study, vary={PRICE: [40, 60]}, sell={"A": WORTH / 2})
    assert result.table["break_even_price"].tolist() == approx([WORTH, 0.8 * WORTH, 1.2 * WORTH])
    assert (result.centre, result.tornado[0].swing) == approx((-WORTH / 2, 0.4 * WORTH))


def test_one_failing_case_does_not_stop_the_rest(study):
    result = sweep(study, vary={"equipment.A 1.capacity_mw": [5, -1, 20]})
    assert result.table["status"].tolist() == ["optimal", "failed", "optimal"]
    assert "out of range" in result.cases[1].outcome.message
    assert (result.complete, result.tornado[0].without_plan) == (False, 1)


def test_a_cancelled_sweep_resumes_and_a_wider_one_reuses_it(study):
    seen = []
    first = sweep(study, vary={PRICE: [41, 42, 43]}, progress=seen.append, cancelled=lambda: len(seen) > 2)
    assert first.table["status"].tolist() == ["optimal", "optimal", "pending"]
    seen.clear()
    second = sweep(study, vary={PRICE: [41, 42, 43]}, progress=seen.append)
    assert (second.id, second.reused, second.complete) == (first.id, 2, True)
    assert [(tally.done, tally.label) for tally in seen] == [(2, ""), (3, f"{PRICE}=43")]
    assert sweep(study, vary={PRICE: [40, 41, 42, 43]}).reused == 3


def test_results_of_other_inputs_or_options_are_not_reused(study):
    sweep(study, vary={PRICE: [41]})
    assert sweep(study, vary={PRICE: [41]}, fresh=True).reused == 0
    assert sweep(study, vary={PRICE: [41]}, gap=0.01).reused == 0
    assert sweep(study, vary={PRICE: [41]}, sell="A").reused == 0
    assert sweep(gridfolio.change_study(study, {COST: 1}), vary={PRICE: [41]}).reused == 0


def test_a_file_of_what_ifs(study, cli, tmp_path):
    write_study(study, tmp_path / "study")
    cases, table = tmp_path / "cases.csv", tmp_path / "out.csv"
    cases.write_text(f"case,sell,buy,set\nswap,A=3e6,B=1e6,\nboom,,,{PRICE}*=2\ntypo,Z,,\nboom,,,{COST}=1e6\n")
    outcome = cli("sweep", tmp_path / "study", "--cases", cases, "--workers", 0, "--export", table)
    assert outcome.code == 3
    assert "cases.csv, row 4" in outcome.out
    swap, boom, typo = csv.DictReader(table.read_text().splitlines())
    assert [float(swap["delta_npv"]), float(boom["delta_npv"])] == approx([2e6, WORTH - 1e6 * annuity(10)])
    assert (swap["changes_today"], typo["status"]) == ("sell A; buy B", "failed")
    assert "2 of 3" in cli("sweeps").out
    assert cli("sweeps", 1, "--json").json["cases"][0]["delta_npv"] == approx(2e6)
    assert cli("sweeps", 9).code == 2


def test_the_tornado_is_printed_and_written(study, cli, tmp_path):
    write_study(study, tmp_path / "study")
    target = tmp_path / "tornado.csv"
    outcome = cli("sweep", tmp_path / "study", "--vary", f"{PRICE}=+-20%", "--workers", 0, "--tornado", target)
    assert (outcome.code, "█|█" in outcome.out) == (0, True)
    (bar,) = csv.DictReader(target.read_text().splitlines())
    assert float(bar["swing"]) == approx(0.4 * WORTH)
