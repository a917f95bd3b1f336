"""Today's fleet, with its trade, contracts and links, and what one more machine would save it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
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
from .merit import Ends, Ladder, MeritOrder, Steps, rounded_up
from .stores import Storage, schedule
from .years import Yearly, Years

Rival = tuple[Ownership, int, Tenure]
"""A slot that runs beside the one being valued: its plant, its index there, and how the plant is held."""
Rivals = tuple[Rival, ...]
Zone = str | None
_LADDERS_KEPT, _FORECASTS_KEPT, _RUNGS_AT_ONCE = 8, 4, 50_000


class AvoidedCost(NamedTuple):
    """The output of R machines by the price that it displaces: [R, K, W]. A store's intake is output below 0."""

    price: Floats
    """[K, W]."""
    cost: Floats
    """Per MWh: [R, K]."""
    min_mwh: Floats
    flexible_mwh: Floats
    energy_mwh: Floats | None
    low: Floats
    high: Floats
    """The lowest surplus price and the highest shortage price: [K, 1]."""
    year_count: int
    wear: Floats | None = None
    """A year's, if they are stores. Their schedules are then the `min_mwh`, or they stand idle."""

    def earnings(self, ceiling: float = 1.0) -> Floats:
        """[R, D, years], with no MWh worth more than `ceiling` of the way from `low` to `high`."""
        margin = np.minimum(self.price, self.low + ceiling * (self.high - self.low)) - self.cost[..., None]
        saved = yearly_profit(margin, self.min_mwh, self.flexible_mwh, self.energy_mwh)
        saved = saved if self.wear is None else np.maximum(saved - self.wear, 0)
        return saved.reshape(len(saved), -1, self.year_count)


class _Supply(NamedTuple):
    """What G slots offer. Shares are of a slot's MW in each block, and below 0 for power that is owed: [G, K]."""

    steps: Steps
    """One for all that cost the same."""
    step: Ints
    least_share: Floats
    flexible_share: Floats
    generators: Sequence[Generator]

    def of(self, slot: int) -> tuple[tuple[int, Floats], Floats]:
        """One slot's step with its MW in it, and what it adds to the load: [K, B]."""
        generator, flexible = self.generators[slot], self.flexible_share[slot, :, None]
        mw = np.abs(flexible) * generator.flexible_mw
        return (self.step.item(slot), mw), mw * (flexible < 0) - self.least_share[slot, :, None] * generator.min_mw


class Fleet:
    """Its machines are kept, and replaced only once they have stopped. Its stores keep the schedule that they have."""

    def __init__(self, yearly: Yearly, plants: Sequence[Ownership]) -> None:
        self.yearly, self.study, self.hours = yearly, yearly.study, yearly.hours
        self._zones: tuple[Zone, ...] = self.study.zones if len(self.study.zones) > 1 else (None,)
        self._suppliers, self._stores = (defaultdict[Zone, dict[Rival, int]](dict) for _ in range(2))
        self._links = list[tuple[Rival, Link]]()
        for each in plants:
            plant = each.plant
            if each.today.holding == "held" and not self.study.sells_to_market(plant):
                slots = [(each, index, each.today) for index, slot in enumerate(each.slots) if slot]
                if isinstance(plant, StandIn) and role_of(plant) == "link":
                    self._links.append((slots[0], plant.source))
                else:
                    places = (self._stores if plant.kind == "storage" else self._suppliers)[self._zone(plant.zone)]
                    places |= {slot: place for place, slot in enumerate(slots, start=len(places))}
        self._shares = dict(zip(self._zones, rates.zone_shares(self.study), strict=False))
        self.course, self._ends = cache(_course), cache(self._ends_of)
        kept = lru_cache((len(yearly.time.periods) + _FORECASTS_KEPT) * len(self._zones))
        self._order = kept(lambda years, zone: MeritOrder(*self._seen_from(zone, years, self._stored(years))))
        self._supply = kept(lambda years, zone: self._offers(self._suppliers[zone], years))
        self._ladder, self._stored = lru_cache(_LADDERS_KEPT)(self._ladder_of), cache(self._store_schedules)

    def saving(
        self, generators: Sequence[Generator], years: Years, availability: Floats, without: Rivals, besides: Rivals = ()
    ) -> AvoidedCost:
        """What each of a slot's machines saves the fleet `without` some slots and with others `besides`, in its zone.

        Their availability is [R, years].
        """
        yearly, is_store = self.yearly, generators[0].machine.storage_mwh is not None
        level, ends = rates.output_levels(generators, yearly.conditions(years)), self._ends(years)
        scale, cost = level * yearly.by_case(years, availability), yearly.unit_cost(generators, years)
        least_mw = np.array([each.min_mw for each in generators])
        most_mw = least_mw + [each.flexible_mw for each in generators]
        sizes_mw = scale.max(axis=1) * most_mw.max(axis=1)
        reach_mw = rounded_up(max(sizes_mw.max(), *(each.machine.capacity_mw for each in generators)))
        ladder = self._ladder(years, self._zone(generators[0].plant.zone), without, besides, reach_mw, is_store)
        frame = ends.surplus.min(axis=1, keepdims=True), ends.shortage.max(axis=1, keepdims=True), len(years.read)
        if is_store:
            stores = (Storage.of([each], scale[[r]], cost[[r]], self.hours) for r, each in enumerate(generators))
            out_mw, in_mw = np.array([schedule(yearly.days, store, ladder) for store in stores]).swapaxes(0, 1)
            mwh, wear = ladder.mwh(out_mw - in_mw, self.hours), cost * (out_mw @ self.hours)
            return AvoidedCost(ladder.price, 0 * cost, mwh, 0 * mwh, None, *frame, wear)
        least_mwh, most_mwh = (self._mwh(ladder, scale, mw) for mw in (least_mw, most_mw))
        limits = np.array([[each.energy_mwh] for each in generators])
        energy_mwh = np.where(level, limits, 0.0) * level if np.isfinite(limits).any() else None
        return AvoidedCost(ladder.price, cost, least_mwh, most_mwh - least_mwh, energy_mwh, *frame)

    def _mwh(self, ladder: Ladder, scale: Floats, mw: Floats) -> Floats:
        """Of the outputs scale [R, K] × mw [R, B], a few at a time."""
        if not mw.any():
            return np.zeros((len(mw), *ladder.price.shape))
        size = max(1, _RUNGS_AT_ONCE // len(ladder.case))
        parts = (slice(first, first + size) for first in range(0, len(mw), size))
        return np.concatenate([ladder.mwh(scale[own, :, None] * mw[own, None], self.hours) for own in parts])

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
        ends, suppliers = self._ends(years), self._suppliers[zone]
        if not is_store:
            # A supplier that leaves and comes back has only stayed.
            staying = suppliers.keys() & without & set(besides)
            without, besides = (tuple(rival for rival in own if rival not in staying) for own in (without, besides))
        leaving = [self._supply(years, zone).of(suppliers[rival]) for rival in without if rival in suppliers]
        more_load_mw: Floats | float = -sum(load_mw for _, load_mw in leaving)
        if stores := [rival for rival in self._stores[zone] if rival in without]:
            own_mw, all_mw = (self._storage(own, years).power_mw for own in (stores, self._stores[zone]))
            more_load_mw = more_load_mw + self._stored(years)[zone] * own_mw / np.maximum(all_mw, 1e-12)
        added = self._offers(besides, years).steps if besides and not is_store else None
        added_mw = (added.mw.sum(axis=2) + np.abs(added.load_mw)).max() if added else 0.0
        added_mw += self._storage(besides, years).power_mw.max() if besides and is_store else 0.0
        steps = self._order(years, zone).less([offer for offer, _ in leaving], more_load_mw, reach_mw + added_mw)
        if besides and is_store:
            steps = steps._replace(load_mw=steps.load_mw - self._net_output(besides, steps, years))
        elif added:
            steps = Steps.joined([steps, added]).in_order(ends)[0]
        return Ladder.of(steps, ends, -reach_mw * is_store, reach_mw)

    def _store_schedules(self, years: Years) -> dict[Zone, Floats]:
        """The net output [K, B] of each zone's stores, run as one, after those of the zones before it."""
        stored: dict[Zone, Floats] = {}
        for zone in (zone for zone in self._zones if self._stores[zone]):
            stored[zone] = self._net_output(self._stores[zone], self._seen_from(zone, years, stored)[0], years)
        return stored

    def _net_output(self, stores: Collection[Rival], steps: Steps, years: Years) -> Floats:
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
            return Steps.joined([self._supply(years, zone).steps, Steps.of_load(own_mw), *others]).in_order(ends)

        return order(root)

    def _open_links(self, years: Years) -> dict[tuple[Zone, Zone], tuple[Floats, Floats]]:
        """Between two zones, the MW that can be sent and the share of it that arrives: [K]."""
        sums: dict[tuple[Zone, Zone], Floats] = {}
        for (_, link), scale in zip(self._links, self._in_service([r for r, _ in self._links], years)[1], strict=True):
            for pair in ((link.from_zone, link.to_zone), (link.to_zone, link.from_zone)) if scale.any() else ():
                sums[pair] = sums.get(pair, 0.0) + np.outer([1.0, link.loss_fraction], scale * link.capacity_mw)
        return {pair: (mw, 1 - lost_mw / np.maximum(mw, 1e-12)) for pair, (mw, lost_mw) in sums.items()}

    def _in_service(self, rivals: Collection[Rival], years: Years) -> tuple[list[Generator], Floats]:
        """Each slot's machine, and its availability [G, K]. An empty slot has its first machine, at none."""
        period = self.yearly.time.period_of(years.served[0])
        runs = [self.course(rival)[period] for rival in rivals]
        machines = [run.generator or _first_generator(rival) for run, rival in zip(runs, rivals, strict=True)]
        return machines, self.yearly.by_case(years, self.yearly.availability(runs, years.served))

    def _storage(self, stores: Collection[Rival], years: Years) -> Storage:
        every, scale = self._in_service(stores, years)
        scale = scale * rates.output_levels(every, self.yearly.conditions(years))
        return Storage.of(every, scale, self.yearly.unit_cost(every, years), self.hours)

    def _offers(self, rivals: Collection[Rival], years: Years) -> _Supply:
        """A rival's energy limit lowers its output evenly."""
        at, hours = self.yearly.conditions(years), self.hours
        if not rivals:
            none = np.zeros((0, len(at)))
            return _Supply(Steps.of_load(np.zeros((len(at), len(hours)))), np.zeros(0, np.intp), none, none, ())
        every, scale = self._in_service(rivals, years)
        min_mw, flexible_mw = np.array([each.min_mw for each in every]), np.array([each.flexible_mw for each in every])
        feeds, energy_mwh = np.array([[sum(each.feeds.values()), each.energy_mwh] for each in every]).T[..., None]
        spare = (energy_mwh - scale * (min_mw @ hours)[:, None]) / (scale * (flexible_mw @ hours)[:, None]).clip(1e-12)
        fed = scale * rates.output_levels(every, at) * feeds
        offered = fed * spare.clip(0, 1)
        cost = self.yearly.unit_cost(every, years)
        terms = np.sign(feeds) * np.array([cost, rates.market_prices(self.study, every, at)])
        first, step = distinct_rows(terms.swapaxes(0, 1))
        cost, sales = terms[:, first]
        price = cost.T[:, None] - (sales.T[:, None] * self.yearly.price_ratio[:, None] if sales.any() else 0.0)
        members = np.split(np.argsort(step, kind="stable"), np.bincount(step).cumsum()[:-1])
        mw = np.stack([np.abs(offered[own]).T @ flexible_mw[own] for own in members], axis=2)
        load_mw = -offered.clip(max=0).T @ flexible_mw - fed.T @ min_mw
        return _Supply(Steps(price, mw, load_mw), step, fed, offered, every)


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
        works = slot.works(unit, period, life)
        work = next(works)
        work = work if work.action else next((each for each in works if each.action == "replace"), work)
        unit = work.unit
        yield work.running
