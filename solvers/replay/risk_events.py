"""Losses from risk events: what the owner bears on average, and in one future."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy import special

from ...model.streams import generator
from ...model.study.risks import Insurance, RiskEvent
from ...scenarios.tree import Floats
from .accounts import Inputs
from .holdings import INSURED, Holding

_MOST_STRIKES = 500
"""Drawn for one event in a year. More are scaled from these, with the right mean and variance."""


class RiskEvents:
    """Those of one study. Losses fall at the end of their year."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, study = inputs, inputs.study
        self.events = [event for event in study.risk_events if event.rate_per_year]
        samples = defaultdict(list)
        self.hazards: dict[str | None, float] = defaultdict(float)
        for row in study.loss_samples:
            samples[row.sample].append(row.loss)
        self.samples = {name: np.array(own) / (np.mean(own) or 1.0) for name, own in samples.items()}
        for event in self.events:
            self.hazards[event.hazard] = max(self.hazards[event.hazard], event.rate_per_year)
        self.hazards |= {row.hazard: row.rate_per_year for row in study.hazards}
        policies = {row.plant: row for row in study.insurance}
        self.policies = [policies.get(event.plant) if event.insurable else None for event in self.events]
        self.means = [
            np.array([0.0, self._mean(event, None), self._mean(event, policy)])
            for event, policy in zip(self.events, self.policies, strict=True)
        ]
        """The loss from one strike, by the plant's cover."""

    def expected(self, plants: Mapping[str, Holding]) -> float:
        """The present value of their losses."""
        yearly = (
            event.rate_per_year * means[plants[event.plant].cover]
            for event, means in zip(self.events, self.means, strict=True)
        )
        return float(sum(yearly, np.zeros(self.inputs.horizon)) @ self.inputs.year_end)

    def draw(self, plants: Mapping[str, Holding], seed: int, future: int) -> float:
        """The same in one future. Each strike of a hazard sets off each of its events with a chance of its own."""
        horizon, hazards, total = self.inputs.horizon, {}, 0.0
        for event, policy, means in zip(self.events, self.policies, self.means, strict=True):
            if not (cover := plants[event.plant].cover).any():
                continue
            rng = generator(f"event {event.plant!r} {event.event!r}", seed, future)
            if (name := event.hazard) is None:
                strikes = rng.poisson(event.rate_per_year, horizon)
            else:
                if name not in hazards:
                    hazards[name] = generator(f"hazard {name}", seed, future).poisson(self.hazards[name], horizon)
                strikes = rng.binomial(hazards[name], min(event.rate_per_year / self.hazards[name], 1.0))
            if not (drawn := np.minimum(strikes, _MOST_STRIKES)).any():
                continue
            year = np.repeat(np.arange(horizon), drawn)
            damage = self._damage(event, rng, len(year))
            borne = np.where(cover[year] == INSURED, _borne(event, policy, damage), _borne(event, None, damage))
            luck = np.bincount(year, borne * (cover[year] > 0), horizon) - drawn * means[cover]
            total += (strikes * means[cover] + luck * np.sqrt(strikes / drawn.clip(1))) @ self.inputs.year_end
        return total

    def _damage(self, event: RiskEvent, rng: np.random.Generator, count: int) -> Floats:
        if event.loss_distribution == "observed":
            return event.loss * rng.choice(self.samples[event.loss_sample or ""], count)
        if event.loss_distribution == "fixed" or not event.loss_cv:
            return np.full(count, event.loss)
        if event.loss_distribution == "gamma":
            return event.loss * rng.gamma(event.loss_cv**-2, event.loss_cv**2, count)
        variance = np.log1p(event.loss_cv**2)
        return event.loss * rng.lognormal(-variance / 2, np.sqrt(variance), count)

    def _mean(self, event: RiskEvent, policy: Insurance | None) -> float:
        """What is borne is piecewise linear in the damage, so its mean follows from the means of capped damage."""
        if event.loss_distribution == "observed":
            return float(_borne(event, policy, event.loss * self.samples[event.loss_sample or ""]).mean())
        if event.loss_distribution == "fixed" or not event.loss_cv or not event.loss:
            return _borne(event, policy, np.array([event.loss])).item()
        claimed = _lost_revenue(event) * bool(policy and policy.covers_lost_revenue)
        steps = [policy.deductible - claimed, policy.deductible + (policy.limit or 0.0) - claimed] if policy else []
        kinks = np.unique(np.clip([0.0, event.max_loss or 0.0, *steps], 0.0, None))
        points = np.append(kinks, 2 * kinks[-1] + event.loss)
        borne = _borne(event, policy, points)
        capped = np.array([0.0, *(_capped_mean(event, kink) for kink in kinks[1:]), event.loss])
        return float(borne[0] + np.diff(borne) / np.diff(points) @ np.diff(capped))


def _lost_revenue(event: RiskEvent) -> float:
    return event.repair_days * (event.lost_revenue_per_day or 0.0)


def _borne(event: RiskEvent, policy: Insurance | None, damage: Floats) -> Floats:
    damage, lost = damage.clip(0, event.max_loss), _lost_revenue(event)
    if policy is None:
        return damage + lost
    return damage + lost - (damage + lost * policy.covers_lost_revenue - policy.deductible).clip(0, policy.limit)


def _capped_mean(event: RiskEvent, cap: float) -> float:
    """E[min(damage, cap)]: the limited expected value of Klugman, Panjer and Willmot, Loss Models, appendix A."""
    cv, ratio = event.loss_cv or 0.0, cap / event.loss
    if event.loss_distribution == "gamma":
        shape = cv**-2
        return event.loss * special.gammainc(shape + 1, ratio * shape) + cap * special.gammaincc(shape, ratio * shape)
    sigma = np.sqrt(np.log1p(cv**2))
    score = np.log(ratio) / sigma + sigma / 2
    return event.loss * special.ndtr(score - sigma) + cap * special.ndtr(-score)
