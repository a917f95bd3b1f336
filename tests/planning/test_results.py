"""What a plan's tables and sentences say is true."""

import operator
import re

import numpy as np
import pandas as pd
import pytest

import gridfolio
from planning.oracle.dispatch import Outcome
from planning.oracle.plants import PlantBook
from planning.oracle.search import BruteForce
from planning.plain_studies import DEMAND, gas_unit, plain_study
from planning.random_studies import random_study


@pytest.fixture(scope="module")
def fleet(studies):
    return gridfolio.plan(studies / "fleet-3x4", gap=0, store=False)


def test_exported_cash_flows_add_up_to_each_path_and_to_the_whole(fleet, tmp_path):
    fleet.export(tmp_path / "out")
    paths, flows = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("paths", "cash_flows"))
    assert len(paths) == 256
    assert paths["probability"].sum() == pytest.approx(1)
    np.testing.assert_allclose(paths["npv"], BruteForce(fleet.study, fleet.decisions).best(), rtol=1e-9)
    np.testing.assert_allclose(flows.groupby("path")["present_value"].sum(), paths["npv"], rtol=1e-9)
    weighted = flows["present_value"] * flows["path"].map(paths.set_index("path")["probability"])
    assert weighted.groupby(flows["line"]).sum().to_dict() == pytest.approx(fleet.npv_lines)


def test_exported_operation_meets_the_load_and_earns_the_yearly_revenue(fleet):
    tables, keys, demand = fleet.by_path(), ["path", "period"], fleet.study.demand
    hours = {block.block: block.hours for block in fleet.study.blocks}
    prices, operation = tables["prices"], tables["operation"]
    own_mwh = (prices["load_mw"] - prices["shortage_mw"] + prices["surplus_mw"]) * prices["block"].map(hours)
    generated = operation.groupby(keys)["generation_mwh"].sum()
    np.testing.assert_allclose(generated, prices.assign(mwh=own_mwh).groupby(keys)["mwh"].sum())
    np.testing.assert_allclose(operation["utilization"] * operation["capacity_mw"] * 8760, operation["generation_mwh"])
    revenue = tables["cash_flows"].query("line == 'tariff_revenue'").merge(tables["periods"], on=keys)
    np.testing.assert_allclose(revenue["per_year"], revenue["demand_level"] * demand.annual_mwh * demand.tariff_per_mwh)


def test_every_path_has_one_action_per_machine_and_period_and_at_most_one_replacement(fleet):
    decisions = fleet.by_path()["decisions"]
    assert decisions.groupby(["path", "period", "subject"]).size().tolist() == [1] * 256 * 4 * 3
    assert decisions.query("action == 'replace'").groupby(["path", "subject"]).size().max() == 1


def test_the_spread_is_that_of_the_paths():
    """Four paths with chances of 4%, 16%, 16% and 64%, in the order of their NPV."""
    tree = {"fuel_price": {"up": 2, "down": 1, "p_up": 0.2}}
    result = gridfolio.plan(plain_study(tree=tree), store=False)
    npvs, chances = np.array([-100, 0, 50, 100]) * 5 * 876_000, np.array([0.04, 0.16, 0.16, 0.64])
    spread, mean = result.spread, chances @ npvs
    assert [spread.worst, spread.p10, spread.median, spread.best] == pytest.approx(npvs[[0, 1, 3, 3]], abs=1e-3)
    assert (spread.mean, spread.sd) == pytest.approx((mean, np.sqrt(chances @ (npvs - mean) ** 2)))
    assert (spread.cvar, spread.chance_of_loss) == pytest.approx((0.4 * npvs[0], 0.04))


def holds(condition, levels):
    driver, sign, threshold = re.fullmatch(r"(.+) ([≥≤]) ([\d.]+)", condition).groups()
    level = levels[driver.replace(" of ", ":").replace(" ", "_")].round(2)
    return (operator.ge if sign == "≥" else operator.le)(level, float(threshold))


def assert_sentences_are_true(result):
    nodes = result.nodes.set_index("node").join(result.levels.pivot_table("level", "node", "driver"))
    acts = result.decisions.query("node > 0 and action != 'keep'")
    told = [(row.year, row.action, subject) for row in result.later.itertuples() for subject in row.subjects]
    assert sorted(told) == sorted(set(zip(acts["year"], acts["action"], acts["subject"], strict=True)))
    for row in result.later.itertuples():
        for subject in row.subjects:
            own = acts[(acts["year"] == row.year) & (acts["action"] == row.action) & (acts["subject"] == subject)]
            level = nodes[nodes["period"] == own["period"].iloc[0] - 1]
            taken, covered, counted = level.index.isin(own["node"]), np.full(len(level), False), 0
            for clause in row.when.removeprefix("if ").split("; or "):
                if count := re.fullmatch(r"in (\d+)(?: more)? of (\d+) histories", clause):
                    counted = int(count[1])
                    assert int(count[2]) == len(level)
                else:
                    parts = [] if clause == "whatever happens" else clause.split(" and ")
                    covered |= np.all([holds(part, level) for part in parts], axis=0)
            assert not (covered & ~taken).any()
            assert covered.sum() + counted == taken.sum()
            assert row.probability == pytest.approx(level["probability"][taken].sum())


def test_the_sentences_on_later_decisions_are_true(fleet):
    assert fleet.later["when"].str.startswith("if ").any()
    assert_sentences_are_true(fleet)


@pytest.mark.parametrize("features", ["fuel_driver sell", "explicit_nodes buy", "market build", "weather retire"])
def test_the_sentences_are_true_for_other_trees(features):
    assert_sentences_are_true(gridfolio.plan(random_study(3, features.split(), periods=3), gap=0.01, store=False))


@pytest.mark.parametrize("features", ["", "co2_price variable_cost", "co2_cap", "hydro", "energy_limit co2_cap"])
@pytest.mark.parametrize("seed", [0, 5])
def test_marginal_prices_are_the_cost_of_one_more_mwh(seed, features):
    study = random_study(seed, features.split(), units=3, periods=1)
    result, running = gridfolio.plan(study, gap=0, store=False), []
    taken = set(zip(result.decisions["subject"], result.decisions["action"], strict=True))
    for book in (PlantBook(study, plant) for plant in study.plants):
        running += next(choice for choice in book.choices(book.today(), 0) if set(choice.actions) <= taken).running
    annuity = sum((1 + study.discount_rate) ** -(year + 1) for year in range(study.period_years[0]))
    for node, prices in result.prices.groupby("node"):
        levels = dict(result.levels.loc[result.levels["node"] == node, ["driver", "level"]].to_numpy())
        for block, price in enumerate(prices["marginal_price_per_mwh"]):
            base, more = Outcome(study, 0, levels), Outcome(study, 0, levels)
            more.load_mwh[block] += 1
            assert price == pytest.approx((base.cash(running) - more.cash(running)) / annuity, abs=1e-4)


@pytest.mark.parametrize(
    ("parts", "warned"),
    [
        ({"demand": DEMAND | {"shortage_price_per_mwh": 10_000}}, False),
        ({"demand": DEMAND | {"tariff_per_mwh": 0.1}}, True),
        ({"equipment": [gas_unit(capacity_mw=100_000)]}, True),
    ],
)
def test_figures_in_kilowatts_are_questioned(parts, warned):
    notes = gridfolio.plan(plain_study(**parts), store=False).notes
    assert any("Check the units" in note for note in notes) == warned
