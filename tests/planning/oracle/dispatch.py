"""The best running of a fixed fleet in one outcome of one period."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import milp

from . import money


@dataclass
class Offer:
    """One machine: MWh a year and margin per MWh, by block."""

    least: np.ndarray
    most: np.ndarray
    margin: np.ndarray
    energy: float | None
    co2: float
    renewable: bool
    serves_demand: bool
    firm_mw: float


class Outcome:
    def __init__(self, study, period, levels):
        self.study, self.period, self.levels = study, period, levels
        self.years = money.period_years(study, period)
        self.hours = np.array([block.hours for block in study.blocks])
        self.ratios = np.array([block.load_ratio for block in study.blocks])
        yearly = study.demand.annual_mwh * self.level("demand") if study.demand else 0.0
        self.load_mwh = yearly * self.ratios * self.hours / (self.ratios @ self.hours)
        follows = self.level("market_price") if study.demand and study.demand.prices_follow_market else 1
        self.shortage = study.demand.shortage_price_per_mwh * follows if study.demand else 0.0
        self.surplus = study.demand.surplus_price_per_mwh * follows if study.demand else 0.0

    def level(self, driver):
        return self.levels.get(driver, 1.0)

    def limit(self, name):
        return money.per_period(getattr(self.study.limits, name), self.period)

    def cash(self, running):
        """Present value of the period's sales less running costs; None if a limit cannot be met."""
        offers = [self.offer(machine) for machine in running]
        reserve, peak = self.limit("reserve_margin"), max(self.load_mwh / self.hours)
        if reserve is not None and sum(offer.firm_mw for offer in offers) < (1 + reserve) * peak * (1 - 1e-9):
            return None
        coupled = self.limit("co2_cap_t") is not None or self.limit("renewable_share") is not None
        by_lp = coupled or any(offer.energy is not None for offer in offers)
        yearly = self._linear_program(offers) if by_lp else self._merit_order(offers)
        return None if yearly is None else yearly * money.present(self.study, self.years) + self.tariff_revenue()

    def tariff_revenue(self):
        if not (demand := self.study.demand):
            return 0.0
        fuel = self.level("fuel_price") * self.level(f"fuel_price:{demand.pass_through_fuel}")
        tariff = demand.tariff_per_mwh * (1 - demand.fuel_pass_through + demand.fuel_pass_through * fuel)
        growth = sum((1 + demand.tariff_escalation) ** year * money.year_end(self.study, year) for year in self.years)
        return tariff * demand.annual_mwh * self.level("demand") * growth

    def offer(self, running):
        study = self.study
        machine = next(unit for unit in study.equipment if unit.equipment == running.name)
        if running.replaced:
            machine = next(design for design in study.designs if design.design == machine.replacement)
        plant = next(plant for plant in study.plants if plant.plant == running.plant)
        fuel = next((fuel for fuel in study.fuels if fuel.fuel == machine.fuel), None)
        factors = {row.block: row.capacity_factor for row in study.profiles if row.plant == plant.plant}
        profile = np.array([factors.get(block.block, 1.0) for block in study.blocks])
        share = money.present(study, running.years) / money.present(study, self.years)
        share *= self.level(f"output:{plant.plant}")
        possible = machine.capacity_mw * running.availability * share * profile * self.hours
        co2 = fuel.co2_t_per_mwh_fuel / running.efficiency if fuel else 0.0
        cost = money.mean_price(
            study, lambda k: money.escalated(study, machine.variable_cost_per_mwh, k), running.years
        )
        if fuel:
            level = self.level("fuel_price") * self.level(f"fuel_price:{fuel.fuel}")
            cost += level * fuel.price_per_mwh_fuel / running.efficiency + (self.limit("co2_price_per_t") or 0) * co2
        outside = study.demand is None or plant.sells_to == "market" or plant.fixed_tariff_per_mwh is not None
        price = money.mean_price(study, lambda year: self._sale_prices(plant, year), running.years) if outside else 0
        credit = profile[np.argmax(self.ratios)] if machine.capacity_credit is None else machine.capacity_credit
        return Offer(
            least=possible * machine.min_utilization,
            most=possible * machine.max_utilization,
            margin=np.zeros(len(profile)) + price - cost,
            energy=machine.annual_energy_mwh and machine.annual_energy_mwh * share,
            co2=co2,
            renewable=fuel.renewable if fuel else True,
            serves_demand=not outside,
            firm_mw=machine.capacity_mw * credit if running.years == self.years and not outside else 0.0,
        )

    def _sale_prices(self, plant, year):
        on_tariff = money.in_window(self.study, year, None, plant.fixed_tariff_until_year)
        if plant.fixed_tariff_per_mwh is not None and on_tariff:
            return np.full(len(self.hours), plant.fixed_tariff_per_mwh)
        market = self.study.market
        price = market.price_per_mwh * self.level("market_price") * (1 + market.escalation) ** year
        return price * np.array([block.price_ratio for block in self.study.blocks])

    def _merit_order(self, offers):
        total = 0.0
        for block, load in enumerate(self.load_mwh):
            missing = load - sum(offer.least[block] for offer in offers if offer.serves_demand)
            for offer in sorted(offers, key=lambda offer: -offer.margin[block]):
                margin, room = offer.margin[block], offer.most[block] - offer.least[block]
                if not offer.serves_demand:
                    extra = room if margin > 0 else 0
                elif margin + self.surplus > 0:
                    extra = room
                else:
                    extra = min(room, max(missing, 0)) if margin + self.shortage > 0 else 0
                missing -= extra * offer.serves_demand
                total += margin * (offer.least[block] + extra)
            total -= missing * (self.shortage if missing > 0 else self.surplus)
        return total

    def _linear_program(self, offers):
        """Columns, in MWh a year: each machine's blocks, then shortage and surplus by block."""
        count = len(self.hours)

        def row(of_offer):
            return np.append(np.repeat([float(of_offer(offer)) for offer in offers], count), np.zeros(2 * count))

        rows = [(row(lambda other, own=own: other is own), own.energy) for own in offers if own.energy is not None]
        if (cap := self.limit("co2_cap_t")) is not None:
            rows.append((row(lambda offer: offer.co2), cap))
        if (share := self.limit("renewable_share")) is not None:
            of_output = 0 if self.study.demand else share
            rows.append((row(lambda offer: of_output - offer.renewable), -share * self.load_mwh.sum()))
        margins = np.concatenate(
            [*(offer.margin for offer in offers), [-self.shortage] * count, [self.surplus] * count]
        )
        scale = np.abs(margins).max() or 1.0
        balance = np.hstack([np.eye(count) * sign for sign in [*(offer.serves_demand for offer in offers), 1, -1]])
        least = np.concatenate([*(offer.least for offer in offers), np.zeros(2 * count)])
        most = np.concatenate([*(offer.most for offer in offers), np.full(2 * count, np.inf)])
        matrix = np.vstack([balance, *(left for left, _ in rows)])
        floors, caps = [*self.load_mwh, *[-np.inf] * len(rows)], [*self.load_mwh, *(right for _, right in rows)]
        # With no integers this is `linprog`, at half its overhead.
        result = milp(-margins / scale, bounds=(least, most), constraints=(matrix, floors, caps))
        assert result.status in (0, 2), result.message
        return -result.fun * scale if result.status == 0 else None
