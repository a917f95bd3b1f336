"""Single options against published values and closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from gridfolio.model.errors import InputError
from gridfolio.model.options.american import american_value
from gridfolio.model.options.project import OptionProject
from gridfolio.model.options.steps import centred_step, crr_step
from gridfolio.model.options.valuation import value_options

HULL = {"value": 50, "rate": math.expm1(0.1), "volatility": 0.4, "years": 5 / 12}


def single(kind, strike, *, scale=None, exercise="early", **project):
    option = {"kind": kind, "strike": strike, "scale": scale, "exercise": exercise}
    return value_options(OptionProject(name="test", options=[option], **project))


def black_scholes(sign, value, strike, rate, payout_yield, volatility, years):
    forward, spread = value * ((1 + rate) / (1 + payout_yield)) ** years, volatility * math.sqrt(years)
    high = math.log(forward / strike) / spread + spread / 2
    return sign * (forward * norm.cdf(sign * high) - strike * norm.cdf(sign * (high - spread))) / (1 + rate) ** years


def perpetual_call(value, strike, rate, payout_yield, volatility):
    """McDonald and Siegel's value of waiting to invest, and its threshold."""
    slope = 0.5 - (math.log1p(rate) - math.log1p(payout_yield)) / volatility**2
    power = slope + math.sqrt(slope**2 + 2 * math.log1p(rate) / volatility**2)
    threshold = strike * power / (power - 1)
    return (threshold - strike) * (value / threshold) ** power, threshold


@pytest.mark.parametrize(
    ("steps", "published", "digits"), [(5, 4.49, 2), (30, 4.263, 3), (50, 4.272, 3), (100, 4.278, 3), (500, 4.283, 3)]
)
def test_hulls_american_put(steps, published, digits):
    assert round(single("abandon", 50, steps=steps, **HULL).option_value, digits) == published


@pytest.mark.parametrize("growth", [{"payout_yield": 0.1}, {"p_up": 0.5}])
def test_dixit_and_pindyck_wait_a_year(growth):
    result = single("defer", 1600, value=2200, price=200, up=1.5, down=0.5, rate=0.1, years=1, steps=1, **growth)
    assert result.p_up == pytest.approx(0.5)
    assert result.static_value == pytest.approx(600)
    assert result.option_value == pytest.approx(0.5 * (3300 - 1600) / 1.1)
    assert (round(result.option_value), round(result.flexibility_value), result.action_now) == (773, 173, "wait")
    assert result.lattice[1].actions == ("defer", "wait")
    assert result.thresholds[-1].low_price == pytest.approx(1600 / 11)


@pytest.mark.parametrize("lattice", ["crr", "centred"])
@pytest.mark.parametrize(
    ("kind", "scale", "sign"), [("defer", None, 1), ("abandon", None, -1), ("expand", 0.4, 1), ("contract", 0.25, -1)]
)
def test_final_date_options_reach_black_scholes(kind, scale, sign, lattice):
    terms = {"rate": 0.05, "payout_yield": 0.03, "volatility": 0.3, "years": 4}
    share = scale or 1
    result = single(kind, 110 * share, scale=scale, exercise="final", value=100, steps=3000, lattice=lattice, **terms)
    assert result.option_value == pytest.approx(black_scholes(sign, 100 * share, 110 * share, **terms), rel=3e-4)


def test_a_long_right_to_defer_reaches_the_perpetual_value_and_threshold():
    terms = {"rate": 0.08, "payout_yield": 0.08, "volatility": 0.2}
    value, threshold = perpetual_call(100, 100, **terms)
    result = single("defer", 100, value=100, price=10, years=80, steps=8000, **terms)
    assert result.option_value == pytest.approx(value, rel=1e-3)
    today = result.thresholds[0]
    assert (today.year, today.high) == (0, None)
    assert today.low == pytest.approx(threshold, rel=0.02)
    assert today.low_price == pytest.approx(today.low / 10)
    assert [found.year for found in result.thresholds] == list(range(81))
    assert result.thresholds[-1].low == pytest.approx(100)


def test_todays_threshold_separates_acting_from_waiting():
    terms = {"rate": 0.06, "volatility": 0.25, "years": 10, "steps": 200}
    limit = single("abandon", 100, value=100, **terms).thresholds[0].high
    assert single("abandon", 100, value=0.998 * limit, **terms).action_now == "abandon"
    assert single("abandon", 100, value=1.002 * limit, **terms).action_now == "wait"


@pytest.mark.parametrize("rate", [0, 0.05])
def test_without_a_payout_nobody_builds_early(rate):
    terms = {"value": 100, "rate": rate, "volatility": 0.3, "years": 5, "steps": 500}
    early = single("defer", 90, **terms)
    assert early.option_value == pytest.approx(single("defer", 90, exercise="final", **terms).option_value, rel=1e-12)
    assert [found.year for found in early.thresholds] == [5]


def test_a_probability_above_one_is_refused_and_both_remedies_work():
    assert crr_step(0.0225, 0.01575, 3).p_up == pytest.approx(1.11, abs=0.005)
    terms = {"value": 5, "rate": 0.01575, "volatility": 0.0225, "years": 30}
    with pytest.raises(InputError, match=r"would be 1\.1.*at least 15 steps.*centred"):
        single("defer", 5, steps=10, **terms)
    with pytest.raises(InputError, match="outside 0 to 1"):
        single("defer", 5, steps=14, **terms)
    assert "keeps only" in single("defer", 5, steps=15, **terms).warnings[0]
    assert single("defer", 5, steps=10, lattice="centred", **terms).option_value == pytest.approx(5 - 5 / 1.01575**30)


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ({"up": 1.05, "down": 0.9}, "down below 1.1 and up above"),
        ({"volatility": 0.05, "payout_yield": 0.5}, "would be -"),
        ({"volatility": 0}, "centred"),
        ({"up": 1000, "down": 0.5, "steps": 200}, "too large"),
    ],
)
def test_other_impossible_lattices_are_refused(moves, message):
    with pytest.raises(InputError, match=message):
        single("defer", 5, **{"value": 5, "rate": 0.1, "years": 1, "steps": 1} | moves)


@pytest.mark.parametrize("years", [0.25, 1, 5 / 12, 2.5, 7, 30])
def test_default_steps_fall_on_whole_years(years):
    result = single("abandon", 50, value=50, rate=0.03, volatility=0.3, years=years)
    assert 600 <= result.steps <= 1200
    assert set(range(int(years) + 1)) <= {date.year for date in result.lattice}


def test_the_centred_step_has_the_exact_mean_and_variance():
    for volatility, drift, years in np.random.default_rng(1).uniform([0, -0.3, 0.01], [1, 0.3, 20], (200, 3)):
        up, down, p_up = centred_step(volatility, drift, years)
        assert p_up * up + (1 - p_up) * down == pytest.approx((1 + drift) ** years, rel=1e-12)
        assert p_up * (1 - p_up) * math.log(up / down) ** 2 == pytest.approx(volatility**2 * years)


@pytest.mark.parametrize(("kind", "option"), [("call", "defer"), ("put", "abandon")])
@pytest.mark.parametrize(("rate", "payout_yield"), [(0.06, 0.02), (0.02, 0.07), (-0.01, -0.03)])
def test_values_for_an_array_match_fine_lattices(kind, option, rate, payout_yield):
    terms = {"rate": rate, "payout_yield": payout_yield, "volatility": 0.3, "years": 8}
    values = np.array([[60.0, 100.0], [150.0, 60.0]])
    fine = [[single(option, 100, value=value, steps=2000, **terms).option_value for value in row] for row in values]
    assert american_value(kind, values, 100, **terms) == pytest.approx(np.array(fine), abs=0.015)


def test_values_for_an_array_at_the_edges():
    terms = {"rate": 0.05, "payout_yield": 0.02, "volatility": 0.2, "years": 3}
    assert american_value("put", [0, 1e12], 50, **terms) == pytest.approx([50, 0])
    assert american_value("call", [0, 70], [50, 0], **terms) == pytest.approx([0, 70])
    assert american_value("call", [40, 70], 50, **terms | {"years": 0}).tolist() == [0, 20]
    assert american_value("call", 70, 50, **terms | {"volatility": 0}) == pytest.approx(70 / 1.02**3 - 50 / 1.05**3)
    assert american_value("call", [], 50, **terms).shape == (0,)
