"""The limits that are checked at a decision, and the terms of a planner's own."""

import math

from gridfolio.model.losses import Holding

from . import money

_ROUNDING = 1e-9


def own_limits(study, period, on_output):
    """The terms and the range of each that applies in this period."""
    rows = {row.limit: row for row in study.linear_limits if row.period is None}
    rows |= {row.limit: row for row in study.linear_limits if row.period == period + 1}
    found = []
    for name, row in rows.items():
        terms = [term for term in study.limit_terms if term.limit == name]
        if (terms[0].quantity == "generation_mwh") == on_output:
            least = -math.inf if row.at_least is None else row.at_least
            found.append((terms, least, math.inf if row.at_most is None else row.at_most))
    return found


def names_of(study, equipment, design):
    """All that a term may call this machine by."""
    unit = next(unit for unit in study.equipment if unit.equipment == equipment)
    kind = next(plant.kind for plant in study.plants if plant.plant == unit.plant)
    return {None, equipment, design, unit.plant, kind, _machine(study, equipment, design).fuel}


def weight(terms, quantity, names):
    return sum(term.coefficient for term in terms if term.quantity == quantity and term.subject in names)


def are_met(study, losses, period, choices):
    limits, actions = study.limits, [action for choice in choices for action in choice.actions]
    budget, most = money.per_period(limits.capital_budget, period), money.per_period(limits.max_overhauls, period)
    if budget is not None and sum(choice.spent for choice in choices) > budget * (1 + _ROUNDING):
        return False
    if most is not None and sum(action == "overhaul" for _, action in actions) > most:
        return False
    years = money.period_years(study, period)
    for terms, least, most in own_limits(study, period, on_output=False):
        if not all(least - 1e-7 <= _total(study, terms, choices, year) <= most + 1e-7 for year in years):
            return False
    return limits.loss_var_ratio is None or all(_var_is_within(study, losses, choices, year) for year in years)


def _machine(study, equipment, design):
    designs = (own for own in study.designs if own.design == design)
    return next(designs, None) or next(unit for unit in study.equipment if unit.equipment == equipment)


def _total(study, terms, choices, year):
    total = 0.0
    for choice in choices:
        plant, designs = choice.plant, dict(choice.designs)
        for subject, action in choice.actions:
            of_plant = {None, plant.plant, plant.kind}
            total += weight(
                terms, action, names_of(study, subject, designs[subject]) if subject in designs else of_plant
            )
        for own in choice.running:
            if year in own.years:
                capacity = _machine(study, own.name, own.design).capacity_mw
                total += capacity * weight(terms, "capacity_mw", names_of(study, own.name, own.design))
    return total


def _var_is_within(study, losses, choices, year):
    limits, held = study.limits, [choice for choice in choices if year in choice.years]
    holding = Holding(
        plants=[choice.plant.plant for choice in held],
        insured=[choice.plant.plant for choice in held if (choice.plant.plant, "insure") in choice.actions],
        years=limits.loss_var_years,
        years_left={choice.plant.plant: choice.site.closes - year for choice in held},
    )
    allowed = limits.loss_var_ratio * sum(choice.plant.asset_value for choice in held)
    return losses.tail(holding, limits.loss_var_level).var <= allowed * (1 + _ROUNDING)
