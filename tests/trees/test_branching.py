import datetime
import itertools
import math

import numpy as np
import pytest

from gridfolio.scenarios.branching import build_tree, driver_volatility, leaf_path, mean_path, tree_notes
from gridfolio.scenarios.trees.notes import driver_matches
from gridfolio.scenarios.trees.size import tree_size

DEMAND = {"up": 1.1, "down": 0.9, "p_up": 0.6}
FUEL = {"up": 1.3, "down": 0.8, "p_up": 0.45}


def moments(tree, driver):
    means = [reach @ stage.level(driver) for reach, stage in zip(tree.reach, tree.stages, strict=True)]
    squares = [reach @ stage.level(driver) ** 2 for reach, stage in zip(tree.reach, tree.stages, strict=True)]
    return np.array(means), np.array(squares) - np.square(means)


def weather(period, plant="pv", payoffs=(100, 0)):
    figures = zip(("dull", "bright"), (0.25, 0.75), (0.7, 1.1), payoffs, strict=True)
    keys = ("branch", "probability", "output_ratio", "hedge_payoff_per_year")
    return [{"period": period, "plant": plant, **dict(zip(keys, row, strict=True))} for row in figures]


def test_four_periods_have_85_decision_nodes_and_256_paths(make_study):
    study = make_study([5] * 4, tree={"demand": DEMAND, "fuel_price": FUEL})
    tree = build_tree(study)
    assert (tree.first_node(4), len(tree.stages[-1])) == (85, 256)
    assert (tree_size(study).decision_nodes, tree_size(study).paths, tree_size(study).nodes) == (85, 256, 341)
    assert tree.stages[0].labels[1] == "demand up, fuel down"
    assert tree_notes(study) == ()


@pytest.mark.parametrize("seed", range(5))
def test_every_path_matches_plain_enumeration(make_study, seed):
    random = np.random.default_rng(seed)
    gas = list(zip(random.uniform(0.5, 2, 3), random.dirichlet([1] * 3), strict=True))
    joint = list(zip(*random.uniform(0.5, 2, (2, 2)), random.dirichlet([1] * 2), strict=True))
    study = make_study(
        [1, 2],
        tree={"fuels": {"gas": {"moves": [m for m, _ in gas], "probabilities": [p for _, p in gas]}}},
        moves=[{"move": str(d), "demand": d, "market_price": m, "probability": p} for d, m, p in joint],
        weather_branches=weather(1) + weather(2),
    )
    step = list(itertools.product(gas, joint, [(0.7, 0.25), (1.1, 0.75)]))
    expected = [
        (g[0] * h[0], j[0] * k[0], j[1] * k[1], v[0], g[1] * h[1] * j[2] * k[2] * w[1] * v[1])
        for (g, j, w), (h, k, v) in itertools.product(step, step)
    ]
    tree = build_tree(study)
    levels = [tree.stages[-1].levels[name] for name in ("fuel_price:gas", "demand", "market_price", "output:pv")]
    assert np.column_stack([*levels, tree.reach[-1]]) == pytest.approx(np.array(expected))
    assert tree_size(study).outcomes == (12, 144)


def test_no_driver_gives_one_path(make_study):
    tree = build_tree(make_study([1, 2, 3]))
    assert [(len(stage), stage.levels, stage.labels) for stage in tree.stages] == [(1, {}, ("as expected",))] * 3


def test_impossible_moves_are_dropped_and_rounded_probabilities_normalised(make_study):
    listed = {"moves": [0.9, 1, 5, 1.1], "probabilities": [0.333, 0.333, 0, 0.333]}
    stage = build_tree(make_study([1], tree={"demand": listed, "fuel_price": FUEL | {"p_up": 1}})).stages[0]
    assert stage.levels["demand"].tolist() == [0.9, 1, 1.1]
    assert stage.probability == pytest.approx([1 / 3] * 3, abs=1e-15)


def test_moves_can_belong_to_a_period_length(make_study):
    moves = [
        {"move": "any", "probability": 1, "demand": 2},
        {"move": "high", "probability": 0.5, "fuel_price": 3, "period_years": 10},
        {"move": "low", "probability": 0.5, "fuel_price": 0.5, "period_years": 10},
    ]
    last = build_tree(make_study([1, 10, 2], moves=moves)).stages[-1]
    assert (last.levels["demand"].tolist(), last.levels["fuel_price"].tolist()) == ([4, 4], [3, 0.5])


NODES = [
    {"node": "lb", "parent": "low", "probability": 1, "demand": 0.7},
    {"node": "high", "probability": 0.4, "demand": 1.2, "label": "boom"},
    {"node": "ha", "parent": "high", "probability": 0.5, "demand": 1.5},
    {"node": "never", "probability": 0, "demand": 9},
    {"node": "after never", "parent": "never", "probability": 1, "demand": 9},
    {"node": "low", "probability": 0.6, "demand": 0.8},
    {"node": "hb", "parent": "high", "probability": 0.5, "fuels": {"gas": 2}},
]


def test_nodes_in_any_order(make_study):
    tree = build_tree(make_study(nodes=NODES))
    first, last = tree.stages
    assert (first.labels, last.labels, last.parent.tolist()) == (("boom", "low"), ("ha", "hb", "lb"), [0, 0, 1])
    assert last.levels["demand"].tolist() == [1.5, 1, 0.7]
    assert (first.levels["fuel_price:gas"].tolist(), last.levels["fuel_price:gas"].tolist()) == ([1, 1], [1, 2, 1])
    assert tree.reach[-1] == pytest.approx([0.2, 0.2, 0.6])


def test_uneven_nodes_combine_with_a_driver_and_weather(make_study):
    study = make_study(nodes=NODES, tree={"fuel_price": FUEL}, weather_branches=weather(1))
    tree = build_tree(study)
    assert tuple(map(len, tree.stages)) == tree_size(study).outcomes == (8, 24)
    first, last = tree.stages
    assert tree.reach[-1] @ (last.level("demand") * last.level("fuel_price")) == pytest.approx(0.92 * 1.025**2)
    pairs = set(zip(first.level("demand")[last.parent], last.level("demand"), strict=True))
    assert pairs == {(1.2, 1.5), (1.2, 1), (0.8, 0.7)}
    assert first.labels[0] == "boom, fuel up, weather dull"
    assert "output:pv" not in last.levels


def test_weather_has_a_hedge_series_only_where_given_and_its_mean_where_nothing_branches(make_study):
    rows = weather(1) + weather(2) + weather(1, "wind", (None, None))
    first, last = build_tree(make_study(weather_branches=rows, tree={"branch_periods": [1]})).stages
    assert set(first.levels) == {"output:pv", "hedge_payoff:pv", "output:wind"}
    assert first.levels["hedge_payoff:pv"].tolist() == [100, 0]
    assert last.levels["hedge_payoff:pv"].tolist() == [25, 25]
    assert last.levels["output:pv"] == pytest.approx([1, 1])


def test_mean_path_and_leaf_path(make_study):
    tree = build_tree(make_study(tree={"demand": DEMAND, "fuel_price": FUEL}))
    assert moments(mean_path(tree), "demand")[0] == pytest.approx([1.02, 1.02**2])
    path = leaf_path(tree, 6)
    assert [stage.labels for stage in path.stages] == [("demand up, fuel down",), ("demand down, fuel up",)]
    assert moments(path, "fuel_price")[0] == pytest.approx([0.8, 0.8 * 1.3])
    assert path.reach[-1].tolist() == [1]


@pytest.mark.parametrize("volatility", [0.0225, 0.4])
def test_a_volatility_gives_the_drift_and_log_variance_of_each_period(make_study, volatility):
    study = make_study([1, 3, 10], tree={"market_price": {"volatility": volatility, "drift": 0.03}})
    tree = build_tree(study)
    periods = [np.arange(1), np.arange(1, 4), np.arange(4, 14)]
    assert moments(tree, "market_price")[0] == pytest.approx([(1.03**years).mean() for years in periods])
    for years, stage, reach in zip(periods, tree.stages, tree.reach, strict=True):
        logs = np.log(stage.levels["market_price"])
        assert reach @ (logs - reach @ logs) ** 2 == pytest.approx(volatility**2 * years.mean())
    assert driver_volatility(study, "market_price") == volatility
    assert driver_volatility(study, "demand") is None


def test_a_fine_lattice_prices_a_call_as_black_and_scholes_do(make_study):
    # Hull's example: 42, strike 40, 10% and 20% over half a year give 4.76. Here the half year is 15 years.
    driver = {"volatility": 0.2 * math.sqrt(0.5 / 15), "drift": math.expm1(0.05 / 15), "measure": "risk_neutral"}
    tree = build_tree(make_study([1] * 16, tree={"market_price": driver}))
    payoff = np.maximum(42 * tree.stages[-1].levels["market_price"] - 40, 0)
    assert math.exp(-0.05) * tree.reach[-1] @ payoff == pytest.approx(4.76, abs=0.04)


def test_volatility_is_estimated_from_the_price_history(make_study):
    prices = [10, 12, 9, 11, 14, 13]
    days = [datetime.date(2000, 1, 1) + datetime.timedelta(1461 * step) for step in range(6)]
    history = [{"driver": "gas", "date": day, "price": price} for day, price in zip(days, prices, strict=True)]
    study = make_study([9], tree={"fuels": {"gas": {"estimate_volatility": True}}}, price_history=history)
    expected = np.diff(np.log(prices)).std(ddof=1) / 2
    assert driver_volatility(study, "gas") == driver_volatility(study, "fuel_price:gas") == pytest.approx(expected)
    up, down = build_tree(study).stages[0].levels["fuel_price:gas"]
    assert math.log(up / down) == pytest.approx(2 * expected * math.sqrt(4))
    assert "estimated from 6 prices" in tree_notes(study)[0]


@pytest.mark.parametrize("seed", range(8))
def test_chosen_periods_keep_every_mean_and_the_variance_where_they_branch(make_study, seed):
    random = np.random.default_rng(seed)
    chosen = np.sort(random.choice(5, 2, replace=False))
    moves = [
        {"move": str(p), "probability": p, "demand": random.uniform(0.9, 1.1), "fuel_price": random.uniform(0.8, 1.3)}
        for p in (0.2, 0.3, 0.5)
    ]
    drivers = {"market_price": {"volatility": 0.1, "drift": 0.02}}
    periods = random.integers(2, 5, 5).tolist()
    full = build_tree(make_study(periods, tree=drivers, moves=moves))
    study = make_study(periods, tree=drivers | {"branch_periods": (chosen + 1).tolist()}, moves=moves)
    thin = build_tree(study)
    assert len(thin.stages[-1]) == tree_size(study).paths == 36
    starts = np.cumsum([0, *periods])
    for period, until in zip(chosen, [chosen[1], 5], strict=True):
        logs, reach = np.log(thin.stages[period].levels["market_price"]), thin.reach[period]
        assert reach @ (logs - reach @ logs) ** 2 == pytest.approx(
            0.01 * np.arange(starts[period], starts[until]).mean()
        )
    for driver in ("demand", "fuel_price", "market_price"):
        (mean, variance), (full_mean, full_variance) = moments(thin, driver), moments(full, driver)
        assert mean == pytest.approx(full_mean)
        if driver != "market_price":
            assert variance[chosen] == pytest.approx(full_variance[chosen])
            assert (variance <= full_variance + 1e-12).all()
        reported = [match.variance_kept for match in driver_matches(study) if match.driver == driver]
        assert reported == pytest.approx(variance / full_variance, abs=1e-9)


def test_widened_moves_stop_at_the_lowest_level_of_the_full_tree(make_study):
    study = make_study([1] * 6, tree={"demand": {"up": 1.6, "down": 0.4, "p_up": 0.5}, "branch_periods": [6]})
    assert build_tree(study).stages[-1].levels["demand"] == pytest.approx([2 - 0.4**6, 0.4**6])
    assert "only in period 6" in tree_notes(study)[0]
