"""The views of a plan that reports draw, against the plan's own tables and closed forms."""

from collections import defaultdict

import pytest

import gridfolio
from gridfolio.app.questions.worth import todays_worth
from gridfolio.model.views.branches import decision_tree
from gridfolio.model.views.choices import worded
from gridfolio.model.views.held_losses import held_losses
from gridfolio.model.views.loss_curve import loss_curve
from gridfolio.model.views.outlook import action_chances, expected_mix, expected_yearly_flows
from report.reading import YEARLY_SALES_PER_MW, hostile, merchant


@pytest.fixture(scope="module")
def fleet(studies):
    return gridfolio.plan(studies / "fleet-3x4", store=False)


def branches(branch):
    yield branch
    for child in branch.children:
        yield from branches(child)


def events(plan, node):
    found = set()
    while node > 0:
        row = plan.nodes.iloc[node]
        found |= {(row["period"], part) for part in row["label"].split(", ")}
        node = row["parent"]
    return found


def test_following_the_tree_from_any_history_gives_that_nodes_actions(fleet):
    today, acts = decision_tree(fleet, 1000), fleet.decisions[fleet.decisions["action"] != "keep"]
    deciding = fleet.nodes[fleet.nodes["period"] < 4]
    for node, depth in zip(deciding["node"], deciding["period"], strict=True):
        branch, happened = today, events(fleet, node)
        for _ in range(depth):
            (branch,) = [c for c in branch.children if any(happened.issuperset(each) for each in c.conditions)]
        own = acts[acts["node"] == node]
        assert set(branch.actions) == set(zip(own["action"], map(worded, own["subject"], own["design"]), strict=True))
    assert len(list(branches(today))) < len(deciding)


def test_siblings_differ_and_share_out_their_parents_chance(fleet):
    for branch in branches(decision_tree(fleet, 1000)):
        assert len({frozenset(child.actions) for child in branch.children}) == len(branch.children)
        if branch.children:
            assert sum(child.probability for child in branch.children) == pytest.approx(branch.probability)


def test_a_tree_that_does_not_fit_still_shows_the_next_decision(fleet):
    assert max(branch.depth for branch in branches(decision_tree(fleet, 1))) == 1


def test_outcomes_with_one_label_are_told_apart():
    levels = {"low": 0.1, "high": 1.9}
    nodes = [{"node": name, "probability": 0.5, "market_price": at, "label": "moves"} for name, at in levels.items()]
    nodes += [
        {"node": f"{name} 2", "parent": name, "probability": 1, "market_price": at} for name, at in levels.items()
    ]
    study = merchant(nodes=nodes, rules=[{"subject": "Cape", "action": "buy", "rule": "forbid", "until_year": 2030}])
    low, high = decision_tree(gridfolio.plan(study, store=False), 10).children
    assert (low.actions, high.actions) == ((), (("buy", "Cape"),))
    assert low.conditions != high.conditions


def test_yearly_flows_discount_back_to_the_npv(fleet):
    flows, study = expected_yearly_flows(fleet, fleet.study), fleet.study
    periods = [period for period, years in enumerate(study.period_years, 1) for _ in range(years)]
    npv = sum(flows.loc[period].sum() / (1 + study.discount_rate) ** year for year, period in enumerate(periods, 1))
    assert npv == pytest.approx(fleet.expected_npv, rel=1e-9)


def test_mix_and_chances_equal_sums_over_the_rows(fleet):
    reach, periods = fleet.nodes["probability"].tolist(), fleet.nodes["period"].tolist()
    mwh, chances = defaultdict(float), defaultdict(float)
    for row in fleet.operation.itertuples():
        mwh[periods[row.node], row.fuel] += reach[row.node] * row.generation_mwh
    for row in fleet.decisions.itertuples():
        chances[row.subject, row.year, row.action] += reach[row.node]
    mix, found = expected_mix(fleet, "generation_mwh"), action_chances(fleet)
    assert {key: mix.loc[key] for key in mwh} == pytest.approx(mwh)
    assert {(s, y, a): found["equipment", s][y][a] for s, y, a in chances} == pytest.approx(chances)


def test_the_loss_curve_is_that_of_the_plants_held():
    plan = gridfolio.plan(hostile(), store=False)
    curve = loss_curve(plan.study, plan)
    assert curve.mean == pytest.approx(0.3 * 20 * 1e5)
    # Poisson(6) reaches 90% at 9 events.
    var = next(point.var for point in curve.quantiles if point.level == 0.9)
    assert var == pytest.approx(9e5, rel=1e-3)
    assert var == pytest.approx(held_losses(plan.study, plan).var, rel=1e-3)


def test_buying_now_is_worth_the_sales_until_the_next_chance_to_buy():
    worth = todays_worth(gridfolio.plan(merchant(), store=False), 60, workers=0)
    assert worth.waiting.gain.value == pytest.approx(5 * 10 * YEARLY_SALES_PER_MW)
    assert worth.alternatives["Cape", "buy"].cost == pytest.approx(5 * 10 * YEARLY_SALES_PER_MW)


def test_a_forced_action_is_no_choice_and_no_time_values_nothing():
    forced = merchant(rules=[{"subject": "Cape", "action": "buy", "rule": "force", "until_year": 2030}])
    assert todays_worth(gridfolio.plan(forced, store=False), 60, workers=0).no_choice == {("Cape", "buy")}
    hurried = todays_worth(gridfolio.plan(merchant(), store=False), 1e-9, workers=0)
    assert (hurried.waiting, hurried.alternatives) == (None, {})
