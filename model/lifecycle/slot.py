"""Keeping, overhauling, replacing and retiring the machine in one slot."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ..study.assets import Design, Equipment
from .capital import Charge, depreciate, share_inside, spread, total
from .machines import Ageing, Catalogue
from .running import InstalledUnit, OperatingModel, Running
from .timeline import NEVER, overlap


class Work(NamedTuple):
    """An action on a slot, the machine that it leaves there, and that machine's period."""

    action: str | None
    unit: InstalledUnit | None
    charges: tuple[Charge, ...] = ()
    spent: float = 0.0
    running: Running = Running()


class Slot:
    """The choices for one row of equipment."""

    def __init__(self, site: OperatingModel, equipment: Equipment, catalogue: Catalogue) -> None:
        self.site, self.equipment, self.study, self.time = site, equipment, site.study, site.time
        self.first_machine, self._designs = catalogue.equipment[equipment.equipment], catalogue.designs
        self._firm_sale = site.plant.sale_price is not None and site.plant.price_basis == "fixed"
        self._running = cache(site.run)

    def today(self) -> InstalledUnit | None:
        """Today's machine; None in a plant that is not built yet."""
        row, start_year = self.equipment, self.time.start_year
        if row.built_year is None or self.site.plant.status == "buildable":
            return None
        renewed = row.overhauled_year or row.built_year
        return self._state(InstalledUnit(self.first_machine, row.built_year - start_year, renewed - start_year))

    def build(self, cost: float, year: int, plant_life: range) -> Work:
        """The machine of a new plant, whose part of the plant's price is paid in `year`."""
        return self._install(None, self.first_machine, cost, year, plant_life)

    def book_charges(self) -> tuple[Charge, ...]:
        """Depreciation of today's book value, which no action changes."""
        rate = self.study.depreciation_rate
        if self.study.accounting != "depreciation" or rate is None or self.site.plant.status != "owned":
            return ()
        return depreciate(self.time, self.equipment.book_value, 0, rate)

    def works(self, unit: InstalledUnit, period: int, plant_life: range) -> Iterator[Work]:
        """What can be done at a decision while the plant is held, lesser actions first."""
        year, row = self.time.periods[period].start, unit.machine.row
        alive = year < self.end_year(unit, plant_life)
        yield self.run(Work("keep" if alive else None, unit), period, plant_life)
        just_built = self.site.plant.status == "buildable" and year == plant_life.start
        if year not in plant_life or just_built:
            return
        if alive and row.overhaul_cost is not None:
            yield self.run(self._overhaul(unit, period, plant_life), period, plant_life, row.overhaul_days)
        removal = self._remove(unit, period) if alive else Work(None, None)
        if (design := self._designs.get(row.replacement or "")) and isinstance(design.row, Design):
            price = self.time.forecasts.value(f"designs.{design.name}.capital_cost", year, design.row.capital_cost)
            cost = self.escalated(price, year)
            new = self._install("replace", design, cost, year, range(year, plant_life.stop), design.row.life_years)
            new = new._replace(charges=new.charges + removal.charges)
            yield self.run(new, period, plant_life, design.row.replacement_days)
        if alive and unit.machine.can_retire:
            yield removal

    def run(self, work: Work, period: int, plant_life: range, outage_days: float = 0.0) -> Work:
        """An action followed by its machine's period, and by its retirement if its life ends in it."""
        assert work.unit is not None
        end = self.end_year(work.unit, plant_life)
        years = overlap(self.time.periods[period], plant_life.start, end)
        running = self._running(work.unit, period, years, outage_days)
        closing = (Charge("retirements", period, self.bill(work.unit, end)),) if end - 1 in years else ()
        return work._replace(charges=work.charges + running.charges + closing, running=running)

    def sold_firm(self, unit: InstalledUnit, period: int) -> tuple[Charge, ...]:
        """A firm quote pays nothing for work done since, so what is left of that work's cost falls due."""
        capital = 0.0 if unit.machine is self.first_machine else unit.capital_left
        return Charge("capital", period, capital), Charge("overhauls", period, unit.overhaul_left)

    def end_year(self, unit: InstalledUnit, plant_life: range) -> int:
        """The first year in which it can no longer run."""
        max_life = unit.machine.row.max_life_years
        return min(plant_life.stop, unit.built + max_life if max_life else NEVER)

    def bill(self, unit: InstalledUnit, year: int) -> float:
        """Present cost, net of salvage, of retiring it at the start of a year."""
        if year >= NEVER:
            return 0.0
        return self.escalated(unit.machine.retirement_cost.item(year - unit.built), year) * self.time.lump(year)

    def escalated(self, amount: float, year: int) -> float:
        """A cost of year 0, in a later year."""
        return amount * (1 + self.study.cost_escalation) ** year

    def _install(
        self, action: str | None, machine: Ageing, cost: float, paid_year: int, site_life: range, life: int = NEVER
    ) -> Work:
        """A new machine. Its price and its last bill count by the share of its life that is inside the horizon."""
        time, unit = self.time, InstalledUnit(machine, site_life.start, site_life.start)
        end, paid = self.end_year(unit, site_life), cost * time.lump(paid_year)
        years = range(unit.built, min(unit.built + life, end))
        if self.study.accounting == "depreciation" and self.study.depreciation_rate is not None:
            charges = depreciate(time, cost, unit.built, self.study.depreciation_rate, end)
            share = 1 - (1 - self.study.depreciation_rate) ** (time.horizon - unit.built) * (end > time.horizon)
        else:
            charges, share = spread(time, "capital", paid, years), share_inside(time, years)
        left = paid - total(charges) if self._is_deferred(years) else 0.0
        return Work(action, self._state(unit._replace(capital_left=left, counted_share=share)), charges, cost)

    def _is_deferred(self, years: range) -> bool:
        """Depreciation leaves the interest uncounted even where it ends inside the horizon."""
        return years.stop > self.time.horizon or self.study.accounting == "depreciation"

    def _overhaul(self, unit: InstalledUnit, period: int, plant_life: range) -> Work:
        """It ends the life of the overhaul before it."""
        row, year = unit.machine.row, self.time.periods[period].start
        cost = self.escalated(row.overhaul_cost or 0.0, year)
        paid = cost * self.time.lump(year)
        years = range(year, min(year + (row.overhaul_life_years or 1), self.end_year(unit, plant_life)))
        left = paid * (1 - share_inside(self.time, years))
        charges = (*spread(self.time, "overhauls", paid, years), Charge("overhauls", period, unit.overhaul_left))
        renewed = self._state(unit._replace(renewed=year, improved=True, overhaul_left=left))
        return Work("overhaul", renewed, charges, cost)

    def _remove(self, unit: InstalledUnit, period: int) -> Work:
        """A machine that leaves early will not serve the years after the horizon, so their payments fall due."""
        charges = (
            Charge("retirements", period, self.bill(unit, self.time.periods[period].start)),
            Charge("capital", period, unit.capital_left),
            Charge("overhauls", period, unit.overhaul_left),
        )
        return Work("retire", None, charges)

    def _state(self, unit: InstalledUnit) -> InstalledUnit:
        """Forget what cannot matter to this machine, so that histories with the same future are one state."""
        machine = unit.machine
        can_leave = machine.can_retire or machine.row.replacement or self._firm_sale
        return unit._replace(
            built=unit.built if machine.minds_age else 0,
            renewed=unit.renewed if machine.minds_wear else 0,
            improved=unit.improved and machine.row.overhaul_efficiency_gain > 0,
            capital_left=unit.capital_left if can_leave else 0.0,
            counted_share=unit.counted_share if machine.can_retire else 1.0,
        )
