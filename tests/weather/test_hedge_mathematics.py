import numpy as np
import pytest
from scipy.stats import norm

from gridfolio.model.hedges import effect, pricing
from gridfolio.model.hedges.cash import Spread, downside, plant_flows
from gridfolio.model.hedges.contracts import months_between, payoff
from gridfolio.model.hedges.project import SolarPlant
from gridfolio.model.study.weather import HedgeTerms
from gridfolio.scenarios.weather.branches import branch_values, period_means, standard_branches

WANG_INDEXES = [972.5, 1147, 1244, 901, 1573, 1055, 1488, 1065.5, 1018.5, 1155, 1474.5, 1129.5, 1077.5, 1129.5]
WANG_INDEXES += [1090.5, 938.5, 1199.5, 1156, 1040, 940.5, 1090.5, 1517.5]


def normal_index(seed=0, shape=(2000, 10)):
    return np.random.default_rng(seed).normal(1800, 100, shape)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({}, [400, 100, 0, 0, 0]),
        ({"cap_per_year": 250}, [250, 100, 0, 0, 0]),
        ({"contract": "swap"}, [400, 100, 0, -100, -600]),
        ({"contract": "collar", "upper_strike": 1100, "cap_per_year": 350}, [350, 100, 0, 0, -350]),
    ],
)
def test_payoffs(terms, expected):
    index = np.array([800, 950, 1000, 1050, 1300.0])
    assert payoff(HedgeTerms(strike=1000, payout_per_unit=2, **terms), index).tolist() == expected


def test_a_season_may_run_over_the_new_year():
    assert (months_between(11, 2), months_between(6, 6), len(months_between(4, 3))) == ((11, 12, 1, 2), (6,), 12)


def test_wangs_published_call():
    payoffs = np.maximum(np.array(WANG_INDEXES) - 1250, 0)
    assert pricing.wang_price(payoffs, 0) == pytest.approx(47.86, abs=0.005)
    assert pricing.wang_price(payoffs, 0.25) == pytest.approx(68.21, abs=0.005)
    assert pricing.implied_wang_lambda(payoffs, 68.21) == pytest.approx(0.25, abs=1e-3)
    assert pricing.implied_wang_lambda(payoffs, 400) is None


def test_the_sampling_error_covers_bacheliers_price_as_often_as_it_should():
    exact = 100 * (norm.pdf(0.5) - 0.5 * norm.cdf(-0.5))
    terms, scores = HedgeTerms(strike=1750, payout_per_unit=1), []
    for seed in range(300):
        index = np.repeat(normal_index(seed, (400, 1)), 5, axis=1)  # A path's years are not independent.
        mean, error = pricing.mean_and_error(payoff(terms, index))
        scores.append((mean - exact) / error)
    assert (np.mean(scores), np.std(scores)) == pytest.approx((0, 1), abs=0.2)


def test_the_record_error_is_the_scatter_of_prices_fitted_to_short_records():
    records = normal_index(1, (20000, 30))
    means, sds = records.mean(axis=1), records.std(axis=1, ddof=1)
    scores = (1750 - means) / sds
    prices = sds * (norm.pdf(scores) + scores * norm.cdf(scores))
    error = pricing.record_error(HedgeTerms(strike=1750, payout_per_unit=1), normal_index(), 30)
    assert error == pytest.approx(prices.std(), rel=0.05)


def test_a_plants_flows_by_hand():
    plant = SolarPlant(
        capacity_mw=2,
        performance_ratio=0.8,
        degradation_per_year=0.1,
        curtailment=0.25,
        tariff_per_mwh=10,
        tariff_years=2,
        later_price_per_mwh=5,
        operating_cost_per_year=1000,
        land_rent_per_year=500,
        capital_cost=3000,
        loan=2100,
        loan_rate=0.1,
        loan_years=2,
    )
    flows = plant_flows(plant, np.full((1, 3), 1000.0))
    assert flows.output_mwh[0] == pytest.approx([1200, 1080, 972])
    assert flows.cash[0] == pytest.approx([12000 - 1500 - 1210, 10800 - 1500 - 1210, 4860 - 1500])
    assert ((flows + flows).equity, (flows + flows).cash[0, 2]) == pytest.approx((1800, 6720))


def test_p90_is_exceeded_nine_times_in_ten():
    values = np.arange(101.0)
    assert (Spread.of(values).p90, Spread.of(values).p99, downside(values[:100], 0.1)) == pytest.approx((10, 1, 4.5))


def test_years_are_counted_as_in_the_papers_tables():
    cash, hedged = np.array([[1, -1, -1, 1, 1, 1, -1, -1, -1, -1]]), np.array([[1, 1, 1, -1, -1, -1, -1, -1, -1, -1]])
    assert effect.count_years(cash, hedged) == effect.YearCounts(1, 2, 3, 4)


def test_basis_risk_of_a_noisy_index():
    index = normal_index()
    cash = 4 * index + 3 * normal_index(1) + 500 * np.arange(10)
    basis = effect.basis_risk(cash, index, 4 * (1800 - index), 0.1)
    assert (basis.correlation, basis.unhedgeable_sd, basis.variance_removed) == pytest.approx(
        (0.8, 300, 0.64), rel=0.02
    )


def test_the_break_even_put_leaves_no_loss_without_basis_risk():
    index = normal_index()
    strike, payout = effect.break_even_put(30 * (index - 1700), index, 600)
    assert (strike, payout) == pytest.approx((1720, 30), rel=1e-3)


@pytest.mark.parametrize(
    ("budget", "loading", "cap"), [(50, 0.3, None), (400, 0.3, None), (5000, 1.0, None), (300, 0.2, 1500)]
)
def test_no_put_on_a_fine_grid_beats_the_best(budget, loading, cap):
    index = normal_index(shape=(200, 10))
    cash = 10 * index + 3 * normal_index(1, (200, 10))

    def result(strike, payout):
        paid = np.minimum(payout * np.maximum(strike - index.ravel(), 0), cap or np.inf)
        premium = (1 + loading) * paid.mean()
        return np.sort(cash.ravel() + paid - premium)[:200].mean() if premium <= budget * (1 + 1e-9) else -np.inf

    best = effect.best_put(cash, index, budget=budget, loading=loading, cap=cap, share=0.1)
    assert result(best.strike, best.payout_per_unit) == pytest.approx(best.downside)
    assert best.downside > max(result(k, p) for k in range(1500, 2000, 10) for p in np.arange(0.5, 25, 0.5)) - 2


def test_no_put_is_advised_on_an_unrelated_index():
    assert (
        effect.best_put(
            normal_index(1, (400, 10)), normal_index(2, (400, 10)), budget=50, loading=0.5, cap=None, share=0.1
        )
        is None
    )


@pytest.mark.parametrize("count", [2, 3, 4, 5])
@pytest.mark.parametrize("years", [1, 7, 100])
def test_branches_keep_the_means_and_the_spread(count, years):
    yearly = np.random.default_rng(count).gamma(40, 25, (101, 7))
    probabilities = np.array(list(standard_branches(count).values()))
    output, put = period_means(yearly, years), period_means(np.maximum(900 - yearly, 0), years)
    ratios, payoffs = branch_values(output, put, probabilities)
    assert (probabilities @ ratios, probabilities @ payoffs) == pytest.approx((1, np.maximum(900 - yearly, 0).mean()))
    assert np.sqrt(probabilities @ (ratios - 1) ** 2) == pytest.approx(output.std() / yearly.mean())
    assert (np.diff(ratios) > 0).all() and payoffs.min() >= 0


def test_a_swap_on_the_output_itself_is_a_perfect_hedge_in_every_branch():
    output = normal_index().ravel()
    ratios, payoffs = branch_values(output, 1800 - output, np.array([0.25, 0.5, 0.25]))
    assert ratios * output.mean() + payoffs == pytest.approx([1800] * 3)
