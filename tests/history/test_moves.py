import datetime

import numpy as np
import pandas as pd
import pytest

from gridfolio import InputError, history_moves
from gridfolio.db.history.dated import read_dated
from gridfolio.model.options.steps import centred_step
from gridfolio.scenarios.history.moves import even_moves, fit_moves, yearly_covariance


def walk(months=240, covariance=((0.09, 0.03), (0.03, 0.04)), seed=0):
    steps = np.random.default_rng(seed).multivariate_normal([0.004] * 2, np.array(covariance) / 12, months)
    index = pd.date_range("1900-01-01", periods=months, freq="MS", name="Month")
    return pd.DataFrame(np.exp(steps.cumsum(axis=0)), index, ["gas", "coal"])


def log_moves(period):
    return np.log([[move.fuels[fuel] for fuel in period.volatility] for move in period.moves])


def test_monthly_changes_give_the_sample_covariance():
    prices = walk()
    (period,) = fit_moves(prices, [4], drift=0.02, horizon_months=1).periods
    expected = np.cov(np.diff(np.log(prices), axis=0).T) * 48
    assert [move.probability for move in period.moves] == [0.25] * 4
    assert np.cov(log_moves(period).T, ddof=0) == pytest.approx(expected)
    assert np.exp(log_moves(period)).mean(axis=0) == pytest.approx([1.02**4] * 2)
    assert period.correlation["gas"]["coal"] == pytest.approx(expected[0, 1] / np.sqrt(expected[0, 0] * expected[1, 1]))


def test_overlapping_changes_are_unbiased_for_a_random_walk():
    estimates = [yearly_covariance(np.log(walk(120, seed=seed)), 24) for seed in range(300)]
    assert np.mean(estimates, axis=0) == pytest.approx(np.array([[0.09, 0.03], [0.03, 0.04]]), rel=0.08)


def test_a_price_that_reverts_gets_no_more_spread_than_it_has():
    noise = np.random.default_rng(0).normal(0, 0.2, 2400)
    fit = fit_moves(pd.DataFrame({"gas": np.exp(noise)}, walk(2400).index), [5])
    assert log_moves(fit.periods[0]).std() == pytest.approx(0.2 * np.sqrt(2), rel=0.05)
    assert fit.monthly_volatility["gas"] == pytest.approx(0.2 * np.sqrt(24), rel=0.05)


@pytest.mark.parametrize("count", range(1, 7))
def test_any_covariance_is_met_exactly(count):
    root = np.random.default_rng(count).normal(0, 0.2, (count, 3))
    factors = even_moves(root @ root.T, 1.1)
    assert np.cov(np.log(factors).T, ddof=0) == pytest.approx((root @ root.T).squeeze(), abs=1e-7)
    assert factors.mean(axis=0) == pytest.approx([1.1] * count)


def test_one_series_gets_the_lattice_step():
    assert even_moves(np.array([[0.3**2 * 5]]), 1.01**5).ravel() == pytest.approx(centred_step(0.3, 0.01, 5)[:2])


def test_series_in_lockstep_move_alike_and_equal_moves_merge():
    prices = walk().assign(coal=lambda frame: 3 * frame.gas)
    moves = fit_moves(prices, [1]).periods[0].moves
    assert [move.probability for move in moves] == [0.25, 0.5, 0.25]
    assert [move.fuels["gas"] for move in moves] == pytest.approx([move.fuels["coal"] for move in moves], rel=1e-6)


def test_blank_and_negative_months_are_left_out_and_named(save):
    prices = walk().gas.copy()
    prices.iloc[[10, 50]] = [np.nan, -3]
    fit = history_moves(save(prices, na_rep="…", date_format="%YM%m"), 1, horizon_months=1)
    changes = np.log(prices.where(prices > 0)).diff().dropna()
    assert fit.monthly_volatility["fuel_price"] == pytest.approx(changes.std() * 12**0.5, rel=1e-3)
    assert fit.months == 238
    assert "no price in 1 of the months, first in 1900-11" in fit.notes[1]
    assert "0 or less in 1 of the months, first in 1904-03" in fit.notes[2]


def test_daily_prices_and_separate_files_give_the_monthly_answer(save):
    prices = walk()
    daily = prices.coal.reindex(pd.date_range("1900-01-01", "1919-12-31"), method="ffill")
    fit = history_moves([save(prices.gas, "a.csv"), save(daily, "b.csv")], 2, series={"gas": "gas", "coal": "coal"})
    assert fit.periods[0].volatility == pytest.approx(fit_moves(prices, [2]).periods[0].volatility)


def test_a_short_history_is_scaled_up_and_says_so(save):
    fit = history_moves(save(walk().gas), 10, first_day=datetime.date(1910, 1, 1))
    assert (fit.months, fit.periods[0].horizon_months) == (120, 24)
    assert "too short" in fit.notes[-1]


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        (walk(20).gas, {}, "Only 20 months"),
        (walk().gas[::3], {}, "Give a price for every month"),
        (walk().gas * 0 + 5, {}, "never leaves its trend"),
        (walk(), {}, "not clear which column"),
        (walk(), {"series": {"gas": "gaz", "coal": "coal"}}, "no column 'gaz'"),
        (pd.concat([walk().gas, walk().gas[:1]]), {}, "row 242: 1900-01-01 comes twice"),
        (walk().gas, {"horizon_months": 61}, "between 1 and 60"),
        (walk().gas, {"drift": 2}, "0.02 for 2%"),
    ],
)
def test_bad_prices_are_named(save, prices, options, message):
    with pytest.raises(InputError, match=message):
        history_moves(save(prices), 1, **options)


def test_henry_hub(shared_data):
    file = shared_data / "prices/fuel/henry_hub_monthly.csv"
    fit = history_moves(file, 5)
    assert (fit.first_month, fit.last_month, fit.months) == ("1997-01", "2026-07", 355)
    assert fit.monthly_volatility["fuel_price"] == pytest.approx(np.log(pd.read_csv(file).Price).diff().std() * 12**0.5)


def test_world_bank_workbook(shared_data):
    file = shared_data / "prices/fuel/CMO-Historical-Data-Monthly.xlsx"
    fit = history_moves(file, 1, series={"lng": "NGAS_JP", "coal": "Coal, Australian"}, horizon_months=1)
    sheet = pd.read_excel(file, "Monthly Prices", header=6, index_col=0).loc["1977M01":, ["NGAS_JP", "COAL_AUS"]]
    assert (fit.first_month, fit.months) == ("1977-01", 577)
    assert np.cov(log_moves(fit.periods[0]).T, ddof=0) == pytest.approx(
        12 * np.log(sheet.astype(float)).diff().cov().values
    )


def test_a_column_of_years_is_read_as_first_of_january(tmp_path):
    (tmp_path / "index.csv").write_text("index,year\n66.9,1955\n70,1956\n")
    series = read_dated(tmp_path / "index.csv").series({"price": "index"})
    assert series.frame.price.to_dict() == {pd.Timestamp("1955-01-01"): 66.9, pd.Timestamp("1956-01-01"): 70}
