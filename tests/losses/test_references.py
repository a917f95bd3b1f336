"""Published and independently recomputed values, and laws known in closed form."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from losses.cases import event, moments_of, solar, study_of, tail_of

FORCE = math.log(1.04)


def test_dickman_law():
    study = study_of([event(FORCE, 1)])
    assert tail_of(study, 0.561459).var == approx(1, rel=3e-4)
    assert tail_of(study, 0.906030).var == approx(2, rel=1e-4)
    assert tail_of(study).var == approx(1.9659, abs=1e-4)
    assert moments_of(study).gamma_var(0.9) == approx(1.9449, abs=5e-5)


def test_dickman_density_is_flat_below_one():
    assert tail_of(study_of([event(FORCE, 1)]), 0.3).var == approx(0.3 * math.exp(np.euler_gamma), rel=1e-5)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.999, 0.99999])
@pytest.mark.parametrize("rate", [0.004, 0.1, 10, 3000])
def test_exponential_losses_without_end_are_exactly_gamma(rate, level):
    study, shape = study_of([event(rate, 5e6, loss_distribution="gamma", loss_cv=1)]), rate / FORCE
    var = stats.gamma.ppf(level, shape)
    tail = tail_of(study, level)
    assert tail.var == approx(5e6 * var, rel=2e-4)
    assert tail.cvar == approx(5e6 * shape * stats.gamma.sf(var, shape + 1) / (1 - level), rel=3e-4)
    assert moments_of(study).gamma_var(level) == approx(5e6 * var, rel=1e-9)


def test_solar_plant_over_twenty_years():
    study = study_of(solar())
    moments, tail = moments_of(study, 20), tail_of(study, 0.9, 20)
    assert (moments.mean, moments.sd) == approx((95_636_458, 105_964_550), abs=1)
    assert moments.gamma_var(0.9) == approx(231.536e6, abs=500)
    assert (tail.var, tail.cvar) == approx((236.65e6, 359.64e6), rel=1e-4)
    assert tail_of(study, 0.99, 20).var == approx(483.34e6, rel=1e-4)


def test_solar_plant_without_end():
    study = study_of(solar())
    assert moments_of(study).mean == approx(175_927_449, abs=1)
    assert moments_of(study).gamma_var(0.9) == approx(335.256e6, abs=500)
    assert tail_of(study).var == approx(337.6e6, rel=2e-4)


def test_five_independent_solar_plants():
    study = study_of([row for name in "ABCDE" for row in solar(name)])
    assert tail_of(study).var == approx(1238.7e6, rel=1e-4)
    assert moments_of(study).gamma_var(0.9) == approx(1233.48e6, abs=5e3)


def test_gamma_fails_for_a_rare_event():
    study = study_of([event(0.002, 1e9)])
    moments, tail = moments_of(study, 20), tail_of(study, 0.9, 20)
    assert (tail.var, tail.cvar) == (0, approx(moments.mean / 0.1))
    assert tail_of(study, 0.99, 20).var == approx(828.4e6, rel=1e-4)
    assert (moments.gamma_var(0.9), moments.gamma_var(0.99)) == approx((27.5e6, 666.2e6), abs=5e4)


def test_a_catastrophe_raises_the_exact_var_and_lowers_the_gamma():
    study = study_of([*solar(), event(1e-4, 2e10)])
    assert tail_of(study, 0.9, 20).var == approx(239.3e6, abs=5e4)
    assert moments_of(study, 20).gamma_var(0.9) == approx(113.6e6, abs=5e4)


def test_var_leaves_zero_just_past_the_atom():
    study, nothing = study_of([event(0.002, 1e9)]), math.exp(-0.04)
    assert tail_of(study, nothing - 1e-9, 20).var == 0
    level = nothing + 1e-3
    year = 20 - (level / nothing - 1) / 0.002
    assert tail_of(study, level, 20).var == approx(1e9 * 1.04**-year, rel=1e-4)


@pytest.mark.parametrize("level", [0.1, 0.9, 0.999])
@pytest.mark.parametrize("rate", [0.01, 3, 5000])
def test_undiscounted_fixed_losses_are_poisson_to_the_last_digit(rate, level):
    tail, count = tail_of(study_of([event(rate, 7e6)], 0), level, 20), stats.poisson(rate * 20)
    var = count.ppf(level)
    beyond = np.arange(var, var + 5000)
    assert tail.var == 7e6 * var
    assert tail.cvar == approx(7e6 * (var + ((beyond - var) * count.pmf(beyond)).sum() / (1 - level)), rel=1e-5)


@pytest.mark.parametrize("discount_rate", [1e-12, 1e-7, 1e-6])
def test_a_rate_near_zero_gives_nearly_the_undiscounted_answer(discount_rate):
    assert tail_of(study_of([event(1, 3.0)], discount_rate), 0.9, 20).var == approx(78, rel=5e-4)


@pytest.mark.parametrize(("cv", "level"), [(0.2, 0.9), (1, 0.999), (4, 0.9), (4, 0.999)])
def test_undiscounted_gamma_losses_match_the_tweedie_series(cv, level):
    var = tail_of(study_of([event(0.1, 1, loss_distribution="gamma", loss_cv=cv)], 0), level, 10).var
    counts = np.arange(1, 60)

    def cumulative(x):
        return math.exp(-1) + (stats.poisson.pmf(counts, 1) * stats.gamma.cdf(x, counts / cv**2, scale=cv**2)).sum()

    assert cumulative(var * 0.9995) < level < cumulative(var * 1.0005)


@pytest.mark.parametrize("cv", [0.5, 3, 20])
def test_a_rare_heavy_lognormal_follows_its_single_loss(cv):
    """Two strikes are too unlikely to matter, so the law is an integral over the time of one."""
    rate, level, sigma = 2e-6, 0.99999, math.sqrt(math.log1p(cv**2))
    tail = tail_of(study_of([event(rate, 1e9, loss_distribution="lognormal", loss_cv=cv)]), level, 20)
    size = stats.lognorm(sigma, scale=1e9 * math.exp(-(sigma**2) / 2))
    beyond = rate * integrate.quad(lambda year: size.sf(tail.var * 1.04**year), 0, 20)[0]
    assert beyond == approx(1 - level, rel=3e-4)


@pytest.mark.parametrize("huge", [1e7, 1e12, 1e17])
def test_tiny_frequent_losses_beside_a_huge_rare_one(huge):
    """Below the huge loss, the law is that of the tiny ones times the chance of escaping it."""
    tiny = event(200, 1.0)
    expected = tail_of(study_of([tiny]), 0.9 / math.exp(-0.02), 20).var
    normal = stats.norm(200 * (1 - 1.04**-20) / FORCE, math.sqrt(200 * (1 - 1.04**-40) / (2 * FORCE)))
    study = study_of([tiny, event(0.001, huge)])
    assert tail_of(study, 0.9, 20).var == approx(expected, rel=2e-4)
    assert expected == approx(normal.ppf(0.9 / math.exp(-0.02)), rel=2e-4)
    year = 20 - (0.99 * math.exp(0.02) - 1) / 0.001
    assert tail_of(study, 0.99, 20).var == approx(huge * 1.04**-year + normal.mean(), rel=2e-4)
