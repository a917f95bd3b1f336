"""Everything that can be done with one plant and its machines at one decision, and what comes of it."""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

from gridfolio.model.losses import LossModel

from . import money

NEVER = 10**6


class Slot(NamedTuple):
    built: int
    renewed: int
    replaced: bool = False
    improved: bool = False
    retired: bool = False


class Site(NamedTuple):
    """A plant's state. It is in service from year `opens` until the start of year `closes`."""

    status: str  # candidate, held or sold
    opens: int
    closes: int
    slots: tuple


class Running(NamedTuple):
    """A machine that is in service for some years of a period."""

    name: str
    plant: str
    replaced: bool
    efficiency: float | None
    years: range
    availability: float


@dataclass(frozen=True)
class Choice:
    site: Site
    actions: tuple = ()
    cash: float = 0.0
    """Present value of all that does not depend on the period's outcome."""
    spent: float = 0.0
    running: tuple = ()
    years: range = range(0)


class PlantBook:
    def __init__(self, study, plant):
        self.study, self.plant = study, plant
        self.units = [unit for unit in study.equipment if unit.plant == plant.plant]
        self.designs = {design.design: design for design in study.designs}
        self.policy = next((row for row in study.insurance if row.plant == plant.plant), None)
        self.hedge = next((row for row in study.hedges if row.plant == plant.plant), None)
        self.losses = LossModel(study)

    def today(self):
        if self.plant.status == "buildable":
            return Site("candidate", NEVER, NEVER, ())
        start = self.study.start_year
        slots = tuple(Slot(u.built_year - start, (u.overhauled_year or u.built_year) - start) for u in self.units)
        return Site("held" if self.plant.status == "owned" else "candidate", 0, self.plant.life_years or NEVER, slots)

    def choices(self, site, period):
        years = money.period_years(self.study, period)
        for choice in self._trades(site, years.start):
            if choice.site.status != "held" or choice.site.closes <= years.start:
                yield choice
                continue
            serving = range(max(years.start, choice.site.opens), min(years.stop, choice.site.closes))
            for covered in self._covers(replace(choice, years=serving)):
                yield from self._with_machines(covered, years)

    def _trades(self, site, year):
        study, plant = self.study, self.plant
        yield Choice(site)
        if year >= site.closes:
            return
        life = range(year, site.closes if plant.life_years else money.horizon(study))
        may_acquire = money.in_window(study, year, plant.acquire_from_year, plant.acquire_until_year)
        if site.status == "candidate" and may_acquire and plant.status == "for_sale":
            price = self._price_now(plant.price, plant.acquire_from_year, site, life)
            cash = -money.spread(study, price, year, life)
            yield Choice(site._replace(status="held"), ((plant.plant, "buy"),), cash, price)
        ready = year + plant.lead_time_years
        if site.status == "candidate" and may_acquire and plant.status == "buildable" and ready < money.horizon(study):
            price = money.escalated(study, plant.price, year)
            built = Site("held", ready, ready + plant.life_years, (Slot(ready, ready),) * len(self.units))
            cash = -money.invested(study, price, year, range(ready, built.closes))
            yield Choice(built, ((plant.plant, "build"),), cash, price)
        may_sell = plant.sale_price is not None and money.in_window(
            study, year, plant.sell_from_year, plant.sell_until_year
        )
        if site.status == "held" and may_sell and year >= site.opens:
            price = self._price_now(plant.sale_price, plant.sell_from_year, site, life)
            yield Choice(Site("sold", 0, NEVER, ()), ((plant.plant, "sell"),), money.spread(study, price, year, life))

    def _price_now(self, stated, window_opens, site, life):
        if self.plant.price_basis == "fixed":
            return stated
        quoted = max((window_opens or 0) - self.study.start_year, site.opens)
        left_now, left_then = (money.present(self.study, range(life.stop - year)) for year in (life.start, quoted))
        return stated * left_now / left_then

    def _covers(self, choice):
        name, annuity = self.plant.plant, money.present(self.study, choice.years)
        for insured in (False, True) if self.policy and choice.years else (False,):
            for hedged in (False, True) if self.hedge and choice.years else (False,):
                yearly = self.losses.expected_yearly_loss(name, insured=insured)
                yearly += self.policy.premium_per_year if insured else 0
                yearly += self.hedge.premium_per_year if hedged else 0
                actions = choice.actions + ((name, "insure"),) * insured + ((name, "hedge"),) * hedged
                yield replace(choice, actions=actions, cash=choice.cash - yearly * annuity)

    def _with_machines(self, choice, years):
        site = choice.site
        options = [
            list(self._moves(unit, slot, site, years)) for unit, slot in zip(self.units, site.slots, strict=True)
        ]
        for moves in itertools.product(*options):
            yield replace(
                choice,
                site=site._replace(slots=tuple(move.site for move in moves)),
                actions=choice.actions + sum((move.actions for move in moves), ()),
                cash=choice.cash + sum(move.cash for move in moves),
                spent=choice.spent + sum(move.spent for move in moves),
                running=sum((move.running for move in moves), ()),
            )

    def _machine(self, unit, slot):
        return self.designs[unit.replacement] if slot.replaced else unit

    def _stops(self, unit, slot, site):
        return min(site.closes, slot.built + (self._machine(unit, slot).max_life_years or NEVER))

    def _moves(self, unit, slot, site, years):
        """One slot's choices; their `site` is the slot's next state."""
        study, year, machine = self.study, years.start, self._machine(unit, slot)
        if slot.retired:
            yield Choice(slot)
            return
        alive = year < self._stops(unit, slot, site)
        yield self._run(unit, slot, site, years, "keep") if alive else Choice(slot)
        if self.plant.status == "buildable" and year <= site.opens:
            return
        removal = money.lump(study, money.escalated(study, machine.retirement_cost or 0, year), year) if alive else 0
        if alive and machine.overhaul_cost is not None:
            price = money.escalated(study, machine.overhaul_cost, year)
            move = self._run(unit, slot._replace(renewed=year, improved=True), site, years, "overhaul")
            yield replace(move, cash=move.cash - money.lump(study, price, year), spent=price)
        if unit.replacement and not slot.replaced:
            design, new = self.designs[unit.replacement], Slot(year, year, replaced=True)
            price = money.escalated(study, design.capital_cost, year)
            life = range(year, min(year + design.life_years, self._stops(unit, new, site)))
            move = self._run(unit, new, site, years, "replace")
            yield replace(move, cash=move.cash - money.invested(study, price, year, life) - removal, spent=price)
        if alive and machine.retirement_cost is not None:
            yield Choice(Slot(0, 0, retired=True), ((unit.equipment, "retire"),), -removal)

    def _run(self, unit, slot, site, years, action):
        study, machine, stops = self.study, self._machine(unit, slot), self._stops(unit, slot, site)
        serving = range(max(years.start, site.opens), min(years.stop, stops))
        if not serving:
            return Choice(slot, ((unit.equipment, action),))
        days_out = {"overhaul": machine.overhaul_days, "replace": getattr(machine, "replacement_days", 0)}.get(
            action, 0
        )
        cost, availability = 0.0, 0.0
        for year in serving:
            failures = _failures(machine, year - slot.renewed)
            yearly = money.escalated(study, failures * machine.failure_cost + machine.other_cost, year)
            yearly += machine.personnel_cost * (1 + study.personnel_growth) ** year
            cost += yearly * money.year_end(study, year)
            days = failures * machine.repair_days + (days_out if year == years.start else 0)
            availability += max(0, 1 - days / 365) * (1 - machine.degradation_per_year) ** (year - slot.built)
        if stops <= years.stop:
            cost += money.lump(study, money.escalated(study, machine.retirement_cost or 0, stops), stops)
        efficiency = machine.efficiency and machine.efficiency + machine.overhaul_efficiency_gain * slot.improved
        running = Running(unit.equipment, unit.plant, slot.replaced, efficiency, serving, availability / len(serving))
        return Choice(slot, ((unit.equipment, action),), -cost, running=(running,))


def _failures(machine, age):
    if machine.weibull_shape is None:
        return 0.0
    shape, scale = machine.weibull_shape, machine.weibull_scale_years
    return ((age + 1) / scale) ** shape - (age / scale) ** shape
