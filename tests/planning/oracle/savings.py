"""What a machine that serves demand saves others: their best dispatch with it, less that without."""

from dataclasses import replace

from . import money


class NotCovered(Exception):
    """The study needs a rule of the product that is too particular to be worked out afresh."""


def kept_going(owner, site, period):
    """A plant's machines in that period, if each is kept, and replaced only once it has stopped. None if idle."""
    for book, slot in zip(owner.slots, site.slots, strict=True):
        for years in (money.period_years(owner.study, own) for own in range(period + 1)):
            design = next((own.design for own in book.successors(slot.design) if not own.retrofit), None)
            if slot.stops <= years.start < site.closes and design:
                slot, days_out = book.new(design, years.start, site.closes), book.designs[design].replacement_days
            else:
                days_out = 0
        yield book.run(slot, years, days_out=days_out).running


def todays_fleet(books, period):
    owners = (book for book in books if book.plant.status == "owned")
    ppas = [next(book.choices(book.today(), period)).running for book in books if book.plant.status == "held"]
    return [*sum(ppas, ())] + [
        running for book in owners for running in kept_going(book, book.today(), period) if running
    ]


def yearly_saving(outcome, span, offer, others, ceiling=1.0):
    """With no MWh worth more than `ceiling` of the way from the surplus price to the shortage price."""
    if any(own.store and own.serves_demand for own in outcome.offers(others, span)):
        raise NotCovered("what a machine saves beside a store")
    if ceiling < 1 and (offer.store or outcome.trades or len(outcome.shares) > 1):
        raise NotCovered("a cap on the worth of a MWh, for a store or among zones and trade")
    offers, (shortage, surplus) = list(map(_evenly, outcome.offers(others, span))), outcome.trade_prices(span.start)
    prices = surplus + ceiling * (shortage - surplus), surplus
    return outcome.best(span.start, [*offers, offer], prices) - outcome.best(span.start, offers, prices)


def _evenly(offer):
    """An energy limit lowers all blocks alike."""
    room = offer.most - offer.least
    if offer.energy is None or offer.energy >= offer.most.sum():
        return replace(offer, energy=None)
    return replace(offer, most=offer.least + room * (offer.energy - offer.least.sum()) / room.sum(), energy=None)
