"""What can be done with one slot at one decision, and what each year then costs."""

from typing import NamedTuple

import numpy as np

from . import forecasts, money
from .money import NEVER


class Slot(NamedTuple):
    """The machine in a slot, which serves from year `built` until the start of year `stops`."""

    built: int
    renewed: int
    stops: int
    design: str | None = None
    improved: bool = False
    retired: bool = False
    counted: float = 1.0
    """The share of its price that is inside the horizon."""
    owed: float = 0.0
    """Present value of the payments for it that are put down to later years; the next two likewise."""
    overhaul_owed: float = 0.0
    retrofit_owed: float = 0.0
    replaced: bool = False
    mothballed: bool = False
    deals: tuple = ()
    """Those of its plant."""

    @property
    def all_owed(self):
        return self.owed + self.overhaul_owed + self.retrofit_owed


class Running(NamedTuple):
    """A machine in service, with its availability in each of its `years`."""

    name: str
    plant: str
    design: str | None
    efficiency: float | None
    years: range
    availability: tuple
    output_ratio: tuple
    size: float = 1
    deals: tuple = ()
    wear: tuple = ()
    """The share of its capacity that it has when it is up."""

    def at(self, availability):
        """All that the dispatch needs to know of it."""
        return self.name, self.design, self.efficiency, availability, self.size, self.deals


class Move(NamedTuple):
    slot: Slot
    action: str | None = None
    cash: float = 0.0
    spent: float = 0.0
    running: Running | None = None
    design: str | None = None
    """Of the machine that the action leaves in the slot, or retires."""


EMPTY = Slot(0, 0, -NEVER, retired=True)


class SlotBook:
    """With `in_full`, sums count when paid and nothing is put down to later years."""

    def __init__(self, study, unit, in_full=False):
        self.study, self.unit, self.in_full = study, unit, in_full
        self.designs = {design.design: design for design in study.designs}
        self.ages = {}
        for row in sorted(study.ages, key=lambda row: row.age_years):
            for column in ("running_cost", "output_ratio", "salvage_value"):
                if (value := getattr(row, column)) is not None:
                    self.ages.setdefault((row.machine, column), []).append((row.age_years, value))

    def machine(self, slot):
        return self.designs[slot.design] if slot.design else self.unit

    def successors(self, design=None):
        """The designs that compete for the slot of today's machine, or of that design."""
        first, name = (self.designs[design] if design else self.unit).replacement, design or self.unit.equipment
        names = [first, *(row.design for row in self.study.replacements if row.machine == name)]
        return [self.designs[own] for own in dict.fromkeys(names) if own]

    def life_end(self, slot, closes):
        """That of the plant if a new machine can ever follow, or else the latest that a retrofit allows."""
        reached = self.successors()
        for design in reached:
            reached += [own for own in self.successors(design.design) if own not in reached]
        ends = [slot.built + (own.max_life_years or NEVER) if own.retrofit else NEVER for own in reached]
        return min(closes, max([slot.stops, *ends]))

    def today(self, closes):
        built, renewed = (
            (year or self.unit.built_year) - self.study.start_year for year in (None, self.unit.overhauled_year)
        )
        return Slot(
            built, renewed, min(closes, built + (self.unit.max_life_years or NEVER)), mothballed=self.unit.mothballed
        )

    def new(self, design, opens, closes):
        machine = self.designs[design] if design else self.unit
        return Slot(opens, opens, min(closes, opens + (machine.max_life_years or NEVER)), design)

    def paid_for(self, slot, price, year, life):
        """The slot with its new machine's debts, and the present value that counts now."""
        whole, share = money.lump(self.study, price, year), money.share_inside(self.study, life)
        if self.in_full:
            return slot, whole
        charged = whole * share
        if self.study.accounting == "depreciation":
            charges = money.write_offs(self.study, range(life.start, slot.stops))
            charged = price * sum(charge * money.year_end(self.study, year) for year, charge in charges.items())
            share = sum(charges.values())
        return slot._replace(counted=share, owed=whole - charged), charged

    def by_age(self, slot, column, age, default):
        points = self.ages.get((slot.design or self.unit.equipment, column))
        return float(np.interp(age, *zip(*points, strict=True))) if points else default

    def may_retire(self, slot):
        return self.machine(slot).retirement_cost is not None or self.by_age(slot, "salvage_value", 0, None) is not None

    def lump_sum(self, amount, year):
        return money.lump(self.study, money.escalated(self.study, amount, year), year)

    def last_bill(self, slot, year):
        """Its present value, if the machine leaves at the start of that year."""
        bill = (self.machine(slot).retirement_cost or 0) - self.by_age(slot, "salvage_value", year - slot.built, 0)
        return self.lump_sum(bill, year) if bill else 0.0

    def moves(self, slot, years, closes, only_keep=False):
        year, machine = years.start, self.machine(slot)
        alive = year < slot.stops
        yield self.run(slot, years, "keep") if alive else Move(slot)
        if slot.retired or only_keep:
            return
        leaving, in_service = (
            self.last_bill(slot, year) + slot.all_owed if alive else 0.0,
            alive and not slot.mothballed,
        )
        if alive and machine.mothballed_cost is not None:
            action, price = ("mothball", machine.mothballing_cost) if in_service else ("restart", machine.restart_cost)
            move = self.run(slot._replace(mothballed=in_service), years, action)
            yield move._replace(cash=move.cash - self.lump_sum(price, year))
        if in_service and machine.overhaul_cost is not None:
            yield self._overhauled(slot, years)
        for design in self.successors(slot.design):
            stops = min(closes, slot.built + (design.max_life_years or NEVER))
            if not design.retrofit:
                new = self.new(design.design, year, closes)._replace(replaced=True, deals=slot.deals)
                yield self._replaced(new, years, leaving)
            elif in_service and design.design != slot.design and year < stops:
                yield self._converted(slot, design, stops, years)
        if alive and self.may_retire(slot):
            yield Move(EMPTY, "retire", -leaving, design=slot.design)

    def _overhauled(self, slot, years):
        study, year, machine = self.study, years.start, self.machine(slot)
        price = money.escalated(study, machine.overhaul_cost, year)
        whole, share = money.lump(study, price, year), 1.0
        if machine.overhaul_life_years and not self.in_full:
            share = money.share_inside(study, range(year, min(year + machine.overhaul_life_years, slot.stops)))
        after = slot._replace(renewed=year, improved=True, overhaul_owed=whole * (1 - share))
        move = self.run(after, years, "overhaul", machine.overhaul_days)
        return move._replace(cash=move.cash - whole * share - slot.overhaul_owed, spent=price)

    def _replaced(self, slot, years, due):
        design, year = self.machine(slot), years.start
        price = forecasts.cell(self.study, "designs", design.design, design, "capital_cost", year)
        price = money.escalated(self.study, price, year)
        after, charged = self.paid_for(slot, price, year, range(year, min(year + design.life_years, slot.stops)))
        move = self.run(after, years, "replace", design.replacement_days)
        return move._replace(cash=move.cash - charged - due, spent=price)

    def _converted(self, slot, design, stops, years):
        horizon, due = money.horizon(self.study), 0.0
        if slot.all_owed and stops < slot.stops and horizon < slot.stops:
            left, had = (
                money.present(self.study, range(horizon, int(min(end, 10_000)))) for end in (stops, slot.stops)
            )
            due, kept = slot.all_owed * (1 - left / had), left / had
            slot = slot._replace(
                **{key: kept * getattr(slot, key) for key in ("owed", "overhaul_owed", "retrofit_owed")}
            )
        move = self._replaced(slot._replace(design=design.design, improved=False, stops=stops, owed=0.0), years, due)
        debts = {"counted": slot.counted, "owed": slot.owed, "retrofit_owed": slot.retrofit_owed + move.slot.owed}
        return move._replace(slot=move.slot._replace(**debts))

    def run(self, slot, years, action=None, days_out=0):
        serving = range(max(years.start, slot.built), min(years.stop, slot.stops))
        if not serving:
            return Move(slot, action, design=slot.design)
        costs, availability = zip(*(self.year(slot, k, days_out * (k == years.start)) for k in serving), strict=True)
        cost = sum(costs) + (self.last_bill(slot, slot.stops) if slot.stops <= years.stop else 0)
        if slot.mothballed:
            return Move(slot, action, -cost, design=slot.design)
        machine = self.machine(slot)
        efficiency = machine.fuel and forecasts.efficiency(machine) + machine.overhaul_efficiency_gain * slot.improved
        ratios = tuple(self.by_age(slot, "output_ratio", k - slot.renewed, 1.0) for k in serving)
        running = Running(
            self.unit.equipment, self.unit.plant, slot.design, efficiency, serving, availability, ratios, 1, slot.deals
        )
        kept = [(1 - machine.degradation_per_year) ** (k - slot.built) for k in serving]
        running = running._replace(wear=tuple(ratio * own for ratio, own in zip(ratios, kept, strict=True)))
        return Move(slot, action, -cost, running=running, design=slot.design)

    def year(self, slot, year, days_out=0):
        """The present value of a year's fixed costs, and its availability."""
        study, machine, age = self.study, self.machine(slot), year - slot.renewed
        if slot.mothballed:
            return money.escalated(study, machine.mothballed_cost, year) * money.year_end(study, year), 0.0
        shape, scale = machine.weibull_shape, machine.weibull_scale_years
        failures = ((age + 1) / scale) ** shape - (age / scale) ** shape if shape else 0.0
        cost = failures * machine.failure_cost + machine.other_cost + self.by_age(slot, "running_cost", age, 0)
        cost = money.escalated(study, cost, year) + machine.personnel_cost * (1 + study.personnel_growth) ** year
        up = max(0, 1 - (failures * machine.repair_days + days_out) / 365) * (1 - machine.forced_outage_rate)
        wear = self.by_age(slot, "output_ratio", age, 1) * (1 - machine.degradation_per_year) ** (year - slot.built)
        return cost * money.year_end(study, year), up * wear
