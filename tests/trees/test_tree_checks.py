import pytest

from gridfolio.model.errors import InputError
from gridfolio.scenarios.branching import build_tree, tree_notes
from gridfolio.scenarios.trees.checks import check_tree

UP_DOWN = {"up": 1.1, "down": 0.9, "p_up": 0.5}
NEUTRAL = {"volatility": 0.2, "measure": "risk_neutral"}
MODELLED = [{"plant": "pv", "kind": "solar", "weather_model": "tokyo"}]


def nodes(*rows):
    return [{"node": node, "parent": parent, "probability": probability} for node, parent, probability in rows]


def weather(*rows):
    keys = ("period", "branch", "plant", "probability", "hedge_payoff_per_year")
    return {"weather_branches": [dict(zip(keys, row, strict=False), output_ratio=1) for row in rows]}


def demand(**driver):
    return {"tree": {"demand": driver}}


def history(driver, prices):
    return [{"driver": driver, "date": f"2020-01-{day:02}", "price": price} for day, price in enumerate(prices, 1)]


SOUND = [("a", None, 1), ("b", "a", 1)]
CASES = [
    (demand(), (None, "tree.demand"), "no moves"),
    (demand(up=1.1, down=0), (None, "tree.demand.p_up"), "missing"),
    (demand(**UP_DOWN, volatility=0), (None, "tree.demand"), "up and volatility"),
    (demand(**UP_DOWN, drift=0.1), (None, "tree.demand.drift"), "only with a volatility"),
    (demand(moves=[1, 2], probabilities=[1]), (None, "tree.demand.probabilities"), "2 moves but 1"),
    (demand(moves=[1, 2], probabilities=[0.5, 0.49]), (None, "tree.demand.probabilities"), "sum to 0.99"),
    (demand(moves=[], probabilities=[]), (None, "tree.demand.probabilities"), "sum to 0"),
    (demand(estimate_volatility=True), (None, "tree.demand.estimate_volatility"), "too few"),
    (
        demand(estimate_volatility=True) | {"price_history": history("demand", [1, 9, 1, 9])},
        (None, "tree.demand.estimate_volatility"),
        "above 200%",
    ),
    (demand(up=120, down=80, p_up=0.5) | {"period_years": [1] * 7}, (None, "tree.demand"), "factor"),
    ({"tree": {"fuels": {"gass": UP_DOWN}}}, (None, "tree.fuels.gass"), "Did you mean 'gas'"),
    ({"price_history": history("cole", [1, 2])}, (1, "driver"), "neither a driver nor a fuel"),
    ({"tree": {"branch_periods": [2035]}}, (None, "tree.branch_periods"), "1 to 2"),
    ({"moves": [{"move": "m", "probability": 0.9}]}, (1, "probability"), "sum to 0.9"),
    ({"moves": [{"move": "m", "probability": 1, "period_years": 3}]}, (None, "period_years"), "period of 5 years"),
    ({"moves": [{"move": "m", "probability": 1, "fuels": {"oil": 2}}]}, (None, "fuel_price_oil"), "no fuel"),
    (demand(**UP_DOWN) | {"moves": [{"move": "m", "probability": 1, "demand": 2}]}, (None, "demand"), "tree.demand"),
    (
        demand(**UP_DOWN) | {"nodes": [row | {"demand": 2} for row in nodes(*SOUND)]},
        (None, "demand"),
        "one place only",
    ),
    ({"nodes": nodes(*SOUND, ("c", "x", 1))}, (3, "parent"), "no node 'x'"),
    ({"nodes": nodes(*SOUND, ("c", "d", 1), ("d", "c", 1), ("e", "d", 1))}, (3, "parent"), "cycle"),
    ({"nodes": nodes(("a", "a", 1))}, (1, "parent"), "cycle"),
    ({"nodes": nodes(*SOUND, ("c", "a", 0.5))}, (2, "probability"), "children of 'a' sum to 1.5"),
    ({"nodes": nodes(("a", None, 0.5), ("b", "a", 1), ("c", None, 0.5))}, (3, "node"), "ends in period 1 of 2"),
    ({"nodes": nodes(*SOUND, ("c", "b", 1))}, (3, "parent"), "period 3"),
    (weather((3, "dull", "pv", 1)), (1, "period"), "no period 3"),
    (weather((1, "dull", "pv", 0.5)), (1, "probability"), "sum to 0.5"),
    (weather((1, "dull", "pv", 1), (1, "dull", "wind", 0.5)), (2, "probability"), "earlier row"),
    (weather((1, "x", "pv", 0.5), (1, "y", "pv", 0.5), (1, "x", "wind", 0.5)), (3, "branch"), "no row for branch 'y'"),
    (weather((1, "x", "pv", 0.5, 7), (1, "y", "pv", 0.5)), (2, "hedge_payoff_per_year"), "every branch"),
]


@pytest.mark.parametrize(("fields", "place", "words"), CASES, ids=[case[2] for case in CASES])
def test_each_fault_has_its_place_and_remedy(make_study, fields, place, words):
    (fault,) = check_tree(make_study(**fields))
    assert (fault.row, fault.column) == place
    assert words in str(fault)
    assert fault.remedy


def test_faults_come_all_at_once(make_study):
    study = make_study(tree={"demand": {}, "fuels": {"oil": UP_DOWN}}, nodes=nodes(("a", "x", 1)))
    with pytest.raises(InputError) as error:
        build_tree(study)
    assert [fault.column for fault in error.value.faults] == ["tree.demand", "tree.fuels.oil", "parent"]


@pytest.mark.parametrize(
    ("periods", "size"), [(8, None), (9, "349,525 nodes"), (60, "over 10^36 nodes"), (2000, "over 10^1204")]
)
def test_a_large_tree_is_refused_with_its_size(make_study, periods, size):
    falling = UP_DOWN | {"up": 1}
    faults = check_tree(make_study([1] * periods, tree={"demand": falling, "fuel_price": falling}))
    assert [size in fault.problem and "tree reduce" in fault.remedy for fault in faults] == [True] * bool(size)


def test_the_limit_counts_machines(make_study):
    def faults(machines):
        equipment = [{"equipment": f"u{n}", "plant": "p", "capacity_mw": 1} for n in range(machines)]
        return check_tree(make_study([1] * 8, tree={"demand": UP_DOWN, "fuel_price": UP_DOWN}, equipment=equipment))

    assert not faults(57)  # 57 × 87,381 is just under five million.
    assert "for 58 machines" in faults(58)[0].problem


def test_the_limit_counts_weather_branches_still_to_be_added(make_study):
    tree = {"demand": UP_DOWN, "weather_branches": 5}
    assert not check_tree(make_study([1] * 5, tree=tree))
    assert "111,111 nodes" in check_tree(make_study([1] * 5, tree=tree, plants=MODELLED))[0].problem


@pytest.mark.parametrize(
    ("tree", "fields", "named"),
    [
        ({"demand": UP_DOWN}, {}, "tree.demand"),
        ({"weather_branches": 2}, {"plants": MODELLED}, "weather"),
        ({}, weather((1, "x", "pv", 0.5), (1, "y", "pv", 0.5)), "weather"),
        ({}, {"risk": {"cvar_weight": 0.2}}, "cvar_weight"),
        ({}, {"moves": [{"move": str(d), "probability": 0.5, "demand": d} for d in (1, 2)]}, "moves table"),
        ({}, {"nodes": nodes(("a", None, 1), ("b", "a", 0.5), ("c", "a", 0.5))}, "nodes table"),
    ],
)
def test_measures_are_mixed_only_on_request_and_then_noted(make_study, tree, fields, named):
    (fault,) = check_tree(make_study(tree=tree | {"market_price": NEUTRAL}, **fields))
    assert named in fault.problem
    assert "mix_measures" in fault.remedy
    accepted = make_study(tree=tree | {"market_price": NEUTRAL, "mix_measures": True}, **fields)
    assert not check_tree(accepted)
    assert any("mixed" in note and named in note for note in tree_notes(accepted))


def test_a_certain_driver_mixes_nothing(make_study):
    study = make_study(tree={"market_price": NEUTRAL, "demand": {"volatility": 0, "drift": 0.01}})
    assert not check_tree(study)
    assert "risk-free" in tree_notes(study)[-1]
