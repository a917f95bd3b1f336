"""Lifetimes and repairs, against SciPy, closed forms and simulation."""

import datetime
import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from gridfolio.model.errors import InputError
from gridfolio.model.failures import Lifetime, Repair, fit_lifetimes, fit_repairs

START = datetime.date(2000, 1, 1)


def day(number):
    return START + datetime.timedelta(int(number))


def truncated_sample(random, count, shape=2.5, scale=30):
    entry, life = random.uniform(0, 25, count), scale * random.weibull(shape, count)
    seen = zip(life[life > entry], entry[life > entry], strict=True)
    return [Lifetime(min(age, start + 15), age < start + 15, start) for age, start in seen]


def log_likelihood(records, shape, scale):
    law, (time, event, entry) = (
        stats.weibull_min(shape, scale=scale),
        np.array([[*vars(r).values()] for r in records]).T,
    )
    return (np.where(event, law.logpdf(time), law.logsf(time)) - law.logsf(entry)).sum()


@pytest.mark.parametrize(("shape", "scale"), [(0.5, 1e-3), (1, 7), (12, 1e5)])
def test_censored_lifetimes_match_scipy(shape, scale):
    ages = np.random.default_rng(1).weibull(shape, 80)
    fit = fit_lifetimes([Lifetime(scale * min(age, 1.1), age < 1.1) for age in ages])
    peer = stats.weibull_min.fit(stats.CensoredData.right_censored(np.minimum(ages, 1.1), ages >= 1.1), floc=0)
    assert (fit.weibull_shape, fit.weibull_scale_years / scale) == approx((peer[0], peer[2]), rel=2e-4)


def test_bounds_lie_where_the_likelihood_has_fallen_by_half_a_chi_square():
    records = truncated_sample(np.random.default_rng(2), 60)
    fit = fit_lifetimes(records, confidence=0.9)
    assert fit.log_likelihood == approx(log_likelihood(records, fit.weibull_shape, fit.weibull_scale_years))
    floor = fit.log_likelihood - stats.chi2.ppf(0.9, 1) / 2
    for shape in (fit.weibull_shape_low, fit.weibull_shape_high):
        best = optimize.minimize_scalar(lambda x, shape=shape: -log_likelihood(records, shape, x), bounds=(5, 100))
        assert -best.fun == approx(floor, abs=1e-5)
    for scale in (fit.weibull_scale_years_low, fit.weibull_scale_years_high):
        best = optimize.minimize_scalar(lambda x, scale=scale: -log_likelihood(records, x, scale), bounds=(0.2, 10))
        assert -best.fun == approx(floor, abs=1e-5)


def test_intervals_cover_the_truth_as_often_as_they_claim():
    random = np.random.default_rng(3)
    fits = [fit_lifetimes(truncated_sample(random, 120), confidence=0.8) for _ in range(100)]
    assert np.mean([fit.weibull_shape_low < 2.5 < fit.weibull_shape_high for fit in fits]) == approx(0.8, abs=0.1)
    covered = [fit.weibull_scale_years_low < 30 < fit.weibull_scale_years_high for fit in fits]
    assert np.mean(covered) == approx(0.8, abs=0.1)


def test_the_curve_is_nelson_aalen():
    records = [Lifetime(2, True), Lifetime(3, False), Lifetime(4, True, 2), Lifetime(6, True, 1), Lifetime(7, False, 5)]
    assert [point.observed for point in fit_lifetimes(records).curve] == approx(np.cumsum([1 / 3, 1 / 2, 1 / 2]))


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([], "Too few failures"),
        ([Lifetime(1, True), Lifetime(2, True), *[Lifetime(9, False)] * 50], "Too few failures"),
        ([Lifetime(5, True)] * 9, "do not settle"),
        ([Lifetime(0, True)], "above 0"),
        ([Lifetime(math.nan, False)], "above 0"),
        ([Lifetime(3, True, 4)], "entry age"),
    ],
)
def test_records_that_cannot_be_fitted_get_a_message(records, message):
    with pytest.raises(InputError, match=message):
        fit_lifetimes(records)


def test_one_machine_watched_from_new_has_the_closed_form_of_crow():
    days = np.array([400, 1500, 2100, 2600, 2900, 3300, 3500])
    fit = fit_repairs([Repair("A", day(number)) for number in days], {"A": START}, since=START, until=day(3649))
    shape = len(days) / np.log(3650 / (days + 0.5)).sum()
    assert (fit.weibull_shape, fit.weibull_scale_years) == approx((shape, 3650 / 365.25 / len(days) ** (1 / shape)))


def fleet_log(first_day, last_day):
    """Failures of shape 2.2 and scale 3 years, in machines of all ages that are overhauled at 12."""
    random, repairs, installed = np.random.default_rng(4), [], {}
    for number in range(300):
        name, built = f"M{number}", int(random.uniform(0, 7000))
        installed[name] = day(built)
        repairs.append(Repair(name, day(min(built + 4382, last_day)), "renewal"))
        for birth, end in ((built, built + 4383), (built + 4383, math.inf)):
            days = birth + 3 * 365.25 * np.cumsum(random.exponential(size=200)) ** (1 / 2.2)
            repairs += [Repair(name, day(at)) for at in days if first_day <= at < min(end, last_day + 1)]
    return repairs, installed


@pytest.mark.parametrize("period", [{}, {"since": day(6000), "until": day(9000)}])
def test_a_log_that_starts_late_and_has_overhauls_recovers_the_process(period):
    fit = fit_repairs(*fleet_log(6000, 9000), confidence=0.99, **period)
    assert fit.weibull_shape_low < 2.2 < fit.weibull_shape_high < 2.35
    assert fit.weibull_scale_years_low < 3 < fit.weibull_scale_years_high < 3.3


def test_replacing_each_failed_machine_gives_lifetimes():
    ends = [900, 2400, 3100, 5200]
    repairs = [Repair("A", day(end), kind) for end in ends for kind in ("renewal", "failure")]
    fit = fit_repairs([*repairs, Repair("A", day(5200), "retirement")], {"A": START}, since=START, until=day(9000))
    peer = stats.weibull_min.fit(np.diff([0, *ends]) / 365.25, floc=0)
    assert (fit.weibull_shape, fit.weibull_scale_years) == approx((peer[0], peer[2]), rel=3e-3)


def test_a_machine_that_never_failed_halves_the_rate():
    repairs = [Repair("A", day(number), cost=number, repair_days=None) for number in (500, 900, 1000)]
    one, two = (fit_repairs(repairs, dict.fromkeys(names, START), since=START) for names in ("A", "AB"))
    assert two.weibull_shape == approx(one.weibull_shape)
    assert (one.weibull_scale_years / two.weibull_scale_years) ** one.weibull_shape == approx(0.5)
    assert (one.failure_cost, one.repair_days) == (800, None)


@pytest.mark.parametrize(
    ("repairs", "message"),
    [
        ([], "Too few failures"),
        ([Repair("A", day(number)) for number in (5, 50, 90)], "from which the log is complete"),
        ([Repair("B", day(5))], "when 'B' was installed"),
        ([Repair("A", day(-5))], "before it was installed"),
        ([Repair("A", day(5), "retirement"), Repair("A", day(6))], "after it was retired"),
        ([Repair("A", day(5), cost=-1)], "0 or more"),
    ],
)
def test_logs_that_cannot_be_fitted_get_a_message(repairs, message):
    with pytest.raises(InputError, match=message):
        fit_repairs(repairs, {"A": START})
