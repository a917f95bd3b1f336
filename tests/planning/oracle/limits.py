"""The limits that are checked at a decision, and the terms of a planner's own."""

import math

from gridfolio.model.losses import Holding

from . import forecasts, money
from .program import total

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
    technology = unit.plant.partition("|")[0]
    return {None, equipment, design, unit.plant, technology, kind, machine_of(study, equipment, design).fuel}


def is_plant(plant):
    """As the planner listed it: no link, contract or order of a technology."""
    return plant.kind not in ("link", "contract") and "|" not in plant.plant


def weight(terms, quantity, names):
    return sum(term.coefficient for term in terms if term.quantity == quantity and term.subject in names)


def at_decision(study, period, choices):
    """Each limit but the loss VaR, as its least, its value and its most."""
    years = money.period_years(study, period)
    budget, most = (forecasts.limit(study, name, period, years.start) for name in ("capital_budget", "max_overhauls"))
    if budget is not None:
        yield -math.inf, total(choice.spent * choice.size for choice in choices), budget
    if most is not None:
        yield 0, total(own.size for own in choices for _, action in own.actions if action == "overhaul"), most
    for terms, least, most in own_limits(study, period, on_output=False):
        yield from ((least, _total(study, terms, choices, year), most) for year in years)


def losses_are_within(study, losses, period, choices):
    years = money.period_years(study, period)
    return study.limits.loss_var_ratio is None or all(_var_is_within(study, losses, choices, year) for year in years)


def machine_of(study, equipment, design):
    designs = (own for own in study.designs if own.design == design)
    return next(designs, None) or next(unit for unit in study.equipment if unit.equipment == equipment)


def _total(study, terms, choices, year):
    parts = []
    for choice in choices:
        parts += [weight(terms, action, names) * count for action, names, count in _actions(study, choice)]
        for own in (own for own in choice.running if year in own.years):
            if choice.plant.kind == "contract":
                mw, names = next(row.capacity_mw for row in study.contracts if row.contract == own.name), {own.name}
            else:
                mw = machine_of(study, own.name, own.design).capacity_mw
                names = {own.name} if choice.plant.kind == "link" else names_of(study, own.name, own.design)
            parts.append(mw * own.size * weight(terms, "capacity_mw", names))
    return total(parts)


def _actions(study, choice):
    """Each with the names that a term may call it by, and how many times it is taken."""
    plant, designs = choice.plant, dict(choice.designs)
    for subject, action in choice.actions:
        on_machine = subject in designs and action != "build"
        names = names_of(study, subject, designs[subject]) if on_machine else {None, subject, plant.plant, plant.kind}
        yield action, names, choice.size
    for row in study.technologies:
        if choice.trade and row.module_mw and plant.plant.startswith(f"{row.technology}|"):
            yield "build", {row.technology}, choice.size / row.module_mw


def _var_is_within(study, losses, choices, year):
    limits, held = study.limits, [choice for choice in choices if year in choice.years and is_plant(choice.plant)]
    holding = Holding(
        plants=[choice.plant.plant for choice in held],
        insured=[choice.plant.plant for choice in held if (choice.plant.plant, "insure") in choice.actions],
        years=limits.loss_var_years,
        years_left={choice.plant.plant: choice.site.closes - year for choice in held},
    )
    allowed = limits.loss_var_ratio * sum(choice.plant.asset_value for choice in held)
    return losses.tail(holding, limits.loss_var_level).var <= allowed * (1 + _ROUNDING)
