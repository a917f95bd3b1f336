"""What a machine costs and can produce over some years in service."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..study import Study
from ..study.assets import Plant
from ..study.stand_ins import role_of
from .capital import Charge
from .contracts import PlantContracts, Terms
from .generator import Generator
from .machines import DAYS_PER_YEAR, Ageing
from .timeline import Floats, Timeline, overlap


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
    price_left: float = 0.0
    """The part of `capital_left` that is its plant's building cost."""
    mothballed: bool = False
    contracts: Terms = ()
    """Those in force on its plant."""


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
        self._generators: dict[tuple[Ageing, bool, Terms], Generator] = {}
        self.contracts = PlantContracts(time, plant)

    def run(self, unit: InstalledUnit, period: int, years: range, outage_days: float = 0.0) -> Running:
        """Run a machine through `years` of a period, the first of them with some days out of service."""
        if not years:
            return Running()
        costs = self.fixed_costs(unit, years, outage_days)
        charges = tuple(Charge(line, period, sum(yearly.tolist())) for line, yearly in costs.items())
        if unit.mothballed:
            return Running(charges)
        availability = tuple(self.availability(unit, years, outage_days).tolist())
        parts = (overlap(span, years.start, years.stop) for span in self.time.spans[period])
        scale = tuple(sum(availability[_since(years.start, part)]) / len(part) if part else 0.0 for part in parts)
        firm = tuple(self._firm_shares(unit, years, availability).tolist())
        return Running(charges, self.generator(unit), years, availability, scale, firm)

    def availability(self, unit: InstalledUnit, years: range, outage_days: float = 0.0) -> Floats:
        """The share of its capacity that it can give in each year."""
        if unit.mothballed:
            return np.zeros(len(years))
        machine, wear = unit.machine, _since(unit.renewed, years)
        days_out = machine.failures[wear] * machine.row.repair_days
        days_out[:1] += outage_days
        worn = machine.undegraded[_since(unit.built, years)] * machine.output_ratio[wear]
        up = np.maximum(1 - days_out / DAYS_PER_YEAR, 0.0) * (1 - machine.row.forced_outage_rate)
        return up * worn * self._open_share(unit, years)

    def _firm_shares(self, unit: InstalledUnit, years: range, availability: ArrayLike) -> Floats:
        ratios = unit.machine.output_ratio[_since(unit.renewed, years)] * self._open_share(unit, years)
        return np.where(availability, ratios, 0.0)

    def _open_share(self, unit: InstalledUnit, years: range) -> Floats | float:
        """A limit on trade in each year, over its highest."""
        if (role := role_of(self.plant)) not in ("import", "export"):
            return 1.0
        most_mw = unit.machine.row.capacity_mw
        return np.minimum(self.time.forecasts.values(f"demand.{role}_limit_mw", years, most_mw) / most_mw, 1.0)

    def fixed_costs(self, unit: InstalledUnit, years: range, outage_days: float = 0.0) -> dict[str, Floats]:
        """By line, the present value of each year's costs that do not depend on output."""
        machine, wear, factor = unit.machine, _since(unit.renewed, years), self.time.cost_factor[_since(0, years)]
        if unit.mothballed:
            return {"mothballing": (machine.row.mothballed_cost or 0.0) * factor}
        return {
            "personnel": machine.row.personnel_cost * self.time.personnel_factor[_since(0, years)],
            "other_fixed": machine.other_cost[wear] * factor,
            "failures": machine.row.failure_cost * machine.failures[wear] * factor,
            **(self._contract_payments(unit, years, outage_days) if unit.contracts else {}),
        }

    def _contract_payments(self, unit: InstalledUnit, years: range, outage_days: float) -> dict[str, Floats]:
        peak = np.argmax([block.load_ratio for block in self.study.blocks])
        shares = self._firm_shares(unit, years, self.availability(unit, years, outage_days))
        return self.contracts.fixed_payments(unit.contracts, years, shares * self.generator(unit).credited_mw[peak])

    def generator(self, unit: InstalledUnit) -> Generator:
        """The same object for all units that run alike."""
        priced = tuple(term for term in unit.contracts if term.contract.kind != "capacity")
        key = machine, improved, _ = unit.machine, unit.improved, priced
        if key not in self._generators:
            row = machine.row
            fuel = next((fuel for fuel in self.study.fuels if fuel.fuel == row.fuel), None)
            rated, demand = row.rated_efficiency, self.study.demand
            heat = 1 / (rated + improved * row.overhaul_efficiency_gain) if fuel and rated else 0.0
            serves_demand = not self.study.sells_to_market(self.plant)
            bought = demand.purchased_co2_t_per_mwh if demand and role_of(self.plant) == "import" else 0.0
            bought = self.contracts.own.co2_t_per_mwh if self.contracts.own else bought
            self._generators[key] = Generator(
                self.plant, machine.name, row, fuel, improved, heat, self.profile, serves_demand, bought, priced
            )
        return self._generators[key]


def _since(year: int, years: range) -> slice:
    return slice(years.start - year, years.stop - year)
