"""Which years are dispatched together, at their mean availability."""

import itertools

from . import contracts, forecasts, money, network
from .tree import drivers


def sells_outside(study, plant):
    return study.demand is None or plant.sells_to == "market" or plant.fixed_tariff_per_mwh is not None


def spans(study, years):
    cuts = set(years) if _no_two_alike(study) else set(_changes(study))
    inner = sorted(year for year in cuts if years.start < year < years.stop)
    return [range(*ends) for ends in itertools.pairwise([years.start, *inner, years.stop])]


def _no_two_alike(study):
    on_market = (
        network.can_trade(study)
        or any(row.kind == "cfd" for row in study.contracts)
        or any(sells_outside(study, plant) for plant in study.plants)
    )
    return (
        study.dispatch_every_year
        or any(driver.drift for driver in drivers(study).values())
        or any(row.output_ratio is not None for row in study.ages)
        or (on_market and study.market and study.market.escalation)
        or (study.cost_escalation and any(own.variable_cost_per_mwh for own in (*study.equipment, *study.designs)))
    )


def _changes(study):
    yield from forecasts.moving_years(study)
    decisions = list(itertools.accumulate(study.period_years[:-1], initial=0))
    outages = [machine.overhaul_days for machine in (*study.equipment, *study.designs)]
    if any(outages + [design.replacement_days for design in study.designs]):
        yield from (year + 1 for year in decisions)
    opening = {
        plant.plant: [0] if plant.status != "buildable" else [year + plant.lead_time_years for year in decisions]
        for plant in study.plants
    }
    built = [unit.built_year - study.start_year for unit in study.equipment if unit.built_year]
    built += [year for plant in study.plants for year in opening[plant.plant]]
    for design in study.designs:
        yield from (year + (design.max_life_years or money.NEVER) for year in decisions + built * design.retrofit)
    for row in study.contracts:
        starts = opening.get(row.plant, [0])
        for start in decisions if row.status == "offered" and starts == [0] else starts:
            years = contracts.delivery(study, row, start)
            yield from (years.start, years.stop)
    for plant in study.plants:
        units = [unit for unit in study.equipment if unit.plant == plant.plant]
        if plant.fixed_tariff_until_year:
            yield plant.fixed_tariff_until_year + 1 - study.start_year
        if plant.status == "buildable":
            lives = [0, plant.life_years, *(unit.max_life_years or money.NEVER for unit in units)]
            yield from (year + plant.lead_time_years + life for year in decisions for life in lives)
        else:
            yield plant.life_years or money.NEVER
            yield from (unit.built_year - study.start_year + (unit.max_life_years or money.NEVER) for unit in units)
