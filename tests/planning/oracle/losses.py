"""The mean loss of a year."""

import math

from scipy import integrate, stats


def expected_yearly_loss(study, plant, policy=None):
    events = [event for event in study.risk_events if event.plant == plant]
    return sum(event.rate_per_year * _mean(study, event, policy if event.insurable else None) for event in events)


def _mean(study, event, policy):
    revenue = event.repair_days * (event.lost_revenue_per_day or 0)

    def borne(damage):
        damage = min(damage, math.inf if event.max_loss is None else event.max_loss)
        if policy is None:
            return damage + revenue
        claim = max(0, damage + revenue * policy.covers_lost_revenue - policy.deductible)
        return damage + revenue - min(claim, math.inf if policy.limit is None else policy.limit)

    if event.loss_distribution == "observed":
        seen = [row.loss for row in study.loss_samples if row.sample == event.loss_sample]
        return sum(borne(event.loss * loss * len(seen) / sum(seen)) for loss in seen) / len(seen)
    if event.loss_distribution == "fixed" or not event.loss_cv:
        return borne(event.loss)
    spread = event.loss_cv**2
    law = stats.gamma(1 / spread, scale=spread)
    if event.loss_distribution == "lognormal":
        law = stats.lognorm(math.sqrt(math.log1p(spread)), scale=(1 + spread) ** -0.5)
    # What is borne is linear between these sizes, so its mean is a sum of slopes times areas under the survival curve.
    first = policy.deductible - revenue * policy.covers_lost_revenue if policy else 0
    kinks = (first, first + (policy.limit or 0) if policy else 0, event.max_loss or 0)
    starts = sorted({0, *(kink for kink in kinks if kink > 0)})
    total = borne(0)
    for start, end in zip(starts, [*starts[1:], math.inf], strict=True):
        step = min(end - start, event.loss)
        area = integrate.quad(law.sf, start / event.loss, end / event.loss)[0] * event.loss
        total += (borne(start + step) - borne(start)) / step * area
    return total
