"""What a machine costs and can produce over some years in service."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..study import Study
from ..study.assets import Fuel, Machine, Plant
from ..study.stand_ins import Role, StandIn, role_of
from .capital import Charge
from .machines import DAYS_PER_YEAR, Ageing
from .timeline import Floats, Timeline, overlap

FIRM_STORAGE_HOURS = 4
"""A store that lasts this long counts in full for the reserve margin, unless it has a credit of its own."""


class InstalledUnit(NamedTuple):
    """The machine in a slot, and the years from which its two ages count."""

    machine: Ageing
    built: int
    renewed: int
    improved: bool = False
    """Whether an overhaul has raised its efficiency."""
    capital_left: float = 0.0
    overhaul_left: float = 0.0
    """Present values of what was paid for it but is put down to years after the horizon."""
    counted_share: float = 1.0
    """Of its price, and so of a last bill that is due after the horizon."""


@dataclass(frozen=True, eq=False)
class Generator:
    """A machine as the dispatch sees it, when fully available."""

    plant: Plant
    name: str
    """Of its row in `equipment` or `designs`."""
    machine: Machine
    fuel: Fuel | None
    improved: bool
    """Whether an overhaul has raised its efficiency."""
    heat_per_mwh: float
    profile: Floats
    """Its plant's capacity factor in each block."""
    serves_demand: bool
    """Whether it takes part in the demand balance."""
    bought_co2_t_per_mwh: float = 0.0
    """Where it stands for power that others make."""

    @property
    def role(self) -> Role | None:
        return role_of(self.plant)

    @property
    def is_machine(self) -> bool:
        """Whether it is a generating or storing machine, rather than a link or a trade."""
        return self.role in (None, "technology")

    @property
    def generates(self) -> bool:
        return self.is_machine and self.machine.storage_mwh is None

    @property
    def feeds(self) -> dict[str | None, float]:
        """What a MW of its output adds to the balance of each zone."""
        if not self.serves_demand:
            return {}
        if isinstance(self.plant, StandIn) and self.role == "link":
            link = self.plant.source
            return {link.from_zone: -1.0, link.to_zone: 1 - link.loss_fraction}
        return {self.plant.zone: -1.0 if self.role == "export" else 1.0}

    @property
    def back_feeds(self) -> dict[str | None, float] | None:
        """The same for a MW that it takes in or sends back; None if it runs one way only."""
        if self.role == "link":
            return dict(zip(self.feeds, reversed(self.feeds.values()), strict=True))
        return dict.fromkeys(self.feeds, -1.0) if self.machine.storage_mwh else None

    @property
    def min_mw(self) -> Floats:
        return self.machine.min_utilization * self.machine.capacity_mw * self.profile

    @property
    def flexible_mw(self) -> Floats:
        """What it can produce above `min_mw`."""
        return self.machine.max_utilization * self.machine.capacity_mw * self.profile - self.min_mw

    @property
    def firm_mw(self) -> Floats:
        """What it counts for in the reserve margin of each block."""
        row = self.machine
        credit = self.profile if row.capacity_credit is None else row.capacity_credit
        if row.storage_mwh and row.capacity_credit is None:
            credit = credit * min(
                1.0, row.storage_mwh * row.discharge_efficiency / row.capacity_mw / FIRM_STORAGE_HOURS
            )
        return np.broadcast_to(row.capacity_mw * self.serves_demand * credit, self.profile.shape)

    @property
    def energy_mwh(self) -> float:
        """Most output in a year, whatever its availability: repairs do not lose a reservoir its water."""
        return self.machine.annual_energy_mwh or math.inf

    @property
    def co2_t_per_mwh(self) -> float:
        return self.heat_per_mwh * self.fuel.co2_t_per_mwh_fuel if self.fuel else self.bought_co2_t_per_mwh

    @property
    def renewable(self) -> bool:
        return self.fuel.renewable if self.fuel else self.plant.kind not in ("thermal", "storage")


class Running(NamedTuple):
    """A machine's years in service in one period."""

    charges: tuple[Charge, ...] = ()
    generator: Generator | None = None
    years: range = range(0)
    availability: tuple[float, ...] = ()
    """In each of `years`."""
    scale: tuple[float, ...] = ()
    """Its mean availability in each span of the period."""
    firm: tuple[float, ...] = ()
    """In each of `years`, its output ratio by age; 0 if it can give nothing, as when all is spent on an overhaul."""

    def firm_share(self, year: int) -> float:
        """How much of it counts for the reserve margin in any year."""
        return self.firm[year - self.years.start] if year in self.years else 0.0


class OperatingModel:
    """The running of machines in one plant."""

    def __init__(self, study: Study, time: Timeline, plant: Plant, profile: Floats) -> None:
        self.study, self.time, self.plant, self.profile = study, time, plant, profile
        self._generators: dict[tuple[Ageing, bool], Generator] = {}

    def run(self, unit: InstalledUnit, period: int, years: range, outage_days: float = 0.0) -> Running:
        """Run a machine through `years` of a period, the first of them with some days out of service."""
        if not years:
            return Running()
        availability = tuple(self.availability(unit, years, outage_days).tolist())
        parts = (overlap(span, years.start, years.stop) for span in self.time.spans[period])
        scale = tuple(sum(availability[_since(years.start, part)]) / len(part) if part else 0.0 for part in parts)
        costs = self.fixed_costs(unit, years)
        charges = tuple(Charge(line, period, sum(yearly.tolist())) for line, yearly in costs.items())
        ratios = (unit.machine.output_ratio[_since(unit.renewed, years)] * self._open_share(unit, years)).tolist()
        firm = tuple(ratio if share else 0.0 for ratio, share in zip(ratios, availability, strict=True))
        return Running(charges, self.generator(unit), years, availability, scale, firm)

    def availability(self, unit: InstalledUnit, years: range, outage_days: float = 0.0) -> Floats:
        """The share of its capacity that it can give in each year."""
        machine, wear = unit.machine, _since(unit.renewed, years)
        days_out = machine.failures[wear] * machine.row.repair_days
        days_out[:1] += outage_days
        worn = machine.undegraded[_since(unit.built, years)] * machine.output_ratio[wear]
        return np.maximum(1 - days_out / DAYS_PER_YEAR, 0.0) * worn * self._open_share(unit, years)

    def _open_share(self, unit: InstalledUnit, years: range) -> Floats | float:
        """A limit on trade in each year, over its highest."""
        if (role := role_of(self.plant)) not in ("import", "export"):
            return 1.0
        most_mw = unit.machine.row.capacity_mw
        return np.minimum(self.time.forecasts.values(f"demand.{role}_limit_mw", years, most_mw) / most_mw, 1.0)

    def fixed_costs(self, unit: InstalledUnit, years: range) -> dict[str, Floats]:
        """By line, the present value of each year's costs that do not depend on output."""
        machine, wear, factor = unit.machine, _since(unit.renewed, years), self.time.cost_factor[_since(0, years)]
        return {
            "personnel": machine.row.personnel_cost * self.time.personnel_factor[_since(0, years)],
            "other_fixed": machine.other_cost[wear] * factor,
            "failures": machine.row.failure_cost * machine.failures[wear] * factor,
        }

    def generator(self, unit: InstalledUnit) -> Generator:
        """The same object for all units that run alike."""
        key = machine, improved = unit.machine, unit.improved
        if key not in self._generators:
            row = machine.row
            fuel = next((fuel for fuel in self.study.fuels if fuel.fuel == row.fuel), None)
            rated, demand = row.rated_efficiency, self.study.demand
            heat = 1 / (rated + improved * row.overhaul_efficiency_gain) if fuel and rated else 0.0
            serves_demand = not self.study.sells_to_market(self.plant)
            bought = demand.purchased_co2_t_per_mwh if demand and role_of(self.plant) == "import" else 0.0
            self._generators[key] = Generator(
                self.plant, machine.name, row, fuel, improved, heat, self.profile, serves_demand, bought
            )
        return self._generators[key]


def _since(year: int, years: range) -> slice:
    return slice(years.start - year, years.stop - year)
