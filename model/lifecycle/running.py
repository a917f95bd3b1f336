"""What a machine costs and can produce over some years in service."""

from typing import NamedTuple

import numpy as np

from ..study.assets import Plant
from ..study.stand_ins import role_of
from .capital import Charge
from .contracts import PlantContracts, Terms
from .generator import Generator
from .machines import DAYS_PER_YEAR, DAYS_UP, FIXED_COSTS, FIXED_LINES, OUTPUT_RATIO, Ageing
from .timeline import Floats, Timeline

Shares = tuple[float, ...]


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
    availability: Shares = ()
    """In each of `years`."""
    scale: Shares = ()
    """Its mean availability in each span of the period."""
    firm: Shares = ()
    """In each of `years`, its output ratio by age; 0 if it can give nothing, as when all is spent on an overhaul."""

    def firm_shares(self, period: range) -> Shares:
        """How much of it counts for the reserve margin in each year of its period."""
        if len(self.firm) == len(period):
            return self.firm
        return tuple(self.firm[year - self.years.start] if year in self.years else 0.0 for year in period)


class OperatingModel:
    """The running of machines in one plant."""

    def __init__(self, time: Timeline, plant: Plant, profile: Floats, contracts: PlantContracts) -> None:
        self.study, self.time, self.plant, self.profile, self.contracts = time.study, time, plant, profile, contracts
        self._role = role_of(plant)
        self._generators: dict[tuple[Ageing, bool, Terms], Generator] = {}

    def run(self, unit: InstalledUnit, period: int, years: range, outage_days: float = 0.0) -> Running:
        """Run a machine through `years` of a period, the first of them with some days out of service."""
        if not years:
            return Running()
        lines, costs = self._fixed_costs(unit, years, outage_days)
        charges = tuple([Charge(line, period, sum(own)) for line, own in zip(lines, costs.tolist(), strict=True)])
        if unit.mothballed:
            return Running(charges)
        available, ratios = self._shares(unit, years, outage_days)
        availability = tuple(available.tolist())
        firm = tuple((ratios if all(availability) else _firm(available, ratios)).tolist())
        parts = self.time.by_span(period, years)
        scale = tuple([sum(availability[part]) / count if count else 0.0 for part, count in parts])
        return Running(charges, self.generator(unit), years, availability, scale, firm)

    def availability(self, unit: InstalledUnit, years: range, outage_days: float = 0.0) -> Floats:
        """The share of its capacity that it can give in each year."""
        return np.zeros(len(years)) if unit.mothballed else self._shares(unit, years, outage_days)[0]

    def _shares(self, unit: InstalledUnit, years: range, outage_days: float) -> tuple[Floats, Floats]:
        """Its availability and its output ratio in each year."""
        machine = unit.machine
        figures = machine.by_wear(years.start - unit.renewed, years.stop - unit.renewed)
        days_up, ratios = figures[DAYS_UP], figures[OUTPUT_RATIO]
        if outage_days:
            days_up = days_up.copy()
            days_up[0] = max(days_up[0] - outage_days, 0.0)
        if self._role in ("import", "export"):
            ratios = ratios * self._open_share(unit, years)
        available = days_up / DAYS_PER_YEAR * ratios
        if machine.row.forced_outage_rate:
            available *= 1 - machine.row.forced_outage_rate
        if machine.row.degradation_per_year:
            available *= machine.undegraded(years.start - unit.built, years.stop - unit.built)
        return available, ratios

    def _open_share(self, unit: InstalledUnit, years: range) -> Floats:
        """A limit on trade in each year, over its highest."""
        most_mw = unit.machine.row.capacity_mw
        return np.minimum(self.time.forecasts.values(f"demand.{self._role}_limit_mw", years, most_mw) / most_mw, 1.0)

    def fixed_costs(self, unit: InstalledUnit, years: range) -> dict[str, Floats]:
        """By line, the present value of each year's costs that do not depend on output."""
        return dict(zip(*self._fixed_costs(unit, years, 0.0), strict=True))

    def _fixed_costs(self, unit: InstalledUnit, years: range, outage_days: float) -> tuple[tuple[str, ...], Floats]:
        """Their lines, and [line, year]."""
        machine, first, stop = unit.machine, years.start, years.stop
        if unit.mothballed:
            return ("mothballing",), (machine.row.mothballed_cost or 0.0) * self.time.cost_factor[None, first:stop]
        costs = machine.by_wear(first - unit.renewed, stop - unit.renewed)[FIXED_COSTS]
        costs = costs * self.time.fixed_cost_factors[:, first:stop]
        if not unit.contracts:
            return FIXED_LINES, costs
        credited_mw = self.generator(unit).credited_mw[self.time.peak_block]
        firm_mw = credited_mw * _firm(*self._shares(unit, years, outage_days))
        payments = self.contracts.fixed_payments(unit.contracts, years, firm_mw)
        return (*FIXED_LINES, *payments), np.vstack([costs, *payments.values()])

    def generator(self, unit: InstalledUnit) -> Generator:
        """The same object for all units that run alike."""
        priced = unit.contracts and tuple(term for term in unit.contracts if term.contract.kind != "capacity")
        key = machine, improved, _ = unit.machine, unit.improved, priced
        if key not in self._generators:
            row = machine.row
            fuel = next((fuel for fuel in self.study.fuels if fuel.fuel == row.fuel), None)
            rated, demand = row.rated_efficiency, self.study.demand
            heat = 1 / (rated + improved * row.overhaul_efficiency_gain) if fuel and rated else 0.0
            serves_demand = not self.study.sells_to_market(self.plant)
            bought = demand.purchased_co2_t_per_mwh if demand and self._role == "import" else 0.0
            bought = self.contracts.own.co2_t_per_mwh if self.contracts.own else bought
            self._generators[key] = Generator(
                self.plant, machine.name, row, fuel, improved, heat, self.profile, serves_demand, bought, priced
            )
        return self._generators[key]


def _firm(availability: Floats, output_ratios: Floats) -> Floats:
    return np.where(availability, output_ratios, 0.0)
