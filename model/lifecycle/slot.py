"""Keeping, overhauling, replacing and retiring the machine in one slot."""

from collections.abc import Iterator
from typing import NamedTuple

from ..study.assets import Equipment, Machine
from .capital import depreciate, invest
from .graph import NEVER, Charge
from .running import Running, Site, Wear
from .timeline import overlap


class Fitting(NamedTuple):
    """The machine in a slot."""

    replaced: bool
    wear: Wear


class Work(NamedTuple):
    """An action on a slot, the machine that it leaves there, and that machine's period."""

    action: str | None
    fitting: Fitting | None
    charges: tuple[Charge, ...] = ()
    spent: float = 0.0
    running: Running = Running()


class Slot:
    """The choices for one row of equipment."""

    def __init__(self, site: Site, equipment: Equipment) -> None:
        self.site, self.equipment = site, equipment
        self.study, self.time = site.study, site.time
        self.design = next((row for row in site.study.designs if row.design == equipment.replacement), None)

    def today(self) -> Fitting | None:
        """Today's machine; None in a plant that is not built yet."""
        row = self.equipment
        if row.built_year is None or self.site.plant.status == "buildable":
            return None
        renewed = row.overhauled_year or row.built_year
        return self._fit(False, Wear(row.built_year - self.time.start_year, renewed - self.time.start_year, False))

    def built_in(self, year: int) -> Fitting:
        """The machine of a plant that is completed in a year."""
        return self._fit(False, Wear(year, year, False))

    def book_charges(self) -> tuple[Charge, ...]:
        """Depreciation of today's book value, which no action changes."""
        rate = self.study.depreciation_rate
        if self.study.accounting != "depreciation" or rate is None or self.site.plant.status != "owned":
            return ()
        return depreciate(self.time, self.equipment.book_value, 0, rate)

    def works(self, fitting: Fitting, period: int, plant_life: range) -> Iterator[Work]:
        """What can be done at a decision while the plant is held, lesser actions first."""
        year, machine = self.time.periods[period].start, self._machine(fitting)
        alive = year < self._end_year(fitting, plant_life)
        yield self._run(Work("keep" if alive else None, fitting), period, plant_life, 0.0)
        just_built = self.site.plant.status == "buildable" and year == plant_life.start
        if year not in plant_life or just_built:
            return
        if alive and machine.overhaul_cost is not None:
            cost = self._escalated(machine.overhaul_cost, year)
            renewed = self._fit(fitting.replaced, Wear(fitting.wear.built, year, True))
            work = Work("overhaul", renewed, (Charge("overhauls", period, cost * self.time.lump(year)),), cost)
            yield self._run(work, period, plant_life, machine.overhaul_days)
        if self.design and not fitting.replaced:
            new = self._fit(True, Wear(year, year, False))
            cost = self._escalated(self.design.capital_cost, year)
            life = range(year, min(year + self.design.life_years, self._end_year(new, plant_life)))
            removal = self._retirement(machine, period, year) if alive else ()
            work = Work("replace", new, invest(self.study, self.time, cost, year, life) + removal, cost)
            yield self._run(work, period, plant_life, self.design.replacement_days)
        if alive and machine.retirement_cost is not None:
            yield Work("retire", None, self._retirement(machine, period, year))

    def _run(self, work: Work, period: int, plant_life: range, outage_days: float) -> Work:
        assert work.fitting is not None
        machine, end = self._machine(work.fitting), self._end_year(work.fitting, plant_life)
        years = overlap(self.time.periods[period], plant_life.start, end)
        running = self.site.run(machine, work.fitting.wear, period, years, outage_days)
        closing = self._retirement(machine, period, end) if end - 1 in years else ()
        return work._replace(charges=work.charges + running.charges + closing, running=running)

    def _retirement(self, machine: Machine, period: int, year: int) -> tuple[Charge, ...]:
        cost = self._escalated(machine.retirement_cost or 0.0, year)
        return (Charge("retirements", period, cost * self.time.lump(year)),)

    def _escalated(self, amount: float, year: int) -> float:
        return amount * (1 + self.study.cost_escalation) ** year

    def _machine(self, fitting: Fitting) -> Machine:
        return self.design if fitting.replaced and self.design else self.equipment

    def _end_year(self, fitting: Fitting, plant_life: range) -> int:
        max_life = self._machine(fitting).max_life_years
        return min(plant_life.stop, fitting.wear.built + max_life if max_life else NEVER)

    def _fit(self, replaced: bool, wear: Wear) -> Fitting:
        """Forget what cannot matter to this machine, so that histories with the same future are one state."""
        machine = self._machine(Fitting(replaced, wear))
        built = wear.built if machine.max_life_years or machine.degradation_per_year else 0
        renewed = wear.renewed if machine.weibull_shape else 0
        return Fitting(replaced, Wear(built, renewed, wear.improved and machine.overhaul_efficiency_gain > 0))
