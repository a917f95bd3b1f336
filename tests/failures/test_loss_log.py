"""Rates and sizes from a log of losses, and writing them onto a study."""

import datetime

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gridfolio.model.errors import InputError
from gridfolio.model.failures import Loss, fit_losses, with_loss_fit
from gridfolio.model.losses import LossModel
from losses.cases import event, study_of

START = datetime.date(2000, 1, 1)
PERIOD = {"since": START, "until": datetime.date(2003, 12, 31)}


def log_of(sizes, days=None, **columns):
    days = np.linspace(0, 1460, len(sizes)) if days is None else days
    return [Loss(START + datetime.timedelta(int(at)), size, **columns) for at, size in zip(days, sizes, strict=True)]


def test_the_rate_has_garwoods_interval():
    (fit,) = fit_losses(log_of([5.0] * 10), **PERIOD).events
    rates = (fit.rate_per_year, fit.rate_per_year_low, fit.rate_per_year_high)
    assert rates == approx((10 / 4, 4.7954 / 4, 18.3904 / 4), rel=1e-4)
    assert (fit.loss_distribution, fit.loss, fit.loss_cv) == ("fixed", 5, None)


@pytest.mark.parametrize("stated", [(), ("since",), ("until",)])
def test_an_unstated_period_is_judged_without_bias(stated):
    random, period = np.random.default_rng(0), {key: PERIOD[key] for key in stated}
    years = [fit_losses(log_of([1] * 6, random.uniform(0, 1461, 6)), **period).years for _ in range(1500)]
    assert np.mean(years) == approx(4, abs=0.08)


def test_laws_of_size_match_scipy():
    sizes = np.random.default_rng(1).gamma(0.7, 1e6, 45)
    (fit,) = fit_losses(log_of(sizes), **PERIOD).events
    for law, family in zip(fit.size_laws, (stats.gamma, stats.lognorm), strict=True):
        peer = family(*family.fit(sizes, floc=0))
        expected = (peer.mean(), peer.std() / peer.mean(), 4 - 2 * peer.logpdf(sizes).sum())
        assert (law.mean, law.cv, law.aic) == approx(expected)
        assert law.largest_gap == approx(stats.kstest(sizes, peer.cdf).statistic)
    assert (fit.loss_distribution, fit.loss_cv, fit.loss) == ("gamma", fit.size_laws[0].cv, approx(sizes.mean()))


def test_a_thin_event_gets_a_message_and_the_others_a_fit():
    fit = fit_losses(
        log_of([1, 2, 3], event="hail") + log_of([900], event="fire") + log_of([0], event="hail"), **PERIOD
    )
    assert [(event.event, event.count) for event in fit.events] == [("hail", 3)]
    assert any("Too few losses to fit 'fire'" in warning for warning in fit.warnings)
    with pytest.raises(InputError, match="Too few losses"):
        fit_losses(log_of([1, 2]))


def test_uneven_years_are_warned_of():
    steady = np.arange(0, 3650, 50)
    for days, warned in ((steady, False), ([*steady, *range(1500, 1540)], True)):
        warnings = fit_losses(log_of([1] * len(days), days)).warnings
        assert any("steady rate" in warning for warning in warnings) == warned


def test_refitting_replaces_rate_and_sizes_and_keeps_the_rest():
    study = study_of([event(1, 1, hazard="storm", repair_days=2, lost_revenue_per_day=5), event(7, 7)])
    for distribution, samples in (("observed", 4), ("observed", 4), ("lognormal", 0)):
        study = with_loss_fit(
            study, fit_losses(log_of([10, 20, 30, 60], event="E0"), distribution=distribution, **PERIOD)
        )
        assert (len(study.loss_samples), study.risk_events[0].hazard) == (samples, "storm")
        assert LossModel(study).expected_yearly_loss("A") == approx((30 + 10) + 49)


def test_a_sample_that_another_event_uses_is_kept():
    samples = [{"sample": "A e0", "loss": loss} for loss in (1, 9)]
    study = study_of([event(1, 5, loss_distribution="observed", loss_sample="A e0")] * 2, loss_samples=samples)
    changed = with_loss_fit(study, fit_losses(log_of([1, 2, 3], event="e0"), distribution="observed"))
    assert changed.loss_samples[:2] == study.loss_samples
    assert [row.loss_sample for row in changed.risk_events] == ["A e0 2", "A e0"]
