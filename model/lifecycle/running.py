"""What a machine costs and can produce over some years in service."""

import math
from typing import NamedTuple

from ..study import Study
from ..study.assets import Machine, Plant
from .graph import Charge, Generator
from .timeline import Timeline, overlap

DAYS_PER_YEAR = 365


class Wear(NamedTuple):
    """The years from which a machine's two ages count, and whether an overhaul has improved it."""

    built: int
    renewed: int
    improved: bool


class Running(NamedTuple):
    """A machine's period."""

    charges: tuple[Charge, ...] = ()
    generator: Generator | None = None
    scale: float = 0.0
    firm_mw: float = 0.0


def expected_failures(machine: Machine, age_years: int) -> float:
    """Failures in the year begun at an age, under the power-law process."""
    shape, scale = machine.weibull_shape, machine.weibull_scale_years
    if shape is None or scale is None:
        return 0.0
    return ((age_years + 1) / scale) ** shape - (age_years / scale) ** shape


class Site:
    """The running of machines in one plant."""

    def __init__(self, study: Study, time: Timeline, plant: Plant) -> None:
        self.study, self.time, self.plant = study, time, plant
        self.fuels = {fuel.fuel: fuel for fuel in study.fuels}
        factors = {row.block: row.capacity_factor for row in study.profiles if row.plant == plant.plant}
        self.profile = [factors.get(block.block, 1.0) for block in study.blocks]
        peak = max(block.load_ratio for block in study.blocks)
        self.peak_factor = min(f for f, b in zip(self.profile, study.blocks, strict=True) if b.load_ratio == peak)
        self.serves_demand = not study.sells_to_market(plant)

    def run(self, machine: Machine, wear: Wear, period: int, years: range, outage_days: float) -> Running:
        """Run a machine through `years` of a period, the first of them with some days out of service."""
        if not years:
            return Running()
        whole = self.time.periods[period]
        failures = [expected_failures(machine, year - wear.renewed) for year in years]
        availability = _mean_availability(machine, failures, years.start - wear.built, outage_days)
        share = self.time.present_value(years) / self.time.present_value(whole)
        # Repairs do not lose a reservoir its water, so there the availability cannot be part of the common scale.
        inner, scale = (availability, share) if machine.annual_energy_mwh else (1.0, availability * share)
        credit = self.peak_factor if machine.capacity_credit is None else machine.capacity_credit
        return Running(
            self._charges(machine, failures, period, years),
            self._generator(machine, wear.improved, years, inner),
            scale,
            machine.capacity_mw * credit if self.serves_demand and years == whole else 0.0,
        )

    def _charges(self, machine: Machine, failures: list[float], period: int, years: range) -> tuple[Charge, ...]:
        time, growth = self.time, self.study.cost_escalation
        failure_factor = sum(n * time.year_end[k] * (1 + growth) ** k for n, k in zip(failures, years, strict=True))
        return (
            Charge(
                "personnel", period, machine.personnel_cost * time.present_value(years, self.study.personnel_growth)
            ),
            Charge("other_fixed", period, machine.other_cost * time.present_value(years, growth)),
            Charge("failures", period, machine.failure_cost * failure_factor),
        )

    def _generator(self, machine: Machine, improved: bool, years: range, availability: float) -> Generator:
        fuel = self.fuels[machine.fuel] if machine.fuel else None
        heat = 1 / (machine.efficiency + improved * machine.overhaul_efficiency_gain) if machine.efficiency else 0.0
        available_mw = [machine.capacity_mw * availability * factor for factor in self.profile]
        fixed_price, market_price = (0.0, 0.0) if self.serves_demand else self._prices(years)
        escalation = self.time.present_value(years, self.study.cost_escalation) / self.time.present_value(years)
        return Generator(
            fuel=machine.fuel,
            capacity_mw=machine.capacity_mw,
            min_mw=tuple(machine.min_utilization * mw for mw in available_mw),
            max_mw=tuple(machine.max_utilization * mw for mw in available_mw),
            energy_mwh=machine.annual_energy_mwh or math.inf,
            heat_per_mwh=heat if fuel else 0.0,
            co2_t_per_mwh=heat * fuel.co2_t_per_mwh_fuel if fuel else 0.0,
            variable_cost_per_mwh=machine.variable_cost_per_mwh * escalation,
            renewable=fuel.renewable if fuel else self.plant.kind != "thermal",
            serves_demand=self.serves_demand,
            fixed_price_per_mwh=fixed_price,
            market_price_per_mwh=market_price,
        )

    def _prices(self, years: range) -> tuple[float, float]:
        """The fixed tariff and the market price, each weighted by its share of the years."""
        time, plant, market = self.time, self.plant, self.study.market
        if plant.fixed_tariff_per_mwh is None:
            switch = 0
        elif plant.fixed_tariff_until_year is None:
            switch = time.horizon
        else:
            switch = plant.fixed_tariff_until_year + 1 - time.start_year
        fixed = (plant.fixed_tariff_per_mwh or 0.0) * time.present_value(overlap(years, 0, switch))
        open_years = overlap(years, switch, time.horizon)
        floating = market.price_per_mwh * time.present_value(open_years, market.escalation) if market else 0.0
        return fixed / time.present_value(years), floating / time.present_value(years)


def _mean_availability(machine: Machine, failures: list[float], first_age: int, outage_days: float) -> float:
    total = 0.0
    for index, count in enumerate(failures):
        days_out = count * machine.repair_days + (outage_days if index == 0 else 0.0)
        total += max(0.0, 1 - days_out / DAYS_PER_YEAR) * (1 - machine.degradation_per_year) ** (first_age + index)
    return total / len(failures)
