"""The ways in which machines, stores, links and trades can run in a period, as arrays. Sizes are as in `arrays`."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.lifecycle import Arc, Generator
from ...model.study import Study
from ...scenarios.tree import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Generators:
    """All ways in which machines can run in one period."""

    details: tuple[Generator | None, ...]
    """None stands for an asset that runs nothing."""
    asset: Ints
    min_mw: Floats
    """[G, B]."""
    flexible_mw: Floats
    """What can be produced above `min_mw`."""
    pooled: Bools
    """Whether it serves demand."""
    limited: Ints
    """Those with a yearly energy limit."""
    feeds: Floats
    """What a MW of output adds to each zone's balance: [G, Z]. A link takes from one and adds less to another."""
    back_feeds: Floats
    """The same for a MW of intake: what a store charges, or a link sends the other way."""

    def __len__(self) -> int:
        return len(self.asset)

    def figure(self, of_generator: Callable[[Generator], float]) -> Floats:
        """One figure of every generator."""
        return np.array([of_generator(each) if each else 0.0 for each in self.details], dtype=float)

    @cached_property
    def has_merchants(self) -> bool:
        """Whether any has a market price: it sells outside the demand balance, imports or exports."""
        return any(each and each.market_sign for each in self.details)

    @cached_property
    def is_two_way(self) -> Bools:
        return self.figure(lambda each: each.back_feeds is not None) > 0

    @cached_property
    def two_way_assets(self) -> Ints:
        return np.unique(self.asset[self.is_two_way])

    @cached_property
    def storage_mwh(self) -> Floats:
        return self.figure(lambda each: each.machine.storage_mwh or 0.0)

    @cached_property
    def efficiencies(self) -> Floats:
        """Of charging and of discharging: [G, 2]."""
        rows = (each.machine if each else None for each in self.details)
        return np.array([(row.charge_efficiency, row.discharge_efficiency) if row else (1.0, 1.0) for row in rows])

    @cached_property
    def is_machine(self) -> Bools:
        return self.figure(lambda each: each.is_machine) > 0

    @cached_property
    def largest_mw(self) -> float:
        """Of the machines: a limit on trade or on a link may be out of all proportion."""
        return float((self.min_mw + self.flexible_mw)[self.is_machine].max(initial=0.0))

    @cached_property
    def only_supply(self) -> bool:
        """Whether there is one zone, and all that serves it adds to it at a cost that is the same in every block."""
        trades = any(each and each.serves_demand and each.market_sign for each in self.details)
        return self.feeds.shape[1] == 1 and not (trades or self.is_two_way.any() or (self.feeds < 0).any())


def generators_of(by_asset: Sequence[Sequence[Arc]], scale: Floats, study: Study) -> tuple[Generators, Ints]:
    """The distinct generators, and each arc's. An arc that runs nothing points at any one, at scale 0.

    An energy limit does not shrink with availability, so a machine with one is a generator for each availability.
    """
    details: list[Generator | None] = []
    owners: list[int] = []
    of_arc: list[int] = []
    for asset, arcs in enumerate(by_asset):
        numbers: dict[Hashable, int] = {}
        first = len(details)
        for arc in arcs:
            generator = arc.running.generator
            key: Hashable = generator
            if generator and generator.machine.annual_energy_mwh:
                key = generator, scale[len(of_arc)].tobytes()
            if generator and key not in numbers:
                numbers[key] = len(details)
                details.append(generator)
            of_arc.append(numbers.get(key, first))
        details += [None] * (not numbers)
        owners += [asset] * (len(details) - first)
    min_mw, flexible_mw = np.zeros((2, len(details), len(study.blocks)))
    for index, each in enumerate(details):
        if each:
            min_mw[index], flexible_mw[index] = each.min_mw, each.flexible_mw
    generators = Generators(
        details=tuple(details),
        asset=np.array(owners),
        min_mw=min_mw,
        flexible_mw=flexible_mw,
        pooled=np.array([bool(each and each.serves_demand) for each in details]),
        limited=np.flatnonzero([bool(each and each.machine.annual_energy_mwh) for each in details]),
        feeds=_by_zone(study, [each.feeds if each else None for each in details]),
        back_feeds=_by_zone(study, [each.back_feeds if each else None for each in details]),
    )
    return generators, np.array(of_arc)


def _by_zone(study: Study, feeds: Sequence[dict[str | None, float] | None]) -> Floats:
    """With one zone or none, a plant need not name it."""
    place: dict[str | None, int] = {zone: index for index, zone in enumerate(study.zones)}
    matrix = np.zeros((len(feeds), len(place) or 1))
    for row, own in enumerate(feeds):
        for zone, mw in own.items() if own else ():
            matrix[row, place[zone] if len(place) > 1 else 0] += mw
    return matrix
