"""What a plan shows of technologies, designs, links, contracts, stores and zones."""

import dataclasses
import json

import pandas as pd
import pytest

import gridfolio
from gridfolio.app.web.described import json_model
from gridfolio.model.plan import Plan
from gridfolio.model.views.branches import decision_tree
from gridfolio.model.views.builds import expected_builds, megawatts
from gridfolio.model.views.contingent import later_decisions
from report.reading import Report
from report.systems import STEPS, system


@pytest.fixture(scope="module")
def plan():
    return gridfolio.plan(system(), gap=0.001, store=False)


def ordering(*sizes):
    """A plan in which the futures, by rising demand, order these MW in 2035."""
    after = range(1, len(sizes) + 1)
    nodes = [(0, -1, 0, 1.0, "today"), *((n, 0, 1, 1 / len(sizes), f"move {n}") for n in after)]
    nodes += [(len(sizes) + n, n, 2, 1 / len(sizes), "stay") for n in after]
    builds = [(n, 2, 2035, "Solar", "", 2036, mw, 0.0, 2 * mw) for n, mw in zip(after, sizes, strict=True) if mw]
    empty = Plan(status="optimal", method="none", solve_seconds=0)
    tables = {"nodes": nodes, "builds": builds, "levels": [(n, "demand", float(n)) for n in after]}
    frames = {name: pd.DataFrame(rows, columns=getattr(empty, name).columns) for name, rows in tables.items()}
    return dataclasses.replace(empty, **frames)


@pytest.mark.parametrize(
    ("sizes", "text"),
    [((1065.0,), "1,065"), ((1487.31,), "1,490"), ((112.5,), "112.5"), ((1499.9999999, 1500.01), "1,500")],
)
def test_a_size_keeps_its_digits_only_if_it_is_round(sizes, text):
    assert megawatts(*sizes) == f"{text} MW"


def test_like_orders_are_told_as_one_range_and_rounding_as_none():
    plan = ordering(1e-8, 0, 310.24, 333.3, 350, 1480.73, 1500, 1523.37)
    assert [(row.worded_subjects, row.probability) for row in later_decisions(plan)] == [
        (["310–350 MW of Solar"], 3 / 8),
        (["1,480–1,520 MW of Solar"], 3 / 8),
    ]
    assert later_decisions(plan)[1].when == "if demand ≥ 6.00"
    assert [branch.nodes for branch in decision_tree(plan, 20).children] == [(3, 4, 5), (6, 7, 8), (1, 2)]
    (build,) = expected_builds(plan)
    assert (build.probability, build.capacity_mw, build.least_mw) == pytest.approx((0.75, 5497.64 / 8, 310.24))


def test_energy_balances_in_every_year(plan):
    for year in plan.years:
        sources = [year.generation_mwh, year.shortage_mwh, year.import_mwh, year.contract_in_mwh]
        uses = [year.demand_mwh, year.export_mwh, year.contract_out_mwh, year.storage_loss_mwh, year.link_loss_mwh]
        assert sum(sources) == pytest.approx(sum(uses) + year.surplus_mwh + year.merchant_mwh)
        assert min(uses) > 0
        # The roof's output, less what the merchant cells lose in one full cycle a day.
        assert year.merchant_mwh == pytest.approx(365 * (10 * (8 * 0.6 + 6 * 0.05) - 60 * (1 / 0.9 - 1)))
        assert (year.contract_in_mwh, year.contract_out_mwh) == pytest.approx((20 * 8760, 10 * 8760))
        assert year.purchased_co2_t == pytest.approx(0.4 * (year.import_mwh + year.shortage_mwh) + 0.1 * 20 * 8760)
    assert plan.years[0].demand_mwh == pytest.approx(2.2e6 * (1.25 + 0.9) / 2)


def test_the_json_says_what_to_build_and_fits_its_schema(plan):
    answer = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert json_model(type(plan)).model_validate(answer).model_dump(mode="json") == answer
    assert (answer["first_period_links"], answer["first_period_contracts"]) == (["New line"], ["Hydro deal"])
    assert answer["first_period_designs"] == {"Gas": "Fine"}
    today = [row for row in answer["builds"] if row["year"] == 2030]
    assert sum(row["capital_cost"] for row in today) == pytest.approx(9e5 * sum(row["capacity_mw"] for row in today))
    cells = next(row for row in answer["exchanges"] if row["name"] == "Cells")
    assert (cells["out_mwh"], cells["margin"]) == pytest.approx((365 * 60, 365 * 60 * (120 - 30 / 0.9)))

    prices = plan.by_year()["zone_prices"].query("zone == 'south' and year < 2034")
    hours = prices["block"].map({name: step[0] / 24 for name, step in STEPS.items()})
    south = next(row for row in answer["zone_prices"] if row["zone"] == "south")
    assert south["price_per_mwh"] == pytest.approx((prices["marginal_price_per_mwh"] * hours).sum() / 4 / 2)


def test_the_report_and_the_export_show_each_part(plan, tmp_path):
    page = Report.at(gridfolio.write_report(plan, tmp_path / "a.html", worth_seconds=0))
    page.assert_inert()
    solar = megawatts(plan.builds.query("node == 0 and technology == 'Solar'")["capacity_mw"].sum())
    assert f"{solar} of Solar" in page.text.partition("Decide now")[0]
    assert "gives way to Fine (150 MW) for 110 million USD" in page.row("replace Gas")[0]
    assert page.row("sign Hydro deal") == ["Buy 20 MW at 45 USD per MWh, in 2030–2037"]
    assert page.row("build New line")[0].startswith("50 MW link between north and south, priced at 30.0 million")
    assert page.row("technologies.Battery.capital_cost_per_kw given for 2030, 2034") == ["900", "400", "400"]
    assert "forecast" in next(row for row in page.rows if row[:2] == ["Battery", "storage"])
    assert "The commonest day: any" in page.text

    names = {path.stem for path in plan.export(tmp_path / "out")}
    assert names >= {"builds", "zone_prices", "exchanges", "schedules"}
    tables = plan.by_path()
    chance = tables["builds"]["path"].map(tables["paths"].set_index("path")["probability"])
    assert tables["builds"]["capacity_mw"] @ chance == pytest.approx(sum(b.capacity_mw for b in expected_builds(plan)))
