"""Links, technologies and contracts on no plant: all are taken up like plants, and then only kept."""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

from gridfolio.model.study.assets import Equipment, Plant

from . import contracts, forecasts, money, network
from .plants import Choice, PlantBook, Site
from .slots import Running

_AS_PLANT = ("kind", "zone", "life_years", "lead_time_years", "sells_to")


class Order(NamedTuple):
    """What can be ordered of a technology in one zone at one decision."""

    technology: object
    zone: str | None
    period: int
    year: int

    @property
    def name(self):
        return f"{self.technology.technology}|{self.zone}|{self.year}"

    def serves_in(self, year):
        return 0 <= year - self.year - self.technology.lead_time_years < self.technology.life_years


def orders(study):
    for technology, period in itertools.product(study.technologies, range(len(study.period_years))):
        year = money.period_years(study, period).start
        is_open = money.in_window(study, year, technology.acquire_from_year, technology.acquire_until_year)
        zones = [technology.zone] if technology.zone or technology.sells_to == "market" else network.zones(study)
        if is_open and year + technology.lead_time_years < money.horizon(study):
            yield from (Order(technology, zone, period, year) for zone in zones)


def with_candidates(study):
    """With a plant for each link, and one of 1 MW for each order."""
    tables = {name: list(getattr(study, name)) for name in ("plants", "equipment", "profiles", "weather_branches")}
    for plant, unit in [*map(_link_plant, study.links), *(_order_plant(study, order) for order in orders(study))]:
        tables["plants"].append(Plant.model_construct(**plant))
        names = {"equipment": plant["plant"], "plant": plant["plant"], "built_year": study.start_year}
        tables["equipment"].append(Equipment.model_construct(**names, **unit))
    for order, table in itertools.product(orders(study), ("profiles", "weather_branches")):
        rows = (row for row in getattr(study, table) if row.plant == order.technology.profile)
        tables[table] += [row.model_copy(update={"plant": order.name}) for row in rows]
    return study.model_copy(update=tables)


def _link_plant(link):
    plant = link.model_dump(include=set(Plant.model_fields)) | {"plant": link.link, "kind": "link"}
    return plant, {"capacity_mw": link.capacity_mw, "other_cost": link.other_cost}


def _order_plant(study, order):
    technology, year = order.technology, study.start_year + order.year
    price, fixed = (
        1000 * (forecasts.cell(study, "technologies", technology.technology, technology, column, order.year) or 0)
        for column in ("capital_cost_per_kw", "fixed_cost_per_kw_year")
    )
    plant = technology.model_dump(include=set(_AS_PLANT), exclude_none=True) | {"plant": order.name, "zone": order.zone}
    plant |= {"status": "buildable", "price": price, "acquire_from_year": year, "acquire_until_year": year}
    unit = technology.model_dump(include=set(Equipment.model_fields), exclude_none=True)
    return plant, unit | {"capacity_mw": 1, "other_cost": fixed, "storage_mwh": technology.storage_hours}


class LinkBook(PlantBook):
    table = "links"

    def choices(self, site, period):
        for choice in super().choices(site, period):
            yield replace(choice, actions=tuple(own for own in choice.actions if own[1] == "build"))


class OrderBook(PlantBook):
    table = None

    def __init__(self, study, plant, order):
        super().__init__(study, plant)
        self.order = order

    def choices(self, site, period, sizes=None):
        """Of these sizes in MW, or else of each that the technology's own limits allow."""
        for choice in super().choices(site, period):
            if not choice.trade:
                if period != self.order.period or sizes is None or 0 in sizes:
                    yield replace(choice, actions=()).times(site.size)
                continue
            for size in filter(None, self._modules() if sizes is None else sizes):
                yield replace(choice, actions=(), site=choice.site._replace(size=size)).times(size)

    def _modules(self):
        technology = self.order.technology
        most = min(most_at_once(self.study, technology, self.order.period), _or_no_limit(technology.max_total_mw))
        return [technology.module_mw * count for count in range(math.floor(most / technology.module_mw + 1e-9) + 1)]


class ContractBook:
    slots = ()

    def __init__(self, study, contract):
        self.study, self.contract = study, contract
        self.plant = Plant.model_construct(plant=contract.contract, kind="contract", status=contract.status)

    def today(self):
        years = contracts.delivery(self.study, self.contract, 0)
        return (
            Site("held", years.start, years.stop, ()) if self.contract.status == "held" else Site("candidate", 0, 0, ())
        )

    def choices(self, site, period):
        years = money.period_years(self.study, period)
        yield self._delivering(site, years)
        if site.status == "candidate" and (deal := contracts.on_offer(self.study, self.contract, years.start)):
            signed = self._delivering(Site("held", deal.years.start, deal.years.stop, ()), years)
            yield replace(signed, actions=((self.plant.plant, "sign"),))

    def _delivering(self, site, years):
        name, years = self.plant.plant, range(max(years.start, site.opens), min(years.stop, site.closes))
        whole = (1.0,) * len(years)
        return Choice(self.plant, site, running=(Running(name, name, None, None, years, whole, whole),) * bool(years))


def books(study):
    """Of a study `with_candidates`."""
    ordered, links = {order.name: order for order in orders(study)}, {link.link for link in study.links}
    for plant in study.plants:
        if plant.plant in ordered:
            yield OrderBook(study, plant, ordered[plant.plant])
        else:
            yield (LinkBook if plant.plant in links else PlantBook)(study, plant)
    yield from (ContractBook(study, row) for row in study.contracts if not row.plant)


def _or_no_limit(mw):
    return math.inf if mw is None else mw


def most_at_once(study, technology, period):
    yearly = (
        forecasts.cell(study, "technologies", technology.technology, technology, "max_mw_per_year", year)
        for year in money.period_years(study, period)
    )
    return sum(map(_or_no_limit, yearly))


def order_limits(study, ordered):
    """The range of each sum of the MW `ordered` along a whole path."""
    for technology in study.technologies:
        own = [(order, mw) for order, mw in ordered if order.technology == technology]
        for period in range(len(study.period_years)):
            yield 0, sum(mw for order, mw in own if order.period == period), most_at_once(study, technology, period)
        for year in range(money.horizon(study)):
            yield 0, sum(mw for order, mw in own if order.serves_in(year)), _or_no_limit(technology.max_total_mw)
        for rule in (rule for rule in study.rules if rule.subject == technology.technology):
            mw = sum(mw for order, mw in own if money.in_window(study, order.year, rule.from_year, rule.until_year))
            if rule.rule == "force":
                yield technology.module_mw if rule.capacity_mw is None else rule.capacity_mw, mw, math.inf
            else:
                yield 0, mw, rule.capacity_mw or 0
