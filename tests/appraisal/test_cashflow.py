import numpy as np
import pytest

from gridfolio.model.appraisal import cashflow
from gridfolio.model.errors import InputError


@pytest.mark.parametrize("rate", [0, 0.07])
def test_loan_payments_clear_the_balance_and_then_stop(rate):
    payments, balance = cashflow.loan_payments(1000, rate, 8, 12), 1000.0
    for payment in payments[:8]:
        balance = balance * (1 + rate) - payment
    assert balance == pytest.approx(0, abs=1e-9)
    assert payments[8:].tolist() == [0] * 4


def test_a_loan_cannot_outlast_the_project():
    with pytest.raises(InputError, match="from 1 to 12"):
        cashflow.loan_payments(1000, 0.05, 13, 12)


def test_npv_discounts_from_each_years_end():
    assert cashflow.npv([[110, 121], [0, 242]], 0.1, [150, 0]) == pytest.approx([50, 200])


def test_irr_of_many_paths_matches_the_polynomials_root():
    flows = np.random.default_rng(0).uniform(-2, 20, (4, 25, 15))
    found = cashflow.irr(flows, 100)
    assert found.shape == (4, 25)
    for path, rate in zip(flows.reshape(-1, 15), found.ravel(), strict=True):
        roots = np.roots([-100, *path])
        assert rate == pytest.approx(roots[np.isreal(roots)].real.max() - 1, abs=1e-9)


@pytest.mark.parametrize(
    ("flows", "upfront", "expected"),
    [
        ([110], 100, 0.1),
        ([50, 50], 100, 0),
        ([0, 25], 100, -0.5),
        ([5000], 100, 49),
        ([10] * 199 + [110], 100, 0.1),
        ([230, -132], 100, np.nan),  # Both 10% and 20%.
        ([-1, -1], 100, np.nan),
        ([10, 10], 0, np.nan),
        ([0, 0], 0, np.nan),
    ],
)
def test_irr_exists_only_where_it_means_something(flows, upfront, expected):
    assert cashflow.irr(flows, upfront) == pytest.approx(expected, abs=1e-12, nan_ok=True)


def test_selling_at_the_lcoe_makes_the_npv_zero():
    energy, costs = np.random.default_rng(1).uniform(50, 100, (2, 6, 20))
    price = cashflow.lcoe(costs, energy, 0.06, 900)
    assert cashflow.npv(price[:, None] * energy - costs, 0.06, 900) == pytest.approx(np.zeros(6), abs=1e-9)
    assert np.isnan(cashflow.lcoe([1], [0], 0.06))


def test_debt_cover_counts_only_the_loans_years():
    cash, payments = [[132, 121, 1], [55, 242, 1]], [110, 110, 0]
    assert cashflow.min_debt_cover(cash, payments) == pytest.approx([1.1, 0.5])
    assert cashflow.loan_life_cover(cash, payments, 0.1) == pytest.approx(np.array([220, 250]) / (100 + 100 / 1.1))
    assert np.isnan(cashflow.min_debt_cover(cash, [0, 0, 0])).all()
