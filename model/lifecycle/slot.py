"""Keeping, mothballing, overhauling, converting, replacing and retiring the machine in one slot."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ..study.assets import Design, Equipment
from .capital import Charge, depreciate, share_inside, spread, total
from .contracts import Terms
from .machines import Ageing
from .running import InstalledUnit, OperatingModel, Running
from .timeline import NEVER, overlap


class Work(NamedTuple):
    """An action on a slot, the machine that it leaves there, and that machine's period."""

    action: str | None
    unit: InstalledUnit | None
    charges: tuple[Charge, ...] = ()
    spent: float = 0.0
    running: Running = Running()

    @property
    def design(self) -> str | None:
        """The one that it installs."""
        return self.unit.machine.name if self.unit and self.action == "replace" else None


class Slot:
    """The choices for one row of equipment."""

    def __init__(self, site: OperatingModel, equipment: Equipment, machine: Ageing) -> None:
        self.site, self.equipment, self.study, self.time = site, equipment, site.study, site.time
        self.first_machine = machine
        self._firm_sale = site.plant.sale_price is not None and site.plant.price_basis == "fixed"
        # Many states share each of these.
        self._served, self._installed = cache(self._through_period), cache(self._new_machine)
        self._overhaul_terms = cache(self._terms_of_overhaul)

    def today(self) -> InstalledUnit | None:
        """Today's machine; None in a plant that is not built yet."""
        row, start_year = self.equipment, self.time.start_year
        if row.built_year is None or self.site.plant.status == "buildable":
            return None
        renewed = row.overhauled_year or row.built_year
        unit = InstalledUnit(self.first_machine, row.built_year - start_year, renewed - start_year)
        return self._state(unit._replace(mothballed=row.mothballed, contracts=self.site.contracts.on_machines(0)))

    def build(self, cost: float, year: int, plant_life: range, contracts: Terms) -> Work:
        """The machine of a new plant, whose part of the plant's price is paid in `year`."""
        unit = InstalledUnit(self.first_machine, plant_life.start, plant_life.start, contracts=contracts)
        charges, left, share = self._capital(cost, year, range(unit.built, self.end_year(unit, plant_life)))
        unit = unit._replace(capital_left=left, price_left=left, counted_share=share)
        return Work(None, self._state(unit), charges, cost)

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
        if alive and row.mothballed_cost is not None:
            yield self.run(self._mothball_or_restart(unit, period), period, plant_life)
        if alive and not unit.mothballed and row.overhaul_cost is not None:
            yield self.run(self._overhaul(unit, period, plant_life), period, plant_life, row.overhaul_days)
        for design in unit.machine.designs:
            assert isinstance(design.row, Design)
            install = self._retrofit if design.row.retrofit else self._replace
            if work := install(unit, design, period, plant_life):
                yield self.run(work, period, plant_life, design.row.replacement_days)
        if alive and unit.machine.can_retire:
            yield Work("retire", None, self._leaving(unit, period, year))

    def run(self, work: Work, period: int, plant_life: range, outage_days: float = 0.0) -> Work:
        """An action followed by its machine's period, and by its retirement if its life ends in it."""
        unit, charges, running = self._served(work.unit, period, plant_life, outage_days)
        return Work(work.action, unit, work.charges + charges, work.spent, running)

    def _through_period(
        self, unit: InstalledUnit, period: int, plant_life: range, outage_days: float
    ) -> tuple[InstalledUnit | None, tuple[Charge, ...], Running]:
        end, horizon = self.end_year(unit, plant_life), self.time.horizon
        years = overlap(self.time.periods[period], plant_life.start, end)
        running = self.site.run(unit, period, years, outage_days)
        if unit.mothballed and end >= NEVER and horizon - 1 in years and self.bill(unit, horizon) > 0:
            # Laid up for good, it would never pay its bill.
            return None, running.charges + self._leaving(unit, period, horizon), running
        closing = (Charge("retirements", period, self.bill(unit, end)),) if end - 1 in years else ()
        return unit, running.charges + closing, running

    def sold_firm(self, unit: InstalledUnit, period: int) -> tuple[Charge, ...]:
        """A firm quote pays nothing for work done since, so what is left of that work's cost falls due.

        Nor does it take a mothballed machine for one that was in service.
        """
        was_mothballed = self.equipment.mothballed and unit.machine is self.first_machine
        is_alive = self.time.periods[period].start < self.end_year(unit, range(NEVER))
        is_laid_up = unit.mothballed and is_alive and not was_mothballed
        return (
            Charge("capital", period, unit.capital_left - unit.price_left),
            Charge("overhauls", period, unit.overhaul_left),
            *(self._mothball_or_restart(unit, period).charges if is_laid_up else ()),
        )

    def last_end_year(self, unit: InstalledUnit, plant_life: range) -> int:
        """The first year in which the slot can run no more, whatever is done to it."""
        if unit.machine.has_successor:
            return plant_life.stop
        machines = unit.machine, *unit.machine.retrofits
        return max(self.end_year(unit._replace(machine=machine), plant_life) for machine in machines)

    def end_year(self, unit: InstalledUnit, plant_life: range) -> int:
        """The first year in which it can no longer run."""
        max_life = unit.machine.row.max_life_years
        return min(plant_life.stop, unit.built + max_life if max_life else NEVER)

    def bill(self, unit: InstalledUnit, year: int) -> float:
        """Present cost, net of salvage, of retiring it at the start of a year."""
        if year >= NEVER:
            return 0.0
        return self.escalated(unit.machine.retirement_cost(year - unit.built), year) * self.time.lump(year)

    def escalated(self, amount: float, year: int) -> float:
        """A cost of year 0, in a later year."""
        return amount * (1 + self.study.cost_escalation) ** year

    def _replace(self, old: InstalledUnit, design: Ageing, period: int, plant_life: range) -> Work:
        """A new machine, for which the old one leaves if it is still there."""
        year = self.time.periods[period].start
        unit, charges, cost = self._installed(design, year, plant_life, old.contracts)
        charges += self._leaving(old, period, year) if year < self.end_year(old, plant_life) else ()
        return Work("replace", unit, charges, cost)

    def _new_machine(
        self, design: Ageing, year: int, plant_life: range, contracts: Terms
    ) -> tuple[InstalledUnit, tuple[Charge, ...], float]:
        """Its price and its last bill count by the share of its life that is inside the horizon."""
        unit = InstalledUnit(design, year, year, contracts=contracts)
        cost, life = self._price_and_life(design, year)
        charges, left, share = self._capital(cost, year, range(year, self.end_year(unit, plant_life)), life)
        return self._state(unit._replace(capital_left=left, counted_share=share)), charges, cost

    def _retrofit(self, old: InstalledUnit, design: Ageing, period: int, plant_life: range) -> Work | None:
        """The same machine with other figures; None if it cannot be converted. What is owed for it stays owed."""
        year, unit = self.time.periods[period].start, old._replace(machine=design, improved=False)
        old_end, end = self.end_year(old, plant_life), self.end_year(unit, plant_life)
        if old.mothballed or design is old.machine or year >= min(old_end, end):
            return None
        cost, life = self._price_and_life(design, year)
        charges, left, _ = self._capital(cost, year, range(year, end), life)
        if end < old_end:
            kept = self._share_after_horizon(end, old_end)
            charges += tuple(due._replace(cost=due.cost * (1 - kept)) for due in _falling_due(old, period))
            unit = unit._replace(
                capital_left=kept * old.capital_left,
                overhaul_left=kept * old.overhaul_left,
                price_left=kept * old.price_left,
            )
        return Work("replace", self._state(unit._replace(capital_left=unit.capital_left + left)), charges, cost)

    def _share_after_horizon(self, end: int, old_end: int) -> float:
        """Of the years that a machine had left then, by present value, those that it keeps if it ends sooner."""
        horizon, value = self.time.horizon, self.time.present_value
        return value(range(horizon, end)) / value(range(horizon, old_end)) if end > horizon else 0.0

    def _price_and_life(self, design: Ageing, year: int) -> tuple[float, int]:
        assert isinstance(design.row, Design)
        price = self.time.forecasts.value(f"designs.{design.name}.capital_cost", year, design.row.capital_cost)
        return self.escalated(price, year), design.row.life_years

    def _capital(
        self, cost: float, paid_year: int, service: range, life: int = NEVER
    ) -> tuple[tuple[Charge, ...], float, float]:
        """For a sum that buys some years of service: its charges, what they leave for later, and their share."""
        time, rate = self.time, self.study.depreciation_rate
        paid, years = cost * time.lump(paid_year), service[:life]
        if self.study.accounting == "depreciation" and rate is not None:
            charges = depreciate(time, cost, service.start, rate, service.stop)
            share = 1 - (1 - rate) ** (time.horizon - service.start) * (service.stop > time.horizon)
        else:
            charges, share = spread(time, "capital", paid, years), share_inside(time, years)
        return charges, paid - total(charges) if self._is_deferred(years) else 0.0, share

    def _is_deferred(self, years: range) -> bool:
        """Depreciation leaves the interest uncounted even where it ends inside the horizon."""
        return years.stop > self.time.horizon or self.study.accounting == "depreciation"

    def _overhaul(self, unit: InstalledUnit, period: int, plant_life: range) -> Work:
        """It ends the life of the overhaul before it."""
        year = self.time.periods[period].start
        cost, charges, left = self._overhaul_terms(unit.machine, year, self.end_year(unit, plant_life))
        renewed = self._state(unit._replace(renewed=year, improved=True, overhaul_left=left))
        return Work("overhaul", renewed, (*charges, Charge("overhauls", period, unit.overhaul_left)), cost)

    def _terms_of_overhaul(self, machine: Ageing, year: int, end: int) -> tuple[float, tuple[Charge, ...], float]:
        """Its cost, its charges, and what they leave for later."""
        cost = self.escalated(machine.row.overhaul_cost or 0.0, year)
        paid = cost * self.time.lump(year)
        years = range(year, min(year + (machine.row.overhaul_life_years or 1), end))
        return cost, spread(self.time, "overhauls", paid, years), paid * (1 - share_inside(self.time, years))

    def _mothball_or_restart(self, unit: InstalledUnit, period: int) -> Work:
        row, year = unit.machine.row, self.time.periods[period].start
        action, cost = ("restart", row.restart_cost) if unit.mothballed else ("mothball", row.mothballing_cost)
        charge = Charge("mothballing", period, self.escalated(cost, year) * self.time.lump(year))
        return Work(action, unit._replace(mothballed=not unit.mothballed), (charge,))

    def _leaving(self, unit: InstalledUnit, period: int, year: int) -> tuple[Charge, ...]:
        """What it costs to take a machine out before its end."""
        return Charge("retirements", period, self.bill(unit, year)), *_falling_due(unit, period)

    def _state(self, unit: InstalledUnit) -> InstalledUnit:
        """Forget what cannot matter to this machine, so that histories with the same future are one state."""
        machine = unit.machine
        can_leave = machine.can_retire or machine.designs or self._firm_sale
        return InstalledUnit(
            machine=machine,
            built=unit.built if machine.minds_age else 0,
            renewed=unit.renewed if machine.minds_wear else 0,
            improved=unit.improved and machine.row.overhaul_efficiency_gain > 0,
            capital_left=unit.capital_left if can_leave else 0.0,
            overhaul_left=unit.overhaul_left,
            counted_share=unit.counted_share if machine.has_bill else 1.0,
            price_left=unit.price_left if self._firm_sale else 0.0,
            mothballed=unit.mothballed,
            contracts=unit.contracts,
        )


def _falling_due(unit: InstalledUnit, period: int) -> tuple[Charge, ...]:
    """The payments put down to years after the horizon, once the machine will not serve them."""
    return Charge("capital", period, unit.capital_left), Charge("overhauls", period, unit.overhaul_left)
