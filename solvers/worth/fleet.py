"""Today's fleet, with its trade, contracts and links, and what one more machine would save it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Generator
from ...model.lifecycle.ownership import Ownership, Tenure
from ...model.lifecycle.running import Running
from ...model.study.network import Link
from ...model.study.stand_ins import StandIn, role_of
from ...scenarios.tree import Floats, Ints
from ..distinct import distinct_rows
from ..economics import rates
from ..economics.profit import yearly_profit
from .merit import Ends, Ladder, Steps
from .stores import Storage, schedule
from .years import Yearly, Years

Rival = tuple[Ownership, int, Tenure]
"""A slot that runs beside the one being valued: its plant, its index there, and how the plant is held."""
Rivals = tuple[Rival, ...]
Zone = str | None
_LADDERS_KEPT = 32


class AvoidedCost(NamedTuple):
    """A machine's output by the price that it displaces: [K, W]. A store's intake is output below 0."""

    price: Floats
    cost: Floats
    """Per MWh: [K]."""
    min_mwh: Floats
    flexible_mwh: Floats
    energy_mwh: Floats | None
    ends: Ends
    year_count: int
    wear: Floats | None = None
    """A year's, if it is a store. Its schedule is then the `min_mwh`, or it stands idle."""

    def earnings(self, ceiling: float = 1.0) -> Floats:
        """With no MWh worth more than `ceiling` of the way from the surplus price to the shortage price."""
        low, high = self.ends.surplus.min(axis=1, keepdims=True), self.ends.shortage.max(axis=1, keepdims=True)
        margin = np.minimum(self.price, low + ceiling * (high - low)) - self.cost[:, None]
        saved = yearly_profit(margin, self.min_mwh, self.flexible_mwh, self.energy_mwh)
        return (saved if self.wear is None else np.maximum(saved - self.wear, 0)).reshape(-1, self.year_count)


class Fleet:
    """Its machines are kept, and replaced only once they have stopped. Its stores keep the schedule that they have."""

    def __init__(self, yearly: Yearly, plants: Sequence[Ownership]) -> None:
        self.yearly, self.study, self.hours = yearly, yearly.study, yearly.hours
        self._zones: tuple[Zone, ...] = self.study.zones if len(self.study.zones) > 1 else (None,)
        self._suppliers, self._stores = defaultdict[Zone, Rivals](tuple), defaultdict[Zone, Rivals](tuple)
        self._links = list[tuple[Rival, Link]]()
        for each in plants:
            plant = each.plant
            if each.today.holding == "held" and not self.study.sells_to_market(plant):
                slots = tuple((each, index, each.today) for index, slot in enumerate(each.slots) if slot)
                if isinstance(plant, StandIn) and role_of(plant) == "link":
                    self._links.append((slots[0], plant.source))
                else:
                    (self._stores if plant.kind == "storage" else self._suppliers)[self._zone(plant.zone)] += slots
        self._shares = dict(zip(self._zones, rates.zone_shares(self.study), strict=False))
        self.course, self._ends = cache(_course), cache(self._ends_of)
        kept = lru_cache(len(yearly.time.periods) + len(self._zones))
        self._order = kept(self._merit_order)
        self._supply = kept(lambda years, zone: self._offers(self._suppliers[zone], years))
        self._ladder, self._stored = lru_cache(_LADDERS_KEPT)(self._ladder_of), cache(self._store_schedules)

    def saving(
        self, generator: Generator, years: Years, availability: Floats, without: Rivals, besides: Rivals = ()
    ) -> AvoidedCost:
        """What a machine saves the fleet `without` some slots and with others `besides`, all in its own zone."""
        yearly, is_store = self.yearly, generator.machine.storage_mwh is not None
        level = rates.output_levels([generator], yearly.conditions(years))[0]
        scale, cost = level * yearly.by_case(years, availability), yearly.unit_cost(generator, years)
        least_mw, most_mw = (np.outer(scale, mw) for mw in (generator.min_mw, generator.min_mw + generator.flexible_mw))
        # Rounded up, so that the machine's other ages share the ladder.
        reach_mw = 2.0 ** math.ceil(math.log2(max(most_mw.max(), generator.machine.capacity_mw)))
        ladder = self._ladder(years, self._zone(generator.plant.zone), without, besides, reach_mw, is_store)
        frame = self._ends(years), len(years)
        if is_store:
            out_mw, in_mw = schedule(yearly.days, Storage.of([generator], scale[None], cost[None], self.hours), ladder)
            mwh, wear = ladder.mwh(out_mw - in_mw, self.hours), cost * (out_mw @ self.hours)
            return AvoidedCost(ladder.price, 0 * cost, mwh, 0 * mwh, None, *frame, wear)
        least_mwh, most_mwh = ladder.mwh(least_mw, self.hours), ladder.mwh(most_mw, self.hours)
        energy_mwh = None if generator.machine.annual_energy_mwh is None else generator.energy_mwh * level
        return AvoidedCost(ladder.price, cost, least_mwh, most_mwh - least_mwh, energy_mwh, *frame)

    def _zone(self, zone: Zone) -> Zone:
        return zone if len(self._zones) > 1 else None

    def _ends_of(self, years: Years) -> Ends:
        at = self.yearly.conditions(years)
        shortage = np.sum([*rates.shortage_rates(self.yearly.time, at).values()], axis=0)
        markup, markdown = (by.T if by.any() else 0.0 for by in rates.trading_margins(self.study, at))
        return Ends(rates.surplus_price(self.study, at)[:, None] - markdown, shortage[:, None] + markup)

    def _ladder_of(
        self, years: Years, zone: Zone, without: Rivals, besides: Rivals, reach_mw: float, is_store: bool
    ) -> Ladder:
        (steps, place), ends = self._order(years, zone), self._ends(years)
        for rival in (rival for rival in without if rival in self._suppliers[zone]):
            own, step = self._offers((rival,), years)[0], self._supply(years, zone)[1][rival]
            steps = Steps(steps.price, (steps.mw - own.mw * (place == step)).clip(0), steps.load_mw - own.load_mw)
        if leaving := [rival for rival in self._stores[zone] if rival in without]:
            own_mw, all_mw = (self._storage(stores, years).power_mw for stores in (leaving, self._stores[zone]))
            net_mw = self._stored(years)[zone] * own_mw / np.maximum(all_mw, 1e-12)
            steps = steps._replace(load_mw=steps.load_mw + net_mw)
        if besides and is_store:
            steps = steps._replace(load_mw=steps.load_mw - self._net_output(besides, steps, years))
        elif besides:
            steps = Steps.joined([steps, self._offers(besides, years)[0]]).in_order(ends)[0]
        return Ladder.of(steps, ends, -reach_mw * is_store, reach_mw)

    def _merit_order(self, years: Years, zone: Zone) -> tuple[Steps, Ints]:
        return self._seen_from(zone, years, self._stored(years))

    def _store_schedules(self, years: Years) -> dict[Zone, Floats]:
        """The net output [K, B] of each zone's stores, run as one, after those of the zones before it."""
        stored: dict[Zone, Floats] = {}
        for zone in (zone for zone in self._zones if self._stores[zone]):
            stored[zone] = self._net_output(self._stores[zone], self._seen_from(zone, years, stored)[0], years)
        return stored

    def _net_output(self, stores: Rivals, steps: Steps, years: Years) -> Floats:
        storage = self._storage(stores, years)
        if not (most_mw := float(storage.power_mw.max())):
            return storage.power_mw
        out_mw, in_mw = schedule(self.yearly.days, storage, Ladder.of(steps, self._ends(years), -most_mw, most_mw))
        return out_mw - in_mw

    def _seen_from(self, root: Zone, years: Years, stored: dict[Zone, Floats]) -> tuple[Steps, Ints]:
        """A zone's merit order, with each other zone's through the fewest links. Its own suppliers have first place."""
        load_mw, ends = rates.load_mw(self.study, self.yearly.conditions(years)).T, self._ends(years)
        links, reached, beyond = self._open_links(years), [root], dict[Zone, list[Zone]]()
        for zone in reached:
            beyond[zone] = [other for other in self._zones if (zone, other) in links and other not in reached]
            reached += beyond[zone]

        def order(zone: Zone) -> tuple[Steps, Ints]:
            own_mw = load_mw * self._shares.get(zone, 0.0) - stored.get(zone, 0.0)
            others = (order(other)[0].through_link(ends, *links[zone, other]) for other in beyond[zone])
            return Steps.joined([self._supply(years, zone)[0], Steps.of_load(own_mw), *others]).in_order(ends)

        return order(root)

    def _open_links(self, years: Years) -> dict[tuple[Zone, Zone], tuple[Floats, Floats]]:
        """Between two zones, the MW that can be sent and the share of it that arrives: [K]."""
        sums: dict[tuple[Zone, Zone], Floats] = {}
        for (_, link), scale in zip(self._links, self._in_service([r for r, _ in self._links], years)[1], strict=True):
            for pair in ((link.from_zone, link.to_zone), (link.to_zone, link.from_zone)) if scale.any() else ():
                sums[pair] = sums.get(pair, 0.0) + np.outer([1.0, link.loss_fraction], scale * link.capacity_mw)
        return {pair: (mw, 1 - lost_mw / np.maximum(mw, 1e-12)) for pair, (mw, lost_mw) in sums.items()}

    def _in_service(self, rivals: Sequence[Rival], years: Years) -> tuple[list[Generator], Floats]:
        """Each slot's machine, and its availability [G, K]. An empty slot has its first machine, at none."""
        served = self.yearly.served(years)
        period = self.yearly.time.period_of(served[0])
        runs = [self.course(rival)[period] for rival in rivals]
        shares = [self.yearly.availability(run, served) if run.generator else np.zeros(len(served)) for run in runs]
        machines = [run.generator or _first_generator(rival) for run, rival in zip(runs, rivals, strict=True)]
        return machines, self.yearly.by_case(years, np.reshape(shares, (-1, len(served))))

    def _storage(self, stores: Sequence[Rival], years: Years) -> Storage:
        every, scale = self._in_service(stores, years)
        scale = scale * rates.output_levels(every, self.yearly.conditions(years))
        return Storage.of(every, scale, np.array([self.yearly.unit_cost(each, years) for each in every]), self.hours)

    def _offers(self, rivals: Rivals, years: Years) -> tuple[Steps, dict[Rival, int]]:
        """One step for all that cost the same, and each one's. A rival's energy limit lowers its output evenly."""
        at, hours = self.yearly.conditions(years), self.hours
        if not rivals:
            return Steps.of_load(np.zeros((len(at), len(hours)))), {}
        every, scale = self._in_service(rivals, years)
        min_mw, flexible_mw = np.array([each.min_mw for each in every]), np.array([each.flexible_mw for each in every])
        feeds, energy_mwh = np.array([[sum(each.feeds.values()), each.energy_mwh] for each in every]).T[..., None]
        spare = (energy_mwh - scale * (min_mw @ hours)[:, None]) / (scale * (flexible_mw @ hours)[:, None]).clip(1e-12)
        fed = scale * rates.output_levels(every, at) * feeds
        offered = fed * spare.clip(0, 1)
        cost = np.sum([*rates.running_rates(self.yearly.time, every, at).values()], axis=0)
        terms = np.sign(feeds) * np.array([cost, rates.market_prices(self.study, every, at)])
        first, step = distinct_rows(terms.swapaxes(0, 1))
        cost, sales = terms[:, first]
        price = cost.T[:, None] - (sales.T[:, None] * self.yearly.price_ratio[:, None] if sales.any() else 0.0)
        members = (step == number for number in range(len(cost)))
        mw = np.stack([np.abs(offered[own]).T @ flexible_mw[own] for own in members], axis=2)
        load_mw = -offered.clip(max=0).T @ flexible_mw - fed.T @ min_mw
        return Steps(price, mw, load_mw), dict(zip(rivals, step.tolist(), strict=True))


def _first_generator(rival: Rival) -> Generator:
    ownership, index, tenure = rival
    slot, unit = ownership.slots[index], ownership.as_quoted(index, tenure)
    assert slot is not None and unit is not None
    return slot.site.generator(unit)


def _course(rival: Rival) -> list[Running]:
    return list(_kept_going(*rival))


def _kept_going(ownership: Ownership, index: int, tenure: Tenure) -> Iterator[Running]:
    """Each machine is kept, and replaced only once it has stopped."""
    slot, unit, life = ownership.slots[index], ownership.as_quoted(index, tenure), ownership.life(tenure)
    for period in range(len(ownership.time.periods)):
        assert slot is not None and unit is not None
        works = {work.action: work for work in reversed([*slot.works(unit, period, life)])}
        work = works.get("keep") or works.get("replace") or works[None]
        unit = work.unit
        yield work.running
