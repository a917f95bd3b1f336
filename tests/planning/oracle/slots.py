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
    """Present value of the payments for it that are put down to later years; `overhaul_owed` likewise."""
    overhaul_owed: float = 0.0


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

    def at(self, availability):
        """All that the dispatch needs to know of it."""
        return self.name, self.design, self.efficiency, availability, self.size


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

    def today(self, closes):
        built, renewed = (
            (year or self.unit.built_year) - self.study.start_year for year in (None, self.unit.overhauled_year)
        )
        return Slot(built, renewed, min(closes, built + (self.unit.max_life_years or NEVER)))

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
            charges = money.write_offs(self.study, range(slot.built, slot.stops))
            charged = price * sum(charge * money.year_end(self.study, year) for year, charge in charges.items())
            share = sum(charges.values())
        return slot._replace(counted=share, owed=whole - charged), charged

    def by_age(self, slot, column, age, default):
        points = self.ages.get((slot.design or self.unit.equipment, column))
        return float(np.interp(age, *zip(*points, strict=True))) if points else default

    def may_retire(self, slot):
        return self.machine(slot).retirement_cost is not None or self.by_age(slot, "salvage_value", 0, None) is not None

    def last_bill(self, slot, year):
        """Its present value, if the machine leaves at the start of that year."""
        bill = (self.machine(slot).retirement_cost or 0) - self.by_age(slot, "salvage_value", year - slot.built, 0)
        return money.lump(self.study, money.escalated(self.study, bill, year), year) if bill else 0.0

    def moves(self, slot, years, closes, only_keep=False):
        study, year, machine = self.study, years.start, self.machine(slot)
        alive = year < slot.stops
        yield self.run(slot, years, "keep") if alive else Move(slot)
        if slot.retired or only_keep:
            return
        leaving = self.last_bill(slot, year) + slot.owed + slot.overhaul_owed if alive else 0.0
        if alive and machine.overhaul_cost is not None:
            price = money.escalated(study, machine.overhaul_cost, year)
            whole, share = money.lump(study, price, year), 1.0
            if machine.overhaul_life_years and not self.in_full:
                share = money.share_inside(study, range(year, min(year + machine.overhaul_life_years, slot.stops)))
            after = slot._replace(renewed=year, improved=True, overhaul_owed=whole * (1 - share))
            move = self.run(after, years, "overhaul", machine.overhaul_days)
            yield move._replace(cash=move.cash - whole * share - slot.overhaul_owed, spent=price)
        if machine.replacement:
            design, after = self.designs[machine.replacement], self.new(machine.replacement, year, closes)
            price = forecasts.cell(study, "designs", design.design, design, "capital_cost", year)
            price = money.escalated(study, price, year)
            after, charged = self.paid_for(after, price, year, range(year, min(year + design.life_years, after.stops)))
            move = self.run(after, years, "replace", design.replacement_days)
            yield move._replace(cash=move.cash - charged - leaving, spent=price)
        if alive and self.may_retire(slot):
            yield Move(EMPTY, "retire", -leaving, design=slot.design)

    def run(self, slot, years, action=None, days_out=0):
        serving = range(max(years.start, slot.built), min(years.stop, slot.stops))
        if not serving:
            return Move(slot, action, design=slot.design)
        costs, availability = zip(*(self.year(slot, k, days_out * (k == years.start)) for k in serving), strict=True)
        cost = sum(costs) + (self.last_bill(slot, slot.stops) if slot.stops <= years.stop else 0)
        machine = self.machine(slot)
        efficiency = machine.fuel and forecasts.efficiency(machine) + machine.overhaul_efficiency_gain * slot.improved
        ratios = tuple(self.by_age(slot, "output_ratio", k - slot.renewed, 1.0) for k in serving)
        running = Running(self.unit.equipment, self.unit.plant, slot.design, efficiency, serving, availability, ratios)
        return Move(slot, action, -cost, running=running, design=slot.design)

    def year(self, slot, year, days_out=0):
        """The present value of a year's fixed costs, and its availability."""
        study, machine, age = self.study, self.machine(slot), year - slot.renewed
        shape, scale = machine.weibull_shape, machine.weibull_scale_years
        failures = ((age + 1) / scale) ** shape - (age / scale) ** shape if shape else 0.0
        cost = failures * machine.failure_cost + machine.other_cost + self.by_age(slot, "running_cost", age, 0)
        cost = money.escalated(study, cost, year) + machine.personnel_cost * (1 + study.personnel_growth) ** year
        up = max(0, 1 - (failures * machine.repair_days + days_out) / 365)
        wear = self.by_age(slot, "output_ratio", age, 1) * (1 - machine.degradation_per_year) ** (year - slot.built)
        return cost * money.year_end(study, year), up * wear
