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
        ([1], 100, -0.99),
        ([1e6], 1, 999_999),
        ([230, -132], 100, np.nan),  # Both 10% and 20%.
        ([210, -110], 100, 0.1),  # Also 0%, but it gains at every rate between.
        ([100, -100], 100, np.nan),  # Two changes of sign, and a loss at every rate.
        ([100, -110], 0, np.nan),  # A loan at 10%.
        ([-1e-14, 10, 10], 0, np.nan),  # The outlay is a rounding error.
        ([-1, -1], 100, np.nan),
        ([10, 10], 0, np.nan),
        ([0, 0], 0, np.nan),
    ],
)
def test_irr_exists_only_where_it_means_something(flows, upfront, expected):
    assert cashflow.irr(flows, upfront) == pytest.approx(expected, rel=1e-12, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize("idle_years", [0, 1, 7, 190])
@pytest.mark.parametrize(("flows", "expected"), [([-100, 0, 121], 0.1), ([-1, 50], 49), ([10, 10], np.nan)])
def test_years_without_a_flow_at_either_end_leave_the_irr_alone(idle_years, flows, expected):
    idle = [0] * idle_years
    for padded in ([*idle, *flows], [*flows, *idle]):
        assert cashflow.irr(padded, 0) == pytest.approx(expected, rel=1e-12, nan_ok=True)


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([-0.6, -0.3, 0.15], 0.15),
        ([-0.5, -0.2], -0.2),
        ([0.1 + 0.5j, 0.1 - 0.5j, 0.08], 0.08),
        ([0.05, 0.1, 0.3], np.nan),
        ([0.1, 0.1001, 0.3], np.nan),
        ([0.02, 0.5, 0.5001], np.nan),
    ],
)
def test_irr_of_flows_built_from_their_roots(rates, expected):
    """The coefficients of −Π(g − 1 − rate) are flows whose NPV is zero at just those rates."""
    flows = -np.poly(1 + np.array(rates)).real
    assert cashflow.irr(flows, 0) == pytest.approx(expected, abs=1e-10, nan_ok=True)


def test_irr_of_flows_of_any_sign_agrees_with_the_eigenvalues_of_their_polynomial():
    flows = np.random.default_rng(2).normal(0, 1, (300, 8)) * [0.2, *[1] * 7]
    flows[:, 0] = -np.abs(flows[:, 0])
    counts = set()
    for path, found in zip(flows, cashflow.irr(flows, 0), strict=True):
        roots = np.roots(path)
        rates = np.sort(roots[np.isreal(roots) & (roots.real > 0)].real) - 1
        counts.add((len(rates) > 0, min((rates > 0).sum(), 2)))
        expected = rates[-1] if len(rates) and (rates > 0).sum() <= 1 else np.nan
        assert found == pytest.approx(expected, rel=1e-9, nan_ok=True)
    assert counts == {(False, 0), (True, 0), (True, 1), (True, 2)}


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
