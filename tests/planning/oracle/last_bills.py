"""What a machine that outlives the horizon must still pay, or fetches."""

from . import money
from .spans import sells_outside

_FOR_GOOD = 100


def after_horizon(book, slot, outcome, books, under_rules=True):
    """Its signed present value, at the leaf whose last period is `outcome`."""
    study, end = book.study, money.horizon(book.study)
    if slot.stops <= end or not book.may_retire(slot):
        return 0.0
    ends = slot.stops < money.NEVER / 2
    final = book.last_bill(slot, slot.stops) if ends else 0.0
    if under_rules and _must_stay(book):
        return -slot.counted * final
    last, earned, costs = slot.stops if ends else end + _FOR_GOOD, 0.0, []
    for year in range(end, last):
        costs.append(max(0, book.last_bill(slot, year)) + max(0, -earned))
        earned += _net_earnings(book, slot, year, outcome, books)
    costs.append(final + max(0, -earned))
    return -min(slot.counted * min(costs), book.last_bill(slot, end) + slot.owed + slot.overhaul_owed)


def _must_stay(book):
    study = book.study
    return any(
        (rule.subject, rule.action, rule.rule) == (book.unit.equipment, "retire", "forbid")
        and money.in_window(study, money.horizon(study), rule.from_year, rule.until_year)
        for rule in study.rules
    )


def _net_earnings(book, slot, year, outcome, books):
    study = book.study
    running = book.run(slot, range(year, year + 1)).running
    plant = next(plant for plant in study.plants if plant.plant == book.unit.plant)
    if sells_outside(study, plant):
        return outcome.profit(running) - book.year(slot, year)[0]
    last = money.horizon(study) - 1
    others = [_offer(outcome, last, own) for own in _todays_fleet(books, last) if own.name != running.name]
    saved = outcome.best(last, [*others, _offer(outcome, last, running)]) - outcome.best(last, others)
    return saved * money.year_end(study, year) - book.year(slot, year)[0]


def _offer(outcome, year, running):
    return outcome.offer(year, running.name, running.design, running.efficiency, running.availability[-1])


def _todays_fleet(books, year):
    """The owned machines in that year, if each is kept, and replaced only once it has stopped."""
    for owner in (book for book in books if book.plant.status == "owned"):
        site = owner.today()
        for book, slot in zip(owner.slots, site.slots, strict=True):
            for period in range(len(book.study.period_years)):
                start, successor = money.period_years(book.study, period).start, book.machine(slot).replacement
                if slot.stops <= start < site.closes and successor:
                    slot = book.new(successor, start, site.closes)
            if running := book.run(slot, range(year, year + 1)).running:
                yield running
