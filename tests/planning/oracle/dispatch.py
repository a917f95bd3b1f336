"""The best running of a fixed fleet in one outcome of one period."""

from dataclasses import dataclass
from functools import cache
from statistics import fmean

import numpy as np
from scipy.optimize import milp

from . import limits, money
from .spans import sells_outside, spans
from .tree import drivers


@dataclass
class Offer:
    """One machine in one year: MWh and margin per MWh, by block."""

    least: np.ndarray
    most: np.ndarray
    margin: np.ndarray
    energy: float | None
    co2: float
    renewable: bool
    serves_demand: bool
    firm_mw: np.ndarray
    names: set

    def profit(self):
        """On its own: what it must make, then the best blocks for as long as its energy lasts."""
        total, left = self.margin @ self.least, np.inf if self.energy is None else self.energy - self.least.sum()
        for block in np.argsort(-self.margin):
            extra = max(0, min(left, self.most[block] - self.least[block])) * (self.margin[block] > 0)
            total, left = total + extra * self.margin[block], left - extra
        return total


class Outcome:
    """`levels` and `load_mwh` are before any drift. Its prices can be asked for in later years too."""

    def __init__(self, study, period, levels):
        self.study, self.period, self.levels = study, period, levels
        self.years = money.period_years(study, period)
        self.spans = spans(study, self.years)
        self.drifts = {name: driver.drift for name, driver in drivers(study).items()}
        self.hours = np.array([block.hours for block in study.blocks])
        ratios = np.array([block.load_ratio for block in study.blocks])
        yearly = study.demand.annual_mwh * levels.get("demand", 1.0) if study.demand else 0.0
        self.load_mwh = yearly * ratios * self.hours / (ratios @ self.hours)
        self.own_limits = limits.own_limits(study, period, on_output=True)
        self.offer, self._year = cache(self.offer), cache(self._year)

    def level(self, driver, year):
        return self.levels.get(driver, 1.0) * (1 + self.drifts.get(driver, 0)) ** year

    def load(self, year):
        return self.load_mwh * (1 + self.drifts.get("demand", 0)) ** year

    def limit(self, name):
        return money.per_period(getattr(self.study.limits, name), self.period)

    def cash(self, running):
        """Present value of the period's sales less running costs; None if a limit cannot be met."""
        if not all(self._has_reserve(running, year) for year in self.years):
            return None
        total = sum(self.tariff_revenue(year) * money.year_end(self.study, year) for year in self.years)
        for span in self.spans:
            if (yearly := self._year(span.start, _in_service(running, span))) is None:
                return None
            total += yearly * money.present(self.study, span)
        return total

    def earnings(self, running, of_year):
        """Their present value for one machine. `of_year` gives a year's from the years of a span and its offer."""
        years = running.years
        together = self.spans if years.stop <= self.years.stop else [range(year, year + 1) for year in years]
        return sum(
            of_year(span, offer) * money.present(self.study, served)
            for span in together
            for served in [range(max(span.start, years.start), min(span.stop, years.stop))]
            for offer in self.offers([running], served)
        )

    def offers(self, running, span):
        return [self.offer(span.start, *machine) for machine in _in_service(running, span)]

    def tariff_revenue(self, year):
        if not (demand := self.study.demand):
            return 0.0
        fuel = self.level("fuel_price", year) * self.level(f"fuel_price:{demand.pass_through_fuel}", year)
        tariff = demand.tariff_per_mwh * (1 - demand.fuel_pass_through + demand.fuel_pass_through * fuel)
        return tariff * (1 + demand.tariff_escalation) ** year * demand.annual_mwh * self.level("demand", year)

    def trade_prices(self, year):
        """Of a MWh bought, and of one sold."""
        if not (demand := self.study.demand):
            return 0.0, 0.0
        follows = self.level("market_price", year) if demand.prices_follow_market else 1
        co2 = (self.limit("co2_price_per_t") or 0) * demand.purchased_co2_t_per_mwh
        return demand.shortage_price_per_mwh * follows + co2, demand.surplus_price_per_mwh * follows

    def offer(self, year, name, design, efficiency, availability):
        study = self.study
        unit = next(unit for unit in study.equipment if unit.equipment == name)
        machine = next((own for own in study.designs if own.design == design), unit)
        plant = next(plant for plant in study.plants if plant.plant == unit.plant)
        fuel = next((fuel for fuel in study.fuels if fuel.fuel == machine.fuel), None)
        factors = {row.block: row.capacity_factor for row in study.profiles if row.plant == plant.plant}
        profile = np.array([factors.get(block.block, 1.0) for block in study.blocks])
        weather = self.level(f"output:{plant.plant}", year) if year < self.years.stop else 1
        possible = machine.capacity_mw * availability * weather * profile * self.hours
        co2 = fuel.co2_t_per_mwh_fuel / efficiency if fuel else 0.0
        cost = money.escalated(study, machine.variable_cost_per_mwh, year)
        if fuel:
            level = self.level("fuel_price", year) * self.level(f"fuel_price:{fuel.fuel}", year)
            cost += level * fuel.price_per_mwh_fuel / efficiency + (self.limit("co2_price_per_t") or 0) * co2
        outside = sells_outside(study, plant)
        credit = profile if machine.capacity_credit is None else np.full(len(profile), machine.capacity_credit)
        return Offer(
            least=possible * machine.min_utilization,
            most=possible * machine.max_utilization,
            margin=np.zeros(len(profile)) + (self._sale_prices(plant, year) if outside else 0) - cost,
            energy=machine.annual_energy_mwh and machine.annual_energy_mwh * weather,
            co2=co2,
            renewable=fuel.renewable if fuel else True,
            serves_demand=not outside,
            firm_mw=machine.capacity_mw * credit * (availability > 0 and not outside),
            names=limits.names_of(study, name, design),
        )

    def _sale_prices(self, plant, year):
        on_tariff = money.in_window(self.study, year, None, plant.fixed_tariff_until_year)
        if plant.fixed_tariff_per_mwh is not None and on_tariff:
            return np.full(len(self.hours), plant.fixed_tariff_per_mwh)
        market = self.study.market
        price = market.price_per_mwh * self.level("market_price", year) * (1 + market.escalation) ** year
        return price * np.array([block.price_ratio for block in self.study.blocks])

    def _has_reserve(self, running, year):
        if (margin := self.limit("reserve_margin")) is None:
            return True
        there = [own for own in running if year in own.years]
        ratios = [own.output_ratio[own.years.index(year)] for own in there]
        firm = sum(r * o.firm_mw for r, o in zip(ratios, self.offers(there, range(year, year + 1)), strict=True))
        return (firm >= (1 + margin) * self.load(year) / self.hours * (1 - 1e-9)).all()

    def _year(self, year, machines):
        offers = [self.offer(year, *machine) for machine in machines]
        return self.best(year, offers, self.trade_prices(year), self._limits(year, offers))

    def _limits(self, year, offers):
        """Each as its weights on each machine's MWh, its weight on a MWh bought, and its range."""
        rows, demand = [], self.study.demand
        if (cap := self.limit("co2_cap_t")) is not None:
            rows.append(([offer.co2 for offer in offers], demand and demand.purchased_co2_t_per_mwh, -np.inf, cap))
        if (share := self.limit("renewable_share")) is not None:
            weights = [offer.renewable - (0 if demand else share) for offer in offers]
            rows.append((weights, 0, share * self.load(year).sum(), np.inf))
        for terms, least, most in self.own_limits:
            rows.append(([limits.weight(terms, "generation_mwh", offer.names) for offer in offers], 0, least, most))
        return rows

    def best(self, year, offers, prices, rows=()):
        """A year's sales less running costs, apart from the tariff."""
        own = [offer for offer in offers if offer.energy is not None]
        rows = [*rows, *(([offer is one for offer in offers], 0, -np.inf, one.energy) for one in own)]
        return self._linear_program(year, offers, *prices, rows) if rows else self._merit_order(year, offers, *prices)

    def _merit_order(self, year, offers, shortage, surplus):
        total = sum(offer.profit() for offer in offers if not offer.serves_demand)
        offers = [offer for offer in offers if offer.serves_demand]
        for block, load in enumerate(self.load(year)):
            missing = load - sum(offer.least[block] for offer in offers)
            for offer in sorted(offers, key=lambda offer: -offer.margin[block]):
                margin, room = offer.margin[block], offer.most[block] - offer.least[block]
                extra = room if margin + surplus > 0 else min(room, max(missing, 0)) * (margin + shortage > 0)
                missing -= extra
                total += margin * (offer.least[block] + extra)
            total -= missing * (shortage if missing > 0 else surplus)
        return total

    def _linear_program(self, year, offers, shortage, surplus, rows):
        """Columns, in MWh a year: each machine's blocks, then shortage and surplus by block."""
        count, load = len(self.hours), self.load(year)
        margins = np.concatenate([*(offer.margin for offer in offers), [-shortage] * count, [surplus] * count])
        scale = np.abs(margins).max() or 1.0
        balance = np.hstack([np.eye(count) * sign for sign in [*(offer.serves_demand for offer in offers), 1, -1]])
        least = np.concatenate([*(offer.least for offer in offers), np.zeros(2 * count)])
        most = np.concatenate([*(offer.most for offer in offers), np.full(2 * count, np.inf)])
        matrix = np.vstack([balance, *(np.repeat([*weights, bought or 0, 0], count) for weights, bought, *_ in rows)])
        floors, caps = [*load, *(row[2] for row in rows)], [*load, *(row[3] for row in rows)]
        # With no integers this is `linprog`, at half its overhead.
        result = milp(-margins / scale, bounds=(least, most), constraints=(matrix, floors, caps))
        assert result.status in (0, 2), result.message
        return -result.fun * scale if result.status == 0 else None


def _in_service(running, span):
    """Each machine that serves in these years, at its mean availability."""
    found = []
    for own in running:
        if serving := [own.availability[year - own.years.start] for year in span if year in own.years]:
            assert len(serving) == len(span), "a machine comes or goes inside a span"
            found.append(own.at(fmean(serving)))
    return tuple(found)
