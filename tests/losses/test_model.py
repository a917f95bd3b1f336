"""Uncertain sizes, shared hazards, insurance and holdings, against simulation and identities."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gridfolio.db.files.study_checks import validate_study
from gridfolio.model.errors import InputError
from gridfolio.model.losses import Holding, LossModel, risk_faults
from gridfolio.model.losses.contributions import cvar_contributions
from gridfolio.model.losses.exact import exact_tail
from gridfolio.model.study import Study
from losses.cases import event, everything, moments_of, simulate, solar, study_of, tail_of

SAMPLE = [{"sample": "s", "loss": loss} for loss in (0, 1, 1, 2, 5, 30)]


def random_study(seed):
    random, events = np.random.default_rng(seed), []
    for plant in "ABC":
        for hazard in (None, "storm", random.choice([None, "flood"])):
            family = random.choice(["fixed", "lognormal", "gamma", "observed"])
            loss, days = 10 ** random.uniform(6, 7.5), random.choice([0, 10])
            columns = {
                "loss_distribution": family,
                "loss_cv": random.uniform(0.2, 2) if family in ("lognormal", "gamma") else None,
                "loss_sample": "s" if family == "observed" else None,
                "max_loss": random.choice([None, 3 * loss]),
                "repair_days": days,
                "lost_revenue_per_day": loss / 30 if days else None,
                "insurable": random.random() < 0.8,
            }
            events.append(event(random.uniform(0.01, 0.1), loss, plant, hazard=hazard, **columns))
    policies = [
        {"plant": "A", "premium_per_year": 1, "deductible": 1e6, "limit": 8e6, "covers_lost_revenue": seed % 2},
        {"plant": "B", "premium_per_year": 1, "deductible": seed % 3 * 2e6, "covers_lost_revenue": seed % 4 == 0},
    ]
    hazards = [{"hazard": "storm", "rate_per_year": 0.12}] if seed % 2 else []
    rate = [0.04, 0.0, 0.12][seed % 3]
    return study_of(events, rate, {"A": 7, "B": 15}, insurance=policies, hazards=hazards, loss_samples=SAMPLE)


def assert_within_noise(value, draws):
    assert value == approx(draws.mean(), abs=4.5 * draws.std() / math.sqrt(len(draws)) + 1e-6)


@pytest.mark.parametrize("seed", range(9))
def test_random_portfolios_match_a_simulation(seed):
    study, level = random_study(seed), [0.9, 0.99][seed % 2]
    by_event = simulate(study, 25, 100_000, seed)
    total = by_event.sum(axis=0)
    exposure = LossModel(study).exposure(everything(study, 25))
    tail = exact_tail(exposure, level)
    assert_within_noise(exposure.moments.mean, total)
    assert_within_noise(exposure.moments.variance, (total - total.mean()) ** 2)
    assert_within_noise(exposure.chance_of_no_loss(2048), total < 1e-3)
    noise = 4.5 * math.sqrt(level * (1 - level) / len(total))
    assert (total < tail.var * 0.9995).mean() - noise < level < (total <= tail.var * 1.0005).mean() + noise
    assert_within_noise(tail.cvar, tail.var + np.maximum(total - tail.var, 0) / (1 - level))
    contributions = cvar_contributions(exposure, tail)
    worst = np.argsort(total)[round(level * len(total)) :]
    for place, index in enumerate(exposure.event):
        assert_within_noise(exposure.covariances[place], by_event[index] * (total - exposure.moments.mean))
        spread = math.hypot(by_event[index, worst].std(), contributions[place])
        assert contributions[place] == approx(by_event[index, worst].mean(), abs=4.5 * spread / len(worst) ** 0.5)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_contribution_is_the_slope_of_cvar_in_the_size_of_the_event(seed):
    study = random_study(seed).model_copy(update={"insurance": ()})
    exposure = LossModel(study).exposure(everything(study))
    contributions = cvar_contributions(exposure, exact_tail(exposure, 0.9))

    def cvar_with(index, factor):
        rows = list(study.risk_events)
        scaled = {key: value * factor for key, value in rows[index] if key in money and value}
        rows[index] = rows[index].model_copy(update=scaled)
        return tail_of(study.model_copy(update={"risk_events": tuple(rows)})).cvar

    money = ("loss", "max_loss", "lost_revenue_per_day")
    for index in (0, 1, 7):
        assert contributions[index] == approx((cvar_with(index, 1.02) - cvar_with(index, 0.98)) / 0.04, rel=3e-3)


@pytest.mark.parametrize("years", [20, None])
def test_certain_strikes_on_several_plants_are_one_larger_event(years):
    """Gamma sizes of one scale add up to a gamma."""
    parts = [event(0.05, 1e6, name, hazard="h", loss_distribution="gamma", loss_cv=2) for name in "ABCD"]
    whole = study_of([event(0.05, 4e6, loss_distribution="gamma", loss_cv=1)])
    for level in (0.9, 0.999):
        assert tail_of(study_of(parts), level, years).var == approx(tail_of(whole, level, years).var, rel=2e-4)
    assert moments_of(study_of(parts), years).variance == approx(moments_of(whole, years).variance)


@pytest.mark.parametrize("years", [20, None])
def test_uncertain_strikes_split_into_independent_streams(years):
    hazard = [{"hazard": "h", "rate_per_year": 0.1}]
    shared = study_of([event(0.05, 3e8, "A", hazard="h"), event(0.02, 1e8, "B", hazard="h")], hazards=hazard)
    split = study_of([event(0.04, 3e8), event(0.01, 1e8), event(0.01, 4e8)])
    for level in (0.5, 0.99):
        one, other = tail_of(shared, level, years), tail_of(split, level, years)
        assert (one.var, one.cvar) == approx((other.var, other.cvar), rel=2e-4)


def test_fixed_strikes_on_plants_with_different_lives():
    study = study_of([event(0.1, 3e8, "A", hazard="h"), event(0.1, 1e8, "B", hazard="h")], lives={"A": 5})
    by_event = simulate(study, 20, 200_000)
    exposure = LossModel(study).exposure(everything(study, 20))
    tail = exact_tail(exposure, 0.9)
    assert_within_noise(0.9, by_event.sum(axis=0) <= tail.var)
    in_tail = by_event[:, by_event.sum(axis=0) > tail.var].mean(axis=1)
    assert cvar_contributions(exposure, tail) == approx(in_tail, rel=0.015)


def test_a_hazard_keeps_its_rate_when_its_most_exposed_plant_is_not_held():
    study = study_of([event(rate, 1.0, name, hazard="h") for name, rate in (("A", 1), ("B", 0.1), ("C", 0.1))], 0)
    assert LossModel(study).moments(Holding(["B", "C"], years=1)).variance == approx(0.2 + 2 * 0.1 * 0.1)


@pytest.mark.parametrize(
    ("terms", "borne"),
    [
        ({}, 30),
        ({"deductible": 20}, 50),
        ({"deductible": 20, "limit": 50}, 80),
        ({"deductible": 500}, 130),
        ({"deductible": 20, "covers_lost_revenue": True}, 20),
        ({"deductible": 5, "limit": 10, "covers_lost_revenue": True}, 120),
        ({"covers_lost_revenue": True}, 0),
    ],
)
def test_what_the_owner_bears_under_a_policy(terms, borne):
    policy = {"plant": "A", "premium_per_year": 9, **terms}
    model = LossModel(study_of([event(0.5, 100, repair_days=10, lost_revenue_per_day=3)], insurance=[policy]))
    assert model.expected_yearly_loss("A") == 65
    assert model.expected_yearly_loss("A", insured=True) == borne / 2


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_moments_under_a_policy_match_numerical_integration(family):
    sigma = math.sqrt(math.log(5))
    size = stats.gamma(0.25, scale=40) if family == "gamma" else stats.lognorm(sigma, scale=10 / math.sqrt(5))
    policy = {"plant": "A", "premium_per_year": 0, "deductible": 3, "limit": 20}
    study = study_of([event(1, 10, loss_distribution=family, loss_cv=2, max_loss=90)], 0, insurance=[policy])

    def moment(power):
        def borne(y):
            return (y - np.clip(y - 3, 0, 20)) ** power

        return size.expect(borne, lb=0, ub=90, points=[3, 23]) + borne(90) * size.sf(90)

    moments = moments_of(study, 1)
    assert (moments.mean, moments.variance) == approx((moment(1), moment(2)), rel=1e-7)


def test_lives_shorten_from_a_later_start_except_those_not_yet_built():
    data = study_of(solar("A") + solar("B"), lives={"A": 12, "B": 12}).model_dump()
    data["plants"][1]["status"] = "buildable"
    model = LossModel(Study(**data))

    def over(years):
        return approx(moments_of(study_of(solar()), years).mean)

    assert model.moments(Holding(["A"], years=20, start=5)).mean == over(7)
    assert model.moments(Holding(["A"], years=3, start=5)).mean == over(3)
    assert model.moments(Holding(["B"], years=20, start=5)).mean == over(12)
    assert model.moments(Holding(["B"], start=5, years_left={"B": 9})).mean == over(9)
    for nothing in (Holding(["A"], start=12), Holding([])):
        assert (model.tail(nothing, 0.9).cvar, model.moments(nothing).gamma_var(0.9)) == (0, 0)


def test_a_subset_equals_a_study_of_those_plants():
    study = random_study(3)
    model = LossModel(study)
    model.tail(everything(study, 20), 0.9)
    kept = tuple(row for row in study.risk_events if row.plant != "B")
    expected = tail_of(study.model_copy(update={"risk_events": kept}), 0.9, 20)
    assert model.tail(Holding(["A", "C"], ["A"], 20), 0.9).var == approx(expected.var, rel=2e-4)
    assert model.tail(Holding(["A", "C"], [], 20), 0.9).var > expected.var * 1.01


def test_a_study_without_risk_events_has_no_losses():
    study = study_of(solar()).model_copy(update={"risk_events": ()})
    assert (LossModel(study).expected_yearly_loss("A"), tail_of(study).var) == (0, 0)


def test_losses_without_end_or_discounting_are_refused():
    with pytest.raises(InputError, match="without limit"):
        tail_of(study_of(solar(), 0))


@pytest.mark.parametrize(
    ("columns", "column"),
    [
        ({"loss_distribution": "lognormal"}, "loss_cv"),
        ({"loss_cv": 1}, "loss_cv"),
        ({"loss_distribution": "observed", "loss_sample": "other"}, "loss_sample"),
        ({"loss_sample": "s"}, "loss_sample"),
        ({"repair_days": 3}, "lost_revenue_per_day"),
        ({"lost_revenue_per_day": 3}, "repair_days"),
        ({"hazard": "h"}, "rate_per_year"),
    ],
)
def test_columns_that_contradict_each_other_are_refused(columns, column):
    hazards = [{"hazard": "h", "rate_per_year": 0.1}]
    study = study_of([event(0.1, 1, hazard="h"), event(1, 1, **columns)], hazards=hazards, loss_samples=SAMPLE)
    assert [(fault.row, fault.column) for fault in risk_faults(study)] == [(2, column)]
    with pytest.raises(InputError):
        validate_study(study)


def test_a_hazard_that_no_event_names_is_refused():
    study = study_of([event(1, 1, hazard="typhon")], hazards=[{"hazard": "typhoon", "rate_per_year": 2}])
    assert [fault.file for fault in risk_faults(study)] == ["hazards"]
