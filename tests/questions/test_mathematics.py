"""The break-even search and the value of information, on figures small enough to check by hand."""

import numpy as np
import pytest

from gridfolio.model.information import ForeseenPaths, expected_value_of_perfect_information
from gridfolio.solvers.break_even import Trial, search_under_budget, share_out, zero_gain


@pytest.mark.parametrize(("selling", "line"), [(True, (60, 50, 64)), (False, (140, 136, 150))])
def test_a_gain_moves_the_price_by_the_share_that_counts(selling, line):
    # Half of a price of 100 counts, so a gain of 20 is worth 40 of the price.
    assert zero_gain(20, 18, 25, 50, 0.5, selling=selling) == line


def test_a_total_is_shared_by_price_or_else_by_capacity():
    assert share_out([1, 3], [5, 5]) == [0.25, 0.75]
    assert share_out([0, 3], [4, 1]) == [0.8, 0.2]


@pytest.mark.parametrize(
    ("worth", "price", "set_by_budget"), [(50, 50, False), (60, 60, False), (95, 85, False), (200, 100, True)]
)
def test_a_purchase_crowds_other_work_out_of_the_budget(worth, price, set_by_budget):
    """A budget of 100, of which an overhaul that gains 10 takes 30: above a price of 70 it is given up."""

    def plan_at(price):
        overhauled = price <= 70
        gain = worth - price - (0 if overhauled else 10)
        return Trial(price, "optimal", zero_gain(gain, gain, gain, price, 1, selling=False), price + 30 * overhauled)

    found = search_under_budget(plan_at(0.0), plan_at, 100)
    assert found.price == pytest.approx(price, abs=0.01)
    assert found.low <= price <= found.high
    assert found.set_by_budget == set_by_budget


@pytest.mark.parametrize(("cvar_weight", "value"), [(0, 10), (1, 40), (0.5, 25)])
def test_foresight_is_worth_the_loss_that_it_avoids(cvar_weight, value):
    """Building earns 100, or with a chance of a quarter loses 40, which foresight would turn into 0."""
    best = np.array([100.0, 0.0])
    paths = ForeseenPaths(np.array([0.75, 0.25]), np.array([100.0, -40.0]), best, best + 1, None)
    worth = expected_value_of_perfect_information(paths, 3.0, cvar_weight, 0.75, seed=0)
    assert (worth.value, worth.low, worth.high) == pytest.approx((value, value - 3, value + 1))
