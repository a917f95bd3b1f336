"""What a plan's machines, links and contracts can do for the load in one year."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...model.hours import HOURS_PER_YEAR, Hours
from ...model.lifecycle import Arc, Generator
from ...model.outages import outages_of
from ...model.study import Study
from ...model.study.assets import Design, Machine
from ...model.study.hourly import HOURS_PER_DAY
from ...model.study.stand_ins import StandIn, profile_of

_DIGITS = 12
"""Rates are worked back from availabilities, which leaves noise in the last bits."""


class Resource(NamedTuple):
    """It is up or wholly down, independently of all others. Like machines are equal."""

    mw: float
    """When it is up, at a capacity factor of 1. Negative for a sale that must be delivered."""
    outage_rate: float = 0.0
    repair_hours: float = 1.0
    planned_days: int = 0
    profile: str = ""
    """Its key in `Hours.profiles`, if it has one."""
    zone: int = 0
    storage_mwh: float = 0.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    energy_mwh: float = 0.0
    """Most output in the year; 0 if there is no limit."""
    must_run: float = 0.0
    """The share of `mw` that uses up that energy whether it is needed or not."""
    to_zone: int = -1
    """The other end, if it is a link."""
    loss_fraction: float = 0.0

    @property
    def is_link(self) -> bool:
        return self.to_zone >= 0

    def times(self, factor: float) -> "Resource":
        """One of another size."""
        if factor == 1:
            return self
        mw, storage_mwh, energy_mwh = (factor * each for each in (self.mw, self.storage_mwh, self.energy_mwh))
        return self._replace(mw=mw, storage_mwh=storage_mwh, energy_mwh=energy_mwh)


class Unit(NamedTuple):
    """Some of one resource. Their name picks their random outages."""

    name: str
    resource: Resource
    number: int = 1


Fleet = tuple[Unit, ...]


class System(NamedTuple):
    """One year in one branch."""

    fleet: Fleet
    demand_mwh: float


class Holding(NamedTuple):
    """What one slot, link or contract does in a period."""

    name: str
    arc: Arc
    size: float = 1.0
    """A technology's number of modules."""


class Resources:
    """Reads the arcs of one study. Years count from 0."""

    def __init__(self, study: Study, hours: Hours) -> None:
        self.zones = {zone: index for index, zone in enumerate(study.zones)}
        first: dict[bytes, str] = {}
        self._profiles = {plant: first.setdefault(own.tobytes(), plant) for plant, own in hours.profiles.items()}
        self._known: dict[tuple[int, int], tuple[Arc, Resource | None]] = {}

    def fleet(self, holdings: Iterable[Holding], year: int, weather: Mapping[str, float]) -> Fleet:
        """`weather` is the level of the output of each plant that has one."""
        return tuple(filter(None, (self.unit(holding, year, weather) for holding in holdings)))

    def unit(self, holding: Holding, year: int, weather: Mapping[str, float]) -> Unit | None:
        """None if it does nothing for the load in that year."""
        name, arc, size = holding
        if (key := (id(arc), year)) not in self._known:
            self._known[key] = arc, self._resource(arc, year)
        if not size or (resource := self._known[key][1]) is None:
            return None
        generator = arc.running.generator
        assert generator is not None
        resource = resource.times(weather.get(profile_of(generator.plant), 1.0)) if weather else resource
        if not resource.mw:
            return None
        return Unit(name, resource.times(size)) if is_any_size(generator) else Unit(name, resource, round(size))

    def _resource(self, arc: Arc, year: int) -> Resource | None:
        running, generator = arc.running, arc.running.generator
        if not (generator and arc.unit and generator.serves_demand and year in running.years):
            return None
        if not (firm := running.firm[year - running.years.start]):
            return None
        row, plant = generator.machine, generator.plant
        worn = firm * (1 - row.degradation_per_year) ** (year - arc.unit.built)
        if isinstance(plant, StandIn) and plant.role == "link":
            start, end = self.zones[plant.source.from_zone], self.zones[plant.source.to_zone]
            return Resource(row.capacity_mw, zone=start, to_zone=end, loss_fraction=plant.source.loss_fraction)
        days = _planned_days(arc, row) * (year == running.years.start)
        # A part of a day counts as a random outage, so that the mean is the plan's availability.
        up = running.availability[year - running.years.start] / worn / (1 - int(days) * HOURS_PER_DAY / HOURS_PER_YEAR)
        rate, profile = round(max(1 - up, 0.0), _DIGITS), self._profiles.get(profile_of(plant), "")
        if is_any_size(generator):
            worn, rate = worn * (1 - rate), 0.0
        mw = generator.direction * row.capacity_mw * row.max_utilization * worn * _firmness(generator, profile)
        return Resource(
            round(mw, _DIGITS - 3),
            rate,
            _repair_hours(row, rate),
            int(days),
            profile,
            self.zones.get(plant.zone or "", 0),
            (row.storage_mwh or 0.0) * worn,
            row.charge_efficiency,
            row.discharge_efficiency,
            row.annual_energy_mwh or 0.0,
            row.min_utilization / row.max_utilization if row.annual_energy_mwh and mw else 0.0,
        )


def is_any_size(generator: Generator) -> bool:
    """A technology with no module has no unit to fail whole, so its outages only lower its capacity."""
    plant = generator.plant
    return isinstance(plant, StandIn) and plant.role == "technology" and plant.source.module_mw is None


def _planned_days(arc: Arc, row: Machine) -> float:
    if arc.action == "replace" and isinstance(row, Design):
        return row.replacement_days
    return row.overhaul_days if arc.action == "overhaul" else 0.0


def _firmness(generator: Generator, profile: str) -> float:
    """Trade, and a purchase with no profile, are as firm as their credits say. Exports give way to own load."""
    credit = generator.machine.capacity_credit
    return 1.0 if generator.is_machine or profile or credit is None else credit


def _repair_hours(row: Machine, rate: float) -> float:
    """From the ageing failures that, with its forced outages, make up its rate."""
    ageing = max(1 - (1 - rate) / (1 - row.forced_outage_rate), 0.0)
    failures = ageing * HOURS_PER_YEAR / (HOURS_PER_DAY * row.repair_days) if row.repair_days else 0.0
    return round(outages_of(row, failures).mean_hours, 6) if rate else 1.0
