"""What one machine earns in each year, on the market or by what it saves the rest of the fleet."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...model.lifecycle import Generator, Timeline
from ...model.lifecycle.ownership import Ownership, Tenure
from ...model.lifecycle.running import Running
from ...model.lifecycle.slot import Slot
from ...model.study.stand_ins import role_of
from ...scenarios.conditions import Conditions
from ...scenarios.tree import Floats, Tree
from ..economics import rates
from ..economics.profit import yearly_profit

_ELEMENTS_AT_ONCE = 2_000_000
Rival = tuple[Ownership, int, Tenure]
"""A slot that runs beside the one being valued: its plant, its index there, and how the plant is held."""


class Ladder(NamedTuple):
    """What one more MW displaces in each case, the dearest first: power bought, each rival, then surplus."""

    price: Floats
    """[K, J]."""
    top_mw: Floats
    """Output up to which each step lasts: [K, B, J]."""


class Earnings:
    """Results are [distinct outcomes, years], a year's and undiscounted. Years may lie after the horizon."""

    def __init__(self, time: Timeline, tree: Tree, plants: Sequence[Ownership]) -> None:
        self.time, self.study, self.tree = time, time.study, tree
        self.hours, self.price_ratio = np.array([[block.hours, block.price_ratio] for block in self.study.blocks]).T
        self.fleet: tuple[Rival, ...] = tuple(
            (each, index, each.today)
            for each in plants
            for index, slot in enumerate(each.slots)
            if slot
            and each.plant.status == "owned"
            and not self.study.sells_to_market(each.plant)
            and not role_of(each.plant)
            and each.plant.kind != "storage"
        )
        """Today's slots that serve demand."""
        self.conditions, self._course = cache(self._conditions), cache(_course)
        self._cost, self._supplies = cache(self._unit_cost), cache(self._stacked_supplies)
        self._fleet_supplies = cache(partial(self._stacked_supplies, self.fleet))
        self._place = {rival: place for place, rival in enumerate(self.fleet)}
        self._unlimited = cache(self._on_market)

    def on_market(self, generator: Generator, years: range, availability: Floats) -> Floats:
        """Its profit as a price taker."""
        if generator.machine.annual_energy_mwh is None:
            return self._unlimited(generator, years) * availability
        return self._on_market(generator, years, availability) * availability

    def in_fleet(self, generator: Generator, years: range, availability: Floats, ladder: Ladder) -> "AvoidedCost":
        """What it saves the slots that make the ladder."""
        at = self.conditions(years)
        level = rates.output_levels([generator], at)[0]
        scale = (level * np.tile(availability, len(at) // len(years)))[:, None, None]
        least_mwh, most_mwh = (
            np.diff(self.hours @ np.minimum(ladder.top_mw, scale * mw[:, None]), prepend=0.0)
            for mw in (generator.min_mw, generator.min_mw + generator.flexible_mw)
        )
        energy_mwh = None if generator.machine.annual_energy_mwh is None else generator.energy_mwh * level
        cost = self._cost(generator, years)
        return AvoidedCost(ladder.price, cost, least_mwh, most_mwh - least_mwh, energy_mwh, len(years))

    def ladder(self, years: range, without: Collection[Rival], besides: Sequence[Rival] = ()) -> Ladder:
        """The merit order, in years of one period, of today's fleet `without` some slots and with others `besides`."""
        at = self.conditions(years)
        shortage, surplus = sum(rates.shortage_rates(self.time, at).values()), rates.surplus_price(self.study, at)
        none = np.zeros((len(at), len(self.hours)))
        parts = zip(self._fleet_supplies(years), self._supplies(tuple(besides), years), strict=True)
        cost, min_mw, flexible_mw = (np.concatenate(both, axis=-1) for both in parts)
        absent = [1 + self._place[rival] for rival in without if rival in self._place]
        min_mw[..., absent] = flexible_mw[..., absent] = 0.0
        cost = np.clip(cost, surplus[:, None], np.asarray(shortage)[:, None])
        order = np.argsort(cost, axis=1, kind="stable")
        supply_mw = np.cumsum(np.take_along_axis(flexible_mw, order[:, None], axis=2), axis=2)
        open_mw = rates.load_mw(self.study, at).T[..., None] - min_mw.sum(axis=2, keepdims=True)
        top_mw = np.concatenate([np.maximum(open_mw - supply_mw[..., ::-1], 0), none[..., None] + np.inf], axis=2)
        return Ladder(np.column_stack([shortage, np.take_along_axis(cost, order, axis=1)[:, ::-1]]), top_mw)

    def _conditions(self, years: range) -> Conditions:
        period = self.time.period_of(years.start)
        stage = self.tree.stages[period]
        return Conditions.of(self.study, period, stage, years, stage.distinct)

    def _unit_cost(self, generator: Generator, years: range) -> Floats:
        return np.sum([*rates.running_rates(self.time, [generator], self.conditions(years)).values()], axis=(0, 1))

    def _on_market(self, generator: Generator, years: range, availability: Floats | None = None) -> Floats:
        """For each unit of availability, which only an energy limit needs to know."""
        at = self.conditions(years)
        divisor = 1.0 if availability is None else np.tile(np.maximum(availability, 1e-12), len(at) // len(years))
        energy_mwh = np.broadcast_to(generator.energy_mwh / divisor, len(at))
        figures = [rates.market_prices(self.study, [generator], at)[0], self._cost(generator, years), energy_mwh]
        distinct, index = np.unique(figures, axis=1, return_inverse=True)
        parts = np.array_split(distinct, 1 + distinct.shape[1] * len(self.hours) // _ELEMENTS_AT_ONCE, axis=1)
        limits = generator.min_mw * self.hours, generator.flexible_mw * self.hours
        found = [
            yearly_profit(
                np.outer(price, self.price_ratio) - cost[:, None], *limits, None if availability is None else e
            )
            for price, cost, e in parts
        ]
        return (np.concatenate(found)[index.ravel()] * rates.output_levels([generator], at)[0]).reshape(-1, len(years))

    def _stacked_supplies(self, rivals: tuple[Rival, ...], years: range) -> list[Floats]:
        """Cost [K, J], least and flexible MW [K, B, J], after a first step of 0 MW at the surplus price."""
        at = self.conditions(years)
        none = np.zeros((len(at), len(self.hours)))
        nothing = rates.surplus_price(self.study, at), none, none
        steps = [nothing, *(self._supply(rival, years) or nothing for rival in rivals)]
        return [np.stack(part, axis=-1) for part in zip(*steps, strict=True)]

    def _supply(self, rival: Rival, years: range) -> tuple[Floats, Floats, Floats] | None:
        """A rival's own energy limit lowers its output evenly."""
        period, at = self.time.period_of(years.start), self.conditions(years)
        running = self._course(rival)[period]
        if (generator := running.generator) is None:
            return None
        availability = np.tile(dispatched_availability(self.time, running, years), len(at) // len(years))
        min_mw, flexible_mw = (np.outer(availability, mw) for mw in (generator.min_mw, generator.flexible_mw))
        spare = (generator.energy_mwh - min_mw @ self.hours) / np.maximum(flexible_mw @ self.hours, 1e-12)
        level = rates.output_levels([generator], at).T
        return self._cost(generator, years), level * min_mw, level * flexible_mw * np.clip(spare, 0, 1)[:, None]


class AvoidedCost(NamedTuple):
    """A machine's output by the step of the ladder that it displaces: [K, J]."""

    price: Floats
    cost: Floats
    min_mwh: Floats
    flexible_mwh: Floats
    energy_mwh: Floats | None
    year_count: int

    def earnings(self, ceiling: float = 1.0) -> Floats:
        """With no MWh worth more than `ceiling` of the way from the surplus price to the shortage price."""
        shortage, surplus = self.price[:, :1], self.price[:, -1:]
        margin = np.minimum(self.price, surplus + ceiling * (shortage - surplus)) - self.cost[:, None]
        return yearly_profit(margin, self.min_mwh, self.flexible_mwh, self.energy_mwh).reshape(-1, self.year_count)


def dispatched_availability(time: Timeline, running: Running, years: range) -> Floats:
    """In each of some years of one period, as the plan's dispatch sees it."""
    period = time.period_of(years.start)
    by_year = np.repeat(running.scale, [len(span) for span in time.spans[period]])
    return np.array([by_year[year - time.periods[period].start] * (year in running.years) for year in years])


def _course(rival: Rival) -> list[Running]:
    ownership, index, tenure = rival
    slot = ownership.slots[index]
    assert slot is not None
    return list(_kept_going(slot, ownership, index, tenure))


def _kept_going(slot: Slot, ownership: Ownership, index: int, tenure: Tenure) -> Iterator[Running]:
    """Each machine is kept, and replaced only once it has stopped."""
    unit, life = ownership.as_quoted(index, tenure), ownership.life(tenure)
    for period in range(len(slot.time.periods)):
        assert unit is not None
        works = {work.action: work for work in slot.works(unit, period, life)}
        work = works.get("keep") or works.get("replace") or works[None]
        unit = work.unit
        yield work.running
