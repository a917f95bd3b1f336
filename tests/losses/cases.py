"""Small studies for the loss tests, and a simulation that shares no code with the product."""

import math

import numpy as np

from gridfolio.model.losses import Holding, LossModel
from gridfolio.model.study import Study

SOLAR = [(0.5, 2e6), (0.1, 15e6), (0.02, 120e6), (0.005, 400e6)]


def event(rate, loss, plant="A", **columns):
    return {"plant": plant, "rate_per_year": rate, "loss": loss, **columns}


def solar(plant="A"):
    return [event(rate, loss, plant) for rate, loss in SOLAR]


def study_of(events, discount_rate=0.04, lives=None, **tables):
    names = dict.fromkeys(row["plant"] for row in events)
    return Study(
        name="test",
        currency="JPY",
        start_year=2026,
        discount_rate=discount_rate,
        plants=[{"plant": name, "life_years": (lives or {}).get(name)} for name in names],
        risk_events=[{"event": f"e{index}", **row} for index, row in enumerate(events)],
        **tables,
    )


def everything(study, years=None):
    names = [plant.plant for plant in study.plants]
    return Holding(names, names, years)


def tail_of(study, level=0.9, years=None):
    return LossModel(study).tail(everything(study, years), level)


def moments_of(study, years=None):
    return LossModel(study).moments(everything(study, years))


def simulate(study, years, paths, seed=0):
    """Present value of each event's losses (rows) on each path (columns), strike by strike."""
    random, causes = np.random.default_rng(seed), {}
    for index, row in enumerate(study.risk_events):
        causes.setdefault(row.hazard or index, []).append(index)
    lives = {plant.plant: plant.life_years or math.inf for plant in study.plants}
    stated = {row.hazard: row.rate_per_year for row in study.hazards}
    values = np.zeros((len(study.risk_events), paths))
    for cause, members in causes.items():
        rate = stated.get(cause, max(study.risk_events[index].rate_per_year for index in members))
        path = np.repeat(np.arange(paths), random.poisson(rate * years, paths))
        time = random.uniform(0, years, len(path))
        for index in members:
            row = study.risk_events[index]
            hit = (random.random(len(path)) < row.rate_per_year / rate) & (time < lives[row.plant])
            loss = _borne(study, row, _damage(study, row, random, len(path)))
            values[index] = np.bincount(path, hit * loss * (1 + study.discount_rate) ** -time, paths)
    return values


def _damage(study, row, random, count):
    if row.loss_distribution == "lognormal":
        sigma = math.sqrt(math.log(1 + row.loss_cv**2))
        return row.loss * random.lognormal(-(sigma**2) / 2, sigma, count)
    if row.loss_distribution == "gamma":
        return row.loss * random.gamma(row.loss_cv**-2, row.loss_cv**2, count)
    if row.loss_distribution == "observed":
        sample = [seen.loss for seen in study.loss_samples if seen.sample == row.loss_sample]
        return row.loss / np.mean(sample) * random.choice(sample, count)
    return np.full(count, row.loss)


def _borne(study, row, damage):
    damage = damage if row.max_loss is None else np.minimum(damage, row.max_loss)
    revenue = row.repair_days * (row.lost_revenue_per_day or 0)
    for policy in study.insurance:
        if policy.plant == row.plant and row.insurable:
            claim = damage + revenue * policy.covers_lost_revenue
            return damage + revenue - np.clip(claim - policy.deductible, 0, policy.limit)
    return damage + revenue
