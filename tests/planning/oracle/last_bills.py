"""What a machine that outlives the horizon must still pay, or fetches."""

import math

from . import money
from .savings import todays_fleet, yearly_saving
from .spans import sells_outside

_FOR_GOOD = 100


def after_horizon(book, slot, outcome, books, under_rules=True):
    """Its signed present value, at the leaf whose last period is `outcome`."""
    end, ends = money.horizon(book.study), slot.stops < money.NEVER / 2
    if slot.stops <= end or not book.may_retire(slot):
        return 0.0
    must_stay = under_rules and _must_stay(book)
    costs, earned = [], 0.0
    if ends and slot.counted < 1:
        costs.append(book.last_bill(slot, slot.stops))
    else:
        for year, net in _net_earnings(book, slot, range(end, min(slot.stops, end + _FOR_GOOD)), outcome, books):
            if not (must_stay and ends):
                costs.append(max(0, book.last_bill(slot, year)) + max(0, -earned))
            earned += net
        costs.append((book.last_bill(slot, slot.stops) if ends else 0) + max(0, -earned))
    at_once = math.inf if must_stay else book.last_bill(slot, end) + slot.owed + slot.overhaul_owed
    return -min(slot.counted * min(costs), at_once)


def _must_stay(book):
    study = book.study
    return any(
        (rule.subject, rule.action, rule.rule) == (book.unit.equipment, "retire", "forbid")
        and money.in_window(study, money.horizon(study), rule.from_year, rule.until_year)
        for rule in study.rules
    )


def _net_earnings(book, slot, years, outcome, books):
    study, running = book.study, book.run(slot, years).running
    on_market = sells_outside(study, next(plant for plant in study.plants if plant.plant == book.unit.plant))
    saving = None if on_market else _saving(running, outcome, books)
    for year, availability in zip(years, running.availability, strict=True):
        gross = outcome.offer(year, *running.at(availability)).profit() if on_market else saving * availability
        yield year, gross * money.year_end(study, year) - book.year(slot, year)[0]


def _saving(running, outcome, books):
    """What it would save today's other machines in the last year, if always available."""
    others = [own for own in todays_fleet(books, outcome.period) if own.name != running.name]
    return yearly_saving(outcome, outcome.spans[-1], outcome.offer(outcome.years[-1], *running.at(1)), others)
