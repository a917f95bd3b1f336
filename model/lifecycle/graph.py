"""What a life-cycle graph is made of."""

from dataclasses import dataclass
from typing import NamedTuple

from .capital import Charge
from .ownership import Ownership, Tenure
from .rulebook import Deed, Rulebook
from .running import InstalledUnit, Running
from .slot import Slot


class Arc(NamedTuple):
    """One way through one period: the actions taken at its start, and all that follows from them."""

    source: int
    target: int
    action: str | None
    """What the machine does; None where there is no machine to decide on."""
    trade: str | None
    """What its plant does. Every slot of the plant has it."""
    plant_actions: tuple[str, ...]
    """The trade and the cover, on the lead slot only."""
    signs: tuple[str, ...]
    """The contracts signed, on the lead slot only."""
    tenure_before: Tenure
    tenure: Tenure
    unit_before: InstalledUnit | None
    unit: InstalledUnit | None
    charges: tuple[Charge, ...]
    """All that is known whatever happens. A trade's price is here as quoted, run down with the life left."""
    running: Running
    spent: float
    """What counts against the capital budget, a purchase apart."""
    hedge_factor: float
    taken: frozenset[Deed]
    """Actions of either-or groups taken so far, this arc's included."""

    @property
    def actions(self) -> tuple[str, ...]:
        return self.plant_actions + ("sign",) * len(self.signs) + ((self.action,) if self.action else ())


@dataclass(frozen=True, eq=False)
class Graph:
    """The choices of one machine slot. A plant's first slot, its lead, also carries the plant's losses and cover.

    States are numbered per period from 0, and today's is 0. Arcs are sorted by source, lesser actions first.
    """

    ownership: Ownership
    index: int
    """Among its plant's slots."""
    rules: Rulebook
    arcs: tuple[tuple[Arc, ...], ...]
    """Per period."""

    @property
    def plant(self) -> str:
        return self.ownership.plant.plant

    @property
    def slot(self) -> Slot | None:
        """None in a plant that has no equipment."""
        return self.ownership.slots[self.index]

    @property
    def equipment(self) -> str | None:
        return self.slot.equipment.equipment if self.slot else None

    @property
    def lead(self) -> bool:
        return self.index == 0
