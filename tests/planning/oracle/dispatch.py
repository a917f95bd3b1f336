"""The best running of a fixed fleet in one outcome of one period."""

import math
from functools import cache
from statistics import fmean

import numpy as np

from . import contracts, forecasts, limits, money, network
from .balance import Balance, Offer, Outlet, Store, merit_order
from .program import Program, holds, total
from .reliability import is_reliable
from .spans import sells_outside, spans
from .tree import drivers

_FIRM_HOURS = 4


class Outcome:
    """`levels` and `load_mwh` are before any drift or forecast. Its prices can be asked for in later years too."""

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
        self.shares = {zone: network.load_shares(study, zone) for zone in network.zones(study)}
        self.contracts = {row.contract: row for row in study.contracts if not row.plant}
        self.trades = network.can_trade(study)
        for name in ("offer", "_year", "load", "limit", "setting", "tariff_revenue"):
            setattr(self, name, cache(getattr(self, name)))

    def level(self, driver, year):
        return self.levels.get(driver, 1.0) * (1 + self.drifts.get(driver, 0)) ** year

    def setting(self, key, year):
        return forecasts.setting(self.study, key, year)

    def limit(self, name, year):
        return forecasts.limit(self.study, name, self.period, year)

    def load(self, year):
        forecast = self.setting("demand.annual_mwh", year) / self.study.demand.annual_mwh if self.study.demand else 1
        return self.load_mwh * forecast * (1 + self.drifts.get("demand", 0)) ** year

    def cash(self, running, program=None):
        """Present value of the period's sales less running costs; None if a limit cannot be met.

        With a `program`, in which the machines' sizes may be columns, the dispatch and the limits are added to that.
        """
        for row in (row for year in self.years for row in self._reserve(running, year)):
            if program:
                program.require(*row)
            elif not holds(*row):
                return None
        if not is_reliable(self, running):
            return None
        cash = [self.tariff_revenue(year) * money.year_end(self.study, year) for year in self.years]
        cash += [self.fixed_payments(own, own.years) for own in running]
        for span in self.spans:
            if (yearly := self._year(span.start, _in_service(running, span), program)) is None:
                return None
            cash.append(yearly * money.present(self.study, span))
        return total(cash)

    def earnings(self, running, of_year):
        """Their present value for one machine. `of_year` gives a year's from the years of a span and its offer."""
        years = running.years
        together = self.spans if years.stop <= self.years.stop else [range(year, year + 1) for year in years]
        return self.fixed_payments(running, years) + sum(
            of_year(span, offer) * money.present(self.study, served)
            for span in together
            for served in [range(max(span.start, years.start), min(span.stop, years.stop))]
            for offer in self.offers([running], served)
        )

    def fixed_payments(self, running, years):
        """The present value of what contracts pay for its capacity."""
        study, peak, paid = self.study, np.argmax([block.load_ratio for block in self.study.blocks]), []
        for year in years:
            if running.name in self.contracts:
                yearly = contracts.fixed_payment(study, self.contracts[running.name], year) * running.size
            else:
                per_mw = contracts.per_firm_mw(study, running.deals, year)
                yearly = per_mw and self._firm(running, year)[0][peak] * per_mw
            paid.append(yearly * money.year_end(study, year))
        return total(paid)

    def offers(self, running, span):
        return [self.offer(span.start, *machine) for machine in _in_service(running, span)]

    def tariff_revenue(self, year):
        if not (demand := self.study.demand):
            return 0.0
        fuel = self.level("fuel_price", year) * self.level(f"fuel_price:{demand.pass_through_fuel}", year)
        tariff = self.setting("demand.tariff_per_mwh", year) * (1 + demand.tariff_escalation) ** year
        mwh = self.setting("demand.annual_mwh", year) * self.level("demand", year)
        return tariff * (1 - demand.fuel_pass_through + demand.fuel_pass_through * fuel) * mwh

    def trade_prices(self, year):
        """Of a MWh of shortage, and of one of surplus."""
        if not (demand := self.study.demand):
            return 0.0, 0.0
        follows = self.level("market_price", year) if demand.prices_follow_market else 1
        shortage, surplus = (self.setting(f"demand.{way}_price_per_mwh", year) for way in ("shortage", "surplus"))
        return shortage * follows + self._co2_cost_bought(year), surplus * follows

    def market_prices(self, year):
        price = self.setting("market.price_per_mwh", year) * self.level("market_price", year)
        ratios = np.array([block.price_ratio for block in self.study.blocks])
        return price * (1 + self.study.market.escalation) ** year * ratios

    def shape(self, plant, year):
        """A plant's capacity factor by block, and the weather's factor."""
        factors = {row.block: row.capacity_factor for row in self.study.profiles if row.plant == plant}
        weather = self.level(f"output:{plant}", year) if year < self.years.stop else 1
        return np.array([factors.get(block.block, 1.0) for block in self.study.blocks]), weather

    def offer(self, year, name, design, efficiency, availability, size, deals):
        study = self.study
        if name in self.contracts:
            return contracts.offer(self, self.contracts[name], year, size)
        unit = next(unit for unit in study.equipment if unit.equipment == name)
        machine = next((own for own in study.designs if own.design == design), unit)
        plant = next(plant for plant in study.plants if plant.plant == unit.plant)
        fuel = next((fuel for fuel in study.fuels if fuel.fuel == machine.fuel), None)
        profile, weather = self.shape(plant.plant, year)
        possible = machine.capacity_mw * availability * weather * profile * self.hours
        if link := next((link for link in study.links if link.link == plant.plant), None):
            return Offer(self.hours, 0 * possible, possible * size, 0 * possible, True, link=link, names={name})
        co2 = fuel.co2_t_per_mwh_fuel / efficiency if fuel else 0.0
        cost = money.escalated(study, machine.variable_cost_per_mwh, year)
        if fuel:
            level = self.level("fuel_price", year) * self.level(f"fuel_price:{fuel.fuel}", year)
            cost += level * forecasts.fuel_price(study, fuel, year) / efficiency
            cost += (self.limit("co2_price_per_t", year) or 0) * co2
        outside = sells_outside(study, plant)
        prices, store = self._sale_prices(plant, year, deals, profile) if outside else 0 * self.hours, None
        if plant.kind == "storage":
            keeps = machine.charge_efficiency, machine.discharge_efficiency
            store = Store(machine.storage_mwh * availability * size, *keeps, prices, network.days(study))
        return Offer(
            self.hours,
            least=possible * machine.min_utilization * size,
            most=possible * machine.max_utilization * size,
            margin=prices - cost,
            serves_demand=not outside,
            zone=network.zone_of(study, plant.zone),
            energy=machine.annual_energy_mwh and machine.annual_energy_mwh * weather * size,
            co2=co2,
            renewable=fuel.renewable if fuel else not store,
            firm_mw=machine.capacity_mw * _credit(machine, profile) * (availability > 0) * size,
            is_output=not store,
            names=limits.names_of(study, name, design) - ({None} if store else set()),
            store=store,
        )

    def best(self, year, offers, prices, rows=(), program=None):
        """A year's sales less running costs, apart from the tariff."""
        coupled = any(o.energy is not None or (o.serves_demand and (o.store or o.supplies < 0)) for o in offers)
        if not (rows or program or coupled or self.trades or len(self.shares) > 1):
            return merit_order(offers, self.load(year), *prices)
        balance = Balance(program or Program(), self.hours)
        outputs = [balance.add(offer) for offer in offers]
        bought = total(balance.trade(outlet) for outlet in self._outlets(year, *prices))
        for zone, shares in self.shares.items():
            balance.meet(zone, self.load(year) * shares)
        for weights, on_bought, least, most in rows:
            weighted = (mwh * weight for mwh, weight in zip(outputs, weights, strict=True))
            balance.program.require(least, total(weighted) + bought * (on_bought or 0), most)
        return total(balance.cash) if program else balance.program.maximum(total(balance.cash))

    def _co2_cost_bought(self, year):
        return (self.limit("co2_price_per_t", year) or 0) * self.study.demand.purchased_co2_t_per_mwh

    def _outlets(self, year, shortage, surplus):
        shortage, surplus = (np.full(len(self.hours), float(price)) for price in (shortage, surplus))
        if self.trades:
            sold, zone = self.market_prices(year), network.zone_of(self.study, self.study.demand.market_zone)
            bought = sold + self._co2_cost_bought(year)
            yield Outlet(zone, True, bought, self.setting("demand.import_limit_mw", year))
            yield Outlet(zone, False, sold, self.setting("demand.export_limit_mw", year))
            shortage, surplus = np.maximum(shortage, bought), np.minimum(surplus, sold)
        for zone in self.shares:
            yield from (Outlet(zone, True, shortage), Outlet(zone, False, surplus))

    def _sale_prices(self, plant, year, deals, profile):
        on_tariff = money.in_window(self.study, year, None, plant.fixed_tariff_until_year)
        if plant.fixed_tariff_per_mwh is not None and on_tariff:
            return np.full(len(self.hours), plant.fixed_tariff_per_mwh)
        return contracts.with_deals(self.study, deals, year, self.market_prices(year), profile * self.hours)

    def _firm(self, running, year):
        (offer,) = self.offers([running], range(year, year + 1))
        return offer.firm_mw * running.output_ratio[running.years.index(year)], offer.serves_demand

    def _reserve(self, running, year):
        if (margin := self.limit("reserve_margin", year)) is None:
            return
        firm = 0 * self.hours + self.setting("demand.import_limit_mw", year) * self.study.demand.import_capacity_credit
        for mw, serves_demand in (self._firm(own, year) for own in running if year in own.years):
            firm = firm + mw * serves_demand
        for needed, mw in zip((1 + margin) * self.load(year) / self.hours, firm, strict=True):
            yield needed, mw, math.inf

    def _year(self, year, machines, program):
        offers = [self.offer(year, *machine) for machine in machines]
        return self.best(year, offers, self.trade_prices(year), self._limits(year, offers), program)

    def _limits(self, year, offers):
        """Each as its weights on each machine's MWh, its weight on a MWh bought, and its range."""
        rows, demand = [], self.study.demand
        if (cap := self.limit("co2_cap_t", year)) is not None:
            rows.append(([offer.co2 for offer in offers], demand and demand.purchased_co2_t_per_mwh, -np.inf, cap))
        if (share := self.limit("renewable_share", year)) is not None:
            weights = [offer.renewable - (0 if demand else share * offer.is_output) for offer in offers]
            rows.append((weights, 0, share * self.load(year).sum(), np.inf))
        for terms, least, most in self.own_limits:
            rows.append(([limits.weight(terms, "generation_mwh", offer.names) for offer in offers], 0, least, most))
        return rows


def _credit(machine, profile):
    if machine.capacity_credit is not None:
        return np.full(len(profile), machine.capacity_credit)
    if machine.storage_mwh:
        return profile * min(1, machine.storage_mwh * machine.discharge_efficiency / machine.capacity_mw / _FIRM_HOURS)
    return profile


def _in_service(running, span):
    """Each machine that serves in these years, at its mean availability."""
    found = []
    for own in running:
        if serving := [own.availability[year - own.years.start] for year in span if year in own.years]:
            assert len(serving) == len(span), "a machine comes or goes inside a span"
            found.append(own.at(fmean(serving)))
    return tuple(found)
