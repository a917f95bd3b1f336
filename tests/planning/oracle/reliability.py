"""Loss of load over every state of a few machines, in one zone and with no stores, energy limits or planned work."""

import itertools
import math

import numpy as np

from .limits import machine_of
from .spans import sells_outside


def indices(outcome, running, year):
    """Expected hours of lost load, and MWh."""
    study, machines = outcome.study, []
    for own in (own for own in running if year in own.years):
        if not sells_outside(study, next(plant for plant in study.plants if plant.plant == own.plant)):
            row, wear = machine_of(study, own.name, own.design), own.wear[own.years.index(year)]
            mw = row.capacity_mw * row.max_utilization * wear * np.multiply(*outcome.shape(own.plant, year))
            machines.append([(0.0, 1 - (up := own.availability[own.years.index(year)] / (wear or 1))), (mw, up)])
    hours = mwh = 0.0
    for state in itertools.product(*machines):
        short = outcome.load(year) / outcome.hours - sum(mw for mw, _ in state)
        chance = math.prod(chance for _, chance in state)
        hours, mwh = hours + chance * (short > 1e-6) @ outcome.hours, mwh + chance * short.clip(0) @ outcome.hours
    return {"lole_hours": hours, "eens_mwh": mwh}


def is_reliable(outcome, running):
    limited = [name for name in ("lole_hours", "eens_mwh") if getattr(outcome.study.limits, name)]
    return all(
        indices(outcome, running, year)[name] <= outcome.limit(name, year) * (1 + 1e-9)
        for name in limited
        for year in outcome.years
    )
