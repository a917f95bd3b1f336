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
    if slot.mothballed and not ends and (bill := book.last_bill(slot, end)) > 0:
        return -slot.counted * bill
    if ends and slot.counted < 1:
        cost = book.last_bill(slot, slot.stops)
    else:
        cost = _least_cost(book, slot, outcome, books, must_stay and ends)
        if ends and book.machine(slot).mothballed_cost is not None and not slot.mothballed:
            laid_up = _least_cost(book, slot._replace(mothballed=True), outcome, books, must_stay)
            cost = min(cost, laid_up + book.lump_sum(book.machine(slot).mothballing_cost, end))
    at_once = math.inf if must_stay else book.last_bill(slot, end) + slot.all_owed
    return -min(slot.counted * cost, at_once)


def _least_cost(book, slot, outcome, books, to_its_end):
    """Of its bill and its net loss until then."""
    end, costs, earned = money.horizon(book.study), [], 0.0
    for year, net in _net_earnings(book, slot, range(end, min(slot.stops, end + _FOR_GOOD)), outcome, books):
        if not to_its_end:
            costs.append(max(0, book.last_bill(slot, year)) + max(0, -earned))
        earned += net
    return min([*costs, (book.last_bill(slot, slot.stops) if slot.stops < money.NEVER / 2 else 0) + max(0, -earned)])


def _must_stay(book):
    study = book.study
    return any(
        (rule.subject, rule.action, rule.rule) == (book.unit.equipment, "retire", "forbid")
        and money.in_window(study, money.horizon(study), rule.from_year, rule.until_year)
        for rule in study.rules
    )


def _net_earnings(book, slot, years, outcome, books):
    study, running = book.study, book.run(slot, years).running
    if slot.mothballed:
        yield from ((year, -book.year(slot, year)[0]) for year in years)
        return
    on_market = sells_outside(study, next(plant for plant in study.plants if plant.plant == book.unit.plant))
    saving = None if on_market else _saving(running, outcome, books)
    for year, availability in zip(years, running.availability, strict=True):
        gross = outcome.offer(year, *running.at(availability)).profit() if on_market else saving * availability
        yield (
            year,
            gross * money.year_end(study, year) + outcome.fixed_payments(running, [year]) - book.year(slot, year)[0],
        )


def _saving(running, outcome, books):
    """What it would save today's other machines in the last year, if always available."""
    others = [own for own in todays_fleet(books, outcome.period) if own.name != running.name]
    return yearly_saving(outcome, outcome.spans[-1], outcome.offer(outcome.years[-1], *running.at(1)), others)
