"""Everything that can be done with one plant and its machines at one decision, and what comes of it."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from . import contracts, forecasts, money
from .losses import expected_yearly_loss
from .money import NEVER
from .slots import SlotBook


class Site(NamedTuple):
    """A plant's state. It is in service from year `opens` until the start of year `closes`."""

    status: str  # candidate, held or sold
    opens: int
    closes: int
    slots: tuple
    size: float = 1
    """The MW of an order of a technology, whose figures are for 1 MW."""
    deals: tuple = ()

    def under(self, deals):
        """With these contracts too."""
        deals = self.deals + tuple(deals)
        return self._replace(deals=deals, slots=tuple(s if s.retired else s._replace(deals=deals) for s in self.slots))


@dataclass(frozen=True, eq=False)
class Choice:
    plant: object
    site: Site
    actions: tuple = ()
    cash: float = 0.0
    """Present value of all that depends neither on the node nor on the period's outcome. Like `spent`, for size 1."""
    spent: float = 0.0
    running: tuple = ()
    years: range = range(0)
    designs: tuple = ()
    trade: tuple | None = None
    """The action and the site as it changes hands, for a price that depends on the node."""
    size: float = 1

    @cached_property
    def taken(self):
        """Each action's subject and name, and the design that a replacement takes."""
        designs = dict(self.designs)
        return {(name, action, designs[name] if action == "replace" else None) for name, action in self.actions}

    def times(self, size):
        running = tuple(own._replace(size=own.size * size) for own in self.running)
        return replace(self, size=self.size * size, running=running)


class PlantBook:
    table = "plants"

    def __init__(self, study, plant):
        self.study, self.plant = study, plant
        self.slots = [SlotBook(study, unit) for unit in study.equipment if unit.plant == plant.plant]
        self.policy = next((row for row in study.insurance if row.plant == plant.plant), None)
        self.hedge = next((row for row in study.hedges if row.plant == plant.plant), None)
        self.losses = {False: expected_yearly_loss(study, plant.plant)}
        if self.policy:
            self.losses[True] = expected_yearly_loss(study, plant.plant, self.policy) + self.policy.premium_per_year

    def today(self):
        if self.plant.status == "buildable":
            return Site("candidate", NEVER, NEVER, ())
        closes = self.plant.life_years or NEVER
        slots = tuple(book.today(closes) for book in self.slots)
        return Site("held" if self.plant.status == "owned" else "candidate", 0, closes, slots).under(
            contracts.held(self.study, self.plant.plant, 0)
        )

    def choices(self, site, period):
        years = money.period_years(self.study, period)
        for choice in (own for trade in self._trades(site, years.start) for own in self._signings(trade, years.start)):
            if choice.site.status != "held" or choice.site.closes <= years.start:
                yield choice
                continue
            serving = range(max(years.start, choice.site.opens), min(years.stop, choice.site.closes))
            for covered in self._covers(replace(choice, years=serving)):
                yield from self._with_machines(covered, years)

    def is_new(self, site, year):
        return self.plant.status == "buildable" and year <= site.opens

    def _trades(self, site, year):
        study, plant = self.study, self.plant
        yield Choice(plant, site)
        if year >= site.closes:
            return
        may_acquire = money.in_window(study, year, plant.acquire_from_year, plant.acquire_until_year)
        if site.status == "candidate" and may_acquire and plant.status == "for_sale":
            yield Choice(plant, site._replace(status="held"), ((plant.plant, "buy"),), trade=("buy", site))
        ready = year + plant.lead_time_years
        if site.status == "candidate" and may_acquire and plant.status == "buildable" and ready < money.horizon(study):
            yield self.built(year)
        may_sell = plant.sale_price is not None and money.in_window(
            study, year, plant.sell_from_year, plant.sell_until_year
        )
        is_bound = plant.price_basis == "fixed" and any(
            deal.contract.status == "offered" and year < deal.years.stop for deal in site.deals
        )
        if site.status == "held" and may_sell and year >= site.opens and not is_bound:
            yield Choice(plant, Site("sold", 0, NEVER, ()), ((plant.plant, "sell"),), trade=("sell", site))

    def building_price(self, year):
        price = forecasts.cell(self.study, self.table, self.plant.plant, self.plant, "price", year)
        return money.escalated(self.study, price, year)

    def built(self, year):
        study, plant, ready = self.study, self.plant, year + self.plant.lead_time_years
        closes = ready + plant.life_years
        price, new = self.building_price(year), [book.new(None, ready, closes) for book in self.slots]
        lives = [range(ready, slot.stops) for slot in new]
        sizes = [own.unit.capacity_mw * money.present(study, life) for own, life in zip(self.slots, lives, strict=True)]
        paid = [
            book.paid_for(slot, price * size / sum(sizes), year, life)
            for book, slot, size, life in zip(self.slots, new, sizes, lives, strict=True)
        ]
        site = Site("held", ready, closes, tuple(slot for slot, _ in paid)).under(
            contracts.held(study, plant.plant, ready)
        )
        cash = -sum(charged for _, charged in paid)
        return Choice(plant, site, ((plant.plant, "build"),), cash, price, trade=("build", site))

    def _signings(self, choice, year):
        """With each set of the offers that can be signed."""
        site, is_built = choice.site, (self.plant.plant, "build") in choice.actions
        signed, offers = [deal.contract for deal in site.deals], []
        if site.status == "held" and (is_built or self.plant.status != "buildable"):
            rows = [row for row in self.study.contracts if row.plant == self.plant.plant and row not in signed]
            offers = [
                deal for row in rows if (deal := contracts.on_offer(self.study, row, year, site.opens, site.closes))
            ]
        for deals in (own for count in range(len(offers) + 1) for own in itertools.combinations(offers, count)):
            after, actions = site.under(deals), tuple((deal.contract.contract, "sign") for deal in deals)
            trade = ("build", after) if is_built else choice.trade
            yield replace(choice, site=after, actions=choice.actions + actions, trade=trade)

    def _covers(self, choice):
        name, annuity = self.plant.plant, money.present(self.study, choice.years)
        for insured in self.losses if choice.years else (False,):
            for hedged in (False, True) if self.hedge and choice.years else (False,):
                yearly = self.losses[insured] + (self.hedge.premium_per_year if hedged else 0)
                actions = choice.actions + ((name, "insure"),) * insured + ((name, "hedge"),) * hedged
                yield replace(choice, actions=actions, cash=choice.cash - yearly * annuity)

    def _with_machines(self, choice, years):
        site, names = choice.site, [book.unit.equipment for book in self.slots]
        options = [
            list(book.moves(slot, years, site.closes, self.is_new(site, years.start)))
            for book, slot in zip(self.slots, site.slots, strict=True)
        ]
        for moves in itertools.product(*options):
            named = list(zip(names, moves, strict=True))
            yield replace(
                choice,
                site=site._replace(slots=tuple(move.slot for move in moves)),
                actions=choice.actions + tuple((name, move.action) for name, move in named if move.action),
                cash=choice.cash + sum(move.cash for move in moves),
                spent=choice.spent + sum(move.spent for move in moves),
                running=tuple(move.running for move in moves if move.running),
                designs=tuple((name, move.design) for name, move in named),
            )
